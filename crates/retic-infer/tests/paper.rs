//! The paper's running example, and what is reported about it.

mod support;

use retic_infer::{Verdict, World};
use serde_json::json;
use support::{remaining, solve};

const MAKE_EQ: &str = "\
from typing import Any, Callable

def idDyn(a: Any) -> Any:
    return a

def makeEq(n: int) -> Callable[[int], bool]:
    def internal(m: int) -> bool:
        return n == m
    return internal

eqFive = makeEq(5)
eqFive(20)
eqFive(idDyn('hello world'))
";

#[test]
fn only_the_check_on_m_is_kept() {
    let (program, solution) = solve(MAKE_EQ, World::Closed);
    assert!(program.sites.len() >= 5);
    let [(id, site)] = remaining(&program, &solution)[..] else {
        panic!("{}", solution.explain(&program));
    };
    assert_eq!(program.text(site.location), "m");
    assert_eq!(solution.verdict(id), Verdict::Kept);
    assert!(solution.warnings(&program).is_empty());
    assert!(solution.unsatisfied().is_empty());
}

/// The paper joins different tags to the dynamic type, where a set of tags stands here.
#[test]
fn the_solution_is_the_one_that_the_paper_prints() {
    let (program, solution) = solve(MAKE_EQ, World::Closed);
    let text = solution.show_solution(&program).replace("int | str", "dyn");
    let solved = |role: &str| {
        let line = text.lines().find(|line| line.contains(role)).unwrap();
        line.split_once(" = ").unwrap().1
    };
    let (alpha, beta) = (solved("parameter 'a'"), solved("result of idDyn"));
    let (gamma, delta) = (solved("parameter 'n'"), solved("result of makeEq"));
    let (epsilon, zeta) = (solved("parameter 'm'"), solved("result of internal"));
    let eta_to_theta = solved("variable 'eqFive'");
    assert_eq!([alpha, beta, gamma], ["str", "str", "int"]);
    assert_eq!([epsilon, zeta], ["dyn", "bool"]);
    assert_eq!([delta, eta_to_theta], ["(dyn) -> bool"; 2]);
}

#[test]
fn the_open_world_may_pass_anything_for_n() {
    let (program, solution) = solve(MAKE_EQ, World::Open);
    let kept = remaining(&program, &solution);
    assert!(
        kept.iter()
            .any(|(_, site)| program.text(site.location) == "n")
    );
    assert!(
        solution
            .show_solution(&program)
            .contains("'a' of idDyn() = Any")
    );
}

#[test]
fn the_flow_leads_from_the_string_to_m() {
    let (program, solution) = solve(MAKE_EQ, World::Closed);
    let flow = "\
main.py:7:18: kept: argument 'm' of internal(): expected int, inferred int | str
    str from `'hello world'` at main.py:13:14
      through parameter 'a' of idDyn() at main.py:3:11
      through the result of idDyn() at main.py:3:5
      through `idDyn('hello world')` at main.py:13:8
      through parameter 'm' of internal() at main.py:7:18
";
    let text = solution.explain(&program);
    assert!(text.contains(flow), "{text}");
    let report = solution.explain_json(&program);
    assert_eq!(report["kept"], 1);
    let mut sites = report["sites"].as_array().unwrap().iter();
    let kept = sites.find(|site| site["verdict"] == "kept").unwrap();
    let source = json!({ "file": "main.py", "line": 13, "column": 14, "what": "`'hello world'`" });
    assert_eq!(kept["flows"][0]["steps"][0], source);
}

#[test]
fn constraints_print() {
    let (_, solution) = solve(MAKE_EQ, World::Closed);
    let constraints = solution.show_constraints();
    for part in ["int <: t", " checked as Callable is t", ") -> t"] {
        assert!(constraints.contains(part), "{constraints}");
    }
}

#[test]
fn an_escape_is_named_as_the_origin() {
    let source = "import atexit\ndef done(code: int): pass\natexit.register(done, 1)\n";
    let (program, solution) = solve(source, World::Closed);
    let text = solution.explain(&program);
    assert!(
        text.contains("not analysed, by way of `done` at main.py:3:17"),
        "{text}"
    );
}

#[test]
fn a_check_that_must_fail_warns_only_if_it_is_reached() {
    let source = "def text(): return 'a'\ndef f(n: int): pass\ndef g(): f(text())\n";
    let (program, solution) = solve(source, World::Closed);
    assert!(solution.warnings(&program).is_empty());
    let (program, solution) = solve(&format!("{source}g()\n"), World::Closed);
    let [warning] = &solution.warnings(&program)[..] else {
        panic!("{}", solution.explain(&program));
    };
    assert!(
        warning
            .message
            .ends_with("argument 'n' of f() should be int, but is str")
    );
    assert_eq!(
        program.text(warning.label.as_ref().unwrap().location),
        "'a'"
    );
}

#[test]
fn modelled_modules_are_listed() {
    let (_, solution) = solve(
        "import math, json\nfrom collections import abc\n",
        World::Closed,
    );
    assert_eq!(
        solution.modelled_modules(),
        ["collections", "collections.abc", "math"]
    );
}
