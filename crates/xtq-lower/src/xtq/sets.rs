//! Sets, quantifiers and the sides of a `||`.

use std::rc::Rc;

use xtq_algebra::{Expr, Op, Semantics};
use xtq_functions::Aggregate;
use xtq_functions::xdm::OrderSpec;
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::hir::{self, Quantifier};
use xtq_sema::xtq::levels::{LevelId, LevelKind, LevelSet};
use xtq_sema::xtq::terms::direct_in;

use super::Lowerer;
use super::conditions::ranges_over_rows;
use super::rows::{filtered, row};
use super::scope::{Peers, RowContext, Rule, Scope, Table};

/// Lowers what a member gives. It is called once.
pub(crate) type Member<'f, 'a> = &'f mut dyn FnMut(&mut Lowerer<'a>, &RowContext<'a>) -> Expr;

impl<'a> Lowerer<'a> {
    /// What `member` gives for each member of the set, in the set's order.
    pub(crate) fn members(
        &mut self,
        place: &RowContext<'a>,
        set: &'a hir::Set,
        member: Member<'_, 'a>,
    ) -> Expr {
        if set.order_by.is_empty() {
            return self.unsorted(place, set, member);
        }
        let keyed = self.unsorted(place, set, &mut |this, place| {
            let item = this.variables.fresh("member");
            let keys = set.order_by.iter().map(|ordering| this.value(place, &ordering.key));
            let pair = Expr::tuple(keys.chain([Expr::variable(item)]));
            Expr::for_each(item, member(this, place), pair)
        });
        let directions = set
            .order_by
            .iter()
            .map(|ordering| OrderSpec { descending: ordering.descending, ..OrderSpec::default() })
            .collect();
        keyed.under(Op::Sort(directions, Semantics::Xtq)).at(set.order_by[0].key.span)
    }

    fn unsorted(
        &mut self,
        place: &RowContext<'a>,
        set: &'a hir::Set,
        member: Member<'_, 'a>,
    ) -> Expr {
        let mut place = self.peers(place, Some(set));
        let holding =
            Branches::all(set.shown_parts().map(|part| self.levels.needed_directly_by(part)));
        self.restrict(&mut place.scope, &holding);
        let inherited = if set.group_by.is_some() { LevelSet::new() } else { place.keyed.clone() };
        if set.keys().is_empty() {
            self.plain(place, set, &inherited, member)
        } else {
            self.groups_of(place, set, &inherited, member)
        }
    }

    fn plain(
        &mut self,
        place: RowContext<'a>,
        set: &'a hir::Set,
        inherited: &LevelSet,
        member: Member<'_, 'a>,
    ) -> Expr {
        let tested = self.levels.index_of(set);
        let shown = self.levels.member_index(set);
        let ranging = |more: &LevelSet| place.ranged.as_ref().map(|ranged| ranged | more);
        let mut scope = place.scope.clone();
        self.keep_showing(&mut scope, set, place.ranged.as_ref());

        if let Some(filter) = &set.filter {
            let index = self
                .with_holders(tested.iter().chain(inherited).chain(scope.bound.keys()).copied());
            let candidate = RowContext { ranged: ranging(&tested), ..place.clone() };
            let peers = Rc::new(Peers::Candidate { set: candidate, index: index.clone() });
            for test in filter.conjuncts() {
                let levels = match ranges_over_rows(test) {
                    true => index.clone(),
                    false => self.with_holders(self.levels.closure(&test.direct())),
                };
                scope.add(
                    levels,
                    Rule::Holds { test, guard: Branches::ALWAYS, peers: peers.clone() },
                );
            }
        }
        let loops = self.loops(&scope, &shown | inherited);
        self.in_order(scope, &loops, &mut |this, scope| {
            member(
                this,
                &RowContext {
                    scope: scope.of_member(),
                    ranged: ranging(&shown),
                    ..RowContext::default()
                },
            )
        })
    }

