//! Joins: a loop whose filter compares its item with a value from outside takes its items from an
//! index instead.
//!
//! The index only narrows the loop's source, and the body keeps its tests. So any comparison that
//! must hold for the body to give an item may be used, however deep in an `exists` it stands. A
//! test that the index answers in full becomes an [`Op::Recheck`], which an exact lookup skips.

use xtq_diagnostics::Span;
use xtq_functions::Aggregate;
use xtq_functions::xdm::Operator;
use xtq_value::Comparison;

use super::nest::{Clauses, LoopScope, Nest};
use super::{Law, Rewriter};
use crate::analysis::VarSet;
use crate::view::{For, JoinCondition};
use crate::{Expr, Lookup, Op, Operand, Relation, SetComparison, Var};

const HASH_JOIN: Law =
    Law::ours("hash-join", "a loop filtered by = takes its items from a hash table");
const ANTI_JOIN: Law =
    Law::ours("anti-join", "a search for an item that is not unequal looks in a hash table");
const RANGE_JOIN: Law =
    Law::ours("range-join", "a loop filtered by < or > searches a sorted index");
const COUNTED_JOIN: Law =
    Law::ours("counted-join", "the count of a join is the size of a range of its index");

/// Probes hold joins of their own, which are copied with them. This keeps a long chain from
/// exploding.
const MAX_PROBE_SIZE: usize = 200;

/// The clause of the loop itself, in the nest of a loop.
const LOOP_CLAUSE: usize = 0;

/// What the context needs of the items of an expression.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Ordered,
    /// Only whether there is one.
    Existence,
}

/// A comparison between a key, which depends on the loop's item, and a probe, which does not.
struct JoinPredicate<'a> {
    clause: usize,
    relation: Relation,
    key: &'a Expr,
    probe: &'a Expr,
    /// The place of the comparison, which a doubt that the index raises must mark.
    span: Span,
    /// Whether each side must be one value, as for XPath's `eq`.
    is_value_comparison: bool,
}

impl JoinPredicate<'_> {
    /// The key or the probe, with the check that the comparison makes of it.
    fn side(&self, side: &Expr) -> Expr {
        if self.is_value_comparison {
            side.clone().under(Op::Apply(Operator::Comparand))
        } else {
            side.clone()
        }
    }
}

pub(super) fn plan(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.plan_joins(&mut rewriter.scope(), body, Demand::Ordered);
}

