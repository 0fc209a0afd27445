//! The `match` statement and its patterns.

use super::{Parsed, Parser, require};
use crate::scan::Kind;

impl Parser<'_> {
    /// Takes a number, and says whether it is imaginary.
    fn number(&mut self) -> Parsed<bool> {
        self.expect_kind(Kind::Number)?;
        Ok(self.text[self.last_taken()].ends_with(['j', 'J']))
    }

    fn literal_pattern(&mut self) -> Parsed {
        if self.skip_any(&["None", "True", "False"]) || self.attempt(Self::strings)?.is_some() {
            return Ok(());
        }
        self.skip("-");
        let (is_imaginary, first) = (self.number()?, self.last_taken());
        if !self.skip_any(&["+", "-"]) {
            return Ok(());
        }
        if is_imaginary {
            return self.complain(first, "real number required in complex literal");
        }
        if !self.number()? {
            return self.complain(
                self.last_taken(),
                "imaginary number required in complex literal",
            );
        }
        Ok(())
    }

    /// Takes a name, and says whether it has dots.
    fn value_name(&mut self) -> Parsed<bool> {
        self.expect_kind(Kind::Name)?;
        self.repeat(|parser| {
            parser.expect(".")?;
            parser.expect_kind(Kind::Name)
        })
    }

    /// After its `(`.
    fn class_pattern(&mut self) -> Parsed {
        let mut has_keyword = false;
        while !self.skip(")") {
            let start = self.position();
            if self.is_at_name_and("=") {
                has_keyword = true;
                self.at += 2;
                self.pattern()?;
            } else if has_keyword {
                require(self.is_diagnosing)?;
                self.pattern()?;
                self.repeat(|parser| {
                    require(parser.skip(",") && !parser.is_at_name_and("="))?;
                    parser.pattern()
                })?;
                return self.complain(
                    self.since(start),
                    "positional patterns follow keyword patterns",
                );
            } else {
                self.pattern()?;
            }
            require(self.skip(",") || self.is_at(")"))?;
        }
        Ok(())
    }

    /// After its `{`.
    fn mapping_pattern(&mut self) -> Parsed {
        while !self.skip("}") {
            if self.skip("**") {
                require(!self.is_at("_"))?;
                self.expect_kind(Kind::Name)?;
                self.skip(",");
                return self.expect("}");
            }
            if self.attempt(Self::literal_pattern)?.is_none() {
                require(self.value_name()?)?;
            }
            self.expect(":")?;
            self.pattern()?;
            require(self.skip(",") || self.is_at("}"))?;
        }
        Ok(())
    }

    /// Patterns with commas between them. One with a star needs a comma, unless it is in a list.
    fn pattern_sequence(&mut self, is_list: bool) -> Parsed {
        let (first, is_starred) = (self.at, self.is_at("*"));
        self.list(|parser| match parser.skip("*") {
            true => parser.expect_kind(Kind::Name),
            false => parser.pattern(),
        })?;
        require(is_list || !is_starred || self.at > first + 2)
    }

    fn closed_pattern(&mut self) -> Parsed {
        for (opening, closing) in [("(", ")"), ("[", "]")] {
            if self.skip(opening) {
                self.attempt(|parser| parser.pattern_sequence(opening == "["))?;
                return self.expect(closing);
            }
        }
        if self.skip("{") {
            return self.mapping_pattern();
        }
        if self.skip("_") {
            return Ok(());
        }
        if self.attempt(Self::value_name)?.is_none() {
            return self.literal_pattern();
        }
        if self.skip("(") {
            self.class_pattern()
        } else {
            Ok(())
        }
    }

    fn pattern(&mut self) -> Parsed {
        self.closed_pattern()?;
        while self.skip("|") {
            self.closed_pattern()?;
        }
        if !self.skip("as") {
            return Ok(());
        }
        if self.is_at("_") {
            return self.complain_of_next("cannot use '_' as a target");
        }
        self.name_after_as(|kind| format!("cannot use {kind} as pattern target"))
    }

    fn case(&mut self) -> Parsed {
        let start = self.position();
        self.expect("case")?;
        self.pattern_sequence(false)?;
        if self.skip("if") {
            self.named_expression()?;
        }
        self.colon()?;
        self.block("'case' statement", start)
    }

    pub(super) fn match_statement(&mut self) -> Parsed {
        let start = self.position();
        // A line such as `match (x)` or `match[0] = 1` is not a mistake.
        let first = self.at;
        let is_other = self.without_diagnosing(Self::line_of_statements).is_ok();
        self.at = first;
        require(!is_other && self.skip("match"))?;
        self.bare_tuple(Self::element)?;
        self.colon()?;
        self.expect_kind(Kind::Newline)?;
        self.indented("'match' statement", start, Self::case)
    }
}
