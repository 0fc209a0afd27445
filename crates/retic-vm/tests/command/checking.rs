//! `check`, `dis`, `explain` and the statistics.

use serde_json::Value;

use crate::support::Project;

const DOOMED: &str =
    "def same(x):\n    return x\ndef f(n: int) -> int:\n    return n\nf(same('a'))\n";

#[test]
fn check_walks_folders_and_reports_each_error_once() {
    let project = Project::new(&[
        ("app/__init__.py", ""),
        ("app/core.py", "def f(n: int) -> str:\n    return n\n"),
        ("app/sub/__init__.py", "from ..core import f\nf('a')\n"),
        ("main.py", "import app.core\n"),
        ("scope.py", "return 1\n"),
        ("syntax.py", "def\n"),
        (".hidden/skipped.py", "x: int = ''\n"),
        ("env/pyvenv.cfg", ""),
        ("env/skipped.py", "x: int = ''\n"),
    ]);
    let run = project.run(&["check", "--json", "."]);
    let found: Vec<Value> = serde_json::from_str(&run.ends(3, "").stdout).unwrap();
    let summary = |item: &Value| {
        format!("{} {} {}", item["file"], item["line"], item["kind"]).replace('"', "")
    };
    let expected = [
        "ROOT/app/core.py 2 type",
        "ROOT/app/sub/__init__.py 2 type",
        "ROOT/scope.py 1 syntax",
        "ROOT/syntax.py 1 syntax",
    ];
    assert_eq!(found.iter().map(summary).collect::<Vec<_>>(), expected);
    assert_eq!(
        project
            .run(&["check", "app"])
            .ends(3, "")
            .stderr
            .matches("error: ")
            .count(),
        2
    );
    project
        .run(&["check", "missing.py"])
        .ends(2, "cannot read missing.py");
    project
        .run(&["check", "--json", "app/__init__.py"])
        .prints("[]\n");
}

#[test]
fn every_command_warns_of_a_check_that_must_fail() {
    let project = Project::new(&[("main.py", DOOMED)]);
    for command in ["check", "dis", "explain"] {
        let run = project.run(&[command, "main.py"]);
        assert!(
            !run.ends(0, "warning: this check fails")
                .stderr
                .contains('\x1b')
        );
    }
}

#[test]
fn options_go_on_either_side_of_a_command() {
    let project = Project::new(&[("main.py", "def f(n: int) -> None: ...\nf(1)\n")]);
    let kept = |arguments: &[&str]| {
        serde_json::from_str::<Value>(&project.run(arguments).stdout).unwrap()["kept"].clone()
    };
    assert_eq!(kept(&["explain", "--json", "main.py"]), 0);
    assert_eq!(
        kept(&["--world", "open", "explain", "--json", "main.py"]),
        1
    );
    assert_eq!(kept(&["explain", "main.py", "--json", "--world=open"]), 1);
}

#[test]
fn the_laboratory_keeps_its_exit_codes() {
    let project = Project::new(&[("main.py", "x: int = 'a'\n")]);
    project.run(&["emit", "missing.py"]).ends(2, "missing.py");
    project.run(&["emit", "main.py"]).ends(3, "");
}

#[test]
fn the_reference_has_every_option_and_key() {
    let reference = crate::tutorial::page("command.md");
    let project = Project::new(&[]);
    project
        .run(&["--stats-json=stats.json", "-c", ""])
        .prints("");
    let statistics: Value =
        serde_json::from_slice(&std::fs::read(project.root.join("stats.json")).unwrap()).unwrap();
    for (group, value) in statistics.as_object().unwrap() {
        let keys = value
            .as_object()
            .into_iter()
            .flat_map(|keys| keys.keys())
            .map(|key| format!("{group}.{key}"));
        for key in keys.chain([group.clone()]) {
            assert!(reference.contains(&format!("`{key}")), "{key}");
        }
    }
    let help = project.run(&["-h"]).stdout;
    let options = help
        .lines()
        .filter_map(|line| line.trim_start().split([' ', ',', '.']).next());
    for option in options.filter(|word| word.starts_with('-') && word.len() > 1) {
        assert!(reference.contains(&format!("`{option}")), "{option}");
    }
}
