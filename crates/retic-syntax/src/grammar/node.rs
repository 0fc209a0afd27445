//! The little that is kept of an expression: what it is, where, and whether it can be a target.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Name,
    Attribute,
    Subscript,
    Starred,
    List,
    Tuple,
    Generator,
    /// `True`, `False` or `None`, with its spelling.
    Singleton(&'static str),
    /// With the words that messages have for it.
    Other(&'static str),
}

impl Form {
    pub const OPERATION: Self = Self::Other("expression");
    pub const LITERAL: Self = Self::Other("literal");

    pub fn description(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Attribute => "attribute",
            Self::Subscript => "subscript",
            Self::Starred => "starred",
            Self::List => "list",
            Self::Tuple => "tuple",
            Self::Generator => "generator expression",
            Self::Singleton(words) | Self::Other(words) => words,
        }
    }

    pub fn is_single_target(self) -> bool {
        matches!(self, Self::Name | Self::Attribute | Self::Subscript)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub form: Form,
    pub start: usize,
    pub end: usize,
}

impl Part {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub whole: Part,
    /// The first part that cannot be assigned to.
    pub unassignable: Option<Part>,
    /// The first part that cannot be deleted.
    pub undeletable: Option<Part>,
}

impl Node {
    /// An expression that has no targets within it.
    pub fn new(form: Form, Range { start, end }: Range<usize>) -> Self {
        let whole = Part { form, start, end };
        let obstacle = (!form.is_single_target()).then_some(whole);
        Self {
            whole,
            unassignable: obstacle,
            undeletable: obstacle,
        }
    }

    /// A list or a tuple.
    pub fn sequence(form: Form, range: Range<usize>, items: &[Self]) -> Self {
        Self {
            unassignable: items.iter().find_map(|item| item.unassignable),
            undeletable: items.iter().find_map(|item| item.undeletable),
            ..Self::new(form, range)
        }
    }

    pub fn starred(self, range: Range<usize>) -> Self {
        Self {
            unassignable: self.unassignable,
            ..Self::new(Form::Starred, range)
        }
    }

    pub fn form(self) -> Form {
        self.whole.form
    }

    pub fn description(self) -> &'static str {
        self.form().description()
    }

    pub fn range(self) -> Range<usize> {
        self.whole.range()
    }

    /// From the start of this to the end of another.
    pub fn through(self, last: Self) -> Range<usize> {
        self.whole.start..last.whole.end
    }
}
