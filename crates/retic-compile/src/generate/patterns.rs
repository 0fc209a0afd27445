//! `match` statements.
//!
//! A case first pushes a place for each name that it captures, and its pattern fills those places.
//! So the names are bound only once all has matched, and alternatives need not agree on an order.

use ruff_python_ast::{self as ast, CmpOp, Expr, Operator, Pattern, Singleton};
use rustc_hash::FxHashSet;

use super::Generator;
use super::variables::Access;
use crate::graph::Label;
use crate::graph::op::{self, Op};
use crate::unparse::unparse;
use crate::{Constant, Result, fold, literal};

/// The state of the stack while one case is matched.
struct Matching<'a> {
    /// The first has the highest place.
    names: Vec<&'a str>,
    /// How many values are above the places.
    above: usize,
    failures: Failures,
}

/// Where to go when a pattern does not match. The label at index `n` drops `n` values first.
struct Failures {
    labels: Vec<Label>,
    /// How many of the places and the values above them are to stay.
    kept: usize,
}

fn is_wildcard(pattern: &Pattern) -> bool {
    matches!(
        pattern,
        Pattern::MatchAs(ast::PatternMatchAs {
            name: None,
            pattern: None,
            ..
        }) | Pattern::MatchStar(ast::PatternMatchStar { name: None, .. })
    )
}

fn parts_of_class(pattern: &ast::PatternMatchClass) -> impl Iterator<Item = &Pattern> {
    let named = pattern
        .arguments
        .keywords
        .iter()
        .map(|keyword| &keyword.pattern);
    pattern.arguments.patterns.iter().chain(named)
}

impl<'a> Generator<'a> {
    pub(super) fn match_statement(&mut self, statement: &'a ast::StmtMatch) -> Result {
        self.expression(&statement.subject)?;
        let end = self.label();
        for (index, case) in statement.cases.iter().enumerate() {
            if case.guard.is_none() && index + 1 < statement.cases.len() {
                self.refuse_irrefutable(&case.pattern)?;
            }
            self.at(&case.pattern, |this| this.case(case, end))?;
        }
        self.silently(Self::pop);
        self.place(end);
        Ok(())
    }

    /// Falls through, with the subject still on top, if the case is not taken.
    fn case(&mut self, case: &'a ast::MatchCase, end: Label) -> Result {
        let mut names = Vec::new();
        self.gather_names(&case.pattern, &mut names)?;
        let (count, next) = (names.len(), self.label());
        let failures = Failures {
            labels: vec![next],
            kept: 0,
        };
        let mut matching = Matching {
            names,
            above: 1,
            failures,
        };
        (0..count).for_each(|_| self.load(Constant::None));
        self.copy(count + 1);
        self.pattern(&case.pattern, &mut matching)?;
        matching
            .names
            .iter()
            .for_each(|name| self.variable(Access::Store, name));
        case.guard
            .iter()
            .try_for_each(|guard| self.jump_if(guard, false, next))?;
        self.silently(Self::pop);
        self.block(&case.body)?;
        self.go_to(end);
        self.place_failures(matching.failures);
        Ok(())
    }

    fn place_failures(&mut self, failures: Failures) {
        for (dropped, &label) in failures.labels.iter().enumerate().rev() {
            self.place(label);
            if dropped > 0 {
                self.silently(Self::pop);
            }
        }
    }

    fn refuse_irrefutable(&self, pattern: &Pattern) -> Result {
        match pattern {
            Pattern::MatchAs(it) => match (&it.pattern, &it.name) {
                (Some(inner), _) => self.refuse_irrefutable(inner),
                (None, Some(name)) => self.source.error(
                    it,
                    format!("name capture '{name}' makes remaining patterns unreachable"),
                ),
                (None, None) => self
                    .source
                    .error(it, "wildcard makes remaining patterns unreachable"),
            },
            Pattern::MatchOr(it) => it
                .patterns
                .iter()
                .try_for_each(|it| self.refuse_irrefutable(it)),
            _ => Ok(()),
        }
    }

