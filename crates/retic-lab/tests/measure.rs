//! `compare`, `lattice`, `study` and `report`, on python3 and a stand-in for retic-vm.

mod common;

use std::fs;
use std::path::Path;

use common::{fixture, lab, read};
use tempfile::tempdir;

const SMALL: &str = "--runtimes interpreter --levels 2 --samples 1 --repeats 1";

fn lattice(options: &str, program: &Path, out: &Path) -> Result<bool, String> {
    lab(
        &format!("lattice {{}} --out {{}} {options} -- 3"),
        &[program, out],
    )
}

/// The given columns of each row of a CSV file.
fn columns(path: &Path, names: &[&str]) -> Vec<String> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let rows = reader.deserialize::<std::collections::HashMap<String, String>>();
    let rows = rows.map(Result::unwrap);
    let pick = |row: std::collections::HashMap<_, String>| {
        let cells: Vec<_> = names.iter().map(|&name| row[name].clone()).collect();
        cells.join(" ")
    };
    rows.map(pick).collect()
}

fn copy_shapes(to: &Path) {
    fs::create_dir_all(to).unwrap();
    for name in ["main.py", "areas.py"] {
        fs::copy(fixture("fixtures/shapes").join(name), to.join(name)).unwrap();
    }
}

#[test]
fn compare_skips_a_missing_peer_and_notices_disagreement() {
    let line = "compare {} --repeats 1 --size test --pypy no-such-python";
    let shapes = fixture("fixtures/shapes");
    assert_eq!(lab(line, &[&shapes]), Ok(true));
    assert_eq!(lab(&format!("{line} --python echo"), &[&shapes]), Ok(false));
}

#[test]
fn resumes_after_a_kill_and_keeps_finished_runs() {
    let (out, shapes) = (tempdir().unwrap(), fixture("fixtures/shapes"));
    assert_eq!(lattice(SMALL, &shapes, out.path()), Ok(true));
    let path = out.path().join("results.csv");
    let identities = ["configuration", "checks", "kind", "repeat", "status"];
    let (whole, runs) = (read(&path), columns(&path, &identities));
    // Two baselines, and three configurations timed and counted with two sets of checks.
    assert_eq!(runs.len(), 2 + 3 * 2 * 2);
    let finished: String = whole.split_inclusive('\n').take(6).collect();
    fs::write(&path, &whole[..finished.len() + 20]).unwrap();
    assert_eq!(lattice(SMALL, &shapes, out.path()), Ok(true));
    assert!(read(&path).starts_with(&finished));
    assert_eq!(columns(&path, &identities), runs);
    let counts = columns(
        &out.path().join("tables/interaction.csv"),
        &["Checks", "Checks run"],
    );
    assert_eq!(counts, ["all 70", "optimized 0"]);
}

#[test]
fn refuses_to_mix_experiments() {
    let folder = tempdir().unwrap();
    let (shapes, out) = (folder.path().join("shapes"), folder.path().join("out"));
    copy_shapes(&shapes);
    lattice(SMALL, &shapes, &out).unwrap();
    let before = read(out.join("results.csv"));
    let refusal = |options: &str| lattice(options, &shapes, &out).unwrap_err();
    assert!(refusal(&format!("{SMALL} --seed 5")).contains("seed was 0 and is now 5"));
    assert!(refusal(&format!("{SMALL} --shard 1/2")).contains("shard was"));
    let other = fs::File::open(out.join("results.csv")).unwrap();
    other.lock().unwrap();
    assert!(refusal(SMALL).contains("another lattice is running"));
    other.unlock().unwrap();
    fs::write(shapes.join("areas.py"), "def square(side: int): return 0\n").unwrap();
    assert!(refusal(SMALL).contains("the program has changed"));
    assert_eq!(read(out.join("results.csv")), before);
}

