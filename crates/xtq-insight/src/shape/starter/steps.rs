//! The steps that a query can take through a shape, and how each must be written.

use xtq_xml::Name;

use crate::shape::{Edge, PathId, Shape, can_be_written};

/// The attributes or the elements of one name, whatever their prefixes, in some paths.
#[derive(Clone)]
pub(super) struct Step<'s> {
    /// Each with the path that it leaves. There is at least one.
    pub(super) edges: Vec<(PathId, &'s Edge)>,
}

impl<'s> Step<'s> {
    pub(super) fn name(&self) -> &'s Name {
        &self.edges[0].1.name
    }

    pub(super) fn is_attribute(&self) -> bool {
        self.edges[0].1.is_attribute
    }

    pub(super) fn is_element(&self, name: &Name) -> bool {
        !self.is_attribute() && is_same(self.name(), name)
    }

    pub(super) fn parents(&self) -> Vec<PathId> {
        distinct(self.edges.iter().map(|&(parent, _)| parent))
    }

    pub(super) fn targets(&self) -> Vec<PathId> {
        distinct(self.edges.iter().map(|(_, edge)| edge.target))
    }

    /// How many nodes it reaches.
    pub(super) fn count(&self) -> u64 {
        self.edges.iter().map(|(_, edge)| edge.count).sum()
    }

    /// Whether one parent may have several, under one prefix or under two.
    pub(super) fn repeats(&self) -> bool {
        self.edges.iter().any(|(_, edge)| edge.repeats()) || self.parents().len() < self.edges.len()
    }

    /// Whether each element of these paths is known to have one or more.
    pub(super) fn is_required(&self, shape: &Shape, parents: &[PathId]) -> bool {
        let all_have = |parent: &PathId| {
            self.edges
                .iter()
                .any(|(from, edge)| from == parent && !edge.is_optional(&shape.paths[*from]))
        };
        parents.iter().all(all_have)
    }

    pub(super) fn leads_back(&self) -> bool {
        self.edges.iter().any(|(_, edge)| edge.leads_back)
    }
}

pub(super) fn is_same(one: &Name, other: &Name) -> bool {
    one.local() == other.local() && one.namespace() == other.namespace()
}

fn distinct(paths: impl Iterator<Item = PathId>) -> Vec<PathId> {
    let mut paths = Vec::from_iter(paths);
    paths.sort_unstable();
    paths.dedup();
    paths
}

impl Shape {
    fn edges_from(&self, parents: &[PathId]) -> impl Iterator<Item = (PathId, &Edge)> {
        parents
            .iter()
            .flat_map(|&parent| self.paths[parent].edges.iter().map(move |edge| (parent, edge)))
    }

    /// All the steps from these paths, the attributes first.
    pub(super) fn steps_from(&self, parents: &[PathId]) -> Vec<Step<'_>> {
        let mut steps: Vec<Step> = Vec::new();
        for (parent, edge) in self.edges_from(parents) {
            let is_its = |step: &&mut Step| {
                step.is_attribute() == edge.is_attribute && is_same(step.name(), &edge.name)
            };
            match steps.iter_mut().find(is_its) {
                Some(step) => step.edges.push((parent, edge)),
                None => steps.push(Step { edges: vec![(parent, edge)] }),
            }
        }
        steps.sort_by_key(|step| !step.is_attribute());
        steps
    }

    /// The step to the children of this name, if there are any.
    pub(super) fn step_to(&self, name: &Name, parents: &[PathId]) -> Option<Step<'_>> {
        let edges = self
            .edges_from(parents)
            .filter(|(_, edge)| !edge.is_attribute && is_same(&edge.name, name));
        Some(Step { edges: edges.collect() }).filter(|step| !step.edges.is_empty())
    }

    /// These paths, and all that lie below them.
    pub(super) fn subtrees(&self, tops: &[PathId]) -> Vec<PathId> {
        let mut pending = tops.to_vec();
        let mut found = Vec::new();
        while let Some(path) = pending.pop() {
            found.push(path);
            let down = self.paths[path].edges.iter().filter(|edge| !edge.leads_back);
            pending.extend(down.map(|edge| edge.target).filter(|target| !tops.contains(target)));
        }
        distinct(found.into_iter())
    }
}

/// Writes names so that each matches its own nodes and no others.
pub(super) struct Spelling<'s> {
    shape: &'s Shape,
    /// The prefixes that the query must declare, each with its namespace.
    declared: Vec<(String, &'s str)>,
}

impl<'s> Spelling<'s> {
    pub(super) fn new(shape: &'s Shape) -> Spelling<'s> {
        Spelling { shape, declared: Vec::new() }
    }

    /// The step's name test, which will be tried on the children or attributes of `parents`. It is
    /// the name as the documents spell it, unless that would match too much or too little. `None`
    /// if XTQ cannot spell the name.
    pub(super) fn name_test(&mut self, step: &Step<'s>, parents: &[PathId]) -> Option<String> {
        let name = step.name();
        if !can_be_written(name.local()) {
            return None;
        }
        let is_exact = |written: &&Name| {
            let mut edges = self
                .shape
                .edges_from(parents)
                .filter(|(_, edge)| edge.is_attribute == step.is_attribute());
            edges.all(|(parent, edge)| {
                self.matches(written, parent, &edge.name) == is_same(&edge.name, name)
            })
        };
        let mut spellings = step.edges.iter().map(|(_, edge)| &edge.name);
        Some(match spellings.find(|it| can_be_written(it.qualified()) && is_exact(it)) {
            Some(written) => written.qualified().to_owned(),
            None => format!("{}:{}", self.prefix_for(name.namespace()), name.local()),
        })
    }

    pub(super) fn declarations(&self) -> String {
        let line = |(prefix, namespace): &(String, &str)| {
            format!("declare namespace {prefix} = \"{}\";\n", namespace.replace('"', "\"\""))
        };
        self.declared.iter().map(line).collect()
    }

    /// XTQ's rule for a name whose prefix the query does not declare.
    fn matches(&self, written: &Name, parent: PathId, name: &Name) -> bool {
        let is_like = |parent: &Name| {
            parent.prefix() == name.prefix() || parent.namespace() == name.namespace()
        };
        let is_native =
            || self.shape.paths[parent].origin.as_ref().is_none_or(|(_, parent)| is_like(parent));
        written.local() == name.local()
            && (written.prefix() == name.prefix() || written.prefix().is_empty() && is_native())
    }

    /// The prefix is new to the documents, since declaring one of theirs would change what other
    /// steps match.
    fn prefix_for(&mut self, namespace: &'s str) -> String {
        if let Some((prefix, _)) = self.declared.iter().find(|(_, known)| *known == namespace) {
            return prefix.clone();
        }
        let is_new = |prefix: &String| {
            let mut edges = self.shape.paths.iter().flat_map(|path| &path.edges);
            self.declared.iter().all(|(known, _)| known != prefix)
                && edges.all(|it| it.name.prefix() != prefix)
        };
        let prefix = (1..).map(|number| format!("ns{number}")).find(is_new).unwrap_or_default();
        self.declared.push((prefix.clone(), namespace));
        prefix
    }
}
