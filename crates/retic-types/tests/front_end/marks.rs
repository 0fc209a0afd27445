//! The marks in the rewritten tree.

use std::path::Path;

use retic_types::mark::{Mark, MarkKind};
use retic_types::{DialectUse, Entry, LoadOptions, Place, Program, Tag};
use ruff_python_ast::visitor::{Visitor, walk_expr};
use ruff_python_ast::{Expr, Stmt};

use crate::support::{load, samples};

#[derive(Default)]
struct Marks(Vec<Mark>);

impl Visitor<'_> for Marks {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Some((mark, operand)) = Mark::of(expr) {
            assert!(!operand.is_slice_expr(), "a slice is marked");
            self.0.push(mark);
        }
        walk_expr(self, expr);
    }
}

fn marks(program: &Program) -> Vec<Mark> {
    let mut marks = Marks::default();
    for module in &program.modules {
        marks.visit_body(&module.ast.body);
    }
    marks.0.sort_by_key(|mark| mark.index);
    // The visitor of the syntax tree enters the test of an `elif` twice.
    marks.0.dedup();
    marks.0
}

pub fn assert_each_site_is_marked_once(program: &Program) {
    let wanted = (program.first_site..)
        .zip(&program.sites)
        .map(|(index, site)| Mark {
            index,
            kind: match site.place {
                Place::Comprehension | Place::Guard => MarkKind::Test,
                Place::Augmented => MarkKind::CheckAugmented,
                Place::Delegated | Place::Stored => MarkKind::CheckNext,
                Place::Constructor => MarkKind::CheckArgument,
                _ => MarkKind::Check,
            },
        });
    assert_eq!(
        marks(program),
        wanted.collect::<Vec<_>>(),
        "in:\n{}",
        program.modules[0].source
    );
}

fn script(source: &str) -> Program {
    load(Path::new("script.py"), source)
}

#[test]
fn every_site_of_the_samples_has_its_mark() {
    for path in ["errors", "accepted", "checks", "modules"]
        .into_iter()
        .flat_map(samples)
    {
        let source = std::fs::read_to_string(&path).expect("the sample is readable");
        assert_each_site_is_marked_once(&load(&path, &source));
    }
}

#[test]
fn a_docstring_stays_first() {
    let program = script("def f(x: int):\n    'Doc.'\n    return x\n");
    let function = program.modules[0].ast.body[0]
        .as_function_def_stmt()
        .unwrap();
    let [Stmt::Expr(first), Stmt::Expr(second), Stmt::Return(_)] = &function.body[..] else {
        panic!("unexpected body {:?}", function.body);
    };
    assert!(first.value.is_string_literal_expr());
    assert!(Mark::of(&second.value).is_some());
}

#[test]
fn a_site_says_what_is_checked_and_why() {
    let program = script("def f(x: list[int] | None): pass\n");
    let [site] = &program.sites[..] else {
        panic!("unexpected sites {:?}", program.sites);
    };
    assert_eq!(
        (site.place, &site.tag),
        (Place::Parameter, &Tag::Union(vec![Tag::List, Tag::None]))
    );
    assert_eq!(site.subject, "argument 'x' of f()");
    assert_eq!(program.text(site.location), "x");
    assert_eq!(program.text(site.annotation.unwrap()), "list[int] | None");
}

#[test]
fn classes_are_named_as_at_run_time() {
    let source = "from typing import Protocol
class Shape(Protocol):
    sides: int
    def area(self): ...
def outer():
    class Local:
        class Inner: pass
    def f(a: Local.Inner, b: Shape): pass
";
    let tags: Vec<_> = script(source)
        .sites
        .into_iter()
        .map(|site| site.tag)
        .collect();
    let [Tag::Class(name), Tag::Members(members)] = &tags[..] else {
        panic!("unexpected tags {tags:?}");
    };
    assert_eq!(
        (&*name.module, &*name.qualname),
        ("__main__", "outer.<locals>.Local.Inner")
    );
    assert_eq!(members, &["area", "sides"]);
}

#[test]
fn marks_count_from_the_first_site_or_are_left_out() {
    let entry = Entry::script("script.py", "def f(x: int) -> str: return x");
    let mut options = LoadOptions {
        first_site: 7,
        ..LoadOptions::default()
    };
    let program = Program::load(entry.clone(), &options);
    assert_each_site_is_marked_once(&program);
    assert_eq!(
        program.site(7).map(|site| site.place),
        Some(Place::Parameter)
    );
    options.insert_checks = false;
    let program = Program::load(entry, &options);
    assert!(program.sites.is_empty() && marks(&program).is_empty() && program.has_errors());
}

#[test]
fn the_dialect_is_rewritten_only_where_it_is_unbound() {
    let program =
        script("Set = set\nVector = List(Float)\n@fields({'x': Set})\nclass C: pass\nprint(Int)\n");
    let uses = program.dialect_uses.iter();
    let texts: Vec<_> = uses
        .map(|(DialectUse::Name(at) | DialectUse::Decorator(at))| program.text(*at))
        .collect();
    assert_eq!(texts, ["List", "Float", "@fields({'x': Set})"]);
    let [_, Stmt::Assign(alias), Stmt::ClassDef(class), _] = &program.modules[0].ast.body[..]
    else {
        panic!("unexpected statements");
    };
    assert!(alias.value.as_call_expr().unwrap().func.is_attribute_expr());
    assert!(class.decorator_list.is_empty());
}
