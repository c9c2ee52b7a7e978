//! The stack of frames, in which each active call keeps its variables.

use xtq_diagnostics::Span;
use xtq_limits::Exceeded;
use xtq_value::Value;

use super::caches::{IndexCache, Memoized};
use super::joins::Index;
use super::scalars::Scalar;
use super::{Flow, Worker};
use crate::compile::{Code, Instruction, Routine, Slot};

/// What a slot holds. Machine numbers have cells of their own, so that arithmetic tests one byte.
#[repr(u8)]
pub(super) enum Cell<'p> {
    Unset,
    Integer(i64),
    Double(f64),
    Value(Value),
    /// A lazy `let` that nothing has read yet, and the step at which it was bound.
    Thunk(&'p Code, u64),
    Memo(Box<Memoized>),
    Indexes(Box<IndexCache<Index>>),
}

impl Cell<'_> {
    #[inline(always)]
    pub(super) fn of(value: Value) -> Self {
        let number = value.as_integer().map(Cell::Integer).or(value.as_double().map(Cell::Double));
        match number {
            Some(number) => {
                value.discard();
                number
            }
            None => Cell::Value(value),
        }
    }

    /// Its value, unless that is still to be computed.
    #[inline(always)]
    pub(super) fn value(&self) -> Option<Value> {
        match self {
            Cell::Value(value) => Some(value.clone()),
            Cell::Integer(integer) => Some(Value::integer(*integer)),
            Cell::Double(double) => Some(Value::double(*double)),
            Cell::Thunk(..) => None,
            Cell::Unset | Cell::Memo(_) | Cell::Indexes(_) => Some(Value::Null),
        }
    }

    /// Replaces the content. Unlike an assignment, this makes no call if the old one owns nothing.
    #[inline(always)]
    pub(super) fn set(&mut self, new: Self) {
        if self.owns_nothing() {
            std::mem::forget(std::mem::replace(self, new))
        } else {
            *self = new
        }
    }

    #[inline(always)]
    fn owns_nothing(&self) -> bool {
        matches!(
            self,
            Cell::Unset
                | Cell::Integer(_)
                | Cell::Double(_)
                | Cell::Thunk(..)
                | Cell::Value(Value::Match(_))
        )
    }
}

pub(crate) struct Frames<'p> {
    /// Those from `top` on are spare. They own nothing, and are written before they are read.
    pub(super) cells: Vec<Cell<'p>>,
    pub(super) top: usize,
    /// The routine that is running, and where its frame starts in `cells`.
    pub(crate) routine: &'p Routine,
    pub(super) base: usize,
    /// How many calls are active.
    pub(super) depth: usize,
    /// The callee and the place of a tail call that is unwinding to its caller's start. Its
    /// arguments are at the top of the stack.
    pub(super) tail_call: Option<(&'p Routine, Span)>,
    /// The innermost chain of tail calls that is running.
    pub(super) chain: Chain,
}

/// The variables of the main query's frame, in a form that any thread can read. Caches are left out.
pub(crate) struct SavedFrame<'p>(Vec<Result<Value, (&'p Code, u64)>>);

/// Tail calls that have taken over one frame, one after the other.
#[derive(Clone, Copy, Default)]
pub(super) struct Chain {
    /// The depth of that frame.
    pub(super) depth: usize,
    pub(super) calls: usize,
}

