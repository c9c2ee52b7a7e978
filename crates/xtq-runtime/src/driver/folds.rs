//! Runs folds: aggregates and groupings that are fed a batch or a row at a time.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use xtq_diagnostics::Span;
use xtq_functions::Accumulator;
use xtq_functions::doubts::Suspicion;
use xtq_value::Value;

use crate::compile::{FoldCode, GroupFold};
use crate::exec::{Flow, Keys, QueryError, Stop, Worker};

/// A fold's result so far.
pub(crate) enum RunningFold {
    Aggregate(Accumulator, Span),
    Groups(Box<RunningGroups>),
    Failed(Arc<Deferred>),
    /// In the place of a partial fold, where no more input can change the whole.
    Closed,
}

impl RunningFold {
    pub(super) fn is_closed(&self) -> bool {
        match self {
            RunningFold::Aggregate(accumulator, _) => accumulator.is_settled(),
            RunningFold::Groups(_) => false,
            RunningFold::Failed(_) | RunningFold::Closed => true,
        }
    }
}

/// What folds are fed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Whole,
    /// One batch, to be merged into the folds of the whole. Any error ends the feeding.
    Partial,
}

#[derive(Default)]
pub(crate) struct RunningGroups {
    keys: Keys,
    /// The inner folds, by the number of their key.
    groups: Vec<Vec<RunningFold>>,
}

/// What a fold has to report. That counts only if its result is read: the group may yet be filtered
/// out.
pub(crate) enum Deferred {
    Error(QueryError),
    Suspicion { result: Value, span: Span, suspicion: Suspicion },
}

pub(super) fn start(folds: &[FoldCode], extent: Extent) -> Vec<RunningFold> {
    let start = |fold: &FoldCode| match (fold, extent) {
        (FoldCode::Aggregate { aggregate, span, .. }, Extent::Whole) => {
            RunningFold::Aggregate(Accumulator::new(*aggregate), *span)
        }
        (FoldCode::Aggregate { aggregate, span, .. }, Extent::Partial) => {
            RunningFold::Aggregate(Accumulator::partial(*aggregate), *span)
        }
        (FoldCode::Groups(_), _) => RunningFold::Groups(Box::default()),
    };
    folds.iter().map(start).collect()
}

impl<'p> Worker<'p> {
    /// Reads the rest of the input, and gives a tuple of the folds' results.
    pub(crate) fn fold_results(&mut self) -> Flow<Value> {
        self.fold_batches()?;
        let running = std::mem::take(&mut self.folds);
        self.finish_folds(running)
    }

    /// The result of a fold that is now read. It reports what the fold had deferred.
    #[cold]
    pub(crate) fn resume(&mut self, result: Value) -> Flow<Value> {
        let Value::Opaque(opaque) = &result else { return Ok(result) };
        match opaque.downcast_ref() {
            Some(Deferred::Error(error)) => Err(error.clone().into()),
            Some(Deferred::Suspicion { result, span, suspicion }) => {
                self.probes.report(&self.frames.routine.function, *span, suspicion);
                Ok(result.clone())
            }
            None => Ok(result),
        }
    }

    /// Feeds the folds, and then has those of the whole let go of the batch's tree.
    pub(super) fn feed_batch(
        &mut self,
        folds: &'p [FoldCode],
        running: &mut [RunningFold],
        extent: Extent,
    ) -> Flow {
        self.feed(folds, running, extent)?;
        for fold in running.iter_mut().filter(|_| extent == Extent::Whole) {
            if let RunningFold::Aggregate(accumulator, _) = fold {
                accumulator.detach();
            }
        }
        Ok(())
    }

    fn feed(&mut self, folds: &'p [FoldCode], running: &mut [RunningFold], extent: Extent) -> Flow {
        for (fold, running) in folds.iter().zip(running) {
            match self.feed_one(fold, running, extent) {
                Err(stop) if extent == Extent::Whole => *running = deferred(stop)?,
                outcome => outcome?,
            }
        }
        Ok(())
    }

