//! Joins the options with the environment's variables.

use std::io::IsTerminal;
use std::path::PathBuf;

use rustpython_vm::Settings;

use super::options::Options;
use crate::{Config, host};

fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn uses_python_variables(options: &Options) -> bool {
    !options.python.ignore_environment && !options.python.isolated
}

/// An empty `RETIC_CACHE_DIR` turns the cache off.
fn cache_folder() -> Option<PathBuf> {
    if std::env::var_os("RETIC_CACHE_DIR").is_some() {
        return variable("RETIC_CACHE_DIR").map(Into::into);
    }
    let folder = |name| {
        variable(name)
            .map(PathBuf::from)
            .filter(|it| it.is_absolute())
    };
    let caches = folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?;
    Some(caches.join("retic-vm"))
}

pub(super) fn place_cache(options: &Options) {
    let is_read_only = variable("PYTHONDONTWRITEBYTECODE")
        .is_some_and(|value| value != "0" && uses_python_variables(options));
    if let Some(folder) = cache_folder() {
        crate::cache::place(folder, !options.python.no_bytecode && !is_read_only);
    }
}

pub(super) fn config(options: &Options) -> Config {
    let paths = variable("PYTHONPATH").filter(|_| uses_python_variables(options));
    Config {
        search_paths: paths.iter().flat_map(std::env::split_paths).collect(),
        virtual_environment: variable("VIRTUAL_ENV")
            .filter(|_| !options.python.no_site)
            .map(Into::into),
        colour: std::io::stderr().is_terminal()
            && variable("NO_COLOR").is_none()
            && variable("TERM").is_none_or(|terminal| terminal != "dumb"),
        ..options.config()
    }
}

/// The error says which value is wrong.
pub(super) fn settings(options: &Options) -> Result<Settings, String> {
    let (flags, mut settings) = (&options.python, host::default_settings());
    let text = |name: &str| {
        let value = variable(name).filter(|_| uses_python_variables(options));
        value.map(|value| value.to_string_lossy().into_owned())
    };
    let level = |name: &str| text(name).map_or(0, |value| value.parse().unwrap_or(1_u8));
    let split = |option: &String| match option.split_once('=') {
        Some((name, value)) => (name.to_owned(), Some(value.to_owned())),
        None => (option.clone(), None),
    };
    let extended: Vec<_> = flags.extended.iter().map(split).collect();
    let option = |name: &str| {
        extended
            .iter()
            .rfind(|(other, _)| other == name)
            .map(|(_, value)| value.clone())
    };

    settings.install_signal_handlers = true;
    settings.isolated = flags.isolated;
    settings.ignore_environment = !uses_python_variables(options);
    settings.import_site = !flags.no_site;
    settings.user_site_directory = false;
    settings.quiet = flags.quiet;
    settings.interactive = flags.interactive;
    settings.inspect = flags.interactive || level("PYTHONINSPECT") > 0;
    settings.buffered_stdio = !flags.unbuffered && level("PYTHONUNBUFFERED") == 0;
    settings.optimize = flags.optimize.max(level("PYTHONOPTIMIZE"));
    settings.safe_path = flags.safe_path || flags.isolated || text("PYTHONSAFEPATH").is_some();
    settings.bytes_warning = flags.bytes_warning.into();
    settings.dev_mode = option("dev").is_some() || text("PYTHONDEVMODE").is_some();
    if option("utf8")
        .unwrap_or_else(|| text("PYTHONUTF8"))
        .is_some_and(|value| value == "0")
    {
        settings.utf8_mode = 0;
    }
    if let Some(value) = text("PYTHONIOENCODING") {
        let mut parts = value
            .splitn(2, ':')
            .map(|part| Some(part.to_owned()).filter(|part| !part.is_empty()));
        settings.stdio_encoding = parts.next().flatten();
        settings.stdio_errors = parts.next().flatten();
    }
    if settings.utf8_mode == 0 && settings.stdio_encoding.is_none() {
        // The host would import `locale` for this, before there is an engine for its native modules.
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(variable);
        let locale = locale.unwrap_or_default().to_string_lossy().into_owned();
        settings.stdio_encoding = Some(
            locale
                .split(['.', '@'])
                .nth(1)
                .filter(|_| locale.contains('.'))
                .unwrap_or("utf-8")
                .to_lowercase(),
        );
        settings
            .stdio_errors
            .get_or_insert("surrogateescape".into());
    }
    if let Some(seed) = text("PYTHONHASHSEED").filter(|seed| seed != "random") {
        let complaint = |_| {
            format!(
                "PYTHONHASHSEED must be \"random\" or from 0 to {}, not {seed}",
                u32::MAX
            )
        };
        settings.hash_seed = Some(seed.parse().map_err(complaint)?);
    }
    if let Some(digits) = option("int_max_str_digits")
        .flatten()
        .or_else(|| text("PYTHONINTMAXSTRDIGITS"))
    {
        let limit = digits
            .parse()
            .ok()
            .filter(|&limit| limit == 0 || limit >= 640);
        settings.int_max_str_digits = limit
            .ok_or_else(|| format!("int_max_str_digits must be 0 or at least 640, not {digits}"))?;
    }

    let filters = &mut settings.warnoptions;
    filters.extend(settings.dev_mode.then(|| "default".to_owned()));
    filters.extend(
        text("PYTHONWARNINGS")
            .iter()
            .flat_map(|list| list.split(','))
            .map(|filter| filter.trim().to_owned()),
    );
    filters.extend_from_slice(&flags.warnings);
    match flags.bytes_warning {
        0 => {}
        1 => filters.push("default::BytesWarning".into()),
        _ => filters.push("error::BytesWarning".into()),
    }
    settings.xoptions = extended;
    Ok(settings)
}
