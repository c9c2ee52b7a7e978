//! The operators of XPath's data model.

use xtq_algebra::pattern::Source;
use xtq_algebra::{ERROR_FIELDS, Expr, Model, Op, Semantics, Var};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Atomic, Axis, Expectation, NamePattern, NodeTest, Operator, OrderSpec, Range, SequenceType,
    Statics, calculate, compare_generally, in_document_order, sort_order,
};
use xtq_functions::{Comparison, Error, Node, Value};

use super::walk::Consumer;
use super::{Flow, Machine, Stop};
use crate::documents::Unread;

/// The name that a caller gives the context item by.
pub(crate) const CONTEXT_ITEM: &str = ".";

fn position(number: usize) -> Value {
    Value::Number(number.into())
}

impl<'p, 'o> Machine<'p, 'o> {
    #[inline(never)]
    pub(super) fn eval_xdm(&mut self, expr: &'p Expr) -> Flow<Value> {
        match &expr.op {
            Op::Apply(Operator::Truth) => self.truth(expr).map(Value::Bool),
            Op::Apply(Operator::CompareGenerally(operator, statics)) => {
                self.compare_generally(*operator, statics, expr).map(Value::Bool)
            }
            Op::Apply(Operator::Calculate(calculation)) => {
                let (left, right) = (self.eval(&expr.args[0])?, self.eval(&expr.args[1])?);
                self.at(calculate(*calculation, &left, &right), expr)
            }
            Op::Apply(operator) => self.operate(operator, expr),
            Op::External(name, Semantics::XPath) => match self.given(name) {
                Some(value) => Ok(value),
                None if **name == *CONTEXT_ITEM && self.documents.has_inputs() => {
                    self.input(expr.span)
                }
                None => self.eval(&expr.args[0]),
            },
            Op::Try(error, patterns) => self.attempt_or_handle(*error, patterns, &expr.args),
            Op::NewElement { .. } | Op::NewDocument(_) => self.build(expr),
            _ => self.input(expr.span),
        }
    }

    pub(super) fn compare_generally(
        &mut self,
        operator: Comparison,
        statics: &Statics,
        expr: &'p Expr,
    ) -> Flow<bool> {
        let left = self.eval(&expr.args[0])?;
        let right = match &expr.args[1].op {
            Op::Apply(Operator::Range) => self.range(&expr.args[1])?.sample_for(&left),
            _ => self.eval(&expr.args[1])?,
        };
        self.at(compare_generally(operator, &left, &right, statics), expr)
    }

    #[inline(never)]
    fn operate(&mut self, operator: &'p Operator, expr: &'p Expr) -> Flow<Value> {
        let (mut few, mut many) = ([Value::Null, Value::Null, Value::Null], Vec::new());
        let operands = match few.get_mut(..expr.args.len()) {
            Some(few) => few,
            None => {
                many.resize(expr.args.len(), Value::Null);
                &mut many
            }
        };
        for (operand, arg) in operands.iter_mut().zip(&expr.args) {
            *operand = self.eval(arg)?;
        }
        let result = operator.apply(operands, &mut self.context, &mut self.documents);
        // A faulty input is no error of the query's, even where a function met it.
        result.map_err(|error| {
            self.documents.take_fault().map_or_else(|| self.fail(error, expr.span), Stop::from)
        })
    }

    /// A node settles the effective boolean value, whatever follows it.
    pub(super) fn truth(&mut self, expr: &'p Expr) -> Flow<bool> {
        let (mut first, mut second) = (None, None);
        self.each_while(&expr.args[0], |_, item| {
            let goes_on = first.is_none() && !matches!(item, Value::Node(_));
            *(if first.is_none() { &mut first } else { &mut second }) = Some(item);
            Ok(goes_on)
        })?;
        match (first, second) {
            (None, _) => Ok(false),
            (Some(only), None) => self.at(only.effective_boolean(), expr),
            (Some(first), Some(second)) => {
                self.at(Value::sequence(vec![first, second]).effective_boolean(), expr)
            }
        }
    }

