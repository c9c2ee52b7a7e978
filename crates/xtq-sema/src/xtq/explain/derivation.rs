//! Rewrites the pattern's term, one rule at a time, until it has each set of the construct,
//! outermost first.

use super::term::{SetTerm, Term, Tuple, factored, show};
use crate::xtq::hir::{Expr, Set};
use crate::xtq::levels::{LevelSet, Levels, VariableSet};
use crate::xtq::terms::direct_in;

/// The path to a tuple inside the term. Each step is the index of a part, and that of a side of it.
/// A set's member is side 0.
type Path = [(usize, usize)];

pub(super) struct Derivation<'l> {
    levels: &'l Levels,
    term: Tuple,
    /// Each rule, with the whole term after it.
    pub(super) steps: Vec<(&'static str, String)>,
    /// Whether some set of the construct could not be reached.
    pub(super) is_partial: bool,
}

/// A set of the construct, and what it takes from the term.
struct Goal<'e> {
    set: &'e Set,
    /// The levels that must come into its index.
    levels: LevelSet,
    variables: VariableSet,
    /// For each sibling set, the variables that it still needs.
    reserved: Vec<VariableSet>,
}

impl<'l> Derivation<'l> {
    pub(super) fn new(levels: &'l Levels, pattern: Tuple, construct: &Expr) -> Self {
        let mut derivation =
            Derivation { levels, term: pattern, steps: Vec::new(), is_partial: false };
        derivation.sets_in(&[], &[construct], &[]);
        derivation
    }

    fn tuple(&mut self, path: &Path) -> &mut Tuple {
        path.iter().fold(&mut self.term, |tuple, &(part, side)| match &mut tuple[part] {
            Term::Set(set) => &mut set.member,
            Term::Union(sides) | Term::Option(sides) => &mut sides[side],
            _ => unreachable!("a path leads only through sets and alternatives"),
        })
    }

    fn set(&mut self, path: &Path, part: usize) -> &mut SetTerm {
        let Term::Set(set) = &mut self.tuple(path)[part] else {
            unreachable!("`gather` has made this a set")
        };
        set
    }

    fn applied(&mut self, rule: &'static str) {
        self.steps.push((rule, show(&self.term)));
    }

    /// Builds the sets of `exprs` from the tuple at `path`.
    fn sets_in(&mut self, path: &Path, exprs: &[&Expr], reserved: &[VariableSet]) {
        let sets: Vec<&Set> =
            exprs.iter().flat_map(|expr| expr.outer_sets()).filter_map(Expr::as_set).collect();
        let mut taken: Vec<VariableSet> = sets.iter().map(|set| taken_by(set)).collect();
        // A variable that is read directly must stay where it is single. One inside a set is read
        // from a key.
        let direct = direct_in(exprs.iter().copied());
        let singles = self
            .tuple(path)
            .iter()
            .filter(|term| !matches!(term, Term::Set(_)))
            .flat_map(Term::variables);
        taken.extend(
            singles.filter(|variable| direct.contains(variable)).map(|variable| [variable].into()),
        );
        taken.extend_from_slice(reserved);
        for (at, set) in sets.into_iter().enumerate() {
            let keys = direct_in(set.keys());
            let levels = if keys.is_empty() {
                self.levels.member_index(set)
            } else {
                self.levels.closure(&keys)
            };
            self.build(
                path,
                &Goal {
                    set,
                    levels,
                    variables: taken[at].clone(),
                    reserved: taken[at + 1..].to_vec(),
                },
            );
        }
    }

