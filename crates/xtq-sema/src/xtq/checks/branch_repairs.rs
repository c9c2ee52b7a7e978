//! The repairs of `different-branches` and `same-branch`.

use xtq_diagnostics::{Diagnostic, Span};

use super::Checker;
use super::bindings::fresh_name;
use super::code::{Code, one_line};
use super::offers::Edits;
use crate::xtq::branches::Branches;
use crate::xtq::hir::{Callee, Expr, ExprKind};
use crate::xtq::levels::{LevelId, LevelKind};

/// Whether two operands cannot stand on the two sides of their operator.
type Conflict<'c> = &'c dyn Fn(&Expr, &Expr) -> bool;

impl Checker<'_> {
    /// The operands with `instead` between those that conflict, and `operator` still between the
    /// others. So `$t, $a, $e` becomes `$t, $a | $e`.
    pub(super) fn regrouped(
        &self,
        operands: &[&Expr],
        operator: &str,
        conflict: Conflict,
        instead: &dyn Fn(Vec<Code>) -> Code,
    ) -> Code {
        let groups = conflicting_groups(operands, conflict).into_iter().map(|group| {
            let mut sides: Vec<Vec<&Expr>> = Vec::new();
            for operand in group {
                match sides
                    .iter_mut()
                    .find(|side| side.iter().all(|other| !conflict(operand, other)))
                {
                    Some(side) => side.push(operand),
                    None => sides.push(vec![operand]),
                }
            }
            instead(
                sides.into_iter().map(|side| Code::joined(self.codes(side), operator)).collect(),
            )
        });
        Code::joined(groups.collect(), operator)
    }

    /// Offers repairs for a tuple, an `and` or an `or` whose operands need different branches.
    pub(super) fn offer_alternatives(
        &self,
        error: Diagnostic,
        whole: &Expr,
        is_condition: bool,
    ) -> Diagnostic {
        let operator = match whole.kind {
            ExprKind::Tuple(_) => ",",
            ExprKind::And(_) => "and",
            ExprKind::Or(_) => "or",
            _ => return error,
        };
        let operands = whole.parts();
        let are_apart = |first: &Expr, second: &Expr| !self.overlap(first, second);
        let offer = |error, purpose, instead| {
            let code = self
                .regrouped(&operands, operator, &are_apart, &|sides| Code::joined(sides, instead));
            self.offer_code(error, purpose, whole.span, &code)
        };
        let mut error = error;
        if is_condition && operator != "," {
            error = offer(error, "to filter each branch by its own test", "par");
        }
        let groups = conflicting_groups(&operands, &are_apart);
        let apart = Vec::from_iter(groups.into_iter().filter(|group| group.len() > 1).flatten());
        if !error.repairs().is_empty() {
            error
        } else if apart.iter().all(|operand| !operand.direct().is_empty()) {
            offer(error, "to take whichever matched", "|")
        } else if operator == "," && apart.iter().all(|operand| only_lists(operand)) {
            offer(error, "to build each one whose branch matched", "||")
        } else {
            error
        }
    }

    /// Offers `,` for the `||` of the pattern that keeps two expressions apart.
    pub(super) fn offer_one_match(
        &self,
        error: Diagnostic,
        first: &Expr,
        second: &Expr,
    ) -> Diagnostic {
        let others = self.levels.needed_by(second).choices();
        let mut shared =
            self.levels.needed_by(first).choices().into_iter().filter(|it| others.contains(it));
        let Some(choice) = shared
            .find(|&it| matches!(self.levels[it].kind, LevelKind::Choice { by_side: false, .. }))
        else {
            return error;
        };
        let branches = self.branch_spans(choice);
        if branches.iter().any(|branch| {
            self.report.token(branch.start) == "[" || self.report.token(branch.end) == "|"
        }) {
            return error;
        }
        let texts = Vec::from_iter(branches.iter().map(|&branch| self.report.text(branch)));
        let list = texts.join(", ");
        let help = format!("to have both in one match, write `{}` in the pattern", one_line(&list));
        self.offer(error, &help, "match both", vec![(self.levels[choice].span, list)])
    }

    /// Offers repairs for a `|` or a `||` where one row can satisfy several alternatives.
    pub(super) fn offer_for_same_branch(
        &self,
        error: Diagnostic,
        whole: &Expr,
        is_condition: bool,
    ) -> Diagnostic {
        let alternatives = whole.parts();
        let operator = if matches!(whole.kind, ExprKind::Union(_)) { "||" } else { "|" };
        let offer = |error, purpose, instead: &dyn Fn(Vec<Code>) -> Code| {
            let code = self.regrouped(&alternatives, operator, &|a, b| self.overlap(a, b), instead);
            self.offer_code(error, purpose, whole.span, &code)
        };
        if is_condition {
            return offer(error, "to pass if either holds", &|sides| Code::joined(sides, "or"));
        }
        if let Some((choice, branches)) = self.unclaimed_branches(&alternatives) {
            let error = error.note(
                "an alternative belongs to a branch only if it reads a variable of that branch",
            );
            return self.offer_to_claim(error, whole, choice, &branches);
        }
        let error = offer(error, "to build both", &|sides| Code::joined(sides, ","));
        if !alternatives[..alternatives.len() - 1]
            .iter()
            .all(|alternative| may_be_null(alternative))
        {
            return error;
        }
        offer(error, "to fall back on the second", &|sides| {
            let chain = sides
                .into_iter()
                .rev()
                .reduce(|fallback, first| Code::call("default", &[first, fallback]));
            chain.expect("a group has an operand")
        })
    }

    /// For alternatives of which some need no branch: finds the `||` of the pattern that they seem
    /// to correspond to, and those of its branches that no alternative needs.
    fn unclaimed_branches(&self, alternatives: &[&Expr]) -> Option<(LevelId, Vec<usize>)> {
        let needs = Vec::from_iter(alternatives.iter().map(|it| self.levels.needed_by(it)));
        let claimed = Vec::from_iter(needs.iter().flat_map(Branches::branches));
        let by_count = || {
            let are_constant = alternatives.iter().all(|it| it.mentioned().is_empty());
            self.levels
                .ids()
                .find(|&id| are_constant && self.levels.branch_count(id) == alternatives.len())
        };
        let choice = claimed.first().map(|(choice, _)| *choice).or_else(by_count)?;
        let unclaimed = Vec::from_iter(
            (0..self.levels.branch_count(choice)).filter(|&it| !claimed.contains(&(choice, it))),
        );
        (needs.contains(&Branches::ALWAYS) && !unclaimed.is_empty()).then_some((choice, unclaimed))
    }

    /// Ties each alternative that needs no branch to the next unclaimed one, with `hid`.
    fn offer_to_claim(
        &self,
        error: Diagnostic,
        whole: &Expr,
        choice: LevelId,
        unclaimed: &[usize],
    ) -> Diagnostic {
        let mut unclaimed = unclaimed.iter();
        let mut edits = Edits::new();
        let mut alternatives = Vec::new();
        for alternative in whole.parts() {
            let mut code = self.code(alternative);
            if self.levels.needed_by(alternative) == Branches::ALWAYS {
                let Some(variable) =
                    unclaimed.next().and_then(|&it| self.variable_of(choice, it, &mut edits))
                else {
                    return error;
                };
                code = Code::joined(vec![code, Code::primary(variable)], "hid");
            }
            alternatives.push(code);
        }
        // `||` would build every side that matches, such as both the base case of a recursion and
        // its step.
        let lists =
            |it: &&Expr| self.levels.needed_by(it) != Branches::ALWAYS && it.direct().is_empty();
        let operator = if whole.parts().iter().any(lists) { "||" } else { "|" };
        let text = self.fitted(&Code::joined(alternatives, operator), whole.span);
        let mut help = format!("to give each its own branch, write `{}`", one_line(&text));
        for (span, binding) in &edits {
            help += &format!(", and `{binding}` for `{}` in the pattern", self.report.text(*span));
        }
        edits.push((whole.span, text));
        self.offer(error, &help, "give each its own branch", edits)
    }

    /// A variable that only this branch binds. A branch such as `[0]` is given one by an edit.
    fn variable_of(&self, choice: LevelId, branch: usize, edits: &mut Edits) -> Option<String> {
        if let Some(own) = self.levels.variable_of_branch(choice, branch) {
            return Some(self.name(own));
        }
        let span = *self.branch_spans(choice).get(branch)?;
        let words = (span.start..span.end)
            .filter(|&at| !matches!(self.report.token(at), "(" | ")" | "[" | "]" | "#input"));
        let [at] = Vec::from_iter(words)[..] else { return None };
        let variable = format!("${}", fresh_name(self.levels, &format!("case{}", branch + 1)));
        edits.push((Span::new(at, at + 1), format!("{variable}[{}]", self.report.token(at))));
        Some(variable)
    }

    fn branch_spans(&self, choice: LevelId) -> Vec<Span> {
        let span = self.levels[choice].span;
        let bars = self
            .outer_tokens(span)
            .into_iter()
            .filter(|&at| matches!(self.report.token(at), "||" | "|"));
        let mut start = span.start;
        let branch = |end| Span::new(std::mem::replace(&mut start, end + 1), end);
        bars.chain([span.end]).map(branch).collect()
    }
}

