//! The construct as records and arrays, whose shape is the same for none, one or many.

use xtq_algebra::{COMPUTED_KEY, Expr, Op};
use xtq_functions::{Aggregate, Builtin};
use xtq_sema::xtq::hir::{self, BuiltName, Callee, ExprKind};

use super::Lowerer;
use super::expr::{members, slice};
use super::fields::{
    Field, Guard, UNNAMED, alternatives, are_exclusive, by_key, fields, underlying_set,
    written_keys,
};
use super::scope::RowContext;
use super::sets::Member;

/// A set may stand inside elements that hold nothing else.
pub(crate) fn unwrapped(construct: &hir::Expr) -> Option<&hir::Expr> {
    match &construct.shown().kind {
        ExprKind::Element(BuiltName::Fixed { .. }, content) => unwrapped(content),
        _ => underlying_set(construct).map(|_| construct),
    }
}

/// Whether content is an object rather than one value or one array.
pub(crate) fn is_object(content: &hir::Expr) -> bool {
    let found = fields(content);
    let is_plain = |field: &Field| field.key == UNNAMED || underlying_set(field.expr).is_some();
    underlying_set(content).is_none()
        && (found.is_empty() || !found.iter().all(is_plain) || !are_exclusive(&found))
}

impl<'a> Lowerer<'a> {
    pub(crate) fn data(&mut self, place: &RowContext<'a>, content: &'a hir::Expr) -> Expr {
        let content = content.shown();
        if let Some(set) = underlying_set(content) {
            return self
                .mapped(place, content, &mut |this, place| this.data_member(place, &set.member));
        }
        if is_object(content) {
            return self.object(place, content);
        }
        match &content.kind {
            ExprKind::Call(Callee::Builtin(Builtin::Head), arguments)
                if underlying_set(&arguments[0]).is_some() =>
            {
                members(self.data(place, &arguments[0])).under(Op::Aggregate(Aggregate::Head))
            }
            ExprKind::Path(..) => self.value(place, content).under(Op::Single),
            ExprKind::Option(_)
            | ExprKind::If(..)
            | ExprKind::Labelled(..)
            | ExprKind::Tuple(_)
            | ExprKind::Union(_) => {
                self.first_of(place, &fields(content), &mut |this, place, field| {
                    this.data(place, field.expr)
                })
            }
            _ => self.value(place, content),
        }
    }

    /// One item for each line of JSON Lines.
    pub(crate) fn lines(&mut self, place: &RowContext<'a>, construct: &'a hir::Expr) -> Expr {
        members(self.data(place, unwrapped(construct).unwrap_or(construct)))
    }

    /// The members' name is dropped if it is the same for all.
    fn data_member(&mut self, place: &RowContext<'a>, member: &'a hir::Expr) -> Expr {
        match alternatives(member).map(by_key).as_deref() {
            Some([(key, found)]) if key != COMPUTED_KEY => {
                self.first_of(place, found, &mut Self::field)
            }
            _ => self.data(place, member),
        }
    }

    /// The set of `expr`, with other members.
    pub(crate) fn mapped(
        &mut self,
        place: &RowContext<'a>,
        expr: &'a hir::Expr,
        member: Member<'_, 'a>,
    ) -> Expr {
        match &expr.shown().kind {
            ExprKind::Set(set) => self.members(place, set, member).under(Op::Set),
            ExprKind::Slice(set, first, last) => {
                slice(self.mapped(place, set, member), *first, *last, expr.span)
            }
            ExprKind::Call(Callee::Builtin(builtin), arguments) => {
                self.mapped(place, &arguments[0], member).under(Op::Builtin(*builtin))
            }
            _ => self.value(place, expr),
        }
    }

    fn object(&mut self, place: &RowContext<'a>, content: &'a hir::Expr) -> Expr {
        let mut groups = Vec::new();
        for (key, found) in by_key(fields(content)) {
            match key.as_str() {
                COMPUTED_KEY => {
                    groups.extend(found.into_iter().map(|field| (key.clone(), vec![field])))
                }
                _ => groups.push((key, found)),
            }
        }
        let values = groups.iter().map(|(_, found)| {
            let is_set = |field: &Field| underlying_set(field.expr).is_some();
            if are_exclusive(found) && !found.iter().any(is_set) {
                return self.first_of(place, found, &mut Self::field);
            }
            // A key that stands twice holds an array, as the key of a set does.
            let parts = found.iter().map(|field| {
                let value =
                    self.guarded(place, &field.guards, &mut |this, place| this.field(place, field));
                if is_set(field) { members(value) } else { value }
            });
            Expr::sequence(parts).under(Op::Set)
        });
        let values = Vec::from_iter(values);
        Expr::new(
            Op::Record(written_keys(groups.iter().map(|(key, _)| key.as_str())).into()),
            values,
        )
        .at(content.span)
    }

    /// The value under a field's key, its guards aside.
    pub(crate) fn field(&mut self, place: &RowContext<'a>, field: &Field<'a>) -> Expr {
        match &field.expr.kind {
            ExprKind::Element(BuiltName::Computed(name), content)
            | ExprKind::Attribute(BuiltName::Computed(name), content) => {
                let name = self.value(place, name);
                let mut content = self.data(place, content);
                self.unless_null(name, &mut |_, name| Expr::new(Op::Tuple, [name, content.take()]))
            }
            ExprKind::Element(_, content) => self.data(place, content),
            ExprKind::Attribute(..) => self.value(place, field.expr),
            _ => match underlying_set(field.expr).and_then(|set| alternatives(&set.member)) {
                Some(found) => self.members_named(place, field, found),
                None => self.data(place, field.expr),
            },
        }
    }

    /// The contents of those members of a set that have the field's name.
    fn members_named(
        &mut self,
        place: &RowContext<'a>,
        field: &Field<'a>,
        all: Vec<Field<'a>>,
    ) -> Expr {
        let (own, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|member| member.key == field.key);
        let set = self.mapped(place, field.expr, &mut |this, place| {
            this.first_of(place, &own, &mut Self::field)
        });
        if others.is_empty() {
            return set;
        }
        let member = self.variables.fresh("member");
        let kept = Expr::choose(
            Expr::variable(member).under(Op::IsNull),
            Expr::nothing(),
            Expr::variable(member),
        );
        Expr::for_each(member, members(set), kept).under(Op::Set)
    }

    /// The value of whichever of these exclusive fields has one.
    pub(crate) fn first_of(
        &mut self,
        place: &RowContext<'a>,
        found: &[Field<'a>],
        lower: &mut dyn FnMut(&mut Self, &RowContext<'a>, &Field<'a>) -> Expr,
    ) -> Expr {
        let values = found.iter().map(|field| {
            self.guarded(place, &field.guards, &mut |this, place| lower(this, place, field))
        });
        values
            .reduce(|first, next| Expr::new(Op::Builtin(Builtin::Default), [first, next]))
            .unwrap_or_else(Expr::null)
    }

    fn guarded(
        &mut self,
        place: &RowContext<'a>,
        guards: &[Guard<'a>],
        lower: Member<'_, 'a>,
    ) -> Expr {
        let Some((guard, rest)) = guards.split_first() else { return lower(self, place) };
        let test = match *guard {
            Guard::Side(side) => {
                return self.side(place, side, &mut |this, place| this.guarded(place, rest, lower));
            }
            Guard::Alternative(alternatives, at) => self.is_taken(place, alternatives, at),
            Guard::Test(test, true) => self.truth(place, test),
            Guard::Test(test, false) => self.truth(place, test).negated(),
        };
        Expr::choose(test, self.guarded(place, rest, lower), Expr::null())
    }
}
