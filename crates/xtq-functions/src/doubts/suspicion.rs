//! What a comparison, `min`, `max` or a sort notices about the two values at hand.

use std::cmp::Ordering;

use super::Finding;
use super::dates::{is_date, order_in_time};
use crate::{Comparison, SortKey, Value, trim};

/// It holds values and no text, so that raising it again for each of a million rows costs little.
#[derive(Clone, Debug)]
pub enum Suspicion {
    /// This text is no number and no date, and was ordered against one that reads as a number.
    OrderedWithNumber(Value),
    /// This text is no number, so comparing it with a number was false.
    ComparedWithNumber(Comparison, Value),
    /// Two dates whose order as text is not their order in time.
    Dates(Value, Value),
    /// Two texts such as `1.9.0` and `1.10.0`, whose order as text is not that of their numbers.
    Versions(Value, Value),
    /// `!=` between null and this constant was false.
    UnequalToNull(Value),
    /// `!=` held for one member of a set, though this member is equal.
    SomeNotAll(Value),
}

impl Suspicion {
    /// The variant of `text-order` that is about numbers.
    pub const NUMBERS: usize = 0;

    /// For two values that `operator` compares as text. At most one of them reads as a number: that
    /// is `numeric`.
    pub(crate) fn of_texts(
        operator: Comparison,
        [left, right]: [&Value; 2],
        numeric: Option<usize>,
    ) -> Option<Suspicion> {
        let texts = [left.joined_text(), right.joined_text()];
        let holds = || operator.accepts(texts[0].cmp(&texts[1]));
        if let Some(other) = numeric.map(|at| 1 - at).filter(|&other| !is_date(&texts[other])) {
            // As a number, blank text would be null. That differs only where the comparison holds.
            let differs = !trim(&texts[other]).is_empty() || holds();
            return differs.then(|| Suspicion::OrderedWithNumber([left, right][other].clone()));
        }
        let (order, suspicion) = other_order(&texts[0], &texts[1])?;
        (operator.accepts(order) != holds()).then(|| suspicion(left.clone(), right.clone()))
    }

    /// For two candidates of `min` or `max`.
    pub(crate) fn of_extremes(left: &SortKey, right: &SortKey) -> Option<Suspicion> {
        match (left, right) {
            (SortKey::Text(text), SortKey::Number(_))
            | (SortKey::Number(_), SortKey::Text(text)) => {
                (!is_date(&text.joined_text())).then(|| Suspicion::OrderedWithNumber(text.clone()))
            }
            _ => Suspicion::of_sort_keys(left, right),
        }
    }

    /// For two neighbours in the result of `orderby`.
    pub fn of_sort_keys(left: &SortKey, right: &SortKey) -> Option<Suspicion> {
        let (SortKey::Text(left), SortKey::Text(right)) = (left, right) else { return None };
        let texts = [left.joined_text(), right.joined_text()];
        let (order, suspicion) = other_order(&texts[0], &texts[1])?;
        let differs = order != Ordering::Equal && order != texts[0].cmp(&texts[1]);
        differs.then(|| suspicion(left.clone(), right.clone()))
    }

    /// The same, without keeping a batch's tree alive.
    pub(crate) fn detached(self) -> Suspicion {
        match self {
            Suspicion::OrderedWithNumber(text) => Suspicion::OrderedWithNumber(text.detached()),
            Suspicion::Dates(left, right) => Suspicion::Dates(left.detached(), right.detached()),
            Suspicion::Versions(left, right) => {
                Suspicion::Versions(left.detached(), right.detached())
            }
            other => other,
        }
    }

    /// The code of its finding.
    pub fn code(&self) -> &'static str {
        match self {
            Suspicion::ComparedWithNumber(operator, text)
                if operator.is_equality() || is_date(&text.joined_text()) =>
            {
                "compared-with-text"
            }
            Suspicion::OrderedWithNumber(_)
            | Suspicion::ComparedWithNumber(..)
            | Suspicion::Dates(..)
            | Suspicion::Versions(..) => "text-order",
            Suspicion::UnequalToNull(_) => "missing-value",
            Suspicion::SomeNotAll(_) => "some-not-all",
        }
    }

    pub fn finding(&self) -> Finding {
        const AS_NUMBERS: &str = "to take only the numbers, put `number(…)` around the value";
        let warning = |message: String| Finding::warning(self.code(), message);
        match self {
            Suspicion::OrderedWithNumber(text) => {
                warning(format!("{} is no number, but was ordered among numbers", text.describe()))
                    .label("this met both")
                    .help(AS_NUMBERS)
                    .case(Suspicion::NUMBERS)
            }
            Suspicion::ComparedWithNumber(_, text) => {
                let described = text.describe();
                let finding = warning(format!(
                    "{described} was compared with a number but is none, so the comparison was false"
                ));
                if is_date(&text.joined_text()) {
                    let help = "to compare a date with a year, write the year as text: `\"2024\"`";
                    return finding.label("this was false").help(help);
                }
                finding.label("this was false").help(AS_NUMBERS).case(Suspicion::NUMBERS)
            }
            Suspicion::Dates(left, right) => {
                warning("dates were ordered as text, which is not their order in time".to_owned())
                    .label("this goes by the characters")
                    .note(format!("for example {} and {}", left.describe(), right.describe()))
                    .help("only ISO dates of one form and one offset sort as text; `replace(…)` can reorder a date's parts")
                    .help("XQuery orders ISO dates of any offset by time, with `xs:dateTime(…)`")
            }
            Suspicion::Versions(left, right) => {
                warning("numbers with several dots were ordered as text".to_owned())
                    .label("this goes by the characters")
                    .note(format!("for example {} and {}", left.describe(), right.describe()))
                    .help("to go by their parts, take each out, as with `number(substring-before(…, \".\"))`")
            }
            Suspicion::UnequalToNull(constant) => {
                let text = constant.joined_text();
                let shown = if constant.is_string() { format!("{text:?}") } else { text.into_owned() };
                warning(format!("`!= {shown}` was false where a value is missing; `not(… = {shown})` holds there"))
                    .label("a comparison with null is false")
            }
            Suspicion::SomeNotAll(equal) => some_not_all(equal).help("to ask that none is equal, write `not(… = …)`"),
        }
    }
}

/// Makes the suspicion for two values.
type OfPair = fn(Value, Value) -> Suspicion;

/// The order that two texts have as dates, or as versions.
#[inline]
fn other_order(left: &str, right: &str) -> Option<(Ordering, OfPair)> {
    if let Some(order) = order_in_time(left, right) {
        return Some((order, Suspicion::Dates));
    }
    let parts = |text: &str| {
        let is_dotted = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        is_dotted
            .then(|| text.split('.').map(|part| part.parse().ok()).collect::<Option<Vec<u64>>>())?
    };
    Some((parts(left)?.cmp(&parts(right)?), Suspicion::Versions))
}

pub(super) fn some_not_all(equal: &Value) -> Finding {
    Finding::warning(
        "some-not-all",
        "a record was kept because one of its values differs, though another is equal",
    )
    .label("this holds if any one match passes")
    .note(format!("for example the record that has {}", equal.describe()))
}
