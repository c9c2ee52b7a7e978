//! Doubts about the values that a comparison meets: `text-order`, `compared-with-text` and
//! `missing-value`.
//!
//! A comparison notices these itself. But a join's index spares most comparisons, and then what
//! they notice would depend on the optimizer. So in a statement with a join, a search stands in for
//! each comparison of a condition.

use xtq_diagnostics::Span;
use xtq_functions::Sort;
use xtq_functions::doubts::{Suspicion, Symptom, Verdict};
use xtq_value::Comparison;

use super::evidence::{expr, hid, holds_set, set_of, tuple};
use super::walk::Frame;
use super::{Advice, Analysis};
use crate::xtq::hir::{Callee, Constant, Expr, ExprKind};
use crate::xtq::levels::LevelKind;

impl<'a> Analysis<'a> {
    /// All the comparisons of the statement.
    pub(super) fn comparisons(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        let statement = self.statement;
        let joins = statement.levels.joins().map(|(_, condition)| condition);
        let parts = joins
            .chain(&statement.condition)
            .chain([&statement.construct])
            .flat_map(Expr::descendants);
        parts.filter(|part| is_comparison(part))
    }

    /// Whether some comparison in the statement relates two collections.
    pub(super) fn joins_collections(&self) -> bool {
        // A search with no condition could not make the calls of a `#func`.
        let has_call =
            self.levels.levels.iter().any(|level| matches!(level.kind, LevelKind::Function { .. }));
        !has_call && self.comparisons().any(|test| self.is_join(test))
    }

    /// Whether a test compares two collections. Two fields of one record are no join, and neither
    /// is an attribute of a record with anything inside that record.
    fn is_join(&self, test: &Expr) -> bool {
        let ExprKind::Compare(_, left, right) = &test.kind else { return false };
        let [lefts, rights] = [left, right].map(|side| side.mentioned());
        let mut pairs = lefts.iter().flat_map(|&one| rights.iter().map(move |&other| [one, other]));
        pairs.any(|pair| {
            let [one, other] = pair.map(|variable| self.level_of(variable));
            let (Some(one), Some(other)) =
                (self.apart_from(one, other), self.apart_from(other, one))
            else {
                return false;
            };
            let can_repeat = |head| self.can_repeat(head) || self.steps(head).is_empty();
            can_repeat(one) && can_repeat(other) && !(self.is_field(one) && self.is_field(other))
        })
    }

    pub(super) fn comparison(
        &mut self,
        operator: Comparison,
        left: &Expr,
        right: &Expr,
        whole: &Expr,
    ) {
        self.advise_on_comparison(operator, [left, right], whole);
        let is_in_condition = |frame: &Frame| {
            matches!(frame, Frame::Where { .. } | Frame::On { .. } | Frame::Filter { .. })
        };
        let has_tuple = [left, right].iter().any(|side| matches!(side.kind, ExprKind::Tuple(_)));
        let is_searched = self.has_join && self.scope.frames.iter().any(is_in_condition);
        if is_searched && !self.is_full() && !holds_set(whole) && !has_tuple {
            self.search_operands(operator, [left, right], whole);
        }
    }

    fn search_operands(&mut self, operator: Comparison, sides: [&Expr; 2], whole: &Expr) {
        let has_constant = sides.iter().any(|side| matches!(side.kind, ExprKind::Constant(_)));
        let minds_null = operator == Comparison::NotEqual && has_constant;
        let numeric = sides.iter().filter(|side| is_number(side)).count();
        if !minds_null && (numeric == 2 || numeric == 0 && operator.is_equality()) {
            return;
        }
        // Non-numeric text compares alike with every number, so 0 can stand in for a computed one.
        let zero = || expr(ExprKind::Constant(Constant::Number("0".into())));
        let is_spared = |side: &Expr| is_number(side) && !minds_null;
        let sides = sides.map(|side| if is_spared(side) { zero() } else { side.clone() });
        let [lefts, rights] =
            [&sides[0], &sides[1]].map(|side| self.levels.closure(&side.direct()));
        let search = if self.is_join(whole) && numeric == 0 {
            let shared = self.ranging_over(&lefts & &rights);
            let sets = sides.clone().map(|side| set_of(side, self.guards()));
            let evidence = set_of(hid(tuple(sets), shared), Vec::new());
            self.search(whole.span, Verdict::Join(operator), None, evidence)
        } else {
            // With its parent in the member, a null is a member too.
            let parents =
                (&lefts | &rights).into_iter().filter_map(|level| self.levels[level].parent);
            let parents = self
                .ranging_over(parents.filter(|&parent| !self.steps(parent).is_empty()).collect());
            let evidence = set_of(hid(tuple(sides.clone()), parents), self.guards());
            let judged = if operator == Comparison::NotEqual && !minds_null {
                Comparison::Equal
            } else {
                operator
            };
            self.search(whole.span, Verdict::Comparison(judged), None, evidence)
        };
        // If both sides are numbers in every row, only a null can raise a doubt.
        let mut symptoms = Vec::new();
        for side in sides
            .iter()
            .filter(|side| !matches!(side.kind, ExprKind::Constant(Constant::Number(_))))
        {
            match side.kind {
                ExprKind::Variable(variable) => {
                    for level in self.levels.places(variable) {
                        if minds_null {
                            symptoms.push((Symptom::Null, level));
                        }
                        if !minds_null || numeric > 0 {
                            symptoms.push((Symptom::NotNumber, level));
                        }
                    }
                }
                ExprKind::Constant(_) if minds_null => {}
                _ => return self.add(search),
            }
        }
        self.add(search.given_any(symptoms));
    }

