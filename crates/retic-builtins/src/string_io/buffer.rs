//! A text that is read and overwritten at positions that count characters.

use retic_native::memory_error;
use rustpython_vm::PyResult;
use rustpython_vm::common::wtf8::Wtf8;

#[derive(Debug, Default)]
pub(super) struct Buffer {
    /// WTF-8.
    bytes: Vec<u8>,
    length: usize,
    /// It may be past the end.
    position: usize,
    /// The bytes before the position.
    offset: usize,
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

fn as_text(bytes: &[u8]) -> &Wtf8 {
    Wtf8::from_bytes(bytes).expect("the buffer is only cut between characters")
}

impl Buffer {
    pub fn text(&self) -> &Wtf8 {
        as_text(&self.bytes)
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The bytes from the position on.
    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.offset..]
    }

    /// The offset of a position, found from the current one or from an end.
    fn offset_of(&self, position: usize) -> usize {
        let starts =
            |range: std::ops::Range<usize>| range.filter(|&at| starts_character(self.bytes[at]));
        let (current, end) = (self.position.min(self.length), self.bytes.len());
        let found = match position {
            _ if position >= self.length => None,
            _ if self.length == end => Some(position),
            _ if position >= current => starts(self.offset..end).nth(position - current),
            _ if position < current / 2 => starts(0..end).nth(position),
            _ => starts(0..self.offset).nth_back(current - position - 1),
        };
        found.unwrap_or(end)
    }

    pub fn seek(&mut self, position: usize) {
        (self.offset, self.position) = (self.offset_of(position), position);
    }

    /// Reads so many characters, but no more than so many bytes, which must end one.
    pub fn read(&mut self, characters: usize, bytes: usize) -> &Wtf8 {
        let start = self.offset;
        let available = count_characters(&self.rest()[..bytes.min(characters.saturating_mul(4))]);
        self.seek(self.position + characters.min(available));
        as_text(&self.bytes[start..self.offset])
    }

    /// A gap before the position is filled with null characters.
    pub fn write(&mut self, text: &[u8]) -> PyResult<()> {
        if text.is_empty() {
            return Ok(());
        }
        let (gap, count) = (
            self.position.saturating_sub(self.length),
            count_characters(text),
        );
        let room = gap.saturating_add(text.len());
        self.bytes.try_reserve(room).map_err(|_| memory_error())?;
        if self.position >= self.length {
            self.bytes.resize(self.bytes.len() + gap, 0);
            self.bytes.extend_from_slice(text);
            self.offset = self.bytes.len();
        } else {
            let end = self.offset_of(self.position + count);
            self.bytes.splice(self.offset..end, text.iter().copied());
            self.offset += text.len();
        }
        self.position += count;
        self.length = self.length.max(self.position);
        Ok(())
    }

    pub fn truncate(&mut self, length: usize) {
        self.bytes.truncate(self.offset_of(length));
        self.length = self.length.min(length);
        self.offset = self.offset.min(self.bytes.len());
    }
}
