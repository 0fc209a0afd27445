//! A dialect: the characters and rules of one kind of file. It never changes.

use retic_native::arguments::{Arguments, size};
use retic_native::is_true;
use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyTypeRef};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8, Wtf8Buf};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quoting {
    Minimal,
    All,
    NonNumeric,
    Never,
    Strings,
    NotNull,
}

pub(super) const QUOTINGS: [(&str, Quoting); 6] = [
    ("QUOTE_MINIMAL", Quoting::Minimal),
    ("QUOTE_ALL", Quoting::All),
    ("QUOTE_NONNUMERIC", Quoting::NonNumeric),
    ("QUOTE_NONE", Quoting::Never),
    ("QUOTE_STRINGS", Quoting::Strings),
    ("QUOTE_NOTNULL", Quoting::NotNull),
];

impl Quoting {
    /// Whether an empty field without quotes stands for `None`.
    pub fn has_nulls(self) -> bool {
        matches!(self, Self::Strings | Self::NotNull)
    }

    /// Whether any other field without quotes stands for a number.
    pub fn has_numbers(self) -> bool {
        matches!(self, Self::Strings | Self::NonNumeric)
    }
}

const PARAMETERS: [&str; 9] = [
    "dialect",
    "delimiter",
    "doublequote",
    "escapechar",
    "lineterminator",
    "quotechar",
    "quoting",
    "skipinitialspace",
    "strict",
];

#[pyclass(module = "_csv", name = "Dialect")]
#[derive(Debug, PyPayload)]
pub(super) struct Dialect {
    pub delimiter: CodePoint,
    pub quote: Option<CodePoint>,
    pub escape: Option<CodePoint>,
    pub terminator: Wtf8Buf,
    pub quoting: Quoting,
    pub doubles_quotes: bool,
    pub skips_spaces: bool,
    pub is_strict: bool,
    /// The first bytes of the characters that may mean something.
    special_bytes: [bool; 256],
}

pub(super) fn is_line_break(character: CodePoint) -> bool {
    character == '\n' || character == '\r'
}

fn character(name: &str, given: &PyObjectRef, expected: &str) -> PyResult<CodePoint> {
    let Some(text) = given.downcast_ref::<PyStr>() else {
        let class = given.class().name();
        return Err(vm().new_type_error(format!("\"{name}\" must be {expected}, not {class}")));
    };
    let mut characters = text.as_wtf8().code_points();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(vm().new_type_error(format!("\"{name}\" must be a 1-character string"))),
    }
}

fn optional_character(name: &str, given: &PyObjectRef) -> PyResult<Option<CodePoint>> {
    if vm().is_none(given) {
        return Ok(None);
    }
    character(name, given, "string or None").map(Some)
}

fn terminator(given: &PyObjectRef) -> PyResult<Wtf8Buf> {
    match given.downcast_ref::<PyStr>() {
        Some(text) => Ok(text.as_wtf8().to_owned()),
        None => Err(vm().new_type_error("\"lineterminator\" must be a string")),
    }
}

fn quoting(given: &PyObjectRef) -> PyResult<Quoting> {
    if Value::of(given).class() != heap().classes.int {
        return Err(vm().new_type_error("\"quoting\" must be an integer"));
    }
    match QUOTINGS.get(size(given)? as usize) {
        Some(&(_, quoting)) => Ok(quoting),
        None => Err(vm().new_type_error("bad \"quoting\" value")),
    }
}

impl Dialect {
    pub fn from_options(given: FuncArgs) -> PyResult<PyRef<Self>> {
        Self::instance(Self::class(&vm().ctx).to_owned(), given)
    }

    fn instance(class: PyTypeRef, given: FuncArgs) -> PyResult<PyRef<Self>> {
        let ([], [base, mut options @ ..]) =
            Arguments::new("Dialect", given).named([], PARAMETERS)?;
        if let Some(mut base) = base {
            if base.downcastable::<PyStr>() {
                base = super::registered(&base)?;
            }
            if let Some(same) = base.downcast_ref::<Self>()
                && options.iter().all(Option::is_none)
            {
                return Ok(same.to_owned());
            }
            for (option, &name) in options.iter_mut().zip(&PARAMETERS[1..]) {
                if option.is_none() {
                    *option = base.get_attr(name, vm()).ok();
                }
            }
        }
        let mut dialect = Self::convert(options)?;
        dialect.validate()?;
        dialect.mark_special_bytes();
        dialect.into_ref_with_type(vm(), class)
    }