    fn build(&mut self, path: &Path, goal: &Goal) {
        let shown: Vec<&Expr> = goal.set.shown_parts().collect();
        let tuple = self.tuple(path).clone();
        let is_used = |term: &Term| !term.variables().is_disjoint(&goal.variables);
        let used: Vec<usize> = (0..tuple.len()).filter(|&at| is_used(&tuple[at])).collect();
        let ranging: Vec<usize> =
            used.iter().copied().filter(|&at| tuple[at].holds_set_over(&goal.levels)).collect();
        let Some(&first) = ranging.first() else {
            // A set of single values restructures nothing.
            return self.sets_in(path, &shown, &goal.reserved);
        };
        let lies_in_one_side = matches!(&tuple[first], Term::Union(sides)
            if used.len() == 1 && sides.iter().filter(|side| side.iter().any(is_used)).count() == 1);
        if lies_in_one_side || !ranging.iter().any(|&at| tuple[at].can_be_set()) {
            return self.build_in_sides(path, first, &used, goal);
        }
        self.copy_reserved(path, &used, goal);
        let part = self.gather(path, &used, &goal.levels);
        let inside = [path, &[(part, 0)]].concat();
        self.is_partial |= self.tuple(&inside).iter().any(|term| term.holds_set_over(&goal.levels));
        self.fold(path, part, &direct_in(goal.set.keys()));
        self.set(path, part).is_built = true;
        self.sets_in(&inside, &shown, &[]);
    }

    /// Builds the set within each side of the `|` or `||` at `part` that has something for it.
    fn build_in_sides(&mut self, path: &Path, mut part: usize, used: &[usize], goal: &Goal) {
        match self.tuple(path)[part].clone() {
            Term::Option(_) if used.len() > 1 => {
                self.copy_reserved(path, used, goal);
                let (at, others) = take_others(self.tuple(path), used, part);
                if let Term::Option(sides) = &mut self.tuple(path)[at] {
                    sides.iter_mut().for_each(|side| side.extend_from_slice(&others));
                }
                self.applied("opt-tpl-alter");
                part = at;
            }
            Term::Union(sides) => {
                self.is_partial |= used.len() > 1;
                let sides: Vec<VariableSet> = sides
                    .iter()
                    .map(|side| side.iter().flat_map(Term::variables).collect())
                    .collect();
                let needs_it_whole = |variables: &VariableSet| {
                    sides.iter().any(|side| !side.is_disjoint(variables))
                        && !sides.iter().any(|side| side.is_superset(variables))
                };
                if goal.reserved.iter().any(needs_it_whole) {
                    self.copy_reserved(path, &[part], goal);
                }
            }
            _ => {}
        }
        let (Term::Option(sides) | Term::Union(sides)) = self.tuple(path)[part].clone() else {
            return;
        };
        for (number, side) in sides.iter().enumerate() {
            if side.iter().any(|term| term.holds_set_over(&goal.levels)) {
                self.build(&[path, &[(part, number)]].concat(), goal);
            }
        }
    }

    /// tpl-dupl: leaves a copy, at the end of the tuple, of each of the `used` parts that a
    /// neighbour needs too.
    fn copy_reserved(&mut self, path: &Path, used: &[usize], goal: &Goal) {
        for &at in used {
            let term = self.tuple(path)[at].clone();
            let variables = term.variables();
            if goal.reserved.iter().any(|reserved| !reserved.is_disjoint(&variables)) {
                self.tuple(path).push(term);
                self.applied("tpl-dupl");
            }
        }
    }

    /// Makes one set of the `used` parts, one of which can be a set, with `levels` in its index.
    /// Gives its place.
    fn gather(&mut self, path: &Path, used: &[usize], levels: &LevelSet) -> usize {
        let tuple = self.tuple(path);
        let candidates = used.iter().copied().filter(|&at| tuple[at].can_be_set());
        let host = candidates
            .min_by_key(|&at| !tuple[at].holds_set_over(levels))
            .expect("a part can be a set");
        let part = self.distribute(path, used, host, levels);
        let inside = [path, &[(part, 0)]].concat();
        let is_next = |term: &Term| term.can_be_set() && term.holds_set_over(levels);
        while let Some(inner) = self.tuple(&inside).iter().position(is_next) {
            let all: Vec<usize> = (0..self.tuple(&inside).len()).collect();
            self.distribute(&inside, &all, inner, levels);
            let inner = std::mem::take(self.set(&inside, 0));
            let outer = self.set(path, part);
            outer.member = inner.member;
            outer.index.extend(inner.index);
            outer.levels.extend(inner.levels);
            self.applied("set-flatten");
        }
        part
    }

