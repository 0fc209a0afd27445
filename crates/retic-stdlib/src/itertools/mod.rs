//! `itertools`.
//!
//! Any call into Python may step the same iterator again, so a step holds its own reference to
//! whatever it uses, and borrows nothing across a call. The engine has stand-ins for some of these
//! classes, and inference has models of most: they must agree with what is here.

mod combinatorics;
mod endless;
mod filters;
mod groups;
mod joins;
mod maps;
pub(crate) mod stand_ins;
mod tee;

use retic_native::module::{Module, add_class, function};

pub(crate) const MODULE: Module = Module {
    name: "itertools",
    doc: "Iterators that count, repeat, filter, group, join and combine.",
    functions: &[function(
        "tee",
        tee::tee,
        "tee($module, iterable, n=2, /)\n--\n\nSplit an iterable into n independent iterators.",
    )],
    fill: |_, module| {
        add_class::<combinatorics::Combinations>(module)?;
        add_class::<combinatorics::CombinationsWithReplacement>(module)?;
        add_class::<combinatorics::Permutations>(module)?;
        add_class::<combinatorics::Product>(module)?;
        add_class::<endless::Count>(module)?;
        add_class::<endless::Cycle>(module)?;
        add_class::<endless::Repeat>(module)?;
        add_class::<filters::Compress>(module)?;
        add_class::<filters::DropWhile>(module)?;
        add_class::<filters::FilterFalse>(module)?;
        add_class::<filters::Slice>(module)?;
        add_class::<filters::TakeWhile>(module)?;
        add_class::<groups::Batched>(module)?;
        add_class::<groups::Group>(module)?;
        add_class::<groups::GroupBy>(module)?;
        add_class::<groups::Pairwise>(module)?;
        add_class::<joins::Chain>(module)?;
        add_class::<joins::ZipLongest>(module)?;
        add_class::<maps::Accumulate>(module)?;
        add_class::<maps::StarMap>(module)?;
        add_class::<tee::Block>(module)?;
        add_class::<tee::Tee>(module)
    },
};
