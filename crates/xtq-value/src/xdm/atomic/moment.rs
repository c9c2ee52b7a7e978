//! Dates and times, and the `g` types that have only some of their fields.

use std::fmt::Write;

use super::AtomicType;
use super::calendar::Date;
use super::duration::{
    DAY, Duration, HOUR, MINUTE, SECOND, fraction_text, parse_digits, parse_seconds,
};
use crate::Error;

const MAX_YEAR: i64 = 999_999_999;
/// The seconds that no year up to that reaches.
const MAX_SECONDS: i128 = 1 << 56;
/// The minutes that a timezone can be from UTC.
pub const MAX_ZONE: i128 = 14 * 60;

/// A reading of the local clock, to the nanosecond. The fields that its type lacks have fixed
/// values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Moment {
    /// Since 1970 began on that clock.
    seconds: i64,
    fraction: u32,
    /// In minutes east of UTC.
    pub zone: Option<i16>,
}

/// How a type is written: a letter stands for the year, the month, the day or the time of day.
pub(super) fn layout(own: AtomicType) -> Option<&'static str> {
    Some(match own {
        AtomicType::DateTime => "y-m-dTt",
        AtomicType::Date => "y-m-d",
        AtomicType::Time => "t",
        AtomicType::GYearMonth => "y-m",
        AtomicType::GYear => "y",
        AtomicType::GMonthDay => "--m-d",
        AtomicType::GMonth => "--m",
        AtomicType::GDay => "---d",
        _ => return None,
    })
}

/// What stands in for absent fields: a leap year, and a long month.
const FILLER: Date = Date { year: 1972, month: 1, day: 1 };

impl Moment {
    /// From the nanoseconds since 1970 began on the local clock.
    pub fn from_local(nanos: i128, zone: Option<i16>) -> Result<Moment, Error> {
        let seconds = nanos.div_euclid(SECOND);
        let fraction = nanos.rem_euclid(SECOND) as u32;
        let moment = Moment { seconds: seconds as i64, fraction, zone };
        let is_in_range =
            seconds.abs() < MAX_SECONDS && moment.date().written_year().abs() <= MAX_YEAR;
        is_in_range.then_some(moment).ok_or_else(out_of_range)
    }

    pub fn new(date: Date, time: i128, zone: Option<i16>) -> Result<Moment, Error> {
        Moment::from_local(i128::from(date.days()) * DAY + time, zone)
    }

    fn local(self) -> i128 {
        i128::from(self.seconds) * SECOND + i128::from(self.fraction)
    }

    /// The nanoseconds since 1970 began in UTC, which is also the implicit timezone.
    pub fn instant(self) -> i128 {
        self.local() - i128::from(self.zone.unwrap_or(0)) * MINUTE
    }

    pub fn date(self) -> Date {
        Date::from_days(self.seconds.div_euclid(86_400))
    }

    /// The nanoseconds since midnight.
    pub fn time(self) -> i128 {
        self.local().rem_euclid(DAY)
    }

    /// The fields that a type has room for.
    pub fn narrowed(self, to: AtomicType) -> Moment {
        let has = |field| layout(to).is_some_and(|layout| layout.contains(field));
        let date = self.date();
        let date = Date {
            year: if has('y') { date.year } else { FILLER.year },
            month: if has('m') { date.month } else { FILLER.month },
            day: if has('d') { date.day } else { FILLER.day },
        };
        let (seconds, fraction) =
            if has('t') { (self.seconds.rem_euclid(86_400), self.fraction) } else { (0, 0) };
        Moment { seconds: date.days() * 86_400 + seconds, fraction, zone: self.zone }
    }

    /// The same instant on another timezone's clock. Without either zone, the clock stays as it is.
    pub fn in_zone(self, zone: Option<i16>) -> Result<Moment, Error> {
        let shift = self.zone.zip(zone).map_or(0, |(from, to)| to - from);
        Moment::from_local(self.local() + i128::from(shift) * MINUTE, zone)
    }

    /// So much later, or earlier with a sign of -1. A day that the new month lacks becomes its
    /// last.
    pub(super) fn shifted(
        self,
        own: AtomicType,
        by: Duration,
        sign: i128,
    ) -> Result<Moment, Error> {
        let date = self.date();
        let months = date.year * 12 + date.month - 1 + (sign * by.months()) as i64;
        let mut date =
            Date { year: months.div_euclid(12), month: months.rem_euclid(12) + 1, ..date };
        date.day = date.day.min(date.days_in_month());
        let nanos = if own == AtomicType::Time { by.nanos() % DAY } else { by.nanos() };
        Ok(Moment::new(date, self.time() + sign * nanos, self.zone)?.narrowed(own))
    }

