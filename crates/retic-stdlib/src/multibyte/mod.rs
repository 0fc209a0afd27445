//! The East Asian codecs. Those that are tables are here, `derived.py` makes the others from them, and
//! `classes.py` builds what the `encodings` package needs.

mod charsets;
mod table;

use retic_native::arguments::size;
use retic_native::module::{Module, function};
use retic_native::run_python;
use retic_object::vm;
use rustpython_vm::builtins::{PyBytesRef, PyStrRef};
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::{PyObjectRef, PyResult};

use self::table::{Reading, Table};

pub(crate) const MODULE: Module = Module {
    name: "_multibytecodec",
    doc: "What the East Asian codecs are built on.",
    functions: &[
        function(
            "_supports",
            supports,
            "_supports($module, name, /)\n--\n\nSay whether there is such a codec.",
        ),
        function(
            "_encode",
            encode,
            "_encode($module, name, text, recover, /)\n--\n\n\
             recover gets the position of a character that has no bytes, and returns bytes and a position.",
        ),
        function(
            "_decode",
            decode,
            "_decode($module, name, data, is_final, recover, /)\n--\n\n\
             Return the text and the number of bytes used. recover gets the position of bytes that are no\n\
             character and whether more could have followed, and returns a text and a position.",
        ),
        function(
            "_code",
            code,
            "_code($module, name, character, /)\n--\n\nReturn its bytes, or None.",
        ),
        function(
            "_character",
            character,
            "_character($module, name, code, /)\n--\n\nReturn the character with these bytes, or None.",
        ),
    ],
    fill: |_, module| {
        run_python!(module, "classes.py", "_multibytecodec")?;
        run_python!(module, "derived.py", "_multibytecodec")
    },
};

/// One of the modules in which `encodings` looks for a codec. Each has them all.
pub(crate) const fn region(name: &'static str) -> Module {
    Module {
        name,
        doc: "East Asian codecs.",
        functions: &[],
        fill: |vm, module| {
            let find = vm.import(MODULE.name, 0)?.get_attr("getcodec", vm)?;
            module.set_attr("getcodec", find, vm)
        },
    }
}

fn supports(name: PyStrRef) -> bool {
    charsets::named(name.as_bytes()).is_some()
}

fn table(name: &PyStrRef) -> PyResult<&'static Table> {
    Table::of(name.as_bytes()).ok_or_else(|| vm().new_lookup_error("no such codec is supported."))
}

fn code(name: PyStrRef, character: PyStrRef) -> PyResult<Option<Vec<u8>>> {
    let (table, mut code) = (table(&name)?, Vec::new());
    let character = character.to_str().and_then(|text| text.parse().ok());
    let is_there = character.is_some_and(|character| table.write(character, &mut code));
    Ok(is_there.then_some(code))
}

fn character(name: PyStrRef, code: PyBytesRef) -> PyResult<Option<char>> {
    Ok(match table(&name)?.read(code.as_bytes()) {
        Reading::Character(character, length) if length == code.as_bytes().len() => Some(character),
        _ => None,
    })
}

/// A replacement and the position at which to go on.
fn recovery(answer: PyObjectRef) -> PyResult<(PyObjectRef, usize)> {
    let position = size(&*answer.get_item(&1, vm())?)?;
    Ok((answer.get_item(&0, vm())?, position as usize))
}

fn encode(name: PyStrRef, text: PyStrRef, recover: PyObjectRef) -> PyResult<Vec<u8>> {
    let (vm, table) = (vm(), table(&name)?);
    let characters: Vec<_> = text
        .as_wtf8()
        .code_points()
        .map(|it| it.to_char())
        .collect();
    let (mut output, mut at) = (Vec::with_capacity(text.byte_len()), 0);
    while let Some(character) = characters.get(at) {
        if character.is_some_and(|character| table.write(character, &mut output)) {
            at += 1;
            continue;
        }
        let (replacement, position) = recovery(recover.call((at,), vm)?)?;
        output.extend_from_slice(replacement.try_into_value::<PyBytesRef>(vm)?.as_bytes());
        at = position;
    }
    Ok(output)
}

fn decode(
    name: PyStrRef,
    data: PyBytesRef,
    is_final: bool,
    recover: PyObjectRef,
) -> PyResult<(Wtf8Buf, usize)> {
    let (vm, table, data) = (vm(), table(&name)?, data.as_bytes());
    let (mut output, mut at) = (Wtf8Buf::with_capacity(data.len()), 0);
    while at < data.len() {
        match table.read(&data[at..]) {
            Reading::Character(character, length) => {
                output.push_char(character);
                at += length;
            }
            Reading::Incomplete if !is_final => break,
            fault => {
                let answer = recover.call((at, matches!(fault, Reading::Incomplete)), vm)?;
                let (replacement, position) = recovery(answer)?;
                output.push_wtf8(replacement.try_into_value::<PyStrRef>(vm)?.as_wtf8());
                at = position;
            }
        }
    }
    Ok((output, at))
}
