//! Source files as people save them.

use std::path::Path;

use retic_types::LineColumn;
use retic_types::source::{DecodeError, decode};

use crate::support::load;

#[test]
fn encodings_and_line_ends_are_normalised() {
    let cases: [(&[u8], &str); 8] = [
        (b"\xef\xbb\xbfx = '\xc3\xa9'", "x = 'é'"),
        (b"'''a\r\nb\rc'''\r\n", "'''a\nb\nc'''\n"),
        (b"# coding: latin-1\n'\xe9'", "# coding: latin-1\n'é'"),
        (
            b"#!/bin/x\r\n# -*- coding: cp1252 -*-\r\n'\x80'",
            "#!/bin/x\n# -*- coding: cp1252 -*-\n'€'",
        ),
        (
            b"\r# vim: fileencoding=ISO_8859_15\r'\xa4'",
            "\n# vim: fileencoding=ISO_8859_15\n'€'",
        ),
        (b"\xef\xbb\xbf# coding=utf-8-unix", "# coding=utf-8-unix"),
        (b"x = 1\n# coding: nonsense", "x = 1\n# coding: nonsense"),
        (b"", ""),
    ];
    for (bytes, text) in cases {
        assert_eq!(decode(bytes).as_deref(), Ok(text));
    }
}

#[test]
fn unreadable_files_name_the_cause() {
    let invalid = |byte, line, encoding| DecodeError::InvalidByte {
        byte,
        line,
        encoding,
    };
    let cases: [(&[u8], DecodeError); 8] = [
        (b"\xff\xfex\0", DecodeError::WideEncoding),
        (b"x\0=\0", DecodeError::WideEncoding),
        (b"x = 1\r\n\0", DecodeError::NullByte { line: 2 }),
        (b"\n\n'\xe9'", invalid(0xe9, 3, "UTF-8")),
        (b"# coding: ascii\n'\xe9'", invalid(0xe9, 2, "ASCII")),
        (b"# coding: cp1252\n'\x81'", invalid(0x81, 2, "cp1252")),
        (
            b"# coding: klingon",
            DecodeError::UnknownEncoding("klingon".into()),
        ),
        (
            b"\xef\xbb\xbf# coding: latin-1",
            DecodeError::ConflictingEncoding("latin-1".into()),
        ),
    ];
    for (bytes, error) in cases {
        assert_eq!(decode(bytes), Err(error));
    }
}

#[test]
fn columns_count_characters() {
    let program = load(Path::new("é.py"), "\x0c\r\nif 1:\r\n\tgröße: int = 'ü'");
    assert_eq!(
        program.line_column(program.diagnostics[0].location),
        LineColumn {
            line: 3,
            column: 15
        }
    );
}
