//! The facts so far, merged: the XML-RL paper's operator C.
//!
//! An *entry* is a root or a member of a group, without the groups in it. Its key is all that it
//! holds and where it stands, so facts that differ only in their groups share their entries, and
//! equal members count once.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use xtq_algebra::facts::Slot;
use xtq_xml::Name;

use super::pending::{Names, Part, PendingFact, Piece, Texts};

#[derive(Default)]
pub(super) struct Store {
    pub(super) names: Names,
    pub(super) texts: Texts,
    /// A key is its place, its children, and then its attributes in the order of their names'
    /// numbers.
    pub(super) entries: IndexMap<Box<[Piece]>, Entry, FxBuildHasher>,
    /// The attributes of an entry as they are to be written, where that is in another order.
    pub(super) reordered: FxHashMap<u32, Box<[Piece]>>,
    /// The name of the root of each document and URL.
    roots: FxHashMap<Piece, Piece>,
    /// How many entries there were when the round began.
    settled: usize,
    claims: Vec<Claim>,
    ranks: Vec<u32>,
    ticks: u64,
    numbered: u32,
    key: Vec<Piece>,
    parents: Vec<u32>,
}

/// Its rule is the first that derives it, and its order that of the first derivation by that rule.
pub(super) struct Entry {
    pub(super) place: u32,
    pub(super) level: u32,
    pub(super) rule: u32,
    pub(super) position: u32,
    pub(super) order: Order,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Order {
    Settled(u32),
    /// By this claim of the current round.
    Claimed(u32),
}

/// The earliest derivation of an entry in this round. Naive and semi-naive evaluation come upon
/// derivations in different orders, and agree on this one.
struct Claim {
    entry: u32,
    ranks: Range<usize>,
    tick: u64,
}

pub(super) struct Derivation<'a> {
    pub(super) document: usize,
    pub(super) url: &'a str,
    pub(super) rule: u32,
    pub(super) ranks: &'a [u32],
}

/// What a fact took, in bytes: all of it, and what was new.
#[derive(Clone, Copy, Default)]
pub(super) struct Added {
    pub(super) size: usize,
    pub(super) new_size: usize,
}

pub(super) fn owner(attribute: &Piece) -> u32 {
    match *attribute {
        Piece::Attribute { owner, .. } | Piece::Binding { owner, .. } => owner,
        _ => 0,
    }
}

impl Store {
    /// Fails with both names if the document has another root.
    pub(super) fn add(
        &mut self,
        pending: &PendingFact,
        derivation: &Derivation,
    ) -> Result<Added, [Name; 2]> {
        let mut added = Added::default();
        self.parents.clear();
        for part in pending.parts() {
            let place = match self.parents.get(part.parent) {
                Some(&parent) => Piece::Member { parent, owner: part.owner, twin: part.slot.twin },
                None => Piece::Root {
                    document: derivation.document as u32,
                    url: self.texts.number(derivation.url),
                },
            };
            self.make_key(place, part);
            let size = part.length + size_of_val(self.key.as_slice());
            let entry = match self.entries.get_index_of(self.key.as_slice()) {
                Some(known) => known,
                None => {
                    added.new_size += size;
                    self.insert()?
                }
            };
            added.size += size;
            self.claim(entry, part, derivation);
            self.parents.push(entry as u32);
        }
        Ok(added)
    }

    fn make_key(&mut self, place: Piece, part: &Part) {
        self.key.clear();
        self.key.push(place);
        self.key.extend(part.children.iter().chain(&part.attributes));
        self.key[1 + part.children.len()..].sort_by_key(|attribute| match *attribute {
            Piece::Attribute { owner, name, .. } | Piece::Binding { owner, name } => (owner, name),
            _ => (0, 0),
        });
    }

    fn insert(&mut self) -> Result<usize, [Name; 2]> {
        if let [place @ Piece::Root { .. }, start @ Piece::Start(new), ..] = self.key[..]
            && let Some(Piece::Start(old)) = self.roots.insert(place, start)
        {
            return Err([old, new].map(|name| self.names.0[name as usize].clone()));
        }
        let unclaimed =
            Entry { place: 0, level: 0, rule: u32::MAX, position: 0, order: Order::Settled(0) };
        Ok(self.entries.insert_full(self.key.as_slice().into(), unclaimed).0)
    }

    /// Makes this derivation the entry's own, if it is the earliest.
    fn claim(&mut self, at: usize, part: &Part, Derivation { rule, ranks, .. }: &Derivation) {
        let entry = &mut self.entries[at];
        let rival =
            if let Order::Claimed(claim) = entry.order { Some(claim as usize) } else { None };
        let rival_ranks =
            rival.map(|claim| self.claims[claim].ranks.clone()).filter(|_| entry.rule == *rule);
        if entry.rule <= *rule
            && rival_ranks.clone().is_none_or(|known| self.ranks[known] <= **ranks)
        {
            return;
        }
        let room = rival_ranks.unwrap_or(self.ranks.len()..self.ranks.len() + ranks.len());
        self.ranks.resize(self.ranks.len().max(room.end), 0);
        self.ranks[room.clone()].copy_from_slice(ranks);
        self.ticks += 1;
        let claim = Claim { entry: at as u32, ranks: room, tick: self.ticks };
        let number = rival.unwrap_or(self.claims.len());
        match self.claims.get_mut(number) {
            Some(earlier) => *earlier = claim,
            None => self.claims.push(claim),
        }
        let Slot { level, position, .. } = part.slot;
        *entry = Entry {
            place: part.place,
            level,
            rule: *rule,
            position,
            order: Order::Claimed(number as u32),
        };
        if self.key.ends_with(&part.attributes) {
            self.reordered.remove(&(at as u32));
        } else {
            self.reordered.insert(at as u32, part.attributes.as_slice().into());
        }
    }

    /// Gives the entries of this round their order, and returns the new ones in it.
    pub(super) fn end_round(&mut self) -> Vec<u32> {
        let Store { claims, entries, ranks, numbered, .. } = self;
        let key = |claim: &Claim| {
            (entries[claim.entry as usize].rule, &ranks[claim.ranks.clone()], claim.tick)
        };
        claims.sort_unstable_by(|left, right| key(left).cmp(&key(right)));
        for claim in claims.iter() {
            entries[claim.entry as usize].order = Order::Settled(*numbered);
            *numbered += 1;
        }
        ranks.clear();
        let settled = std::mem::replace(&mut self.settled, entries.len());
        claims
            .drain(..)
            .map(|claim| claim.entry)
            .filter(|&entry| entry as usize >= settled)
            .collect()
    }
}
