//! The outline of XML-RL. A variable of the head belongs to its rule, and any other to its body.

use std::collections::HashMap;

use xtq_diagnostics::Span;
use xtq_syntax::byte_span;
use xtq_syntax::rules::ast::{self, Term, View};
use xtq_syntax::rules::{Parse, SyntaxKind as K, SyntaxToken};
use xtq_value::with_stack;

use super::resolver::short_selection;
use crate::Environment;
use crate::outline::builder::{Builder, class_of_punctuation, class_of_unknown};
use crate::outline::{Class, Kind, Name, Outline, RouteId, Symbol, SymbolId, holds};

struct Walker {
    builder: Builder,
    /// Where a pattern of the body at hand first gives each variable its value.
    matched: HashMap<SymbolId, Span>,
}

pub fn of_rules(parse: &Parse, environment: &Environment) -> Outline {
    let program = parse.program();
    let builder = Builder::with_prefixes(environment.namespaces(), !parse.diagnostics().is_empty());
    let mut walker = Walker { builder, matched: HashMap::new() };
    program.rules().for_each(|rule| walker.rule(&rule, environment));
    walker
        .builder
        .finish(ast::all_tokens(program.syntax()).map(|token| (span_of(&token), class(&token))))
}

impl Walker {
    fn rule(&mut self, rule: &ast::Rule, environment: &Environment) {
        let whole = byte_span(rule.syntax().text_range());
        let bodies: Vec<Span> =
            rule.bodies().map(|body| byte_span(body.syntax().text_range())).collect();
        let head = Span::new(whole.start, bodies.first().map_or(whole.end, |body| body.start));
        let first_mention = self.builder.outline.mentions.len();
        let mut known = HashMap::new();
        for token in ast::all_tokens(rule.syntax()).filter(is_variable) {
            let name = variable(&token);
            let span = span_of(&token);
            let body =
                bodies[..bodies.partition_point(|body| body.start <= span.start)].last().copied();
            let is_external =
                token.kind() == K::Variable && environment.variables.contains(&name.local);
            if !is_external && !known.contains_key(&(name.clone(), None)) {
                known.entry((name.clone(), body)).or_insert_with(|| {
                    // A body's variables are visible in the head too, so that they are completed
                    // there.
                    let scope = body.map_or_else(|| vec![whole], |body| vec![head, body]);
                    self.builder
                        .add(Symbol { scope, ..Symbol::local(name.clone(), token.text(), whole) })
                });
            }
            let count = match token.kind() {
                K::Variable => "One: each way to satisfy the body gives it one value.",
                _ => "Many: a list of all the values.",
            };
            self.builder.mention(name, span, None).count = Some(count.to_owned());
        }
        for call in
            rule.syntax().descendants().filter_map(ast::Call::cast).filter_map(|call| call.name())
        {
            self.builder.mention(Name::plain(Kind::Function, call.text()), span_of(&call), None);
        }
        for (body, span) in rule.bodies().zip(bodies) {
            body.terms().for_each(|term| self.goal(&term));
            self.mark_declarations(first_mention, span);
        }
    }

    /// In each body, a variable is declared where a pattern matches it, or failing that where it
    /// first stands.
    fn mark_declarations(&mut self, first_mention: usize, body: Span) {
        let mut places = std::mem::take(&mut self.matched);
        for mention in &mut self.builder.outline.mentions[first_mention..] {
            if let Some(symbol) = mention.symbol.filter(|_| holds(body, mention.span.start)) {
                mention.declares = *places.entry(symbol).or_insert(mention.span) == mention.span;
            }
        }
    }

    fn goal(&mut self, term: &Term) {
        match term {
            Term::Pattern(pattern) => {
                let url = pattern.url().filter(|url| url.kind() != K::Variable);
                let from =
                    url.map_or(RouteId::INPUTS, |url| self.builder.document(ast::unquote(&url)));
                pattern.step().iter().for_each(|step| self.step(step, from, false));
            }
            Term::Step(step) => match short_selection(step) {
                Some((tuple, step)) => {
                    let from = self.route_of(&tuple);
                    self.step(&step, from, false);
                }
                None => self.step(step, RouteId::INPUTS, false),
            },
            Term::Selection(selection) => {
                let tuple = selection.variable().and_then(|variable| variable.name());
                let from = tuple.map_or(RouteId::UNKNOWN, |tuple| self.route_of(&tuple));
                selection.tuple().iter().for_each(|tuple| self.items(tuple, from, false));
            }
            _ => {
                let parts = term.syntax().children().filter_map(Term::cast);
                parts.for_each(|part| with_stack(|| self.goal(&part)));
            }
        }
    }

