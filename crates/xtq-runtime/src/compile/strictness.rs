//! Strictness: which `let`s can be evaluated at once.
//!
//! A `let` is lazy, so a value that nothing reads raises no error. But if its body reads the
//! variable before it does anything else, nobody can tell the difference, and no thunk is needed.

use xtq_algebra::{Expr, Op, Var};

use super::slots::Slots;

/// How many operators are looked at for one `let`. It keeps a long chain of them linear.
const MAX_VISITS: usize = 64;

/// What happens first when an expression is evaluated.
#[derive(PartialEq)]
enum First {
    /// It reads the variable.
    Reads,
    /// Nothing at all that could be noticed: it is a constant, or a variable that has its value.
    Nothing,
    /// Anything else, or the analysis cannot tell.
    Other,
}

pub(super) fn reads_first(body: &Expr, var: Var, slots: &Slots) -> bool {
    Analysis { slots, visits_left: MAX_VISITS }.first(body, var) == First::Reads
}

struct Analysis<'a> {
    slots: &'a Slots,
    visits_left: usize,
}

impl Analysis<'_> {
    fn first(&mut self, expr: &Expr, var: Var) -> First {
        if self.visits_left == 0 {
            return First::Other;
        }
        self.visits_left -= 1;
        match (&expr.op, expr.args.as_slice()) {
            (Op::Variable(read), _) if *read == var => First::Reads,
            (Op::Variable(read), _) if self.slots.is_evaluated(*read) => First::Nothing,
            (Op::Constant(_), _) => First::Nothing,
            (Op::Let(inner), [value, body]) => match self.first(body, *inner) {
                First::Reads => self.first_of_operands([value], var),
                _ => self.first_of_operands([body], var),
            },
            (
                Op::Apply(_) | Op::Call(_) | Op::Builtin(_) | Op::Arithmetic(_) | Op::Compare(..),
                operands,
            ) => self.first_of_operands(operands, var),
            (
                Op::If
                | Op::For(_)
                | Op::And
                | Op::Or
                | Op::Not
                | Op::Aggregate(_)
                | Op::Slice { .. }
                | Op::Numbered
                | Op::InOrder
                | Op::Path(..)
                | Op::Invariant { .. }
                | Op::Lookup(_),
                [leading, ..],
            ) => self.first_of_operands([leading], var),
            _ => First::Other,
        }
    }

    /// The operands are evaluated in turn, and then the operator does its own work.
    fn first_of_operands<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e Expr>,
        var: Var,
    ) -> First {
        let mut firsts = operands.into_iter().map(|operand| self.first(operand, var));
        firsts.find(|first| *first != First::Nothing).unwrap_or(First::Other)
    }
}
