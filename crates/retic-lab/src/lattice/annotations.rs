//! A module's annotations as trees of type constructors, any of which can be erased to `Any`.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::Result;
use ruff_python_ast::visitor::source_order::{self as walk, SourceOrderVisitor};
use ruff_python_ast::{self as ast, Expr, Operator, Stmt};
use ruff_text_size::{Ranged, TextRange};

use crate::edits::{self, Edits};
use crate::emit::declared_types;

/// These say something about a declaration other than its type, so they weigh nothing and stay.
const QUALIFIERS: [&str; 9] = [
    "Annotated",
    "ClassVar",
    "Final",
    "InitVar",
    "KW_ONLY",
    "NotRequired",
    "ReadOnly",
    "Required",
    "TypeAlias",
];
/// Aliases that mention one another can double in size at each step.
const MOST_ALIAS_EXPANSIONS: usize = 1000;

/// One part of an annotation.
struct Term {
    text: String,
    /// The terms inside it, each with the part of `text` that it stands for.
    arguments: Vec<(Range<usize>, usize)>,
    /// Otherwise it only holds its arguments together, as an alias or a qualifier does.
    is_constructor: bool,
    /// Arguments come before the terms that hold them, so `first..=own index` is a whole subtree.
    first: usize,
}

pub struct Annotations<'a> {
    edits: Edits<'a>,
    terms: Vec<Term>,
    /// Where each annotation stands in the module, and its outermost term.
    roots: Vec<(TextRange, usize)>,
}

impl<'a> Annotations<'a> {
    pub fn read(source: &'a str) -> Result<Self> {
        let parsed = edits::parse(source)?;
        let mut reader = Reader {
            source,
            aliases: aliases(parsed.suite()),
            expanding: Vec::new(),
            expansions_left: 0,
            terms: Vec::new(),
            roots: Vec::new(),
        };
        reader.visit_body(parsed.suite());
        Ok(Self {
            edits: Edits::new(source, parsed.tokens()),
            terms: reader.terms,
            roots: reader.roots,
        })
    }

    /// For each term, whether it is a constructor. Erasing one clears the flags of its `subtree`.
    pub fn constructors(&self) -> Vec<bool> {
        self.terms.iter().map(|term| term.is_constructor).collect()
    }

    pub fn subtree(&self, term: usize) -> Range<usize> {
        self.terms[term].first..term + 1
    }

    /// The module's text with only those constructors whose flags are still set.
    pub fn render(&self, kept: &[bool]) -> String {
        let mut edits = self.edits.clone();
        for &(range, root) in &self.roots {
            if let Some(text) = self.changed_text(root, kept) {
                edits.replace_expression(range, &text);
            }
        }
        edits.apply()
    }

    fn changed_text(&self, index: usize, kept: &[bool]) -> Option<String> {
        let term = &self.terms[index];
        if term.is_constructor && !kept[index] {
            return Some("Any".to_owned());
        }
        let mut text = None;
        for (range, argument) in term.arguments.iter().rev() {
            if let Some(changed) = self.changed_text(*argument, kept) {
                let text = text.get_or_insert_with(|| term.text.clone());
                text.replace_range(range.clone(), &changed);
            }
        }
        text
    }
}

/// The last part of `List` or `typing.List`.
fn head(expression: &Expr) -> &str {
    match expression {
        Expr::Name(name) => &name.id,
        Expr::Attribute(attribute) => &attribute.attr,
        _ => "",
    }
}

