//! `--on-failure=warn` and `--failures-json`.

use serde_json::{Value, json};

use crate::support::{Project, Run};

const LIB: &str = "def double(n: int):\n    return n * 2\n";
const SURVEY: [&str; 2] = ["--on-failure=warn", "--failures-json=out.json"];

fn survey(project: &Project, arguments: &[&str]) -> (Run, Value) {
    let run = project.run(&[&SURVEY, arguments].concat());
    (run, findings(project))
}

fn findings(project: &Project) -> Value {
    let text = std::fs::read_to_string(project.root.join("out.json")).unwrap();
    serde_json::from_str(&text.replace(project.root.to_str().unwrap(), "ROOT")).unwrap()
}

#[test]
fn each_site_is_listed_once_with_its_first_test() {
    let tests = "import unittest, lib
class Test(unittest.TestCase):
    def test_a(self):
        self.assertEqual(lib.double(2), 4)
    def test_b(self):
        self.assertEqual(lib.double('a'), 'aa')
    def test_c(self):
        self.assertEqual(lib.double([1]) + lib.double([]), [1, 1])
wrong: int = 'a'
";
    let project = Project::new(&[("lib.py", LIB), ("test_lib.py", tests)]);
    let (run, found) = survey(&project, &["-m", "unittest"]);
    run.ends(0, "OK\nwarning: variable 'wrong' must be 'int'")
        .ends(0, "expected int, got str, list (3 times)")
        .ends(0, "4 failed checks at 2 sites, and 1 static error\n");
    let failure = &found["failures"][0];
    for (key, value) in [
        ("file", json!("ROOT/lib.py")),
        ("line", json!(1)),
        ("count", json!(3)),
        ("classes", json!(["str", "list"])),
        ("value", json!("'a'")),
        ("suggestion", json!("int | str | list")),
        ("test", json!("ROOT/test_lib.py::Test::test_b")),
    ] {
        assert_eq!(failure[key], value, "{key}");
    }
    assert_eq!(failure["origins"][0]["text"], "lib.double('a')");
    assert_eq!(failure["traceback"][0]["function"], "test_b");
    assert_eq!(found["static_errors"][0]["line"], 9);
    let reference = crate::tutorial::page("failures.md");
    for key in failure.as_object().unwrap().keys() {
        assert!(reference.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn a_suggestion_holds() {
    let source = "import json
from typing import Optional
def f(a: TYPE):
    return READ
f(json.loads('VALUE'))
";
    for (annotation, read, value, suggestion) in [
        ("int | None", "a", "1.5", "int | float | None"),
        ("Optional[int]", "a", "[]", "int | list | None"),
        ("'list[int]'", "a[0]", "[null]", "list[int | None]"),
        (
            "dict[str, list[int]]",
            "a['k'][0]",
            r#"{"k": [""]}"#,
            "dict[str, list[int | str]]",
        ),
    ] {
        let source = source.replace("READ", read).replace("VALUE", value);
        let project = Project::new(&[]);
        let (_, found) = survey(&project, &["-c", &source.replace("TYPE", annotation)]);
        assert_eq!(found["failures"][0]["suggestion"], suggestion);
        let widened = source.replace("TYPE", suggestion);
        project.run(&["-c", &widened]).prints("");
    }
}

#[test]
fn threads_and_workers_are_counted_however_they_end() {
    let main = "import multiprocessing, os, subprocess, sys, threading, lib
if __name__ == '__main__':
    threads = [threading.Thread(target=lib.double, args=('a',)) for _ in range(3)]
    for thread in threads:
        thread.start()
        thread.join()
    for method in 'fork', 'spawn', 'forkserver':
        with multiprocessing.get_context(method).Pool(1) as pool:
            print(pool.map(lib.double, [1.5, 2, 'b']))
    subprocess.run([sys.executable, '-c', 'import lib; print(lib.double(b\"c\"))'])
    sys.stdout.flush()
    os._exit(5)
";
    let project = Project::new(&[("lib.py", LIB), ("main.py", main), ("tmp/keep", "")]);
    let project = project.with("TMPDIR", "tmp");
    let (run, found) = survey(&project, &["main.py"]);
    run.ends(5, "got str, float, bytes (10 times)");
    assert_eq!(run.stdout.matches("[3.0, 4, 'bb']\n").count(), 3);
    assert_eq!(run.stderr.matches("failed checks at").count(), 1);
    assert_eq!(found["failures"][0]["count"], 10);
    let left = project.root.join("tmp").read_dir().unwrap().flatten();
    assert!(
        !left
            .into_iter()
            .any(|it| it.file_name().to_string_lossy().starts_with("retic"))
    );
}

#[test]
fn the_file_is_written_whatever_becomes_of_the_program() {
    let project = Project::new(&[("lib.py", LIB), ("sub/keep", "")]).with("TMPDIR", "sub");
    let (run, found) = survey(&project, &["-c", "import os; os.chdir('sub')"]);
    run.prints("");
    assert_eq!(found, json!({"failures": [], "static_errors": []}));
    let misuse = "import json, lib, os\nlib.double(json.loads('[]'))\nos.kill(os.getpid(), 9)";
    let (run, found) = survey(&project, &["-c", misuse]);
    assert_eq!(
        (run.code, &found["failures"][0]["count"]),
        (None, &json!(1))
    );
    project
        .run(&[SURVEY[1], "-c", misuse])
        .ends(1, "CheckError");
    assert_eq!(
        findings(&project)["failures"][0]["classes"],
        json!(["list"])
    );
    let run = project.run(&["--failures-json=none/out.json", "-c", "print(1)"]);
    assert_eq!(run.ends(2, "cannot write ROOT/none/out.json").stdout, "");
}
