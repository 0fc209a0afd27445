//! Python's codecs as parts of the web's, which `encoding_rs` has, and the few codes in which they differ.

use std::ops::RangeInclusive;

use encoding_rs::{BIG5_INIT, EUC_JP_INIT, EUC_KR_INIT, Encoding, GB18030_INIT, SHIFT_JIS_INIT};

/// Which characters beyond ASCII take other than two bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Longer {
    None,
    /// Those of half width take one.
    Kana,
    /// Those that start with 0x8F take three.
    Three,
    /// Those whose second byte is a digit take four.
    Four,
}

pub(super) struct Charset {
    name: &'static str,
    pub encoding: &'static Encoding,
    pub longer: Longer,
    /// The codes that it takes from `encoding`. Of two for one character, the first is written.
    pub ranges: &'static [RangeInclusive<u32>],
    /// Whether every byte of a code must be above 0xA0.
    pub has_high_bytes: bool,
    pub has_private_use: bool,
    /// Codes in those ranges that stand for another character.
    pub changes: &'static [(u32, char)],
    /// Codes that are written for a character, whatever they are read as.
    pub written: &'static [(u32, char)],
}

const PLAIN: Charset = Charset {
    name: "cp949",
    encoding: &EUC_KR_INIT,
    longer: Longer::None,
    ranges: &[0x8141..=0xfefe],
    has_high_bytes: false,
    has_private_use: false,
    changes: &[],
    written: &[],
};

/// JIS X 0208 has these where Windows has others.
const JIS_SIGNS: &[(u32, char)] = &[
    (0x8160, '\u{301c}'),
    (0x8161, '\u{2016}'),
    (0x817c, '\u{2212}'),
    (0x8191, '\u{a2}'),
    (0x8192, '\u{a3}'),
    (0x81ca, '\u{ac}'),
];
const YEN_AND_OVERLINE: &[(u32, char)] = &[(0x5c, '\u{a5}'), (0x7e, '\u{203e}')];

pub(super) const CHARSETS: [Charset; 10] = [
    PLAIN,
    // Syllables that it spells as four codes are left out, with the filler that starts them.
    Charset {
        name: "euc_kr",
        ranges: &[0xa1a1..=0xa4d3, 0xa4d5..=0xfefe],
        has_high_bytes: true,
        ..PLAIN
    },
    Charset {
        name: "shift_jis",
        encoding: &SHIFT_JIS_INIT,
        longer: Longer::Kana,
        ranges: &[0xa1..=0xdf, 0x8140..=0x84be, 0x889f..=0xeaa4],
        changes: JIS_SIGNS,
        written: YEN_AND_OVERLINE,
        ..PLAIN
    },
    Charset {
        name: "cp932",
        encoding: &SHIFT_JIS_INIT,
        longer: Longer::Kana,
        ranges: &[0x80..=0xff, 0x8140..=0xfcfc],
        has_private_use: true,
        changes: &[
            (0xa0, '\u{f8f0}'),
            (0xfd, '\u{f8f1}'),
            (0xfe, '\u{f8f2}'),
            (0xff, '\u{f8f3}'),
        ],
        written: JIS_SIGNS,
        ..PLAIN
    },
    Charset {
        name: "euc_jp",
        encoding: &EUC_JP_INIT,
        longer: Longer::Three,
        ranges: &[
            0x8ea1..=0x8edf,
            0xa1a1..=0xa8fe,
            0xb0a1..=0xf4fe,
            0x8fa1a1..=0x8ffefe,
        ],
        changes: &[
            (0xa1c1, '\u{301c}'),
            (0xa1c2, '\u{2016}'),
            (0xa1dd, '\u{2212}'),
            (0xa1f1, '\u{a2}'),
            (0xa1f2, '\u{a3}'),
            (0xa2cc, '\u{ac}'),
            (0x8fa2b7, '\u{7e}'),
        ],
        written: YEN_AND_OVERLINE,
        ..PLAIN
    },
    Charset {
        name: "gb2312",
        encoding: &GB18030_INIT,
        ranges: &[
            0xa1a1..=0xa1fe,
            0xa2b1..=0xa2e2,
            0xa2e4..=0xa6d8,
            0xa7a1..=0xa8ba,
            0xa8c1..=0xf7fe,
        ],
        has_high_bytes: true,
        changes: &[(0xa1a4, '\u{30fb}'), (0xa1aa, '\u{2015}')],
        ..PLAIN
    },
    Charset {
        name: "gbk",
        encoding: &GB18030_INIT,
        ranges: &[
            0x8140..=0xa2e2,
            0xa2e4..=0xa39f,
            0xa3a1..=0xa6d8,
            0xa6e0..=0xa6eb,
            0xa6ee..=0xa6f2,
            0xa6f4..=0xa8bb,
            0xa8bd..=0xa8be,
            0xa8c0..=0xa988,
            0xa996..=0xfe4f,
        ],
        ..PLAIN
    },
    // This is the edition of 2022, in which 21 codes are not as in Python's.
    Charset {
        name: "gb18030",
        encoding: &GB18030_INIT,
        longer: Longer::Four,
        ranges: &[0x8140..=0xfefe],
        has_private_use: true,
        ..PLAIN
    },
    // These two lack the kana and Cyrillic from 0xC6A1 on, which each vendor lays out differently.
    Charset {
        name: "big5",
        encoding: &BIG5_INIT,
        ranges: &[0xa140..=0xa3bf, 0xa440..=0xc67e, 0xc940..=0xf9d5],
        changes: &[
            (0xa145, '\u{2022}'),
            (0xa14e, '\u{ff64}'),
            (0xa1c2, '\u{203e}'),
            (0xa1e3, '\u{223c}'),
            (0xa1f2, '\u{2641}'),
            (0xa1f3, '\u{2609}'),
            (0xa244, '\u{a5}'),
            (0xa246, '\u{a2}'),
            (0xa247, '\u{a3}'),
            (0xa241, '\u{ff0f}'),
            (0xa242, '\u{ff3c}'),
        ],
        written: &[
            (0xa451, '\u{5341}'),
            (0xa4ca, '\u{5345}'),
            (0xa241, '\u{ff0f}'),
            (0xa242, '\u{ff3c}'),
        ],
        ..PLAIN
    },
    Charset {
        name: "cp950",
        encoding: &BIG5_INIT,
        ranges: &[
            0xa140..=0xa3bf,
            0xa3e1..=0xa3e1,
            0xa440..=0xc67e,
            0xc940..=0xf9fe,
        ],
        changes: &[(0xf9fe, '\u{2593}')],
        written: &[
            (0xa145, '\u{2022}'),
            (0xa14e, '\u{ff64}'),
            (0xa1c2, '\u{203e}'),
            (0xa1e3, '\u{223c}'),
            (0xa1f2, '\u{2641}'),
            (0xa1f3, '\u{2609}'),
            (0xa244, '\u{a5}'),
            (0xa246, '\u{a2}'),
            (0xa247, '\u{a3}'),
            (0xa451, '\u{5341}'),
            (0xa4ca, '\u{5345}'),
        ],
        ..PLAIN
    },
];

pub(super) fn named(name: &[u8]) -> Option<usize> {
    CHARSETS
        .iter()
        .position(|charset| charset.name.as_bytes() == name)
}
