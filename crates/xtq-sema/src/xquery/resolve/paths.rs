//! Paths, steps and what follows a primary expression.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Axis, NamePattern, NodeTest, XMLNS_NAMESPACE};
use xtq_syntax::byte_span;
use xtq_syntax::xquery::ast;

use super::Resolver;
use super::calls::NO_MAPS;
use super::expressions::join;
use crate::xquery::hir::{Expr, ExprKind};
use crate::xquery::names::{self, error, not_supported};

impl Resolver<'_> {
    pub(super) fn path(&mut self, path: &ast::Path, span: Span) -> Option<ExprKind> {
        let mut so_far = Expr { kind: ExprKind::Root, span: Span::new(span.start, span.start + 1) };
        for (slash, step) in path.links() {
            if let Some(slashes) = slash.as_ref().filter(|slash| slash.text() == "//") {
                let kind = ExprKind::Step {
                    axis: Axis::DescendantOrSelf,
                    test: NodeTest::Any,
                    predicates: Vec::new(),
                };
                let span = self.source_map.tokens(byte_span(slashes.text_range()));
                so_far = join(so_far, Expr { kind, span }, ExprKind::Path);
            }
            let step = self.expr(&step);
            so_far = if slash.is_some() { join(so_far, step, ExprKind::Path) } else { step };
        }
        Some(so_far.into_kind())
    }

    pub(super) fn step(&mut self, step: &ast::Step) -> Option<ExprKind> {
        let (axis, test) = if step.is_parent() {
            (Axis::Parent, NodeTest::Any)
        } else {
            self.axis_and_test(step)?
        };
        let predicates = step.predicates().map(|predicate| self.predicate(&predicate)).collect();
        Some(ExprKind::Step { axis, test, predicates })
    }

    fn predicate(&mut self, predicate: &ast::Predicate) -> Expr {
        self.scoped(predicate.syntax(), |this| this.expr_or_empty(predicate.condition()))
    }

    fn axis_and_test(&mut self, step: &ast::Step) -> Option<(Axis, NodeTest)> {
        let written = step
            .axis()
            .and_then(|axis| Axis::lookup(axis.text()))
            .or(step.has_at_sign().then_some(Axis::Attribute));
        Some(match step.test()? {
            ast::NodeTest::Name(name) if written == Some(Axis::Attribute) => {
                (Axis::Attribute, NodeTest::Attribute(self.name_pattern(&name, false)?))
            }
            ast::NodeTest::Name(name) => {
                (written.unwrap_or(Axis::Child), NodeTest::Element(self.name_pattern(&name, true)?))
            }
            ast::NodeTest::Kind(test) => {
                let axis = match (written, test.keyword()?.text()) {
                    (Some(axis), _) => axis,
                    (None, "attribute" | "schema-attribute") => Axis::Attribute,
                    (None, "namespace-node") => self.fail(
                        error(
                            "XQST0134",
                            "XQuery has no namespace axis",
                            test.syntax(),
                            "this step would use it",
                        )
                        .help("use `in-scope-prefixes` and `namespace-uri-for-prefix`"),
                    )?,
                    (None, _) => Axis::Child,
                };
                (axis, self.kind_test(&test)?)
            }
        })
    }

    /// The default namespace is for the names of elements alone.
    pub(super) fn name_pattern(
        &mut self,
        name: &ast::Name,
        is_of_element: bool,
    ) -> Option<NamePattern> {
        let (qualifier, local) = name.split();
        if matches!(&qualifier, ast::Qualifier::Uri(uri) if uri == XMLNS_NAMESPACE) {
            return self.fail(error(
                "XQST0070",
                "this namespace is reserved",
                name.syntax(),
                "no name is in it",
            ));
        }
        let default = if is_of_element { self.element_namespace() } else { "" };
        let namespace = names::namespace(&qualifier, default, &self.statics, name.syntax());
        let local = (local != "*").then_some(&*local);
        let pattern = namespace.map(|namespace| NamePattern::new(namespace, local));
        self.ok(pattern)
    }

    pub(super) fn postfix(&mut self, postfix: &ast::Postfix) -> Option<ExprKind> {
        let base = postfix.base()?;
        let mut suffixes = postfix.suffixes().peekable();
        let start = self.span(base.syntax());
        let mut so_far =
            match suffixes.next_if(|suffix| matches!(suffix, ast::Suffix::Arguments(_))) {
                Some(ast::Suffix::Arguments(arguments)) => Expr {
                    kind: self.dynamic_call(&base, None, &arguments)?,
                    span: start.cover(self.span(arguments.syntax())),
                },
                _ => self.expr(&base),
            };
        for suffix in suffixes {
            let kind = match &suffix {
                ast::Suffix::Predicate(predicate) => {
                    ExprKind::Filter(Box::new(so_far), Box::new(self.predicate(predicate)))
                }
                ast::Suffix::Arguments(arguments) => return self.refuse_dynamic_call(arguments),
                ast::Suffix::Lookup(lookup) => {
                    return self.fail(not_supported("lookups", lookup.syntax(), NO_MAPS));
                }
            };
            so_far = Expr { kind, span: start.cover(self.span(suffix.syntax())) };
        }
        Some(so_far.into_kind())
    }
}
