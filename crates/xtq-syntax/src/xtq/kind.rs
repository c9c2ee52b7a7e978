//! The kinds of token and node in an XTQ tree.

crate::plumbing::views::kinds! {
    Xtq:
    // Tokens
    Whitespace Comment Name Keyword Variable String Number Punctuation Unknown
    // Programs
    Error Program Namespace Function Parameters Statement PatternClause WhereClause ConstructClause
    // Types
    NamedType SetType TupleType LabelType OptionType UnionType
    // Patterns
    AllPattern AnyPattern OptionalPattern FoldPattern Chain DocLink InputLink FuncLink GroupLink ValueLink Step Target
    // Patterns over values
    BindValue AtomValue SetValue ParenValue LabelValue ConsValue OptionValue UnionValue TupleValue
    // Expressions
    Literal VariableExpr PathExpr Call If Paren Set Quantifier Key GroupBy OrderBy OrderItem Slice
    Prefix Label Build Binary Tuple List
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
        let depths = children.iter().map(|&(kind, depth)| match (self, kind) {
            // `a=>(…)` reads as one step inwards.
            (Build, Paren) => depth - 1,
            _ => depth,
        });
        match self {
            // Each link applies inside the one before.
            Chain => depths.sum(),
            Step => 1,
            Function | Parameters | Statement | PatternClause | WhereClause | ConstructClause
            | Error | Tuple | AllPattern | TupleValue | Literal | VariableExpr | OrderItem => {
                depths.max().unwrap_or(0)
            }
            PathExpr => depths.sum(),
            _ => depths.max().unwrap_or(0) + 1,
        }
    }
}

impl crate::plumbing::Kind for SyntaxKind {
    const ERROR: Self = SyntaxKind::Error;
    const UNKNOWN: Self = SyntaxKind::Unknown;
    const ANCHORS: &'static [&'static str] = &["declare", "query", "where", "construct"];

    fn is_trivia(self) -> bool {
        SyntaxKind::is_trivia(self)
    }
}
