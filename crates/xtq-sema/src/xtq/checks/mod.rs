//! The static checks of a resolved statement.

mod alternatives;
mod ambiguity;
pub(crate) mod bindings;
mod branch_repairs;
mod cardinality;
mod code;
mod consistency;
mod many_values;
mod offers;
mod precedence;
mod tuples;
mod types;
mod unfiltered;
mod validity;

use xtq_diagnostics::Diagnostic;

pub(crate) use self::cardinality::variable_counts;
use crate::environment::Environment;
use crate::xtq::hir::{Expr, Signature};
use crate::xtq::levels::{LevelId, LevelKind, Levels, VariableId};
use crate::xtq::report::Report;
use crate::xtq::resolve::Resolved;

struct Checker<'c> {
    levels: &'c Levels,
    environment: &'c Environment,
    report: &'c mut Report,
}

/// The first error in some part of the statement. Checking of that part stops there, to avoid
/// follow-up errors.
type Outcome = Result<(), Diagnostic>;

pub(crate) fn run(
    resolved: &Resolved,
    signature: Option<&Signature>,
    environment: &Environment,
    report: &mut Report,
) {
    let mut checker = Checker { levels: &resolved.levels, environment, report };
    let joins: Vec<&Expr> = resolved.levels.joins().map(|(_, condition)| condition).collect();
    let joins: Vec<&Expr> =
        joins.into_iter().filter(|join| checker.keys_are_in_sets(join)).collect();
    let condition =
        resolved.condition.as_ref().filter(|condition| checker.keys_are_in_sets(condition));
    let construct =
        resolved.construct.as_ref().filter(|construct| checker.keys_are_in_sets(construct));

    let joins: Vec<&Expr> =
        joins.into_iter().filter(|join| checker.join_holds_no_set(join)).collect();
    for test in joins.iter().copied().chain(condition) {
        checker.check_condition(test);
    }
    if let Some(construct) = construct {
        checker.check_construct(construct);
    }
    checker.check_types(joins.iter().copied().chain(condition).chain(construct), signature);
    if resolved.lost_condition {
        return;
    }
    checker.check_functions(resolved.condition.as_ref());
    if let (false, Some(construct)) = (checker.report.has_errors(), construct) {
        checker.warn_of_unfiltered_branch(condition);
        checker.warn_of_lost_names(construct);
    }
}

impl Checker<'_> {
    /// Reports the error, if there is one, and says whether all was well.
    fn record(&mut self, outcome: Outcome) -> bool {
        outcome.map_err(|error| self.report.push(error)).is_ok()
    }

    fn name(&self, variable: VariableId) -> String {
        format!("${}", self.levels[variable].name)
    }

    fn quote(&self, expr: &Expr) -> String {
        self.report.quote(expr.span)
    }

    /// The text of a level in the pattern.
    fn spell(&self, level: LevelId) -> String {
        match &self.levels[level].kind {
            LevelKind::Path { steps, .. } => {
                steps.iter().map(|step| self.report.quote(step.span)).collect()
            }
            _ => self.report.quote(self.levels[level].span),
        }
    }
}
