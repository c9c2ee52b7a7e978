//! The ways in which an expression can give an item, or a test come out. Each is followed with its
//! facts.

use xtq_algebra::{Constant, Expr, Op, Operand, Semantics};
use xtq_functions::xdm::{
    Axis, CastTarget, Collation, NodeTest, Occurrence, Operator, SequenceType,
};
use xtq_functions::{Aggregate, Sort};
use xtq_value::{Comparison, Number, with_stack};

use super::Prover;
use super::facts::{Claim, Limit};
use super::terms::{BoundExpr, Meaning, Term};
use crate::site::function_name;

/// The continuation of an execution path. It returns whether the path is feasible.
pub(super) type Next<'n, 'p> = &'n mut dyn FnMut(&mut Prover<'p>) -> bool;
pub(super) type WithItem<'n, 'p> = &'n mut dyn FnMut(&mut Prover<'p>, Term<'p>) -> bool;

impl<'p> Prover<'p> {
    fn unknown(&mut self) -> Term<'p> {
        Term { key: self.keys.fresh(), origin: None }
    }

    /// Follows each execution path on which the expression gives an item.
    pub(super) fn some_item(&mut self, spot: &BoundExpr<'p>, next: WithItem<'_, 'p>) -> bool {
        if !self.spend(1) {
            return true;
        }
        if !matches!(spot.expr.op, Op::InOrder | Op::For(_) | Op::Variable(_))
            || !self.is_counted(spot)
        {
            return with_stack(|| self.open(spot, next));
        }
        self.with_count(spot, spot.expr, Comparison::Greater, &mut |this| {
            with_stack(|| this.open(spot, next))
        })
    }

    /// Whether some test could tell of this sequence's length. In XTQ each has loops of its own.
    fn is_counted(&self, spot: &BoundExpr<'p>) -> bool {
        self.is_xdm() && !matches!(spot.meaning(), Some(Meaning::Item(_)))
    }

    fn with_count(
        &mut self,
        items: &BoundExpr<'p>,
        test: &'p Expr,
        operator: Comparison,
        next: Next<'_, 'p>,
    ) -> bool {
        let key = self.key(items);
        let key = self.keys.count_of(key);
        let limit = Limit::Number { operator, bound: Number::ZERO, is_count: true };
        self.given(test, Claim::Has { item: key, among: key, limit }, next)
    }

    fn open(&mut self, spot: &BoundExpr<'p>, next: WithItem<'_, 'p>) -> bool {
        match (&spot.expr.op, spot.meaning()) {
            (_, Some(Meaning::Item(term))) => next(self, term.clone()),
            (_, Some(Meaning::Items(_, source))) => self.some_item(source, next),
            (Op::Sequence, _) => spot.operands().iter().any(|part| self.some_item(part, next)),
            (Op::If, _) => [(true, Operand::Then), (false, Operand::Otherwise)].into_iter().any(
                |(holds, branch)| {
                    !spot.expr[branch].is_nothing()
                        && self.assume(&spot.operand(Operand::Test), holds, &mut |this| {
                            this.some_item(&spot.operand(branch), next)
                        })
                },
            ),
            (Op::Let(var), _) => {
                let body = self.let_body(spot, *var);
                self.some_item(&body, next)
            }
            (Op::For(var), _) => self.some_item(&spot.input(), &mut |this, item| {
                this.some_item(&spot.body_with(*var, Meaning::Item(item)), next)
            }),
            (Op::Group { group, .. }, _) => self.some_item(&spot.input(), &mut |this, _| {
                let rows = Meaning::Items(this.keys.fresh(), spot.input());
                this.some_item(&spot.body_with(*group, rows), next)
            }),
            (
                Op::InOrder | Op::Slice { .. } | Op::Arrange(_) | Op::Sort(_, Semantics::XPath),
                _,
            )
            | (Op::Apply(Operator::Last | Operator::Select | Operator::Expect(..)), _) => {
                self.some_item(&spot.input(), next)
            }
            (Op::Sort(keys, Semantics::Xtq), _) => self.some_field(spot, keys.len(), next),
            (Op::Field(at), _) => self.some_field(spot, *at, next),
            (Op::Numbered, _) => self.some_item(&spot.input(), &mut |this, _| {
                let pair = this.unknown();
                next(this, pair)
            }),
            _ => {
                let key =
                    if self.is_one_value(spot.expr) { self.key(spot) } else { self.keys.fresh() };
                next(self, Term { key, origin: Some(spot.clone()) })
            }
        }
    }

    fn some_field(&mut self, spot: &BoundExpr<'p>, at: usize, next: WithItem<'_, 'p>) -> bool {
        self.some_item(&spot.input(), &mut |this, tuple| {
            let tuple = tuple.origin.filter(|it| matches!(it.expr.op, Op::Tuple | Op::Row));
            match tuple.and_then(|tuple| Some(tuple.beside(tuple.expr.args.get(at)?))) {
                Some(field) => this.some_item(&field, next),
                None => {
                    let field = this.unknown();
                    next(this, field)
                }
            }
        })
    }

    /// Whether it gives at most one item, and that no set.
    fn is_one_value(&self, expr: &Expr) -> bool {
        match &expr.op {
            Op::Constant(_) | Op::External(_, Semantics::Xtq) | Op::Arithmetic(_) | Op::Input => {
                true
            }
            Op::Aggregate(aggregate) => *aggregate != Aggregate::Head,
            Op::Read(level, _) => self.main.patterns.holds_nodes(*level),
            Op::Builtin(builtin) => matches!(builtin.signature().result, Sort::Text | Sort::Number),
            Op::Step(Axis::Attribute, NodeTest::Attribute(name)) => {
                name.local.is_some() && name.namespace().is_some()
            }
            Op::Step(axis, _) => matches!(axis, Axis::Itself | Axis::Parent),
            Op::Apply(Operator::Calculate(_) | Operator::Unary { .. } | Operator::Root) => true,
            Op::Apply(Operator::Cast { target, .. }) => matches!(target, CastTarget::Atomic(_)),
            Op::Apply(Operator::Call(function, _)) => {
                matches!(
                    function.result(),
                    SequenceType::Of(_, Occurrence::One | Occurrence::Optional)
                )
            }
            _ => false,
        }
    }

    /// Follows each way to something that the answer shows.
    pub(super) fn some_leaf(&mut self, spot: &BoundExpr<'p>, next: WithItem<'_, 'p>) -> bool {
        self.some_item(spot, &mut |this, item| match (item.op(), &item.origin) {
            (Some(Op::Constant(Constant::Null)), _) => false,
            (
                Some(
                    Op::Tuple
                    | Op::Set
                    | Op::Union
                    | Op::Labelled(_)
                    | Op::Aggregate(Aggregate::Head),
                ),
                Some(whole),
            ) => whole.operands().iter().any(|part| this.some_leaf(part, next)),
            _ => next(this, item),
        })
    }

    /// Follows each execution path on which a test has the outcome `holds`.
    pub(super) fn assume(&mut self, test: &BoundExpr<'p>, holds: bool, next: Next<'_, 'p>) -> bool {
        if !self.spend(1) {
            return true;
        }
        with_stack(|| match (&test.expr.op, function_name(test.expr), test.meaning()) {
            (Op::Constant(Constant::Bool(is_true)), ..) => *is_true == holds && next(self),
            (_, name @ ("true" | "false"), _) => (name == "true") == holds && next(self),
            (Op::And | Op::Or, ..) if (test.expr.op == Op::And) == holds => {
                self.assume_all(&test.operands(), holds, next)
            }
            (Op::And | Op::Or, ..) => {
                test.operands().iter().any(|part| self.assume(part, holds, next))
            }
            (Op::Not, ..) => self.assume(&test.input(), !holds, next),
            (Op::Apply(_), "not", _) => self.assume_effective(&test.input(), !holds, next),
            (Op::Apply(Operator::Truth), ..) | (Op::Apply(_), "boolean", _) => {
                self.assume_effective(&test.input(), holds, next)
            }
            (Op::Aggregate(_) | Op::Apply(_), "empty", _) => {
                self.assume_filled(&test.input(), test.expr, !holds, next)
            }
            (Op::Apply(_), "exists", _) => {
                self.assume_filled(&test.input(), test.expr, holds, next)
            }
            (Op::Let(var), ..) => {
                let body = self.let_body(test, *var);
                self.assume(&body, holds, next)
            }
            _ => {
                let claim = Claim::Truth(self.key(test), holds);
                self.given(test.expr, claim, &mut |this| this.assume_values(test, holds, next))
            }
        })
    }

    fn assume_all(&mut self, tests: &[BoundExpr<'p>], holds: bool, next: Next<'_, 'p>) -> bool {
        let [first, rest @ ..] = tests else { return next(self) };
        self.assume(first, holds, &mut |this| this.assume_all(rest, holds, next))
    }

    /// As [`Prover::assume`], for the effective boolean value.
    fn assume_effective(&mut self, value: &BoundExpr<'p>, holds: bool, next: Next<'_, 'p>) -> bool {
        let is_comparison = matches!(value.expr.operator(), Some(Operator::CompareValues(..)));
        if is_comparison || value.expr.is_single() && value.expr.is_test() {
            return self.assume(value, holds, next);
        }
        let claim = Claim::Truth(self.key(value), holds);
        self.given(value.expr, claim, &mut |this| match holds || gives_nodes(value.expr) {
            true => this.assume_filled(value, value.expr, holds, next),
            false => next(this),
        })
    }

    fn assume_filled(
        &mut self,
        items: &BoundExpr<'p>,
        test: &'p Expr,
        is_filled: bool,
        next: Next<'_, 'p>,
    ) -> bool {
        match is_filled {
            true => self.with_count(items, test, Comparison::Greater, &mut |this| {
                this.some_item(items, &mut |this, _| next(this))
            }),
            false => self.with_count(items, test, Comparison::Equal, next),
        }
    }

    /// What a comparison, or a test of text, says of its operands.
    fn assume_values(&mut self, test: &BoundExpr<'p>, holds: bool, next: Next<'_, 'p>) -> bool {
        let (operator, collation) = match &test.expr.op {
            Op::Compare(operator, _) => (Some(*operator), Collation::Codepoint),
            Op::Apply(Operator::CompareGenerally(operator, statics)) => {
                (Some(*operator), statics.collation)
            }
            Op::Apply(Operator::CompareValues(operator, collation)) => {
                (Some(*operator), *collation)
            }
            Op::Apply(Operator::Call(_, statics)) => (None, statics.collation),
            _ => (None, Collation::Codepoint),
        };
        let ([left, right], Collation::Codepoint) = (&test.operands()[..], collation) else {
            return next(self);
        };
        let limited = match operator {
            Some(operator) => {
                [(left, operator, right), (right, operator.swapped(), left)].into_iter().find_map(
                    |(side, operator, bound)| Some((side, self.limit(side.expr, operator, bound)?)),
                )
            }
            None => {
                Limit::of_function(function_name(test.expr), right.expr).map(|limit| (left, limit))
            }
        };
        match (limited, operator) {
            (Some((side, limit)), _) if holds => {
                let among = self.key(side);
                self.some_value(side, &mut |this, item| {
                    this.given(
                        test.expr,
                        Claim::Has { item: item.key, among, limit: limit.clone() },
                        next,
                    )
                })
            }
            (Some((side, limit)), _) => {
                let claim = Claim::NoneHas { among: self.key(side), limit };
                self.given(test.expr, claim, next)
            }
            (None, Some(operator)) if holds => self.some_value(left, &mut |this, left| {
                this.some_value(right, &mut |this, right| {
                    this.given(test.expr, Claim::Related(left.key, operator, right.key), next)
                })
            }),
            _ => next(self),
        }
    }

    /// As [`Prover::some_item`], but one of XTQ's items may be a set, of which any member may be
    /// meant.
    fn some_value(&mut self, side: &BoundExpr<'p>, next: WithItem<'_, 'p>) -> bool {
        self.some_item(side, &mut |this, item| {
            let is_one = this.is_xdm()
                || item.origin.as_ref().is_some_and(|origin| this.is_one_value(origin.expr));
            let item = if is_one { item } else { this.unknown() };
            next(this, item)
        })
    }

    fn limit(&self, side: &Expr, operator: Comparison, bound: &BoundExpr<'p>) -> Option<Limit> {
        let is_count = function_name(side) == "count";
        match (&bound.expr.op, bound.meaning()) {
            (_, Some(Meaning::Items(_, value)))
                if value.expr.args.is_empty() && value.meaning().is_none() =>
            {
                self.limit(side, operator, value)
            }
            (Op::Constant(Constant::Number(bound)), _) => {
                Some(Limit::Number { operator, bound: bound.clone(), is_count })
            }
            (Op::Constant(Constant::Text(bound)), _) => {
                // XTQ compares such a text as a number with another number, and under `<` with any
                // text that is one.
                let is_content =
                    matches!(side.op, Op::Read(level, _) if self.main.patterns.holds_nodes(level));
                let is_text = self.is_xdm()
                    || Number::parse(bound).is_none()
                    || is_content && operator.is_equality();
                is_text.then(|| Limit::Text(operator, bound.to_string()))
            }
            _ => None,
        }
    }
}

fn gives_nodes(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.op {
            Op::InOrder | Op::Slice { .. } => expr.operand(),
            Op::For(_) => &expr[Operand::Body],
            op => return matches!(op, Op::Step(..)),
        };
    }
}
