//! Puts a run under its limits, and reports the limit that stopped it.

use xtq_diagnostics::Diagnostic;
use xtq_limits::{Exceeded, Limits};
use xtq_value::Error;

use crate::{RunError, RunOptions};

impl RunOptions {
    /// Calls `run` under the memory limit and the cancel flag of these options.
    #[doc(hidden)]
    pub fn within_limits<T>(
        &self,
        run: impl FnOnce() -> Result<T, RunError>,
    ) -> Result<T, RunError> {
        let _guard = Limits::new(self.max_memory, self.cancel.clone()).enter();
        unless_stopped(run())
    }
}

/// The result, unless a limit has stopped the run. The error for that may have been lost on its
/// way: a reader reports a fault, which a query can catch, and a writer reports an I/O error.
pub(crate) fn unless_stopped<T>(result: Result<T, RunError>) -> Result<T, RunError> {
    let Err(exceeded) = xtq_limits::check() else { return result };
    let names_its_place = match &result {
        Err(RunError::Input(_)) => true,
        Err(RunError::Query { diagnostic, .. }) => {
            matches!(diagnostic.code(), "memory-limit" | "FODC0002")
        }
        _ => false,
    };
    if names_its_place && exceeded != Exceeded::Cancelled { result } else { Err(exceeded.into()) }
}

impl From<Exceeded> for RunError {
    #[cold]
    fn from(exceeded: Exceeded) -> RunError {
        if exceeded == Exceeded::Cancelled {
            return RunError::Cancelled;
        }
        let error = Error::from(exceeded);
        let diagnostic = Diagnostic::error(error.code(), error.to_string());
        let diagnostic = error.help().into_iter().fold(diagnostic, Diagnostic::help);
        RunError::Query { function: None, diagnostic }
    }
}
