//! Get data out of XML, or reshape it.
//!
//! A [`Query`] is compiled once, and then runs any number of times, from any thread.
//!
//! ```
//! use xtq::{Input, Query};
//!
//! let query = Query::compile("query //book(/title=>$t, /author=>$a) construct {by=>(@name=>$a%, count({$t}))}")?;
//! let xml = "<bib>
//!     <book><title>Trees</title><author>Ann</author><author>Bob</author></book>
//!     <book><title>Sets</title><author>Ann</author></book>
//! </bib>";
//! let result = query.run_to_string([Input::bytes("bib.xml", xml.as_bytes())])?;
//! assert_eq!(result, "<by name=\"Ann\">2</by>\n<by name=\"Bob\">1</by>\n");
//! # Ok::<(), xtq::Error>(())
//! ```
//!
//! A text that does not start as XTQ does is XQuery, and so may be a plain path:
//!
//! ```
//! # use xtq::{Input, Query};
//! let xml = "<bib><book year='2020'>Trees</book><book year='1999'>Sets</book></bib>";
//! let result = Query::compile("//book[@year > 2000]/text()")?.run_to_string([Input::bytes("bib.xml", xml.as_bytes())])?;
//! assert_eq!(result, "Trees\n");
//! # Ok::<(), xtq::Error>(())
//! ```
//!
//! Other formats, variables and limits are set through [`CompileOptions`] and [`RunOptions`]:
//!
//! ```
//! use xtq::{CompileOptions, Format, Input, Query, RunOptions};
//!
//! let mut compiling = CompileOptions::default();
//! compiling.format = Format::Json;
//! compiling.variables.push("least".into());
//! let query = Query::compile_with("query //n=>$n where $n >= $least construct {$n}", &compiling)?;
//!
//! let (mut running, mut out) = (RunOptions::default(), Vec::new());
//! running.variables.push(("least".into(), "9".into()));
//! query.run([Input::bytes("n.xml", "<r><n>007</n><n>010</n></r>".as_bytes())], &running, &mut out)?;
//! assert_eq!(out, b"[\"010\"]\n");
//! # Ok::<(), xtq::Error>(())
//! ```

mod documents;
mod error;
mod explain;
mod host;
mod modules;
mod query;
mod schema;
mod shape;
mod warnings;
mod why;
mod witness;
mod wrong_language;

pub use documents::Documents;
pub use error::{Error, Report};
pub use explain::{Stage, explain};
pub use query::{CompileOptions, Query, check, read_source};
pub use schema::Schema;
pub use shape::shape;
#[doc(hidden)]
pub use warnings::{WARNING_CODES, unread_inputs, warning_code};
pub use why::{Explanation, why};
pub use witness::{Search, witness};
pub use xtq_db::Language;
pub use xtq_diagnostics::Diagnostic;
pub use xtq_insight::Shape;
pub use xtq_runtime::{Format, Outcome, RunOptions};
pub use xtq_witness::{Answer, Document, Options as WitnessOptions, Witness};
pub use xtq_xml::{Input, ReadOptions};

/// Runs the manual's examples as doc tests. No other build reads the page, which lies outside the
/// package.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
