//! Functions on dates and times.

mod marker;
mod picture;

use std::time::UNIX_EPOCH;

use super::{Call, Entry};
use crate::xdm::duration::{HOUR, MINUTE, seconds_of};
use crate::xdm::moment::MAX_ZONE;
use crate::xdm::{Atomic, AtomicType, Duration, Moment};
use crate::{Error, Value};

/// The implicit timezone.
const UTC: i16 = 0;

fn moment(call: &Call, at: usize) -> Option<(AtomicType, Moment)> {
    if let Some(Atomic::Moment(own, moment)) = call.atomic(at) { Some((own, moment)) } else { None }
}

fn part(call: &Call, read: fn(Moment) -> Atomic) -> Result<Value, Error> {
    Ok(Value::optional(moment(call, 0).map(|(_, moment)| read(moment))))
}

fn year(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::integer(moment.date().written_year()))
}

fn month(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::integer(moment.date().month))
}

fn day(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::integer(moment.date().day))
}

fn hours(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::integer((moment.time() / HOUR) as i64))
}

fn minutes(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::integer((moment.time() % HOUR / MINUTE) as i64))
}

fn seconds(call: &mut Call) -> Result<Value, Error> {
    part(call, |moment| Atomic::Decimal(seconds_of(moment.time())))
}

fn timezone(call: &mut Call) -> Result<Value, Error> {
    moment(call, 0).and_then(|(_, moment)| moment.zone).map_or(Ok(Value::empty()), zone_duration)
}

fn zone_duration(zone: i16) -> Result<Value, Error> {
    Ok(Atomic::Duration(AtomicType::DayTimeDuration, Duration::new(0, i128::from(zone) * MINUTE)?)
        .into())
}

fn adjust(call: &mut Call) -> Result<Value, Error> {
    let Some((own, moment)) = moment(call, 0) else { return Ok(Value::empty()) };
    let zone = match call.atomic(1) {
        Some(Atomic::Duration(_, offset))
            if offset.nanos() % MINUTE == 0 && offset.nanos().abs() <= MAX_ZONE * MINUTE =>
        {
            Some((offset.nanos() / MINUTE) as i16)
        }
        Some(offset) => {
            let message = format!(
                "{} is no timezone, which is whole minutes up to 14 hours",
                offset.to_text()
            );
            return Err(Error::new("FODT0003", message));
        }
        None => (!call.has(1)).then_some(UTC),
    };
    Ok(Atomic::Moment(own, moment.in_zone(zone)?.narrowed(own)).into())
}

fn date_time(call: &mut Call) -> Result<Value, Error> {
    let Some(((_, date), (_, time))) = moment(call, 0).zip(moment(call, 1)) else {
        return Ok(Value::empty());
    };
    if date.zone.zip(time.zone).is_some_and(|(first, second)| first != second) {
        let message = format!("{} and {} are in different timezones", call.text(0), call.text(1));
        return Err(Error::new("FORG0008", message));
    }
    Ok(Atomic::Moment(
        AtomicType::DateTime,
        Moment::new(date.date(), time.time(), date.zone.or(time.zone))?,
    )
    .into())
}

/// To the millisecond.
fn current(call: &mut Call, own: AtomicType) -> Result<Value, Error> {
    let millis = call.now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as i128;
    Ok(Atomic::Moment(own, Moment::from_local(millis * 1_000_000, Some(UTC))?.narrowed(own)).into())
}

/// The place, the last argument, is not heeded: that would take a database of timezones.
fn format(call: &mut Call) -> Result<Value, Error> {
    let Some((own, moment)) = moment(call, 0) else { return Ok(Value::empty()) };
    let notice = picture::fallback_notice(&call.text(2), &call.text(3), call.statics)?;
    Ok(Value::text(notice + &picture::format(own, moment, &call.text(1))?))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:dateTime(xs:date?, xs:time?) as xs:dateTime?", date_time),
    Entry::new("fn:year-from-dateTime(xs:dateTime?) as xs:integer?", year),
    Entry::new("fn:month-from-dateTime(xs:dateTime?) as xs:integer?", month),
    Entry::new("fn:day-from-dateTime(xs:dateTime?) as xs:integer?", day),
    Entry::new("fn:hours-from-dateTime(xs:dateTime?) as xs:integer?", hours),
    Entry::new("fn:minutes-from-dateTime(xs:dateTime?) as xs:integer?", minutes),
    Entry::new("fn:seconds-from-dateTime(xs:dateTime?) as xs:decimal?", seconds),
    Entry::new("fn:timezone-from-dateTime(xs:dateTime?) as xs:dayTimeDuration?", timezone),
    Entry::new("fn:year-from-date(xs:date?) as xs:integer?", year),
    Entry::new("fn:month-from-date(xs:date?) as xs:integer?", month),
    Entry::new("fn:day-from-date(xs:date?) as xs:integer?", day),
    Entry::new("fn:timezone-from-date(xs:date?) as xs:dayTimeDuration?", timezone),
    Entry::new("fn:hours-from-time(xs:time?) as xs:integer?", hours),
    Entry::new("fn:minutes-from-time(xs:time?) as xs:integer?", minutes),
    Entry::new("fn:seconds-from-time(xs:time?) as xs:decimal?", seconds),
    Entry::new("fn:timezone-from-time(xs:time?) as xs:dayTimeDuration?", timezone),
    Entry::new(
        "fn:adjust-dateTime-to-timezone(xs:dateTime?, xs:dayTimeDuration? = -) as xs:dateTime?",
        adjust,
    ),
    Entry::new("fn:adjust-date-to-timezone(xs:date?, xs:dayTimeDuration? = -) as xs:date?", adjust),
    Entry::new("fn:adjust-time-to-timezone(xs:time?, xs:dayTimeDuration? = -) as xs:time?", adjust),
    Entry::new("fn:current-dateTime() as xs:dateTime", |call| current(call, AtomicType::DateTime)),
    Entry::new("fn:current-date() as xs:date", |call| current(call, AtomicType::Date)),
    Entry::new("fn:current-time() as xs:time", |call| current(call, AtomicType::Time)),
    Entry::new("fn:implicit-timezone() as xs:dayTimeDuration", |_| zone_duration(UTC)),
    Entry::new(
        "fn:format-dateTime(xs:dateTime?, xs:string, xs:string? = -, xs:string?, xs:string?) as xs:string?",
        format,
    ),
    Entry::new(
        "fn:format-date(xs:date?, xs:string, xs:string? = -, xs:string?, xs:string?) as xs:string?",
        format,
    ),
    Entry::new(
        "fn:format-time(xs:time?, xs:string, xs:string? = -, xs:string?, xs:string?) as xs:string?",
        format,
    ),
];
