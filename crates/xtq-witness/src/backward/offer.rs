//! Whether an item, or something inside it, can be what is wanted.

use super::Want;
use super::invert::is_constant;
use crate::answer::Piece;
use crate::search::{Strategy, WitnessSearch};
use crate::site::{Form, Item, Site};
use xtq_algebra::Op;
use xtq_functions::xdm::Operator;
use xtq_value::Value;
use xtq_xml::Kind;

impl<'p> WitnessSearch<'p> {
    /// The item, or something inside it, as what is wanted.
    pub(super) fn offer(
        &mut self,
        item: Item<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let is_piece = matches!(want, Want::Piece { .. });
        match (want, item.site().map(|site| (site, site.op()))) {
            (Want::Anything, _) => any_will_do.then_some(item),
            (_, Some((site, Op::Set | Op::Return { .. }))) => {
                self.produce(&site.input(), want, any_will_do)
            }
            (_, Some((site, Op::Cons))) => {
                self.produce_in_one_of(site.operands(), want, any_will_do)
            }
            (_, Some((site, Op::Tuple | Op::Union | Op::Labelled(_) | Op::NewDocument(_))))
                if is_piece =>
            {
                self.produce_in_one_of(site.operands(), want, any_will_do)
            }
            _ => self.attempt(|this| {
                let members = this.members(&item);
                let member = this.likeliest(members).into_iter().next()?;
                match want {
                    Want::Piece { piece, is_top } => {
                        this.offer_as(member, piece, is_top, any_will_do)
                    }
                    _ => any_will_do.then_some(member),
                }
            }),
        }
    }

    /// False if a site is a constructor of something else than is wanted.
    pub(super) fn may_show(&mut self, site: &Site<'p>, want: Want) -> bool {
        match (site.op(), want) {
            (Op::Element(Some(name)), Want::Piece { piece, .. }) => {
                piece.kind == Kind::Element && name.local() == piece.local()
            }
            (Op::Attribute(Some(name)), Want::Piece { piece, .. }) => {
                piece.kind == Kind::Attribute && name.local() == piece.local()
            }
            _ => true,
        }
    }

    /// An item that is no set, if it can come to show as a piece.
    pub(super) fn offer_as(
        &mut self,
        item: Item<'p>,
        piece: &Piece,
        is_top: bool,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        if let Form::Content(id) | Form::Node(id) = item.form
            && (self.draft[id].kind == Kind::Document
                || self.draft[id].kind == Kind::Element && matches!(item.form, Form::Content(_)))
        {
            if piece.kind == Kind::Text && any_will_do {
                return Some(item);
            }
            let is_due = any_will_do
                || !is_top && piece.kind != Kind::Text
                || piece.continues_line
                || self.chance(10);
            let copy = is_due.then(|| {
                self.with_strategy(Strategy { is_showing: true, ..self.strategy }, |this| {
                    this.add_or_reuse(id, piece, any_will_do)
                })
            });
            return copy.flatten().map(|copy| item.with(Form::Node(copy)));
        }
        let own_kind = match (item.site().map(Site::op), &item.form) {
            (Some(Op::Element(_) | Op::NewElement { .. }), _) => Kind::Element,
            (Some(Op::Attribute(_) | Op::Apply(Operator::Attribute)), _) => Kind::Attribute,
            (_, Form::Node(id)) => self.draft[*id].kind,
            _ => {
                if let Value::Node(node) = self.value(&item) {
                    node.kind()
                } else {
                    Kind::Text
                }
            }
        };
        let (kind, local) =
            match piece.as_attribute().filter(|_| is_top && own_kind == Kind::Attribute) {
                Some((local, _)) => (Kind::Attribute, local),
                None => (piece.kind, piece.local()),
            };
        let is_fit = any_will_do
            && own_kind == kind
            && match (&item.form, item.site()) {
                (_, Some(site)) if is_constant(site.expr) && piece.kind != Kind::Text => {
                    self.piece(&item) == *piece
                }
                _ if kind == Kind::Text => {
                    !self.is_constant(&item) || piece.text.contains(self.text(&item).trim())
                }
                _ if local.is_empty() => true,
                (Form::Node(id), _) => {
                    let node = &self.draft[*id];
                    node.name.local() == local
                        || node.is_unnamed
                            && self.rename(
                                *id,
                                piece.name.clone().unwrap_or_else(|| crate::draft::plain(local)),
                            )
                }
                (_, Some(site)) if matches!(kind, Kind::Element | Kind::Attribute) => {
                    self.built_name(site).is_some_and(|name| name.local() == local)
                        || !matches!(site.op(), Op::Element(Some(_)) | Op::Attribute(Some(_)))
                            && self.set_at(&site.input(), local)
                }
                _ => self.piece(&item).local() == local,
            };
        is_fit.then_some(item)
    }

    pub(super) fn add_or_reuse(
        &mut self,
        parent: usize,
        piece: &Piece,
        any_will_do: bool,
    ) -> Option<usize> {
        let is_twin = |&id: &usize| {
            self.draft[id].kind == piece.kind && self.draft[id].name.local() == piece.local()
        };
        let twin =
            self.draft[parent].children.iter().copied().find(is_twin).filter(|_| any_will_do);
        twin.or_else(|| self.add_copy(parent, piece))
    }
}