    fn groups_of(
        &mut self,
        place: RowContext<'a>,
        set: &'a hir::Set,
        inherited: &LevelSet,
        member: Member<'_, 'a>,
    ) -> Expr {
        let keys = set.keys();
        let mut scope = place.scope.clone();
        self.keep_showing(&mut scope, set, None);
        let loops = self.loops(&scope, &self.levels.index_of(set) | inherited).keeping_repeats();
        let fields = &loops.order;
        let mut reached = Scope::default();
        let rows = self.in_order(scope, &loops, &mut |_, scope| {
            reached = scope.of_member();
            row(&reached, fields)
        });

        let item = self.variables.fresh("row");
        let group = self.variables.fresh("group");
        let key = self.unpack(item, 0, fields, reached.clone(), &mut |this, scope| {
            let place = place.with(scope);
            Expr::tuple(keys.iter().map(|key| this.value(&place, key)))
        });

        let table = Table {
            rows: group,
            skipped: 0,
            fields: fields.clone(),
            is_in_order: loops.are_plain(),
        };
        let mut inside = place.with(reached.with_table(table));
        inside.keyed.extend(self.levels.closure(&direct_in(keys.iter().copied())));
        let test =
            set.filter.as_ref().map_or(Expr::truth(true), |filter| self.truth(&inside, filter));
        let body = filtered(test, member(self, &inside));
        Expr::group(item, rows, key, group, body).at(keys[0].span)
    }

    pub(crate) fn quantified(
        &mut self,
        place: &RowContext<'a>,
        quantifier: Quantifier,
        domain: &'a hir::Set,
        test: &'a hir::Expr,
    ) -> Expr {
        let ranged = place.ranged.as_ref().map(|ranged| ranged | &self.levels.index_of(domain));
        let is_each = quantifier == Quantifier::Each;
        let outside = RowContext { ranged: None, ..self.peers(place, Some(domain)) };
        let deciding = self.unsorted(&outside, domain, &mut |this, member| {
            let holds = this.truth(&RowContext { ranged: ranged.clone(), ..member.clone() }, test);
            filtered(if is_each { holds.negated() } else { holds }, Expr::unit())
        });
        if is_each { deciding.exists().negated() } else { deciding.exists() }
    }

    /// One side of a `||`: null unless some row took its branch and matched something there.
    pub(crate) fn side(
        &mut self,
        place: &RowContext<'a>,
        side: &'a hir::Expr,
        build: Member<'_, 'a>,
    ) -> Expr {
        let mut place = self.peers(place, side.as_set());
        self.restrict(&mut place.scope, &self.levels.needed_by(side));
        let places = side.mentioned().into_iter().flat_map(|variable| self.levels.places(variable));
        let own: LevelSet = places.filter(|&level| self.levels[level].branch.is_some()).collect();
        let singles = self.singles(&place.scope);
        let built = self.rows(place.scope.clone(), &singles, &[], &mut |this, scope| {
            let ways = own.iter().map(|&level| {
                let mut scope = scope.clone();
                this.keep_matching(&mut scope, level);
                this.has_row(scope)
            });
            let has_match = Expr::any(ways.collect::<Vec<_>>());
            filtered(has_match, build(this, &place.with(scope)))
        });
        built.under(Op::Aggregate(Aggregate::Head))
    }

    /// The parts of a function's argument, which have one match each here. Binding them once saves
    /// testing the conditions, and making their calls, anew for each variable that is read.
    pub(crate) fn singles(&self, scope: &Scope<'a>) -> Vec<LevelId> {
        let is_single = |level: LevelId| {
            let is_held =
                self.levels.holding(level).given(&scope.taken, &self.levels) == Branches::ALWAYS;
            is_held && self.is_determined(scope, level) && scope.table_of(level).is_none()
        };
        let values = self.levels.ids().filter(|&level| {
            matches!(self.levels[level].kind, LevelKind::Value | LevelKind::Function { .. })
                && self
                    .with_holders([level])
                    .into_iter()
                    .all(|above| scope.is_bound(above) || is_single(above))
        });
        self.loop_order(scope, values)
    }
}

impl<'a> Scope<'a> {
    /// The constraints that decided whether a member exists do not restrict the rows inside that
    /// member.
    fn of_member(mut self) -> Scope<'a> {
        self.constraints.retain(|active| !matches!(active.constraint.rule, Rule::Shows(_)));
        self.required.clear();
        self
    }
}
