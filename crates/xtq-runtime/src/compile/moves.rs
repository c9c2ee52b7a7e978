//! Finds the last reads of variables in the arguments of a tail call.
//!
//! The frame is about to end, so such a read can move the value out of it. A list that is then held
//! nowhere else can be changed in place: `f(($x, tail($stack)))` copies nothing.

use xtq_value::with_stack;

use super::slots::Slots;
use super::{Code, Instruction, Slot};

pub(super) fn mark(arguments: &mut [Code], slots: &Slots) {
    Liveness { slots, live: Vec::new() }.visit_all(arguments, true);
}

/// Goes through code from its end to its start.
struct Liveness<'a> {
    slots: &'a Slots,
    /// The slots that are read later than the code being visited.
    live: Vec<Slot>,
}

impl Liveness<'_> {
    /// `None` if the code might read anything, so that no read before it is known to be the last.
    /// `may_move` is false where only a number is wanted, which a plain read gives faster.
    fn visit(&mut self, code: &mut Code, may_move: bool) -> Option<()> {
        use Instruction::*;
        with_stack(|| match &mut code.instruction {
            Integer(_) | Constant(_) | Global(_) => Some(()),
            Variable(slot) if self.slots.is_lazy(*slot) => None,
            &mut Variable(slot) => {
                if may_move && !self.live.contains(&slot) {
                    code.instruction = Move(slot);
                }
                self.live.push(slot);
                Some(())
            }
            Sequence(operands) | Apply { operands, .. } => self.visit_all(operands, true),
            Call(call) => self.visit_all(&mut call.arguments, true),
            Slice { items, .. } => self.visit(items, true),
            TypeCheck(check) => self.visit(&mut check.value, may_move),
            Count(items) => self.visit(items, false),
            Path(path) => self.visit(&mut path.starts, false),
            Arithmetic(it) => self.visit_all([&mut it.left, &mut it.right], false),
            Select { items, predicate } => self.visit_all([&mut **items, predicate], false),
            Positions(it) => {
                self.visit(&mut it.test.right, false)?;
                self.visit(&mut it.items, true)
            }
            _ => None,
        })
    }

    fn visit_all<'c>(
        &mut self,
        operands: impl IntoIterator<Item = &'c mut Code, IntoIter: DoubleEndedIterator>,
        may_move: bool,
    ) -> Option<()> {
        operands.into_iter().rev().try_for_each(|operand| self.visit(operand, may_move))
    }
}
