//! A scratch project, and runs of the command in it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const VM: &str = env!("CARGO_BIN_EXE_retic-vm");

pub struct Project {
    _folder: tempfile::TempDir,
    pub root: PathBuf,
    variables: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        let project = Self {
            _folder: folder,
            root,
            variables: Vec::new(),
        };
        files
            .iter()
            .for_each(|(name, text)| project.write(name, text.as_bytes()));
        project
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.root.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn with(mut self, variable: &str, value: &str) -> Self {
        self.variables.push((variable.into(), value.into()));
        self
    }

    /// A program that runs in the project, with the VM on its `PATH` and no other variables.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let path = format!(
            "{}:/usr/bin:/bin",
            Path::new(VM).parent().unwrap().display()
        );
        command
            .current_dir(&self.root)
            .env_clear()
            .env("PATH", path)
            .env("HOME", &self.root);
        command.envs(self.variables.iter().cloned());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &[&str], input: &str) -> Run {
        self.finish(self.command(VM).args(arguments), input)
    }

    pub fn shell(&self, line: &str) -> Run {
        self.finish(self.command("sh").args(["-c", line]), "")
    }

    /// In the output, the project's path is written `ROOT`.
    pub fn finish(&self, command: &mut Command, input: &str) -> Run {
        let mut child = command.spawn().unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        let output = child.wait_with_output().unwrap();
        let text =
            |bytes| String::from_utf8_lossy(bytes).replace(self.root.to_str().unwrap(), "ROOT");
        Run {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn prints(&self, stdout: &str) {
        assert_eq!(
            (self.code, self.stdout.as_str(), self.stderr.as_str()),
            (Some(0), stdout, "")
        );
    }

    #[track_caller]
    pub fn ends(&self, code: i32, complaint: &str) -> &Self {
        assert!(
            self.code == Some(code) && self.stderr.contains(complaint),
            "{self:#?}"
        );
        self
    }
}