impl<'p> Frames<'p> {
    pub(super) fn new(routine: &'p Routine) -> Frames<'p> {
        let chain = Chain::default();
        Frames { cells: Vec::new(), top: 0, routine, base: 0, depth: 0, tail_call: None, chain }
    }

    /// How many callers have given the current frame away by a tail call.
    pub(super) fn replaced_callers(&self) -> usize {
        if self.chain.depth == self.depth { self.chain.calls } else { 0 }
    }

    pub(super) fn reset(&mut self, main: &'p Routine) {
        *self = Frames { cells: std::mem::take(&mut self.cells), ..Frames::new(main) };
        self.cells.clear();
        self.cells.resize_with(main.frame_size, || Cell::Unset);
        self.enter(main, 0);
    }

    /// The current frame must be the main query's.
    pub(crate) fn save(&self) -> SavedFrame<'p> {
        let save = |cell: &Cell<'p>| match *cell {
            Cell::Thunk(code, bound_at) => Err((code, bound_at)),
            _ => Ok(cell.value().unwrap_or_default()),
        };
        SavedFrame(self.cells[..self.routine.frame_size].iter().map(save).collect())
    }

    pub(crate) fn restore(&mut self, saved: &SavedFrame<'p>) {
        for (cell, saved) in self.cells.iter_mut().zip(&saved.0) {
            *cell = match saved {
                Ok(Value::Null) => Cell::Unset,
                Ok(value) => Cell::of(value.clone()),
                Err((code, bound_at)) => Cell::Thunk(code, *bound_at),
            };
        }
    }

    /// Makes a frame of the cells from `base` on, which start with the arguments. There must be
    /// room.
    #[inline(always)]
    pub(super) fn enter(&mut self, routine: &'p Routine, base: usize) {
        self.routine = routine;
        self.base = base;
        self.top = base + routine.frame_size;
    }

    /// Makes sure that there are this many spare cells.
    #[inline(always)]
    pub(super) fn make_room(&mut self, count: usize) -> Result<(), Exceeded> {
        if self.top + count <= self.cells.len() { Ok(()) } else { self.add_cells(count) }
    }

    #[cold]
    fn add_cells(&mut self, count: usize) -> Result<(), Exceeded> {
        xtq_limits::grow(&mut self.cells, count)?;
        self.cells.resize_with(self.cells.capacity(), || Cell::Unset);
        Ok(())
    }

    /// A number is copied field by field. It has mostly just been written so, and a processor that
    /// reads those fields back as one block must first wait for them.
    #[inline(always)]
    pub(super) fn move_cell(&mut self, from: usize, to: usize) {
        match self.cells[from] {
            Cell::Integer(integer) => self.cells[to].set(Cell::Integer(integer)),
            Cell::Double(double) => self.cells[to].set(Cell::Double(double)),
            _ => self.cells[to] = std::mem::replace(&mut self.cells[from], Cell::Unset),
        }
    }

    #[inline(always)]
    pub(super) fn index_of(&self, slot: Slot) -> usize {
        self.base + slot.0 as usize
    }

    /// Drops the cells from `base` on.
    #[inline(always)]
    pub(super) fn pop_to(&mut self, base: usize) {
        for cell in &mut self.cells[base..self.top] {
            if !cell.owns_nothing() {
                *cell = Cell::Unset;
            }
        }
        self.top = base;
    }

    #[inline(always)]
    pub(super) fn cell(&self, slot: Slot) -> &Cell<'p> {
        &self.cells[self.base + slot.0 as usize]
    }

    #[inline(always)]
    pub(super) fn cell_mut(&mut self, slot: Slot) -> &mut Cell<'p> {
        &mut self.cells[self.base + slot.0 as usize]
    }
}

impl<'p> Worker<'p> {
    #[inline(always)]
    pub(crate) fn bind(&mut self, slot: Slot, value: Value) {
        self.frames.cell_mut(slot).set(Cell::of(value));
    }

    #[inline]
    pub(super) fn bind_lazily(&mut self, slot: Slot, value: &'p Code) {
        self.meter.steps += 1;
        self.frames.cell_mut(slot).set(Cell::Thunk(value, self.meter.steps));
    }

    #[inline(always)]
    pub(super) fn read(&mut self, slot: Slot) -> Flow<Value> {
        match self.frames.cell(slot).value() {
            Some(value) => Ok(value),
            None => self.force(slot),
        }
    }

    #[inline]
    pub(super) fn take(&mut self, slot: Slot) -> Value {
        match std::mem::replace(self.frames.cell_mut(slot), Cell::Unset) {
            Cell::Value(value) => value,
            other => other.value().unwrap_or_default(),
        }
    }

    /// Evaluates code into the cell at this index of the stack. A number does not become a value on
    /// the way.
    #[inline(always)]
    pub(super) fn eval_into(&mut self, index: usize, code: &'p Code) -> Flow {
        if let Instruction::Move(slot) = code.instruction {
            self.frames.move_cell(self.frames.index_of(slot), index);
            return Ok(());
        }
        match self.scalar(code)? {
            Scalar::Integer(integer) => self.frames.cells[index].set(Cell::Integer(integer)),
            Scalar::Double(double) => self.frames.cells[index].set(Cell::Double(double)),
            Scalar::Spilled => {
                self.frames.cells[index] = Cell::Value(self.value_of(Scalar::Spilled))
            }
        }
        Ok(())
    }

    /// The value of a constant, or of a variable that holds one other than a number. It spares a
    /// clone.
    #[inline(always)]
    pub(super) fn peek<'a>(&'a self, code: &'a Code) -> Option<&'a Value> {
        match &code.instruction {
            Instruction::Variable(slot) if let Cell::Value(value) = self.frames.cell(*slot) => {
                Some(value)
            }
            Instruction::Constant(value) => Some(value),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn force(&mut self, slot: Slot) -> Flow<Value> {
        let Cell::Thunk(code, bound_at) = *self.frames.cell(slot) else { return Ok(Value::Null) };
        let value = self.eval(code).map_err(|stop| stop.out_of_binding(bound_at))?;
        self.bind(slot, value.clone());
        Ok(value)
    }
}
