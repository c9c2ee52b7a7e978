//! The construct as records and arrays, whose shape is the same for none, one or many.

use xtq_algebra::{COMPUTED_KEY, Expr, Op};
use xtq_diagnostics::Diagnostic;
use xtq_functions::{Aggregate, Builtin, Sort};
use xtq_sema::hir::{self, BuiltName, Callee, ExprKind};

use crate::Lowerer;
use crate::expr::{members, shown, slice};
use crate::fields::{
    Field, Guard, UNNAMED, alternatives, are_exclusive, by_key, fields, underlying_set, written_keys,
};
use crate::scope::Place;
use crate::sets::Member;

/// A set may stand inside elements that hold nothing else.
fn unwrapped(construct: &hir::Expr) -> Option<&hir::Expr> {
    match &shown(construct).kind {
        ExprKind::Element(BuiltName::Fixed { .. }, content) => unwrapped(content),
        _ => underlying_set(construct).map(|_| construct),
    }
}

/// Whether content is an object rather than one value or one array.
fn is_object(content: &hir::Expr) -> bool {
    let found = fields(content);
    let is_plain = |field: &Field| field.key == UNNAMED || underlying_set(field.expr).is_some();
    underlying_set(content).is_none()
        && (found.is_empty() || !found.iter().all(is_plain) || !are_exclusive(&found))
}

impl<'a> Lowerer<'a> {
    pub(crate) fn data(&mut self, place: &Place<'a>, content: &'a hir::Expr) -> Expr {
        let content = shown(content);
        if let Some(set) = underlying_set(content) {
            return self.mapped(place, content, &mut |this, place| this.data_member(place, &set.member));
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
                self.first_of(place, &fields(content), &mut |this, place, field| this.data(place, field.expr))
            }
            _ => self.value(place, content),
        }
    }

    /// One item for each line of JSON Lines.
    pub(crate) fn lines(&mut self, place: &Place<'a>, construct: &'a hir::Expr) -> Expr {
        members(self.data(place, unwrapped(construct).unwrap_or(construct)))
    }

    /// A member's name is dropped where it says nothing: where it is the same for all.
    fn data_member(&mut self, place: &Place<'a>, member: &'a hir::Expr) -> Expr {
        match alternatives(member).map(by_key).as_deref() {
            Some([(key, found)]) if key != COMPUTED_KEY => self.first_of(place, found, &mut Self::field),
            _ => self.data(place, member),
        }
    }

    /// The set of `expr`, with other members.
    fn mapped(&mut self, place: &Place<'a>, expr: &'a hir::Expr, member: Member<'_, 'a>) -> Expr {
        match &shown(expr).kind {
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

    fn object(&mut self, place: &Place<'a>, content: &'a hir::Expr) -> Expr {
        let mut groups = Vec::new();
        for (key, found) in by_key(fields(content)) {
            match key.as_str() {
                COMPUTED_KEY => groups.extend(found.into_iter().map(|field| (key.clone(), vec![field]))),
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
                let value = self.guarded(place, &field.guards, &mut |this, place| this.field(place, field));
                if is_set(field) { members(value) } else { value }
            });
            Expr::new(Op::Sequence, Vec::from_iter(parts)).under(Op::Set)
        });
        let values = Vec::from_iter(values);
        Expr::new(Op::Record(written_keys(groups.iter().map(|(key, _)| key.as_str())).into()), values)
            .at(content.span)
    }

    /// The value under a field's key, its guards aside.
    fn field(&mut self, place: &Place<'a>, field: &Field<'a>) -> Expr {
        match &field.expr.kind {
            ExprKind::Element(BuiltName::Computed(name), content)
            | ExprKind::Attribute(BuiltName::Computed(name), content) => {
                let (name, mut content) = (self.value(place, name), self.data(place, content));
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
    fn members_named(&mut self, place: &Place<'a>, field: &Field<'a>, all: Vec<Field<'a>>) -> Expr {
        let (own, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|member| member.key == field.key);
        let set =
            self.mapped(place, field.expr, &mut |this, place| this.first_of(place, &own, &mut Self::field));
        if others.is_empty() {
            return set;
        }
        let member = self.variables.fresh("member");
        let kept =
            Expr::choose(Expr::variable(member).under(Op::IsNull), Expr::nothing(), Expr::variable(member));
        Expr::for_each(member, members(set), kept).under(Op::Set)
    }

    /// The value of whichever of these exclusive fields has one.
    fn first_of(
        &mut self,
        place: &Place<'a>,
        found: &[Field<'a>],
        lower: &mut dyn FnMut(&mut Self, &Place<'a>, &Field<'a>) -> Expr,
    ) -> Expr {
        let values = found
            .iter()
            .map(|field| self.guarded(place, &field.guards, &mut |this, place| lower(this, place, field)));
        values
            .reduce(|first, next| Expr::new(Op::Builtin(Builtin::Default), [first, next]))
            .unwrap_or_else(Expr::null)
    }

    fn guarded(&mut self, place: &Place<'a>, guards: &[Guard<'a>], lower: Member<'_, 'a>) -> Expr {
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

    /// A record that holds the header in its keys, then a tuple for each row.
    pub(crate) fn table(&mut self, place: &Place<'a>, construct: &'a hir::Expr) -> Result<Expr, Diagnostic> {
        let Some((rows, set)) = unwrapped(construct).and_then(|rows| Some((rows, underlying_set(rows)?)))
        else {
            return Err(Diagnostic::error("not-a-table", "a table needs a set of records")
                .label(construct.span, "this is not a set")
                .help("write a set with a field for each column, as in `{row=>(name=>$n, price=>$p)}`"));
        };
        let mut cells = Vec::new();
        match alternatives(&set.member) {
            Some(records) if records.iter().all(|record| record_content(record).is_some()) => {
                records.iter().try_for_each(|record| flatten_record("", record, &mut cells))?;
            }
            _ => fields(&set.member).into_iter().try_for_each(|field| flatten(field, &mut cells))?,
        }
        let columns = by_key(cells).into_iter().flat_map(|(key, found)| match are_exclusive(&found) {
            true => vec![(key, found)],
            false => found.into_iter().map(|field| (key.clone(), vec![field])).collect(),
        });
        let columns = Vec::from_iter(columns);
        let keys = written_keys(columns.iter().map(|(key, _)| key.as_str()));
        let header = Expr::new(Op::Record(keys.into()), vec![Expr::null(); columns.len()]);
        let rows = self.mapped(place, rows, &mut |this, place| {
            let cells = columns
                .iter()
                .map(|(_, found)| this.first_of(place, found, &mut Self::field).under(Op::Single));
            Expr::new(Op::Tuple, Vec::from_iter(cells))
        });
        Ok(Expr::new(Op::Sequence, [header, members(rows)]))
    }
}

fn is_a_set(expr: &hir::Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().result == Sort::Set,
        kind => matches!(kind, ExprKind::Set(_) | ExprKind::Slice(..) | ExprKind::Cons(..) | ExprKind::Nil),
    }
}

fn record_content<'a>(field: &Field<'a>) -> Option<&'a hir::Expr> {
    match &field.expr.kind {
        ExprKind::Element(BuiltName::Fixed { .. }, content) if is_object(content) => Some(content),
        _ => None,
    }
}

