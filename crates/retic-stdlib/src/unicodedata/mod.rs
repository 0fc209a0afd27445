//! `unicodedata`. Its functions are the methods of a database, of which there are two.

mod properties;

use retic_native::arguments::Arguments;
use retic_native::module::{Module, add_class};
use retic_object::vm;
use retic_unicode::{UNICODE_VERSION, numbers};
use rustpython_vm::builtins::{PyStr, PyStrRef};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8, Wtf8Buf, Wtf8Chunk};
use rustpython_vm::convert::ToPyObject;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObject, PyPayload, PyResult, pyclass};
use ucd::Codepoint;
use unicode_normalization::UnicodeNormalization;

const SHARED: [&str; 14] = [
    "bidirectional",
    "category",
    "combining",
    "decimal",
    "decomposition",
    "digit",
    "east_asian_width",
    "is_normalized",
    "lookup",
    "mirrored",
    "name",
    "normalize",
    "numeric",
    "unidata_version",
];

pub(crate) const MODULE: Module = Module {
    name: "unicodedata",
    doc: "The Unicode Character Database.",
    functions: &[],
    fill: |vm, module| {
        add_class::<Database>(module)?;
        let current = Database { is_old: false }.into_pyobject(vm);
        for name in SHARED {
            module.set_attr(name, current.get_attr(name, vm)?, vm)?;
        }
        module.set_attr("ucd_3_2_0", Database { is_old: true }.into_pyobject(vm), vm)
    },
};

#[pyclass(module = "unicodedata", name = "UCD")]
#[derive(Debug, PyPayload)]
struct Database {
    /// Whether it has only the characters of Unicode 3.2, as IDNA requires.
    is_old: bool,
}

fn sole_character(function: &str, given: &PyObject) -> PyResult<CodePoint> {
    let text = given
        .downcast_ref::<PyStr>()
        .filter(|text| text.char_len() == 1);
    text.and_then(|text| text.as_wtf8().code_points().next())
        .ok_or_else(|| {
            let class = given.class().name();
            vm().new_type_error(format!(
                "{function}() argument must be a unicode character, not {class}"
            ))
        })
}

impl Database {
    fn has(&self, character: char) -> bool {
        retic_unicode::is_assigned(character)
            && (!self.is_old || character.age().is_some_and(|age| age <= (3, 2)))
    }

    /// A property, which has fixed values for surrogates and for what is not assigned.
    fn property<T>(
        &self,
        name: &'static str,
        given: FuncArgs,
        [of_surrogate, of_unassigned]: [T; 2],
        property: fn(char) -> T,
    ) -> PyResult<T> {
        let ([text], []) = Arguments::new(name, given).positional()?;
        Ok(match sole_character(name, &text)?.to_char() {
            None => of_surrogate,
            Some(character) if self.has(character) => property(character),
            Some(_) => of_unassigned,
        })
    }

    /// A property that not every character has, or else the caller's default.
    fn partial_property<T: ToPyObject>(
        &self,
        name: &'static str,
        given: FuncArgs,
        complaint: &'static str,
        property: fn(char) -> Option<T>,
    ) -> PyResult {
        let ([text], [default]) = Arguments::new(name, given).positional()?;
        let character = sole_character(name, &text)?
            .to_char()
            .filter(|&it| self.has(it));
        let found = character.and_then(property).map(|it| it.to_pyobject(vm()));
        found
            .or(default)
            .ok_or_else(|| vm().new_value_error(complaint))
    }

