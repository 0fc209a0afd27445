//! Programs on disk: finding, loading and writing them.

use std::fmt;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use retic_types::{Entry, LoadOptions, Module, Program, Severity};
use sha2::{Digest, Sha256};

/// The rendered diagnostics of a program that the checker rejects.
#[derive(Debug)]
pub struct StaticErrors(String);

impl fmt::Display for StaticErrors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for StaticErrors {}

/// A file to write, by its path beneath some folder.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
}

/// Loads and checks a script and the modules beside it.
pub fn load(script: &Path) -> Result<Program> {
    let unreadable = || format!("cannot read {}", script.display());
    let bytes = std::fs::read(script).with_context(unreadable)?;
    let source = retic_types::source::decode(&bytes).with_context(unreadable)?;
    let options = LoadOptions {
        roots: vec![script.parent().unwrap_or(Path::new("")).to_owned()],
        ..LoadOptions::default()
    };
    let program = Program::load(Entry::script(script, source), &options);
    if program.has_errors() {
        let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let errors = program.diagnostics.iter();
        let errors = errors.filter(|diagnostic| diagnostic.severity == Severity::Error);
        let rendered: Vec<_> = errors.map(|error| error.render(&program, colour)).collect();
        bail!(StaticErrors(rendered.join("\n\n")));
    }
    Ok(program)
}

/// Where a module lies, seen from the script's folder.
pub fn relative_path(program: &Program, module: &Module) -> PathBuf {
    let root = program.modules[0].path.parent().unwrap_or(Path::new(""));
    let path = module.path.strip_prefix(root);
    path.unwrap_or(&module.path).to_owned()
}

pub fn write_file(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder)
        .and_then(|()| std::fs::write(path, text))
        .with_context(|| format!("cannot write {}", path.display()))
}

pub fn write_files(folder: &Path, files: &[SourceFile]) -> Result<()> {
    let write = |file: &SourceFile| write_file(&folder.join(&file.path), &file.text);
    files.iter().try_for_each(write)
}

/// A program of several modules is named after its folder.
pub fn name_of(script: &Path) -> String {
    let script = std::path::absolute(script).unwrap_or_else(|_| script.to_owned());
    let is_main = script.ends_with("main.py") || script.ends_with("__main__.py");
    let folder = script.parent().and_then(Path::file_name);
    let name = folder.filter(|_| is_main).or(script.file_stem());
    name.unwrap_or_default().to_string_lossy().into_owned()
}

/// The script that a path stands for: itself, or the `main.py` of a folder.
pub fn script_at(path: &Path) -> PathBuf {
    let mains = ["main.py", "__main__.py"].map(|name| path.join(name));
    let main = mains.into_iter().find(|main| main.is_file());
    main.unwrap_or_else(|| path.to_owned())
}

/// The one program at `path`, or else the programs directly inside that folder.
pub fn scripts_at(path: &Path) -> Result<Vec<PathBuf>> {
    let script = script_at(path);
    if script.is_file() {
        return Ok(vec![script]);
    }
    let is_script = |path: &PathBuf| path.is_file() && path.extension() == Some("py".as_ref());
    let entries = entries_of(path)?;
    let scripts = entries.iter().map(|entry| script_at(entry));
    let scripts: Vec<_> = scripts.filter(is_script).collect();
    if scripts.is_empty() {
        bail!("{} holds no Python program", path.display());
    }
    Ok(scripts)
}

/// What a folder holds, in order of name.
pub fn entries_of(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<_> =
        entries.with_context(|| format!("cannot read {}", folder.display()))?;
    entries.sort();
    Ok(entries)
}

/// Which of a benchmark's sizes to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Size {
    /// The argument in the script's `# test-size:` comment
    Test,
    /// The argument in the script's `# study-size:` comment
    Study,
    /// No argument
    Default,
}

impl Size {
    pub fn arguments(self, script: &Path) -> Result<Vec<String>> {
        let heading = match self {
            Self::Test => "# test-size:",
            Self::Study => "# study-size:",
            Self::Default => return Ok(Vec::new()),
        };
        let name = script.display();
        let bytes = std::fs::read(script).with_context(|| format!("cannot read {name}"))?;
        let text = String::from_utf8_lossy(&bytes);
        let size = text.lines().find_map(|line| line.strip_prefix(heading));
        let size = size.with_context(|| format!("{name} has no `{heading} N` comment"))?;
        Ok(size.split_whitespace().map(str::to_owned).collect())
    }
}

/// The first 64 bits of a SHA-256, in hexadecimal.
pub fn short_hash(mut content: impl Read) -> std::io::Result<String> {
    let mut hasher = Sha256::new();
    std::io::copy(&mut content, &mut hasher)?;
    Ok(format!("{:.16x}", hasher.finalize()))
}

/// A SHA-256 of the names and the contents.
pub fn hash_files(files: &[SourceFile]) -> String {
    let entry = |file: &SourceFile| format!("{}\0{}\0", file.path.display(), file.text);
    format!(
        "{:x}",
        Sha256::digest(files.iter().map(entry).collect::<String>())
    )
}
