//! The values that a condition saw, and what may keep them from passing it.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use xtq_algebra::{Expr, Op};
use xtq_diagnostics::{Diagnostic, nearest};
use xtq_functions::xdm::Operator;
use xtq_value::{Comparison, Number, Value};
use xtq_xml::collapse_spaces;

use super::oracle::Oracle;
use super::scope::Scope;
use crate::words::{counted, listed, sample};

const MOST_VALUES: usize = 5;
/// How many values are searched for one that a constant may be a misspelling of.
const MOST_CANDIDATES: usize = 10_000;

/// The values of one operand.
struct Side {
    /// `None` for a constant.
    name: Option<String>,
    count: usize,
    texts: IndexSet<String>,
    /// Whether its values are numbers, and not text that reads as one.
    is_numeric: bool,
}

pub(super) fn comparison(test: &Expr) -> Option<Comparison> {
    match &test.op {
        Op::Compare(operator, _)
        | Op::Order(operator)
        | Op::Apply(
            Operator::CompareGenerally(operator, _) | Operator::CompareValues(operator, _),
        ) => Some(*operator),
        _ => None,
    }
}

pub(super) fn is_comparison(test: &Expr) -> bool {
    comparison(test).is_some()
}

/// The operands of the comparison or the call that a test comes down to, and that comparison or
/// call.
pub(super) fn operands(test: &Expr) -> (&[Expr], &Expr) {
    match &test.op {
        _ if is_negation(test) => operands(test.operand()),
        Op::Holds | Op::Apply(Operator::Truth | Operator::Convert(_)) => operands(test.operand()),
        Op::Builtin(_) | Op::Apply(Operator::Call(..)) => (&test.args, test),
        _ if is_comparison(test) => (&test.args, test),
        _ => (&[], test),
    }
}

fn is_negation(test: &Expr) -> bool {
    test.op == Op::Not || test.operator().and_then(Operator::function_name) == Some("fn:not")
}

pub(super) fn advise(
    mut diagnostic: Diagnostic,
    scope: &Scope,
    test: &Expr,
    oracle: &mut Oracle,
) -> Diagnostic {
    let (operands, core) = operands(test);
    let sides: Option<Vec<Side>> =
        operands.iter().map(|operand| Side::of(scope, operand, oracle)).collect();
    let sides = sides.unwrap_or_default();
    let operator = comparison(core);
    let is_ordered = operator.is_some_and(|operator| !operator.is_equality());
    for note in sides.iter().filter_map(|side| side.summary(is_ordered)) {
        diagnostic = diagnostic.note(note);
    }
    let is_negated =
        std::iter::successors(Some(test), |outer| outer.args.first().filter(|_| *outer != core))
            .any(is_negation);
    let help = match (&sides[..], operator) {
        _ if is_negated => None,
        ([left, right], Some(Comparison::Equal)) => {
            near_miss(left, right).or_else(|| no_number(left, right))
        }
        ([left, right], Some(_)) => no_number(left, right).or_else(|| {
            ordered_as_text(left, right).filter(|_| is_ordered && core.operator().is_some())
        }),
        ([whole, part], None) => other_case(whole, part),
        _ => None,
    };
    help.into_iter().fold(diagnostic, Diagnostic::help)
}

impl Side {
    fn of(scope: &Scope, operand: &Expr, oracle: &mut Oracle) -> Option<Side> {
        let (values, name) = match &operand.op {
            Op::Constant(constant) => (vec![constant.value()], None),
            _ => {
                let text = oracle.excerpt(&scope.place(operand.span));
                let name =
                    if text.is_empty() { "one side".to_owned() } else { format!("`{text}`") };
                (oracle.items(&scope.ask(operand.clone()))?, Some(name))
            }
        };
        let texts = values.iter().map(|value| value.joined_text().into_owned()).collect();
        let is_numeric =
            !values.is_empty() && values.iter().all(|value| matches!(value, Value::Number(_)));
        Some(Side { name, count: values.len(), texts, is_numeric })
    }

    fn show(&self, text: &str) -> String {
        if self.is_numeric { text.to_owned() } else { sample(text) }
    }

    fn summary(&self, is_ordered: bool) -> Option<String> {
        let name = self.name.as_ref()?;
        if self.count == 0 {
            return Some(format!("{name} has no value"));
        }
        let shown = self.texts.iter().map(|text| self.show(text));
        let range = self.range().filter(|_| is_ordered && self.texts.len() > 1).unwrap_or_default();
        let distinct = if self.texts.len() < self.count { "distinct value" } else { "value" };
        Some(format!(
            "{name} has {}{range}: {}",
            counted(self.texts.len(), distinct),
            listed(shown, MOST_VALUES)
        ))
    }

