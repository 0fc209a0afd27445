//! Keeps annotations, type parameters and the Reticulated dialect from failing on Python 3.9.
//!
//! retic-vm evaluates annotations lazily. Here, those that might not evaluate become strings.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use ruff_python_ast::visitor::source_order::{self as walk, SourceOrderVisitor};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange, TextSize};

use crate::edits::{self, Edits, string_literal};

const BUILTIN_TYPES: [&str; 13] = [
    "bool",
    "bytes",
    "complex",
    "dict",
    "float",
    "frozenset",
    "int",
    "list",
    "object",
    "set",
    "str",
    "tuple",
    "type",
];

/// The `__all__` of `retic.typing`.
static DIALECT: LazyLock<Vec<String>> = LazyLock::new(|| {
    let exported = |statement: &Stmt| {
        let assignment = statement.as_assign_stmt()?;
        let list = assignment.value.as_list_expr()?;
        let names = list.iter().filter_map(Expr::as_string_literal_expr);
        let names = names.map(|name| name.value.to_string());
        (assignment.targets[0].as_name_expr()?.id == "__all__").then(|| names.collect())
    };
    let mut modules = retic_runtime::MODULES.iter();
    let module = modules.find(|module| module.0 == "retic.typing");
    let parsed = module.and_then(|module| edits::parse(module.2).ok());
    let names = parsed.and_then(|parsed| parsed.suite().iter().find_map(exported));
    names.unwrap_or_default()
});

/// What a module needs from `support.py` for its types.
#[derive(Default)]
pub struct Needs<'a> {
    /// Names of the dialect that it uses without importing them.
    pub dialect: Vec<&'a str>,
    pub imports_retic: bool,
    /// Type parameters that are read at run time.
    pub variables: BTreeSet<&'a str>,
    pub has_type_statement: bool,
}

pub fn rewrite<'a>(source: &'a str, body: &'a [Stmt], edits: &mut Edits<'a>) -> Needs<'a> {
    let mut visitor = TypeSyntax {
        source,
        edits,
        needs: Needs::default(),
        postponed: false,
        read: HashSet::new(),
        bound: HashSet::new(),
        parameters: BTreeSet::new(),
        declarations: Vec::new(),
    };
    visitor.visit_body(body);
    let TypeSyntax {
        mut needs,
        read,
        bound,
        ..
    } = visitor;
    let is_implicit = |name: &&str| read.contains(name) && !bound.contains(name);
    let dialect = DIALECT.iter().map(String::as_str);
    needs.dialect = dialect.filter(is_implicit).collect();
    let parameters = visitor.parameters.into_iter();
    needs.variables.extend(parameters.filter(is_implicit));
    if needs.imports_retic || !needs.dialect.is_empty() {
        // These may name the very class that they decorate, and are never looked at.
        for declaration in visitor.declarations {
            visitor.edits.wrap(declaration, "lambda: ", "");
        }
    }
    needs
}

/// The dict of types in `@fields({...})` or `@members({...})`.
pub fn declared_types(decorator: &ast::Decorator) -> Option<&ast::ExprDict> {
    let call = decorator.expression.as_call_expr()?;
    let is_declaration = matches!(&*call.func.as_name_expr()?.id, "fields" | "members");
    let types = call.arguments.args.first()?.as_dict_expr();
    types.filter(|_| is_declaration)
}

struct TypeSyntax<'a, 'b> {
    source: &'a str,
    edits: &'b mut Edits<'a>,
    needs: Needs<'a>,
    postponed: bool,
    read: HashSet<&'a str>,
    bound: HashSet<&'a str>,
    parameters: BTreeSet<&'a str>,
    declarations: Vec<TextRange>,
}

fn always_evaluates(annotation: &Expr) -> bool {
    match annotation {
        Expr::Name(name) => BUILTIN_TYPES.contains(&name.id.as_str()),
        Expr::Subscript(applied) => {
            always_evaluates(&applied.value) && always_evaluates(&applied.slice)
        }
        Expr::Tuple(arguments) => arguments.iter().all(always_evaluates),
        other => other.is_literal_expr(),
    }
}

