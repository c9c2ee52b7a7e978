//! One fact, cut into what is fixed in it and the members of its groups.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use xtq_algebra::facts::Slot;
use xtq_value::{Node, Text, Value};
use xtq_xml::Name;

use super::objects::{self, Event};

/// Numbers each distinct name.
#[derive(Default)]
pub(super) struct Names(pub(super) IndexSet<Name, FxBuildHasher>);

/// Numbers each distinct text.
#[derive(Default)]
pub(super) struct Texts(pub(super) IndexSet<Text, FxBuildHasher>);

impl Names {
    fn number(&mut self, name: &Name) -> u32 {
        self.0.get_index_of(name).unwrap_or_else(|| self.0.insert_full(name.clone()).0) as u32
    }
}

impl Texts {
    pub(super) fn find(&self, text: &str) -> Option<u32> {
        self.0.get_index_of(text).map(|at| at as u32)
    }

    pub(super) fn number(&mut self, text: &str) -> u32 {
        self.find(text).unwrap_or_else(|| self.0.insert_full(text.into()).0 as u32)
    }
}

/// Names and texts stand by their numbers. The elements of a part count from 1, and 0 is the one
/// around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    /// Opens a part's key: the entry that holds it, its element there, and which of that element's
    /// groups.
    Member {
        parent: u32,
        owner: u32,
        twin: u32,
    },
    /// Opens the key of a root instead.
    Root {
        document: u32,
        url: u32,
    },
    Start(u32),
    Text(u32),
    End,
    Attribute {
        owner: u32,
        name: u32,
        text: u32,
    },
    /// A prefix that some text seems to use, as `xsi:type="xs:int"` uses `xs`.
    Binding {
        owner: u32,
        name: u32,
    },
}

/// The root of a fact or a member of a group, without the groups in it.
#[derive(Default)]
pub(super) struct Part {
    /// The part that holds it, its element there, and how many of that part's `children` come
    /// before it.
    pub(super) parent: usize,
    pub(super) owner: u32,
    pub(super) place: u32,
    pub(super) slot: Slot,
    pub(super) children: Vec<Piece>,
    pub(super) attributes: Vec<Piece>,
    /// The bytes of its texts.
    pub(super) length: usize,
    elements: u32,
    open: Vec<u32>,
}

/// Its buffers serve one fact after another.
#[derive(Default)]
pub(super) struct PendingFact {
    /// Each comes after its parent.
    parts: Vec<Part>,
    used: usize,
    current: usize,
}

impl Part {
    fn open_element(&self) -> u32 {
        self.open.last().copied().unwrap_or(0)
    }

    fn text(&mut self, texts: &mut Texts, text: &str) {
        self.length += text.len();
        self.children.extend((!text.is_empty()).then(|| Piece::Text(texts.number(text))));
    }

    fn attribute(&mut self, name: u32, texts: &mut Texts, text: &str) {
        self.length += text.len();
        self.attributes.push(Piece::Attribute {
            owner: self.open_element(),
            name,
            text: texts.number(text),
        });
    }
}

impl PendingFact {
    pub(super) fn parts(&self) -> &[Part] {
        &self.parts[..self.used]
    }

    pub(super) fn clear(&mut self) {
        self.used = 0;
        self.start_part();
    }

    fn part(&mut self) -> &mut Part {
        &mut self.parts[self.current]
    }

    fn start_part(&mut self) -> &mut Part {
        (self.current, self.used) = (self.used, self.used + 1);
        self.parts.resize_with(self.used.max(self.parts.len()), Part::default);
        let part = self.part();
        (part.elements, part.length) = (0, 0);
        part.children.clear();
        part.attributes.clear();
        part.open.clear();
        part
    }

    /// Returns what [`PendingFact::end_member`] needs.
    pub(super) fn start_member(&mut self, slot: Slot) -> usize {
        let parent = self.current;
        let owner = self.part().open_element();
        let place = self.part().children.len();
        let part = self.start_part();
        (part.parent, part.owner, part.place, part.slot) = (parent, owner, place as u32, slot);
        parent
    }

    pub(super) fn end_member(&mut self, parent: usize) {
        self.current = parent;
    }

    pub(super) fn start(&mut self, names: &mut Names, name: &Name) {
        let part = self.part();
        part.elements += 1;
        part.open.push(part.elements);
        part.children.push(Piece::Start(names.number(name)));
    }

    pub(super) fn end(&mut self) {
        self.part().open.pop();
        self.part().children.push(Piece::End);
    }

    /// A list's values stand with a space between them, and an empty list gives no attribute.
    pub(super) fn attribute(
        &mut self,
        names: &mut Names,
        texts: &mut Texts,
        name: &Name,
        value: &Value,
    ) {
        let mut all = value.members().map(objects::text);
        if let Some(first) = all.next() {
            let text = all.fold(first, |text, next| text + " " + next);
            self.part().attribute(names.number(name), texts, &text);
        }
    }

    /// A value, or those of a list, with a space between any two that are text.
    pub(super) fn values(&mut self, names: &mut Names, texts: &mut Texts, values: &Value) {
        let mut follows_text = false;
        for value in values.members() {
            let before = self.part().children.len();
            match value {
                Value::Content(node) | Value::Node(node) if !value.is_string() => {
                    self.copy(names, texts, node, matches!(value, Value::Node(_)));
                }
                _ => self.part().text(texts, &objects::text(value)),
            }
            let children = &mut self.part().children;
            if follows_text && matches!(children.get(before), Some(Piece::Text(_))) {
                children.insert(before, Piece::Text(texts.number(" ")));
            }
            follows_text |= children.len() > before;
            follows_text &= matches!(children.last(), Some(Piece::Text(_)));
        }
    }

    fn copy(&mut self, names: &mut Names, texts: &mut Texts, node: &Node, with_itself: bool) {
        let tree = &node.tree;
        objects::visit(node, with_itself, |event| {
            let id = match event {
                Event::Start(id) => return self.start(names, tree.name(id)),
                Event::End => return self.end(),
                Event::Attribute(id, text) => {
                    self.part().attribute(names.number(tree.name(id)), texts, text);
                    id
                }
                Event::Text(id, text) => {
                    self.part().text(texts, text);
                    id
                }
            };
            let owner = self.part().open_element();
            let attributes = &mut self.part().attributes;
            tree.for_bindings_used_by(id, |it| {
                attributes.push(Piece::Binding { owner, name: names.number(it) })
            });
        });
    }
}
