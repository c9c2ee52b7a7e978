//! Gives each variable of a function its slot.
//!
//! No two variables share a slot for want of room. A lazy `let` runs long after its place in the
//! code, and a loop's body runs in the middle of its source, so scopes do not tell what is live.

use xtq_algebra::{Function, Var};
use xtq_diagnostics::Span;

use super::static_type::StaticType;
use super::{Code, Instruction, Primitive, Slot};

pub(super) struct Slots {
    /// By variable.
    bindings: Vec<Option<Binding>>,
    /// By slot.
    slots: Vec<SlotInfo>,
}

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Slot(Slot),
    /// The tuple of an item and its position, which is kept in two slots and built only if it is
    /// read as a whole.
    Numbered {
        item: Slot,
        position: Slot,
    },
    /// The batches of a stream.
    Batches,
}

struct SlotInfo {
    static_type: StaticType,
    is_lazy: bool,
}

impl Slots {
    pub(super) fn new(function: &Function) -> Slots {
        Slots { bindings: vec![None; function.variables.count()], slots: Vec::new() }
    }

    pub(super) fn count(&self) -> usize {
        self.slots.len()
    }

    /// A slot that no variable is bound to yet.
    pub(super) fn fresh(&mut self, static_type: StaticType) -> Slot {
        self.slots.push(SlotInfo { static_type, is_lazy: false });
        Slot(self.slots.len() as u32 - 1)
    }

    pub(super) fn bind(&mut self, var: Var, binding: Binding) {
        self.bindings[var.0 as usize] = Some(binding);
    }

    pub(super) fn declare(&mut self, var: Var, static_type: StaticType) -> Slot {
        let slot = self.fresh(static_type);
        self.bind(var, Binding::Slot(slot));
        slot
    }

    pub(super) fn declare_lazy(&mut self, var: Var, static_type: StaticType) -> Slot {
        let slot = self.declare(var, static_type);
        self.slots[slot.0 as usize].is_lazy = true;
        slot
    }

    /// A variable that nothing binds gets a slot of its own, which holds null.
    pub(super) fn binding(&mut self, var: Var) -> Binding {
        match self.bindings[var.0 as usize] {
            Some(binding) => binding,
            None => Binding::Slot(self.declare(var, StaticType::UNKNOWN)),
        }
    }

    pub(super) fn is_lazy(&self, slot: Slot) -> bool {
        self.slots[slot.0 as usize].is_lazy
    }

    /// Whether reading the variable computes nothing.
    pub(super) fn is_evaluated(&self, var: Var) -> bool {
        match self.bindings[var.0 as usize] {
            Some(Binding::Slot(slot)) => !self.is_lazy(slot),
            Some(Binding::Numbered { .. }) => true,
            Some(Binding::Batches) | None => false,
        }
    }

    /// The slots that hold the values of these variables.
    pub(super) fn of_all(&mut self, vars: &[Var]) -> Vec<Slot> {
        let slots = vars.iter().flat_map(|&var| match self.binding(var) {
            Binding::Slot(slot) => vec![slot],
            Binding::Numbered { item, position } => vec![item, position],
            Binding::Batches => Vec::new(),
        });
        slots.collect()
    }

    pub(super) fn read_slot(&self, slot: Slot, span: Span) -> Code {
        let static_type = self.slots[slot.0 as usize].static_type.clone();
        Code::new(Instruction::Variable(slot), span).typed(static_type)
    }

    pub(super) fn read(&mut self, var: Var, span: Span) -> Code {
        match self.binding(var) {
            Binding::Slot(slot) => self.read_slot(slot, span),
            Binding::Numbered { item, position } => {
                let operands = vec![self.read_slot(item, span), self.read_slot(position, span)];
                Code::new(Instruction::Primitive { primitive: Primitive::Tuple, operands }, span)
            }
            Binding::Batches => Code::new(Instruction::Batches, span),
        }
    }
}
