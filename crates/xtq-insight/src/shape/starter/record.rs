//! Chooses the main record, and the way down that finds all its elements.

use xtq_xml::Name;

use super::steps::{Step, is_same};
use crate::shape::{DOCUMENT, Edge, PathId, Shape};

/// A repeated element with fewer values than this, such as a tag or an author, may be a mere part
/// of a record.
const FEWEST_FIELDS: usize = 3;
/// Such an element must have this many times the cells of the record around it to be the main one.
const OUTER_BONUS: f64 = 4.0;

/// One step of the way from the documents to the main record.
pub(super) struct Stage<'s> {
    /// `None` for an element of any name.
    pub(super) step: Option<Step<'s>>,
    /// Whether it looks at any depth.
    pub(super) descends: bool,
    /// The paths whose children it tries.
    pub(super) from: Vec<PathId>,
    /// The paths that it reaches, and that lead on to the record.
    pub(super) to: Vec<PathId>,
}

impl<'s> Stage<'s> {
    fn new(step: Step<'s>, from: Vec<PathId>, descends: bool) -> Stage<'s> {
        Stage { to: step.targets(), step: Some(step), descends, from }
    }

    pub(super) fn may_repeat(&self) -> bool {
        self.descends
            || self.step.as_ref().is_none_or(|step| step.repeats() || self.is_root_of_several(step))
    }

    fn is_root_of_several(&self, step: &Step) -> bool {
        self.from == [DOCUMENT] && step.count() > 1
    }
}

/// An element that could be the main record.
struct Candidate<'s> {
    route: Vec<&'s Edge>,
    repeats: bool,
    /// Whether it is, or lies in, an element that nests. Its namesakes at other depths then count
    /// with it.
    is_in_recursion: bool,
    score: f64,
}

pub(super) struct Records<'s> {
    pub(super) shape: &'s Shape,
    /// For each path, whether its elements nest: they hold, or lie in, elements of their own name
    /// and kind.
    nests: Vec<bool>,
}

impl<'s> Records<'s> {
    pub(super) fn new(shape: &'s Shape) -> Records<'s> {
        let paths = &shape.paths;
        let mut nests = vec![false; paths.len()];
        for (inner, path) in paths.iter().enumerate() {
            path.edges
                .iter()
                .filter(|edge| edge.leads_back)
                .for_each(|edge| nests[edge.target] = true);
            let Some((_, name)) = &path.origin else { continue };
            // One name alone may mean two things, as in `<order><order>5</order></order>`.
            let is_alike = |&outer: &PathId| {
                let is_shared =
                    |edge: &Edge| paths[outer].edges.iter().any(|other| other.name == edge.name);
                paths[outer].origin.as_ref().is_some_and(|(_, own)| is_same(own, name))
                    && path.edges.iter().any(is_shared)
            };
            for outer in shape.lineage(inner).skip(1).filter(is_alike) {
                nests[outer] = true;
                nests[inner] = true;
            }
        }
        Records { shape, nests }
    }

    pub(super) fn any_nests(&self, paths: &[PathId]) -> bool {
        paths.iter().any(|&path| self.nests[path])
    }

    /// The stages down to the main record, which is the last. There are none if the shape is empty.
    pub(super) fn stages(&self) -> Vec<Stage<'s>> {
        let route = self.main_route();
        let names = Vec::from_iter(route.iter().map(|edge| &edge.name));
        let mut stages = Vec::new();
        let Some(first) = route.iter().position(|edge| self.nests[edge.target]) else {
            self.add_children(&mut stages, &names);
            return stages;
        };
        self.add_children(&mut stages, &names[..first]);
        let record = route[route.len() - 1];
        let anchor = if self.nests[record.target] { &record.name } else { names[first] };
        let after_anchor = names.rsplit(|name| is_same(name, anchor)).next().unwrap_or_default();
        let scope = self.shape.subtrees(reached(&stages));
        let all = self.shape.step_to(&record.name, &scope);
        stages.extend(self.shape.step_to(anchor, &scope).map(|step| Stage::new(step, scope, true)));
        self.add_children(&mut stages, after_anchor);

        let found = stages.last().and_then(|stage| stage.step.as_ref()).map_or(0, Step::count);
        if let Some(all) = all.filter(|all| all.count() > found) {
            stages.truncate(first);
            self.add_any_parent(&mut stages, all);
        }
        stages
    }

    fn add_children(&self, stages: &mut Vec<Stage<'s>>, names: &[&Name]) {
        for name in names {
            let from = reached(stages).to_vec();
            stages
                .extend(self.shape.step_to(name, &from).map(|step| Stage::new(step, from, false)));
        }
    }

