//! Tables of cases, a line each: `input => expected`. A value is written `type:text`.

mod casts;
mod functions;
mod operators;

use super::*;
use crate::xdm::Statics;
use crate::{Error, Value};

/// Reads `type:text`, or several with commas between them, or `()`. An underscore is a space.
fn value(written: &str) -> Value {
    let item = |item: &str| {
        let (own, text) = item.split_once(':').unwrap();
        let cast = Atomic::string(text.replace('_', " "))
            .cast(AtomicType::lookup(own).unwrap(), &Statics::default());
        Value::from(cast.unwrap())
    };
    if written == "()" {
        Value::empty()
    } else {
        Value::sequence(written.split(',').map(item).collect())
    }
}

fn written(value: &Value) -> String {
    let item = |item: &Value| {
        format!(
            "{}:{}",
            item.atomic_type().unwrap().local_name(),
            item.joined_text().replace(' ', "_")
        )
    };
    let items: Vec<String> = value.members().map(item).collect();
    if items.is_empty() { "()".to_owned() } else { items.join(",") }
}

/// Runs each line's words, and expects the value or the error code after the arrow.
fn check(table: &str, run: impl Fn(&[&str]) -> Result<Value, Error>) {
    let failure = |line: &str| {
        let (input, expected) = line.split_once(" => ").unwrap();
        let result = run(&input.split(' ').collect::<Vec<_>>());
        let actual = result.map_or_else(|error| error.code().to_owned(), |value| written(&value));
        (actual != expected).then(|| format!("{line}, but it gave {actual}"))
    };
    let failures: Vec<String> = table.trim().lines().map(str::trim).filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
