//! The outer loop of the search, which restarts it with new random choices.

use xtq_algebra::Op;
use xtq_functions::xdm::Operator;

use crate::answer::{Answer, Blanks};
use crate::backward::Want;
use crate::draft::DraftDocuments;
use crate::judge::{Judge, texts};
use crate::search::WitnessSearch;

/// How many starts are made for a fuller or more exact answer, once there is one.
const MAX_ENRICHING: usize = 6;
/// How many run-time errors are mended in one draft.
const MAX_MENDS: usize = 12;
/// How many blind edits are made at a time.
const WANDERING: usize = 100;
/// The most steps that the first start gets.
const FIRST_SHARE: u64 = 500_000;
/// What a restart costs, in steps: mostly the engine's run.
const START: u64 = 3000;

/// A draft, and what the engine writes for it.
pub(crate) type Found = (DraftDocuments, Option<String>);

/// Starts afresh until the engine gives the answer, or the steps are spent.
pub(crate) fn find(
    search: &mut WitnessSearch,
    judge: &mut Judge,
    expected: Option<&Answer>,
    steps: u64,
) -> Option<Found> {
    let mut left = steps;
    let mut share = (steps / 5).min(FIRST_SHARE);
    let mut best = None::<(usize, Found)>;
    let mut was_cut_short = false;
    for round in 0.. {
        if left == 0 || search.sources.is_closed && judge.runs > 0 {
            break;
        }
        let mut start = Start { search, judge, round, reserve: share.max(START).min(left) };
        let allowed = start.reserve;
        let resumes = expected.is_some() && was_cut_short && start.search.chance(50);
        start.search.restart(allowed, resumes);
        let outcome = match expected {
            Some(expected) => start.fit(expected),
            None => start.any(),
        };
        let unused = start.reserve;
        left = left.saturating_sub(2 * allowed - unused - search.steps_left + START);
        // An attempt that ran out of steps may have been close, or stuck in a dead end.
        was_cut_short = search.steps_left < allowed / 8 || unused == 0;
        if was_cut_short {
            share = share.saturating_add(share / 2 + START);
        }
        if let Some(new) = outcome.filter(|_| !search.sources.has_new()) {
            best = best.filter(|old| old.0 <= new.0).or(Some(new));
        }
        if best.as_ref().is_some_and(|(flaws, _)| *flaws == 0 || round >= MAX_ENRICHING) {
            break;
        }
    }
    best.map(|(_, found)| found)
}

struct Start<'s, 'p, 'j> {
    search: &'s mut WitnessSearch<'p>,
    judge: &'s mut Judge<'j>,
    round: usize,
    /// Steps that are kept for checking what the edits have made.
    reserve: u64,
}

impl Start<'_, '_, '_> {
    fn found(&self, output: Option<String>) -> Found {
        (self.search.draft.clone(), output)
    }

    /// Returns the draft with how many parts of its answer stayed empty.
    fn any(&mut self) -> Option<(usize, Found)> {
        let main = self.search.main.clone();
        let mut gaps = usize::MAX;
        self.search.strategy = self.search.mood_for(self.round);
        // Filling in the whole answer may be what makes the query fail.
        match self.round {
            3 => {}
            round if round % 4 == 3 => drop(self.search.produce(&main, Want::Value, true)),
            _ => gaps = self.search.enrich_at(&main, 0),
        }
        if self.round > 3 {
            self.search.wander(None, WANDERING);
        }
        let output = self.run()??;
        Some((gaps, self.found(Some(output))))
    }

    /// Returns the draft with 0 if the answer is the expected one to the byte.
    fn fit(&mut self, expected: &Answer) -> Option<(usize, Found)> {
        let top = self.search.top();
        let tries = [4, 8, 16][self.round % 3];
        let is_same = |output: &Option<String>| {
            Answer::parse("", output.as_deref().unwrap_or(""))
                .is_ok_and(|given| given.pieces == expected.pieces)
        };
        let flaws = |output: &Option<String>| {
            usize::from(output.as_deref().unwrap_or("").trim_matches('\n') != expected.text)
        };
        if self.round % 4 == 2 {
            // Some answers give no hint of the input that they need.
            self.search.strategy = self.search.mood_for(self.round);
            self.search.enrich_at(&top.parts[0], 0);
            self.search.demands = Default::default();
        }
        while !self.search.fit(&top, &expected.pieces, tries)
            && self.round % 2 == 1
            && self.search.wander(Some(&expected.pieces), WANDERING)
        {}
        let mut output = self.run()?;
        if !is_same(&output) && self.search.fit(&top, &expected.pieces, 2) {
            output = self.run()?;
        }
        let found = is_same(&output).then(|| self.found(output))?;
        if flaws(&found.1) == 0 || expected.spaced == expected.pieces {
            return Some((flaws(&found.1), found));
        }
        self.search.blanks = Blanks::Kept;
        let spaced = self
            .search
            .fit(&top, &expected.spaced, 4)
            .then(|| self.run())
            .flatten()
            .filter(is_same);
        // Layout that no copy gives is the user's own, and no other start would give it either.
        Some((0, spaced.map_or(found, |output| self.found(output))))
    }

    /// The engine's result, once the errors that it meets are mended.
    fn run(&mut self) -> Option<Option<String>> {
        std::mem::swap(&mut self.search.steps_left, &mut self.reserve);
        let output = run(self.search, self.judge);
        std::mem::swap(&mut self.search.steps_left, &mut self.reserve);
        output
    }
}

fn run(search: &mut WitnessSearch, judge: &mut Judge) -> Option<Option<String>> {
    for _ in 0..MAX_MENDS {
        // The engine counts no steps, so it gets only drafts on which the query has been seen to
        // end.
        search.draft.touch();
        search.fault = None;
        search.is_too_deep = false;
        search.pieces(&search.top());
        if search.steps_left == 0 || search.is_too_deep {
            return None;
        }
        if let Some(output) = judge.run(&search.sources, &texts(&search.draft, false)) {
            return Some(output);
        }
        let fault = search.fault.take()?;
        search.strategy.may_override = search.chance(20);
        let is_raised =
            matches!(fault.op(), Op::Apply(Operator::Fail(..))) || fault.function() == "error";
        if !(if is_raised {
            search.avoid(&fault)
        } else {
            search.supply(&fault) || search.avoid(&fault)
        }) {
            search.obstacles.note(&fault);
            return None;
        }
    }
    None
}
