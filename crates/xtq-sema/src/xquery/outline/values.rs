//! What the outline knows of a value: its route, its cardinality and its item type.

use crate::outline::RouteId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cardinality {
    One,
    Optional,
    Many,
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) route: RouteId,
    pub(super) cardinality: Cardinality,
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
        let cardinality = match written.chars().next_back() {
            Some('?') => Cardinality::Optional,
            Some('*' | '+') => Cardinality::Many,
            _ => Cardinality::One,
        };
        let item = written.trim_end_matches(['?', '*', '+', ' ']).to_owned();
        Value { route: RouteId::UNKNOWN, cardinality, item }
    }

    pub(super) fn with(self, cardinality: Cardinality) -> Value {
        Value { cardinality, ..self }
    }

    pub(super) fn sequence_type(&self) -> String {
        let sign = match self.cardinality {
            Cardinality::One => "",
            Cardinality::Optional => "?",
            Cardinality::Many => "*",
        };
        format!("{}{sign}", self.item)
    }

    pub(super) fn count(&self) -> &'static str {
        match self.cardinality {
            Cardinality::One => "One item here.",
            Cardinality::Optional => "One item here, or none.",
            Cardinality::Many => "Many here: it can hold any number of items.",
        }
    }
}
