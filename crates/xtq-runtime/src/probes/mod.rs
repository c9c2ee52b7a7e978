//! What the probes of a run have found, and the warnings that this makes.
//!
//! The evaluator calls on probes in three places: after a pattern is matched (`exec/probes.rs`),
//! when a tree arrives from a reader ([`NameProbes`]), and when an operator or a writer has noticed
//! something.

mod depths;
mod names;

use std::fmt;

use rustc_hash::FxHashMap;
use xtq_algebra::Function;
use xtq_algebra::probe::{EvidenceQuery, Probe, Watch};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::doubts::{Finding, Suspicion};

pub(crate) use self::names::NameProbes;

/// The most warnings that are reported for one code.
const MAX_OF_A_CODE: usize = 5;

/// A warning of a run. Its spans are in the compiler's own terms, and are not byte offsets in the
/// text.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// The declared function that it is about, if any.
    pub function: Option<String>,
    /// The places that it marks. A warning about an input has none.
    pub spans: Vec<Span>,
    pub finding: Finding,
}

impl Warning {
    pub(crate) fn new(function: Option<&str>, span: Span, finding: Finding) -> Warning {
        let spans = if span.start < span.end { vec![span] } else { Vec::new() };
        Warning { function: function.map(str::to_owned), spans, finding }
    }

    /// The warning with its places and its example, but with no advice.
    pub fn diagnostic(&self) -> Diagnostic {
        let Finding { code, message, label, note, .. } = &self.finding;
        let mut diagnostic = Diagnostic::warning(*code, message);
        for (at, &span) in self.spans.iter().enumerate() {
            diagnostic = diagnostic.label(span, if at == 0 { label } else { "and so with this" });
        }
        note.iter().fold(diagnostic, Diagnostic::note)
    }
}

impl From<xtq_xml::Warning> for Warning {
    fn from(warning: xtq_xml::Warning) -> Warning {
        let finding = Finding::warning(warning.code, warning.message);
        Warning::new(None, Span::default(), warning.help.into_iter().fold(finding, Finding::help))
    }
}

/// One line, with the example from the data.
impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.finding.message)?;
        self.finding.note.iter().try_for_each(|note| write!(f, ": {note}"))
    }
}

/// The progress of one evidence query.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    /// How many items it has passed over in this run.
    pub(crate) skipped: usize,
    pub(crate) found: Option<Warning>,
    pub(crate) is_withdrawn: bool,
}

/// The state of the probes on matches and on operators.
#[derive(Clone, Default)]
pub(crate) struct Probes {
    /// Set while an evidence query runs, and where nobody wants warnings.
    pub(crate) is_muted: bool,
    /// For each level of the pattern that was last matched, whether it was null somewhere and
    /// whether it repeated.
    pub(crate) levels: Vec<LevelFacts>,
    /// By the address of the evidence query.
    searches: FxHashMap<usize, Progress>,
    /// By the address of the probe, in the order of discovery.
    of_operators: Vec<(usize, Warning)>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct LevelFacts {
    pub(crate) has_null: bool,
    pub(crate) has_several: bool,
}

impl Probes {
    pub(crate) fn progress(&mut self, search: &EvidenceQuery) -> &mut Progress {
        self.searches.entry(std::ptr::from_ref(search).addr()).or_default()
    }

    /// A number that grows with each thing that a probe learns during a run.
    pub(crate) fn knowledge(&self) -> usize {
        let of_search = |it: &Progress| {
            it.skipped + usize::from(it.found.is_some()) + usize::from(it.is_withdrawn)
        };
        self.of_operators.len() + self.searches.values().map(of_search).sum::<usize>()
    }

    pub(crate) fn start_run(&mut self) {
        self.searches.values_mut().for_each(|progress| progress.skipped = 0);
    }

    /// Keeps the first suspicion of each code that the operator at `span` raises, if a probe
    /// watches it.
    #[cold]
    pub(crate) fn report(&mut self, function: &Function, span: Span, suspicion: &Suspicion) {
        if self.is_muted {
            return;
        }
        let is_watching = |probe: &&Probe| probe.span == span && probe.watch == Watch::Operands;
        let Some(probe) = function.probes.iter().find(is_watching) else { return };
        let address = std::ptr::from_ref(probe).addr();
        let code = suspicion.code();
        if !self.of_operators.iter().any(|(known, it)| *known == address && it.finding.code == code)
        {
            self.of_operators
                .push((address, Warning::new(function.name.as_deref(), span, suspicion.finding())));
        }
    }

    pub(crate) fn into_warnings(self) -> impl Iterator<Item = Warning> {
        let standing = self.searches.into_values().filter(|progress| !progress.is_withdrawn);
        let mut found = Vec::from_iter(standing.filter_map(|progress| progress.found));
        // The table has no order of its own.
        found.sort_by(|one, other| {
            (&one.finding.cases, &one.finding.message)
                .cmp(&(&other.finding.cases, &other.finding.message))
        });
        found.into_iter().chain(self.of_operators.into_iter().map(|(_, warning)| warning))
    }
}

/// Puts warnings in the order of the query, whatever the order of discovery, with one of each code
/// for a place.
pub(crate) fn in_order(mut warnings: Vec<Warning>) -> Vec<Warning> {
    let place = |warning: &Warning| {
        (warning.function.clone(), warning.spans.first().copied(), warning.finding.code)
    };
    warnings.sort_by_key(place);
    warnings.dedup_by(|later, earlier| place(later) == place(earlier));
    let mut counts = FxHashMap::<&str, usize>::default();
    warnings.retain(|warning| {
        *counts.entry(warning.finding.code).and_modify(|count| *count += 1).or_insert(1)
            <= MAX_OF_A_CODE
    });
    warnings
}

/// The place in the construct of the value that was written under this key or in this column.
pub(crate) fn place_of_output(main: &Function, key: Option<&str>) -> Span {
    let outputs = main.probes.iter().filter_map(|probe| match &probe.watch {
        Watch::Output(names) => Some((probe.span, names)),
        _ => None,
    });
    // A key may have a sign or a prefix, and a column the names of the records around it.
    let is_key = |name: &String| {
        key.and_then(|key| key.strip_suffix(name.as_str()))
            .is_some_and(|rest| rest.is_empty() || rest.ends_with(['@', ':', '.']))
    };
    // A set's key is the name around it, and the name of its members is dropped.
    let distance = |names: &[String]| names.iter().rev().position(is_key).unwrap_or(usize::MAX);
    outputs
        .min_by_key(|(_, names)| (distance(names), names.len()))
        .map(|(span, _)| span)
        .unwrap_or_default()
}
