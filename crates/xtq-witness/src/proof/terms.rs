//! Expressions and items as a proof knows them. Two with one key have one value.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use xtq_algebra::{Expr, Model, Op, Operand, Var};
use xtq_value::with_stack;

use super::Prover;
use crate::site::function_name;

pub(super) type Key = usize;

/// An expression with what is known of its variables.
#[derive(Clone)]
pub(super) struct BoundExpr<'p> {
    pub(super) expr: &'p Expr,
    pub(super) bindings: Option<Rc<Binding<'p>>>,
}

pub(super) struct Binding<'p> {
    var: Var,
    meaning: Meaning<'p>,
    outer: Option<Rc<Binding<'p>>>,
}

#[derive(Clone)]
pub(super) enum Meaning<'p> {
    Item(Term<'p>),
    /// A sequence with this key, whose items are some of those of the expression.
    Items(Key, BoundExpr<'p>),
}

/// One item, and if that is known, the operator that gives it.
#[derive(Clone)]
pub(super) struct Term<'p> {
    pub(super) key: Key,
    pub(super) origin: Option<BoundExpr<'p>>,
}

#[derive(Default)]
pub(super) struct Keys<'p> {
    operators: Vec<&'p Op>,
    known: FxHashMap<(Head, Vec<Key>), Key>,
    count: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Operator(usize),
    /// A path, whatever its place in the text.
    Path(String),
    Count,
    Loop,
    /// The variable of the loop at this depth.
    Bound(usize),
}

impl<'p> BoundExpr<'p> {
    /// The leading operand, as in [`Expr::input`].
    pub(super) fn input(&self) -> BoundExpr<'p> {
        self.beside(self.expr.input())
    }

    pub(super) fn operand(&self, name: Operand) -> BoundExpr<'p> {
        self.beside(&self.expr[name])
    }

    pub(super) fn operands(&self) -> Vec<BoundExpr<'p>> {
        self.expr.args.iter().map(|operand| self.beside(operand)).collect()
    }

    /// The body of a loop, a `let` or a grouping, with its variable bound.
    pub(super) fn body_with(&self, var: Var, meaning: Meaning<'p>) -> BoundExpr<'p> {
        let binding = Binding { var, meaning, outer: self.bindings.clone() };
        BoundExpr { expr: &self.expr[Operand::Body], bindings: Some(Rc::new(binding)) }
    }

    /// Another expression under the same bindings.
    pub(super) fn beside(&self, expr: &'p Expr) -> BoundExpr<'p> {
        BoundExpr { expr, bindings: self.bindings.clone() }
    }

    pub(super) fn meaning(&self) -> Option<&Meaning<'p>> {
        let Op::Variable(var) = self.expr.op else { return None };
        let mut bindings =
            std::iter::successors(self.bindings.as_deref(), |binding| binding.outer.as_deref());
        bindings.find(|binding| binding.var == var).map(|binding| &binding.meaning)
    }
}

impl<'p> Term<'p> {
    pub(super) fn op(&self) -> Option<&'p Op> {
        self.origin.as_ref().map(|origin| &origin.expr.op)
    }
}

impl Keys<'_> {
    pub(super) fn fresh(&mut self) -> Key {
        self.count += 1;
        self.count
    }

    fn of(&mut self, head: Head, operands: Vec<Key>) -> Key {
        let fresh = self.fresh();
        *self.known.entry((head, operands)).or_insert(fresh)
    }

    pub(super) fn count_of(&mut self, sequence: Key) -> Key {
        self.of(Head::Count, vec![sequence])
    }
}

impl<'p> Prover<'p> {
    pub(super) fn key(&mut self, spot: &BoundExpr<'p>) -> Key {
        self.key_within(spot, 0)
    }

    /// The body of a `let`, with its variable bound.
    pub(super) fn let_body(&mut self, spot: &BoundExpr<'p>, var: Var) -> BoundExpr<'p> {
        let value = spot.operand(Operand::Value);
        spot.body_with(var, Meaning::Items(self.key(&value), value))
    }

    fn key_within(&mut self, spot: &BoundExpr<'p>, loops: usize) -> Key {
        let op = &spot.expr.op;
        let head = match (op, spot.meaning()) {
            _ if !self.spend(1) => return self.keys.fresh(),
            (_, Some(Meaning::Item(Term { key, .. }) | Meaning::Items(key, _))) => return *key,
            (Op::For(var), _) => {
                let item = Term { key: self.keys.of(Head::Bound(loops), Vec::new()), origin: None };
                let parts = [
                    (spot.operand(Operand::Source), loops),
                    (spot.body_with(*var, Meaning::Item(item)), loops + 1),
                ];
                let parts = parts.map(|(part, loops)| with_stack(|| self.key_within(&part, loops)));
                return self.keys.of(Head::Loop, parts.into());
            }
            // Any other binder, and anything that may build a node, is equal to no other
            // expression.
            (
                Op::Variable(_)
                | Op::Call(_)
                | Op::CallByName
                | Op::NewElement { .. }
                | Op::NewDocument(_),
                _,
            ) => {
                return self.keys.fresh();
            }
            (Op::Apply(operator), _) if operator.is_fresh() => return self.keys.fresh(),
            _ if spot.expr.operands().any(|(role, _)| role.binds.is_some()) => {
                return self.keys.fresh();
            }
            (Op::Apply(_) | Op::Aggregate(_), _) if function_name(spot.expr) == "count" => {
                Head::Count
            }
            (Op::Path(Model::Content, steps), _) => {
                Head::Path(steps.iter().map(ToString::to_string).collect())
            }
            _ => {
                self.spend(self.keys.operators.len() / 16);
                let operators = &mut self.keys.operators;
                Head::Operator(operators.iter().position(|known| *known == op).unwrap_or_else(
                    || {
                        operators.push(op);
                        operators.len() - 1
                    },
                ))
            }
        };
        let operands =
            spot.operands().iter().map(|arg| with_stack(|| self.key_within(arg, loops))).collect();
        self.keys.of(head, operands)
    }
}
