//! Constraints for `match`.

use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Expr, Pattern, Singleton};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::FxHashMap;

use super::Generator;
use super::flow::{UNCHANGED, WITNESS};
use crate::constraint::{Filter, Operator, TypeVar, Use};
use crate::value::{Kind, Value};

/// The value of each expression in a pattern, by its place.
type Parts = FxHashMap<TextRange, TypeVar>;

#[derive(Default)]
struct Expressions<'a>(Vec<&'a Expr>);

impl<'a> Visitor<'a> for Expressions<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        self.0.push(expression);
    }
}

impl Generator<'_> {
    pub(super) fn match_cases(&mut self, node: &ast::StmtMatch) {
        let mut remaining = self.expression(&node.subject);
        let variable = self.subject(&node.subject);
        let (start, mut ends) = (self.point(), Vec::new());
        for case in &node.cases {
            let here = self.point();
            let parts = self.pattern_parts(&case.pattern);
            let [unmatched, matched] = self.pattern(&case.pattern, remaining, &parts);
            self.set_version(WITNESS, matched);
            let is_intact = |id: &_| self.assigned_since(start).iter().all(|it| it.0 != *id);
            if let Some(variable) = variable.filter(is_intact) {
                let (variable, version) = self.narrowed(variable, matched);
                self.set_version(variable, version);
            }
            let (passed, refused) = match &case.guard {
                Some(guard) => {
                    let outcomes = self.condition(guard);
                    (outcomes.when_true, outcomes.when_false)
                }
                None => (UNCHANGED, None),
            };
            let tried = self.assigned_since(here).len();
            self.follow(passed);
            self.block(&case.body);
            ends.push(self.changes(start));
            self.rewind(here);
            // The next case sees what this one's pattern and guard have bound, but not its body.
            let by_body = self.flow.assigned.len() - (self.assigned_since(here).len() - tried);
            let by_body = self.flow.assigned.split_off(by_body);
            let failed = self.interrupted(here);
            self.flow.assigned.extend(by_body);
            let may_fail = refused.is_some() || !case.pattern.is_irrefutable();
            self.follow(failed.filter(|_| may_fail));
            if refused.is_none() {
                remaining = unmatched;
            }
            self.set_version(WITNESS, remaining);
        }
        self.meet(start, ends);
    }

    /// Binds the captures, and gives the subject's values that may not match and that may.
    fn pattern(&mut self, pattern: &Pattern, subject: TypeVar, parts: &Parts) -> [TypeVar; 2] {
        let at = pattern.range();
        match pattern {
            Pattern::MatchValue(constant) => {
                let constant = parts[&constant.value.range()];
                self.binary(Operator::Equal, subject, constant, at);
                [subject; 2]
            }
            Pattern::MatchSingleton(singleton) if singleton.value == Singleton::None => {
                [false, true]
                    .map(|sense| self.filtered(subject, Filter::Is(Value::NONE, sense), at))
            }
            Pattern::MatchSingleton(_) => [subject; 2],
            Pattern::MatchAs(capture) => {
                let outcomes = match &capture.pattern {
                    Some(inner) => self.pattern(inner, subject, parts),
                    None => [self.system.variable(), subject],
                };
                if let Some(name) = &capture.name {
                    self.write(name, outcomes[1], name.range);
                }
                outcomes
            }
            Pattern::MatchStar(star) => {
                if let Some(name) = &star.name {
                    let list = self.container(Kind::List, subject, at);
                    self.write(name, list, name.range);
                }
                [subject; 2]
            }
            Pattern::MatchOr(choice) => {
                let (start, matched) = (self.point(), self.system.variable());
                let (mut remaining, mut ends) = (subject, Vec::new());
                for alternative in &choice.patterns {
                    let outcomes = self.pattern(alternative, remaining, parts);
                    remaining = outcomes[0];
                    self.flows(outcomes[1], matched);
                    ends.push(self.rewind(start));
                }
                let merged = self.merge(ends);
                self.follow(merged);
                [remaining, matched]
            }
            Pattern::MatchSequence(sequence) => {
                let matched = self.filtered(subject, Filter::Sequence, at);
                let star = sequence.patterns.iter().position(Pattern::is_match_star);
                let items = self.unpack(matched, sequence.patterns.len(), star, at);
                for (inner, item) in sequence.patterns.iter().zip(items) {
                    self.pattern(inner, item, parts);
                }
                [subject, matched]
            }
            Pattern::MatchMapping(mapping) => {
                [subject, self.mapping_pattern(mapping, subject, parts)]
            }
            Pattern::MatchClass(class) => self.class_pattern(class, subject, parts),
        }
    }

    /// Captures are only bound once the whole pattern has matched, so no expression in it sees them.
    fn pattern_parts(&mut self, pattern: &Pattern) -> Parts {
        let mut expressions = Expressions::default();
        expressions.visit_pattern(pattern);
        self.in_pattern = true;
        let parts = expressions.0.into_iter();
        let parts = parts.map(|it| (it.range(), self.expression(it))).collect();
        self.in_pattern = false;
        parts
    }

    fn mapping_pattern(
        &mut self,
        node: &ast::PatternMatchMapping,
        subject: TypeVar,
        parts: &Parts,
    ) -> TypeVar {
        let matched = self.filtered(subject, Filter::Mapping, node.range);
        let (rest, entries) = self.allocate(Kind::Dict, None, node.range);
        self.uses(
            matched,
            Use::Entries(entries.items, entries.values),
            node.range,
        );
        for (key, inner) in node.keys.iter().zip(&node.patterns) {
            let key = parts[&key.range()];
            self.uses(matched, Use::Contains(key), node.range);
            self.pattern(inner, entries.values, parts);
        }
        if let Some(name) = &node.rest {
            let rest = self.holding(rest, name.range);
            self.write(name, rest, name.range);
        }
        matched
    }

    fn class_pattern(
        &mut self,
        node: &ast::PatternMatchClass,
        subject: TypeVar,
        parts: &Parts,
    ) -> [TypeVar; 2] {
        let (class, arguments) = (parts[&node.cls.range()], &node.arguments);
        let [others, matched] = self.by_classes(subject, &[class], node.range);
        for (position, inner) in (0..).zip(&arguments.patterns) {
            let part = |part| Use::Positional(matched, position, part);
            let part = self.derive(class, inner.range(), part);
            self.pattern(inner, part, parts);
        }
        for keyword in &arguments.keywords {
            let name = self.system.names.intern(&keyword.attr).into();
            let part = self.derive(matched, keyword.range, |part| Use::Load(name, part));
            self.pattern(&keyword.pattern, part, parts);
        }
        // An instance fails to match if a sub-pattern does, or an attribute is missing.
        let is_bare = arguments.patterns.is_empty() && arguments.keywords.is_empty();
        [if is_bare { others } else { subject }, matched]
    }
}
