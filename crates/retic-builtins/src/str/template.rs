//! The templates of `str.format`, `str.format_map` and `string.Formatter`.

use retic_interp::formatting::specification::{TOO_MANY_DIGITS, shown, take, take_number};
use retic_interp::formatting::{
    Fault, Written, first_code, format, split_characters, string, write_directly, written,
};

use retic_object::{Handle, Owned, Str, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyStr;

/// A specification may have fields in it, but theirs may not.
const NESTING_LIMIT: u32 = 2;

/// What stands between braces.
pub(crate) struct Field<'a> {
    pub name: &'a [u8],
    /// One character.
    pub conversion: Option<&'a [u8]>,
    pub specification: &'a [u8],
}

/// Takes the text up to the next field or doubled brace, and that field.
#[inline(always)]
pub(crate) fn take_piece<'a>(rest: &mut &'a [u8]) -> Result<(&'a [u8], Option<Field<'a>>), Fault> {
    let text = *rest;
    let Some(at) = text.iter().position(|byte| matches!(byte, b'{' | b'}')) else {
        return Ok((std::mem::take(rest), None));
    };
    match text[at..] {
        [brace, next, ..] if brace == next => {
            *rest = &text[at + 2..];
            Ok((&text[..=at], None))
        }
        [b'{', _, ..] => {
            *rest = &text[at + 1..];
            Ok((&text[..at], Some(take_field(rest)?)))
        }
        _ => Err(Fault::Value(format!(
            "Single '{}' encountered in format string",
            char::from(text[at])
        ))),
    }
}

#[inline(always)]
fn take_field<'a>(rest: &mut &'a [u8]) -> Result<Field<'a>, Fault> {
    let mut is_in_index = false;
    let end = rest.iter().position(|&byte| {
        is_in_index = byte == b'[' || is_in_index && byte != b']';
        !is_in_index && matches!(byte, b'{' | b'}' | b':' | b'!')
    });
    let end = end.ok_or_else(|| Fault::value("expected '}' before end of string"))?;
    let (name, mut ending) = (&rest[..end], Some(rest[end]));
    *rest = &rest[end + 1..];
    let mut field = Field {
        name,
        conversion: None,
        specification: &[],
    };
    if ending == Some(b'{') {
        return Err(Fault::value("unexpected '{' in field name"));
    }
    if ending == Some(b'!') {
        if rest.is_empty() {
            let message = "end of string while looking for conversion specifier";
            return Err(Fault::value(message));
        }
        let (conversion, after) = split_characters(rest, 1);
        (field.conversion, *rest) = (Some(conversion).filter(|it| *it != b"\0"), after);
        ending = take(rest, b":}");
        if ending.is_none() && !rest.is_empty() {
            return Err(Fault::value("expected ':' after conversion specifier"));
        }
    }
    if ending != Some(b'}') {
        let mut depth = 1;
        let end = rest.iter().position(|&byte| {
            depth += i64::from(byte == b'{') - i64::from(byte == b'}');
            depth == 0
        });
        let end = end.ok_or_else(|| Fault::value("unmatched '{' in format spec"))?;
        (field.specification, *rest) = (&rest[..end], &rest[end + 1..]);
    }
    Ok(field)
}

/// A part of a field's name.
pub(crate) enum Key<'a> {
    Number(usize),
    Word(&'a [u8]),
}

impl<'a> Key<'a> {
    #[inline(always)]
    fn read(text: &'a [u8]) -> Result<Self, Fault> {
        let mut rest = text;
        Ok(match take_number(&mut rest, TOO_MANY_DIGITS)? {
            Some(number) if rest.is_empty() => Self::Number(number),
            _ => Self::Word(text),
        })
    }

    pub fn to_value(&self) -> Owned {
        match *self {
            Self::Number(number) => Owned::from_int(number as i64),
            Self::Word(word) => string(word),
        }
    }
}

#[inline(always)]
fn take_word<'a>(name: &mut &'a [u8]) -> &'a [u8] {
    let end = name.iter().position(|byte| matches!(byte, b'.' | b'['));
    let word;
    (word, *name) = name.split_at(end.unwrap_or(name.len()));
    word
}

/// Takes the part of a name that picks an argument.
#[inline(always)]
pub(crate) fn take_first_key<'a>(name: &mut &'a [u8]) -> Result<Key<'a>, Fault> {
    Key::read(take_word(name))
}

