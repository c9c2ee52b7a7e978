//! Runs a query a batch of records at a time. Only the running results of its folds outlive a
//! batch.

use std::sync::Arc;

use xtq_algebra::Model;
use xtq_algebra::pattern::Source;
use xtq_value::Value;
use xtq_xml::Tree;

use super::{Emit, Shared, folds};
use crate::compile::StreamCode;
use crate::exec::{Consumer, Flow, Worker};
use crate::plan::Stream;

/// The part of a streamed source that a worker evaluates, if it has been given one.
#[derive(Default)]
pub(crate) struct Batch<'p>(Option<(&'p Source, Arc<Tree>)>);

impl Batch<'_> {
    /// The batch's tree, if it is a part of this source.
    pub(crate) fn tree_of(&self, source: &Source) -> Option<Arc<Tree>> {
        self.0.as_ref().filter(|(own, _)| *own == source).map(|(_, tree)| tree.clone())
    }
}

impl<'p> Worker<'p> {
    pub(super) fn run_stream(
        &mut self,
        stream: &Stream,
        code: &'p StreamCode,
        emit: Emit<'_, 'p>,
    ) -> Flow {
        self.folds = folds::start(&code.folds);
        emit(self, &code.main.body)?;
        // XQuery may guard against a document that is not there.
        let is_unread = self.batch.0.is_none();
        if is_unread && self.shared.plan.model() == Model::Xdm && !stream.source.is_given() {
            return Ok(());
        }
        // The rest of the input must still be well-formed.
        self.each_batch(&mut |_, _| Ok(()))
    }

    /// Gives the match of each batch that is left, after feeding it to the folds.
    pub(crate) fn each_batch(&mut self, consume: Consumer<'_, 'p>) -> Flow {
        let Shared { plan, executable, .. } = self.shared;
        let (Ok(stream), Some(code)) = (&plan.stream, &executable.stream) else { return Ok(()) };
        while let Some(tree) = self.next_batch(stream)? {
            if self.has_streamed {
                self.flush(0)?;
            }
            self.has_streamed = true;
            let found = self.match_batch(stream, code, tree)?;
            let mut running = std::mem::take(&mut self.folds);
            self.feed_batch(&code.folds, &mut running)?;
            self.folds = running;
            found.members().try_for_each(|root| consume(self, root.clone()))?;
        }
        Ok(())
    }

    /// Makes the tree this worker's batch, and matches the query's pattern on it.
    fn match_batch(
        &mut self,
        stream: &'p Stream,
        code: &StreamCode,
        tree: Arc<Tree>,
    ) -> Flow<Value> {
        self.start_batch(Batch(Some((&stream.source, tree))));
        let found = self.match_root(stream.root, Value::Null)?;
        self.bind(code.batch, found.clone());
        Ok(found)
    }

    fn next_batch(&self, stream: &Stream) -> Flow<Option<Arc<Tree>>> {
        let source = &stream.source;
        let mut documents = self.shared.documents();
        let next = documents.advance(source).and_then(|has_next| {
            if has_next { documents.load(source).map(Some) } else { Ok(None) }
        });
        next.map_err(|error| match self.shared.plan.model() {
            Model::Content => error.into(),
            Model::Xdm => self.unread(documents.blame(source, error), stream.source_span),
        })
    }
}

#[cfg(test)]
mod tests {
    use xtq_algebra::Program;
    use xtq_xml::Input;

    use super::*;
    use crate::compile::FoldCode;
    use crate::{Format, Plan, RunOptions};

    /// Each batch goes to a thread of its own, whose worker has only a handle on the shared state.
    #[test]
    fn workers_evaluate_batches_side_by_side() {
        let checked = xtq_sema::check("query //n=>$n construct sum({$n * 2})");
        let lowered = xtq_lower::lower_program(&checked, xtq_lower::Target::Markup).unwrap();
        let main = xtq_algebra::optimize(lowered.iter().last().unwrap(), &Default::default());
        let plan = Plan::new(Program::new(Vec::new(), Arc::new(main.function)), Format::Xml);
        let stream = plan.stream.as_ref().unwrap();
        let code = plan.executable().stream.as_ref().unwrap();
        let [FoldCode::Aggregate { items, .. }] = code.folds.as_slice() else { panic!("one fold") };

        let xml =
            format!("<r>{}</r>", String::from_iter((0..50_000).map(|n| format!("<n>{n}</n>"))));
        let options = RunOptions::default();
        let mut unused = std::io::sink();
        let reader =
            plan.worker(vec![Input::bytes("r.xml", xml.as_bytes())], &options, &mut unused);
        reader.shared.documents().stream = Some(stream);
        let batches =
            Vec::from_iter(std::iter::from_fn(|| reader.next_batch(stream).ok().unwrap()));
        assert!(batches.len() > 1);

        let parts = std::thread::scope(|scope| {
            let threads = Vec::from_iter(batches.into_iter().map(|tree| {
                let shared = reader.shared.clone();
                scope.spawn(move || {
                    let mut worker = Worker::new(shared, Box::leak(Box::new(std::io::sink())));
                    worker.start_run(&code.main);
                    worker.match_batch(stream, code, tree).and_then(|_| worker.collect(items)).ok()
                })
            }));
            Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap().unwrap()))
        });
        let numbers = parts.iter().flatten().map(|item| item.as_integer().unwrap());
        assert!(numbers.eq((0..50_000).map(|n| n * 2)));
    }
}
