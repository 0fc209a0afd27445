//! Diagnostics, as underlined source and as JSON.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde_json::{Value, json};

use crate::{Location, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagnosticKind {
    /// The entry is not Python.
    Syntax,
    /// The entry nests beyond the limits in [`crate::source`]. Do not hand it to another parser.
    Nesting,
    Type,
}

/// A second place that explains a diagnostic, such as the annotation that is violated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub location: Location,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: DiagnosticKind,
    pub severity: Severity,
    pub location: Location,
    pub message: String,
    pub label: Option<Label>,
}

impl Diagnostic {
    /// A type error.
    pub fn error(location: Location, message: impl Into<String>) -> Self {
        Self {
            kind: DiagnosticKind::Type,
            severity: Severity::Error,
            location,
            message: message.into(),
            label: None,
        }
    }

    /// A warning about types.
    pub fn warning(location: Location, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(location, message)
        }
    }

    pub fn with_label(mut self, location: Location, message: impl Into<String>) -> Self {
        let message = message.into();
        self.label = Some(Label { location, message });
        self
    }

    /// The message above the underlined source, with no final newline.
    pub fn render(&self, program: &Program, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let primary = (self.location, AnnotationKind::Primary, None);
        let mut excerpts = vec![vec![primary]];
        if let Some(Label { location, message }) = &self.label {
            let context = (*location, AnnotationKind::Context, Some(message.as_str()));
            if location.module == self.location.module {
                excerpts[0].push(context);
            } else {
                excerpts.push(vec![context]);
            }
        }
        let snippets = excerpts.iter().map(|excerpt| snippet(program, excerpt));
        let report = level.primary_title(&self.message).elements(snippets);
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[report])
    }

    pub fn to_json(&self, program: &Program) -> Value {
        let mut object = span_json(program, self.location, &self.message);
        object["severity"] = json!(match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        });
        object["kind"] = json!(match self.kind {
            DiagnosticKind::Syntax | DiagnosticKind::Nesting => "syntax",
            DiagnosticKind::Type => "type",
        });
        if let Some(label) = &self.label {
            object["label"] = span_json(program, label.location, &label.message);
        }
        object
    }
}

type Underline<'a> = (Location, AnnotationKind, Option<&'a str>);

/// The lines that hold some underlines of one module.
fn snippet<'a>(
    program: &'a Program,
    underlines: &[Underline<'a>],
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let module = program.module(underlines[0].0.module);
    let mut covered = underlines[0].0.range;
    for (location, ..) in underlines {
        covered = covered.cover(location.range);
    }
    let first_line = module.line(covered.start()) as usize;
    let start = module.line_starts[first_line - 1].to_usize();
    let next_line = module.line_starts.get(module.line(covered.end()) as usize);
    let end = next_line.map_or(module.source.len(), |offset| offset.to_usize());
    let inside = |offset: usize| module.source.floor_char_boundary(offset) - start;
    Snippet::source(&module.source[start..end])
        .line_start(first_line)
        .path(module.path.to_string_lossy())
        .annotations(underlines.iter().map(|(location, kind, label)| {
            let range = location.range;
            kind.span(inside(range.start().to_usize())..inside(range.end().to_usize()))
                .label(*label)
        }))
}

fn span_json(program: &Program, location: Location, message: &str) -> Value {
    let module = program.module(location.module);
    let start = module.line_column(location.range.start());
    let end = module.line_column(location.range.end());
    json!({
        "file": module.path.to_string_lossy(),
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "message": message,
    })
}