impl Rewriter<'_> {
    fn plan_joins(&mut self, scope: &mut LoopScope, expr: &mut Expr, demand: Demand) {
        match expr.op {
            Op::Aggregate(Aggregate::Count) => {
                if let Some(counted) = self.counted_join(scope, expr.operand()) {
                    *expr = counted.at(expr.span);
                    self.record(COUNTED_JOIN);
                }
            }
            Op::For(_) => self.use_index(scope, expr, demand),
            _ => {}
        }
        self.plan_operands(scope, expr, demand);
    }

    fn plan_operands(&mut self, scope: &mut LoopScope, expr: &mut Expr, demand: Demand) {
        let is_empty = expr.op == Op::Aggregate(Aggregate::Empty);
        scope.descend(expr, |scope, operand, role| {
            let inner = if is_empty {
                Demand::Existence
            } else if role.is_tail {
                demand
            } else {
                Demand::Ordered
            };
            self.plan_joins(scope, operand, inner);
        });
    }

    /// Makes an index the source of a loop, if one can serve it.
    fn use_index(&mut self, scope: &LoopScope, for_loop: &mut Expr, demand: Demand) {
        let Some((lookup, answered)) = self.lookup(scope, for_loop, demand) else {
            return;
        };
        if let (Op::Lookup(Lookup { cache, .. }), Some(answered)) = (&lookup.op, answered) {
            mark_recheck(&mut for_loop[Operand::Body], &answered, *cache);
        }
        for_loop[Operand::Source] = lookup;
    }

    /// The tests that compare something that depends on the `own` clauses with something that does
    /// not.
    fn join_predicates<'a>(&self, nest: &Nest<'a>, own: &Clauses) -> Vec<JoinPredicate<'a>> {
        let is_own = |side| !nest.needed_by(side).is_disjoint(own);
        let tests = nest.clauses.iter().enumerate().filter(|(_, clause)| clause.var().is_none());
        let join_predicates = tests.filter_map(|(clause, test)| {
            let (relation, comparison) = self.relation(test.expr)?;
            let [left, right] = comparison.args.as_slice() else { return None };
            let (relation, key, probe) = match (is_own(left), is_own(right)) {
                (true, false) => (relation, left, right),
                (false, true) => (relation.swapped(), right, left),
                _ => return None,
            };
            let is_value_comparison =
                matches!(comparison.operator(), Some(Operator::CompareValues(..)));
            Some(JoinPredicate {
                clause,
                relation,
                key,
                probe,
                span: comparison.span,
                is_value_comparison,
            })
        });
        join_predicates.collect()
    }

    /// The comparison in a test that an index can answer, and the relation of its left side to its
    /// right.
    fn relation<'a>(&self, test: &'a Expr) -> Option<(Relation, &'a Expr)> {
        let is_wrapped = matches!(test.op, Op::Not | Op::Apply(Operator::Truth));
        let comparison = if is_wrapped { test.operand() } else { test };
        let (operator, relation) = match &comparison.op {
            Op::Compare(operator, sets)
                if *sets == SetComparison::ByMembers
                    || comparison.args.iter().any(|s| s.is_scalar(self.patterns)) =>
            {
                if *operator == Comparison::NotEqual && test.op == Op::Not {
                    return Some((Relation::NotUnequal, comparison));
                }
                (operator, Relation::Holds(*operator))
            }
            Op::Apply(Operator::CompareGenerally(operator, statics)) => {
                (operator, Relation::Typed(*operator, statics.collation))
            }
            Op::Apply(Operator::CompareValues(operator, collation)) => {
                (operator, Relation::Typed(*operator, *collation))
            }
            _ => return None,
        };
        (*operator != Comparison::NotEqual && test.op != Op::Not).then_some((relation, comparison))
    }

    /// A lookup to replace the source of a loop. If it has just one condition, also the clauses of
    /// the loop's nest that this condition answers in full.
    fn lookup(
        &mut self,
        scope: &LoopScope,
        for_loop: &Expr,
        demand: Demand,
    ) -> Option<(Expr, Option<Clauses>)> {
        let For { var, source, .. } = for_loop.as_for()?;
        let mut reads = source.free_variables();
        if scope.is_short(source) || scope.sharing_index(source, &reads).is_empty() {
            return None;
        }
        let nest = Nest::of(for_loop);
        let own = Clauses::from([LOOP_CLAUSE]);
        let mut conditions = Vec::new();
        let mut answered = None;
        for predicate in self.join_predicates(&nest, &own) {
            let inside = &nest.needed_by(predicate.key) - &own;
            let outside = with_filters(&nest, nest.needed_by(predicate.probe));
            let keys = nest.around(&inside, predicate.side(predicate.key));
            let probes = nest.around(&outside, predicate.side(predicate.probe)).at(predicate.span);
            let keyed = &(&reads | &keys.free_variables()) - &VarSet::from([var]);
            if probes.size() <= MAX_PROBE_SIZE
                && scope.reuses_index(source, &keyed, &probes.free_variables())
            {
                reads = keyed;
                let is_alone = conditions.is_empty() && inside.is_disjoint(&outside);
                answered = is_alone.then(|| {
                    inside.iter().chain(&outside).copied().chain([predicate.clause]).collect()
                });
                conditions.push(JoinCondition { relation: predicate.relation, keys, probes });
                self.record(law_of(predicate.relation));
            }
        }
        if conditions.is_empty() {
            return None;
        }
        let lookup =
            Lookup { any_order: demand == Demand::Existence, ..self.new_lookup(var, reads) };
        let join = Expr::join(Op::Lookup, lookup, source.clone(), conditions);
        Some((self.with_fresh_binders(join), answered))
    }

    /// A lookup with a cache of its own, and no relations yet.
    fn new_lookup(&mut self, item: Var, reads: VarSet) -> Lookup {
        let cache = self.variables.fresh("index");
        Lookup {
            item,
            relations: Vec::new(),
            any_order: false,
            cache,
            reads: Vec::from_iter(reads),
        }
    }

    /// `count` of loops whose only dependence on the outside is one comparison.
    fn counted_join(&mut self, scope: &LoopScope, counted: &Expr) -> Option<Expr> {
        let nest = Nest::of(counted);
        let select = |wanted: &dyn Fn(usize) -> bool| {
            (0..nest.clauses.len()).filter(|&at| wanted(at)).collect::<Clauses>()
        };
        let own =
            select(&|at| nest.clauses[at].var().is_some() && !nest.clauses[at].is_existential);
        if !nest.is_exact || own.is_empty() {
            return None;
        }
        self.join_predicates(&nest, &own).into_iter().find_map(|predicate| {
            let outside = select(&|at| nest.clauses[at].needs.is_disjoint(&own));
            let inside = select(&|at| !outside.contains(&at) && at != predicate.clause);
            let rows = select(&|at| inside.contains(&at) && !nest.clauses[at].is_existential);
            let is_separable =
                inside.iter().all(|&at| nest.clauses[at].needs.is_disjoint(&outside))
                    && nest.needed_by(predicate.key).is_disjoint(&outside);
            let vars: Vec<Var> = own.iter().filter_map(|&at| nest.clauses[at].var()).collect();
            let item = self.variables.fresh("row");
            let source = nest.around(
                &rows,
                Expr::new(Op::Row, Vec::from_iter(vars.iter().copied().map(Expr::variable))),
            );
            let keys = vars.iter().enumerate().rfold(
                nest.around(&(&inside - &rows), predicate.side(predicate.key)),
                |keys, (at, &var)| Expr::bind(var, Expr::variable(item).under(Op::Field(at)), keys),
            );
            let probes = nest.around(&outside, predicate.side(predicate.probe)).at(predicate.span);
            let reads =
                &(&source.free_variables() | &keys.free_variables()) - &VarSet::from([item]);
            if !is_separable
                || predicate.relation == Relation::NotUnequal
                || !scope.reuses_index(&source, &reads, &probes.free_variables())
            {
                return None;
            }
            let lookup = self.new_lookup(item, reads);
            let condition = JoinCondition { relation: predicate.relation, keys, probes };
            let join = Expr::join(Op::CountRelated, lookup, source, vec![condition]);
            Some(self.with_fresh_binders(join))
        })
    }

    /// The operands of a join were copied from one nest, so they share binders with it and with
    /// one another. This gives each its own.
    fn with_fresh_binders(&mut self, mut join: Expr) -> Expr {
        for operand in &mut join.args {
            *operand = self.variables.copy(operand);
        }
        self.variables.copy(&join)
    }
}

