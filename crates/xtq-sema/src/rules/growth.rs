//! How a pattern reads a document that is still growing, judged by the heads that make it.
//!
//! Facts merge, so a match may draw on several of them. A pattern is therefore cut into pieces,
//! each of which follows at most one member of each group. A new fact, with the elements around it,
//! then holds all the new matches of every piece, and the pieces are joined by the elements that
//! they share.

use xtq_diagnostics::Span;

use super::hir::{
    Content, Item, NameTest, Node, NodeName, Part, Step, Variable, VariableId, ungrouped,
};

/// A non-monotonic read: one whose result later facts could make false.
#[derive(Clone, Copy)]
pub(super) enum NonMonotonic {
    List(Span),
    Group(Span),
}

pub(super) struct Splitter<'v> {
    pub(super) variables: &'v mut Vec<Variable>,
    pub(super) non_monotonic: Option<NonMonotonic>,
    /// Whether the pattern binds a value that a head has built. Such a value may grow with each
    /// round.
    pub(super) takes_built: bool,
}

/// The nodes in the heads of rules that a step may match.
#[derive(Default)]
struct Candidates<'h> {
    nodes: Vec<&'h Node>,
    /// Whether a match may be inside a group, and so be derived in a later round than the node that
    /// the step starts from.
    grows: bool,
    /// Whether a group may add to the value of an attribute that it matches.
    is_gathered: bool,
}

impl<'h> Candidates<'h> {
    /// `is_later` says whether the parent of `items` is itself made by a group.
    fn add(&mut self, step: &Step, items: &'h [Item], is_later: bool) {
        for (item, is_member) in ungrouped(items) {
            let node = if let Item::Node(node) = item { Some(node) } else { None };
            // A value may hold any nodes.
            if node.is_none_or(|node| may_match(step, node)) {
                self.nodes.extend(node);
                self.grows |= is_later || is_member;
                self.is_gathered |= is_member && step.path.is_attribute;
            }
            if let Some(node) = node.filter(|_| step.path.descends) {
                self.grows |= (is_later || is_member) && matches!(node.content, Content::Each(_));
                self.add(step, node.items(), is_later || is_member);
            }
        }
    }
}

fn may_match(step: &Step, node: &Node) -> bool {
    let local = match &step.path.test {
        NameTest::Any | NameTest::Text => None,
        NameTest::Plain(local)
        | NameTest::AnyNamespace(local)
        | NameTest::Prefixed { local, .. }
        | NameTest::InNamespace { local, .. } => Some(local),
    };
    node.is_attribute == step.path.is_attribute
        && match (&node.name, local) {
            (NodeName::Fixed(name), Some(local)) => name.local() == local,
            _ => true,
        }
}

impl Splitter<'_> {
    /// The pieces of a pattern on a document with these roots, which are [`Item::Node`]s.
    pub(super) fn pieces(&mut self, step: &Step, roots: &[Item]) -> Vec<Step> {
        self.cut(step, &[roots]).0
    }

    /// The pieces of a step, and whether they may match more as groups grow.
    fn cut(&mut self, step: &Step, contents: &[&[Item]]) -> (Vec<Step>, bool) {
        let mut candidates = Candidates::default();
        contents.iter().for_each(|items| candidates.add(step, items, false));
        self.classify_read(step, &candidates);
        let inside: Vec<&[Item]> = candidates.nodes.iter().map(|node| node.items()).collect();
        let mut fixed = Vec::new();
        let mut growing = Vec::new();
        for part in &step.parts {
            match if let Part::Step(below) = part { Some(self.cut(below, &inside)) } else { None } {
                Some((pieces, true)) => growing.push(pieces),
                _ => fixed.push(part.clone()),
            }
        }
        let grows = candidates.grows || !growing.is_empty();
        if growing.iter().map(Vec::len).sum::<usize>() <= 1 {
            return (vec![step.clone()], grows);
        }
        let identity = (growing.len() > 1).then(|| {
            self.variables.push(Variable { name: "$".to_owned(), is_external: false });
            Part::Identity(VariableId(self.variables.len() - 1))
        });
        let pieces = growing.into_iter().flatten().map(|below| {
            let parts = identity
                .iter()
                .cloned()
                .chain(std::mem::take(&mut fixed))
                .chain([Part::Step(below)]);
            Step { parts: parts.collect(), ..step.clone() }
        });
        (pieces.collect(), grows)
    }

    fn classify_read(&mut self, step: &Step, candidates: &Candidates) {
        let binds = step.parts.iter().any(|part| matches!(part, Part::Whole(_) | Part::Node(_)));
        let reads_all =
            binds || step.parts.iter().any(|part| matches!(part, Part::Is(_) | Part::Null));
        if step.list.is_some() {
            self.non_monotonic.get_or_insert(NonMonotonic::List(step.span));
        }
        if reads_all
            && (candidates.is_gathered || candidates.nodes.iter().any(|node| node.holds_group()))
        {
            self.non_monotonic.get_or_insert(NonMonotonic::Group(step.span));
        }
        let takes_node = step.parts.iter().any(|part| matches!(part, Part::Node(_)));
        let is_built = |node: &&Node| takes_node || matches!(node.content, Content::Items(_));
        self.takes_built |= binds && candidates.nodes.iter().any(is_built);
    }
}
