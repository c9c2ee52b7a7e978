//! The variables that an expression reads, the index of each set, and the levels that a predicate
//! is evaluated for.

use xtq_diagnostics::Span;
use xtq_functions::Builtin;
use xtq_value::Arithmetic;

use crate::xtq::hir::{Callee, Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet, Levels, VariableId, VariableSet};

impl Expr {
    /// The variables that are read one at a time: not inside a set, and not a quantifier's own.
    pub fn direct(&self) -> VariableSet {
        match &self.kind {
            ExprKind::Variable(variable) => VariableSet::from([*variable]),
            ExprKind::Set(_) => VariableSet::new(),
            ExprKind::Quantified(_, domain, test) => &test.direct() - &direct_in(domain.parts()),
            _ => direct_in(self.shown_parts()),
        }
    }

    /// Every variable that occurs.
    pub fn mentioned(&self) -> VariableSet {
        match &self.kind {
            ExprKind::Variable(variable) => VariableSet::from([*variable]),
            _ => self.parts().into_iter().flat_map(Expr::mentioned).collect(),
        }
    }

    /// This expression and all inside it, in the order of the text.
    pub(crate) fn descendants(&self) -> Vec<&Expr> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            found.push(expr);
            pending.extend(expr.parts().into_iter().rev());
        }
        found
    }

    /// Each place at which a variable occurs.
    pub(crate) fn occurrences(&self) -> Vec<(VariableId, Span)> {
        self.descendants().into_iter().filter_map(Expr::as_occurrence).collect()
    }

    /// As [`Expr::occurrences`], less those inside sets.
    pub(crate) fn direct_occurrences(&self) -> Vec<(VariableId, Span)> {
        match &self.kind {
            ExprKind::Set(_) => Vec::new(),
            _ => self
                .as_occurrence()
                .into_iter()
                .chain(self.shown_parts().into_iter().flat_map(Expr::direct_occurrences))
                .collect(),
        }
    }

    fn as_occurrence(&self) -> Option<(VariableId, Span)> {
        if let ExprKind::Variable(variable) = self.kind {
            Some((variable, self.span))
        } else {
            None
        }
    }

    /// The variables whose value this key fixes: those that it does not pass through a function.
    pub(crate) fn fixed_by_key(&self) -> VariableSet {
        match &self.kind {
            ExprKind::Variable(variable) => VariableSet::from([*variable]),
            ExprKind::Key(_)
            | ExprKind::Tuple(_)
            | ExprKind::Element(..)
            | ExprKind::Attribute(..)
            | ExprKind::Option(_) => {
                self.parts().into_iter().flat_map(Expr::fixed_by_key).collect()
            }
            _ => VariableSet::new(),
        }
    }

    /// If this is a tuple of several constants, those constants. A negative number is one.
    pub fn listed_constants(&self) -> Option<Vec<&Expr>> {
        let ExprKind::Tuple(parts) = &self.kind else { return None };
        let mut constants = Vec::new();
        for part in parts {
            match &part.kind {
                ExprKind::Constant(_) => constants.push(part),
                ExprKind::Arithmetic(Arithmetic::Subtract, left, right)
                    if [left, right]
                        .iter()
                        .all(|side| matches!(side.kind, ExprKind::Constant(_))) =>
                {
                    constants.push(part)
                }
                _ => constants.extend(part.listed_constants()?),
            }
        }
        (constants.len() > 1).then_some(constants)
    }

    /// The variables to which `default` gives a value, outside nested sets.
    pub fn defaulted(&self) -> VariableSet {
        match &self.kind {
            ExprKind::Call(Callee::Builtin(Builtin::Default), arguments) => {
                direct_in(arguments.first())
            }
            ExprKind::Set(_) => VariableSet::new(),
            _ => self.parts().into_iter().flat_map(Expr::defaulted).collect(),
        }
    }

    /// The sets of a predicate whose enclosing levels the query states with `hid`.
    pub fn stated_sets(&self) -> Vec<&Expr> {
        let hids = self.outside_sets(|kind| matches!(kind, ExprKind::Hid(..)));
        let stated = hids.into_iter().flat_map(|hid| match &hid.kind {
            ExprKind::Hid(shown, hidden) if hidden.direct().is_empty() => shown.stated_sets(),
            ExprKind::Hid(shown, _) => shown.outer_sets(),
            _ => Vec::new(),
        });
        stated.collect()
    }
}

