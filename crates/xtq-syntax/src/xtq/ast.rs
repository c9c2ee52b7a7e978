//! Typed views of the tree. A part that a faulty query lacks is `None`.

use rowan::GreenNode;

use super::{SyntaxKind as K, SyntaxNode, SyntaxToken};

/// A view of the nodes of some kinds.
pub trait View: Sized {
    fn cast(node: SyntaxNode) -> Option<Self>;
}

macro_rules! views {
    ($($name:ident)*) => {$(
        #[derive(Clone, Debug)]
        pub struct $name(pub(super) SyntaxNode);

        impl $name {
            pub fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl View for $name {
            fn cast(node: SyntaxNode) -> Option<Self> {
                (node.kind() == K::$name).then_some($name(node))
            }
        }
    )*};
}

/// A view for each variant, and an enum over them.
macro_rules! choice {
    ($name:ident { $($variant:ident($view:ident))* }) => {
        views!($($view)*);

        #[derive(Clone, Debug)]
        pub enum $name { $($variant($view)),* }

        impl $name {
            pub fn syntax(&self) -> &SyntaxNode {
                match self { $($name::$variant(view) => &view.0),* }
            }
        }

        impl View for $name {
            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(K::$view => Some($name::$variant($view(node))),)*
                    _ => None,
                }
            }
        }
    };
}

/// Accessors: `nth(n)` child of a type, `every` child of a type, or the first `token` of some kinds.
macro_rules! parts {
    ($($view:ident { $($method:ident: $how:ident $what:tt),* })*) => {
        $(impl $view { $(parts!(@$how $method $what);)* })*
    };
    (@nth $method:ident ($n:literal, $part:ty)) => {
        pub fn $method(&self) -> Option<$part> {
            self.0.children().filter_map(<$part>::cast).nth($n)
        }
    };
    (@every $method:ident ($part:ty)) => {
        pub fn $method(&self) -> impl Iterator<Item = $part> + use<> {
            self.0.children().filter_map(<$part>::cast)
        }
    };
    (@token $method:ident ($($kind:ident)|*)) => {
        pub fn $method(&self) -> Option<SyntaxToken> {
            tokens(&self.0).find(|token| matches!(token.kind(), $(K::$kind)|*))
        }
    };
}

views!(Program Namespace Function Parameters Statement PatternClause WhereClause ConstructClause Target OrderItem);

choice!(Type {
    Named(NamedType) Set(SetType) Tuple(TupleType) Label(LabelType) Option(OptionType) Union(UnionType)
});
choice!(Pattern { All(AllPattern) Any(AnyPattern) Optional(OptionalPattern) Fold(FoldPattern) Chain(Chain) });
choice!(Link { Doc(DocLink) Input(InputLink) Func(FuncLink) Group(GroupLink) Value(ValueLink) Step(Step) });
choice!(Value {
    Bind(BindValue) Atom(AtomValue) Set(SetValue) Paren(ParenValue) Label(LabelValue) Cons(ConsValue)
    Option(OptionValue) Union(UnionValue) Tuple(TupleValue)
});
choice!(Expr {
    Literal(Literal) Variable(VariableExpr) Path(PathExpr) Call(Call) If(If) Paren(Paren) Set(Set)
    Quantifier(Quantifier) Key(Key) GroupBy(GroupBy) OrderBy(OrderBy) Slice(Slice) Prefix(Prefix) Label(Label)
    Build(Build) Binary(Binary) Tuple(Tuple) List(List)
});