    fn gather_names(&self, pattern: &'a Pattern, names: &mut Vec<&'a str>) -> Result {
        let mut gather = |part| self.gather_names(part, names);
        let own = match pattern {
            Pattern::MatchValue(_) | Pattern::MatchSingleton(_) => None,
            Pattern::MatchStar(it) => it.name.as_ref(),
            Pattern::MatchSequence(it) => it.patterns.iter().try_for_each(gather).map(|()| None)?,
            Pattern::MatchClass(it) => parts_of_class(it).try_for_each(gather).map(|()| None)?,
            Pattern::MatchMapping(it) => it
                .patterns
                .iter()
                .try_for_each(gather)
                .map(|()| it.rest.as_ref())?,
            Pattern::MatchAs(it) => it
                .pattern
                .iter()
                .try_for_each(|it| gather(it))
                .map(|()| it.name.as_ref())?,
            Pattern::MatchOr(it) => {
                let before = names.len();
                self.gather_names(&it.patterns[0], names)?;
                for other in &it.patterns[1..] {
                    let mut own = Vec::new();
                    self.gather_names(other, &mut own)?;
                    if own.len() != names.len() - before
                        || !own.iter().all(|name| names[before..].contains(name))
                    {
                        return self
                            .source
                            .error(it, "alternative patterns bind different names");
                    }
                }
                None
            }
        };
        if let Some(name) = own {
            if names.contains(&name.as_str()) {
                return self.source.error(
                    pattern,
                    format!("multiple assignments to name '{name}' in pattern"),
                );
            }
            names.push(name);
        }
        Ok(())
    }

    /// Pops a value that is not counted, on which `branch` decides whether the match has failed.
    fn fail_on(&mut self, branch: Op, matching: &mut Matching) {
        let dropped = matching.names.len() + matching.above - matching.failures.kept;
        while matching.failures.labels.len() <= dropped {
            matching.failures.labels.push(self.label());
        }
        self.branch(branch, matching.failures.labels[dropped]);
    }

    fn require(&mut self, comparison: CmpOp, matching: &mut Matching) {
        self.compare(comparison, true);
        self.fail_on(op::POP_JUMP_IF_FALSE, matching);
    }

    fn require_length(&mut self, comparison: CmpOp, length: usize, matching: &mut Matching) {
        self.emit(op::GET_LEN);
        self.load(literal::int(length));
        self.require(comparison, matching);
    }

    /// Pops the top value into the place of a name.
    fn capture(&mut self, name: Option<&str>, matching: &mut Matching) {
        if let Some(index) = matching.names.iter().position(|&other| Some(other) == name) {
            self.swap(matching.above + index + 1);
        }
        self.pop();
        matching.above -= 1;
    }

    /// Matches and pops the top value.
    fn pattern(&mut self, pattern: &'a Pattern, matching: &mut Matching<'a>) -> Result {
        self.at(pattern, |this| {
            match pattern {
                Pattern::MatchValue(it) => {
                    if !it.value.is_attribute_expr() && this.pattern_constant(&it.value).is_none() {
                        return this
                            .error("patterns may only match literals and attribute lookups");
                    }
                    this.expression(&it.value)?;
                    matching.above -= 1;
                    this.require(CmpOp::Eq, matching);
                }
                Pattern::MatchSingleton(it) => {
                    this.load(match it.value {
                        Singleton::None => Constant::None,
                        value => Constant::Boolean {
                            value: value == Singleton::True,
                        },
                    });
                    matching.above -= 1;
                    this.require(CmpOp::Is, matching);
                }
                Pattern::MatchStar(it) => this.capture(it.name.as_deref(), matching),
                Pattern::MatchAs(it) => {
                    if let Some(inner) = &it.pattern {
                        this.copy(1);
                        matching.above += 1;
                        this.pattern(inner, matching)?;
                    }
                    this.capture(it.name.as_deref(), matching);
                }
                Pattern::MatchOr(it) => this.alternatives(&it.patterns, matching)?,
                Pattern::MatchSequence(it) => this.sequence_pattern(&it.patterns, matching)?,
                Pattern::MatchMapping(it) => this.mapping_pattern(it, matching)?,
                Pattern::MatchClass(it) => this.class_pattern(it, matching)?,
            }
            Ok(())
        })
    }

