//! Writes each check into its module's text.

use std::collections::{BTreeMap, HashMap};

use retic_types::{Place, Program};
use ruff_python_ast::token::{Tokens, parenthesized_range};
use ruff_python_ast::visitor::source_order::{self as walk, SourceOrderVisitor};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange, TextSize};

use super::checks::{Check, Tables, classes_of};
use super::placement::{close_block, open_block};
use crate::edits::Edits;

pub struct Rewriter<'a, 'b> {
    pub program: &'a Program,
    pub source: &'a str,
    pub tokens: &'a Tokens,
    pub edits: &'b mut Edits<'a>,
    pub tables: &'b mut Tables,
    /// The checks that have not been written yet, by place and by start.
    pub pending: HashMap<Place, BTreeMap<TextSize, Vec<Check<'a>>>>,
    /// Whether the program could notice an extra local that keeps a value alive.
    pub notices_temporaries: bool,
    /// The local that checks may assign to here, if there is one.
    pub temporary: Option<&'static str>,
}

impl<'a> Rewriter<'a, '_> {
    /// Removes the checks of one place that start within `range` and satisfy `wanted`.
    fn take_if(
        &mut self,
        place: Place,
        range: TextRange,
        wanted: impl Fn(TextRange) -> bool,
    ) -> Vec<Check<'a>> {
        let by_start = self.pending.entry(place).or_default();
        let mut taken = Vec::new();
        for (_, checks) in by_start.range_mut(range.start()..range.end()) {
            taken.extend(checks.extract_if(.., |check| wanted(check.site.location.range)));
        }
        taken.sort_by_key(|check| check.index);
        taken
    }

    /// One true expression that checks the variables which are bound within `range`.
    fn condition(&mut self, place: Place, range: TextRange) -> Option<String> {
        let checks = self.take_if(place, range, |_| true);
        let condition = |check: &Check| {
            let variable = &self.source[check.site.location.range];
            self.tables.condition(*check, variable)
        };
        let conditions: Vec<_> = checks.iter().map(condition).collect();
        (!conditions.is_empty()).then(|| conditions.join(" and "))
    }

    fn open(&mut self, block: &[Stmt], place: Place, header: TextRange) {
        if let Some(condition) = self.condition(place, header) {
            open_block(self.edits, block, &condition);
        }
    }

    fn with_temporary(&mut self, temporary: Option<&'static str>, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.temporary, temporary);
        visit(self);
        self.temporary = outer;
    }

    fn check_expression(&mut self, expression: &Expr) {
        let range = expression.range();
        let first = TextRange::at(range.start(), TextSize::new(1));
        for check in self.take_if(Place::Delegated, first, |other| other == range) {
            let (before, after) = self.tables.around_delegate(check);
            self.edits.wrap(range, before, after);
        }
        let checks = self.take_if(Place::Expression, first, |other| other == range);
        for (position, check) in checks.into_iter().enumerate().rev() {
            // Library objects, such as files and generators, may act when they are freed.
            let classes = classes_of(&check.site.tag);
            let is_ours = |class: &&retic_types::ClassName| {
                self.program.module_named(&class.module).is_some()
            };
            let is_inert = classes.iter().all(is_ours)
                && !matches!(check.site.tag, retic_types::Tag::Members(_));
            let (before, after) = match (expression, self.temporary) {
                (Expr::Name(name), _) if position == 0 => {
                    self.tables.around_variable(check, &name.id)
                }
                (_, Some(temporary)) if is_inert => self.tables.around_with(check, temporary),
                _ => self.tables.around_by_call(check),
            };
            self.edits.wrap(range, before, after);
        }
    }

    /// Spells out `a.x += e` or `a[i] += e`, so that the value read can be checked.
    fn check_augmented(&mut self, statement: &ast::StmtAugAssign) {
        let checks = self.take_if(Place::Augmented, statement.target.range(), |_| true);
        if checks.is_empty() {
            return;
        }
        let (target, operands, mut temporaries) = match &*statement.target {
            Expr::Attribute(read) => {
                let target = format!("_r_object.{}", read.attr);
                (target, vec![&*read.value], vec!["_r_object"])
            }
            Expr::Subscript(read) => (
                "_r_object[_r_index]".to_owned(),
                vec![&*read.value, &*read.slice],
                vec!["_r_object", "_r_index"],
            ),
            name => (self.source[name.range()].to_owned(), Vec::new(), Vec::new()),
        };
        let mut position = statement.start();
        for (operand, temporary) in operands.into_iter().zip(&temporaries) {
            let lines = self.edits.cut(TextRange::new(position, operand.start()));
            let is_slice = |part: &Expr| part.is_slice_expr();
            let parts = operand.as_tuple_expr().map(|tuple| &tuple.elts[..]);
            let (open, close) = match parts.unwrap_or(std::slice::from_ref(operand)) {
                parts if parts.iter().any(is_slice) => ("_r_key[", "]"),
                _ => ("(", ")"),
            };
            let before = format!("{temporary} = {open}{lines}");
            self.edits
                .wrap(operand.range(), before, format!("{close}; "));
            position = operand.end();
        }
        let value = statement.value.range();
        let lines = self.edits.cut(TextRange::new(position, value.start()));
        let before = format!("_r_left = {target}; _r_right = ({lines}");
        let mut after = self.edits.cut(TextRange::new(value.end(), statement.end())) + "); ";
        for check in checks {
            after += &(self.tables.condition(check, "_r_left") + "; ");
        }
        after += &format!("_r_left {}= _r_right; {target} = _r_left", statement.op);
        if self.temporary.is_none() {
            temporaries.extend(["_r_left", "_r_right"]);
            after += &format!("; del {}", temporaries.join(", "));
        }
        self.edits.wrap(value, before, after);
    }

    fn has_check_within(&self, range: TextRange) -> bool {
        let mut lists = self.pending.values().flat_map(|by_start| {
            let within = by_start.range(range.start()..range.end());
            within.map(|(_, checks)| checks)
        });
        lists.any(|checks| !checks.is_empty())
    }

    /// `f"{e=}"` prints the text of `e`, so that text is written out before checks change it.
    fn spell_out_debug_text(&mut self, element: &ast::InterpolatedElement) {
        let Some(debug) = &element.debug_text else {
            return;
        };
        let expression = element.expression.range();
        let trailing = TextRange::at(expression.end(), TextSize::of(&debug.trailing));
        let shown = [&debug.leading, &self.source[expression], &debug.trailing].concat();
        // As code points, since it may hold quotes, braces and line breaks.
        let codes: Vec<_> = shown.chars().map(|c| u32::from(c).to_string()).collect();
        let text = format!("_r_text({})", codes.join(", "));
        self.edits.insert(element.start(), format!("{{{text}}}"));
        let is_plain = element.conversion.is_none() && element.format_spec.is_none();
        let conversion = if is_plain { "!r" } else { "" };
        let rest = debug.trailing.replacen('=', "", 1);
        self.edits.replace(trailing, rest + conversion);
    }
}

