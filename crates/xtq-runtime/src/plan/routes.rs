//! Routes: the steps from a document to the nodes of a level, and the parts of them that the reader
//! can tell by names alone.

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Patterns};
use xtq_algebra::step::Step;
use xtq_algebra::twig::Condition;
use xtq_algebra::{Expr, Model, Op};
use xtq_value::with_stack;
use xtq_xml::{Owner, PathId, Projection};

pub(super) type Route = Vec<Step>;

/// The level, and then its ancestors.
pub(super) fn upwards(patterns: &Patterns, level: LevelId) -> impl Iterator<Item = LevelId> {
    std::iter::successors(Some(level), |&level| Some(patterns[level].parent?.0))
}

pub(super) fn is_within(patterns: &Patterns, level: LevelId, outer: LevelId) -> bool {
    upwards(patterns, level).any(|above| above == outer)
}

/// Whether the expression asks for the matches of the level.
pub(super) fn loops_over(expr: &Expr, level: LevelId) -> bool {
    expr.contains(&|op| matches!(op, Op::Below(below, _) if *below == level))
}

/// The levels of the branches, if the level is a choice between paths, and otherwise the level.
pub(super) fn alternatives(patterns: &Patterns, id: LevelId) -> Vec<LevelId> {
    let level = &patterns[id];
    match &level.kind {
        LevelKind::Choice { branches, by_side: false }
            if branches.len() == level.children.len()
                && branches.iter().all(|branch| matches!(branch, Part::Level(_))) =>
        {
            level.children.clone()
        }
        _ => vec![id],
    }
}

/// The steps to a level from its parent, if it matches by steps.
pub(super) fn own_steps(patterns: &Patterns, level: LevelId) -> Option<&[Step]> {
    match &patterns[level].kind {
        LevelKind::Path(steps, _) => Some(steps),
        LevelKind::Twig(edge) => Some(&edge.twig),
        _ => None,
    }
}

/// The steps to a level from one of its ancestors, or with `None` from the document.
pub(super) fn route(patterns: &Patterns, from: Option<LevelId>, level: LevelId) -> Route {
    let levels = Vec::from_iter(upwards(patterns, level).take_while(|&above| Some(above) != from));
    levels.iter().rev().filter_map(|&level| own_steps(patterns, level)).flatten().cloned().collect()
}

pub(super) fn follow(projection: &mut Projection, from: PathId, steps: &[Step]) -> PathId {
    steps.iter().fold(from, |path, step| projection.step(path, step.axis(), step.local_test()))
}

/// As the query's language writes them, without filters.
pub(super) fn show(steps: &[Step], model: Model) -> String {
    steps
        .iter()
        .map(|step| if model == Model::Xdm { step.head() } else { step.to_string() })
        .collect()
}

/// Whether the reader takes `prefix` for the start of `steps`.
pub(super) fn starts_with(steps: &[Step], prefix: &[Step]) -> bool {
    let is_same = |(one, other): (&Step, &Step)| {
        one.descends == other.descends && one.local_test() == other.local_test()
    };
    steps.len() >= prefix.len() && steps.iter().zip(prefix).all(is_same)
}

pub(super) fn ends_in_element(steps: &[Step]) -> bool {
    steps.last().is_some_and(Step::is_element)
}

pub(super) fn is_own_attribute(steps: &[Step]) -> bool {
    matches!(steps, [only] if only.is_attribute && !only.descends)
}

/// Whether the reader can give a role to each node that the steps reach.
pub(super) fn can_have_role(steps: &[Step]) -> bool {
    steps.split_last().is_some_and(|(last, before)| {
        before.iter().all(Step::is_element)
            && (last.is_element() || last.is_attribute && !last.descends)
    })
}

/// Whether the steps reach every root element, or the document.
pub(super) fn takes_whole_roots(steps: &[Step]) -> bool {
    match steps {
        [] => true,
        [only] => !only.descends || ["//*", "//node()"].contains(&only.head().as_str()),
        _ => false,
    }
}

/// The first steps of a path, such that copies of their nodes give all that the path reaches.
/// `None` if it takes the node that the path starts at.
pub(super) fn header_steps(steps: &[Step]) -> Option<&[Step]> {
    let unfiltered = steps.iter().take_while(|step| step.filters.is_empty()).count();
    let longest = steps.len().min(unfiltered + 1);
    (1..=longest).rev().map(|length| &steps[..length]).find(|steps| can_have_role(steps))
}

/// The headers that decide these conditions on a node. `None` if they take the node's own value.
pub(super) fn headers_of<'a>(
    conditions: impl IntoIterator<Item = &'a Condition>,
) -> Option<Vec<&'a [Step]>> {
    let of_one = |condition: &'a Condition| match condition {
        Condition::Has(twig) => Some(vec![header_steps(twig)?]),
        Condition::Compare(..) => None,
        Condition::And(parts) | Condition::Or(parts) => with_stack(|| headers_of(&parts[..])),
        Condition::Not(inner) => with_stack(|| headers_of(std::slice::from_ref(&**inner))),
    };
    Some(conditions.into_iter().map(of_one).collect::<Option<Vec<_>>>()?.concat())
}

/// The owner of a node that these steps reach from `path`.
pub(super) fn owner(path: PathId, steps: &[Step]) -> Owner {
    if steps.iter().any(|step| step.descends) {
        return Owner::Each(path);
    }
    Owner::Above(steps.iter().filter(|step| !step.is_attribute).count())
}
