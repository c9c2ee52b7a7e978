//! Warns of a condition that tests only one branch of a `||`, and so lets all rows of the other
//! branches pass.

use xtq_diagnostics::Diagnostic;

use super::Checker;
use crate::xtq::branches::Branches;
use crate::xtq::hir::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn warn_of_unfiltered_branch(&mut self, condition: Option<&Expr>) {
        if let Some(warning) = condition.and_then(|condition| self.unfiltered_branch(condition)) {
            self.report.push(warning);
        }
    }

    fn unfiltered_branch(&self, condition: &Expr) -> Option<Diagnostic> {
        let levels = self.levels;
        if condition.descendants().iter().any(|expr| matches!(expr.kind, ExprKind::Par(_))) {
            return None;
        }
        let filtered =
            Branches::any(condition.predicates().into_iter().map(|test| levels.needed_by(test)));
        let passing = filtered.negated(levels);
        let meets = |rows: &Branches, (choice, branch)| {
            Branches::all([rows.clone(), Branches::Took(choice, branch)]).is_possible(levels)
        };
        let branches = passing.branches();
        let missed =
            branches.iter().find(|&&branch| !meets(&filtered, branch) && meets(&passing, branch));
        let (choice, branch) =
            *missed.or_else(|| branches.iter().find(|&&branch| meets(&passing, branch)))?;
        let first =
            levels.ids().find(|&id| levels[id].branch == Some((choice, branch))).unwrap_or(choice);
        let warning = Diagnostic::warning(
            "unfiltered-branch",
            "this condition leaves a branch unfiltered",
        )
        .label(condition.span, "this looks only at matches that have its variables")
        .label(levels[first].span, "matches of this branch pass without a test")
        .help(
            "give that branch its own test after `par`, or remove the branch if it is not wanted",
        );
        let own = levels.variable_of_branch(choice, branch);
        Some(match own.map(|variable| self.name(variable)) {
            Some(name) => {
                warning.help(format!("to keep all its matches, say so: `… par exists({name})`"))
            }
            None => warning,
        })
    }
}
