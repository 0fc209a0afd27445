//! Numeric literals.

use super::{Kind, Scanned, Scanner, Stoppage, point};
use crate::Fault;

/// These may follow a number with no space between.
const ADJOINING_KEYWORDS: [&str; 8] = ["and", "else", "for", "if", "in", "is", "not", "or"];

impl Scanner<'_> {
    fn invalid_literal(&self, kind: &str) -> Stoppage {
        point(self.at - 1, format!("invalid {kind} literal"))
    }

    fn is_at_digit(&self, radix: u32) -> bool {
        self.peek().is_some_and(|next| next.is_digit(radix))
    }

    /// One digit or more, with single underscores among them.
    fn digits(&mut self, radix: u32, kind: &str) -> Scanned {
        loop {
            let start = self.at;
            self.skip_while(|next| next.is_digit(radix));
            if let Some(digit) = self.peek().filter(char::is_ascii_digit) {
                let message = format!("invalid digit '{digit}' in {kind} literal");
                return Err(point(self.at, message));
            }
            if self.at == start {
                return Err(self.invalid_literal(kind));
            }
            if !self.skip_one_of("_") {
                return Ok(());
            }
        }
    }

    /// Gives the name of its kind.
    fn decimal_number(&mut self) -> Scanned<&'static str> {
        let start = self.at;
        if self.is_at_digit(10) {
            self.digits(10, "decimal")?;
        }
        let whole = &self.text[start..self.at];
        if self.skip_one_of(".") && self.is_at_digit(10) {
            self.digits(10, "decimal")?;
        }
        let mantissa_end = self.at;
        if self.skip_one_of("eE") {
            if self.skip_one_of("+-") || self.is_at_digit(10) {
                self.digits(10, "decimal")?;
            } else {
                self.at = mantissa_end;
            }
        }
        if self.skip_one_of("jJ") {
            return Ok("imaginary");
        }
        let zeros = whole.len() - whole.trim_start_matches(['0', '_']).len();
        if self.at == start + whole.len() && 0 < zeros && zeros < whole.len() {
            let message = "leading zeros in decimal integer literals are not permitted; \
                           use an 0o prefix for octal integers";
            return Err(Fault::new(start..start + zeros, message).into());
        }
        Ok("decimal")
    }

    pub(super) fn number(&mut self) -> Scanned {
        let start = self.at;
        let based = match self.rest().as_bytes() {
            [b'0', b'x' | b'X', ..] => Some((16, "hexadecimal")),
            [b'0', b'o' | b'O', ..] => Some((8, "octal")),
            [b'0', b'b' | b'B', ..] => Some((2, "binary")),
            _ => None,
        };
        let kind = match based {
            Some((radix, kind)) => {
                self.at += 2;
                self.skip_one_of("_");
                self.digits(radix, kind)?;
                kind
            }
            None => self.decimal_number()?,
        };
        let is_in_word = |next: char| next.is_ascii_alphanumeric() || next == '_';
        let word = self
            .rest()
            .split(|next| !is_in_word(next))
            .next()
            .unwrap_or_default();
        if !word.is_empty() && !ADJOINING_KEYWORDS.contains(&word) {
            return Err(self.invalid_literal(kind));
        }
        self.push(Kind::Number, start..self.at);
        Ok(())
    }
}
