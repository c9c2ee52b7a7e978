//! The named fields of a construct, from its text alone: the keys of an object, or the columns of a
//! table.

use xtq_algebra::COMPUTED_KEY;
use xtq_functions::Builtin;
use xtq_sema::xtq::hir::{BuiltName, Callee, Expr, ExprKind, Set};

pub(crate) const UNNAMED: &str = "#text";

/// A condition that must hold for a field to have a value.
#[derive(Clone, Copy)]
pub(crate) enum Guard<'a> {
    /// The row took this alternative of a `|`.
    Alternative(&'a [Expr], usize),
    /// This side of a `||` is built.
    Side(&'a Expr),
    /// The test of an `if` has this outcome.
    Test(&'a Expr, bool),
}

#[derive(Clone)]
pub(crate) struct Field<'a> {
    /// An attribute's starts with `@`.
    pub(crate) key: String,
    pub(crate) guards: Vec<Guard<'a>>,
    /// An element, an attribute, a set of them, or content with no name.
    pub(crate) expr: &'a Expr,
}

/// The set whose members an expression only selects or reorders.
pub(crate) fn underlying_set(expr: &Expr) -> Option<&Set> {
    match &expr.shown().kind {
        ExprKind::Set(set) => Some(set),
        ExprKind::Slice(set, ..) => underlying_set(set),
        ExprKind::Call(Callee::Builtin(Builtin::Reverse | Builtin::Tail), arguments) => {
            underlying_set(arguments.first()?)
        }
        _ => None,
    }
}

/// The fields of an element's content, in order.
pub(crate) fn fields(content: &Expr) -> Vec<Field<'_>> {
    let expr = content.shown();
    let named = |key: String| vec![Field { key, guards: Vec::new(), expr }];
    let key = |sign: &str, name: &BuiltName| match name {
        BuiltName::Fixed { prefix, local, .. } if prefix.is_empty() => format!("{sign}{local}"),
        BuiltName::Fixed { prefix, local, .. } => format!("{sign}{prefix}:{local}"),
        BuiltName::Computed(_) => COMPUTED_KEY.to_owned(),
    };
    match &expr.kind {
        ExprKind::Element(name, _) => named(key("", name)),
        ExprKind::Attribute(name, _) => named(key("@", name)),
        ExprKind::Tuple(parts) => parts.iter().flat_map(fields).collect(),
        ExprKind::Labelled(_, inner) => fields(inner),
        ExprKind::Option(parts) => (0..parts.len())
            .flat_map(|at| guarded(Guard::Alternative(parts, at), &parts[at]))
            .collect(),
        ExprKind::Union(sides) => {
            sides.iter().flat_map(|side| guarded(Guard::Side(side), side)).collect()
        }
        ExprKind::If(test, then, otherwise) => {
            [guarded(Guard::Test(test, true), then), guarded(Guard::Test(test, false), otherwise)]
                .concat()
        }
        _ => match underlying_set(expr).and_then(|set| alternatives(&set.member)) {
            Some(members) => by_key(members).into_iter().flat_map(|(key, _)| named(key)).collect(),
            None => named(UNNAMED.to_owned()),
        },
    }
}

fn guarded<'a>(guard: Guard<'a>, content: &'a Expr) -> Vec<Field<'a>> {
    let mut inner = fields(content);
    inner.iter_mut().for_each(|field| field.guards.insert(0, guard));
    inner
}

/// The fields of a member that is always one named node, though maybe not always the same.
pub(crate) fn alternatives(member: &Expr) -> Option<Vec<Field<'_>>> {
    let found = fields(member);
    let is_node =
        |field: &Field| matches!(field.expr.kind, ExprKind::Element(..) | ExprKind::Attribute(..));
    (!found.is_empty() && found.iter().all(is_node) && are_exclusive(&found)).then_some(found)
}

/// Whether no two of the fields can have a value at once.
pub(crate) fn are_exclusive(fields: &[Field]) -> bool {
    let excludes = |left: &Guard, right: &Guard| match (*left, *right) {
        (Guard::Alternative(a, i), Guard::Alternative(b, j)) => std::ptr::eq(a, b) && i != j,
        (Guard::Test(a, i), Guard::Test(b, j)) => std::ptr::eq(a, b) && i != j,
        _ => false,
    };
    let apart = |left: &Field, right: &Field| {
        left.guards.iter().zip(&right.guards).any(|(a, b)| excludes(a, b))
    };
    fields
        .iter()
        .enumerate()
        .all(|(at, left)| fields[at + 1..].iter().all(|right| apart(left, right)))
}

/// The fields that share each key, in order of first appearance.
pub(crate) fn by_key(fields: Vec<Field<'_>>) -> Vec<(String, Vec<Field<'_>>)> {
    let mut groups: Vec<(String, Vec<Field>)> = Vec::new();
    for field in fields {
        match groups.iter_mut().find(|(key, _)| *key == field.key) {
            Some((_, group)) => group.push(field),
            None => groups.push((field.key.clone(), vec![field])),
        }
    }
    groups
}

/// The keys as they are written: `@` stays only on a clash.
pub(crate) fn written_keys<'k>(keys: impl Iterator<Item = &'k str> + Clone) -> Vec<String> {
    let bare = |key: &'k str| {
        key.strip_prefix('@').filter(|bare| keys.clone().all(|other| other != *bare))
    };
    keys.clone().map(|key| bare(key).unwrap_or(key).to_owned()).collect()
}
