//! Functions on strings.

use std::cmp::Ordering;
use std::ops::Range;

use xtq_limits::{grow, tick};

use super::{Call, Entry, text};
use crate::{Error, Text, Value};

fn codepoints_to_string(call: &mut Call) -> Result<Value, Error> {
    let mut string = String::new();
    for code in call.get(0).members() {
        tick(1)?;
        grow(&mut string, size_of::<char>())?;
        string.extend(code.atomize()?.as_number().map(text::from_codepoint).transpose()?);
    }
    Ok(Value::text(string))
}

/// The order of the first two arguments, unless one is empty.
fn compare(call: &Call, order: impl Fn(&str, &str) -> Ordering) -> Option<Ordering> {
    Some(order(&call.item(0)?.joined_text(), &call.item(1)?.joined_text()))
}

fn concat(call: &mut Call) -> Result<Value, Error> {
    let scratch = &mut call.context.text;
    let joined = match call.arguments {
        [Value::Text(first), rest @ ..] if first.len() > Text::SHORT => {
            first.append(&text::join(scratch, rest.iter(), "")?)?
        }
        all => text::join(scratch, all.iter(), "")?,
    };
    Ok(Value::Text(joined))
}

fn string_join(call: &mut Call) -> Result<Value, Error> {
    let items = call.get(0).members();
    let separator = call.text(1);
    text::join(&mut call.context.text, items, &separator).map(Value::Text)
}

/// The first argument as a string that is indexed by character, if it is one or is worth making
/// one.
fn indexed<'a>(call: &'a mut Call) -> Result<Option<&'a Text>, Error> {
    match call.get(0) {
        Value::Node(node) => call.context.node_texts.get(node),
        other => Ok(other.as_text()),
    }
}

fn string_length(call: &mut Call) -> Result<Value, Error> {
    let count = match indexed(call)? {
        Some(text) => text.char_count(),
        None => call.text(0).chars().count(),
    };
    Ok(Value::Number(count.into()))
}

fn substring(call: &mut Call) -> Result<Value, Error> {
    let chars = call.indexes(1);
    let is_start_of_node = chars.end <= Text::SHORT && call.node(0).is_some();
    if !is_start_of_node && let Some(text) = indexed(call)? {
        return Ok(Value::Text(text.substring(chars)));
    }
    Ok(Value::Text(Text::copy(xtq_value::substring(&call.text(0), chars))?))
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

/// A part of the first argument. `side` picks its bytes, given the argument's length and the bytes
/// where the second argument first occurs.
fn cut(call: &Call, side: impl Fn(usize, Range<usize>) -> Range<usize>) -> Result<Value, Error> {
    let whole = call.text(0);
    let part = call.text(1);
    let collation = call.collation(2)?;
    let start = text::find(&collation.fold(&whole), &collation.fold(&part));
    let bytes = start.map_or(0..0, |start| side(whole.len(), start..start + part.len()));
    Ok(Value::Text(match call.get(0).as_text() {
        Some(shared) => shared.slice(bytes),
        None => Text::copy(&whole[bytes])?,
    }))
}

fn contains_token(call: &mut Call) -> Result<Value, Error> {
    let token = call.text(1);
    let collation = call.collation(2)?;
    let token = collation.fold(&token);
    let has_token = |item: &Value| text::has_token(&collation.fold(&item.joined_text()), &token);
    Ok(Value::Bool(call.get(0).members().any(has_token)))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:codepoints-to-string(xs:integer*) as xs:string", codepoints_to_string),
    Entry::new("fn:string-to-codepoints(xs:string?) as xs:integer*", |call| {
        text::codepoints(&call.text(0)).map(Value::sequence)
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
    Entry::new("fn:concat(xs:anyAtomicType?, xs:anyAtomicType?, ...) as xs:string", concat),
    Entry::new("fn:string-join(xs:anyAtomicType*, xs:string = -) as xs:string", string_join),
    Entry::new("fn:substring(xs:string?, xs:double, xs:double = -) as xs:string", substring),
    Entry::new("fn:string-length(xs:string? = string(.)) as xs:integer", string_length),
    Entry::new("fn:normalize-space(xs:string? = string(.)) as xs:string", |call| {
        text::normalized(&call.text(0))
    }),
    Entry::new("fn:normalize-unicode(xs:string?, xs:string = -) as xs:string", normalize_unicode),
    Entry::new("fn:upper-case(xs:string?) as xs:string", |call| text::upper_case(&call.text(0))),
    Entry::new("fn:lower-case(xs:string?) as xs:string", |call| text::lower_case(&call.text(0))),
    Entry::new("fn:translate(xs:string?, xs:string, xs:string) as xs:string", |call| {
        text::translate(&call.text(0), &call.text(1), &call.text(2)).map(Value::text)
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
        cut(call, |_, found| 0..found.start)
    }),
    Entry::new("fn:substring-after(xs:string?, xs:string?, xs:string = -) as xs:string", |call| {
        cut(call, |len, found| found.end..len)
    }),
];