    pub(super) fn given(&self, name: &str) -> Option<Value> {
        let text = self.options.variables.iter().rfind(|(known, _)| known == name);
        let value = self.options.values.iter().rfind(|(known, _)| known == name);
        value
            .map(|it| it.1.clone())
            .or_else(|| Some(Atomic::Untyped(text?.1.as_str().into()).into()))
    }

    /// A query that names its input runs on each, and fails on a faulty one, whichever branches it takes.
    pub(super) fn read_inputs(&mut self) -> Flow {
        if self.plan.reads_inputs() && self.documents.has_inputs() {
            self.documents_of(&Source::Collection(None), Span::default())?;
        }
        Ok(())
    }

    fn input(&mut self, span: Span) -> Flow<Value> {
        Ok(self.documents_of(&Source::Inputs, span)?.pop().unwrap_or_else(Value::empty))
    }

    /// The document nodes of a source: all of them, or if it streams, the current batch's.
    pub(super) fn documents_of(&mut self, source: &Source, span: Span) -> Flow<Vec<Value>> {
        if let Some(item) = self.given(CONTEXT_ITEM).filter(|_| *source == Source::Inputs) {
            return Ok(vec![item]);
        }
        let nodes = self.documents.nodes(source).map_err(|unread| self.unread(unread, span))?;
        Ok(nodes.into_iter().map(Value::Node).collect())
    }

    pub(super) fn unread(&self, unread: Unread, span: Span) -> Stop {
        match unread {
            Unread::Query(error) => self.fail(error, span),
            Unread::Input(error) => error.into(),
        }
    }

    fn attempt_or_handle(
        &mut self,
        var: Var,
        patterns: &[Vec<NamePattern>],
        args: &'p [Expr],
    ) -> Flow<Value> {
        let entered = self.bindings;
        let stop = match self.eval(&args[0]) {
            Err(stop @ Stop::Failed(_)) => stop,
            outcome => return outcome,
        };
        let Some(raised) = self.raised.take() else { return Err(stop) };
        let name = raised.error.name();
        let handler =
            patterns.iter().position(|names| names.iter().any(|pattern| pattern.accepts(&name)));
        let Some(handler) = handler.filter(|_| raised.bound_at > entered && stop.is_of_query())
        else {
            self.raised.set(Some(raised));
            return Err(stop);
        };
        let mut fields = vec![
            Atomic::QName(name).into(),
            Value::text(raised.error.to_string()),
            raised.error.value(),
        ];
        fields.resize(ERROR_FIELDS, Value::empty());
        self.bind(var, Value::Tuple(fields.into()));
        self.eval(&args[1 + handler])
    }

    /// The items of an operator that makes a sequence.
    pub(super) fn give_xdm(&mut self, expr: &'p Expr, consume: Consumer<'_, 'p, 'o>) -> Flow {
        let items = match &expr.op {
            Op::Step(axis, test) => return self.step(*axis, test, expr, consume),
            Op::Path(Model::Xdm, twig) => return self.follow_twig(twig, expr, consume),
            Op::Numbered => {
                let mut count = 0;
                return self.each(&expr.args[0], &mut |this, item| {
                    count += 1;
                    consume(this, Value::Tuple(vec![item, position(count)].into()))
                });
            }
            Op::Windows { .. } => return self.windows(expr, consume),
            Op::Sort(specs, Semantics::XPath) => self.order_by(specs, expr)?,
            Op::InOrder => self.in_order(expr)?,
            _ => {
                let mut numbers = self.range(expr)?.items(0);
                return numbers
                    .try_for_each(|it| self.heed_cancel().and_then(|()| consume(self, it)));
            }
        };
        items.into_iter().try_for_each(|item| consume(self, item))
    }

