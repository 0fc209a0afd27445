//! The sources of options. The command line overrides those of the survey that this process is a
//! worker of, or else those of `pyproject.toml`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::arguments::{self, Command, Request};
use super::options::Options;
use super::pyproject;
use crate::exit::{self, Status};
use crate::launch::Target;
use crate::{project, survey};

/// The options of a request, and the file or folder that it is about.
fn subject(request: &Request) -> Option<(&Options, Option<&PathBuf>)> {
    match request {
        Request::Run {
            options,
            target: Some(Target::Path(path)),
            ..
        } => Some((options, Some(path))),
        Request::Run { options, .. } => Some((options, None)),
        Request::Command(Command::Check { paths, options, .. }) => Some((options, paths.first())),
        Request::Command(
            Command::Dis { file, options } | Command::Explain { file, options, .. },
        ) => Some((options, Some(file))),
        Request::Command(Command::Lab(_)) => None,
    }
}

/// A process that is told where to write its failures makes a survey of its own.
fn inherited(request: &Request, options: &Options) -> Option<Vec<String>> {
    let is_worker = matches!(request, Request::Run { .. })
        && options.failures_json.is_none()
        && options.config.is_none()
        && !options.no_config;
    let text = std::env::var(survey::VARIABLE).ok().filter(|_| is_worker)?;
    serde_json::from_str(&text).ok()
}

fn configured(options: &Options, path: Option<&PathBuf>) -> Result<Vec<String>, String> {
    let own = path.map(|path| match path.is_dir() {
        true => project::absolute(path),
        false => project::folder_of(path),
    });
    match &options.config {
        _ if options.no_config => Ok(Vec::new()),
        Some(file) => pyproject::read(file),
        None => pyproject::find(&Vec::from_iter(
            own.into_iter().chain([project::absolute(Path::new(""))]),
        )),
    }
}

/// Ends the process if any of the sources is wrong.
pub(super) fn request(words: &[OsString]) -> Request {
    let request = arguments::parse(words.to_vec());
    let Some((options, path)) = subject(&request) else {
        return request;
    };
    let below = inherited(&request, options).map_or_else(|| configured(options, path), Ok);
    let mut below = below.unwrap_or_else(|complaint| {
        exit::complain(format_args!("{complaint}"));
        Status::Code(exit::USAGE).exit()
    });
    let is_asked_for = |name: &str| options.check_package.iter().any(|package| package == name);
    below.retain(|word| !word.strip_prefix("--exclude=").is_some_and(is_asked_for));
    if below.is_empty() {
        return request;
    }
    let mut words = words.to_vec();
    words.splice(1..1, below.into_iter().map(OsString::from));
    arguments::parse(words)
}
