//! Expressions, from the loosest down to atoms. With no tree to build, most precedence is ignored.

use super::arguments::Place;
use super::node::{Form, Node};
use super::{Parsed, Parser, Rule, Stop, require};
use crate::scan::Kind;

const ARITHMETIC: [&str; 7] = ["+", "-", "*", "/", "//", "%", "@"];
const OTHER_BINARY: [&str; 6] = ["**", "<<", ">>", "&", "^", "|"];
const COMPARISONS: [&str; 7] = ["==", "!=", "<", "<=", ">", ">=", "in"];
const SOFT_KEYWORDS: [&str; 4] = ["_", "case", "match", "type"];
/// These were statements in Python 2.
const OLD_STATEMENTS: [&str; 2] = ["exec", "print"];

pub(super) const MEANT_COMPARISON: &str =
    "invalid syntax. Maybe you meant '==' or ':=' instead of '='?";

type Item<'a> = fn(&mut Parser<'a>) -> Parsed<Node>;

impl<'a> Parser<'a> {
    /// The items that follow a first one, each after a comma. A last comma is taken too.
    pub(super) fn more_items(&mut self, first: Node, item: Item<'a>) -> Parsed<Vec<Node>> {
        let mut items = vec![first];
        while self.skip(",")
            && let Some(next) = self.attempt(item)?
        {
            items.push(next);
        }
        Ok(items)
    }

    /// An item, or a tuple of them that has no parentheses.
    pub(super) fn bare_tuple(&mut self, item: Item<'a>) -> Parsed<Node> {
        let (start, first) = (self.position(), item(self)?);
        if !self.is_at(",") {
            return Ok(first);
        }
        let items = self.more_items(first, item)?;
        Ok(Node::sequence(Form::Tuple, self.since(start), &items))
    }

    pub(super) fn starred_or(&mut self, item: Item<'a>) -> Parsed<Node> {
        let start = self.position();
        if self.skip("*") {
            return Ok(self.arithmetic()?.starred(self.since(start)));
        }
        item(self)
    }

    pub(super) fn expressions(&mut self) -> Parsed<Node> {
        self.bare_tuple(|parser| parser.starred_or(Self::expression))
    }

    /// What may stand on the right of an assignment.
    pub(super) fn value(&mut self) -> Parsed<Node> {
        let start = self.position();
        if !self.skip("yield") {
            return self.expressions();
        }
        if self.skip("from") {
            self.expression()?;
        } else {
            self.attempt(Self::expressions)?;
        }
        Ok(Node::new(
            Form::Other("yield expression"),
            self.since(start),
        ))
    }

    /// An item of a display.
    pub(super) fn element(&mut self) -> Parsed<Node> {
        self.starred_or(Self::named_expression)
    }

    fn misplaced_assignment(&mut self) -> Parsed {
        let first = self.at;
        let is_display = |form| {
            matches!(
                form,
                Form::List | Form::Tuple | Form::Generator | Form::Singleton(_)
            )
        };
        let target = self.expression()?;
        if self.skip(":=") {
            self.expression()?;
            let message = format!(
                "cannot use assignment expressions with {}",
                target.description()
            );
            return self.complain(target.range(), message);
        }
        require(self.is_at("="))?;
        self.at = first;
        require(
            self.attempt(Self::atom)?
                .is_none_or(|atom| !is_display(atom.form())),
        )?;
        self.at = first;
        self.arithmetic()?;
        let is_name = self.at == first + 1 && target.form() == Form::Name;
        self.expect("=")?;
        let value = self.arithmetic()?;
        require(!self.is_at_any(&["=", ":="]))?;
        if is_name {
            return self.complain(target.through(value), MEANT_COMPARISON);
        }
        let kind = target.description();
        let message = format!("cannot assign to {kind} here. Maybe you meant '==' instead of '='?");
        self.complain(target.range(), message)
    }

    pub(super) fn named_expression(&mut self) -> Parsed<Node> {
        if !self.is_at_name_and(":=") {
            self.look_for(Self::misplaced_assignment)?;
        }
        self.assigning_expression()
    }

