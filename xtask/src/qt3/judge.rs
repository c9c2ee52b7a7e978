//! Whether a case's outcome is the one expected.

use xtq_functions::xdm::{Atomic, Collation, Content, Statics, compare_generally, deep_equal};
use xtq_value::{Comparison, Value};
use xtq_xml::XmlWriter;

use super::Verdict;
use super::assertion::{Assertion, Property};
use super::canonical::{canonical, without_prolog};
use super::catalog::Case;
use super::engine::{Engine, Raised, Trial};
use super::environment::Environment;
use crate::Result;

/// No more of a long result is shown.
const ITEMS_SHOWN: usize = 30;

pub(super) fn judge(case: &Case, engine: &mut Engine) -> Verdict {
    let trial = match engine.prepare(case) {
        Ok(trial) => trial,
        Err(error) => return Verdict::Failed(format!("no run: {error}")),
    };
    let outcome = trial.evaluate();
    let mut judge = Judge {
        engine,
        environment: &case.environment,
        trial: &trial,
        outcome: &outcome,
        remark: None,
    };
    let decision = judge.decide(&case.expected);
    match (&outcome, decision) {
        (_, Ok(true)) => Verdict::Passed,
        (Err(raised), _) => Verdict::Failed(raised.to_string()),
        (Ok(value), Ok(false)) => Verdict::Failed(judge.remark.unwrap_or_else(|| show(value))),
        (Ok(value), Err(error)) => {
            Verdict::Failed(format!("cannot be judged: {error}; the value is {}", show(value)))
        }
    }
}

struct Judge<'j> {
    engine: &'j mut Engine,
    environment: &'j Environment,
    trial: &'j Trial<'j>,
    outcome: &'j std::result::Result<Value, Raised>,
    /// What says more about a failure than the value does.
    remark: Option<String>,
}

impl Judge<'_> {
    /// An error means that the assertion neither holds nor fails, so that no `not` can turn it into
    /// a pass.
    fn decide(&mut self, assertion: &Assertion) -> Result<bool> {
        match assertion {
            Assertion::AnyOf(parts) => self.seek(parts, true),
            Assertion::AllOf(parts) => self.seek(parts, false),
            Assertion::Not(inner) => Ok(!self.decide(inner)?),
            Assertion::Error(code) => {
                Ok(self.outcome.as_ref().is_err_and(|raised| has_code(raised, code)))
            }
            Assertion::SerializationError(code) => {
                Ok(self.trial.serialize().is_err_and(|raised| has_code(&raised, code)))
            }
            Assertion::SerializationMatches { pattern, flags } => {
                let text = self.trial.serialize()?;
                self.remark = Some(format!("the output {text:?}"));
                let values =
                    [("text", text), ("pattern", pattern.read()?), ("flags", flags.clone())];
                self.holds(
                    "matches($text, $pattern, $flags)",
                    values.map(|(name, text)| (name.into(), Value::text(text))).into(),
                )
            }
            Assertion::Value(property) => {
                self.has(self.outcome.as_ref().map_err(Raised::clone)?, property)
            }
        }
    }

    /// `decisive` if any part is that.
    fn seek(&mut self, parts: &[Assertion], decisive: bool) -> Result<bool> {
        let mut otherwise = Ok(!decisive);
        for part in parts {
            match self.decide(part) {
                Ok(decision) if decision == decisive => return Ok(decisive),
                Ok(_) => {}
                Err(error) => otherwise = Err(error),
            }
        }
        otherwise
    }

    fn has(&mut self, value: &Value, property: &Property) -> Result<bool> {
        let mut expected = |query: &str| self.engine.ask(query, Vec::new(), self.environment);
        match property {
            Property::Holds(query) => self.holds(query, as_result(value)),
            Property::Type(name) => {
                self.holds(&format!("$result instance of {name}"), as_result(value))
            }
            Property::Eq(query) => is_equal(value, &expected(query)?),
            Property::DeepEq(query) => {
                Ok(deep_equal(value, &expected(query)?, Collation::Codepoint)?)
            }
            Property::Permutation(query) => Ok(is_permutation(value, &expected(query)?)),
            Property::Count(count) => Ok(value.members().count() == *count),
            Property::Boolean(wanted) => Ok(matches!(value, Value::Bool(found) if found == wanted)),
            Property::StringValue { text, normalizes } => {
                let texts = value.members().map(|item| Ok(item.atomize()?.to_text().into_owned()));
                let found = texts.collect::<Result<Vec<_>>>()?.join(" ");
                Ok(if *normalizes {
                    found.split_ascii_whitespace().eq(text.split_ascii_whitespace())
                } else {
                    found == *text
                })
            }
            Property::Xml { xml, ignores_prefixes } => {
                self.is_xml(value, &xml.read()?, !ignores_prefixes)
            }
        }
    }

    fn holds(&mut self, query: &str, values: Vec<(String, Value)>) -> Result<bool> {
        Ok(self.engine.ask(query, values, self.environment)?.effective_boolean()?)
    }

    fn is_xml(&mut self, value: &Value, xml: &str, with_prefixes: bool) -> Result<bool> {
        let found = canonical(&to_xml(value)?, with_prefixes)?;
        let wanted = canonical(without_prolog(xml), with_prefixes)?;
        if found == wanted
            || found == canonical(xml, with_prefixes).unwrap_or_else(|_| wanted.clone())
        {
            return Ok(true);
        }
        let shared =
            found.chars().zip(wanted.chars()).take_while(|(one, other)| one == other).count();
        let near =
            |text: &str| text.chars().skip(shared.saturating_sub(40)).take(140).collect::<String>();
        self.remark =
            Some(format!("XML with `{}` in the place of `{}`", near(&found), near(&wanted)));
        Ok(false)
    }
}

