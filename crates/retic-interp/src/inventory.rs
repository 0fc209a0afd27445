//! What the engine runs in a way of its own, so that tests can make sure that they cover it all.

use crate::{library, ops, stand_ins};

/// The functions, methods and classes with a direct path, a stand-in or a shortcut. A name has its
/// class before it, and not its module.
pub fn specialised() -> impl Iterator<Item = &'static str> {
    ops::builtins::names()
        .chain(stand_ins::CALLEES.map(|it| it.1))
        .chain(library::SHORTCUTS.iter().map(|it| it.1))
}

/// The functions of `stand_ins.py`.
pub fn stand_ins() -> impl Iterator<Item = &'static str> {
    let lines = stand_ins::TEXT.lines();
    lines.filter_map(|line| line.strip_prefix("def ")?.split('(').next())
}
