//! Recognizes dates in text, to tell where their order as text is not their order in time.

use std::cmp::Ordering;

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::fmt::rfc2822::DateTimeParser;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use crate::trim;

/// The length of `2024-03-01`.
const ISO_DATE: usize = 10;

/// Whether the text is a date by ISO 8601 or RFC 5322.
pub(super) fn is_date(text: &str) -> bool {
    let text = trim(text);
    starts_as_iso(text) || rfc_5322(text).is_some()
}

/// The order in time of two dates, unless it is sure to be their order as text.
#[inline]
pub(super) fn order_in_time(left: &str, right: &str) -> Option<Ordering> {
    let left = trim(left);
    let right = trim(right);
    if !may_be_date(left) || !may_be_date(right) || sort_as_text(left, right) {
        return None;
    }
    // `01/02/2024` may be in January or in February. There is an order only if that makes no
    // difference.
    let mut orders =
        readings(left).into_iter().zip(readings(right)).filter_map(|(l, r)| Some(l?.cmp(&r?)));
    let order = orders.next()?;
    orders.all(|other| other == order).then_some(order)
}

/// The date as an instant, for sorting. A date of ambiguous form is read day first if it can be.
pub(super) fn instant(text: &str) -> Option<Timestamp> {
    let text = trim(text);
    may_be_date(text).then(|| readings(text))?.into_iter().flatten().next()
}

/// A quick test that most other text fails: a date starts with a digit, or with a weekday and a
/// comma.
#[inline]
fn may_be_date(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9', _, _, _, ..] | [_, _, _, b',', ..])
}

fn is_year(text: &[u8]) -> bool {
    text.len() == 4 && text.iter().all(u8::is_ascii_digit)
}

fn starts_as_iso(text: &str) -> bool {
    let bytes = text.as_bytes();
    matches!(bytes, [_, _, _, _, b'-', b'0' | b'1', b'0'..=b'9', rest @ ..] if rest.first().is_none_or(|&next| next == b'-'))
        && is_year(&bytes[..4])
}

/// Whether both are ISO dates in forms that spare parsing them. A year or a month stands for a
/// prefix.
fn sort_as_text(left: &str, right: &str) -> bool {
    let is_iso = |text: &str| starts_as_iso(text) || is_year(text.as_bytes());
    if !is_iso(left) || !is_iso(right) {
        return false;
    }
    let left = left.as_bytes();
    let right = right.as_bytes();
    if left.len() < ISO_DATE || right.len() < ISO_DATE {
        return true;
    }
    // No offsets make up for that many days, even at the end of a short month.
    if rough_day(left).abs_diff(rough_day(right)) > 6 {
        return true;
    }
    let is_same_form = left.len() == right.len() && left.get(ISO_DATE) == right.get(ISO_DATE);
    offset(left) == offset(right) && (is_same_form || left[..ISO_DATE] != right[..ISO_DATE])
}

/// The day of an ISO date, counted as if every month had 31.
fn rough_day(date: &[u8]) -> u32 {
    let number =
        |digits: &[u8]| digits.iter().fold(0, |number, digit| number * 10 + u32::from(digit & 0xF));
    (number(&date[..4]) * 12 + number(&date[5..7])) * 31 + number(&date[8..ISO_DATE])
}

/// The end of an ISO date from the sign of its offset on, which is empty if it has none.
fn offset(date: &[u8]) -> &[u8] {
    let earliest = ISO_DATE.max(date.len().saturating_sub("+01:00".len()));
    let sign = date[earliest..].iter().position(|byte| matches!(byte, b'+' | b'-'));
    sign.map_or(&[], |at| &date[earliest + at..])
}

/// The instant if the day stands before the month, and if it stands after it. Most forms leave no
/// choice.
fn readings(text: &str) -> [Option<Timestamp>; 2] {
    match iso_8601(text).or_else(|| rfc_5322(text)) {
        Some(instant) => [Some(instant); 2],
        None => year_last(text).unwrap_or_default(),
    }
}

