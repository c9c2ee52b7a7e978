//! Builds an [`Outline`], for any language.

use std::collections::HashMap;
use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::xdm::Statics;

use super::{Class, Mention, Name, NameTest, Outline, RouteId, RouteKind, Symbol, SymbolId};

pub(crate) const EVERYWHERE: Span = Span { start: 0, end: u32::MAX };

pub(crate) struct Builder {
    pub(crate) outline: Outline,
    by_name: HashMap<Name, Vec<SymbolId>>,
    /// The prefixes that are in scope at the current position.
    pub(crate) statics: Arc<Statics>,
}

impl Symbol {
    pub(crate) fn local(name: Name, label: &str, scope: Span) -> Symbol {
        Symbol {
            name,
            label: label.to_owned(),
            arity: None,
            scope: vec![scope],
            item: None,
            is_exported: false,
            detail: None,
            route: RouteId::UNKNOWN,
        }
    }

    pub(crate) fn global(name: Name, label: &str, item: Span, detail: Option<String>) -> Symbol {
        Symbol { item: Some(item), detail, ..Symbol::local(name, label, EVERYWHERE) }
    }
}

impl Builder {
    pub(crate) fn new(statics: Arc<Statics>, has_mistakes: bool) -> Builder {
        let outline = Outline { statics: statics.clone(), has_mistakes, ..Outline::default() };
        let mut builder = Builder { outline, by_name: HashMap::new(), statics };
        builder.route(RouteKind::Unknown, "…".into());
        builder.route(RouteKind::Inputs, String::new());
        builder
    }

    /// For a language that has no predeclared prefixes.
    pub(crate) fn with_prefixes<'a>(
        declared: impl Iterator<Item = (&'a str, &'a str)>,
        has_mistakes: bool,
    ) -> Builder {
        let namespaces =
            declared.map(|(prefix, namespace)| (prefix.into(), namespace.into())).collect();
        Builder::new(Arc::new(Statics { namespaces, ..Statics::default() }), has_mistakes)
    }

    pub(crate) fn add(&mut self, symbol: Symbol) -> SymbolId {
        let id = SymbolId(self.outline.symbols.len());
        self.by_name.entry(symbol.name.clone()).or_default().push(id);
        self.outline.symbols.push(symbol);
        id
    }

    /// Adds a symbol, with the mention that declares it.
    pub(crate) fn declare(&mut self, symbol: Symbol, span: Span) -> SymbolId {
        let name = symbol.name.clone();
        let arity = symbol.arity;
        let id = self.add(symbol);
        self.mention_of(name, span, arity, Some(id)).declares = true;
        id
    }

    pub(crate) fn symbol(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.outline.symbols[id.0]
    }

    /// The innermost symbol of this name. A call with a wrong number of arguments still finds its
    /// function.
    pub(crate) fn find(&self, name: &Name, offset: u32, arity: Option<usize>) -> Option<SymbolId> {
        let known = self.by_name.get(name)?.iter().rev().copied();
        let mut visible = known.filter(|&id| self.outline[id].is_visible_at(offset));
        visible.clone().find(|&id| self.outline[id].arity == arity).or_else(|| visible.next())
    }

    pub(crate) fn mention(&mut self, name: Name, span: Span, arity: Option<usize>) -> &mut Mention {
        let symbol = self.find(&name, span.start, arity);
        self.mention_of(name, span, arity, symbol)
    }

    /// Adds a mention of a symbol that the caller has already looked up.
    pub(crate) fn mention_of(
        &mut self,
        name: Name,
        span: Span,
        arity: Option<usize>,
        symbol: Option<SymbolId>,
    ) -> &mut Mention {
        let mentions = &mut self.outline.mentions;
        mentions.push(Mention {
            name,
            span,
            arity,
            symbol,
            declares: false,
            count: None,
            detail: None,
        });
        mentions.last_mut().expect("it was just pushed")
    }

    pub(crate) fn last_mention(&mut self) -> &mut Mention {
        self.outline.mentions.last_mut().expect("a declaration is a mention")
    }

    /// The route at which a path starts, if it starts with the variable at `offset`.
    pub(crate) fn route_of(&mut self, name: &Name, offset: u32, written: &str) -> RouteId {
        let route =
            self.find(name, offset, None).map_or(RouteId::UNKNOWN, |id| self.outline[id].route);
        self.start_at(route, written)
    }

    pub(crate) fn test(&mut self, span: Span, route: RouteId, is_bare: bool) {
        self.outline.tests.push(NameTest { span, route, is_bare, statics: self.statics.clone() });
    }

    pub(crate) fn finish(mut self, tokens: impl Iterator<Item = (Span, Option<Class>)>) -> Outline {
        self.outline.mentions.sort_by_key(|mention| mention.span);
        self.outline.tokens = tokens.filter_map(|(span, class)| Some((span, class?))).collect();
        self.outline
    }
}

pub(crate) fn class_of_punctuation(text: &str) -> Option<Class> {
    let is_plain = matches!(text, "(" | ")" | "[" | "]" | "{" | "}" | "," | ";" | "." | ":");
    (!is_plain).then_some(Class::Operator)
}

/// A token that the lexer refused may be a string or a comment that is not closed yet.
pub(crate) fn class_of_unknown(text: &str) -> Option<Class> {
    if text.starts_with("(:") {
        Some(Class::Comment)
    } else {
        text.starts_with(['"', '\'']).then_some(Class::String)
    }
}

/// The text with each run of white space as one space.
pub(crate) fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
