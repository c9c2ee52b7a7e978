//! Adds the nodes that steps ask for.

use xtq_algebra::step::Step;
use xtq_algebra::{Model, Op};
use xtq_functions::xdm::{Axis, NamePattern, NodeTest, Space};
use xtq_xml::{Kind, Name, is_ncname};

use super::Want;
use crate::answer::Piece;
use crate::draft::{Id, plain};
use crate::forward::{OutputRegion, is_element};
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// A node that is yet to be made. With no name, any will do.
pub(super) type Blueprint = (Kind, Option<Name>);

fn name_in(namespace: &str, local: &str, kind: Kind) -> Name {
    let prefix = match namespace {
        XML_NAMESPACE => "xml",
        _ if kind == Kind::Attribute && !namespace.is_empty() => "n",
        _ => "",
    };
    Name::new(prefix, local, namespace)
}

pub(super) fn blueprint_of_step(step: &Step) -> Blueprint {
    let (kind, pattern) = match &step.test {
        NodeTest::Element(pattern) => (Kind::Element, pattern),
        NodeTest::Attribute(pattern) => (Kind::Attribute, pattern),
        _ => return (Kind::Text, None),
    };
    let name = pattern.local.as_deref().map(|local| match &pattern.space {
        Space::Native | Space::Any => plain(local),
        Space::Prefix(prefix) if &**prefix == "xml" => name_in(XML_NAMESPACE, local, kind),
        Space::Prefix(prefix) => Name::new(prefix, local, &format!("urn:{prefix}")),
        Space::Namespace(namespace) => name_in(namespace, local, kind),
    });
    (kind, name)
}

pub(super) fn blueprint_of_test(axis: Axis, test: &NodeTest, want: Want) -> Option<Blueprint> {
    let named = |kind, pattern: &NamePattern| {
        let namespace = pattern.namespace().unwrap_or("");
        let local = pattern.local.as_deref().or((!namespace.is_empty()).then_some("any"));
        (kind, local.map(|local| name_in(namespace, local, kind)))
    };
    Some(match (test, want) {
        (NodeTest::Element(pattern), _) => named(Kind::Element, pattern),
        (NodeTest::Attribute(pattern), _) => named(Kind::Attribute, pattern),
        (NodeTest::Any, _) if axis == Axis::Attribute => (Kind::Attribute, None),
        (NodeTest::Any, Want::Piece { piece, .. }) if piece.kind != Kind::Attribute => {
            (piece.kind, piece.name.clone())
        }
        (NodeTest::Any, _) => (Kind::Element, None),
        (NodeTest::Text | NodeTest::NonBlankText, _) => (Kind::Text, None),
        (NodeTest::Comment, _) => (Kind::Comment, None),
        (NodeTest::Instruction(target), _) => {
            (Kind::ProcessingInstruction, target.as_deref().map(plain))
        }
        (NodeTest::Document(_) | NodeTest::Never, _) => return None,
    })
}

impl<'p> WitnessSearch<'p> {
    /// A node of a step or of a path.
    pub(super) fn produce_node(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let known = self.all_members(site);
        let reuses = any_will_do
            || matches!((site.op(), want), (Op::Path(Model::Content, _), Want::Piece { .. }));
        let picks = if reuses { self.likeliest(known) } else { Vec::new() };
        if let Some(item) = picks.into_iter().find_map(|item| self.offer(item, want, any_will_do)) {
            return Some(item);
        }
        let start = self.obtain(&site.input())?;
        let form = match (site.op(), start.node()) {
            (Op::Path(Model::Content, steps), Some(start)) => {
                Form::Content(self.add_path(start, steps)?)
            }
            (Op::Step(axis, test), Some(start)) => {
                Form::Node(self.add_on_axis(start, *axis, blueprint_of_test(*axis, test, want)?)?)
            }
            (Op::Step(axis, test), None) => {
                return self.produce_in_built(site, &start, blueprint_of_test(*axis, test, want)?);
            }
            _ => return None,
        };
        self.offer(site.item(form), want, true)
    }

