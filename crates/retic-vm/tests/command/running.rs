//! The ways to start a program, and the ways in which it ends.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;

use crate::support::{Project, VM};

const IDENTITY: &str = "import sys
print(sys.argv, repr(sys.path[0]), __name__, globals().get('__file__'), __package__, __spec__ and __spec__.name)
";

fn code(text: &str) -> crate::support::Run {
    Project::new(&[]).run(&["-c", text])
}

#[test]
fn each_kind_of_program_knows_what_it_is() {
    let files = ["app/__main__.py", "app/tool.py", "check"].map(|name| (name, IDENTITY));
    let project = Project::new(&files);
    let cases: [(&[&str], &str); 7] = [
        (
            &["app/tool.py", "--help", "-c"],
            "['app/tool.py', '--help', '-c'] 'ROOT/app' __main__ ROOT/app/tool.py None None",
        ),
        (
            &["./check", "x"],
            "['./check', 'x'] 'ROOT' __main__ ROOT/check None None",
        ),
        (
            &["--jit", "off", "--", "check"],
            "['check'] 'ROOT' __main__ ROOT/check None None",
        ),
        (
            &["-uc", IDENTITY, "--stats"],
            "['-c', '--stats'] '' __main__ None None None",
        ),
        (
            &["-mapp.tool", "-V"],
            "['ROOT/app/tool.py', '-V'] 'ROOT' __main__ ROOT/app/tool.py app app.tool",
        ),
        (
            &["-m", "app"],
            "['ROOT/app/__main__.py'] 'ROOT' __main__ ROOT/app/__main__.py app app.__main__",
        ),
        (
            &["app", "a"],
            "['app', 'a'] 'ROOT/app' __main__ ROOT/app/__main__.py  __main__",
        ),
    ];
    for (arguments, expected) in cases {
        project.run(arguments).prints(&format!("{expected}\n"));
    }
    project
        .feed(&["-", "a"], IDENTITY)
        .prints("['-', 'a'] '' __main__ <stdin> None None\n");
    project
        .feed(&[], IDENTITY)
        .prints("[''] '' __main__ <stdin> None None\n");
    project.run(&["-m", "zipapp", "app"]).prints("");
    project
        .run(&["app.pyz"])
        .prints("['app.pyz'] 'ROOT/app.pyz' __main__ ROOT/app.pyz/__main__.py  __main__\n");
}

#[test]
fn a_script_runs_by_its_shebang_and_can_start_the_vm() {
    let script = "#!/usr/bin/env retic-vm\nimport subprocess, sys\nsubprocess.run([sys.executable, '-c', 'print(42)'])\n";
    Project::new(&[("tool", script)])
        .shell("chmod +x tool && ./tool")
        .prints("42\n");
}

#[test]
fn arguments_need_not_be_utf8() {
    let line =
        r#"retic-vm -c 'import os, sys; print(os.fsencode(sys.argv[1]))' "$(printf 'caf\351')""#;
    Project::new(&[]).shell(line).prints("b'caf\\xe9'\n");
}

#[test]
fn what_cannot_be_run_is_named() {
    let project = Project::new(&[("empty/notes.txt", "")]);
    project
        .run(&["missing.py"])
        .ends(2, "cannot read ROOT/missing.py: No such file or directory");
    project
        .run(&["-m", "missing.too"])
        .ends(1, "No module named missing.too");
    project
        .run(&["-m", "empty"])
        .ends(1, "is a package and cannot be directly executed");
    project
        .run(&["empty"])
        .ends(1, "can't find '__main__' module in 'ROOT/empty'");
    project
        .run(&["--checks=some", "x.py"])
        .ends(2, "invalid value 'some'");
    project.run(&["-c"]).ends(2, "a value is required");
    project
        .with("PYTHONHASHSEED", "x")
        .run(&["-c", ""])
        .ends(2, "PYTHONHASHSEED");
}

#[test]
fn help_and_version() {
    let project = Project::new(&[]);
    project.run(&["--version"]).prints(&format!(
        "retic-vm {} (Python 3.14)\n",
        env!("CARGO_PKG_VERSION")
    ));
    assert!(
        project
            .run(&["--help"])
            .stdout
            .contains("retic-vm -m unittest")
    );
}

#[test]
fn options_and_variables_of_python() {
    let project = Project::new(&[]);
    let interleaved = "'import os; print(1); os.write(1, b\"2\\n\")'";
    project
        .shell(&format!("retic-vm -c {interleaved}"))
        .prints("2\n1\n");
    project
        .shell(&format!("retic-vm -u -c {interleaved}"))
        .prints("1\n2\n");
    project
        .shell(&format!("PYTHONUNBUFFERED=1 retic-vm -c {interleaved}"))
        .prints("1\n2\n");
    project
        .shell(&format!("PYTHONUNBUFFERED=1 retic-vm -E -c {interleaved}"))
        .prints("2\n1\n");
    project
        .shell("PYTHONIOENCODING=ascii:replace retic-vm -c 'print(\"é\")'")
        .prints("?\n");
    project
        .run(&["-c", "\n  print('é')\n  print(2)"])
        .prints("é\n2\n");
    project
        .run(&["-Werror", "-c", "import warnings; warnings.warn('w')"])
        .ends(1, "UserWarning: w");
    project
        .run(&["-P", "-c", "import sys; print('' in sys.path)"])
        .prints("False\n");
}

