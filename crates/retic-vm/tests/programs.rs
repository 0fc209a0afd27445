//! Runs every whole-program test, and every benchmark at its test size, in every mode.
//!
//! A test is a `.py` file under `tests/programs`, or a folder there with a `main.py`. It carries
//! its expected result in comments:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `#> text` | the next line of the standard output |
//! | `# exit: N` | the exit code, if not 0 |
//! | `# stderr: text` | must occur on the standard error, which must otherwise be empty |
//! | `# flags: ...` | added to every mode |
//! | `# needs: checks` | leaves out `--checks=off` |
//!
//! Arguments that are not options select the tests whose paths contain them.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

const MODES: [&str; 7] = [
    "",
    "--jit=off --checks=all",
    "--checks=off --jit-threshold=20",
    "--jit-threshold=2",
    "--jit-threshold=2 --verify",
    "--jit-threshold=10 --checks=all --guards=all",
    "--jit-threshold=10 --world=open --fail-guards=13",
];
/// Only a hang takes this long.
const TIME_LIMIT: Duration = Duration::from_secs(120);

#[derive(Default)]
struct Test {
    script: PathBuf,
    arguments: Vec<String>,
    flags: Vec<String>,
    stdout: String,
    stderr: Vec<String>,
    exit: i32,
    needs_checks: bool,
}

fn scripts(folder: &Path) -> Vec<PathBuf> {
    if folder.join("main.py").exists() {
        return vec![folder.join("main.py")];
    }
    let mut paths: Vec<_> = folder
        .read_dir()
        .expect("a folder")
        .map(|entry| entry.expect("an entry").path())
        .collect();
    paths.retain(|path| {
        !path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"_"))
    });
    paths.sort();
    let expand = |path: PathBuf| {
        if path.is_dir() {
            scripts(&path)
        } else {
            vec![path]
        }
    };
    paths
        .into_iter()
        .flat_map(expand)
        .filter(|path| path.extension().is_some_and(|extension| extension == "py"))
        .collect()
}

fn read_test(script: PathBuf) -> Test {
    let source =
        String::from_utf8_lossy(&std::fs::read(&script).expect("a readable test")).into_owned();
    let mut test = Test {
        stdout: std::fs::read_to_string(script.with_extension("expected")).unwrap_or_default(),
        script,
        ..Test::default()
    };
    for line in source.lines() {
        let value = |key: &str| {
            line.split_once(key)
                .map(|(_, value)| value.trim().to_owned())
        };
        if let Some((_, text)) = line.split_once("#>") {
            test.stdout = format!(
                "{}{}\n",
                test.stdout,
                text.strip_prefix(' ').unwrap_or(text)
            );
        }
        test.stderr.extend(value("# stderr:"));
        test.arguments.extend(value("# test-size:"));
        test.flags.extend(
            value("# flags:")
                .iter()
                .flat_map(|flags| flags.split_whitespace().map(String::from)),
        );
        test.exit = value("# exit:").map_or(test.exit, |code| code.parse().expect("an exit code"));
        test.needs_checks |= value("# needs:").as_deref() == Some("checks");
    }
    test
}

/// What is wrong with a run, if anything.
fn run(test: &Test, mode: &str) -> Result<(), String> {
    let files = [(); 2].map(|()| tempfile::tempfile().expect("a temporary file"));
    let [stdout, stderr] = [0, 1].map(|index| files[index].try_clone().expect("a second handle"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_retic-vm"));
    let own = |flag: &&str| {
        !test
            .flags
            .iter()
            .any(|other| other.split('=').next() == flag.split('=').next())
    };
    command
        .args(mode.split_whitespace().filter(own))
        .args(&test.flags)
        .arg(&test.script)
        .args(&test.arguments);
    let mut child = command
        .stdin(Stdio::null())
        .stdout(stdout)
        .stderr(stderr)
        .spawn()
        .expect("the VM starts");
    let started = Instant::now();
    while child.try_wait().expect("a child").is_none() && started.elapsed() < TIME_LIMIT {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().expect("a child");
    let status = child.wait().expect("a child");
    let [stdout, stderr] = files.map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind()
            .and_then(|()| file.read_to_end(&mut bytes))
            .expect("readable output");
        String::from_utf8_lossy(&bytes).into_owned()
    });
    let lines = |text: &str| {
        text.lines()
            .map(|line| Some(line.trim_end().to_owned()))
            .chain([None])
            .collect::<Vec<_>>()
    };
    let difference = lines(&test.stdout)
        .into_iter()
        .zip(lines(&stdout))
        .enumerate()
        .find(|(_, (expected, got))| expected != got);
    let problem = if status.code() != Some(test.exit) {
        format!("expected exit code {}, got {status}", test.exit)
    } else if let Some((index, (expected, got))) = difference {
        format!(
            "line {} of stdout: expected {expected:?}, got {got:?}",
            index + 1
        )
    } else if let Some(missing) = test.stderr.iter().find(|text| !stderr.contains(*text)) {
        format!("stderr lacks {missing:?}")
    } else if test.stderr.is_empty() && !stderr.is_empty() {
        "stderr is not empty".into()
    } else {
        return Ok(());
    };
    Err(format!("[{mode}] {problem}\n{stderr}"))
}

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .canonicalize()
        .expect("the repository");
    let filters: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let is_selected = |script: &PathBuf| {
        filters.is_empty()
            || filters
                .iter()
                .any(|filter| script.to_string_lossy().contains(filter))
    };
    let tests: Vec<_> = ["benches", "tests/programs"]
        .iter()
        .flat_map(|folder| scripts(&root.join(folder)))
        // A script at the top of `benches` runs benchmarks, and is none itself.
        .filter(|script| script.parent() != Some(&root.join("benches")))
        .filter(is_selected)
        .map(read_test)
        .collect();
    let (queue, failures) = (Mutex::new(tests.iter()), Mutex::new(0));
    let take = || queue.lock().expect("no worker panics").next();
    let work = || {
        while let Some(test) = take() {
            let mut modes = MODES
                .iter()
                .filter(|mode| !(test.needs_checks && mode.contains("--checks=off")));
            if let Err(problem) = modes.try_for_each(|mode| run(test, mode)) {
                println!("FAILED {} {problem}", test.script.display());
                *failures.lock().expect("no worker panics") += 1;
            }
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().map_or(1, usize::from))
            .for_each(|_| _ = scope.spawn(work))
    });
    let failed = failures.into_inner().expect("no worker panics");
    println!("programs: {} passed, {failed} failed", tests.len() - failed);
    ExitCode::from(u8::from(failed > 0))
}
