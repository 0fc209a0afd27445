//! Between strings and bytes, and building bytes.

use retic_interp::observer::operation::{Condition, Reason};
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::routines::filling::as_sequence;
use retic_interp::runtime::natives::{receiver_and_one, wrap};
use retic_interp::types::bytes::with_bytes;
use retic_interp::types::strings::{ascii, from_ascii};
use retic_interp::{direct, helpers};
use retic_object::{Owned, Space, Value, vm};
use rustpython_vm::builtins::PyByteArray;
use rustpython_vm::protocol::BufferResizeGuard;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.encode").helper(&ENCODE).optional(1),
    Builtin::of("bytes.decode").helper(&DECODE).optional(1),
    Builtin::of("bytearray.append").direct(direct!(append)),
];

/// Whether an encoding, which may be missing, is one that leaves ASCII as it is.
fn keeps_ascii(encoding: Value) -> bool {
    encoding.is_null()
        || matches!(
            ascii(&encoding),
            Some("utf-8" | "utf8" | "UTF-8" | "ascii" | "latin-1" | "latin1")
        )
}

helpers! {
    ENCODE(string: Value, encoding: Value) -> Option<Owned>, Reads =>
        ascii(&string).filter(|_| keeps_ascii(encoding)).map(|text| vm().ctx.new_bytes(text.into()).into());
    DECODE(bytes: Value, encoding: Value) -> Option<Owned>, Reads =>
        with_bytes(bytes, |bytes| (keeps_ascii(encoding) && bytes.is_ascii()).then(|| from_ascii(bytes)));
    /// Whether nothing has a view of a bytearray.
    CAN_GROW(array: Value) -> bool, Reads => array.cast::<PyByteArray>().try_resizable_opt().is_some();
    PUSH(array: Value, byte: i64) -> bool, Writes(Space::Host) => {
        array.cast::<PyByteArray>().borrow_buf_mut().push(byte as u8);
        true
    };
}

fn append<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [array, byte] = call.exactly()?;
    if !o.has_class(array, call.owner) {
        return None;
    }
    let (byte, can_grow) = (o.as_int(byte)?, o.call(&CAN_GROW, [array.word()]));
    o.require(byte, Condition::Below, 256)?;
    if !o.test(can_grow, Reason::Range) {
        return None;
    }
    o.call::<bool, 2>(&PUSH, [array.word(), byte.word()]);
    Some(o.none())
}

pub(super) fn install() {
    for path in ["bytes.join", "bytearray.join"] {
        wrap("builtins", path, |original, mut arguments| {
            if let Some((_, iterable)) = receiver_and_one(&arguments) {
                let parts = as_sequence(iterable, || "can only join an iterable".into())?;
                arguments.args[1] = parts.into_object();
            }
            original.call(arguments)
        });
    }
}
