//! Whether parts of the input can be queried apart, so that the result is their results one after
//! another.
//!
//! This asks more than streaming does: a stream may keep a fold, a position or a count from batch
//! to batch.

use xtq_algebra::{Expr, Op, Operand};
use xtq_diagnostics::Diagnostic;
use xtq_xml::Projection;

use super::division::{Division, Lines};
use super::records::{BatchVariable, Contents, Records, has_join};
use super::survey::Survey;
use super::{Plan, Stream};
use crate::{Format, RunError};

const COUNTS_POSITIONS: &str = "it goes by the positions of records, as taking the first ten does";

impl Plan {
    /// A projection whose records must each stay in one partition. `each` is as in the options of a
    /// run.
    #[doc(hidden)]
    pub fn records_to_keep_whole(&self, each: bool) -> Result<Projection, RunError> {
        let mut documents = Projection::new();
        documents.mark_record(Projection::ROOT);
        let reason = match self.by_record() {
            _ if !self.reads_inputs() => "it does not read its inputs; leave out `doc(…)`",
            _ if self.format != Format::JsonLines => "its format has a start or an end of its own",
            Ok(division) => {
                let mut records = Projection::new();
                division.mark(&mut records);
                return Ok(records);
            }
            Err(_) if each => return Ok(documents),
            Err(reason) => reason,
        };
        let diagnostic = Diagnostic::error(
            "not-record-by-record",
            format!("this query cannot run in partitions, because {reason}"),
        )
        .help("extract plain rows with the query, and let Spark join, group, sort or limit them")
        .note("with each=True, any query runs on each document by itself");
        Err(RunError::Query { function: None, diagnostic })
    }

    fn by_record(&self) -> Result<Division, &str> {
        let main = self.unsplit_main();
        let stream = match &self.stream {
            Ok(stream) => stream,
            Err(_) if main.body.contains(&|op| *op == Op::Numbered) => {
                return Err(COUNTS_POSITIONS);
            }
            Err(reason) => return Err(reason),
        };
        // A stream's query binds one match, and then has its frame.
        let mut frame = &main.body[Operand::Body];
        while let (Op::Let(_), [value, body]) = (&frame.op, frame.args.as_slice())
            && !value.mentions(stream.batch)
        {
            frame = body;
        }
        let batch = BatchVariable { var: stream.batch, holds: Contents::Matches(stream.root) };
        let Ok(division) = Division::of(self, stream, &Survey::of(main), Lines::OfRecords) else {
            return Err(super::streaming::RELATES);
        };
        match Records::new(main).of(frame, batch) {
            _ if !stream.source.is_given() => Err("its records come from a document that it names"),
            Some(_) if division.takes_whole_roots() && has_join(frame) => {
                Err("it joins different parts of a document")
            }
            Some(_) => Ok(division),
            None => Err(what_it_keeps(stream, frame)),
        }
    }
}

fn what_it_keeps(stream: &Stream, frame: &Expr) -> &'static str {
    if !stream.folds.is_empty() {
        "it aggregates, groups or drops duplicates across records"
    } else if frame.contains(&|op| matches!(op, Op::Slice { .. } | Op::Numbered)) {
        COUNTS_POSITIONS
    } else {
        "its result is one value, not a row for each record"
    }
}
