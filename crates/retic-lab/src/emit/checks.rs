//! The Python text of a check, and the tables that `support.py` needs for it.
//!
//! A check is `isinstance` in line, on names that the program cannot shadow. On CPython that
//! saves a call of a Python function, which costs several times as much as the test.

use retic_types::{ClassName, Program, Site, Tag};

use crate::edits::string_literal;

/// A site that the emitted program checks.
#[derive(Clone, Copy)]
pub struct Check<'a> {
    pub index: usize,
    pub site: &'a Site,
}

/// Numbers the tags, classes and member names of a whole program.
#[derive(Default)]
pub struct Tables {
    tags: Vec<Tag>,
    classes: Vec<ClassName>,
    members: Vec<String>,
}

fn index_of<T: PartialEq + Clone>(items: &mut Vec<T>, item: &T) -> usize {
    let found = items.iter().position(|other| other == item);
    found.unwrap_or_else(|| {
        items.push(item.clone());
        items.len() - 1
    })
}

/// The classes among a tag's alternatives.
pub fn classes_of(tag: &Tag) -> Vec<&ClassName> {
    match tag {
        Tag::Class(name) => vec![name],
        Tag::Union(members) => members.iter().flat_map(classes_of).collect(),
        _ => Vec::new(),
    }
}

impl Tables {
    /// An expression that, when true, shows that the variable `value` has the tag. It opens by
    /// evaluating `value`, and holds no quotes, since it may stand in an f-string.
    fn test(&mut self, tag: &Tag, value: &str) -> String {
        let instance_of = |classes: &[&str]| {
            let test = |class| format!("_r_isinstance({value}, _r_{class})");
            classes.iter().map(test).collect::<Vec<_>>().join(" or ")
        };
        match tag {
            Tag::None => format!("{value} is None"),
            Tag::Bool => instance_of(&["bool"]),
            Tag::Int => instance_of(&["int"]),
            Tag::Float => instance_of(&["float", "int"]),
            Tag::Complex => instance_of(&["complex", "float", "int"]),
            Tag::Str => instance_of(&["str"]),
            Tag::Bytes => instance_of(&["bytes"]),
            Tag::List => instance_of(&["list"]),
            Tag::Tuple => instance_of(&["tuple"]),
            Tag::Dict => instance_of(&["dict"]),
            Tag::Set => instance_of(&["set"]),
            Tag::FrozenSet => instance_of(&["frozenset"]),
            Tag::Callable => format!("_r_callable({value})"),
            Tag::Class(name) => {
                instance_of(&[&format!("class{}", index_of(&mut self.classes, name))])
            }
            Tag::Members(names) if names.is_empty() => format!("{value} is {value}"),
            Tag::Members(names) => {
                let has = |name| {
                    let member = index_of(&mut self.members, name);
                    format!("_r_hasattr({value}, _r_member{member})")
                };
                names.iter().map(has).collect::<Vec<_>>().join(" and ")
            }
            Tag::Refined(..) | Tag::Foreign(_) | Tag::Field(_) => {
                unreachable!("the laboratory asks for no strict checks")
            }
            Tag::Union(members) if members.is_empty() => format!("{value} is not {value}"),
            Tag::Union(members) => {
                let tests = members.iter().map(|member| self.test(member, value));
                tests.collect::<Vec<_>>().join(" or ")
            }
        }
    }

    /// An expression that checks a variable and is true.
    pub fn condition(&mut self, check: Check, variable: &str) -> String {
        let test = self.test(&check.site.tag, variable);
        format!("({test} or _r_test({variable}, {}))", check.index)
    }

    /// What to put before and after a variable to check it.
    pub fn around_variable(&mut self, check: Check, variable: &str) -> (String, String) {
        let test = self.test(&check.site.tag, variable);
        let after = format!(" if {test} else _r_check({variable}, {}))", check.index);
        ("(".to_owned(), after)
    }

    /// What to put before and after any expression to check it in line, through a temporary.
    pub fn around_with(&mut self, check: Check, temporary: &str) -> (String, String) {
        let test = self.test(&check.site.tag, "\0");
        let (start, end) = test.split_once('\0').unwrap_or((&test, ""));
        let (end, site) = (end.replace('\0', temporary), check.index);
        (
            format!("({temporary} if {start}({temporary} := ("),
            format!(")){end} else _r_check({temporary}, {site}))"),
        )
    }

    /// What to put before and after any expression to check it by a call.
    pub fn around_by_call(&mut self, check: Check) -> (String, String) {
        let tag = index_of(&mut self.tags, &check.site.tag);
        (format!("(_r_tag{tag}(("), format!("), {}))", check.index))
    }

    /// What to put before and after the operand of `yield from` to check what it yields.
    pub fn around_delegate(&mut self, check: Check) -> (String, String) {
        let tag = index_of(&mut self.tags, &check.site.tag);
        (
            "_r_Relay((".to_owned(),
            format!("), _r_tag{tag}, {})", check.index),
        )
    }

    /// The code that follows `support.py`.
    pub fn into_python(mut self, program: &Program, checks: &[Check]) -> String {
        let mut code = String::new();
        for Check { index, site } in checks {
            let tag = index_of(&mut self.tags, &site.tag);
            let start = format!("{}: expected {}, got ", site.subject, site.expected);
            let place = |location| format!(" (annotated at {})", program.describe(location));
            let end = site.annotation.map(place).unwrap_or_default();
            let (start, end) = (string_literal(&start), string_literal(&end));
            code += &format!("SITES[{index}] = ({tag}, {start}, {end})\n");
        }
        for (index, tag) in self.tags.clone().iter().enumerate() {
            let test = self.test(tag, "value");
            let entry = |name: &ClassName| {
                let cache = index_of(&mut self.classes, name);
                let [module, class] = [&name.module, &name.qualname].map(|s| string_literal(s));
                format!("(\"_r_class{cache}\", {module}, {class})")
            };
            let classes: Vec<_> = classes_of(tag).into_iter().map(entry).collect();
            code += &format!("CLASSES.append([{}])\n", classes.join(", "));
            code += &format!("def _r_tag{index}(value, site):\n");
            code += &format!("    return value if {test} else _r_check(value, site)\n");
        }
        for index in 0..self.classes.len() {
            code += &format!("_r_class{index} = ()\n");
        }
        for (index, name) in self.members.iter().enumerate() {
            code += &format!("_r_member{index} = {}\n", string_literal(name));
        }
        code
    }
}
