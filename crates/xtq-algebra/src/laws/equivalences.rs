//! Laws 1 to 4, which define the reducible forms.

use super::{Law, Rewriter};
use crate::{CasePattern, Expr, Op};

const PROJECTION: Law =
    Law::numbered(1, "projection", "e/a is a loop over the children of e, with a case for a");
const WHERE: Law = Law::numbered(2, "where", "where e1 do e2 is if e1 then e2 else ()");
const VALUE: Law =
    Law::numbered(3, "value", "value(e) is a case for a scalar in the children of e");
const TYPED_LET: Law =
    Law::numbered(4, "typed-let", "let v : t = e1 do e2 is let v = (e1 : t) do e2");

pub(super) fn apply(rewriter: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let variables = &mut rewriter.variables;
    let span = expr.span;
    let (law, reduced) = match (&expr.op, expr.args.as_mut_slice()) {
        (Op::Project(name), [source]) => {
            let [parent, child, fits, other] = std::array::from_fn(|_| variables.fresh("v"));
            let sides = [Expr::variable(child), Expr::variable(fits), Expr::nothing()];
            let named = Expr::new(Op::Case(CasePattern::Tag(name.clone()), fits, other), sides);
            let children = Expr::variable(parent).at(span).under(Op::Children);
            (
                PROJECTION,
                Expr::for_each(parent, source.take(), Expr::for_each(child, children, named)),
            )
        }
        (Op::Where, [test, body]) => {
            (WHERE, Expr::new(Op::If, [test.take(), body.take(), Expr::nothing()]))
        }
        (Op::Value, [element]) => {
            let failure = Expr::new(Op::Fail, []).at(span);
            // `UrScalar` holds no fractions, so the case asks for an element and refuses it.
            let [nested, scalar] = std::array::from_fn(|_| variables.fresh("v"));
            let sides = [element.take().under(Op::Children), failure, Expr::variable(scalar)];
            (VALUE, Expr::new(Op::Case(CasePattern::AnyElement, nested, scalar), sides))
        }
        (Op::TypedLet(var, stated), [value, body]) => (
            TYPED_LET,
            Expr::bind(*var, value.take().under(Op::Ascribe(stated.clone())), body.take()),
        ),
        _ => return None,
    };
    *expr = reduced.at(span);
    Some(law)
}
