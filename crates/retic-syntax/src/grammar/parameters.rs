//! The parameters of functions and lambdas, and type parameters.

use super::node::Form;
use super::{Parsed, Parser, require};
use crate::scan::Kind;

/// What a list of parameters has had so far.
#[derive(Default)]
struct Seen {
    name: bool,
    default: bool,
    slash: bool,
    star: bool,
    two_stars: bool,
}

impl Parser<'_> {
    /// A name, and its annotation unless it is a lambda's.
    fn annotated_name(&mut self, closing: &str, is_starred: bool) -> Parsed {
        self.expect_kind(Kind::Name)?;
        if closing == ")" && self.skip(":") {
            if is_starred {
                self.skip("*");
            }
            self.expression()?;
        }
        Ok(())
    }

    fn slash(&mut self, seen: &mut Seen) -> Parsed {
        let mistake = match seen {
            Seen { star: true, .. } => "/ must be ahead of *",
            Seen { slash: true, .. } => "/ may appear only once",
            Seen { name: false, .. } => "at least one argument must precede /",
            _ => {
                seen.slash = true;
                self.expect("/")?;
                if self.is_at("*") {
                    return self.complain_of_next("expected comma between / and *");
                }
                return Ok(());
            }
        };
        require(seen.name || seen.star || self.spelling(self.tokens[self.at + 1]) == ",")?;
        self.complain_of_next(mistake)
    }

    fn variadic(&mut self, closing: &str, kind: &str) -> Parsed {
        self.annotated_name(closing, kind == "positional")?;
        if self.is_at("=") {
            return self.complain_of_next(format!("var-{kind} argument cannot have default value"));
        }
        Ok(())
    }

    fn star(&mut self, closing: &str, seen: &mut Seen) -> Parsed {
        if std::mem::replace(&mut seen.star, true) {
            return self.complain_of_next("* argument may appear only once");
        }
        self.expect("*")?;
        let (star, after) = (self.last_taken(), self.at);
        if !self.skip(",") && !self.is_at(closing) {
            return self.variadic(closing, "positional");
        }
        if self.is_at_any(&[closing, "**"]) {
            let place = if closing == ")" {
                star
            } else {
                self.last_seen()
            };
            return self.complain(place, "named arguments must follow bare *");
        }
        self.at = after;
        Ok(())
    }

    fn named_parameter(&mut self, closing: &str, seen: &mut Seen) -> Parsed {
        let start = self.position();
        self.look_for(|parser| {
            require(!seen.default && !seen.star && !seen.slash && parser.skip("("))?;
            parser.list(|parser| parser.annotated_name(closing, false))?;
            parser.expect(")")?;
            let owner = if closing == ")" {
                "Function"
            } else {
                "Lambda expression"
            };
            parser.complain(
                parser.since(start),
                format!("{owner} parameters cannot be parenthesized"),
            )
        })?;
        self.annotated_name(closing, false)?;
        seen.name = true;
        if self.skip("=") {
            if self.is_at_any(&[")", ","]) {
                return self.complain(self.last_taken(), "expected default value expression");
            }
            seen.default = true;
            self.expression()?;
        } else if seen.default && !seen.star && self.is_at_any(&[closing, ","]) {
            let message = "parameter without a default follows parameter with a default";
            return self.complain(self.since(start), message);
        }
        Ok(())
    }

    /// Up to the symbol that closes them: `)` for a function and `:` for a lambda.
    pub(super) fn parameters(&mut self, closing: &str) -> Parsed {
        let mut seen = Seen::default();
        while !self.is_at(closing) {
            if seen.two_stars {
                let start = self.position();
                if !self.skip_any(&["*", "**", "/"]) {
                    self.annotated_name(closing, false)?;
                }
                return self.complain(
                    self.since(start),
                    "arguments cannot follow var-keyword argument",
                );
            }
            match self.next_spelling() {
                "/" => self.slash(&mut seen)?,
                "*" => self.star(closing, &mut seen)?,
                "**" => {
                    seen.two_stars = self.skip("**");
                    self.variadic(closing, "keyword")?;
                }
                _ => self.named_parameter(closing, &mut seen)?,
            }
            if !self.skip(",") {
                break;
            }
        }
        Ok(())
    }

    fn type_parameter(&mut self) -> Parsed {
        let stars = self.next_spelling();
        let is_variadic = self.skip_any(&["*", "**"]);
        self.expect_kind(Kind::Name)?;
        let colon = self.position();
        if self.skip(":") {
            let bound = self.expression()?;
            if is_variadic {
                let limit = if bound.form() == Form::Tuple {
                    "constraints"
                } else {
                    "bound"
                };
                let class = if stars == "*" {
                    "TypeVarTuple"
                } else {
                    "ParamSpec"
                };
                return self.complain(
                    self.since(colon),
                    format!("cannot use {limit} with {class}"),
                );
            }
        }
        if self.skip("=") {
            if stars == "*" {
                self.skip("*");
            }
            self.expression()?;
        }
        Ok(())
    }

    pub(super) fn type_parameters(&mut self) -> Parsed {
        self.expect("[")?;
        if self.is_at("]") {
            return self.complain_of_next("Type parameter list cannot be empty");
        }
        self.list(Self::type_parameter)?;
        self.expect("]")
    }
}
