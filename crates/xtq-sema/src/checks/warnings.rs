//! Valid queries whose answer is likely to surprise.

use xtq_diagnostics::Diagnostic;
use xtq_functions::{Builtin, Comparison};

use super::Checker;
use crate::branches::Branches;
use crate::hir::{Callee, Expr, ExprKind, Set};
use crate::levels::{LevelId, LevelKind, LevelSet, Part, VariableId};

/// What holds at some place in the construct.
#[derive(Clone)]
struct Scope<'e> {
    /// The levels that an enclosing set, or its key, goes through.
    ranged: LevelSet,
    /// The tests that the rows here have passed.
    tests: Vec<&'e Expr>,
}

impl<'c> Checker<'c> {
    pub(super) fn warn(&mut self, condition: Option<&'c Expr>, construct: &'c Expr) {
        if let Some(warning) = condition.and_then(|condition| self.unfiltered_branch(condition)) {
            self.report.push(warning);
        }
        let joins = self.levels.joins().map(|(_, condition)| condition);
        let tests =
            joins.chain(condition.into_iter().flat_map(Expr::predicates)).flat_map(Expr::conjuncts).collect();
        self.warn_in(construct, &Scope { ranged: LevelSet::new(), tests });
    }

    fn warn_in(&mut self, expr: &'c Expr, scope: &Scope<'c>) {
        if let ExprKind::Call(Callee::Builtin(builtin @ (Builtin::Sum | Builtin::Avg)), arguments) =
            &expr.kind
            && let Some(set) = arguments.first().and_then(Expr::as_set)
            && let Some(warning) = self.sum_over_join(*builtin, set, &self.inside(set, scope))
        {
            self.report.push(warning);
        }
        let Some(set) = expr.as_set() else {
            return expr.shown_parts().into_iter().for_each(|part| self.warn_in(part, scope));
        };
        let inner = self.inside(set, scope);
        if let Some(warning) = self.unjoined_sets(set, &(&inner.ranged - &scope.ranged), &inner.tests) {
            self.report.push(warning);
        }
        set.parts().for_each(|part| self.warn_in(part, &inner));
    }

