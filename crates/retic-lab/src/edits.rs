//! Changes to a module's text that leave its comments and line numbers alone.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use ruff_python_ast::ModModule;
use ruff_python_ast::token::{TokenKind, Tokens};
use ruff_python_parser::Parsed;
use ruff_text_size::{Ranged, TextRange, TextSize};

/// Parses a source that the front end has accepted, whose own tree has marks and no tokens.
pub fn parse(source: &str) -> Result<Parsed<ModModule>> {
    Ok(ruff_python_parser::parse_module(source)?)
}

/// A Python string literal on one line.
pub fn string_literal(text: &str) -> String {
    // JSON's escapes are a subset of Python's.
    serde_json::Value::from(text).to_string()
}

#[derive(Clone)]
struct Edit {
    range: TextRange,
    /// Among edits at one offset: wraps close from the inside, then open from the outside.
    order: isize,
    text: String,
}

#[derive(Clone)]
pub struct Edits<'a> {
    source: &'a str,
    edits: Vec<Edit>,
    /// By where they end.
    comments: HashMap<TextSize, TextRange>,
    /// The starts of the empty lines that are still free.
    blank_lines: BTreeSet<TextSize>,
}

impl<'a> Edits<'a> {
    pub fn new(source: &'a str, tokens: &Tokens) -> Self {
        let mut edits = Self {
            source,
            edits: Vec::new(),
            comments: HashMap::new(),
            blank_lines: BTreeSet::new(),
        };
        let mut depth = 0;
        for token in tokens.iter() {
            match token.kind() {
                TokenKind::Lpar | TokenKind::Lsqb | TokenKind::Lbrace => depth += 1,
                TokenKind::Rpar | TokenKind::Rsqb | TokenKind::Rbrace => depth -= 1,
                TokenKind::Comment => {
                    edits.comments.insert(token.end(), token.range());
                    edits.declare_utf8(token.range());
                }
                TokenKind::NonLogicalNewline if depth == 0 && edits.starts_line(token.start()) => {
                    edits.blank_lines.insert(edits.line_start(token.start()));
                }
                _ => {}
            }
        }
        edits
    }

    fn line_start(&self, offset: TextSize) -> TextSize {
        let newline = self.source[..offset.to_usize()].rfind('\n');
        TextSize::new(newline.map_or(0, |index| index as u32 + 1))
    }

