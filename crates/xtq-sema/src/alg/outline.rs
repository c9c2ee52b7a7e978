//! The outline of the algebra's own syntax. Variables, functions and types have separate names.

use xtq_diagnostics::Span;
use xtq_syntax::alg::ast::{self, View};
use xtq_syntax::alg::{Parse, SyntaxKind as K, SyntaxNode, SyntaxToken};
use xtq_syntax::byte_span;
use xtq_value::with_stack;

use crate::outline::builder::{Builder, class_of_punctuation, class_of_unknown, on_one_line};
use crate::outline::{Axis, Class, Kind, Name, Outline, RouteId, RouteKind, Step, Symbol};

struct Walker(Builder);

/// The outline of a text, which may have syntax errors.
pub fn of_algebra(parse: &Parse) -> Outline {
    let program = parse.program();
    let mut walker =
        Walker(Builder::with_prefixes(std::iter::empty(), !parse.diagnostics().is_empty()));
    program.items().for_each(|item| _ = walker.global(&item));
    walker.visit(program.syntax());
    let tokens = ast::all_tokens(program.syntax());
    walker.0.finish(tokens.map(|token| (span_of(&token), class(&token))))
}

impl Walker {
    fn global(&mut self, item: &ast::Item) -> Option<()> {
        let name = name_in(item.syntax())?;
        let stated = stated_in(item.syntax());
        let up_to_type = |keyword: &str| {
            let end = stated.as_ref()?.span().end - item.span().start;
            Some(on_one_line(&item.syntax().to_string()[keyword.len()..end as usize]))
        };
        let (kind, detail) = match item {
            ast::Item::Type(_) => (Kind::Type, up_to_type("type")),
            ast::Item::Fun(_) => (Kind::Function, up_to_type("fun")),
            _ => (Kind::Variable, stated.as_ref().map(spell)),
        };
        let symbol =
            Symbol::global(Name::plain(kind, name.text()), name.text(), item.span(), detail);
        let route = stated.map_or(RouteId::UNKNOWN, |stated| self.typed(&stated, name.text()));
        self.0.declare(Symbol { route, ..symbol }, span_of(&name));
        Some(())
    }

    /// The route of `what`, which has this type.
    fn typed(&mut self, stated: &ast::Type, what: &str) -> RouteId {
        match stated {
            ast::Type::Named(named) => named.name().map_or(RouteId::UNKNOWN, |name| {
                self.0.route(RouteKind::Typed(name.text().to_owned()), what.to_owned())
            }),
            ast::Type::Element(_) | ast::Type::Attribute(_) => RouteId::UNKNOWN,
            _ => {
                let parts = stated.syntax().children().filter_map(ast::Type::cast);
                let parts = parts.map(|part| with_stack(|| self.typed(&part, what))).collect();
                self.0.route(RouteKind::Any(parts), what.to_owned())
            }
        }
    }

    /// Gives the route of an expression.
    fn visit(&mut self, node: &SyntaxNode) -> RouteId {
        with_stack(|| match node.kind() {
            K::Variable => self.variable(node),
            K::Let | K::For | K::Parameter => self.binder(node),
            K::Case => self.case(node),
            K::Project => self.project(node),
            K::Call => self.call(node),
            K::NamedType => {
                let name = name_in(node)?;
                self.0.mention(Name::plain(Kind::Type, name.text()), span_of(&name), None);
                None
            }
            K::Error => {
                for stray in ast::tokens(node).filter(|token| token.kind() == K::Name) {
                    self.0.mention(
                        Name::plain(Kind::Variable, stray.text()),
                        span_of(&stray),
                        None,
                    );
                }
                None
            }
            kind => {
                let mut parts = self.parts(node);
                match kind {
                    K::Paren | K::Sequence => Some(self.0.any(parts)),
                    K::Where => parts.pop(),
                    K::Annotated => {
                        Some(self.typed(
                            &stated_in(node)?,
                            &on_one_line(&node.first_child()?.to_string()),
                        ))
                    }
                    _ => None,
                }
            }
        })
        .unwrap_or(RouteId::UNKNOWN)
    }

    fn parts(&mut self, node: &SyntaxNode) -> Vec<RouteId> {
        node.children().map(|part| self.visit(&part)).collect()
    }

    fn variable(&mut self, node: &SyntaxNode) -> Option<RouteId> {
        let token = name_in(node)?;
        let name = Name::plain(Kind::Variable, token.text());
        let span = span_of(&token);
        self.0.mention(name.clone(), span, None);
        Some(self.0.route_of(&name, span.start, token.text()))
    }

