//! The interactive session.

use crate::support::{Project, Run};

fn session(lines: &str) -> Run {
    Project::new(&[]).feed(&["-qi"], lines)
}

#[test]
fn expressions_are_echoed_and_blocks_end_at_an_empty_line() {
    let run = session(
        "1 + 1\n_ * 2\nfor i in (1,\n 2):\n    i\n\n'''a\n\nb'''\n1 +* 2\n1 / 0\ninput()\nread\nexit(5)\n",
    );
    run.ends(5, ">>> ... ")
        .ends(5, "SyntaxError")
        .ends(5, "ZeroDivisionError");
    assert_eq!(run.stdout, "2\n4\n1\n2\n'a\\n\\nb'\n'read'\n");
}

#[test]
fn annotations_hold_across_inputs() {
    let start = "def f(n: int) -> int:\n    return n\n\ndef same(x): return x\n\ncount: int = 1\n";
    for (input, complaint) in [
        ("f('a')", "error: "),
        (
            "f(same('a'))",
            "CheckError: argument 'n' of f(): expected int, got str (annotated at <stdin>:1:10)",
        ),
        ("count = 'a'", "--> <stdin>:7:9"),
        ("count = same('a')", "CheckError"),
    ] {
        let run = session(&format!("{start}{input}\ncount\n"));
        assert_eq!(run.ends(0, complaint).stdout, "1\n");
    }
}

#[test]
fn names_can_be_declared_anew_and_checks_are_not_echoed() {
    let run = session(
        "x: int = 1\nx: str = 'a'\nx = 'b'\ndef f(n: int): return n\n\ndef f(n: str): return n\n\nf(x)\n\
         y = 1; z = y\ny = 'c'\nf(y)\nxs: list[int] = [1]\nfor n in xs: pass\n\na, b = xs * 2\n",
    );
    assert_eq!(run.stdout, "'b'\n'c'\n");
    assert!(!run.stderr.to_lowercase().contains("error"), "{run:?}");
}

#[test]
fn a_session_after_a_script_gets_the_removed_checks_back() {
    let project = Project::new(&[(
        "main.py",
        "def f(n: int) -> int:\n    return n\nx = f(1)\nraise SystemExit(3)\n",
    )]);
    let run = project.feed(&["-i", "main.py"], "x\nf('a')\n");
    assert_eq!(run.ends(0, "CheckError").stdout, "1\n");
}

/// Types each argument after the first at the prompts of a session on a terminal of its own.
const TYPIST: &str = r"
import os, subprocess, sys
controller, terminal = os.openpty()
child = subprocess.Popen([sys.executable, '-q'], stdin=terminal, stdout=terminal, stderr=terminal)
for keys in sys.argv[1:]:
    shown = b''
    while b'>>> ' not in shown.rpartition(b'\n')[2] or keys != sys.argv[1] and b'\n' not in shown:
        shown += os.read(controller, 4096)
    sys.stdout.buffer.write(shown)
    os.write(controller, keys.encode())
sys.exit(child.wait())
";

#[test]
fn a_terminal_has_editing_completion_history_and_colour() {
    let project = Project::new(&[]).with("TERM", "xterm");
    let run = project.run(&[
        "-c",
        TYPIST,
        "* 7\x016 \r",
        "x: int = ''\r",
        "divm\t17, 5)\r",
        "\x04",
    ]);
    for expected in ["42\r\n", "(3, 2)\r\n", "merror"] {
        assert!(
            run.ends(0, "").stdout.contains(expected),
            "{expected:?} {run:?}"
        );
    }
    let run = project
        .with("NO_COLOR", "1")
        .run(&["-c", TYPIST, "\x1b[A\x1b[A\r", "\x04"]);
    assert!(run.ends(0, "").stdout.contains("error: "), "{run:?}");
}

const UNFINISHED: &str = "import dataclasses
@dataclasses.dataclass
class Point:
    x: int
    @property
    def later(self) -> Later: ...

try:
    Point(1)
finally:
    pass

match 1:
    case 1:
        'one'

1 + \\
2
{1:

2}
f'''{1}
'''
match = [
3]
match
";

#[test]
fn unfinished_statements_wait_for_more() {
    let run = session(UNFINISHED);
    assert_eq!(
        run.stdout, "Point(x=1)\n'one'\n3\n{1: 2}\n'1\\n'\n[3]\n",
        "{run:?}"
    );
    assert!(!run.stderr.to_lowercase().contains("error"), "{run:?}");
}
