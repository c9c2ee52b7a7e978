//! What xtq claims to have. A case is skipped only if it depends on something else.

use roxmltree::Node;

use super::catalog::{Case, attribute, flag};
use crate::Result;

/// For each type of dependency, the values that are met.
const CLAIMS: &[(&str, &[&str])] = &[
    // XQuery 3.1 is not claimed, since it demands maps and arrays.
    ("spec", &["XQ10", "XQ10+", "XQ30", "XQ30+"]),
    ("feature", &["moduleImport", "infoset-dtd"]),
    ("limits", &["year_lt_0"]),
    ("xml-version", &["1.0", "1.0:5+"]),
    ("xsd-version", &["1.0"]),
    ("language", &["en"]),
    ("default-language", &["en"]),
    ("unicode-normalization-form", &["NFC", "NFD", "NFKC", "NFKD"]),
];

/// The test sets of those parts of XQuery 3.1 that xtq has. Their cases for 3.1 run too.
const SETS_OF_3_1: [&str; 8] = [
    "fn-contains-token",
    "fn-default-language",
    "fn-format-number",
    "fn-string-join",
    "fn-tokenize",
    "fn-trace",
    "prod-ArrowPostfix",
    "prod-StringConstructor",
];

pub(super) struct Dependency {
    kind: String,
    /// Alternatives, between spaces.
    values: String,
    /// Whether the case needs the thing, rather than its absence.
    is_wanted: bool,
}

impl Dependency {
    pub(super) fn read(element: Node) -> Result<Dependency> {
        Ok(Dependency {
            kind: attribute(element, "type")?.into(),
            values: attribute(element, "value")?.into(),
            is_wanted: flag(element, "satisfied").unwrap_or(true),
        })
    }

    fn is_met_by(&self, claimed: &[&str]) -> bool {
        self.values.split_whitespace().any(|value| claimed.contains(&value)) == self.is_wanted
    }

    fn is_met(&self, set: &str) -> bool {
        let claimed = CLAIMS
            .iter()
            .find(|(kind, _)| *kind == self.kind)
            .map_or(&[][..], |(_, claimed)| claimed);
        self.is_met_by(claimed)
            || SETS_OF_3_1.contains(&set)
                && self.kind == "spec"
                && self.is_met_by(&["XQ31", "XQ31+"])
    }
}

/// Why the case does not apply, if it does not.
pub(super) fn unmet(case: &Case, set: &str) -> Option<String> {
    match case.dependencies.iter().find(|dependency| !dependency.is_met(set)) {
        Some(Dependency { kind, values, is_wanted }) => {
            Some(format!("{}{kind} {values}", if *is_wanted { "" } else { "no " }))
        }
        // The catalog's schema tells drivers to take a schema as a dependency on schema-awareness.
        None => case.environment.has_schema.then(|| "a schema in the environment".into()),
    }
}

/// Whether a processor of XQuery 1.0 must run it.
pub(super) fn is_for_version_1(case: &Case) -> bool {
    let mut specs = case.dependencies.iter().filter(|dependency| dependency.kind == "spec");
    specs.all(|spec| spec.is_met_by(&["XQ10", "XQ10+"]))
}