#[test]
fn without_asserts_no_check_is_removed() {
    let script = "def f(n: int) -> int:\n    return n\nfor x in [1, 'a']:\n    assert isinstance(x, int)\n    f(x)\n";
    let run = Project::new(&[]).run(&["-O", "--verify", "--stats", "-c", script]);
    run.ends(1, "CheckError").ends(1, " 0 removed");
}

#[test]
fn exit_codes() {
    for (text, status, complaint) in [
        ("exit()", 0, ""),
        ("quit(4)", 4, ""),
        ("raise SystemExit(-1)", 255, ""),
        ("import sys; sys.exit('bye')", 1, "bye\n"),
        (
            "import sys; sys.excepthook = lambda *_: sys.exit(9); 1 / 0",
            9,
            "",
        ),
        (
            "import sys; sys.excepthook = None; 1 / 0",
            1,
            "Original exception was:",
        ),
        ("x: int = 'a'", 3, "error: "),
    ] {
        code(text).ends(status, complaint);
    }
}

#[test]
fn a_panic_of_the_host_is_an_exception() {
    // The host has not implemented the second argument.
    let run = code("import _imp; print('before'); _imp.find_frozen('os', True)");
    run.ends(
        1,
        "SystemError: a built-in operation failed: not implemented",
    );
    assert_eq!(run.stdout, "before\n");
}

#[test]
fn tracebacks_show_only_the_program() {
    let files = [
        ("main.py", "import broken\n"),
        ("broken.py", "raise KeyError(1)\n"),
        ("bad.py", "x = (1 +\n"),
        ("outer.py", "import bad\n"),
    ];
    let project = Project::new(&files);
    let expected = "Traceback (most recent call last):
  File \"ROOT/main.py\", line 1, in <module>
    import broken
  File \"ROOT/broken.py\", line 1, in <module>
    raise KeyError(1)
KeyError: 1
";
    assert_eq!(project.run(&["main.py"]).stderr, expected);
    for script in ["bad.py", "outer.py"] {
        let run = project.run(&[script]);
        run.ends(1, "  File \"ROOT/bad.py\", line 1\n    x = (1 +\n")
            .ends(1, "\nSyntaxError: ");
        assert!(!run.stderr.contains("importlib"), "{run:?}");
    }
    code("import missing").ends(
        1,
        "line 1, in <module>\n    import missing\nModuleNotFoundError",
    );
}

#[test]
fn files_left_open_are_written() {
    let script = "import gzip, lzma
text = open('a.txt', 'w'); text.write('text ')
cycle = [open('b.txt', 'wb')]; cycle.append(cycle); cycle[0].write(b'bytes ')
packed = gzip.open('c.gz', 'wt'); packed.write('packed ')
other = lzma.open('d.xz', 'wb'); other.write(b'too')
";
    let project = Project::new(&[("main.py", script)]);
    project.run(&["main.py"]).prints("");
    let read = "import gzip, lzma; print(open('a.txt').read(), open('b.txt').read(), gzip.open('c.gz').read(), lzma.open('d.xz').read())";
    project
        .run(&["-c", read])
        .prints("text  bytes  b'packed ' b'too'\n");
}

#[test]
fn output_that_cannot_be_written() {
    let project = Project::new(&[]);
    let run = project.shell("retic-vm -c 'while True: print(1)' | head -1");
    assert_eq!(run.ends(0, "BrokenPipeError").stdout, "1\n");
    project
        .shell("retic-vm -c 'print(1)' > /dev/full")
        .ends(120, "No space left");
}

#[test]
fn ctrl_c_interrupts_loops_sleeps_reads_and_waits() {
    let spinning_thread = "threading.Thread(target=lambda: [0 for _ in iter(int, 1) if 0], daemon=True).start(); threading.Event().wait()";
    for statement in [
        "while True: pass",
        "time.sleep(600)",
        "input()",
        spinning_thread,
    ] {
        let script = format!(
            "import atexit, threading, time\natexit.register(print, 'end')\nprint('ready', flush=True)\n{statement}"
        );
        let project = Project::new(&[]);
        let mut child = project.command(VM).args(["-c", &script]).spawn().unwrap();
        let _input = child.stdin.take();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "ready");
        // A signal that comes just before a system call does not interrupt it, as in CPython.
        project
            .shell(&format!("sleep 0.5; kill -INT {}", child.id()))
            .prints("");
        assert_eq!(lines.next().unwrap().unwrap(), "end");
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(2), "{statement}");
        assert!(
            output.stderr.ends_with(b"KeyboardInterrupt\n"),
            "{statement}"
        );
    }
}
