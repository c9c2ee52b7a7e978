//! Writes text, and copies of the answer's nodes, into the draft.

use crate::answer::Piece;
use crate::draft::{Id, plain};
use crate::search::WitnessSearch;
use xtq_value::with_stack;
use xtq_xml::Kind;

impl<'p> WitnessSearch<'p> {
    /// Whether the current edit may change a node's text.
    pub(super) fn is_writable(&self, id: Id) -> bool {
        let node = &self.draft[id];
        let strategy = &self.strategy;
        let written_at = node.written_at.unwrap_or(0);
        let is_relied_on = node.is_shown
            || (1..=strategy.old_version).contains(&written_at)
                && !strategy.is_showing
                && strategy.repairs == 0;
        strategy.frozen_after.is_none_or(|version| written_at <= version)
            && (!is_relied_on || strategy.may_override)
    }

    /// Makes a node's text this.
    pub(super) fn write(&mut self, id: Id, text: &str) -> bool {
        if matches!(self.draft[id].kind, Kind::Element | Kind::Document) {
            return self.write_inside(id, text);
        }
        if self.draft[id].text != text {
            if !self.is_writable(id) {
                return false;
            }
            self.draft.edit(id).text = text.to_owned();
        }
        let version = self.draft.version;
        let is_showing = self.strategy.is_showing;
        let node = self.draft.annotate(id);
        node.written_at = Some(version);
        node.is_shown = node.is_shown || is_showing;
        true
    }

    /// Keeps the text below that something relies on, and puts the rest around it.
    pub(super) fn write_inside(&mut self, id: Id, text: &str) -> bool {
        let mut leaves = self.draft.subtree(id);
        leaves.retain(|&leaf| self.draft[leaf].kind == Kind::Text);
        let id =
            if self.draft[id].kind == Kind::Document { self.draft[id].children[0] } else { id };
        match leaves[..] {
            [] if self.draft[id].is_shown && !self.strategy.may_override => return text.is_empty(),
            [] => leaves.push(self.add_text(id)),
            [only] if self.draft[only].parent == Some(id) => {}
            _ => {
                let now =
                    String::from_iter(leaves.iter().map(|&leaf| self.draft[leaf].text.as_str()));
                if let Some((before, after)) =
                    text.split_once(&now).filter(|_| now == text || !self.draft[id].is_shown)
                {
                    return [(0, before), (usize::MAX, after)]
                        .iter()
                        .filter(|(_, text)| !text.is_empty())
                        .all(|&(at, text)| {
                            let leaf = self.add_text(id);
                            self.draft.insert(id, at, leaf);
                            self.write(leaf, text)
                        });
                }
            }
        }
        let keeper = leaves.iter().position(|&leaf| self.draft[leaf].text == text).unwrap_or(0);
        leaves
            .iter()
            .enumerate()
            .all(|(at, &leaf)| self.write(leaf, if at == keeper { text } else { "" }))
    }

    /// Adds a copy of a piece to an element.
    pub(super) fn add_copy(&mut self, parent: Id, piece: &Piece) -> Option<Id> {
        let parent = if self.draft[parent].kind == Kind::Document {
            return self
                .christen(self.draft[parent].children[0], &(piece.kind, piece.name.clone()));
        } else {
            parent
        };
        let id = self.add_child(parent, None, (piece.kind, piece.name.clone()))?;
        self.imprint(id, piece).then_some(id)
    }

    /// Makes a node a copy of a piece. It keeps those of its children that can play a part in that.
    pub(super) fn imprint(&mut self, id: Id, piece: &Piece) -> bool {
        piece.name.as_ref().is_none_or(|name| self.rename(id, name.clone()))
            && match piece.kind {
                Kind::Element => {
                    with_stack(|| self.imprint_inside(id, piece.inside.iter().collect(), true))
                }
                _ => self.write(id, &piece.text),
            }
    }

    pub(super) fn imprint_inside(
        &mut self,
        id: Id,
        mut pieces: Vec<&Piece>,
        with_attributes: bool,
    ) -> bool {
        let mut spare = self.draft[id].children.clone();
        spare.retain(|&child| with_attributes || self.draft[child].kind != Kind::Attribute);
        spare.iter().for_each(|&child| self.draft.detach(child));
        pieces.sort_by_key(|piece| piece.rank);
        for piece in pieces {
            let nodes = || spare.iter().map(|&child| &self.draft[child]);
            let twin = nodes()
                .position(|node| node.kind == piece.kind && node.name.local() == piece.local());
            let child = match twin
                .or_else(|| nodes().position(|node| node.kind == piece.kind && node.is_unnamed))
            {
                Some(at) => spare.remove(at),
                None => {
                    self.draft.create(piece.kind, piece.name.clone().unwrap_or_else(|| plain("")))
                }
            };
            self.draft.insert(id, usize::MAX, child);
            if !self.spend(4) || !self.imprint(child, piece) {
                return false;
            }
        }
        self.draft.annotate(id).is_shown = true;
        self.strategy.may_override || spare.iter().all(|&child| !self.draft[child].is_shown)
    }
}
