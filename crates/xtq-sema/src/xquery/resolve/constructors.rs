//! Direct and computed constructors of nodes.

use std::collections::HashMap;
use std::sync::Arc;

use xtq_diagnostics::Diagnostic;
use xtq_functions::xdm::{Atomic, XML_NAMESPACE, XMLNS_NAMESPACE};
use xtq_syntax::xquery::ast::{self, Qualifier, View};
use xtq_value::Name;

use super::Resolver;
use super::expressions::string;
use crate::messages::abridge;
use crate::xquery::hir::{Expr, ExprKind, NodeName};
use crate::xquery::names::{Expanded, declared_twice, error, not_supported, span_of};

impl Resolver<'_> {
    /// The element's namespace declarations are in scope in all of it, even in the attributes that
    /// precede them.
    pub(super) fn direct_element(&mut self, element: &ast::DirectElement) -> Option<ExprKind> {
        let outer = (self.statics.clone(), self.enclosing_namespaces.clone());
        self.declare_namespaces(element);
        let name = element.name().and_then(|name| self.expand_as_element(&name));
        let mut parts = self.direct_attributes(element);
        parts.extend(self.parts(element.parts()));
        self.statics = outer.0;
        let declared = std::mem::replace(&mut self.enclosing_namespaces, outer.1);
        let is_nested = element.syntax().parent().and_then(ast::DirectElement::cast).is_some();
        Some(ExprKind::Element { name: NodeName::Fixed(name?), declared, parts, is_nested })
    }

    fn declare_namespaces(&mut self, element: &ast::DirectElement) {
        let mut seen = HashMap::new();
        for attribute in element.attributes() {
            let (Some(prefix), node) = (declared_prefix(&attribute), attribute.syntax()) else {
                continue;
            };
            if let Some(first) = seen.insert(prefix.clone(), span_of(node)) {
                self.report(declared_twice("XQST0071", "this prefix", node, first));
            }
            if let Some(uri) =
                self.ok(declared_namespace(&prefix, &attribute)).filter(|_| prefix != "xml")
            {
                self.enclosing_namespaces.retain(|outer| outer.prefix() != prefix);
                self.enclosing_namespaces.push(Name::new(&prefix, "", &uri));
                Arc::make_mut(&mut self.statics).namespaces.push((prefix.into(), uri.into()));
            }
        }
    }

    fn direct_attributes(&mut self, element: &ast::DirectElement) -> Vec<Expr> {
        let mut seen = HashMap::new();
        let attribute = |attribute: ast::DirectAttribute| {
            let written = attribute.name()?;
            let name = self.expand(&written, "")?;
            if let Some(first) = seen.insert(Expanded::of(&name), span_of(written.syntax())) {
                let what = format!("the attribute `{}`", abridge(name.qualified()));
                self.report(declared_twice("XQST0040", &what, written.syntax(), first));
            }
            let kind = ExprKind::Attribute {
                name: NodeName::Fixed(name),
                parts: self.parts(attribute.parts()),
            };
            Some(Expr { kind, span: self.span(attribute.syntax()) })
        };
        element
            .attributes()
            .filter(|attribute| declared_prefix(attribute).is_none())
            .filter_map(attribute)
            .collect()
    }

    fn parts(&mut self, parts: impl Iterator<Item = ast::Part>) -> Vec<Expr> {
        let part = |part| match part {
            ast::Part::Text(text)
                if text.is_boundary_space() && !self.environment.preserves_boundary_space =>
            {
                None
            }
            ast::Part::Text(text) => Some(Expr {
                kind: ExprKind::TextPart(text.value().into()),
                span: self.span(text.syntax()),
            }),
            ast::Part::Enclosed(enclosed) => Some(self.enclosed(&enclosed)),
            ast::Part::Constructor(inner) => Some(self.expr(&inner)),
        };
        parts.filter_map(part).collect()
    }

    pub(super) fn computed(&mut self, computed: &ast::Computed) -> Option<ExprKind> {
        let content = self.enclosed(&computed.content()?);
        Some(match computed.keyword()?.text() {
            "document" => ExprKind::Document(Box::new(content)),
            "text" => ExprKind::Text(Box::new(content)),
            "comment" => ExprKind::Comment(Box::new(content)),
            "attribute" => {
                ExprKind::Attribute { name: self.node_name(computed, false)?, parts: vec![content] }
            }
            "element" => ExprKind::Element {
                name: self.node_name(computed, true)?,
                declared: self.enclosing_namespaces.clone(),
                parts: vec![content],
                is_nested: false,
            },
            "processing-instruction" => {
                let target = match computed.name() {
                    Some(name) => string(&name.text(), self.span(name.syntax())),
                    None => self.enclosed(&computed.computed_name()?),
                };
                ExprKind::Instruction { target: Box::new(target), content: Box::new(content) }
            }
            _ => {
                let instead = "declare it on a direct element, `<a xmlns:p=\"URI\">`, or build the name with `QName(URI, NAME)`";
                self.fail(not_supported("namespace constructors", computed.syntax(), instead))?
            }
        })
    }

    fn node_name(&mut self, computed: &ast::Computed, is_of_element: bool) -> Option<NodeName> {
        let Some(written) = computed.name() else {
            return Some(NodeName::Computed(
                Box::new(self.enclosed(&computed.computed_name()?)),
                self.statics.clone(),
            ));
        };
        let name = if is_of_element {
            self.expand_as_element(&written)
        } else {
            self.expand(&written, "")
        }?;
        // Such a name is checked at run time. It may be reserved, which is a dynamic error, or lack
        // the prefix that an attribute needs.
        if matches!(written.split().0, Qualifier::Uri(_)) || name.qualified() == "xmlns" {
            let literal = Expr {
                kind: ExprKind::Literal(Atomic::QName(name)),
                span: self.span(written.syntax()),
            };
            return Some(NodeName::Computed(Box::new(literal), self.statics.clone()));
        }
        Some(NodeName::Fixed(name))
    }
}

/// For `xmlns:p` it is `p`, and for `xmlns` it is empty.
fn declared_prefix(attribute: &ast::DirectAttribute) -> Option<String> {
    match attribute.name()?.split() {
        (Qualifier::None, local) if local == "xmlns" => Some(String::new()),
        (Qualifier::Prefix(prefix), local) if prefix == "xmlns" => Some(local),
        _ => None,
    }
}

fn declared_namespace(
    prefix: &str,
    attribute: &ast::DirectAttribute,
) -> Result<String, Diagnostic> {
    let mut text = String::new();
    let node = attribute.syntax();
    for part in attribute.parts() {
        let ast::Part::Text(literal) = part else {
            return Err(error(
                "XQST0022",
                "a namespace declaration cannot be computed",
                node,
                "its value must be literal text",
            )
            .help("to choose a namespace as the query runs, write `element { QName(URI, NAME) } { … }`"));
        };
        text += &literal.value();
    }
    let uri = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    if prefix == "xmlns" || uri == XMLNS_NAMESPACE || (prefix == "xml") != (uri == XML_NAMESPACE) {
        Err(error(
            "XQST0070",
            "`xml`, `xmlns` and their namespaces are reserved",
            node,
            "this would bind one anew",
        ))
    } else if uri.is_empty() && !prefix.is_empty() {
        Err(error("XQST0085", "a prefix cannot be undeclared", node, "this namespace is empty"))
    } else {
        Ok(uri)
    }
}
