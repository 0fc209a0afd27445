//! The proleptic Gregorian calendar, and the time of day.

pub(super) const MAX_YEAR: i64 = 9999;
/// Lengths of time are counted in microseconds.
pub(super) const SECOND: i64 = 1_000_000;
pub(super) const DAY: i64 = 86_400 * SECOND;
/// The start of 1970, as a [`Civil::count`].
pub(super) const EPOCH: i64 = 719_163 * DAY;

const MAX_ORDINAL: i64 = 3_652_059;
const DAYS_IN_400_YEARS: i64 = 146_097;
/// From the first of March in year 0 to the day with ordinal 0.
const MARCH_TO_ORIGIN: i64 = 305;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Day {
    pub year: u16,
    pub month: u8,
    pub day: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Clock {
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub microsecond: u32,
}

/// A date and time, in no particular zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Civil {
    pub day: Day,
    pub clock: Clock,
}

/// The error says which field is out of range.
pub(super) type Checked<T> = Result<T, String>;

/// Years are counted from March, which puts a leap day at the end and makes the months regular.
fn ordinal_of(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
        - 1
        - MARCH_TO_ORIGIN
}

fn fields_of(ordinal: i64) -> [i64; 3] {
    let quarters = 4 * (ordinal + MARCH_TO_ORIGIN) + 3;
    let century = quarters.div_euclid(DAYS_IN_400_YEARS);
    let in_century = quarters.rem_euclid(DAYS_IN_400_YEARS) | 3;
    let (year, in_year) = (100 * century + in_century / 1461, in_century % 1461 / 4);
    let month = (5 * in_year + 2) / 153;
    let day = in_year - (153 * month + 2) / 5 + 1;
    if month < 10 {
        [year, month + 3, day]
    } else {
        [year + 1, month - 9, day]
    }
}

/// The ordinal of the Monday of a year's first week, which is the one with the fourth of January.
fn first_monday(year: i64) -> i64 {
    let fourth = ordinal_of(year, 1, 4);
    fourth - (fourth + 6).rem_euclid(7)
}

impl Day {
    pub const FIRST: Self = Self {
        year: 1,
        month: 1,
        day: 1,
    };
    pub const LAST: Self = Self {
        year: MAX_YEAR as u16,
        month: 12,
        day: 31,
    };

    pub fn new([year, month, day]: [i64; 3]) -> Checked<Self> {
        if !(1..=MAX_YEAR).contains(&year) {
            return Err(format!("year {year} is out of range"));
        }
        let length = match month {
            2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => return Err("month must be in 1..12".into()),
        };
        if !(1..=length).contains(&day) {
            return Err("day is out of range for month".into());
        }
        Ok(Self {
            year: year as u16,
            month: month as u8,
            day: day as u8,
        })
    }

    /// The ordinal must be within a few billion years of now.
    pub fn of_ordinal(ordinal: i64) -> Checked<Self> {
        Self::new(fields_of(ordinal))
    }

    pub fn of_week([year, week, weekday]: [i64; 3]) -> Checked<Self> {
        if !(1..=MAX_YEAR).contains(&year) {
            return Err(format!("Year is out of range: {year}"));
        }
        let start = first_monday(year);
        if !(1..=(first_monday(year + 1) - start) / 7).contains(&week) {
            return Err(format!("Invalid week: {week}"));
        }
        if !(1..=7).contains(&weekday) {
            return Err(format!("Invalid day: {weekday} (range is [1, 7])"));
        }
        Self::of_ordinal(start + 7 * (week - 1) + weekday - 1)
    }

    pub fn fields(self) -> [i64; 3] {
        [self.year.into(), self.month.into(), self.day.into()]
    }

    pub fn ordinal(self) -> i64 {
        ordinal_of(self.year.into(), self.month.into(), self.day.into())
    }

    /// Monday is zero.
    pub fn weekday(self) -> i64 {
        (self.ordinal() + 6) % 7
    }

    pub fn day_of_year(self) -> i64 {
        self.ordinal() - ordinal_of(self.year.into(), 1, 0)
    }

    /// The year, week and weekday of ISO 8601. A week is in the year that has its Thursday.
    pub fn week(self) -> [i64; 3] {
        let thursday = self.ordinal() - self.weekday() + 3;
        let [year, ..] = fields_of(thursday);
        [
            year,
            (thursday - first_monday(year)) / 7 + 1,
            self.weekday() + 1,
        ]
    }

    pub fn plus(self, days: i64) -> Option<Self> {
        let ordinal = self.ordinal() + days;
        (1..=MAX_ORDINAL)
            .contains(&ordinal)
            .then(|| Self::of_ordinal(ordinal).ok())?
    }
}

impl Clock {
    pub const LAST: Self = Self {
        hour: 23,
        minute: 59,
        second: 59,
        microsecond: 999_999,
    };

    pub fn new(fields: [i64; 4]) -> Checked<Self> {
        let names = ["hour", "minute", "second", "microsecond"];
        for ((name, value), last) in names.into_iter().zip(fields).zip(Self::LAST.fields()) {
            if !(0..=last).contains(&value) {
                return Err(format!("{name} must be in 0..{last}"));
            }
        }
        Ok(Self::of_fields(fields))
    }

    fn of_fields([hour, minute, second, microsecond]: [i64; 4]) -> Self {
        Self {
            hour: hour as u8,
            minute: minute as u8,
            second: second as u8,
            microsecond: microsecond as u32,
        }
    }

    /// The time of day, so long after any midnight.
    pub fn of_count(count: i64) -> Self {
        let count = count.rem_euclid(DAY);
        let seconds = count / SECOND;
        Self::of_fields([
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            count % SECOND,
        ])
    }

    pub fn fields(self) -> [i64; 4] {
        [
            self.hour.into(),
            self.minute.into(),
            self.second.into(),
            self.microsecond.into(),
        ]
    }

    pub fn count(self) -> i64 {
        let [hour, minute, second, microsecond] = self.fields();
        (hour * 3600 + minute * 60 + second) * SECOND + microsecond
    }
}

impl Civil {
    pub fn of_count(count: i64) -> Checked<Self> {
        Ok(Self {
            day: Day::of_ordinal(count.div_euclid(DAY))?,
            clock: Clock::of_count(count),
        })
    }

    /// The time since the start of the day with ordinal zero.
    pub fn count(self) -> i64 {
        self.day.ordinal() * DAY + self.clock.count()
    }

    pub fn plus(self, length: i128) -> Option<Self> {
        Self::of_count(self.count().checked_add(length.try_into().ok()?)?).ok()
    }
}
