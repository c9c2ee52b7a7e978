//! Finds the roles of elements, by a deterministic automaton that is built as states are met.
//!
//! It follows only the paths that lead to a role or a record, so most subtrees are soon dead.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Axis, NodeTest, PathId, Projection, Role};

/// An index of [`RoleAutomaton::states`].
pub(crate) type StateId = usize;

/// What the paths say about one element.
#[derive(Default)]
pub(crate) struct Roles {
    pub(crate) is_record: bool,
    /// Whether nothing at or below the element has a role or is a record.
    pub(crate) is_dead: bool,
    /// Each with the path that gives it.
    pub(crate) of_element: Vec<(PathId, Role)>,
    /// Each with the local name that the attribute must have, if any.
    pub(crate) of_attributes: Vec<(Option<String>, PathId, Role)>,
}

struct State {
    roles: Arc<Roles>,
    /// The steps that can match below the element.
    steps: Vec<PathId>,
    /// One transition for each name that a step tests.
    named: Vec<(String, Option<StateId>)>,
    other: Option<StateId>,
}

pub(crate) struct RoleAutomaton {
    projection: Projection,
    /// For each path, whether it or a longer one has a role or is a record.
    is_relevant: Vec<bool>,
    states: Vec<State>,
    /// By the paths that end at the element, and those that its ancestors hand down.
    known: FxHashMap<(Vec<PathId>, Vec<PathId>), StateId>,
}

impl RoleAutomaton {
    /// The state of the document node.
    pub(crate) const DOCUMENT: StateId = 0;

    pub(crate) fn new(projection: &Projection) -> RoleAutomaton {
        let mut is_relevant = vec![false; projection.paths.len()];
        // A path is made after the one that it extends.
        for (at, path) in projection.paths.iter().enumerate().rev() {
            is_relevant[at] = path.is_record
                || !path.roles.is_empty()
                || path.next.iter().any(|next| is_relevant[next.0]);
        }
        let mut automaton = RoleAutomaton {
            projection: projection.clone(),
            is_relevant,
            states: Vec::new(),
            known: FxHashMap::default(),
        };
        automaton.state(vec![Projection::ROOT], Vec::new());
        automaton
    }

    #[inline]
    pub(crate) fn roles(&self, state: StateId) -> &Arc<Roles> {
        &self.states[state].roles
    }

    #[inline]
    pub(crate) fn child(&mut self, parent: StateId, local: &str) -> StateId {
        let known = *self.transition(parent, local);
        known.unwrap_or_else(|| self.learn(parent, local))
    }

    #[inline]
    fn transition(&mut self, parent: StateId, local: &str) -> &mut Option<StateId> {
        let state = &mut self.states[parent];
        match state.named.iter_mut().find(|(name, _)| name == local) {
            Some((_, next)) => next,
            None => &mut state.other,
        }
    }

    #[cold]
    fn learn(&mut self, parent: StateId, local: &str) -> StateId {
        let steps = self.states[parent].steps.iter().copied();
        let matches = |&id: &PathId| match &self.projection.path(id).test {
            NodeTest::Element(name) => name.as_deref().is_none_or(|name| name == local),
            _ => false,
        };
        let reached = steps.clone().filter(matches).collect();
        let inherited = steps.filter(|&id| self.projection.path(id).axis == Axis::Descendant);
        let state = self.state(reached, inherited.collect());
        *self.transition(parent, local) = Some(state);
        state
    }

    fn state(&mut self, reached: Vec<PathId>, inherited: Vec<PathId>) -> StateId {
        let key = (reached, inherited);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let (reached, inherited) = &key;
        let next = reached.iter().flat_map(|&id| &self.projection.path(id).next);
        let mut steps =
            Vec::from_iter(next.chain(inherited).copied().filter(|id| self.is_relevant[id.0]));
        steps.sort_unstable();
        steps.dedup();
        let named = steps.iter().filter_map(|&id| match &self.projection.path(id).test {
            NodeTest::Element(Some(name)) => Some((name.clone(), None)),
            _ => None,
        });
        let named = named.collect();
        let roles = Arc::new(self.gather(reached, &steps));
        self.states.push(State { roles, steps, named, other: None });
        self.known.insert(key, self.states.len() - 1);
        self.states.len() - 1
    }

    fn gather(&self, reached: &[PathId], steps: &[PathId]) -> Roles {
        let mut roles =
            Roles { is_dead: reached.is_empty() && steps.is_empty(), ..Roles::default() };
        for &id in reached {
            let path = self.projection.path(id);
            roles.is_record |= path.is_record;
            roles.of_element.extend(path.roles.iter().map(|role| (id, role.clone())));
        }
        roles.of_element.sort_by_key(|(_, role)| !role.is_own());
        for &id in steps {
            let path = self.projection.path(id);
            if let NodeTest::Attribute(name) = &path.test {
                let own = path.roles.iter().map(|role| (name.clone(), id, role.clone()));
                roles.of_attributes.extend(own);
            }
        }
        roles
    }
}
