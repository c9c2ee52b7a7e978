//! The layout of the algebra's own syntax.

use xtq_syntax::alg::{Alg, SyntaxKind as K, SyntaxNode, parse};

use crate::layout::Gap::*;
use crate::layout::{Gap, INDENT, Layout, Style, syntax};

impl Style for Alg {
    syntax!();

    fn layout(node: &SyntaxNode) -> Layout {
        let ends_in_brackets = || node.last_child().is_some_and(|last| hugs(&last));
        match node.kind() {
            K::Program => Layout::ITEMS,
            K::FunItem => Layout::new(function),
            K::TypeItem | K::LetItem | K::QueryItem if ends_in_brackets() => Layout::SPACED,
            K::TypeItem | K::LetItem | K::QueryItem => {
                Layout::new(
                    |before, _| if matches!(before, "=" | "query") { Line(INDENT) } else { Space },
                )
            }
            K::Parameter => Layout::SPACED,
            K::Annotated => Layout::new(|_, after| if after == ":" { Fill(INDENT) } else { Space }),
            K::ElementType
            | K::AttributeType
            | K::ParenType
            | K::Element
            | K::ComputedElement
            | K::Paren
            | K::Call => Layout::brackets(node, hugs),
            K::SequenceType | K::Sequence => Layout::commas(node, K::Literal),
            K::ChoiceType | K::Logic => Layout::OPERATORS,
            K::Binary => Layout::BINARY,
            K::Prefix => Layout::prefix(node, K::Paren),
            K::If => Layout::conditional(node),
            K::For => {
                Layout::new(|before, _| if before == "do" { Line(INDENT) } else { Space }).aligned()
            }
            K::Where | K::Branch => Layout::new(guarded).aligned(),
            K::Let => Layout::new(binding).aligned(),
            K::Case => Layout::new(case).aligned(),
            _ => Layout::TIGHT,
        }
    }
}

/// Whether what leads up to `node` stays next to it: it is too short to move, or has brackets of
/// its own to break.
fn hugs(node: &SyntaxNode) -> bool {
    match node.kind() {
        K::Variable | K::NamedType | K::Literal => true,
        K::Element | K::ComputedElement | K::Paren | K::Call | K::ElementType | K::ParenType => {
            true
        }
        K::RepeatType | K::Annotated => node.first_child().is_some_and(|operand| hugs(&operand)),
        _ => false,
    }
}

fn function(before: &str, after: &str) -> Gap {
    match (before, after) {
        ("(", _) | (_, "(" | ")" | ";") => Tight,
        (";", _) => Fill(2 * INDENT),
        ("=", _) => Line(INDENT),
        _ => Space,
    }
}

/// `where C do E`, and a branch of `case`.
fn guarded(before: &str, _: &str) -> Gap {
    if matches!(before, "do" | "then" | "=>" | "⇒") { Line(INDENT) } else { Space }
}

/// The body of a `let` is not indented, so that a run of them stands in one column.
fn binding(before: &str, _: &str) -> Gap {
    if matches!(before, "do" | "in") { Line(0) } else { Space }
}

fn case(before: &str, after: &str) -> Gap {
    match (before, after) {
        (_, "|") => Line(INDENT),
        // In line with the branches that follow a bar.
        ("of", _) => Line(INDENT + 2),
        (_, "end") => Line(0),
        _ => Space,
    }
}
