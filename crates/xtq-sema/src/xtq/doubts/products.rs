//! `unjoined-sets`: a member that combines sibling levels which nothing joins is built for every
//! pair of them.

use std::collections::BTreeMap;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::doubts::{Symptom, Verdict};

use super::comparisons::is_comparison;
use super::evidence::{location, row_tests, set_of, slice, tuple};
use super::{Advice, Analysis};
use crate::xtq::hir::{Expr, Set};
use crate::xtq::levels::{LevelId, LevelSet};
use crate::xtq::terms::direct_in;

pub(super) const CODE: &str = "unjoined-sets";
const JOIN_THEM: &str = "to join them, compare a variable of each in `where`";
const LIST_THEM_APART: &str = "to list them apart, give each its own `{…}`";

/// Siblings that tests join to one another, and that together are one factor of a product.
#[derive(Clone)]
struct Factor {
    /// The first of the siblings that the member reads.
    head: LevelId,
    /// The levels in them that the member reads.
    levels: LevelSet,
}

impl<'a> Analysis<'a> {
    pub(super) fn unjoined_sets(&mut self, set: &'a Set) {
        let keys = set.keys();
        let read = match keys.is_empty() {
            true => self.levels.member_index(set),
            false => self.levels.closure(&direct_in(keys)),
        };
        let own = &read - &self.scope.bound;
        let outer = &self.scope.bound | &self.scope.inherited(set);
        let tested = &self.levels.index_of(set) - &self.scope.bound;
        self.combined_apart(set.member.span, &tested, &outer);
        let links = self.links(set);
        for siblings in self.sibling_groups(&(&own | &outer)) {
            let factors = self.factors(&siblings, &own, &links);
            if factors.len() > 1 {
                self.product(set, &factors, true);
            } else if let Some(pair) = self.pair_across_sets(&siblings, &own, &outer, &links) {
                self.product(set, &pair, false);
            }
        }
    }

    /// For each test that could join something for this set, the levels that it reads.
    fn links(&self, set: &'a Set) -> Vec<LevelSet> {
        let inside = set.parts().flat_map(Expr::descendants).filter(|part| is_comparison(part));
        let nested_filters = set
            .parts()
            .flat_map(Expr::descendants)
            .filter_map(|part| part.as_set()?.filter.as_ref());
        let tests = self
            .scope
            .passed(set)
            .into_iter()
            .chain(inside)
            .chain(nested_filters.flat_map(Expr::conjuncts));
        tests.map(|test| self.levels.closure(&test.mentioned())).collect()
    }

    /// The levels of the pattern that share a parent and a branch, wherever two of them are among
    /// `read`.
    fn sibling_groups(&self, read: &LevelSet) -> Vec<Vec<LevelId>> {
        let mut groups = BTreeMap::<_, Vec<LevelId>>::new();
        for level in self.levels.ids().filter(|&level| !self.levels[level].is_switch()) {
            groups.entry(self.levels[level].parent).or_default().push(level);
        }
        groups
            .into_values()
            .filter(|group| group.iter().filter(|it| read.contains(it)).count() > 1)
            .collect()
    }

    /// The factors of the product that the levels in `read` make.
    fn factors(&self, siblings: &[LevelId], read: &LevelSet, links: &[LevelSet]) -> Vec<Factor> {
        // A sibling with one match here joins nothing: two that are each joined to it still
        // multiply.
        let is_free = |level: &LevelId| read.contains(level) || !self.scope.bound.contains(level);
        let mut classes = Vec::from_iter(siblings.iter().map(|&sibling| LevelSet::from([sibling])));
        let mut merge = |linked: LevelSet| {
            let merged: LevelSet =
                classes.extract_if(.., |class| !class.is_disjoint(&linked)).flatten().collect();
            classes.push(merged);
        };
        for link in links {
            merge(link.iter().copied().filter(is_free).collect());
        }
        // The branches of a `||` add their rows, so they are one factor.
        for &sibling in siblings {
            if let Some(choice) = self.outermost_choice(sibling) {
                merge(
                    siblings
                        .iter()
                        .copied()
                        .filter(|&it| self.outermost_choice(it) == Some(choice))
                        .collect(),
                );
            }
        }
        let factor = |class: LevelSet| {
            let is_inside =
                |level: &LevelId| self.upwards(*level).any(|above| class.contains(&above));
            let levels: LevelSet = read.iter().copied().filter(is_inside).collect();
            let head = *levels.first()?;
            levels.iter().any(|&level| self.can_repeat(level)).then_some(Factor { head, levels })
        };
        let mut factors = Vec::from_iter(classes.into_iter().filter_map(factor));
        factors.sort_by_key(|factor| factor.head);
        factors
    }