/// No time is midnight, and no offset is UTC.
fn iso_8601(text: &str) -> Option<Timestamp> {
    if is_year(text.as_bytes()) {
        return midnight(text.parse().ok()?, 1, 1);
    }
    if !starts_as_iso(text) {
        return None;
    }
    if text.len() < ISO_DATE {
        return midnight(text[..4].parse().ok()?, text[5..7].parse().ok()?, 1);
    }
    let compact = text.trim_end_matches(" UTC").replace(" +", "+").replace(" -", "-");
    // XML Schema allows an offset after a bare date, which the parser does not.
    let has_time = matches!(compact.as_bytes().get(ISO_DATE), Some(b'T' | b't' | b' '));
    let pieces =
        Pieces::parse(if has_time { compact.as_str() } else { compact.get(..ISO_DATE)? }).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    pieces.to_numeric_offset().unwrap_or(Offset::UTC).to_timestamp(local).ok()
}

fn rfc_5322(text: &str) -> Option<Timestamp> {
    static PARSER: DateTimeParser = DateTimeParser::new().relaxed_weekday(true);
    (may_be_date(text) && text.contains(':')).then(|| PARSER.parse_timestamp(text).ok())?
}

/// `31.12.2024`, `31/12/2024` or `12/31/2024`. Only slashes and hyphens are used with the month
/// first.
fn year_last(text: &str) -> Option<[Option<Timestamp>; 2]> {
    let date = text.split(' ').next()?;
    let separator = date.chars().find(|c| ['.', '/', '-'].contains(c))?;
    let mut parts = date.split(separator);
    let first = parts.next()?.parse().ok()?;
    let second = parts.next()?.parse().ok()?;
    let year = parts
        .next()
        .filter(|year| is_year(year.as_bytes()) && parts.next().is_none())?
        .parse()
        .ok()?;
    let day_first = midnight(year, second, first);
    Some([day_first, if separator == '.' { day_first } else { midnight(year, first, second) }])
}

fn midnight(year: i16, month: i8, day: i8) -> Option<Timestamp> {
    Offset::UTC.to_timestamp(Date::new(year, month, day).ok()?.to_datetime(Time::midnight())).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_in_different_forms_are_ordered_by_time() {
        let earlier_and_later = [
            ("2024-01-02T01:00:00Z", "2024-01-01T23:00:00-08:00"),
            ("2024-03-01 10:00:00 +0100", "2024-03-01 09:30:00 +0000"),
            ("2023-03-01T01:00:00+14:00", "2023-02-28T23:00:00-12:00"),
            ("2024-03-01T10:00:00Z", "2024-03-01T10:00:00.5Z"),
            ("2024-03-01T09:00:00", "2024-03-01 10:00:00"),
            ("Wed, 13 Mar 2013 10:00:00 GMT", "2024-01-01"),
            ("Wed, 13 Mar 2013 10:00:00 GMT", "Mon, 1 Jan 2024 10:00 +0100"),
            ("Wed, 13 Mar 2013 10:00:00 EST", "2020"),
            ("31.12.2023", "01.01.2024"),
            ("12/31/2023", "01/15/2024"),
        ];
        for (earlier, later) in earlier_and_later {
            assert_eq!(
                order_in_time(earlier, later),
                Some(Ordering::Less),
                "{earlier} and {later}"
            );
        }
    }

    #[test]
    fn other_pairs_have_no_order_of_their_own() {
        let pairs = [
            ("2024", "2024-01-01T00:30:00+01:00"),
            ("2024-01", "2024-01-01"),
            ("2024-01-01T23:00:00Z", "2024-01-02"),
            ("2024-01-01T23:00:00+01:00", "2024-01-01T01:00:00+01:00"),
            ("01/02/2024", "02/01/2024"),
            ("2024-13-45T99", "Wed, never"),
            ("2024-01-é", "2024-01-01T00:00:00+é:0"),
            ("apple", "pear"),
        ];
        for (left, right) in pairs {
            assert_eq!(order_in_time(left, right), None, "{left} and {right}");
        }
    }
}