pub fn direct_in<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> VariableSet {
    exprs.into_iter().flat_map(Expr::direct).collect()
}

impl Set {
    /// The variables that the set reads directly, its `where` included.
    pub fn own_variables(&self) -> VariableSet {
        direct_in(self.parts())
    }

    /// The variables that the member, `groupby` and `orderby` read directly.
    pub fn shown_variables(&self) -> VariableSet {
        direct_in(self.shown_parts())
    }

    /// The `%` keys of the member and of `groupby`.
    pub fn keys(&self) -> Vec<&Expr> {
        std::iter::once(&self.member).chain(&self.group_by).flat_map(Expr::outer_keys).collect()
    }
}

impl Levels {
    /// The levels that a set ranges over, those of its `where` included.
    pub fn index_of(&self, set: &Set) -> LevelSet {
        let own = set.own_variables();
        if !own.is_empty() {
            return self.closure(&own);
        }
        self.enclosing(set.parts().flat_map(Expr::outer_sets).filter_map(Expr::as_set))
    }

    /// The levels that tell one member of a set with no keys from another.
    pub fn member_index(&self, set: &Set) -> LevelSet {
        let shown = set.shown_variables();
        if shown.is_empty() { self.index_of(set) } else { self.closure(&shown) }
    }

    /// The levels at which a set's own variables are bound, in a group for each variable. With no
    /// such variable, the innermost levels of its index.
    pub fn anchors(&self, set: &Set) -> Vec<LevelSet> {
        let own = set.own_variables();
        if !own.is_empty() {
            return own.into_iter().map(|variable| self.places(variable).collect()).collect();
        }
        let index = self.index_of(set);
        let inner: LevelSet = index.iter().flat_map(|&level| self.ancestors(level)).collect();
        if index.is_empty() { Vec::new() } else { vec![&index - &inner] }
    }

    /// The levels that lie strictly above all the anchors of these sets.
    pub fn enclosing<'a>(&self, sets: impl IntoIterator<Item = &'a Set>) -> LevelSet {
        let groups = sets.into_iter().flat_map(|set| self.anchors(set));
        let above =
            groups.map(|group| group.into_iter().flat_map(|level| self.above(level)).collect());
        above.reduce(|common: LevelSet, next| &common & &next).unwrap_or_default()
    }

    /// The levels above the nearest one, at or above `level`, that can have several matches. A
    /// single value counts as a part of that level.
    fn above(&self, level: LevelId) -> impl Iterator<Item = LevelId> {
        let mut upwards = std::iter::once(level).chain(self.ancestors(level));
        upwards.find(|&level| self[level].is_set());
        upwards
    }

    /// The levels above a set of a predicate that the set does not range over.
    pub fn around(&self, predicate: &Expr, set: &Set) -> LevelSet {
        let enclosing = self.enclosing([set]);
        let mut stated = predicate.stated_sets().into_iter().filter_map(Expr::as_set);
        if stated.any(|other| std::ptr::eq(other, set)) {
            return &enclosing & &self.closure(&predicate.direct());
        }
        enclosing
    }

    /// The levels for each match of which a predicate is evaluated.
    pub fn context(&self, predicate: &Expr) -> LevelSet {
        let sets = predicate.outer_sets().into_iter().filter_map(Expr::as_set);
        let mut context = self.closure(&predicate.direct());
        context.extend(sets.flat_map(|set| self.around(predicate, set)));
        context
    }
}
