//! Typed views of the tree. A part that a faulty program lacks is `None`.
//!
//! So is the `inner` of `()` and the `content` of `a[]`, where it means the empty sequence.

use xtq_diagnostics::Span;

use super::lexer::unescape;
use super::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::byte_span;
use crate::plumbing::views::{choice, parts, view_tools, views};

view_tools!();
views!(Program Parameter Branch);

choice!(Item { Type(TypeItem) Fun(FunItem) Let(LetItem) Query(QueryItem) });
choice!(Type {
    Named(NamedType) Element(ElementType) Attribute(AttributeType) Paren(ParenType) Repeat(RepeatType)
    Sequence(SequenceType) Choice(ChoiceType)
});
choice!(Expr {
    Literal(Literal) Variable(Variable) Element(Element) ComputedElement(ComputedElement) Paren(Paren)
    Sequence(Sequence) If(If) Where(Where) Let(Let) For(For) Case(Case) Call(Call) Annotated(Annotated)
    Project(Project) Prefix(Prefix) Binary(Binary) Logic(Logic)
});

parts! {
    Program { items: every(Item) }
    TypeItem { name: token(Name), body: nth(0, Type) }
    FunItem { name: token(Name), parameters: every(Parameter), result: nth(0, Type), body: nth(0, Expr) }
    Parameter { name: token(Name), declared: nth(0, Type) }
    LetItem { name: token(Name), declared: nth(0, Type), value: nth(0, Expr) }
    QueryItem { body: nth(0, Expr) }

    NamedType { name: token(Name) }
    // No `tag` is the wildcard.
    ElementType { tag: token(Name), content: nth(0, Type) }
    AttributeType { tag: token(Name), content: nth(0, Type) }
    ParenType { inner: nth(0, Type) }
    RepeatType { inner: nth(0, Type), operator: token(Punctuation) }
    SequenceType { parts: every(Type) }
    ChoiceType { parts: every(Type) }

    Literal { token: token(String | Number | Keyword) }
    Variable { name: token(Name) }
    Element { tag: token(Name), content: nth(0, Expr) }
    ComputedElement { name: nth(0, Expr), content: nth(1, Expr) }
    Paren { inner: nth(0, Expr) }
    Sequence { parts: every(Expr) }
    If { condition: nth(0, Expr), then: nth(1, Expr), otherwise: nth(2, Expr) }
    Where { condition: nth(0, Expr), body: nth(1, Expr) }
    Let { name: token(Name), declared: nth(0, Type), value: nth(0, Expr), body: nth(1, Expr) }
    For { name: token(Name), source: nth(0, Expr), body: nth(1, Expr) }
    Case { subject: nth(0, Expr), branches: every(Branch) }
    Branch { name: token(Name), body: nth(0, Expr) }
    // Also `not(…)`, and `error` with or without its brackets.
    Call { name: token(Name | Keyword), arguments: every(Expr) }
    Annotated { inner: nth(0, Expr), declared: nth(0, Type) }
    Project { source: nth(0, Expr), tag: token(Name) }
    // `-` or `not`.
    Prefix { operator: token(Keyword | Punctuation), operand: nth(0, Expr) }
    Binary { left: nth(0, Expr), operator: token(Punctuation), right: nth(1, Expr) }
    // Two or more operands of `and`, or of `or`.
    Logic { operator: token(Keyword), parts: every(Expr) }
}

/// What a string token stands for.
pub fn unquote(token: &SyntaxToken) -> String {
    let text = crate::plumbing::lexing::normalize_line_ends(token.text());
    let mut characters = text[1..text.len() - 1].chars();
    let next = || match characters.next()? {
        '\\' => characters.next().and_then(unescape),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}

impl Item {
    pub fn span(&self) -> Span {
        byte_span(self.syntax().text_range())
    }
}

impl Type {
    pub fn span(&self) -> Span {
        byte_span(self.syntax().text_range())
    }
}

impl Expr {
    pub fn span(&self) -> Span {
        byte_span(self.syntax().text_range())
    }
}

impl Branch {
    /// The tag, `~` or scalar type after the colon. A branch that takes everything has none.
    pub fn pattern(&self) -> Option<SyntaxToken> {
        let after_colon = tokens(&self.0).skip_while(|token| token.text() != ":").nth(1);
        after_colon.filter(|token| token.kind() == K::Name || token.text() == "~")
    }
}
