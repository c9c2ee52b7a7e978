//! The places that nothing gets past, which of them to show, and the counts that lead up to each.

use rustc_hash::FxHashSet;
use xtq_algebra::{Expr, Op};
use xtq_diagnostics::Diagnostic;

use super::oracle::{Oracle, QuerySpan};
use super::scope::{Question, Scope};
use super::steps::EmptyStep;
use super::{conditions, steps};
use crate::words::counted;

const MOST_SHOWN: usize = 5;
const MOST_COUNTS: usize = 8;

pub(super) struct Finding {
    pub(super) place: QuerySpan,
    pub(super) dead_end: DeadEnd,
    pub(super) weight: Weight,
    pub(super) trail: Vec<Count>,
    /// Whether another copy of the place lets something past.
    pub(super) works_elsewhere: bool,
}

pub(super) enum DeadEnd {
    Step(EmptyStep),
    /// With `always_holds`, it is the `else` that nothing comes to.
    Condition {
        scope: Scope,
        test: Expr,
        always_holds: bool,
    },
    /// A position or a function that leaves nothing of these items.
    Selection(Question),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    /// It leaves a loop with no rounds, or a value missing.
    Cause,
    /// It is one of several alternatives, and another gives items.
    Aside,
    /// It stands under a `not`, and so lets things past.
    Negated,
}

/// The items that get past a step or a condition. They are counted only if they are shown.
#[derive(Clone)]
pub(super) struct Count {
    pub(super) place: QuerySpan,
    pub(super) is_of_condition: bool,
    pub(super) question: Question,
}

#[derive(Default)]
pub(super) struct Findings {
    pub(super) all: Vec<Finding>,
    /// Lowering copies parts of a query. These places let something past in at least one copy.
    pub(super) productive: FxHashSet<QuerySpan>,
}

impl Findings {
    /// Lowers the weight of the findings from `first` on to at most this.
    pub(super) fn demote(&mut self, first: usize, weight: Weight) {
        self.all[first..]
            .iter_mut()
            .for_each(|finding| finding.weight = finding.weight.max(weight));
    }

    pub(super) fn has_cause(&self, first: usize) -> bool {
        self.all[first..].iter().any(|finding| finding.weight == Weight::Cause)
    }

    /// Those to show, and how many more there are.
    pub(super) fn choose(mut self, wants_cause: bool) -> (Vec<Finding>, usize) {
        self.all.sort_by_key(|finding| finding.weight);
        for finding in &mut self.all {
            let always_holds =
                matches!(finding.dead_end, DeadEnd::Condition { always_holds: true, .. });
            finding.works_elsewhere = !always_holds && self.productive.contains(&finding.place);
        }
        let (partly, mut chosen): (Vec<_>, Vec<_>) =
            self.all.into_iter().partition(|finding| finding.works_elsewhere);
        if wants_cause {
            // A step that never matches may leave a later condition without values, even if another
            // branch works.
            let is_step = |finding: &Finding| matches!(finding.dead_end, DeadEnd::Step(_));
            chosen.retain(|it| {
                it.weight == Weight::Cause || it.weight == Weight::Aside && is_step(it)
            });
            // As where a function finds something for one argument, and nothing for the one that
            // counts.
            if chosen.iter().all(|finding| finding.weight != Weight::Cause) {
                chosen.splice(
                    0..0,
                    partly.into_iter().filter(|finding| finding.weight == Weight::Cause),
                );
            }
        }
        let mut seen = FxHashSet::default();
        chosen.retain(|finding| seen.insert(finding.place.clone()));
        let left_out = chosen.len().saturating_sub(MOST_SHOWN);
        chosen.truncate(MOST_SHOWN);
        (chosen, left_out)
    }
}

impl Finding {
    pub(super) fn explain(&self, oracle: &mut Oracle) -> (Option<String>, Diagnostic) {
        let text = oracle.excerpt(&self.place);
        let span = self.place.span;
        let diagnostic = match &self.dead_end {
            DeadEnd::Step(step) => {
                let head = Diagnostic::warning("no-match", format!("`{text}` matches nothing"));
                steps::advise(self.counted(oracle, head, &step_name(&text)), span, step, oracle)
            }
            DeadEnd::Condition { scope, test, always_holds: true } => {
                let head = Diagnostic::warning("always-holds", format!("`{text}` always holds"));
                let head = head.label(span, "nothing comes to the `else`");
                conditions::advise(
                    self.counted(oracle, head, "fail"),
                    scope,
                    &test.clone().under(Op::Not),
                    oracle,
                )
            }
            DeadEnd::Condition { scope, test, .. } => {
                let head = Diagnostic::warning("never-holds", format!("`{text}` never holds"));
                let is_later = self.trail.iter().any(|count| count.is_of_condition);
                let head = head.label(
                    span,
                    if is_later {
                        "nothing that is left passes this"
                    } else {
                        "nothing passes this"
                    },
                );
                conditions::advise(self.counted(oracle, head, "pass"), scope, test, oracle)
            }
            DeadEnd::Selection(given) => {
                let given = oracle
                    .items(given)
                    .map_or("its items".to_owned(), |items| counted(items.len(), "item"));
                let head = Diagnostic::warning("nothing-left", format!("`{text}` gives nothing"));
                self.counted(
                    oracle,
                    head.label(span, format!("nothing is left of {given}")),
                    "left",
                )
            }
        };
        let elsewhere = self
            .works_elsewhere
            .then_some("the query also comes here in another way, and then finds something");
        (self.place.function.clone(), elsewhere.into_iter().fold(diagnostic, Diagnostic::note))
    }

    /// Adds the counts, which end with none of `last`.
    fn counted(&self, oracle: &mut Oracle, diagnostic: Diagnostic, last: &str) -> Diagnostic {
        let mut seen = FxHashSet::from_iter([&self.place]);
        let trail = Vec::from_iter(self.trail.iter().filter(|count| seen.insert(&count.place)));
        let show = |count: &&Count| {
            let number = oracle.items(&count.question)?.len();
            let text = oracle.excerpt(&count.place);
            Some(match (count.is_of_condition, number) {
                (true, 1) => format!("1 passes `{text}`"),
                (true, _) => format!("{number} pass `{text}`"),
                (false, _) => format!("{number} {}", step_name(&text)),
            })
        };
        let counts = Vec::from_iter(
            trail[trail.len().saturating_sub(MOST_COUNTS)..].iter().filter_map(show),
        );
        if counts.is_empty() {
            diagnostic
        } else {
            diagnostic.note(format!("{}, 0 {last}", counts.join(", ")))
        }
    }
}

fn step_name(text: &str) -> String {
    text.trim_start_matches(['/', ' ']).to_owned()
}
