//! `match` statements.

use ruff_python_ast::{self as ast, Expr, Pattern, Singleton};
use ruff_text_size::Ranged;

use super::assignment::Incoming;
use super::condition::{Branches, doubt};
use super::flow::Flow;
use super::narrow::Split;
use super::typed::Outcome;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Literal, Type};
use crate::world::{Binding, Entity, Lookup, NodeKey};

impl<'a> Checker<'_, 'a> {
    pub(super) fn match_statement(&mut self, statement: &'a ast::StmtMatch) {
        let subject = &*statement.subject;
        let mut remaining = self.infer(subject);
        let mut after = Flow::dead();
        for case in &statement.cases {
            self.statement = case.pattern.range().cover(
                case.guard
                    .as_deref()
                    .map_or(case.pattern.range(), |g| g.range()),
            );
            let (split, is_exact) = self.split_by_pattern(&case.pattern, &remaining);
            let (matched, unmatched) = (split.passes.clone(), split.fails.clone());
            let mut branches = Branches {
                value: Typed::ANY,
                parts: None,
                if_true: self.flow.clone(),
                if_false: std::mem::take(&mut self.flow),
            };
            self.reads.insert(NodeKey::of(subject), remaining.clone());
            self.apply_split(subject, split, &mut branches);
            if !is_exact {
                doubt(&mut branches);
            }
            if let Expr::Tuple(parts) = subject {
                parts
                    .iter()
                    .for_each(|part| self.blur(part, true, &mut branches));
            }
            if case.pattern.is_irrefutable() {
                branches.if_false = Flow::dead();
            }
            self.flow = branches.if_true;
            let anchor = match (&case.guard, case.body.first()) {
                (None, Some(first)) => Anchor::Before(NodeKey::of(first)),
                _ => Anchor::Guard(NodeKey::of(case)),
            };
            let written = self.writes.len();
            self.capture(&case.pattern, Outcome::trusted(matched), anchor);
            branches.if_false.absorb(&self.writes[written..]);
            if let Some(guard) = &case.guard {
                let guarded = self.condition(guard);
                branches.if_false.join(guarded.if_false);
                self.flow = guarded.if_true;
            } else if unmatched.ty != Type::Never {
                remaining = unmatched;
            }
            self.block(&case.body);
            after.join(std::mem::replace(&mut self.flow, branches.if_false));
        }
        self.flow.join(after);
    }

    /// The split, and whether it is all that the pattern shows.
    fn split_by_pattern(&mut self, pattern: &'a Pattern, value: &Typed) -> (Split, bool) {
        let unknown = || Split {
            passes: value.clone().unsure(),
            fails: value.clone().unsure(),
        };
        let constant = match pattern {
            Pattern::MatchAs(ast::PatternMatchAs {
                pattern: Some(inner),
                ..
            }) => {
                return self.split_by_pattern(inner, value);
            }
            Pattern::MatchAs(_) | Pattern::MatchStar(_) => {
                return (
                    Split {
                        passes: value.clone(),
                        fails: value.with(Type::Never),
                    },
                    true,
                );
            }
            Pattern::MatchOr(choices) => {
                let mut whole = Split {
                    passes: value.with(Type::Never),
                    fails: value.clone(),
                };
                let mut is_exact = true;
                for choice in &choices.patterns {
                    let (split, exact) = self.split_by_pattern(choice, &whole.fails);
                    whole = Split {
                        passes: whole.passes.or(&split.passes),
                        fails: split.fails,
                    };
                    is_exact &= exact;
                }
                return (whole, is_exact);
            }
            Pattern::MatchClass(class) => {
                let Entity::Class(id) = self.world.resolve(&class.cls, self.scope) else {
                    return (unknown(), false);
                };
                let mut split = self.split_by_class(value, &[Some(id)]);
                let keywords = class
                    .arguments
                    .keywords
                    .iter()
                    .map(|keyword| &keyword.pattern);
                let always = class
                    .arguments
                    .patterns
                    .iter()
                    .chain(keywords)
                    .all(Pattern::is_irrefutable);
                if !always {
                    split.fails = unknown().fails;
                }
                return (split, always && !value.ty.is_any());
            }
            Pattern::MatchSequence(_) | Pattern::MatchMapping(_) => return (unknown(), false),
            Pattern::MatchSingleton(singleton) => Some(match singleton.value {
                Singleton::None => Type::None,
                truth => Type::Literal(Literal::Bool(truth == Singleton::True)),
            }),
            Pattern::MatchValue(constant) => self.pattern_constant(&constant.value),
        };
        match constant {
            Some(constant) => {
                let split = self.split_by_constant(value, &constant, pattern.is_match_singleton());
                (split, !value.ty.is_any())
            }
            None => (unknown(), false),
        }
    }

    /// A pattern cannot hold marks, so its expression is not checked like others.
    fn pattern_constant(&mut self, expr: &Expr) -> Option<Type> {
        let Expr::Attribute(member) = expr else {
            return self.constant(expr);
        };
        let Entity::Class(class) = self.world.resolve(&member.value, self.scope) else {
            return None;
        };
        match self.world.own_member(class, &member.attr) {
            Lookup::Found(member) if member.annotation.is_none() && member.ty.class().is_some() => {
                Some(member.ty)
            }
            _ => None,
        }
    }

    fn capture_name(
        &mut self,
        name: Option<&'a ast::Identifier>,
        outcome: Outcome,
        anchor: Anchor,
    ) {
        if let Some(name) = name {
            let outcome = if outcome.value.ty == Type::Never {
                Outcome::UNKNOWN
            } else {
                outcome
            };
            self.bind_name(
                name,
                name.range,
                Incoming::bound(outcome, anchor, "captured variable"),
            );
        }
    }

    /// Binds the names in a pattern that has matched a value.
    fn capture(&mut self, pattern: &'a Pattern, outcome: Outcome, anchor: Anchor) {
        let value = &outcome.value;
        match pattern {
            Pattern::MatchAs(named) => {
                let mut whole = outcome.clone();
                if let Some(inner) = &named.pattern {
                    whole =
                        Outcome::trusted(self.split_by_pattern(inner, value).0.passes.unverified());
                    self.capture(inner, outcome, anchor);
                }
                self.capture_name(named.name.as_ref(), whole, anchor);
            }
            Pattern::MatchStar(star) => {
                self.capture_name(
                    star.name.as_ref(),
                    Outcome::trusted(Typed::made_of(ClassId::LIST)),
                    anchor,
                );
            }
            // Each alternative binds the same names, to values of its own.
            Pattern::MatchOr(choices) => {
                if let Some(first) = choices.patterns.first() {
                    self.capture_unknown(first, anchor);
                }
            }
            Pattern::MatchSequence(sequence) => {
                let (patterns, sequences) =
                    (&sequence.patterns, self.world.abstract_class("Sequence"));
                let is_sequence =
                    |ty: &Type| *ty == Type::None || self.world.upcast(ty, sequences).is_some();
                let value = if value.ty.members().iter().all(is_sequence) {
                    value
                } else {
                    &Typed::ANY
                };
                let star = patterns.iter().position(Pattern::is_match_star);
                for (inner, part) in
                    patterns
                        .iter()
                        .zip(self.unpack(value, patterns.len(), star, None))
                {
                    self.capture(inner, part, anchor);
                }
            }
            Pattern::MatchMapping(mapping) => {
                let mappings = self.world.abstract_class("Mapping");
                let arguments = self.world.upcast(&value.ty, mappings).unwrap_or_default();
                let element = value.part(arguments.get(1).cloned().unwrap_or(Type::Any), None);
                for inner in &mapping.patterns {
                    self.capture(inner, Outcome::read(element.clone()), anchor);
                }
                self.capture_name(
                    mapping.rest.as_ref(),
                    Outcome::trusted(Typed::made_of(ClassId::DICT)),
                    anchor,
                );
            }
            Pattern::MatchClass(class) => self.capture_fields(pattern, class, value, anchor),
            Pattern::MatchValue(_) | Pattern::MatchSingleton(_) => {}
        }
    }

    fn capture_unknown(&mut self, pattern: &'a Pattern, anchor: Anchor) {
        struct Names<'a>(Vec<&'a ast::Identifier>);
        impl<'a> ast::visitor::Visitor<'a> for Names<'a> {
            fn visit_pattern(&mut self, pattern: &'a Pattern) {
                self.0.extend(crate::world::captured_name(pattern));
                ast::visitor::walk_pattern(self, pattern);
            }
        }
        let mut names = Names(Vec::new());
        ast::visitor::Visitor::visit_pattern(&mut names, pattern);
        for name in names.0 {
            self.capture_name(Some(name), Outcome::UNKNOWN, anchor);
        }
    }

    fn capture_fields(
        &mut self,
        pattern: &'a Pattern,
        class: &'a ast::PatternMatchClass,
        value: &Typed,
        anchor: Anchor,
    ) {
        let Entity::Class(id) = self.world.resolve(&class.cls, self.scope) else {
            return self.capture_unknown(pattern, anchor);
        };
        let instance = self.split_by_class(value, &[Some(id)]).passes;
        let positions = self.match_arguments(id);
        let positional = class.arguments.patterns.iter().enumerate();
        let positional = positional.map(|(index, inner)| (positions.get(index).cloned(), inner));
        let keywords = class.arguments.keywords.iter();
        for (name, inner) in
            positional.chain(keywords.map(|k| (Some(k.attr.to_string()), &k.pattern)))
        {
            let field = match name.map(|name| self.world.member(&instance.ty, &name)) {
                Some(Lookup::Found(member)) => self.member_value(&instance, member),
                // As in `case int(n)`.
                None if id.is_builtin_value() => Outcome::trusted(instance.clone().unverified()),
                _ => Outcome::UNKNOWN,
            };
            self.capture(inner, field, anchor);
        }
    }

    /// The attributes that a class pattern's positional patterns match.
    fn match_arguments(&mut self, class: ClassId) -> Vec<String> {
        if let Some(symbol) = self.world.own_symbol(class, "__match_args__") {
            let [Binding::Value(Expr::Tuple(names))] = self.world.symbol(symbol).bindings[..]
            else {
                return Vec::new();
            };
            let names = names.iter().map_while(Expr::as_string_literal_expr);
            return names.map(|name| name.value.to_string()).collect();
        }
        let header = self.world.header(class);
        let is_record = header.is_dataclass || header.is_named_tuple;
        let fields = is_record.then(|| self.world.generated_parameters(class, &Type::of(class)));
        let fields = fields.flatten().unwrap_or_default().into_iter();
        fields
            .filter(|field| field.is_positional())
            .map(|field| field.name.to_string())
            .collect()
    }
}