/// The value as `$result`, and as the context item if it can be one.
fn as_result(value: &Value) -> Vec<(String, Value)> {
    let names: &[&str] = if value.members().count() == 1 { &["result", "."] } else { &["result"] };
    names.iter().map(|&name| (name.into(), value.clone())).collect()
}

fn has_code(raised: &Raised, wanted: &str) -> bool {
    match (wanted.rsplit_once('}'), raised.code.split_once(':')) {
        // Lacking a feature is not an error that a specification asks for.
        _ if wanted == "*" => raised.code != "not-supported",
        (Some(("Q{http://www.w3.org/2005/xqt-errors", local)), _) => raised.code == local,
        // A diagnostic gives a prefixed name without its namespace.
        (Some((_, local)), Some((_, raised_local))) if !raised.code.starts_with("Q{") => {
            local == raised_local
        }
        _ => raised.code == wanted,
    }
}

/// One item that equals the other. An untyped one takes the other's type, and NaN equals itself.
fn is_equal(value: &Value, expected: &Value) -> Result<bool> {
    let is_nan = |value: &Value| value.atomize().as_ref().is_ok_and(Atomic::is_nan);
    Ok(value.members().count() == 1
        && (is_nan(value) && is_nan(expected)
            || compare_generally(Comparison::Equal, value, expected, &Statics::default())?))
}

fn is_permutation(value: &Value, expected: &Value) -> bool {
    let mut left: Vec<_> = expected.members().collect();
    for item in value.members() {
        match left
            .iter()
            .position(|other| deep_equal(item, other, Collation::Codepoint) == Ok(true))
        {
            Some(at) => _ = left.swap_remove(at),
            None => return false,
        }
    }
    left.is_empty()
}

/// The value as the content of a document, which is how the W3C serializes a sequence.
fn to_xml(value: &Value) -> Result<String> {
    let mut writer = XmlWriter::new(false);
    let mut out = Vec::new();
    writer.keep_namespaces();
    Content::default().item(&mut writer, value, &Statics::default())?;
    writer.drain_to(&mut out)?;
    Ok(String::from_utf8(out)?)
}

fn show(value: &Value) -> String {
    let show_item = |item: &Value| match (item.node(), item.atomize()) {
        (None, Ok(atomic)) => atomic.to_string(),
        _ => to_xml(item).unwrap_or_else(|_| format!("{item:?}")),
    };
    format!("({})", value.members().take(ITEMS_SHOWN).map(show_item).collect::<Vec<_>>().join(", "))
}
