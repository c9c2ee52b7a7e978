//! Many evaluations over documents that are read once.

use std::io;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::{Function, Model};
use xtq_functions::Value;
use xtq_xml::{Input, Tree};

use super::{Machine, Stop};
use crate::documents::Documents;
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
        let mut out = io::sink();
        let mut machine = Machine::new(self.plan, self.options, Vec::new(), &mut out);
        machine.function = function;
        machine.probes.is_muted = true;
        machine.cells.resize_with(function.variables.count(), Default::default);
        function
            .parameters
            .iter()
            .zip(arguments)
            .for_each(|(&parameter, value)| machine.bind(parameter, value));
        machine.documents.swap(&mut self.documents);
        let value = machine.eval(&function.body);
        machine.documents.swap(&mut self.documents);
        match value {
            Ok(value) => Ok((value, machine.probed)),
            Err(Stop::Enough) => Ok((Value::empty(), machine.probed)),
            Err(Stop::Failed(error)) => Err(*error),
        }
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

impl Machine<'_, '_> {
    pub(super) fn probe(&mut self, arguments: Vec<Value>) -> Value {
        let name = self.function.name.clone().unwrap_or_default();
        let calls = self.probed.entry(name).or_insert_with(|| Some(Vec::new()));
        calls.take_if(|calls| calls.len() == MAX_PROBED);
        calls.iter_mut().for_each(|calls| calls.push(Value::Tuple(arguments.clone().into())));
        Value::Bool(true)
    }
}
