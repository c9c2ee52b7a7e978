//! The outline of XTQ. A variable belongs to its statement, wherever the pattern binds it.

use xtq_diagnostics::Span;
use xtq_syntax::byte_span;
use xtq_syntax::xtq::ast::{self, View};
use xtq_syntax::xtq::{Parse, SyntaxKind as K, SyntaxNode, SyntaxToken};
use xtq_value::with_stack;

use crate::environment::signature;
use crate::outline::builder::{Builder, class_of_punctuation, class_of_unknown};
use crate::outline::{Class, Kind, Name, Outline, RouteId, RouteKind, Symbol};
use crate::xtq::checks;
use crate::{Environment, items};

struct Walker {
    builder: Builder,
    /// The statement at hand, with the stray text after it.
    scope: Span,
}

pub fn of_xtq(parse: &Parse, environment: &Environment) -> Outline {
    let program = parse.program();
    let builder = Builder::with_prefixes(environment.namespaces(), !parse.diagnostics().is_empty());
    let mut walker = Walker { builder, scope: Span::default() };
    program.functions().for_each(|function| walker.function(&function));

    let is_item = |node: &SyntaxNode| matches!(node.kind(), K::Function | K::Statement);
    for node in program.syntax().children() {
        if is_item(&node) {
            let next =
                std::iter::successors(node.next_sibling(), SyntaxNode::next_sibling).find(is_item);
            let end = next.map_or(u32::MAX, |next| next.text_range().start().into());
            walker.scope = Span::new(node.text_range().start().into(), end);
        }
        for clause in node.descendants().filter(|inner| inner.kind() == K::PatternClause) {
            walker.pattern(&clause, RouteId::INPUTS);
        }
        walker.uses(&node);
    }
    let classes = ast::all_tokens(program.syntax()).map(|token| (span_of(&token), class(&token)));
    let mut outline = walker.builder.finish(classes);
    add_counts(&mut outline, parse, environment);
    outline
}

fn add_counts(outline: &mut Outline, parse: &Parse, environment: &Environment) {
    // Treat unbound variables as the caller's, so that they do not stop the others from being
    // resolved.
    let mut lenient = environment.clone();
    let unbound =
        outline.mentions.iter().filter(|it| it.symbol.is_none() && it.name.kind == Kind::Variable);
    lenient.variables.extend(unbound.map(|mention| mention.name.local.clone()));
    for item in items(parse) {
        for variable_count in checks::variable_counts(&item.syntax, &lenient) {
            let start = variable_count.span.start + item.offset;
            let Ok(at) = outline.mentions.binary_search_by_key(&start, |it| it.span.start) else {
                continue;
            };
            let mention = &mut outline.mentions[at];
            mention.count = Some(variable_count.count);
            if let Some((symbol, stated)) = mention.symbol.zip(variable_count.stated) {
                outline.symbols[symbol.0].detail = Some(stated.to_string());
            }
        }
    }
}

impl Walker {
    fn function(&mut self, function: &ast::Function) {
        let Some(name) = function.name() else { return };
        let detail = signature(function).map(|signature| {
            let parameters: Vec<_> = signature.parameters.iter().map(ToString::to_string).collect();
            format!("{}({}):{}", signature.name, parameters.join(", "), signature.result)
        });
        let item = byte_span(function.syntax().text_range());
        let symbol =
            Symbol::global(Name::plain(Kind::Function, name.text()), name.text(), item, detail);
        self.builder.declare(symbol, span_of(&name));
    }

    /// Binds the variables in a part of a pattern, and gives the route at which it ends.
    fn pattern(&mut self, node: &SyntaxNode, from: RouteId) -> RouteId {
        let parts = node.children().filter(|part| ast::Expr::cast(part.clone()).is_none());
        with_stack(|| match node.kind() {
            K::Chain => parts.fold(from, |from, link| self.pattern(&link, from)),
            K::Step => {
                ast::Step::cast(node.clone()).map_or(from, |step| self.binding_step(&step, from))
            }
            K::DocLink => match ast::DocLink::cast(node.clone()).and_then(|doc| doc.file()) {
                Some(file) => self.builder.document(ast::unquote(&file)),
                None => RouteId::UNKNOWN,
            },
            K::InputLink => self.builder.route(RouteKind::Unknown, "#input".into()),
            K::BindValue => {
                let variable = ast::tokens(node).next();
                variable.iter().for_each(|variable| self.bind(variable, RouteId::UNKNOWN, None));
                let start = self
                    .builder
                    .start_at(RouteId::UNKNOWN, variable.as_ref().map_or("", |it| it.text()));
                parts.fold(start, |from, chain| self.pattern(&chain, from))
            }
            K::Error | K::Target => {
                ast::tokens(node)
                    .filter(binds)
                    .for_each(|stray| self.bind(&stray, RouteId::UNKNOWN, None));
                from
            }
            _ => {
                let ends = parts.map(|part| (part.kind(), self.pattern(&part, from)));
                let ends = ends.filter(|(kind, _)| *kind != K::Error).map(|(_, end)| end).collect();
                self.builder.any(ends)
            }
        })
    }

