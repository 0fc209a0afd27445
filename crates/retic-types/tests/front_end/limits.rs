//! Source that is very deep or very long is refused or checked, and never takes forever.

use std::path::Path;

use retic_types::source::{MAX_BRACKETS, MAX_INDENTATION, MAX_OPERATORS};
use retic_types::{DiagnosticKind, Program};

use crate::support::load;

fn typed(source: &str) -> Program {
    load(
        Path::new("script.py"),
        &format!("'''Two\nlines.'''\nx: int = 1\n{source}\n"),
    )
}

fn nested(header: &str, depth: usize, body: &str) -> String {
    let headers = (0..depth).map(|level| format!("{}{header}\n", " ".repeat(level)));
    headers.collect::<String>() + &" ".repeat(depth) + body
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

#[test]
fn deep_source_is_refused_on_its_line() {
    let many = 100_000;
    for source in [
        "(".repeat(many) + "x" + &")".repeat(many),
        "-".repeat(many) + "x",
        "not ".repeat(many) + "x",
        "x".to_owned() + &" + x".repeat(many),
        "x".to_owned() + &".real".repeat(many),
        "x".to_owned() + &"()".repeat(many),
        "lambda a, b: ".repeat(many) + "x",
        "x if x else ".repeat(many) + "x",
        "(".repeat(100) + "x" + &(" + x".repeat(1000) + ")").repeat(100),
    ] {
        let program = typed(&source);
        let error = program.syntax_error().expect("it is refused");
        assert_eq!(
            (error.kind, program.line_column(error.location).line),
            (DiagnosticKind::Nesting, 4)
        );
    }
    let program = typed(&nested("if x:", MAX_INDENTATION + 1, "pass"));
    assert!(
        program
            .syntax_error()
            .unwrap()
            .message
            .contains("indentation")
    );
}

#[test]
fn a_deep_string_annotation_is_malformed() {
    let program = typed(&format!(
        "y: '{}int{}'",
        "list[".repeat(5000),
        "]".repeat(5000)
    ));
    assert!(
        program.diagnostics[0]
            .message
            .starts_with("malformed annotation")
    );
}

#[test]
fn source_within_the_limits_is_checked() {
    let depth = MAX_BRACKETS - 1;
    let boxed = |inner: &str| "Box[".repeat(60) + inner + &" | None]".repeat(60);
    for source in [
        "x".to_owned() + &" + x".repeat(MAX_OPERATORS - 1),
        format!("y: {}int{} = []", "list[".repeat(depth), "]".repeat(depth)),
        format!("y = [{}]", "-x, ".repeat(20_000)),
        "y = 0\n".to_owned() + &nested("for y in [y]:", MAX_INDENTATION - 1, "y = (y, y)"),
        "y = 0\n".to_owned() + &nested("while x:", MAX_INDENTATION - 1, "y = [y]; z = y"),
        "y = x\n".to_owned() + &lines(200, |_| "y = (y, y)".into()),
        "A0 = int\n".to_owned()
            + &lines(3000, |n| format!("A{} = tuple[A{n}, A{n}]", n + 1))
            + "\ny: A3000",
        "class C0: pass\n".to_owned() + &lines(2000, |n| format!("class C{}(C{n}): pass", n + 1)),
        format!(
            "class Box[T]: pass\ndef f(a: {}) -> {}: return a  # type: ignore",
            boxed("int"),
            boxed("str")
        ),
        lines(3000, |n| format!("v{n} = 1\nif x: v{n} = 'a'")),
    ] {
        let program = typed(&source);
        assert_eq!(program.diagnostics, [], "in: {}", &source[..60]);
    }
}
