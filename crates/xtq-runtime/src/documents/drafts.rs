//! Gives out the batches of a streamed source unbuilt, for several workers to build and evaluate.

use std::sync::Arc;
use std::task::{Poll, ready};

use xtq_algebra::pattern::Source;
use xtq_xml::{Draft, Helpers, Tree};

use super::{Batches, Documents};
use crate::RunError;

impl Documents<'_> {
    /// Lets the workers' threads read the source too. `None` if it is not worth several threads.
    pub(crate) fn helpers(&mut self, source: &Source) -> Option<Helpers> {
        let feed = self.feed(source).ok().filter(|feed| !feed.is_spent && feed.ahead.is_none())?;
        match &mut feed.reader {
            Batches::Read(reader) => reader.helpers(),
            Batches::Loaded(_) => None,
        }
    }

    /// The next batch of this run, of a source that has helpers. Its tree must be given to
    /// [`Documents::admit`], in order.
    pub(crate) fn next_draft(
        &mut self,
        source: &Source,
        may_wait: bool,
    ) -> Poll<Option<Result<Draft, RunError>>> {
        let ends_with_root = self.ends_with_root(source);
        let feed = self.feed(source)?;
        let (Batches::Read(reader), false) = (&mut feed.reader, feed.is_spent) else {
            return Poll::Ready(None);
        };
        let draft = ready!(reader.next_draft(may_wait));
        feed.is_spent = match &draft {
            Some(Ok(draft)) => ends_with_root && draft.ends_root(),
            _ => true,
        };
        Poll::Ready(draft.map(|draft| Ok(draft?)))
    }

    /// Makes a tree the current one of its source, and shows it to the probes.
    pub(crate) fn admit(&mut self, source: &Source, tree: Arc<Tree>) -> Result<(), RunError> {
        self.names.observe(source, &tree);
        self.feed(source)?.tree = Some(tree);
        Ok(())
    }
}
