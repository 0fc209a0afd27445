//! The statements that have no block.

use super::node::Form;
use super::{Parsed, Parser, require};
use crate::scan::Kind;

const AUGMENTED: [&str; 13] = [
    "+=", "-=", "*=", "/=", "//=", "%=", "@=", "**=", "<<=", ">>=", "&=", "^=", "|=",
];

impl Parser<'_> {
    fn assignment(&mut self) -> Parsed {
        let mut target = self.expressions()?;
        if self.is_at(":") || self.is_at_any(&AUGMENTED) {
            require(target.form().is_single_target())?;
            if self.skip(":") {
                self.expression()?;
                if !self.skip("=") {
                    return Ok(());
                }
            } else {
                self.at += 1;
            }
            return self.value().map(drop);
        }
        require(self.is_at("="))?;
        while self.is_at("=") {
            require(target.unassignable.is_none())?;
            self.at += 1;
            target = self.value()?;
        }
        Ok(())
    }

    fn faulty_annotation(&mut self) -> Parsed {
        let first = self.element()?;
        let is_tuple = self.is_at(",");
        self.more_items(first, Self::element)?;
        self.expect(":")?;
        self.expression()?;
        let form = if is_tuple { Form::Tuple } else { first.form() };
        if matches!(form, Form::List | Form::Tuple) {
            let message = format!(
                "only single target (not {}) can be annotated",
                form.description()
            );
            return self.complain(first.range(), message);
        }
        require(form != Form::Starred)?;
        self.complain(first.range(), "illegal target for annotation")
    }

    fn faulty_target(&mut self) -> Parsed {
        let first = self.at;
        loop {
            let (is_first, is_yield, target) =
                (self.at == first, self.is_at("yield"), self.value()?);
            if is_first && !is_yield && self.skip_any(&AUGMENTED) {
                self.value()?;
                let kind = target.description();
                let message = format!("'{kind}' is an illegal expression for augmented assignment");
                return self.complain(target.range(), message);
            }
            self.expect("=")?;
            if is_yield {
                return self.complain(
                    target.range(),
                    "assignment to yield expression not possible",
                );
            }
            self.assigned(target)?;
        }
    }

    fn dotted_name(&mut self) -> Parsed {
        self.expect_kind(Kind::Name)?;
        while self.skip(".") {
            self.expect_kind(Kind::Name)?;
        }
        Ok(())
    }

    /// After an `as`, with what it names in the message for anything but a name.
    pub(super) fn name_after_as(&mut self, complaint: fn(&str) -> String) -> Parsed {
        self.look_for(|parser| {
            let target = parser.without_diagnosing(Self::primary)?;
            require(target.form() != Form::Name)?;
            parser.complain(target.range(), complaint(target.description()))
        })?;
        self.expect_kind(Kind::Name)
    }

    fn alias(&mut self) -> Parsed {
        if self.skip("as") {
            self.name_after_as(|kind| format!("cannot use {kind} as import target"))?;
        }
        Ok(())
    }

    fn import_keyword(&mut self) -> Parsed {
        self.expect("import")?;
        if self.is_at_kind(Kind::Newline) {
            let end = self.position();
            return self.complain(end..end, "Expected one or more names after 'import'");
        }
        Ok(())
    }

    fn import(&mut self) -> Parsed {
        let start = self.position();
        self.import_keyword()?;
        loop {
            self.dotted_name()?;
            self.look_for(|parser| {
                parser.expect("from")?;
                parser.dotted_name()?;
                parser.complain(
                    parser.since(start),
                    "Did you mean to use 'from ... import ...' instead?",
                )
            })?;
            self.alias()?;
            if !self.skip(",") {
                return Ok(());
            }
        }
    }

    fn import_from(&mut self) -> Parsed {
        self.expect("from")?;
        let is_relative = self.repeat(|parser| require(parser.skip_any(&[".", "..."])))?;
        if !is_relative || !self.is_at("import") {
            self.dotted_name()?;
        }
        self.import_keyword()?;
        if self.skip("*") {
            return Ok(());
        }
        let is_enclosed = self.skip("(");
        self.list(|parser| {
            parser.expect_kind(Kind::Name)?;
            parser.alias()
        })?;
        if is_enclosed {
            return self.expect(")");
        }
        if self.text[self.last_taken()] == *"," {
            require(self.is_at_kind(Kind::Newline))?;
            return self
                .complain_of_next("trailing comma not allowed without surrounding parentheses");
        }
        Ok(())
    }

    /// An expression, and perhaps another after a separator.
    fn one_or_two_expressions(&mut self, separator: &str) -> Parsed {
        self.expression()?;
        if self.skip(separator) {
            self.expression()?;
        }
        Ok(())
    }

    fn type_alias(&mut self) -> Parsed {
        self.expect("type")?;
        self.expect_kind(Kind::Name)?;
        self.attempt(Self::type_parameters)?;
        self.expect("=")?;
        self.expression().map(drop)
    }

    fn keyword_statement(&mut self) -> Parsed {
        match self.next_spelling() {
            "import" => self.import(),
            "from" => self.import_from(),
            "type" => self.type_alias(),
            _ if self.skip("return") => self.attempt(Self::expressions).map(drop),
            _ if self.skip("raise") => self
                .attempt(|parser| parser.one_or_two_expressions("from"))
                .map(drop),
            _ if self.skip("assert") => self.one_or_two_expressions(","),
            _ if self.skip("del") => match self.expressions()?.undeletable {
                Some(part) => self.complain(
                    part.range(),
                    format!("cannot delete {}", part.form.description()),
                ),
                None => Ok(()),
            },
            _ if self.skip_any(&["global", "nonlocal"]) => loop {
                self.expect_kind(Kind::Name)?;
                if !self.skip(",") {
                    break Ok(());
                }
            },
            _ => require(self.skip_any(&["pass", "break", "continue"])),
        }
    }

    pub(super) fn simple_statement(&mut self) -> Parsed {
        if self.attempt(Self::assignment)?.is_some() {
            return Ok(());
        }
        self.look_for(Self::faulty_annotation)?;
        self.look_for(Self::faulty_target)?;
        if self.attempt(Self::keyword_statement)?.is_some() {
            return Ok(());
        }
        self.value().map(drop)
    }

    pub(super) fn line_of_statements(&mut self) -> Parsed {
        self.simple_statement()?;
        while self.skip(";") && self.attempt(Self::simple_statement)?.is_some() {}
        self.expect_kind(Kind::Newline)
    }
}
