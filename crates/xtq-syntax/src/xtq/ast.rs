//! Typed views of the tree. A part that a faulty query lacks is `None`.

use super::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::plumbing::views::{choice, parts, view_tools, views};

view_tools!();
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

/// What a string token stands for.
pub fn unquote(token: &SyntaxToken) -> String {
    crate::plumbing::lexing::unquote(token.text())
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
