//! The kinds of token and node in an XQuery tree.

crate::plumbing::views::kinds! {
    XQuery:
    // Tokens. XQuery reserves no word, so a keyword is a `Word` that is not in a `Name`.
    Whitespace Comment Word Wildcard String Integer Decimal Double Punctuation PragmaText Unknown
    // Tokens of constructors: the `<` of a start tag, text between delimiters, `<!--…-->` and
    // `<?…?>`
    TagStart Characters CommentText InstructionText
    // Modules
    Error Program VersionDecl ModuleDecl QueryBody Name Binding Annotation Property
    BoundarySpaceDecl CollationDecl BaseUriDecl ConstructionDecl OrderingDecl EmptyOrderDecl CopyNamespacesDecl
    DecimalFormatDecl SchemaImport ModuleImport NamespaceDecl DefaultNamespaceDecl ContextItemDecl VariableDecl
    FunctionDecl OptionDecl
    // Types
    SequenceType AnyItem NamedType KindTest FunctionTest MapTest ArrayTest ParenType
    // Clauses
    ForBinding LetBinding Window WhereClause CountClause GroupBy OrderBy
    GroupKey OrderKey Boundary BoundaryVariable SwitchCase TypeCase Catch
    // Expressions
    Sequence Flwor Quantified Switch Typeswitch If Try Or And Comparison Concat Range Arithmetic Combine
    InstanceOf Treat Cast Arrow Unary Validate Extension SimpleMap Path Step Postfix StringLiteral NumberLiteral
    Variable Paren ContextItem Call Ordered DirectElement DirectComment DirectInstruction Computed FunctionRef
    InlineFunction MapConstructor ArrayConstructor StringConstructor UnaryLookup
    // Parts of expressions
    Predicate Arguments Lookup Placeholder ArrowCall Pragma Enclosed DirectAttribute CharData
}

/// So many links of a flat chain count as one level of nesting.
const LINKS_PER_LEVEL: usize = 64;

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
        match self {
            // These are flat here, but each link applies to the result of those before it.
            Arithmetic | Combine | Arrow | SimpleMap | Path | Step | Postfix | Flwor
            | Quantified | Switch | Typeswitch => deepest + 1 + children.len() / LINKS_PER_LEVEL,
            If | Try | Or | And | Comparison | Concat | Range | InstanceOf | Treat | Cast
            | Unary | Validate | Extension | Paren | Call | Ordered | DirectElement | Computed
            | InlineFunction | MapConstructor | ArrayConstructor | StringConstructor
            | UnaryLookup | KindTest | FunctionTest | MapTest | ArrayTest | ParenType => {
                deepest + 1
            }
            _ => deepest,
        }
    }
}

impl crate::plumbing::Kind for SyntaxKind {
    const ERROR: Self = SyntaxKind::Error;
    const UNKNOWN: Self = SyntaxKind::Unknown;
    const ANCHORS: &'static [&'static str] = &[";"];
    const CODE: &'static str = "XPST0003";

    fn is_trivia(self) -> bool {
        SyntaxKind::is_trivia(self)
    }
}
