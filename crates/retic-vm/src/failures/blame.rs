//! Picks the write that stored a value from the engine's records.

use retic_infer::origins::without_marks;
use retic_interp::{RunningCall, Sighting, engine, fingerprint_of_key};
use retic_object::{Dict, Handle, Instance, Owned, Sequence, Value, heap, vm};
use retic_types::{Place, Program, Site};
use ruff_python_ast::{self as ast, Expr};
use rustpython_vm::builtins::{PyDict, PyTuple};

use super::excerpt::Excerpt;
use super::hint::with_origins;
use crate::loader::Installed;

pub(super) enum Recorded {
    Exact(Excerpt),
    /// They are likely if they have stored this very object, and not just one of its class.
    Possible {
        writes: Vec<Excerpt>,
        are_likely: bool,
    },
}

/// What a check reads from.
enum Read {
    Field(&'static ast::ExprAttribute),
    Element {
        container: Option<&'static Expr>,
        key: Option<&'static Expr>,
    },
}

fn read_at(program: &Program, site: &Site) -> Option<Read> {
    let element = |container, key| Some(Read::Element { container, key });
    let (expr, is_itself) = with_origins(|it| it.checked_expression(program, site.location))?;
    match expr {
        _ if matches!(
            site.place,
            Place::Parameter | Place::End | Place::Stored | Place::Constructor
        ) =>
        {
            None
        }
        Expr::Call(call) => match without_marks(&call.func) {
            Expr::Attribute(method) => element(Some(&method.value), call.arguments.args.first()),
            _ => element(call.arguments.args.first(), None),
        },
        _ if !is_itself => element(Some(expr), None),
        Expr::Attribute(attribute) => Some(Read::Field(attribute)),
        Expr::Subscript(item) => element(Some(&item.value), Some(&item.slice)),
        _ => element(None, None),
    }
}

/// Whether `--blame` could name the write that a check has read.
pub(super) fn applies_to(program: &Program, site: &Site) -> bool {
    let (expr, is_itself) =
        with_origins(|it| it.checked_expression(program, site.location)).unzip();
    is_itself == Some(false) || matches!(expr, Some(Expr::Attribute(_) | Expr::Subscript(_)))
}

/// Tells the engine what the checks of a new program read, so that it knows which writes matter.
pub(crate) fn add_readers(installed: &'static Installed) {
    let (blame, program) = (&engine().blame, &installed.program);
    let named_tuples: Vec<_> = with_origins(|it| it.named_tuples().collect());
    blame.add_named_tuples(named_tuples.iter().copied());
    for (index, site) in installed.sites().zip(&program.sites) {
        match read_at(program, site) {
            Some(Read::Field(attribute)) => {
                let class = |place| with_origins(|it| it.class_around(program, place));
                let class = site.annotation.and_then(class);
                blame.add_field_reader(index, &attribute.attr, class);
                if class.is_some_and(|class| named_tuples.contains(&class)) {
                    blame.add_element_reader(index);
                }
            }
            Some(Read::Element {
                container: Some(_), ..
            }) => blame.add_element_reader(index),
            _ => {}
        }
    }
}

/// The value of a variable, a literal, or a field or item of one, with no Python code run.
fn evaluate(expr: &Expr, depth: usize) -> Option<Owned> {
    let part = |expr| evaluate(expr, depth.checked_sub(1)?);
    let value = match without_marks(expr) {
        Expr::Name(name) => RunningCall::innermost_variable(&name.id)?,
        Expr::StringLiteral(text) => Value::intern(text.value.to_str()),
        Expr::NumberLiteral(number) => {
            return Some(Owned::from_int(number.value.as_int()?.as_i64()?));
        }
        Expr::Attribute(attribute) => {
            let (owner, name) = (part(&attribute.value)?, Value::intern(&attribute.attr));
            let field = Instance::of(&owner).filter(|it| !it.has_dict());
            let found = match field {
                Some(instance) => instance.get(name.as_name()),
                None => Dict::from_host(&*owner.to_object().dict()?).get(name),
            };
            return (!found.is_null()).then(|| found.retain());
        }
        Expr::Subscript(item) => {
            let (container, key) = (part(&item.value)?, part(&item.slice)?);

            let index = || usize::try_from(key.value().int()?).ok();
            let found = match Sequence::of(&container) {
                Some(items) => items.get(index()?)?,
                None => Dict::of(&container)?.get(key.value()),
            };
            return (!found.is_null()).then(|| found.retain());
        }
        _ => return None,
    };
    Some(value.retain())
}

/// Whether unrelated writes may store this very object.
fn is_shared(value: Value) -> bool {
    let classes = &heap().classes;
    let is_short = |text: &rustpython_vm::Py<rustpython_vm::builtins::PyStr>| text.byte_len() < 2;
    [classes.none, classes.bool, classes.int, classes.float].contains(&value.class())
        || value.downcast().is_some_and(is_short)
        || value == Value::of(&vm().ctx.empty_tuple)
}

/// The places of some sightings, latest first.
fn places<'a>(sightings: impl Iterator<Item = &'a Sighting>) -> Vec<Excerpt> {
    let mut sightings: Vec<_> = sightings.collect();
    sightings.sort_by_key(|it| std::cmp::Reverse((it.time, it.position.start)));
    let mut seen = rustc_hash::FxHashSet::default();
    sightings.retain(|it| seen.insert(it.position));
    sightings
        .iter()
        .filter_map(|it| Excerpt::at(it.position))
        .collect()
}

