//! The layout of XML-RL.

use xtq_syntax::rules::{Rules, SyntaxKind as K, SyntaxNode, parse};

use crate::layout::Gap::*;
use crate::layout::{Gap, INDENT, Layout, Style, syntax};

impl Style for Rules {
    syntax!();

    fn layout(node: &SyntaxNode) -> Layout {
        match node.kind() {
            K::Program => Layout::ITEMS,
            K::Namespace => Layout::NAMESPACE,
            K::Rule => Layout::new(rule),
            // The goals of one body are set off from the next body.
            K::Body if is_one_of_several(node) => {
                Layout::new(|before, _| if before == "," { Line(INDENT) } else { Tight })
            }
            K::Body => Layout::new(|before, _| if before == "," { Line(0) } else { Tight }),
            K::Step => Layout::new(|before, _| if before == ":" { Space } else { Tight }),
            K::Attributes => Layout::new(|before, _| if before == "@" { Tight } else { Space }),
            K::Tuple | K::Group | K::List | K::Call => Layout::brackets(node, hugs),
            K::Logic => Layout::OPERATORS,
            K::Binary => Layout::BINARY,
            // `not (a)/b` and `not (a, b)` read alike.
            K::Prefix => Layout::new(|before, _| if before == "not" { Space } else { Tight }),
            K::If => Layout::conditional(node),
            _ => Layout::TIGHT,
        }
    }
}

/// Whether brackets around `node` stay next to it: it is too short to move, or has brackets of its
/// own to break.
fn hugs(node: &SyntaxNode) -> bool {
    match node.kind() {
        K::VariableTerm | K::Tuple | K::Group | K::List | K::Call => true,
        K::Step => node.last_child().is_some_and(|content| hugs(&content)),
        _ => false,
    }
}

fn is_one_of_several(body: &SyntaxNode) -> bool {
    body.next_sibling().is_some()
        || body.prev_sibling().is_some_and(|before| before.kind() == K::Body)
}

fn rule(before: &str, after: &str) -> Gap {
    match (before, after) {
        (":-" | "⇐" | ";", _) => Line(INDENT),
        (_, ";" | ".") => Tight,
        _ => Space,
    }
}
