//! Diagnostics as users and tools see them.

use std::path::Path;

use retic_types::Program;

use crate::support::load;

fn faulty() -> Program {
    let source = "from shapes.units import scale


def half(größe: int) -> int:
    if größe > 0:
        return größe / 2


scale('ten')
";
    load(
        Path::new("tests/programs/modules/package/script.py"),
        source,
    )
}

#[test]
fn errors_underline_the_source_and_the_annotation() {
    let program = faulty();
    let rendered = program
        .diagnostics
        .iter()
        .map(|error| error.render(&program, false));
    insta::assert_snapshot!(rendered.collect::<Vec<_>>().join("\n\n"));
    assert!(
        program.diagnostics[0]
            .render(&program, true)
            .contains('\x1b')
    );
}

#[test]
fn errors_are_json() {
    let program = faulty();
    insta::assert_snapshot!(format!("{:#}", program.diagnostics[2].to_json(&program)));
}
