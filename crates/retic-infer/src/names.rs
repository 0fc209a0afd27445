//! Interned identifiers, and arenas with typed indices.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// Declares an index type, which indexes a `Vec` of the element that it names.
macro_rules! index {
    ($(#[$doc:meta])* $name:ident => $element:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn push(arena: &mut Vec<$element>, element: $element) -> Self {
                arena.push(element);
                Self(arena.len() as u32 - 1)
            }
        }

        impl std::ops::Index<$name> for Vec<$element> {
            type Output = $element;

            fn index(&self, index: $name) -> &$element {
                &self[index.0 as usize]
            }
        }

        impl std::ops::IndexMut<$name> for Vec<$element> {
            fn index_mut(&mut self, index: $name) -> &mut $element {
                &mut self[index.0 as usize]
            }
        }
    };
}
pub(crate) use index;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

#[derive(Default)]
pub struct Names {
    texts: Vec<Arc<str>>,
    indices: FxHashMap<Arc<str>, Name>,
}

impl Names {
    pub fn intern(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            let name = Name(self.texts.len() as u32);
            let text = Arc::<str>::from(text);
            self.texts.push(text.clone());
            self.indices.insert(text, name);
            name
        })
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.indices.get(text).copied()
    }

    pub fn has_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.find(text).is_some())
    }

    pub fn text(&self, name: Name) -> Arc<str> {
        self.texts[name.0 as usize].clone()
    }
}

pub fn is_dunder(name: &str) -> bool {
    name.len() > 4 && name.starts_with("__") && name.ends_with("__")
}

/// Whether a list of words that are separated by white space holds this one.
pub fn listed(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}