fn law_of(relation: Relation) -> Law {
    match relation {
        Relation::Holds(Comparison::Equal) | Relation::Typed(Comparison::Equal, _) => HASH_JOIN,
        Relation::Holds(_) | Relation::Typed(..) => RANGE_JOIN,
        Relation::NotUnequal => ANTI_JOIN,
    }
}

/// If a loop's body starts with a test that consists of exactly the `answered` clauses, marks that
/// test as a recheck of the lookup with this cache.
fn mark_recheck(body: &mut Expr, answered: &Clauses, cache: Var) {
    let Some(filter) = body.as_filter_mut() else { return };
    let test = filter.test;
    let conjuncts =
        if test.op == Op::And { test.args.as_mut_slice() } else { std::slice::from_mut(test) };
    let mut start = LOOP_CLAUSE + 1;
    for conjunct in conjuncts {
        let own = Nest::of_test(conjunct);
        let end = start + own.clauses.len();
        if own.is_exact && answered.iter().copied().eq(start..end) {
            *conjunct = conjunct.take().under(Op::Recheck(cache));
        }
        start = end;
    }
}

/// Adds to the clauses that a probe needs the filters on them that do not depend on the loop's
/// item.
fn with_filters(nest: &Nest, mut chosen: Clauses) -> Clauses {
    loop {
        let mut filters = nest
            .clauses
            .iter()
            .filter(|clause| clause.var().is_none() && !clause.needs.contains(&LOOP_CLAUSE));
        match filters
            .find(|filter| !filter.needs.is_disjoint(&chosen) && !filter.needs.is_subset(&chosen))
        {
            Some(filter) => chosen.extend(&filter.needs),
            None => return chosen,
        }
    }
}
