//! Reads the tables of models.

use super::{Library, Model, ModelId, Overload, Parameter, Passing, Table, Term};

pub(super) fn table(texts: &[&'static str]) -> Table {
    let mut table = Table::default();
    let mut sections: Vec<(&str, bool)> = Vec::new();
    let mut ordinal = 0;
    for line in texts.iter().flat_map(|text| text.lines()) {
        if let Some(header) = line.strip_prefix('[') {
            sections = open_sections(&mut table, header.trim_end_matches(']'));
        } else if !line.starts_with('#') {
            let mut parser = Parser {
                rest: line,
                ordinal: &mut ordinal,
            };
            let (names, overload, constant) = parser.line();
            for section in &sections {
                for name in &names {
                    let model = entry(&mut table, *section, name);
                    model.overloads.extend(overload.clone());
                    model.constant.clone_from(&constant);
                }
            }
        }
    }
    table
}

/// The sections that a header names, and whether each is a class.
fn open_sections(table: &mut Table, header: &'static str) -> Vec<(&'static str, bool)> {
    let complete = header.ends_with(" complete");
    let mut is_class = false;
    let words = header.trim_end_matches(" complete").split(' ');
    let sections = words.map(|word| {
        is_class |= word.starts_with(':');
        let name = word.trim_start_matches(':');
        let group = if is_class {
            &mut table.classes
        } else {
            &mut table.libraries
        };
        group.entry(name).or_insert_with(|| Library {
            name,
            complete,
            ..Library::default()
        });
        (name, is_class)
    });
    sections.collect()
}

fn entry<'a>(
    table: &'a mut Table,
    (section, is_method): (&'static str, bool),
    name: &'static str,
) -> &'a mut Model {
    let group = if is_method {
        &mut table.classes
    } else {
        &mut table.libraries
    };
    let members = &mut group.entry(section).or_default().members;
    let id = *members.entry(name).or_insert_with(|| {
        table.models.push(Model {
            name: match section {
                "builtins" | "-" => name.to_owned(),
                _ => format!("{section}.{name}"),
            },
            is_method,
            ..Model::default()
        });
        ModelId(table.models.len() as u32 - 1)
    });
    &mut table.models[id.0 as usize]
}

struct Parser<'a> {
    rest: &'static str,
    ordinal: &'a mut u32,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn word(&mut self) -> &'static str {
        let text = self.rest.trim_start();
        let end = text.find(|it: char| !it.is_alphanumeric() && !"_.-".contains(it));
        let word;
        (word, self.rest) = text.split_at(end.unwrap_or(text.len()));
        word
    }

    fn line(&mut self) -> (Vec<&'static str>, Option<Overload>, Option<Term>) {
        let names = std::iter::from_fn(|| Some(self.word()).filter(|word| !word.is_empty()));
        let names = names.collect();
        let parameters = self.eat("(").then(|| self.parameters());
        let mut terms = Vec::new();
        while self.eat("=") || self.eat(";") {
            terms.push(self.term());
        }
        assert!(self.rest.is_empty(), "a model ends in `{}`", self.rest);
        match parameters {
            Some(parameters) => (names, Some(Overload { parameters, terms }), None),
            None => (names, None, terms.pop()),
        }
    }

    fn parameters(&mut self) -> Vec<Parameter> {
        let (mut parameters, mut ordinary) = (Vec::new(), Passing::Positional);
        while !self.eat(")") {
            let passing = if self.eat("**") {
                Passing::Mapping
            } else if self.eat("*") {
                ordinary = Passing::Keyword;
                Passing::Rest
            } else {
                ordinary
            };
            let name = self.word();
            let default = if self.eat("?") {
                Some(Term::Name("empty"))
            } else {
                self.eat("=").then(|| self.term())
            };
            if !name.is_empty() {
                parameters.push(Parameter {
                    name,
                    passing,
                    default,
                });
            }
            assert!(
                self.eat(",") || self.rest.starts_with(')'),
                "a model has `{}`",
                self.rest
            );
        }
        parameters
    }

    fn term(&mut self) -> Term {
        let mut members = vec![self.application()];
        while self.eat("|") {
            members.push(self.application());
        }
        match members.len() {
            1 => members.remove(0),
            _ => Term::Union(members),
        }
    }

    fn application(&mut self) -> Term {
        let name = self.word();
        assert!(!name.is_empty(), "a model lacks a term at `{}`", self.rest);
        if !self.eat("(") {
            return Term::Name(name);
        }
        let mut arguments = Vec::new();
        while !self.eat(")") {
            arguments.push(self.term());
            self.eat(",");
        }
        *self.ordinal += 1;
        Term::Apply(name, arguments, *self.ordinal)
    }
}
