//! The method resolution order. The host's C3 merge leaves out the list of the bases themselves, so
//! it can put a base before an earlier one.

use retic_object::{descendants, vm};
use rustpython_vm::builtins::{PyDict, PyStrRef, PyType, PyTypeRef};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::function::PySetterValue;
use rustpython_vm::types::{SLOT_DEFS, SetAttr};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyPayload, PyResult, pyclass};

fn merge(lists: &[Vec<PyTypeRef>]) -> PyResult<Vec<PyTypeRef>> {
    let (mut lists, mut merged): (Vec<&[PyTypeRef]>, _) =
        (lists.iter().map(Vec::as_slice).collect(), Vec::new());
    loop {
        lists.retain(|list| !list.is_empty());
        let heads = || lists.iter().map(|list| &list[0]);
        let is_free = |head: &&PyTypeRef| {
            !lists
                .iter()
                .any(|list| list[1..].iter().any(|it| it.is(*head)))
        };
        let Some(next) = heads().find(is_free).cloned() else {
            let mut names: Vec<String> = Vec::new();
            for name in heads().map(|head| head.name().to_string()) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
            let message = "Cannot create a consistent method resolution order (MRO) for bases";
            return match names.join(", ") {
                names if names.is_empty() => Ok(merged),
                names => Err(vm().new_type_error(format!("{message} {names}"))),
            };
        };
        for list in lists.iter_mut().filter(|list| list[0].is(&next)) {
            *list = &list[1..];
        }
        merged.push(next);
    }
}

fn are_same(left: &[PyTypeRef], right: &[PyTypeRef]) -> bool {
    left.iter()
        .map(AsObject::get_id)
        .eq(right.iter().map(AsObject::get_id))
}

fn orders_of(bases: &[PyTypeRef]) -> Vec<Vec<PyTypeRef>> {
    bases.iter().map(|base| base.mro_collect()).collect()
}

fn true_order(bases: &[PyTypeRef]) -> PyResult<Vec<PyTypeRef>> {
    let mut lists = orders_of(bases);
    lists.push(bases.to_vec());
    merge(&lists)
}

fn reorder(class: &Py<PyType>) -> PyResult<()> {
    let bases = class.bases.read().clone();
    let order = [vec![class.to_owned()], true_order(&bases)?].concat();
    if are_same(&order, &class.mro.read()) {
        return Ok(());
    }
    let names: Vec<_> = SLOT_DEFS
        .iter()
        .map(|slot| vm().ctx.intern_str(slot.name))
        .collect();
    let before: Vec<_> = names.iter().map(|name| class.get_attr(name)).collect();
    *class.mro.write() = order;
    class.modified();
    for (name, old) in names.into_iter().zip(before) {
        // Only an assignment makes the host fill a slot again.
        if let Some(new) = class
            .get_attr(name)
            .filter(|new| old.is_none_or(|old| !old.is(new)))
        {
            PyType::setattro(class, name, PySetterValue::Assign(new), vm())?;
            class.modified();
            class.attributes.write().shift_remove(name);
        }
    }
    Ok(())
}

/// For a class whose bases have been assigned.
pub(super) fn reorder_with_subclasses(class: &Py<PyType>) -> PyResult<()> {
    let mut classes = descendants(class);
    classes.sort_by_key(|class| class.mro.read().len());
    classes.iter().try_for_each(|class| reorder(class))
}

/// As a class's first attribute, it sets the order before any code of the program sees the class.
#[pyclass(module = false, name = "order_corrector")]
#[derive(Debug, PyPayload)]
struct Corrector;

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Corrector {
    #[pymethod]
    fn __set_name__(&self, class: PyTypeRef, name: PyStrRef) -> PyResult<()> {
        PyType::setattro(&class, &name, PySetterValue::Delete, vm())?;
        reorder(&class)
    }
}

/// The namespace to make a class from, if the host would give it the wrong order.
pub(super) fn correcting(
    namespace: &Py<PyDict>,
    bases: &[PyObjectRef],
) -> PyResult<Option<PyObjectRef>> {
    let is_repeated =
        |(index, base): (usize, &PyObjectRef)| bases[..index].iter().any(|other| other.is(base));
    // The host has the errors for bases that are repeated or are not classes.
    if bases.len() < 2 || bases.iter().enumerate().any(is_repeated) {
        return Ok(None);
    }
    let Ok(bases) = bases
        .iter()
        .cloned()
        .map(PyObjectRef::downcast)
        .collect::<Result<Vec<_>, _>>()
    else {
        return Ok(None);
    };
    if are_same(&true_order(&bases)?, &merge(&orders_of(&bases))?) {
        return Ok(None);
    }
    let (vm, copy) = (vm(), vm().ctx.new_dict());
    Corrector::make_static_type();
    copy.set_item("<order>", Corrector.into_pyobject(vm), vm)?;
    for (key, value) in namespace {
        copy.set_item(&*key, value, vm)?;
    }
    Ok(Some(copy.into()))
}
