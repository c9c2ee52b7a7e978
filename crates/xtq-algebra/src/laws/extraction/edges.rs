//! Which edges of a pattern are required. As in the paper's Q2, `for` and `where` give required
//! edges, and what stands in `return` or `let` stays on an optional one.

use super::conditions::{condition, take_conditions};
use crate::laws::{Law, Rewriter};
use crate::pattern::{Level, LevelId, LevelKind};
use crate::twig::Edge;
use crate::{Expr, Op, Var};

const REQUIRED_EDGE: Law = Law::ours(
    "required-edge",
    "a match that a loop inside its own finds nothing below is no match",
);
const AND_NODE: Law =
    Law::ours("and-node", "a loop's test of the node above joins the loop's edge in an AND node");

/// The level that `items` are the matches of, and the variable that holds the match above.
fn level_below(items: &Expr) -> Option<(LevelId, Var)> {
    match (&items.op, items.args.as_slice()) {
        (Op::Below(id, _), [Expr { op: Op::Variable(parent), .. }]) => Some((*id, *parent)),
        _ => None,
    }
}

fn edge(levels: &mut [Level], id: LevelId) -> Option<&mut Edge> {
    if let LevelKind::Twig(edge) = &mut levels[id.0].kind { Some(edge) } else { None }
}

/// Moves a loop's tests of the parent node into the edge of its source. The source must be
/// rewritten to matches already, and the body not yet.
pub(super) fn add_guards(
    rewriter: &mut Rewriter,
    levels: &mut [Level],
    source: &Expr,
    body: &mut Expr,
) {
    let Some((edge, parent)) =
        level_below(source).and_then(|(id, parent)| Some((edge(levels, id)?, parent)))
    else {
        return;
    };
    // A guard is tested even where the loop has no iteration.
    for guard in
        take_conditions(body, |test| condition(test, parent).filter(|guard| !guard.can_fail()))
    {
        edge.guards.push(guard);
        rewriter.record(AND_NODE);
    }
}

/// Marks an edge as required if the loop's body gives nothing without a match of it. The whole loop
/// must be rewritten to matches. `is_written` tells the query's own variables from those that
/// extraction made.
pub(super) fn require(
    rewriter: &mut Rewriter,
    levels: &mut [Level],
    (var, source, body): (Var, &Expr, &Expr),
    is_written: impl Fn(Var) -> bool,
) {
    // Dropping a match must change nothing but this loop: no position, and no other reader of a
    // variable.
    let source = if source.op == Op::InOrder { source.operand() } else { source };
    if !source.gives_only(&|items| {
        level_below(items).is_some_and(|(id, _)| matches!(levels[id.0].kind, LevelKind::Twig(_)))
    }) {
        return;
    }
    // A dropped match skips the clauses before the empty loop too, and so would lose their errors.
    // A let is lazy.
    let inner = std::iter::successors(Some(body), |outer| {
        outer
            .clause_body()
            .filter(|_| matches!(outer.op, Op::Let(_)) || outer.input().cannot_fail())
    });
    for (depth, clause) in inner.enumerate() {
        if let Some(each) = clause.as_for().filter(|each| is_written(each.var))
            && let Some((id, _)) = level_below(each.source).filter(|(_, parent)| *parent == var)
            && let Some(edge) = edge(levels, id).filter(|edge| depth == 0 || !edge.twig.can_fail())
        {
            edge.is_required = true;
            rewriter.record(REQUIRED_EDGE);
        }
    }
}

/// The same for each document that the query looks at only to loop over one level of it.
pub(super) fn require_in_documents(rewriter: &mut Rewriter, levels: &mut [Level], body: &Expr) {
    let mut uses = vec![0; levels.len()];
    let mut loops = Vec::new();
    body.visit(&mut |expr| {
        if let Op::Below(id, _) = expr.op {
            uses[id.0] += 1;
        } else if let Some(outer) = expr.as_for()
            && let Op::Below(id, _) = outer.source.op
            && let Some(inner) = outer.body.as_for()
            && let Some((below, parent)) = level_below(inner.source)
            && parent == outer.var
        {
            loops.push((id, below));
        }
    });
    for (document, below) in loops {
        if matches!(levels[document.0].kind, LevelKind::Document(_))
            && uses[document.0] == 1
            && let Some(edge) = edge(levels, below)
        {
            edge.is_required = true;
            rewriter.record(REQUIRED_EDGE);
        }
    }
}
