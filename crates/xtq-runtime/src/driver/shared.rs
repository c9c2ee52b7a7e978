//! What the workers of a run have in common.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use xtq_functions::xdm::{Atomic, Host};
use xtq_value::{Error, Node, Value};

use crate::compile::{Executable, RoutineId};
use crate::documents::Documents;
use crate::{Plan, RunError, RunOptions};

/// A handle on the state of a run that is the same for all its workers. A clone is another handle
/// on the same state, and may go to another thread.
///
/// Everything here is immutable, is set once, or is behind the one lock around the documents.
/// Evaluation takes that lock to open a document or a batch.
#[derive(Clone)]
pub(crate) struct Shared<'p> {
    pub(crate) plan: &'p Plan,
    pub(crate) executable: &'p Executable,
    pub(crate) options: &'p RunOptions,
    pub(crate) has_inputs: bool,
    /// Whether XTQ may hold one node of a file in the trees of two sources.
    may_have_twins: bool,
    pub(crate) base_uri: Option<Arc<str>>,
    /// What `fn:current-dateTime` gives.
    pub(crate) now: SystemTime,
    /// By routine. Each input that is run by itself has its own.
    globals: Arc<[OnceLock<Value>]>,
    documents: Arc<Mutex<Documents<'p>>>,
}

impl<'p> Shared<'p> {
    pub(crate) fn new(
        plan: &'p Plan,
        options: &'p RunOptions,
        documents: Documents<'p>,
    ) -> Shared<'p> {
        let executable = plan.executable();
        Shared {
            plan,
            executable,
            options,
            has_inputs: documents.has_inputs(),
            may_have_twins: plan.reach.sees_identity && !plan.reads_one_source(),
            base_uri: documents.base_uri(),
            now: SystemTime::now(),
            globals: no_globals(executable),
            documents: Arc::new(Mutex::new(documents)),
        }
    }

    pub(crate) fn documents(&self) -> MutexGuard<'_, Documents<'p>> {
        self.documents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if another worker has them.
    pub(super) fn try_documents(&self) -> Option<MutexGuard<'_, Documents<'p>>> {
        self.documents.try_lock().ok()
    }

    /// A handle with its own copy of the globals. What is computed through it stays there, so that
    /// a worker whose results may be dropped takes no computation away from the others.
    pub(super) fn with_own_globals(&self) -> Shared<'p> {
        Shared { globals: self.globals.iter().cloned().collect(), ..self.clone() }
    }

    #[inline]
    pub(crate) fn global(&self, id: RoutineId) -> &OnceLock<Value> {
        &self.globals[id.0 as usize]
    }

    /// With a run for each input, turns to the next. False if there is none.
    pub(super) fn next_run(&mut self) -> Result<bool, RunError> {
        self.globals = no_globals(self.executable);
        self.documents().next_run()
    }

    /// The text that the caller gives for an external variable.
    pub(crate) fn given_text(&self, name: &str) -> Option<&'p str> {
        let found = self.options.variables.iter().rfind(|(known, _)| known == name);
        found.map(|(_, text)| text.as_str())
    }

    /// The value that the caller gives for an external variable of XQuery.
    pub(crate) fn given(&self, name: &str) -> Option<Value> {
        match self.options.values.iter().rfind(|(known, _)| known == name) {
            Some((_, value)) => Some(value.clone()),
            None => Some(Atomic::Untyped(self.given_text(name)?.into()).into()),
        }
    }

    /// The location that a node has in the first of the sources that hold its file.
    pub(crate) fn first_location(&self, location: Value) -> Value {
        if self.may_have_twins { self.documents().first_location(location) } else { location }
    }
}

fn no_globals(executable: &Executable) -> Arc<[OnceLock<Value>]> {
    std::iter::repeat_with(OnceLock::new).take(executable.routine_count()).collect()
}

impl Host for Shared<'_> {
    fn base_uri(&self) -> Option<Arc<str>> {
        self.base_uri.clone()
    }

    fn document(&mut self, uri: &str) -> Result<Node, Error> {
        self.documents().document(uri)
    }

    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error> {
        self.documents().collection(uri)
    }

    fn bytes(&mut self, uri: &str) -> Result<Vec<u8>, Error> {
        self.documents().bytes(uri)
    }

    fn trace(&mut self, line: &str) {
        (self.options.trace)(line);
    }
}
