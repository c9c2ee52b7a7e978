//! Durations: so many months and so many seconds, to the nanosecond.

use std::fmt::Write;

use super::AtomicType;
use crate::{Error, Number};

pub const SECOND: i128 = 1_000_000_000;
pub const MINUTE: i128 = 60 * SECOND;
pub const HOUR: i128 = 60 * MINUTE;
pub const DAY: i128 = 24 * HOUR;

/// The fields never differ in sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Duration {
    months: i32,
    seconds: i64,
    fraction: i32,
}

impl Duration {
    pub fn new(months: i128, nanos: i128) -> Result<Duration, Error> {
        match (months.try_into(), (nanos / SECOND).try_into()) {
            (Ok(months), Ok(seconds)) => {
                Ok(Duration { months, seconds, fraction: (nanos % SECOND) as i32 })
            }
            _ => Err(too_long()),
        }
    }

    pub fn months(self) -> i128 {
        self.months.into()
    }

    /// The days, hours, minutes and seconds together.
    pub fn nanos(self) -> i128 {
        i128::from(self.seconds) * SECOND + i128::from(self.fraction)
    }

    /// The part that a type of duration has room for.
    pub(super) fn narrowed(self, to: AtomicType) -> Duration {
        match to {
            AtomicType::YearMonthDuration => {
                Duration { months: self.months, ..Duration::default() }
            }
            AtomicType::DayTimeDuration => Duration { months: 0, ..self },
            _ => self,
        }
    }

    /// None if the text is not in the type's lexical space, and an error if the duration is too
    /// long.
    pub(super) fn parse(own: AtomicType, text: &str) -> Option<Result<Duration, Error>> {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let text =
            text.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T'))?;
        let (mut date, mut time) = text.split_once('T').unwrap_or((text, ""));
        let mut months = 0;
        let mut nanos = 0;
        if own != AtomicType::DayTimeDuration {
            months = take_part(&mut date, 'Y') * 12 + take_part(&mut date, 'M');
        }
        if own != AtomicType::YearMonthDuration {
            nanos = take_part(&mut date, 'D') * DAY
                + take_part(&mut time, 'H') * HOUR
                + take_part(&mut time, 'M') * MINUTE;
            if let Some(seconds) = time.strip_suffix('S') {
                nanos += parse_seconds(seconds)?;
                time = "";
            }
        }
        (date.is_empty() && time.is_empty()).then(|| Duration::new(sign * months, sign * nanos))
    }

    pub(super) fn canonical(self, own: AtomicType) -> String {
        if self == Duration::default() {
            return if own == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" }.to_owned();
        }
        let months = self.months().abs();
        let nanos = self.nanos().abs();
        let mut text = String::from(if self < Duration::default() { "-P" } else { "P" });
        let push = |text: &mut String, parts: &[(i128, char)]| {
            text.extend(
                parts
                    .iter()
                    .filter(|part| part.0 > 0)
                    .map(|(count, unit)| format!("{count}{unit}")),
            );
        };
        push(&mut text, &[(months / 12, 'Y'), (months % 12, 'M'), (nanos / DAY, 'D')]);
        if nanos % DAY > 0 {
            text.push('T');
            push(&mut text, &[(nanos % DAY / HOUR, 'H'), (nanos % HOUR / MINUTE, 'M')]);
        }
        if nanos % MINUTE > 0 {
            let _ = write!(text, "{}{}S", nanos % MINUTE / SECOND, fraction_text(nanos % SECOND));
        }
        text
    }
}

/// The seconds that are left over after whole minutes.
pub fn seconds_of(nanos: i128) -> Number {
    Number::from_wide(nanos % MINUTE, 9)
}

pub(super) fn too_long() -> Error {
    Error::new("FODT0002", "the duration is too long".to_owned())
}

/// The value of one or more digits. It stops growing far beyond what any date or duration can hold.
pub(super) fn parse_digits(text: &str) -> Option<i128> {
    let push = |sum: i128, byte: u8| {
        byte.is_ascii_digit().then(|| (sum * 10 + i128::from(byte - b'0')).min(1 << 70))
    };
    text.bytes().try_fold(0, push).filter(|_| !text.is_empty())
}

/// The nanoseconds of digits with an optional fraction. Finer digits are cut off.
pub(super) fn parse_seconds(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    parse_digits(fraction)?;
    let kept = &fraction[..fraction.len().min(9)];
    Some(parse_digits(whole)? * SECOND + parse_digits(kept)? * 10_i128.pow(9 - kept.len() as u32))
}

/// A point and the digits of a part of a second, or nothing for zero.
pub(super) fn fraction_text(nanos: i128) -> String {
    if nanos == 0 { String::new() } else { format!(".{nanos:09}").trim_end_matches('0').to_owned() }
}

/// Takes digits and their unit from the front of a text. An absent part is zero.
fn take_part(text: &mut &str, unit: char) -> i128 {
    let part = text.split_once(unit).and_then(|(digits, rest)| Some((parse_digits(digits)?, rest)));
    let (count, rest) = part.unwrap_or((0, text));
    *text = rest;
    count
}
