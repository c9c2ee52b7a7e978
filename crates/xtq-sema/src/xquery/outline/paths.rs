//! The focus, and the routes of paths and filters.

use xtq_syntax::xquery::ast;
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};
use xtq_xml::NodeTest;

use super::Recorder;
use super::values::{Cardinality, Value};
use crate::outline::{Axis, RouteId, RouteKind, Step};
use crate::xquery::names::span_of;

impl Recorder {
    /// The route of the context item in the current node.
    pub(super) fn focus(&self) -> RouteId {
        self.foci.last().copied().unwrap_or(self.initial_focus)
    }

    /// The route of the context item in `node`, which is about to be entered.
    pub(super) fn focus_in(&mut self, node: &SyntaxNode) -> RouteId {
        match (node.kind(), node.parent().map(|parent| parent.kind())) {
            (K::FunctionDecl | K::InlineFunction, _) => RouteId::UNKNOWN,
            (K::Predicate, _) => self.before_predicate(node).route,
            (_, Some(K::Path | K::SimpleMap)) => {
                let slashes = slashes_before(node);
                let from = match node.prev_sibling() {
                    Some(previous) => self.value(&previous).route,
                    None if slashes.is_empty() => self.focus(),
                    None => self.root(self.focus()),
                };
                // An axis step makes a `//` part of its own route.
                if slashes != "//" || node.kind() == K::Step {
                    return from;
                }
                let step = Step { axis: Axis::Itself, ..Step::child(true, false, None) };
                self.builder.step(from, step, "//.")
            }
            _ => self.focus(),
        }
    }

    /// The value of a path or a `!`, from that of its `last` part and the `most` that any part has.
    pub(super) fn path(
        &mut self,
        node: &SyntaxNode,
        last: Option<Value>,
        most: Cardinality,
    ) -> Value {
        match last {
            _ if node.last_child().is_some_and(|part| part.kind() == K::Error) => Value::default(),
            Some(last) if ast::tokens(node).any(|it| it.text() == "//") => {
                last.with(Cardinality::Many)
            }
            Some(last) => last.with(most),
            None => Value { route: self.root(self.focus()), ..Value::stated("document-node()") },
        }
    }

    /// The value that is left after a predicate.
    pub(super) fn filtered(&self, predicate: &SyntaxNode) -> Value {
        let value = self.before_predicate(predicate);
        let is_position = predicate.first_child().is_some_and(|it| it.kind() == K::NumberLiteral);
        let cardinality = if is_position {
            Cardinality::Optional
        } else {
            value.cardinality.max(Cardinality::Optional)
        };
        value.with(cardinality)
    }

    /// The value that a predicate filters.
    fn before_predicate(&self, predicate: &SyntaxNode) -> Value {
        let previous = predicate.prev_sibling();
        let follows_predicate = previous.as_ref().is_some_and(|it| it.kind() == K::Predicate);
        let step = predicate.parent().filter(|it| it.kind() == K::Step && !follows_predicate);
        step.or(previous).map(|node| self.value(&node)).unwrap_or_default()
    }

    fn root(&mut self, focus: RouteId) -> RouteId {
        let mut start = focus;
        while let RouteKind::Step(from, _) = self.builder.outline[start].kind {
            start = from;
        }
        match self.builder.outline[start].kind {
            RouteKind::Inputs | RouteKind::Document(_) | RouteKind::Root(_) => start,
            _ => self.builder.route(RouteKind::Root(focus), String::new()),
        }
    }

    /// The value of a step before its predicates.
    pub(super) fn step(&mut self, step: &ast::Step) -> Value {
        let slashes = slashes_before(step.syntax());
        let written_axis = step.axis().map(|axis| axis.text().to_owned());
        let (axis, descends) = match written_axis.as_deref() {
            _ if step.is_parent() => (Axis::Parent, false),
            None | Some("child" | "attribute") => (Axis::Child, false),
            Some("descendant") => (Axis::Child, true),
            Some("descendant-or-self") => (Axis::Itself, true),
            Some("self") => (Axis::Itself, false),
            Some("parent") => (Axis::Parent, false),
            Some("following-sibling" | "preceding-sibling") => (Axis::Sibling, false),
            Some(_) => (Axis::Other, false),
        };
        let is_attribute = step.has_at_sign() || written_axis.as_deref() == Some("attribute");
        let (name, test, item) = node_test(step, is_attribute);
        let is_deep = descends || slashes == "//";
        let is_single = matches!(axis, Axis::Parent | Axis::Itself)
            || matches!(test, NodeTest::Attribute(Some(_)));
        let cardinality =
            if is_single && !is_deep { Cardinality::Optional } else { Cardinality::Many };

        let parts =
            step.syntax().children_with_tokens().take_while(|part| part.kind() != K::Predicate);
        let written: String =
            parts.filter(|part| !part.kind().is_trivia()).map(|part| part.to_string()).collect();
        let written = format!("{}{written}", if slashes.is_empty() { "/" } else { slashes });
        let route = self.builder.step(self.focus(), Step { is_deep, axis, test }, &written);
        if let Some(name) = name {
            let is_bare =
                slashes.is_empty() && span_of(name.syntax()).start == span_of(step.syntax()).start;
            self.builder.test(span_of(name.syntax()), route, is_bare);
        }
        Value { route, cardinality, item }
    }
}

/// The `/` or `//` before a part of a path, or nothing.
fn slashes_before(node: &SyntaxNode) -> &'static str {
    let mut before =
        std::iter::successors(node.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
    let token = before.find(|it| !it.kind().is_trivia()).and_then(|it| it.into_token());
    match token.as_ref().map(|token| token.text()) {
        Some("/") => "/",
        Some("//") => "//",
        _ => "",
    }
}

/// The name in a step, what the step looks for, and the type of each item that it finds.
fn node_test(step: &ast::Step, on_attribute_axis: bool) -> (Option<ast::Name>, NodeTest, String) {
    let (keyword, name) = match step.test() {
        Some(ast::NodeTest::Name(name)) if on_attribute_axis => {
            ("attribute".to_owned(), Some(name))
        }
        Some(ast::NodeTest::Name(name)) => ("element".to_owned(), Some(name)),
        Some(ast::NodeTest::Kind(kind)) => (
            kind.keyword().map(|keyword| keyword.text().to_owned()).unwrap_or_default(),
            kind.name(),
        ),
        None => ("node".to_owned(), None),
    };
    let text = name.as_ref().map(ast::Name::text);
    let test = match keyword.as_str() {
        "element" | "attribute" | "node" => {
            Step::child(false, on_attribute_axis || keyword == "attribute", text.as_deref()).test
        }
        _ => NodeTest::Text,
    };
    (
        name,
        test,
        format!("{keyword}({})", text.filter(|name| !name.contains('*')).unwrap_or_default()),
    )
}
