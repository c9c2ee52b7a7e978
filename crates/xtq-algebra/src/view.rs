//! Typed views of an expression, which tell its operator and name its operands in one step.
//!
//! `E` is `&Expr`, or `&mut Expr` where a law rewrites an operand in place.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use crate::{Expr, Lookup, Op, Relation, Var};

pub struct If<E> {
    pub test: E,
    pub then: E,
    pub otherwise: E,
}

/// `if test then body else ()`.
pub struct Filter<E> {
    pub test: E,
    pub body: E,
}

pub struct For<E> {
    pub var: Var,
    pub source: E,
    pub body: E,
}

pub struct Let<E> {
    pub var: Var,
    pub value: E,
    pub body: E,
}

pub struct Group<E> {
    /// Holds each item of the source, in `key`.
    pub item: Var,
    /// Holds all the items with one key, in `body`.
    pub group: Var,
    pub source: E,
    pub key: E,
    pub body: E,
}

/// An [`Op::Lookup`] or an [`Op::CountRelated`].
pub struct Join<'a> {
    pub lookup: &'a Lookup,
    pub source: &'a Expr,
    pairs: &'a [[Expr; 2]],
}

/// One condition of a join: some key of an item must compare so with some probe.
pub struct JoinCondition<E> {
    pub relation: Relation,
    pub keys: E,
    pub probes: E,
}

impl<'a> Join<'a> {
    pub fn conditions(&self) -> impl Iterator<Item = JoinCondition<&'a Expr>> + use<'a> {
        let each = self.lookup.relations.iter().zip(self.pairs);
        each.map(|(&relation, [keys, probes])| JoinCondition { relation, keys, probes })
    }
}

impl Expr {
    pub fn as_if(&self) -> Option<If<&Expr>> {
        let (Op::If, [test, then, otherwise]) = (&self.op, &self.args[..]) else { return None };
        Some(If { test, then, otherwise })
    }

    pub fn as_filter(&self) -> Option<Filter<&Expr>> {
        let If { test, then, otherwise } = self.as_if()?;
        otherwise.is_nothing().then_some(Filter { test, body: then })
    }

    pub fn as_filter_mut(&mut self) -> Option<Filter<&mut Expr>> {
        let (Op::If, [test, body, otherwise]) = (&self.op, &mut self.args[..]) else { return None };
        otherwise.is_nothing().then_some(Filter { test, body })
    }

    pub fn as_for(&self) -> Option<For<&Expr>> {
        let (&Op::For(var), [source, body]) = (&self.op, &self.args[..]) else { return None };
        Some(For { var, source, body })
    }

    pub fn as_for_mut(&mut self) -> Option<For<&mut Expr>> {
        let (&Op::For(var), [source, body]) = (&self.op, &mut self.args[..]) else { return None };
        Some(For { var, source, body })
    }

    pub fn as_let(&self) -> Option<Let<&Expr>> {
        let (&Op::Let(var), [value, body]) = (&self.op, &self.args[..]) else { return None };
        Some(Let { var, value, body })
    }

    pub fn as_group(&self) -> Option<Group<&Expr>> {
        let (&Op::Group { item, group }, [source, key, body]) = (&self.op, &self.args[..]) else {
            return None;
        };
        Some(Group { item, group, source, key, body })
    }

    pub fn as_lookup(&self) -> Option<Join<'_>> {
        let (Op::Lookup(lookup) | Op::CountRelated(lookup)) = &self.op else { return None };
        let (source, pairs) = self.args.split_first()?;
        Some(Join { lookup, source, pairs: pairs.as_chunks().0 })
    }

    /// The body of a *clause*, which is a loop, a `let` or a filter. Its [`Expr::input`] is then
    /// the source, the value or the test.
    pub fn clause_body(&self) -> Option<&Expr> {
        match (&self.op, &self.args[..]) {
            (Op::For(_) | Op::Let(_), [_, body]) => Some(body),
            _ => self.as_filter().map(|filter| filter.body),
        }
    }

    pub fn clause_body_mut(&mut self) -> Option<&mut Expr> {
        match (&self.op, &mut self.args[..]) {
            (Op::For(_) | Op::Let(_), [_, body]) => Some(body),
            (Op::If, [_, body, otherwise]) if otherwise.is_nothing() => Some(body),
            _ => None,
        }
    }

    /// Whether this is a read of `var`.
    pub fn is_variable(&self, var: Var) -> bool {
        matches!(self.op, Op::Variable(read) if read == var)
    }
}
