//! The items of an `array.array` of the commonest kinds, found by probing when one is first seen.

use std::cell::OnceCell;

use rustpython_vm::PyResult;

use crate::heap::vm;
use crate::layout::header;
use crate::memory::read;
use crate::{Owned, Value};

const CODES: [char; 5] = ['d', 'l', 'q', 'i', 'B'];
/// A lock, a tag, a vector and a count of exports.
const PAYLOAD_WORDS: i32 = 6;

#[derive(Clone, Copy)]
struct ArrayLayout {
    class: Value,
    items: i32,
    length: i32,
    tag: i32,
    /// The low byte of the tag for each of `CODES`.
    tags: [u8; CODES.len()],
}

thread_local! {
    static LAYOUT: OnceCell<Option<ArrayLayout>> = const { OnceCell::new() };
}

fn probe(class: Value) -> PyResult<Option<ArrayLayout>> {
    let mut samples = Vec::new();
    for code in CODES {
        let sample = class
            .object()
            .call((code.to_string(), vm().new_tuple((1, 2, 3, 4))), vm())?;
        // This sets the length apart from the capacity.
        vm().call_method(&sample, "pop", ())?;
        samples.push(Owned::from(sample));
    }
    let address = vm()
        .call_method(samples[0].value().object(), "buffer_info", ())?
        .get_item(&0, vm())?;
    let word = |sample: usize, at| read(samples[sample].value().bits(), at);
    let tags = |at| -> [u8; CODES.len()] { std::array::from_fn(|sample| word(sample, at) as u8) };
    let only = |test: &dyn Fn(i32) -> bool| {
        let mut found = (0..PAYLOAD_WORDS)
            .map(|index| header::SIZE + 8 * index)
            .filter(|&at| test(at));
        found.next().filter(|_| found.next().is_none())
    };
    let layout = || {
        let items = only(&|at| Some(word(0, at) as i64) == Value::of(&address).int())?;
        let tag = only(&|at| {
            at != items
                && (1..CODES.len()).all(|next| !tags(at)[..next].contains(&(word(next, at) as u8)))
        })?;
        let length = only(&|at| (0..CODES.len()).all(|sample| word(sample, at) == 3))?;
        Some(ArrayLayout {
            class,
            items,
            length,
            tag,
            tags: tags(tag),
        })
    };
    Ok(layout())
}

/// One item of an array.
pub struct ArrayItem {
    items: u64,
    index: usize,
    code: char,
}

impl ArrayItem {
    /// Whether this is the class `array.array`, and it has been understood.
    pub fn is_array_class(class: Value) -> bool {
        class.as_class().heaptype_ext.is_none()
            && &*class.as_class().slot_name() == "array.array"
            && LAYOUT.with(|layout| {
                layout
                    .get_or_init(|| probe(class).ok()?)
                    .is_some_and(|layout| layout.class == class)
            })
    }

    /// `array` must have that class.
    #[inline]
    pub fn at(array: Value, index: i64) -> Option<Self> {
        let (layout, base) = (LAYOUT.with(|layout| *layout.get()?)?, array.bits());
        let length = read(base, layout.length) as usize;
        let index = if index < 0 {
            length.wrapping_add(index as usize)
        } else {
            index as usize
        };
        let kind = layout
            .tags
            .iter()
            .position(|&tag| tag == read(base, layout.tag) as u8)?;
        (index < length).then(|| Self {
            items: read(base, layout.items),
            index,
            code: CODES[kind],
        })
    }

    #[inline]
    fn place<'a, T>(&self) -> &'a mut T {
        // SAFETY: the index is within the length, and the callers choose the type by the code.
        unsafe { &mut *(self.items as *mut T).add(self.index) }
    }

    #[inline]
    pub fn get(&self) -> Owned {
        match self.code {
            'd' => Owned::from_float(*self.place()),
            'i' => Owned::from_int((*self.place::<i32>()).into()),
            'B' => Owned::from_int((*self.place::<u8>()).into()),
            _ => Owned::from_int(*self.place()),
        }
    }

    /// `None` if the value does not fit as it is.
    #[inline]
    pub fn set(&self, value: Value) -> Option<()> {
        match self.code {
            'd' => *self.place() = value.float()?,
            'i' => *self.place() = i32::try_from(value.int()?).ok()?,
            'B' => *self.place() = u8::try_from(value.int()?).ok()?,
            _ => *self.place() = value.int()?,
        }
        Some(())
    }
}
