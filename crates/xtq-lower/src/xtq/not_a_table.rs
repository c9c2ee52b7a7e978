//! Why a construct cannot be a table, and the repairs that would make it one.
//!
//! Lowering does not see the query's text, so each repair inserts text between tokens or replaces
//! single tokens.

use xtq_algebra::COMPUTED_KEY;
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Sort;
use xtq_sema::xtq::hir::{Callee, Expr, ExprKind, Set};

use super::Lowerer;
use super::data::is_object;
use super::fields::{Field, UNNAMED, alternatives, fields, underlying_set};

pub(crate) fn is_a_set(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().result == Sort::Set,
        kind => matches!(
            kind,
            ExprKind::Set(_) | ExprKind::Slice(..) | ExprKind::Cons(..) | ExprKind::Nil
        ),
    }
}

/// The edits that put text before and after a span.
fn around(span: Span, before: &str, after: &str) -> [(Span, String); 2] {
    [
        (Span::new(span.start, span.start), before.to_owned()),
        (Span::new(span.end, span.end), after.to_owned()),
    ]
}

pub(crate) fn no_record(construct: &Expr) -> Diagnostic {
    let error = Diagnostic::error("not-a-table", "a table needs a record, or a set of records")
        .label(construct.span, "this names no column");
    let is_one_value = match &construct.shown().kind {
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().result != Sort::Set,
        kind => {
            matches!(kind, ExprKind::Arithmetic(..) | ExprKind::Compare(..) | ExprKind::Constant(_))
        }
    };
    if is_one_value {
        return error
            .help("for a table of one cell, name its column: `value=>(…)`")
            .repair("name the column", around(construct.span, "value=>(", ")"));
    }
    error.help("for one row, name each column, as in `(low=>min({$p}), high=>max({$p}))`").help(
        "for a row for each match, write a set of records, as in `{row=>(name=>$n, price=>$p)}`",
    )
}

pub(crate) fn computed_column(span: Span) -> Diagnostic {
    Diagnostic::error("not-a-table", "a column's name must be written in the query")
        .label(span, "this name comes from the data")
        .help("put the name in a column of its own, as in `(name=>$n, value=>$v)`")
}

impl Lowerer<'_> {
    /// `field` is `set`, or holds it. `rows` is the set whose members are the table's rows.
    pub(crate) fn set_in_cell(&self, field: &Field, set: &Expr, rows: Option<&Set>) -> Diagnostic {
        let mut error =
            Diagnostic::error("not-a-table", "a cell holds one value, but this is a set")
                .label(set.span, "there can be several of these in a row");
        let column = column_name(field, set);
        if let ExprKind::Slice(_, first, Some(last)) = set.kind
            && first == last
            && !has_records(set)
        {
            return error
                .help(format!("to take its one member, put it inside `{column}head(…)`"))
                .repair("take its member", around(set.span, &format!("{column}head("), ")"));
        }
        if has_records(set) {
            error =
                error.note("its members are records, whose fields would run together in one cell");
        } else {
            error = error
                .help(format!(
                    "to join its members, put it inside `{column}string-join(…, \", \")`"
                ))
                .repair(
                    "join its members",
                    around(set.span, &format!("{column}string-join("), ", \", \")"),
                );
        }
        match (set.as_set(), rows) {
            (Some(inner), Some(rows)) if self.can_spread_over_rows(inner, rows) => {
                let Span { start, end } = set.span;
                let is_tight = matches!(
                    inner.member.kind,
                    ExprKind::Variable(_) | ExprKind::Element(..) | ExprKind::Call(..)
                );
                let [open, close] = if is_tight { ["", ""] } else { ["(", ")"] };
                error.help("for a row for each member, drop its braces").repair(
                    "drop the braces",
                    [(Span::new(start, start + 1), open), (Span::new(end - 1, end), close)],
                )
            }
            (_, None) if has_records(set) => {
                error.help("for a row for each member, make this set the whole construct")
            }
            _ => error,
        }
    }

    /// Whether, without its braces, `inner` would give a row for each member and change nothing
    /// else.
    fn can_spread_over_rows(&self, inner: &Set, rows: &Set) -> bool {
        let is_bare = inner.parts().count() == 1 && inner.keys().is_empty();
        let fits_a_row = fields(&inner.member).iter().all(|field| field.key != COMPUTED_KEY)
            && inner.member.outer_sets().is_empty();
        let added = &self.levels.index_of(inner) - &self.levels.member_index(rows);
        // Rows of the other branches would be lost.
        let is_in_a_branch = added.iter().any(|&level| self.levels[level].branch.is_some());
        // Another set over the same matches would be left with one of them.
        let mut others = rows.parts().flat_map(Expr::outer_sets);
        let is_shared = others.any(|other| {
            !other.as_set().is_some_and(|other| std::ptr::eq(other, inner))
                && !self.levels.closure(&other.mentioned()).is_disjoint(&added)
        });
        is_bare && fits_a_row && rows.keys().is_empty() && !is_in_a_branch && !is_shared
    }
}

/// `name=>`, where the set's column takes its name from the members, which a call around it would
/// hide.
fn column_name(field: &Field, set: &Expr) -> String {
    let own = fields(set);
    match own.first() {
        Some(first)
            if std::ptr::eq(field.expr, set)
                && ![UNNAMED, COMPUTED_KEY].contains(&first.key.as_str()) =>
        {
            format!("{}=>", first.key)
        }
        _ => String::new(),
    }
}

/// Whether a member of the set has fields of its own.
fn has_records(set: &Expr) -> bool {
    let Some(set) = underlying_set(set) else { return false };
    let has_fields = |field: &Field| match &field.expr.kind {
        ExprKind::Element(_, content) => {
            is_object(content) && fields(content).iter().any(|inner| inner.key != UNNAMED)
        }
        _ => false,
    };
    match alternatives(&set.member) {
        Some(members) => members.iter().any(has_fields),
        None => fields(&set.member).iter().filter(|field| field.key != UNNAMED).count() > 1,
    }
}
