//! Fuses the steps of a path into one instruction.

use xtq_algebra::Expr;
use xtq_diagnostics::Span;

use super::{Code, Compiler, Instruction, Path, PathStep};

impl Compiler<'_> {
    /// `in-order(for v in starts do v/axis::test)` is a step of a path.
    pub(super) fn in_order(&mut self, items: &Expr, span: Span) -> Code {
        let mut items = self.compile(items);
        if let Some((starts, step, step_span)) = take_step(&mut items) {
            return extend_path(starts, step, step_span);
        }
        Code::new(Instruction::InOrder(Box::new(items)), span)
    }

    pub(super) fn path_from(&mut self, starts: &Expr, step: PathStep, span: Span) -> Code {
        extend_path(self.compile(starts), step, span)
    }
}

/// Takes the step out of code whose items all come from one step, and leaves the starts of it.
fn take_step(items: &mut Code) -> Option<(Code, PathStep, Span)> {
    let mut innermost = &mut *items;
    loop {
        if let Instruction::Step { starts, axis, test } = &mut innermost.instruction {
            let step = PathStep::Axis(*axis, test.clone());
            let span = innermost.span;
            *innermost = starts.take();
            return Some((without_identity_loop(items.take()), step, span));
        }
        innermost = match &mut innermost.instruction {
            Instruction::For(looped) => &mut looped.body,
            Instruction::Let { body, .. } => body,
            _ => return None,
        };
    }
}

/// `for v in e do v` is `e`, and so is `let v = e do v`.
fn without_identity_loop(mut code: Code) -> Code {
    let reads =
        |body: &Code, slot| matches!(body.instruction, Instruction::Variable(it) if it == slot);
    match &mut code.instruction {
        Instruction::For(looped) if reads(&looped.body, looped.item) => looped.source.take(),
        Instruction::Let { slot, value, body } if reads(body, *slot) => value.take(),
        _ => code,
    }
}

fn extend_path(mut starts: Code, step: PathStep, span: Span) -> Code {
    let (starts, mut steps, first_span) = match &mut starts.instruction {
        Instruction::Path(path) => {
            (path.starts.take(), std::mem::take(&mut path.steps), path.first_span)
        }
        _ => (starts, Vec::new(), span),
    };
    steps.push(step);
    // Stopping early must lose no error, and the twig must not reach one node from several.
    let may_stop_early = match steps.as_slice() {
        [PathStep::Axis(..)] => true,
        [PathStep::Twig(twig)] => !twig.can_fail(),
        [PathStep::Axis(..), PathStep::Twig(twig)] => !twig.can_fail() && !twig.descends(),
        _ => false,
    };
    Code::new(Instruction::Path(Box::new(Path { starts, steps, first_span, may_stop_early })), span)
}
