//! How far annotations are enforced, and what a failure leads to.

use std::path::Path;

/// What a failed check does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum OnFailure {
    /// Raise retic.CheckError
    #[default]
    Raise,
    /// Go on, and list the failures at exit. Static errors are warnings
    Warn,
}

/// The settings that [`crate::Vm::start_with`] takes beside a [`crate::Config`]. Start from the
/// default, which is the command's, and assign fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Enforcement {
    pub on_failure: OnFailure,
    /// Whether a wrong value fails where it enters, and not only where it is read.
    pub strict: bool,
    /// Whether `# type: ignore` and `cast` switch off the checks of what they cover.
    pub trust_type_ignore: bool,
    /// Whether writes are recorded, so that a failure names the one that stored the value.
    pub blame: bool,
    /// Whether only the paper's static rules remove checks, with no inference at run time.
    pub static_proofs_only: bool,
    /// The modules that are not checked: dotted names, or absolute paths of files and folders. Each
    /// covers what lies under it, and `*` stands for any text.
    pub exclude: Vec<String>,
}

impl Enforcement {
    /// The options of the command that stand for these settings.
    pub(crate) fn to_options(&self) -> Vec<String> {
        let flags = [
            (self.on_failure == OnFailure::Warn, "--on-failure=warn"),
            (self.strict, "--strict"),
            (self.trust_type_ignore, "--trust-type-ignore"),
            (self.blame, "--blame"),
            (self.static_proofs_only, "--proofs=static"),
        ];
        let flags = flags.into_iter().filter(|(is_set, _)| *is_set);
        let excluded = self.exclude.iter().map(|it| format!("--exclude={it}"));
        (flags.map(|(_, flag)| flag.to_owned()))
            .chain(excluded)
            .collect()
    }

    /// Whether the module with this name and file is left out.
    pub(crate) fn excludes(&self, name: &str, file: &Path) -> bool {
        let real = std::cell::LazyCell::new(|| file.canonicalize().unwrap_or_default());
        self.exclude
            .iter()
            .any(|pattern| match pattern.starts_with('/') {
                true => [file, &real]
                    .iter()
                    .any(|it| covers(pattern, &it.to_string_lossy(), '/')),
                false => covers(pattern, name, '.'),
            })
    }
}

/// Whether a pattern matches a text, or its start up to some separator.
fn covers(pattern: &str, text: &str, separator: char) -> bool {
    let ends = text.match_indices(separator).map(|(end, _)| end);
    ends.chain([text.len()])
        .any(|end| matches(pattern, &text[..end]))
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, (middle, last))) = pattern
        .split_once('*')
        .map(|(first, rest)| (first, rest.rsplit_once('*').unwrap_or(("", rest))))
    else {
        return pattern == text;
    };
    let between = text
        .strip_prefix(first)
        .and_then(|it| it.strip_suffix(last));
    let after = |rest: &str, part| rest.find(part).map(|at| at + str::len(part));
    between.is_some_and(|between| {
        let mut parts = middle.split('*');
        (parts.try_fold(between, |rest, part| Some(&rest[after(rest, part)?..]))).is_some()
    })
}
