//! A code object in the making: its tables of names, its opening, and its assembly.

use std::collections::BTreeSet;

use ruff_python_ast::name::Name;
use rustpython_compiler_core::OneIndexed;
use rustpython_compiler_core::bytecode::{
    CO_FAST_CELL, CO_FAST_FREE, CO_FAST_HIDDEN, CO_FAST_LOCAL, CodeFlags, MakeFunctionFlag,
};

use super::Generator;
use super::exits::Enclosure;
use crate::graph::{Argument, Graph, Slots, op};
use crate::scope::{FORMAT, Home, Kind, ScopeId, Scopes};
use crate::{CodeObject, Constant, IndexSet, Options, Result, Span};

#[derive(Clone, Copy, Default)]
pub(super) struct Signature {
    pub positional_only: usize,
    pub positional: usize,
    pub keyword_only: usize,
    pub has_rest: bool,
    pub has_keywords: bool,
}

pub(super) struct CodeBuilder<'a> {
    pub scope: ScopeId,
    pub name: String,
    pub qualified_name: String,
    pub first_line: u32,
    pub signature: Signature,
    pub docstring: Option<Constant>,
    pub graph: Graph,
    pub names: IndexSet<Name>,
    /// The parameters, and then the other variables that have slots, in order of their first use.
    pub variables: IndexSet<Name>,
    pub cells: IndexSet<Name>,
    pub enclosures: Vec<Enclosure<'a>>,
    /// In a class, the attributes that its functions assign through `self`.
    pub assigned_attributes: BTreeSet<&'a str>,
}

pub(super) fn index_in(table: &mut IndexSet<Name>, name: &str) -> u32 {
    let known = table.get_index_of(name);
    known.unwrap_or_else(|| table.insert_full(name.into()).0) as u32
}

impl CodeBuilder<'_> {
    pub fn new(scope: ScopeId, name: String, qualified_name: String, first_line: u32) -> Self {
        Self {
            scope,
            name,
            qualified_name,
            first_line,
            signature: Signature::default(),
            docstring: None,
            graph: Graph::new(),
            names: IndexSet::default(),
            variables: IndexSet::default(),
            cells: IndexSet::default(),
            enclosures: Vec::new(),
            assigned_attributes: BTreeSet::new(),
        }
    }

    fn flags(&self, scopes: &Scopes, options: Options) -> CodeFlags {
        let scope = &scopes[self.scope];
        let mut flags = CodeFlags::from_bits_retain(options.futures.flags());
        if !scope.kind.has_namespace() {
            let mut around = scopes
                .outwards(self.scope)
                .skip(1)
                .map(|id| scopes[id].kind);
            flags |= CodeFlags::OPTIMIZED | CodeFlags::NEWLOCALS;
            flags.set(CodeFlags::NESTED, around.any(|kind| !kind.has_namespace()));
        }
        // The host knows an asynchronous generator by its having both of these.
        flags.set(CodeFlags::GENERATOR, scope.is_generator);
        flags.set(CodeFlags::COROUTINE, scope.is_coroutine);
        flags.set(CodeFlags::VARARGS, self.signature.has_rest);
        flags.set(CodeFlags::VARKEYWORDS, self.signature.has_keywords);
        flags.set(CodeFlags::HAS_DOCSTRING, self.docstring.is_some());
        flags
    }

    pub fn finish(mut self, scopes: &Scopes, path: &str, options: Options) -> CodeObject {
        let (scope, flags) = (&scopes[self.scope], self.flags(scopes, options));
        let hidden = if scope.kind.has_namespace() {
            CO_FAST_HIDDEN
        } else {
            0
        };
        let mut kinds = vec![CO_FAST_LOCAL | hidden; self.variables.len()];
        // A cell shares the slot of a plain variable by its name.
        let mut cells = Vec::new();
        for name in &self.cells {
            let slot = self.variables.get_index_of(name).unwrap_or(kinds.len());
            kinds.resize(kinds.len().max(slot + 1), 0);
            kinds[slot] |= CO_FAST_CELL;
            cells.push(slot as u32);
        }
        let slots = Slots {
            cells,
            first_free: kinds.len() as u32,
        };
        kinds.resize(kinds.len() + scope.free.len(), CO_FAST_FREE);

        let mut opening = Vec::new();
        if !scope.free.is_empty() {
            opening.push((
                op::COPY_FREE_VARS,
                Argument::Number(scope.free.len() as u32),
            ));
        }
        opening.extend(
            (0..scope.cells.len() as u32).map(|index| (op::MAKE_CELL, Argument::Cell(index))),
        );
        self.graph.prepend(opening);
        let assembled = self.graph.assemble(&slots, self.docstring, self.first_line);

        let mut cells: Vec<_> = slots.cells.iter().zip(&self.cells).collect();
        cells.sort();
        let shown = |name: &Name| {
            if name == FORMAT {
                "format".into()
            } else {
                name.to_string()
            }
        };
        CodeObject {
            instructions: assembled.units.into(),
            locations: assembled.lines.locations.into(),
            flags,
            posonlyarg_count: self.signature.positional_only as u32,
            arg_count: self.signature.positional as u32,
            kwonlyarg_count: self.signature.keyword_only as u32,
            source_path: path.to_owned(),
            first_line_number: OneIndexed::new(self.first_line as usize),
            max_stackdepth: assembled.stack_depth,
            obj_name: self.name,
            qualname: self.qualified_name,
            constants: assembled.constants.into_iter().collect(),
            names: self.names.iter().map(Name::to_string).collect(),
            varnames: self.variables.iter().map(shown).collect(),
            cellvars: cells
                .into_iter()
                .map(|(_, name)| name.to_string())
                .collect(),
            freevars: scope.free.iter().map(Name::to_string).collect(),
            localspluskinds: kinds.into(),
            linetable: assembled.lines.table.into(),
            exceptiontable: assembled.exception_table,
        }
    }
}

