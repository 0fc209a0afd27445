//! `report`: one self-contained page, with its plots and tables also as files.

mod benchmark;
mod estimate;
mod findings;
mod plot;
mod tables;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::program::{self, write_file};
use crate::results::{self, name_of};
use crate::table::escape;
use benchmark::Benchmark;
pub use benchmark::Timing;
use tables::Section;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// Results folders, or folders that hold them. Shards of one lattice are merged
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Where to write report.html, plots/ and tables/ [default: the first DIR]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    timing: Timing,
}

pub fn run(options: &Options) -> Result<()> {
    let mut found = Vec::new();
    for folder in &options.folders {
        let before = found.len();
        // Deep enough for a folder of shards of a study.
        find_results(folder, 2, &mut found)?;
        if found.len() == before {
            bail!(
                "{} holds no results: there is no manifest.json",
                folder.display()
            );
        }
    }
    let out = options.out.as_ref().unwrap_or(&options.folders[0]);
    write(&found, out, options.timing)
}

fn find_results(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<()> {
    if results::is_results_folder(folder) {
        found.push(folder.to_owned());
    } else if depth > 0 {
        for inner in program::entries_of(folder)?.iter().filter(|it| it.is_dir()) {
            find_results(inner, depth - 1, found)?;
        }
    }
    Ok(())
}

pub fn write(folders: &[PathBuf], out: &Path, timing: Timing) -> Result<()> {
    let benchmarks = benchmark::gather(folders, timing)?;
    let settings = benchmarks.iter().map(|each| &each.manifest().settings);
    let runtimes: BTreeSet<_> = settings.flat_map(|it| it.runtimes.clone()).collect();
    let runtimes = Vec::from_iter(runtimes);
    let mut page = Page::default();
    let groups = tables::groups(&benchmarks);
    let headlines = findings::headlines(&groups, &runtimes);
    let item = |headline: &String| format!("<li>{}</li>\n", escape(headline));
    page.add(
        "findings",
        "Findings",
        "Means are over the configurations that were timed.",
        &format!(
            "<ul>\n{}</ul>\n",
            headlines.iter().map(item).collect::<String>()
        ),
    );
    let mut plots = String::new();
    let mut stems = HashSet::new();
    for benchmark in &benchmarks {
        let stem = file_stem(&benchmark.name, &mut stems);
        plots += "<div class=\"plots\">\n";
        for &runtime in &runtimes {
            if let Some(svg) = plot::plot(benchmark, runtime) {
                write_file(
                    &out.join(format!("plots/{stem}.{}.svg", name_of(runtime))),
                    &svg,
                )?;
                plots += &svg;
            }
        }
        plots += "</div>\n";
    }
    page.add(
        "plots",
        "Time and overhead against type weight",
        "Each mark stands for one configuration's runs. Shards are scaled to one baseline.",
        &plots,
    );
    let results = tables::results(&groups, &benchmarks, &runtimes);
    for section in results.into_iter().chain(tables::provenance(&benchmarks)) {
        page.add_table(&section, out)?;
    }
    let warnings: Vec<_> = benchmarks.iter().filter_map(warning).collect();
    let path = out.join("report.html");
    write_file(&path, &page.into_html(&warnings))?;
    for headline in headlines {
        eprintln!("{headline}");
    }
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
    crate::print(&format!("{}\n", path.display()))
}

fn warning(benchmark: &Benchmark) -> Option<String> {
    let manifest = benchmark.manifest();
    let mut gaps = Vec::new();
    for (missing, all, what) in [
        (
            manifest.shard.count - benchmark.manifests.len(),
            manifest.shard.count,
            "shards are not in this report",
        ),
        (
            manifest
                .configurations
                .len()
                .saturating_sub(benchmark.complete_configurations()),
            manifest.configurations.len(),
            "configurations lack an overhead in some mode",
        ),
        (benchmark.failures.len(), benchmark.runs, "runs failed"),
    ] {
        gaps.extend((missing > 0).then(|| format!("{missing} of {all} {what}")));
    }
    (!gaps.is_empty()).then(|| format!("{}: {}.", benchmark.name, gaps.join("; ")))
}

/// A name that is safe in a path, and not among `taken` even where case is ignored.
fn file_stem(name: &str, taken: &mut HashSet<String>) -> String {
    let safe = name.replace(|c: char| !c.is_alphanumeric() && c != '_', "-");
    let mut stem: String = safe.trim_matches('-').chars().take(50).collect();
    while stem.is_empty() || !taken.insert(stem.to_lowercase()) {
        stem.push('_');
    }
    stem
}

#[derive(Default)]
struct Page {
    links: String,
    body: String,
}

impl Page {
    fn add(&mut self, anchor: &str, title: &str, explanation: &str, html: &str) {
        self.links += &format!("<a href=\"#{anchor}\">{title}</a>\n");
        self.body += &format!("<h2 id=\"{anchor}\">{title}</h2>\n<p>{explanation}</p>\n{html}");
    }

    fn add_table(&mut self, section: &Section, out: &Path) -> Result<()> {
        let Section { stem, table, .. } = section;
        write_file(&out.join(format!("tables/{stem}.md")), &table.to_markdown())?;
        write_file(&out.join(format!("tables/{stem}.csv")), &table.to_csv()?)?;
        let html = format!("<div class=\"scroll\">\n{}</div>\n", table.to_html());
        self.add(stem, &section.title, section.explanation, &html);
        Ok(())
    }

    fn into_html(self, warnings: &[String]) -> String {
        let paragraph = |text: &String| format!("<p class=\"warning\">{}</p>\n", escape(text));
        let warnings: String = warnings.iter().map(paragraph).collect();
        let (title, style) = ("The cost of transient checks", include_str!("style.css"));
        let Self { links, body } = self;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <h1>{title}</h1>\n<nav>\n{links}</nav>\n{warnings}{body}</body>\n</html>\n"
        )
    }
}
