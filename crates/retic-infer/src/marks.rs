//! Turns the solution into facts, and marks them in the syntax trees.

use std::cell::RefCell;

use retic_types::Program;
use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::visitor::transformer::{self, Transformer};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::FxHashMap;

use crate::constraint::TypeVar;
use crate::definition::{Code, CodeKind};
use crate::stack::with_deep_stack;
use crate::value::{Kind, Scalar, Value};
use crate::{ExactClass, Fact, Facts, Solution};

/// The marks of one module, by their kind and the range of the node that they are about.
#[derive(Default)]
struct Marks {
    marks: RefCell<FxHashMap<(u8, TextRange), u32>>,
    module: Option<u32>,
}

impl Solution {
    /// Inserts the `Fact`, `FactAugmented` and `Variables` marks, whose indices start at 0.
    pub fn mark_facts(&self, program: &mut Program) -> Facts {
        let mut facts = Facts::default();
        self.mark_more_facts(program, &mut facts);
        facts
    }

    /// As [`Self::mark_facts`], appending to tables that several programs share.
    pub fn mark_more_facts(&self, program: &mut Program, facts: &mut Facts) {
        if self.system.abandoned.is_some() {
            return;
        }
        let mut modules: Vec<Marks> = program.modules.iter().map(|_| Marks::default()).collect();
        let mut indices = FxHashMap::default();
        // Nodes that the checker has written may share a range, and then must share a fact.
        let mut alike: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for read in &self.probes.reads {
            alike
                .entry((read.location, read.augmented))
                .or_default()
                .push(read.value);
        }
        for read in &self.probes.reads {
            let is_number = |value| matches!(value, Value::Scalar(it) if it.is_number());
            let are_numbers = |operand: &TypeVar| self.system.values(*operand).all(is_number);
            let is_obvious = read.operands.is_some_and(|it| it.iter().all(are_numbers));
            let Some(fact) = self
                .fact(&alike[&(read.location, read.augmented)])
                .filter(|_| !is_obvious)
            else {
                continue;
            };
            let index = *indices.entry(fact).or_insert_with_key(|fact: &Fact| {
                facts.facts.push(fact.clone());
                facts.facts.len() as u32 - 1
            });
            let kind = if read.augmented {
                MarkKind::FactAugmented
            } else {
                MarkKind::Fact
            };
            let marks = modules[read.location.module.0 as usize].marks.get_mut();
            marks.insert((kind as u8, read.location.range), index);
        }
        for code in &self.system.codes {
            let table = self.variable_facts(code);
            let marks = &mut modules[code.location.module.0 as usize];
            let index = facts.variables.len() as u32;
            match code.kind {
                _ if table.is_empty() => continue,
                CodeKind::Class(_) => continue,
                CodeKind::Module => marks.module = Some(index),
                CodeKind::Function => {
                    let key = (MarkKind::Variables as u8, code.location.range);
                    marks.marks.get_mut().insert(key, index);
                }
            }
            facts.variables.push(table);
        }
        with_deep_stack(|| {
            for (module, marks) in program.modules.iter_mut().zip(&mut modules) {
                marks.visit_body(&mut module.ast.body);
                if let Some(index) = marks.module {
                    open_with_variables(&mut module.ast.body, index);
                }
            }
        });
    }

    fn variable_facts(&self, code: &Code) -> Vec<(String, Fact)> {
        let read = code.names.iter().filter(|(_, (_, is_read))| *is_read);
        let known = read.filter_map(|(name, (variables, _))| {
            Some((
                self.system.names.text(*name).to_string(),
                self.fact(variables)?,
            ))
        });
        let mut table: Vec<_> = known.collect();
        table.sort_by(|one, other| one.0.cmp(&other.0));
        table
    }

