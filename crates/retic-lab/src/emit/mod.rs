//! `emit`: the paper's source-to-source system. Checks become ordinary Python code.

mod checks;
mod placement;
mod rewrite;
mod type_syntax;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use retic_infer::Verdict;
use retic_types::{Module, Program, SiteId};
use ruff_python_ast::visitor::source_order::SourceOrderVisitor;
use serde::{Deserialize, Serialize};

use crate::edits::{self, Edits, string_literal};
use crate::program::{self, SourceFile};
use checks::{Check, Tables};
pub use type_syntax::declared_types;

const SUPPORT_MODULE: &str = "_retic_checks";
const SUPPORT: &str = include_str!("support.py");
/// A program that uses one of these could tell that a check left a value in a local.
const OBSERVERS: [&str; 8] = [
    "__del__",
    "weakref",
    "getrefcount",
    "locals",
    "f_locals",
    "vars",
    "dir",
    "threading",
];

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The script
    file: PathBuf,
    /// The folder to write to; without it, a program of one module goes to standard output
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Which checks to write
    #[arg(long, default_value = "optimized")]
    checks: Checks,
    /// What inference assumes about code outside the program
    #[arg(long, default_value = "closed")]
    world: World,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    clap::ValueEnum,
    Serialize,
    Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Checks {
    /// None: the untyped baseline
    Off,
    /// Every check
    All,
    /// Those that inference cannot remove
    Optimized,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum World {
    /// It has only what the program hands to it
    Closed,
    /// It may import the program and call anything in it
    Open,
}

/// How a module reaches the support code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Support {
    Imported,
    /// As a string inside the module itself.
    Embedded,
}

pub struct Emitted {
    /// The script comes first.
    pub files: Vec<SourceFile>,
    pub checks_inserted: usize,
    pub checks_removed: usize,
    /// Warnings and notes for the user.
    pub messages: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let program = program::load(&program::script_at(&options.file))?;
    let support = match &options.out {
        Some(_) => Support::Imported,
        None if program.modules.len() == 1 => Support::Embedded,
        None => bail!(
            "the program has {} modules: name a folder for them with -o DIR",
            program.modules.len()
        ),
    };
    let emitted = emit(&program, options.checks, options.world, support)?;
    for message in &emitted.messages {
        eprintln!("{message}");
    }
    let Some(folder) = &options.out else {
        return crate::print(&emitted.files[0].text);
    };
    refuse_to_overwrite(&program, folder, &emitted.files)?;
    program::write_files(folder, &emitted.files)?;
    eprintln!(
        "wrote {} with {} of {} checks",
        folder.join(&emitted.files[0].path).display(),
        emitted.checks_inserted - emitted.checks_removed,
        program.sites.len()
    );
    Ok(())
}

fn refuse_to_overwrite(program: &Program, folder: &Path, files: &[SourceFile]) -> Result<()> {
    let sources = program.modules.iter();
    let sources: Vec<_> = sources.flat_map(|each| each.path.canonicalize()).collect();
    let mut targets = files
        .iter()
        .flat_map(|file| folder.join(&file.path).canonicalize());
    match targets.find(|target| sources.contains(target)) {
        Some(source) => bail!("the output would overwrite the source {}", source.display()),
        None => Ok(()),
    }
}

/// The checks to write, with any messages about the choice.
fn select(program: &Program, mode: Checks, world: World) -> (Vec<Check<'_>>, Vec<String>) {
    let sites = program.sites.iter().enumerate();
    let mut checks: Vec<_> = sites.map(|(index, site)| Check { index, site }).collect();
    match mode {
        Checks::Off => return (Vec::new(), Vec::new()),
        Checks::All => return (checks, Vec::new()),
        Checks::Optimized => {}
    }
    let world = match world {
        World::Closed => retic_infer::World::Closed,
        World::Open => retic_infer::World::Open,
    };
    let solution = retic_infer::analyse(program, world);
    let warnings = solution.warnings(program);
    let warnings = warnings.iter().map(|each| each.render(program, false));
    let mut messages: Vec<_> = warnings.collect();
    // The VM would revoke the whole solution on reaching a back door. Emitted code cannot.
    match solution.back_doors().first() {
        Some(door) => messages.push(format!(
            "note: every check is kept, because {} uses `{}`",
            program.describe(door.location),
            door.name
        )),
        None => {
            checks.retain(|check| solution.verdict(SiteId(check.index as u32)) != Verdict::Removed)
        }
    }
    (checks, messages)
}

