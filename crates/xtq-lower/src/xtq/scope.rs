//! The rows that a place in the query sees, described without listing them: some levels are bound
//! by the loops around the place, and constraints say which matches of the others go with them.

use std::collections::BTreeMap;
use std::rc::Rc;

use xtq_algebra::Var;
use xtq_sema::xtq::branches::{Branches, Taken};
use xtq_sema::xtq::hir;
use xtq_sema::xtq::levels::{LevelId, LevelSet};

use super::shows::Shows;

#[derive(Clone, Default)]
pub(crate) struct Scope<'a> {
    pub(crate) bound: BTreeMap<LevelId, Var>,
    pub(crate) constraints: Vec<Active<'a>>,
    /// The branch that every row takes at a switch. A loop over such a switch visits that branch
    /// alone.
    pub(crate) taken: Taken,
    /// The levels that have a match in every row.
    pub(crate) matched: LevelSet,
    /// The levels whose loops may skip null, because a constraint would refuse it.
    pub(crate) required: LevelSet,
}

#[derive(Clone)]
pub(crate) struct Active<'a> {
    pub(crate) constraint: Rc<Constraint<'a>>,
    /// Whether some row is known to extend the bound levels and to meet it.
    pub(crate) is_verified: bool,
}

pub(crate) struct Constraint<'a> {
    /// The levels that must be bound before it can be tested, with all above them.
    pub(crate) levels: LevelSet,
    pub(crate) rule: Rule<'a>,
}

pub(crate) enum Rule<'a> {
    Branches(Branches),
    Shows(Shows),
    /// A test of the query's, which rows outside `guard` pass.
    Holds {
        test: &'a hir::Expr,
        guard: Branches,
        peers: Rc<Peers<'a>>,
    },
    /// The part of an `on` join is a match that meets `condition`, or is null where there is none.
    /// `earlier` are the joins that read the part before this one could make it null.
    Join {
        join: LevelId,
        condition: Constraints<'a>,
        earlier: Constraints<'a>,
    },
    /// A `#func` level has a result that fits its pattern. Binding the level is the test.
    Called,
    /// The row is one of a group's.
    Table(Table),
    /// The level has the same match as this variable.
    Same(LevelId, Var),
}

pub(crate) type Constraints<'a> = Vec<Rc<Constraint<'a>>>;

pub(crate) struct Table {
    pub(crate) rows: Var,
    /// How many fields of each row come before `fields`.
    pub(crate) skipped: usize,
    pub(crate) fields: Vec<LevelId>,
    /// Whether the rows are in the order that loops over the fields would give.
    pub(crate) is_in_order: bool,
}

/// The rows that the sets inside a test range over.
pub(crate) enum Peers<'a> {
    /// Those that the earlier stages left, and that agree on what each set is taken for.
    Predicate { predicate: &'a hir::Expr, stage: usize, earlier: Constraints<'a> },
    /// Those of one candidate for a set with a `where`: the set's own rows, with `index` bound.
    Candidate { set: RowContext<'a>, index: LevelSet },
}

/// All that an expression's meaning depends on, besides the expression.
#[derive(Clone, Default)]
pub(crate) struct RowContext<'a> {
    pub(crate) scope: Scope<'a>,
    /// Directly inside a test, where sets do not range over `scope`.
    pub(crate) peers: Option<Rc<Peers<'a>>>,
    /// The levels of the enclosing keys, over which a set here ranges too.
    pub(crate) keyed: LevelSet,
    /// The levels that the enclosing sets range over. `None` where records do not outlive their
    /// fields.
    pub(crate) ranged: Option<LevelSet>,
}

impl<'a> Scope<'a> {
    pub(crate) fn is_bound(&self, level: LevelId) -> bool {
        self.bound.contains_key(&level)
    }

    pub(crate) fn add(&mut self, levels: LevelSet, rule: Rule<'a>) {
        self.extend([&Rc::new(Constraint { levels, rule })]);
    }

    pub(crate) fn extend<'c>(
        &mut self,
        constraints: impl IntoIterator<Item = &'c Rc<Constraint<'a>>>,
    ) where
        'a: 'c,
    {
        let unverified = |constraint: &Rc<Constraint<'a>>| Active {
            constraint: constraint.clone(),
            is_verified: false,
        };
        self.constraints.extend(constraints.into_iter().map(unverified));
    }

    pub(crate) fn bind(&mut self, level: LevelId, var: Var) {
        self.bound.insert(level, var);
        for active in &mut self.constraints {
            active.is_verified &= !active.constraint.levels.contains(&level);
        }
    }

    /// For a scope that is known to have a row.
    pub(crate) fn assume_verified(&mut self) {
        self.constraints.iter_mut().for_each(|active| active.is_verified = true);
    }

    /// Only what is known of these levels, and no constraints.
    pub(crate) fn keeping(&self, is_kept: impl Fn(LevelId) -> bool) -> Scope<'a> {
        let mut scope =
            Scope { constraints: Vec::new(), required: LevelSet::new(), ..self.clone() };
        let is_kept = |level: &LevelId| is_kept(*level) && self.is_bound(*level);
        scope.bound.retain(|level, _| is_kept(level));
        scope.taken.retain(|level, _| is_kept(level));
        scope.matched.retain(is_kept);
        scope
    }

    /// The group that supplies this level's matches, and its place among the constraints.
    pub(crate) fn table_of(&self, level: LevelId) -> Option<(usize, &Table)> {
        self.constraints.iter().enumerate().find_map(|(at, active)| match &active.constraint.rule {
            Rule::Table(table) if table.fields.contains(&level) => Some((at, table)),
            _ => None,
        })
    }
}

impl<'a> RowContext<'a> {
    pub(crate) fn with(&self, scope: Scope<'a>) -> RowContext<'a> {
        RowContext { scope, peers: None, keyed: self.keyed.clone(), ranged: self.ranged.clone() }
    }
}
