//! The terms in which a language states its layout, and the layouts that the languages share.

use rowan::{Language, SyntaxNode};
use xtq_diagnostics::Diagnostic;

/// What the formatter must know of a language.
pub(crate) trait Style: Language {
    const WHITESPACE: Self::Kind;
    const COMMENT: Self::Kind;

    /// The tree of a text with no mistakes, or the mistakes.
    fn parse(text: &str) -> Result<SyntaxNode<Self>, Vec<Diagnostic>>;

    fn layout(node: &SyntaxNode<Self>) -> Layout;
}

/// The part of a [`Style`] that is alike in every language. It expects `K`, `SyntaxNode` and
/// `parse` in scope.
macro_rules! syntax {
    () => {
        const WHITESPACE: K = K::Whitespace;
        const COMMENT: K = K::Comment;

        fn parse(text: &str) -> Result<SyntaxNode, Vec<xtq_diagnostics::Diagnostic>> {
            let parse = parse(text);
            match parse.diagnostics() {
                [] => Ok(parse.program().syntax().clone()),
                mistakes => Err(mistakes.to_vec()),
            }
        }
    };
}

pub(crate) use syntax;

pub(crate) const INDENT: isize = 2;

/// What stands between two children of a node. After a gap that may end the line, the children up
/// to the next such gap are indented by the number given.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Gap {
    Tight,
    Space,
    /// Nothing, or a new line if the node does not fit on one.
    Soft(isize),
    /// A space, or a new line if the node does not fit on one.
    Line(isize),
    /// A space, or a new line if what follows does not fit on this one.
    Fill(isize),
    /// A new line, and a blank one too if the text has any here.
    Item,
}

/// How the children of a node are laid out.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    /// Chooses a gap from the texts of the children before and after it. A child that is a node has
    /// the empty text.
    pub(crate) gap: fn(&str, &str) -> Gap,
    /// Whether it takes several lines whenever its parent does.
    pub(crate) breaks_with_parent: bool,
    /// Whether its lines are indented from the column where it starts, and not from the start of
    /// that line.
    pub(crate) aligned: bool,
}

impl Layout {
    pub(crate) const TIGHT: Layout = Layout::new(|_, _| Gap::Tight);
    pub(crate) const SPACED: Layout = Layout::new(|_, _| Gap::Space);
    pub(crate) const ITEMS: Layout = Layout::new(|_, _| Gap::Item);
    pub(crate) const NAMESPACE: Layout =
        Layout::new(|_, after| if matches!(after, ";" | ".") { Gap::Tight } else { Gap::Space });
    /// Operands of equal rank, each on a line that its operator opens.
    pub(crate) const OPERATORS: Layout =
        Layout::new(|before, _| if before.is_empty() { Gap::Line(0) } else { Gap::Space })
            .aligned();
    pub(crate) const BINARY: Layout =
        Layout::new(|before, _| if before.is_empty() { Gap::Line(INDENT) } else { Gap::Space })
            .aligned();

    pub(crate) const fn new(gap: fn(&str, &str) -> Gap) -> Layout {
        Layout { gap, breaks_with_parent: false, aligned: false }
    }

    pub(crate) const fn aligned(self) -> Layout {
        Layout { aligned: true, ..self }
    }

    pub(crate) const fn breaking_with_parent(self, breaks_with_parent: bool) -> Layout {
        Layout { breaks_with_parent, ..self }
    }

    /// Brackets, with any name before them. Those that hold one thing that `hugs` never break
    /// themselves, so that `{a=>(` and `)}` each stay on one line.
    pub(crate) fn brackets<L: Style>(
        node: &SyntaxNode<L>,
        hugs: fn(&SyntaxNode<L>) -> bool,
    ) -> Layout {
        let has_comment = node.children_with_tokens().any(|child| child.kind() == L::COMMENT);
        let only = node.first_child().filter(|child| child.next_sibling().is_none());
        if !has_comment && only.is_some_and(|child| hugs(&child)) {
            return Layout::TIGHT;
        }
        Layout::new(|before, after| match (before, after) {
            _ if is_opener(before) && is_closer(after) => Gap::Tight,
            _ if is_opener(before) => Gap::Soft(INDENT),
            _ if is_closer(after) => Gap::Soft(0),
            ("," | ";", _) | ("", "") => Gap::Line(INDENT),
            _ => Gap::Tight,
        })
    }

    /// Items between commas: one a line, but as many as fit if all are constants.
    pub(crate) fn commas<L: Style>(node: &SyntaxNode<L>, constant: L::Kind) -> Layout {
        let gap: fn(&str, &str) -> Gap = match node.children().all(|child| child.kind() == constant)
        {
            true => |before, _| if before == "," { Gap::Fill(0) } else { Gap::Tight },
            false => |before, _| if before == "," { Gap::Line(0) } else { Gap::Tight },
        };
        let is_enclosed = node.next_sibling().is_none()
            && node.prev_sibling().is_none()
            && node
                .parent()
                .and_then(|parent| parent.last_child_or_token())
                .is_some_and(|last| last.as_token().is_some_and(|token| is_closer(token.text())));
        Layout::new(gap).aligned().breaking_with_parent(is_enclosed)
    }

    /// `-E` and `not E`.
    pub(crate) fn prefix<L: Style>(node: &SyntaxNode<L>, parenthesis: L::Kind) -> Layout {
        match node.first_child().is_some_and(|operand| operand.kind() == parenthesis) {
            true => Layout::TIGHT,
            false => Layout::new(|before, _| if before == "not" { Gap::Space } else { Gap::Tight }),
        }
    }

    /// `if C then A else B`. An `if` after `else` continues the chain without further indentation.
    pub(crate) fn conditional<L: Style>(node: &SyntaxNode<L>) -> Layout {
        let goes_on = node.next_sibling().is_none()
            && node.parent().is_some_and(|parent| parent.kind() == node.kind());
        let ladder = Layout::new(|before, after| match (before, after) {
            ("then", _) => Gap::Fill(INDENT),
            (_, "else") => Gap::Line(0),
            _ => Gap::Space,
        });
        if goes_on { ladder.breaking_with_parent(true) } else { ladder.aligned() }
    }
}

pub(crate) fn is_opener(text: &str) -> bool {
    matches!(text, "(" | "[" | "{")
}

pub(crate) fn is_closer(text: &str) -> bool {
    matches!(text, ")" | "]" | "}")
}
