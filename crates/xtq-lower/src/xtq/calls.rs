//! `#func`: a level whose one match is computed, from the equations that a predicate gives for it.

use std::rc::Rc;

use xtq_algebra::{Constant, Expr, Op};
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::hir;
use xtq_sema::xtq::levels::{FunctionName, LevelId, LevelKind, LevelSet, VariableId};

use super::Lowerer;
use super::conditions::ranges_over_rows;
use super::pattern::level_id;
use super::rows::filtered;
use super::scope::{Peers, RowContext, Scope};

#[derive(Clone)]
pub(crate) struct Call<'a> {
    /// `None` if the pattern fixes the name.
    name: Option<&'a hir::Expr>,
    argument: &'a hir::Expr,
    guard: Branches,
    peers: Rc<Peers<'a>>,
    stage: usize,
    /// The levels that the name and the argument are computed from.
    pub(crate) needs: LevelSet,
}

fn take_equation<'a>(
    tests: &mut Vec<&'a hir::Expr>,
    variable: VariableId,
) -> Option<&'a hir::Expr> {
    let at = tests.iter().position(|test| test.equation_for(variable).is_some())?;
    tests.remove(at).equation_for(variable)
}

impl<'a> Lowerer<'a> {
    /// Takes from `tests` the equations that give a `#func` level its call, and returns those
    /// levels.
    pub(crate) fn define_calls(
        &mut self,
        tests: &mut Vec<&'a hir::Expr>,
        predicate: &'a hir::Expr,
        peers: &Rc<Peers<'a>>,
        stage: usize,
    ) -> Vec<LevelId> {
        let guard = self.levels.needed_by(predicate);
        let mut defined = Vec::new();
        for level in self.levels.ids() {
            let LevelKind::Function { name, argument } = &self.levels[level].kind else { continue };
            // Once a row has its call, a later equation on `$in` is a test like any other.
            let mut earlier = self.calls.get(&level).into_iter().flatten();
            if earlier.any(|call| {
                Branches::all([call.guard.clone(), guard.clone()]).is_possible(&self.levels)
            }) {
                continue;
            }
            let Some(argument) = take_equation(tests, *argument) else { continue };
            let name = match name {
                FunctionName::Fixed(_) => None,
                FunctionName::Variable(variable) => take_equation(tests, *variable),
            };
            let mut needs = LevelSet::from_iter(guard.choices());
            for given in name.into_iter().chain([argument]) {
                needs.extend(if ranges_over_rows(given) {
                    self.levels.context(predicate)
                } else {
                    self.levels.closure(&given.direct())
                });
            }
            needs.retain(|&need| {
                self.function_above(need)
                    .is_none_or(|other| other != level && self.calls.contains_key(&other))
            });
            let call =
                Call { name, argument, guard: guard.clone(), peers: peers.clone(), stage, needs };
            self.calls.entry(level).or_default().push(call);
            defined.push(level);
        }
        defined
    }

    fn function_above(&self, level: LevelId) -> Option<LevelId> {
        let mut upwards = std::iter::once(level).chain(self.levels.enclosing_levels(level));
        upwards.find(|&above| matches!(self.levels[above].kind, LevelKind::Function { .. }))
    }

    /// For a `#func` level and those below it: the stage of the `where` clause that fills it in.
    pub(crate) fn stage_of(&self, level: LevelId) -> Option<usize> {
        let calls = self.calls.get(&self.function_above(level)?);
        Some(calls.and_then(|calls| calls.last()).map_or(0, |call| call.stage))
    }

    /// The match of a `#func` level, or `uncalled` in a row that no equation applies to.
    pub(crate) fn call_matches(
        &mut self,
        scope: &Scope<'a>,
        level: LevelId,
        uncalled: Expr,
    ) -> Expr {
        self.calls[&level].clone().iter().rfold(uncalled, |otherwise, call| {
            let place = RowContext::of_test(scope, &call.peers);
            let name = match (call.name, &self.levels[level].kind) {
                (Some(name), _) => self.value(&place, name),
                (None, LevelKind::Function { name: FunctionName::Fixed(name), .. }) => {
                    Expr::constant(Constant::Text(name.as_str().into()))
                }
                _ => Expr::null(),
            };
            let argument = self.value(&place, call.argument);
            let vars = ["name", "argument"].map(|name| self.variables.fresh(name));
            let result =
                Expr::new(Op::CallByName, vars.map(Expr::variable)).at(self.levels[level].span);
            let found = Expr::new(
                Op::MatchResult(level_id(level)),
                [Expr::variable(vars[0]), Expr::variable(vars[1]), result],
            );
            let called = Expr::bind(vars[0], name, Expr::bind(vars[1], argument, found));

            // The function sees only what the earlier stages let through.
            let needs = self.with_holders(call.needs.iter().copied());
            let mut before = scope.keeping(|level| needs.contains(&level));
            if let Peers::Predicate { earlier, .. } = &*call.peers {
                before.extend(earlier);
            }
            Expr::choose(
                self.took(scope, &call.guard),
                filtered(self.has_row(before), called),
                otherwise,
            )
        })
    }
}
