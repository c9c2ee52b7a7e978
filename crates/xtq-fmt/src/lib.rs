//! Lays queries out. Only white space changes: this crate knows nothing of what a query means.
//!
//! ```
//! use xtq_fmt::{Language, format};
//!
//! let text = "query //book( /title => $t )construct{ $t } (: every title :)";
//! let tidy = "query //book(/title=>$t)\nconstruct {$t} (: every title :)\n";
//! assert_eq!(format(text, Language::Xtq)?, tidy);
//! # Ok::<(), xtq_fmt::Error>(())
//! ```

mod algebra;
mod document;
mod layout;
mod render;
mod rules;
mod trivia;
mod xtq;

use std::fmt;

use rowan::{NodeOrToken, SyntaxNode, WalkEvent};
use xtq_diagnostics::Diagnostic;

use crate::layout::Style;

/// The languages that can be formatted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// XTQ.
    Xtq,
    /// The algebra's own syntax.
    Algebra,
    /// XML-RL.
    Rules,
}

/// Why a text was not formatted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text has these mistakes of syntax.
    Syntax(Vec<Diagnostic>),
    /// The formatted text would differ in more than white space. This is a fault of the formatter.
    Altered,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Error::Syntax(_) => "the text has a syntax error",
            Error::Altered => {
                "formatting would change more than white space, which is a fault in xtq"
            }
        })
    }
}

impl std::error::Error for Error {}

/// `text`, laid out in lines of 100 columns. Its comments, line endings and byte order mark are
/// kept.
pub fn format(text: &str, language: Language) -> Result<String, Error> {
    match language {
        Language::Xtq => format_as::<xtq_syntax::xtq::Xtq>(text),
        Language::Algebra => format_as::<xtq_syntax::alg::Alg>(text),
        Language::Rules => format_as::<xtq_syntax::rules::Rules>(text),
    }
}

fn format_as<L: Style>(text: &str) -> Result<String, Error> {
    let tree = L::parse(text).map_err(Error::Syntax)?;
    let mut formatted = render::render(&tree);
    if text.starts_with('\u{feff}') {
        formatted.insert(0, '\u{feff}');
    }
    if is_the_same(&tree, &formatted) { Ok(formatted) } else { Err(Error::Altered) }
}

/// Whether `text` has the nodes, tokens and comments of `tree`.
fn is_the_same<L: Style>(tree: &SyntaxNode<L>, text: &str) -> bool {
    let outline = |root: &SyntaxNode<L>| {
        root.preorder_with_tokens().filter_map(|event| match event {
            WalkEvent::Enter(NodeOrToken::Node(node)) => Some(Some((node.kind(), String::new()))),
            WalkEvent::Leave(NodeOrToken::Node(_)) => Some(None),
            WalkEvent::Enter(NodeOrToken::Token(token)) if token.kind() != L::WHITESPACE => {
                Some(Some((token.kind(), token.text().to_owned())))
            }
            _ => None,
        })
    };
    L::parse(text).is_ok_and(|other| outline(tree).eq(outline(&other)))
}

#[cfg(test)]
mod tests {
    use xtq_syntax::xtq::Xtq;

    use super::*;

    #[test]
    fn the_guard_allows_only_white_space_to_differ() {
        let tree = Xtq::parse("query /a=>$a (: one :) construct $a/b - 1").unwrap();
        assert!(is_the_same(&tree, "query/a => $a(: one :)\nconstruct $a/b -1"));
        for altered in [
            "query /a=>$a (: one :) construct $a/b-1",
            "query /a=>$a (: one  :) construct $a/b - 1",
            "query /a=>$a construct $a/b - 1",
            "query /a=>$a construct (: one :) $a/b - 1",
            "query /a=>$a (: one :) construct $a/b - 1)",
        ] {
            assert!(!is_the_same(&tree, altered), "{altered}");
        }
    }
}
