//! String literals, and *templates*: f-strings and t-strings, whose fields hold ordinary tokens.

use super::{Kind, Scanned, Scanner, Stoppage, line_at, point};
use crate::Fault;

/// How many fields may be open in one template.
const MOST_FIELDS: usize = 3;

pub(super) struct Template {
    /// `f` or `t`.
    pub letter: char,
    start: usize,
    quote: &'static str,
    is_raw: bool,
    /// For each open field, the number of open brackets, with its brace.
    fields: Vec<usize>,
    /// Whether text comes next, of the template or of a format specification.
    is_in_text: bool,
}

/// Whether a word before a quote belongs to the string.
pub(super) fn is_prefix(word: &str, start: usize) -> Scanned<bool> {
    let word = word.to_ascii_lowercase();
    if "bfrtu"
        .chars()
        .filter(|&letter| word.contains(letter))
        .count()
        != word.len()
    {
        return Ok(false);
    }
    for (one, others) in [('u', "brft"), ('b', "ft"), ('f', "t")] {
        if let Some(other) = others.chars().find(|&other| word.contains(other))
            && word.contains(one)
        {
            let message = format!("'{one}' and '{other}' prefixes are incompatible");
            return Err(Fault::new(start..start + word.len(), message).into());
        }
    }
    Ok(true)
}

impl Scanner<'_> {
    fn skip_character(&mut self) {
        self.at += self.peek().map_or(0, char::len_utf8);
    }

    fn is_cut_short(&self, quote: &str) -> bool {
        self.peek()
            .is_none_or(|next| next == '\n' && quote.len() == 1)
    }

    fn unterminated(&self, start: usize, quote: &str, kind: &str) -> Stoppage {
        let end = self.text.strip_suffix('\n').unwrap_or(self.text).len();
        let line = line_at(self.text, self.at.min(end));
        let length = if quote.len() == 1 {
            ""
        } else {
            "triple-quoted "
        };
        let message = format!("unterminated {length}{kind} literal (detected at line {line})");
        Stoppage {
            is_at_end: self.rest().is_empty(),
            ..point(start, message)
        }
    }

    /// At the opening quote of a literal that has begun at `start`.
    pub(super) fn string(&mut self, start: usize) -> Scanned {
        let prefix = self.text[start..self.at].to_ascii_lowercase();
        let quotes = ["'''", "\"\"\"", "'"];
        let quote = quotes
            .into_iter()
            .find(|quote| self.rest().starts_with(quote))
            .unwrap_or("\"");
        self.at += quote.len();
        if let Some(letter) = prefix.chars().find(|letter| matches!(letter, 'f' | 't')) {
            self.push(Kind::TemplateStart, start..self.at);
            self.templates.push(Template {
                letter,
                start,
                quote,
                is_raw: prefix.contains('r'),
                fields: Vec::new(),
                is_in_text: true,
            });
            return Ok(());
        }
        let mut has_escaped_quote = false;
        while !self.rest().starts_with(quote) {
            if self.is_cut_short(quote) {
                if let Some(outer) = self.templates.last().filter(|outer| outer.quote == quote) {
                    return Err(point(
                        start,
                        format!("{}-string: expecting '}}'", outer.letter),
                    ));
                }
                let mut stoppage = self.unterminated(start, quote, "string");
                if has_escaped_quote && quote.len() == 1 {
                    stoppage.fault.message += "; perhaps you escaped the end quote?";
                }
                return Err(stoppage);
            }
            if self.skip_one_of("\\") {
                has_escaped_quote |= self.rest().starts_with(quote);
            }
            self.skip_character();
        }
        self.at += quote.len();
        self.push(Kind::String, start..self.at);
        Ok(())
    }

    pub(super) fn is_in_template_text(&self) -> bool {
        self.templates
            .last()
            .is_some_and(|template| template.is_in_text)
    }

    /// The template whose field's brace is the innermost open bracket.
    pub(super) fn template_at_field_level(&self) -> Option<&Template> {
        let template = self.templates.last()?;
        (template.fields.last() == Some(&self.brackets.len())).then_some(template)
    }

    fn template(&mut self) -> &mut Template {
        self.templates.last_mut().expect("a template is open")
    }

    /// After the `:` or the `}` of a field.
    pub(super) fn end_field_expression(&mut self, symbol: char) {
        let template = self.template();
        template.is_in_text = true;
        if symbol == '}' {
            template.fields.pop();
        }
    }

    /// Goes to the end of the text: a field's brace, the closing quote, or the end of the line.
    fn skip_template_text(&mut self) {
        let template = self.template();
        let (quote, is_raw, is_outside) =
            (template.quote, template.is_raw, template.fields.is_empty());
        while !self.rest().starts_with(quote) && !self.is_cut_short(quote) {
            match self.rest().as_bytes() {
                [b'{', b'{', ..] | [b'}', b'}', ..] if is_outside => self.at += 2,
                [b'{' | b'}', ..] => return,
                [b'\\', b'{' | b'}', ..] => self.at += 1,
                [b'\\', b'N', b'{', ..] if !is_raw => {
                    self.skip_while(|next| !matches!(next, '}' | '\n' | '"' | '\''));
                    self.skip_one_of("}");
                }
                _ => {
                    self.skip_one_of("\\");
                    self.skip_character();
                }
            }
        }
    }

    pub(super) fn template_text(&mut self) -> Scanned {
        let text_start = self.at;
        self.skip_template_text();
        let at = self.at;
        // Even an empty format specification shows that a colon was not a lambda's.
        if at > text_start || self.rest().starts_with('}') {
            self.push(Kind::TemplateText, text_start..at);
        }
        let template = self.template();
        let (letter, start, quote) = (template.letter, template.start, template.quote);
        let open_fields = template.fields.len();
        let complain = |words: &str| Err(point(at, format!("{letter}-string: {words}")));
        match self.peek() {
            Some('{') if open_fields == MOST_FIELDS => Err(point(
                self.text.floor_char_boundary(at - 1),
                format!("{letter}-string: expressions nested too deeply"),
            )),
            Some('{') => {
                self.operator('{')?;
                let depth = self.brackets.len();
                self.template().fields.push(depth);
                self.template().is_in_text = false;
                Ok(())
            }
            Some('}') if open_fields == 0 => complain("single '}' is not allowed"),
            Some('}') => self.operator('}'),
            Some('\n') if open_fields > 0 => complain(&format!(
                "newlines are not allowed in format specifiers for single quoted {letter}-strings"
            )),
            Some('\n') | None => Err(self.unterminated(start, quote, &format!("{letter}-string"))),
            Some(_) => {
                self.at += quote.len();
                self.push(Kind::TemplateEnd, at..self.at);
                self.templates.pop();
                Ok(())
            }
        }
    }
}
