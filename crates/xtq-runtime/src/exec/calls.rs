//! Calls, tail calls and globals.
//!
//! Arguments are pushed on the stack of cells, where they become the start of the callee's frame.
//! So a call allocates nothing.

use xtq_algebra::Model;
use xtq_diagnostics::Span;
use xtq_value::{Error, Value};

use super::frames::{Cell, Chain};
use super::matches::Mark;
use super::{Flow, Stop, Worker};
use crate::compile::{Call, Code, Routine, RoutineId};

/// What is restored when a call ends.
#[derive(Clone, Copy)]
struct Caller<'p> {
    routine: &'p Routine,
    base: usize,
    /// The end of the table of matches, if the callee's own are dropped.
    matches: Option<Mark>,
}

impl<'p> Worker<'p> {
    /// `run` evaluates the callee's body, in whichever way the caller wants its result.
    #[inline(always)]
    pub(super) fn call<T>(
        &mut self,
        call: &'p Call,
        span: Span,
        run: impl FnMut(&mut Self, &'p Code) -> Flow<T>,
    ) -> Flow<T> {
        let routine = self.shared.executable.routine(call.routine);
        let base = self.push_arguments(call, routine, span)?;
        self.invoke(routine, base, span, run)
    }

    /// A call whose arguments are values already.
    pub(crate) fn call_with<T>(
        &mut self,
        routine: &'p Routine,
        arguments: impl IntoIterator<Item = Value>,
        span: Span,
        run: impl FnMut(&mut Self, &'p Code) -> Flow<T>,
    ) -> Flow<T> {
        let base = self.start_frame(routine, span)?;
        let mut arguments = arguments.into_iter();
        for cell in &mut self.frames.cells[base..self.frames.top] {
            *cell = Cell::of(arguments.next().unwrap_or_default());
        }
        self.invoke(routine, base, span, run)
    }

    /// Leaves the arguments on the stack, and unwinds to the caller's [`Worker::invoke`].
    #[inline(never)]
    pub(super) fn tail_call(&mut self, call: &'p Call, span: Span) -> Stop {
        let routine = self.shared.executable.routine(call.routine);
        if let Err(stop) = self.push_arguments(call, routine, span) {
            return stop;
        }
        self.frames.tail_call = Some((routine, span));
        Stop::Break
    }

    /// Makes an ordinary call of the tail call that is unwinding, if `stop` is one.
    pub(super) fn complete_tail_call(&mut self, stop: Stop) -> Flow<Value> {
        let Some((routine, span)) = self.frames.tail_call.take() else { return Err(stop) };
        let base = self.frames.top - routine.parameter_count;
        self.invoke(routine, base, span, Self::eval)
    }

    /// Takes cells for the callee's arguments, with room above for the rest of its frame. Returns
    /// where they start.
    #[inline(always)]
    fn start_frame(&mut self, callee: &Routine, span: Span) -> Flow<usize> {
        let room = self.frames.make_room(callee.frame_size);
        self.at(room, span)?;
        let base = self.frames.top;
        self.frames.top += callee.parameter_count;
        Ok(base)
    }

    /// Returns where the arguments start.
    #[inline(always)]
    fn push_arguments(&mut self, call: &'p Call, callee: &Routine, span: Span) -> Flow<usize> {
        let base = self.start_frame(callee, span)?;
        for (index, argument) in (base..).zip(&call.arguments) {
            if let Err(stop) = self.eval_into(index, argument) {
                self.frames.pop_to(base);
                return Err(stop);
            }
        }
        Ok(base)
    }

    /// Runs a routine on the arguments from `base` on, and then any tail calls that it makes.
    #[inline(always)]
    fn invoke<T>(
        &mut self,
        routine: &'p Routine,
        base: usize,
        span: Span,
        mut run: impl FnMut(&mut Self, &'p Code) -> Flow<T>,
    ) -> Flow<T> {
        if let Err(stop) = self.check_depth(routine, span) {
            self.frames.pop_to(base);
            return Err(stop);
        }
        let caller = Caller {
            routine: self.frames.routine,
            base: self.frames.base,
            matches: routine.owns_matches.then(|| self.matches.mark()),
        };
        self.frames.depth += 1;
        self.frames.enter(routine, base);
        match run(self, &routine.body) {
            Ok(result) => {
                self.return_to(caller);
                Ok(result)
            }
            Err(stop) => {
                let result = self.run_tail_calls(stop, caller.matches, run);
                self.return_to(caller);
                result
            }
        }
    }

    #[inline(always)]
    fn return_to(&mut self, caller: Caller<'p>) {
        self.frames.pop_to(self.frames.base);
        self.frames.depth -= 1;
        self.frames.routine = caller.routine;
        self.frames.base = caller.base;
        if let Some(mark) = caller.matches {
            self.matches.release(mark);
        }
    }

    #[inline(always)]
    fn check_depth(&mut self, routine: &Routine, span: Span) -> Flow {
        if self.frames.depth >= self.shared.options.max_recursion {
            return Err(self.too_deep(routine, span));
        }
        self.step(span)
    }

    #[cold]
    fn too_deep(&self, routine: &Routine, span: Span) -> Stop {
        let message =
            format!("calls of `{}` nest more than {} deep", routine.name(), self.frames.depth);
        let help =
            "check that the recursion ends; if it does, raise the limit with --max-recursion";
        self.fail(Error::new("recursion-limit", message).with_help(help), span)
    }

    /// If `stop` is a tail call, gives the current frame to one callee after another.
    ///
    /// As many tail calls as could have nested are free. After those, the chain may take
    /// `max_steps`, counting all that its calls do, so that an endless one ends soon even if each
    /// call is slow.
    #[inline(never)]
    fn run_tail_calls<T>(
        &mut self,
        stop: Stop,
        mark: Option<Mark>,
        mut run: impl FnMut(&mut Self, &'p Code) -> Flow<T>,
    ) -> Flow<T> {
        let options = self.shared.options;
        let outer = self.frames.chain;
        let mut calls = 0;
        let mut last_step = u64::MAX;
        let mut result = Err(stop);
        while let Some((routine, span)) = self.frames.tail_call.take() {
            if calls == options.max_recursion {
                last_step = self.meter.work().saturating_add(options.max_steps as u64);
            }
            if calls > options.max_recursion && self.meter.work() > last_step {
                result = Err(self.endless(routine, span));
                break;
            }
            calls += 1;
            self.frames.chain = Chain { depth: self.frames.depth, calls };
            // Replacing the frame takes as long as the call itself.
            self.meter.other_work += 1;
            if let Err(stop) = self.step(span) {
                result = Err(stop);
                break;
            }
            if let Some(mark) = mark {
                self.matches.release(mark);
            }
            self.replace_frame(routine);
            result = run(self, &routine.body);
        }
        self.frames.chain = outer;
        result
    }

    #[inline(always)]
    fn replace_frame(&mut self, routine: &'p Routine) {
        let frames = &mut self.frames;
        let arguments = frames.top - routine.parameter_count;
        for index in 0..routine.parameter_count {
            frames.move_cell(arguments + index, frames.base + index);
        }
        frames.pop_to(frames.base + routine.parameter_count);
        frames.enter(routine, frames.base);
    }

    #[cold]
    fn endless(&self, routine: &Routine, span: Span) -> Stop {
        let message = format!(
            "the tail calls of `{}` have not ended after {} steps",
            routine.name(),
            self.shared.options.max_steps
        );
        let help = "check that the recursion ends; if it does, raise the limit with --max-steps, \
            which counts from the call at which --max-recursion is passed";
        self.fail(Error::new("recursion-limit", message).with_help(help), span)
    }

    /// A global is computed when it is first read.
    #[inline]
    pub(super) fn global(&mut self, id: RoutineId, span: Span) -> Flow<Value> {
        match self.shared.global(id).get() {
            Some(value) => Ok(value.clone()),
            None => self.compute_global(id, span),
        }
    }

    #[cold]
    fn compute_global(&mut self, id: RoutineId, span: Span) -> Flow<Value> {
        let routine = self.shared.executable.routine(id);
        if self.open_globals.contains(&id) {
            let code = if self.shared.plan.model() == Model::Xdm { "XQDY0054" } else { "no-value" };
            let message = format!("`{}` needs its own value", routine.name());
            return Err(self.fail(Error::new(code, message), span));
        }
        self.open_globals.push(id);
        let value = self.call_with(routine, [], span, Self::eval);
        self.open_globals.pop();
        let value = value.map_err(|stop| stop.out_of_binding(0))?;
        Ok(self.shared.global(id).get_or_init(|| value).clone())
    }
}
