//! What earlier inputs have declared, as source that is checked with the next input but never run.
//!
//! Imports, definitions, annotations and simple assignments are kept, each on the line of the
//! session that it had, until an input replaces them.

use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::FxHashSet;

type Names = FxHashSet<String>;

#[derive(Clone)]
struct Declaration {
    /// From 1.
    line: u32,
    text: String,
    /// Binding any of these again makes it stale.
    names: Names,
    /// An annotation outlasts assignments to its variable.
    is_annotation: bool,
}

#[derive(Default)]
pub(super) struct Context {
    declarations: Vec<Declaration>,
    /// How many lines the inputs so far have had.
    lines: u32,
}

/// An input that is about to run.
pub(super) struct Step {
    /// The declarations that hold, and then the input.
    pub source: String,
    pub first_line: u32,
    kept: Vec<Declaration>,
    added: Vec<Declaration>,
}

/// The names that statements use, outside the bodies of their functions and classes.
#[derive(Default)]
struct Usage {
    read: Names,
    assigned: Names,
    /// By a definition, import, annotation or `del`.
    declared: Names,
}

impl Visitor<'_> for Usage {
    fn visit_stmt(&mut self, statement: &Stmt) {
        let bound = |alias: &ruff_python_ast::Alias| {
            alias.asname.as_ref().unwrap_or(&alias.name).to_string()
        };
        match statement {
            Stmt::FunctionDef(function) => self.declared.extend([function.name.to_string()]),
            Stmt::ClassDef(class) => self.declared.extend([class.name.to_string()]),
            Stmt::Import(import) => self.declared.extend(import.names.iter().map(bound)),
            Stmt::ImportFrom(import) => self.declared.extend(import.names.iter().map(bound)),
            _ => {
                let annotated = statement
                    .as_ann_assign_stmt()
                    .and_then(|assignment| assignment.target.as_name_expr());
                self.declared
                    .extend(annotated.map(|name| name.id.to_string()));
                visitor::walk_stmt(self, statement);
            }
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if let Expr::Name(name) = expr {
            let names = match name.ctx {
                context if context.is_store() => &mut self.assigned,
                context if context.is_del() => &mut self.declared,
                _ => &mut self.read,
            };
            names.insert(name.id.to_string());
        }
        visitor::walk_expr(self, expr);
    }
}

fn declaration(statement: &Stmt, input: &str, first_line: u32) -> Option<Declaration> {
    let mut usage = Usage::default();
    usage.visit_stmt(statement);
    let mut range = statement.range();
    let names = match statement {
        Stmt::FunctionDef(_) | Stmt::ClassDef(_) | Stmt::Import(_) | Stmt::ImportFrom(_) => {
            usage.declared
        }
        Stmt::AnnAssign(assignment) if assignment.target.is_name_expr() => {
            let annotation = &input[assignment.annotation.range()];
            // These mean nothing without their value.
            if !annotation.contains("Final") && !annotation.ends_with("TypeAlias") {
                let rest = &input[assignment.annotation.end().to_usize()..range.end().to_usize()];
                let length = rest.split('=').next().unwrap_or_default().len() as u32;
                range = TextRange::new(
                    range.start(),
                    assignment.annotation.end() + ruff_text_size::TextSize::new(length),
                );
            }
            usage.declared
        }
        Stmt::TypeAlias(_) => usage.assigned,
        Stmt::Assign(assignment) if assignment.targets.iter().all(Expr::is_name_expr) => {
            &usage.assigned | &usage.read
        }
        _ => return None,
    };
    Some(Declaration {
        line: first_line + input[..range.start().to_usize()].matches('\n').count() as u32,
        text: input[range].to_owned(),
        names,
        is_annotation: statement.is_ann_assign_stmt(),
    })
}

impl Context {
    pub fn begin(&mut self, input: &str) -> Step {
        let first_line = self.lines + 1;
        self.lines += input.split('\n').count() as u32;
        let body = ruff_python_parser::parse_module(input)
            .map(|parsed| parsed.into_syntax().body)
            .unwrap_or_default();
        let mut usage = Usage::default();
        usage.visit_body(&body);
        let mut kept = self.declarations.clone();
        kept.retain(|old| {
            // The input may assign a name that it first reads, so its type is simply forgotten.
            old.names.is_disjoint(&usage.declared)
                && (old.is_annotation || old.names.is_disjoint(&usage.assigned))
        });
        let (mut source, mut line) = (String::new(), 1);
        let texts = kept.iter().map(|old| (old.line, old.text.as_str()));
        for (start, text) in texts.chain([(first_line, input)]) {
            match start - line {
                0 if !source.is_empty() => source.push_str("; "),
                gap => source.push_str(&"\n".repeat(gap as usize)),
            }
            source.push_str(text);
            line = start + text.matches('\n').count() as u32;
        }
        source.push('\n');
        let added = body
            .iter()
            .filter_map(|statement| declaration(statement, input, first_line));
        Step {
            source,
            first_line,
            kept,
            added: added.collect(),
        }
    }

    /// An input that has raised may have bound its names or not.
    pub fn finish(&mut self, step: Step, has_succeeded: bool) {
        self.declarations = step.kept;
        self.declarations.extend(
            step.added
                .into_iter()
                .filter(|new| has_succeeded || new.is_annotation),
        );
    }
}