    fn binding_step(&mut self, step: &ast::Step, from: RouteId) -> RouteId {
        let route = self.step(step, from);
        if let Some(name) = step.test().filter(binds) {
            self.bind(&name, route, Some("cdata"));
        }
        if let Some(variable) = step.target().and_then(|target| target.value()).filter(binds) {
            let is_text = step.is_attribute() || step.test().is_some_and(|test| test.text() == "~");
            self.bind(&variable, route, Some(if is_text { "cdata" } else { "doc" }));
        }
        route
    }

    fn step(&mut self, step: &ast::Step, from: RouteId) -> RouteId {
        let Some(test) = step.test() else { return RouteId::UNKNOWN };
        let route = self.builder.child(from, step.is_deep(), step.is_attribute(), test.text());
        if test.kind() == K::Name {
            self.builder.test(span_of(&test), route, false);
        }
        route
    }

    fn bind(&mut self, token: &SyntaxToken, route: RouteId, sort: Option<&str>) {
        let name = variable(token);
        let span = span_of(token);
        let Some(id) = self.builder.find(&name, span.start, None) else {
            let symbol = Symbol::local(name, token.text(), self.scope);
            self.builder.declare(Symbol { route, detail: sort.map(str::to_owned), ..symbol }, span);
            return;
        };
        self.builder.mention(name, span, None).declares = true;
        let routes = vec![self.builder.outline[id].route, route];
        self.builder.symbol(id).route = self.builder.any(routes);
    }

    fn uses(&mut self, item: &SyntaxNode) {
        for token in ast::all_tokens(item) {
            if token.kind() == K::Variable && !binds(&token) {
                self.builder.mention(variable(&token), span_of(&token), None);
            }
        }
        for node in item.descendants() {
            match node.kind() {
                K::Call => drop(self.call(node)),
                K::FuncLink => drop(self.quoted_function(&node)),
                K::PathExpr => drop(self.path(node)),
                _ => {}
            }
        }
    }

    fn call(&mut self, node: SyntaxNode) -> Option<()> {
        let name = ast::Call::cast(node)?.name().filter(|name| name.text() != "if")?;
        self.builder.mention(Name::plain(Kind::Function, name.text()), span_of(&name), None);
        Some(())
    }

    /// The name in `#func[{("name", …)}]`.
    fn quoted_function(&mut self, link: &SyntaxNode) -> Option<()> {
        let is_opening = |token: &SyntaxToken| matches!(token.text(), "#func" | "[" | "{" | "(");
        let name =
            ast::all_tokens(link).find(|token| !token.kind().is_trivia() && !is_opening(token))?;
        let inside = (name.kind() == K::String).then(|| &name.text()[1..name.text().len() - 1])?;
        let span = Span::new(span_of(&name).start + 1, span_of(&name).end - 1);
        self.builder.mention(Name::plain(Kind::Function, inside), span, None);
        Some(())
    }

    fn path(&mut self, node: SyntaxNode) -> Option<RouteId> {
        let path = ast::PathExpr::cast(node)?;
        let start = match path.start()? {
            ast::Expr::Variable(start) => {
                let token = start.name()?;
                self.builder.route_of(&variable(&token), span_of(&token).start, token.text())
            }
            _ => RouteId::UNKNOWN,
        };
        Some(path.steps().fold(start, |from, step| self.step(&step, from)))
    }
}

/// Whether this is a variable that is bound here, and not read.
fn binds(token: &SyntaxToken) -> bool {
    let mut above = token.parent_ancestors().map(|node| node.kind());
    token.kind() == K::Variable
        && match (above.next(), above.next()) {
            (Some(K::Target | K::BindValue), _) | (Some(K::Step), Some(K::Chain)) => true,
            (Some(K::Error), Some(K::PatternClause | K::GroupLink | K::Chain)) => {
                let mut before = std::iter::successors(token.prev_token(), SyntaxToken::prev_token);
                before
                    .find(|it| !it.kind().is_trivia())
                    .is_some_and(|it| matches!(it.text(), "=>" | "⇒"))
            }
            _ => false,
        }
}

/// Whether a node is in the pattern. The condition after `on` does not count as a part of it.
fn is_in_pattern(node: &SyntaxNode) -> bool {
    let mut above = node.ancestors().take_while(|above| ast::Expr::cast(above.clone()).is_none());
    above.any(|above| above.kind() == K::PatternClause)
}

fn variable(token: &SyntaxToken) -> Name {
    Name::plain(Kind::Variable, &token.text()[1..])
}

fn span_of(token: &SyntaxToken) -> Span {
    byte_span(token.text_range())
}

fn class(token: &SyntaxToken) -> Option<Class> {
    let parent = token.parent()?;
    Some(match (token.kind(), parent.kind()) {
        (K::Comment, _) => Class::Comment,
        (K::String, _) => Class::String,
        (K::Number, _) => Class::Number,
        (K::Name | K::Keyword | K::Punctuation, K::NamedType) => Class::Type,
        (K::Keyword, _) => Class::Keyword,
        (K::Name, K::Step | K::Build) if ast::tokens(&parent).any(|it| it.text() == "@") => {
            Class::Attribute
        }
        (K::Name, K::Step | K::Build) => Class::Element,
        (K::Name, K::Namespace) => Class::Prefix,
        (K::Name, K::Error) if is_in_pattern(&parent) => Class::Stray,
        (K::Name, _) => Class::Word,
        (K::Punctuation, _) => return class_of_punctuation(token.text()),
        _ => return class_of_unknown(token.text()),
    })
}
