//! `--blame`: a record of the writes to fields and containers, to tell which one stored a value.
//!
//! Each instruction that writes gets a trap, so nothing is spent when this is off. The interpreter
//! records every write. Compiled code records only values of a class that some check may refuse
//! when they are read, and guards on the class where it records nothing.

mod log;
mod writes;

use std::cell::RefCell;

use retic_bytecode::{Claim, Treatment};
use retic_object::{Name, Value};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::log::{RECORD, RECORD_CONTENTS, Writer};
pub use self::log::{Sighting, fingerprint_of_key};
pub(crate) use self::writes::{Kind, Writes, set_traps};
use super::call_stack::Position;
use super::engine;

/// A check on the read of a field, with the name of the class that declares it, if that is known.
type FieldReader = (u32, Option<&'static str>);

#[derive(Default)]
pub struct Blame {
    /// By position and the address of any generated code that does the writing.
    writers: RefCell<FxHashMap<(Position, u64), &'static Writer>>,
    budget: log::Budget,
    field_readers: RefCell<FxHashMap<Value, Vec<FieldReader>>>,
    element_readers: RefCell<Vec<u32>>,
    /// A call of a class by one of these names fills its fields, and runs no code to do so.
    named_tuples: RefCell<FxHashSet<&'static str>>,
}

/// What the checks that run make of a value that is being stored.
#[derive(PartialEq, Eq)]
pub(crate) enum Concern {
    /// None reads from where it goes.
    Unread,
    Admitted,
    Refused,
}

fn runs(site: u32) -> bool {
    engine().checks.treatment(site) == Treatment::Keep
}

fn refuses(site: u32, class: Value) -> bool {
    engine().checks.refutes(Claim::RemovedCheck(site), class)
}

impl Blame {
    pub fn add_field_reader(&self, site: u32, field: &str, class: Option<&'static str>) {
        let mut readers = self.field_readers.borrow_mut();
        (readers.entry(Value::intern(field)).or_default()).push((site, class));
    }

    pub fn add_element_reader(&self, site: u32) {
        self.element_readers.borrow_mut().push(site);
    }

    pub fn add_named_tuples(&self, names: impl Iterator<Item = &'static str>) {
        self.named_tuples.borrow_mut().extend(names);
    }

    /// The recorded writes of a value, and the places that have lost some of their records of its class.
    pub fn sightings(&self, value: Value) -> Vec<Sighting> {
        let writers = self.writers.borrow();
        let found = writers.values().flat_map(|writer| writer.sightings(value));
        found.collect()
    }

    pub(crate) fn concern_for_field(&self, owner: Value, field: Name, class: Value) -> Concern {
        let readers = self.field_readers.borrow();
        let all = readers.get(&Value::of_name(field)).into_iter().flatten();
        let ancestors = owner.as_class().mro.read();
        let is_own = |(_, declarer): &&FieldReader| {
            declarer.is_none_or(|name| ancestors.iter().any(|class| *class.name() == *name))
        };
        // A protocol declares the fields of classes that do not derive from it.
        let has_own = all.clone().any(|reader| is_own(&reader));
        let sites = all.filter(|reader| !has_own || is_own(reader));
        let mut sites = sites.map(|reader| reader.0);
        // A read that a test has narrowed refuses more than the annotation does.
        match sites.clone().any(runs) {
            false => Concern::Unread,
            true if sites.all(|site| refuses(site, class)) => Concern::Refused,
            true => Concern::Admitted,
        }
    }

    pub(crate) fn concern_for_element(&self, class: Value) -> Concern {
        let readers = self.element_readers.borrow();
        let mut sites = readers.iter().copied().filter(|site| runs(*site));
        match sites.clone().next() {
            None => Concern::Unread,
            Some(_) if sites.any(|site| refuses(site, class)) => Concern::Refused,
            Some(_) => Concern::Admitted,
        }
    }
}