/// The module's aliases for compound types, by name. A name that is bound twice is none.
fn aliases(body: &[Stmt]) -> HashMap<&str, Option<&Expr>> {
    let mut aliases = HashMap::new();
    for statement in body {
        let (name, value) = match statement {
            Stmt::Assign(assignment) => (&assignment.targets[0], &*assignment.value),
            Stmt::TypeAlias(alias) if alias.type_params.is_none() => (&*alias.name, &*alias.value),
            Stmt::AnnAssign(ast::StmtAnnAssign {
                target,
                annotation,
                value: Some(value),
                ..
            }) if head(annotation) == "TypeAlias" => (&**target, &**value),
            _ => continue,
        };
        let is_compound = match value {
            Expr::Call(call) => {
                let forms = ["List", "Set", "Dict", "Tuple", "Function"];
                forms.contains(&head(&call.func))
            }
            Expr::Subscript(_) | Expr::BinOp(_) | Expr::Tuple(_) | Expr::Dict(_) => true,
            _ => false,
        };
        if let Expr::Name(name) = name {
            let entry = aliases.entry(name.id.as_str());
            let entry = entry.and_modify(|earlier| *earlier = None);
            entry.or_insert(is_compound.then_some(value));
        }
    }
    aliases
}

fn union_members(expression: &Expr) -> Vec<&Expr> {
    match expression {
        Expr::BinOp(union) if union.op == Operator::BitOr => {
            [union_members(&union.left), union_members(&union.right)].concat()
        }
        member => vec![member],
    }
}

/// Whether an expression is a constructor, and its arguments.
fn parts(expression: &Expr) -> (bool, Vec<&Expr>) {
    match expression {
        Expr::Subscript(applied) => {
            let arguments: Vec<_> = match &*applied.slice {
                Expr::Tuple(tuple) => tuple.iter().collect(),
                argument => vec![argument],
            };
            match head(&applied.value) {
                "Literal" => (true, Vec::new()),
                name if QUALIFIERS.contains(&name) => {
                    (false, arguments.into_iter().take(1).collect())
                }
                _ => (true, arguments),
            }
        }
        Expr::Call(call) => match (head(&call.func), call.arguments.args.last()) {
            ("Object", Some(Expr::Dict(members))) => (true, members.iter_values().collect()),
            _ => (true, call.arguments.args.iter().collect()),
        },
        Expr::BinOp(union) if union.op == Operator::BitOr => (true, union_members(expression)),
        Expr::Tuple(tuple) => (true, tuple.iter().collect()),
        Expr::Dict(members) => (true, members.iter_values().collect()),
        // The parameters of a `Callable`.
        Expr::List(list) => (false, list.iter().collect()),
        Expr::Name(_) | Expr::Attribute(_) => {
            let name = head(expression);
            let weighs = !matches!(name, "Any" | "Dyn") && !QUALIFIERS.contains(&name);
            (weighs, Vec::new())
        }
        other => (other.is_none_literal_expr(), Vec::new()),
    }
}

struct Reader<'a> {
    source: &'a str,
    aliases: HashMap<&'a str, Option<&'a Expr>>,
    /// Inside itself, a recursive alias counts as one constructor.
    expanding: Vec<&'a str>,
    expansions_left: usize,
    terms: Vec<Term>,
    roots: Vec<(TextRange, usize)>,
}

impl Reader<'_> {
    fn add_root(&mut self, annotation: &Expr) {
        self.expansions_left = MOST_ALIAS_EXPANSIONS;
        let term = self.add_term(annotation, self.source);
        self.roots.push((annotation.range(), term));
    }

    /// The term that a string or an alias stands for.
    fn add_meaning(&mut self, expression: &Expr, source: &str) -> Option<usize> {
        if let Expr::StringLiteral(string) = expression {
            let text = format!("({})", string.value.to_str());
            retic_types::source::check_nesting(&text).ok()?;
            let parsed = ruff_python_parser::parse_expression(&text).ok()?;
            return Some(self.add_term(parsed.expr(), &text));
        }
        let name = &source[expression.as_name_expr()?.range];
        let (&name, &value) = self.aliases.get_key_value(name)?;
        let value = value.filter(|_| !self.expanding.contains(&name))?;
        self.expansions_left = self.expansions_left.checked_sub(1)?;
        self.expanding.push(name);
        let term = self.add_term(value, self.source);
        self.expanding.pop();
        Some(term)
    }

    fn add_term(&mut self, expression: &Expr, source: &str) -> usize {
        let first = self.terms.len();
        let text = on_one_line(&source[expression.range()]);
        let (is_constructor, arguments) = match self.add_meaning(expression, source) {
            Some(meaning) => (false, vec![(0..text.len(), meaning)]),
            None => {
                let (is_constructor, arguments) = parts(expression);
                let add = |argument: &Expr| {
                    let range = argument.range() - expression.start();
                    (range.into(), self.add_term(argument, source))
                };
                (is_constructor, arguments.into_iter().map(add).collect())
            }
        };
        self.terms.push(Term {
            text,
            arguments,
            is_constructor,
            first,
        });
        self.terms.len() - 1
    }
}

