//! Merged facts as trees: a whole document, or its new facts with the elements around them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use xtq_algebra::facts::Derived;
use xtq_value::{Error, with_stack};
use xtq_xml::{Kind, NodeId, Sink, Tree, TreeBuilder};

use super::objects;
use super::pending::Piece;
use super::store::{Store, owner};

pub(super) struct Written {
    pub(super) tree: Tree,
    /// For each element, a number that it has in every tree of the store.
    pub(super) identities: Vec<(NodeId, i64)>,
}

/// Stands for the parent of a root.
const DOCUMENT: u32 = u32::MAX;

struct Writer<'s> {
    store: &'s Store,
    /// The entries to write, each after its parent. Those of one parent are in their order.
    members: Vec<(u32, u32)>,
    builder: TreeBuilder,
    identities: Option<Vec<i64>>,
    follows_text: bool,
    /// Whether a member of a group has begun or ended since that text.
    is_apart: bool,
}

impl Store {
    fn key_of(&self, entry: u32) -> &[Piece] {
        self.entries.get_index(entry as usize).map_or(&[], |(key, _)| key)
    }

    /// The entry, and then those around it.
    fn lineage(&self, entry: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(entry), |&entry| {
            Some(self.parent(entry)).filter(|&it| it != DOCUMENT)
        })
    }

    fn parent(&self, entry: u32) -> u32 {
        if let [Piece::Member { parent, .. }, ..] = self.key_of(entry) { *parent } else { DOCUMENT }
    }

    fn is_in(&self, entry: u32, wanted: usize) -> bool {
        let root = self.lineage(entry).last().map(|root| self.key_of(root));
        matches!(root, Some([Piece::Root { document, .. }, ..]) if *document as usize == wanted)
    }

    pub(super) fn document(&self, document: usize) -> Result<Written, Error> {
        let entries = (0..self.entries.len() as u32).filter(|&entry| self.is_in(entry, document));
        self.write(entries, None)
    }

    /// `None` if none of the entries is in that document.
    pub(super) fn part_of_document(
        &self,
        document: usize,
        entries: &[u32],
    ) -> Option<Result<Written, Error>> {
        let mut own = entries.iter().filter(|&&entry| self.is_in(entry, document)).peekable();
        own.peek()?;
        Some(self.write(own.flat_map(|&entry| self.lineage(entry)), Some(Vec::new())))
    }

    fn write(
        &self,
        entries: impl Iterator<Item = u32>,
        identities: Option<Vec<i64>>,
    ) -> Result<Written, Error> {
        let mut members = Vec::from_iter(entries.map(|entry| (self.parent(entry), entry)));
        members.sort_by_key(|&(parent, entry)| {
            let entry = &self.entries[entry as usize];
            (parent, entry.place, entry.level, entry.rule, entry.position, entry.order)
        });
        members.dedup();
        let builder = TreeBuilder::new();
        let mut writer = Writer {
            store: self,
            members,
            builder,
            identities,
            follows_text: false,
            is_apart: false,
        };
        writer.members_of(DOCUMENT).for_each(|at| writer.entry(writer.members[at].1));
        let tree = writer
            .builder
            .try_finish()
            .map_err(|error| Error::new("too-large", error.to_string()))?;
        let elements = (0..tree.len()).filter(|&id| tree.kind(id) == Kind::Element);
        let identities = elements.zip(writer.identities.unwrap_or_default()).collect();
        Ok(Written { tree, identities })
    }

    /// The URL and the XML of each file that a document stands for. One with no facts is its bare
    /// root.
    pub(super) fn files(
        &self,
        derived: &Derived,
        document: usize,
        tree: &Tree,
        indent: bool,
    ) -> impl Iterator<Item = (String, String)> + use<> {
        let mut roots =
            Vec::from_iter(self.entries.iter().filter_map(|(key, entry)| match key[0] {
                Piece::Root { document: own, url } if own as usize == document => {
                    Some((entry.rule, entry.order, url))
                }
                _ => None,
            }));
        roots.sort();
        let urls = roots
            .iter()
            .map(|&(.., url)| derived.url.as_deref().unwrap_or(&self.texts.0[url as usize]));
        let written = urls.zip(tree.children(Tree::DOCUMENT)).filter(|_| !derived.is_output);
        let mut files = Vec::from_iter(
            written.map(|(url, root)| (url.to_string(), objects::xml(tree, root, indent))),
        );
        if let (Some(url), []) = (&derived.url, files.as_slice()) {
            let mut bare = TreeBuilder::new();
            derived.root.iter().for_each(|name| bare.start(name));
            files.push((url.to_string(), objects::xml(&bare.finish(), Tree::DOCUMENT, indent)));
        }
        files.into_iter()
    }
}

