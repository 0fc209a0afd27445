//! What the ranges in a tree stand for.

use ruff_text_size::{Ranged, TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::{Complaint, Constant, Result};

/// A place as Python's `ast` gives it: lines count from 1, and columns are bytes from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

impl Span {
    pub(crate) fn of_line(line: u32) -> Self {
        Self {
            line,
            end_line: line,
            ..Self::default()
        }
    }
}

/// The text of a parsed tree, or what ruff's nodes cannot hold of a tree that a program has built.
///
/// In a built tree each range is empty, and its offset is the index of a span.
#[derive(Default)]
pub struct Source<'a> {
    text: Option<&'a str>,
    line_starts: Vec<u32>,
    spans: Vec<Span>,
    constants: FxHashMap<TextSize, Constant>,
}

impl<'a> Source<'a> {
    /// The lines of `text` end in `\n`.
    pub fn of_text(text: &'a str) -> Self {
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Self {
            text: Some(text),
            line_starts: std::iter::once(0).chain(after_newlines).collect(),
            ..Self::default()
        }
    }

    /// Gives the range for a node of a built tree.
    pub fn add_span(&mut self, span: Span) -> TextRange {
        self.spans.push(span);
        TextRange::empty(TextSize::new(self.spans.len() as u32 - 1))
    }

    /// Gives the true value of a built literal, or the text of a built interpolation.
    pub fn set_constant(&mut self, range: TextRange, constant: Constant) {
        self.constants.insert(range.start(), constant);
    }

    pub(crate) fn constant(&self, range: TextRange) -> Option<&Constant> {
        self.constants.get(&range.start())
    }

    pub(crate) fn text(&self, range: TextRange) -> Option<&'a str> {
        self.text?.get(range.start().into()..range.end().into())
    }

    pub fn span(&self, node: impl Ranged) -> Span {
        let (start, end) = (node.start().to_u32(), node.end().to_u32());
        if self.text.is_none() {
            return self.spans.get(start as usize).copied().unwrap_or_default();
        }
        let starts = &self.line_starts;
        let line = starts.partition_point(|&at| at <= start);
        let end_line = match starts.get(line) {
            Some(&next) if next <= end => starts.partition_point(|&at| at <= end),
            _ => line,
        };
        Span {
            line: line as u32,
            column: start - starts[line - 1],
            end_line: end_line as u32,
            end_column: end - starts[end_line - 1],
        }
    }

    /// The span of a `def` or `class` statement. Ruff's range has the decorators in it.
    pub fn definition_span(&self, whole: TextRange, name: TextRange) -> Span {
        let head = TextRange::new(whole.start(), name.start().max(whole.start()));
        let Some(mut before) = self.text(head) else {
            return self.span(whole);
        };
        let mut start = 0;
        for keyword in ["class", "def", "async"] {
            let trimmed = before.trim_end_matches([' ', '\t', '\x0c']);
            if let Some(rest) = trimmed
                .trim_end_matches("\\\n")
                .trim_end_matches(' ')
                .strip_suffix(keyword)
            {
                (before, start) = (rest, rest.len());
            }
        }
        self.span(whole.add_start(TextSize::new(start as u32)))
    }

    pub(crate) fn complaint(&self, node: impl Ranged, message: impl Into<String>) -> Complaint {
        Complaint {
            span: self.span(node),
            message: message.into(),
        }
    }

    pub(crate) fn error<T>(&self, node: impl Ranged, message: impl Into<String>) -> Result<T> {
        Err(Box::new(self.complaint(node, message)))
    }
}
