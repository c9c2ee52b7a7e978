//! The layout of XTQ.

use xtq_syntax::xtq::{SyntaxKind as K, SyntaxNode, Xtq, parse};

use crate::layout::Gap::*;
use crate::layout::{Gap, INDENT, Layout, Style, syntax};

impl Style for Xtq {
    syntax!();

    fn layout(node: &SyntaxNode) -> Layout {
        let parent = node.parent().map(|parent| parent.kind());
        let is_cons = || {
            node.children_with_tokens()
                .any(|child| child.as_token().is_some_and(|token| token.text() == "::"))
        };
        match node.kind() {
            K::Program => Layout::ITEMS,
            K::Namespace => Layout::NAMESPACE,
            K::Function => Layout::new(function),
            K::Statement if parent == Some(K::Function) => {
                Layout::new(|_, _| Line(0)).breaking_with_parent(true)
            }
            K::Statement => Layout::ITEMS,
            K::PatternClause | K::WhereClause | K::ConstructClause | K::OrderItem => Layout::SPACED,
            K::Call if parent == Some(K::If) && node.prev_sibling().is_none() => {
                Layout::new(condition)
            }
            K::Parameters
            | K::SetType
            | K::TupleType
            | K::FuncLink
            | K::GroupLink
            | K::ValueLink
            | K::SetValue
            | K::ParenValue
            | K::Paren
            | K::Set
            | K::Call => Layout::brackets(node, hugs),
            K::AllPattern | K::TupleValue | K::Tuple => Layout::commas(node, K::Literal),
            K::OptionType
            | K::UnionType
            | K::AnyPattern
            | K::OptionValue
            | K::UnionValue
            | K::List => Layout::OPERATORS,
            K::OptionalPattern => Layout::new(join),
            K::FoldPattern => {
                Layout::new(|before, _| if before == ";" { Line(0) } else { Tight }).aligned()
            }
            K::ConsValue | K::Binary if is_cons() => {
                Layout::new(|before, _| if before == "::" { Soft(0) } else { Tight }).aligned()
            }
            K::Binary => Layout::BINARY,
            K::Prefix => Layout::prefix(node, K::Paren),
            K::If => Layout::conditional(node),
            K::Quantifier => Layout::new(quantifier).aligned(),
            K::GroupBy | K::OrderBy => Layout::new(suffix),
            _ => Layout::TIGHT,
        }
    }
}

/// Whether brackets around `node` stay next to it: it is too short to move, or has brackets of its
/// own to break.
fn hugs(node: &SyntaxNode) -> bool {
    match node.kind() {
        K::VariableExpr | K::NamedType | K::AtomValue => true,
        K::Paren | K::Set | K::Call | K::SetValue | K::ParenValue => true,
        K::Build | K::Label => node.last_child().is_some_and(|content| hugs(&content)),
        K::Key | K::Slice => node.first_child().is_some_and(|operand| hugs(&operand)),
        K::BindValue => node.first_child().is_none(),
        _ => false,
    }
}

fn function(before: &str, after: &str) -> Gap {
    match (before, after) {
        ("declare", _) | (_, "as" | "(") => Space,
        ("as", _) => Line(INDENT),
        ("(", _) => Soft(INDENT),
        (_, ")") => Soft(0),
        _ => Tight,
    }
}

/// `if (C)`, which the tree holds as a call.
fn condition(before: &str, after: &str) -> Gap {
    if matches!(before, "if" | ",") && after != ")" { Space } else { Tight }
}

fn join(before: &str, after: &str) -> Gap {
    match (before, after) {
        (_, "on") => Fill(INDENT),
        ("on", _) => Space,
        _ => Tight,
    }
}

fn quantifier(before: &str, after: &str) -> Gap {
    match (before, after) {
        (_, ".") => Tight,
        (".", _) => Line(INDENT),
        _ => Space,
    }
}

/// `groupby T` and `orderby (…)`.
fn suffix(before: &str, after: &str) -> Gap {
    match (before, after) {
        (_, "groupby" | "orderby") => Fill(INDENT),
        ("groupby" | "orderby", _) => Space,
        (",", _) => Fill(2 * INDENT),
        _ => Tight,
    }
}
