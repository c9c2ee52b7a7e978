//! Comparisons, among them those with a list of constants such as `$t = ("X", "Y")`.

use xtq_algebra::{Expr, Model, Op, SetComparison};
use xtq_diagnostics::Span;
use xtq_sema::xtq::hir::{self, Constant, ExprKind};
use xtq_value::Comparison;

use super::Lowerer;
use super::expr::members;
use super::rows::filtered;
use super::scope::RowContext;

/// `=` or `!=` with a tuple of constants on one side.
struct ListTest<'a> {
    operator: Comparison,
    list: &'a hir::Expr,
    constants: Vec<&'a hir::Expr>,
    span: Span,
}

/// Whether it is written as a tuple, or as a set of them.
fn is_tuple(expr: &hir::Expr) -> bool {
    match &expr.shown().kind {
        ExprKind::Set(set) => is_tuple(&set.member),
        kind => matches!(kind, ExprKind::Tuple(_)),
    }
}

impl<'a> Lowerer<'a> {
    pub(crate) fn compare(
        &mut self,
        place: &RowContext<'a>,
        operator: Comparison,
        left: &'a hir::Expr,
        right: &'a hir::Expr,
        span: Span,
    ) -> Expr {
        for (value, list) in [(left, right), (right, left)] {
            if let Some(constants) = list.listed_constants()
                && operator.is_equality()
                && !is_tuple(value)
            {
                return self.test_list(place, value, &ListTest { operator, list, constants, span });
            }
        }
        let has_path = [left, right].iter().any(|side| matches!(side.kind, ExprKind::Path(..)));
        let op = Op::Compare(
            operator,
            if has_path { SetComparison::ByMembers } else { SetComparison::AsWholes },
        );
        let mut sides =
            [(left, right), (right, left)].map(|(side, other)| match &other.shown().kind {
                ExprKind::Tuple(_) | ExprKind::Union(_) | ExprKind::Set(_) => {
                    self.value(place, side)
                }
                _ if self.may_hide_parts(other) => self.value(place, side),
                _ => self.against_one_value(place, side),
            });
        // Comparing a set with one value becomes a loop over its members, which the optimizer can
        // turn into a join.
        let is_searched = |at: usize| {
            sides[at].op == Op::Set
                && sides[at].operand().is_scalar(&self.patterns)
                && sides[1 - at].is_scalar(&self.patterns)
        };
        let Some(at) = (0..2).find(|&at| is_searched(at)) else { return Expr::new(op, sides) };
        let member = self.variables.fresh("member");
        let set = std::mem::replace(&mut sides[at], Expr::variable(member));
        let test = Expr::new(op, sides).at(span);
        Expr::for_each(member, members(set), filtered(test, Expr::unit())).exists()
    }

    /// Against one value, a `||` compares as a set does: by any member of the sides that were
    /// built.
    fn against_one_value(&mut self, place: &RowContext<'a>, side: &'a hir::Expr) -> Expr {
        let ExprKind::Union(sides) = &side.shown().kind else { return self.value(place, side) };
        let all = self
            .members_of_sides(place, sides, |this, place, side| members(this.value(place, side)));
        all.under(Op::Set).at(side.span)
    }

    /// Whether the value, or some member of it, is one of the constants; or for `!=`, none of them.
    fn test_list(
        &mut self,
        place: &RowContext<'a>,
        value: &'a hir::Expr,
        test: &ListTest<'a>,
    ) -> Expr {
        let lowered = self.against_one_value(place, value);
        let is_scalar = lowered.is_scalar(&self.patterns);
        let is_cheap = lowered.args.iter().all(|argument| argument.args.is_empty());
        let is_never_tuple = lowered.gives_only(&|item| match &item.op {
            Op::Path(Model::Content, _) => true,
            Op::Set => item
                .operand()
                .gives_only(&|member| member.op != Op::Tuple && member.is_scalar(&self.patterns)),
            op => *op != Op::Tuple && item.is_scalar(&self.patterns),
        });
        if is_scalar && is_cheap && is_never_tuple {
            return self.against_each(place, &lowered, test);
        }
        let var = self.variables.fresh("member");
        let member = Expr::variable(var).at(value.span);
        let mut holds = self.against_each(place, &member, test);
        if !is_never_tuple {
            // Two tuples compare as wholes.
            let sides = [member.clone(), self.value(place, test.list)];
            let as_wholes =
                Expr::new(Op::Compare(test.operator, SetComparison::AsWholes), sides).at(test.span);
            holds = Expr::choose(member.under(Op::IsTuple), as_wholes, holds);
        }
        match is_scalar {
            true => Expr::bind(var, lowered, holds),
            false => Expr::for_each(var, members(lowered), filtered(holds, Expr::unit())).exists(),
        }
    }

    /// One comparison for each constant. `value` binds no variable, so it may be copied.
    fn against_each(&mut self, place: &RowContext<'a>, value: &Expr, test: &ListTest<'a>) -> Expr {
        // Strings go first, so that text which is in the list is never compared with a number.
        let mut constants = test.constants.clone();
        constants.sort_by_key(|constant| {
            !matches!(constant.kind, ExprKind::Constant(Constant::Text(_)))
        });
        let comparisons = constants.into_iter().map(|constant| {
            let sides = [value.clone(), self.value(place, constant)];
            Expr::new(Op::Compare(test.operator, SetComparison::AsWholes), sides).at(test.span)
        });
        let comparisons = Vec::from_iter(comparisons);
        let joined = match test.operator {
            Comparison::Equal => Expr::any(comparisons),
            _ => Expr::all(comparisons),
        };
        joined.at(test.span)
    }
}
