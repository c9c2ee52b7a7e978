//! Runs a query a batch at a time. Only the folds' running results outlive a batch.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use xtq_algebra::{Expr, Model};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::doubts::Suspicion;
use xtq_functions::{Accumulator, Value};

use super::groups::Keys;
use super::matches::Matches;
use super::walk::Consumer;
use super::{Cell, Flow, Machine, Stop};
use crate::RunError;
use crate::plan::{Fold, Stream};

/// A fold's result so far.
pub(super) enum Progress {
    Aggregate(Accumulator, Span),
    Groups(Box<(Keys, Vec<Vec<Progress>>)>),
    Failed(Arc<Deferred>),
}

/// What a fold has to report. It counts only if the result is read: the group may yet be filtered out.
pub(super) enum Deferred {
    Error { function: Option<String>, diagnostic: Diagnostic },
    Suspicion { result: Value, span: Span, suspicion: Suspicion },
}

fn start(folds: &[Fold]) -> Vec<Progress> {
    let start = |fold: &Fold| match fold {
        Fold::Aggregate(aggregate, expr) => {
            Progress::Aggregate(Accumulator::new(*aggregate), expr.span)
        }
        Fold::Groups { .. } => Progress::Groups(Box::default()),
    };
    folds.iter().map(start).collect()
}

impl<'p, 'o> Machine<'p, 'o> {
    pub(super) fn run_stream(
        &mut self,
        stream: &'p Stream,
        use_frame: impl FnOnce(&mut Self, &'p Expr) -> Flow,
    ) -> Flow {
        self.folds = start(&stream.folds);
        self.set(stream.batches, Cell::Batches);
        self.set(stream.results, Cell::Results);
        let before = self.epoch;
        use_frame(self, &stream.main.body)?;
        // XQuery may guard against a document that is not there.
        if self.plan.model() == Model::Xdm && self.epoch == before && !stream.source.is_given() {
            return Ok(());
        }
        // The rest of the input must still be well-formed.
        self.each_batch(&mut |_, _| Ok(()))
    }

    /// Gives the match of each batch that is left, after feeding it to the folds.
    pub(super) fn each_batch(&mut self, consume: Consumer<'_, 'p, 'o>) -> Flow {
        let Ok(stream) = &self.plan.stream else { return Ok(()) };
        while self.next_batch(stream)? {
            if self.epoch > 0 {
                self.flush(0)?;
            }
            (self.epoch, self.matches) = (self.epoch + 1, Matches::new());
            let found = self.match_root(stream.root, Value::Null)?;
            self.bind(stream.batch, found.clone());
            let mut progress = std::mem::take(&mut self.folds);
            self.feed(&stream.folds, &mut progress)?;
            self.folds = progress;
            found.members().try_for_each(|root| consume(self, root.clone()))?;
        }
        Ok(())
    }

    fn next_batch(&mut self, stream: &Stream) -> Flow<bool> {
        self.documents.advance(&stream.source).map_err(|error| match self.plan.model() {
            Model::Content => error.into(),
            Model::Xdm => {
                self.unread(self.documents.blame(&stream.source, error), stream.source_span)
            }
        })
    }

    pub(super) fn fold_results(&mut self) -> Flow<Value> {
        self.each_batch(&mut |_, _| Ok(()))?;
        let progress = std::mem::take(&mut self.folds);
        self.finish(progress)
    }

    /// The result of a fold that is now read, with what it had to report.
    #[cold]
    pub(super) fn resume(&mut self, field: Value) -> Flow<Value> {
        let Value::Opaque(opaque) = &field else { return Ok(field) };
        match opaque.downcast_ref() {
            Some(Deferred::Error { function, diagnostic }) => {
                Err(RunError::Query { function: function.clone(), diagnostic: diagnostic.clone() }
                    .into())
            }
            Some(Deferred::Suspicion { result, span, suspicion }) => {
                self.probes.report(self.function, *span, suspicion);
                Ok(result.clone())
            }
            None => Ok(field),
        }
    }

    fn feed(&mut self, folds: &'p [Fold], progress: &mut [Progress]) -> Flow {
        for (fold, progress) in folds.iter().zip(progress) {
            match self.feed_one(fold, progress) {
                Err(Stop::Failed(error)) => match *error {
                    RunError::Query { function, diagnostic } => {
                        *progress =
                            Progress::Failed(Arc::new(Deferred::Error { function, diagnostic }));
                    }
                    other => return Err(other.into()),
                },
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn feed_one(&mut self, fold: &'p Fold, progress: &mut Progress) -> Flow {
        match (fold, progress) {
            (Fold::Aggregate(_, expr), Progress::Aggregate(accumulator, _))
                if !accumulator.is_settled() =>
            {
                self.accumulate(accumulator, expr)?;
                accumulator.detach();
            }
            (Fold::Groups { rows, item, key, group, folds }, Progress::Groups(state)) => {
                let (keys, groups) = &mut **state;
                // In order of appearance, which is the order of the rows in memory.
                let mut shares: IndexMap<usize, Vec<Value>, FxBuildHasher> = IndexMap::default();
                for row in self.collect(rows)? {
                    let number = self.key_number(keys, *item, &row, key)?;
                    groups.extend((number == groups.len()).then(|| start(folds)));
                    shares.entry(number).or_default().push(row);
                }
                for (number, rows) in shares {
                    self.bind(*group, Value::sequence(rows));
                    self.feed(folds, &mut groups[number])?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&self, progress: Vec<Progress>) -> Flow<Value> {
        let results = progress.into_iter().map(|progress| match progress {
            Progress::Aggregate(mut accumulator, span) => {
                let suspicion = accumulator.take_suspicion();
                let result = accumulator.finish().map_err(|error| self.fail(error, span))?;
                Ok(match suspicion {
                    Some(suspicion) => {
                        Value::Opaque(Arc::new(Deferred::Suspicion { result, span, suspicion }))
                    }
                    None => result,
                })
            }
            Progress::Groups(state) => state
                .1
                .into_iter()
                .map(|group| self.finish(group))
                .collect::<Flow<_>>()
                .map(Value::sequence),
            Progress::Failed(deferred) => Ok(Value::Opaque(deferred)),
        });
        results.collect::<Flow<_>>().map(Value::Tuple)
    }
}
