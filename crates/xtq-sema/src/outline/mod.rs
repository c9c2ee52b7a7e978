//! What an editor needs to know of a text: what each name refers to, and where each path leads.
//!
//! An outline has the same form in every language, and its spans count bytes. It can be made of
//! any text, since one that is being typed nearly always has a syntax error. Each language fills
//! one in, in the module `outline` of its own folder.

#![allow(missing_docs, reason = "only sibling crates see these types")]

pub(crate) mod builder;
mod routes;

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::xdm::Statics;

pub use self::routes::{Axis, Route, RouteId, RouteKind, Step};
pub use crate::alg::outline::of_algebra;
pub use crate::rules::outline::of_rules;
pub use crate::xquery::outline::of_xquery;
pub use crate::xtq::outline::of_xtq;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// A symbol comes after any that it shadows.
    pub symbols: Vec<Symbol>,
    /// In the order of the text, as the tokens are.
    pub mentions: Vec<Mention>,
    pub tokens: Vec<(Span, Class)>,
    pub tests: Vec<NameTest>,
    /// A route comes after those that it refers to.
    pub routes: Vec<Route>,
    /// The namespace and the locations of each imported module.
    pub imports: Vec<(Span, crate::xquery::Import)>,
    /// The prefixes that hold for the whole text.
    pub statics: Arc<Statics>,
    pub function_namespace: String,
    pub has_mistakes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable,
    Function,
    Type,
}

/// An expanded name. A mention and its symbol have equal names, even if their prefixes differ.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub kind: Kind,
    pub namespace: String,
    pub local: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SymbolId(pub usize);

/// A variable, a function or a type that the text declares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: Name,
    /// The name as it is written, with its `$` or `#`.
    pub label: String,
    /// Set only in XQuery, where functions may be overloaded by their number of arguments.
    pub arity: Option<usize>,
    pub scope: Vec<Span>,
    /// The declaration, if it stands at the top of the text.
    pub item: Option<Span>,
    /// Whether a module that imports this one can use it.
    pub is_exported: bool,
    /// The type of a variable, or the whole signature of anything else.
    pub detail: Option<String>,
    /// The path that leads to a variable's nodes.
    pub route: RouteId,
}

/// One occurrence of a name in the text: a use or a declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    pub name: Name,
    /// With its sign and its prefix. It ends with the local name.
    pub span: Span,
    pub arity: Option<usize>,
    /// `None` if it is built in, imported, the caller's, or a mistake.
    pub symbol: Option<SymbolId>,
    pub declares: bool,
    /// A sentence that says whether a variable is one or many here.
    pub count: Option<String>,
    /// The type of a variable here, where that is not its symbol's.
    pub detail: Option<String>,
}

/// The name in a step of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameTest {
    pub span: Span,
    /// Its kind is a [`RouteKind::Step`].
    pub route: RouteId,
    /// Whether no `/`, `@` or axis comes before it, so that a keyword or a call could stand here
    /// too.
    pub is_bare: bool,
    /// The prefixes that hold here.
    pub statics: Arc<Statics>,
}

/// The class of a token, for syntax highlighting. Brackets and separators have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Comment,
    Keyword,
    Operator,
    String,
    Number,
    Element,
    Attribute,
    Type,
    Prefix,
    /// A word where only a keyword could stand.
    Stray,
    /// Any other name.
    Word,
}

/// Whether the byte at `offset` is in `span`.
pub fn holds(span: Span, offset: u32) -> bool {
    span.start <= offset && offset < span.end
}

impl Name {
    pub fn plain(kind: Kind, local: &str) -> Name {
        Name { kind, namespace: String::new(), local: local.to_owned() }
    }
}

impl Symbol {
    pub fn is_visible_at(&self, offset: u32) -> bool {
        self.scope.iter().any(|&span| holds(span, offset))
    }
}

impl Mention {
    /// What a renaming replaces.
    pub fn local_span(&self) -> Span {
        Span::new(self.span.end - self.name.local.len() as u32, self.span.end)
    }
}

impl Outline {
    /// The mention that `offset` is in, or else the one that ends there.
    pub fn mention_at(&self, offset: u32) -> Option<&Mention> {
        let before = self.mentions.partition_point(|mention| mention.span.start <= offset);
        self.mentions[..before].last().filter(|mention| offset <= mention.span.end)
    }

    pub fn test_at(&self, offset: u32) -> Option<&NameTest> {
        self.tests.iter().find(|test| test.span.start <= offset && offset <= test.span.end)
    }

    pub fn token_at(&self, offset: u32) -> Option<(Span, Class)> {
        self.tokens.iter().copied().find(|&(span, _)| holds(span, offset))
    }

    /// Where a symbol is declared: in several places, if a variable is bound in several branches.
    pub fn declarations(&self, symbol: SymbolId) -> impl Iterator<Item = &Mention> {
        self.mentions
            .iter()
            .filter(move |mention| mention.declares && mention.symbol == Some(symbol))
    }
}

impl std::ops::Index<SymbolId> for Outline {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }
}

impl std::ops::Index<RouteId> for Outline {
    type Output = Route;

    fn index(&self, id: RouteId) -> &Route {
        &self.routes[id.0]
    }
}
