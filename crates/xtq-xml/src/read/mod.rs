//! Reads inputs into trees.
//!
//! 1. `source` opens an input, decompresses it and decodes it to UTF-8.
//! 2. `scan` finds the tags, reads the prolog and cuts the text into windows. This part is serial.
//! 3. `parse` checks a window and projects it to a fragment. `pipeline` runs this on every core.
//! 4. `stitch` joins the fragments into batches, on the caller's thread.

mod assemble;
mod content;
mod declaration;
mod dtd;
mod error;
mod fragment;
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

pub use self::assemble::Draft;
pub use self::error::ReadError;
pub use self::options::{Batching, ReadOptions};
use self::pipeline::Pipeline;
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
        Reader { pipeline: Some(Pipeline::new(inputs, options, projection)), stitcher, folders }
    }

    /// What has been repaired or passed over so far, each with its place.
    pub fn warnings(&self) -> Vec<String> {
        self.coded_warnings().iter().map(Warning::to_string).collect()
    }

    #[doc(hidden)]
    pub fn coded_warnings(&self) -> Vec<Warning> {
        self.folders.warning().into_iter().chain(self.stitcher.warnings()).collect()
    }

    fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        while let Some(pipeline) = &mut self.pipeline {
            if let Some(draft) = self.stitcher.next_draft()? {
                return draft.build().map(Some);
            }
            let Some(fragment) = pipeline.next() else {
                self.pipeline = None;
                return self.stitcher.last_draft().map(Draft::build).transpose();
            };
            self.stitcher.accept(fragment?)?;
        }
        Ok(None)
    }
}

impl Iterator for Reader {
    type Item = Result<Batch, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.next_batch();
        if batch.is_err()
            && let Some(pipeline) = self.pipeline.take()
        {
            // A caller may catch the error, but not go on as if memory had not run out.
            pipeline.limits.share_refusal();
        }
        batch.transpose()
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
