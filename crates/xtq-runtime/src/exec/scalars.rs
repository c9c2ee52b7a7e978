//! Arithmetic on machine numbers.
//!
//! Integers that fit 64 bits, and doubles, pass from one operator to the next in registers. The
//! types are tested as the code runs, so a query needs no declarations to be fast. Any other
//! operand, and any overflow, goes to the library, whose results are exact.

use xtq_diagnostics::Span;
use xtq_functions::xdm::calculate;
use xtq_value::{Error, Value};

use super::frames::Cell;
use super::{Flow, Worker};
use crate::compile::{Arithmetic, Call, Code, Instruction, TypeCheck};

/// The result of [`Worker::scalar`].
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Integer(i64),
    Double(f64),
    /// Any other value. It waits in the worker, and must be taken before anything else is
    /// evaluated.
    Spilled,
}

impl Scalar {
    #[inline(always)]
    fn of(value: &Value) -> Option<Scalar> {
        value.as_integer().map(Scalar::Integer).or_else(|| value.as_double().map(Scalar::Double))
    }

    /// Two numbers of which one is a double, both as doubles.
    #[inline(always)]
    pub(super) fn promote(left: Scalar, right: Scalar) -> Option<(f64, f64)> {
        match (left, right) {
            (Scalar::Double(left), Scalar::Double(right)) => Some((left, right)),
            (Scalar::Double(left), Scalar::Integer(right)) => Some((left, right as f64)),
            (Scalar::Integer(left), Scalar::Double(right)) => Some((left as f64, right)),
            _ => None,
        }
    }
}

impl<'p> Worker<'p> {
    #[inline(always)]
    pub(super) fn scalar(&mut self, code: &'p Code) -> Flow<Scalar> {
        match &code.instruction {
            Instruction::Variable(slot) => match *self.frames.cell(*slot) {
                Cell::Integer(integer) => Ok(Scalar::Integer(integer)),
                Cell::Double(double) => Ok(Scalar::Double(double)),
                _ => self.other_scalar(code),
            },
            Instruction::Integer(integer) => Ok(Scalar::Integer(*integer)),
            Instruction::Arithmetic(it) => {
                let integers = self.integers_at_hand(&it.left, &it.right);
                match integers.and_then(|(left, right)| it.operator.on_integers(left, right)) {
                    Some(result) => Ok(Scalar::Integer(result)),
                    None => self.arithmetic(it, code.span),
                }
            }
            Instruction::Call(call) => self.scalar_call(call, code.span),
            _ => self.other_scalar(code),
        }
    }

    /// Two operands that are constants or variables, and integers, as in `$i + 1`. They spare a
    /// call.
    #[inline(always)]
    pub(super) fn integers_at_hand(&self, left: &Code, right: &Code) -> Option<(i64, i64)> {
        let integer = |code: &Code| match code.instruction {
            Instruction::Variable(slot) if let Cell::Integer(integer) = self.frames.cell(slot) => {
                Some(*integer)
            }
            Instruction::Integer(integer) => Some(integer),
            _ => None,
        };
        Some((integer(left)?, integer(right)?))
    }