    fn inside(&self, set: &'c Set, outer: &Scope<'c>) -> Scope<'c> {
        let mut scope = outer.clone();
        scope.ranged.extend(self.levels.member_index(set));
        scope.tests.extend(set.filter.iter().flat_map(Expr::conjuncts));
        scope
    }

    fn unfiltered_branch(&self, condition: &Expr) -> Option<Diagnostic> {
        let levels = self.levels;
        if condition.descendants().iter().any(|expr| matches!(expr.kind, ExprKind::Par(_))) {
            return None;
        }
        let filtered = Branches::any(condition.predicates().into_iter().map(|test| levels.needed_by(test)));
        let passing = filtered.negated(levels);
        let meets = |rows: &Branches, (choice, branch)| {
            Branches::all([rows.clone(), Branches::Took(choice, branch)]).is_possible(levels)
        };
        let branches = passing.branches();
        let missed = branches.iter().find(|&&branch| !meets(&filtered, branch) && meets(&passing, branch));
        let (choice, branch) =
            *missed.or_else(|| branches.iter().find(|&&branch| meets(&passing, branch)))?;
        let first = levels.ids().find(|&id| levels[id].branch == Some((choice, branch))).unwrap_or(choice);
        let warning = Diagnostic::warning("unfiltered-branch", "this condition leaves a branch unfiltered")
            .label(condition.span, "this looks only at matches that have its variables")
            .label(levels[first].span, "matches of this branch pass without a test")
            .help("give that branch its own test after `par`, or remove the branch if it is not wanted");
        let mut variables = (0..levels.variables.len()).map(VariableId);
        let own =
            variables.find(|&variable| levels.holding_variable(variable) == Branches::Took(choice, branch));
        Some(match own.map(|variable| self.name(variable)) {
            Some(name) => warning.help(format!("to keep all its matches, say so: `… par exists({name})`")),
            None => warning,
        })
    }

    /// The level just below the top that `level` lies in, if that looks like a collection and not like one field.
    fn collection(&self, level: LevelId) -> Option<LevelId> {
        let upwards = std::iter::once(level).chain(self.levels.ancestors(level));
        let head = upwards.take_while(|&id| !self.is_top(id)).last()?;
        let LevelKind::Path { steps, .. } = &self.levels[head].kind else { return None };
        let has_fields = self.levels[head].below != Part::EMPTY;
        (!self.levels[head].is_folded && (has_fields || steps.iter().any(|step| step.descends)))
            .then_some(head)
    }

    fn collections_in(&self, expr: &Expr) -> LevelSet {
        self.levels
            .closure(&expr.mentioned())
            .into_iter()
            .filter_map(|level| self.collection(level))
            .collect()
    }

    /// Two collections that the set newly ranges over, with no chain of tests between them.
    fn unjoined_sets(&self, set: &Set, new: &LevelSet, tests: &[&Expr]) -> Option<Diagnostic> {
        let mut heads = new.iter().copied().filter(|&level| self.collection(level) == Some(level)).peekable();
        let first = heads.next().filter(|_| heads.peek().is_some())?;
        let mut links: Vec<LevelSet> = tests.iter().map(|test| self.collections_in(test)).collect();
        let mut joined = LevelSet::from([first]);
        while let Some(at) = links.iter().position(|link| !link.is_disjoint(&joined)) {
            joined.extend(links.swap_remove(at));
        }
        let meets_first = |&other: &LevelId| {
            Branches::all([first, other].map(|level| self.levels.holding(level))).is_possible(self.levels)
        };
        let second = heads.filter(|head| !joined.contains(head)).find(meets_first)?;
        let [one, other] = [first, second].map(|level| self.spell(level));
        Some(
            Diagnostic::warning("unjoined-sets", format!("every `{one}` is paired with every `{other}`"))
                .label(set.member.span, "this is built once for each pair")
                .label(self.levels[first].span, "no condition relates these")
                .label(self.levels[second].span, "to these")
                .help("to join them, compare a variable of each in `where`")
                .help("to list them apart, give each its own `{…}`"),
        )
    }

    /// An equation between a collection that the sum ranges over and one that nothing here goes through.
    fn sum_over_join(&self, builtin: Builtin, set: &Set, scope: &Scope) -> Option<Diagnostic> {
        let summed = self.levels.closure(&set.shown_variables());
        let (test, near, far) = scope.tests.iter().find_map(|test| {
            let ExprKind::Compare(Comparison::Equal, left, right) = &test.kind else { return None };
            let (left, right) = (self.join_side(left)?, self.join_side(right)?);
            let mut sides = [(left, right), (right, left)].into_iter();
            let (near, far) = sides.find(|((_, near), (_, far))| {
                let is_apart = self.collection(*near) != self.collection(*far);
                is_apart && summed.contains(far) && !scope.ranged.contains(near)
            })?;
            Some((test, near, far))
        })?;
        let (each, once, variable) = (self.spell(near.1), self.spell(far.1), self.name(near.0));
        let message = format!(
            "this `{}` takes each `{once}` once, however many `{each}` it is joined to",
            builtin.name()
        );
        let text = self.report.text(set.member.span);
        let is_loose = matches!(set.member.kind, ExprKind::Option(_) | ExprKind::If(..));
        let stated =
            if is_loose { format!("({text}) hid {variable}") } else { format!("{text} hid {variable}") };
        Some(
            Diagnostic::warning("sum-over-join", message)
                .label(set.member.span, format!("one member for each `{once}`"))
                .label(test.span, "the join")
                .help(format!("to take it once for each `{each}`, write `{{{stated}}}`"))
                .repair("count each pair", [(set.member.span, stated)]),
        )
    }

    /// The variable that one side of an equation reads, and the element that it is a field of.
    fn join_side(&self, side: &Expr) -> Option<(VariableId, LevelId)> {
        let variable = *side.direct().first()?;
        let level = self.levels.places(variable).next()?;
        let is_field = self.levels[level].below == Part::EMPTY && !matches!(side.kind, ExprKind::Path(..));
        let record =
            self.levels[level].parent.filter(|&parent| is_field && !self.is_top(parent)).unwrap_or(level);
        self.collection(record).map(|_| (variable, record))
    }
}