    /// The outermost `||` between a level and its parent.
    fn outermost_choice(&self, level: LevelId) -> Option<LevelId> {
        let switches =
            self.levels.enclosing_levels(level).take_while(|&above| self.levels[above].is_switch());
        switches.filter(|&switch| self.levels.branch_count(switch) > 0).last()
    }

    /// A factor of an enclosing key and one of this set. Listing one sibling under another is
    /// usually meant, but not grouping a collection by a key from another that nothing joins it to.
    fn pair_across_sets(
        &self,
        siblings: &[LevelId],
        own: &LevelSet,
        outer: &LevelSet,
        links: &[LevelSet],
    ) -> Option<[Factor; 2]> {
        let factors = self.factors(siblings, &(own | outer), links);
        let (outside, inside): (Vec<_>, Vec<_>) =
            factors.into_iter().partition(|it| outer.contains(&it.head));
        let is_suspect = |one: LevelId, other: LevelId| {
            self.scope.keyed.contains(&one) && self.is_collection(one) && self.is_collection(other)
        };
        let mut pairs = outside.iter().flat_map(|one| inside.iter().map(move |other| [one, other]));
        pairs
            .find(|[one, other]| is_suspect(one.head, other.head))
            .map(|pair| pair.map(Factor::clone))
    }

    /// With `is_own`, the set ranges over all the factors. Otherwise an enclosing set has bound
    /// one, and the search starts from outside them all.
    fn product(&mut self, set: &Set, factors: &[Factor], is_own: bool) {
        let parent = self.levels[factors[0].head].parent;
        let tests = if is_own { row_tests(set) } else { Vec::new() };
        let mut fields = vec![parent.map_or_else(|| tuple([]), |parent| self.location_of(parent))];
        for factor in factors {
            let member = location(self.variable_at(factor.levels.iter().copied()));
            fields.push(slice(set_of(member, tests.clone()), 1, 2));
        }
        let evidence = match parent {
            Some(_) => set_of(tuple(fields), Vec::new()),
            None => tuple(fields),
        };
        let span = set.member.span;
        let search = match is_own {
            true => self.search_here(span, Verdict::Product, evidence),
            false => Some(self.search(
                span,
                Verdict::Product,
                self.statement.condition.clone(),
                evidence,
            )),
        };
        let Some(mut search) = search else { return };
        search.criteria.first_case = self.new_cases(factors.len());
        for factor in factors {
            search = search.given_any(factor.levels.iter().map(|&level| (Symptom::Several, level)));
        }
        search.criteria.needed = 2;
        self.advise_on_product(span, factors, search.criteria.first_case);
        self.add(search);
        if is_own {
            self.warn_of_collections(span, factors);
        }
    }

    fn advise_on_product(&mut self, span: Span, factors: &[Factor], first_case: usize) {
        let heads = Vec::from_iter(factors.iter().map(|factor| factor.head));
        for (at, &head) in heads.iter().enumerate() {
            let advice = Advice::new(CODE, span).case(first_case + at);
            self.advise(advice.label(self.levels[head].span, "this matched several times"));
        }
        // Factors whose paths start alike get one repair, whichever two of them the data shows to
        // multiply.
        let mut waiting = Vec::from_iter(heads.into_iter().enumerate());
        while let Some(&(_, head)) = waiting.first() {
            let alike = waiting
                .extract_if(.., |&mut (_, other)| other == head || self.starts_alike(head, other));
            let cases = Vec::from_iter(alike.map(|(at, _)| first_case + at));
            if let Some(moved) =
                (cases.len() > 1).then(|| self.move_shared_steps_out(span, head)).flatten()
            {
                self.advise(Advice { cases, ..moved });
            }
        }
        self.advise(Advice::new(CODE, span).help(JOIN_THEM));
        self.advise(Advice::new(CODE, span).help(LIST_THEM_APART));
    }

    /// Two collections are likely to multiply on any data, so this is reported even without data.
    fn warn_of_collections(&mut self, span: Span, factors: &[Factor]) {
        let head = |factor: &Factor| {
            factor.levels.iter().copied().find(|&level| self.is_collection(level))
        };
        let mut heads = factors.iter().filter_map(head);
        let (Some(first), Some(second)) = (heads.next(), heads.next()) else { return };
        let [one, other] = [first, second].map(|level| self.report.quote(self.levels[level].span));
        self.report.push(
            Diagnostic::warning(CODE, format!("every `{one}` is paired with every `{other}`"))
                .label(span, "this is built once for each pair")
                .label(self.levels[first].span, "no condition relates these")
                .label(self.levels[second].span, "to these")
                .help(JOIN_THEM)
                .help(LIST_THEM_APART),
        );
    }
}