    /// The same where an `=` may follow, as it may in a call.
    pub(super) fn assigning_expression(&mut self) -> Parsed<Node> {
        let start = self.position();
        if self.is_at_name_and(":=") {
            self.at += 2;
            self.expression()?;
            return Ok(Node::new(
                Form::Other("named expression"),
                self.since(start),
            ));
        }
        let node = self.expression()?;
        require(!self.is_at(":="))?;
        Ok(node)
    }

    fn text_between_strings(&mut self) -> Parsed {
        self.expect_kind(Kind::String)?;
        let start = self.position();
        require(self.repeat(|parser| {
            require(!parser.is_at_kind(Kind::String))?;
            parser.without_diagnosing(Self::expression)
        })?)?;
        require(self.is_at_kind(Kind::String))?;
        let message = "invalid syntax. Is this intended to be part of the string?";
        self.complain(self.since(start), message)
    }

    fn missing_comma(&mut self) -> Parsed {
        let is_prefixed = self.is_at_kind(Kind::Name) && self.look_ahead(1).kind == Kind::String;
        require(!is_prefixed && !self.is_at_any(&SOFT_KEYWORDS))?;
        let first = self.disjunction()?;
        let second = self.without_diagnosing(Self::expression)?;
        require(!OLD_STATEMENTS.contains(&&self.text[first.range()]))?;
        require(self.tokens[self.at - 1].is_enclosed)?;
        self.complain(
            first.through(second),
            "invalid syntax. Perhaps you forgot a comma?",
        )
    }

    fn faulty_conditional(&mut self) -> Parsed {
        let body = self.disjunction()?;
        self.expect("if")?;
        let test = self.disjunction()?;
        if self.skip("else") {
            require(self.attempt(Self::expression)?.is_none())?;
            return self
                .complain_of_next("expected expression after 'else', but statement is given");
        }
        require(!self.is_at(":"))?;
        self.complain(body.through(test), "expected 'else' after 'if' expression")
    }

    fn statement_before_if(&mut self) -> Parsed {
        require(self.skip_any(&["break", "continue", "pass"]))?;
        let statement = self.last_taken();
        self.expect("if")?;
        self.disjunction()?;
        self.expect("else")?;
        self.simple_statement()?;
        self.complain(
            statement,
            "expected expression before 'if', but statement is given",
        )
    }

