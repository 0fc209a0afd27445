//! Direct paths that are declared in other crates.
//!
//! Such a path is generic in its observer, like any other, but a table can only hold functions. So each
//! is made twice: for the interpreter, and for a [`Relay`], which passes all on to any other observer.

use retic_object::{Owned, Value};
use rustpython_vm::builtins::PyStr;
use smallvec::SmallVec;

use super::assumption::Assumption;
use super::operation::{Constant, Operation};
use super::{NoObserver, Observer, Own, Tagged, Val};

/// What the program does with the result of a call.
#[derive(Clone, Copy)]
pub enum Usage<Tag> {
    Unknown,
    /// A `for` loop takes it.
    Loop,
    /// It goes straight into another call.
    Argument {
        callee: Tagged<Value, Tag>,
        is_sole: bool,
        is_looped: bool,
    },
}

/// A call, as a direct path sees it.
pub struct TaggedCall<'a, Tag> {
    pub callee: Tagged<Value, Tag>,
    /// For a method, the class that defines it. The receiver is the first argument.
    pub owner: Value,
    pub arguments: &'a [Tagged<Value, Tag>],
    /// The keywords of the last arguments. Only the choice of a stand-in is given any.
    pub names: &'a [Value],
    pub usage: Usage<Tag>,
}

pub type Call<'a, O> = TaggedCall<'a, <O as Observer>::Tag>;

/// The positional arguments, and those with some keywords.
pub type WithKeywords<'a, T, const COUNT: usize> = (&'a [T], [Option<T>; COUNT]);

type WithOptional<T, const COUNT: usize> = ([T; COUNT], Option<T>);

/// Sorts out the arguments of a call, unless there is a keyword that is not wanted.
#[inline]
pub(crate) fn split_keywords<'a, T: Copy, const COUNT: usize>(
    arguments: &'a [T],
    names: &[Value],
    wanted: [&str; COUNT],
) -> Option<WithKeywords<'a, T, COUNT>> {
    let (positional, named) = arguments.split_at(arguments.len() - names.len());
    let mut found = [None; COUNT];
    for (name, &value) in names.iter().zip(named) {
        let name = name.cast::<PyStr>().as_bytes();
        found[wanted.iter().position(|own| own.as_bytes() == name)?] = Some(value);
    }
    Some((positional, found))
}

impl<'a, Tag: Copy> TaggedCall<'a, Tag> {
    /// A call by position, whose result may go anywhere.
    #[inline(always)]
    pub fn plain(callee: Tagged<Value, Tag>, arguments: &'a [Tagged<Value, Tag>]) -> Self {
        Self {
            callee,
            owner: Value::NULL,
            arguments,
            names: &[],
            usage: Usage::Unknown,
        }
    }

    /// The arguments, if there are so many and none has a keyword.
    #[inline(always)]
    pub fn exactly<const COUNT: usize>(&self) -> Option<[Tagged<Value, Tag>; COUNT]> {
        self.arguments
            .try_into()
            .ok()
            .filter(|_| self.names.is_empty())
    }

    /// The same, where one more may follow.
    #[inline(always)]
    pub fn with_optional<const COUNT: usize>(
        &self,
    ) -> Option<WithOptional<Tagged<Value, Tag>, COUNT>> {
        let (required, rest) = self.arguments.split_first_chunk()?;
        (rest.len() <= 1 && self.names.is_empty()).then(|| (*required, rest.first().copied()))
    }

    /// The positional arguments and those with these keywords, unless there is another keyword.
    pub fn with_keywords<const COUNT: usize>(
        &self,
        wanted: [&str; COUNT],
    ) -> Option<WithKeywords<'a, Tagged<Value, Tag>, COUNT>> {
        split_keywords(self.arguments, self.names, wanted)
    }
}

/// A Python function to call in place of a built-in, and its arguments.
pub struct Redirect<Tag> {
    pub function: Value,
    pub arguments: SmallVec<[Tagged<Value, Tag>; 4]>,
}

/// The two forms of one generic function.
pub struct Path<Interpreted, Relayed> {
    pub interpret: fn(&mut NoObserver, &TaggedCall<()>) -> Option<Interpreted>,
    pub relay: fn(&mut Relay, &TaggedCall<usize>) -> Option<Relayed>,
}

/// Gives the result of a call, or declines and has had no effect.
pub type DirectPath = Path<Tagged<Owned, ()>, Tagged<Owned, usize>>;