    fn normalized(&self, form: &PyStr, text: &Wtf8) -> PyResult<Wtf8Buf> {
        let put: fn(&str, &mut Wtf8Buf) = match form.as_bytes() {
            b"NFC" => |run, output| output.extend(run.nfc()),
            b"NFD" => |run, output| output.extend(run.nfd()),
            b"NFKC" => |run, output| output.extend(run.nfkc()),
            b"NFKD" => |run, output| output.extend(run.nfkd()),
            _ => return Err(vm().new_value_error("invalid normalization form")),
        };
        if text.is_ascii() {
            return Ok(text.to_owned());
        }
        let mut output = Wtf8Buf::with_capacity(text.len());
        for chunk in text.chunks() {
            match chunk {
                Wtf8Chunk::Surrogate(code) => output.push(code),
                Wtf8Chunk::Utf8(whole) => {
                    let mut start = 0;
                    for (at, unassigned) in whole.match_indices(|it| !self.has(it)) {
                        put(&whole[start..at], &mut output);
                        output.push_str(unassigned);
                        start = at + unassigned.len();
                    }
                    put(&whole[start..], &mut output);
                }
            }
        }
        Ok(output)
    }
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Database {
    #[pymethod]
    fn category(&self, given: FuncArgs) -> PyResult<&'static str> {
        self.property("category", given, ["Cs", "Cn"], |it| {
            retic_unicode::category(it).abbreviation()
        })
    }

    #[pymethod]
    fn bidirectional(&self, given: FuncArgs) -> PyResult<String> {
        self.property(
            "bidirectional",
            given,
            ["L", ""].map(String::from),
            properties::direction,
        )
    }

    #[pymethod]
    fn combining(&self, given: FuncArgs) -> PyResult<u8> {
        self.property(
            "combining",
            given,
            [0; 2],
            unicode_normalization::char::canonical_combining_class,
        )
    }

    #[pymethod]
    fn decomposition(&self, given: FuncArgs) -> PyResult<String> {
        self.property(
            "decomposition",
            given,
            Default::default(),
            properties::decomposition,
        )
    }

    #[pymethod]
    fn east_asian_width(&self, given: FuncArgs) -> PyResult<&'static str> {
        // Even what is not assigned is wide in the blocks that are kept for ideographs.
        let ([text], []) = Arguments::new("east_asian_width", given).positional()?;
        Ok(sole_character("east_asian_width", &text)?
            .to_char()
            .map_or("N", properties::width))
    }

    #[pymethod]
    fn mirrored(&self, given: FuncArgs) -> PyResult<u8> {
        self.property("mirrored", given, [0; 2], |it| {
            properties::is_mirrored(it).into()
        })
    }

    #[pymethod]
    fn decimal(&self, given: FuncArgs) -> PyResult {
        self.partial_property("decimal", given, "not a decimal", numbers::decimal)
    }

    #[pymethod]
    fn digit(&self, given: FuncArgs) -> PyResult {
        self.partial_property("digit", given, "not a digit", numbers::digit)
    }

    #[pymethod]
    fn numeric(&self, given: FuncArgs) -> PyResult {
        self.partial_property("numeric", given, "not a numeric character", numbers::value)
    }

    #[pymethod]
    fn name(&self, given: FuncArgs) -> PyResult {
        self.partial_property("name", given, "no such name", |it| {
            Some(unicode_names2::name(it)?.to_string())
        })
    }

    #[pymethod]
    fn lookup(&self, name: PyStrRef) -> PyResult<String> {
        match name.to_str().and_then(unicode_names2::character) {
            Some(character) if self.has(character) => Ok(character.into()),
            _ => {
                Err(vm()
                    .new_key_error(vm().new_pyobj(format!("undefined character name '{name}'"))))
            }
        }
    }

    #[pymethod]
    fn normalize(&self, form: PyStrRef, text: PyStrRef) -> PyResult<Wtf8Buf> {
        self.normalized(&form, text.as_wtf8())
    }

    #[pymethod]
    fn is_normalized(&self, form: PyStrRef, text: PyStrRef) -> PyResult<bool> {
        Ok(*self.normalized(&form, text.as_wtf8())? == *text.as_wtf8())
    }

    #[pygetset]
    fn unidata_version(&self) -> String {
        let (major, minor, patch) = if self.is_old {
            (3, 2, 0)
        } else {
            UNICODE_VERSION
        };
        format!("{major}.{minor}.{patch}")
    }
}
