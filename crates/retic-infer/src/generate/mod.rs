//! Constraint generation: one syntax-directed pass over each module, after check insertion.

mod annotation;
mod bindings;
mod class;
mod comprehension;
mod condition;
mod definition;
mod expression;
mod flow;
mod import;

mod pattern;
mod scope;
mod statement;

use retic_types::mark::Mark;
use retic_types::{Location, ModuleId, Program};
use ruff_text_size::{Ranged, TextRange};

use crate::World;
use crate::constraint::{Constraint, Group, GroupId, TypeVar, Use};
use crate::definition::Role;
use crate::solve::System;
use crate::value::{Kind, Object, Value};
use bindings::Survey;

/// The type variables at which the solution is read.
#[derive(Default)]
pub struct Probes {
    /// For each site, what it checks and what is known afterwards.
    pub sites: Vec<Option<(TypeVar, TypeVar)>>,
    pub reads: Vec<Read>,
}

/// An expression that may get a fact.
pub struct Read {
    pub location: Location,
    pub value: TypeVar,
    /// Whether it is the target of an augmented assignment.
    pub augmented: bool,
    /// The operands, if it is a binary operation.
    pub operands: Option<[TypeVar; 2]>,
}

struct Generator<'a> {
    program: &'a Program,
    system: &'a mut System,
    probes: &'a mut Probes,
    module: ModuleId,
    survey: &'a Survey<'a>,
    /// Receives the constraints.
    group: GroupId,
    /// The version of [`flow::WITNESS`] that the group waits for.
    gate: TypeVar,
    scopes: Vec<scope::Scope>,
    variables: Vec<scope::Variable>,
    flow: flow::Flow,

    /// How many loops and functions lie around the current statement.
    repeats: usize,
    /// Whether the current expression is part of a pattern, where no mark may stand.
    in_pattern: bool,
    /// The `CheckNext` marks whose value is still to come.
    waiting_checks: Vec<Mark>,
    /// Whether calls that are meant not to return are taken at their word.
    heeds_dead_ends: bool,
    /// Whether the program gives other names to `ClassVar` and its like.
    renames_field_markers: &'a mut bool,
}

pub fn generate(program: &Program, world: World, heeds_dead_ends: bool) -> (System, Probes) {
    let mut system = System::default();
    system.tags = program.sites.iter().map(|site| site.tag.clone()).collect();
    let mut probes = Probes {
        sites: vec![None; program.sites.len()],
        reads: Vec::new(),
    };
    let modules = program.modules.iter();
    let surveys: Vec<_> = modules.map(|module| Survey::of(&module.ast.body)).collect();
    import::declare_modules(program, &surveys, &mut system);
    let mut renames_field_markers = false;
    let always = system.constant(Value::NONE);
    for (index, survey) in surveys.iter().enumerate() {
        let group = GroupId::push(&mut system.groups, Group::default());
        system.activate(group);
        let mut generator = Generator {
            program,
            system: &mut system,
            probes: &mut probes,
            module: ModuleId(index as u32),
            survey,
            group,
            scopes: Vec::new(),
            variables: Vec::new(),
            flow: flow::Flow::default(),
            gate: always,
            repeats: 0,
            in_pattern: false,
            waiting_checks: Vec::new(),
            heeds_dead_ends,
            renames_field_markers: &mut renames_field_markers,
        };
        generator.module_body(world);
    }
    for class in &mut system.classes {
        class.unique &= system
            .class_names
            .get(&class.name)
            .is_some_and(|all| all.len() == 1);
        if renames_field_markers {
            class.annotated = None;
        }
    }

    (system, probes)
}

impl Generator<'_> {
    fn locate(&self, node: impl Ranged) -> Location {
        Location {
            module: self.module,
            range: node.range(),
        }
    }

    fn emit(&mut self, constraint: Constraint) {
        self.system.groups[self.group].constraints.push(constraint);
    }

    fn flows(&mut self, from: TypeVar, to: TypeVar) {
        self.emit(Constraint::Flows(from, to));
    }

    fn escapes(&mut self, variable: TypeVar) {
        self.emit(Constraint::Escapes(variable));
    }

    fn uses(&mut self, variable: TypeVar, action: Use, at: TextRange) {
        self.emit(Constraint::Used(variable, action, self.locate(at)));
    }

    fn fresh(&mut self, at: TextRange) -> TypeVar {
        self.system.placed(self.locate(at), Role::Expression)
    }

    fn holding(&mut self, value: Value, at: TextRange) -> TypeVar {
        let variable = self.fresh(at);
        self.emit(Constraint::Holds(variable, value));
        variable
    }

    fn derive(
        &mut self,
        from: TypeVar,
        at: TextRange,
        action: impl FnOnce(TypeVar) -> Use,
    ) -> TypeVar {
        let result = self.fresh(at);
        self.uses(from, action(result), at);
        result
    }

    fn join(&mut self, members: impl IntoIterator<Item = TypeVar>) -> TypeVar {
        let joined = self.system.variable();
        for member in members {
            self.flows(member, joined);
        }
        joined
    }

    /// The result of an operation that the analysis does not follow.
    fn unknown(&mut self, operand: TypeVar, at: TextRange) -> TypeVar {
        self.escapes(operand);
        self.holding(Value::Dynamic, at)
    }

    /// The object that the syntax at a place makes, as a value and as its parts.
    fn allocate(&mut self, kind: Kind, length: Option<usize>, at: TextRange) -> (Value, Object) {
        self.system.at = Some(self.locate(at));
        let id = self.system.allocate(kind, 0, length);
        (Value::Object(id), self.system.objects[id].clone())
    }

    /// An object whose items are the values of a variable.
    fn container(&mut self, kind: Kind, items: TypeVar, at: TextRange) -> TypeVar {
        let (value, object) = self.allocate(kind, None, at);
        self.flows(items, object.items);
        self.holding(value, at)
    }
}
