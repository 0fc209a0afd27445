//! The table in `tests/programs/builtins/agreement` leaves out nothing that the engine specialises.

use std::collections::HashSet;

use retic_interp::inventory;

use crate::support::Project;

const FOLDER: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../tests/programs/builtins/agreement"
);

#[test]
fn each_specialised_callable_has_a_row() {
    let table = std::fs::read_to_string(format!("{FOLDER}/rows.txt")).unwrap();
    let covered: HashSet<_> = (table.lines())
        .filter_map(|row| Some(row.split_once(" | ")?.0.trim_start_matches(['!', '-'])))
        .collect();
    let missing: Vec<_> = inventory::specialised()
        .filter(|name| !covered.contains(name))
        .collect();
    assert!(missing.is_empty(), "rows.txt has no row for {missing:?}");
}

#[test]
fn some_row_gets_each_stand_in_into_a_trace() {
    let script = format!("{FOLDER}/main.py");
    let options = ["-B", "--jit-threshold=80", "--dump=traces", &script];
    let run = Project::new(&[]).run(
        &[
            &options[..],
            &["consumers", "iterators", "filling", "objects"],
        ]
        .concat(),
    );
    let dump = run.stdout + &run.stderr;
    let traced: HashSet<_> = (dump.lines())
        .filter_map(|line| {
            Some(
                line.trim_start()
                    .strip_prefix("# ")?
                    .split_once(" line ")?
                    .0,
            )
        })
        .collect();
    let missing: Vec<_> = inventory::stand_ins()
        .filter(|name| !traced.contains(name))
        .collect();
    assert!(missing.is_empty(), "no row of rows.txt reaches {missing:?}");
}
