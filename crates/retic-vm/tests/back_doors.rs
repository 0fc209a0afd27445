//! Each program in `tests/programs/back_doors` revokes the proofs for the cause that it gives in a
//! `# revokes:` comment. One with no such comment must leave them standing.

use std::path::Path;
use std::process::Command;

fn check(script: &Path) -> Result<(), String> {
    let report = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_retic-vm"));
    command.arg("--stats-json").arg(report.path()).arg(script);
    command.output().unwrap();
    let report: serde_json::Value = serde_json::from_reader(report).unwrap();
    let source = std::fs::read_to_string(script).unwrap();
    let expected = source.lines().find_map(|it| it.strip_prefix("# revokes: "));
    let first = report["revocations"][0].as_str();
    let is_right = match expected.zip(first) {
        Some((expected, first)) => first.starts_with(expected),
        None => expected == first,
    };
    let has_proofs =
        report["checks"]["removed"] != 0 || report["guards"]["removed_by_inference"] != 0;
    let was_at_stake = has_proofs && report["traces"]["compiled"] != 0;
    (is_right && was_at_stake)
        .then_some(())
        .ok_or_else(|| format!("{}: expected {expected:?}: {report}", script.display()))
}

#[test]
fn each_back_door_is_reported_with_its_cause() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs/back_doors");
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    let scripts: Vec<_> = entries
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"_"))
        .map(|entry| entry.path())
        .collect();
    assert!(!scripts.is_empty());
    let failures: Vec<_> = scripts.iter().filter_map(|it| check(it).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