    /// set-distr: moves the other `used` parts into the members of `host`. Gives its new place.
    fn distribute(&mut self, path: &Path, used: &[usize], host: usize, levels: &LevelSet) -> usize {
        self.merge(path, host, levels);
        let (part, mut others) = take_others(self.tuple(path), used, host);
        if !others.is_empty() {
            let after = others.split_off(used.iter().filter(|&&at| at < host).count());
            let set = self.set(path, part);
            set.member = [others, std::mem::take(&mut set.member), after].concat();
            self.applied("set-distr");
        }
        part
    }

    /// dun-set-merge, if `part` is a union: each side becomes one set, and then all of them do.
    fn merge(&mut self, path: &Path, part: usize, levels: &LevelSet) {
        let Term::Union(sides) = self.tuple(path)[part].clone() else { return };
        let mut sets = Vec::new();
        for (number, side) in sides.iter().enumerate() {
            let side_path = [path, &[(part, number)]].concat();
            let at = self.gather(&side_path, &Vec::from_iter(0..side.len()), levels);
            sets.push(self.set(&side_path, at).clone());
        }
        let members: Vec<Tuple> = sets.iter().map(|set| set.member.clone()).collect();
        let indexes: Vec<Tuple> = sets.iter().map(|set| set.index.clone()).collect();
        self.tuple(path)[part] = Term::Set(SetTerm {
            member: vec![Term::Option(members.clone())],
            index: vec![Term::Option(indexes.clone())],
            levels: sets.into_iter().flat_map(|set| set.levels).collect(),
            is_built: false,
        });
        self.applied("dun-set-merge");

        let member = factored(members);
        let index = factored(indexes);
        let set = self.set(path, part);
        if (show(&member), show(&index)) != (show(&set.member), show(&set.index)) {
            let is_option = member.iter().chain(&index).any(|term| matches!(term, Term::Option(_)));
            (set.member, set.index) = (member, index);
            self.applied(if is_option { "opt-tpl-alter" } else { "opt-idem" });
        }
    }

    /// set-fold: groups the set at `part` by the content of `keys`, if there are any.
    fn fold(&mut self, path: &Path, part: usize, keys: &VariableSet) {
        let group = self.set(path, part).clone();
        let key: Tuple = group.member.iter().filter_map(|term| key_in(term, keys)).collect();
        if !key.is_empty() {
            let key = Term::Content(key);
            let member = vec![key.clone(), Term::Set(group)];
            *self.set(path, part) = SetTerm { member, index: vec![key], ..SetTerm::default() };
            self.applied("set-fold");
        }
    }
}

/// The variables that a set takes from the term around it.
fn taken_by(set: &Set) -> VariableSet {
    let mut variables: VariableSet = set.shown_parts().flat_map(Expr::mentioned).collect();
    if set.shown_variables().is_empty() {
        variables.extend(set.own_variables());
    }
    variables
}

/// As much of `term` as is made of `keys`.
fn key_in(term: &Term, keys: &VariableSet) -> Option<Term> {
    match term {
        Term::Variable(variable, _) if keys.contains(variable) => Some(term.clone()),
        Term::Option(sides) if !term.variables().is_disjoint(keys) => {
            let sides = sides
                .iter()
                .map(|side| side.iter().filter_map(|term| key_in(term, keys)).collect());
            Some(Term::Option(sides.collect()))
        }
        _ => None,
    }
}

/// Removes the `used` parts but `host`. Gives the new place of `host`, and those parts.
fn take_others(tuple: &mut Tuple, used: &[usize], host: usize) -> (usize, Tuple) {
    let mut others: Tuple =
        used.iter().rev().filter(|&&at| at != host).map(|&at| tuple.remove(at)).collect();
    others.reverse();
    (host - used.iter().filter(|&&at| at < host).count(), others)
}