pub(super) fn find(program: &Program, site: &Site, value: Value) -> Option<Recorded> {
    const DEPTH: usize = 8;
    let (container, key, is_field) = match read_at(program, site)? {
        Read::Field(attribute) => {
            let name = Value::intern(&attribute.attr).retain();
            (evaluate(&attribute.value, DEPTH), Some(name), true)
        }
        Read::Element { container, key } => {
            let [container, key] = [container, key].map(|expr| evaluate(expr?, DEPTH));
            (container, key, false)
        }
    };
    let container = container.as_ref().map(Owned::value);
    let key = key.map(|key| fingerprint_of_key(key.value()));
    let is_tuple = container.is_some_and(|it| it.downcast::<PyTuple>().is_some());
    let is_dict = container.is_some_and(|it| it.downcast::<PyDict>().is_some());
    // An element of a list may have moved since it was written, but no other can.
    let is_keyed = key.is_some() && (is_field && !is_tuple || is_dict);
    let sightings = engine().blame.sightings(value);
    let recorded = || sightings.iter().filter(|it| it.time.is_some());
    let has_key = |it: &&Sighting| Some(it.key) == key;
    let fits = |it: &&Sighting| !is_keyed || has_key(it);

    let own = recorded().filter(|it| container.is_some() && it.container == container);
    if let Some(write) = own.filter(fits).max_by_key(|it| (has_key(it), it.time)) {
        return Excerpt::at(write.position).map(Recorded::Exact);
    }
    // What is left of the container's own writes: its display, or any where it is not known.
    let may_be_own = |it: &&Sighting| container.is_none() || it.container.is_none();
    let possible = places(recorded().filter(may_be_own).filter(fits));
    let lost = sightings.iter().filter(|it| it.time.is_none());
    let lost = places(lost.filter(|it| !is_field || is_tuple || has_key(it)));
    if is_shared(value) {
        let writes = [possible, lost].concat();
        let are_likely = is_field && !is_tuple;
        return (!writes.is_empty()).then_some(Recorded::Possible { writes, are_likely });
    }
    let (writes, are_likely) = match (&possible[..], places(recorded())) {
        ([write], _) if is_field || container.is_some() => return Some(Recorded::Exact(*write)),
        ([], elsewhere) if lost.is_empty() => (elsewhere, true),
        ([], _) => (lost, is_field),
        _ => (possible, true),
    };
    (!writes.is_empty()).then_some(Recorded::Possible { writes, are_likely })
}
