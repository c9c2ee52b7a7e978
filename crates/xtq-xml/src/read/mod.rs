//! Reads inputs into trees.
//!
//! 1. `source` opens an input, decompresses it and decodes it to UTF-8.
//! 2. `index` finds the tags of a chunk of that text, without knowing what came before it.
//! 3. `scan` takes the chunks in order, reads the prolog, and cuts the text into windows.
//! 4. `parse` checks a window and projects it to a fragment.
//! 5. `divide` moves the fragments' boundaries, if records read their ancestors.
//! 6. `stitch` takes the fragments in order, and divides them into batches.
//! 7. `assemble` builds the tree of a batch.
//!
//! `pipeline` runs the first four on every core, in `turns`. Steps 3, 5 and 6 are serial, and short.

mod assemble;
mod content;
mod declaration;
mod divide;
mod dtd;
mod error;
mod fragment;
mod gate;
mod index;
mod options;
mod parse;
mod pipeline;
mod references;
mod scan;
mod source;
mod stitch;
mod string;
mod turns;
mod warning;

use std::task::{Poll, ready};

pub use self::assemble::Draft;
use self::divide::{Divider, Step};
pub use self::error::ReadError;
pub use self::gate::Signal;
pub use self::options::{Batching, ReadOptions};
use self::pipeline::Pipeline;
pub use self::pipeline::{Helper, Helpers};
pub use self::scan::cut_into_pieces;
pub use self::source::{Folders, Held, Input, Piece, is_known_encoding, unreadable};
use self::stitch::Stitcher;
pub use self::string::{read_document, read_fragment};
pub use self::warning::Warning;
use crate::{Projection, Tree};

/// A part of the input, as [`Batching`] divides it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Batch {
    /// The batch's nodes.
    pub tree: Tree,
    /// Whether no root element of this batch goes on in the next.
    pub ends_root: bool,
    /// The nodes before this one are the document, and copies of what the last batch left open.
    #[doc(hidden)]
    pub first_new: crate::NodeId,
}

/// Reads inputs batch by batch. It yields at least one batch or an error, and nothing after an
/// error.
///
/// Nothing is read until the first batch is asked for. Dropping the reader stops its threads, and
/// does not wait for one that is blocked on a pipe.
pub struct Reader {
    /// `None` once the input has ended or failed.
    pipeline: Option<Pipeline>,
    divider: Option<Divider>,
    stitcher: Stitcher,
    folders: Folders,
}

impl Reader {
    /// Prepares to read `inputs` in order.
    pub fn new(
        inputs: Vec<Input>,
        options: &ReadOptions,
        projection: &Projection,
        batching: Batching,
    ) -> Reader {
        let stitcher = Stitcher::new(batching, options);
        let folders = Folders::among(&inputs);
        let pipeline = Some(Pipeline::new(inputs, options, projection));
        Reader { pipeline, divider: Divider::new(projection, batching, options), stitcher, folders }
    }

    /// What has been repaired or passed over so far, each with its place.
    pub fn warnings(&self) -> Vec<String> {
        self.coded_warnings().iter().map(Warning::to_string).collect()
    }

    #[doc(hidden)]
    pub fn coded_warnings(&self) -> Vec<Warning> {
        self.folders.warning().into_iter().chain(self.stitcher.warnings()).collect()
    }

    /// The next batch, to be built by any thread. It waits for one only if it may.
    #[doc(hidden)]
    pub fn next_draft(&mut self, may_wait: bool) -> Poll<Option<Result<Draft, ReadError>>> {
        let draft = self.try_next_draft(may_wait);
        if let Poll::Ready(Some(Err(_))) = draft {
            self.stop();
        }
        draft
    }

    /// Lets the caller's threads take the place of the reader's, if the input is worth several.
    #[doc(hidden)]
    pub fn helpers(&mut self) -> Option<Helpers> {
        self.pipeline.as_mut()?.helpers()
    }

    fn try_next_draft(&mut self, may_wait: bool) -> Poll<Option<Result<Draft, ReadError>>> {
        while let Some(pipeline) = &mut self.pipeline {
            if let Some(draft) = self.stitcher.next_draft()? {
                return Poll::Ready(Some(Ok(draft)));
            }
            let mut poll = || if may_wait { Poll::Ready(pipeline.next()) } else { pipeline.poll() };
            let step = match &mut self.divider {
                Some(divider) => ready!(divider.next(poll))?,
                None => ready!(poll()).transpose()?.map(Step::Accept),
            };
            match step {
                Some(Step::Accept(fragment)) => {
                    self.stitcher.accept(fragment)?;
                    continue;
                }
                Some(Step::EndBatch) => {}
                None => self.pipeline = None,
            }
            return Poll::Ready(self.stitcher.last_draft().map(Ok));
        }
        Poll::Ready(None)
    }

    /// Ends the reading after an error.
    fn stop(&mut self) {
        if let Some(pipeline) = self.pipeline.take() {
            // A caller may catch the error, but not go on as if memory had not run out.
            pipeline.limits.share_refusal();
        }
    }
}

impl Iterator for Reader {
    type Item = Result<Batch, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let Poll::Ready(Some(draft)) = self.next_draft(true) else { return None };
        Some(draft.and_then(Draft::build).inspect_err(|_| self.stop()))
    }
}

/// Reads all of `inputs` into one tree. Warnings are dropped.
pub fn read(
    inputs: Vec<Input>,
    options: &ReadOptions,
    projection: &Projection,
) -> Result<Tree, ReadError> {
    let batch = Reader::new(inputs, options, projection, Batching::default()).next();
    Ok(batch.expect("a reader yields at least one batch")?.tree)
}
