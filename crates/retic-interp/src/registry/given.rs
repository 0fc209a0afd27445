//! The arguments of a built-in's general case.

use retic_object::{Native, Owned, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::function::FuncArgs;
use smallvec::SmallVec;

use super::declaration::Builtin;
use crate::observer::paths::{WithKeywords, split_keywords};

/// Borrowed arguments. A method's receiver is the first, and may be missing or of any class.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub values: &'a [Value],
    /// The keywords of the last values.
    pub names: &'a [Value],
    pub builtin: &'static Builtin,
    /// The class that defines a method, or the class that is called.
    pub owner: Value,
    /// What the host had, unless this is a call of a class.
    pub(super) original: Option<Native>,
}

impl<'a> Given<'a> {
    /// The arguments, if there are so many and none has a keyword.
    #[inline]
    pub fn exactly<const COUNT: usize>(self) -> Option<[Value; COUNT]> {
        self.values
            .try_into()
            .ok()
            .filter(|_| self.names.is_empty())
    }

    /// The positional arguments and those with these keywords, unless there is another keyword.
    #[inline]
    pub fn with_keywords<const COUNT: usize>(
        self,
        wanted: [&str; COUNT],
    ) -> Option<WithKeywords<'a, Value, COUNT>> {
        split_keywords(self.values, self.names, wanted)
    }

    pub fn to_host(self) -> FuncArgs {
        to_host(self.values, self.names)
    }

    /// Leaves the call to what the host had, which also words the error for arguments that do not fit.
    pub fn call_host(self) -> PyResult<Owned> {
        self.call_host_with(self.to_host())
    }

    /// The same, with other arguments.
    pub fn call_host_with(self, arguments: FuncArgs) -> PyResult<Owned> {
        match self.original {
            Some(original) => original.call(arguments),
            None => self.owner.object().call(arguments, vm()),
        }
        .map(Owned::from)
    }
}

/// The host's form of some arguments, of which the last have keywords.
pub(crate) fn to_host(values: &[Value], names: &[Value]) -> FuncArgs {
    let objects = values.iter().map(|value| value.to_object());
    if names.is_empty() {
        return objects.collect::<Vec<_>>().into();
    }
    FuncArgs::with_kwargs_names(
        objects,
        names.iter().map(|name| name.cast::<PyStr>().to_string()),
    )
}

/// The host's arguments in the form that the engine takes. They must outlive this.
pub struct Spread {
    pub values: SmallVec<[Value; 8]>,
    pub names: Owned,
}

impl Spread {
    pub fn of(arguments: &FuncArgs) -> Self {
        let names = arguments
            .kwargs
            .keys()
            .map(|name| Owned::new_str(name.as_str()));
        Self {
            values: arguments
                .args
                .iter()
                .chain(arguments.kwargs.values())
                .map(Value::of)
                .collect(),
            names: if arguments.kwargs.is_empty() {
                Owned::NULL
            } else {
                Owned::new_tuple(names)
            },
        }
    }
}
