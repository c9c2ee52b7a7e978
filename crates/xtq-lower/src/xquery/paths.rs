//! The focus (context item, position and size), and what sets it: paths, predicates and `!`.

use xtq_algebra::{Constant, Expr, Op, Var};
use xtq_diagnostics::Span;
use xtq_functions::Aggregate;
use xtq_functions::xdm::{
    AtomicType, Axis, Expectation, ItemType, NodeTest, Occurrence, Operator, SequenceType,
};
use xtq_sema::xquery::hir::{self, CONTEXT_ITEM, ExprKind};
use xtq_value::Comparison;

use super::{Lowerer, apply, failure};

#[derive(Clone, Copy)]
pub(super) struct Focus {
    item: Var,
    position: Var,
    size: Var,
    is_node: bool,
}

/// A predicate, under a focus of its own.
struct Predicate {
    focus: Focus,
    value: Expr,
    may_be_number: bool,
}

impl Predicate {
    fn counts_positions(&self) -> bool {
        self.may_be_number
            || self.value.mentions(self.focus.position)
            || self.value.mentions(self.focus.size)
    }
}

impl<'d> Lowerer<'d> {
    pub(super) fn focused(&mut self, expr: &'d hir::Expr) -> Expr {
        let span = expr.span;
        match (&expr.kind, self.focus) {
            (ExprKind::Position, Some(focus)) => Expr::variable(focus.position),
            (ExprKind::Last, Some(focus)) => Expr::variable(focus.size),
            (ExprKind::Position | ExprKind::Last, None) => {
                self.context_item(span).under(Op::Aggregate(Aggregate::Count))
            }
            (ExprKind::Root, _) => apply(Operator::Root, [self.context_item(span)]),
            (ExprKind::Step { axis, test, predicates }, _) => {
                let mut start = self.context_item(span);
                if !self.focus.is_some_and(|focus| focus.is_node) {
                    start = nodes_only(start, Expectation::Step);
                }
                self.step(start, (*axis, test, predicates), span)
            }
            (ExprKind::Path(left, right), _) => self.path(left, right),
            (ExprKind::Filter(items, predicate), _) => {
                let is_node = gives_nodes(items);
                let items = self.expr(items);
                let predicate = self.predicate(predicate, is_node);
                self.filter(items, predicate)
            }
            (ExprKind::Map(left, right), _) => {
                let items = self.expr(left);
                let (focus, body) = self.under_focus(right, gives_nodes(left));
                self.each(items, focus, body)
            }
            _ => self.context_item(span),
        }
    }

    fn context_item(&self, span: Span) -> Expr {
        match self.focus {
            Some(focus) => Expr::variable(focus.item).at(span),
            None if self.in_function => failure(
                "XPDY0002",
                "a function has no context item; pass the node as an argument",
                span,
            ),
            None if self.declaration.declares_context => {
                Expr::new(Op::Global(CONTEXT_ITEM.into()), []).at(span)
            }
            None => Expr::new(Op::Input, []).at(span),
        }
    }

    fn under_focus(&mut self, expr: &'d hir::Expr, is_node: bool) -> (Focus, Expr) {
        let [item, position, size] =
            ["dot", "position", "last"].map(|name| self.variables.fresh(name));
        let focus = Focus { item, position, size, is_node };
        let outer = self.focus.replace(focus);
        let lowered = self.expr(expr);
        self.focus = outer;
        (focus, lowered)
    }

    /// A loop that binds as much of the focus as its body reads.
    fn each(&mut self, items: Expr, focus: Focus, mut body: Expr) -> Expr {
        if body.mentions(focus.size) {
            let all = self.variables.fresh("items");
            let size = Expr::variable(all).under(Op::Aggregate(Aggregate::Count));
            let unsized_focus = Focus { size: self.variables.fresh("last"), ..focus };
            let looped = self.each(Expr::variable(all), unsized_focus, body);
            return Expr::bind(all, items, Expr::bind(focus.size, size, looped));
        }
        if !body.mentions(focus.position) {
            return Expr::for_each(focus.item, items, body);
        }
        let pair = self.variables.fresh("numbered");
        let field = |at| Expr::variable(pair).under(Op::Field(at));
        body.replace(focus.position, &field(1));
        Expr::for_each(pair, items.under(Op::Numbered), Expr::for_each(focus.item, field(0), body))
    }

    fn path(&mut self, left: &'d hir::Expr, right: &'d hir::Expr) -> Expr {
        let mut starts = self.expr(left);
        if let ExprKind::Step { axis, test, predicates } = &right.kind {
            return self.step(starts, (*axis, test, predicates), right.span);
        }
        if !gives_nodes(left) {
            starts = nodes_only(starts, Expectation::Path);
        }
        let (focus, body) = self.under_focus(right, true);
        let is_atomic = body.is_atomic();
        let items = self.each(starts, focus, body);
        if is_atomic { items } else { items.under(Op::InOrder) }
    }