    fn fact<'a>(&self, variables: impl IntoIterator<Item = &'a TypeVar>) -> Option<Fact> {
        let (mut class, mut or_none) = (None, false);
        for value in variables.into_iter().flat_map(|it| self.system.values(*it)) {
            match self.exact_class(value)? {
                ExactClass::None => or_none = true,
                exact if class.get_or_insert_with(|| exact.clone()) != &exact => return None,
                _ => {}
            }
        }
        match class {
            Some(class) => Some(Fact { class, or_none }),
            None => or_none.then_some(Fact {
                class: ExactClass::None,
                or_none: false,
            }),
        }
    }

    fn exact_class(&self, value: Value) -> Option<ExactClass> {
        Some(match value {
            Value::Scalar(Scalar::None) => ExactClass::None,
            Value::Scalar(Scalar::False | Scalar::Bool) => ExactClass::Bool,
            Value::Scalar(Scalar::Natural | Scalar::Int) => ExactClass::Int,
            Value::Scalar(Scalar::Magnitude | Scalar::Float) => ExactClass::Float,
            Value::Scalar(Scalar::Str) => ExactClass::Str,
            Value::Function(_) => ExactClass::Function,
            Value::Instance(class) if self.system.classes[class].unique => {
                ExactClass::Instance(self.system.classes[class].name.clone())
            }
            Value::Object(object) => match self.system.objects[object].kind {
                Kind::List => ExactClass::List,
                Kind::Tuple => ExactClass::Tuple,
                Kind::Dict => ExactClass::Dict,
                Kind::Set => ExactClass::Set,
                Kind::FrozenSet => ExactClass::FrozenSet,
                Kind::Range => ExactClass::Range,
                _ => return None,
            },
            _ => return None,
        })
    }
}

/// Puts a `Variables` mark at the start of a body, after what must come first.
fn open_with_variables(body: &mut Vec<Stmt>, index: u32) {
    let must_lead = |(position, statement): &(usize, &Stmt)| match statement {
        Stmt::Expr(docstring) => *position == 0 && docstring.value.is_string_literal_expr(),
        Stmt::ImportFrom(import) => import.module.as_deref() == Some("__future__"),
        _ => false,
    };
    let position = body.iter().enumerate().take_while(must_lead).count();
    // It takes the line of the next statement, so a tracer sees no line of its own.
    let start = body.get(position).or(body.last()).map(Ranged::start);
    let range = TextRange::empty(start.unwrap_or_default());
    let mut value = Expr::NoneLiteral(ast::ExprNoneLiteral {
        range,
        ..Default::default()
    });
    Mark {
        kind: MarkKind::Variables,
        index,
    }
    .wrap(&mut value);
    let statement = ast::StmtExpr {
        node_index: Default::default(),
        range,
        value: Box::new(value),
    };
    body.insert(position, statement.into());
}

impl Marks {
    fn take(&self, kind: MarkKind, about: TextRange) -> Option<u32> {
        self.marks.borrow_mut().remove(&(kind as u8, about))
    }

    fn wrap(&self, kind: MarkKind, about: TextRange, expression: &mut Expr) {
        if let Some(index) = self.take(kind, about) {
            Mark { kind, index }.wrap(expression);
        }
    }
}

impl Transformer for Marks {
    fn visit_stmt(&self, statement: &mut Stmt) {
        transformer::walk_stmt(self, statement);
        match statement {
            Stmt::AugAssign(it) => {
                self.wrap(MarkKind::FactAugmented, it.target.range(), &mut it.value)
            }
            Stmt::FunctionDef(function) => {
                if let Some(index) = self.take(MarkKind::Variables, function.range) {
                    open_with_variables(&mut function.body, index);
                }
            }
            _ => {}
        }
    }

    /// A check mark has the range of its operand, which is met first and takes the fact.
    fn visit_expr(&self, expression: &mut Expr) {
        transformer::walk_expr(self, expression);
        let range = expression.range();
        match expression {
            Expr::Lambda(lambda) => self.wrap(MarkKind::Variables, range, &mut lambda.body),
            Expr::Generator(generator) => self.wrap(MarkKind::Variables, range, &mut generator.elt),
            Expr::Call(_) | Expr::Attribute(_) | Expr::Subscript(_) | Expr::BinOp(_) => {
                self.wrap(MarkKind::Fact, range, expression);
            }
            _ => {}
        }
    }
}
