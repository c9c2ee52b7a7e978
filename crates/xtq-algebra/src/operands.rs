//! The operands of an operator: what each is called, and when it is evaluated.
//!
//! Every expression keeps its operands in one list, so that a generic rewrite can walk them. Code
//! that cares which operand is which asks by name: through a [view](crate::view), as
//! `expr[Operand::Body]`, or by the [`OperandRole`] that comes with each in [`Expr::operands`].

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::ops::{Index, IndexMut};

use crate::{Expr, Op, Var};

/// The name of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Value,
    /// The sequence that an operator goes through.
    Source,
    Body,
    Test,
    Then,
    Otherwise,
    Subject,
    Left,
    Right,
    /// One of the parts of a sequence, a tuple or a new node.
    Part,
    Argument,
    Result,
    Name,
    Content,
    Head,
    Tail,
    Key,
    /// The values that are looked up in an index.
    Probe,
    Default,
    Predicate,
    Position,
    First,
    Last,
    Count,
    Starts,
    Ends,
    Handler,
    Seeds,
    Steps,
    Url,
    Rank,
    Round,
}

/// How often an operand is evaluated, each time that its operator is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    Once,
    /// When its variable is first read, if that ever happens.
    Lazily,
    /// Once or not at all.
    Conditionally,
    Repeatedly,
}

/// What one operand is to its operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OperandRole {
    pub name: Operand,
    pub evaluation: Evaluation,
    /// The variable that the operator binds in it.
    pub binds: Option<Var>,
    /// Whether its items become the operator's items as they are, like a branch of an `if`.
    pub is_tail: bool,
}

impl OperandRole {
    pub fn repeats(&self) -> bool {
        self.evaluation == Evaluation::Repeatedly
    }
}

/// An operand as the table of properties declares it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Declaration {
    name: Operand,
    evaluation: Evaluation,
    occurrence: Occurrence,
    /// Which of the operator's variables it sees.
    variable: Option<usize>,
    is_tail: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Occurrence {
    Required,
    Optional,
    /// Any number of times. If several operands are, they take turns.
    Variadic,
}

impl Operand {
    pub(crate) const fn once(self) -> Declaration {
        self.evaluated(Evaluation::Once)
    }

    pub(crate) const fn lazily(self) -> Declaration {
        self.evaluated(Evaluation::Lazily)
    }

    pub(crate) const fn conditionally(self) -> Declaration {
        self.evaluated(Evaluation::Conditionally)
    }

    pub(crate) const fn repeatedly(self) -> Declaration {
        self.evaluated(Evaluation::Repeatedly)
    }

    const fn evaluated(self, evaluation: Evaluation) -> Declaration {
        let occurrence = Occurrence::Required;
        Declaration { name: self, evaluation, occurrence, variable: None, is_tail: false }
    }
}

impl Declaration {
    /// It sees the operator's only variable, or the first of two.
    pub(crate) const fn bound(self) -> Declaration {
        Declaration { variable: Some(0), ..self }
    }

    /// It sees the operator's second variable.
    pub(crate) const fn bound_second(self) -> Declaration {
        Declaration { variable: Some(1), ..self }
    }

    pub(crate) const fn tail(self) -> Declaration {
        Declaration { is_tail: true, ..self }
    }

    pub(crate) const fn optional(self) -> Declaration {
        Declaration { occurrence: Occurrence::Optional, ..self }
    }

    pub(crate) const fn variadic(self) -> Declaration {
        Declaration { occurrence: Occurrence::Variadic, ..self }
    }
}

impl Op {
    /// The role of each operand, in order. It is endless if the operator takes any number.
    pub fn roles(&self) -> impl Iterator<Item = OperandRole> + use<> {
        let (declared, variables) = self.declared_operands();
        let variadic = declared.iter().filter(|it| it.occurrence == Occurrence::Variadic);
        declared.iter().chain(variadic.cycle()).map(move |operand| OperandRole {
            name: operand.name,
            evaluation: operand.evaluation,
            binds: operand.variable.and_then(|which| variables[which]),
            is_tail: operand.is_tail,
        })
    }

    /// Where the first operand of this name stands, if the operator has one.
    pub fn position(&self, name: Operand) -> Option<usize> {
        self.declared_operands().0.iter().position(|operand| operand.name == name)
    }

    /// The variable that the operator binds in the operand of this name.
    pub fn variable_in(&self, name: Operand) -> Option<Var> {
        self.roles().nth(self.position(name)?)?.binds
    }

    /// Whether the operator may be given so many operands.
    pub(crate) fn takes(&self, count: usize) -> bool {
        let (declared, _) = self.declared_operands();
        let number = |wanted| declared.iter().filter(|it| it.occurrence == wanted).count();
        let Some(extra) = count.checked_sub(number(Occurrence::Required)) else { return false };
        match number(Occurrence::Variadic) {
            0 => extra <= number(Occurrence::Optional),
            variadic => extra % variadic == 0,
        }
    }
}

impl Expr {
    /// Each operand with its role.
    pub fn operands(&self) -> impl Iterator<Item = (OperandRole, &Expr)> {
        self.op.roles().zip(&self.args)
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = (OperandRole, &mut Expr)> {
        self.op.roles().zip(&mut self.args)
    }

    /// The first operand of this name, if there is one.
    pub fn get(&self, name: Operand) -> Option<&Expr> {
        self.args.get(self.op.position(name)?)
    }

    /// The operand of a unary operator.
    pub fn operand(&self) -> &Expr {
        debug_assert_eq!(self.args.len(), 1, "{:?} is not unary", self.op);
        self.input()
    }

    pub fn operand_mut(&mut self) -> &mut Expr {
        debug_assert_eq!(self.args.len(), 1, "{:?} is not unary", self.op);
        self.input_mut()
    }

    pub fn into_operand(mut self) -> Expr {
        self.operand_mut().take()
    }

    /// The leading operand, which the others depend on: the source of a loop, the value of a
    /// `let`, the test of an `if`. An operator takes the values of its variables from it.
    pub fn input(&self) -> &Expr {
        &self.args[0]
    }

    pub fn input_mut(&mut self) -> &mut Expr {
        &mut self.args[0]
    }

    /// The operands whose items are this expression's items. Most operators have none.
    pub fn tails(&self) -> impl Iterator<Item = &Expr> {
        self.operands().filter(|(role, _)| role.is_tail).map(|(_, tail)| tail)
    }

    pub fn tails_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.operands_mut().filter(|(role, _)| role.is_tail).map(|(_, tail)| tail)
    }

    pub fn has_tails(&self) -> bool {
        self.tails().next().is_some()
    }

    fn position(&self, name: Operand) -> usize {
        self.op.position(name).unwrap_or_else(|| panic!("{:?} has no operand {name:?}", self.op))
    }
}

/// For code that has matched the operator already, and so knows that it has this operand.
impl Index<Operand> for Expr {
    type Output = Expr;

    fn index(&self, name: Operand) -> &Expr {
        &self.args[self.position(name)]
    }
}

impl IndexMut<Operand> for Expr {
    fn index_mut(&mut self, name: Operand) -> &mut Expr {
        let position = self.position(name);
        &mut self.args[position]
    }
}
