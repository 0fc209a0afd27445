//! `[tool.retic]` in `pyproject.toml`. Each key is the name of an option, and is read as that option.

use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use clap::{Arg, ArgAction, Args};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::options::{self, Options};
use crate::source;

/// The options that say where the others come from.
const NOT_KEYS: [&str; 4] = ["config", "no-config", "survey-folder", "help"];

/// What is wrong, and where in the file.
type Problem = (String, Range<usize>);

/// The options of the nearest file that has the table, in or above the first folder that has any.
pub(super) fn find(folders: &[PathBuf]) -> Result<Vec<String>, String> {
    for folder in folders.iter().flat_map(|folder| folder.ancestors()) {
        let path = folder.join("pyproject.toml");
        // Only a file that is meant for us may stop a program.
        if let Some(Ok(bytes)) = path.is_file().then(|| std::fs::read(&path))
            && let Some(options) = parse(&path, &String::from_utf8_lossy(&bytes))?
        {
            return Ok(options);
        }
    }
    Ok(Vec::new())
}

/// The options of a file that `--config` names.
pub(super) fn read(path: &Path) -> Result<Vec<String>, String> {
    let text = std::fs::read_to_string(path);
    let text = text.map_err(|error| format!("retic-vm: {}", source::unreadable(path, &error)))?;
    let options = parse(path, &text)?;
    options.ok_or_else(|| format!("retic-vm: {} has no [tool.retic] table", path.display()))
}

fn parse(path: &Path, text: &str) -> Result<Option<Vec<String>>, String> {
    if !text.contains("retic") {
        return Ok(None);
    }
    let (document, errors) = DeTable::parse_recoverable(text);
    let tools = document.get_ref().get("tool");
    let table = tools.and_then(|tools| tools.get_ref().get("retic"));
    let outcome = match (table, errors.first()) {
        (None, Some(_)) if !text.contains("[tool.retic") => return Ok(None),
        (_, Some(error)) => Err((error.message().to_owned(), error.span().unwrap_or_default())),
        (Some(table), None) => options_of(table, &crate::project::folder_of(path)),
        (None, None) => return Ok(None),
    };
    outcome.map(Some).map_err(|(message, span)| {
        let snippet = Snippet::source(text).path(path.to_string_lossy());
        let title = Level::ERROR.primary_title(message);
        Renderer::plain()
            .render(&[title.element(snippet.annotation(AnnotationKind::Primary.span(span)))])
    })
}

fn options_of(table: &Spanned<DeValue>, folder: &Path) -> Result<Vec<String>, Problem> {
    let not_a_table = || ("tool.retic must be a table".to_owned(), table.span());
    let entries = table.get_ref().as_table().ok_or_else(not_a_table)?;
    let grammar = Options::augment_args(clap::Command::new("retic-vm").no_binary_name(true));
    let keys = || {
        let named = (grammar.get_arguments()).filter_map(|it| Some((it.get_long()?, it)));
        named.filter(|(name, _)| !NOT_KEYS.contains(name))
    };
    let (mut entries, mut words) = (Vec::from_iter(entries), Vec::new());
    entries.sort_by_key(|(key, _)| key.span().start);
    for (key, value) in entries {
        let Some((name, option)) = keys().find(|(name, _)| name == key.get_ref()) else {
            let names: Vec<_> = keys().map(|(name, _)| name).collect();
            return Err((unknown_key(key.get_ref(), &names), key.span()));
        };
        let items = match (value.get_ref(), option.get_action()) {
            (DeValue::Array(items), ArgAction::Append) => &items[..],
            _ => std::slice::from_ref(value),
        };
        for item in items {
            let is_valid = |text: &String| {
                let matches = grammar
                    .clone()
                    .try_get_matches_from([format!("--{name}={text}")]);
                !text.is_empty() && !text.contains('\0') && matches.is_ok()
            };
            let wrong = || {
                (
                    format!("'{name}' in [tool.retic] must be {}", demand(option)),
                    item.span(),
                )
            };
            let text = text_of(item.get_ref(), option)
                .filter(is_valid)
                .ok_or_else(wrong)?;
            let values = match name {
                "exclude" => options::exclusions(&text, folder),
                _ if has_value_name(option, "FILE") => {
                    vec![folder.join(text).display().to_string()]
                }
                _ => vec![text],
            };
            words.extend(values.iter().map(|value| format!("--{name}={value}")));
        }
    }
    Ok(words)
}

fn has_value_name(option: &Arg, name: &str) -> bool {
    option
        .get_value_names()
        .is_some_and(|names| names[0] == name)
}

/// A value as the command line has it, if it is of the option's kind.
fn text_of(value: &DeValue, option: &Arg) -> Option<String> {
    match (
        value,
        has_value_name(option, "BOOL"),
        has_value_name(option, "N"),
    ) {
        (DeValue::Boolean(flag), true, _) => Some(flag.to_string()),
        (DeValue::Integer(number), _, true) => {
            (u64::from_str_radix(number.as_str(), number.radix()).ok()).map(|it| it.to_string())
        }
        (DeValue::String(text), false, false) => Some(text.to_string()),
        _ => None,
    }
}

fn demand(option: &Arg) -> String {
    let choices = option.get_possible_values();
    let choices: Vec<_> = choices
        .iter()
        .map(|it| format!("\"{}\"", it.get_name()))
        .collect();
    let is_list = matches!(option.get_action(), ArgAction::Append);
    match (is_list, choices.is_empty()) {
        _ if has_value_name(option, "BOOL") => "true or false".into(),
        _ if has_value_name(option, "N") => "a positive number that is not too large".into(),
        (true, true) => "a list of strings that are not empty".into(),
        (true, false) => format!("a list of {}", choices.join(" and ")),
        (false, true) => "a string that is not empty".into(),
        (false, false) => choices.join(" or "),
    }
}

fn unknown_key(key: &str, names: &[&str]) -> String {
    let plain = key.to_lowercase().replace('_', "-");
    let spellings = [&plain, plain.trim_end_matches('s')];
    match names.iter().find(|name| spellings.contains(name)) {
        Some(name) => format!("[tool.retic] has no key '{key}'; it is spelled '{name}'"),
        None => format!(
            "[tool.retic] has no key '{key}'; its keys are {}",
            names.join(", ")
        ),
    }
}
