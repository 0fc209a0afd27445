//! The ends of lines, and indentation.

use super::{Kind, Rank, Scanned, Scanner, Stoppage, never_closed};
use crate::{Class, Fault};

/// Lines must be in the same order of depth by both measures.
#[derive(Clone, Copy, Default)]
pub(super) struct Indentation {
    /// With a tab stop at every eighth column.
    columns: usize,
    characters: usize,
}

impl Indentation {
    fn of(margin: &str) -> Self {
        let margin = margin.rsplit('\x0c').next().unwrap_or_default();
        let advance = |column: usize, character| match character {
            '\t' => (column + 1).next_multiple_of(8),
            _ => column + 1,
        };
        Self {
            columns: margin.chars().fold(0, advance),
            characters: margin.len(),
        }
    }
}

fn low_ranking(fault: Fault, is_at_end: bool) -> Stoppage {
    Stoppage {
        fault,
        rank: Rank::Lower,
        is_at_end,
    }
}

impl Scanner<'_> {
    fn indentation(&self) -> Indentation {
        self.indentations.last().copied().unwrap_or_default()
    }

    fn line_start(&self) -> usize {
        self.text[..self.at].rfind('\n').map_or(0, |end| end + 1)
    }

    /// A margin may go on after a backslash. Its first part that has any width counts.
    fn skip_margin(&mut self) -> Scanned<Indentation> {
        let mut indentation = Indentation::default();
        loop {
            let start = self.at;
            self.skip_while(|next| matches!(next, ' ' | '\t' | '\x0c'));
            if indentation.columns == 0 {
                indentation = Indentation::of(&self.text[start..self.at]);
            }
            if self.peek() != Some('\\') {
                return Ok(indentation);
            }
            self.continue_line()?;
        }
    }

    /// Goes to the first token of the next line that has one.
    pub(super) fn start_line(&mut self) -> Scanned {
        let (start, new) = loop {
            let indentation = self.skip_margin()?;
            match self.peek() {
                Some('#' | '\n') => self.skip_while(|next| next != '\n'),
                Some(_) => break (self.line_start(), indentation),
                None => return Ok(()),
            }
            self.skip_one_of("\n");
        };
        let old = self.indentation();
        let margin = self.at.saturating_sub(1).max(start);
        let mixed = Fault::new(
            start..start,
            "inconsistent use of tabs and spaces in indentation",
        );
        let mixed = low_ranking(mixed.of_class(Class::Tab).without_end(0), false);
        if new.columns > old.columns {
            if new.characters <= old.characters {
                return Err(mixed);
            }
            self.indentations.push(new);
            self.push(Kind::Indent, margin..margin);
            return Ok(());
        }
        let kept = self
            .indentations
            .partition_point(|open| open.columns <= new.columns);
        let closed = self.indentations.drain(kept..).count();
        if new.columns != self.indentation().columns {
            self.skip_while(|next| next != '\n');
            let message = "unindent does not match any outer indentation level";
            let fault = Fault::new(self.at..self.at, message).of_class(Class::Indentation);
            return Err(low_ranking(fault.without_end(-1), false));
        }
        if new.characters != self.indentation().characters {
            return Err(mixed);
        }
        (0..closed).for_each(|_| self.push(Kind::Dedent, margin..margin));
        Ok(())
    }

    /// At a comment or a line feed.
    pub(super) fn end_line(&mut self) -> Scanned {
        let start = self.at;
        self.skip_while(|next| next != '\n');
        self.skip_one_of("\n");
        if !self.brackets.is_empty() {
            return Ok(());
        }
        self.push(Kind::Newline, start..self.at);
        self.start_line()
    }

    /// At a backslash.
    pub(super) fn continue_line(&mut self) -> Scanned {
        self.at += 1;
        if matches!(self.rest(), "" | "\n") {
            return Err(self.unexpected_end());
        }
        if self.skip_one_of("\n") {
            return Ok(());
        }
        let message = "unexpected character after line continuation character";
        Err(low_ranking(
            Fault::new(self.at..self.at, message).without_end(0),
            false,
        ))
    }

    fn unexpected_end(&self) -> Stoppage {
        let fault = match self.brackets.last() {
            Some(&bracket) => never_closed(self.text, bracket),
            None => Fault::new(self.at..self.at, "unexpected EOF while parsing").without_end(-1),
        };
        low_ranking(fault, true)
    }

    pub(super) fn end_text(&mut self) -> Scanned {
        if !self.brackets.is_empty() {
            return Err(self.unexpected_end());
        }
        if self
            .tokens
            .last()
            .is_some_and(|last| last.kind != Kind::Newline)
        {
            self.push(Kind::Newline, self.at..self.at);
        }
        let end = self.text.strip_suffix('\n').unwrap_or(self.text).len();
        while self.indentations.pop().is_some() {
            self.push(Kind::Dedent, end..end);
        }
        self.push(Kind::End, end..end);
        Ok(())
    }
}