impl<'a> TypeSyntax<'a, '_> {
    /// Deletes `[T, U]`, and returns the names and the line breaks.
    fn cut_parameters(&mut self, parameters: &'a ast::TypeParams) -> (Vec<&'a str>, String) {
        let names: Vec<_> = parameters.iter().map(|each| each.name().as_str()).collect();
        self.parameters.extend(&names);
        (names, self.edits.cut(parameters.range))
    }

    fn rewrite_generic_class(&mut self, class: &'a ast::StmtClassDef) {
        let Some(parameters) = &class.type_params else {
            return;
        };
        let (names, lines) = self.cut_parameters(parameters);
        self.needs.variables.extend(&names);
        let generic = format!("_r_typing.Generic[{}]{lines}", names.join(", "));
        match &class.arguments {
            None => self.edits.insert(parameters.end(), format!("({generic})")),
            Some(bases) => {
                let end = bases.end() - TextSize::new(1);
                let last = bases.args.last().map_or(bases.start(), Ranged::end);
                let next = bases.keywords.first().map_or(end, Ranged::start);
                let has_comma = self.source[TextRange::new(last.min(next), next)].contains(',');
                let comma = if has_comma || bases.args.is_empty() {
                    ""
                } else {
                    ", "
                };
                self.edits.insert(next, format!("{comma}{generic}, "));
            }
        }
    }

    fn rewrite_alias(&mut self, alias: &'a ast::StmtTypeAlias) {
        self.needs.has_type_statement = true;
        let (name, value) = (&self.source[alias.name.range()], alias.value.range());
        let names = alias.type_params.iter().flat_map(|list| list.iter());
        self.parameters
            .extend(names.map(|each| each.name().as_str()));
        let lines = self.edits.cut(TextRange::new(alias.start(), value.start()));
        let before = format!("{name} = _r_Alias(\"{name}\", lambda: ({lines}");
        let after = self.edits.cut(TextRange::new(value.end(), alias.end())) + "))";
        self.edits.wrap(value, before, after);
    }
}

impl<'a> SourceOrderVisitor<'a> for TypeSyntax<'a, '_> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(function) => {
                self.bound.insert(&function.name);
                if let Some(parameters) = &function.type_params {
                    let (_, lines) = self.cut_parameters(parameters);
                    let inside = function.parameters.start() + TextSize::new(1);
                    self.edits.insert(inside, lines);
                }
            }
            Stmt::ClassDef(class) => {
                self.bound.insert(&class.name);
                let declarations = class.decorator_list.iter().filter_map(declared_types);
                self.declarations.extend(declarations.map(Ranged::range));
                self.rewrite_generic_class(class);
            }
            Stmt::TypeAlias(alias) => self.rewrite_alias(alias),
            Stmt::ImportFrom(import) => {
                let module = import.module.as_deref().unwrap_or_default();
                self.needs.imports_retic |= module.split('.').next() == Some("retic");
                self.postponed |= module == "__future__"
                    && import.names.iter().any(|each| &each.name == "annotations");
            }
            _ => {}
        }
        walk::walk_stmt(self, statement);
    }

    fn visit_alias(&mut self, alias: &'a ast::Alias) {
        self.needs.imports_retic |= alias.name.split('.').next() == Some("retic");
        self.bound
            .insert(alias.asname.as_ref().unwrap_or(&alias.name));
    }

    fn visit_parameter(&mut self, parameter: &'a ast::Parameter) {
        self.bound.insert(&parameter.name);
        walk::walk_parameter(self, parameter);
    }

    fn visit_type_params(&mut self, _: &'a ast::TypeParams) {}

    fn visit_annotation(&mut self, annotation: &'a Expr) {
        if !self.postponed && !always_evaluates(annotation) {
            let text = match &self.source[annotation.range()] {
                text if text.contains('\n') => format!("({text})"),
                text => text.to_owned(),
            };
            self.edits
                .replace_expression(annotation.range(), &string_literal(&text));
        }
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        let Expr::Name(name) = expression else {
            return walk::walk_expr(self, expression);
        };
        match name.ctx.is_load() {
            true => self.read.insert(&name.id),
            false => self.bound.insert(&name.id),
        };
    }
}
