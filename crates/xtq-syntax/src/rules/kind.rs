//! The kinds of token and node in a tree of rules.

crate::plumbing::views::kinds! {
    Rules:
    // Tokens
    Whitespace Comment Name Variable ListVariable String Number Url Punctuation Unknown
    // Programs
    Error Program Namespace Rule Body
    // Terms
    Pattern Step Literal VariableTerm Selection Tuple Attributes Group List Call If Prefix Binary Logic
}

impl SyntaxKind {
    /// White space and comments.
    pub fn is_trivia(self) -> bool {
        matches!(self, SyntaxKind::Whitespace | SyntaxKind::Comment)
    }

    /// How deep a node is, given its children. It bounds the depth of all that later stages build
    /// from the node.
    pub(super) fn nesting(self, children: &[(SyntaxKind, usize)]) -> usize {
        use SyntaxKind::*;
        let deepest = children.iter().map(|&(_, depth)| depth).max().unwrap_or(0);
        deepest
            + usize::from(!matches!(
                self,
                Error | Namespace | Rule | Body | Pattern | Literal | VariableTerm
            ))
    }
}

impl crate::plumbing::Kind for SyntaxKind {
    const ERROR: Self = SyntaxKind::Error;
    const UNKNOWN: Self = SyntaxKind::Unknown;
    const ANCHORS: &'static [&'static str] = &[":-", ";", "."];

    fn is_trivia(self) -> bool {
        SyntaxKind::is_trivia(self)
    }
}
