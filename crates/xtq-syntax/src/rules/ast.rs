//! Typed views of the tree. A part that a faulty program lacks is `None`.

use super::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::plumbing::views::{choice, parts, view_tools, views};

view_tools!();
views!(Program Namespace Rule Body);

choice!(Term {
    Pattern(Pattern) Step(Step) Literal(Literal) Variable(VariableTerm) Selection(Selection) Tuple(Tuple)
    Attributes(Attributes) Group(Group) List(List) Call(Call) If(If) Prefix(Prefix) Binary(Binary) Logic(Logic)
});

parts! {
    Program { namespaces: every(Namespace), rules: every(Rule) }
    Namespace { uri: token(String) }
    Rule { head: nth(0, Term), bodies: every(Body) }
    Body { terms: every(Term) }

    Pattern { url: token(Url | String | Variable), step: nth(0, Step) }
    // What follows the colon, or the next step.
    Step { content: nth(0, Term) }
    Literal { token: token(Name | String | Number) }
    VariableTerm { name: token(Variable | ListVariable) }
    Selection { variable: nth(0, VariableTerm), tuple: nth(0, Tuple) }
    // In an expression, a tuple of one is just that term.
    Tuple { items: every(Term) }
    // `@(a: 1, b: 2) content`
    Attributes { tuple: nth(0, Tuple), content: nth(1, Term) }
    Group { items: every(Term) }
    List { members: every(Term) }
    Call { name: token(Name), arguments: every(Term) }
    If { condition: nth(0, Term), then: nth(1, Term), otherwise: nth(2, Term) }
    // `-` or `not`.
    Prefix { operator: token(Name | Punctuation), operand: nth(0, Term) }
    Binary { left: nth(0, Term), operator: token(Name | Punctuation), right: nth(1, Term) }
    // Two or more operands of `and`, or of `or`.
    Logic { operator: token(Name | Punctuation), parts: every(Term) }
}

/// What a token stands for as a constant or a URL.
pub fn unquote(token: &SyntaxToken) -> String {
    let text = token.text();
    if token.kind() != K::String {
        return text.to_owned();
    }
    crate::plumbing::lexing::unquote(text)
}

/// An operator in its usual spelling.
pub fn operator(token: &SyntaxToken) -> &'static str {
    super::lexer::lex(token.text()).first().map_or("", |token| token.symbol)
}

impl Namespace {
    pub fn prefix(&self) -> Option<SyntaxToken> {
        tokens(&self.0).nth(2).filter(|token| token.kind() == K::Name)
    }
}

impl Step {
    /// Whether it starts with `/` or `//`.
    pub fn has_axis(&self) -> bool {
        tokens(&self.0).next().is_some_and(|token| token.text().starts_with('/'))
    }

    /// Whether it looks at any depth.
    pub fn is_deep(&self) -> bool {
        tokens(&self.0).next().is_some_and(|token| token.text() == "//")
    }

    pub fn is_attribute(&self) -> bool {
        tokens(&self.0).any(|token| token.text() == "@")
    }

    /// The name, `*` or variable.
    pub fn name(&self) -> Option<SyntaxToken> {
        tokens(&self.0).find(|token| !matches!(token.text(), "/" | "//" | "@"))
    }
}
