//! One iteration for each distinct combination of an index, in document order.
//!
//! Plain loops give just that, most of the time. Where they would not, as across the branches of a
//! `||`, the loops from that point inwards make rows, which are then sorted and, if need be,
//! merged.

use std::rc::Rc;

use xtq_algebra::{Expr, Op, Reading};
use xtq_functions::Aggregate;
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::hir::{self, ExprKind};
use xtq_sema::xtq::levels::{LevelId, LevelKind, LevelSet, Part};

use super::Lowerer;
use super::pattern::level_id;
use super::rows::{Inside, row};
use super::scope::{Active, Constraint, Rule, Scope, Table};

/// What plain loops over a level would get wrong.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    None,
    Order,
    /// They could give one combination of the index twice.
    Repeats,
}

/// The loops for an index.
pub(crate) struct Loops {
    pub(crate) order: Vec<LevelId>,
    /// How many of them, from the outside, can stay plain.
    plain: usize,
    fault: Fault,
    index: LevelSet,
}

impl Loops {
    pub(crate) fn are_plain(&self) -> bool {
        self.fault == Fault::None
    }

    /// For a group, which keeps every row.
    pub(crate) fn keeping_repeats(self) -> Loops {
        Loops { fault: self.fault.min(Fault::Order), ..self }
    }
}

impl<'a> Lowerer<'a> {
    pub(crate) fn loops(&self, scope: &Scope<'a>, index: LevelSet) -> Loops {
        let order = self.loop_order(scope, index.iter().copied());
        let faults: Vec<Fault> = (0..order.len())
            .map(|at| self.fault(scope, &index, order[at], &order[at + 1..]))
            .collect();
        let mut plain =
            faults.iter().position(|&fault| fault != Fault::None).unwrap_or(order.len());
        if let Some((_, table)) = order.get(plain).and_then(|&level| scope.table_of(level)) {
            plain = order.iter().position(|level| table.fields.contains(level)).unwrap_or(plain);
        }
        Loops { fault: faults.into_iter().max().unwrap_or(Fault::None), order, plain, index }
    }

    /// Whether a loop over this level has at most one iteration.
    pub(crate) fn is_determined(&self, scope: &Scope, level: LevelId) -> bool {
        match self.levels[level].kind {
            LevelKind::Document(_)
            | LevelKind::Input
            | LevelKind::Value
            | LevelKind::Function { .. } => true,
            _ => scope.taken.contains_key(&level),
        }
    }

    fn fault(
        &self,
        scope: &Scope<'a>,
        index: &LevelSet,
        level: LevelId,
        inner: &[LevelId],
    ) -> Fault {
        let is_overtaken =
            inner.iter().any(|&other| other < level && !self.is_determined(scope, other));
        let is_stored_apart = scope.table_of(level).is_some_and(|(_, table)| !table.is_in_order);
        let own = match &self.levels[level].kind {
            _ if self.is_determined(scope, level) => {
                return if is_stored_apart { Fault::Order } else { Fault::None };
            }
            LevelKind::Choice { .. } if self.unmarked_branches(index, level) > 1 => Fault::Repeats,
            LevelKind::Choice { .. } => Fault::Order,
            LevelKind::Join { .. } if self.cases(scope, level).len() == 1 => Fault::None,
            LevelKind::Join { condition } if self.null_means_unmatched(index, level, condition) => {
                Fault::None
            }
            _ if index.contains(&level) => Fault::None,
            _ => Fault::Repeats,
        };
        own.max(if is_overtaken || is_stored_apart { Fault::Order } else { Fault::None })
    }

    /// How many branches of a choice a row can take without holding any level of the index there.
    fn unmarked_branches(&self, index: &LevelSet, choice: LevelId) -> usize {
        let marks = |level: LevelId| {
            index.contains(&level)
                || self.levels.branch_count(level) > 0 && self.unmarked_branches(index, level) == 0
        };
        let is_marked = |branch| {
            self.levels
                .ids()
                .any(|level| self.levels[level].branch == Some((choice, branch)) && marks(level))
        };
        (0..self.levels.branch_count(choice)).filter(|&branch| !is_marked(branch)).count()
    }

