//! The items of an `array.array` of the commonest kinds, found by probing when one is first seen.

use rustpython_vm::PyResult;

use super::known;
use crate::handles::handle;
use crate::heap::vm;
use crate::layout::{Probed, Words};
use crate::{Address, Owned, Value};

const CODES: [char; 5] = ['d', 'l', 'q', 'i', 'B'];

pub(super) struct ArrayLayout {
    class: Value,
    items: i32,
    length: i32,
    tag: i32,
    /// The low byte of the tag for each of `CODES`.
    tags: [u8; CODES.len()],
}

fn probe(class: Value) -> PyResult<Probed<ArrayLayout>> {
    let mut samples = Vec::new();
    for code in CODES {
        let sample = class
            .object()
            .call((code.to_string(), vm().new_tuple((1, 2, 3, 4))), vm())?;
        // This sets the length apart from the capacity.
        vm().call_method(&sample, "pop", ())?;
        samples.push(sample);
    }
    let address = vm()
        .call_method(&samples[0], "buffer_info", ())?
        .get_item(&0, vm())?;
    let words: [Words; CODES.len()] = std::array::from_fn(|at| Words::native_payload(&samples[at]));
    let tags = |at| words.map(|words| words.at(at) as u8);
    let find = || {
        let items = words[0].search("an array's items", |_, word| {
            Some(word as i64) == Value::of(&address).int()
        })?;
        let tag = words[0].search("an array's kind", |at, _| {
            at != items && (1..CODES.len()).all(|next| !tags(at)[..next].contains(&tags(at)[next]))
        })?;
        let length = words[0].search("an array's length", |at, _| {
            words.iter().all(|words| words.at(at) == 3)
        })?;
        Ok(ArrayLayout {
            class,
            items,
            length,
            tag,
            tags: tags(tag),
        })
    };
    Ok(find())
}

#[inline(always)]
fn layout() -> Option<&'static ArrayLayout> {
    known().array.get()?.as_ref()
}

handle!(
    /// An `array.array` itself, once [`Self::is_builtin_class`] has met its class.
    Array,
    |value| layout().is_some_and(|layout| value.is_object_of(layout.class)),
    false
);

impl Array<'_> {
    /// Whether this is the class `array.array`, and it has been understood.
    pub fn is_builtin_class(class: Value) -> bool {
        class.as_class().heaptype_ext.is_none()
            && &*class.as_class().slot_name() == "array.array"
            && (known().array.get_or_init(|| probe(class).ok()?.ok()))
                .as_ref()
                .is_some_and(|layout| layout.class == class)
    }

    /// The address of the items, the position of one that is in range, and their type code.
    #[inline(always)]
    fn locate(self, index: i64) -> Option<(Address, usize, char)> {
        let (layout, base) = (layout()?, self.address());
        // SAFETY: the probe found these words in an array.
        let (items, length, tag) = unsafe {
            (
                base.follow(layout.items),
                base.read(layout.length) as usize,
                base.read(layout.tag) as u8,
            )
        };
        let index = if index < 0 {
            length.wrapping_add(index as usize)
        } else {
            index as usize
        };
        let kind = layout.tags.iter().position(|&own| own == tag)?;
        (index < length).then(|| (items, index, CODES[kind]))
    }

    /// `None` if the index is out of range, or the array is of another kind.
    #[inline]
    pub fn get(self, index: i64) -> Option<Owned> {
        let (items, index, code) = self.locate(index)?;
        // SAFETY: the index is within the length, and the code says the type.
        Some(unsafe {
            match code {
                'd' => Owned::from_float(*items.pointer::<f64>(0).add(index)),
                'i' => Owned::from_int((*items.pointer::<i32>(0).add(index)).into()),
                'B' => Owned::from_int((*items.pointer::<u8>(0).add(index)).into()),
                _ => Owned::from_int(*items.pointer::<i64>(0).add(index)),
            }
        })
    }

    /// `None` as for [`Self::get`], or if the value does not fit as it is.
    #[inline]
    pub fn set(self, index: i64, value: Value) -> Option<()> {
        let (items, index, code) = self.locate(index)?;
        // SAFETY: as in `get`.
        unsafe {
            match code {
                'd' => *items.pointer::<f64>(0).add(index) = value.float()?,
                'i' => *items.pointer::<i32>(0).add(index) = value.int()?.try_into().ok()?,
                'B' => *items.pointer::<u8>(0).add(index) = value.int()?.try_into().ok()?,
                _ => *items.pointer::<i64>(0).add(index) = value.int()?,
            }
        }
        Some(())
    }
}
