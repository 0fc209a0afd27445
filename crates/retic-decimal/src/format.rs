//! Python's format specifications, applied to a number.

use crate::text::place_point;
use crate::{Context, MAX_DIGITS, Number, Rounding};

/// How the digits are punctuated.
#[derive(Clone, Debug)]
pub struct Punctuation {
    pub point: String,
    pub separator: String,
    /// The sizes of the groups, from the point outward. After the last the digits are not grouped.
    pub groups: Vec<usize>,
    /// Whether the last size is used again instead.
    pub repeats: bool,
}

/// `[[fill]align][sign][z][#][0][width][,_][.[precision][,_]][type]`
#[derive(Debug)]
pub struct Specification {
    fill: char,
    align: char,
    positive_sign: Option<char>,
    drops_sign_of_zero: bool,
    keeps_point: bool,
    pads_with_zeros: bool,
    width: usize,
    precision: Option<i64>,
    fraction_separator: Option<char>,
    pub kind: char,
    pub punctuation: Punctuation,
}

/// Takes the first character, if it is one of these.
fn take(text: &mut &str, choices: &str) -> Option<char> {
    let first = text.chars().next().filter(|&it| choices.contains(it))?;
    *text = &text[first.len_utf8()..];
    Some(first)
}

/// Takes the digits at the start, if there are any. They are left if they are too many.
fn take_count(text: &mut &str) -> Option<i64> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let count = digits.parse().ok().filter(|&count| count <= MAX_DIGITS)?;
    *text = rest;
    Some(count)
}

impl Specification {
    /// `default_kind` is `g` or `G`.
    pub fn parse(mut text: &str, default_kind: char) -> Option<Self> {
        const ALIGNMENTS: &str = "<>=^";
        let (mut characters, mut fill) = (text.chars(), None);
        let first = characters.next();
        if characters
            .as_str()
            .starts_with(|it| ALIGNMENTS.contains(it))
        {
            (fill, text) = (first, characters.as_str());
        }
        let text = &mut text;
        let (align, sign) = (take(text, ALIGNMENTS), take(text, "+- "));
        let [drops_sign_of_zero, keeps_point, pads_with_zeros] =
            ["z", "#", "0"].map(|flag| take(text, flag).is_some());
        let (width, separator) = (take_count(text), take(text, ",_"));
        let (precision, fraction_separator) = match take(text, ".") {
            Some(_) => {
                Some((take_count(text), take(text, ",_"))).filter(|it| *it != (None, None))?
            }
            None => (None, None),
        };
        let kind = take(text, "eEfFgGn%").unwrap_or(default_kind);
        let is_contradictory =
            pads_with_zeros && align.is_some() || kind == 'n' && separator.is_some();
        (text.is_empty() && !is_contradictory).then(|| Self {
            fill: fill.unwrap_or(' '),
            align: align.unwrap_or('>'),
            positive_sign: sign.filter(|&sign| sign != '-'),
            drops_sign_of_zero,
            keeps_point,
            pads_with_zeros,
            width: width.unwrap_or(0) as usize,
            precision,
            fraction_separator,
            kind,
            punctuation: Punctuation {
                point: ".".into(),
                separator: separator.into_iter().collect(),
                groups: separator.iter().map(|_| 3).collect(),
                repeats: true,
            },
        })
    }

    fn is_fixed(&self) -> bool {
        matches!(self.kind, 'f' | 'F' | '%')
    }

    fn is_scientific(&self) -> bool {
        matches!(self.kind, 'e' | 'E')
    }

    /// A finite number with just the digits that are to be shown.
    fn rounded(&self, number: &Number, rounding: Rounding) -> Number {
        let mut context = Context {
            rounding,
            ..Context::WIDEST
        };
        let mut number = number.clone();
        number.exponent += if self.kind == '%' { 2 } else { 0 };
        let length = match self.precision {
            Some(places) if self.is_fixed() => return context.rescale(&number, -places),
            None if self.is_fixed() && number.is_zero() => {
                return context.rescale(&number, number.exponent.min(0));
            }
            Some(places) if self.is_scientific() && !number.is_zero() => places + 1,
            Some(most) if most.max(1) < number.coefficient.digits() => most.max(1),
            _ => return number,
        };
        let rounded = context.rescale(&number, number.adjusted() + 1 - length);
        // Rounding up may have added a digit.
        context.rescale(&rounded, rounded.adjusted() + 1 - length)
    }

