//! A loaded program: its modules, check sites and diagnostics.

use std::path::PathBuf;

use ruff_python_ast::ModModule;
use ruff_text_size::TextSize;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::Ignores;
use crate::{Diagnostic, DiagnosticKind, Location, ModuleId, Severity, Site};

/// One source file of a program.
#[derive(Debug)]
pub struct Module {
    /// Its `__name__` at run time.
    pub name: String,
    /// The package that its relative imports start from; empty at the top level.
    pub package: String,
    pub path: PathBuf,
    pub is_package: bool,
    /// The decoded text, with `\n` line ends. Every range points into it.
    pub source: String,
    /// The syntax tree, with marks. Empty when the entry has a syntax error.
    pub ast: ModModule,
    pub(crate) line_starts: Vec<TextSize>,
    pub(crate) ignores: Ignores,
}

/// A position as editors count it: from 1, with columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

impl Module {
    /// The line of an offset, from 1.
    pub fn line(&self, offset: TextSize) -> u32 {
        self.line_starts.partition_point(|start| *start <= offset) as u32
    }

    pub fn line_column(&self, offset: TextSize) -> LineColumn {
        let line = self.line(offset);
        let start = self.line_starts[line as usize - 1].to_usize();
        let end = self.source.floor_char_boundary(offset.to_usize());
        let column = self.source[start..end].chars().count() as u32 + 1;
        LineColumn { line, column }
    }

    /// The absolute name of the module in `from <level dots><name> import ...`, unless the dots
    /// climb out of the top-level package.
    pub fn absolute_name(&self, level: u32, name: Option<&str>) -> Option<String> {
        if level == 0 {
            return name.map(str::to_owned);
        }
        let mut base = Some(self.package.as_str()).filter(|package| !package.is_empty())?;
        for _ in 1..level {
            base = base.rsplit_once('.')?.0;
        }
        Some(name.map_or_else(|| base.to_owned(), |name| format!("{base}.{name}")))
    }
}

/// A use of Reticulated Python that plain Python cannot run, and that the syntax tree is rid of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DialectUse {
    /// A name that is not imported. The tree has `__import__("retic").Name` in its place.
    Name(Location),
    /// `@fields(...)`, `@members(...)` or `@positional`, which the tree leaves out.
    Decorator(Location),
}

/// A script and the modules that are checked with it.
#[derive(Debug, Default)]
pub struct Program {
    /// The entry comes first.
    pub modules: Vec<Module>,
    /// The mark with index `first_site + i` stands for `sites[i]`.
    pub sites: Vec<Site>,
    pub first_site: u32,
    pub diagnostics: Vec<Diagnostic>,
    pub dialect_uses: Vec<DialectUse>,
    /// The calls that are declared not to return, or that may be meant not to. Nothing enforces it.
    pub dead_ends: FxHashSet<Location>,
    pub(crate) by_name: FxHashMap<String, ModuleId>,
    pub(crate) namespace_packages: FxHashSet<String>,
    /// The modules that an earlier program has.
    pub(crate) repeated: FxHashSet<ModuleId>,
}

impl Program {
    pub fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }

    /// Every test file of a project has a program with all of that project, so this saves much.
    pub(crate) fn empty_repeated_modules(&mut self) {
        let annotations = self.sites.iter().filter_map(|site| site.annotation);
        let labels = self.diagnostics.iter().filter_map(|it| it.label.as_ref());
        let quoted = annotations.chain(labels.map(|label| label.location));
        let quoted: FxHashSet<_> = quoted.map(|location| location.module).collect();
        for id in &self.repeated {
            let module = &mut self.modules[id.0 as usize];
            module.ast.body = Vec::new();
            if !quoted.contains(id) {
                (module.source, module.line_starts) = (String::new(), vec![TextSize::new(0)]);
            }
        }
    }

    /// The module of the program with this absolute name.
    pub fn module_named(&self, name: &str) -> Option<ModuleId> {
        self.by_name.get(name).copied()
    }

    /// Whether the name is a project folder that has no `__init__.py`, and so no [`Module`].
    pub fn is_namespace_package(&self, name: &str) -> bool {
        self.namespace_packages.contains(name)
    }

    pub fn namespace_packages(&self) -> impl Iterator<Item = &str> {
        self.namespace_packages.iter().map(String::as_str)
    }

    /// The module that an import in `from` names; `None` means that it is outside the program.
    pub fn resolve_import(
        &self,
        from: ModuleId,
        level: u32,
        name: Option<&str>,
    ) -> Option<ModuleId> {
        self.module_named(&self.module(from).absolute_name(level, name)?)
    }

    /// The site that a mark's index stands for.
    pub fn site(&self, mark_index: u32) -> Option<&Site> {
        self.sites
            .get(mark_index.checked_sub(self.first_site)? as usize)
    }

    /// Where a location starts.
    pub fn line_column(&self, location: Location) -> LineColumn {
        self.module(location.module)
            .line_column(location.range.start())
    }

    /// A location as `path:line:column`.
    pub fn describe(&self, location: Location) -> String {
        let LineColumn { line, column } = self.line_column(location);
        let path = self.module(location.module).path.display();
        format!("{path}:{line}:{column}")
    }

    /// The source text of a location.
    pub fn text(&self, location: Location) -> &str {
        &self.module(location.module).source[location.range]
    }

    /// The reason why the entry could not be parsed.
    pub fn syntax_error(&self) -> Option<&Diagnostic> {
        self.diagnostics
            .iter()
            .find(|diagnostic| diagnostic.kind != DiagnosticKind::Type)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity == Severity::Error)
    }
}
