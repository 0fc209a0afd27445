//! The facts for the JIT, and where their marks stand.

mod support;

use retic_infer::{ExactClass, Fact, Facts, World};
use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{Expr, Stmt};
use ruff_text_size::Ranged;
use support::{remaining, solve};

fn show(fact: &Fact) -> String {
    let class = match &fact.class {
        ExactClass::Instance(name) => name.qualname.clone(),
        other => format!("{other:?}"),
    };
    class + if fact.or_none { "?" } else { "" }
}

struct Marked<'a> {
    source: &'a str,
    facts: Facts,
    reads: Vec<String>,
    tables: Vec<String>,
}

impl<'a> Visitor<'a> for Marked<'_> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        if let Some((Mark { kind, index }, operand)) = Mark::of(expression) {
            let text = &self.source[operand.range()];
            match kind {
                MarkKind::Fact | MarkKind::FactAugmented => {
                    assert!(kind != MarkKind::Fact || Mark::of(operand).is_none());
                    let lead = if kind == MarkKind::Fact {
                        ""
                    } else {
                        "before "
                    };
                    self.reads.push(format!(
                        "{lead}{text}: {}",
                        show(&self.facts.facts[index as usize])
                    ));
                }
                MarkKind::Variables => {
                    let table = self.facts.variables[index as usize].iter();
                    let table: Vec<_> = table
                        .map(|(name, fact)| format!("{name}: {}", show(fact)))
                        .collect();
                    self.tables.push(table.join(", "));
                }
                _ => {}
            }
        }
        visitor::walk_expr(self, expression);
    }
}

/// The facts about expressions, and the tables of variables, in source order.
fn marks(source: &str) -> (Vec<String>, Vec<String>) {
    let (mut program, solution) = solve(source, World::Closed);
    let facts = solution.mark_facts(&mut program);
    let mut marked = Marked {
        source,
        facts,
        reads: Vec::new(),
        tables: Vec::new(),
    };
    marked.visit_body(&program.modules[0].ast.body);
    (marked.reads, marked.tables)
}

#[test]
fn reads_and_calls_get_facts_but_callees_and_patterns_do_not() {
    let (reads, _) = marks(
        "
class Node:
    LIMIT = 1
    def __init__(self, following: 'Node | None') -> None:
        super().__init__()
        self.following = following
        self.sizes = [1.5]
    @staticmethod
    def make(): return 1
node = Node(Node(None))
node.following
node.sizes[0] += Node.make() + 1
match 1:
    case Node.LIMIT: 'a' * 2
",
    );
    let expected = [
        "super().__init__(): None",
        "Node(Node(None)): Node",
        "Node(None): Node",
        "node.following: Node?",
        "before Node.make() + 1: Float",
        "Node.make(): Int",
        "node.sizes: List",
        "'a' * 2: Str",
    ];
    assert_eq!(reads, expected);
}

#[test]
fn a_variable_needs_one_class_over_all_its_assignments() {
    let (_, tables) = marks(
        "
LIMIT = 1
class Box:
    def fill(self, __count, mixed):
        item = 1
        changed = 1
        print([item for item in 'ab'], item, mixed, changed, LIMIT)
        changed = True
        return (lambda: __count), (step for step in [1.5])
Box().fill(1, 1)[0]()
Box().fill(1, 1.5)
",
    );
    assert_eq!(tables, ["LIMIT: Int", "_Box__count: Int", "step: Float"]);
}

#[test]
fn a_check_proves_no_exact_class() {
    let source = "
import json
def f(n: int, exact: int, text: str):
    return n, n + 1, exact, repr(text), f'{text}', f'{text}!'.upper()
f(json.loads('1'), int(json.loads('1')), json.loads('\"\"'))
";
    let (program, solution) = solve(source, World::Closed);
    assert_eq!(remaining(&program, &solution).len(), 2);
    let (reads, tables) = marks(source);
    assert_eq!(tables, ["f: Function", "exact: Int"]);
    assert_eq!(reads[0], "f'{text}!'.upper(): Str");
}

#[test]
fn a_class_that_is_made_twice_or_escapes_gets_no_fact() {
    let (reads, tables) = marks(
        "
import pickle
for _ in 'ab':
    class Repeated: pass
class Twin: pass
first = Twin()
class Twin: pass
class Escaped: pass
values = Repeated(), Twin(), Escaped()
pickle.dumps(Escaped())
",
    );
    assert_eq!((reads, tables), (vec![], vec![]));
}

#[test]
fn docstrings_and_future_imports_stay_first() {
    let source =
        "'doc'\nfrom __future__ import annotations\nn = 1\ndef f():\n 'doc'\n return n\nf()\n";
    let (mut program, solution) = solve(source, World::Closed);
    solution.mark_facts(&mut program);
    let position = |body: &[Stmt]| {
        let is_mark = |it: &Stmt| {
            it.as_expr_stmt()
                .is_some_and(|it| Mark::of(&it.value).is_some())
        };
        body.iter().position(is_mark)
    };
    let body = &program.modules[0].ast.body;
    assert_eq!(position(body), Some(2));
    assert_eq!(
        position(&body[4].as_function_def_stmt().unwrap().body),
        Some(1)
    );
}
