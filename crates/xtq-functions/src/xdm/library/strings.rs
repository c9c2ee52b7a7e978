//! Functions on strings.

use std::cmp::Ordering;
use std::ops::Range;

use super::{Call, Entry, text};
use crate::{Error, Value};

fn codepoints_to_string(call: &mut Call) -> Result<Value, Error> {
    let mut string = String::new();
    for code in call.get(0).members() {
        string.extend(code.atomize()?.as_number().map(text::from_codepoint).transpose()?);
    }
    Ok(Value::text(string))
}

/// The order of the first two arguments, unless one is empty.
fn compare(call: &Call, order: impl Fn(&str, &str) -> Ordering) -> Option<Ordering> {
    Some(order(&call.item(0)?.joined_text(), &call.item(1)?.joined_text()))
}

fn join<'a>(call: &mut Call, items: impl Iterator<Item = &'a Value>, separator: &str) -> Value {
    let joined = &mut call.context.text;
    joined.clear();
    for (at, item) in items.enumerate() {
        joined.extend([if at == 0 { "" } else { separator }, &item.joined_text()]);
    }
    Value::text(joined.as_str())
}

fn substring(call: &mut Call) -> Result<Value, Error> {
    let positions = call.positions(1);
    Ok(Value::text(text::substring(&call.text(0), positions.start, positions.end)))
}

fn normalize_unicode(call: &mut Call) -> Result<Value, Error> {
    let form = if call.has(1) { call.text(1) } else { "NFC".into() };
    text::normalize_unicode(&call.text(0), &form).map(Value::text)
}

/// Applies a test to the first two arguments, under the collation that the third names.
fn holds(call: &Call, test: impl Fn(&str, &str) -> bool) -> Result<Value, Error> {
    let collation = call.collation(2)?;
    Ok(Value::Bool(test(&collation.fold(&call.text(0)), &collation.fold(&call.text(1)))))
}

/// The part of the first argument that `side` picks, given the bytes where the second first occurs.
fn cut(call: &Call, side: impl Fn(&str, Range<usize>) -> &str) -> Result<Value, Error> {
    let (whole, part, collation) = (call.text(0), call.text(1), call.collation(2)?);
    let start = text::find(&collation.fold(&whole), &collation.fold(&part));
    Ok(Value::text(start.map_or("", |start| side(&whole, start..start + part.len()))))
}

fn contains_token(call: &mut Call) -> Result<Value, Error> {
    let (token, collation) = (call.text(1), call.collation(2)?);
    let token = collation.fold(&token);
    let has_token = |item: &Value| text::has_token(&collation.fold(&item.joined_text()), &token);
    Ok(Value::Bool(call.get(0).members().any(has_token)))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:codepoints-to-string(xs:integer*) as xs:string", codepoints_to_string),
    Entry::new("fn:string-to-codepoints(xs:string?) as xs:integer*", |call| {
        Ok(Value::sequence(text::codepoints(&call.text(0)).collect()))
    }),
    Entry::new("fn:compare(xs:string?, xs:string?, xs:string = -) as xs:integer?", |call| {
        let collation = call.collation(2)?;
        let order = compare(call, |left, right| collation.compare(left, right));
        Ok(order.map_or_else(Value::empty, |order| Value::Number((order as i64).into())))
    }),
    Entry::new("fn:codepoint-equal(xs:string?, xs:string?) as xs:boolean?", |call| {
        Ok(compare(call, str::cmp).map_or_else(Value::empty, |order| Value::Bool(order.is_eq())))
    }),
    Entry::new(
        "fn:contains-token(xs:string*, xs:string, xs:string = -) as xs:boolean",
        contains_token,
    ),
    Entry::new("fn:concat(xs:anyAtomicType?, xs:anyAtomicType?, ...) as xs:string", |call| {
        Ok(join(call, call.arguments.iter().flat_map(Value::members), ""))
    }),
    Entry::new("fn:string-join(xs:anyAtomicType*, xs:string = -) as xs:string", |call| {
        Ok(join(call, call.get(0).members(), &call.text(1)))
    }),
    Entry::new("fn:substring(xs:string?, xs:double, xs:double = -) as xs:string", substring),
    Entry::new("fn:string-length(xs:string? = string(.)) as xs:integer", |call| {
        Ok(Value::Number(call.text(0).chars().count().into()))
    }),
    Entry::new("fn:normalize-space(xs:string? = string(.)) as xs:string", |call| {
        Ok(Value::text(text::normalize_space(&call.text(0))))
    }),
    Entry::new("fn:normalize-unicode(xs:string?, xs:string = -) as xs:string", normalize_unicode),
    Entry::new("fn:upper-case(xs:string?) as xs:string", |call| {
        Ok(Value::text(call.text(0).to_uppercase()))
    }),
    Entry::new("fn:lower-case(xs:string?) as xs:string", |call| {
        Ok(Value::text(call.text(0).to_lowercase()))
    }),
    Entry::new("fn:translate(xs:string?, xs:string, xs:string) as xs:string", |call| {
        Ok(Value::text(text::translate(&call.text(0), &call.text(1), &call.text(2))))
    }),
    Entry::new("fn:contains(xs:string?, xs:string?, xs:string = -) as xs:boolean", |call| {
        holds(call, |whole, part| text::find(whole, part).is_some())
    }),
    Entry::new("fn:starts-with(xs:string?, xs:string?, xs:string = -) as xs:boolean", |call| {
        holds(call, |whole, part| whole.starts_with(part))
    }),
    Entry::new("fn:ends-with(xs:string?, xs:string?, xs:string = -) as xs:boolean", |call| {
        holds(call, |whole, part| whole.ends_with(part))
    }),
    Entry::new("fn:substring-before(xs:string?, xs:string?, xs:string = -) as xs:string", |call| {
        cut(call, |whole, found| &whole[..found.start])
    }),
    Entry::new("fn:substring-after(xs:string?, xs:string?, xs:string = -) as xs:string", |call| {
        cut(call, |whole, found| &whole[found.end..])
    }),
];