/// Groups the operands that conflict, directly or through others. The order of the text is kept.
fn conflicting_groups<'e>(operands: &[&'e Expr], conflict: Conflict) -> Vec<Vec<&'e Expr>> {
    let mut groups: Vec<Vec<&Expr>> = Vec::new();
    for &operand in operands {
        let linked =
            groups.extract_if(.., |group| group.iter().any(|other| conflict(other, operand)));
        let mut group = Vec::from_iter(linked.flatten().chain([operand]));
        group.sort_by_key(|operand| operand.span);
        groups.push(group);
    }
    groups.sort_by_key(|group| group[0].span);
    groups
}

/// Whether the expression shows nothing when its sets are empty. A count, for example, still
/// shows 0.
fn only_lists(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Set(_) | ExprKind::Slice(..) => true,
        ExprKind::Element(_, content) | ExprKind::Labelled(_, content) => only_lists(content),
        ExprKind::Tuple(parts) => parts.iter().all(only_lists),
        _ => false,
    }
}

/// Whether the expression can be null, so that `default` would replace it. An empty set is not
/// null.
fn may_be_null(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Variable(_) | ExprKind::Path(..) | ExprKind::Option(_) => true,
        ExprKind::Call(Callee::Declared(_), _) => true,
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().may_be_null,
        ExprKind::Arithmetic(..) | ExprKind::Element(..) | ExprKind::Attribute(..) => {
            expr.parts().into_iter().any(may_be_null)
        }
        ExprKind::If(_, then, otherwise) => may_be_null(then) || may_be_null(otherwise),
        ExprKind::Key(inner) | ExprKind::Hid(inner, _) | ExprKind::Elim(inner, _) => {
            may_be_null(inner)
        }
        _ => false,
    }
}
