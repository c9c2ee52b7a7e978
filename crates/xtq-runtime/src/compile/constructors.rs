//! Compiles the constructors of elements, with what a writer must know before their content runs.

use xtq_algebra::{Expr, Op};
use xtq_functions::xdm::{Operator, name_in};
use xtq_value::Name;

use super::{Compiler, Element, Instruction, NewElement, NodeName};
use crate::plan::{gives_only_elements, has_late_attribute};

impl Compiler<'_> {
    /// The name of an element or an attribute of XTQ. `computed` has it, unless it is fixed.
    pub(super) fn loose_name(
        &mut self,
        fixed: &Option<Name>,
        computed: &[Expr],
    ) -> Option<NodeName> {
        match computed {
            [name] => Some(NodeName::Computed(self.boxed(name))),
            _ => fixed.clone().map(NodeName::Fixed),
        }
    }

    pub(super) fn element(&mut self, name: NodeName, content: &Expr) -> Instruction {
        // Only the main query's own elements are written as they are made.
        let is_written = self.function.name.is_none();
        Instruction::Element(Box::new(Element {
            name,
            content: self.compile(content),
            is_element_only: is_written && gives_only_elements(content),
            has_late_attribute: is_written && has_late_attribute(self.plan, self.function, content),
        }))
    }

    pub(super) fn new_element(
        &mut self,
        op: &Op,
        name: &Expr,
        parts: &[Expr],
    ) -> Option<Instruction> {
        let Op::NewElement { declared, statics, is_nested } = op else { return None };
        let name = self.boxed(name);
        let name = match &name.instruction {
            Instruction::Constant(value) if let Ok(fixed) = name_in(value) => {
                NodeName::Fixed(fixed.clone())
            }
            _ => NodeName::Computed(name),
        };
        Some(Instruction::NewElement(Box::new(NewElement {
            name,
            declared: declared.clone(),
            statics: statics.clone(),
            parts: self.compile_all(parts),
            is_nested: *is_nested,
            undeclares_namespace: undeclares(op)
                || parts.iter().any(|part| part.contains(&undeclares)),
            is_element_only: parts.iter().all(gives_no_text),
        })))
    }
}

fn gives_no_text(part: &Expr) -> bool {
    part.gives_only(&|item| {
        matches!(item.op, Op::NewElement { .. } | Op::Apply(Operator::Attribute))
    })
}

fn undeclares(op: &Op) -> bool {
    matches!(op, Op::NewElement { declared, .. } if declared.iter().any(|it| it.namespace().is_empty()))
}
