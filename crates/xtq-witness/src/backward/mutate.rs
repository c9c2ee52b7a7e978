//! Blind edits, for answers that depend on the documents in ways that no single operator shows.

use xtq_algebra::pattern::LevelKind;
use xtq_algebra::{Model, Op};
use xtq_value::with_stack;
use xtq_xml::Kind;

use super::Want;
use super::nodes::{Blueprint, blueprint_of_step, blueprint_of_test};
use crate::answer::Piece;
use crate::draft::Id;
use crate::search::{Strategy, WitnessSearch, expressions};

/// A walk keeps the documents within this many nodes of their size.
const MAX_GROWTH: usize = 40;

impl WitnessSearch<'_> {
    /// Makes random edits, and keeps those that take the answer no further from the expected one,
    /// or with none expected, until there is any. Returns whether it has come closer.
    pub(crate) fn wander(&mut self, wanted: Option<&[Piece]>, edits: usize) -> bool {
        let top = self.top();
        let blueprints = self.blueprints();
        let mut texts = self.texts.clone();
        let mut pending = Vec::from_iter(wanted.into_iter().flatten());
        while let Some(piece) = pending.pop() {
            texts.extend(piece.text.split(' ').chain([&*piece.text]).map(str::to_owned));
            pending.extend(&piece.inside);
        }
        let measure = |this: &mut Self| match wanted {
            Some(wanted) => this.distance_at(&top, wanted),
            None => usize::from(this.shown(&top).is_empty()),
        };
        let start = measure(self);
        let most = self.attached().len() + MAX_GROWTH;
        let mut least = start;
        for _ in 0..edits {
            if least == 0 {
                break;
            }
            let strategy =
                Strategy { may_override: true, inserts_anywhere: true, ..Strategy::default() };
            let closer = self.attempt(|this| {
                for _ in 0..=this.below(2) {
                    this.with_strategy(strategy, |this| this.mutate(&blueprints, &texts))?;
                }
                (this.attached().len() <= most)
                    .then(|| measure(this))
                    .filter(|&now| now <= least && this.steps_left > 0)
            });
            least = closer.unwrap_or(least);
        }
        least < start
    }

    fn attached(&self) -> Vec<Id> {
        let documents =
            (0..self.draft.len()).take_while(|&id| self.draft[id].kind == Kind::Document);
        documents.flat_map(|document| self.draft.subtree(document).split_off(1)).collect()
    }

    /// The nodes that the query's steps ask for.
    fn blueprints(&self) -> Vec<Blueprint> {
        let levels = self.program.iter().flat_map(|function| function.patterns.iter());
        let paths = levels.filter_map(|(_, level)| {
            if let LevelKind::Path(steps, _) = &level.kind { Some(steps) } else { None }
        });
        let mut found = Vec::from_iter(paths.flatten().map(blueprint_of_step));
        for expr in expressions(self.program) {
            match &expr.op {
                Op::Step(axis, test) => {
                    found.extend(blueprint_of_test(*axis, test, Want::Anything))
                }
                Op::Path(Model::Content, steps) => {
                    found.extend(steps.iter().map(blueprint_of_step))
                }
                _ => {}
            }
        }
        found
    }

    fn mutate(&mut self, blueprints: &[Blueprint], texts: &[String]) -> Option<()> {
        let nodes = self.attached();
        let [id, other] =
            [self.below(nodes.len()), self.below(nodes.len())].map(|at| nodes.get(at).copied());
        let (id, other) = id.zip(other)?;
        let (parent, at) = self.draft.place(id)?;
        let host = self.draft.lineage(other).find(|&id| self.draft[id].kind == Kind::Element)?;
        let is_fixed = self.draft.is_root(id);
        let is_element = self.draft[id].kind == Kind::Element;
        match self.below(9) {
            0 | 1 if !is_fixed => self.draft.detach(id),
            2 if is_element && !is_fixed => {
                let twin = self.duplicate(id);
                self.draft.insert(parent, at + 1, twin);
            }
            3 if is_element && !self.draft.lineage(host).any(|above| above == id) => {
                let at = self.below(self.draft[host].children.len() + 1);
                self.draft.insert(host, at, id);
            }
            4 if is_element && !is_fixed => {
                let at = self.below(self.draft[parent].children.len());
                self.draft.insert(parent, at, id);
            }
            5 | 6 if !is_element => {
                let text = texts
                    .get(self.below(texts.len() * 3 / 2))
                    .unwrap_or(&self.draft[other].text)
                    .clone();
                self.write(id, &text);
            }
            _ => {
                let blueprint = blueprints.get(self.below(blueprints.len()))?.clone();
                self.add_child(host, None, blueprint)?;
            }
        }
        Some(())
    }

    fn duplicate(&mut self, id: Id) -> Id {
        let node = self.draft[id].clone();
        let twin = self.draft.create(node.kind, node.name);
        self.draft.edit(twin).text = node.text;
        for child in node.children {
            let copy = with_stack(|| self.duplicate(child));
            self.draft.insert(twin, usize::MAX, copy);
        }
        twin
    }
}
