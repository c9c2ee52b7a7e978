//! Brings the answer closer to the expected one, a difference at a time, from the left.

use xtq_algebra::Op;
use xtq_value::with_stack;
use xtq_xml::Kind;

use super::Want;
use crate::answer::{Edit, Piece, distance, edits};
use crate::forward::{OutputRegion, is_element};
use crate::search::{Strategy, WitnessSearch};
use crate::site::{Form, Item, Site};

/// How many edits in a row may fail before the rest of a region is given up.
const MAX_RESISTING: usize = 4;
impl<'p> WitnessSearch<'p> {
    pub(crate) fn top(&self) -> OutputRegion<'p> {
        OutputRegion { parts: vec![self.main.clone()], is_top: true }
    }

    /// Runs an edit whose text is not the answer's.
    pub(super) fn unshown<T>(&mut self, edit: impl FnOnce(&mut Self) -> T) -> T {
        self.with_strategy(Strategy { is_showing: false, ..self.strategy }, edit)
    }

    fn showing(&mut self, edit: impl FnOnce(&mut Self) -> bool) -> bool {
        let version = self.draft.version;
        let is_done = self.with_strategy(Strategy { is_showing: true, ..self.strategy }, |this| {
            this.succeeds(edit)
        });
        if is_done {
            self.repair_all(version);
        }
        is_done
    }

    /// The first try is plain, and later ones vary more.
    pub(crate) fn mood_for(&mut self, round: usize) -> Strategy {
        let reuse = if round == 0 && self.chance(70) { 10 } else { [5, 50, 95][self.below(3)] };
        let may_override = round > 1 && self.chance(25);
        let inserts_anywhere = round > 1 && self.chance(30);
        Strategy {
            reuse,
            may_override,
            inserts_anywhere,
            old_nodes: self.draft.len(),
            old_version: self.draft.version,
            ..Strategy::default()
        }
    }

    pub(super) fn distance_at(&mut self, place: &OutputRegion<'p>, wanted: &[Piece]) -> usize {
        let given = self.pieces(place);
        if self.spend(given.len() * wanted.len()) { distance(&given, wanted) } else { usize::MAX }
    }

    /// Whether the place has come to show these pieces. Each edit gets so many tries.
    pub(crate) fn fit(&mut self, place: &OutputRegion<'p>, wanted: &[Piece], tries: usize) -> bool {
        loop {
            let (given, origins): (Vec<_>, Vec<_>) = self.shown(place).into_iter().unzip();
            if !self.spend(1 + given.len() * wanted.len()) {
                return false;
            }
            let edits = edits(&given, wanted);
            let total: usize = edits.iter().map(|(_, cost)| cost).sum();
            let is_closer = edits.iter().take(MAX_RESISTING).any(|&(edit, cost)| {
                let before = self.snapshot();
                let mut best = None;
                for round in 0..tries {
                    let strategy = self.mood_for(round);
                    let share =
                        self.steps_left - self.steps_left / if edits.len() == 1 { 8 } else { 3 };
                    let is_made = self.with_strategy(strategy, |this| {
                        this.within(share, |this| this.make(place, edit, &origins, wanted, round))
                    });
                    let left = if is_made { self.distance_at(place, wanted) } else { usize::MAX };
                    if left < best.as_ref().map_or(total, |(least, _)| *least) {
                        best = Some((left, self.draft.clone()));
                    }

                    self.restore(before.clone());
                    if left <= total - cost {
                        break;
                    }
                }
                best.map(|(_, draft)| self.draft = draft).is_some()
            });
            if !is_closer {
                return total == 0;
            }
        }
    }

    fn make(
        &mut self,
        place: &OutputRegion<'p>,
        edit: Edit,
        origins: &[Vec<Item<'p>>],
        wanted: &[Piece],
        round: usize,
    ) -> bool {
        let is_made = round != 1 && self.copy_whole(place, wanted)
            || match edit {
                Edit::Change { given, wanted: at } if round == 0 || self.chance(50) => {
                    self.change(place, &origins[given], &wanted[at])
                        || self.fill_with_text(place, wanted)
                }
                Edit::Add { wanted: at } if round != 1 && self.name_one(origins, &wanted[at]) => {
                    true
                }
                Edit::Change { given, wanted: at } if self.chance(30) => {
                    self.discard(place, &origins[given]) && self.add(place, &wanted[at])
                }
                Edit::Change { wanted: at, .. } | Edit::Add { wanted: at } => {
                    self.add(place, &wanted[at])
                }
                Edit::Remove { given } => self.discard(place, &origins[given]),
            };
        if is_made {
            self.repair_all(self.draft.version);
        }
        is_made
    }

    /// If all that a place shows, but for attributes that the query builds, is one element's
    /// content.
    fn copy_whole(&mut self, place: &OutputRegion<'p>, wanted: &[Piece]) -> bool {
        let leaves = if place.is_top || self.is_xdm() { Vec::new() } else { self.leaves(place) };
        let (_, rest): (Vec<_>, Vec<_>) = leaves
            .into_iter()
            .partition(|(leaf, _)| matches!(leaf.site().map(Site::op), Some(Op::Attribute(_))));
        let [(Item { form: Form::Content(id), .. }, in_set)] = rest[..] else { return false };
        let has_more =
            wanted.iter().any(|piece| piece.kind == Kind::Element && self.may_build(place, piece));

        let is_copied = |piece: &&Piece| {
            piece.kind != Kind::Attribute || !in_set && !self.may_build(place, piece)
        };
        let pieces = Vec::from_iter(wanted.iter().filter(is_copied));
        let version = self.draft.version;
        let before = self.distance_at(place, wanted);
        self.draft[id].kind == Kind::Element
            && !has_more
            && self.succeeds(|this| {
                this.showing(|this| this.imprint_inside(id, pieces, !in_set))
                    && this.draft.version != version
                    && this.distance_at(place, wanted) < before
            })
    }

    /// If a place should show one text, which may need parts that give nothing yet.
    fn fill_with_text(&mut self, place: &OutputRegion<'p>, wanted: &[Piece]) -> bool {
        match &wanted[wanted.partition_point(|piece| piece.kind == Kind::Attribute)..] {
            [only] if only.kind == Kind::Text && !place.is_top => {
                self.showing(|this| this.set_region(place, false, &only.text))
            }
            _ => false,
        }
    }

    /// A node that is shown, and has no name yet, may be the one that is missing.
    fn name_one(&mut self, origins: &[Vec<Item<'p>>], piece: &Piece) -> bool {
        let mut nodes = origins.iter().flatten().filter_map(Item::node);
        let unnamed = nodes.find(|&id| {
            self.draft[id].is_unnamed && self.draft[id].kind == piece.kind && piece.name.is_some()
        });
        unnamed.is_some_and(|id| self.showing(|this| this.imprint(id, piece)))
    }

    /// Whether a constructor of a piece's name stands in a place.
    fn may_build(&self, place: &OutputRegion<'p>, piece: &Piece) -> bool {
        let mut inside = place.parts.iter().flat_map(|part| crate::search::parts(part.expr));
        inside.any(|expr| matches!((&expr.op, piece.kind), (Op::Element(Some(name)), Kind::Element) | (Op::Attribute(Some(name)), Kind::Attribute) if name.local() == piece.local()))
    }

    fn add(&mut self, place: &OutputRegion<'p>, piece: &Piece) -> bool {
        if piece.kind == Kind::Text && self.chance(90) {
            let mut blanks = Vec::from_iter(self.leaves(place).into_iter().map(|(leaf, _)| leaf));
            blanks.retain(|leaf| {
                self.text(leaf).is_empty()
                    && self.value(leaf).node().is_none_or(|_| matches!(leaf.form, Form::Content(_)))
                    && !leaf
                        .site()
                        .is_some_and(|it| matches!(it.op(), Op::Element(_) | Op::Attribute(_)))
            });
            if self
                .shuffled(blanks)
                .iter()
                .any(|blank| self.showing(|this| this.set(blank, &piece.text)))
            {
                return true;
            }
        }
        let want = Want::Piece { piece, is_top: place.is_top };
        let steps_per_item = self.steps_per_item + 200 * self.draft.len() as u64;
        let made = self.within(steps_per_item, |this| {
            this.produce_in_one_of(place.parts.clone(), want, false)
        });
        let Some(item) = made else { return false };
        // What is left over is the next difference.
        if piece.kind != Kind::Text
            || place.is_top
            || self.shown(place).iter().all(|(_, items)| items.len() == 1)
        {
            self.change(place, &[item], piece);
        }
        true
    }

    fn discard(&mut self, place: &OutputRegion<'p>, items: &[Item<'p>]) -> bool {
        let item = &items[self.below(items.len())];
        let scope = &place.parts[0].scope;
        let count =
            |this: &mut Self| this.shown(place).iter().map(|(_, items)| items.len()).sum::<usize>();
        let before = count(self);
        let is_text = self.piece(item).kind == Kind::Text;
        is_text && self.chance(50) && self.showing(|this| this.set(item, ""))
            || self.remove(item, scope, &|this| count(this) < before)
    }

    fn change(&mut self, place: &OutputRegion<'p>, items: &[Item<'p>], piece: &Piece) -> bool {
        let kind = self.piece(&items[0]).kind;
        match (&items[0].form, items[0].site()) {
            (_, Some(site)) if is_element(site) => {
                let tries = if self.strategy.may_override || self.strategy.inserts_anywhere {
                    5
                } else {
                    3
                };
                with_stack(|| self.fit(&OutputRegion::inside(site), &piece.inside, tries));
                true
            }
            (Form::Node(id), _) if kind == piece.kind && kind != Kind::Text => {
                self.showing(|this| this.imprint(*id, piece))
            }
            _ => {
                let text = piece
                    .as_attribute()
                    .filter(|_| kind == Kind::Attribute && place.is_top)
                    .map(|(_, value)| value);
                self.showing(|this| this.set_joined(items, text.unwrap_or(&piece.text)))
            }
        }
    }
}
