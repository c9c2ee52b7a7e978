//! Probes: checks that run beside a query, to warn where the data suggests that it does not mean
//! what its author thinks.
//!
//! A probe stands beside a function's body and never in it. So it changes no result, and hides
//! nothing from the laws or from streaming.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Criteria, Verdict};
use xtq_functions::{Aggregate, Builtin};

use crate::pattern::{LevelKind, Source, Test};
use crate::step::Step;
use crate::{Function, Op, Semantics};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Probe {
    /// The place in the query that a finding marks.
    pub span: Span,
    pub watch: Watch,
}

/// What a probe looks at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watch {
    /// The matches of the function's pattern, by a query of its own.
    Matches(Box<EvidenceQuery>),
    /// The values that the comparison, the sort, the `min` or the `max` at this span meets.
    Operands,
    /// The namespaces of the nodes that a step's name could mean.
    Name(Box<NameWatch>),
    /// What JSON or a table makes of a value. These are the names that the construct puts around
    /// it, innermost last.
    Output(Vec<String>),
}

/// A query for evidence, which runs on each match of the pattern: of a batch, a whole document or a
/// call.
///
/// It is algebra like any other, and the laws keep its value. That is why it finds the same however
/// it is run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EvidenceQuery {
    /// It takes the match, has the same patterns as the function, and gives the items for the
    /// verdict.
    pub function: Function,
    pub criteria: Criteria,
    /// The path from a symptom's level to the nodes that it is about. It may be empty.
    pub path: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameWatch {
    pub source: Source,
    /// The paths from the document node to the step, which is the last of each.
    pub routes: Vec<Vec<Step>>,
    /// Namespaces in which the query asks for the same local name elsewhere, and so knows of.
    pub known: Vec<String>,
    /// Whether a `//` step leads straight to the values of a sum, which may then take a total along
    /// with its parts.
    pub is_summed: bool,
    /// The declared function that the step is in.
    pub function: Option<Arc<str>>,
}

impl Function {
    /// Attaches a probe to each operator that orders or compares values as XTQ does, unless an
    /// evidence query checks it already.
    #[doc(hidden)]
    pub fn probe_operands(&mut self) {
        // A constant in a value pattern has no span.
        let mut spans = vec![Span::default()];
        self.body.visit(&mut |expr| match expr.op {
            Op::Compare(..)
            | Op::Sort(_, Semantics::Xtq)
            | Op::Aggregate(Aggregate::Min | Aggregate::Max)
            | Op::Builtin(Builtin::Min | Builtin::Max) => spans.push(expr.span),
            _ => {}
        });
        for (_, level) in self.patterns.iter() {
            if let LevelKind::Path(steps, Some(Test::Equals(_))) = &level.kind {
                spans.extend(steps.last().map(|step| step.span));
            }
        }
        spans.sort();
        spans.dedup();
        let is_comparison = |query: &EvidenceQuery| {
            matches!(query.criteria.verdict, Verdict::Comparison(_) | Verdict::Join(_))
        };
        let checked =
            self.evidence_queries().filter(|(_, query)| is_comparison(query)).map(|(span, _)| span);
        let checked = Vec::from_iter(checked);
        spans.retain(|span| !checked.contains(span));
        self.attach(spans.into_iter().map(|span| Probe { span, watch: Watch::Operands }));
    }

    #[doc(hidden)]
    pub fn attach(&mut self, probes: impl IntoIterator<Item = Probe>) {
        self.probes = self.probes.iter().cloned().chain(probes).collect();
    }

    /// The evidence queries among its probes, each with the place that it marks.
    #[doc(hidden)]
    pub fn evidence_queries(&self) -> impl Iterator<Item = (Span, &EvidenceQuery)> {
        self.probes.iter().filter_map(|probe| match &probe.watch {
            Watch::Matches(query) => Some((probe.span, &**query)),
            _ => None,
        })
    }

    /// Rewrites the function of each evidence query.
    pub(crate) fn rewrite_evidence_queries(&mut self, rewrite: impl Fn(&Function) -> Function) {
        if self.evidence_queries().next().is_none() {
            return;
        }
        for probe in Arc::make_mut(&mut self.probes) {
            if let Watch::Matches(query) = &mut probe.watch {
                query.function = rewrite(&query.function);
            }
        }
    }
}
