//! Checks that each variable is bound once: in the pattern or, for `#func`, by an equation.

use std::collections::BTreeMap;

use xtq_diagnostics::Diagnostic;

use super::Checker;
use crate::xtq::branches::Branches;
use crate::xtq::hir::Expr;
use crate::xtq::levels::{
    BindingSite, FunctionName, LevelId, LevelKind, Levels, Variable, VariableId, VariableSet,
};
use crate::xtq::report::Report;

/// Whether no variable is bound twice in one row.
pub(crate) fn check_bound_once(levels: &Levels, report: &mut Report) -> bool {
    let mut is_sound = true;
    for variable in &levels.variables {
        let Some((first, second)) = conflicting_bindings(levels, variable) else { continue };
        let name = &variable.name;
        let other = fresh_name(levels, name);
        report.push(
            Diagnostic::error("bound-twice", format!("`${name}` is bound twice"))
                .label(second.span, "bound again here")
                .label(first.span, "first bound here")
                .note("a name may be used again only in another branch of a `||`")
                .help(format!(
                    "call this one `${other}`; if the two must be equal, test `${name} = ${other}` in the `where` clause"
                )),
        );
        is_sound = false;
    }
    is_sound
}

/// Two bindings of the variable that one row could contain. Bindings exclude each other only if
/// they lie in different branches of the same `||`.
fn conflicting_bindings<'v>(
    levels: &Levels,
    variable: &'v Variable,
) -> Option<(&'v BindingSite, &'v BindingSite)> {
    // For each branch, the first binding in it, and the nested `||` that leads to that binding, if
    // any.
    let mut reached = BTreeMap::new();
    for place in &variable.places {
        let mut branch = levels[place.level].branch;
        let mut through = None;
        loop {
            let &mut (earlier_through, earlier) = reached.entry(branch).or_insert((through, place));
            if !std::ptr::eq(earlier, place) && (through.is_none() || through != earlier_through) {
                return Some((earlier, place));
            }
            let Some((choice, _)) = branch else { break };
            (branch, through) = (levels[choice].branch, Some(choice));
        }
    }
    None
}

/// `stem`, with a number if the pattern has that name already.
pub(super) fn fresh_name(levels: &Levels, stem: &str) -> String {
    let candidates =
        std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
    candidates
        .into_iter()
        .find(|name| levels.variables.iter().all(|variable| variable.name != *name))
        .unwrap_or_default()
}

impl Checker<'_> {
    /// Checks that one stage of the condition gives each `#func` its argument and name, and that
    /// nothing reads them earlier.
    pub(super) fn check_functions(&mut self, condition: Option<&Expr>) {
        let stages = condition.map(Expr::predicates).unwrap_or_default();
        for id in self.levels.ids() {
            if let LevelKind::Function { name, argument } = &self.levels[id].kind {
                let name = if let FunctionName::Variable(name) = name { Some(*name) } else { None };
                let outcome = self.function(id, *argument, name, &stages);
                self.record(outcome);
            }
        }
    }

    fn function(
        &self,
        id: LevelId,
        argument: VariableId,
        name: Option<VariableId>,
        stages: &[&Expr],
    ) -> Result<(), Diagnostic> {
        let levels = self.levels;
        let sees_it = |test: &&Expr| {
            Branches::all([levels.needed_by(test), levels.holding(id)]).is_possible(levels)
        };
        let stages: Vec<&Expr> = stages.iter().copied().filter(sees_it).collect();
        let giving = stages
            .iter()
            .enumerate()
            .find_map(|(at, stage)| Some((at, equation(stage, argument)?)));
        let (at, given) =
            giving.ok_or_else(|| self.not_given(id, argument, "the function's argument"))?;
        let given_name = name.map(|name| {
            equation(stages[at], name).ok_or_else(|| {
                self.not_given(id, name, "the function's name").label(
                    stages[at].span,
                    "it must be given in this stage, along with the argument",
                )
            })
        });

        let is_own = |variable: &VariableId| {
            levels.places(*variable).any(|place| levels.is_within(place, id))
        };
        let own: VariableSet = (0..levels.variables.len()).map(VariableId).filter(is_own).collect();
        let joins = levels.joins().map(|(_, condition)| condition).filter(sees_it);
        let earlier =
            joins.chain(stages[..at].iter().copied()).chain([given]).chain(given_name.transpose()?);
        let mut reads = earlier.flat_map(Expr::occurrences);
        let Some((variable, span)) = reads.find(|(variable, _)| own.contains(variable)) else {
            return Ok(());
        };
        let variable = self.name(variable);
        let argument = self.name(argument);
        Err(Diagnostic::error(
            "unbound-variable",
            format!("`{variable}` is read before it has a value"),
        )
        .label(span, "read here")
        .label(given.span, format!("the function is called only once `{argument}` has this value"))
        .help(format!("give `{argument}` first: `where {argument} = … with …`")))
    }

    fn not_given(&self, id: LevelId, variable: VariableId, role: &str) -> Diagnostic {
        let name = self.name(variable);
        let place = self.levels[variable].places.iter().find(|place| place.level == id);
        Diagnostic::error("unbound-variable", format!("no equation gives `{name}` its value"))
            .label(place.map_or(self.levels[id].span, |place| place.span), format!("this is {role}"))
            .note("`#func` cannot list all calls of a function, so the condition must say which one is meant")
            .help(format!("add `{name} = …` to the `where` clause, joined to the rest by `and`"))
    }
}

/// The expression that a predicate equates `variable` with.
fn equation(predicate: &Expr, variable: VariableId) -> Option<&Expr> {
    predicate.conjuncts().into_iter().find_map(|test| test.equation_for(variable))
}
