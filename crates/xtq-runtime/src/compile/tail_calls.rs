//! Finds the calls whose result is the caller's own result. They take over the caller's frame, so a
//! recursion by such calls runs in constant space.

use xtq_algebra::Op;
use xtq_functions::Aggregate;
use xtq_value::with_stack;

use super::{Call, Code, Compiler, Instruction, Primitive, moves};

impl Compiler<'_> {
    pub(super) fn mark_tail_calls(&self, code: &mut Code) {
        with_stack(|| match &mut code.instruction {
            Instruction::If { then, otherwise, .. } => {
                self.mark_tail_calls(then);
                self.mark_tail_calls(otherwise);
            }
            Instruction::Case(case) => {
                self.mark_tail_calls(&mut case.then);
                self.mark_tail_calls(&mut case.otherwise);
            }
            Instruction::Let { body, .. } | Instruction::LazyLet { body, .. } => {
                self.mark_tail_calls(body);
            }
            Instruction::Primitive { primitive: Primitive::Return { as_set }, operands } => {
                operands.iter_mut().for_each(|result| self.mark_in_result(result, *as_set));
            }
            Instruction::Call(call) => {
                moves::mark(&mut call.arguments, &self.slots);
                mark(code);
            }
            _ => {}
        });
    }

    /// The result of an XTQ function is the first item of some loops over the matches of its
    /// argument. It may be a `||` of several such results, of which the last can hold a tail call:
    /// the evaluator makes an ordinary call of it if an earlier side was built.
    fn mark_in_result(&self, code: &mut Code, as_set: bool) {
        with_stack(|| match &mut code.instruction {
            Instruction::Primitive { primitive: Primitive::Union, operands } => {
                operands.last_mut().into_iter().for_each(|last| self.mark_in_result(last, as_set));
            }
            Instruction::Aggregate { aggregate: Aggregate::Head, items } => {
                self.mark_first_item(items, as_set);
            }
            _ => {}
        });
    }

    /// An XTQ call gives exactly one item, so the first call that the loops come to ends them.
    fn mark_first_item(&self, code: &mut Code, as_set: bool) {
        with_stack(|| match &mut code.instruction {
            Instruction::If { then, otherwise, .. } => {
                self.mark_first_item(then, as_set);
                self.mark_first_item(otherwise, as_set);
            }
            Instruction::Let { body, .. } | Instruction::LazyLet { body, .. } => {
                self.mark_first_item(body, as_set);
            }
            Instruction::For(looped) => self.mark_first_item(&mut looped.body, as_set),
            Instruction::Call(call) if self.returns_alike(call, as_set) => mark(code),
            _ => {}
        });
    }

    /// Whether the callee gives its result the form that the caller would.
    fn returns_alike(&self, call: &Call, as_set: bool) -> bool {
        let callee = &self.plan.program.functions[call.routine.0 as usize];
        callee.body.gives_only(&|result| result.op == Op::Return { as_set })
    }
}

fn mark(code: &mut Code) {
    code.instruction = match std::mem::replace(&mut code.instruction, Instruction::Input) {
        Instruction::Call(call) => Instruction::TailCall(call),
        other => other,
    };
}
