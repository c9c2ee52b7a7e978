//! The kinds of token and node in the algebra's tree.

crate::plumbing::views::kinds! {
    Alg:
    // Tokens
    Whitespace Comment Name Keyword String Number Punctuation Unknown
    // Programs
    Error Program TypeItem FunItem LetItem QueryItem Parameter
    // Types
    NamedType ElementType AttributeType ParenType RepeatType SequenceType ChoiceType
    // Expressions
    Literal Variable Element ComputedElement Paren Sequence If Where Let For Case Branch Call Annotated Project
    Prefix Binary Logic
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
        let depths = children.iter().map(|&(_, depth)| depth);
        match self {
            Error | TypeItem | FunItem | LetItem | QueryItem | Parameter | NamedType
            | SequenceType | Literal | Variable | Sequence | Branch => depths.max().unwrap_or(0),
            _ => depths.max().unwrap_or(0) + 1,
        }
    }
}

impl crate::plumbing::Kind for SyntaxKind {
    const ERROR: Self = SyntaxKind::Error;
    const UNKNOWN: Self = SyntaxKind::Unknown;
    const ANCHORS: &'static [&'static str] = &["type", "fun", "let", "query"];

    fn is_trivia(self) -> bool {
        SyntaxKind::is_trivia(self)
    }
}
