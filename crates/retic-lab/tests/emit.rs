//! `emit`. Each program in `emit/` must print its `.expected` on every Python, with either set
//! of checks, and keep each comment on its line.

mod common;

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;

use common::{fixture, lab, read};
use tempfile::tempdir;

/// `None` if that Python is not installed.
fn output(python: &str, script: &Path) -> Option<String> {
    let result = match Command::new(python).arg("-B").arg(script).output() {
        Err(error) if error.kind() == ErrorKind::NotFound && python != "python3" => return None,
        result => result.unwrap(),
    };
    let errors = String::from_utf8_lossy(&result.stderr);
    assert!(errors.is_empty(), "{python}: {errors}\n{}", read(script));
    Some(String::from_utf8(result.stdout).unwrap())
}

fn emit(options: &str, source: &[u8]) -> (String, String) {
    let folder = tempdir().unwrap();
    let (script, out) = (folder.path().join("x.py"), folder.path().join("out"));
    fs::write(&script, source).unwrap();
    lab(&format!("emit {{}} -o {{}} {options}"), &[&script, &out]).unwrap();
    let emitted = out.join("x.py");
    (read(&emitted), output("python3", &emitted).unwrap())
}

#[test]
fn programs_behave_as_expected() {
    for entry in fs::read_dir(fixture("emit")).unwrap() {
        let path = entry.unwrap().path();
        let script = if path.is_dir() {
            path.join("main.py")
        } else {
            path
        };
        if script.extension() != Some("py".as_ref()) {
            continue;
        }
        let (source, expected) = (read(&script), read(script.with_extension("expected")));
        for checks in ["all", "optimized"] {
            let out = tempdir().unwrap();
            let line = format!("emit {{}} -o {{}} --checks {checks}");
            lab(&line, &[&script, out.path()]).unwrap();
            let emitted = out.path().join(script.file_name().unwrap());
            let text = read(&emitted);
            assert_eq!(text.lines().count(), source.lines().count(), "{text}");
            for (before, after) in source.lines().zip(text.lines()) {
                let comment = before.find("# ").map_or("", |start| &before[start..]);
                assert!(after.ends_with(comment), "{comment} has moved in\n{text}");
            }
            let pythons = if source.contains("# Needs Python 3.10") {
                1
            } else {
                2
            };
            for python in &["python3", "pypy3"][..pythons] {
                if let Some(found) = output(python, &emitted) {
                    assert_eq!(found, expected, "{python}, checks {checks}:\n{text}");
                }
            }
        }
    }
}

const DOUBLE: &str = "def double(n: int) -> int:\n    return 2 * n\nprint(double(2))\n";

#[test]
fn keeps_only_the_checks_that_could_fail() {
    let text = |options, source: &str| emit(options, source.as_bytes()).0;
    assert_eq!(text("--checks off", DOUBLE), DOUBLE);
    assert_eq!(text("--checks optimized", DOUBLE), DOUBLE);
    assert!(text("--checks all", DOUBLE).contains("_r_test(n,"));
    assert!(text("--world open", DOUBLE).contains("_r_test(n,"));
    let back_door = format!("{DOUBLE}globals()['double'](3)\n");
    assert!(text("--world closed", &back_door).contains("_r_test(n,"));
}

#[test]
fn reads_other_encodings_and_line_ends() {
    let source = b"# coding: latin-1\r\ndef f(\xe9: str): print(ascii(\xe9))\r\nf('\xe9')";
    assert_eq!(emit("--checks all", source).1, "'\\xe9'\n");
}

#[test]
fn refuses_what_it_cannot_do_safely() {
    let folder = tempdir().unwrap();
    let script = folder.path().join("x.py");
    let error = |line| lab(line, &[&script, folder.path()]).unwrap_err();
    assert!(error("emit {}").contains("cannot read"));
    fs::write(&script, DOUBLE).unwrap();
    assert!(error("emit {} -o {} --checks all").contains("would overwrite"));
    assert_eq!(read(&script), DOUBLE);
    fs::write(&script, format!("{DOUBLE}double('two')\n")).unwrap();
    assert!(error("emit {}").contains("double('two')"));
    let modules = lab("emit {}", &[&fixture("fixtures/shapes")]).unwrap_err();
    assert!(modules.contains("-o DIR"));
}
