//! Condition consistency: each predicate tests one layer of one branch, and the stages come in an
//! order that works.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Sort;

use super::code::{Code, one_line};
use super::{Checker, Outcome};
use crate::xtq::hir::{Callee, Constant, Expr, ExprKind};
use crate::xtq::levels::LevelSet;

impl Checker<'_> {
    pub(super) fn join_holds_no_set(&mut self, condition: &Expr) -> bool {
        let Some(set) = condition.outer_sets().first().copied() else { return true };
        self.record(Err(Diagnostic::error("syntax", "the condition after `on` cannot hold a set")
            .label(set.span, "a set")
            .note("`on` looks at one pair of matches at a time")
            .help("test the set in `where`, or use a path from a variable: `count($o/line) > 1`")))
    }

    /// Whether the condition is sound.
    pub(super) fn check_condition(&mut self, condition: &Expr) -> bool {
        let (ExprKind::With(stages) | ExprKind::Par(stages)) = &condition.kind else {
            return !self.report.is_full() && self.record(self.predicate(condition));
        };
        let mut earlier: Vec<&Expr> = Vec::new();
        let mut is_sound = true;
        for stage in stages {
            if !self.check_condition(stage) {
                is_sound = false;
                continue;
            }
            let later = stage.predicates();
            let outcome = earlier.iter().try_for_each(|first| {
                later.iter().try_for_each(|second| match condition.kind {
                    ExprKind::Par(_) => self.filter_apart(first, second, condition),
                    _ => self.come_in_order(first, second),
                })
            });
            is_sound &= self.record(outcome);
            earlier.extend(later);
        }
        is_sound
    }

    fn predicate(&self, predicate: &Expr) -> Outcome {
        self.can_fail(predicate)?;
        self.sets_are_unfiltered(predicate)?;
        self.occurs_together(predicate, true)?;
        self.is_one_layer(predicate)?;
        self.sets_are_unambiguous(predicate)
    }

    /// It is an error to use as a test something that is always true.
    pub(super) fn can_fail(&self, test: &Expr) -> Outcome {
        let written = || self.quote(test);
        let error = |what: &str| {
            Diagnostic::error("not-a-test", format!("`{}` is not a test", written()))
                .label(test.span, what)
                .note("as a test, any value holds but `false()`, null and the empty set")
        };
        let compared = |what: &str, operator: &str, with: &str| {
            let comparison = Code::joined(vec![self.code(test), Code::primary(with)], operator);
            self.offer_code(error(what), "to compare it with something", test.span, &comparison)
        };
        let joined = |error: Diagnostic, purpose: &str, operator: &str| {
            self.offer_code(
                error,
                purpose,
                test.span,
                &Code::joined(self.codes(test.parts()), operator),
            )
        };
        let or_by_branch = |error: Diagnostic| match error.repairs() {
            [] => joined(error, "to filter each branch by its own test", "par"),
            _ => error,
        };
        match &test.kind {
            ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Not(_) => {
                test.parts().into_iter().try_for_each(|part| self.can_fail(part))
            }
            ExprKind::Hid(inner, _)
            | ExprKind::Elim(inner, _)
            | ExprKind::Quantified(_, _, inner) => self.can_fail(inner),
            ExprKind::Option(_) => self.exclude_each_other(test, true),
            ExprKind::Union(_) => {
                let error = error("`||` builds a value; it does not mean \"or\"");
                Err(or_by_branch(joined(error, "to pass if either holds", "or")))
            }
            ExprKind::Tuple(parts) if !parts.is_empty() => {
                Err(or_by_branch(joined(error("`,` builds a tuple"), "to pass if all hold", "and")))
            }
            ExprKind::Arithmetic(..) => {
                Err(compared("a number holds even when it is 0", "!=", "0"))
            }
            ExprKind::Constant(Constant::Bool(false)) => Ok(()),
            ExprKind::Constant(Constant::Bool(true)) | ExprKind::Tuple(_) => {
                Err(error("a constant always holds"))
            }
            ExprKind::Constant(_) | ExprKind::External(_) => Err(error("a constant always holds")
                .help(format!(
                    "compare a variable with it: `$x = {}`",
                    self.report.text(test.span)
                ))),
            ExprKind::Call(Callee::Builtin(builtin), _) if !builtin.signature().may_be_null => {
                match builtin.signature().result {
                    Sort::Number => Err(compared("a number holds even when it is 0", ">", "0")),
                    Sort::Text => {
                        Err(compared("a string holds even when it is empty", "!=", "\"\""))
                    }
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    /// Each set of a predicate, with the levels that the predicate tests as a whole through it.
    fn tested_whole<'e>(&self, predicate: &'e Expr) -> impl Iterator<Item = (&'e Expr, LevelSet)> {
        predicate.outer_sets().into_iter().filter_map(move |expr| {
            let set = expr.as_set()?;
            Some((expr, &self.levels.index_of(set) - &self.levels.around(predicate, set)))
        })
    }

    /// Finds a conflict between two predicates: a set that `whole` tests as a whole, and the span
    /// at which `single` tests one of that set's levels match by match.
    fn set_and_member<'e>(&self, whole: &'e Expr, single: &Expr) -> Option<(&'e Expr, Span)> {
        let mut sets = self.tested_whole(whole).peekable();
        sets.peek()?;
        let context = self.levels.context(single);
        let (set, levels) = sets.find(|(_, levels)| !levels.is_disjoint(&context))?;
        let direct = single.direct();
        let variable = single.direct_occurrences().into_iter().find(|(variable, _)| {
            direct.contains(variable)
                && !self.levels.closure(&[*variable].into()).is_disjoint(&levels)
        });
        let inner_set = || {
            let is_inside = |set| !self.levels.around(single, set).is_disjoint(&levels);
            single
                .outer_sets()
                .into_iter()
                .find(|expr| expr.as_set().is_some_and(is_inside))
                .map(|expr| expr.span)
        };
        Some((set, variable.map(|(_, span)| span).or_else(inner_set).unwrap_or(single.span)))
    }

    fn is_one_layer(&self, predicate: &Expr) -> Outcome {
        let Some((set, member)) = self.set_and_member(predicate, predicate) else { return Ok(()) };
        let whole = self.quote(set);
        let single = self.report.quote(member);
        let message =
            format!("`{whole}` is tested as a whole and, through `{single}`, member by member");
        let error = Diagnostic::error("mixed-layers", message)
            .label(set.span, "this looks at all the members")
            .label(member, "this looks at one member at a time")
            .note("removing members changes the set, so the query must say which test comes first");
        let tests = predicate.conjuncts();
        let (on_sets, on_members): (Vec<&Expr>, Vec<&Expr>) =
            tests.iter().partition(|test| holds(test.span, set.span));
        if on_members.is_empty() || on_sets.iter().any(|test| holds(test.span, member)) {
            return Err(error
                .help(
                    "to test the members and then what is left of the set, write `MEMBER TEST with SET TEST`",
                )
                .help(
                    "to compare a member with its whole set, match the path twice, under two names:\n\
                       query //price=>$p, //price=>$all where $p > avg({$all})",
                ));
        }
        let stages = [on_members, on_sets].map(|tests| Code::joined(self.codes(tests), "and"));
        let staged = Code::joined(stages.into(), "with");
        Err(self.offer_code(
            error,
            "to filter the members and then test what is left",
            predicate.span,
            &staged,
        ))
    }

    /// `first` and `second` are on two sides of `whole`, a `par`.
    fn filter_apart(&self, first: &Expr, second: &Expr, whole: &Expr) -> Outcome {
        if !self.overlap(first, second) {
            return Ok(());
        }
        let error = Diagnostic::error("same-branch", "both sides of `par` filter the same matches")
            .label(first.span, "one match can meet both this test")
            .label(second.span, "and this one")
            .note("`par` gives each branch of a `||` in the pattern its own test");
        let offer = |error, purpose, operator| {
            let instead = |sides| Code::joined(sides, operator);
            let code = self.regrouped(&whole.parts(), "par", &|a, b| self.overlap(a, b), &instead);
            self.offer_code(error, purpose, whole.span, &code)
        };
        let error = offer(error, "to pass if both hold", "and");
        let error = offer(error, "to pass if either holds", "or");
        Err(offer(error, "to filter in two stages", "with"))
    }

    fn come_in_order(&self, first: &Expr, second: &Expr) -> Outcome {
        let clash = self.set_and_member(first, second).filter(|_| self.overlap(first, second));
        let Some((set, member)) = clash else { return Ok(()) };
        let message = format!("`{}` is tested before its members are filtered", self.quote(set));
        let error = Diagnostic::error("with-order", message)
            .label(set.span, "the whole set is tested first")
            .label(member, "and then this removes members from it")
            .note("`with` goes from the members to their set, never back");
        let [one, other] = [first, second].map(|test| self.report.text(test.span));
        let help = format!("swap them: `{} with {}`", one_line(other), one_line(one));
        let swap = vec![(first.span, other.to_owned()), (second.span, one.to_owned())];
        Err(self
            .offer(error, &help, "swap them", swap)
            .help("to test the whole set and show only some members, filter in the construct: `{… where …}`"))
    }
}

pub(super) fn holds(outer: Span, inner: Span) -> bool {
    outer.cover(inner) == outer
}
