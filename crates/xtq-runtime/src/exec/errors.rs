//! How an evaluation ends early, and `try`.

use std::sync::Arc;

use xtq_algebra::ERROR_FIELDS;
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::Atomic;
use xtq_value::{Error, Value};

use super::Worker;
use crate::RunError;
use crate::compile::{Routine, Try};

pub(crate) type Flow<T = ()> = Result<T, Stop>;

/// Why evaluation unwinds. It is one word, so that a small result comes back in registers.
pub(crate) enum Stop {
    /// Nothing went wrong: a consumer wants no more items, or a tail call is leaving its caller.
    Break,
    Failed(Box<Failure>),
}

pub(crate) enum Failure {
    Query(QueryError),
    /// A fault of an input or of the output, or a cancel.
    Run(RunError),
}

/// An error of the query, with its place.
#[derive(Clone)]
pub(crate) struct QueryError {
    pub(crate) error: Error,
    function: Option<Arc<str>>,
    span: Span,
    /// The step at which the oldest lazy `let` that it came out of was bound. In the query's
    /// meaning the error arose then, so a `try` that was entered later cannot catch it.
    bound_at: u64,
}

impl Stop {
    #[cold]
    pub(crate) fn query(error: Error, routine: &Routine, span: Span) -> Stop {
        let (function, span) = routine.function.origin(span);
        QueryError { error, function: function.map(Arc::from), span, bound_at: u64::MAX }.into()
    }

    /// The error, if the query's own values caused it. Work that was done ahead of need may drop
    /// such an error, since the plain evaluation raises it again if it ever comes that far.
    pub(crate) fn query_error(&self) -> Option<&QueryError> {
        let Stop::Failed(failure) = self else { return None };
        let Failure::Query(query) = &**failure else { return None };
        (!matches!(query.error.code(), "memory-limit" | "cancelled")).then_some(query)
    }

    /// The same, having come out of a variable that was bound at this step.
    #[cold]
    pub(crate) fn out_of_binding(mut self, bound_at: u64) -> Stop {
        if let Stop::Failed(failure) = &mut self
            && let Failure::Query(query) = &mut **failure
        {
            query.bound_at = query.bound_at.min(bound_at);
        }
        self
    }

    /// What it means for a whole run.
    pub(crate) fn into_result(self) -> Result<(), RunError> {
        let Stop::Failed(failure) = self else { return Ok(()) };
        Err(match *failure {
            Failure::Run(error) => error,
            Failure::Query(QueryError { error, function, span, .. }) => {
                let diagnostic = Diagnostic::error(error.shown_code(), error.to_string());
                let diagnostic = diagnostic.label(span, "while evaluating this");
                RunError::Query {
                    function: function.as_deref().map(str::to_owned),
                    diagnostic: error.help().into_iter().fold(diagnostic, Diagnostic::help),
                }
            }
        })
    }
}

impl From<RunError> for Stop {
    #[cold]
    fn from(error: RunError) -> Stop {
        Stop::Failed(Box::new(Failure::Run(error)))
    }
}

impl From<QueryError> for Stop {
    #[cold]
    fn from(error: QueryError) -> Stop {
        Stop::Failed(Box::new(Failure::Query(error)))
    }
}

impl<'p> Worker<'p> {
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(&self, error: impl Into<Error>, span: Span) -> Stop {
        Stop::query(error.into(), self.frames.routine, span)
    }

    /// Gives an error of the library its place in the query.
    #[inline]
    pub(crate) fn at<T>(&self, result: Result<T, impl Into<Error>>, span: Span) -> Flow<T> {
        result.map_err(|error| self.fail(error, span))
    }

    #[inline(never)]
    pub(super) fn try_catch(&mut self, attempt: &'p Try) -> Flow<Value> {
        let entered_at = self.meter.steps;
        let stop = match self.eval(&attempt.body) {
            Ok(value) => return Ok(value),
            Err(stop) => stop,
        };
        // A handler that recursed again would make a runaway recursion exponential.
        let is_catchable = |it: &&QueryError| it.bound_at > entered_at && !it.error.is_fatal();
        let Some(QueryError { error, .. }) = stop.query_error().filter(is_catchable) else {
            return Err(stop);
        };
        let name = error.name();
        let mut handlers = attempt.handlers.iter();
        let Some((_, handler)) =
            handlers.find(|(names, _)| names.iter().any(|it| it.accepts(&name)))
        else {
            return Err(stop);
        };
        let mut fields =
            vec![Atomic::QName(name).into(), Value::text(error.to_string()), error.value()];
        fields.resize(ERROR_FIELDS, Value::empty());
        self.bind(attempt.error, Value::Tuple(fields.into()));
        self.eval(handler)
    }
}
