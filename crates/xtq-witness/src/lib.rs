//! Runs a query backwards: finds small documents on which it gives an expected answer, or any
//! answer. This is §5 of the SXQ paper, with a search that always ends. The crate works on the
//! algebra, and knows no surface syntax and no files.
//!
//! ```
//! use xtq_runtime::{Format, Plan};
//! use xtq_witness::{Answer, Options};
//!
//! let checked = xtq_sema::check("query /bib/book(@year=>$y, /title=>$t) where $y > 2000 construct {new=>$t}");
//! let lowered = xtq_lower::lower_program(&checked, xtq_lower::Target::Markup).unwrap();
//! let main = xtq_algebra::reduce(lowered.iter().last().unwrap()).function;
//! let program = xtq_algebra::Program::new(Vec::new(), main.into());
//! let plan = Plan::simple(program.clone(), Format::Xml);
//!
//! let mut options = Options::default();
//! options.expected = Some(Answer::parse("expected.xml", "<new>Trees</new>")?);
//! let witness = xtq_witness::find(&program, &plan, &options).unwrap();
//! assert_eq!(witness.documents[0].text, "<bib>\n  <book year=\"2001\">\n    <title>Trees</title>\n  </book>\n</bib>\n");
//! # Ok::<(), xtq_xml::ReadError>(())
//! ```

mod answer;
mod backward;
mod draft;
mod forward;
mod judge;
mod proof;
mod rounds;
mod search;
mod site;
mod sources;

use xtq_algebra::{Expr, Function, Program};
use xtq_diagnostics::Diagnostic;
use xtq_runtime::{Plan, RunOptions};

pub use crate::answer::Answer;
use crate::judge::Judge;
use crate::search::WitnessSearch;

/// What to look for, and for how long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// With `None`, any answer will do.
    pub expected: Option<Answer>,
    /// The text of each external variable, by its name without the `$`.
    pub variables: Vec<(String, String)>,
    /// How many steps the search may take. A step is about one operator on one item.
    pub max_steps: u64,
    /// How many bytes the search may add to the resident memory of the process, as for a run.
    pub max_memory: Option<usize>,
}

impl Default for Options {
    fn default() -> Options {
        Options { expected: None, variables: Vec::new(), max_steps: 30_000_000, max_memory: None }
    }
}

/// Documents on which the engine has given the answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// One for each that the query reads.
    pub documents: Vec<Document>,
    /// What the query writes for them.
    pub answer: String,
}

/// One document of a witness.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// A path for it, with `/` between folders. It is relative, has no `..`, and is no other
    /// document's.
    pub path: String,
    /// Its XML.
    pub text: String,
    /// The URLs by which the query reads it. The input that the query's caller gives has none.
    pub urls: Vec<String>,
}

/// Why there is no witness to give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// Whether it is proved that none exists. Otherwise the search has only found none.
    pub is_proved: bool,
    /// The declared function that the spans lie in, if any.
    #[doc(hidden)]
    pub function: Option<String>,
    /// The reason, with the part of the query that is to blame.
    pub diagnostic: Box<Diagnostic>,
}

impl Failure {
    fn new(is_proved: bool, reason: &str) -> Failure {
        let (code, verdict) =
            if is_proved { ("no-witness", "exists") } else { ("witness-not-found", "found") };
        let diagnostic = Diagnostic::error(code, format!("no witness {verdict}{reason}"));
        Failure { is_proved, function: None, diagnostic: Box::new(diagnostic) }
    }

    fn noting(self, note: String) -> Failure {
        Failure { diagnostic: Box::new(self.diagnostic.note(note)), ..self }
    }

    /// Marks an expression. All that are marked must lie in one function.
    fn marking(self, function: &Function, expr: &Expr, label: &str) -> Failure {
        let (name, span) = function.origin(expr.span);
        if span.start == span.end {
            return self;
        }
        Failure {
            function: name.map(str::to_owned),
            diagnostic: Box::new(self.diagnostic.label(span, label)),
            ..self
        }
    }
}

/// Finds a witness, the same one each time. `program` is a query that was lowered for XML and has
/// been through [`xtq_algebra::reduce`] alone. `plan` is the same query, ready to run. No file is
/// read.
pub fn find(program: &Program, plan: &Plan, options: &Options) -> Result<Witness, Failure> {
    let expected = options.expected.as_ref();
    if let Some(failure) = proof::refute(program, expected) {
        return Err(failure);
    }
    let mut running = RunOptions::default();
    running.variables = options.variables.clone();
    running.read.threads = 1;
    running.trace = |_| {};
    // The search follows fewer calls than this, so a run that needs more is taken not to end.
    running.max_recursion = 1000;
    let mut search = WitnessSearch::new(program, &options.variables);
    let mut judge = Judge { plan, options: running, last_error: None, runs: 0 };
    if let Some((draft, answer)) =
        rounds::find(&mut search, &mut judge, expected, options.max_steps)
    {
        let documents = judge.finish(&search.sources, draft, &answer);
        return Ok(Witness { documents, answer: answer.unwrap_or_default() });
    }
    let failure = match search.obstacles.worst() {
        _ if search.sources.is_closed && judge.runs > 0 => {
            Failure::new(true, ": the query reads no document, and does not give the answer")
        }
        Some(it) if it.is_opaque => {
            let failure =
                Failure::new(false, &format!(": cannot invert `{}`", site::function_name(it.expr)));
            failure.marking(it.function, it.expr, "no guess gave this the value that it needs")
        }
        obstacle => {
            let failure = Failure::new(false, &format!(" within {} steps", options.max_steps));
            let diagnostic = Box::new(
                failure.diagnostic.help("one may still exist; --max-steps lets the search go on"),
            );
            obstacle.iter().fold(Failure { diagnostic, ..failure }, |failure, it| {
                failure.marking(it.function, it.expr, "the search failed here most often")
            })
        }
    };
    Err(judge
        .last_error
        .into_iter()
        .fold(failure, |failure, error| failure.noting(format!("the last run failed: {error}"))))
}
