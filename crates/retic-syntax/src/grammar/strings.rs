//! Strings that stand side by side, their escapes, and the fields of f-strings and t-strings.

use std::ops::Range;

use super::node::{Form, Node};
use super::{Parsed, Parser};
use crate::scan::Kind;

fn prefix_of(literal: &str) -> String {
    let prefix = literal.split(['"', '\'']).next().unwrap_or_default();
    prefix.to_ascii_lowercase()
}

fn without_quotes(literal: &str) -> &str {
    let quoted = literal.trim_start_matches(char::is_alphabetic);
    let width = if quoted.len() >= 6 && quoted.as_bytes()[..2] == quoted.as_bytes()[1..3] {
        3
    } else {
        1
    };
    &quoted[width..quoted.len() - width]
}

/// The position of each escape's backslash, and the text after it.
fn escapes(content: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut is_escaped = false;
    content
        .char_indices()
        .filter_map(move |(index, character)| {
            is_escaped = !is_escaped && character == '\\';
            is_escaped.then(|| (index, &content[index + 1..]))
        })
}

fn leading_hex_digits(text: &str, most: usize) -> usize {
    text.bytes()
        .take(most)
        .take_while(u8::is_ascii_hexdigit)
        .count()
}

/// What is wrong with an escape of a `str`, and how much of it has been read after the backslash.
fn escape_fault(escape: &str) -> Option<(usize, &'static str)> {
    let (letter, rest) = escape.split_at_checked(1)?;
    let (width, truncated) = match letter {
        "x" => (2, r"truncated \xXX escape"),
        "u" => (4, r"truncated \uXXXX escape"),
        "U" => (8, r"truncated \UXXXXXXXX escape"),
        "N" => {
            let malformed = r"malformed \N character escape";
            return match rest.strip_prefix('{').map(|name| name.split_once('}')) {
                None => Some((1, malformed)),
                Some(None) => Some((escape.len(), malformed)),
                Some(Some(("", _))) => Some((2, malformed)),
                Some(Some((name, _))) => unicode_names2::character(name)
                    .is_none()
                    .then_some((name.len() + 3, "unknown Unicode character name")),
            };
        }
        _ => return None,
    };
    let found = leading_hex_digits(rest, width);
    if found < width {
        return Some((1 + found, truncated));
    }
    let code = u32::from_str_radix(&rest[..width], 16).ok()?;
    (code > char::MAX.into()).then_some((1 + width, "illegal Unicode character"))
}

fn text_fault(content: &str) -> Option<String> {
    let (index, (length, reason)) =
        escapes(content).find_map(|(index, escape)| Some((index, escape_fault(escape)?)))?;
    // CPython counts in a copy that has an escape of ten bytes for each character beyond ASCII.
    let size = |character: char| if character.is_ascii() { 1 } else { 10 };
    let start: usize = content[..index].chars().map(size).sum();
    Some(format!(
        "(unicode error) 'unicodeescape' codec can't decode bytes in position {start}-{}: {reason}",
        start + length
    ))
}

fn literal_fault(literal: &str) -> Option<String> {
    let (prefix, content) = (prefix_of(literal), without_quotes(literal));
    if prefix.contains('b') && !content.is_ascii() {
        return Some("bytes can only contain ASCII literal characters".into());
    }
    if prefix.contains('r') {
        return None;
    }
    if !prefix.contains('b') {
        return text_fault(content);
    }
    let is_short = |escape: &str| {
        escape
            .strip_prefix('x')
            .is_some_and(|rest| leading_hex_digits(rest, 2) < 2)
    };
    let (index, _) = escapes(content).find(|(_, escape)| is_short(escape))?;
    Some(format!(
        r"(value error) invalid \x escape at position {index}"
    ))
}