impl Generator<'_> {
    /// Emits what follows the making of cells at the start of a unit.
    pub(super) fn open(&mut self, span: Span) {
        let scope = self.scope();
        self.builder.cells = scope.cells.iter().cloned().collect();
        self.within(Some(span), |this| {
            if scope.is_generator || scope.is_coroutine {
                this.emit(op::RETURN_GENERATOR);
                this.pop();
            }
            this.emit(op::RESUME);
        });
    }

    fn qualify(&self, name: &str, scope: ScopeId) -> String {
        let mut builders = std::iter::once(&self.builder).chain(self.outer_builders.iter().rev());
        let outer = builders
            .find(|builder| !self.scopes[builder.scope].kind.is_for_types())
            .expect("there is a module");
        let around = &self.scopes[outer.scope];
        let is_definition = matches!(self.scopes[scope].kind, Kind::Function | Kind::Class);
        match around.kind {
            _ if is_definition && around.home(&around.mangle(name)) == Home::DeclaredGlobal => {
                name.into()
            }
            Kind::Module => name.into(),
            Kind::Function => format!("{}.<locals>.{name}", outer.qualified_name),
            _ => format!("{}.{name}", outer.qualified_name),
        }
    }

    /// Pushes a function with its closure. `body` generates its code, starting silently.
    pub(super) fn make_function(
        &mut self,
        scope: ScopeId,
        name: &str,
        first_line: u32,
        body: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let inner = CodeBuilder::new(scope, name.into(), self.qualify(name, scope), first_line);
        self.outer_builders
            .push(std::mem::replace(&mut self.builder, inner));
        let outer_scope = std::mem::replace(&mut self.scope, scope);
        self.open(Span::of_line(first_line));
        let generated = body(self);
        self.scope = outer_scope;
        let outer = self.outer_builders.pop().expect("it was pushed above");
        let inner = std::mem::replace(&mut self.builder, outer);
        generated?;
        let code = Box::new(inner.finish(self.scopes, self.path, self.options));

        let free = &self.scopes[scope].free;
        if !free.is_empty() {
            free.iter().for_each(|name| self.load_cell(name));
            self.emit_count(op::BUILD_TUPLE, free.len());
        }
        self.load(Constant::Code { code });
        self.emit(op::MAKE_FUNCTION);
        if !free.is_empty() {
            self.emit_with(op::SET_FUNCTION_ATTRIBUTE, MakeFunctionFlag::Closure);
        }
        Ok(())
    }

    /// Gives the unit one of the compiler's own variables as a parameter.
    pub(super) fn add_parameter(&mut self, name: &str) {
        self.builder.variables.insert(name.into());
        self.builder.signature.positional += 1;
    }

    /// The line of the node that is being generated.
    pub(super) fn line(&self) -> u32 {
        self.builder
            .graph
            .span
            .map_or(self.builder.first_line, |span| span.line)
    }
}