/// Chooses a stand-in.
pub type RedirectPath = Path<Redirect<()>, Redirect<usize>>;

/// The [`Path`] of a function `fn<O: Observer>(&mut O, &Call<O>, ...)`, with its further arguments.
#[macro_export]
macro_rules! direct {
    ($function:path $(, $argument:expr)*) => {
        &$crate::observer::paths::Path {
            interpret: |o, call| $function(o, call $(, $argument)*),
            relay: |o, call| $function(o, call $(, $argument)*),
        }
    };
}

/// An observer whose tags have been replaced by their positions in a list.
trait Numbered {
    fn constant(&mut self, constant: Constant) -> usize;
    fn emit(&mut self, operation: Operation, arguments: &[usize]) -> usize;
    fn rely(&mut self, assumption: Assumption);
    fn wants_general_path(&self) -> bool;
}

struct Numbering<'a, O: Observer> {
    observer: &'a mut O,
    tags: Vec<O::Tag>,
}

impl<O: Observer> Numbering<'_, O> {
    fn number(&mut self, tag: O::Tag) -> usize {
        self.tags.push(tag);
        self.tags.len() - 1
    }

    fn send(&mut self, value: Val<O>) -> Tagged<Value, usize> {
        Tagged {
            now: value.now,
            tag: self.number(value.tag),
        }
    }

    fn receive<T>(&self, result: Tagged<T, usize>) -> Tagged<T, O::Tag> {
        Tagged {
            now: result.now,
            tag: self.tags[result.tag],
        }
    }

    fn run<A, B>(&mut self, path: &Path<A, B>, call: &Call<O>) -> Option<B> {
        let arguments: Vec<_> = call.arguments.iter().map(|&it| self.send(it)).collect();
        let usage = match call.usage {
            Usage::Unknown => Usage::Unknown,
            Usage::Loop => Usage::Loop,
            Usage::Argument {
                callee,
                is_sole,
                is_looped,
            } => Usage::Argument {
                callee: self.send(callee),
                is_sole,
                is_looped,
            },
        };
        let call = TaggedCall {
            callee: self.send(call.callee),
            owner: call.owner,
            arguments: &arguments,
            names: call.names,
            usage,
        };
        (path.relay)(&mut Relay(self), &call)
    }
}

impl<O: Observer> Numbered for Numbering<'_, O> {
    fn constant(&mut self, constant: Constant) -> usize {
        let tag = self.observer.constant(constant);
        self.number(tag)
    }

    fn emit(&mut self, operation: Operation, arguments: &[usize]) -> usize {
        let arguments: Vec<_> = arguments.iter().map(|&number| self.tags[number]).collect();
        let tag = self.observer.emit(operation, &arguments);
        self.number(tag)
    }

    fn rely(&mut self, assumption: Assumption) {
        self.observer.rely(assumption);
    }

    fn wants_general_path(&self) -> bool {
        self.observer.wants_general_path()
    }
}

/// Stands for any observer that records.
pub struct Relay<'a>(&'a mut dyn Numbered);

impl Observer for Relay<'_> {
    type Tag = usize;
    const RECORDS: bool = true;

    fn constant(&mut self, constant: Constant) -> usize {
        self.0.constant(constant)
    }

    fn emit(&mut self, operation: Operation, arguments: &[usize]) -> usize {
        self.0.emit(operation, arguments)
    }

    fn rely(&mut self, assumption: Assumption) {
        self.0.rely(assumption);
    }

    fn wants_general_path(&self) -> bool {
        self.0.wants_general_path()
    }
}

pub(super) fn follow<O: Observer>(
    observer: &mut O,
    path: &DirectPath,
    call: &Call<O>,
) -> Option<Own<O>> {
    let mut numbering = Numbering {
        observer,
        tags: Vec::new(),
    };
    let result = numbering.run(path, call)?;
    Some(numbering.receive(result))
}

pub(super) fn redirect<O: Observer>(
    observer: &mut O,
    path: &RedirectPath,
    call: &Call<O>,
) -> Option<Redirect<O::Tag>> {
    let mut numbering = Numbering {
        observer,
        tags: Vec::new(),
    };
    let Redirect {
        function,
        arguments,
    } = numbering.run(path, call)?;
    let arguments = arguments
        .into_iter()
        .map(|it| numbering.receive(it))
        .collect();
    Some(Redirect {
        function,
        arguments,
    })
}
