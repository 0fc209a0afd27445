//! Source files as people save them: byte-order marks, PEP 263 coding lines, and line ends.

/// Why a file is not Python source text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is saved as UTF-16 or UTF-32, which Python cannot read; save it as UTF-8")]
    WideEncoding,
    #[error("source code cannot contain null bytes (line {line})")]
    NullByte { line: usize },
    #[error(
        "byte 0x{byte:02x} on line {line} is not valid {encoding}; save the file as UTF-8, or \
         declare its encoding with a line such as '# coding: latin-1'"
    )]
    InvalidByte {
        byte: u8,
        line: usize,
        encoding: &'static str,
    },
    /// A caller that has more codecs can decode the file, then call [`normalise_line_ends`].
    #[error("unsupported source encoding '{0}'; save the file as UTF-8")]
    UnknownEncoding(String),
    #[error("the file starts with a UTF-8 byte-order mark but declares the encoding '{0}'")]
    ConflictingEncoding(String),
    #[error("the file is larger than 2 GiB")]
    TooLarge,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Ascii,
    Latin1,
    Latin9,
    Windows1252,
}

/// Bytes 0x80 to 0x9f of cp1252; NUL stands for an undefined byte.
const WINDOWS_1252: [char; 32] = [
    '€', '\0', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\0', 'Ž', '\0', '\0', '‘',
    '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\0', 'ž', 'Ÿ',
];

impl Encoding {
    fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('_', "-");
        // Editors append a line-end convention, as in `utf-8-unix`.
        let is = |base: &str| {
            name.strip_prefix(base)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        };
        Some(match name.as_str() {
            "utf8" | "u8" | "utf" => Self::Utf8,
            "ascii" | "us-ascii" | "646" => Self::Ascii,
            "latin1" | "latin" | "l1" | "iso8859-1" | "8859" | "cp819" => Self::Latin1,
            "iso-8859-15" | "iso8859-15" | "latin9" | "l9" => Self::Latin9,
            "cp1252" | "windows-1252" | "1252" => Self::Windows1252,
            _ if is("utf-8") => Self::Utf8,
            _ if is("latin-1") || is("iso-8859-1") || is("iso-latin-1") => Self::Latin1,
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "ASCII",
            Self::Latin1 => "Latin-1",
            Self::Latin9 => "Latin-9",
            Self::Windows1252 => "cp1252",
        }
    }

    /// The text, or the offset of the first invalid byte.
    fn decode(self, bytes: &[u8]) -> Result<String, usize> {
        if self == Self::Utf8 {
            let text = str::from_utf8(bytes).map_err(|error| error.valid_up_to())?;
            return Ok(text.to_owned());
        }
        let characters = bytes.iter().map(|&byte| match (self, byte) {
            (Self::Ascii, 0x80..) => '\0',
            (Self::Windows1252, 0x80..0xa0) => WINDOWS_1252[usize::from(byte) - 0x80],
            (Self::Latin9, 0xa4) => '€',
            (Self::Latin9, 0xa6) => 'Š',
            (Self::Latin9, 0xa8) => 'š',
            (Self::Latin9, 0xb4) => 'Ž',
            (Self::Latin9, 0xb8) => 'ž',
            (Self::Latin9, 0xbc) => 'Œ',
            (Self::Latin9, 0xbd) => 'œ',
            (Self::Latin9, 0xbe) => 'Ÿ',
            _ => char::from(byte),
        });
        match characters.clone().position(|character| character == '\0') {
            Some(offset) => Err(offset),
            None => Ok(characters.collect()),
        }
    }
}

/// Decodes a source file as Python does, into text with `\n` line ends and no byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > i32::MAX as usize {
        return Err(DecodeError::TooLarge);
    }
    if let [0xff, 0xfe, ..]
    | [0xfe, 0xff, ..]
    | [0, 0, 0xfe, 0xff, ..]
    | [b' '..=b'~', 0, _, 0, ..] = bytes
    {
        return Err(DecodeError::WideEncoding);
    }
    let after_mark = bytes.strip_prefix(b"\xef\xbb\xbf");
    let bytes = after_mark.unwrap_or(bytes);
    if let Some(offset) = bytes.iter().position(|&byte| byte == 0) {
        let line = line_of(bytes, offset);
        return Err(DecodeError::NullByte { line });
    }
    let encoding = match declared_encoding(bytes) {
        None => Encoding::Utf8,
        Some(name) => match Encoding::named(&name) {
            Some(Encoding::Utf8) => Encoding::Utf8,
            _ if after_mark.is_some() => return Err(DecodeError::ConflictingEncoding(name)),
            known => known.ok_or(DecodeError::UnknownEncoding(name))?,
        },
    };
    let text = encoding
        .decode(bytes)
        .map_err(|offset| DecodeError::InvalidByte {
            byte: bytes[offset],
            line: line_of(bytes, offset),
            encoding: encoding.name(),
        })?;
    Ok(normalise_line_ends(text))
}

/// Turns CRLF and CR into LF.
pub fn normalise_line_ends(text: String) -> String {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

fn line_of(bytes: &[u8], offset: usize) -> usize {
    let before = String::from_utf8_lossy(&bytes[..offset]).into_owned();
    normalise_line_ends(before).matches('\n').count() + 1
}

/// The name in a coding comment on the first line, or on the second if no code precedes it.
fn declared_encoding(mut bytes: &[u8]) -> Option<String> {
    for _ in 0..2 {
        let end = bytes.iter().position(|byte| b"\r\n".contains(byte));
        let (line, rest) = bytes.split_at(end.unwrap_or(bytes.len()));
        let line = String::from_utf8_lossy(line.trim_ascii_start());
        if !line.is_empty() && !line.starts_with('#') {
            return None;
        }
        for after in line.split("coding").skip(1) {
            let value = after.strip_prefix([':', '=']).unwrap_or("").trim_start();
            let is_outside = |c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c);
            if let Some(name) = value.split(is_outside).next().filter(|n| !n.is_empty()) {
                return Some(name.to_owned());
            }
        }
        bytes = rest.strip_prefix(b"\r\n").or(rest.get(1..))?;
    }
    None
}