    fn old_statement(&mut self) -> Parsed {
        let (start, name) = (self.position(), self.next_spelling());
        require(self.skip_any(&OLD_STATEMENTS) && !self.is_at_any(&["(", "[", "-", "+", "*"]))?;
        let end = self.expressions()?.whole.end;
        let message = format!("Missing parentheses in call to '{name}'. Did you mean {name}(...)?");
        self.complain(start..end, message)
    }

    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.remember(Rule::Expression, |parser| {
            parser.look_for(Self::text_between_strings)?;
            parser.look_for(Self::missing_comma)?;
            parser.look_for(Self::faulty_conditional)?;
            parser.look_for(Self::statement_before_if)?;
            parser.look_for(Self::old_statement)?;
            if parser.is_at("lambda") {
                parser.lambda()
            } else {
                parser.conditional()
            }
        })
    }

    fn lambda(&mut self) -> Parsed<Node> {
        let start = self.position();
        self.expect("lambda")?;
        self.parameters(":")?;
        self.expect(":")?;
        if self.is_at_kind(Kind::TemplateText) {
            let message = "f-string: lambda expressions are not allowed without parentheses";
            return self.complain(self.since(start), message);
        }
        self.expression()?;
        Ok(Node::new(Form::Other("lambda"), self.since(start)))
    }

    fn conditional(&mut self) -> Parsed<Node> {
        let (start, body) = (self.position(), self.disjunction()?);
        let rest = self.attempt(|parser| {
            parser.expect("if")?;
            parser.disjunction()?;
            parser.expect("else")?;
            parser.expression()
        })?;
        let form = Form::Other("conditional expression");
        Ok(rest.map_or(body, |_| Node::new(form, self.since(start))))
    }

    /// Operands with operators between them.
    fn chain(
        &mut self,
        form: Form,
        operand: Item<'a>,
        operator: fn(&mut Self) -> Parsed,
    ) -> Parsed<Node> {
        let (start, first) = (self.position(), operand(self)?);
        let has_more = self.repeat(|parser| {
            operator(parser)?;
            operand(parser)
        })?;
        Ok(if has_more {
            Node::new(form, self.since(start))
        } else {
            first
        })
    }

    pub(super) fn disjunction(&mut self) -> Parsed<Node> {
        self.chain(Form::OPERATION, Self::inversion, |parser| {
            require(parser.skip_any(&["and", "or"]))
        })
    }

    fn inversion(&mut self) -> Parsed<Node> {
        let start = self.position();
        let is_inverted = self.repeat(|parser| parser.expect("not"))?;
        let node = self.chain(Form::Other("comparison"), Self::arithmetic, |parser| {
            if parser.skip("is") {
                parser.skip("not");
                Ok(())
            } else if parser.skip("not") {
                parser.expect("in")
            } else {
                require(parser.skip_any(&COMPARISONS))
            }
        })?;
        Ok(if is_inverted {
            Node::new(Form::OPERATION, self.since(start))
        } else {
            node
        })
    }

    fn not_after_operator(&mut self) -> Parsed {
        let start = self.position();
        require(self.is_at("not"))?;
        self.inversion()?;
        self.complain(
            self.since(start),
            "'not' after an operator must be parenthesized",
        )
    }

    /// All that binds more tightly than a comparison.
    pub(super) fn arithmetic(&mut self) -> Parsed<Node> {
        self.chain(Form::OPERATION, Self::factor, |parser| {
            if parser.skip_any(&ARITHMETIC) {
                return parser.look_for(Self::not_after_operator);
            }
            require(parser.skip_any(&OTHER_BINARY))
        })
    }

    fn factor(&mut self) -> Parsed<Node> {
        let (start, mut form) = (self.position(), None);
        while self.skip_any(&["+", "-", "~"]) {
            self.look_for(Self::not_after_operator)?;
            form = Some(Form::OPERATION);
        }
        if self.skip("await") {
            form = form.or(Some(Form::Other("await expression")));
        }
        let node = self.primary()?;
        Ok(form.map_or(node, |form| Node::new(form, self.since(start))))
    }

    fn slice(&mut self) -> Parsed {
        if self.is_at("*") {
            return self.unpacked_argument();
        }
        let start = self.at;
        self.attempt(Self::expression)?;
        if !self.skip(":") {
            self.at = start;
            return self.named_expression().map(drop);
        }
        self.attempt(Self::expression)?;
        if self.skip(":") {
            self.attempt(Self::expression)?;
        }
        Ok(())
    }

    fn trailer(&mut self) -> Parsed<Form> {
        if self.skip(".") {
            self.expect_kind(Kind::Name)?;
            return Ok(Form::Attribute);
        }
        if self.skip("[") {
            self.list(Self::slice)?;
            self.expect("]")?;
            return Ok(Form::Subscript);
        }
        self.arguments(Place::FirstOfCall)?;
        Ok(Form::Other("function call"))
    }

    pub(super) fn primary(&mut self) -> Parsed<Node> {
        self.remember(Rule::Primary, |parser| {
            let (start, mut node) = (parser.position(), parser.atom()?);
            while let Some(form) = parser.attempt(Self::trailer)? {
                node = Node::new(form, parser.since(start));
            }
            Ok(node)
        })
    }

    fn atom(&mut self) -> Parsed<Node> {
        self.remember(Rule::Atom, |parser| {
            let token = parser.peek();
            let form = match (token.kind, parser.spelling(token)) {
                (Kind::String | Kind::TemplateStart, _) => return parser.strings(),
                (_, "(") => return parser.parenthesized(),
                (_, "[") => return parser.list_display(),
                (_, "{") => return parser.braces(),
                (Kind::Name, _) => Form::Name,
                (Kind::Number, _) => Form::LITERAL,
                (_, "True") => Form::Singleton("True"),
                (_, "False") => Form::Singleton("False"),
                (_, "None") => Form::Singleton("None"),
                (_, "...") => Form::Other("ellipsis"),
                _ => return Err(Stop::NoMatch),
            };
            parser.at += 1;
            Ok(Node::new(form, parser.last_taken()))
        })
    }
}
