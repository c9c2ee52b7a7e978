//! Paths and filters, as routes.

use xtq_syntax::xquery::ast::{self, View};
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};
use xtq_xml::NodeTest;

use super::Walker;
use super::values::{Amount, Value};
use crate::outline::{Axis, RouteId, RouteKind, Step};
use crate::xquery::names::place;

impl Walker {
    /// A path, a `!` or a step by itself. Each part has the one before it as its focus.
    pub(super) fn path(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        let mut so_far = Value { route: focus, ..Value::stated("item()") };
        if let Some(step) = ast::Step::cast(node.clone()) {
            return self.step(&step, focus, "");
        }
        if node.first_child_or_token().is_some_and(|first| first.as_token().is_some()) {
            so_far = Value { route: self.root(focus), ..Value::stated("document-node()") };
        }
        let mut slashes = "";
        for part in node.children_with_tokens() {
            let Some(part) = part.as_node() else {
                let written = part.as_token().map(|token| token.text());
                slashes =
                    ["/", "//"].into_iter().find(|&it| Some(it) == written).unwrap_or(slashes);
                continue;
            };
            let value = match ast::Step::cast(part.clone()) {
                Some(step) => self.step(&step, so_far.route, slashes),
                None if slashes == "//" => {
                    let step = Step { axis: Axis::Itself, ..Step::child(true, false, None) };
                    let below = self.builder.step(so_far.route, step, "//.");
                    self.visit(part, below).with(Amount::Many)
                }
                None => self.visit(part, so_far.route),
            };
            so_far = Value { amount: so_far.amount.max(value.amount), ..value };
        }
        so_far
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

    fn step(&mut self, step: &ast::Step, from: RouteId, slashes: &str) -> Value {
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
        let amount = if is_single && !is_deep { Amount::Optional } else { Amount::Many };

        let parts =
            step.syntax().children_with_tokens().take_while(|part| part.kind() != K::Predicate);
        let written: String =
            parts.filter(|part| !part.kind().is_trivia()).map(|part| part.to_string()).collect();
        let written = format!("{}{written}", if slashes.is_empty() { "/" } else { slashes });
        let route = self.builder.step(from, Step { is_deep, axis, test }, &written);
        if let Some(name) = name {
            let is_bare =
                slashes.is_empty() && place(name.syntax()).start == place(step.syntax()).start;
            self.builder.test(place(name.syntax()), route, is_bare);
        }
        let filtered = step
            .predicates()
            .fold(Value { route, amount, item }, |value, it| self.filter(value, &it));
        if is_deep { filtered.with(Amount::Many) } else { filtered }
    }

    fn filter(&mut self, value: Value, predicate: &ast::Predicate) -> Value {
        self.visit(predicate.syntax(), value.route);
        let is_position = matches!(predicate.condition(), Some(ast::Expr::Number(_)));
        let amount =
            if is_position { Amount::Optional } else { value.amount.max(Amount::Optional) };
        value.with(amount)
    }

    pub(super) fn postfix(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        node.children().enumerate().fold(Value::default(), |value, (at, part)| {
            match ast::Predicate::cast(part.clone()) {
                Some(predicate) => self.filter(value, &predicate),
                None => Some(self.visit(&part, focus)).filter(|_| at == 0).unwrap_or_default(),
            }
        })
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
