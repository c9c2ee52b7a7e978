//! Compiles arithmetic, comparisons and the other operators of XPath.

use xtq_algebra::{Expr, Model};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Calculation, Collation, Operator};
use xtq_value::{Comparison, Error, Value};

use super::{Arithmetic, Code, Compare, CompareRules, Compiler, Instruction, PathStep, Strategy};

impl Compiler<'_> {
    /// The common operators have instructions of their own. The library applies the rest.
    pub(super) fn xpath_operator(&mut self, operator: &Operator, operands: &[Expr]) -> Instruction {
        use Instruction as I;
        match (operator, operands) {
            (Operator::Calculate(operator), [left, right]) => {
                self.arithmetic(*operator, None, left, right)
            }
            (Operator::CompareGenerally(operator, statics), [left, right]) => {
                self.comparison(*operator, CompareRules::General(statics.clone()), left, right)
            }
            (Operator::Range, [first, last]) => {
                I::Range { first: self.boxed(first), last: self.boxed(last) }
            }
            (Operator::Select, [items, predicate]) => {
                I::Select { items: self.boxed(items), predicate: self.boxed(predicate) }
            }
            (&Operator::Combine(combination), [left, right]) => {
                I::Combine { combination, left: self.boxed(left), right: self.boxed(right) }
            }
            (Operator::InstanceOf(stated), [value]) => {
                I::InstanceOf { value: self.boxed(value), stated: stated.clone() }
            }
            (Operator::Fail(code, message), _) => I::Fail(Error::new(code, message.to_string())),
            (Operator::Evaluated, [value]) => match self.compile(value) {
                Code { instruction: I::Variable(slot), .. } if !self.slots.is_lazy(slot) => {
                    I::Constant(Value::Bool(true))
                }
                value => I::Apply { operator: Operator::Evaluated, operands: vec![value] },
            },
            _ => I::Apply { operator: operator.clone(), operands: self.compile_all(operands) },
        }
    }

    /// In XQuery, a list of constants is one constant.
    pub(super) fn sequence(&mut self, parts: &[Expr], span: Span) -> Code {
        let parts = self.compile_all(parts);
        let constant = |part: &Code| match &part.instruction {
            Instruction::Integer(integer) => Some(Value::integer(*integer)),
            Instruction::Constant(item) if item.item_count() == 1 => Some(item.clone()),
            _ => None,
        };
        let items: Option<Vec<Value>> = parts.iter().map(constant).collect();
        let code = Code::new(Instruction::Sequence(parts), span);
        match items.filter(|items| items.len() > 1 && self.function.model == Model::Xdm) {
            Some(items) => Code::new(Instruction::Constant(Value::sequence(items)), span)
                .typed(code.static_type.clone()),
            None => code,
        }
    }

    pub(super) fn truth(&mut self, value: &Expr, span: Span) -> Code {
        if let (Some(Operator::CompareValues(operator, collation)), [left, right]) =
            (value.operator(), value.args.as_slice())
        {
            let comparison =
                self.comparison(*operator, CompareRules::Values(*collation), left, right);
            return Code::new(comparison, value.span);
        }
        let value = self.boxed(value);
        if value.static_type.is_boolean() {
            *value
        } else if value.static_type.has_only_nodes() {
            let is_empty = Code::new(Instruction::IsEmpty(value), span);
            Code::new(Instruction::Not(Box::new(is_empty)), span)
        } else {
            Code::new(Instruction::Truth(value), span)
        }
    }

    pub(super) fn comparison(
        &mut self,
        operator: Comparison,
        rules: CompareRules,
        left: &Expr,
        right: &Expr,
    ) -> Instruction {
        let left = self.compile(left);
        let right = self.compile(right);
        let strategy = strategy(operator, &rules, &left, &right);
        Instruction::Compare(Box::new(Compare { operator, rules, strategy, left, right }))
    }

    pub(super) fn loose_arithmetic(
        &mut self,
        operator: xtq_value::Arithmetic,
        left: &Expr,
        right: &Expr,
    ) -> Option<Instruction> {
        Some(self.arithmetic(calculation(operator)?, Some(operator), left, right))
    }

    fn arithmetic(
        &mut self,
        operator: Calculation,
        loose: Option<xtq_value::Arithmetic>,
        left: &Expr,
        right: &Expr,
    ) -> Instruction {
        let left = self.compile(left);
        let right = self.compile(right);
        Instruction::Arithmetic(Box::new(Arithmetic { operator, loose, left, right }))
    }
}

fn calculation(operator: xtq_value::Arithmetic) -> Option<Calculation> {
    use xtq_value::Arithmetic::*;
    Some(match operator {
        Add => Calculation::Add,
        Subtract => Calculation::Subtract,
        Multiply => Calculation::Multiply,
        Divide => Calculation::Divide,
        Modulo => Calculation::Modulo,
        _ => return None,
    })
}

fn strategy(operator: Comparison, rules: &CompareRules, left: &Code, right: &Code) -> Strategy {
    if let CompareRules::General(statics) = rules {
        let is_search = operator == Comparison::Equal && statics.collation == Collation::Codepoint;
        match (&left.instruction, &right.instruction) {
            (_, Instruction::Range { .. }) => return Strategy::SampleRange,
            // Of two paths, one that leaves its subtree is likely to be the longer.
            (Instruction::Path(path), Instruction::Path(_))
                if is_search && matches!(path.steps.first(), Some(PathStep::Axis(..))) =>
            {
                return Strategy::SearchLeft;
            }
            (_, Instruction::Path(_)) if is_search => return Strategy::SearchRight,
            (Instruction::Path(_), _) if is_search => return Strategy::SearchLeft,
            _ => {}
        }
    }
    // What a pattern has matched is a node or its content.
    let may_be_number = |side: &Code| {
        side.static_type.may_be_number() && !matches!(side.instruction, Instruction::Read { .. })
    };
    if may_be_number(left) && may_be_number(right) { Strategy::Numbers } else { Strategy::Values }
}
