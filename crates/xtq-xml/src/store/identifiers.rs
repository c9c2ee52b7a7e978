//! Finds attributes by the identifiers that they give or refer to.

use super::Mark;
use crate::{Kind, NodeId, Tree, is_ncname};

/// One name in an attribute's value.
struct Token {
    attribute: NodeId,
    start: u32,
    length: u32,
}

/// Each list is sorted by text, and then in document order.
#[derive(Default)]
pub(super) struct Identifiers {
    ids: Vec<Token>,
    references: Vec<Token>,
}

impl Tree {
    /// The first element that has an ID, given by `xml:id` or by an attribute that the DTD declares
    /// so.
    #[doc(hidden)]
    pub fn element_with_id(&self, id: &str) -> Option<NodeId> {
        self.parent(self.find_tokens(&self.identifiers().ids, id).next()?)
    }

    /// The IDREF and IDREFS attributes that name an ID, in document order and once for each
    /// mention.
    #[doc(hidden)]
    pub fn references_to(&self, id: &str) -> impl Iterator<Item = NodeId> {
        self.find_tokens(&self.identifiers().references, id)
    }

    /// Whether the DTD makes an attribute's value a list, as IDREFS and NMTOKENS do.
    #[doc(hidden)]
    pub fn holds_tokens(&self, attribute: NodeId) -> bool {
        matches!(self.mark(attribute), Some(Mark::IdRefs | Mark::NmTokens))
    }

    fn identifiers(&self) -> &Identifiers {
        self.identifiers.get_or_init(|| {
            let mut found = Identifiers::default();
            for attribute in (0..self.len()).filter(|&id| self.kind(id) == Kind::Attribute) {
                let value = self.text(attribute);
                let mark = self.mark(attribute);
                let token = |word: &str| {
                    let start = (word.as_ptr().addr() - value.as_ptr().addr()) as u32;
                    is_ncname(word).then_some(Token { attribute, start, length: word.len() as u32 })
                };
                if mark == Some(Mark::Id) || self.name(attribute).qualified() == "xml:id" {
                    found.ids.extend(token(value.trim_ascii()));
                } else if mark == Some(Mark::IdRefs) {
                    found.references.extend(value.split_ascii_whitespace().filter_map(token));
                }
            }
            found.ids.sort_by_key(|token| self.token_text(token));
            found.references.sort_by_key(|token| self.token_text(token));
            Box::new(found)
        })
    }

    fn token_text(&self, token: &Token) -> &str {
        &self.text(token.attribute)[token.start as usize..][..token.length as usize]
    }

    fn find_tokens(&self, tokens: &[Token], text: &str) -> impl Iterator<Item = NodeId> {
        let first = tokens.partition_point(|token| self.token_text(token) < text);
        tokens[first..]
            .iter()
            .take_while(move |token| self.token_text(token) == text)
            .map(|it| it.attribute)
    }
}
