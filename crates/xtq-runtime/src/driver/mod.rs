//! Drives a run: it makes what workers share, starts a worker on the main query, feeds it batches,
//! and gathers the warnings.

mod batches;
mod folds;
mod parallel;
mod session;
mod shared;
mod speculation;

use std::io::{self, Write};

use xtq_algebra::Model;
use xtq_algebra::pattern::Source;
use xtq_diagnostics::Span;
use xtq_value::Value;
use xtq_xml::Input;

pub(crate) use self::batches::Batch;
pub(crate) use self::folds::RunningFold;
pub use self::session::{Probed, Session};
pub(crate) use self::shared::Shared;
use crate::compile::Code;
use crate::documents::Documents;
use crate::exec::{CONTEXT_ITEM, Flow, Stop, Worker};
use crate::limits::unless_stopped;
use crate::plan::Stream;
use crate::probes::{self, Warning};
use crate::{Outcome, Plan, RunError, RunOptions};

/// Evaluates the body of the main query, and does something with its result.
pub(crate) type Emit<'f, 'p> = &'f mut dyn FnMut(&mut Worker<'p>, &'p Code) -> Flow;

impl Plan {
    /// Runs the query on these inputs. A large result is written as it is made, so after an error
    /// `out` may hold the start of it.
    pub fn run(
        &self,
        inputs: Vec<Input>,
        options: &RunOptions,
        out: &mut dyn Write,
    ) -> Result<Outcome, RunError> {
        options.within_limits(|| self.worker(inputs, options, out).run_all(&mut Worker::write))
    }

    /// The result of an XQuery program on its first input, as a value.
    #[doc(hidden)]
    pub fn evaluate(&self, inputs: Vec<Input>, options: &RunOptions) -> Result<Value, RunError> {
        options.within_limits(|| {
            let mut result = Value::empty();
            let mut unused = io::sink();
            let mut worker = self.worker(inputs, options, &mut unused);
            worker.run_once(&mut |worker, body| worker.eval(body).map(|value| result = value))?;
            Ok(result)
        })
    }

    pub(crate) fn worker<'p>(
        &'p self,
        inputs: Vec<Input>,
        options: &'p RunOptions,
        out: &'p mut dyn Write,
    ) -> Worker<'p> {
        Worker::new(Shared::new(self, options, Documents::new(self, options, inputs)), Some(out))
    }
}

impl<'p> Worker<'p> {
    /// Runs the query once, or once for each input.
    pub(crate) fn run_all(mut self, emit: Emit<'_, 'p>) -> Result<Outcome, RunError> {
        unless_stopped(self.run_once(emit))?;
        while unless_stopped(self.shared.next_run())? {
            unless_stopped(self.run_once(emit))?;
        }
        let warnings = self.take_warnings();
        // A result that is still held back is not written.
        if self.shared.options.strict && !warnings.is_empty() {
            return Err(RunError::Strict { warnings });
        }
        self.output.finish()?;
        Ok(Outcome {
            is_empty: self.output.is_empty,
            warnings: warnings.iter().map(Warning::to_string).collect(),
            placed: warnings,
            derived: Vec::from_iter(self.derived),
        })
    }

    fn run_once(&mut self, emit: Emit<'_, 'p>) -> Result<(), RunError> {
        let Shared { plan, executable, .. } = self.shared;
        let stream = plan.stream.as_ref().ok().filter(|stream| self.can_feed(stream));
        self.shared.documents().stream = stream;
        let outcome = match stream.zip(executable.stream.as_ref()) {
            Some((stream, code)) => {
                self.start_run(&code.main);
                self.run_stream(stream, code, emit)
            }
            None => {
                self.start_run(&executable.main);
                self.read_inputs().and_then(|()| emit(self, &executable.main.body))
            }
        };
        outcome.or_else(Stop::into_result)
    }

    /// Whether there is a reader to give the stream its batches.
    fn can_feed(&self, stream: &Stream) -> bool {
        let shared = &self.shared;
        let has_inputs = shared.has_inputs && shared.given(CONTEXT_ITEM).is_none();
        let has_reader =
            has_inputs || shared.plan.model() == Model::Content || !stream.source.is_given();
        has_reader && !shared.documents().is_reached_twice(&stream.source)
    }

    /// A faulty input is an error, whichever branches the query takes.
    fn read_inputs(&mut self) -> Flow {
        let plan = self.shared.plan;
        match plan.model() {
            Model::Content => Ok(self.shared.documents().load_all(plan.unsplit_main())?),
            Model::Xdm if plan.reads_inputs() && self.shared.has_inputs => {
                self.documents_of(&Source::Collection(None), Span::default()).map(drop)
            }
            Model::Xdm => Ok(()),
        }
    }

    /// The warnings that are wanted: those about inputs, and then the rest in the order of the
    /// query.
    fn take_warnings(&mut self) -> Vec<Warning> {
        let mut documents = self.shared.documents();
        let mut found = Vec::from_iter(std::mem::take(&mut self.probes).into_warnings());
        found.extend(documents.names.take_warnings());
        found.extend(self.output.take_warnings(self.shared.plan.main()));
        let of_inputs = documents.warnings().into_iter().map(Warning::from);
        let allowed = &self.shared.options.allow;
        let is_wanted =
            |warning: &Warning| !allowed.iter().any(|code| code == warning.finding.code);
        of_inputs.chain(probes::in_order(found)).filter(is_wanted).collect()
    }
}
