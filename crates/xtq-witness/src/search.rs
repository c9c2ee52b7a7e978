//! The state of a search, which `forward` evaluates and `backward` edits.

use std::rc::Rc;

use xtq_algebra::{Constant, Expr, Model, Op, Program};
use xtq_functions::Context;
use xtq_value::Number;

use crate::answer::Blanks;
use crate::backward::{Demand, Obstacles};
use crate::draft::DraftDocuments;
use crate::forward::Matches;
use crate::site::{Entry, Frame, Scope, Site};
use crate::sources::Sources;

pub(crate) struct WitnessSearch<'p> {
    pub(crate) program: &'p Program,
    pub(crate) variables: &'p [(String, String)],
    pub(crate) sources: Sources,
    pub(crate) main: Site<'p>,
    pub(crate) draft: DraftDocuments,
    /// What the current edit has made true, and must keep so.
    pub(crate) demands: Rc<Vec<Demand<'p>>>,
    pub(crate) matches: Matches<'p>,
    pub(crate) context: Context,
    pub(crate) blanks: Blanks,
    pub(crate) strategy: Strategy,
    /// The constants of the query, which are the likeliest values to matter.
    pub(crate) numbers: Vec<Number>,
    pub(crate) texts: Vec<String>,
    /// The last operator that failed.
    pub(crate) fault: Option<Site<'p>>,
    /// Whether calls have nested deeper than the search follows them.
    pub(crate) is_too_deep: bool,
    pub(crate) obstacles: Obstacles<'p>,
    pub(crate) steps_left: u64,
    /// How many steps one item may take to make.
    pub(crate) steps_per_item: u64,
    /// How often the steps have run out.
    cuts: u64,
    serial: u64,
    random: fastrand::Rng,
}

/// How the current edit makes its choices.
#[derive(Clone, Copy, Default)]
pub(crate) struct Strategy {
    /// How often, in 100, an old node is tried before a new one.
    pub(crate) reuse: u32,
    /// Whether to change what earlier edits rely on.
    pub(crate) may_override: bool,
    /// Whether new nodes go anywhere, and not after the others.
    pub(crate) inserts_anywhere: bool,
    /// How many nodes there were before this edit, and the version then.
    pub(crate) old_nodes: usize,
    pub(crate) old_version: u64,
    /// Text that was written after this version is the cause of a repair, which must leave it
    /// alone.
    pub(crate) frozen_after: Option<u64>,
    /// How many repairs enclose this one.
    pub(crate) repairs: usize,
    /// Whether the text being written is that of the answer.
    pub(crate) is_showing: bool,
}

/// The draft's version, and how often the steps have run out.
pub(crate) type CacheStamp = (u64, u64);
pub(crate) type Snapshot<'p> = (DraftDocuments, Rc<Vec<Demand<'p>>>);

