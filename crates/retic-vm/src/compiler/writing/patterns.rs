//! Writing the cases of a `match`.

use retic_object::vm;
use ruff_python_ast::{self as ast, Pattern, Singleton};
use rustpython_vm::PyResult;

use super::{Writer, list, name, none, optional, optional_name};

impl Writer<'_> {
    pub(super) fn case(&self, case: &ast::MatchCase) -> PyResult {
        let fields = [
            ("pattern", self.pattern(&case.pattern)?),
            ("guard", self.optional(&case.guard)?),
            ("body", self.block(&case.body)?),
        ];
        self.record("match_case", &fields)
    }

    fn pattern(&self, pattern: &Pattern) -> PyResult {
        let parts =
            |parts: &[Pattern]| list(parts, |it| self.pattern(it)).map(|it| ("patterns", it));
        let (class, fields) = match pattern {
            Pattern::MatchValue(it) => ("MatchValue", vec![("value", self.expression(&it.value)?)]),
            Pattern::MatchSingleton(it) => {
                let value = match it.value {
                    Singleton::None => none(),
                    value => vm().ctx.new_bool(value == Singleton::True).into(),
                };
                ("MatchSingleton", vec![("value", value)])
            }
            Pattern::MatchSequence(it) => ("MatchSequence", vec![parts(&it.patterns)?]),
            Pattern::MatchMapping(it) => (
                "MatchMapping",
                vec![
                    ("keys", self.expressions(&it.keys)?),
                    parts(&it.patterns)?,
                    ("rest", optional_name(&it.rest)),
                ],
            ),
            Pattern::MatchClass(it) => {
                let keywords = &it.arguments.keywords;
                let fields = vec![
                    ("cls", self.expression(&it.cls)?),
                    parts(&it.arguments.patterns)?,
                    ("kwd_attrs", list(keywords, |it| Ok(name(&it.attr)))?),
                    (
                        "kwd_patterns",
                        list(keywords, |it| self.pattern(&it.pattern))?,
                    ),
                ];
                ("MatchClass", fields)
            }
            Pattern::MatchStar(it) => ("MatchStar", vec![("name", optional_name(&it.name))]),
            Pattern::MatchAs(it) => {
                let inner = optional(it.pattern.as_deref(), |it| self.pattern(it))?;
                (
                    "MatchAs",
                    vec![("pattern", inner), ("name", optional_name(&it.name))],
                )
            }
            Pattern::MatchOr(it) => ("MatchOr", vec![parts(&it.patterns)?]),
        };
        self.node(class, pattern, &fields)
    }
}
