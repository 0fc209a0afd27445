//! The statements that have blocks.

use super::arguments::Place;
use super::{Parsed, Parser, require};
use crate::Class;
use crate::scan::{Kind, line_at};

impl Parser<'_> {
    /// The colon that ends a header.
    pub(super) fn colon(&mut self) -> Parsed {
        if self.is_at_kind(Kind::Newline) {
            return self.complain_of_next("expected ':'");
        }
        self.expect(":")
    }

    /// After the line of a header that begins at `start`: items, one step further in.
    pub(super) fn indented(
        &mut self,
        owner: &str,
        start: usize,
        item: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        if !self.skip_kind(Kind::Indent) {
            let line = line_at(self.text, start);
            let message = format!("expected an indented block after {owner} on line {line}");
            return self.raise(self.fault_here(message).of_class(Class::Indentation));
        }
        require(self.repeat(item)?)?;
        self.expect_kind(Kind::Dedent)
    }

    /// After a colon.
    pub(super) fn block(&mut self, owner: &str, start: usize) -> Parsed {
        if self.skip_kind(Kind::Newline) {
            return self.indented(owner, start, Self::statement);
        }
        self.line_of_statements()
    }

    /// Takes a clause such as `else`, whose header is only a keyword, and says whether it is there.
    fn plain_clause(&mut self, keyword: &str) -> Parsed<bool> {
        let start = self.position();
        if !self.skip(keyword) {
            return Ok(false);
        }
        self.insist_on(":")?;
        self.block(&format!("'{keyword}' statement"), start)?;
        Ok(true)
    }

    /// An `if`, an `elif` or a `while`, with its block.
    fn conditional_clause(&mut self, keyword: &str) -> Parsed {
        let start = self.position();
        self.expect(keyword)?;
        self.named_expression()?;
        self.colon()?;
        self.block(&format!("'{keyword}' statement"), start)
    }

    fn if_statement(&mut self) -> Parsed {
        self.conditional_clause("if")?;
        while self.is_at("elif") {
            self.conditional_clause("elif")?;
        }
        if self.plain_clause("else")? && self.is_at("elif") {
            return self.complain_of_next("'elif' block follows an 'else' block");
        }
        Ok(())
    }

    fn for_statement(&mut self, start: usize) -> Parsed {
        let target = self.loop_target()?;
        self.assigned(target)?;
        self.expect("in")?;
        self.expressions()?;
        self.colon()?;
        self.block("'for' statement", start)?;
        self.plain_clause("else").map(drop)
    }

    fn with_item(&mut self) -> Parsed {
        self.expression()?;
        if self.skip("as") {
            let target = self.starred_or(Self::expression)?;
            if self.is_at_any(&[",", ")", ":"]) {
                self.assigned(target)?;
            }
        }
        Ok(())
    }

    fn with_statement(&mut self, start: usize) -> Parsed {
        let enclosed = self.attempt(|parser| {
            parser.expect("(")?;
            parser.list(Self::with_item)?;
            parser.expect(")")?;
            parser.colon()
        })?;
        if enclosed.is_none() {
            self.with_item()?;
            while self.skip(",") {
                self.with_item()?;
            }
            self.colon()?;
        }
        self.block("'with' statement", start)
    }

    /// After `except` or `except*`.
    fn handler_header(&mut self, has_star: bool) -> Parsed {
        if self.is_at(":") || self.is_at_kind(Kind::Newline) {
            if has_star {
                return self.complain_of_next("expected one or more exception types");
            }
            return self.colon();
        }
        let (start, first) = (self.position(), self.expression()?);
        let is_tuple = self.is_at(",");
        self.more_items(first, Self::expression)?;
        require(!is_tuple || self.is_diagnosing || !self.is_at("as"))?;
        if self.skip("as") {
            self.name_after_as(match has_star {
                true => |kind| format!("cannot use except* statement with {kind}"),
                false => |kind| format!("cannot use except statement with {kind}"),
            })?;
            if is_tuple {
                let message = "multiple exception types must be parenthesized when using 'as'";
                return self.complain(self.since(start), message);
            }
        }
        self.colon()
    }

    fn try_statement(&mut self) -> Parsed {
        self.plain_clause("try")?;
        if !self.is_at_any(&["except", "finally"]) {
            return self.raise(self.fault_here("expected 'except' or 'finally' block"));
        }
        let mut have_stars = None;
        while self.skip("except") {
            let (start, has_star) = (self.last_taken().start, self.skip("*"));
            let keyword = self.since(start);
            self.handler_header(has_star)?;
            if *have_stars.get_or_insert(has_star) != has_star {
                let message = "cannot have both 'except' and 'except*' on the same 'try'";
                return self.complain(keyword, message);
            }
            self.block(
                if has_star {
                    "'except*' statement"
                } else {
                    "'except' statement"
                },
                start,
            )?;
        }
        if have_stars.is_some() {
            self.plain_clause("else")?;
        }
        self.plain_clause("finally").map(drop)
    }

    fn function(&mut self, start: usize) -> Parsed {
        self.expect_kind(Kind::Name)?;
        self.attempt(Self::type_parameters)?;
        self.insist_on("(")?;
        self.parameters(")")?;
        self.expect(")")?;
        self.attempt(|parser| {
            parser.expect("->")?;
            parser.expression()
        })?;
        self.insist_on(":")?;
        self.block("function definition", start)
    }

    fn class(&mut self, start: usize) -> Parsed {
        self.expect_kind(Kind::Name)?;
        self.attempt(Self::type_parameters)?;
        if self.is_at("(") {
            self.arguments(Place::FirstOfClass)?;
        }
        self.colon()?;
        self.block("class definition", start)
    }

    fn decorated(&mut self) -> Parsed {
        while self.skip("@") {
            self.named_expression()?;
            self.expect_kind(Kind::Newline)?;
        }
        if self.skip("async") {
            require(self.is_at("def"))?;
        }
        require(self.is_at_any(&["class", "def"]))?;
        self.statement()
    }

    pub(super) fn statement(&mut self) -> Parsed {
        if self.skip("async") {
            require(self.is_at_any(&["def", "for", "with"]))?;
        }
        let start = self.position();
        match self.next_spelling() {
            "@" => self.decorated(),
            "if" => self.if_statement(),
            "try" => self.try_statement(),
            "while" => {
                self.conditional_clause("while")?;
                self.plain_clause("else").map(drop)
            }
            "match" if self.attempt(Self::match_statement)?.is_some() => Ok(()),
            _ if self.skip("class") => self.class(start),
            _ if self.skip("def") => self.function(start),
            _ if self.skip("for") => self.for_statement(start),
            _ if self.skip("with") => self.with_statement(start),
            _ => self.line_of_statements(),
        }
    }
}