#[test]
fn records_failures_and_goes_on() {
    let out = tempdir().unwrap();
    let options = "--runtimes cpython --samples 1 --repeats 1 --timeout 2";
    assert_eq!(
        lattice(options, &fixture("fixtures/erratic.py"), out.path()),
        Ok(true)
    );
    let mut found = columns(&out.path().join("results.csv"), &["weight", "status"]);
    found.sort();
    found.dedup();
    assert_eq!(found, ["0 ok", "1 timeout", "2 crash", "3 mismatch"]);
    assert!(read(out.path().join("report.html")).contains("gave up"));
}

#[test]
fn shards_cover_the_lattice_and_merge() {
    let (out, shapes) = (tempdir().unwrap(), fixture("fixtures/shapes"));
    let shard = |index: usize| out.path().join(index.to_string());
    let coverage = |folder: &Path| {
        columns(
            &folder.join("tables/sampling.csv"),
            &["Configurations", "Shards"],
        )
    };
    for index in [1, 2] {
        let options = format!("--runtimes cpython --by-module --repeats 1 --shard {index}/2");
        assert_eq!(lattice(&options, &shapes, &shard(index)), Ok(true));
        assert_eq!(coverage(&shard(index)), ["'2 of 4 '1 of 2"]);
    }
    lab("report {}", &[out.path()]).unwrap();
    assert_eq!(coverage(out.path()), ["'4 of 4 '2 of 2"]);
    let twice = lab("report {} {}", &[&shard(1), &shard(1)]).unwrap_err();
    assert!(twice.contains("repeats shard 1/2"), "{twice}");
}

#[test]
fn study_adds_module_lattices_and_guarded_versions() {
    let folder = tempdir().unwrap();
    let (benches, out) = (folder.path().join("benches"), folder.path().join("out"));
    copy_shapes(&benches.join("paper/shapes"));
    copy_shapes(&benches.join("guarded/shapes"));
    let line = "study --benches {} --out {} --size test --runtimes cpython --levels 1 --repeats 1";
    assert_eq!(lab(line, &[&benches, &out]), Ok(true));
    let names = columns(&out.join("tables/overhead-cpython.csv"), &["Benchmark"]);
    assert_eq!(names, ["shapes", "shapes by module"]);
    let guarded = columns(&out.join("tables/guarded.csv"), &["Enforcement", "Typed"]);
    assert_eq!(guarded[..2], ["guarded as written", "transient __main__"]);
}

/// The stored times are invented. Shard 2's machine is half as fast, and its baseline shows it.
#[test]
fn reads_stored_results_of_format_1() {
    let out = tempdir().unwrap();
    lab(
        "report {} --out {}",
        &[&fixture("stored/format-1"), out.path()],
    )
    .unwrap();
    let table = |name: &str, names: &[&str]| columns(&out.path().join("tables").join(name), names);
    let names = [
        "Benchmark",
        "All checks: mean",
        "All checks: max",
        "All checks: typed",
    ];
    assert_eq!(
        table("overhead-cpython.csv", &names),
        ["'=<b>x 2.5000 4.0000 4.0000"]
    );
    let interval = ["All checks: typed low", "All checks: typed high"];
    assert_eq!(table("overhead-cpython.csv", &interval), ["3.9000 4.1000"]);
    let shares = [
        "Checks",
        "'1.25-deliverable %",
        "'3-deliverable %",
        "'3/10-usable %",
    ];
    let expected = ["all 33.3 66.7 33.3", "optimized 100.0 100.0 0.0"];
    assert_eq!(table("deliverability.csv", &shares), expected);
    let by_cpu = "report {} --out {} --clock cpu";
    lab(by_cpu, &[&fixture("stored/format-1"), out.path()]).unwrap();
    assert_eq!(
        table("overhead-cpython.csv", &["All checks: typed"]),
        ["3.0000"]
    );
    let fastest = "report {} --out {} --statistic fastest";
    lab(fastest, &[&fixture("stored/format-1"), out.path()]).unwrap();
    assert_eq!(
        table("overhead-cpython.csv", &["All checks: typed"]),
        ["3.9000"]
    );
    for file in ["report.html", "plots/b-x.cpython.svg"] {
        let text = read(out.path().join(file));
        assert!(text.contains("=&lt;b&gt;x") && !text.contains("<b>"));
    }
}

