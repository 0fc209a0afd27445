//! Runs subprocesses, alone or side by side, and measures them.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::program::short_hash;

/// Ctrl-C reached the subprocess first. Its run says nothing about the program.
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("interrupted")
    }
}

impl std::error::Error for Interrupted {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Success,
    /// With the status and the last line of standard error.
    Crash(String),
    Timeout,
}

#[derive(Clone, Debug)]
pub struct Measurement {
    pub ending: Ending,
    /// From start to exit, by the wall clock.
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: u64,
    /// Of standard output.
    pub output_hash: String,
}

/// Parses a `--timeout`.
pub fn parse_seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok();
    let seconds = seconds.filter(|seconds| *seconds > 0.0 && *seconds <= 1e9);
    seconds.ok_or_else(|| "expected a positive number of seconds".to_owned())
}

/// Starts two commands together on one core. They take turns of a few milliseconds, so whatever
/// slows the machine slows both, and the ratio of their CPU times stays steady.
///
/// The one that starts first has the core to itself for a moment, so they swap in odd rounds.
pub fn measure_side_by_side(
    mut commands: [&mut Command; 2],
    round: u32,
    timeout_seconds: f64,
) -> Result<[Measurement; 2]> {
    share_a_core(&mut commands);
    let turn = round as usize % 2;
    commands.rotate_left(turn);
    let [first, second] = commands;
    // Each has only half of the core.
    let timeout_seconds = 2.0 * timeout_seconds;
    let (first, second) = std::thread::scope(|scope| {
        let second = scope.spawn(|| measure(second, timeout_seconds));
        (measure(first, timeout_seconds), second.join())
    });
    let second = second.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    let mut measured = [first?, second?];
    measured.rotate_right(turn);
    Ok(measured)
}

/// Holds the commands to the core that this thread is on, which the system has found to be free.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn share_a_core(commands: &mut [&mut Command]) {
    // SAFETY: the call takes no arguments, and only reads this thread's state.
    let core = usize::try_from(unsafe { libc::sched_getcpu() });
    let Some(core) = core.ok().filter(|&core| core < libc::CPU_SETSIZE as usize) else {
        return;
    };
    for command in commands {
        // SAFETY: the hook fills a set on its stack, which has room for `core`, and makes one system
        // call. It neither allocates nor takes a lock.
        unsafe {
            command.pre_exec(move || {
                let mut cores: libc::cpu_set_t = std::mem::zeroed();
                libc::CPU_SET(core, &mut cores);
                match libc::sched_setaffinity(0, size_of_val(&cores), &cores) {
                    0 => Ok(()),
                    _ => Err(io::Error::last_os_error()),
                }
            });
        }
    }
}

/// Other systems cannot hold a process to a core.
#[cfg(not(target_os = "linux"))]
fn share_a_core(_: &mut [&mut Command]) {}

pub fn measure(command: &mut Command, timeout_seconds: f64) -> Result<Measurement> {
    // Files, unlike pipes, need no reader that would compete with the program.
    let (mut output, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command
        .env("PYTHONHASHSEED", "0")
        .env("PYTHONDONTWRITEBYTECODE", "1")
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(errors.try_clone()?);
    end_with_parent(command);
    let start = Instant::now();
    let child = command.spawn();
    let mut child =
        child.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let (sender, receiver) = mpsc::channel();
    let process = child.id();
    std::thread::spawn(move || {
        sender
            .send((wait_with_usage(process), start.elapsed()))
            .is_ok()
    });
    let in_time = receiver.recv_timeout(Duration::from_secs_f64(timeout_seconds));
    let timed_out = in_time.is_err();
    let (waited, elapsed) = in_time.or_else(|_| {
        // It may have ended by itself a moment ago.
        let _ = child.kill();
        receiver.recv()
    })?;
    let (status, usage) = waited?;
    let ending = if timed_out {
        Ending::Timeout
    } else if status.success() {
        Ending::Success
    } else if status.signal() == Some(libc::SIGINT) {
        bail!(Interrupted);
    } else {
        Ending::Crash(format!("{status}: {}", last_line(&mut errors)?))
    };
    output.rewind()?;
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let bytes_per_unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Measurement {
        ending,
        seconds: elapsed.as_secs_f64(),
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_bytes: usage.ru_maxrss as u64 * bytes_per_unit,
        output_hash: short_hash(output)?,
    })
}

fn last_line(file: &mut File) -> io::Result<String> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(1000)))?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail)?;
    let tail = String::from_utf8_lossy(&tail);
    let line = tail.trim_end().lines().next_back().unwrap_or("no message");
    Ok(line.replace(char::is_control, " "))
}

/// A run that outlived a killed lattice would disturb the timings of the resumed one.
///
/// The hook also makes `spawn` fork. A child that shares this process's memory until `exec`
/// inherits its peak as well, and would report that.
#[allow(unsafe_code)]
fn end_with_parent(command: &mut Command) {
    // SAFETY: the hook makes one system call, and neither allocates nor takes a lock.
    unsafe {
        command.pre_exec(|| {
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            Ok(())
        });
    }
}

#[allow(unsafe_code)]
fn wait_with_usage(process: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    let mut status = 0;
    // SAFETY: `rusage` is a struct of integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals of the types that `wait4` writes.
    while unsafe { libc::wait4(process as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((ExitStatus::from_raw(status), usage))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, timeout: f64) -> Measurement {
        measure(Command::new("sh").args(["-c", script]), timeout).unwrap()
    }

    #[test]
    fn tells_endings_apart() {
        assert_eq!(shell("echo a", 60.0).ending, Ending::Success);
        assert_eq!(shell("exec sleep 60", 0.05).ending, Ending::Timeout);
        let crash = shell("echo first >&2; echo why >&2; exit 4", 60.0).ending;
        assert_eq!(crash, Ending::Crash("exit status: 4: why".to_owned()));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn side_by_side_runs_overlap_on_one_core_and_keep_their_order() {
        for round in 0..2 {
            let folder = tempfile::tempdir().unwrap();
            // Neither ends until the other has started.
            let mut commands = [("a", "b"), ("b", "a")].map(|(own, other)| {
                let script = format!(
                    "grep Cpus_allowed_list /proc/self/status > {own}
                     until [ -e {other} ]; do sleep 0.01; done; echo {own}"
                );
                let mut command = Command::new("sh");
                command.args(["-c", &script]).current_dir(folder.path());
                command
            });
            let [first, second] = measure_side_by_side(commands.each_mut(), round, 60.0).unwrap();
            assert_eq!(first.output_hash, shell("echo a", 60.0).output_hash);
            assert_eq!(second.output_hash, shell("echo b", 60.0).output_hash);
            let cores = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
            assert_eq!(cores("a"), cores("b"));
            assert!(!cores("a").contains([',', '-']));
        }
    }

    #[test]
    fn hashes_standard_output_alone() {
        let hash = |script| shell(script, 60.0).output_hash;
        assert_eq!(hash("echo a"), hash("echo a; echo b >&2"));
        assert_ne!(hash("echo a"), hash("echo b"));
    }
}
