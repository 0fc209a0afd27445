//! The declaration of a built-in: one for the interpreter, the JIT and calls from the host.

use retic_object::{Name, Owned};
use rustpython_vm::PyResult;

use super::given::Given;
use crate::observer::paths::{DirectPath, RedirectPath};
use crate::runtime::helper::Helper;

/// The class of a helper's result, which spares a trace the test.
#[derive(Clone, Copy)]
pub enum Makes {
    Anything,
    /// The class that defines the method.
    Owner,
    Bool,
    Int,
    Str,
    List,
}

/// What a function does with an iterator that it is given, where it keeps that to itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Iterates {
    Unknown,
    /// It goes through its one argument at once.
    Eagerly,
    /// It makes an iterator over its arguments. Its stand-in gives a generator, and so serves only where
    /// the program never gets hold of the result.
    Lazily,
    /// It takes one item.
    OneStep,
}

/// The general case of a built-in. It may do anything.
pub type General = fn(Given) -> PyResult<Owned>;

/// A function, method or class, and the ways to run it, which must all agree. A call tries its helper,
/// its direct path, its stand-in and its special method, and then its general case, or else the host's.
pub struct Builtin {
    pub module: &'static str,
    /// Its name, after that of its class.
    pub path: &'static str,
    pub(super) is_python: bool,
    pub(super) helper: Option<&'static Helper>,
    pub(super) optional: usize,
    pub(super) makes: Makes,
    pub(super) direct: Option<&'static DirectPath>,
    pub(super) stand_in: Option<&'static RedirectPath>,
    pub(super) iterates: Iterates,
    pub(crate) special_method: Option<fn() -> Name>,
    pub(super) general: Option<General>,
}

impl Builtin {
    /// A member of a native module. If the host lacks it, its general case defines it.
    pub const fn new(module: &'static str, path: &'static str) -> Self {
        Self {
            module,
            path,
            is_python: false,
            helper: None,
            optional: 0,
            makes: Makes::Anything,
            direct: None,
            stand_in: None,
            iterates: Iterates::Unknown,
            special_method: None,
            general: None,
        }
    }

    /// A member of `builtins`.
    pub const fn of(path: &'static str) -> Self {
        Self::new("builtins", path)
    }

    /// A function that the standard library has in Python, by its qualified name. It can only have a
    /// helper, which gets its parameters. Its code is known from when the module is first imported.
    pub const fn python(module: &'static str, path: &'static str) -> Self {
        Self {
            is_python: true,
            ..Self::new(module, path)
        }
    }

    /// A helper that takes the same arguments, tests their classes itself, and may decline. The
    /// receiver of a method has exactly the class that defines that.
    pub const fn helper(self, helper: &'static Helper) -> Self {
        Self {
            helper: Some(helper),
            ..self
        }
    }

    /// So many of the helper's last arguments may be missing, and are then null.
    pub const fn optional(self, optional: usize) -> Self {
        Self { optional, ..self }
    }

    pub const fn makes(self, makes: Makes) -> Self {
        Self { makes, ..self }
    }

    /// A path over the primitives, from [`crate::direct`]. Unlike a helper, a trace can see into it.
    pub const fn direct(self, path: &'static DirectPath) -> Self {
        Self {
            direct: Some(path),
            ..self
        }
    }

    /// A path that chooses a Python function to run instead, where there is a JIT.
    pub const fn stand_in(self, path: &'static RedirectPath) -> Self {
        Self {
            stand_in: Some(path),
            ..self
        }
    }

    pub const fn iterates(self, iterates: Iterates) -> Self {
        Self { iterates, ..self }
    }

    /// With one argument, it only calls this method of that.
    pub const fn special_method(self, name: fn() -> Name) -> Self {
        Self {
            special_method: Some(name),
            ..self
        }
    }

    /// What takes the place of the host's own body. For a class it serves the engine's calls alone, so
    /// the class's slots must do the same.
    pub const fn general(self, general: General) -> Self {
        Self {
            general: Some(general),
            ..self
        }
    }

    /// Whether some calls run other code than its general case.
    pub fn is_specialised(&self) -> bool {
        self.helper.is_some() || self.direct.is_some() || self.stand_in.is_some()
    }

    pub fn name(&self) -> &'static str {
        self.path.rsplit('.').next().unwrap_or(self.path)
    }
}
