//! Joins: a loop whose filter compares its item with something from outside draws on an index instead.
//!
//! The index only narrows the loop's source. The body keeps its tests, so any comparison that it
//! cannot do without may be used, however deep in an `exists` it stands. A test that the index answers in
//! full is skipped for the items that the index vouches for.

use xtq_diagnostics::Span;
use xtq_functions::xdm::Operator;
use xtq_functions::{Aggregate, Comparison};

use super::nest::{Clauses, Enclosing, Nest};
use super::{Law, Rewriter};
use crate::analysis::VarSet;
use crate::{Expr, Lookup, Op, Relation, TwoSets, Var};

const HASH_JOIN: Law =
    Law::ours("hash-join", "a loop filtered by = takes its items from a hash table");
const ANTI_JOIN: Law =
    Law::ours("anti-join", "a search for an item that is not unequal looks in a hash table");
const RANGE_JOIN: Law =
    Law::ours("range-join", "a loop filtered by < or > searches a sorted index");
const COUNTED_JOIN: Law =
    Law::ours("counted-join", "the count of a join is the size of a range of its index");

/// Probes hold joins of their own, which are copied with them. This keeps a long chain from exploding.
const MAX_PROBE_SIZE: usize = 200;

/// What becomes of the items of an expression.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Ordered,
    /// Only whether there is one.
    Existence,
}

/// A test between an expression of the loop's item and one from outside the loop.
struct Link<'a> {
    clause: usize,
    relation: Relation,
    key: &'a Expr,
    probe: &'a Expr,
    /// The place of the comparison, which a doubt that the index raises must mark.
    span: Span,
    /// Whether each side must be one value, as for XPath's `eq`.
    is_of_values: bool,
}

impl Link<'_> {
    fn side(&self, side: &Expr) -> Expr {
        if self.is_of_values {
            side.clone().under(Op::Apply(Operator::Comparand))
        } else {
            side.clone()
        }
    }
}

pub(super) fn plan(rewriter: &mut Rewriter, body: &mut Expr) {
    rewriter.plan_joins(&mut Enclosing::new(rewriter.patterns), body, Use::Ordered);
}

