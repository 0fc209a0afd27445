//! Modules and imports.

use retic_types::{ModuleId, Program};
use ruff_python_ast::{self as ast, Stmt};
use rustc_hash::FxHashSet;

use super::Generator;
use super::bindings::{Bindings, Survey, imported_name};
use super::scope::{ScopeKind, Variable};
use crate::World;
use crate::constraint::{Attribute, TypeVar, Use};
use crate::definition::{CodeKind, Module};
use crate::model;
use crate::names::Name;
use crate::solve::System;
use crate::value::Value;

/// Finds the names that each module binds, which must be known before any of them is read.
pub fn declare_modules(program: &Program, surveys: &[Survey], system: &mut System) {
    for (module, survey) in program.modules.iter().zip(surveys) {
        let own = Bindings::of(&module.ast.body).bound;
        let names = own.iter().chain(&survey.globals);
        let module = Module {
            bound: names.map(|name| system.names.intern(name)).collect(),
            unknown_star: false,
            globals: Default::default(),
            attached: system.variable(),
        };
        system.modules.push(module);
    }
    let mut submodules = Vec::new();
    for (index, module) in (0..).zip(&program.modules) {
        let own = program
            .module_named(&module.name)
            .unwrap_or(ModuleId(index));
        let (mut name, mut value) = (module.name.as_str(), Value::Module(own));
        system.importable.insert(name.to_owned(), value);
        while let Some((parent, last)) = name.rsplit_once('.') {
            if let Some(package) = program.module_named(parent) {
                let last = system.names.intern(last);
                system.modules[package.0 as usize].bound.insert(last);
                submodules.push((package, last, value));
            }
            if !program.is_namespace_package(parent) {
                break;
            }
            (name, value) = (parent, Value::Library(system.names.intern(parent)));
            system.importable.insert(name.to_owned(), value);
        }
    }
    while spread_stars(program, surveys, system) {}
    for (package, name, value) in submodules {
        let storage = system.global(package, name);
        system.add(storage.foreign, value);
    }
}

/// Adds what star imports bind, and returns whether anything was new.
fn spread_stars(program: &Program, surveys: &[Survey], system: &mut System) -> bool {
    let mut changed = false;
    for (index, survey) in surveys.iter().enumerate() {
        for import in &survey.stars {
            let source = source_name(&program.modules[index], import);
            let (names, is_complete) = exported(program, system, source.as_deref());
            let module = &mut system.modules[index];
            let before = (module.bound.len(), module.unknown_star);
            module.bound.extend(names);
            module.unknown_star |= !is_complete;
            changed |= before != (module.bound.len(), module.unknown_star);
        }
    }
    changed
}

fn source_name(module: &retic_types::Module, import: &ast::StmtImportFrom) -> Option<String> {
    module.absolute_name(import.level, import.module.as_deref())
}

/// The names that a star import may bind, and whether there can be no others.
fn exported(program: &Program, system: &mut System, source: Option<&str>) -> (Vec<Name>, bool) {
    if let Some(module) = source.and_then(|name| program.module_named(name)) {
        let module = &system.modules[module.0 as usize];
        let binds = |text| {
            system
                .names
                .find(text)
                .is_some_and(|it| module.bound.contains(&it))
        };
        let is_listed = binds("__all__");
        let is_exported = |name: &Name| {
            let text = system.names.text(*name);
            &*text != "*" && (is_listed || !text.starts_with('_'))
        };
        let names = module.bound.iter().copied().filter(is_exported).collect();
        return (names, !module.unknown_star && !binds("__getattr__"));
    }
    let source = source.filter(|name| !program.is_namespace_package(name));
    let library = source.and_then(model::library).filter(|it| it.complete);
    let names = library.iter().flat_map(|library| library.members.keys());
    (
        names.map(|name| system.names.intern(name)).collect(),
        library.is_some(),
    )
}