/// The stored times are invented. The machine's speed changes threefold from one pair to another.
#[test]
fn reads_stored_results_of_format_2_and_weighs_them_against_the_noise() {
    let out = tempdir().unwrap();
    let stored = fixture("stored/format-2");
    lab("report {} --out {}", &[&stored, out.path()]).unwrap();
    let names = [
        "Noise %",
        "All checks over untyped",
        "All checks: verdict",
        "Optimised over untyped",
        "Optimised: verdict",
    ];
    assert_eq!(
        columns(&out.path().join("tables/noise.csv"), &names),
        ["4.0 1.500 above the noise 1.020 below the noise"]
    );
    let page = read(out.path().join("report.html"));
    let order = ["+2.0% (below the noise)", "<svg", "<table"].map(|part| page.find(part).unwrap());
    assert!(order.is_sorted());
}

#[test]
fn new_lattices_are_timed_side_by_side() {
    let (out, shapes) = (tempdir().unwrap(), fixture("fixtures/shapes"));
    assert_eq!(lattice(SMALL, &shapes, out.path()), Ok(true));
    let names = ["kind", "baseline_cpu_seconds"];
    for row in columns(&out.path().join("results.csv"), &names) {
        assert_eq!(row.starts_with("time"), !row.ends_with(' '), "{row}");
    }
    let noise = columns(&out.path().join("tables/noise.csv"), &["Comparisons"]);
    assert_eq!(noise, ["2"]);
    let refusal = lattice(&format!("{SMALL} --timing alone"), &shapes, out.path()).unwrap_err();
    assert!(refusal.contains("timing was \"side-by-side\""), "{refusal}");
}

#[test]
fn a_folder_of_format_1_resumes_as_it_was_begun() {
    let (out, shapes) = (tempdir().unwrap(), fixture("fixtures/shapes"));
    lattice(&format!("{SMALL} --timing alone"), &shapes, out.path()).unwrap();
    let (manifest, rows) = (
        out.path().join("manifest.json"),
        out.path().join("results.csv"),
    );
    let mut json: serde_json::Value = serde_json::from_str(&read(&manifest)).unwrap();
    json["format_version"] = 1.into();
    json["settings"].as_object_mut().unwrap().remove("timing");
    fs::write(&manifest, json.to_string()).unwrap();
    let whole = read(&rows);
    let without_last = |line: &str| format!("{}\n", line.rsplit_once(',').unwrap().0);
    let begun: String = whole.lines().take(4).map(without_last).collect();
    fs::write(&rows, &begun).unwrap();

    assert_eq!(lattice(SMALL, &shapes, out.path()), Ok(true));
    assert!(read(&rows).starts_with(&begun));
    assert_eq!(columns(&rows, &["status"]).len(), whole.lines().count() - 1);
    let sampling = out.path().join("tables/sampling.csv");
    assert_eq!(columns(&sampling, &["Timing", "Clock"]), ["alone wall"]);
}

#[test]
fn names_the_cause_of_bad_input() {
    let out = tempdir().unwrap();
    let error = |line: &str| lab(line, &[out.path(), out.path()]).unwrap_err();
    assert!(error("report {}").contains("holds no results"));
    assert!(error("compare {}").contains("holds no Python program"));
    assert!(error("lattice {} --out {} --shard 3/2").contains("I from 1 to N"));
    fs::write(out.path().join("main.py"), "print(1)\n").unwrap();
    assert!(error("lattice {} --out {} --runtimes jit").contains("no type annotations"));
    fs::write(
        out.path().join("manifest.json"),
        r#"{"format_version": 99}"#,
    )
    .unwrap();
    assert!(error("report {}").contains("format version 99"));
}