parts! {
    Program { namespaces: every(Namespace), functions: every(Function), main: nth(0, Statement) }
    Namespace { uri: token(String) }
    Function { parameters: nth(0, Parameters), result: nth(0, Type), body: nth(0, Statement) }
    Parameters { types: every(Type) }
    Statement { query: nth(0, PatternClause), filter: nth(0, WhereClause), construct: nth(0, ConstructClause) }
    PatternClause { pattern: nth(0, Pattern) }
    WhereClause { condition: nth(0, Expr) }
    ConstructClause { result: nth(0, Expr) }

    NamedType { name: token(Name | Keyword | Punctuation) }
    SetType { member: nth(0, Type) }
    TupleType { parts: every(Type) }
    LabelType { label: token(Name), inner: nth(0, Type) }
    OptionType { parts: every(Type) }
    UnionType { parts: every(Type) }

    AllPattern { parts: every(Pattern) }
    AnyPattern { branches: every(Pattern) }
    OptionalPattern { inner: nth(0, Pattern), join: nth(0, Expr) }
    FoldPattern { left: nth(0, Pattern), right: nth(1, Pattern) }
    Chain { links: every(Link) }
    DocLink { file: token(String) }
    FuncLink { value: nth(0, Value) }
    GroupLink { pattern: nth(0, Pattern) }
    ValueLink { value: nth(0, Value) }
    Step { target: nth(0, Target) }
    Target { value: token(Variable | String | Number) }

    BindValue { variable: token(Variable), chain: nth(0, Chain) }
    AtomValue { token: token(String | Number | Keyword | Punctuation) }
    SetValue { member: nth(0, Value) }
    ParenValue { inner: nth(0, Value) }
    LabelValue { label: token(Name), inner: nth(0, Value) }
    ConsValue { head: nth(0, Value), tail: nth(1, Value) }
    OptionValue { parts: every(Value) }
    UnionValue { parts: every(Value) }
    TupleValue { parts: every(Value) }

    Literal { token: token(String | Number | Keyword | Punctuation) }
    VariableExpr { name: token(Variable) }
    PathExpr { start: nth(0, Expr), steps: every(Step) }
    Call { name: token(Name | Keyword), arguments: every(Expr) }
    If { head: nth(0, Call), then: nth(1, Expr), otherwise: nth(2, Expr) }
    Paren { inner: nth(0, Expr) }
    Set { member: nth(0, Expr), filter: nth(0, WhereClause) }
    Quantifier { word: token(Keyword), parts: every(Expr) }
    Key { inner: nth(0, Expr) }
    GroupBy { set: nth(0, Expr), term: nth(1, Expr) }
    OrderBy { set: nth(0, Expr), items: every(OrderItem) }
    OrderItem { value: nth(0, Expr), direction: token(Keyword) }
    Slice { set: nth(0, Expr) }
    Prefix { operator: token(Keyword | Punctuation), operand: nth(0, Expr) }
    Label { label: token(Name), inner: nth(0, Expr) }
    Build { plain_name: token(Name), parts: every(Expr) }
    Binary { left: nth(0, Expr), operator: token(Keyword | Punctuation), right: nth(1, Expr) }
    Tuple { parts: every(Expr) }
    List { operator: token(Keyword | Punctuation), parts: every(Expr) }
}

/// The significant tokens directly in `node`.
pub fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens()
        .filter_map(|child| child.into_token())
        .filter(|token| !token.kind().is_trivia())
}

/// Whether there is a mistake of syntax anywhere in `node`.
pub fn has_errors(node: &SyntaxNode) -> bool {
    node.descendants().any(|inner| inner.kind() == K::Error)
}

/// What a string token stands for.
pub fn unquote(token: &SyntaxToken) -> String {
    let text = token.text();
    let quote = &text[..1];
    text[1..text.len() - 1].replace(&quote.repeat(2), quote)
}

/// A node without its place in any text: equal wherever it stands, and free to cross threads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Detached(GreenNode);

impl Detached {
    pub fn new(node: &SyntaxNode) -> Self {
        Detached(node.green().into_owned())
    }

    /// The node as a root, with offsets that count from its own start.
    pub fn root(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.0.clone())
    }
}

fn word_at(node: &SyntaxNode, position: usize) -> Option<SyntaxToken> {
    tokens(node).nth(position).filter(|token| matches!(token.kind(), K::Name | K::Keyword))
}

impl Namespace {
    pub fn prefix(&self) -> Option<SyntaxToken> {
        word_at(&self.0, 2)
    }
}

impl Function {
    pub fn name(&self) -> Option<SyntaxToken> {
        word_at(&self.0, 1)
    }
}

impl Step {
    /// Whether it looks at any depth.
    pub fn is_deep(&self) -> bool {
        tokens(&self.0).any(|token| token.text() == "//")
    }

    pub fn is_attribute(&self) -> bool {
        tokens(&self.0).any(|token| token.text() == "@")
    }

    /// The name, `*`, `~` or variable after the axis.
    pub fn test(&self) -> Option<SyntaxToken> {
        tokens(&self.0).find(|token| !matches!(token.text(), "/" | "//" | "@"))
    }
}

impl Build {
    pub fn is_attribute(&self) -> bool {
        tokens(&self.0).any(|token| token.text() == "@")
    }
}

impl Slice {
    /// The first position, and the last if there is one.
    pub fn bounds(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        tokens(&self.0).filter(|token| token.kind() == K::Number)
    }
}
