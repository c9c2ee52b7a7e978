//! What names and literal text stand for.

use super::*;
use crate::plumbing::lexing::normalize_line_ends;
use crate::xquery::escapes::{Quoting, decode, is_space};
use crate::xquery::scanning;

/// What stands before the local part of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Qualifier {
    None,
    Prefix(String),
    /// From `Q{uri}`: decoded, and with its white space collapsed.
    Uri(String),
    /// From `*` or `*:local`.
    Any,
}

fn text_of(node: &SyntaxNode) -> String {
    node.first_token().map(|token| token.text().to_owned()).unwrap_or_default()
}

fn collapse(text: &str) -> String {
    text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn split_name(name: &str) -> (Qualifier, String) {
    let braced = name.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    let (qualifier, local) = match (braced, name.split_once(':')) {
        (Some((uri, local)), _) => (Qualifier::Uri(collapse(&decode(uri, Quoting::Uri))), local),
        (_, Some(("*", local))) => (Qualifier::Any, local),
        (_, Some((prefix, local))) => (Qualifier::Prefix(prefix.into()), local),
        _ if name == "*" => (Qualifier::Any, name),
        _ => (Qualifier::None, name),
    };
    (qualifier, local.into())
}

impl Name {
    /// The name as it is written.
    pub fn text(&self) -> String {
        text_of(&self.0)
    }

    /// The qualifier and the local part, which is `*` where any will do.
    pub fn split(&self) -> (Qualifier, String) {
        split_name(&self.text())
    }
}

impl Pragma {
    /// The qualifier and the local part of its name.
    pub fn split_name(&self) -> (Qualifier, String) {
        let text = text_of(&self.0);
        let rest = text.trim_start_matches("(#").trim_start_matches(is_space);
        split_name(&rest[..scanning::expanded_name(rest)])
    }
}

impl StringLiteral {
    pub fn value(&self) -> String {
        let text = text_of(&self.0);
        let quote = if text.starts_with('"') { '"' } else { '\'' };
        decode(
            text.get(1..text.len().saturating_sub(1)).unwrap_or_default(),
            Quoting::String(quote),
        )
    }

    /// The value with its white space collapsed, as a URI literal has it.
    pub fn uri(&self) -> String {
        collapse(&self.value())
    }
}

impl CharData {
    /// The text with references, doubled braces and quotes, and CDATA sections resolved. In an
    /// attribute, white space that is written as itself becomes spaces.
    pub fn value(&self) -> String {
        let text = text_of(&self.0);
        match self.0.parent() {
            Some(parent) if parent.kind() == K::StringConstructor => normalize_line_ends(&text),
            Some(parent) if parent.kind() == K::DirectAttribute => decode(
                &text,
                Quoting::Attribute(if tokens(&parent).any(|it| it.text() == "'") {
                    '\''
                } else {
                    '"'
                }),
            ),
            _ => decode(&text, Quoting::Content),
        }
    }

    /// Whether this is content that `declare boundary-space strip` drops: white space alone,
    /// written as itself.
    pub fn is_boundary_space(&self) -> bool {
        self.0.parent().is_some_and(|parent| parent.kind() == K::DirectElement)
            && text_of(&self.0).chars().all(is_space)
    }
}

impl DirectComment {
    pub fn content(&self) -> String {
        let text = text_of(&self.0);
        normalize_line_ends(
            text.strip_prefix("<!--").and_then(|it| it.strip_suffix("-->")).unwrap_or_default(),
        )
    }
}

impl DirectInstruction {
    pub fn target(&self) -> String {
        self.halves().0
    }

    pub fn content(&self) -> String {
        self.halves().1
    }

    fn halves(&self) -> (String, String) {
        let text = text_of(&self.0);
        let inside =
            text.strip_prefix("<?").and_then(|it| it.strip_suffix("?>")).unwrap_or_default();
        let (target, content) = inside.split_once(is_space).unwrap_or((inside, ""));
        (target.into(), normalize_line_ends(content.trim_start_matches(is_space)))
    }
}