    fn route_of(&mut self, token: &SyntaxToken) -> RouteId {
        self.builder.route_of(&variable(token), span_of(token).start, token.text())
    }

    fn step(&mut self, step: &ast::Step, from: RouteId, in_attributes: bool) {
        let Some(name) = step.name() else { return };
        let is_attribute = in_attributes || step.is_attribute();
        let route = self.builder.child(from, step.is_deep(), is_attribute, name.text());
        match name.kind() {
            K::Name => self.builder.test(span_of(&name), route, false),
            _ => self.bind(&name, route),
        }
        step.content().iter().for_each(|content| with_stack(|| self.content(content, route)));
    }

    /// What the nodes at `route` are matched against.
    fn content(&mut self, term: &Term, route: RouteId) {
        match term {
            Term::Step(step) => self.step(step, route, false),
            Term::Variable(variable) => {
                variable.name().iter().for_each(|name| self.bind(name, route))
            }
            Term::Tuple(tuple) => self.items(tuple, route, false),
            Term::Attributes(attributes) => {
                attributes.tuple().iter().for_each(|tuple| self.items(tuple, route, true));
                attributes.content().iter().for_each(|content| self.content(content, route));
            }
            _ => {
                let parts = term.syntax().children().filter_map(Term::cast);
                parts.for_each(|part| with_stack(|| self.content(&part, route)));
            }
        }
    }

    fn items(&mut self, tuple: &ast::Tuple, from: RouteId, are_attributes: bool) {
        for item in tuple.items() {
            match &item {
                Term::Step(step) => self.step(step, from, are_attributes),
                // A step whose colon is not there yet.
                Term::Literal(literal)
                    if let Some(name) = literal.token().filter(|it| it.kind() == K::Name) =>
                {
                    let route = self.builder.child(from, false, are_attributes, name.text());
                    self.builder.test(span_of(&name), route, false);
                }
                _ => with_stack(|| self.content(&item, from)),
            }
        }
    }

    fn bind(&mut self, token: &SyntaxToken, route: RouteId) {
        let span = span_of(token);
        let found =
            is_variable(token).then(|| self.builder.find(&variable(token), span.start, None));
        let Some(id) = found.flatten().filter(|id| !self.matched.contains_key(id)) else { return };
        self.matched.insert(id, span);
        let earlier = Some(self.builder.outline[id].route).filter(|&it| it != RouteId::UNKNOWN);
        self.builder.symbol(id).route =
            self.builder.any(earlier.into_iter().chain([route]).collect());
    }
}

fn is_variable(token: &SyntaxToken) -> bool {
    matches!(token.kind(), K::Variable | K::ListVariable) && token.text() != "$"
}

/// `$v` and `#v` are two variables.
fn variable(token: &SyntaxToken) -> Name {
    let namespace = if token.kind() == K::ListVariable { "#" } else { "" };
    Name { namespace: namespace.to_owned(), ..Name::plain(Kind::Variable, &token.text()[1..]) }
}

fn span_of(token: &SyntaxToken) -> Span {
    byte_span(token.text_range())
}

fn class(token: &SyntaxToken) -> Option<Class> {
    let parent = token.parent()?;
    Some(match (token.kind(), parent.kind()) {
        (K::Comment, _) => Class::Comment,
        (K::String | K::Url, _) => Class::String,
        (K::Number, _) => Class::Number,
        (K::Name, K::Step) if ast::tokens(&parent).any(|it| it.text() == "@") => Class::Attribute,
        (K::Name, K::Step) => Class::Element,
        (K::Name, K::Namespace) if !matches!(token.text(), "declare" | "namespace") => {
            Class::Prefix
        }
        (K::Name, K::Namespace | K::Prefix | K::Binary | K::Logic | K::If) => Class::Keyword,
        (K::Name, _) => Class::Word,
        (K::Punctuation, _) => return class_of_punctuation(token.text()),
        _ => return class_of_unknown(token.text()),
    })
}
