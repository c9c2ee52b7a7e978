//! `skipped-null`: one missing operand makes arithmetic null, and an aggregate then skips the whole
//! record.

use xtq_functions::Builtin;
use xtq_functions::doubts::{Symptom, Verdict};
use xtq_value::Arithmetic;

use super::evidence::tuple;
use super::{Advice, Analysis};
use crate::xtq::hir::{Callee, Expr, ExprKind, Set, Step};
use crate::xtq::levels::{LevelId, LevelKind, LevelSet, VariableId};

/// An operand of some arithmetic, with the operator's neutral element: 0 for a sum, 1 for a
/// product.
struct Operand<'a> {
    expr: &'a Expr,
    neutral: u8,
}

impl Analysis<'_> {
    pub(super) fn skipped_null(&mut self, set: &Set) {
        calculations(&set.member).iter().for_each(|operands| self.skipped_in(set, operands));
    }

    fn skipped_in(&mut self, set: &Set, operands: &[Operand]) {
        for (at, operand) in operands.iter().enumerate() {
            let differs = |other: &&Operand| {
                other.expr.mentioned() != operand.expr.mentioned()
                    || self.text(other.expr) != self.text(operand.expr)
            };
            let others = Vec::from_iter(operands.iter().filter(differs).map(|other| other.expr));
            let is_repeat = operands[..at].iter().any(|earlier| !differs(&earlier));
            if !others.is_empty() && !is_repeat && !self.is_full() {
                self.search_skipped(set, operand, &others);
            }
        }
    }

    /// An operand is missing from a record if it is null there, and no record has several: an order
    /// may have no lines, but a line that has no discount lacks a field.
    fn search_skipped(&mut self, set: &Set, operand: &Operand, others: &[&Expr]) {
        let Some((variable, path)) = nullable_variable(operand.expr) else { return };
        let level = self.level_of(variable);
        let shared =
            self.levels.closure(&others.iter().flat_map(|other| other.mentioned()).collect());
        let own = self.up_to(level, &shared);
        let records = match path {
            [_, ..] => LevelSet::from([level]),
            [] => [own.last(), own.first()]
                .into_iter()
                .flatten()
                .filter_map(|&it| self.levels[it].parent)
                .collect(),
        };
        let span = operand.expr.span;
        for record in records {
            let mut fields =
                vec![self.location_of(record), set.member.shown().clone(), operand.expr.clone()];
            fields.extend(others.iter().copied().cloned());
            let evidence = self.in_each_member(set, tuple(fields));
            let Some(mut search) = self.search_here(span, Verdict::SkippedNull, evidence) else {
                return;
            };
            let places = self.levels.places(variable);
            if path.is_empty() {
                search = search.given_any(
                    places.flat_map(|it| [(Symptom::Null, it), (Symptom::NotNumber, it)]),
                );
            } else {
                search = search.given_any(places.map(|it| (Symptom::PathNotNumber, it)));
                search.path = path.to_vec();
            }
            self.add(search.unless_several(self.fields_between(level, record)));
        }
        let written = self.text(operand.expr);
        let neutral = operand.neutral;
        // Adding 0 makes blank text null, and still refuses other text.
        for (case, value) in [written.clone(), format!("{written} + 0")].into_iter().enumerate() {
            let advice = Advice::new("skipped-null", span).case(case);
            self.advise(advice.replace(
                "take those records too",
                span,
                format!("default({value}, {neutral})"),
            ));
        }
    }

    /// The levels from `level` up to `record`, which is left out. The part of a left join is one
    /// field, however many candidates it has.
    pub(super) fn fields_between(&self, level: LevelId, record: LevelId) -> Vec<LevelId> {
        let is_joined = |level: LevelId| {
            self.levels[level]
                .enclosing
                .is_some_and(|it| matches!(self.levels[it].kind, LevelKind::Join { .. }))
        };
        self.up_to(level, &LevelSet::from([record]))
            .into_iter()
            .filter(|&it| !is_joined(it))
            .collect()
    }
}

/// The operands of each calculation that may give the member its value. A declared function counts
/// as one.
fn calculations(member: &Expr) -> Vec<Vec<Operand<'_>>> {
    let mut operands = Vec::new();
    match &member.shown().kind {
        ExprKind::If(_, then, otherwise) => {
            return [then, otherwise].into_iter().flat_map(|it| calculations(it)).collect();
        }
        ExprKind::Element(_, content) | ExprKind::Attribute(_, content) => {
            return calculations(content);
        }
        ExprKind::Call(Callee::Declared(_), arguments) => {
            arguments.iter().for_each(|argument| gather_operands(argument, 0, &mut operands));
        }
        _ => gather_operands(member.shown(), 0, &mut operands),
    }
    vec![operands]
}

/// The operands that read the data, looking through rounding.
fn gather_operands<'a>(expr: &'a Expr, neutral: u8, found: &mut Vec<Operand<'a>>) {
    use Builtin::{Abs, Ceiling, Floor, Round, RoundHalfToEven};
    match &expr.kind {
        ExprKind::Arithmetic(operator, left, right) => {
            let neutral = u8::from(!matches!(operator, Arithmetic::Add | Arithmetic::Subtract));
            gather_operands(left, neutral, found);
            gather_operands(right, neutral, found);
        }
        ExprKind::Call(
            Callee::Builtin(Abs | Ceiling | Floor | Round | RoundHalfToEven),
            arguments,
        ) => {
            arguments.iter().take(1).for_each(|argument| gather_operands(argument, neutral, found));
        }
        _ if expr.mentioned().is_empty() => {}
        _ => found.push(Operand { expr, neutral }),
    }
}

/// The variable, and the path from it if there is one, whose absence makes an operand null.
fn nullable_variable(operand: &Expr) -> Option<(VariableId, &[Step])> {
    match &operand.kind {
        ExprKind::Variable(variable) => Some((*variable, &[])),
        ExprKind::Path(start, steps) if let ExprKind::Variable(variable) = start.kind => {
            Some((variable, steps))
        }
        ExprKind::Call(Callee::Builtin(Builtin::Number), arguments) => {
            nullable_variable(arguments.first()?)
        }
        _ => None,
    }
}
