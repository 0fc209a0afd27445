//! Splits text into tokens, up to its first lexical fault.

mod layout;
mod numbers;
mod strings;

use std::ops::Range;

use self::layout::Indentation;
use self::strings::Template;
use crate::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    /// A keyword or an operator, or a character that is neither.
    Symbol,
    Number,
    String,
    /// The prefix and quote of an f-string or a t-string.
    TemplateStart,
    TemplateText,
    TemplateEnd,
    Newline,
    Indent,
    Dedent,
    End,
    /// Where the lexical fault is.
    Faulty,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// Whether a bracket is open after it.
    pub is_enclosed: bool,
}

/// How a lexical fault ranks against a fault of grammar that comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rank {
    Higher,
    Lower,
}

#[derive(Debug)]
pub(crate) struct Stoppage {
    pub fault: Fault,
    pub rank: Rank,
    /// Whether the fault is only that the text has ended.
    pub is_at_end: bool,
}

impl From<Fault> for Stoppage {
    fn from(fault: Fault) -> Self {
        Self {
            fault,
            rank: Rank::Higher,
            is_at_end: false,
        }
    }
}

pub(crate) struct Scan {
    /// The last is `End` or `Faulty`.
    pub tokens: Vec<Token>,
    pub stoppage: Option<Stoppage>,
    /// The position of the innermost bracket that is still open.
    pub open_bracket: Option<usize>,
}

const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

/// Each comes before those that start it.
const LONG_OPERATORS: [&str; 25] = [
    "**=", "//=", ">>=", "<<=", "...", "**", "//", ">>", "<<", "<=", ">=", "==", "!=", "<>", "->",
    ":=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "@=",
];

struct Scanner<'a> {
    text: &'a str,
    at: usize,
    tokens: Vec<Token>,
    /// The positions of the open brackets.
    brackets: Vec<usize>,
    indentations: Vec<Indentation>,
    templates: Vec<Template>,
}

type Scanned<T = ()> = Result<T, Stoppage>;

pub(crate) fn line_at(text: &str, position: usize) -> usize {
    text[..position].matches('\n').count() + 1
}

pub(crate) fn never_closed(text: &str, bracket: usize) -> Fault {
    let message = format!("'{}' was never closed", &text[bracket..=bracket]);
    Fault::new(bracket..bracket, message).without_end(0)
}

fn may_be_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || !character.is_ascii()
}

fn point(position: usize, message: impl Into<String>) -> Stoppage {
    Fault::new(position..position, message).into()
}

fn invalid_character(position: usize, character: char) -> Stoppage {
    let code = u32::from(character);
    if retic_unicode::is_printable(character) {
        point(
            position,
            format!("invalid character '{character}' (U+{code:04X})"),
        )
    } else {
        point(
            position,
            format!("invalid non-printable character U+{code:04X}"),
        )
    }
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn skip_while(&mut self, is_wanted: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.rest().trim_start_matches(is_wanted).len();
    }

    fn skip_one_of(&mut self, characters: &str) -> bool {
        let is_there = self.peek().is_some_and(|next| characters.contains(next));
        self.at += usize::from(is_there);
        is_there
    }

    fn push(&mut self, kind: Kind, Range { start, end }: Range<usize>) {
        self.tokens.push(Token {
            kind,
            start,
            end,
            is_enclosed: !self.brackets.is_empty(),
        });
    }

    fn word(&mut self) -> Scanned {
        let start = self.at;
        self.skip_while(may_be_in_name);
        let word = &self.text[start..self.at];
        if self.rest().starts_with(['"', '\'']) && strings::is_prefix(word, start)? {
            return self.string(start);
        }
        let is_misplaced = |&(index, character): &(usize, char)| match index {
            0 => !retic_unicode::starts_identifier(character),
            _ => !retic_unicode::continues_identifier(character),
        };
        if let Some((index, character)) = word.char_indices().find(is_misplaced) {
            return Err(invalid_character(start + index, character));
        }
        let kind = if KEYWORDS.contains(&word) {
            Kind::Symbol
        } else {
            Kind::Name
        };
        self.push(kind, start..self.at);
        Ok(())
    }

    fn close_bracket(&mut self, closing: char) -> Scanned {
        if let Some(template) = self.template_at_field_level()
            && closing != '}'
        {
            let message = format!("{}-string: unmatched '{closing}'", template.letter);
            return Err(point(self.at, message));
        }
        let Some(position) = self.brackets.pop() else {
            return Err(point(self.at, format!("unmatched '{closing}'")));
        };
        let opening = char::from(self.text.as_bytes()[position]);
        if matches!((opening, closing), ('(', ')') | ('[', ']') | ('{', '}')) {
            return Ok(());
        }
        let mut message = format!(
            "closing parenthesis '{closing}' does not match opening parenthesis '{opening}'"
        );
        if self.text[position..self.at].contains('\n') {
            message += &format!(" on line {}", line_at(self.text, position));
        }
        Err(point(self.at, message))
    }

    fn operator(&mut self, first: char) -> Scanned {
        let (start, rest) = (self.at, self.rest());
        let ends_expression =
            matches!(first, ':' | '}') && self.template_at_field_level().is_some();
        match first {
            '(' | '[' | '{' => self.brackets.push(start),
            ')' | ']' | '}' => self.close_bracket(first)?,
            _ if first.is_control() => return Err(invalid_character(start, first)),
            _ => {}
        }
        let long = LONG_OPERATORS
            .iter()
            .find(|operator| rest.starts_with(**operator));
        self.at += long
            .filter(|_| !ends_expression)
            .map_or(1, |operator| operator.len());
        self.push(Kind::Symbol, start..self.at);
        if ends_expression {
            self.end_field_expression(first);
        }
        Ok(())
    }

    fn run(&mut self) -> Scanned {
        self.start_line()?;
        loop {
            if self.is_in_template_text() {
                self.template_text()?;
                continue;
            }
            self.skip_while(|next| matches!(next, ' ' | '\t' | '\x0c'));
            let Some(first) = self.peek() else {
                return self.end_text();
            };
            let is_digit = |next: char| next.is_ascii_digit();
            match first {
                '#' | '\n' => self.end_line()?,
                '\\' => self.continue_line()?,
                '"' | '\'' => self.string(self.at)?,
                '0'..='9' => self.number()?,
                '.' if self.rest()[1..].starts_with(is_digit) => self.number()?,
                _ if may_be_in_name(first) => self.word()?,
                _ => self.operator(first)?,
            }
        }
    }
}

pub(crate) fn scan(text: &str) -> Scan {
    let mut scanner = Scanner {
        text,
        at: 0,
        tokens: Vec::new(),
        brackets: Vec::new(),
        indentations: Vec::new(),
        templates: Vec::new(),
    };
    let mut stoppage = scanner.run().err();
    if let Some(stoppage) = &mut stoppage {
        scanner.push(Kind::Faulty, scanner.at..scanner.at);
        // A fault in a field of a template often makes nonsense of what follows it.
        if !scanner.templates.is_empty() {
            stoppage.rank = Rank::Lower;
        }
    }
    Scan {
        tokens: scanner.tokens,
        stoppage,
        open_bracket: scanner
            .brackets
            .pop()
            .filter(|_| scanner.templates.is_empty()),
    }
}