    /// A parameter is in scope in its function, and any other variable after its value.
    fn binder(&mut self, node: &SyntaxNode) -> Option<RouteId> {
        let stated = stated_in(node);
        let mut last = None;
        let is_value = |part: &SyntaxNode| ast::Expr::cast(part.clone()).is_some();
        let value = node.children().find(is_value).or_else(|| node.last_child());
        for part in node.children() {
            let route = self.visit(&part);
            last = Some(route);
            if let Some(name) = name_in(node).filter(|_| value.as_ref() == Some(&part)) {
                let owner = if node.kind() == K::Parameter { node.parent()? } else { node.clone() };
                let scope = Span::new(part.text_range().end().into(), scope_end(&owner));
                let route = stated.as_ref().map_or(route, |stated| self.typed(stated, name.text()));
                self.bind(&name, scope, route, stated.as_ref().map(spell), node.kind() == K::For);
            }
        }
        last
    }

    fn bind(
        &mut self,
        name: &SyntaxToken,
        scope: Span,
        route: RouteId,
        detail: Option<String>,
        is_one: bool,
    ) {
        let symbol = Symbol::local(Name::plain(Kind::Variable, name.text()), name.text(), scope);
        self.0.declare(Symbol { route, detail, ..symbol }, span_of(name));
        self.0.last_mention().count = is_one.then(|| "One.".to_owned());
    }

    fn case(&mut self, node: &SyntaxNode) -> Option<RouteId> {
        let mut subject = None;
        for part in node.children() {
            if let Some(branch) = ast::Branch::cast(part.clone())
                && let Some(name) = branch.name()
            {
                let mut route = subject.unwrap_or(RouteId::UNKNOWN);
                if let Some(tag) = branch.pattern().filter(|tag| tag.kind() == K::Name) {
                    let step =
                        Step { axis: Axis::Itself, ..Step::child(false, false, Some(tag.text())) };
                    route = self.0.step(route, step, "");
                    self.0.test(span_of(&tag), route, false);
                }
                self.bind(
                    &name,
                    Span::new(span_of(&name).end, scope_end(&part)),
                    route,
                    None,
                    true,
                );
            }
            let route = self.visit(&part);
            subject.get_or_insert(route);
        }
        None
    }

    fn project(&mut self, node: &SyntaxNode) -> Option<RouteId> {
        let from = *self.parts(node).first()?;
        let tag = name_in(node)?;
        let route = self.0.child(from, false, false, tag.text());
        self.0.test(span_of(&tag), route, false);
        Some(route)
    }

    fn call(&mut self, node: &SyntaxNode) -> Option<RouteId> {
        let arguments = self.parts(node);
        let token = name_in(node)?;
        let symbol =
            self.0.mention(Name::plain(Kind::Function, token.text()), span_of(&token), None).symbol;
        match (token.text(), &arguments[..]) {
            ("children", &[from]) => Some(self.0.child(from, false, false, "*")),
            ("distinct", &[from]) => Some(from),
            _ => Some(self.0.outline[symbol?].route),
        }
    }
}

/// Where the scope of a binder ends. One that is not finished takes in the stray text after it.
fn scope_end(node: &SyntaxNode) -> u32 {
    let item = node.ancestors().find(|above| ast::Item::cast(above.clone()).is_some());
    let is_unfinished = node.last_child().is_some_and(|last| last.kind() == K::Error);
    match item.filter(|item| is_unfinished || item == node) {
        Some(item) => item.next_sibling().filter(|next| next.kind() == K::Error).unwrap_or(item),
        None => node.clone(),
    }
    .text_range()
    .end()
    .into()
}

fn name_in(node: &SyntaxNode) -> Option<SyntaxToken> {
    ast::tokens(node).find(|token| token.kind() == K::Name)
}

fn stated_in(node: &SyntaxNode) -> Option<ast::Type> {
    node.children().find_map(ast::Type::cast)
}

fn spell(stated: &ast::Type) -> String {
    on_one_line(&stated.syntax().to_string())
}

fn span_of(token: &SyntaxToken) -> Span {
    byte_span(token.text_range())
}

fn class(token: &SyntaxToken) -> Option<Class> {
    Some(match (token.kind(), token.parent()?.kind()) {
        (K::Comment, _) => Class::Comment,
        (K::String, _) => Class::String,
        (K::Number, _) => Class::Number,
        (K::Keyword, _) => Class::Keyword,
        (K::Name, K::AttributeType) => Class::Attribute,
        (K::Name, K::Element | K::ElementType | K::Project | K::Branch) => Class::Element,
        (K::Name, _) => Class::Word,
        (K::Punctuation, _) => return class_of_punctuation(token.text()),
        _ => return class_of_unknown(token.text()),
    })
}