    /// The digits before the point, and all that follows them.
    fn parts(&self, number: &Number) -> Option<(String, String)> {
        let mut whole = number.coefficient.to_string();
        let natural = number.exponent + whole.len() as i64;
        let point = match self.precision {
            Some(places) if self.is_scientific() && number.is_zero() => 1 - places,
            _ if self.is_fixed()
                || !self.is_scientific() && number.is_plain(whole.len() as i64) =>
            {
                natural
            }
            _ => 1,
        };
        if point.abs() > MAX_DIGITS {
            return None;
        }
        place_point(&mut whole, 0, point);
        let (whole, fraction) = whole.split_once('.').unwrap_or((&whole, ""));
        let mut rest = String::new();
        if self.keeps_point || !fraction.is_empty() {
            rest.push_str(&self.punctuation.point);
        }
        for (index, digit) in fraction.chars().enumerate() {
            rest.extend(
                self.fraction_separator
                    .filter(|_| index > 0 && index % 3 == 0),
            );
            rest.push(digit);
        }
        if point != natural || self.is_scientific() {
            let marker = if self.kind.is_uppercase() { 'E' } else { 'e' };
            rest += &format!("{marker}{:+}", natural - point);
        }
        Some((whole.to_owned(), rest))
    }

    /// The digits with their separators, and with zeros before them up to a width.
    fn grouped(&self, digits: &str, width: usize) -> String {
        let Punctuation {
            separator,
            groups,
            repeats,
            ..
        } = &self.punctuation;
        let again = groups.last().filter(|_| *repeats).into_iter().cycle();
        let mut sizes = groups.iter().chain(again).copied();
        let (mut reversed, mut left_in_group) = (Vec::new(), sizes.next());
        let mut digits = digits.chars().rev().peekable();
        while digits.peek().is_some() || reversed.len() < width {
            if left_in_group == Some(0) {
                reversed.extend(separator.chars().rev());
                left_in_group = sizes.next();
            }
            reversed.push(digits.next().unwrap_or('0'));
            left_in_group = left_in_group.map(|left| left.saturating_sub(1));
        }
        reversed.into_iter().rev().collect()
    }

    /// The text, unless it would be too long to make.
    pub fn apply(&self, number: &Number, rounding: Rounding) -> Option<String> {
        let percent = if self.kind == '%' { "%" } else { "" };
        let sign_of = |is_negative| {
            if is_negative {
                Some('-')
            } else {
                self.positive_sign
            }
        };
        if !number.is_finite() {
            return Some(
                self.aligned(sign_of(number.is_negative), number.special_name() + percent),
            );
        }
        let number = Some(self.rounded(number, rounding)).filter(Number::is_finite)?;
        let sign = sign_of(number.is_negative && !(self.drops_sign_of_zero && number.is_zero()));
        let (whole, rest) = self.parts(&number)?;
        let taken = sign.iter().len() + rest.chars().count() + percent.len();
        let width = if self.pads_with_zeros {
            self.width.saturating_sub(taken)
        } else {
            0
        };
        Some(self.aligned(sign, self.grouped(&whole, width) + &rest + percent))
    }

    fn aligned(&self, sign: Option<char>, body: String) -> String {
        let spare = (self.width).saturating_sub(sign.iter().len() + body.chars().count());
        let (before, between) = match self.align {
            '<' => (0, 0),
            '=' => (0, spare),
            '^' => (spare / 2, 0),
            _ => (spare, 0),
        };
        let fill = |count| std::iter::repeat_n(self.fill, count);
        let mut text: String = fill(before).chain(sign).chain(fill(between)).collect();
        text.push_str(&body);
        text.extend(fill(spare - before - between));
        text
    }
}
