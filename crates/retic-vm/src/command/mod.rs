//! The `retic-vm` command.

mod arguments;
mod environment;
mod inspect;
mod layers;
mod options;
mod panics;
mod pyproject;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::process::ExitCode;

use retic_object::vm;

use self::arguments::{Command, Request};
use self::options::Options;
use crate::error::Failure;
use crate::exit::{self, Status};
use crate::launch::{self, Target};
use crate::{OnFailure, Statistics, host, loader, project, repl, survey};

pub fn main() -> ExitCode {
    let words = arguments::words();
    match layers::request(&words) {
        Request::Run {
            options,
            target,
            arguments,
        } => {
            start_survey(&options).unwrap_or_else(|cause| refuse(&cause));
            with_vm(&options, || {
                let outcome = run(&options, target.as_ref(), &arguments, &words);
                Ok(
                    match (outcome.unwrap_or_else(exit::report), survey::finish()) {
                        (Status::SUCCESS, false) => Status::Code(exit::USAGE),
                        (status, _) => status,
                    },
                )
            })
        }
        Request::Command(Command::Check {
            paths,
            json,
            options,
        }) => with_vm(&options, || {
            Ok(inspect::check(&paths, json, options.world()))
        }),
        Request::Command(Command::Dis { file, options }) => {
            with_vm(&options, || inspect::disassemble(&file, options.world()))
        }
        Request::Command(Command::Explain {
            file,
            json,
            run: true,
            mut arguments,
            mut options,
        }) => {
            options.must_count = true;
            arguments.insert(0, file.clone().into());
            start_survey(&options).unwrap_or_else(|cause| refuse(&cause));
            with_vm(&options, || {
                let outcome = run(&options, Some(&Target::Path(file)), &arguments, &words);
                survey::finish();
                let status = outcome?;
                Ok(inspect::explain_run(status, json))
            })
        }
        Request::Command(Command::Explain {
            file,
            json,
            options,
            ..
        }) => with_vm(&options, || inspect::explain(&file, json, options.world())),
        Request::Command(Command::Lab(command)) => {
            panics::report_at_once();
            match std::env::current_exe() {
                Ok(this) => retic_lab::run(command, &this),
                Err(error) => exit::fail_internally(&format!("cannot find this program: {error}")),
            }
        }
    }
}

fn refuse(cause: &str) -> ! {
    exit::complain(format_args!("retic-vm: {cause}"));
    Status::Code(exit::USAGE).exit()
}

/// Starts or joins a survey, if the options ask for one.
fn start_survey(options: &Options) -> Result<(), String> {
    let (config, enforcement) = (options.config(), options.enforcement());
    let json = options.failures_json.as_deref().map(project::absolute);
    match &options.survey_folder {
        Some(folder) => survey::join(folder.clone()),
        None if json.is_some() || enforcement.on_failure == OnFailure::Warn => survey::lead(json)?,
        None => return Ok(()),
    }
    let inherited = serde_json::json!(host::worker_options(&config, &enforcement));
    // SAFETY: the process has no other thread yet.
    unsafe { std::env::set_var(survey::VARIABLE, inherited.to_string()) };
    Ok(())
}

/// Runs a task in a VM, and ends the process from there.
fn with_vm(options: &Options, task: impl FnOnce() -> Result<Status, Failure> + Send) -> ! {
    let settings = environment::settings(options).unwrap_or_else(|cause| refuse(&cause));
    let config = environment::config(options);
    environment::place_cache(options);
    let outcome = panics::guard(|| {
        host::start::<()>(config, options.enforcement(), settings, || {
            let outcome = panics::guard(|| task().unwrap_or_else(exit::report));
            // The heap may be in any state after a panic, but the output so far is worth a try.
            let outcome = outcome.inspect_err(|_| drop(panics::guard(exit::flush_streams)));
            outcome
                .unwrap_or_else(|cause| exit::fail_internally(&cause))
                .exit()
        })
    });
    match outcome {
        Ok(started) => {
            Status::Code(started.map_or_else(|error| exit::report_error(&error), |()| 0)).exit()
        }
        Err(cause) => exit::fail_internally(&cause),
    }
}

fn run(
    options: &Options,
    target: Option<&Target>,
    arguments: &[OsString],
    words: &[OsString],
) -> Result<Status, Failure> {
    let vm = vm();
    let list = |words: &[OsString]| {
        vm.ctx
            .new_list(words.iter().map(project::to_python).collect())
    };
    vm.sys_module.set_attr("argv", list(arguments), vm)?;
    vm.sys_module.set_attr("orig_argv", list(words), vm)?;
    let executable = std::path::Path::new(&vm.state.config.paths.executable);
    if let Some(this) = std::env::current_exe()
        .ok()
        .filter(|_| !executable.is_absolute())
    {
        vm.sys_module
            .set_attr("executable", project::to_python(this), vm)?;
    }
    let globals = launch::add_main()?;
    host::call_bootstrap("apply_options", ())?;
    survey::watch_exits();

    let is_terminal = std::io::stdin().is_terminal();
    let target = target.unwrap_or(&Target::StandardInput);
    let is_session =
        *target == Target::StandardInput && (is_terminal || options.python.interactive);
    let outcome = match is_session {
        true => launch::enter_folder("".as_ref()).map_err(Failure::from),
        false => launch::run(target, &globals, options.world()),
    };
    let is_refused = matches!(outcome, Err(Failure::Refused(_)));
    let mut status = outcome.map_or_else(exit::report, |()| Status::SUCCESS);
    if is_refused {
        return Ok(status);
    }
    if is_session || options.python.interactive || is_terminal && vm.state.config.settings.inspect {
        loader::revoke(|| "an interactive session has started".into());
        status = repl::run(&globals, is_session);
    }
    Ok(write_statistics(options, exit::shut_down(status)))
}

fn write_statistics(options: &Options, status: Status) -> Status {
    if options.prints_stats() {
        exit::complain(format_args!(
            "{}",
            Statistics::gather().to_string().trim_end()
        ));
    }
    if let Some(path) = &options.stats_json
        && let Err(error) = std::fs::write(path, format!("{:#}\n", Statistics::gather().to_json()))
    {
        exit::complain(format_args!(
            "retic-vm: cannot write {}: {error}",
            path.display()
        ));
        if status == Status::SUCCESS {
            return Status::Code(exit::USAGE);
        }
    }
    status
}
