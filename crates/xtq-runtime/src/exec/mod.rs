//! The evaluator. Loops push their items to a consumer, so no sequence is stored unless it must be.

mod cells;
mod columns;
mod construct;
mod eval;
mod facts;
mod follow;
mod groups;
mod index;
mod joins;
mod matcher;
mod matches;
mod paths;
mod probes;
pub(crate) mod session;
mod stream;
mod twigs;
mod typed;
mod walk;
mod write;
mod xdm;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;
use xtq_algebra::{Expr, Function, Model};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Context, Error, Value};
use xtq_types::Type;
use xtq_xml::{Input, NodeId};

use self::cells::{Cell, Stamp};
use self::matches::Matches;
use self::xdm::{CONTEXT_ITEM, Raised};
use crate::documents::Documents;
use crate::output::Output;
use crate::plan::Stream;
use crate::probes::Probes;
use crate::{Plan, RunError, RunOptions};

/// Why evaluation ends early.
pub(crate) enum Stop {
    /// A consumer wants no more items.
    Enough,
    Failed(Box<RunError>),
}

pub(crate) type Flow<T = ()> = Result<T, Stop>;

impl Stop {
    #[cold]
    #[inline(never)]
    fn cancelled() -> Stop {
        RunError::Cancelled.into()
    }

    fn is_of_query(&self) -> bool {
        matches!(self, Stop::Failed(error) if matches!(**error, RunError::Query { .. }))
    }
}

impl From<RunError> for Stop {
    fn from(error: RunError) -> Stop {
        Stop::Failed(Box::new(error))
    }
}

pub(crate) struct Machine<'p, 'o> {
    pub(crate) plan: &'p Plan,
    options: &'p RunOptions,
    cancel: &'p AtomicBool,
    function: &'p Function,
    /// The variables of all active calls. Those of the current one start at `base`.
    cells: Vec<(Stamp, Cell<'p>)>,
    base: usize,
    depth: usize,
    bindings: u64,
    /// Counts the batches, since each numbers its matches from the start again.
    epoch: u64,
    matches: Matches,
    /// A stack of the nodes that the paths being matched have reached.
    reached: Vec<NodeId>,
    folds: Vec<stream::Progress>,
    /// The content of the elements that are being written.
    open: Vec<&'p Expr>,
    /// `None` while a global is being computed.
    globals: FxHashMap<Arc<str>, Option<Value>>,
    probed: session::Probed,
    validated: FxHashMap<(Arc<str>, Type), Value>,
    raised: std::cell::Cell<Option<Raised>>,
    facts: Box<facts::Facts>,
    /// The XML of each derived document, by its URL.
    pub(crate) derived: indexmap::IndexMap<String, String>,
    pub(crate) probes: Probes,
    pub(crate) context: Context,
    pub(crate) documents: Documents<'p>,
    pub(crate) output: Output<'o>,
}

impl<'p, 'o> Machine<'p, 'o> {
    pub(crate) fn new(
        plan: &'p Plan,
        options: &'p RunOptions,
        inputs: Vec<Input>,
        out: &'o mut dyn Write,
    ) -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Machine {
            plan,
            options,
            cancel: options.cancel.as_deref().unwrap_or(&NEVER),
            function: plan.main(),
            cells: Vec::new(),
            base: 0,
            depth: 0,
            bindings: 0,
            epoch: 0,
            matches: Matches::new(),
            reached: Vec::new(),
            folds: Vec::new(),
            open: Vec::new(),
            globals: FxHashMap::default(),
            probed: FxHashMap::default(),
            validated: FxHashMap::default(),
            facts: Box::default(),
            derived: Default::default(),
            probes: Probes::default(),
            context: Context::default(),
            raised: Default::default(),
            documents: Documents::new(plan, options, inputs),
            output: Output::new(plan, options, out),
        }
    }

    /// Evaluates the main query once, and writes its result.
    pub(crate) fn run(&mut self) -> Result<(), RunError> {
        self.run_main(|this, body| this.write(body))
    }

    pub(crate) fn evaluate(&mut self) -> Result<Value, RunError> {
        let mut result = Value::empty();
        self.run_main(|this, body| this.eval(body).map(|value| result = value))?;
        Ok(result)
    }

    /// Lets `use_body` evaluate the main query's body.
    fn run_main(
        &mut self,
        use_body: impl FnOnce(&mut Self, &'p Expr) -> Flow,
    ) -> Result<(), RunError> {
        let stream = self.plan.stream.as_ref().ok().filter(|stream| self.can_feed(stream));
        let main = stream.map_or(self.plan.unsplit_main(), |stream| &stream.main);
        (self.function, self.matches, self.documents.stream) = (main, Matches::new(), stream);
        self.globals.clear();
        self.probes.start_run();
        self.cells.clear();
        self.cells.resize_with(main.variables.count(), Default::default);
        let outcome = match (stream, main.model) {
            (Some(stream), _) => self.run_stream(stream, use_body),
            (None, Model::Xdm) => self.read_inputs().and_then(|()| use_body(self, &main.body)),
            // A faulty document is an error even if the result does not depend on it.
            (None, Model::Content) => self
                .documents
                .load_all(main)
                .map_err(Stop::from)
                .and_then(|()| use_body(self, &main.body)),
        };
        match outcome {
            Ok(()) | Err(Stop::Enough) => Ok(()),
            Err(Stop::Failed(error)) => Err(*error),
        }
    }

    /// Whether there is a reader to give the stream its batches.
    fn can_feed(&self, stream: &Stream) -> bool {
        let has_inputs = self.documents.has_inputs() && self.given(CONTEXT_ITEM).is_none();
        let has_reader =
            has_inputs || self.plan.model() == Model::Content || !stream.source.is_given();
        has_reader && !self.documents.is_reached_twice(&stream.source)
    }

    /// Reading the flag costs less than counting rounds in order to read it seldom.
    #[inline]
    fn heed_cancel(&self) -> Flow {
        if self.cancel.load(Ordering::Relaxed) { Err(Stop::cancelled()) } else { Ok(()) }
    }

    #[cold]
    fn fail(&self, error: Error, span: Span) -> Stop {
        let (function, span) = self.function.origin(span);
        let diagnostic = Diagnostic::error(error.shown_code(), error.to_string())
            .label(span, "while evaluating this");
        let diagnostic = error.help().into_iter().fold(diagnostic, Diagnostic::help);
        // A handler that recursed again would make a runaway recursion exponential.
        self.raised.set(
            (error.code() != "recursion-limit").then_some(Raised { error, bound_at: Stamp::MAX }),
        );
        RunError::Query { function: function.map(str::to_owned), diagnostic }.into()
    }

    /// Gives an error of the library its place in the query.
    #[inline]
    fn at<T>(&self, result: Result<T, Error>, expr: &Expr) -> Flow<T> {
        result.map_err(|error| self.fail(error, expr.span))
    }
}