/// Takes a later part, and says whether it is an attribute.
pub(crate) fn take_next_key<'a>(name: &mut &'a [u8]) -> Result<(bool, Key<'a>), Fault> {
    let (is_attribute, key) = match take(name, b".[") {
        Some(b'.') => (true, Key::Word(take_word(name))),
        Some(_) => {
            let end = name.iter().position(|&byte| byte == b']');
            let end = end.ok_or_else(|| Fault::value("Missing ']' in format string"))?;
            let key = Key::read(&name[..end])?;
            *name = &name[end + 1..];
            (false, key)
        }
        None => {
            let message = "Only '.' or '[' may follow ']' in format field specifier";
            return Err(Fault::value(message));
        }
    };
    match key {
        Key::Word([]) => Err(Fault::value("Empty attribute in format string")),
        key => Ok((is_attribute, key)),
    }
}

/// Where the values of fields come from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// `names` are those of the last values.
    Arguments {
        values: &'a [Value],
        names: &'a [Value],
    },
    Mapping(Value),
}

struct Filling<'a> {
    source: Source<'a>,
    /// How many fields have had no number, and whether one has had its own.
    unnumbered: usize,
    has_numbers: bool,
}

impl Filling<'_> {
    #[inline(always)]
    fn argument(&mut self, key: Key) -> Result<Owned, Fault> {
        let position = match (key, self.source) {
            (Key::Word([]), _) if self.has_numbers => {
                return Err(Fault::value(
                    "cannot switch from manual field specification to automatic field numbering",
                ));
            }
            (Key::Number(_), _) if self.unnumbered > 0 => {
                return Err(Fault::value(
                    "cannot switch from automatic field numbering to manual field specification",
                ));
            }
            (Key::Word([]), _) => {
                self.unnumbered += 1;
                self.unnumbered - 1
            }
            (Key::Number(number), _) => {
                self.has_numbers = true;
                number
            }
            (Key::Word(word), Source::Arguments { values, names }) => {
                let index = names
                    .iter()
                    .position(|&name| Str::expect(&name).bytes() == word);
                let index = index.ok_or_else(|| vm().new_key_error(string(word).into_object()))?;
                return Ok(values[values.len() - names.len() + index].retain());
            }
            (Key::Word(word), Source::Mapping(mapping)) => {
                let key = string(word).into_object();
                return Ok(mapping.to_object().get_item(&*key, vm())?.into());
            }
        };
        match self.source {
            Source::Arguments { values, names } if position < values.len() - names.len() => {
                Ok(values[position].retain())
            }
            Source::Arguments { .. } => Err(Fault::Raised(vm().new_index_error(format!(
                "Replacement index {position} out of range for positional args tuple"
            )))),
            Source::Mapping(_) => Err(Fault::value("Format string contains positional fields")),
        }
    }

    #[inline(always)]
    fn value(&mut self, field: &Field) -> Result<Owned, Fault> {
        let (vm, mut name) = (vm(), field.name);
        let mut value = self.argument(take_first_key(&mut name)?)?;
        while !name.is_empty() {
            let (is_attribute, key) = take_next_key(&mut name)?;
            let (owner, key) = (value.value().to_object(), key.to_value());
            value = Owned::from(if is_attribute {
                owner.get_attr(key.cast::<PyStr>(), vm)?
            } else {
                owner.get_item(&*key.into_object(), vm)?
            });
        }
        Ok(match field.conversion {
            None => value,
            Some(b"s") => value.into_object().str(vm)?.into(),
            Some(b"r") => value.into_object().repr(vm)?.into(),
            Some(b"a") => value.into_object().ascii(vm)?.into(),
            Some(other) => {
                let shown = shown(first_code(other));
                return Err(Fault::Value(format!(
                    "Unknown conversion specifier {shown}"
                )));
            }
        })
    }

    fn write(&mut self, mut template: &[u8], depth: u32, output: &mut Vec<u8>) -> Written {
        if depth == NESTING_LIMIT {
            return Err(Fault::value("Max string recursion exceeded"));
        }
        while !template.is_empty() {
            let (literal, field) = take_piece(&mut template)?;
            output.extend_from_slice(literal);
            let Some(field) = field else {
                continue;
            };
            let (value, mut expanded) = (self.value(&field)?, Vec::new());
            let mut specification = field.specification;
            if specification.contains(&b'{') {
                self.write(specification, depth + 1, &mut expanded)?;
                specification = &expanded;
            }
            match write_directly(value.value(), specification, output) {
                Err(Fault::Declined) => {
                    let text = format(value.value(), string(specification).value())?;
                    output.extend_from_slice(Str::expect(&text).bytes());
                }
                result => result?,
            }
        }
        Ok(())
    }
}

/// The template is a string.
pub(crate) fn fill(template: Value, source: Source) -> PyResult<Owned> {
    let mut filling = Filling {
        source,
        unnumbered: 0,
        has_numbers: false,
    };
    written(|output| filling.write(Str::expect(&template).bytes(), 0, output)).map_err(Fault::raise)
}