    /// The value of a literal in a pattern, which may be signed or complex.
    fn pattern_constant(&self, value: &Expr) -> Option<Constant> {
        match value {
            Expr::UnaryOp(it) => fold::unary(it.op, &self.source.literal(&it.operand)?),
            Expr::BinOp(it) if matches!(it.op, Operator::Add | Operator::Sub) => {
                let (real, imaginary) = (
                    self.pattern_constant(&it.left)?,
                    self.source.literal(&it.right)?,
                );
                // What is not folded needs only to be told from other keys.
                Some(fold::binary(it.op, &real, &imaginary).unwrap_or(real))
            }
            _ => self.source.literal(value),
        }
    }

    fn alternatives(&mut self, alternatives: &'a [Pattern], matching: &mut Matching<'a>) -> Result {
        let (last, others) = alternatives.split_last().expect("there are alternatives");
        let (matched, end, above) = (self.label(), self.label(), matching.above);
        for alternative in others {
            self.refuse_irrefutable(alternative)?;
            let own = Failures {
                labels: vec![self.label()],
                kept: matching.names.len() + above,
            };
            let outer = std::mem::replace(&mut matching.failures, own);
            self.at(alternative, |this| this.copy(1));
            matching.above = above + 1;
            self.pattern(alternative, matching)?;
            self.go_to(matched);
            self.place_failures(std::mem::replace(&mut matching.failures, outer));
        }
        self.pattern(last, matching)?;
        self.go_to(end);
        self.place(matched);
        self.silently(Self::pop);
        self.place(end);
        Ok(())
    }