impl<'p> WitnessSearch<'p> {
    pub(crate) fn new(
        program: &'p Program,
        variables: &'p [(String, String)],
    ) -> WitnessSearch<'p> {
        let start =
            Frame { outer: None, entry: Entry::Call, function: &program.main, calls: 0, serial: 0 };
        let mut texts = Vec::from_iter(variables.iter().map(|(_, text)| text.clone()));
        texts.extend(expressions(program).filter_map(|expr| match &expr.op {
            Op::Constant(constant @ (Constant::Number(_) | Constant::Text(_))) => {
                Some(constant.value().joined_text().into_owned())
            }
            _ => None,
        }));
        texts.sort();
        texts.dedup();
        let mut numbers = Vec::from_iter(texts.iter().filter_map(|text| Number::parse(text)));
        numbers.sort();
        WitnessSearch {
            program,
            variables,
            sources: Sources::of(program),
            main: Site { expr: &program.main.body, scope: Rc::new(start) },
            draft: DraftDocuments::new(0),
            demands: Rc::default(),
            matches: Matches::default(),
            context: Context::default(),
            blanks: Blanks::Dropped,
            strategy: Strategy::default(),
            numbers,
            texts,
            fault: None,
            is_too_deep: false,
            obstacles: Obstacles::default(),
            steps_left: 0,
            steps_per_item: 0,
            cuts: 0,
            serial: 0,
            random: fastrand::Rng::with_seed(0),
        }
    }

    /// Starts again with new choices, and unless it `resumes`, from empty documents.
    pub(crate) fn restart(&mut self, steps: u64, resumes: bool) {
        self.demands = Rc::default();
        self.matches = Matches::default();
        self.strategy = Strategy::default();
        self.fault = None;
        if !resumes || self.sources.has_new() {
            self.draft = DraftDocuments::new(self.sources.admit_new());
        }
        self.draft.touch();
        self.blanks = Blanks::Dropped;
        self.steps_left = steps;
        self.steps_per_item = 10_000 + steps / 32;
    }

    /// The key under which results are memoized. It changes with each edit, and whenever the steps
    /// run out, since a result from that time may be incomplete.
    pub(crate) fn cache_stamp(&self) -> CacheStamp {
        (self.draft.version, self.cuts)
    }

    pub(crate) fn is_xdm(&self) -> bool {
        self.program.main.model == Model::Xdm
    }

    /// Whether the search may go on. Once it may not, every sequence is empty and every edit fails.
    pub(crate) fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps as u64);
        self.steps_left > 0
    }

    /// Runs an edit that may take no more than so many steps, so that one dead end does not take
    /// them all.
    pub(crate) fn within<T>(&mut self, steps: u64, edit: impl FnOnce(&mut Self) -> T) -> T {
        let spared = self.steps_left.saturating_sub(steps);
        self.steps_left -= spared;
        let outcome = edit(self);
        if self.steps_left == 0 {
            self.cuts += 1;
        }
        self.steps_left += spared;
        outcome
    }

    pub(crate) fn push(&mut self, outer: &Scope<'p>, entry: Entry<'p>) -> Scope<'p> {
        let Frame { function, calls, .. } = **outer;
        Rc::new(Frame {
            outer: Some(outer.clone()),
            entry,
            function,
            calls,
            serial: self.next_serial(),
        })
    }

    pub(crate) fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }

    pub(crate) fn snapshot(&self) -> Snapshot<'p> {
        (self.draft.clone(), self.demands.clone())
    }

    pub(crate) fn restore(&mut self, snapshot: Snapshot<'p>) {
        (self.draft, self.demands) = snapshot;
    }

    /// Runs an edit, and undoes it if it gives nothing.
    pub(crate) fn attempt<T>(&mut self, edit: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.snapshot();
        let outcome = if self.spend(2) { xtq_value::with_stack(|| edit(self)) } else { None };
        if outcome.is_none() {
            self.restore(before);
        }
        outcome
    }

    /// Runs an edit, and undoes it unless it succeeds.
    pub(crate) fn succeeds(&mut self, edit: impl FnOnce(&mut Self) -> bool) -> bool {
        self.attempt(|this| edit(this).then_some(())).is_some()
    }

    pub(crate) fn with_strategy<T>(
        &mut self,
        strategy: Strategy,
        edit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.strategy, strategy);
        let outcome = edit(self);
        self.strategy = outer;
        outcome
    }

    pub(crate) fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// A number below `count`, or 0.
    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.random.u32(..count.max(1) as u32) as usize
    }

    pub(crate) fn shuffled<T>(&mut self, mut options: Vec<T>) -> Vec<T> {
        (1..options.len()).for_each(|at| options.swap(at, self.below(at + 1)));
        options
    }
}

/// Every expression of a program.
pub(crate) fn expressions(program: &Program) -> impl Iterator<Item = &Expr> {
    program.iter().flat_map(|function| parts(&function.body))
}

/// An expression and all inside it, in the order of the text.
pub(crate) fn parts(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || pending.pop().inspect(|expr| pending.extend(expr.args.iter().rev())))
}