impl Rewriter<'_> {
    fn plan_joins(&mut self, enclosing: &mut Enclosing, expr: &mut Expr, usage: Use) {
        match expr.op {
            Op::Aggregate(Aggregate::Count) => {
                if let Some(counted) = self.counted_join(enclosing, &expr.args[0]) {
                    *expr = counted.at(expr.span);
                    self.record(COUNTED_JOIN);
                }
            }
            Op::For(var) => {
                self.draw_from_index(enclosing, var, expr, usage);
            }
            Op::Apply(Operator::CompareGenerally(Comparison::Equal, _)) => {
                if let Some(mut search) = self.indexed_search(enclosing, expr) {
                    self.plan_operands(enclosing, &mut search, Use::Existence);
                    *expr = search.exists().at(expr.span);
                    return;
                }
            }
            _ => {}
        }
        self.plan_operands(enclosing, expr, usage);
    }

    fn plan_operands(&mut self, enclosing: &mut Enclosing, expr: &mut Expr, usage: Use) {
        let (tails, is_empty) = (expr.tails(), expr.op == Op::Aggregate(Aggregate::Empty));
        enclosing.descend(expr, |enclosing, arg, at| {
            let inner = if is_empty {
                Use::Existence
            } else if tails.contains(&at) {
                usage
            } else {
                Use::Ordered
            };
            self.plan_joins(enclosing, arg, inner);
        });
    }

    /// Makes an index the source of a loop, and says whether one could serve it.
    fn draw_from_index(
        &mut self,
        enclosing: &Enclosing,
        var: Var,
        looped: &mut Expr,
        usage: Use,
    ) -> bool {
        let Some((lookup, answered)) = self.lookup(enclosing, var, looped, usage) else {
            return false;
        };
        if let (Op::Lookup(Lookup { cache, .. }), Some(answered)) = (&lookup.op, answered) {
            vouch(&mut looped.args[1], &answered, *cache);
        }
        looped.args[0] = lookup;
        true
    }

    /// The tests that compare something that depends on the `own` clauses with something that does not.
    fn links<'a>(&self, nest: &Nest<'a>, own: &Clauses) -> Vec<Link<'a>> {
        let is_own = |side| !nest.needed_by(side).is_disjoint(own);
        let tests = nest.clauses.iter().enumerate().filter(|(_, clause)| clause.var().is_none());
        let links = tests.filter_map(|(clause, test)| {
            let (relation, comparison) = self.relation(test.expr)?;
            let [left, right] = comparison.args.as_slice() else { return None };
            let (relation, key, probe) = match (is_own(left), is_own(right)) {
                (true, false) => (relation, left, right),
                (false, true) => (relation.swapped(), right, left),
                _ => return None,
            };
            let is_of_values = matches!(comparison.operator(), Some(Operator::CompareValues(..)));
            Some(Link { clause, relation, key, probe, span: comparison.span, is_of_values })
        });
        links.collect()
    }

    /// The comparison in a test that an index can answer, and how its left side must stand to its right.
    fn relation<'a>(&self, test: &'a Expr) -> Option<(Relation, &'a Expr)> {
        let is_wrapped = matches!(test.op, Op::Not | Op::Apply(Operator::Truth));
        let comparison = if is_wrapped { &test.args[0] } else { test };
        let (operator, relation) = match &comparison.op {
            Op::Compare(operator, two_sets)
                if *two_sets == TwoSets::ByMembers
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

    /// A comparison with a long sequence that no loop changes, as a search of that sequence in an index.
    ///
    /// With no index the comparison stays: a search stops at its first find, and would lose a later item's error.
    fn indexed_search(&mut self, enclosing: &Enclosing, comparison: &Expr) -> Option<Expr> {
        let is_long = |side: &Expr| {
            let is_list = matches!(
                side.op,
                Op::For(_) | Op::InOrder | Op::Follow(_) | Op::Variable(_) | Op::Global(_)
            ) || side.operator().and_then(Operator::function_name)
                == Some("fn:distinct-values");
            is_list && !side.may_build() && enclosing.never_changes(&side.free_variables())
        };
        let sides = [0, 1].map(|at| is_long(&comparison.args[at]));
        if sides[0] == sides[1] || enclosing.holds_one_item(&comparison.args[usize::from(sides[1])])
        {
            return None;
        }
        let member = self.variables.fresh("member");
        let mut test = comparison.clone();
        let long = std::mem::replace(&mut test.args[usize::from(sides[1])], Expr::variable(member));
        let mut search =
            Expr::for_each(member, long, Expr::choose(test, Expr::unit(), Expr::nothing()));
        self.draw_from_index(enclosing, member, &mut search, Use::Existence).then_some(search)
    }

    /// The narrowed source of a loop and, if it has one relation, the clauses that this says all about.
    fn lookup(
        &mut self,
        enclosing: &Enclosing,
        var: Var,
        looped: &Expr,
        usage: Use,
    ) -> Option<(Expr, Option<Clauses>)> {
        let source = &looped.args[0];
        let mut reads = source.free_variables();
        if enclosing.is_short(source) || enclosing.idle_loops(&reads).is_empty() {
            return None;
        }
        let (nest, own) = (Nest::of(looped), Clauses::from([0]));
        let (mut relations, mut args) = (Vec::new(), vec![source.clone()]);
        let mut answered = None;
        for link in self.links(&nest, &own) {
            let (inside, outside) =
                (&nest.needed_by(link.key) - &own, narrowing(&nest, nest.needed_by(link.probe)));
            let (keys, probes) = (
                nest.around(&inside, link.side(link.key)),
                nest.around(&outside, link.side(link.probe)),
            );
            let keyed = &(&reads | &keys.free_variables()) - &VarSet::from([var]);
            if probes.size() <= MAX_PROBE_SIZE && enclosing.reuses(&keyed, &probes.free_variables())
            {
                reads = keyed;
                let is_alone = relations.is_empty() && inside.is_disjoint(&outside);
                answered = is_alone
                    .then(|| inside.iter().chain(&outside).copied().chain([link.clause]).collect());
                relations.push(link.relation);
                args.extend([keys, probes.at(link.span)]);
                self.record(match link.relation {
                    Relation::Holds(Comparison::Equal) | Relation::Typed(Comparison::Equal, _) => {
                        HASH_JOIN
                    }
                    Relation::Holds(_) | Relation::Typed(..) => RANGE_JOIN,
                    Relation::NotUnequal => ANTI_JOIN,
                });
            }
        }
        if relations.is_empty() {
            return None;
        }
        let any_order = usage == Use::Existence;
        let lookup = Lookup {
            item: var,
            relations,
            any_order,
            cache: self.variables.fresh("index"),
            reads: Vec::from_iter(reads),
        };
        Some((self.copy_arguments(Op::Lookup(lookup), args), answered))
    }

    /// `count` of loops whose only link to the outside is one comparison.
    fn counted_join(&mut self, enclosing: &Enclosing, counted: &Expr) -> Option<Expr> {
        let nest = Nest::of(counted);
        let select = |wanted: &dyn Fn(usize) -> bool| {
            (0..nest.clauses.len()).filter(|&at| wanted(at)).collect::<Clauses>()
        };
        let own =
            select(&|at| nest.clauses[at].var().is_some() && !nest.clauses[at].is_existential);
        if !nest.is_exact || own.is_empty() {
            return None;
        }
        self.links(&nest, &own).into_iter().find_map(|link| {
            let outside = select(&|at| nest.clauses[at].needs.is_disjoint(&own));
            let inside = select(&|at| !outside.contains(&at) && at != link.clause);
            let rows = select(&|at| inside.contains(&at) && !nest.clauses[at].is_existential);
            let is_apart = inside.iter().all(|&at| nest.clauses[at].needs.is_disjoint(&outside))
                && nest.needed_by(link.key).is_disjoint(&outside);
            let vars: Vec<Var> = own.iter().filter_map(|&at| nest.clauses[at].var()).collect();
            let item = self.variables.fresh("row");
            let source = nest.around(
                &rows,
                Expr::new(Op::Row, Vec::from_iter(vars.iter().copied().map(Expr::variable))),
            );
            let keys = vars
                .iter()
                .enumerate()
                .rfold(nest.around(&(&inside - &rows), link.side(link.key)), |keys, (at, &var)| {
                    Expr::bind(var, Expr::variable(item).under(Op::Field(at)), keys)
                });
            let probes = nest.around(&outside, link.side(link.probe)).at(link.span);
            let reads =
                &(&source.free_variables() | &keys.free_variables()) - &VarSet::from([item]);
            if !is_apart
                || link.relation == Relation::NotUnequal
                || !enclosing.reuses(&reads, &probes.free_variables())
            {
                return None;
            }
            let cache = self.variables.fresh("index");
            let lookup = Lookup {
                item,
                relations: vec![link.relation],
                any_order: false,
                cache,
                reads: Vec::from_iter(reads),
            };
            Some(self.copy_arguments(Op::CountRelated(lookup), vec![source, keys, probes]))
        })
    }

    /// The arguments were cut from one nest, so they share binders with it and with one another.
    fn copy_arguments(&mut self, op: Op, args: Vec<Expr>) -> Expr {
        let args: Vec<Expr> = args.iter().map(|arg| self.variables.copy(arg)).collect();
        self.variables.copy(&Expr::new(op, args))
    }
}

/// Marks the test at the start of a loop's body whose clauses are just the `answered` ones, if there is one.
fn vouch(body: &mut Expr, answered: &Clauses, cache: Var) {
    if body.op != Op::If || !body.args[2].is_nothing() {
        return;
    }
    let test = &mut body.args[0];
    let conjuncts =
        if test.op == Op::And { test.args.as_mut_slice() } else { std::slice::from_mut(test) };
    // The loop itself is clause 0.
    let mut end = 1;
    for conjunct in conjuncts {
        let (own, start) = (Nest::of_test(conjunct), end);
        end += own.clauses.len();
        if own.is_exact && answered.iter().copied().eq(start..end) {
            *conjunct = conjunct.take().under(Op::Vouched(cache));
        }
    }
}

/// The clauses that a probe needs, with the filters tied to them that do not depend on the loop's item.
fn narrowing(nest: &Nest, mut chosen: Clauses) -> Clauses {
    loop {
        let mut filters = nest
            .clauses
            .iter()
            .filter(|clause| clause.var().is_none() && !clause.needs.contains(&0));
        match filters
            .find(|filter| !filter.needs.is_disjoint(&chosen) && !filter.needs.is_subset(&chosen))
        {
            Some(filter) => chosen.extend(&filter.needs),
            None => return chosen,
        }
    }
}
