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

mod columns;
mod compile;
mod documents;
mod driver;
mod exec;
mod fixpoint;
mod limits;
mod output;
mod plan;
mod probes;

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xtq_diagnostics::Diagnostic;
use xtq_value::Value;
use xtq_xml::ReadOptions;

#[doc(hidden)]
pub use crate::columns::{Column, Layout, Numbers};
#[doc(hidden)]
pub use crate::documents::Loaded;
#[doc(hidden)]
pub use crate::driver::{Probed, Session};
pub use crate::output::Format;
pub use crate::plan::Plan;
#[doc(hidden)]
pub use crate::probes::Warning;

/// The settings of one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// Lay out XML or JSON on several lines.
    pub indent: bool,
    /// Do not guard the cells of a table that a spreadsheet would run.
    pub verbatim: bool,
    /// In JSON, write each copied element as an object, with its attributes, and its text under
    /// `#text`.
    pub keep_attributes: bool,
    /// Fail, instead of ending well with a warning.
    pub strict: bool,
    /// The codes of warnings that are not wanted.
    pub allow: Vec<String>,
    /// Run the query on each root element of the inputs by itself.
    pub each: bool,
    /// The text of each external variable, by its name without the `$`.
    pub variables: Vec<(String, String)>,
    /// The file to read for each URL that `doc` names.
    pub documents: Vec<(String, PathBuf)>,
    /// The folder that `doc` is relative to.
    pub base: PathBuf,
    /// How deep calls of declared functions may nest. A tail call does not nest.
    pub max_recursion: usize,
    /// How many facts one recursion of rules may derive.
    pub max_facts: usize,
    /// How much work a recursion may do that might never end: one of rules that invents values, or
    /// a chain of more than `max_recursion` tail calls.
    pub max_steps: usize,
    /// How many bytes the run may add to the resident memory of the process. With `None`, it may
    /// take what the machine has available. The process's own limits and its cgroup's always hold.
    pub max_memory: Option<usize>,
    /// Return the documents that rules derive, in [`Outcome::derived`].
    pub keep_derived: bool,
    /// How documents are read.
    pub read: ReadOptions,
    /// Takes each line of XQuery's `fn:trace`. By default they go to standard error.
    pub trace: fn(&str),
    /// A flag that any thread may set to end the run soon, as cancelled. It does not end a wait for
    /// input.
    pub cancel: Option<Arc<AtomicBool>>,
    /// External variables of any type, and under the name `.` the context item.
    #[doc(hidden)]
    pub values: Vec<(String, Value)>,
    /// The files of each collection. The default one has the empty name.
    #[doc(hidden)]
    pub collections: Vec<(String, Vec<PathBuf>)>,
    /// The trees of the inputs, if they were loaded ahead.
    #[doc(hidden)]
    pub loaded: Option<Arc<Loaded>>,
    /// The document for each URL. With these, no URL leads to a file.
    #[doc(hidden)]
    pub in_memory: Option<Vec<(String, Arc<[u8]>)>>,
    /// Whether `base` gives the query a base URI.
    #[doc(hidden)]
    pub has_base_uri: bool,
    /// The fewest items that a join makes an index for.
    #[doc(hidden)]
    pub min_indexed: usize,
}

impl Default for RunOptions {
    fn default() -> RunOptions {
        RunOptions {
            indent: false,
            verbatim: false,
            keep_attributes: false,
            strict: false,
            allow: Vec::new(),
            each: false,
            variables: Vec::new(),
            documents: Vec::new(),
            base: PathBuf::new(),
            max_recursion: 40_000,
            max_facts: 2_000_000,
            max_steps: 100_000_000,
            max_memory: None,
            keep_derived: false,
            read: ReadOptions::default(),
            trace: |line| drop(writeln!(io::stderr(), "{line}")),
            cancel: None,
            values: Vec::new(),
            collections: Vec::new(),
            loaded: None,
            in_memory: None,
            has_base_uri: true,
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
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
    /// The same, with their codes and places.
    #[doc(hidden)]
    pub placed: Vec<Warning>,
    /// The URL and the XML of each derived document, if [`RunOptions::keep_derived`] asks for them.
    pub derived: Vec<(String, String)>,
}

/// Why a run failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum RunError {
    /// An input is missing, faulty or past a limit. The message names the place and the cause.
    Input(String),
    /// The query met a value that it cannot work with, or a limit.
    #[non_exhaustive]
    Query {
        /// The declared function that it happened in, if any.
        #[doc(hidden)]
        function: Option<String>,
        /// Its spans are in the compiler's own terms, and are no places in the text.
        diagnostic: Diagnostic,
    },
    /// There were warnings, and [`RunOptions::strict`] was set.
    #[non_exhaustive]
    Strict {
        #[doc(hidden)]
        warnings: Vec<Warning>,
    },
    /// The result could not be written.
    Output(io::Error),
    /// [`RunOptions::cancel`] was set.
    Cancelled,
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RunError::Input(message) => f.write_str(message),
            RunError::Query { diagnostic, .. } => f.write_str(diagnostic.message()),
            RunError::Strict { warnings } => {
                f.write_str(&Vec::from_iter(warnings.iter().map(Warning::to_string)).join("\n"))
            }
            RunError::Output(error) => write!(f, "cannot write the result: {error}"),
            RunError::Cancelled => f.write_str("the run was cancelled"),
        }
    }
}

impl std::error::Error for RunError {}
