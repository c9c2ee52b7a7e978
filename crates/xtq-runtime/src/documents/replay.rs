//! Documents that outlive one evaluation.

use std::mem::swap;
use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_xml::Tree;

use super::Documents;
use crate::RunError;

impl Documents<'_> {
    /// With a run for each input, reads them all. Otherwise it reads nothing.
    pub(crate) fn read_runs(&mut self) -> Result<Vec<Arc<Tree>>, RunError> {
        let mut inputs = Vec::new();
        let mut goes_on = self.has_inputs && self.runs_on_each();
        while goes_on {
            inputs.push(self.load(&Source::Inputs)?);
            self.identities.keep_input();
            goes_on = self.next_run()?;
        }
        Ok(inputs)
    }

    /// Makes one of those the input.
    pub(crate) fn replay(&mut self, input: &Arc<Tree>) {
        if let Some(feed) = self.feeds.get_mut(&Source::Inputs) {
            (feed.tree, feed.documents, feed.is_spent) =
                (Some(input.clone()), vec![input.clone()], true);
        }
    }

    /// Exchanges what has been read, and what is still to be.
    pub(crate) fn swap(&mut self, other: &mut Documents) {
        swap(&mut self.inputs, &mut other.inputs);
        swap(&mut self.has_inputs, &mut other.has_inputs);
        swap(&mut self.feeds, &mut other.feeds);
        swap(&mut self.overlap, &mut other.overlap);
        swap(&mut self.identities, &mut other.identities);
    }

    pub(crate) fn trees_at_hand(&self) -> impl Iterator<Item = &Arc<Tree>> {
        self.feeds.values().flat_map(|feed| feed.tree.iter().chain(&feed.documents))
    }
}
