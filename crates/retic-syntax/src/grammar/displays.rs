//! What stands in brackets by itself: groups, tuples, lists, sets, dicts and comprehensions.

use super::node::{Form, Node};
use super::{Parsed, Parser, require};
use crate::Fault;

impl Parser<'_> {
    /// What a `for` or an `as` assigns to.
    pub(super) fn assigned(&mut self, target: Node) -> Parsed {
        match target.unassignable {
            Some(part) => self.complain(
                part.range(),
                format!("cannot assign to {}", part.form.description()),
            ),
            None => Ok(()),
        }
    }

    pub(super) fn loop_target(&mut self) -> Parsed<Node> {
        self.bare_tuple(|parser| parser.starred_or(Self::arithmetic))
    }

    fn clause(&mut self) -> Parsed {
        self.skip("async");
        self.expect("for")?;
        let target = self.loop_target()?;
        if !self.skip("in") {
            return self.complain(self.last_seen(), "'in' expected after for-loop variables");
        }
        self.assigned(target)?;
        self.disjunction()?;
        self.repeat(|parser| {
            parser.expect("if")?;
            parser.disjunction()
        })
        .map(drop)
    }

    /// Takes the clauses of a comprehension, and says whether there are any.
    pub(super) fn clauses(&mut self) -> Parsed<bool> {
        self.repeat(Self::clause)
    }

    /// The same after a comprehension's element.
    pub(super) fn clauses_after(&mut self, element: Node) -> Parsed<bool> {
        let has_clauses = self.clauses()?;
        if has_clauses && element.form() == Form::Starred {
            return self.complain(
                element.range(),
                "iterable unpacking cannot be used in comprehension",
            );
        }
        Ok(has_clauses)
    }

    pub(super) fn parenthesized(&mut self) -> Parsed<Node> {
        let start = self.position();
        self.expect("(")?;
        if self.skip(")") {
            return Ok(Node::sequence(Form::Tuple, self.since(start), &[]));
        }
        self.look_for(|parser| {
            parser.expect("**")?;
            let stars = parser.last_taken();
            parser.expression()?;
            parser.expect(")")?;
            parser.complain(stars, "cannot use double starred expression here")
        })?;
        if self.is_at("yield") {
            let node = self.value()?;
            self.expect(")")?;
            return Ok(node);
        }
        let first = self.display_element()?;
        if self.clauses_after(first)? {
            self.expect(")")?;
            return Ok(Node::new(Form::Generator, self.since(start)));
        }
        if self.skip(")") {
            if first.form() == Form::Starred {
                return self.complain(first.range(), "cannot use starred expression here");
            }
            return Ok(first);
        }
        let items = self.more_items(first, Self::element)?;
        self.expect(")")?;
        Ok(Node::sequence(Form::Tuple, self.since(start), &items))
    }

    /// The first item of a display.
    fn display_element(&mut self) -> Parsed<Node> {
        if self.is_at("*") {
            self.look_for(Self::unpacked_argument)?;
        }
        self.element()
    }

    /// The items of a list or a set, and its closing bracket. A comprehension has none.
    fn items_until(&mut self, closing: &str) -> Parsed<Option<Vec<Node>>> {
        let first = self.display_element()?;
        if self.clauses_after(first)? {
            self.expect(closing)?;
            return Ok(None);
        }
        let items = self.more_items(first, Self::element)?;
        let target = match items[..] {
            [_, .., last] => first.through(last),
            _ => self.since(first.whole.start),
        };
        self.look_for(|parser| {
            require(parser.clauses()?)?;
            parser.complain(
                target,
                "did you forget parentheses around the comprehension target?",
            )
        })?;
        self.expect(closing)?;
        Ok(Some(items))
    }

    pub(super) fn list_display(&mut self) -> Parsed<Node> {
        let start = self.position();
        self.expect("[")?;
        let items = if self.skip("]") {
            Some(Vec::new())
        } else {
            self.items_until("]")?
        };
        Ok(match items {
            Some(items) => Node::sequence(Form::List, self.since(start), &items),
            None => Node::new(Form::Other("list comprehension"), self.since(start)),
        })
    }

    /// A colon and a value.
    fn dict_value(&mut self) -> Parsed {
        self.expect(":")?;
        if self.is_at_any(&["}", ","]) {
            return self.complain(
                self.last_taken(),
                "expression expected after dictionary key and ':'",
            );
        }
        self.look_for(|parser| {
            require(parser.is_at("*"))?;
            let starred = parser.element()?;
            parser.complain(
                starred.range(),
                "cannot use a starred expression in a dictionary value",
            )
        })?;
        self.expression().map(drop)
    }

    fn later_entry(&mut self) -> Parsed {
        if self.skip("**") {
            return self.arithmetic().map(drop);
        }
        self.look_for(|parser| {
            let key = parser.without_diagnosing(Self::expression)?;
            require(!parser.is_at(":"))?;
            let last = parser.text.floor_char_boundary(key.whole.end - 1);
            parser.raise(Fault::new(last..last, "':' expected after dictionary key").without_end(0))
        })?;
        self.expression()?;
        self.dict_value()
    }

    /// What is between the braces of a dict.
    fn entries(&mut self) -> Parsed<Form> {
        if self.skip("**") {
            let stars = self.last_taken();
            self.arithmetic()?;
            self.look_for(|parser| {
                require(parser.clauses()? && parser.is_at("}"))?;
                parser.complain(stars, "dict unpacking cannot be used in dict comprehension")
            })?;
        } else {
            self.expression()?;
            self.dict_value()?;
            if self.clauses()? {
                return Ok(Form::Other("dict comprehension"));
            }
        }
        while self.skip(",") && self.attempt(Self::later_entry)?.is_some() {}
        Ok(Form::Other("dict literal"))
    }

    pub(super) fn braces(&mut self) -> Parsed<Node> {
        let start = self.position();
        self.expect("{")?;
        let form = if self.skip("}") {
            Form::Other("dict literal")
        } else if let Some(form) = self.attempt(Self::entries)? {
            self.expect("}")?;
            form
        } else if self.items_until("}")?.is_some() {
            Form::Other("set display")
        } else {
            Form::Other("set comprehension")
        };
        Ok(Node::new(form, self.since(start)))
    }
}
