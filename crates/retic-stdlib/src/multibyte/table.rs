//! A codec's mapping in both directions, built when it is first used. A *code* is the bytes of one
//! character as a big-endian number.

use std::sync::OnceLock;

use encoding_rs::GB18030;
use rustc_hash::FxHashMap;

use super::charsets::{CHARSETS, Charset, Longer, named};

pub(super) enum Reading {
    /// With the number of its bytes.
    Character(char, usize),
    Incomplete,
    Illegal,
}

pub(super) struct Table {
    longer: Longer,
    characters: FxHashMap<u32, char>,
    codes: FxHashMap<char, u32>,
}

fn significant(bytes: &[u8; 4]) -> &[u8] {
    &bytes[bytes.iter().take(3).take_while(|&&byte| byte == 0).count()..]
}

fn decode_one(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Option<char> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    text.parse().ok()
}

impl Table {
    pub fn of(name: &[u8]) -> Option<&'static Self> {
        static TABLES: [OnceLock<Table>; CHARSETS.len()] =
            [const { OnceLock::new() }; CHARSETS.len()];
        let index = named(name)?;
        Some(TABLES[index].get_or_init(|| Self::build(&CHARSETS[index])))
    }

    fn build(charset: &Charset) -> Self {
        let mut table = Self {
            longer: charset.longer,
            characters: FxHashMap::default(),
            codes: FxHashMap::default(),
        };
        let codes = charset.ranges.iter().cloned().flatten();
        for code in codes.filter(|code| !charset.has_high_bytes || code & 0xff > 0xa0) {
            let own = charset.changes.iter().find(|(own, _)| *own == code);
            let standard = || decode_one(charset.encoding, significant(&code.to_be_bytes()));
            let is_wanted = |character: &char| {
                charset.has_private_use || !('\u{e000}'..'\u{f900}').contains(character)
            };
            if let Some(character) = own
                .map(|own| own.1)
                .or_else(|| standard().filter(is_wanted))
            {
                table.characters.insert(code, character);
                table.codes.entry(character).or_insert(code);
            }
        }
        table.codes.extend(
            charset
                .written
                .iter()
                .map(|&(code, character)| (character, code)),
        );
        table
    }

    #[inline]
    pub fn read(&self, data: &[u8]) -> Reading {
        let length = match (self.longer, data) {
            (_, &[only @ ..0x80, ..]) => return Reading::Character(only.into(), 1),
            (Longer::Three, [0x8f, ..]) => 3,
            (Longer::Four, [_, b'0'..=b'9', ..]) => 4,
            (Longer::Kana, [0xa0..=0xdf | 0x80 | 0xfd.., ..]) => 1,
            _ => 2,
        };
        let Some(bytes) = data.get(..length) else {
            return Reading::Incomplete;
        };
        let code = bytes
            .iter()
            .fold(0, |code, &byte| code << 8 | u32::from(byte));
        match self.characters.get(&code) {
            Some(&character) => Reading::Character(character, length),
            None if length == 4 => {
                decode_one(GB18030, bytes).map_or(Reading::Illegal, |it| Reading::Character(it, 4))
            }
            None => Reading::Illegal,
        }
    }

    /// Says whether the codec has the character.
    #[inline]
    pub fn write(&self, character: char, output: &mut Vec<u8>) -> bool {
        if character.is_ascii() {
            output.push(character as u8);
        } else if let Some(code) = self.codes.get(&character) {
            output.extend_from_slice(significant(&code.to_be_bytes()));
        } else if self.longer == Longer::Four {
            let mut room = [0; 4];
            let (bytes, _, has_failed) = GB18030.encode(character.encode_utf8(&mut room));
            if has_failed {
                return false;
            }
            output.extend_from_slice(&bytes);
        } else {
            return false;
        }
        true
    }
}