impl Generator<'_> {
    pub(super) fn module_body(&mut self, world: World) {
        let module = &self.program.module(self.module).ast;
        let code = self.new_code(CodeKind::Module, self.locate(module));
        self.enter(ScopeKind::Module, code);
        let mut witness = Variable::new(self.system.names.intern(""), self.system.storage(), code);
        witness.version = Some(self.gate);
        self.variables.push(witness);
        self.block_with(&module.body, Self::own_statement);
        // The host calls these for whoever has the module.
        for hook in ["__getattr__", "__dir__"] {
            let name = self.system.names.find(hook);
            let bound = &self.system.modules[self.module.0 as usize].bound;
            if let Some(name) = name.filter(|name| bound.contains(name)) {
                let storage = self.system.global(self.module, name);
                self.system.escape(storage.all);
            }
        }
        if world == World::Open {
            self.export(&module.body);
        }
    }

    /// The paper's open-world constraints on the module as a whole.
    fn export(&mut self, body: &[Stmt]) {
        let is_definition = |statement: &&Stmt| {
            use Stmt::{ClassDef, FunctionDef, Import, ImportFrom};
            matches!(
                statement,
                FunctionDef(_) | ClassDef(_) | Import(_) | ImportFrom(_)
            )
        };
        let others = body.iter().filter(|statement| !is_definition(statement));
        let assigned = others.flat_map(|it| Bindings::of(std::slice::from_ref(it)).bound);
        let assigned = assigned.chain(self.survey.globals.iter().copied());
        let assigned: FxHashSet<_> = assigned
            .map(|name| self.system.names.intern(name))
            .collect();
        let module = &self.system.modules[self.module.0 as usize];
        let names: FxHashSet<_> = module
            .bound
            .iter()
            .chain(module.globals.keys())
            .copied()
            .collect();
        self.system.escape(module.attached);
        for name in names {
            let storage = self.system.global(self.module, name);
            self.system.escape(storage.all);
            if assigned.contains(&name) {
                self.system.add(storage.foreign, Value::Dynamic);
            }
        }
    }

    /// A statement that stands directly in the body of a module or class, and so always runs.
    pub(super) fn own_statement(&mut self, statement: &Stmt) {
        if let Stmt::FunctionDef(function) = statement
            && function.decorator_list.is_empty()
            && function.parameters.iter().all(|it| it.default().is_none())
            && self.scopes.len() == 1
        {
            // Its body cannot run before its name is bound.
            self.settle(&function.name);
        }
        self.statement(statement);
        match statement {
            Stmt::FunctionDef(function) => self.settle(&function.name),
            Stmt::ClassDef(class) => self.settle(&class.name),
            Stmt::Assign(assignment) => assignment
                .targets
                .iter()
                .for_each(|it| self.settle_target(it)),
            Stmt::AnnAssign(it) if it.value.is_some() => self.settle_target(&it.target),
            Stmt::Import(ast::StmtImport { names, .. })
            | Stmt::ImportFrom(ast::StmtImportFrom { names, .. }) => {
                names
                    .iter()
                    .for_each(|alias| self.settle(imported_name(alias)));
            }
            _ => {}
        }
    }

    fn settle_target(&mut self, target: &ast::Expr) {
        match target {
            ast::Expr::Name(name) => self.settle(&name.id),
            ast::Expr::Tuple(tuple) => tuple.elts.iter().for_each(|it| self.settle_target(it)),
            _ => {}
        }
    }

    fn load(&mut self, module: TypeVar, name: Name, alias: &ast::Alias) -> TypeVar {
        let attribute = Attribute {
            is_imported: true,
            ..name.into()
        };
        self.derive(module, alias.range, |result| Use::Load(attribute, result))
    }

    pub(super) fn import(&mut self, node: &ast::StmtImport) {
        for alias in &node.names {
            let mut parts = alias.name.split('.');
            let top = self.system.import(parts.next().unwrap_or_default());
            let mut module = self.holding(top, alias.range);
            for part in parts.filter(|_| alias.asname.is_some()) {
                let name = self.system.names.intern(part);
                module = self.load(module, name, alias);
            }
            self.write(imported_name(alias), module, alias.range);
        }
    }

    pub(super) fn import_from(&mut self, node: &ast::StmtImportFrom) {
        let source = source_name(self.program.module(self.module), node);
        let value = source.as_ref().map(|name| self.system.import(name));
        let module = self.holding(value.unwrap_or(Value::Dynamic), node.range);
        for alias in &node.names {
            if &alias.name == "*" {
                for name in exported(self.program, self.system, source.as_deref()).0 {
                    let value = self.load(module, name, alias);
                    let storage = self.system.global(self.module, name);
                    self.flows(value, storage.foreign);
                }
                continue;
            }
            if alias.asname.is_some() {
                self.note_field_marker(&alias.name);
            }
            let name = self.mangle(&alias.name);
            let value = match value {
                // What is imported from an unknown module is not a global of the program's.
                Some(Value::Dynamic) => self.holding(Value::Dynamic, alias.range),
                _ => self.load(module, name, alias),
            };
            self.write(imported_name(alias), value, alias.range);
        }
    }
}
