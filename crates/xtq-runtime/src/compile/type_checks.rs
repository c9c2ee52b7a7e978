//! Type checks, which are dropped where the static type proves them needless.
//!
//! The check of an argument or of a function's result is also pushed down to the parts that make up
//! the value. So `f(($list, $x))` checks only `$x`, and a recursive call that has the right type
//! already is left bare, where it can be a tail call.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Occurrence, Operator, SequenceType};
use xtq_value::{Value, with_stack};

use super::static_type::StaticType;
use super::{Code, Instruction, RoutineId, TypeCheck};

/// A check that is still to be put around some code.
#[derive(Clone)]
pub(super) struct Check {
    /// [`Operator::Convert`] or [`Operator::Expect`].
    operator: Operator,
    stated: SequenceType,
    span: Span,
    written_in: Option<RoutineId>,
}

impl Check {
    /// `None` if the operator is no type check.
    pub(super) fn of(operator: &Operator, span: Span) -> Option<Check> {
        let (Operator::Convert(stated) | Operator::Expect(stated, _)) = operator else {
            return None;
        };
        Some(Check { operator: operator.clone(), stated: stated.clone(), span, written_in: None })
    }

    /// The conversion of an argument to the type of a parameter, which `span` marks in the callee.
    pub(super) fn of_argument(stated: &SequenceType, span: Span, callee: RoutineId) -> Check {
        let operator = Operator::Convert(stated.clone());
        Check { operator, stated: stated.clone(), span, written_in: Some(callee) }
    }

    pub(super) fn around(&self, value: Code) -> Code {
        if self.is_needless_for(&value) {
            return value;
        }
        let check = TypeCheck {
            value,
            operator: self.operator.clone(),
            passes_integer: self.stated.matches(&Value::integer(0)),
            passes_double: self.stated.matches(&Value::double(0.0)),
            written_in: self.written_in,
        };
        Code::new(Instruction::TypeCheck(Box::new(check)), self.span)
    }

    /// Checks each part of the code by itself. That is the same only if all the items are computed:
    /// a consumer that stopped early would miss the error of a later part.
    pub(super) fn push_into(&self, code: &mut Code) {
        if self.is_needless_for(code) {
            return;
        }
        let of_each_part = self.of_each_part(&code.static_type);
        with_stack(|| match (&mut code.instruction, of_each_part) {
            (Instruction::If { then, otherwise, .. }, _) => {
                self.push_into(then);
                self.push_into(otherwise);
            }
            (Instruction::Let { body, .. } | Instruction::LazyLet { body, .. }, _) => {
                self.push_into(body);
            }
            (Instruction::Sequence(parts), Some(check)) => {
                parts.iter_mut().for_each(|part| check.push_into(part));
            }
            (Instruction::For(looped), Some(check)) => check.push_into(&mut looped.body),
            _ => *code = self.around(code.take()),
        });
        code.static_type = (&self.stated).into();
    }

    fn is_needless_for(&self, code: &Code) -> bool {
        code.static_type.is_subtype_of(&(&self.stated).into())
    }

    /// The check for the parts of a sequence, if the number of its items needs none.
    fn of_each_part(&self, whole: &StaticType) -> Option<Check> {
        match &self.stated {
            SequenceType::Of(_, Occurrence::Any) => Some(self.clone()),
            SequenceType::Of(item, Occurrence::AtLeastOne) if !whole.may_be_empty() => {
                let stated = SequenceType::Of(item.clone(), Occurrence::Any);
                Some(Check { operator: Operator::Convert(stated.clone()), stated, ..self.clone() })
            }
            _ => None,
        }
    }
}
