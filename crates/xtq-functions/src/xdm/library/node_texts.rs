//! The string values of the long nodes that a query is working through.
//!
//! `substring($node, $i, 1)` in a loop needs an index of the node's characters. So a long node that
//! is read a second time is copied into a [`Text`], which has one.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use xtq_xml::{NodeId, Tree};

use crate::{Error, Node, Text};

const MAX_CACHED: usize = 4;

#[derive(Default)]
pub(crate) struct NodeTexts(VecDeque<Cached>);

struct Cached {
    /// Keeps the tree's address from being reused, but does not keep its nodes alive.
    tree: Weak<Tree>,
    id: NodeId,
    text: Option<Text>,
}

impl NodeTexts {
    /// The node's text, if it is long and was asked for recently.
    pub(super) fn get(&mut self, node: &Node) -> Result<Option<&Text>, Error> {
        let text = node.tree.text(node.id);
        if text.len() <= Text::SHORT {
            return Ok(None);
        }
        let is_same = |it: &Cached| it.id == node.id && it.tree.as_ptr() == Arc::as_ptr(&node.tree);
        let Some(at) = self.0.iter().position(is_same) else {
            // Nodes that were read only once go first, so they cannot push out one in steady use.
            if self.0.len() == MAX_CACHED {
                let unused = self.0.iter().take(MAX_CACHED - 1).position(|it| it.text.is_none());
                self.0.remove(unused.unwrap_or(0));
            }
            self.0.push_back(Cached { tree: Arc::downgrade(&node.tree), id: node.id, text: None });
            return Ok(None);
        };
        let cached = &mut self.0[at].text;
        if cached.is_none() {
            *cached = Some(Text::copy(text)?);
        }
        Ok(cached.as_ref())
    }
}

impl std::fmt::Debug for NodeTexts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("NodeTexts").finish_non_exhaustive()
    }
}
