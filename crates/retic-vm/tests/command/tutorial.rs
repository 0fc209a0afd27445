//! Follows the tutorial. A `python` block that starts with `# name.py` is a file, and a `console`
//! block is commands with their output, in which a line `...` stands for any lines.

use crate::support::Project;

pub fn page(name: &str) -> String {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    std::fs::read_to_string(docs.join(name)).unwrap()
}

fn matches(expected: &[&str], output: &[&str]) -> bool {
    match (expected, output) {
        (["...", rest @ ..], _) => {
            (0..=output.len()).any(|skipped| matches(rest, &output[skipped..]))
        }
        ([line, rest @ ..], [first, others @ ..]) => line == first && matches(rest, others),
        _ => expected.is_empty() && output.is_empty(),
    }
}

#[test]
fn the_examples_do_what_the_tutorial_shows() {
    let (project, text, mut commands) = (Project::new(&[]), page("tutorial.md"), 0);
    for block in text.split("```").skip(1).step_by(2) {
        if let Some(file) = block.strip_prefix("python\n") {
            project.write(
                file.lines().next().unwrap().strip_prefix("# ").unwrap(),
                file.as_bytes(),
            );
        }
        for example in block
            .strip_prefix("console")
            .iter()
            .flat_map(|block| block.split("\n$ ").skip(1))
        {
            let lines: Vec<_> = example.lines().collect();
            let output = project
                .shell(&format!("{} 2>&1", lines[0]))
                .stdout
                .replace("ROOT", "/demo");
            let shown: Vec<_> = output.trim_end().lines().map(str::trim_end).collect();
            assert!(matches(&lines[1..], &shown), "$ {}\n{output}", lines[0]);
            commands += 1;
        }
    }
    assert!(commands >= 5);
}
