//! `format-date`, `format-time` and `format-dateTime`, in English and in the Gregorian calendar.

use xtq_xml::is_ncname;

use super::marker::Marker;
use crate::xdm::calendar::Date;
use crate::xdm::duration::{HOUR, MINUTE, SECOND};
use crate::xdm::library::numeric::numbering::Case;
use crate::xdm::{AtomicType, Moment, Statics};
use crate::{Error, is_space, trim};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The calendars that the specification names, but for ours.
const OTHER_CALENDARS: &str =
    "AH AME AM AP AS BE CB CE CL CS EE FE JE KE KY ME MS NS OS RS SE SH SS TE VE VS";

pub(super) fn format(own: AtomicType, moment: Moment, picture: &str) -> Result<String, Error> {
    let refusal = |cause: &str| {
        Error::new("FOFD1340", format!("{picture:?} is no picture of a date or time: {cause}"))
    };
    let mut text = String::new();
    let mut rest = picture;
    while let Some(at) = rest.find(['[', ']']) {
        let bracket = &rest[at..=at];
        let after = &rest[at + 1..];
        text += &rest[..at];
        if let Some(after) = after.strip_prefix(bracket) {
            text += bracket;
            rest = after;
            continue;
        }
        let closed = after.split_once(']').filter(|_| bracket == "[");
        let (inside, after) =
            closed.ok_or_else(|| refusal("a bracket that is meant as text must be doubled"))?;
        let refusal = |cause| refusal(&format!("in [{inside}], {cause}"));
        let inside = inside.replace(is_space, "");
        let marker = Marker::parse(&inside).map_err(refusal)?;
        // A short marker may ask for a width of thousands.
        xtq_limits::tick(1)?;
        if text.len() > 1 << 16 {
            xtq_limits::grow(&mut text, 1 << 16)?;
        }
        let lacking = match own {
            AtomicType::Date => "HhPmsf",
            AtomicType::Time => "YMDdFWwE",
            _ => "",
        };
        if lacking.contains(marker.component) {
            return Err(Error::new(
                "FOFD1350",
                format!("an {own} has no component [{}]", marker.component),
            ));
        }
        text += &component(&marker, moment).map_err(refusal)?;
        rest = after;
    }
    Ok(text + rest)
}

fn component(marker: &Marker, moment: Moment) -> Result<String, &'static str> {
    let date = moment.date();
    let time = moment.time();
    let hour = (time / HOUR) as i64;
    let day_of_year = |date: Date| date.days() - Date { month: 1, day: 1, ..date }.days() + 1;
    // From 0 for Monday. A week belongs to the year and to the month that its Thursday is in.
    let weekday = (date.days() + 3).rem_euclid(7);
    let thursday = Date::from_days(date.days() - weekday + 3);
    let number = match (marker.component, marker.case()) {
        ('M', Some(case)) => return Ok(marker.name(MONTHS[date.month as usize - 1], case)),
        ('F', Some(case)) => return Ok(marker.name(WEEKDAYS[weekday as usize], case)),
        ('P', case) => {
            return Ok(
                marker.name(if hour < 12 { "am" } else { "pm" }, case.unwrap_or(Case::Lower))
            );
        }
        ('E', case) => {
            return Ok(
                marker.name(if date.year > 0 { "ad" } else { "bc" }, case.unwrap_or(Case::Upper))
            );
        }
        ('C', case) => return Ok(marker.name("ad", case.unwrap_or(Case::Upper))),
        ('Z' | 'z', _) => return marker.zone(moment.zone),
        ('f', _) => return marker.fraction(time % SECOND),
        ('Y', _) => date.written_year().abs(),
        ('M', _) => date.month,
        ('D', _) => date.day,
        ('d', _) => day_of_year(date),
        ('F', _) => weekday + 1,
        ('W', _) => (day_of_year(thursday) + 6) / 7,
        ('w', _) => (thursday.day + 6) / 7,
        ('H', _) => hour,
        ('h', _) => (hour + 11) % 12 + 1,
        ('m', _) => (time % HOUR / MINUTE) as i64,
        ('s', _) => (time % MINUTE / SECOND) as i64,
        _ => return Err("the first letter names no component"),
    };
    marker.number(number)
}

/// What a result must start with if it is not in the language or the calendar that was asked for.
pub(super) fn fallback_notice(
    language: &str,
    calendar: &str,
    statics: &Statics,
) -> Result<String, Error> {
    let primary = trim(language).split('-').next().unwrap_or_default();
    let is_english = primary.is_empty() || primary.eq_ignore_ascii_case("en");
    let language = if is_english { "" } else { "[Language: en]" };
    Ok([language, if is_gregorian(trim(calendar), statics)? { "" } else { "[Calendar: AD]" }]
        .concat())
}

fn is_gregorian(calendar: &str, statics: &Statics) -> Result<bool, Error> {
    let braced = calendar.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    let (namespace, local) = match (braced, calendar.split_once(':')) {
        (Some((namespace, local)), _) => (Some(namespace), local),
        (None, Some((prefix, local))) => {
            (statics.namespace(prefix).filter(|_| !prefix.is_empty()), local)
        }
        (None, None) => (Some(""), calendar),
    };
    match namespace {
        Some("") if calendar.is_empty() || matches!(local, "AD" | "ISO") => Ok(true),
        Some("") if OTHER_CALENDARS.split(' ').any(|known| known == local) => Ok(false),
        Some(namespace) if !namespace.is_empty() && is_ncname(local) => Ok(false),
        _ => Err(Error::new("FOFD1340", format!("{calendar:?} is not the name of a calendar"))),
    }
}
