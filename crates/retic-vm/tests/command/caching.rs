//! The cache of compiled modules.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::time::SystemTime;

use crate::support::{Project, VM};

const FOLDER: &str = ".cache/retic-vm";
const IMPORT: [&str; 2] = ["-c", "import lib"];

fn installed(source: &str) -> Project {
    Project::new(&[("site-packages/lib.py", source)]).with("PYTHONPATH", "site-packages")
}

fn entries(project: &Project) -> Vec<PathBuf> {
    let listing = project.root.join(FOLDER).read_dir().into_iter().flatten();
    listing.map(|file| file.unwrap().path()).collect()
}

fn only_entry(project: &Project) -> PathBuf {
    let [entry] = entries(project).try_into().unwrap();
    entry
}

#[test]
fn cached_code_is_the_code_that_was_compiled() {
    let project = installed(
        "from __future__ import annotations
def f(a, /, b=-2**70, *c, d=(1.5, -0.0, 2j, b'x', ..., None, True)):
    'A long text, with é and \\ud800.'
    try:
        return a[1:2], a in {1, 2}, lambda: b
    finally:
        del a
def show(code):
    print([getattr(code, name) for name in dir(code) if name[:3] == 'co_' and
           name not in ('co_consts', 'co_lnotab') and not callable(getattr(code, name))])
    print(list(code.co_positions()))
    for it in code.co_consts:
        show(it) if hasattr(it, 'co_code') else print(ascii(it))
show(__import__('sys')._getframe().f_code)
",
    );
    let first = project.run(&IMPORT);
    let entry = only_entry(&project);
    let written = entry.metadata().unwrap();
    first.ends(0, "");
    project.run(&IMPORT).prints(&first.stdout);
    assert_eq!(entry.metadata().unwrap().ino(), written.ino());
    assert_eq!(written.mode() & 0o777, 0o600);
    let folder = project.root.join(FOLDER).metadata().unwrap();
    assert_eq!(folder.mode() & 0o777, 0o700);
}

#[test]
fn another_source_option_or_build_has_another_entry() {
    let project = installed("print(1, __debug__)");
    project.run(&IMPORT).prints("1 True\n");
    project.write("site-packages/lib.py", b"print(2, __debug__)");
    project.run(&IMPORT).prints("2 True\n");
    project.run(&["-O", "-c", "import lib"]).prints("2 False\n");
    let line = format!("cp '{VM}' other && ./other -c 'import lib'");
    project.shell(&line).prints("2 True\n");
    assert_eq!(entries(&project).len(), 4);
}

#[test]
fn a_damaged_or_foreign_entry_is_replaced() {
    let (project, other) = (installed("print('right')"), installed("print('wrong')"));
    project.run(&IMPORT).prints("right\n");
    other.run(&IMPORT).prints("wrong\n");
    let entry = only_entry(&project);
    let whole = fs::read(&entry).unwrap();
    let mut changed = whole.clone();
    changed[whole.windows(5).position(|it| it == b"right").unwrap()] = b'l';
    let foreign = fs::read(only_entry(&other)).unwrap();
    for bytes in [&[][..], &whole[..whole.len() - 1], &changed, &foreign] {
        fs::write(&entry, bytes).unwrap();
        project.run(&IMPORT).prints("right\n");
        assert_eq!(fs::read(&entry).unwrap(), whole);
    }
    fs::set_permissions(&entry, Permissions::from_mode(0o666)).unwrap();
    project.run(&IMPORT).prints("right\n");
    assert_eq!(entry.metadata().unwrap().mode() & 0o777, 0o600);
}

#[test]
fn writing_can_be_turned_off_or_impossible() {
    let source = "print('ran')";
    let projects = [
        installed(source).with("PYTHONDONTWRITEBYTECODE", "1"),
        installed(source).with("RETIC_CACHE_DIR", ""),
        installed(source).with("XDG_CACHE_HOME", "/dev/null"),
    ];
    for project in projects {
        project.run(&IMPORT).prints("ran\n");
        assert_eq!(entries(&project).len(), 0);
    }
    let project = installed(source);
    project.run(&["-B", "-c", "import lib"]).prints("ran\n");
    assert!(!project.root.join(FOLDER).exists());
    let shared = format!("mkdir -p {FOLDER} && chmod 777 {FOLDER} && retic-vm -c 'import lib'");
    project.shell(&shared).prints("ran\n");
    assert_eq!(entries(&project).len(), 0);
}

#[test]
fn concurrent_writers_leave_one_entry() {
    let project = installed("import os\nos.write(1, b'.')");
    let line = "for n in 1 2 3 4; do retic-vm -c 'import lib' & done; wait";
    project.shell(line).prints("....");
    only_entry(&project);
}

#[test]
fn the_oldest_entries_make_room() {
    let project = installed("").with("RETIC_CACHE_DIR", FOLDER);
    project.run(&IMPORT).prints("");
    let kept = only_entry(&project);
    let old = kept.with_file_name(format!("{}.retic", "0".repeat(40)));
    let own = kept.with_file_name("notes.txt");
    for path in [&old, &own] {
        let (file, start) = (File::create(path).unwrap(), SystemTime::UNIX_EPOCH);
        file.set_len(256 << 20).unwrap();
        let times = fs::FileTimes::new().set_accessed(start).set_modified(start);
        file.set_times(times).unwrap();
    }
    project.write("site-packages/lib.py", b"changed = True");
    project.run(&IMPORT).prints("");
    assert!(kept.exists() && own.exists() && !old.exists());
}
