//! Evaluates code that refers to matches: the match that a variable or a row holds, and the
//! matches one level below it.

use xtq_algebra::pattern::{LevelKind, MATCHED};
use xtq_algebra::{MatchFilter, Model, Reading};
use xtq_diagnostics::Span;
use xtq_value::Value;

use super::matches::{ABSENT, Cursor};
use super::{Flow, Worker};
use crate::compile::{Below, Code, Instruction};

impl<'p> Worker<'p> {
    #[inline]
    pub(super) fn match_number(&mut self, code: &'p Code) -> Flow<u32> {
        match self.peek(code) {
            Some(Value::Match(number)) => Ok(*number),
            _ => self.evaluated_match_number(code),
        }
    }

    /// The match that the code gives, if it reads one from a field of a row that a variable holds.
    #[inline(always)]
    pub(super) fn match_in_row(&self, code: &Code) -> Option<u32> {
        let Instruction::Field { tuple, index } = &code.instruction else { return None };
        let Value::Tuple(row) = self.peek(tuple)? else { return None };
        if let Value::Match(number) = row.get(*index)? { Some(*number) } else { None }
    }

    /// The one match that the code gives, if that can be seen without evaluating it.
    #[inline(always)]
    pub(super) fn only_match(&self, code: &Code) -> Option<u32> {
        let Instruction::Below(below) = &code.instruction else { return self.match_in_row(code) };
        let &Value::Match(parent) = self.peek(&below.parent)? else { return None };
        self.matches.only(self.matches.first_below(parent, below.index), below.only)
    }

    /// The match whose value the code gives, if it only reads that of a variable. Borrowing the
    /// value from the match spares a clone.
    #[inline(always)]
    pub(super) fn match_read_by(&self, code: &Code) -> Option<u32> {
        let Instruction::Read { of, reading: Reading::Value } = &code.instruction else {
            return None;
        };
        if let Value::Match(number) = self.peek(of)? { Some(*number) } else { None }
    }

    fn evaluated_match_number(&mut self, code: &'p Code) -> Flow<u32> {
        if let Some(number) = self.match_in_row(code) {
            return Ok(number);
        }
        Ok(if let Value::Match(number) = self.eval(code)? { number } else { ABSENT })
    }

    #[inline]
    pub(super) fn each_below(
        &mut self,
        below: &'p Below,
        span: Span,
        mut consume: impl FnMut(&mut Self, Value) -> Flow,
    ) -> Flow {
        let mut cursor = self.below(below, span)?;
        while let Some(number) = cursor.next(&self.matches) {
            consume(self, Value::Match(number))?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn below(&mut self, below: &'p Below, span: Span) -> Flow<Cursor> {
        let parent = self.match_number(&below.parent)?;
        let at = self.matches.first_below(parent, below.index);
        if at != ABSENT {
            return Ok(Cursor { at, only: below.only });
        }
        if self.function().model == Model::Xdm {
            let at = self.match_on_demand(below.level, parent, span)?;
            return Ok(Cursor { at, only: MatchFilter::All });
        }
        // A join in a branch that was not taken removes no row.
        let passes = below.only == MatchFilter::Branch(MATCHED)
            && matches!(self.function().patterns[below.level].kind, LevelKind::Join);
        Ok(Cursor { at, only: if passes { MatchFilter::All } else { below.only } })
    }
}