    /// Replaces the sequence on top by its items, and matches those.
    fn match_items(
        &mut self,
        patterns: &[&'a Pattern],
        star: Option<usize>,
        matching: &mut Matching<'a>,
    ) -> Result {
        self.unpack(patterns.len(), star)?;
        matching.above = matching.above + patterns.len() - 1;
        patterns
            .iter()
            .try_for_each(|pattern| self.pattern(pattern, matching))
    }

    fn sequence_pattern(&mut self, patterns: &'a [Pattern], matching: &mut Matching<'a>) -> Result {
        if patterns.iter().filter(|it| it.is_match_star()).count() > 1 {
            return self.error("multiple starred names in sequence pattern");
        }
        let star = patterns.iter().position(Pattern::is_match_star);
        self.emit(op::MATCH_SEQUENCE);
        self.fail_on(op::POP_JUMP_IF_FALSE, matching);
        match star {
            None => self.require_length(CmpOp::Eq, patterns.len(), matching),
            Some(_) if patterns.len() > 1 => {
                self.require_length(CmpOp::GtE, patterns.len() - 1, matching)
            }
            Some(_) => {}
        }
        if !patterns.iter().all(is_wildcard)
            && !star.is_some_and(|star| is_wildcard(&patterns[star]))
        {
            return self.match_items(&patterns.iter().collect::<Vec<_>>(), star, matching);
        }
        // Only the items that are wanted are fetched, however long the sequence is.
        for (index, pattern) in patterns
            .iter()
            .enumerate()
            .filter(|(_, it)| !is_wildcard(it))
        {
            self.copy(1);
            if Some(index) < star {
                self.load(literal::int(index));
            } else {
                self.emit(op::GET_LEN);
                self.load(literal::int(patterns.len() - index));
                self.emit_with(
                    op::BINARY_OP,
                    super::expressions::binary_operator(Operator::Sub),
                );
            }
            self.get_item(false);
            matching.above += 1;
            self.pattern(pattern, matching)?;
        }
        self.capture(None, matching);
        Ok(())
    }

    #[expect(
        clippy::mutable_key_type,
        reason = "only code has inner mutability, and no key is code"
    )]
    fn check_keys(&self, keys: &[Expr]) -> Result {
        let mut seen = FxHashSet::default();
        for key in keys.iter().filter(|key| !key.is_attribute_expr()) {
            let Some(constant) = self.pattern_constant(key) else {
                return self
                    .error("mapping pattern keys may only match literals and attribute lookups");
            };
            if !seen.insert(fold::by_equality(constant)) {
                return self.error(format!(
                    "mapping pattern checks duplicate key ({})",
                    unparse(key, self.source)
                ));
            }
        }
        Ok(())
    }

    fn mapping_pattern(
        &mut self,
        pattern: &'a ast::PatternMatchMapping,
        matching: &mut Matching<'a>,
    ) -> Result {
        self.check_keys(&pattern.keys)?;
        self.emit(op::MATCH_MAPPING);
        self.fail_on(op::POP_JUMP_IF_FALSE, matching);
        let count = pattern.keys.len();
        if count > 0 {
            self.require_length(CmpOp::GtE, count, matching);
            pattern
                .keys
                .iter()
                .try_for_each(|key| self.expression(key))?;
            self.build_tuple(count);
            // [mapping, keys, their values or None]
            self.emit(op::MATCH_KEYS);
            matching.above += 2;
            self.copy(1);
            self.fail_on(op::POP_JUMP_IF_NONE, matching);
            self.match_items(&pattern.patterns.iter().collect::<Vec<_>>(), None, matching)?;
            matching.above -= 1;
        }
        if pattern.rest.is_some() {
            self.remaining_items(count);
        } else if count > 0 {
            self.pop();
        }
        self.capture(pattern.rest.as_deref(), matching);
        Ok(())
    }

    /// Replaces a mapping, and above it the tuple of `count` keys if there are any, by a dict without them.
    fn remaining_items(&mut self, count: usize) {
        let operands = if count > 0 { 2 } else { 1 };
        self.emit(op::BUILD_MAP);
        self.swap(operands + 1);
        self.emit_count(op::DICT_UPDATE, operands);
        if count > 0 {
            self.emit_count(op::UNPACK_SEQUENCE, count);
        }
        for keys in (1..=count).rev() {
            self.copy(keys + 1);
            self.swap(2);
            self.emit(op::DELETE_SUBSCR);
        }
    }

    fn class_pattern(
        &mut self,
        pattern: &'a ast::PatternMatchClass,
        matching: &mut Matching<'a>,
    ) -> Result {
        let keywords = &pattern.arguments.keywords;
        for (index, keyword) in keywords.iter().enumerate() {
            if keywords[..index]
                .iter()
                .any(|earlier| earlier.attr.id == keyword.attr.id)
            {
                let message = format!("attribute name repeated in class pattern: {}", keyword.attr);
                return self.source.error(&keyword.pattern, message);
            }
        }
        self.expression(&pattern.cls)?;
        self.load(literal::texts(
            keywords.iter().map(|keyword| keyword.attr.as_str()),
        ));
        self.emit_count(op::MATCH_CLASS, pattern.arguments.patterns.len());
        if parts_of_class(pattern).all(is_wildcard) {
            matching.above -= 1;
            self.fail_on(op::POP_JUMP_IF_NONE, matching);
            return Ok(());
        }
        self.copy(1);
        self.fail_on(op::POP_JUMP_IF_NONE, matching);
        self.match_items(&parts_of_class(pattern).collect::<Vec<_>>(), None, matching)
    }
}