pub fn emit(program: &Program, mode: Checks, world: World, support: Support) -> Result<Emitted> {
    let (checks, messages) = select(program, mode, world);
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let sources = program.modules.iter().map(|module| &module.source);
    let mut words = sources.flat_map(|source| source.split(|c| !is_word(c)));
    let mut emitter = Emitter {
        program,
        tables: Tables::default(),
        notices_temporaries: words.any(|word| OBSERVERS.contains(&word)),
        needs_support: false,
        needs_retic: false,
    };
    let mut files = Vec::new();
    for (index, module) in program.modules.iter().enumerate() {
        let is_here = |check: &&Check| check.site.location.module.0 as usize == index;
        let own: Vec<_> = checks.iter().filter(is_here).copied().collect();
        files.push(SourceFile {
            path: program::relative_path(program, module),
            text: emitter.module(module, &own, support)?,
        });
    }
    if emitter.needs_support {
        let text = emitter.support(&checks)?;
        match support {
            Support::Embedded => {
                files[0].text = files[0].text.replace('\0', &string_literal(&text))
            }
            Support::Imported => {
                let path = format!("{SUPPORT_MODULE}.py").into();
                files.push(SourceFile { path, text });
            }
        }
    }
    let checks_inserted = if mode == Checks::Off {
        0
    } else {
        program.sites.len()
    };
    Ok(Emitted {
        files,
        checks_inserted,
        checks_removed: checks_inserted - checks.len(),
        messages,
    })
}

struct Emitter<'a> {
    program: &'a Program,
    tables: Tables,
    notices_temporaries: bool,
    needs_support: bool,
    needs_retic: bool,
}

impl Emitter<'_> {
    /// Embedded support code is left as a NUL, which no source contains.
    fn module(&mut self, module: &Module, checks: &[Check], support: Support) -> Result<String> {
        let (source, parsed) = (&module.source, edits::parse(&module.source)?);
        let mut edits = Edits::new(source, parsed.tokens());
        // The header is the outermost edit, so it is made first, from a trial run.
        let needs = type_syntax::rewrite(source, parsed.suite(), &mut edits.clone());
        let needs_retic = needs.imports_retic || !needs.dialect.is_empty();
        let has_types = needs.has_type_statement || !needs.variables.is_empty();
        if needs_retic || has_types || !checks.is_empty() {
            self.needs_support = true;
            self.needs_retic |= needs_retic;
            placement::open_block(&mut edits, parsed.suite(), &header(&needs, support));
        }
        let mut pending = HashMap::<_, BTreeMap<_, Vec<_>>>::new();
        for check in checks {
            let by_start = pending.entry(check.site.place).or_default();
            let start = check.site.location.range.start();
            by_start.entry(start).or_default().push(*check);
        }
        let mut rewriter = rewrite::Rewriter {
            program: self.program,
            source,
            tokens: parsed.tokens(),
            edits: &mut edits,
            tables: &mut self.tables,
            pending,
            notices_temporaries: self.notices_temporaries,
            temporary: None,
        };
        rewriter.visit_body(parsed.suite());
        let left_over = rewriter.pending.values().flat_map(BTreeMap::values);
        if let Some(check) = left_over.flatten().next() {
            let place = self.program.describe(check.site.location);
            bail!("{place}: cannot write the check of {}", check.site.subject);
        }
        type_syntax::rewrite(source, parsed.suite(), &mut edits);
        Ok(edits.apply())
    }

    fn support(self, checks: &[Check]) -> Result<String> {
        let mut text = format!(
            "{SUPPORT}\n{}",
            self.tables.into_python(self.program, checks)
        );
        if self.needs_retic {
            text += "provide(\"_retic\", \"\")\n";
            // A package imports its submodules, which are listed after it.
            for (name, _, source) in retic_runtime::MODULES.iter().rev() {
                let parsed = edits::parse(source)?;
                let mut edits = Edits::new(source, parsed.tokens());
                type_syntax::rewrite(source, parsed.suite(), &mut edits);
                text += &format!("provide(\"{name}\", {})\n", string_literal(&edits.apply()));
            }
        }
        Ok(text)
    }
}

/// The expression that opens a module.
fn header(needs: &type_syntax::Needs, support: Support) -> String {
    let mut arguments = String::from("globals()");
    let variables = needs.variables.iter().copied().collect();
    for (keyword, names) in [("dialect", &needs.dialect), ("variables", &variables)] {
        if !names.is_empty() {
            arguments += &format!(", {keyword}=\"{}\"", names.join(" "));
        }
    }
    match support {
        Support::Imported => format!("(__import__(\"{SUPPORT_MODULE}\").install({arguments}))"),
        Support::Embedded => {
            format!("(lambda names: exec(\0, names) or names[\"install\"]({arguments}))({{}})")
        }
    }
}

#[cfg(test)]
mod tests {
    use retic_types::{Entry, LoadOptions};

    use super::*;

    #[test]
    fn embedded_support_makes_one_file_that_names_the_failed_check() {
        let source = "def f(n: Int): ...\nRow = List(Int)\nlist(map(f, eval('[None]')))\n";
        let program = Program::load(Entry::script("one.py", source), &LoadOptions::default());
        let emitted = emit(&program, Checks::All, World::Closed, Support::Embedded).unwrap();
        assert_eq!(emitted.files.len(), 1);
        let mut python = std::process::Command::new("python3");
        let output = python
            .arg("-c")
            .arg(&emitted.files[0].text)
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        let message = "retic.CheckError: argument 'n' of f(): expected int, got None";
        assert!(
            errors.contains(&format!("{message} (annotated at one.py:1:10)")),
            "{errors}"
        );
    }
}
