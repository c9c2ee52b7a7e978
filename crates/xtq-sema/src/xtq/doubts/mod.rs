//! Finds the places where a valid statement may have a second plausible reading.
//!
//! Whether the readings differ depends on the data. So most places get a [`DoubtSearch`]: a second
//! XTQ statement over the same pattern, which gathers evidence. They also get [`Advice`]: the other
//! reading, in the query's own words. Both wait for a run to confirm the doubt.

mod advice;
mod aggregates;
mod comparisons;
mod evidence;
mod groups;
mod inequalities;
mod joins;
mod nulls;
mod outputs;
mod pattern_text;
mod products;
mod shared_steps;
mod truth;
mod walk;

use std::ops::RangeInclusive;

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Criteria, Symptom};

pub use self::advice::Advice;
use self::walk::Scope;
use crate::xtq::hir::{Expr, Statement, Step};
use crate::xtq::levels::{LevelId, Levels, Variable};
use crate::xtq::report::Report;

/// The warnings that are given without evidence where there is no data, as in an editor. In a run,
/// only their searches raise them.
pub const LEFT_TO_THE_RUN: [&str; 2] = ["unjoined-sets", "sum-over-join"];

/// A search takes about as long to compile as its statement. So a statement gets as many as fit
/// into this number of tokens, within the bounds that follow.
const SEARCH_BUDGET: usize = 20_000;
const SEARCHES: RangeInclusive<usize> = 4..=64;
/// The analysis is quadratic in parts, so it is skipped for a statement of more tokens than this.
/// Such a statement is not written by hand.
const MAX_TOKENS: usize = 10_000;

/// A query that looks in the data for evidence of a doubt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DoubtSearch {
    /// The span that the warning marks.
    pub span: Span,
    /// Its construct is sets within sets, and the innermost members are the items for the verdict.
    pub statement: Statement,
    pub criteria: Criteria,
    /// The steps that a symptom takes from its level, if it takes any.
    pub path: Vec<Step>,
}

/// A value that the construct shows, with the names that it puts around it, innermost last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shown {
    pub span: Span,
    pub names: Vec<String>,
}

/// The searches and shown values of a statement, from which lowering makes probes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Doubts {
    pub searches: Vec<DoubtSearch>,
    pub shown: Vec<Shown>,
}

struct Analysis<'a> {
    statement: &'a Statement,
    levels: &'a Levels,
    report: &'a mut Report,
    /// The context of the expression that is being visited.
    scope: Scope<'a>,
    /// Whether some condition joins two collections, so that an index may skip a comparison.
    has_join: bool,
    /// The variables that searches add to the pattern, for levels that the query does not bind.
    added: Vec<Variable>,
    /// How many case numbers have been given out so far.
    cases: usize,
    doubts: Doubts,
    advice: Vec<Advice>,
}

/// The statement must have no errors. Warnings that need no data are added to the report.
pub(crate) fn analyze(statement: &Statement, report: &mut Report) -> (Doubts, Vec<Advice>) {
    if report.source_map().token_count() > MAX_TOKENS {
        return Default::default();
    }
    let mut analysis = Analysis {
        statement,
        levels: &statement.levels,
        report,
        scope: Scope::default(),
        has_join: false,
        added: Vec::new(),
        cases: 0,
        doubts: Doubts::default(),
        advice: Vec::new(),
    };
    analysis.has_join = analysis.joins_collections();
    analysis.tested_apart();
    analysis.walk_statement();
    if statement.signature.is_none() {
        analysis.shown_values(&statement.construct, &mut Vec::new());
    }
    (analysis.doubts, analysis.advice)
}

impl Analysis<'_> {
    fn add(&mut self, search: DoubtSearch) {
        if !self.is_full() {
            self.doubts.searches.push(search);
        }
    }

    fn is_full(&self) -> bool {
        let affordable = SEARCH_BUDGET / self.report.source_map().token_count().max(1);
        self.doubts.searches.len() >= affordable.clamp(*SEARCHES.start(), *SEARCHES.end())
    }

    /// Reserves numbers for a search's cases, and gives the first.
    fn new_cases(&mut self, count: usize) -> usize {
        self.cases += count;
        self.cases - count
    }

    fn text(&self, expr: &Expr) -> String {
        self.report.text(expr.span).to_owned()
    }
}

impl DoubtSearch {
    /// The search runs only where at least one of the symptoms shows.
    fn given_any(mut self, symptoms: impl IntoIterator<Item = (Symptom, LevelId)>) -> DoubtSearch {
        self.criteria
            .symptoms
            .push(symptoms.into_iter().map(|(symptom, level)| (symptom, level.0)).collect());
        self.criteria.needed += 1;
        self
    }

    /// The doubt is withdrawn if any of these levels repeats.
    fn unless_several(mut self, levels: impl IntoIterator<Item = LevelId>) -> DoubtSearch {
        self.criteria.unless_several.extend(levels.into_iter().map(|level| level.0));
        self
    }
}
