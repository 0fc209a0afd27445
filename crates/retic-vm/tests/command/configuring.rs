//! `[tool.retic]`, and the modules that are left out.

use crate::support::Project;

const LIB: &str = "def double(n: int):\n    return n * 2\n";
const MISUSE: &str = "import json, lib\nprint(lib.double(json.loads('\"a\"')))\n";

fn project(settings: &str) -> Project {
    Project::new(&[
        ("pyproject.toml", &format!("[tool.retic]\n{settings}\n")),
        ("app/pyproject.toml", "[project]\nname = 'theoretical\n"),
        ("app/lib.py", LIB),
        ("app/main.py", MISUSE),
    ])
}

#[test]
fn the_nearest_table_gives_options_and_the_command_line_wins() {
    let project = project("on-failure = 'warn'\nfailures-json = 'out.json'\nstats = true");
    let run = project.shell("cd / && retic-vm $HOME/app/main.py");
    run.ends(0, "1 failed check at 1 site").ends(0, " inserted");
    assert!(project.root.join("out.json").is_file());
    let run = project.run(&["--on-failure", "raise", "--stats=false", "app/main.py"]);
    assert!(!run.ends(1, "CheckError").stderr.contains(" inserted"));
    project
        .run(&["--no-config", "app/main.py"])
        .ends(1, "CheckError");
    project.write("other.toml", b"tool.retic.checks = 'off'");
    project
        .run(&["--config", "other.toml", "app/main.py"])
        .prints("aa\n");
}

#[test]
fn a_worker_has_the_options_of_its_parent() {
    let main = "import multiprocessing, lib
if __name__ == '__main__':
    with multiprocessing.get_context('spawn').Pool(1) as pool:
        print(pool.map(lib.double, ['a']))
";
    let project = project("checks = 'off'");
    project.write("app/main.py", main.as_bytes());
    project
        .run(&["--checks=optimized", "app/main.py"])
        .ends(1, "CheckError");
    let excluded = ["--no-config", "--exclude=lib", "app/main.py"];
    project.run(&excluded).prints("['aa']\n");
}

#[test]
fn a_wrong_key_or_value_is_refused_with_its_place() {
    for (settings, complaint, place) in [
        ("on_failure = 'warn'", "it is spelled 'on-failure'", ":2:1"),
        (
            "colour = true",
            "no key 'colour'; its keys are checks,",
            ":2:1",
        ),
        (
            "on-failure = 'log'",
            "must be \"raise\" or \"warn\"",
            ":2:14",
        ),
        ("strict = 'yes'", "must be true or false", ":2:10"),
        ("jit-threshold = -1", "must be a positive number", ":2:17"),
        ("exclude = ['a', 1]", "must be a list of strings", ":2:17"),
        ("checks = ['off']", "must be \"optimized\" or", ":2:10"),
        ("strict = ", "error: ", ":2:10"),
    ] {
        let run = project(settings).run(&["app/main.py"]);
        run.ends(2, complaint)
            .ends(2, &format!("ROOT/pyproject.toml{place}"));
    }
    let project = project("");
    project
        .run(&["--config=none.toml", "-c", ""])
        .ends(2, "cannot read none.toml");
    project
        .run(&["--config=app/lib.py", "-c", ""])
        .ends(2, "has no [tool.retic]");
}

#[test]
fn a_module_that_is_left_out_has_no_checks_or_errors() {
    for pattern in ["lib", "l*b", "app/lib.py", "*/li*.py", "app"] {
        let project = project(&format!("exclude = ['{pattern}']"));
        project.write("app/lib.py", format!("{LIB}x: int = ''").as_bytes());
        project.run(&["app/main.py"]).prints("aa\n");
        project.run(&["check", "."]).prints("");
    }
    project("exclude = ['li', 'lib.x']")
        .run(&["app/main.py"])
        .ends(1, "CheckError");
    let project = project("exclude = ['lib', 'main']");
    project
        .run(&["--check-package=lib", "app/main.py"])
        .ends(1, "CheckError");
}

#[test]
fn packages_and_comments_can_be_chosen() {
    let project = project("check-package = ['lib']").with("PYTHONPATH", "app");
    project.run(&["-c", MISUSE]).ends(1, "CheckError");
    let ignored = "import json\nn: int = json.loads('null')  # type: ignore";
    project.run(&["-c", ignored]).ends(1, "CheckError");
    project.write("pyproject.toml", b"[tool.retic]\ntrust-type-ignore = true");
    project.run(&["-c", ignored]).prints("");
}

#[test]
fn a_refusal_says_how_to_run_anyway() {
    let project = Project::new(&[("late.py", "x: int = ''\n")]);
    for arguments in [&["late.py"][..], &["-c", "__import__('late')"]] {
        project
            .run(arguments)
            .ends(3, "pass --static-errors=warn, or --on-failure=warn");
    }
}
