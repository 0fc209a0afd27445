//! Says what is wrong with Python source, in CPython's words and at its places.
//!
//! Ruff's parser decides what is valid, but it recovers from errors and has its own words for them.
//! So text that it refuses is read again here, by a recogniser that builds no tree. A first pass
//! finds how far the grammar gets. A second looks for the mistakes that have a message of their own.

#![forbid(unsafe_code)]

mod grammar;
mod scan;

use std::ops::Range;

/// The class of the exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Syntax,
    Indentation,
    Tab,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub class: Class,
    pub message: String,
    /// In bytes of the text.
    range: Range<usize>,
    /// Where CPython knows no end, it gives an offset of 0 or of -1.
    unknown_end: Option<isize>,
}

/// A line and an offset in characters, both from 1.
pub type Place = (usize, isize);

fn place(text: &str, position: usize) -> Place {
    let before = text[..position].rsplit('\n').next().unwrap_or_default();
    (
        scan::line_at(text, position),
        before.chars().count() as isize + 1,
    )
}

impl Fault {
    fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            class: Class::Syntax,
            message: message.into(),
            range,
            unknown_end: None,
        }
    }

    fn without_end(self, offset: isize) -> Self {
        Self {
            unknown_end: Some(offset),
            ..self
        }
    }

    pub fn start(&self, text: &str) -> Place {
        place(text, self.range.start)
    }

    pub fn end(&self, text: &str) -> Place {
        let (line, offset) = match text[self.range.clone()].ends_with('\n') {
            true => {
                let (line, offset) = place(text, self.range.end - 1);
                (line, offset + 1)
            }
            false => place(text, self.range.end),
        };
        (line, self.unknown_end.unwrap_or(offset))
    }

    fn of_class(self, class: Class) -> Self {
        Self { class, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Module,
    Expression,
}

#[derive(Debug)]
pub struct Diagnosis {
    pub fault: Fault,
    /// Whether all is well up to the end of the text, so that more lines could complete it.
    pub is_incomplete: bool,
}

/// The first fault of a text whose lines end in `\n`. It recurses as deeply as the text is nested.
pub fn diagnose(text: &str, goal: Goal) -> Option<Diagnosis> {
    grammar::diagnose(text, &scan::scan(text), goal)
}
