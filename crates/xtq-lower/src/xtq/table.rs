//! The construct as a table: a header, then a row of cells for each record.

use xtq_algebra::{COMPUTED_KEY, Expr, Op};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Builtin;
use xtq_sema::xtq::hir::{self, BuiltName, Callee, ExprKind};

use super::Lowerer;
use super::data::{is_object, unwrapped};
use super::expr::{members, slice};
use super::fields::{
    Field, UNNAMED, alternatives, are_exclusive, by_key, fields, underlying_set, written_keys,
};
use super::not_a_table::{computed_column, is_a_set, no_record};
use super::scope::RowContext;

/// The fields that can fill one column, of which a row has one at most.
type Column<'a> = (String, Vec<Field<'a>>);

/// Why a field cannot be a cell.
enum Misfit<'a> {
    /// The field, and the set that it is or holds.
    Set(Field<'a>, &'a hir::Expr),
    ComputedName(Span),
}

/// Where a table's rows come from.
enum Rows<'a> {
    /// An expression that gives members of the set, each a row.
    Members(&'a hir::Expr, &'a hir::Set),
    /// As `Members`, inside `head( )`.
    FirstMember(&'a hir::Expr, &'a hir::Set),
    /// A record, or its fields, outside every set.
    One(&'a hir::Expr),
}

impl<'a> Rows<'a> {
    fn of(construct: &'a hir::Expr) -> Option<Rows<'a>> {
        if let Some(rows) = unwrapped(construct) {
            return Some(Rows::Members(rows, underlying_set(rows)?));
        }
        let construct = construct.shown();
        match &construct.kind {
            ExprKind::Call(Callee::Builtin(Builtin::Head), arguments) => {
                let set =
                    underlying_set(&arguments[0]).filter(|set| has_named_field(&set.member))?;
                Some(Rows::FirstMember(&arguments[0], set))
            }
            // An element that holds only a record, or only a field, just wraps it.
            ExprKind::Element(BuiltName::Fixed { .. }, content)
                if matches!(content.shown().kind, ExprKind::Element(..) | ExprKind::Call(..)) =>
            {
                Rows::of(content).or(Some(Rows::One(construct)))
            }
            _ => has_named_field(construct).then_some(Rows::One(construct)),
        }
    }

    fn record(&self) -> &'a hir::Expr {
        match self {
            Rows::Members(_, set) | Rows::FirstMember(_, set) => &set.member,
            Rows::One(record) => record,
        }
    }

    fn set(&self) -> Option<&'a hir::Set> {
        match self {
            Rows::Members(_, set) | Rows::FirstMember(_, set) => Some(set),
            Rows::One(_) => None,
        }
    }
}

fn has_named_field(record: &hir::Expr) -> bool {
    fields(record).iter().any(|field| field.key != UNNAMED)
}

impl<'a> Lowerer<'a> {
    /// A cell is its content's text, whether the construct makes it an element or an attribute.
    fn cell(&mut self, place: &RowContext<'a>, field: &Field<'a>) -> Expr {
        match &field.expr.kind {
            ExprKind::Attribute(_, content) => self.value(place, content),
            _ => self.field(place, field),
        }
    }

    /// A record that holds the header in its keys, then a tuple for each row.
    pub(crate) fn table(
        &mut self,
        place: &RowContext<'a>,
        construct: &'a hir::Expr,
    ) -> Result<Expr, Diagnostic> {
        let rows = Rows::of(construct).ok_or_else(|| no_record(construct))?;
        let columns = columns(rows.record()).map_err(|misfit| match misfit {
            Misfit::Set(field, set) => self.set_in_cell(&field, set, rows.set()),
            Misfit::ComputedName(span) => computed_column(span),
        })?;
        let keys = written_keys(columns.iter().map(|(key, _)| key.as_str()));
        let header = Expr::new(Op::Record(keys.into()), vec![Expr::null(); columns.len()]);
        let row = &mut |this: &mut Self, place: &RowContext<'a>| {
            let cells = columns
                .iter()
                .map(|(_, found)| this.first_of(place, found, &mut Self::cell).under(Op::Single));
            Expr::tuple(cells)
        };
        let rows = match rows {
            Rows::Members(rows, _) => members(self.mapped(place, rows, row)),
            Rows::FirstMember(rows, _) => {
                members(slice(self.mapped(place, rows, row), 1, Some(1), rows.span))
            }
            Rows::One(_) => row(self, place),
        };
        Ok(Expr::new(Op::Sequence, [header, rows]))
    }
}

fn columns(record: &hir::Expr) -> Result<Vec<Column<'_>>, Misfit<'_>> {
    let mut cells = Vec::new();
    match alternatives(record) {
        Some(records) if records.iter().all(|record| record_content(record).is_some()) => {
            records.iter().try_for_each(|record| flatten_record("", record, &mut cells))?;
        }
        _ => fields(record).into_iter().try_for_each(|field| flatten(field, &mut cells))?,
    }
    let columns = by_key(cells).into_iter().flat_map(|(key, found)| match are_exclusive(&found) {
        true => vec![(key, found)],
        false => found.into_iter().map(|field| (key.clone(), vec![field])).collect(),
    });
    Ok(columns.collect())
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
) -> Result<(), Misfit<'a>> {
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

fn flatten<'a>(field: Field<'a>, cells: &mut Vec<Field<'a>>) -> Result<(), Misfit<'a>> {
    if record_content(&field).is_some() {
        return flatten_record(&field.key, &field, cells);
    }
    let content = match &field.expr.kind {
        ExprKind::Element(_, content) | ExprKind::Attribute(_, content) => content,
        _ => field.expr,
    };
    if let Some(set) = fields(content).into_iter().find(|inner| is_a_set(inner.expr)) {
        return Err(Misfit::Set(field, set.expr));
    }
    if field.key == COMPUTED_KEY {
        return Err(Misfit::ComputedName(field.expr.span));
    }
    cells.push(field);
    Ok(())
}