    fn indentation(&self, offset: TextSize) -> &'a str {
        &self.source[TextRange::new(self.line_start(offset), offset)]
    }

    fn starts_line(&self, offset: TextSize) -> bool {
        self.indentation(offset).trim().is_empty()
    }

    /// The range of the encoding's name, if this comment is a coding line.
    fn encoding_in(&self, comment: TextRange) -> Option<TextRange> {
        let text = &self.source[comment];
        let mut newlines = self.source[..comment.start().to_usize()].matches('\n');
        if newlines.nth(1).is_some() || !self.starts_line(comment.start()) {
            return None;
        }
        let key = text.find("coding:").or(text.find("coding="))?;
        let name = text[key + "coding:".len()..].trim_start();
        let after = name.trim_start_matches(|c: char| c.is_alphanumeric() || "-_.".contains(c));
        let from_end = |rest: &str| comment.end() - TextSize::of(rest);
        Some(TextRange::new(from_end(name), from_end(after)))
    }

    /// The text has been decoded, and will be written as UTF-8.
    fn declare_utf8(&mut self, comment: TextRange) {
        if let Some(name) = self.encoding_in(comment).filter(|name| !name.is_empty()) {
            self.replace(name, "utf-8");
        }
    }

    /// Surrounds a range. Of two wraps that share an end, the outer must be made first.
    pub fn wrap(&mut self, range: TextRange, before: impl Into<String>, after: impl Into<String>) {
        let order = self.edits.len() as isize + 1;
        for (offset, order, text) in [
            (range.start(), order, before.into()),
            (range.end(), -order, after.into()),
        ] {
            let range = TextRange::empty(offset);
            self.edits.push(Edit { range, order, text });
        }
    }

    pub fn insert(&mut self, offset: TextSize, text: impl Into<String>) {
        self.wrap(TextRange::empty(offset), text, "");
    }

    pub fn replace(&mut self, range: TextRange, text: impl Into<String>) {
        let (order, text) = (isize::MAX, text.into());
        self.edits.push(Edit { range, order, text });
    }

    /// Deletes a range, and returns its line breaks and comments, to be put inside some brackets.
    pub fn cut(&mut self, range: TextRange) -> String {
        self.replace(range, "");
        let line_end = |(index, _)| {
            let comment = self
                .comments
                .get(&(range.start() + TextSize::new(index as u32)));
            comment.map_or("\n".to_owned(), |comment| {
                format!("  {}\n", &self.source[*comment])
            })
        };
        self.source[range]
            .match_indices('\n')
            .map(line_end)
            .collect()
    }

    /// Replaces an expression, of however many lines, by one of a single line.
    pub fn replace_expression(&mut self, range: TextRange, text: &str) {
        match self.cut(range).as_str() {
            "" => self.wrap(range, text, ""),
            line_breaks => self.wrap(range, format!("({text}{line_breaks})"), ""),
        }
    }

    /// Gives `code` a line of its own before the statement at `start`. It shares a comment's line
    /// if there is one. Otherwise the nearest empty line is removed to make up for it, so that
    /// only the lines between the two move.
    pub fn insert_line(&mut self, start: TextSize, code: &str) {
        let (line, indentation) = (self.line_start(start), self.indentation(start));
        let above = line.checked_sub(TextSize::new(1));
        if let Some(&comment) = above.and_then(|end| self.comments.get(&end))
            && self.starts_line(comment.start())
            && !self.source[comment].starts_with("#!")
            && self.encoding_in(comment).is_none()
        {
            let margin = TextRange::new(self.line_start(comment.start()), comment.start());
            return self.replace(margin, format!("{indentation}{code}  "));
        }
        self.insert(start, format!("{code}\n{indentation}"));
        self.remove_blank_line_near(line);
    }

    /// As [`Self::insert_line`], after a statement.
    pub fn append_line(&mut self, statement: TextRange, code: &str) {
        let indentation = self.indentation(statement.start());
        let mut rest = self.source[statement.end().to_usize()..].split('\n');
        let end = statement.end() + TextSize::of(rest.next().unwrap_or_default());
        self.wrap(
            statement.cover_offset(end),
            "",
            format!("\n{indentation}{code}"),
        );
        self.remove_blank_line_near(end);
    }

    fn remove_blank_line_near(&mut self, line: TextSize) {
        let lines_between = |other: &TextSize| {
            let between = TextRange::new(line.min(*other), line.max(*other));
            self.source[between].matches('\n').count() - usize::from(*other < line)
        };
        let earlier = self.blank_lines.range(..line).next_back();
        let later = self.blank_lines.range(line..).next();
        if let Some(blank) = earlier
            .into_iter()
            .chain(later)
            .copied()
            .min_by_key(lines_between)
        {
            self.blank_lines.remove(&blank);
            let length = self.source[blank.to_usize()..].find('\n').unwrap_or(0) + 1;
            self.replace(TextRange::at(blank, TextSize::new(length as u32)), "");
        }
    }

    pub fn apply(mut self) -> String {
        self.edits
            .sort_by_key(|edit| (edit.range.start(), edit.order));
        let mut text = String::with_capacity(self.source.len());
        let mut copied = 0;
        for edit in &self.edits {
            text += &self.source[copied..edit.range.start().to_usize().max(copied)];
            text += &edit.text;
            copied = copied.max(edit.range.end().to_usize());
        }
        text + &self.source[copied..]
    }
}
