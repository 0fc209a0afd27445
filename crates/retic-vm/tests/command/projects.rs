//! Which modules have their annotations enforced.

use crate::support::Project;

const TYPED: &str = "def double(n: int) -> int:\n    return n * 2\n";
const MISUSE: &str = "import json, lib\nprint(lib.double(json.loads('\"a\"')))";
const TESTS: &str = "import unittest
from lib import double

class Test(unittest.TestCase):
    def test_right(self):
        self.assertEqual(double(2), 4)

    def test_wrong(self):
        self.assertEqual(double('a'), 'aa')
";

#[test]
fn unittest_enforces_annotations() {
    let project = Project::new(&[
        ("lib.py", TYPED),
        ("tests/__init__.py", ""),
        ("tests/test_lib.py", TESTS),
    ]);
    for arguments in [
        &["-m", "unittest"][..],
        &["-m", "unittest", "tests.test_lib"],
        &["-m", "unittest", "discover", "-s", "tests"],
    ] {
        project
            .run(arguments)
            .ends(1, "CheckError: argument 'n' of double()")
            .ends(1, "Ran 2 tests")
            .ends(1, "(errors=1)");
    }
    project
        .run(&["--checks=off", "-m", "unittest"])
        .ends(0, "OK");
    let project = Project::new(&[("src/lib.py", TYPED), ("test_lib.py", TESTS)]);
    project
        .with("PYTHONPATH", "src")
        .run(&["-m", "unittest"])
        .ends(1, "CheckError");
}

#[test]
fn a_module_found_at_run_time_reports_its_static_errors() {
    let project = Project::new(&[("late.py", "print('ran')\nx: int = 'a'\n")]);
    let import = "import importlib; importlib.import_module('late')";
    assert_eq!(
        project.run(&["-c", import]).ends(3, "late.py:2:10").stdout,
        ""
    );
    let run = project.run(&["--static-errors=warn", "-c", import]);
    assert_eq!(
        run.ends(1, "--> ROOT/late.py:2:10")
            .ends(1, "CheckError")
            .stdout,
        "ran\n"
    );
}

#[test]
fn a_module_run_with_m_is_analysed_with_its_package() {
    let files = [
        ("app/__init__.py", "import math"),
        ("app/lib.py", TYPED),
        (
            "app/__main__.py",
            "from .lib import double\nprint(double(2))",
        ),
    ];
    let run = Project::new(&files).run(&["--stats", "-m", "app"]);
    assert_eq!(run.ends(0, "removed, 0 executed\n").stdout, "4\n");
    assert!(!run.stderr.contains("revoked"), "{run:?}");
}

#[test]
fn installed_packages_are_enforced_on_request() {
    let environment =
        Project::new(&[(".venv/lib/python3.11/site-packages/lib/__init__.py", TYPED)]);
    let path = Project::new(&[("vendor/lib.py", TYPED)]);
    let linked = Project::new(&[
        (
            "env/lib/python3.13/site-packages/lib.pth",
            "# note\n../../../../other\nimport sys\n",
        ),
        ("other/lib.py", TYPED),
    ]);
    for project in [
        environment.with("VIRTUAL_ENV", ".venv"),
        path.with("PYTHONPATH", "vendor"),
        linked.with("VIRTUAL_ENV", "env"),
    ] {
        project.run(&["-c", MISUSE]).prints("aa\n");
        project
            .run(&["--check-package", "lib", "-c", MISUSE])
            .ends(1, "CheckError");
        let late = "print(__import__('lib').double('a'))";
        project.run(&["-c", late]).prints("aa\n");
        project
            .run(&["--check-package=lib", "-c", late])
            .ends(1, "CheckError");
    }
}

#[test]
fn a_project_module_hides_a_standard_one() {
    let files = [
        ("queue.py", TYPED),
        ("email/__init__.py", ""),
        ("email/utils.py", "own = 1"),
        ("os.py", "1 / 0"),
    ];
    let project = Project::new(&files);
    project
        .run(&[
            "-c",
            "import os, queue, email.utils; print(queue.double(email.utils.own))",
        ])
        .prints("2\n");
    project
        .run(&["-c", "import queue; x: str = queue.double(1)"])
        .ends(3, "error: ");
}
