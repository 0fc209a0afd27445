//! The arguments of a call or of a class definition.

use super::expressions::MEANT_COMPARISON;
use super::{Parsed, Parser, require};

/// The kinds of argument, in the order in which they must come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Positional,
    Keywords,
    UnpackedKeywords,
}

/// Only the first argument of a call may be a generator that has no parentheses of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    FirstOfCall,
    FirstOfClass,
    Later,
}

impl Parser<'_> {
    /// An `=` and a value after an argument with stars, which starts at `start`.
    fn assignment_to_unpacking(&mut self, start: usize, kind: &str) -> Parsed {
        self.look_for(|parser| {
            parser.expect("=")?;
            parser.expression()?;
            parser.complain(
                parser.since(start),
                format!("cannot assign to {kind} argument unpacking"),
            )
        })
    }

    pub(super) fn unpacked_argument(&mut self) -> Parsed {
        let start = self.position();
        self.expect("*")?;
        if self.attempt(Self::expression)?.is_none() {
            return self.complain(self.last_seen(), "Invalid star expression");
        }
        self.assignment_to_unpacking(start, "iterable")
    }

    fn keyword_argument(&mut self) -> Parsed {
        let start = self.position();
        self.at += 2;
        let keyword = self.since(start);
        if self.is_at_any(&[",", ")"]) {
            return self.complain(keyword, "expected argument value expression");
        }
        self.expression()?;
        self.look_for(|parser| {
            require(parser.clauses()?)?;
            parser.complain(keyword, MEANT_COMPARISON)
        })
    }

    /// Refuses an argument that is taken to be positional, if an `=` follows it.
    fn expression_as_keyword(&mut self) -> Parsed {
        let first = self.next_spelling();
        let start = self.expression()?.whole.start;
        let is_one_word = self.text[self.since(start)] == *first;
        self.expect("=")?;
        let message = match first {
            "True" | "False" | "None" if is_one_word => format!("cannot assign to {first}"),
            _ => "expression cannot contain assignment, perhaps you meant \"==\"?".into(),
        };
        self.complain(self.since(start), message)
    }

    fn argument(&mut self, stage: Stage, place: Place) -> Parsed<Stage> {
        let (start, may_be_generator) = (self.position(), place == Place::FirstOfCall);
        if self.skip("**") {
            self.expression()?;
            self.assignment_to_unpacking(start, "keyword")?;
            return Ok(Stage::UnpackedKeywords);
        }
        if self.is_at_name_and("=") {
            self.keyword_argument()?;
            return Ok(stage.max(Stage::Keywords));
        }
        if self.is_at("*") {
            require(self.is_diagnosing || stage != Stage::UnpackedKeywords)?;
            let comma = self.last_taken().start;
            self.unpacked_argument()?;
            let argument = self.since(start);
            if stage == Stage::UnpackedKeywords {
                let message = "iterable argument unpacking follows keyword argument unpacking";
                return self.complain(self.since(comma), message);
            }
            self.look_for(|parser| {
                require(may_be_generator && parser.clauses()?)?;
                parser.complain(
                    argument,
                    "iterable unpacking cannot be used in comprehension",
                )
            })?;
            return Ok(stage);
        }
        require(self.is_diagnosing || stage == Stage::Positional)?;
        self.look_for(Self::expression_as_keyword)?;
        let start = self.assigning_expression()?.whole.start;
        if (may_be_generator || self.is_diagnosing) && self.clauses()? {
            if place == Place::Later || self.is_at(",") {
                // A lexical fault in the next token comes first.
                self.look_ahead(1);
                return self.complain(
                    self.since(start),
                    "Generator expression must be parenthesized",
                );
            }
            require(may_be_generator)?;
        }
        if stage == Stage::Positional {
            return Ok(stage);
        }
        // CPython points at the end of the arguments.
        self.without_diagnosing(|parser| parser.arguments_after(Stage::Positional))?;
        let unpacking = if stage == Stage::Keywords {
            ""
        } else {
            " unpacking"
        };
        self.complain(
            self.last_seen(),
            format!("positional argument follows keyword argument{unpacking}"),
        )
    }

    fn arguments_after(&mut self, mut stage: Stage) -> Parsed {
        while self.skip(",")
            && let Some(next) = self.attempt(|parser| parser.argument(stage, Place::Later))?
        {
            stage = next;
        }
        Ok(())
    }

    /// With their parentheses.
    pub(super) fn arguments(&mut self, first: Place) -> Parsed {
        self.expect("(")?;
        if let Some(stage) = self.attempt(|parser| parser.argument(Stage::Positional, first))? {
            self.arguments_after(stage)?;
        }
        self.expect(")")
    }
}
