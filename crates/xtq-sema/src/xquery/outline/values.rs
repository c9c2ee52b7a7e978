//! What can be told of a value from its expression alone.

use crate::outline::RouteId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Amount {
    One,
    Optional,
    Many,
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) route: RouteId,
    pub(super) amount: Amount,
    /// The type of each item.
    pub(super) item: String,
}

impl Default for Value {
    fn default() -> Value {
        Value::stated("item()*")
    }
}

impl Value {
    /// A value of a sequence type.
    pub(super) fn stated(written: &str) -> Value {
        let written = if written.starts_with("empty-sequence") { "item()?" } else { written };
        let amount = match written.chars().next_back() {
            Some('?') => Amount::Optional,
            Some('*' | '+') => Amount::Many,
            _ => Amount::One,
        };
        let item = written.trim_end_matches(['?', '*', '+', ' ']).to_owned();
        Value { route: RouteId::UNKNOWN, amount, item }
    }

    pub(super) fn with(self, amount: Amount) -> Value {
        Value { amount, ..self }
    }

    pub(super) fn sequence_type(&self) -> String {
        let sign = match self.amount {
            Amount::One => "",
            Amount::Optional => "?",
            Amount::Many => "*",
        };
        format!("{}{sign}", self.item)
    }

    pub(super) fn count(&self) -> &'static str {
        match self.amount {
            Amount::One => "One item here.",
            Amount::Optional => "One item here, or none.",
            Amount::Many => "Many here: it can hold any number of items.",
        }
    }
}