    /// For records whose parents have several names, as when a placemark may be in a folder or in
    /// the document.
    fn add_any_parent(&self, stages: &mut Vec<Stage<'s>>, record: Step<'s>) {
        let parents = record.parents();
        if parents.contains(&DOCUMENT) {
            return stages.push(Stage::new(record, self.shape.subtrees(&[DOCUMENT]), true));
        }
        // `//*` does not match the element that it starts at.
        if reached(stages).iter().any(|path| parents.contains(path)) {
            stages.pop();
        }
        let scope = self.shape.subtrees(reached(stages));
        let inside =
            Vec::from_iter(scope.iter().copied().filter(|path| !reached(stages).contains(path)));
        let record = self.shape.step_to(record.name(), &inside).unwrap_or(record);
        stages.push(Stage { step: None, descends: true, from: scope, to: record.parents() });
        stages.push(Stage::new(record, inside, false));
    }

    /// For a record that nests: the stages from one to those directly in it. `None` unless these,
    /// and the records that are children of `outside`, are all that there are.
    pub(super) fn way_inwards(
        &self,
        record: &Step<'s>,
        outside: &[PathId],
    ) -> Option<Vec<Stage<'s>>> {
        let targets = record.targets();
        let outermost = self.shape.step_to(record.name(), outside)?;
        let &(enclosing, inner) =
            record.edges.iter().find(|(parent, _)| !outside.contains(parent))?;
        let between = self.shape.lineage(enclosing).take_while(|path| !targets.contains(path));
        let mut names = vec![&inner.name];
        names.extend(between.filter_map(|path| Some(&self.shape.paths[path].origin.as_ref()?.1)));
        let mut stages: Vec<Stage> = Vec::new();
        for name in names.into_iter().rev() {
            let from = stages.last().map_or(&targets, |stage| &stage.to).clone();
            stages.push(Stage::new(self.shape.step_to(name, &from)?, from, false));
        }
        let nested = stages.last()?.step.as_ref()?.count();
        (outermost.count() + nested == record.count()).then_some(stages)
    }

    /// The repeated element with the most cells, or else the commonest root.
    fn main_route(&self) -> Vec<&'s Edge> {
        let roots = &self.shape.paths[DOCUMENT].edges;
        let mut candidates = Vec::new();
        for root in roots {
            self.add_candidates(vec![root], 1.0, &mut candidates);
        }
        let mut best = Vec::from_iter(roots.iter().rev().max_by_key(|root| root.count));
        let mut best_score = 0.0;
        for candidate in candidates.into_iter().filter(|candidate| candidate.repeats) {
            if candidate.score > best_score {
                best_score = candidate.score;
                best = candidate.route;
            }
        }
        best
    }

    /// Adds the last element of the route and those below it. `discount` is for the records around
    /// them.
    fn add_candidates(
        &self,
        route: Vec<&'s Edge>,
        discount: f64,
        candidates: &mut Vec<Candidate<'s>>,
    ) {
        let edge = route[route.len() - 1];
        let nests = self.nests[edge.target];
        let repeats = nests || edge.repeats() || route.len() == 1 && edge.count > 1;
        let is_in_recursion = route.iter().any(|edge| self.nests[edge.target]);
        let fields = self.field_counts(edge.target);
        let weight = if fields.len() < FEWEST_FIELDS { discount } else { 1.0 };
        let cells = fields.iter().sum::<u64>() as f64;
        let is_namesake = |other: &&mut Candidate| {
            other.is_in_recursion
                && other.route.last().is_some_and(|last| is_same(&last.name, &edge.name))
        };
        match candidates.iter_mut().filter(|_| is_in_recursion).find(is_namesake) {
            Some(namesake) => {
                namesake.repeats |= repeats;
                namesake.score += cells * weight;
            }
            None => {
                let score = cells.max(0.5) * weight;
                candidates.push(Candidate {
                    route: route.clone(),
                    repeats,
                    is_in_recursion,
                    score,
                });
            }
        }
        // An element that nests is a container more than a record.
        let discount = if repeats && !nests { discount / OUTER_BONUS } else { discount };
        for child in &self.shape.paths[edge.target].edges {
            if !child.is_attribute && !child.leads_back {
                self.add_candidates([&route[..], &[child]].concat(), discount, candidates);
            }
        }
    }

    /// For each value that an element has at most once, how many elements have it.
    fn field_counts(&self, path: PathId) -> Vec<u64> {
        let path = &self.shape.paths[path];
        let mut counts = Vec::from_iter(path.values.kind.map(|_| path.values.count));
        let own = path.edges.iter().filter(|edge| edge.is_attribute || !path.is_mixed);
        for edge in own.filter(|edge| !edge.repeats() && !self.nests[edge.target]) {
            counts.extend(self.field_counts(edge.target));
        }
        counts
    }
}

/// The paths that the stages lead to.
pub(super) fn reached<'a>(stages: &'a [Stage]) -> &'a [PathId] {
    stages.last().map_or(&[DOCUMENT], |stage| &stage.to)
}