    /// Whether a join's part is one level of the index, which the condition never accepts as null.
    fn null_means_unmatched(&self, index: &LevelSet, join: LevelId, condition: &hir::Expr) -> bool {
        let Part::Optional(part) = &self.levels[join].below else { return false };
        let Part::Level(top) = **part else { return false };
        let is_inside = |side: &hir::Expr| matches!(side.kind, ExprKind::Variable(variable) if self.levels.places(variable).all(|level| self.levels.is_within(level, top)));
        let refuses_null = |test: &&hir::Expr| {
            matches!(test.kind, ExprKind::Compare(..)) && test.parts().into_iter().any(is_inside)
        };
        index.contains(&top)
            && self
                .levels
                .ids()
                .all(|level| !self.levels[level].is_folded || !self.levels.is_within(level, top))
            && self.levels.needed_by(condition) == Branches::ALWAYS
            && condition.conjuncts().iter().any(refuses_null)
    }

    pub(crate) fn in_order(
        &mut self,
        scope: Scope<'a>,
        loops: &Loops,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let (outer, inner) = loops.order.split_at(loops.plain);
        if inner.is_empty() {
            return self.rows(scope, outer, &[], inside);
        }
        self.rows(scope, outer, inner, &mut |this, scope| {
            // A bound level takes part too: it decides between two branches that matched the same
            // node.
            let first =
                inner.iter().copied().filter(|&level| !this.is_determined(&scope, level)).min();
            let bound =
                loops.index.iter().filter(|&&level| scope.is_bound(level) && Some(level) > first);
            let fields: Vec<LevelId> = inner.iter().chain(bound).copied().collect();
            let mut keys: Vec<(usize, LevelId)> = fields
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, level)| loops.index.contains(level))
                .collect();
            keys.sort_by_key(|&(_, level)| level);

            let mut reached = Scope::default();
            let rows = this.rows(scope, inner, &[], &mut |_, scope| {
                reached = scope;
                row(&reached, &fields)
            });
            let placed = keys.iter().filter(|(_, level)| {
                !matches!(this.levels[*level].kind, LevelKind::Function { .. })
            });
            let rows =
                rows.under(Op::Arrange(placed.map(|&(at, level)| (at, level_id(level))).collect()));
            match loops.fault {
                Fault::Repeats => this.merged(rows, inner, &keys, reached, inside),
                _ => this.each_row(rows, inner, reached, inside),
            }
        })
    }

    /// One iteration for all the rows that agree on `keys`. Those rows remain as a table.
    fn merged(
        &mut self,
        rows: Expr,
        fields: &[LevelId],
        keys: &[(usize, LevelId)],
        scope: Scope<'a>,
        inside: Inside<'_, 'a>,
    ) -> Expr {
        let item = self.variables.fresh("row");
        let group = self.variables.fresh("rows");
        let identities = keys.iter().map(|&(at, level)| {
            Expr::variable(item)
                .under(Op::Field(at))
                .under(Op::Read(level_id(level), Reading::Identity))
        });
        let key = Expr::tuple(identities);

        // The leading fields on which the rows agree are bound, so that most sets inside need no
        // table.
        let is_agreed = |level: &LevelId| match self.levels[*level].kind {
            LevelKind::Function { .. } => false,
            _ => self.is_determined(&scope, *level) || keys.iter().any(|(_, key)| key == level),
        };
        let (agreed, varying) =
            fields.split_at(fields.iter().take_while(|level| is_agreed(level)).count());
        let first = Expr::variable(group).under(Op::Aggregate(Aggregate::Head));
        let table = Table {
            rows: group,
            skipped: agreed.len(),
            fields: varying.to_vec(),
            is_in_order: false,
        };
        let body = self.each_row(first, agreed, scope.with_table(table), inside);
        Expr::group(item, rows, key, group, body)
    }
}

impl<'a> Scope<'a> {
    /// The scope of a group of rows, from the scope of one of them.
    pub(crate) fn with_table(mut self, table: Table) -> Scope<'a> {
        self.bound.retain(|level, _| !table.fields.contains(level));
        let constraint =
            Constraint { levels: table.fields.iter().copied().collect(), rule: Rule::Table(table) };
        self.constraints.insert(0, Active { constraint: Rc::new(constraint), is_verified: true });
        self
    }
}