    fn range(&self) -> Option<String> {
        let numbers: Option<Vec<Number>> =
            self.texts.iter().map(|text| Number::parse(text)).collect();
        Some(match numbers {
            Some(numbers) => {
                format!(", from {} to {}", numbers.iter().min()?, numbers.iter().max()?)
            }
            None => {
                format!(
                    ", from {} to {}",
                    sample(self.texts.iter().min()?),
                    sample(self.texts.iter().max()?)
                )
            }
        })
    }
}

/// Two values that would be equal but for some difference of form.
fn near_miss(left: &Side, right: &Side) -> Option<String> {
    let pair = |form: fn(&str) -> Option<String>| {
        let forms =
            FxHashMap::from_iter(right.texts.iter().filter_map(|text| Some((form(text)?, text))));
        let mut pairs =
            left.texts.iter().filter_map(|text| Some((text, *forms.get(&form(text)?)?)));
        pairs
            .find(|(one, other)| one != other)
            .map(|(one, other)| format!("{} and {}", left.show(one), right.show(other)))
    };
    if left.texts.iter().any(|text| right.texts.contains(text)) {
        return Some("some values are on both sides, but never at the same time".to_owned());
    }
    type Form = fn(&str) -> Option<String>;
    let forms: [(Form, &str); 4] = [
        (
            |text| Some(collapse_spaces(text)),
            "differ only in space: compare with normalize-space(…)",
        ),
        (|text| Some(text.to_lowercase()), "differ only in case: compare with lower-case(…)"),
        (
            |text| Some(collapse_spaces(text).to_lowercase()),
            "differ only in case and space: compare with lower-case(normalize-space(…))",
        ),
        (
            |text| Number::parse(text).map(|number| number.to_string()),
            "are the same number, but not the same text: compare with number(…)",
        ),
    ];
    let by_form =
        forms.iter().find_map(|(form, difference)| Some(format!("{} {difference}", pair(*form)?)));
    by_form.or_else(|| slip(left, right)).or_else(|| slip(right, left))
}

/// A value that a word in the query may be a misspelling of. Numbers and short codes are not
/// treated as misspellings.
fn slip(seen: &Side, written: &Side) -> Option<String> {
    let is_word = |text: &&String| text.chars().filter(|letter| letter.is_alphabetic()).count() > 2;
    let word = written
        .texts
        .first()
        .filter(|_| written.texts.len() == 1 && seen.name.is_some())
        .filter(is_word)?;
    let near = nearest(word, seen.texts.iter().take(MOST_CANDIDATES).map(String::as_str));
    near.map(|near| format!("did you mean {}?", sample(near))).or_else(|| {
        let whole = seen.texts.iter().find(|text| text.contains(word.as_str()))?;
        Some(format!("{} is only a part of {}: use contains(…)", sample(word), sample(whole)))
    })
}

fn no_number(left: &Side, right: &Side) -> Option<String> {
    let other = if left.is_numeric { right } else { Some(left).filter(|_| right.is_numeric)? };
    let text = other.texts.iter().find(|text| Number::parse(text).is_none())?;
    Some(format!("{} is no number, and so fails any comparison with one", sample(text)))
}

/// XPath orders text against a string as text, even where both read as numbers.
fn ordered_as_text(left: &Side, right: &Side) -> Option<String> {
    let is_quoted_number = |side: &&Side| {
        side.name.is_none()
            && !side.is_numeric
            && side.texts.iter().all(|text| Number::parse(text).is_some())
    };
    let text = [left, right].into_iter().find(is_quoted_number)?.texts.first()?;
    Some(format!("{} is a string: to compare numbers, write {text} without quotes", sample(text)))
}

/// For `contains` and its kin.
fn other_case(whole: &Side, part: &Side) -> Option<String> {
    let part = part.texts.first().filter(|_| part.texts.len() == 1)?;
    let lower = part.to_lowercase();
    let text = whole
        .texts
        .iter()
        .find(|text| !text.contains(part.as_str()) && text.to_lowercase().contains(&lower))?;
    Some(format!(
        "{} has {} in another case: compare with lower-case(…)",
        sample(text),
        sample(part)
    ))
}
