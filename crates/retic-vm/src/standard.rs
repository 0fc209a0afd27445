//! The standard library is inside the binary, but its modules look as if they came from files: they
//! have a `__file__`, their code names that file, and their loader gives its source.
//!
//! Only the name that Python sees changes. The code keeps the name of its module for the engine.

use retic_object::{Function, Handle, Name, Value, vm, wrap_native};
use rustpython_vm::builtins::{PyCode, PyDictRef, PyStr, PyStrRef, PyType, PyUtf8StrRef};
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef, PyResult};

use crate::{compiler, host, project};

/// Whether a frozen module is the library's own, and if so whether it is a package.
fn is_package(name: &str) -> Option<bool> {
    let is_own = |bytes: &[u8]| {
        retic_library::MODULES
            .bytes
            .as_ptr_range()
            .contains(&bytes.as_ptr())
    };
    let module = vm()
        .state
        .frozen
        .get(name)
        .filter(|module| is_own(module.code.bytes));
    module.map(|module| module.package)
}

fn file_of(name: &str) -> Option<Name> {
    // The host trims the import system's frames from tracebacks by this name.
    if name.starts_with("_frozen_importlib") {
        return None;
    }
    let ending = if is_package(name)? {
        "/__init__.py"
    } else {
        ".py"
    };
    let path = project::standard_library().join(name.replace('.', "/") + ending);
    Some(vm().ctx.intern_str(vm().fsdecode(path).as_wtf8()))
}

fn set_file(code: &PyCode, file: Name) {
    code.set_source_path(file);
    let inner = code
        .constants
        .iter()
        .filter_map(|constant| constant.as_object().downcast_ref::<PyCode>());
    inner.for_each(|inner| set_file(inner, file));
}

/// Gives its file to the code of a member of a module that has already run.
fn set_file_within(member: &PyObjectRef, module: &str, file: Name) {
    let (vm, value) = (vm(), Value::of(member));
    let types = &vm.ctx.types;
    let wrappers = [
        types.classmethod_type,
        types.staticmethod_type,
        types.property_type,
    ];
    if let Some(function) = Function::of(&value) {
        if function.code().code.source_path.as_bytes() == module.as_bytes() {
            set_file(function.code(), file);
        }
    } else if wrappers.iter().any(|class| member.class().is(*class)) {
        let parts = ["__func__", "fget", "fset", "fdel"].map(|part| member.get_attr(part, vm));
        for function in parts.iter().flatten() {
            set_file_within(function, module, file);
        }
    } else if let Some(class) = member
        .downcast_ref::<PyType>()
        .filter(|class| class.heaptype_ext.is_some())
    {
        let methods: Vec<_> = class
            .attributes
            .read()
            .values()
            .filter(|it| !it.downcastable::<PyType>())
            .cloned()
            .collect();
        methods
            .iter()
            .for_each(|method| set_file_within(method, module, file));
    }
}

/// Mends the modules that the host has imported while it started.
fn mend_imported(modules: &PyDictRef) -> PyResult<()> {
    for (name, module) in modules.items_vec() {
        let name = name
            .downcast_ref::<PyStr>()
            .and_then(|name| name.to_str())
            .unwrap_or_default();
        if let (Some(file), Some(members)) = (file_of(name), module.dict()) {
            members
                .values_vec()
                .iter()
                .for_each(|member| set_file_within(member, name, file));
            members.set_item("__file__", file.to_object(), vm())?;
        }
    }
    Ok(())
}

/// `co_filename`. Tools would take the bare name of a module that has no file for a relative path.
fn shown_file(code: PyRef<PyCode>) -> PyStrRef {
    let (state, path) = (&vm().state, code.source_path());
    let module = match path.to_str() {
        Some("_frozen_importlib") => "importlib._bootstrap",
        Some("_frozen_importlib_external") => "importlib._bootstrap_external",
        Some(name)
            if state.module_defs.contains_key(name)
                || state.frozen.contains_key(name) && is_package(name).is_none() =>
        {
            name
        }
        _ => return path.to_owned(),
    };
    vm().ctx.new_str(format!("<frozen {module}>"))
}

/// `_collections_abc` learns a class from a frame's variables, and after such a look all code would
/// have to keep its own. This gives it a function that knows the class.
fn without_look_at_frame(module: &PyCode) -> PyResult {
    let function = host::imported("_retic").expect("the VM has started");
    let function = function.get_attr("class_of_frame_locals", vm())?;
    let replaced = |constant: &PyObjectRef| match constant.downcast_ref::<PyCode>() {
        Some(code) if code.obj_name.as_bytes() == b"_get_framelocalsproxy" => {
            PyCode::new(Function::expect(&Value::of(&function)).code().code.clone())
                .into_pyobject(vm())
        }
        _ => constant.clone(),
    };
    let mut code = module.code.clone();
    let constants = code
        .constants
        .iter()
        .map(|it| replaced(&it.as_object().to_owned()));
    code.constants = constants.map(Into::into).collect();
    Ok(PyCode::new(code).into_pyobject(vm()))
}

fn get_source(name: PyUtf8StrRef) -> Option<String> {
    is_package(name.as_str()).and_then(|_| retic_library::source(name.as_str()))
}

/// The path and content of each data file of the library whose path starts in this way.
pub(crate) fn data_files(start: PyUtf8StrRef) -> Vec<PyObjectRef> {
    retic_library::data_files()
        .filter(|(path, _)| path.starts_with(start.as_str()))
        .map(|(path, bytes)| vm().new_tuple((path, bytes.to_vec())).into())
        .collect()
}

pub(crate) fn install() -> PyResult<()> {
    let vm = vm();
    vm.sys_module.set_attr(
        "_stdlib_dir",
        project::to_python(project::standard_library()),
        vm,
    )?;
    let class = vm.ctx.types.code_type;
    let getter = vm.ctx.new_readonly_getset("co_filename", class, shown_file);
    class.set_str_attr("co_filename", getter, &vm.ctx);
    let thaw = vm.import("_imp", 0)?.get_attr("get_frozen_object", vm)?;
    wrap_native(&thaw, |original, arguments| {
        let name = arguments
            .args
            .first()
            .and_then(|name| name.downcast_ref::<PyStr>());
        if name.is_some_and(|name| name.as_bytes() == b"opcode") {
            compiler::complete_opcode_lists()?;
        }
        let file = name.and_then(|name| file_of(name.to_str()?));
        let looks_at_frame = name.is_some_and(|name| name.as_bytes() == b"_collections_abc");
        let mut code = original.call(arguments)?;
        if looks_at_frame {
            code = without_look_at_frame(code.try_to_ref::<PyCode>(vm)?)?;
        }
        if let (Some(code), Some(file)) = (code.downcast_ref::<PyCode>(), file) {
            set_file(code, file);
        }
        Ok(code)
    });
    let importer = vm
        .import("_frozen_importlib", 0)?
        .get_attr("FrozenImporter", vm)?;
    importer.set_attr("get_source", vm.new_function("get_source", get_source), vm)?;
    mend_imported(&host::modules()?)
}
