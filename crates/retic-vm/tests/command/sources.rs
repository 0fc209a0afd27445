//! Source files as people save them, as scripts and as imports.

use crate::support::{Project, Run};

/// The runs of a file as a script, as an import, as a late import and as an installed module.
fn runs(bytes: &[u8]) -> [Run; 4] {
    let project = Project::new(&[]).with("PYTHONPATH", "vendor");
    project.write("été/módulo.py", bytes);
    project.write("vendor/installed.py", bytes);
    project.write("été/early.py", "import módulo".as_bytes());
    project.write("été/late.py", "__import__('módulo')".as_bytes());
    [
        &["été/módulo.py"][..],
        &["été/early.py"],
        &["été/late.py"],
        &["-c", "import installed"],
    ]
    .map(|arguments| project.run(arguments))
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let text = "def größe(é: str) -> str:\n\tif é:\n\t\treturn é\n\treturn ''\n\x0c\nprint(repr(größe('''é\nß''')))";
    let latin = |line: &str| {
        format!("{line}\n{text}")
            .chars()
            .map(|c| c as u8)
            .collect::<Vec<_>>()
    };
    let variants = [
        text.as_bytes().to_vec(),
        format!("\u{feff}{text}\n").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        latin("# -*- coding: latin-1 -*-"),
        latin("#!/usr/bin/env python\r\n# vim: set fileencoding=cp1252 :"),
        latin("# coding: cp1250"),
    ];
    variants
        .iter()
        .flat_map(|bytes| runs(bytes))
        .for_each(|run| run.prints("'é\\nß'\n"));
}

#[test]
fn what_is_not_source_is_refused_by_its_cause() {
    let deep = format!("x = {}{}", "(".repeat(100_000), ")".repeat(100_000));
    for (bytes, cause) in [
        (&b"\xff\xfex\0=\x001\0"[..], "UTF-16"),
        (b"x = 1\n\0", "null bytes (line 2)"),
        (b"x = 1\ny = '\xe9'", "byte 0xe9 on line 2"),
        (
            b"# coding: klingon\n",
            "unsupported source encoding 'klingon'",
        ),
        (deep.as_bytes(), "too many nested brackets"),
    ] {
        for run in runs(bytes) {
            run.ends(1, "SyntaxError: ").ends(1, cause);
        }
    }
}

#[test]
fn columns_count_characters() {
    let project = Project::new(&[("main.py", "\u{feff}pass\r\néé: int = 'é'\r\n")]);
    project.run(&["main.py"]).ends(3, "main.py:2:11");
}
