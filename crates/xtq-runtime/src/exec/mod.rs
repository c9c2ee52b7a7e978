//! The evaluator. Loops push their items to a consumer, so no sequence is stored unless it must be.

mod eval;
mod groups;
mod index;
mod joins;
mod matcher;
mod matches;
mod paths;
mod stream;
mod typed;
mod walk;
mod write;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::{Constant, Expr, Function, Var};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Context, Error, Value, with_stack};
use xtq_types::Type;
use xtq_xml::NodeId;

use self::matches::Matches;
use crate::documents::Documents;
use crate::output::Output;
use crate::{Plan, RunError, RunOptions};

/// Why evaluation ends early.
pub(crate) enum Stop {
    /// A consumer wants no more items.
    Enough,
    Failed(Box<RunError>),
}

pub(crate) type Flow<T = ()> = Result<T, Stop>;

impl From<RunError> for Stop {
    fn from(error: RunError) -> Stop {
        Stop::Failed(Box::new(error))
    }
}

/// What a variable holds.
#[derive(Default)]
enum Cell<'p> {
    #[default]
    Unset,
    Value(Value),
    /// A `let` that nothing has read yet.
    Pending(&'p Expr),
    /// The last value of a hoisted expression, and the stamps of what it read.
    Kept(Box<(Vec<Stamp>, Value)>),
    Indexes(Box<joins::Indexes>),
    /// The matches of the batches that are still to be read.
    Batches,
    /// The folds' results, which need the rest of the input.
    Results,
}

/// Equal for two bindings of a variable only if they hold the same.
type Stamp = u64;

pub(crate) struct Machine<'p, 'o> {
    plan: &'p Plan,
    options: &'p RunOptions,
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
    validated: FxHashMap<(Arc<str>, Type), Value>,
    /// The first constant that `!=` compared with null.
    pub(crate) unequal_to_null: Option<&'p Constant>,
    pub(crate) context: Context,
    pub(crate) documents: Documents<'p>,
    pub(crate) output: Output<'o>,
}

impl<'p, 'o> Machine<'p, 'o> {
    pub(crate) fn new(
        plan: &'p Plan,
        options: &'p RunOptions,
        documents: Documents<'p>,
        output: Output<'o>,
    ) -> Self {
        Machine {
            plan,
            options,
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
            validated: FxHashMap::default(),
            unequal_to_null: None,
            context: Context::default(),
            documents,
            output,
        }
    }

    /// Evaluates the main query once, and writes its result.
    pub(crate) fn run(&mut self) -> Result<(), RunError> {
        let main = self.plan.main();
        self.cells.clear();
        self.cells.resize_with(main.variables.count(), Default::default);
        self.matches = Matches::new();
        let outcome = match &self.plan.stream {
            Ok(stream) => self.run_stream(stream),
            // A faulty document is an error even if the result does not depend on it.
            Err(_) => self.documents.load_all(main).map_err(Stop::from).and_then(|()| self.write(&main.body)),
        };
        match outcome {
            Ok(()) | Err(Stop::Enough) => Ok(()),
            Err(Stop::Failed(error)) => Err(*error),
        }
    }

    fn cell(&mut self, var: Var) -> &mut Cell<'p> {
        &mut self.cells[self.base + var.0 as usize].1
    }

    fn stamp(&self, var: Var) -> Stamp {
        self.cells[self.base + var.0 as usize].0
    }

    #[inline]
    fn set(&mut self, var: Var, cell: Cell<'p>) {
        self.bindings += 1;
        let stamp = match cell {
            Cell::Value(Value::Match(number)) => 1 << 63 | self.epoch << 32 | u64::from(number),
            _ => self.bindings,
        };
        self.cells[self.base + var.0 as usize] = (stamp, cell);
    }

    #[inline]
    fn bind(&mut self, var: Var, value: Value) {
        self.set(var, Cell::Value(value));
    }

    #[inline]
    fn read(&mut self, var: Var) -> Flow<Value> {
        match self.cell(var) {
            Cell::Value(value) => Ok(value.clone()),
            _ => self.force(var),
        }
    }

    fn force(&mut self, var: Var) -> Flow<Value> {
        let value = match *self.cell(var) {
            Cell::Pending(expr) => self.eval(expr)?,
            Cell::Results => self.fold_results()?,
            _ => Value::Null,
        };
        *self.cell(var) = Cell::Value(value.clone());
        Ok(value)
    }

    fn call(&mut self, name: &Arc<str>, arguments: Vec<Value>, span: Span) -> Flow<Value> {
        let Some(function) = self.plan.functions.get(name) else {
            return Err(
                self.fail(Error::new("unknown-function", format!("no function is called {name:?}")), span)
            );
        };
        if self.depth == self.options.max_recursion {
            let message = format!("calls of `{name}` nest more than {} deep", self.depth);
            let help = "check that the recursion ends; if it does, raise the limit with --max-recursion";
            return Err(self.fail(Error::new("recursion-limit", message).with_help(help), span));
        }
        let (caller, base, mark) = (self.function, self.base, self.matches.mark());
        (self.function, self.base, self.depth) = (function, self.cells.len(), self.depth + 1);
        self.cells.resize_with(self.base + function.variables.count(), Default::default);
        function.parameters.iter().zip(arguments).for_each(|(&parameter, value)| self.bind(parameter, value));
        let result = with_stack(|| self.eval(&function.body));
        self.cells.truncate(self.base);
        self.matches.release(mark);
        (self.function, self.base, self.depth) = (caller, base, self.depth - 1);
        result
    }

    #[cold]
    fn fail(&self, error: Error, span: Span) -> Stop {
        let diagnostic =
            Diagnostic::error(error.code(), error.to_string()).label(span, "while evaluating this");
        let diagnostic = error.help().into_iter().fold(diagnostic, Diagnostic::help);
        RunError::Query { function: self.function.name.as_deref().map(str::to_owned), diagnostic }.into()
    }

    /// Gives an error of the library its place in the query.
    #[inline]
    fn at<T>(&self, result: Result<T, Error>, expr: &Expr) -> Flow<T> {
        result.map_err(|error| self.fail(error, expr.span))
    }
}