    #[inline(never)]
    fn scalar_call(&mut self, call: &'p Call, span: Span) -> Flow<Scalar> {
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.scalar_call(call, span));
        }
        self.call(call, span, |this, body| {
            let result = this.branch(body)?;
            this.scalar(result)
        })
    }

    #[inline(never)]
    fn other_scalar(&mut self, code: &'p Code) -> Flow<Scalar> {
        if self.is_stack_full() {
            return self.on_new_stack(code.span, |this| this.other_scalar(code));
        }
        match &code.instruction {
            Instruction::If { .. } | Instruction::Let { .. } | Instruction::LazyLet { .. } => {
                let result = self.branch(code)?;
                self.scalar(result)
            }
            Instruction::TypeCheck(check) => self.checked_scalar(check, code.span),
            Instruction::Constant(value) if let Some(number) = Scalar::of(value) => Ok(number),
            Instruction::Count(items) if let Some(Value::Sequence(items)) = self.peek(items) => {
                Ok(Scalar::Integer(items.len() as i64))
            }
            Instruction::TailCall(call) => Err(self.tail_call(call, code.span)),
            _ => {
                let value = self.eval(code)?;
                Ok(self.scalar_of(value))
            }
        }
    }

    fn checked_scalar(&mut self, check: &'p TypeCheck, span: Span) -> Flow<Scalar> {
        match self.scalar(&check.value)? {
            integer @ Scalar::Integer(_) if check.passes_integer => Ok(integer),
            double @ Scalar::Double(_) if check.passes_double => Ok(double),
            other => {
                let value = self.value_of(other);
                let value = self.check_type(check, value, span)?;
                Ok(self.scalar_of(value))
            }
        }
    }

    #[inline(always)]
    fn scalar_of(&mut self, value: Value) -> Scalar {
        match Scalar::of(&value) {
            Some(number) => {
                value.discard();
                number
            }
            None => {
                std::mem::replace(&mut self.spilled, value).discard();
                Scalar::Spilled
            }
        }
    }

    #[inline(always)]
    pub(super) fn value_of(&mut self, scalar: Scalar) -> Value {
        match scalar {
            Scalar::Integer(integer) => Value::integer(integer),
            Scalar::Double(double) => Value::double(double),
            Scalar::Spilled => std::mem::take(&mut self.spilled),
        }
    }

    /// The operands of a binary operator, as values. A spilled `left` must be taken before the
    /// right side is evaluated, so `right` is then `None`, and `right_code` gives it.
    #[inline(always)]
    pub(super) fn operand_values(
        &mut self,
        left: Scalar,
        right: Option<Scalar>,
        right_code: &'p Code,
    ) -> Flow<(Value, Value)> {
        let left = self.value_of(left);
        let right = match right {
            Some(right) => self.value_of(right),
            None => self.eval(right_code)?,
        };
        Ok((left, right))
    }

    #[inline(never)]
    pub(super) fn arithmetic(&mut self, arithmetic: &'p Arithmetic, span: Span) -> Flow<Scalar> {
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.arithmetic(arithmetic, span));
        }
        let left = self.scalar(&arithmetic.left)?;
        if let Scalar::Spilled = left {
            return self.general_arithmetic(arithmetic, left, None, span);
        }
        let right = self.scalar(&arithmetic.right)?;
        let result = match (left, right) {
            (Scalar::Integer(left), Scalar::Integer(right)) => {
                arithmetic.operator.on_integers(left, right).map(Scalar::Integer)
            }
            _ => Scalar::promote(left, right)
                .and_then(|(left, right)| arithmetic.operator.on_doubles(left, right))
                .map(Scalar::Double),
        };
        match result {
            Some(result) => Ok(result),
            None => self.general_arithmetic(arithmetic, left, Some(right), span),
        }
    }

    /// `right` is `None` if it is still to be evaluated.
    #[inline(never)]
    fn general_arithmetic(
        &mut self,
        arithmetic: &'p Arithmetic,
        left: Scalar,
        right: Option<Scalar>,
        span: Span,
    ) -> Flow<Scalar> {
        let (left, right) = self.operand_values(left, right, &arithmetic.right)?;
        let result = match arithmetic.loose {
            Some(operator) => loose_arithmetic(operator, &left, &right),
            None => calculate(arithmetic.operator, &left, &right),
        };
        let result = self.at(result, span)?;
        Ok(self.scalar_of(result))
    }
}

/// XTQ reads text as an exact number, and gives null if either side is missing.
fn loose_arithmetic(
    operator: xtq_value::Arithmetic,
    left: &Value,
    right: &Value,
) -> Result<Value, Error> {
    match (left.to_operand()?, right.to_operand()?) {
        (Some(left), Some(right)) => left.apply(operator, &right).map(Value::Number),
        _ => Ok(Value::Null),
    }
}
