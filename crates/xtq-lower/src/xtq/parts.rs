//! Functions of a set whose argument is a tuple or a `||`. It stands for its parts, and a set among
//! them for its members.

use xtq_algebra::{Expr, Op};
use xtq_functions::{Builtin, Sort};
use xtq_sema::xtq::hir::{self, Callee, ExprKind};
use xtq_sema::xtq::levels::LevelKind;
use xtq_value::with_stack;

use super::Lowerer;
use super::expr::members;
use super::scope::RowContext;

/// Whether the query's text shows a tuple of several parts or a `||` here, in some case at least.
fn has_written_parts(expr: &hir::Expr) -> bool {
    match &expr.shown().kind {
        ExprKind::Tuple(parts) => parts.len() > 1,
        ExprKind::Union(_) => true,
        ExprKind::Labelled(_, inner) => has_written_parts(inner),
        ExprKind::Option(alternatives) => alternatives.iter().any(has_written_parts),
        ExprKind::If(_, then, otherwise) => has_written_parts(then) || has_written_parts(otherwise),
        _ => false,
    }
}

impl<'a> Lowerer<'a> {
    /// A call of a built-in function whose first parameter is a set.
    pub(crate) fn call_on_set(
        &mut self,
        place: &RowContext<'a>,
        builtin: Builtin,
        arguments: &'a [hir::Expr],
    ) -> Expr {
        let argument = &arguments[0];
        let is_left_to_library = builtin.takes_parts() && self.may_hide_parts(argument);
        // To `count` and the like, a tuple of single values is one member, as it is inside a set.
        let is_taken_apart = has_written_parts(argument)
            && (builtin.takes_parts() || !argument.outer_sets().is_empty());
        let set = match is_taken_apart && !is_left_to_library {
            true => self.parts(place, argument).under(Op::Set),
            false => self.value(place, argument),
        };
        match builtin.aggregate() {
            Some(aggregate) if !is_left_to_library => members(set).under(Op::Aggregate(aggregate)),
            _ if builtin == Builtin::Exists => members(set).exists(),
            _ => {
                let rest = arguments[1..].iter().map(|argument| self.value(place, argument));
                Expr::new(Op::Builtin(builtin), Vec::from_iter(std::iter::once(set).chain(rest)))
            }
        }
    }

    /// The sequence of the parts of a written tuple or `||`. Any other value gives its members.
    fn parts(&mut self, place: &RowContext<'a>, expr: &'a hir::Expr) -> Expr {
        let sequence = with_stack(|| match &expr.shown().kind {
            ExprKind::Tuple(parts) => Expr::new(
                Op::Sequence,
                Vec::from_iter(parts.iter().map(|part| self.parts(place, part))),
            ),
            ExprKind::Union(sides) => self.members_of_sides(place, sides, Self::parts),
            ExprKind::Labelled(_, inner)
                if has_written_parts(inner) || inner.shown().as_set().is_some() =>
            {
                self.parts(place, inner)
            }
            ExprKind::If(test, then, otherwise) => Expr::choose(
                self.truth(place, test),
                self.parts(place, then),
                self.parts(place, otherwise),
            ),
            ExprKind::Option(alternatives) => {
                (0..alternatives.len()).rfold(Expr::nothing(), |otherwise, at| {
                    let is_taken = self.is_taken(place, alternatives, at);
                    Expr::choose(is_taken, self.parts(place, &alternatives[at]), otherwise)
                })
            }
            _ => members(self.value(place, expr)),
        });
        sequence.at(expr.span)
    }

    /// The sequences that `lower` gives for the sides of a `||` that are built, one after another.
    pub(crate) fn members_of_sides(
        &mut self,
        place: &RowContext<'a>,
        sides: &'a [hir::Expr],
        lower: fn(&mut Self, &RowContext<'a>, &'a hir::Expr) -> Expr,
    ) -> Expr {
        let sides = sides.iter().map(|side| {
            members(
                self.side(place, side, &mut |this, place| lower(this, place, side).under(Op::Set)),
            )
        });
        Expr::sequence(sides)
    }

    /// Whether a tuple or a `||` that the query's text does not show may turn up here at run time.
    pub(crate) fn may_hide_parts(&self, expr: &hir::Expr) -> bool {
        let any = |parts: &[hir::Expr]| parts.iter().any(|part| self.may_hide_parts(part));
        let is_or_hides = |part: &hir::Expr| has_written_parts(part) || self.may_hide_parts(part);
        match &expr.shown().kind {
            ExprKind::Variable(variable) => self
                .levels
                .places(*variable)
                .any(|level| !matches!(self.levels[level].kind, LevelKind::Path { .. })),
            ExprKind::Call(Callee::Declared(_), _) | ExprKind::Labelled(..) => true,
            ExprKind::Call(Callee::Builtin(Builtin::Default), arguments) => {
                arguments.iter().any(is_or_hides)
            }
            ExprKind::Call(Callee::Builtin(builtin), arguments) => {
                let picks_a_member = matches!(builtin.signature().result, Sort::Any | Sort::Single);
                picks_a_member
                    && arguments[0].shown().as_set().is_none_or(|set| is_or_hides(&set.member))
            }
            ExprKind::Tuple(parts) | ExprKind::Union(parts) | ExprKind::Option(parts) => any(parts),
            ExprKind::If(_, then, otherwise) => {
                self.may_hide_parts(then) || self.may_hide_parts(otherwise)
            }
            _ => false,
        }
    }
}
