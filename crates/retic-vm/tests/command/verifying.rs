//! `--verify` tests the code that runs without it.

use std::path::Path;

use serde_json::Value;

use crate::support::Project;

#[test]
fn the_same_traces_are_compiled() {
    let project = Project::new(&[]);
    for (name, size) in [("chaos", "800"), ("nbody", "500"), ("pystone", "2000")] {
        let benchmarks = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benches/paper");
        let script = benchmarks.join(name).with_extension("py");
        let [plain, verified] = [&[][..], &["--verify"]].map(|mode| {
            let options = ["--jit-threshold=100", "--stats-json=stats.json"];
            let run = project.run(&[mode, &options, &[script.to_str().unwrap(), size]].concat());
            run.ends(0, "");
            let text = std::fs::read_to_string(project.root.join("stats.json")).unwrap();
            let statistics: Value = serde_json::from_str(&text).unwrap();
            [
                "/guards/removed_by_inference",
                "/guards/emitted",
                "/traces/compiled",
            ]
            .map(|key| statistics.pointer(key).unwrap().as_u64().unwrap())
        });
        assert!(plain[0] > 0);
        assert_eq!(plain, verified, "{name}");
    }
}

/// Nothing watches `ctypes`, so it can make a proof false, here while the loop runs as machine code.
#[test]
fn a_false_proof_is_caught_in_compiled_code() {
    let script = format!(
        "\
import ctypes
class Box:
    def __init__(self): self.item = 'a'
def typed(item: str): pass
def count(boxes):
    for box in boxes:
        typed(box.item)
last = Box()
ctypes.c_uint64.from_address(id(last) + {}).value = id(None)
count([Box()] * 3000 + [last])
",
        retic_object::Field::PAYLOAD
    );
    let project = Project::new(&[("main.py", &script)]);
    for (mode, claim) in [
        ("--jit=off", "the fact that a value is exactly str"),
        ("--jit-threshold=10", "the fact that a value is exactly str"),
        ("--guards=all", "the removed check that"),
    ] {
        let run = project.run(&["--verify", mode, "main.py"]);
        run.ends(70, claim)
            .ends(70, "fails for a value of class None");
    }
}
