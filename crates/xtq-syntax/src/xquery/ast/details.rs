//! The parts of nodes that keywords or their order tell apart.

use super::*;

/// A piece of an element's content, of an attribute's value, or of a string constructor.
#[derive(Clone, Debug)]
pub enum Part {
    Text(CharData),
    Enclosed(Enclosed),
    /// A direct constructor, in an element's content.
    Constructor(Expr),
}

impl View for Part {
    fn cast(node: SyntaxNode) -> Option<Self> {
        match node.kind() {
            K::CharData => Some(Part::Text(CharData(node))),
            K::Enclosed => Some(Part::Enclosed(Enclosed(node))),
            _ => Expr::cast(node).map(Part::Constructor),
        }
    }
}

#[derive(Clone, Debug)]
pub enum NodeTest {
    Name(Name),
    Kind(KindTest),
}

fn has(node: &SyntaxNode, symbol: &str) -> bool {
    tokens(node).any(|token| token.text() == symbol)
}

/// The first child of its type that follows `symbol`.
fn after<V: View>(node: &SyntaxNode, symbol: &str) -> Option<V> {
    let token = tokens(node).find(|token| token.text() == symbol)?;
    token
        .siblings_with_tokens(rowan::Direction::Next)
        .find_map(|sibling| V::cast(sibling.into_node()?))
}

/// Each operand, with the operator before it.
fn links(node: &SyntaxNode) -> impl Iterator<Item = (Option<SyntaxToken>, Expr)> + use<> {
    let mut operator = None;
    node.children_with_tokens().filter(|child| !child.kind().is_trivia()).filter_map(move |child| {
        match child {
            rowan::NodeOrToken::Token(token) => {
                operator = Some(token);
                None
            }
            rowan::NodeOrToken::Node(node) => Some((operator.take(), Expr::cast(node)?)),
        }
    })
}

/// Accessors that say whether a keyword or a sign stands directly in the node.
macro_rules! flags {
    ($($view:ident { $($method:ident: $symbol:literal),* })*) => {
        $(impl $view { $(pub fn $method(&self) -> bool { has(&self.0, $symbol) })* })*
    };
}

flags! {
    BoundarySpaceDecl { preserves: "preserve" }
    ConstructionDecl { preserves: "preserve" }
    OrderingDecl { is_ordered: "ordered" }
    EmptyOrderDecl { is_greatest: "greatest" }
    CopyNamespacesDecl { preserves: "preserve", inherits: "inherit" }
    DefaultNamespaceDecl { is_for_functions: "function" }
    ContextItemDecl { is_external: "external" }
    VariableDecl { is_external: "external" }
    FunctionDecl { is_external: "external" }
    KindTest { is_nillable: "?" }
    ForBinding { allows_empty: "allowing" }
    Window { is_sliding: "sliding" }
    Boundary { is_only: "only" }
    OrderKey { is_descending: "descending" }
    Quantified { is_every: "every" }
    Cast { only_asks: "castable", allows_empty: "?" }
    Step { is_parent: "..", has_at_sign: "@" }
}

impl VersionDecl {
    pub fn version(&self) -> Option<StringLiteral> {
        after(&self.0, "version")
    }

    pub fn encoding(&self) -> Option<StringLiteral> {
        after(&self.0, "encoding")
    }
}

impl ModuleImport {
    pub fn locations(&self) -> impl Iterator<Item = StringLiteral> + use<> {
        self.0.children().filter_map(StringLiteral::cast).skip(1)
    }
}

impl SequenceType {
    /// `?`, `*` or `+`.
    pub fn occurrence(&self) -> Option<SyntaxToken> {
        tokens(&self.0).find(|token| matches!(token.text(), "?" | "*" | "+"))
    }
}

impl Boundary {
    pub fn position(&self) -> Option<Binding> {
        self.variable("at")
    }

    pub fn previous(&self) -> Option<Binding> {
        self.variable("previous")
    }

    pub fn next(&self) -> Option<Binding> {
        self.variable("next")
    }

    fn variable(&self, keyword: &str) -> Option<Binding> {
        self.0
            .children()
            .filter(|child| child.kind() == K::BoundaryVariable)
            .find_map(|it| after(&it, keyword))
    }
}

impl GroupKey {
    pub fn value(&self) -> Option<Expr> {
        after(&self.0, ":=")
    }

    pub fn collation(&self) -> Option<StringLiteral> {
        after(&self.0, "collation")
    }
}

impl OrderKey {
    /// `None` where the prolog decides.
    pub fn is_empty_greatest(&self) -> Option<bool> {
        has(&self.0, "empty").then(|| has(&self.0, "greatest"))
    }

    pub fn collation(&self) -> Option<StringLiteral> {
        after(&self.0, "collation")
    }
}

impl SwitchCase {
    pub fn values(&self) -> impl Iterator<Item = Expr> + use<> {
        links(&self.0)
            .filter(|(before, _)| before.as_ref().is_some_and(|it| it.text() == "case"))
            .map(|it| it.1)
    }

    pub fn result(&self) -> Option<Expr> {
        after(&self.0, "return")
    }
}

impl Arithmetic {
    /// Each operand, with the operator before it. They apply from left to right.
    pub fn links(&self) -> impl Iterator<Item = (Option<SyntaxToken>, Expr)> + use<> {
        links(&self.0)
    }
}

impl Combine {
    /// Each operand, with the `union`, `|`, `intersect` or `except` before it. They apply from left
    /// to right.
    pub fn links(&self) -> impl Iterator<Item = (Option<SyntaxToken>, Expr)> + use<> {
        links(&self.0)
    }
}

impl Path {
    /// Each step, with the `/` or `//` before it. The first has one if the path starts at the root.
    /// `/` has no steps.
    pub fn links(&self) -> impl Iterator<Item = (Option<SyntaxToken>, Expr)> + use<> {
        links(&self.0)
    }
}

impl Unary {
    /// Whether an odd number of its signs are `-`.
    pub fn negates(&self) -> bool {
        tokens(&self.0).filter(|sign| sign.text() == "-").count() % 2 == 1
    }
}

impl Step {
    /// The axis, if it is spelt out. It is one of XQuery's twelve.
    pub fn axis(&self) -> Option<SyntaxToken> {
        tokens(&self.0).find(|token| token.kind() == K::Word)
    }

    /// `..` has none.
    pub fn test(&self) -> Option<NodeTest> {
        let node = self.0.first_child()?;
        Name::cast(node.clone())
            .map(NodeTest::Name)
            .or_else(|| KindTest::cast(node).map(NodeTest::Kind))
    }
}

impl Arguments {
    /// How many there are, with each `?` counted as one.
    pub fn count(&self) -> usize {
        self.values().count() + self.placeholders().count()
    }
}

impl Computed {
    /// The first braces of `element {…} {…}` and its like.
    pub fn computed_name(&self) -> Option<Enclosed> {
        let mut enclosed = self.0.children().filter_map(Enclosed::cast);
        enclosed.next().filter(|_| enclosed.next().is_some())
    }

    pub fn content(&self) -> Option<Enclosed> {
        self.0.children().filter_map(Enclosed::cast).last()
    }
}