    /// None if the text is not in the type's lexical space, and an error if the year is too large.
    pub(super) fn parse(own: AtomicType, text: &str) -> Option<Result<Moment, Error>> {
        let (mut rest, zone) = split_zone(text)?;
        let mut date = FILLER;
        let mut time = 0;
        for field in layout(own)?.chars() {
            match field {
                'y' => date.year = take_year(&mut rest)?,
                'm' => {
                    date.month =
                        take_two_digits(&mut rest).filter(|month| (1..=12).contains(month))?
                }
                'd' => date.day = take_two_digits(&mut rest)?,
                't' => time = parse_time(std::mem::take(&mut rest))?,
                mark => rest = rest.strip_prefix(mark)?,
            }
        }
        // 24:00:00 is the start of the next day, which a time alone cannot tell from its own.
        let time = if own == AtomicType::Time { time % DAY } else { time };
        let is_valid = rest.is_empty() && (1..=date.days_in_month()).contains(&date.day);
        is_valid.then(|| Moment::new(date, time, zone))
    }

    pub(super) fn canonical(self, own: AtomicType) -> String {
        let date = self.date();
        let time = self.time();
        let mut text = String::new();
        for field in layout(own).unwrap_or_default().chars() {
            let _ = match field {
                'y' if date.year <= 0 => write!(text, "{:05}", date.written_year()),
                'y' => write!(text, "{:04}", date.year),
                'm' => write!(text, "{:02}", date.month),
                'd' => write!(text, "{:02}", date.day),
                't' => {
                    let hour = time / HOUR;
                    let minute = time % HOUR / MINUTE;
                    let second = time % MINUTE / SECOND;
                    write!(
                        text,
                        "{hour:02}:{minute:02}:{second:02}{}",
                        fraction_text(time % SECOND)
                    )
                }
                mark => text.write_char(mark),
            };
        }
        let _ = match self.zone {
            None => Ok(()),
            Some(0) => text.write_char('Z'),
            Some(zone) => {
                write!(
                    text,
                    "{}{:02}:{:02}",
                    if zone < 0 { '-' } else { '+' },
                    zone.abs() / 60,
                    zone.abs() % 60
                )
            }
        };
        text
    }
}

fn out_of_range() -> Error {
    Error::new("FODT0001", format!("the date is more than {MAX_YEAR} years from the year 1"))
}

/// The text before the timezone, and the timezone. None if that is malformed.
fn split_zone(text: &str) -> Option<(&str, Option<i16>)> {
    let (sign, before) = match text.as_bytes() {
        [before @ .., b'Z'] => return Some((&text[..before.len()], Some(0))),
        [before @ .., b'+', _, _, b':', _, _] => (1, before.len()),
        [before @ .., b'-', _, _, b':', _, _] => (-1, before.len()),
        _ => return Some((text, None)),
    };
    let hours = parse_digits(&text[before + 1..before + 3])?;
    let minutes = parse_digits(&text[before + 4..])?;
    let zone = hours * 60 + minutes;
    (minutes < 60 && zone <= MAX_ZONE).then(|| (&text[..before], Some(sign * zone as i16)))
}

fn take_two_digits(text: &mut &str) -> Option<i64> {
    let (digits, rest) = text.split_at_checked(2)?;
    *text = rest;
    parse_digits(digits).map(|number| number as i64)
}

/// Four digits or more, but then with no zero in front. XML Schema 1.0 has no year zero.
fn take_year(text: &mut &str) -> Option<i64> {
    let (is_negative, unsigned) =
        text.strip_prefix('-').map_or((false, *text), |rest| (true, rest));
    let (digits, rest) = unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
    let year = parse_digits(digits)?.min((MAX_YEAR + 1).into()) as i64;
    *text = rest;
    let is_valid = year != 0 && (digits.len() == 4 || digits.len() > 4 && !digits.starts_with('0'));
    is_valid.then_some(if is_negative { 1 - year } else { year })
}

fn parse_time(mut text: &str) -> Option<i128> {
    let hour = take_two_digits(&mut text)?;
    text = text.strip_prefix(':')?;
    let minute = take_two_digits(&mut text)?;
    let seconds =
        text.strip_prefix(':').filter(|seconds| seconds.find('.').unwrap_or(seconds.len()) == 2)?;
    let seconds = parse_seconds(seconds)?;
    let time = i128::from(hour) * HOUR + i128::from(minute) * MINUTE + seconds;
    (minute < 60 && seconds < MINUTE && time <= DAY).then_some(time)
}
