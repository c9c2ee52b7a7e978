//! Makes an item go away.

use xtq_xml::Kind;

use super::demands::{Cause, causes};
use crate::draft::Id;
use crate::forward::State;
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Scope, Site};

impl<'p> WitnessSearch<'p> {
    /// Undoes one of the causes that an item has within a scope.
    pub(super) fn remove(
        &mut self,
        item: &Item<'p>,
        within: &Scope<'p>,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let mut causes = causes(item, within);
        causes.insert(0, Cause::Bound(item.clone()));
        if self.chance(75) {
            // Failing a test keeps the nodes, which something else may need.
            causes.sort_by_key(|cause| matches!(cause, Cause::Bound(_)));
        }
        if self.chance(25) {
            causes = self.shuffled(causes);
        }
        let undo = |this: &mut Self, at: usize| match &causes[at] {
            Cause::Test(test, holds) => this.force(test, !holds),
            Cause::Bound(item) => this.node_behind(item).is_some_and(|id| this.delete(id)),
        };
        self.choose(causes.len().min(12), &undo, is_done)
    }

    /// Keeps evaluation from coming to a site.
    pub(crate) fn avoid(&mut self, site: &Site<'p>) -> bool {
        self.remove(&site.computed(), &self.main.scope.clone(), &|_| true)
    }

    /// Removes items of a site until it has no more than so many.
    pub(super) fn reduce(&mut self, site: &Site<'p>, count: usize) -> bool {
        loop {
            let members = self.all_members(site);
            let before = members.len();
            let Some(member) =
                self.likeliest(members).into_iter().next().filter(|_| before > count)
            else {
                return self.steps_left > 0;
            };
            if !self.remove(&member, &site.scope, &|this| this.all_members(site).len() < before) {
                return false;
            }
        }
    }

    fn node_behind(&mut self, item: &Item<'p>) -> Option<Id> {
        match item.form {
            Form::Match(number) => {
                let number = self.current(number);
                if let State::Node(id) = self.matches[number].state { Some(id) } else { None }
            }
            _ => item.node(),
        }
    }

    fn delete(&mut self, id: Id) -> bool {
        let is_shown = self.draft.subtree(id).iter().any(|&id| self.draft[id].is_shown);
        let is_free = self.draft[id].kind != Kind::Document
            && !self.draft.is_root(id)
            && (!is_shown || self.strategy.may_override);
        is_free.then(|| self.draft.detach(id)).is_some()
    }

    /// Moves one of two nodes next to the other, so that `first` comes first.
    pub(super) fn put_before(&mut self, first: Id, second: Id, moves_first: bool) -> bool {
        let above = Vec::from_iter(self.draft.lineage(second));
        let siblings = self.draft.lineage(first).find_map(|left| {
            let parent = self.draft[left].parent?;
            Some((
                parent,
                left,
                *above.iter().find(|&&right| self.draft[right].parent == Some(parent))?,
            ))
        });
        let Some((parent, left, right)) = siblings.filter(|(_, left, right)| left != right) else {
            return false;
        };
        let (moved, fixed) = if moves_first { (left, right) } else { (right, left) };
        self.draft.detach(moved);
        let at = self.draft.place(fixed).map_or(0, |(_, at)| at + usize::from(!moves_first));
        self.draft.insert(parent, at, moved);
        true
    }
}
