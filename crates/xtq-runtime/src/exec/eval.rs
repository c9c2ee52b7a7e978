//! Evaluates code to one value, or to a truth value. Each instruction is sent to its own method.

use smallvec::SmallVec;
use xtq_algebra::Reading;
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Operator, SequenceType};
use xtq_value::{Error, Value};

use super::{Flow, Stop, Worker};
use crate::compile::{Call, Code, Instruction, TypeCheck};

/// A call of the library takes about as long as this many steps.
pub(super) const STEPS_PER_OPERATOR: u64 = 3;

impl<'p> Worker<'p> {
    /// The items that the code gives: the one, or else a sequence.
    #[inline(always)]
    pub(crate) fn eval(&mut self, code: &'p Code) -> Flow<Value> {
        match &code.instruction {
            Instruction::Variable(slot) => self.read(*slot),
            Instruction::Integer(integer) => Ok(Value::integer(*integer)),
            _ => self.eval_compound(code),
        }
    }

    #[inline(never)]
    fn eval_compound(&mut self, code: &'p Code) -> Flow<Value> {
        use Instruction::*;
        let span = code.span;
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.eval_compound(code));
        }
        match &code.instruction {
            Integer(integer) => Ok(Value::integer(*integer)),
            Constant(value) => Ok(value.clone()),
            Variable(slot) => self.read(*slot),
            Move(slot) => Ok(self.take(*slot)),
            Global(id) => self.global(*id, span),
            Fail(error) => Err(self.fail(error.clone(), span)),

            If { .. } | Let { .. } | LazyLet { .. } | Case(_) => {
                let result = self.branch(code)?;
                self.eval(result)
            }
            GroupFold(groups) => self.fold_groups(groups),
            Try(attempt) => self.try_catch(attempt),
            Call(call) => self.eval_call(call, span),
            TailCall(call) => Err(self.tail_call(call, span)),

            Arithmetic(arithmetic) => self.arithmetic(arithmetic, span).map(|it| self.value_of(it)),
            Compare(_)
            | And(_)
            | Or(_)
            | Not(_)
            | Truth(_)
            | IsEmpty(_)
            | InstanceOf { .. }
            | IsMatched(_)
            | Took { .. } => self.compound_test(code).map(Value::Bool),
            TypeCheck(check) => {
                self.eval(&check.value).and_then(|it| self.check_type(check, it, span))
            }

            Sequence(parts) if parts.is_empty() => Ok(Value::empty()),
            Slice { items, skip, take } if !items.is_generator() => {
                self.slice_of(items, *skip, *take)
            }
            Range { first, last } => self.range_value(first, last, span),
            Path(path) => self.path_value(path, span),
            Sequence(_)
            | For(_)
            | Group(_)
            | Slice { .. }
            | Numbered(_)
            | Members(_)
            | Sort { .. }
            | Windows(_)
            | Step { .. }
            | InOrder(_)
            | Below(_)
            | Lookup(_)
            | Batches => self.gather(code),
            Select { items, predicate } => self.select(items, predicate, span),
            Positions(positions) => self.at_positions(positions),
            Count(items) => self.count(items).map(|count| Value::Number(count.into())),
            Aggregate { aggregate, items } => self.aggregate(*aggregate, items, span),
            Set(items) => self.collect(items).map(|items| Value::Set(items.into())),
            Field { tuple, index } => self.field(tuple, *index),
            Combine { combination, left, right } => self.combine(*combination, left, right, span),

            Read { of, reading } => self.read_match(of, *reading),
            CountRelated(lookup) => self.count_related(lookup, span),
            Memo(memo) => self.memoized(memo),

            Element(element) => self.loose_element(element, span),
            Attribute { name, value } => self.loose_attribute(name, value, span),
            NewElement(element) => self.build_element(element, span),
            NewDocument { content, statics } => self.build_document(content, statics, span),

            Input => self.input(span),
            External { name, default } => self.external(name, default.as_deref(), span),
            FoldResults => self.fold_results(),

            Apply { operator, operands } => self.apply(operator, operands, span),
            Primitive { primitive, operands } => self.primitive(primitive, operands, span),
            Facts { op, operands } => self.fact_operator(op, operands, span),
            Fixpoint(fixpoint) => self.fixpoint(fixpoint, span),
        }
    }

    #[inline(always)]
    pub(crate) fn test(&mut self, code: &'p Code) -> Flow<bool> {
        match &code.instruction {
            Instruction::Compare(it) => match self.integers_at_hand(&it.left, &it.right) {
                Some((left, right)) => Ok(it.operator.accepts(left.cmp(&right))),
                None => self.compare(it, code.span),
            },
            _ => self.compound_test(code),
        }
    }

    #[inline(never)]
    fn compound_test(&mut self, code: &'p Code) -> Flow<bool> {
        use Instruction::*;
        let span = code.span;
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.compound_test(code));
        }
        match &code.instruction {
            Compare(compare) => self.compare(compare, span),
            And(tests) => self.any_is(tests, false).map(|is_any_false| !is_any_false),
            Or(tests) => self.any_is(tests, true),
            Not(test) => self.test(test).map(|holds| !holds),
            Truth(value) => self.effective_boolean(value, span),
            IsEmpty(items) => self.is_empty(items),
            InstanceOf { value, stated } => self.is_instance(value, stated),
            IsMatched(of) => self.match_number(of).map(|number| self.matches.is_matched(number)),
            Took { of, branch } => self.match_number(of).map(|it| self.matches.took(it, *branch)),
            _ if let Some(value) = self.peek(code) => Ok(value.holds()),
            _ => self.eval(code).map(|value| value.holds()),
        }
    }

    #[inline(always)]
    fn any_is(&mut self, tests: &'p [Code], wanted: bool) -> Flow<bool> {
        for test in tests {
            if self.test(test)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn eval_call(&mut self, call: &'p Call, span: Span) -> Flow<Value> {
        self.call(call, span, |this, body| {
            let result = this.branch(body)?;
            match &result.instruction {
                Instruction::TailCall(call) => Err(this.tail_call(call, result.span)),
                _ => this.eval(result),
            }
        })
    }

    #[inline(never)]
    fn is_instance(&mut self, value: &'p Code, stated: &SequenceType) -> Flow<bool> {
        match self.peek(value) {
            Some(value) => Ok(stated.matches(value)),
            None => self.eval(value).map(|value| stated.matches(&value)),
        }
    }

    #[inline(never)]
    pub(super) fn check_type(
        &mut self,
        check: &TypeCheck,
        value: Value,
        span: Span,
    ) -> Flow<Value> {
        let result = match &check.operator {
            Operator::Convert(stated) => stated.convert(value),
            Operator::Expect(stated, asker) if !stated.matches(&value) => {
                Err(asker.failure(stated, &value))
            }
            _ => Ok(value),
        };
        result.map_err(|error| match check.written_in {
            Some(callee) => Stop::query(error, self.shared.executable.routine(callee), span),
            None => self.fail(error, span),
        })
    }

    #[inline(never)]
    fn field(&mut self, tuple: &'p Code, index: usize) -> Flow<Value> {
        let field_of = |tuple: &Value| tuple.parts()?.get(index).cloned();
        let field = match self.peek(tuple) {
            Some(tuple) => field_of(tuple),
            None => field_of(&self.eval(tuple)?),
        };
        match field {
            Some(deferred @ Value::Opaque(_)) => self.resume(deferred),
            field => Ok(field.unwrap_or_default()),
        }
    }

    #[inline(never)]
    fn read_match(&mut self, of: &'p Code, reading: Reading) -> Flow<Value> {
        let number = self.match_number(of)?;
        let value = self.matches.read(number, reading);
        Ok(if reading == Reading::Location { self.shared.first_location(value) } else { value })
    }

    #[inline(always)]
    pub(crate) fn eval_all(&mut self, operands: &'p [Code]) -> Flow<SmallVec<[Value; 3]>> {
        let mut values = SmallVec::with_capacity(operands.len());
        for operand in operands {
            // Most fields of rows are matches, which are quicker to make anew than to move.
            match self.peek(operand) {
                Some(&Value::Match(number)) => values.push(Value::Match(number)),
                _ => values.push(self.eval(operand)?),
            }
        }
        Ok(values)
    }

    #[inline(never)]
    fn apply(&mut self, operator: &Operator, operands: &'p [Code], span: Span) -> Flow<Value> {
        match operands {
            [only] => {
                let mut values = [self.eval(only)?];
                self.apply_to(operator, &mut values, span)
            }
            [first, second] => {
                let mut values = [self.eval(first)?, self.eval(second)?];
                self.apply_to(operator, &mut values, span)
            }
            [first, second, third] => {
                let mut values = [self.eval(first)?, self.eval(second)?, self.eval(third)?];
                self.apply_to(operator, &mut values, span)
            }
            _ => {
                let mut values = self.eval_all(operands)?;
                self.apply_to(operator, &mut values, span)
            }
        }
    }

    #[inline]
    pub(super) fn apply_to(
        &mut self,
        operator: &Operator,
        values: &mut [Value],
        span: Span,
    ) -> Flow<Value> {
        self.meter.other_work += STEPS_PER_OPERATOR;
        let result = match operator {
            Operator::Call(function, statics) => {
                function.call(values, statics, &mut self.context, &mut self.shared)
            }
            _ => operator.apply(values, &mut self.context, &mut self.shared),
        };
        result.map_err(|error| self.fail_in_library(error, span))
    }

    /// A faulty input is no error of the query's, even where a function met it.
    #[cold]
    fn fail_in_library(&self, error: Error, span: Span) -> Stop {
        let fault = self.shared.documents().take_fault();
        fault.map_or_else(|| self.fail(error, span), Stop::from)
    }
}
