//! Loops over the rows of a scope, as far as they are needed.
//!
//! Only the wanted levels get loops. The constraints fall into groups that share no unbound level;
//! each group is tested by itself, as soon as the wanted levels that it mentions are bound, by
//! asking whether some matches of its other levels meet it.

use xtq_algebra::pattern::{MATCHED, UNMATCHED};
use xtq_algebra::{Expr, MatchFilter, Op, Var};
use xtq_functions::Aggregate;
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::levels::{LevelId, LevelKind, LevelSet};
use xtq_value::with_stack;

use super::Lowerer;
use super::pattern::level_id;
use super::scope::{Active, Rule, Scope};

/// Lowers what goes inside the loops. It is called once.
pub(crate) type Inside<'f, 'a> = &'f mut dyn FnMut(&mut Lowerer<'a>, Scope<'a>) -> Expr;

/// Constraints that share unbound levels, by their places in the scope.
struct Group {
    members: Vec<usize>,
    open: LevelSet,
}

pub(crate) fn filtered(test: Expr, body: Expr) -> Expr {
    match test.as_truth() {
        Some(true) => body,
        Some(false) => Expr::nothing(),
        None => Expr::new(Op::Where, [test, body]),
    }
}

impl<'a> Lowerer<'a> {
    /// These levels, with all that must be bound before them.
    pub(crate) fn with_holders(&self, levels: impl IntoIterator<Item = LevelId>) -> LevelSet {
        let mut all = LevelSet::new();
        let mut pending = Vec::from_iter(levels);
        while let Some(level) = pending.pop() {
            if all.insert(level) {
                pending.extend(self.levels[level].enclosing);
                pending.extend(
                    self.calls.get(&level).into_iter().flatten().flat_map(|call| &call.needs),
                );
            }
        }
        all
    }

    pub(crate) fn is_absent(&self, scope: &Scope, level: LevelId) -> bool {
        self.levels.holding(level).given(&scope.taken, &self.levels) == Branches::NEVER
    }

    /// Those of the levels that still need a loop.
    pub(crate) fn open(&self, scope: &Scope, levels: &LevelSet) -> LevelSet {
        levels
            .iter()
            .copied()
            .filter(|&level| !scope.is_bound(level) && !self.is_absent(scope, level))
            .collect()
    }

    /// Loops nest in the pattern's order, but for sources, which go first, and `#func`, which goes
    /// last.
    fn rank(&self, level: LevelId) -> (usize, LevelId) {
        let is_source =
            matches!(self.levels[level].kind, LevelKind::Document(_) | LevelKind::Input);
        let class = match self.stage_of(level) {
            Some(stage) => 3 + stage,
            None if level == self.root => 0,
            None if is_source && self.levels[level].enclosing == Some(self.root) => 1,
            None => 2,
        };
        (class, level)
    }

    /// The order in which these levels get bound. A group's table binds all its fields at once.
    pub(crate) fn loop_order(
        &self,
        scope: &Scope,
        levels: impl IntoIterator<Item = LevelId>,
    ) -> Vec<LevelId> {
        let mut wanted = Vec::from_iter(self.open(scope, &self.with_holders(levels)));
        wanted.sort_by_key(|&level| self.rank(level));
        let mut order = Vec::new();
        for level in wanted {
            match scope.table_of(level) {
                _ if order.contains(&level) => {}
                Some((_, table)) => {
                    order.extend(table.fields.iter().filter(|&&field| !scope.is_bound(field)))
                }
                None => order.push(level),
            }
        }
        order
    }

    /// `inside` for each combination of `order`'s levels that some row extends. Constraints on the
    /// `later` levels are left to the loops that `inside` makes for them.
    pub(crate) fn rows(
        &mut self,
        mut scope: Scope<'a>,
        order: &[LevelId],
        later: &[LevelId],
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let test = self.verify(&mut scope, &order.iter().chain(later).copied().collect());
        let body = with_stack(|| match order.split_first() {
            None => inside(self, scope),
            Some((&level, rest)) => match self.cases(&scope, level).as_slice() {
                [_, _] => self.join_rows(scope, order, later, inside),
                cases => self.bind(scope, level, cases.first().copied(), &mut |this, scope| {
                    let rest: Vec<LevelId> =
                        rest.iter().copied().filter(|&next| !scope.is_bound(next)).collect();
                    this.rows(scope, &rest, later, inside)
                }),
            },
        });
        filtered(test, body)
    }