    /// Predicates that count no positions apply to the whole path's nodes. So `//a[@k = $k]` is one
    /// loop over `//a`, which a join can narrow.
    fn step(
        &mut self,
        starts: Expr,
        (axis, test, predicates): (Axis, &NodeTest, &'d [hir::Expr]),
        span: Span,
    ) -> Expr {
        let mut inner =
            Vec::from_iter(predicates.iter().map(|predicate| self.predicate(predicate, true)));
        let outer = inner.split_off(
            inner.iter().rposition(Predicate::counts_positions).map_or(0, |last| last + 1),
        );
        let start = self.variables.fresh("dot");
        let nodes = Expr::variable(start).at(span).under(Op::Step(axis, test.clone()));
        let nodes = inner.into_iter().fold(nodes, |nodes, predicate| self.filter(nodes, predicate));
        let path = Expr::for_each(start, starts, nodes).under(Op::InOrder);
        outer.into_iter().fold(path, |nodes, predicate| self.filter(nodes, predicate))
    }

    fn predicate(&mut self, predicate: &'d hir::Expr, is_node: bool) -> Predicate {
        let (focus, value) = self.under_focus(predicate, is_node);
        let is_this_node = is_node && matches!(predicate.kind, ExprKind::ContextItem);
        let may_be_number = !(is_this_node || gives_nodes(predicate) || gives_no_number(&value));
        Predicate { focus, value, may_be_number }
    }

    fn filter(
        &mut self,
        items: Expr,
        Predicate { focus, value, may_be_number }: Predicate,
    ) -> Expr {
        if let Some(selected) = by_position(&value, focus) {
            return items.under(selected);
        }
        let span = value.span;
        let reads = value.free_variables();
        let kept = |test| Expr::new(Op::If, [test, Expr::variable(focus.item), Expr::nothing()]);
        if !may_be_number {
            return self.each(items, focus, kept(value.into_test()));
        }
        if reads.contains(&focus.item) || reads.contains(&focus.position) {
            return self.each(
                items,
                focus,
                kept(apply(Operator::Keeps, [value, Expr::variable(focus.position)])),
            );
        }
        // The predicate is the same for all items, so `$list[$i]` needs no loop.
        let all = self.variables.fresh("items");
        let size = Expr::variable(all).under(Op::Aggregate(Aggregate::Count));
        let selected = apply(Operator::Select, [Expr::variable(all), value]).at(span);
        let selected = Expr::choose(Expr::variable(all).exists(), selected, Expr::nothing());
        Expr::bind(all, items, Expr::bind(focus.size, size, selected))
    }
}

/// The operator for a predicate that names fixed positions.
fn by_position(predicate: &Expr, focus: Focus) -> Option<Op> {
    let (operator, bound) = match (predicate.operator(), predicate.args.as_slice()) {
        (
            Some(Operator::CompareGenerally(operator, _) | Operator::CompareValues(operator, _)),
            [left, right],
        ) if left.op == Op::Variable(focus.position) => (*operator, right),
        _ => (Comparison::Equal, predicate),
    };
    let bound: usize = match &bound.op {
        Op::Variable(var) if *var == focus.size && operator == Comparison::Equal => {
            return Some(Op::Apply(Operator::Last));
        }
        Op::Constant(Constant::Number(number)) => number.to_string().parse::<u32>().ok()? as usize,
        _ => return None,
    };
    let (skip, take) = match operator {
        Comparison::Equal => (bound.saturating_sub(1), Some(bound.min(1))),
        Comparison::Less => (0, Some(bound.saturating_sub(1))),
        Comparison::LessOrEqual => (0, Some(bound)),
        Comparison::Greater => (bound, None),
        Comparison::GreaterOrEqual => (bound.saturating_sub(1), None),
        Comparison::NotEqual => return None,
    };
    Some(Op::Slice { skip, take })
}

fn nodes_only(items: Expr, asker: Expectation) -> Expr {
    apply(
        Operator::Expect(SequenceType::Of(ItemType::Node(NodeTest::Any), Occurrence::Any), asker),
        [items],
    )
}

fn gives_nodes(mut expr: &hir::Expr) -> bool {
    use ExprKind::*;
    loop {
        expr = match &expr.kind {
            Path(_, last) | Map(_, last) | Filter(last, _) => last,
            Call(function, ..) => {
                return matches!(function.result(), SequenceType::Of(ItemType::Node(_), _));
            }
            kind => {
                return matches!(
                    kind,
                    Step { .. } | Root | Combine(..) | Element { .. } | Document(_)
                );
            }
        };
    }
}

fn gives_no_number(value: &Expr) -> bool {
    value.gives_only(&|item| match item.operator() {
        Some(Operator::CompareValues(..) | Operator::Relate(_)) => true,
        Some(Operator::Call(function, _)) => {
            matches!(
                function.result(),
                SequenceType::Of(ItemType::Atomic(AtomicType::String | AtomicType::Boolean), _)
            )
        }
        _ => item.is_test() || matches!(item.op, Op::Constant(Constant::Text(_))),
    })
}
