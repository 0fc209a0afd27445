//! The table in `tests/programs/builtins/agreement` leaves out nothing that the engine specialises.

use std::collections::HashSet;

use crate::support::Project;

const FOLDER: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../tests/programs/builtins/agreement"
);

const STAND_INS: [&str; 6] = [
    include_str!("../../../retic-builtins/src/dict/tabulating.py"),
    include_str!("../../../retic-interp/src/ops/protocols.py"),
    include_str!("../../../retic-builtins/src/iteration/stand_ins.py"),
    include_str!("../../../retic-stdlib/src/functools/reduce.py"),
    include_str!("../../../retic-stdlib/src/itertools/stand_ins.py"),
    include_str!("../../../retic-stdlib/src/operator/operators.py"),
];

#[test]
fn each_specialised_callable_has_a_row() {
    let table = std::fs::read_to_string(format!("{FOLDER}/rows.txt")).unwrap();
    let covered: HashSet<_> = (table.lines())
        .filter_map(|row| Some(row.split_once(" | ")?.0.trim_start_matches(['!', '-'])))
        .collect();
    let tables = retic_builtins::BUILTINS
        .iter()
        .chain(retic_stdlib::BUILTINS);
    let missing: Vec<_> = tables
        .copied()
        .flatten()
        .filter(|builtin| builtin.is_specialised())
        .map(|builtin| builtin.path)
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
    let lines = STAND_INS.iter().flat_map(|source| source.lines());
    let missing: Vec<_> = lines
        .filter_map(|line| line.strip_prefix("def ")?.split('(').next())
        .filter(|name| !traced.contains(name))
        .collect();
    assert!(missing.is_empty(), "no row of rows.txt reaches {missing:?}");
}