    /// The sides of an `on` join that a loop over `level` must visit. Other levels have none.
    pub(crate) fn cases(&self, scope: &Scope, level: LevelId) -> Vec<usize> {
        if !matches!(self.levels[level].kind, LevelKind::Join { .. })
            || scope.table_of(level).is_some()
        {
            return Vec::new();
        }
        match scope.taken.get(&level) {
            Some(&case) => vec![case],
            None if scope.required.iter().any(|&inner| self.levels.is_within(inner, level)) => {
                vec![MATCHED]
            }
            None => vec![UNMATCHED, MATCHED],
        }
    }

    /// A left join is its null row, then its matches. Each side gets loops of its own, so that the
    /// optimizer sees a plain condition in each, and both feed the one body.
    fn join_rows(
        &mut self,
        scope: Scope<'a>,
        order: &[LevelId],
        later: &[LevelId],
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let join = order[0];
        let (part, rest) = order.split_at(
            order.iter().take_while(|&&level| self.levels.is_within(level, join)).count(),
        );
        let after = [rest, later].concat();
        let mut reached = Scope::default();
        let sides = [UNMATCHED, MATCHED].map(|case| {
            let mut scope = scope.clone();
            scope.taken.insert(join, case);
            self.rows(scope, part, &after, &mut |_, scope| {
                reached = scope;
                row(&reached, part)
            })
        });
        reached.taken.remove(&join);
        self.each_row(Expr::new(Op::Sequence, sides), part, reached, &mut |this, scope| {
            this.rows(scope, rest, later, inside)
        })
    }

    /// A loop over stored rows. `scope` is the one in which they were made.
    pub(crate) fn each_row(
        &mut self,
        rows: Expr,
        fields: &[LevelId],
        scope: Scope<'a>,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let row = self.variables.fresh("row");
        Expr::for_each(row, rows, self.unpack(row, 0, fields, scope, inside))
    }

    pub(crate) fn unpack(
        &mut self,
        row: Var,
        skipped: usize,
        fields: &[LevelId],
        mut scope: Scope<'a>,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let vars: Vec<Var> = fields.iter().map(|&level| self.level_variable(level)).collect();
        scope.bound.extend(fields.iter().copied().zip(vars.iter().copied()));
        let mut body = inside(self, scope);
        for (at, &var) in vars.iter().enumerate().rev() {
            if body.mentions(var) {
                body =
                    Expr::for_each(var, Expr::variable(row).under(Op::Field(skipped + at)), body);
            }
        }
        body
    }

    fn bind(
        &mut self,
        mut scope: Scope<'a>,
        level: LevelId,
        case: Option<usize>,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        if self.is_exhausted() {
            return Expr::nothing();
        }
        if let Some((at, table)) = scope.table_of(level) {
            let rows = Expr::variable(table.rows);
            let skipped = table.skipped;
            let fields = table.fields.clone();
            scope.constraints.remove(at);
            let before = scope.bound.clone();
            let row = self.variables.fresh("row");
            let body = self.unpack(row, skipped, &fields, scope, &mut |this, mut scope| {
                // A field that was bound already keeps its match, and only its rows count.
                let same = fields
                    .iter()
                    .filter_map(|field| Some(this.same(&scope, *field, *before.get(field)?)));
                let test = Expr::all(same.collect::<Vec<_>>());
                fields.iter().for_each(|&field| scope.bind(field, scope.bound[&field]));
                filtered(test, inside(this, scope))
            });
            return Expr::for_each(row, rows, body);
        }
        scope.taken.extend(case.map(|case| (level, case)));
        let source = self.matches(&mut scope, level);
        let var = self.level_variable(level);
        scope.bind(level, var);
        Expr::for_each(var, source, inside(self, scope)).at(self.levels[level].span)
    }

    fn matches(&mut self, scope: &mut Scope<'a>, level: LevelId) -> Expr {
        let Some(enclosing) = self.levels[level].enclosing else {
            return Expr::variable(self.whole_match);
        };
        let is_called = self.calls.contains_key(&level);
        let only = match scope.taken.get(&level) {
            Some(&branch) => MatchFilter::Branch(branch),
            None if scope.required.contains(&level) && !is_called => MatchFilter::Matched,
            None => MatchFilter::All,
        };
        if only == MatchFilter::Matched {
            scope.matched.insert(level);
        }
        let below = scope.variable(enclosing).under(Op::Below(level_id(level), only));
        if is_called { self.call_matches(scope, level, below) } else { below }
    }

