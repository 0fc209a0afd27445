//! Sets of characters, and the categories and cases of characters.

use retic_unicode::{is_alphanumeric, numbers::is_decimal};

/// For each character below 256, whether it belongs.
pub(crate) type Table = [bool; 256];

/// Whose idea of letters, digits and spaces counts. A locale is taken to be ASCII's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Alphabet {
    Ascii,
    Unicode,
}

impl Alphabet {
    fn character(self, code: u32) -> Option<char> {
        char::from_u32(code).filter(|character| self == Self::Unicode || character.is_ascii())
    }

    pub fn lower(self, code: u32) -> u32 {
        self.character(code)
            .and_then(|it| it.to_lowercase().next())
            .map_or(code, u32::from)
    }

    pub fn upper(self, code: u32) -> u32 {
        self.character(code)
            .and_then(|it| it.to_uppercase().next())
            .map_or(code, u32::from)
    }

    pub fn is_word(self, code: u32) -> bool {
        self.character(code)
            .is_some_and(|it| it == '_' || is_alphanumeric(it))
    }

    fn is_digit(self, code: u32) -> bool {
        self.character(code).is_some_and(is_decimal)
    }

    fn is_space(self, code: u32) -> bool {
        self.character(code).is_some_and(char::is_whitespace)
            || self == Self::Unicode && (28..32).contains(&code)
    }
}

/// Whether a character is in a category. Each has an even number, and its complement the next.
fn is_in_category(category: u32, code: u32) -> bool {
    use Alphabet::{Ascii, Unicode};
    let belongs = match category / 2 {
        0 => Ascii.is_digit(code),
        1 => Ascii.is_space(code),
        2 | 4 => Ascii.is_word(code),
        3 => code == 10,
        5 => Unicode.is_digit(code),
        6 => Unicode.is_space(code),
        7 => Unicode.is_word(code),
        _ => matches!(code, 10..=13 | 28..=30 | 0x85 | 0x2028 | 0x2029),
    };
    belongs == category.is_multiple_of(2)
}

pub(crate) enum Item {
    Range(u32, u32),
    /// Also has each character whose upper case is in the range.
    CaselessRange(u32, u32),
    Category(u32),
    /// One bit for each of the first characters.
    Bits(Vec<u32>),
    /// For each 256 characters of the basic plane a byte, which chooses among the blocks of bits after those.
    Blocks(Vec<u32>),
}

impl Item {
    pub const BLOCK_WORDS: usize = 8;
    pub const CHOICE_WORDS: usize = 64;

    fn has(&self, code: u32) -> bool {
        let bit = |words: &[u32], index: usize| {
            words
                .get(index / 32)
                .is_some_and(|word| word >> (index % 32) & 1 == 1)
        };
        match *self {
            Self::Range(low, high) => (low..=high).contains(&code),
            Self::CaselessRange(low, high) => [code, Alphabet::Unicode.upper(code)]
                .iter()
                .any(|code| (low..=high).contains(code)),
            Self::Category(category) => is_in_category(category, code),
            Self::Bits(ref words) => bit(words, code as usize),
            Self::Blocks(ref words) => {
                let (page, (choices, blocks)) =
                    (code as usize / 256, words.split_at(Self::CHOICE_WORDS));
                let block = choices
                    .get(page / 4)
                    .map(|word| word.to_ne_bytes()[page % 4]);
                block.is_some_and(|block| {
                    bit(blocks, usize::from(block) * 256 + code as usize % 256)
                })
            }
        }
    }
}

/// How a character is changed before it is looked for.
#[derive(Clone, Copy)]
pub(crate) enum Case {
    Exact,
    Lower(Alphabet),
    /// Either ASCII case of it will do.
    Either,
}

impl Case {
    pub fn fold(self, code: u32) -> u32 {
        match self {
            Self::Exact => code,
            Self::Lower(alphabet) => alphabet.lower(code),
            Self::Either => Alphabet::Ascii.lower(code),
        }
    }
}

pub(crate) struct Set {
    pub table: Table,
    items: Vec<Item>,
    case: Case,
    is_negated: bool,
}

impl Set {
    pub fn new(items: Vec<Item>, case: Case, is_negated: bool) -> Box<Self> {
        let mut set = Box::new(Self {
            table: [false; 256],
            items,
            case,
            is_negated,
        });
        set.table = std::array::from_fn(|code| set.look_for(code as u32));
        set
    }

    #[inline(always)]
    pub fn has(&self, code: u32) -> bool {
        self.table
            .get(code as usize)
            .copied()
            .unwrap_or_else(|| self.look_for(code))
    }

    #[inline(never)]
    fn look_for(&self, code: u32) -> bool {
        let is_listed = |code| self.items.iter().any(|item| item.has(code));
        let is_listed = is_listed(self.case.fold(code))
            || matches!(self.case, Case::Either) && is_listed(Alphabet::Ascii.upper(code));
        is_listed != self.is_negated
    }
}
