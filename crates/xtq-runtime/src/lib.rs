//! Plans and their execution. This crate runs the algebra, and knows no surface syntax.
//!
//! ```
//! use std::sync::Arc;
//! use xtq_runtime::{Format, Plan, RunOptions};
//!
//! let checked = xtq_sema::check("query //price=>$p construct sum({$p})");
//! let lowered = xtq_lower::lower_program(&checked, xtq_lower::Target::Markup).unwrap();
//! let main = xtq_algebra::optimize(lowered.iter().last().unwrap(), &Default::default()).function;
//! let plan = Plan::new(xtq_algebra::Program::new(Vec::new(), Arc::new(main)), Format::Xml);
//!
//! let input = xtq_xml::Input::bytes("shop.xml", "<r><price>0.1</price><price>0.2</price></r>".as_bytes());
//! let mut out = Vec::new();
//! plan.run(vec![input], &RunOptions::default(), &mut out)?;
//! assert_eq!(out, b"0.3\n");
//! # Ok::<(), xtq_runtime::RunError>(())
//! ```

mod documents;
mod exec;
mod output;
mod plan;

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use xtq_diagnostics::Diagnostic;
use xtq_xml::{Input, ReadOptions};

use crate::documents::Documents;
use crate::exec::Machine;
pub use crate::output::Format;
use crate::output::Output;
pub use crate::plan::Plan;

/// The settings of one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// Lay out XML or JSON on several lines.
    pub indent: bool,
    /// Do not guard the cells of a table that a spreadsheet would run.
    pub verbatim: bool,
    /// Run the query on each root element of the inputs by itself.
    pub each: bool,
    /// The text of each external variable, by its name without the `$`.
    pub variables: Vec<(String, String)>,
    /// The file to read for each URL that `doc` names.
    pub documents: Vec<(String, PathBuf)>,
    /// The folder that `doc` is relative to.
    pub base: PathBuf,
    /// How deep calls of declared functions may nest.
    pub max_recursion: usize,
    /// How documents are read.
    pub read: ReadOptions,
    /// The fewest items that a join makes an index for.
    #[doc(hidden)]
    pub min_indexed: usize,
}

impl Default for RunOptions {
    fn default() -> RunOptions {
        RunOptions {
            indent: false,
            verbatim: false,
            each: false,
            variables: Vec::new(),
            documents: Vec::new(),
            base: PathBuf::new(),
            max_recursion: 40_000,
            read: ReadOptions::default(),
            min_indexed: 12,
        }
    }
}

/// What a run that ended well has to report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the result had no items. A table's header and JSON's `[]` or `null` are none.
    pub is_empty: bool,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// Why a run failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum RunError {
    /// An input is missing, faulty or past a limit. The message names the place and the cause.
    Input(String),
    /// The query met a value that it cannot work with, or a limit.
    Query {
        /// The declared function that it happened in, if any.
        function: Option<String>,
        /// Its spans are those of that function, or else of the main query.
        diagnostic: Diagnostic,
    },
    /// The result could not be written.
    Output(io::Error),
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RunError::Input(message) => f.write_str(message),
            RunError::Query { diagnostic, .. } => f.write_str(diagnostic.message()),
            RunError::Output(error) => write!(f, "cannot write the result: {error}"),
        }
    }
}

impl std::error::Error for RunError {}

impl Plan {
    /// Runs the query on these inputs. A large result is written as it is made, so after an error `out`
    /// may hold the start of it.
    pub fn run(
        &self,
        inputs: Vec<Input>,
        options: &RunOptions,
        out: &mut dyn Write,
    ) -> Result<Outcome, RunError> {
        let mut machine = Machine::new(
            self,
            options,
            Documents::new(self, options, inputs),
            Output::new(self.format, options, out),
        );
        machine.run()?;
        while machine.documents.next_run()? {
            machine.run()?;
        }
        machine.output.flush()?;

        let mut warnings = machine.documents.warnings();
        warnings.extend(machine.context.not_a_number.take().map(|text| {
            format!("{text} was compared with a number but is none, so the comparison was false")
        }));
        warnings.extend(machine.unequal_to_null.map(|constant| {
            format!("`!= {constant}` was false where a value is missing; `not(… = {constant})` holds there")
        }));
        warnings.extend(machine.output.lost_attribute.then(|| {
            "an attribute outside every element is written as an empty line; put it in an element".to_owned()
        }));
        Ok(Outcome { is_empty: machine.output.is_empty, warnings })
    }
}