    /// Tests the constraints that wait for none of the `coming` levels and are not yet known to
    /// hold.
    pub(crate) fn verify(&mut self, scope: &mut Scope<'a>, coming: &LevelSet) -> Expr {
        scope.constraints.retain(|active| match &active.constraint.rule {
            Rule::Holds { guard, .. } => guard.given(&scope.taken, &self.levels) != Branches::NEVER,
            _ => true,
        });
        let mut tests = Vec::new();
        let mut is_waiting = false;
        for group in self.groups(scope, coming) {
            let members = || group.members.iter().map(|&at| &scope.constraints[at]);
            if members().all(|active| active.is_verified) {
                continue;
            }
            // A test that can fail must not see a row that an earlier test would have removed.
            if !group.open.is_disjoint(coming)
                || is_waiting && members().any(|active| active.constraint.can_fail())
            {
                is_waiting = true;
                continue;
            }
            let own = Scope { constraints: members().cloned().collect(), ..scope.clone() };
            tests.push(self.satisfiable(own, &group.open));
            group.members.iter().for_each(|&at| scope.constraints[at].is_verified = true);
        }
        let is_done = |active: &Active| {
            active.is_verified && self.open(scope, &active.constraint.levels).is_empty()
        };
        let remaining =
            scope.constraints.iter().filter(|active| !is_done(active)).cloned().collect();
        scope.constraints = remaining;
        Expr::all(tests)
    }

    /// Whether the scope has a row.
    pub(crate) fn has_row(&mut self, mut scope: Scope<'a>) -> Expr {
        self.verify(&mut scope, &LevelSet::new())
    }

    fn satisfiable(&mut self, scope: Scope<'a>, open: &LevelSet) -> Expr {
        let Some(level) = open.iter().copied().min_by_key(|&level| self.rank(level)) else {
            let tests =
                scope.constraints.iter().map(|active| self.test(&scope, &active.constraint));
            return Expr::all(tests.collect::<Vec<_>>());
        };
        let cases = self.cases(&scope, level);
        let cases =
            if cases.is_empty() { vec![None] } else { cases.into_iter().rev().map(Some).collect() };
        let sides = cases.into_iter().map(|case| {
            let witness = &mut |this: &mut Self, scope| filtered(this.has_row(scope), Expr::unit());
            with_stack(|| self.bind(scope.clone(), level, case, witness)).exists()
        });
        Expr::any(sides.collect::<Vec<_>>())
    }

    /// The groups in the order of their first constraints. A left join always has a row, so it is
    /// in none unless something else looks at its part.
    fn groups(&self, scope: &Scope, coming: &LevelSet) -> Vec<Group> {
        let mut counted: Vec<usize> = (0..scope.constraints.len()).collect();
        for (at, active) in scope.constraints.iter().enumerate().rev() {
            let Rule::Join { join, earlier, .. } = &active.constraint.rule else { continue };
            let is_seen = counted.iter().any(|&other| {
                other != at && scope.constraints[other].constraint.levels.contains(join)
            });
            if earlier.is_empty() && !is_seen && !scope.is_bound(*join) && !coming.contains(join) {
                counted.retain(|&other| other != at);
            }
        }
        let mut groups: Vec<Group> = Vec::new();
        for at in counted {
            let own = self.open(scope, &scope.constraints[at].constraint.levels);
            let mut group = Group { members: vec![at], open: own.clone() };
            for other in groups.extract_if(.., |other| !other.open.is_disjoint(&own)) {
                group.members.extend(other.members);
                group.open.extend(other.open);
            }
            group.members.sort();
            groups.push(group);
        }
        groups.sort_by_key(|group| group.members[0]);
        groups
    }

    /// `inside` in the first row of the scope, which must bind these levels for it. Null if there
    /// is no row.
    pub(crate) fn in_first_row(
        &mut self,
        scope: &Scope<'a>,
        levels: LevelSet,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        match self.loop_order(scope, levels).as_slice() {
            [] => inside(self, scope.clone()),
            order => {
                self.rows(scope.clone(), order, &[], inside).under(Op::Aggregate(Aggregate::Head))
            }
        }
    }
}

impl Scope<'_> {
    /// The match of a bound level. Only code that is never reached asks for another.
    pub(crate) fn variable(&self, level: LevelId) -> Expr {
        self.bound.get(&level).map_or_else(Expr::null, |&var| Expr::variable(var))
    }
}

pub(crate) fn row(scope: &Scope, fields: &[LevelId]) -> Expr {
    Expr::new(Op::Row, Vec::from_iter(fields.iter().map(|&level| scope.variable(level))))
}
