//! Where variables keep their values, with a frame of cells for each active call.

use std::sync::Arc;

use xtq_algebra::{Expr, Function, Var};
use xtq_diagnostics::Span;
use xtq_functions::{Error, Value, with_stack};

use super::xdm::Raised;
use super::{Flow, Machine, joins};

/// What a variable holds.
#[derive(Default)]
pub(super) enum Cell<'p> {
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
pub(super) type Stamp = u64;

impl<'p> Machine<'p, '_> {
    pub(super) fn cell(&mut self, var: Var) -> &mut Cell<'p> {
        &mut self.cells[self.base + var.0 as usize].1
    }

    pub(super) fn stamp(&self, var: Var) -> Stamp {
        self.cells[self.base + var.0 as usize].0
    }

    #[inline]
    pub(super) fn set(&mut self, var: Var, cell: Cell<'p>) {
        self.bindings += 1;
        let stamp = match cell {
            Cell::Value(Value::Match(number)) => 1 << 63 | self.epoch << 32 | u64::from(number),
            Cell::Value(Value::Node(ref node)) => 1 << 62 | node.order(),
            _ => self.bindings,
        };
        self.cells[self.base + var.0 as usize] = (stamp, cell);
    }

    #[inline]
    pub(super) fn bind(&mut self, var: Var, value: Value) {
        self.set(var, Cell::Value(value));
    }

    #[inline]
    pub(super) fn read(&mut self, var: Var) -> Flow<Value> {
        match self.cell(var) {
            Cell::Value(value) => Ok(value.clone()),
            _ => self.force(var),
        }
    }

    pub(super) fn force(&mut self, var: Var) -> Flow<Value> {
        let value = match *self.cell(var) {
            Cell::Pending(expr) => {
                self.eval(expr).inspect_err(|_| self.predate_error(self.stamp(var)))?
            }
            Cell::Results => self.fold_results()?,
            _ => Value::Null,
        };
        *self.cell(var) = Cell::Value(value.clone());
        Ok(value)
    }

    /// The last error came out of a binding with this stamp, which was only evaluated late.
    #[cold]
    pub(super) fn predate_error(&self, stamp: Stamp) {
        let raised = self.raised.take();
        self.raised
            .set(raised.map(|raised| Raised { bound_at: raised.bound_at.min(stamp), ..raised }));
    }

    pub(super) fn call(
        &mut self,
        name: &Arc<str>,
        arguments: Vec<Value>,
        span: Span,
    ) -> Flow<Value> {
        let Some(function) = self.plan.functions.get(name) else {
            return Err(self.fail(
                Error::new("unknown-function", format!("no function is called {name:?}")),
                span,
            ));
        };
        self.heed_cancel()?;
        if self.depth >= self.options.max_recursion {
            let message = format!("calls of `{name}` nest more than {} deep", self.depth);
            let help =
                "check that the recursion ends; if it does, raise the limit with --max-recursion";
            return Err(self.fail(Error::new("recursion-limit", message).with_help(help), span));
        }
        self.in_frame(function, arguments, |this| with_stack(|| this.eval(&function.body)))
    }

    /// Lets `evaluate` run in a new frame of a function, with its parameters bound.
    #[inline]
    pub(super) fn in_frame<T>(
        &mut self,
        function: &'p Function,
        arguments: impl IntoIterator<Item = Value>,
        evaluate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (caller, base, mark) = (self.function, self.base, self.matches.mark());
        (self.function, self.base, self.depth) = (function, self.cells.len(), self.depth + 1);
        self.cells.resize_with(self.base + function.variables.count(), Default::default);
        function
            .parameters
            .iter()
            .zip(arguments)
            .for_each(|(&parameter, value)| self.bind(parameter, value));
        let result = evaluate(self);
        self.cells.truncate(self.base);
        self.matches.release(mark);
        (self.function, self.base, self.depth) = (caller, base, self.depth - 1);
        result
    }
}
