//! Compiles the operators that branch, loop or bind a variable.

use xtq_algebra::{CasePattern, Expr, Op, Var};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{NamePattern, Operator};
use xtq_value::Value;

use super::slots::Binding;
use super::static_type::StaticType;
use super::strictness::reads_first;
use super::{
    Case, Code, Compare, CompareRules, Compiler, GroupKey, Instruction, Loop, Positions, Strategy,
    Try,
};

impl Compiler<'_> {
    pub(super) fn conditional(
        &mut self,
        test: &Expr,
        then: &Expr,
        otherwise: &Expr,
        span: Span,
    ) -> Code {
        let test = self.boxed(test);
        if matches!(test.instruction, Instruction::Constant(Value::Bool(true))) {
            return self.compile(then);
        }
        let then = self.boxed(then);
        let otherwise = self.boxed(otherwise);
        Code::new(Instruction::If { test, then, otherwise }, span)
    }

    pub(super) fn binding(&mut self, var: Var, value: &Expr, body: &Expr, span: Span) -> Code {
        let value = self.compile(value);
        let is_leaf = matches!(
            value.instruction,
            Instruction::Variable(_) | Instruction::Integer(_) | Instruction::Constant(_)
        );
        if is_leaf || reads_first(body, var, &self.slots) {
            return self.strict_binding(var, value, body, span);
        }
        let slot = self.slots.declare_lazy(var, value.static_type.clone());
        let body = self.boxed(body);
        Code::new(Instruction::LazyLet { slot, value: Box::new(value), body }, span)
    }

    /// Another name for a variable takes no slot of its own.
    fn strict_binding(&mut self, var: Var, value: Code, body: &Expr, span: Span) -> Code {
        if let Instruction::Variable(slot) = value.instruction {
            self.slots.bind(var, Binding::Slot(slot));
            return self.compile(body);
        }
        let slot = self.slots.declare(var, value.static_type.clone());
        let body = self.boxed(body);
        Code::new(Instruction::Let { slot, value: Box::new(value), body }, span)
    }

    pub(super) fn for_loop(&mut self, var: Var, source: &Expr, body: &Expr, span: Span) -> Code {
        if let Some(filter) = self.filter_by_position(var, source, body) {
            return Code::new(filter, span);
        }
        let (source, item, position) = match (&source.op, source.args.as_slice()) {
            (Op::Numbered, [items]) => {
                let items = self.compile(items);
                let item = self.slots.fresh(items.static_type.item());
                let position = self.slots.fresh(StaticType::INTEGER);
                self.slots.bind(var, Binding::Numbered { item, position });
                (items, item, Some(position))
            }
            _ => {
                let items = self.compile(source);
                // A loop evaluates its source, which another name for a lazy variable would not.
                let is_lazy = matches!(items.instruction, Instruction::Variable(it) if self.slots.is_lazy(it));
                if items.static_type.is_one() && !is_lazy {
                    return self.strict_binding(var, items, body, span);
                }
                let item = self.slots.declare(var, items.static_type.item());
                (items, item, None)
            }
        };
        self.loop_depth += 1;
        let body = self.compile(body);
        self.loop_depth -= 1;
        Code::new(Instruction::For(Box::new(Loop { source, item, position, body })), span)
    }

    /// `for pair in numbered(v) do for item in pair.1 do if pair.2 < bound then item else ()`
    fn filter_by_position(&mut self, pair: Var, source: &Expr, body: &Expr) -> Option<Instruction> {
        let is_field = |expr: &Expr, index| {
            expr.op == Op::Field(index) && expr.operand().op == Op::Variable(pair)
        };
        let items = (source.op == Op::Numbered).then(|| source.operand())?;
        let each = body.as_for().filter(|each| is_field(each.source, 0))?;
        let filter =
            each.body.as_filter().filter(|filter| filter.body.op == Op::Variable(each.var))?;
        let is_wrapped = filter.test.operator() == Some(&Operator::Truth);
        let test = if is_wrapped { filter.test.operand() } else { filter.test };
        let (operator, rules) = match test.operator()? {
            Operator::CompareGenerally(operator, statics) => {
                (*operator, CompareRules::General(statics.clone()))
            }
            Operator::CompareValues(operator, collation) => {
                (*operator, CompareRules::Values(*collation))
            }
            _ => return None,
        };
        let [position, bound] = test.args.as_slice() else { return None };
        if !matches!(items.op, Op::Variable(_) | Op::Global(_))
            || operator.is_equality()
            || !is_field(position, 1)
            || bound.mentions(pair)
            || bound.mentions(each.var)
        {
            return None;
        }
        let items = self.compile(items);
        let left = Code::empty(test.span);
        let test = Compare {
            operator,
            rules,
            strategy: Strategy::Values,
            left,
            right: self.compile(bound),
        };
        Some(Instruction::Positions(Box::new(Positions { items, test })))
    }

    pub(super) fn field(&mut self, tuple: &Expr, index: usize, span: Span) -> Code {
        if let Op::Variable(var) = tuple.op
            && let Binding::Numbered { item, position } = self.slots.binding(var)
        {
            return self.slots.read_slot(if index == 0 { item } else { position }, span);
        }
        Code::new(Instruction::Field { tuple: self.boxed(tuple), index }, span)
    }

    /// `vars` are the names of the subject in the two branches.
    pub(super) fn case(
        &mut self,
        pattern: &CasePattern,
        vars: [Var; 2],
        operands: [&Expr; 3],
    ) -> Case {
        let [subject, then, otherwise] = operands;
        let subject = self.compile(subject);
        let slot = self.slots.fresh(StaticType::UNKNOWN);
        vars.into_iter().for_each(|var| self.slots.bind(var, Binding::Slot(slot)));
        let then = self.compile(then);
        let otherwise = self.compile(otherwise);
        Case { subject, pattern: pattern.clone(), slot, then, otherwise }
    }

    pub(super) fn group_key(&mut self, row: Var, key: &Expr) -> GroupKey {
        let row = self.slots.declare(row, StaticType::ITEM);
        let parts =
            if key.op == Op::Tuple { key.args.as_slice() } else { std::slice::from_ref(key) };
        GroupKey { row, parts: self.compile_all(parts) }
    }

    pub(super) fn try_catch(
        &mut self,
        error: Var,
        names: &[Vec<NamePattern>],
        body: &Expr,
        handlers: &[Expr],
    ) -> Try {
        let body = self.compile(body);
        let error = self.slots.declare(error, StaticType::ITEM);
        let handlers = names.iter().cloned().zip(self.compile_all(handlers)).collect();
        Try { body, error, handlers }
    }
}
