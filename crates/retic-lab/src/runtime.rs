//! The interpreters that programs are run on.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Interpreter {
    pub name: String,
    pub command: Vec<String>,
    pub version: String,
}

/// Where to find the two usual peers.
#[derive(Clone, Debug, clap::Args)]
pub struct Peers {
    /// The command that runs CPython
    #[arg(long, value_name = "CMD", default_value = "python3")]
    pub cpython: String,
    /// The command that runs PyPy
    #[arg(long, value_name = "CMD", default_value = "pypy3")]
    pub pypy: String,
}

impl Interpreter {
    pub fn retic_vm(binary: &Path) -> Result<Self> {
        let binary = binary.to_str().context("retic-vm's path is not UTF-8")?;
        Self::probe("retic-vm", vec![binary.to_owned()])
    }

    /// Another Python, given as a shell would split it. If it is missing, says so and gives `None`.
    pub fn peer(name: &str, command: &str) -> Option<Self> {
        let found = split(command).and_then(|command| Self::probe(name, command));
        let skip = |error: &_| eprintln!("skipping {name}: {error:#}");
        found.inspect_err(skip).ok().map(Self::without_launcher)
    }

    fn probe(name: &str, command: Vec<String>) -> Result<Self> {
        let mut interpreter = Self {
            name: name.to_owned(),
            command,
            version: String::new(),
        };
        let words = interpreter.answer(&["--version"])?;
        // PyPy names itself on the second line.
        let words = words.lines().take(2).flat_map(str::split_whitespace);
        interpreter.version = words.collect::<Vec<_>>().join(" ");
        Ok(interpreter)
    }

    /// Version managers put scripts on `PATH` that take longer to start than Python does.
    fn without_launcher(mut self) -> Self {
        if let [name] = &self.command[..]
            && !name.contains('/')
            && let Ok(path) = self.answer(&["-c", "import sys; print(sys.executable)"])
            && Path::new(path.trim()).is_file()
        {
            self.command = vec![path.trim().to_owned()];
        }
        self
    }

    fn answer(&self, arguments: &[&str]) -> Result<String> {
        let program = &self.command[0];
        let output = self.start().args(arguments).stdin(Stdio::null()).output();
        let output = output.with_context(|| format!("cannot run {program}"))?;
        if !output.status.success() {
            bail!("`{program} {}` failed ({})", arguments[0], output.status);
        }
        let text = [output.stdout, output.stderr].concat();
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    pub fn start(&self) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]);
        command
    }
}

pub fn split(command: &str) -> Result<Vec<String>> {
    let words = shlex::split(command).filter(|words| !words.is_empty());
    words.with_context(|| format!("`{command}` is empty or has an unclosed quote"))
}
