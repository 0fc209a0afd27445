//! Stretches of source, whether in a program or in a file that is not checked, and their underlining.

use std::cell::RefCell;
use std::fmt;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use retic_infer::origins::Spot;
use retic_interp::Position;
use retic_types::{Location, Module, Program};
use ruff_text_size::{TextRange, TextSize};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::loader;

const MAX_QUOTE: usize = 60;

/// A stretch of a source file. Lines count from 1, and columns from 1 in characters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// With `end_column`, just past its end.
    pub end_line: u32,
    pub end_column: u32,
    /// Its source, on one line.
    pub text: String,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

struct File {
    path: &'static Path,
    text: &'static str,
    line_starts: Vec<usize>,
    module: Option<&'static Module>,
}

/// The files that have been quoted. Each is kept for good, as programs are.
#[derive(Default)]
struct Files {
    by_module: FxHashMap<*const Module, &'static File>,
    /// The latest module of each path, among so many programs.
    modules: FxHashMap<&'static Path, &'static Module>,
    programs: usize,
    unchecked: FxHashMap<PathBuf, Option<&'static File>>,
}

thread_local!(static FILES: RefCell<Files> = RefCell::default());

impl File {
    fn new(
        path: &'static Path,
        text: &'static str,
        module: Option<&'static Module>,
    ) -> &'static Self {
        let after_newlines = text.match_indices('\n').map(|(at, _)| at + 1);
        Box::leak(Box::new(Self {
            path,
            text,
            line_starts: std::iter::once(0).chain(after_newlines).collect(),
            module,
        }))
    }

    fn of(module: &'static Module) -> &'static Self {
        let new = || Self::new(&module.path, &module.source, Some(module));
        FILES.with_borrow_mut(|files| *files.by_module.entry(module).or_insert_with(new))
    }

    fn module_at(path: &Path) -> Option<&'static Module> {
        FILES.with_borrow_mut(|files| {
            for installed in loader::programs_from(files.programs) {
                let modules = installed.program.modules.iter();
                let modules = modules.filter(|module| !module.ast.body.is_empty());
                (files.modules).extend(modules.map(|module| (&*module.path, module)));
                files.programs += 1;
            }
            files.modules.get(path).copied()
        })
    }

    fn at(path: &Path) -> Option<&'static Self> {
        let read = || {
            let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
            let text = retic_types::source::decode(&bytes).ok()?;
            Some(Self::new(path.to_owned().leak(), text.leak(), None))
        };
        Self::module_at(path).map(Self::of).or_else(|| {
            FILES.with_borrow_mut(|files| *files.unchecked.entry(path.into()).or_insert_with(read))
        })
    }

    /// The file may have changed since its code was compiled.
    fn offset(&self, (line, column): (u32, u32)) -> Option<TextSize> {
        let start = self.line_starts.get((line as usize).checked_sub(1)?)?;
        let offset = self.text.floor_char_boundary(start + column as usize);
        offset.try_into().ok()
    }

    /// From 0.
    fn line(&self, offset: TextSize) -> usize {
        self.line_starts
            .partition_point(|&start| start <= offset.to_usize())
            - 1
    }

    fn line_end(&self, line: usize) -> usize {
        self.line_starts
            .get(line + 1)
            .map_or(self.text.len(), |next| next - 1)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Excerpt {
    file: &'static File,
    range: TextRange,
}

impl From<Spot<'static>> for Excerpt {
    fn from(spot: Spot<'static>) -> Self {
        Self {
            file: File::of(spot.module),
            range: spot.range,
        }
    }
}

impl Excerpt {
    pub fn in_program(program: &'static Program, location: Location) -> Self {
        Self {
            file: File::of(program.module(location.module)),
            range: location.range,
        }
    }

    /// What running code has at a position, if its source can be had.
    pub fn at(position: Position) -> Option<Self> {
        let file = File::at(position.path().to_str()?.as_ref())?;
        let (start, end) = (file.offset(position.start)?, file.offset(position.end)?);
        let range = TextRange::new(start, end.max(start));
        Some(Self { file, range })
    }

    /// As [`Self::at`], for the code of a program.
    pub fn checked_at(position: Position) -> Option<Self> {
        File::module_at(position.path().to_str()?.as_ref())?;
        Self::at(position)
    }

    pub fn spot(self) -> Option<Spot<'static>> {
        Some(Spot {
            module: self.file.module?,
            range: self.range,
        })
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.file.path == other.file.path && self.range.intersect(other.range).is_some()
    }

    pub fn shares_line_with(self, other: Self) -> bool {
        let line = |excerpt: Self| excerpt.file.line(excerpt.range.start());
        self.file.path == other.file.path && line(self) == line(other)
    }

    /// The whole of the line on which it starts, without its indentation.
    pub fn first_line(self) -> &'static str {
        let line = self.file.line(self.range.start());
        self.file.text[self.file.line_starts[line]..self.file.line_end(line)].trim()
    }

    pub fn place(self) -> Place {
        let [(line, column), (end_line, end_column)] =
            [self.range.start(), self.range.end()].map(|offset| {
                let line = self.file.line(offset);
                let before = &self.file.text[self.file.line_starts[line]..offset.into()];
                (line as u32 + 1, before.chars().count() as u32 + 1)
            });
        let lines: Vec<_> = self.file.text[self.range].lines().map(str::trim).collect();
        Place {
            file: self.file.path.to_string_lossy().into_owned(),
            line,
            column,
            end_line,
            end_column,
            text: lines.join(" "),
        }
    }
}

/// Its start in backquotes, and its place.
impl fmt::Display for Excerpt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.place();
        let quote: String = place.text.chars().take(MAX_QUOTE).collect();
        let more = if quote.len() < place.text.len() {
            "..."
        } else {
            ""
        };
        write!(out, "`{quote}{more}` at {place}")
    }
}

type Underline<'a> = (Excerpt, AnnotationKind, &'a str);

/// The lines that hold some underlines of one file. An underline ends with its first line.
fn snippet<'a>(underlines: &[Underline<'a>]) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let file = underlines[0].0.file;
    let lines = underlines.iter().map(|it| file.line(it.0.range.start()));
    let (first, last) = (lines.clone().min().unwrap_or(0), lines.max().unwrap_or(0));
    let start = file.line_starts[first];
    let annotations = underlines
        .iter()
        .map(|&(Excerpt { range, .. }, kind, label)| {
            let end = file
                .line_end(file.line(range.start()))
                .min(range.end().into());
            kind.span(range.start().to_usize() - start..end - start)
                .label(label)
        });
    Snippet::source(&file.text[start..file.line_end(last)])
        .line_start(first + 1)
        .path(file.path.to_string_lossy())
        .annotations(annotations)
}

/// Excerpts with their labels, as a static error shows them below its message.
pub(super) fn underline(primary: (Excerpt, &str), others: &[(Excerpt, &str)]) -> String {
    let mut files = vec![vec![(primary.0, AnnotationKind::Primary, primary.1)]];
    for &(excerpt, label) in others {
        let underline = (excerpt, AnnotationKind::Context, label);
        match (files.iter_mut()).find(|it| std::ptr::eq(it[0].0.file, excerpt.file)) {
            Some(underlines) => underlines.push(underline),
            None => files.push(vec![underline]),
        }
    }
    let group = Group::with_level(Level::ERROR).elements(files.iter().map(|it| snippet(it)));
    Renderer::plain().render(&[group])
}