impl<'a> SourceOrderVisitor<'a> for Rewriter<'a, '_> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(function) => {
                for check in self.take_if(Place::End, function.name.range, |_| true) {
                    let (before, after) = self.tables.around_by_call(check);
                    close_block(self.edits, &function.body, &format!("{before}None{after}"));
                }
                self.open(&function.body, Place::Parameter, function.parameters.range);
                for decorator in &function.decorator_list {
                    self.visit_decorator(decorator);
                }
                self.visit_parameters(&function.parameters);
                let temporary = (!self.notices_temporaries).then_some("_r_value");
                return self.with_temporary(temporary, |inner| inner.visit_body(&function.body));
            }
            Stmt::ClassDef(_) => {
                return self.with_temporary(None, |inner| walk::walk_stmt(inner, statement));
            }
            Stmt::For(repeat) => self.open(&repeat.body, Place::Binding, repeat.target.range()),
            Stmt::With(with) => {
                let header = TextRange::new(with.start(), with.body[0].start());
                self.open(&with.body, Place::Binding, header);
            }
            Stmt::If(_) | Stmt::While(_) | Stmt::Try(_) | Stmt::Match(_) => {}
            simple => {
                if let Some(condition) = self.condition(Place::Binding, simple.range()) {
                    self.edits
                        .wrap(simple.range(), "", format!("; {condition}"));
                }
                if let Stmt::AugAssign(augmented) = simple {
                    self.check_augmented(augmented);
                }
            }
        }
        walk::walk_stmt(self, statement);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        self.check_expression(expression);
        match expression {
            // An assignment in a comprehension makes a cell of the variable, which is slower.
            Expr::ListComp(_) | Expr::SetComp(_) | Expr::DictComp(_) | Expr::Generator(_) => {
                let temporary = self.temporary.and(Some("_r_item"));
                self.with_temporary(temporary, |inner| walk::walk_expr(inner, expression));
            }
            _ => walk::walk_expr(self, expression),
        }
    }

    fn visit_comprehension(&mut self, clause: &'a ast::Comprehension) {
        if let Some(condition) = self.condition(Place::Comprehension, clause.target.range()) {
            let iterable = parenthesized_range((&clause.iter).into(), clause.into(), self.tokens);
            let iterable = iterable.unwrap_or(clause.iter.range());
            self.edits.wrap(iterable, "", format!(" if {condition}"));
        }
        self.visit_expr(&clause.target);
        // Python forbids assignment expressions anywhere in the iterable.
        self.with_temporary(None, |inner| inner.visit_expr(&clause.iter));
        for condition in &clause.ifs {
            self.visit_expr(condition);
        }
    }

    fn visit_except_handler(&mut self, handler: &'a ast::ExceptHandler) {
        let ast::ExceptHandler::ExceptHandler(clause) = handler;
        if let Some(name) = &clause.name {
            self.open(&clause.body, Place::Binding, name.range);
        }
        walk::walk_except_handler(self, handler);
    }

    fn visit_match_case(&mut self, case: &'a ast::MatchCase) {
        let pattern = case.pattern.range();
        if let Some(guard) = &case.guard
            && let Some(condition) = self.condition(Place::Guard, pattern)
        {
            self.edits
                .wrap(guard.range(), format!("{condition} and ("), ")");
        }
        // With no guard, nothing runs between the capture and the body.
        let conditions = [Place::Guard, Place::Binding].map(|place| self.condition(place, pattern));
        let conditions: Vec<_> = conditions.into_iter().flatten().collect();
        if !conditions.is_empty() {
            open_block(self.edits, &case.body, &conditions.join(" and "));
        }
        walk::walk_match_case(self, case);
    }

    fn visit_interpolated_string_element(&mut self, element: &'a ast::InterpolatedStringElement) {
        if let ast::InterpolatedStringElement::Interpolation(field) = element
            && self.has_check_within(field.expression.range())
        {
            self.spell_out_debug_text(field);
        }
        walk::walk_interpolated_string_element(self, element);
    }
}
