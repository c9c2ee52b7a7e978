//! Many evaluations over documents that are read once.

use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::{Function, Model};
use xtq_value::Value;
use xtq_xml::{Input, Tree};

use super::Shared;
use crate::compile::Slot;
use crate::documents::Documents;
use crate::exec::Worker;
use crate::{Plan, RunError, RunOptions};

/// The most calls of one function that probes keep.
const MAX_PROBED: usize = 1 << 20;

/// By function, a tuple of the arguments of each call. `None` where there were too many to keep.
#[doc(hidden)]
pub type Probed = FxHashMap<Arc<str>, Option<Vec<Value>>>;

/// A plan's documents, held whole. Any function of the same model can be evaluated on them.
#[doc(hidden)]
pub struct Session<'p> {
    plan: &'p Plan,
    options: &'p RunOptions,
    documents: Documents<'p>,
    /// The inputs, if the query runs on each by itself.
    inputs: Vec<Arc<Tree>>,
}

impl<'p> Session<'p> {
    /// The plan must come from [`Plan::simple`].
    pub fn new(
        plan: &'p Plan,
        inputs: Vec<Input>,
        options: &'p RunOptions,
    ) -> Result<Session<'p>, RunError> {
        let mut documents =
            Documents::new(plan, options, if plan.reads_inputs() { inputs } else { Vec::new() });
        let inputs = documents.read_runs()?;
        inputs.first().inspect(|input| documents.replay(input));
        if plan.model() == Model::Content {
            documents.load_all(plan.main())?;
        }
        Ok(Session { plan, options, documents, inputs })
    }

    /// How many times the query runs.
    pub fn runs(&self) -> usize {
        self.inputs.len().max(1)
    }

    /// A function's value in one of the runs, and what the probes saw.
    pub fn evaluate(
        &mut self,
        run: usize,
        function: &Function,
        arguments: Vec<Value>,
    ) -> Result<(Value, Probed), RunError> {
        self.inputs.get(run).inspect(|input| self.documents.replay(input));
        let routine = self.plan.executable().compile_outside(self.plan, function);
        // The worker borrows the routine, and so cannot hold the session's documents themselves.
        let mut documents = Documents::new(self.plan, self.options, Vec::new());
        documents.swap(&mut self.documents);
        let mut unused = io::sink();
        let mut worker =
            Worker::new(Shared::new(self.plan, self.options, documents), Some(&mut unused));
        worker.start_run(&routine);
        worker.probes.is_muted = true;
        for (slot, argument) in (0..routine.parameter_count as u32).map(Slot).zip(arguments) {
            worker.bind(slot, argument);
        }
        let value = self.options.within_limits(|| {
            worker.eval(&routine.body).or_else(|stop| stop.into_result().map(|()| Value::empty()))
        });
        worker.shared.documents().swap(&mut self.documents);
        Ok((value?, std::mem::take(&mut worker.probed)))
    }

    /// All that has been read so far, each once.
    pub fn trees(&self) -> Vec<Arc<Tree>> {
        let mut trees =
            Vec::from_iter(self.inputs.iter().chain(self.documents.trees_at_hand()).cloned());
        trees.sort_by_key(|tree| tree.order(Tree::DOCUMENT));
        trees.dedup_by(|one, other| Arc::ptr_eq(one, other));
        trees
    }

    /// What was repaired or passed over in reading.
    pub fn warnings(&self) -> Vec<String> {
        self.documents.warnings().iter().map(ToString::to_string).collect()
    }
}

impl Worker<'_> {
    /// Keeps the arguments of the current call, for `why`.
    pub(crate) fn record_call(&mut self, arguments: Vec<Value>) -> Value {
        let name = self.frames.routine.function.name.clone().unwrap_or_default();
        let calls = self.probed.entry(name).or_insert_with(|| Some(Vec::new()));
        calls.take_if(|calls| calls.len() == MAX_PROBED);
        calls.iter_mut().for_each(|calls| calls.push(Value::Tuple(arguments.clone().into())));
        Value::Bool(true)
    }
}