    fn convert(options: [Option<PyObjectRef>; 8]) -> PyResult<Self> {
        let [
            delimiter,
            doubles,
            escape,
            ending,
            quote,
            style,
            skips,
            strict,
        ] = options;
        let usual_quoting = match &quote {
            Some(quote) if vm().is_none(quote) => Quoting::Never,
            _ => Quoting::Minimal,
        };
        Ok(Self {
            delimiter: delimiter
                .map_or(Ok(','.into()), |it| character("delimiter", &it, "string"))?,
            doubles_quotes: doubles.map_or(Ok(true), is_true)?,
            escape: escape.map_or(Ok(None), |it| optional_character("escapechar", &it))?,
            terminator: ending.map_or_else(|| Ok("\r\n".into()), |it| terminator(&it))?,
            quote: quote.map_or(Ok(Some('"'.into())), |it| {
                optional_character("quotechar", &it)
            })?,
            quoting: style.map_or(Ok(usual_quoting), |it| quoting(&it))?,
            skips_spaces: skips.map_or(Ok(false), is_true)?,
            is_strict: strict.map_or(Ok(false), is_true)?,
            special_bytes: [false; 256],
        })
    }

    fn validate(&self) -> PyResult<()> {
        if self.quote.is_none() && self.quoting != Quoting::Never {
            return Err(vm().new_type_error("quotechar must be set if quoting enabled"));
        }
        let refuse = |names: &str| Err(vm().new_value_error(format!("bad {names} value")));
        let roles = [
            ("delimiter", Some(self.delimiter)),
            ("escapechar", self.escape),
            ("quotechar", self.quote),
        ];
        for (name, character) in roles {
            let Some(character) = character else { continue };
            let is_skipped = character == ' ' && self.skips_spaces && name != "delimiter";
            if is_line_break(character) || is_skipped {
                return refuse(name);
            }
            if self.is_in_terminator(character) {
                return refuse(&format!("{name} or lineterminator"));
            }
        }
        for (index, (name, character)) in roles.iter().enumerate() {
            for (other_name, other) in &roles[index + 1..] {
                if character.is_some() && character == other {
                    return refuse(&format!("{name} or {other_name}"));
                }
            }
        }
        Ok(())
    }

    fn mark_special_bytes(&mut self) {
        let marks = [Some(self.delimiter), self.quote, self.escape];
        let breaks = ['\n', '\r'].map(CodePoint::from);
        let ending = self.terminator.code_points();
        for character in marks.into_iter().flatten().chain(breaks).chain(ending) {
            let first = character.encode_wtf8(&mut [0; 4]).as_bytes()[0];
            self.special_bytes[usize::from(first)] = true;
        }
    }

    pub fn is_in_terminator(&self, character: CodePoint) -> bool {
        self.terminator.code_points().any(|own| own == character)
    }

    /// Splits off the start of a text in which no character means anything.
    #[inline]
    pub fn split_plain<'a>(&self, text: &'a Wtf8) -> (&'a Wtf8, &'a Wtf8) {
        let is_special = |&byte: &u8| self.special_bytes[usize::from(byte)];
        let end = text
            .as_bytes()
            .iter()
            .position(is_special)
            .unwrap_or(text.len());
        (&text[..end], &text[end..])
    }
}

#[pyclass(flags(BASETYPE))]
impl Dialect {
    #[pyslot]
    fn slot_new(class: PyTypeRef, given: FuncArgs, _: &VirtualMachine) -> PyResult {
        Self::instance(class, given).map(Into::into)
    }

    #[pygetset]
    fn delimiter(&self) -> PyStr {
        self.delimiter.into()
    }

    #[pygetset]
    fn quotechar(&self) -> Option<PyStr> {
        self.quote.map(PyStr::from)
    }

    #[pygetset]
    fn escapechar(&self) -> Option<PyStr> {
        self.escape.map(PyStr::from)
    }

    #[pygetset]
    fn lineterminator(&self) -> PyStr {
        self.terminator.clone().into()
    }

    #[pygetset]
    fn quoting(&self) -> u8 {
        self.quoting as u8
    }

    #[pygetset]
    fn doublequote(&self) -> bool {
        self.doubles_quotes
    }

    #[pygetset]
    fn skipinitialspace(&self) -> bool {
        self.skips_spaces
    }

    #[pygetset]
    fn strict(&self) -> bool {
        self.is_strict
    }

    #[pymethod]
    #[pymethod(name = "__reduce_ex__")]
    fn __reduce__(dialect: PyRef<Self>, _given: FuncArgs, vm: &VirtualMachine) -> PyResult {
        let class = dialect.class().name();
        Err(vm.new_type_error(format!("cannot pickle '{class}' instances")))
    }
}