    pub(super) fn range(&mut self, expr: &'p Expr) -> Flow<Range> {
        let (first, last) = (self.eval(&expr.args[0])?, self.eval(&expr.args[1])?);
        self.at(Range::new(&first, &last), expr)
    }

    /// The node that a step starts at.
    pub(super) fn start_node<'v>(&self, item: &'v Value, span: Span) -> Flow<&'v Node> {
        match item {
            Value::Node(node) => Ok(node),
            _ => Err(self.fail(Expectation::Path.failure(&SequenceType::Empty, item), span)),
        }
    }

    fn step(
        &mut self,
        axis: Axis,
        test: &NodeTest,
        expr: &'p Expr,
        consume: Consumer<'_, 'p, 'o>,
    ) -> Flow {
        self.each(&expr.args[0], &mut |this, start| {
            let (start, mut outcome) = (this.start_node(&start, expr.span)?, Ok(()));
            axis.walk(&start.tree, start.id, test, |id| {
                outcome = consume(this, Value::Node(start.at(id)));
                outcome.is_ok()
            });
            outcome
        })
    }

    fn in_order(&mut self, expr: &'p Expr) -> Flow<Vec<Value>> {
        let mut items = self.collect(&expr.args[0])?;
        if !matches!(items.first(), Some(Value::Match(_))) {
            return self.at(in_document_order(items), expr);
        }
        let rank = |item: &Value| {
            if let Value::Match(number) = item { self.matches.position(*number) } else { None }
        };
        items.sort_by_key(rank);
        items.dedup_by_key(|item| rank(item));
        Ok(items)
    }

    fn order_by(&mut self, specs: &[OrderSpec], expr: &'p Expr) -> Flow<Vec<Value>> {
        let (mut rows, mut keys) = (self.collect(&expr.args[0])?, Vec::new());
        for key in
            rows.iter().filter_map(Value::parts).flat_map(|fields| fields.iter().take(specs.len()))
        {
            keys.push(self.at(key.atomize_optional(), expr)?);
        }
        let order = self.at(sort_order(keys, specs), expr)?;
        Ok(order.into_iter().map(|at| std::mem::take(&mut rows[at as usize])).collect())
    }

    fn windows(&mut self, expr: &'p Expr, consume: Consumer<'_, 'p, 'o>) -> Flow {
        let Op::Windows { bounds, is_sliding, only_end } = expr.op else { return Ok(()) };
        let count =
            self.eval(&expr.args[0])?.atomize().ok().and_then(|it| it.to_double()).unwrap_or(0.0)
                as usize;
        let pair = |first, last| Value::Tuple(vec![position(first), position(last)].into());
        let find = |this: &mut Self,
                    test: &'p Expr,
                    from: usize,
                    first: Option<usize>|
         -> Flow<Option<usize>> {
            for at in from..=count {
                this.heed_cancel()?;
                this.bind(bounds, pair(first.unwrap_or(at), at));
                if this.test(test)? {
                    return Ok(Some(at));
                }
            }
            Ok(None)
        };
        let mut next = find(self, &expr.args[1], 1, None)?;
        while let Some(first) = next {
            let Some(ends) = expr.args.get(2) else {
                next = find(self, &expr.args[1], first + 1, None)?;
                consume(self, pair(first, next.map_or(count, |next| next - 1)))?;
                continue;
            };
            let last = find(self, ends, first, Some(first))?;
            if last.is_some() || !only_end {
                consume(self, pair(first, last.unwrap_or(count)))?;
            }
            next = find(
                self,
                &expr.args[1],
                1 + if is_sliding { first } else { last.unwrap_or(count) },
                None,
            )?;
        }
        Ok(())
    }
}

/// The last error, for `try`.
pub(super) struct Raised {
    pub(super) error: Error,
    /// The stamp of the oldest `let` that it came out of. A `try` that was entered later cannot catch it.
    pub(super) bound_at: u64,
}