    /// A step into an element that the query has built finds what its content gives.
    fn produce_in_built(
        &mut self,
        site: &Site<'p>,
        start: &Item<'p>,
        (kind, name): Blueprint,
    ) -> Option<Item<'p>> {
        let parts = OutputRegion::inside(start.site().filter(|it| is_element(it))?).parts;
        let piece = Piece::leaf(kind, name, String::new());
        self.produce_in_one_of(parts, Want::Piece { piece: &piece, is_top: false }, false)?;
        self.items(site).pop()
    }

    /// A new node at the end of a path. Those on the way may be old.
    pub(super) fn add_path(&mut self, start: Id, steps: &[Step]) -> Option<Id> {
        let Some((step, rest)) = steps.split_first() else { return Some(start) };
        let from = self.main.item(Form::Content(start));
        let known = if rest.is_empty() {
            Vec::new()
        } else {
            self.follow(&self.main.clone(), &from, &steps[..1])
        };
        let known = self.likeliest(known).first().and_then(Item::node);
        let old = |this: &mut Self| this.attempt(|this| this.add_path(known?, rest));
        let new = |this: &mut Self| {
            let axis = if step.descends { Axis::Descendant } else { Axis::Child };
            this.attempt(|this| {
                this.add_on_axis(start, axis, blueprint_of_step(step))
                    .and_then(|id| this.add_path(id, rest))
            })
        };
        if self.chance(self.strategy.reuse) {
            old(self).or_else(|| new(self))
        } else {
            new(self).or_else(|| old(self))
        }
    }

    fn add_on_axis(&mut self, start: Id, axis: Axis, blueprint: Blueprint) -> Option<Id> {
        let sibling = self.draft.place(start).filter(|_| !self.draft.is_root(start));
        match axis {
            Axis::Child | Axis::Attribute if self.draft[start].kind == Kind::Document => {
                self.christen(*self.draft[start].children.first()?, &blueprint)
            }
            Axis::Child | Axis::Attribute => self.add_child(start, None, blueprint),
            Axis::Descendant | Axis::DescendantOrSelf => {
                let mut hosts = self.draft.subtree(start);
                hosts.retain(|&id| self.draft[id].kind == Kind::Element);
                let at = if self.strategy.inserts_anywhere && self.chance(50) {
                    self.below(hosts.len())
                } else {
                    0
                };
                let host = *hosts.get(at)?;
                // An attribute is there once, and closed content takes no more.
                self.add_child(host, None, blueprint.clone()).or_else(|| {
                    let host = self.add_child(host, None, (Kind::Element, None))?;
                    self.add_child(host, None, blueprint)
                })
            }
            Axis::Itself => self.christen(start, &blueprint),
            Axis::FollowingSibling | Axis::Following => {
                let (parent, at) = sibling?;
                let at = if self.chance(30) { at + 1 } else { usize::MAX };
                self.add_child(parent, Some(at), blueprint)
            }
            Axis::PrecedingSibling | Axis::Preceding => {
                self.add_child(sibling?.0, Some(sibling?.1), blueprint)
            }
            Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => {
                let inner =
                    if self.draft[start].kind == Kind::Attribute { sibling?.0 } else { start };
                let wrapped = sibling
                    .filter(|_| inner == start || axis != Axis::Parent)
                    .and_then(|_| self.wrap(inner, blueprint.clone()));
                wrapped.or_else(|| self.christen(self.draft[start].parent?, &blueprint))
            }
        }
    }

    /// Puts a new element around a node, if its parent is only there to hold it.
    fn wrap(&mut self, id: Id, blueprint: Blueprint) -> Option<Id> {
        let mut lineage = self.draft.lineage(id);
        let inner = lineage
            .find(|&id| self.draft[id].parent.is_some_and(|parent| self.draft[parent].is_unnamed));
        drop(lineage);
        let inner = inner.unwrap_or(id);
        let (parent, at) = self
            .draft
            .place(inner)
            .filter(|_| blueprint.0 == Kind::Element && !self.draft.is_root(inner))?;
        let wrapper = self.add_child(parent, Some(at), blueprint)?;
        self.drop_filler(wrapper);
        self.draft.insert(wrapper, 0, inner);
        Some(wrapper)
    }

    /// Gives a node that has no name yet the one of a step.
    pub(super) fn christen(&mut self, id: Id, (kind, name): &Blueprint) -> Option<Id> {
        let node = &self.draft[id];
        let name = name.clone().filter(|_| node.is_unnamed && node.kind == *kind)?;
        self.rename(id, name).then_some(id)
    }

    pub(super) fn rename(&mut self, id: Id, name: Name) -> bool {
        let node = &self.draft[id];
        let is_twin = |&other: &Id| {
            other != id
                && self.draft[other].kind == Kind::Attribute
                && self.draft[other].name.means_same(&name)
        };
        let is_taken = node.kind == Kind::Attribute
            && node.parent.is_some_and(|parent| self.draft[parent].children.iter().any(is_twin));
        let is_free =
            node.is_unnamed || node.name.local() == name.local() || self.strategy.may_override;
        if is_taken || !is_free || !is_ncname(name.local()) {
            return false;
        }
        let node = self.draft.edit(id);
        node.name = name;
        node.is_unnamed = false;
        true
    }

    /// Each filler is another number, so that it joins with nothing and passes for text and in
    /// arithmetic.
    pub(super) fn add_child(
        &mut self,
        parent: Id,
        at: Option<usize>,
        (kind, name): Blueprint,
    ) -> Option<Id> {
        let host = &self.draft[parent];
        let is_twin = |&id: &Id| {
            self.draft[id].kind == kind
                && name.as_ref().is_some_and(|name| self.draft[id].name.means_same(name))
        };
        let is_closed = if kind == Kind::Attribute {
            host.children.iter().any(is_twin)
        } else {
            host.is_shown && !self.strategy.may_override
        };
        if host.kind != Kind::Element || is_closed {
            return None;
        }
        if kind != Kind::Attribute {
            self.drop_filler(parent);
        }
        let count = self.draft[parent].children.len();
        let number = self.draft.len();
        let scattered =
            (self.strategy.inserts_anywhere && self.chance(50)).then(|| self.below(count + 1));
        let mut at = at.or(scattered).unwrap_or(count).min(count);
        let before = self.draft[parent].children[..at]
            .iter()
            .rfind(|&&id| self.draft[id].kind != Kind::Attribute);
        if kind == Kind::Text && before.is_some_and(|&id| self.draft[id].kind == Kind::Text) {
            let gap = self.draft.create(Kind::Element, plain("gap"));
            self.draft.insert(parent, at, gap);
            at += 1;
        }
        let is_unnamed = name.is_none();
        let made_up =
            if kind == Kind::Element { plain("any") } else { plain(&format!("any{number}")) };
        let id = self.draft.create(kind, name.unwrap_or(made_up));
        self.draft.edit(id).is_unnamed = is_unnamed;
        self.draft.insert(parent, at, id);
        let parent_match = if kind == Kind::Element { self.add_text(id) } else { id };
        self.draft.edit(parent_match).text = (number / 2).to_string();
        if kind == Kind::Text {
            // A step matches this node, so adding the next child must not replace it.
            self.draft.annotate(id).written_at = Some(0);
        }
        Some(id)
    }

    pub(super) fn add_text(&mut self, parent: Id) -> Id {
        let id = self.draft.create(Kind::Text, plain(""));
        self.draft.insert(parent, usize::MAX, id);
        id
    }

    fn drop_filler(&mut self, parent: Id) {
        for child in self.draft[parent].children.clone() {
            if self.draft[child].kind == Kind::Text && self.draft[child].written_at.is_none() {
                self.draft.detach(child);
            }
        }
    }
}