    /// Adds the partial folds of the next batch.
    pub(super) fn merge_folds(
        &self,
        folds: &[FoldCode],
        running: &mut [RunningFold],
        partial: Vec<RunningFold>,
    ) -> Flow {
        for ((fold, running), partial) in folds.iter().zip(running).zip(partial) {
            match (fold, &mut *running, partial) {
                (_, RunningFold::Aggregate(whole, span), RunningFold::Aggregate(partial, _)) => {
                    match whole.merge(partial) {
                        Ok(()) => whole.detach(),
                        Err(error) => *running = deferred(self.fail(error, *span))?,
                    }
                }
                (
                    FoldCode::Groups(fold),
                    RunningFold::Groups(whole),
                    RunningFold::Groups(partial),
                ) => {
                    let numbers = self.at(whole.keys.merge(partial.keys), fold.rows.span)?;
                    for (number, partial) in numbers.into_iter().zip(partial.groups) {
                        self.start_group_if_new(fold, whole, number, Extent::Whole)?;
                        self.merge_folds(&fold.folds, &mut whole.groups[number], partial)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn feed_one(&mut self, fold: &'p FoldCode, running: &mut RunningFold, extent: Extent) -> Flow {
        match (fold, running) {
            (FoldCode::Aggregate { items, span, .. }, RunningFold::Aggregate(accumulator, _))
                if !accumulator.is_settled() =>
            {
                self.accumulate(accumulator, items, *span)?;
            }
            (FoldCode::Groups(fold), RunningFold::Groups(running)) => {
                // The batch's rows of each group, in order of appearance, which is their order in
                // memory.
                let mut rows_of: IndexMap<usize, Vec<Value>, FxBuildHasher> = IndexMap::default();
                for row in self.collect(&fold.rows)? {
                    rows_of
                        .entry(self.group_of(fold, running, &row, extent)?)
                        .or_default()
                        .push(row);
                }
                for (number, rows) in rows_of {
                    self.bind(fold.members, Value::sequence(rows));
                    self.feed_batch(&fold.folds, &mut running.groups[number], extent)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// A grouping of rows that are all in memory, or are made on the way.
    #[inline(never)]
    pub(crate) fn fold_groups(&mut self, fold: &'p GroupFold) -> Flow<Value> {
        let mut running = Box::<RunningGroups>::default();
        self.each(&fold.rows, &mut |this, row| {
            let number = this.group_of(fold, &mut running, &row, Extent::Whole)?;
            this.bind(fold.members, row);
            this.feed(&fold.folds, &mut running.groups[number], Extent::Whole)
        })?;
        self.finish_fold(RunningFold::Groups(running))
    }

    /// The number of a row's group, which is started if it is new.
    fn group_of(
        &mut self,
        fold: &'p GroupFold,
        running: &mut RunningGroups,
        row: &Value,
        extent: Extent,
    ) -> Flow<usize> {
        let number = self.key_number(&mut running.keys, &fold.key, row, fold.rows.span)?;
        self.start_group_if_new(fold, running, number, extent)?;
        Ok(number)
    }

    #[inline]
    fn start_group_if_new(
        &self,
        fold: &GroupFold,
        running: &mut RunningGroups,
        number: usize,
        extent: Extent,
    ) -> Flow {
        if number < running.groups.len() {
            return Ok(());
        }
        self.at(xtq_limits::push(&mut running.groups, start(&fold.folds, extent)), fold.rows.span)
    }

    fn finish_folds(&self, running: Vec<RunningFold>) -> Flow<Value> {
        running
            .into_iter()
            .map(|fold| self.finish_fold(fold))
            .collect::<Flow<_>>()
            .map(Value::Tuple)
    }

    fn finish_fold(&self, running: RunningFold) -> Flow<Value> {
        match running {
            RunningFold::Aggregate(mut accumulator, span) => {
                let suspicion = accumulator.take_suspicion();
                let result = self.at(accumulator.finish(), span)?;
                Ok(match suspicion {
                    Some(suspicion) => {
                        Value::Opaque(Arc::new(Deferred::Suspicion { result, span, suspicion }))
                    }
                    None => result,
                })
            }
            RunningFold::Groups(running) => {
                let results = running.groups.into_iter().map(|folds| self.finish_folds(folds));
                results.collect::<Flow<_>>().map(Value::sequence)
            }
            RunningFold::Failed(deferred) => Ok(Value::Opaque(deferred)),
            RunningFold::Closed => Ok(Value::Null),
        }
    }
}

/// A fold that keeps an error of the query for whoever reads it. Any other stop goes on.
fn deferred(stop: Stop) -> Flow<RunningFold> {
    let Some(error) = stop.query_error() else { return Err(stop) };
    Ok(RunningFold::Failed(Arc::new(Deferred::Error(error.clone()))))
}
