//! Runs a query a batch of records at a time. Only the running results of its folds outlive a
//! batch.

use std::sync::Arc;

use xtq_algebra::Model;
use xtq_algebra::pattern::Source;
use xtq_value::Value;
use xtq_xml::Tree;

use super::folds::{self, Extent};
use super::{Emit, RunningFold};
use crate::RunError;
use crate::compile::{Loop, StreamCode};
use crate::exec::{Consumer, Flow, Site, Stop, Worker};
use crate::plan::Stream;

/// A run has so many batches before it is worth starting other workers.
const BATCHES_ALONE: usize = 3;

/// The part of a streamed source that a worker evaluates, if it has been given one.
#[derive(Default)]
pub(crate) struct Batch<'p>(Option<(&'p Source, Arc<Tree>)>);

impl Batch<'_> {
    /// The batch's tree, if it is a part of this source.
    pub(crate) fn tree_of(&self, source: &Source) -> Option<Arc<Tree>> {
        self.0.as_ref().filter(|(own, _)| *own == source).map(|(_, tree)| tree.clone())
    }
}

/// What is done with each batch.
#[derive(Clone)]
pub(super) struct Task<'p> {
    pub(super) stream: &'p Stream,
    pub(super) code: &'p StreamCode,
    /// The loop over the batches and where it writes, unless they only feed the folds.
    pub(super) writing: Option<(&'p Loop, Site<'p>)>,
}

impl<'p> Worker<'p> {
    pub(super) fn run_stream(
        &mut self,
        stream: &Stream,
        code: &'p StreamCode,
        emit: Emit<'_, 'p>,
    ) -> Flow {
        self.folds = folds::start(&code.folds, Extent::Whole);
        emit(self, &code.main.body)?;
        // XQuery may guard against a document that is not there.
        let is_unread = self.batch.0.is_none();
        if is_unread && self.shared.plan.model() == Model::Xdm && !stream.source.is_given() {
            return Ok(());
        }
        // The rest of the input must still be well-formed.
        self.fold_batches()
    }

    /// Gives the match of each batch that is left, after feeding it to the folds. The consumer may
    /// keep anything from one to the next, so this worker evaluates them all.
    pub(crate) fn each_batch(&mut self, consume: Consumer<'_, 'p>) -> Flow {
        let Some(task) = self.task(None) else { return Ok(()) };
        while let Some(tree) = self.next_batch(task.stream)? {
            self.flush_earlier_batches()?;
            let found = self.fold_batch(&task, tree)?;
            found.members().try_for_each(|root| consume(self, root.clone()))?;
        }
        Ok(())
    }

    /// Feeds the folds with each batch that is left.
    pub(super) fn fold_batches(&mut self) -> Flow {
        self.task(None).map_or(Ok(()), |mut task| self.run_task(&mut task))
    }

    /// The same, and writes the body of the loop for each. Returns the site as it is afterwards.
    pub(crate) fn write_batches(&mut self, looped: &'p Loop, site: Site<'p>) -> Flow<Site<'p>> {
        let Some(mut task) = self.task(Some((looped, site.clone()))) else { return Ok(site) };
        self.run_task(&mut task)?;
        Ok(task.writing.map_or(site, |(_, site)| site))
    }

    fn task(&self, writing: Option<(&'p Loop, Site<'p>)>) -> Option<Task<'p>> {
        let stream = self.shared.plan.stream.as_ref().ok()?;
        Some(Task { stream, code: self.shared.executable.stream.as_ref()?, writing })
    }

    fn run_task(&mut self, task: &mut Task<'p>) -> Flow {
        let mut count = 0;
        while let Some(tree) = self.next_batch(task.stream)? {
            self.flush_earlier_batches()?;
            self.evaluate_batch(task, tree)?;
            count += 1;
            if count >= BATCHES_ALONE && task.code.is_repeatable {
                let helpers = self.shared.documents().helpers(&task.stream.source);
                if let Some(helpers) = helpers {
                    return self.run_in_parallel(task, &helpers);
                }
            }
        }
        Ok(())
    }

    /// The result of a small input is held back to the end, so that none is written after an error.
    pub(super) fn flush_earlier_batches(&mut self) -> Flow {
        if std::mem::replace(&mut self.has_streamed, true) { self.flush(0) } else { Ok(()) }
    }

    /// Does the task for one batch, with this worker's own folds and output.
    pub(super) fn evaluate_batch(&mut self, task: &mut Task<'p>, tree: Arc<Tree>) -> Flow {
        let found = self.fold_batch(task, tree)?;
        self.write_batch(task, &found)
    }

    fn fold_batch(&mut self, task: &Task<'p>, tree: Arc<Tree>) -> Flow<Value> {
        let mut running = std::mem::take(&mut self.folds);
        let found = self.match_and_feed(task, tree, &mut running, Extent::Whole)?;
        self.folds = running;
        Ok(found)
    }

    /// Makes the tree this worker's batch, matches the query's pattern on it, and feeds the folds.
    pub(super) fn match_and_feed(
        &mut self,
        task: &Task<'p>,
        tree: Arc<Tree>,
        running: &mut [RunningFold],
        extent: Extent,
    ) -> Flow<Value> {
        self.start_batch(Batch(Some((&task.stream.source, tree))));
        let found = self.match_root(task.stream.root, Value::Null)?;
        self.bind(task.code.batch, found.clone());
        self.feed_batch(&task.code.folds, running, extent)?;
        Ok(found)
    }

    pub(super) fn write_batch(&mut self, task: &mut Task<'p>, found: &Value) -> Flow {
        let Some((looped, site)) = &mut task.writing else { return Ok(()) };
        found.members().try_for_each(|root| {
            self.bind(looped.item, root.clone());
            self.write_at(site, &looped.body)
        })
    }

    fn next_batch(&self, stream: &Stream) -> Flow<Option<Arc<Tree>>> {
        let source = &stream.source;
        let mut documents = self.shared.documents();
        let next = documents.advance(source).and_then(|has_next| {
            if has_next { documents.load(source).map(Some) } else { Ok(None) }
        });
        drop(documents);
        next.map_err(|error| self.fault_of(stream, error))
    }

    pub(super) fn fault_of(&self, stream: &Stream, error: RunError) -> Stop {
        match self.shared.plan.model() {
            Model::Content => error.into(),
            Model::Xdm => {
                let unread = self.shared.documents().blame(&stream.source, error);
                self.unread(unread, stream.source_span)
            }
        }
    }
}