/// A record inside a record gives columns such as `address.city`.
fn flatten_record<'a>(
    prefix: &str,
    record: &Field<'a>,
    cells: &mut Vec<Field<'a>>,
) -> Result<(), Diagnostic> {
    let inner = record_content(record).map(fields).unwrap_or_default();
    let written = written_keys(inner.iter().map(|field| field.key.as_str()));
    for (field, written) in inner.into_iter().zip(written) {
        let key = if prefix.is_empty() || field.key == COMPUTED_KEY {
            field.key
        } else {
            format!("{prefix}.{written}")
        };
        flatten(
            Field { key, guards: [&record.guards[..], &field.guards].concat(), expr: field.expr },
            cells,
        )?;
    }
    Ok(())
}

fn flatten<'a>(field: Field<'a>, cells: &mut Vec<Field<'a>>) -> Result<(), Diagnostic> {
    if record_content(&field).is_some() {
        return flatten_record(&field.key, &field, cells);
    }
    let content = match &field.expr.kind {
        ExprKind::Element(_, content) | ExprKind::Attribute(_, content) => content,
        _ => field.expr,
    };
    if let Some(set) = fields(content).into_iter().find(|inner| is_a_set(inner.expr)) {
        return Err(Diagnostic::error("not-a-table", "a cell holds one value, but this is a set")
            .label(set.expr.span, "there can be several of these in a row")
            .help("join them with `string-join({…}, \", \")`, or drop the braces for one row for each"));
    }
    if field.key == COMPUTED_KEY {
        return Err(Diagnostic::error("not-a-table", "a column's name must be written in the query")
            .label(field.expr.span, "this name comes from the data")
            .help("put the name in a column of its own, as in `(name=>$n, value=>$v)`"));
    }
    cells.push(field);
    Ok(())
}