/// Turns comments and line breaks into as many spaces, so that offsets stay valid.
fn on_one_line(text: &str) -> String {
    let mut quote = None;
    let mut in_comment = false;
    let mut line = String::new();
    for character in text.replace("\\\n", "  ").chars() {
        match character {
            '\n' => in_comment = false,
            '#' if quote.is_none() => in_comment = true,
            '"' | '\'' if !in_comment && quote.is_none() => quote = Some(character),
            _ if quote == Some(character) => quote = None,
            _ => {}
        }
        match in_comment || character == '\n' {
            true => line += &" ".repeat(character.len_utf8()),
            false => line.push(character),
        }
    }
    line
}

impl<'a> SourceOrderVisitor<'a> for Reader<'a> {
    fn visit_annotation(&mut self, annotation: &'a Expr) {
        self.add_root(annotation);
    }

    fn visit_decorator(&mut self, decorator: &'a ast::Decorator) {
        for annotation in declared_types(decorator)
            .iter()
            .flat_map(|types| types.iter_values())
        {
            self.add_root(annotation);
        }
        walk::walk_decorator(self, decorator);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The module with each of its constructors erased in turn.
    fn erasures(source: &str) -> Vec<String> {
        let annotations = Annotations::read(source).unwrap();
        let all = annotations.constructors();
        assert_eq!(annotations.render(&all), source);
        let erase = |term| {
            let mut kept = all.clone();
            kept[annotations.subtree(term)].fill(false);
            annotations.render(&kept)
        };
        (0..all.len())
            .filter(|&term| all[term])
            .map(erase)
            .collect()
    }

    #[test]
    fn weight_counts_constructors() {
        for (annotation, weight) in [
            ("List[int]", 2),
            ("Callable[[int], bool]", 3),
            ("Callable[..., Any]", 1),
            ("int | str | None", 4),
            ("'dict[str, \"Node\"]'", 3),
            ("ClassVar[tuple[int, ...]]", 2),
            ("Annotated[int, float]", 1),
            ("Literal['a', 1]", 1),
            ("Final", 0),
            ("Function([Int], (Dyn, Float))", 4),
            ("Object('Point', {'x': int})", 2),
        ] {
            let found = erasures(&format!("x: {annotation}")).len();
            assert_eq!(found, weight, "{annotation}");
        }
    }

    #[test]
    fn erases_beneath_constructors_and_qualifiers() {
        let expected = ["x: Final[list[Any]] = []", "x: Final[Any] = []"];
        assert_eq!(erasures("x: Final[list[int]] = []"), expected);
    }

    #[test]
    fn expands_an_alias_only_where_it_changes() {
        let found = erasures("Row = list[Row]\nx: dict[int, Row]");
        let expected = [
            "dict[Any, Row]",
            "dict[int, list[Any]]",
            "dict[int, Any]",
            "Any",
        ];
        assert_eq!(found, expected.map(|x| format!("Row = list[Row]\nx: {x}")));
    }

    #[test]
    fn keeps_lines_and_comments() {
        for text in erasures("def f(x: dict[  # keys\n    str,\n    int]): pass") {
            assert!(
                text.lines().count() == 3 && text.contains("# keys"),
                "{text}"
            );
            edits::parse(&text).unwrap();
        }
    }

    #[test]
    fn reads_the_fields_of_the_dialect() {
        let found = erasures("@fields({'x': int})\nclass A: pass");
        assert_eq!(found, ["@fields({'x': Any})\nclass A: pass"]);
    }
}
