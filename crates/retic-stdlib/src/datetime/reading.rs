//! The forms of ISO 8601 that `fromisoformat` takes. Nothing here checks the range of a field.

use super::calendar::{Checked, Day, SECOND};

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn take(&mut self, choices: &[u8]) -> Option<u8> {
        self.0.first().filter(|first| choices.contains(first))?;
        self.0.split_off_first().copied()
    }

    fn digits_ahead(&self) -> usize {
        self.0.iter().take_while(|it| it.is_ascii_digit()).count()
    }

    fn number(&mut self, length: usize) -> Option<i64> {
        let append = |sum, digit: &u8| {
            digit
                .is_ascii_digit()
                .then(|| sum * 10 + i64::from(digit - b'0'))
        };
        self.0.split_off(..length)?.iter().try_fold(0, append)
    }

    fn date(&mut self) -> Option<Checked<Day>> {
        let year = self.number(4)?;
        let is_extended = self.take(b"-").is_some();
        if self.take(b"W").is_none() {
            let month = self.number(2)?;
            let is_consistent = self.take(b"-").is_some() == is_extended;
            return is_consistent.then(|| Some(Day::new([year, month, self.number(2)?])))?;
        }
        let week = self.number(2)?;
        // Any character may come before a time, so a digit is a weekday only if a time could follow.
        let has_weekday = match (is_extended, self.0) {
            (true, [b'-', _, next, ..]) if next.is_ascii_digit() => false,
            (true, _) => self.take(b"-").is_some(),
            (false, _) => {
                matches!(self.digits_ahead(), digits if digits == 1 || digits > 0 && digits % 2 == 0)
            }
        };
        let weekday = if has_weekday { self.number(1)? } else { 1 };
        Some(Day::of_week([year, week, weekday]))
    }

    fn clock(&mut self) -> Option<[i64; 4]> {
        let mut fields = [self.number(2)?, 0, 0, 0];
        let is_extended = self.0.first() == Some(&b':');
        for index in [1, 2] {
            let has_more = if is_extended {
                self.take(b":").is_some()
            } else {
                self.digits_ahead() > 0
            };
            if !has_more {
                return Some(fields);
            }
            fields[index] = self.number(2)?;
        }
        if self.take(b".,").is_some() {
            let length = Some(self.digits_ahead()).filter(|&length| length > 0)?;
            let kept = length.min(6);
            fields[3] = self.number(kept)? * 10_i64.pow(6 - kept as u32);
            self.0.split_off(..length - kept)?;
        }
        Some(fields)
    }

    /// A time of day and its offset, up to the end.
    fn time(mut self) -> Option<Time> {
        let clock = self.clock()?;
        // CPython lets one space stand before an offset.
        if matches!(self.0, [b' ', b'Z' | b'+' | b'-', ..]) {
            self.take(b" ");
        }
        let offset = match self.take(b"Z+-") {
            None => None,
            Some(b'Z') => Some(0),
            Some(sign) => {
                let [hour, minute, second, microsecond] = self.clock()?;
                let length = (hour * 3600 + minute * 60 + second) * SECOND + microsecond;
                Some(if sign == b'-' { -length } else { length })
            }
        };
        let is_next_day = clock == [24, 0, 0, 0];
        let clock = if is_next_day { [0; 4] } else { clock };
        self.0.is_empty().then_some(Time {
            clock,
            offset,
            is_next_day,
        })
    }
}

#[derive(Default)]
pub(super) struct Time {
    pub clock: [i64; 4],
    pub offset: Option<i64>,
    /// Whether midnight was written as 24:00.
    pub is_next_day: bool,
}

pub(super) fn date(text: &[u8]) -> Option<Checked<Day>> {
    let mut cursor = Cursor(text);
    cursor.date().filter(|_| cursor.0.is_empty())
}

pub(super) fn time(text: &[u8]) -> Option<Time> {
    Cursor(text.strip_prefix(b"T").unwrap_or(text)).time()
}

pub(super) fn date_and_time(text: &[u8]) -> Option<(Checked<Day>, Time)> {
    let mut cursor = Cursor(text);
    let day = cursor.date()?;
    let Some(separator) = cursor.0.first() else {
        return Some((day, Time::default()));
    };
    cursor
        .0
        .split_off(..separator.leading_ones().max(1) as usize)?;
    Some((day, cursor.time()?))
}