impl Parser<'_> {
    /// Refuses the next token unless it is one of these.
    fn field_goes_on(&mut self, letter: char, symbols: &[&str], expected: &str) -> Parsed {
        if self.is_at_any(symbols) {
            return Ok(());
        }
        self.complain_of_next(format!("{letter}-string: expecting {expected}"))
    }

    /// After its `!`.
    fn conversion(&mut self, letter: char) -> Parsed {
        let (mark, name) = (self.last_taken(), self.next_spelling());
        if self.is_at_any(&[":", "}"]) {
            return self.complain_of_next(format!("{letter}-string: missing conversion character"));
        }
        if !self.skip_kind(Kind::Name) {
            return self.complain_of_next(format!("{letter}-string: invalid conversion character"));
        }
        if self.last_taken().start != mark.end {
            let words = "conversion type must come right after the exclamation mark";
            return self.complain(self.since(mark.start), format!("{letter}-string: {words}"));
        }
        if !matches!(name, "s" | "r" | "a") && self.is_at_any(&[":", "}"]) {
            let words = format!("invalid conversion character '{name}': expected 's', 'r', or 'a'");
            return self.complain(self.last_taken(), format!("{letter}-string: {words}"));
        }
        Ok(())
    }

    /// After its `{`.
    fn field(&mut self, letter: char, is_raw: bool) -> Parsed {
        let first = self.next_spelling();
        if matches!(first, "=" | "!" | ":" | "}") {
            return self.complain_of_next(format!(
                "{letter}-string: valid expression required before '{first}'"
            ));
        }
        if self.attempt(Self::value)?.is_none() {
            return self.field_goes_on(letter, &[], "a valid expression after '{'");
        }
        self.field_goes_on(letter, &["=", "!", ":", "}"], "'=', or '!', or ':', or '}'")?;
        if self.skip("=") {
            self.field_goes_on(letter, &["!", ":", "}"], "'!', or ':', or '}'")?;
        }
        if self.skip("!") {
            self.conversion(letter)?;
            self.field_goes_on(letter, &[":", "}"], "':' or '}'")?;
        }
        if self.skip(":") {
            self.template_parts(letter, is_raw)?;
            self.field_goes_on(letter, &["}"], "'}', or format specs")?;
        }
        self.expect("}")
    }

    fn template_parts(&mut self, letter: char, is_raw: bool) -> Parsed {
        loop {
            if self.skip("{") {
                self.field(letter, is_raw)?;
            } else if !self.skip_kind(Kind::TemplateText) {
                return Ok(());
            } else if !is_raw && let Some(message) = text_fault(&self.text[self.last_taken()]) {
                self.peek();
                return self.complain(self.last_seen(), message);
            }
        }
    }

    /// Takes one literal, and gives its prefix and its place.
    fn string(&mut self) -> Parsed<(String, Range<usize>)> {
        let token = self.peek();
        let literal = &self.text[token.start..token.end];
        if self.skip_kind(Kind::String) {
            return match literal_fault(literal) {
                Some(message) => self.complain(self.last_taken(), message),
                None => Ok((prefix_of(literal), self.last_taken())),
            };
        }
        self.expect_kind(Kind::TemplateStart)?;
        let prefix = prefix_of(literal);
        self.template_parts(
            if prefix.contains('t') { 't' } else { 'f' },
            prefix.contains('r'),
        )?;
        self.expect_kind(Kind::TemplateEnd)?;
        Ok((prefix, self.since(token.start)))
    }

    pub(super) fn strings(&mut self) -> Parsed<Node> {
        let (start, mut parts) = (self.position(), vec![self.string()?]);
        while let Some(part) = self.attempt(Self::string)? {
            parts.push(part);
        }
        let change_in = |letter: char| {
            let differs =
                |pair: &&[(String, _)]| pair[0].0.contains(letter) != pair[1].0.contains(letter);
            parts
                .windows(2)
                .find(differs)
                .map(|pair| pair[0].1.start..pair[1].1.end)
        };
        if let Some(range) = change_in('t') {
            return self.complain(
                range,
                "cannot mix t-string literals with string or bytes literals",
            );
        }
        if change_in('b').is_some() {
            return self.complain(self.last_seen(), "cannot mix bytes and nonbytes literals");
        }
        let has = |letter: char| parts.iter().any(|(prefix, _)| prefix.contains(letter));
        let form = match (has('t'), has('f')) {
            (true, _) => Form::Other("t-string expression"),
            (_, true) => Form::Other("f-string expression"),
            _ => Form::LITERAL,
        };
        Ok(Node::new(form, self.since(start)))
    }
}
