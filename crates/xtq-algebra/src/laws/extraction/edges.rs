//! Which edges of a pattern are required. As in the paper's Q2, `for` and `where` give required edges, and what
//! stands in `return` or `let` stays on an optional one.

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
    match (&items.op, items.args.first()?.op.clone()) {
        (Op::Below(id, _), Op::Variable(holder)) => Some((*id, holder)),
        _ => None,
    }
}

fn edge(levels: &mut [Level], id: LevelId) -> Option<&mut Edge> {
    if let LevelKind::Twig(edge) = &mut levels[id.0].kind { Some(edge) } else { None }
}

/// For a loop whose source is matches already, and whose body is not yet.
pub(super) fn add_guards(
    rewriter: &mut Rewriter,
    levels: &mut [Level],
    source: &Expr,
    body: &mut Expr,
) {
    let Some((edge, holder)) =
        level_below(source).and_then(|(id, holder)| Some((edge(levels, id)?, holder)))
    else {
        return;
    };
    // A guard is tested even where the loop would never have gone round.
    for guard in
        take_conditions(body, |test| condition(test, holder).filter(|guard| !guard.can_fail()))
    {
        edge.guards.push(guard);
        rewriter.record(AND_NODE);
    }
}

/// For a loop in which all is matches. `is_written` tells the query's own variables from those made since.
pub(super) fn require(
    rewriter: &mut Rewriter,
    levels: &mut [Level],
    (var, source, body): (Var, &Expr, &Expr),
    is_written: impl Fn(Var) -> bool,
) {
    // Dropping a match must change nothing but this loop: no position, and no other reader of a variable.
    let source = if source.op == Op::InOrder { &source.args[0] } else { source };
    if !source.gives_only(&|items| {
        level_below(items).is_some_and(|(id, _)| matches!(levels[id.0].kind, LevelKind::Twig(_)))
    }) {
        return;
    }
    // A dropped match skips the clauses before the empty loop too, and so would lose their errors. A let is lazy.
    let inner = std::iter::successors(Some(body), |outer| match outer.op {
        Op::Let(_) => Some(&outer.args[1]),
        Op::For(_) if outer.args[0].cannot_fail() => Some(&outer.args[1]),
        Op::If if outer.args[2].is_nothing() && outer.args[0].cannot_fail() => Some(&outer.args[1]),
        _ => None,
    });
    for (depth, clause) in inner.enumerate() {
        if matches!(clause.op, Op::For(own) if is_written(own))
            && let Some((id, _)) = level_below(&clause.args[0]).filter(|(_, holder)| *holder == var)
            && let Some(edge) = edge(levels, id).filter(|edge| depth == 0 || !edge.twig.can_fail())
        {
            edge.is_required = true;
            rewriter.record(REQUIRED_EDGE);
        }
    }
}

/// The same for each document that the query looks at only to loop over one level of it.
pub(super) fn require_in_documents(rewriter: &mut Rewriter, levels: &mut [Level], body: &Expr) {
    let (mut looks, mut loops) = (vec![0; levels.len()], Vec::new());
    body.visit(&mut |expr| match (&expr.op, expr.args.as_slice()) {
        (Op::Below(id, _), _) => looks[id.0] += 1,
        (
            Op::For(var),
            [Expr { op: Op::Below(id, _), .. }, Expr { op: Op::For(_), args: inner, .. }],
        ) => {
            loops.extend(
                level_below(&inner[0])
                    .filter(|(_, holder)| holder == var)
                    .map(|(below, _)| (*id, below)),
            );
        }
        _ => {}
    });
    for (document, below) in loops {
        if matches!(levels[document.0].kind, LevelKind::Document(_))
            && looks[document.0] == 1
            && let Some(edge) = edge(levels, below)
        {
            edge.is_required = true;
            rewriter.record(REQUIRED_EDGE);
        }
    }
}
