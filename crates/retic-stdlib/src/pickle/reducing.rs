//! Pickling an object by its name, or by what `__reduce__` says of it.

use retic_native::call;
use retic_object::{Value, vm};
use rustpython_vm::builtins::{
    PyBaseExceptionRef, PyBytes, PyDict, PyStr, PyStrRef, PyTuple, PyType,
};
use rustpython_vm::protocol::PyIter;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::opcode::*;
use super::rebuilding::{follow_path, loaded_module};
use super::saving::{Saver, noting};
use super::{call_support, member, pickling_error};

/// For a wrong part of what `__reduce__` has returned.
fn misshapen(part: &str, wanted: &str, given: &PyObject) -> PyBaseExceptionRef {
    pickling_error(format!(
        "{part} must be {wanted}, not {}",
        given.class().name()
    ))
}

/// The module that has an object under a name.
fn module_of(object: &PyObject, name: &PyStrRef) -> PyResult {
    if let Some(own) = vm().get_attribute_opt(object.to_owned(), "__module__")?
        && let Some(module) = loaded_module(&own)
        && follow_path(module, name).is_ok_and(|found| found.is(object))
    {
        return Ok(own);
    }
    call_support("_module_of", (object.to_owned(), name.clone()))
}

impl Saver<'_> {
    pub fn save_other(&mut self, object: &PyObject) -> PyResult<()> {
        let (vm, class) = (vm(), object.class());
        let overridden = self
            .hooks
            .reducer_override
            .as_ref()
            .map(|hook| call(hook, [object]));
        let reduced = match overridden
            .transpose()?
            .filter(|it| !it.is(&vm.ctx.not_implemented))
        {
            Some(reduced) => reduced,
            None if class.is(vm.ctx.types.type_type) => return self.save_class(object),
            None if class.is(vm.ctx.types.function_type) => return self.save_global(object, None),
            None => match self.reducer_for(class.as_object())? {
                Some(reducer) => call(&reducer, [object])?,
                None if object.downcastable::<PyType>() => return self.save_global(object, None),
                None => {
                    match vm.get_attribute_opt(object.to_owned(), vm.ctx.names.__reduce_ex__)? {
                        Some(method) => call(&method, [&vm.new_pyobj(self.protocol)])?,
                        None => match vm
                            .get_attribute_opt(object.to_owned(), vm.ctx.names.__reduce__)?
                        {
                            Some(method) => call(&method, [])?,
                            None => {
                                return Err(pickling_error(format!(
                                    "Can't pickle {} object",
                                    class.name()
                                )));
                            }
                        },
                    }
                }
            },
        };
        match reduced.downcast::<PyStr>() {
            Ok(name) => self.save_global(object, Some(name)),
            Err(reduced) => noting(self.save_reduced(object, &reduced), object, || {
                "object".into()
            }),
        }
    }

    fn reducer_for(&self, class: &PyObject) -> PyResult<Option<PyObjectRef>> {
        let Some(table) = &self.hooks.dispatch_table else {
            return member("dispatch_table")?
                .try_to_ref::<PyDict>(vm())?
                .get_item_opt(class, vm());
        };
        match table.get_item(class, vm()) {
            Err(error) if error.fast_isinstance(vm().ctx.exceptions.key_error) => Ok(None),
            found => found.map(Some),
        }
    }

    /// The classes of the singletons have no names in `builtins`.
    fn save_class(&mut self, class: &PyObject) -> PyResult<()> {
        let context = &vm().ctx;
        let singletons = [
            context.none(),
            context.not_implemented(),
            context.ellipsis.clone().into(),
        ];
        match singletons.into_iter().find(|it| it.class().is(class)) {
            Some(only) => self.save_reduced(
                class,
                &vm().new_pyobj((context.types.type_type.to_owned(), (only,))),
            ),
            None => self.save_global(class, None),
        }
    }

    fn save_global(&mut self, object: &PyObject, name: Option<PyStrRef>) -> PyResult<()> {
        let vm = vm();
        let name = match name {
            Some(name) => name,
            None => (vm.get_attribute_opt(object.to_owned(), "__qualname__")?)
                .map_or_else(|| object.get_attr("__name__", vm), Ok)?
                .try_downcast(vm)?,
        };
        let module = module_of(object, &name)?;
        if self.protocol >= 2 && self.save_extension(&module, &name)? {
            return Ok(());
        }
        if self.protocol >= 4 {
            self.save(&module)?;
            self.save(name.as_object())?;
            self.output.op(STACK_GLOBAL);
        } else {
            self.save_old_global(module, &name)?;
        }
        self.remember(object);
        Ok(())
    }

    /// Says whether `copyreg` has a code for the name.
    fn save_extension(&mut self, module: &PyObject, name: &PyStrRef) -> PyResult<bool> {
        let registry = member("_extension_registry")?.try_downcast::<PyDict>(vm())?;
        let key = || vm().new_pyobj((module.to_owned(), name.clone()));
        let found = (!registry.is_empty()).then(|| registry.get_item_opt(&*key(), vm()));
        let Some(code) = found.transpose()?.flatten() else {
            return Ok(false);
        };
        match code.try_to_value::<i64>(vm())? {
            code @ 1..0x100 => self.output.put([EXT1, code as u8]),
            code @ 1..0x10000 => self.output.op(EXT2).put((code as u16).to_le_bytes()),
            code @ 1..0x8000_0000 => self.output.op(EXT4).put((code as u32).to_le_bytes()),
            code => {
                return Err(
                    vm().new_runtime_error(format!("extension code {code} is out of range"))
                );
            }
        }
        Ok(true)
    }

    /// Before protocol 4 a name has no dots, so each is a call of `getattr`.
    fn save_old_global(&mut self, module: PyObjectRef, name: &PyStrRef) -> PyResult<()> {
        let vm = vm();
        let path: Vec<PyObjectRef> = vm
            .call_method(name.as_object(), "split", (".",))?
            .try_into_value(vm)?;
        let Some((first, rest)) = path.split_first() else {
            return Err(pickling_error("a global has no name"));
        };
        for _ in rest {
            self.save(&*vm.builtins.get_attr("getattr", vm)?)?;
            self.output
                .put(if self.protocol < 2 { &[MARK][..] } else { &[] });
        }
        let mut lines = vec![module, first.clone()];
        if self.protocol < 3 && self.fixes_imports {
            lines.push(vm.new_pyobj(true));
            lines = call_support("_renamed", lines)?.try_into_value(vm)?;
        }
        self.output.op(GLOBAL);
        for (text, kind) in lines.into_iter().zip(["module", "global"]) {
            let line = call_support("_global_line", (text, kind, self.protocol))?;
            self.output.put(line.try_to_ref::<PyBytes>(vm)?.as_bytes());
        }
        for attribute in rest {
            self.save(attribute)?;
            self.output
                .put([if self.protocol < 2 { TUPLE } else { TUPLE1 + 1 }, REDUCE]);
        }
        Ok(())
    }

    fn save_part(&mut self, whole: &PyObject, name: &str, part: &PyObject) -> PyResult<()> {
        noting(self.save(part), whole, || name.into())
    }

    pub fn save_reduced(&mut self, object: &PyObject, reduced: &PyObject) -> PyResult<()> {
        const OF: &str = "item of the tuple returned by __reduce__";
        let Some(parts) = reduced.downcast_ref::<PyTuple>() else {
            let class = reduced.class().name();
            return Err(pickling_error(format!(
                "__reduce__ must return a string or tuple, not {class}"
            )));
        };
        let ([maker, arguments, ..], ..=6) = (parts.as_slice(), parts.len()) else {
            return Err(pickling_error(
                "tuple returned by __reduce__ must contain 2 through 6 elements",
            ));
        };
        let [state, items, entries, setter] =
            [2, 3, 4, 5].map(|index| parts.get(index).filter(|part| !vm().is_none(part)));
        for (part, place) in [(Some(maker), "first"), (setter, "sixth")] {
            if let Some(part) = part.filter(|part| !part.is_callable()) {
                return Err(misshapen(&format!("{place} {OF}"), "callable", part));
            }
        }
        for (part, place) in [(items, "fourth"), (entries, "fifth")] {
            if let Some(part) = part.filter(|part| !PyIter::check(part)) {
                return Err(misshapen(&format!("{place} {OF}"), "an iterator", part));
            }
        }
        if !arguments.downcastable::<PyTuple>() {
            return Err(misshapen(&format!("second {OF}"), "a tuple", arguments));
        }
        self.save_making(object, maker, arguments)?;
        // One of the arguments may have held the object, which has then been made already.
        match self.index_of(object) {
            Some(index) => {
                self.output.op(POP);
                self.recall(index);
            }
            None => self.remember(object),
        }
        items.map_or(Ok(()), |items| self.save_items(object, items))?;
        entries.map_or(Ok(()), |entries| self.save_entries(object, entries))?;
        let Some(state) = state else {
            return Ok(());
        };
        if let Some(setter) = setter {
            self.save_part(object, "state setter", setter)?;
            self.save(object)?;
        }
        self.save_part(object, "state", state)?;
        self.output.put(if setter.is_some() {
            &[TUPLE1 + 1, REDUCE, POP][..]
        } else {
            &[BUILD]
        });
        Ok(())
    }

    /// The call that makes an object. Two functions of `copyreg` stand for opcodes, by their names.
    fn save_making(
        &mut self,
        object: &PyObject,
        maker: &PyObject,
        arguments: &PyObject,
    ) -> PyResult<()> {
        let (vm, given) = (vm(), arguments.try_to_ref::<PyTuple>(vm())?.as_slice());
        let name = vm.get_attribute_opt(maker.to_owned(), vm.ctx.names.__name__)?;
        let name = name
            .as_ref()
            .and_then(|name| name.downcast_ref::<PyStr>()?.to_str());
        let Some(name @ ("__newobj__" | "__newobj_ex__")) = name.filter(|_| self.protocol >= 2)
        else {
            return self.save_call(object, maker, arguments);
        };
        let Some(class) = given.first().filter(|class| class.downcastable::<PyType>()) else {
            return Err(pickling_error(format!(
                "first argument to {name}() must be a class"
            )));
        };
        let own = vm.get_attribute_opt(object.to_owned(), vm.ctx.names.__class__)?;
        if let Some(own) = own.filter(|own| !Value::of(own).is(Value::of(class))) {
            let (own, class) = (own.repr(vm)?, class.repr(vm)?);
            return Err(pickling_error(format!(
                "first argument to {name}() must be {own}, not {class}"
            )));
        }
        let (parts, opcode) = match (name, given) {
            ("__newobj__", _) => (vec![retic_native::new_tuple(given[1..].iter())], NEWOBJ),
            (_, [_, positional, named])
                if positional.downcastable::<PyTuple>() && named.downcastable::<PyDict>() =>
            {
                if self.protocol < 4 {
                    let maker = call_support("_new_with_keywords", given.to_vec())?;
                    return self.save_call(object, &maker, vm.ctx.empty_tuple.as_object());
                }
                (given[1..].to_vec(), NEWOBJ_EX)
            }
            _ => {
                return Err(pickling_error(
                    "__newobj_ex__ expected a class, a tuple and a dict",
                ));
            }
        };
        self.save_part(object, "class", class)?;
        for part in parts {
            self.save_part(object, "__new__ arguments", &part)?;
        }
        self.output.op(opcode);
        Ok(())
    }

    fn save_call(
        &mut self,
        object: &PyObject,
        maker: &PyObject,
        arguments: &PyObject,
    ) -> PyResult<()> {
        self.save_part(object, "reconstructor", maker)?;
        self.save_part(object, "reconstructor arguments", arguments)?;
        self.output.op(REDUCE);
        Ok(())
    }
}
