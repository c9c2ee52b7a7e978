//! What the answer shows of items, and which items each piece of it comes from.

use xtq_algebra::{Op, Operand};
use xtq_functions::xdm::{Operator, name_in};
use xtq_value::{Value, with_stack};
use xtq_xml::{Kind, Name};

use crate::answer::Piece;
use crate::draft::plain;
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};

/// The expressions that give one list of siblings: the whole answer, or the content of a
/// constructed element.
#[derive(Clone)]
pub(crate) struct OutputRegion<'p> {
    pub(crate) parts: Vec<Site<'p>>,
    pub(crate) is_top: bool,
}

/// A piece, and the items that give it. Only text has several.
pub(crate) type Shown<'p> = (Piece, Vec<Item<'p>>);

pub(crate) fn is_element(site: &Site) -> bool {
    matches!(site.op(), Op::Element(_) | Op::NewElement { .. })
}

impl<'p> OutputRegion<'p> {
    /// The content of a constructor.
    pub(crate) fn inside(site: &Site<'p>) -> OutputRegion<'p> {
        OutputRegion { parts: site.content(), is_top: false }
    }
}

impl<'p> WitnessSearch<'p> {
    /// The items of a place with all grouping undone, each with whether it lay in a set. Between
    /// XQuery's atomic values stands the space that parts them.
    pub(crate) fn leaves(&mut self, place: &OutputRegion<'p>) -> Vec<(Item<'p>, bool)> {
        let mut leaves = Vec::new();
        for part in &place.parts {
            let mut follows_atomic = false;
            for item in self.items(part) {
                let is_atomic = self.is_xdm() && !place.is_top && self.is_atomic(&item);
                if std::mem::replace(&mut follows_atomic, is_atomic) && is_atomic {
                    leaves.push((item.with(Form::Fixed(Value::text(" "))), false));
                }
                self.flatten(item, place.is_top, &mut leaves);
            }
        }
        leaves
    }

    fn is_atomic(&mut self, item: &Item<'p>) -> bool {
        !item.site().is_some_and(is_element) && self.value(item).node().is_none()
    }

    fn flatten(&mut self, item: Item<'p>, in_set: bool, out: &mut Vec<(Item<'p>, bool)>) {
        let (inner, in_set) = match (&item.form, item.site().map(|site| (site, site.op()))) {
            (_, Some((site, Op::Tuple | Op::Union | Op::Labelled(_) | Op::NewDocument(_)))) => {
                (site.operands().iter().flat_map(|part| self.items(part)).collect(), in_set)
            }
            (Form::Set(_), _)
            | (_, Some((_, Op::Set | Op::Cons | Op::Return { .. } | Op::Builtin(_)))) => {
                let members = self.members(&item);
                let is_itself = |only: &Item<'p>| {
                    only.site().zip(item.site()).is_some_and(|(a, b)| std::ptr::eq(a, b))
                };
                if members.first().is_some_and(is_itself) {
                    return out.push((item, in_set));
                }
                (members, true)
            }
            _ if !self.is_xdm() && self.is_null(&item) => return,
            _ => return out.push((item, in_set)),
        };
        inner.into_iter().for_each(|inner| with_stack(|| self.flatten(inner, in_set, out)));
    }

    pub(crate) fn shown(&mut self, place: &OutputRegion<'p>) -> Vec<Shown<'p>> {
        let mut shown: Vec<Shown> = Vec::new();
        for (leaf, in_set) in self.leaves(place) {
            let start = if place.is_top { shown.len() } else { 0 };
            for item in self.opened(leaf, in_set) {
                let piece = with_stack(|| self.piece(&item));
                self.spend(piece.size);
                match shown[start..].iter_mut().rfind(|(last, _)| last.kind != Kind::Attribute) {
                    Some((last, items)) if last.kind == Kind::Text && piece.kind == Kind::Text => {
                        last.text += &piece.text;
                        items.push(item);
                    }
                    _ => shown.push((piece, vec![item])),
                }
            }
        }
        if place.is_top {
            return shown.into_iter().flat_map(|shown| self.lines(shown)).collect();
        }
        shown.retain(|(piece, _)| piece.counts(self.blanks));
        shown.sort_by(|(left, _), (right, _)| left.sort_key().cmp(&right.sort_key()));
        shown
    }

    pub(crate) fn pieces(&mut self, place: &OutputRegion<'p>) -> Vec<Piece> {
        self.shown(place).into_iter().map(|(piece, _)| piece).collect()
    }

    fn lines(&self, (piece, items): Shown<'p>) -> Vec<Shown<'p>> {
        let text = match (piece.kind, &piece.name) {
            (Kind::Text, _) => piece.text,
            (Kind::Attribute, Some(name)) if self.is_xdm() => {
                format!("{}=\"{}\"", name.qualified(), piece.text)
            }
            (Kind::Attribute, _) => String::new(),
            _ => return vec![(piece, items)],
        };
        text.split('\n')
            .filter_map(|line| Some((Piece::line(line, self.blanks)?, items.clone())))
            .collect()
    }

    /// Content and documents show as what they hold.
    fn opened(&mut self, item: Item<'p>, in_set: bool) -> Vec<Item<'p>> {
        let node = match (item.site().is_some(), &item.form) {
            (false, Form::Node(_) | Form::Content(_) | Form::Fixed(_)) => match self.value(&item) {
                Value::Content(node) if matches!(node.kind(), Kind::Element | Kind::Document) => {
                    node
                }
                Value::Node(node) if node.kind() == Kind::Document => node,
                _ => return vec![item],
            },
            _ => return vec![item],
        };
        let inside =
            node.tree.attributes(node.id).filter(|_| !in_set).chain(node.tree.children(node.id));
        let cause = self.handed_on(&item.cause, &item).cause;
        let site = Site { expr: self.main.expr, scope: cause };
        inside.map(|id| self.item_of(&site, Value::Node(node.at(id)))).collect()
    }

    pub(crate) fn piece(&mut self, item: &Item<'p>) -> Piece {
        if let Some(site) = item.site().filter(|site| is_element(site)) {
            return Piece::element(self.built_name(site), self.pieces(&OutputRegion::inside(site)));
        }
        match self.value(item) {
            Value::Node(node) => Piece::of(&node.tree, node.id, self.blanks),
            Value::Built(ref built) if let Ok(node) = built.node() => {
                Piece::of(&node.tree, node.id, self.blanks)
            }
            other => Piece::leaf(Kind::Text, None, other.joined_text().into_owned()),
        }
    }

    /// The name that a constructor gives.
    pub(crate) fn built_name(&mut self, site: &Site<'p>) -> Option<Name> {
        match site.op() {
            Op::Element(Some(name)) | Op::Attribute(Some(name)) => Some(name.clone()),
            Op::NewElement { .. } | Op::Apply(Operator::Attribute) => {
                name_in(&self.value_at(&site.operand(Operand::Name))).ok().cloned()
            }
            _ => Some(plain(&self.text_at(&site.input()))),
        }
    }
}