impl<'s> Writer<'s> {
    fn members_of(&self, parent: u32) -> std::ops::Range<usize> {
        let start = self.members.partition_point(|member| member.0 < parent);
        start..start + self.members[start..].partition_point(|member| member.0 == parent)
    }

    /// An entry's children, and its attributes.
    fn pieces(&self, entry: u32) -> (&'s [Piece], &'s [Piece]) {
        let pieces = &self.store.key_of(entry)[1..];
        let is_child =
            |piece: &Piece| matches!(piece, Piece::Start(_) | Piece::Text(_) | Piece::End);
        let (children, attributes) = pieces.split_at(pieces.partition_point(is_child));
        (children, self.store.reordered.get(&entry).map_or(attributes, |written| written))
    }

    /// Adds what an entry and its groups give to the element around it, which here is called `to`.
    fn add_outer_attributes(&self, entry: u32, to: u32, found: &mut Vec<(u32, Piece)>) {
        found.extend(self.pieces(entry).1.iter().filter(|it| owner(it) == 0).map(|&it| (to, it)));
        for (member, _) in self.owned_members(entry).filter(|&(_, owner)| owner == 0) {
            with_stack(|| self.add_outer_attributes(member, to, found));
        }
    }

    fn owned_members(&self, entry: u32) -> impl Iterator<Item = (u32, u32)> {
        self.members[self.members_of(entry)].iter().filter_map(|&(_, member)| {
            match self.store.key_of(member) {
                [Piece::Member { owner, .. }, ..] => Some((member, *owner)),
                _ => None,
            }
        })
    }

    fn entry(&mut self, entry: u32) {
        let (children, own) = self.pieces(entry);
        let mut attributes =
            Vec::from_iter(own.iter().map(|&it| (owner(&it), it)).filter(|it| it.0 > 0));
        for (member, owner) in self.owned_members(entry).filter(|&(_, owner)| owner > 0) {
            self.add_outer_attributes(member, owner, &mut attributes);
        }
        attributes.sort_by_key(|&(owner, _)| owner);
        let mut attributes = attributes.as_slice();
        let mut members = self.members_of(entry);
        let mut elements = 0;
        for place in 0..=children.len() {
            while let Some(&(_, member)) = self.members[members.clone()].first()
                && self.store.entries[member as usize].place as usize == place
            {
                (members.start, self.is_apart) = (members.start + 1, true);
                with_stack(|| self.entry(member));
                self.is_apart = true;
            }
            let Some(&piece) = children.get(place) else { break };
            self.child(piece);
            if let Piece::Start(_) = piece {
                elements += 1;
                let (own, rest) =
                    attributes.split_at(attributes.partition_point(|it| it.0 == elements));
                attributes = rest;
                self.attributes(own);
                self.identities
                    .iter_mut()
                    .for_each(|all| all.push(i64::from(entry) << 32 | i64::from(elements)));
            }
        }
    }

    fn child(&mut self, piece: Piece) {
        match piece {
            Piece::Start(name) => self.builder.start(&self.store.names.0[name as usize]),
            Piece::Text(text) => {
                self.builder.text(if self.follows_text && self.is_apart { " " } else { "" });
                self.builder.text(&self.store.texts.0[text as usize]);
            }
            _ => self.builder.end(),
        }
        (self.follows_text, self.is_apart) = (matches!(piece, Piece::Text(_)), false);
    }

    /// An attribute that is given several times holds the list of its distinct values.
    fn attributes(&mut self, pieces: &[(u32, Piece)]) {
        let names = &self.store.names.0;
        let texts = &self.store.texts.0;
        let mut prefixes = Vec::new();
        for (_, piece) in pieces {
            if let Piece::Binding { name, .. } = *piece
                && !prefixes.contains(&names[name as usize].prefix())
            {
                prefixes.push(names[name as usize].prefix());
                self.builder.declare(&names[name as usize]);
            }
        }
        let attributes = pieces.iter().filter_map(|(_, piece)| match *piece {
            Piece::Attribute { name, text, .. } => {
                Some((&names[name as usize], &*texts[text as usize]))
            }
            _ => None,
        });
        let is_repeated = |(at, (name, _)): (usize, (&xtq_xml::Name, _))| {
            attributes.clone().take(at).any(|(earlier, _)| earlier.local() == name.local())
        };
        // With distinct names, no attribute can be refused.
        if !attributes.clone().enumerate().any(is_repeated) {
            return attributes.for_each(|(name, text)| drop(self.builder.attribute(name, text)));
        }
        let mut lists: IndexMap<_, (_, IndexSet<&str, FxBuildHasher>), FxBuildHasher> =
            IndexMap::default();
        for (name, text) in attributes {
            lists
                .entry((name.local(), name.namespace()))
                .or_insert((name, IndexSet::default()))
                .1
                .insert(text);
        }
        for (name, values) in lists.into_values() {
            _ = self.builder.attribute(name, &Vec::from_iter(values).join(" "));
        }
    }
}
