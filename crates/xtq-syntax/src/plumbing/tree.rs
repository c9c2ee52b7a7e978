//! From the extents that a parser recorded to a rowan tree, and from a tree to its dump.

use std::fmt::Write;

use rowan::{GreenNode, GreenNodeBuilder, Language, NodeOrToken, SyntaxNode, WalkEvent};

use super::record::Extent;
use super::{Kind, Token};

/// The recorded nodes, arranged as a tree.
pub(crate) struct NodeTree<'r, K> {
    nodes: &'r [Extent<K>],
    children: Vec<Vec<usize>>,
    roots: Vec<usize>,
}

impl<'r, K: Kind> NodeTree<'r, K> {
    pub(crate) fn new(nodes: &'r [Extent<K>]) -> Self {
        let mut children = Vec::with_capacity(nodes.len());
        let mut roots: Vec<usize> = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let earlier =
                roots.partition_point(|&root| nodes[root].tokens.start < node.tokens.start);
            children.push(roots.split_off(earlier));
            roots.push(index);
        }
        NodeTree { nodes, children, roots }
    }

    /// The first token of the first node deeper than `limit`, given a node's depth from those of
    /// its children.
    pub(crate) fn deeper_than(
        &self,
        limit: usize,
        depth: impl Fn(K, &[(K, usize)]) -> usize,
    ) -> Option<usize> {
        let mut depths: Vec<(K, usize)> = Vec::with_capacity(self.nodes.len());
        let mut below = Vec::new();
        for (node, children) in self.nodes.iter().zip(&self.children) {
            below.clear();
            below.extend(children.iter().map(|&child| depths[child]));
            let depth = depth(node.kind, &below);
            if depth > limit {
                return Some(node.tokens.start);
            }
            depths.push((node.kind, depth));
        }
        None
    }

    /// The tree over all `tokens`. Trivia goes as far out as it can, so a node starts and ends with
    /// its own text.
    pub(crate) fn build(&self, root: K, tokens: &[Token<K>]) -> GreenNode {
        let mut writer = Writer { builder: GreenNodeBuilder::new(), rest: tokens, written: 0 };
        writer.builder.start_node(root.into());
        let mut pending: Vec<_> =
            self.roots.iter().rev().map(|&root| WalkEvent::Enter(root)).collect();
        while let Some(event) = pending.pop() {
            match event {
                WalkEvent::Enter(index) => {
                    let node = &self.nodes[index];
                    writer.write_up_to(node.tokens.start);
                    if !node.tokens.is_empty() {
                        writer.write_trivia();
                    }
                    writer.builder.start_node(node.kind.into());
                    pending.push(WalkEvent::Leave(index));
                    pending.extend(
                        self.children[index].iter().rev().map(|&child| WalkEvent::Enter(child)),
                    );
                }
                WalkEvent::Leave(index) => {
                    writer.write_up_to(self.nodes[index].tokens.end);
                    writer.builder.finish_node();
                }
            }
        }
        writer.write_up_to(usize::MAX);
        writer.builder.finish_node();
        writer.builder.finish()
    }
}

struct Writer<'w, K> {
    builder: GreenNodeBuilder<'static>,
    rest: &'w [Token<'w, K>],
    /// How many significant tokens are in the tree.
    written: usize,
}

impl<K: Kind> Writer<'_, K> {
    fn write_up_to(&mut self, significant: usize) {
        while self.written < significant && !self.rest.is_empty() {
            self.write_one();
        }
    }

    fn write_trivia(&mut self) {
        while self.rest.first().is_some_and(|token| token.kind.is_trivia()) {
            self.write_one();
        }
    }

    fn write_one(&mut self) {
        if let Some(token) = self.rest.split_off_first() {
            self.builder.token(token.kind.into(), token.text);
            self.written += usize::from(!token.kind.is_trivia());
        }
    }
}

/// A node or a token a line, indented by depth, without the tokens that are `hidden`.
pub(crate) fn dump<L: Language>(root: &SyntaxNode<L>, hidden: L::Kind) -> String {
    let mut dump = String::new();
    let mut indent = 0;
    for event in root.preorder_with_tokens() {
        match event {
            WalkEvent::Enter(NodeOrToken::Node(node)) => {
                _ = writeln!(dump, "{:indent$}{:?} {:?}", "", node.kind(), node.text_range());
                indent += 2;
            }
            WalkEvent::Enter(NodeOrToken::Token(token)) if token.kind() != hidden => {
                _ = writeln!(dump, "{:indent$}{:?} {:?}", "", token.kind(), token.text());
            }
            WalkEvent::Leave(NodeOrToken::Node(_)) => indent -= 2,
            _ => {}
        }
    }
    dump
}