    /// The tests that a row has passed before it gets here, as far as they concern one collection.
    fn guards(&self) -> Vec<Expr> {
        let is_local = |test: &Expr| {
            !holds_set(test) && !test.descendants().iter().any(|part| self.is_join(part))
        };
        let local = self.scope.decided.iter().filter(|(test, _)| is_local(test));
        let as_decided = |&(test, holds): &(&Expr, bool)| match holds {
            true => test.clone(),
            false => expr(ExprKind::Not(Box::new(test.clone()))),
        };
        local.map(as_decided).collect()
    }

    /// `number` refuses a path that gives several values.
    pub(super) fn advise_on_path(&mut self, code: &'static str, span: Span, path: &Expr) {
        let help = format!(
            "to take only the numbers, bind a variable to `{}` in the pattern, and put `number(…)` around that",
            self.text(path)
        );
        self.advise(Advice::new(code, span).case(Suspicion::NUMBERS).help(help));
    }

    fn advise_on_comparison(&mut self, operator: Comparison, sides: [&Expr; 2], whole: &Expr) {
        let span = whole.span;
        let code = if operator.is_equality() { "compared-with-text" } else { "text-order" };
        let is_word = |side: &&Expr| matches!(&side.kind, ExprKind::Constant(Constant::Text(text)) if text.trim().parse::<f64>().is_err());
        let texts = Vec::from_iter(sides.into_iter().filter(|side| !is_number(side)));
        if let Some(path) = texts.iter().find(|side| matches!(side.kind, ExprKind::Path(..))) {
            self.advise_on_path(code, span, path);
        } else if !texts.is_empty() && !texts.iter().any(is_word) && !holds_set(whole) {
            let edits = Vec::from_iter(
                texts.iter().map(|side| (side.span, format!("number({})", self.text(side)))),
            );
            let calls =
                Vec::from_iter(edits.iter().map(|(_, call)| format!("`{call}`"))).join(" and ");
            let advice = Advice::new(code, span).case(Suspicion::NUMBERS);
            let advice = advice.help(format!("to compare only the numbers, write {calls}"));
            self.advise(advice.repair("compare only the numbers", edits));
        }
        if operator == Comparison::NotEqual {
            let sign = self.report.operator(sides[0].span, sides[1].span);
            let before = self.report.text(Span::new(span.start, sign.start));
            let after = self.report.text(Span::new(sign.end, span.end));
            let negated = format!("not({before} = {after})");
            self.advise(Advice::new("missing-value", span).replace(
                "keep those records",
                span,
                negated.clone(),
            ));
            if sides.iter().any(|side| matches!(side.kind, ExprKind::Path(..))) {
                self.advise(Advice::new("some-not-all", span).replace(
                    "ask that none is equal",
                    span,
                    negated,
                ));
            }
        }
    }
}

pub(super) fn is_comparison(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Compare(..) | ExprKind::JustBefore(..))
}

/// Whether the expression is a number or null, whatever the data.
fn is_number(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().result == Sort::Number,
        kind => matches!(kind, ExprKind::Constant(Constant::Number(_)) | ExprKind::Arithmetic(..)),
    }
}
