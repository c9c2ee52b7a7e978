//! What heads, bodies and expressions share: variables, names and spans.

use std::collections::BTreeMap;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::byte_span;
use xtq_syntax::rules::ast::{self, Term};
use xtq_syntax::rules::{SyntaxKind, SyntaxNode, SyntaxToken};

use super::hir::{Constant, Expr, ExprKind, Variable, VariableId};
use crate::{Environment, SourceMap};

pub(super) struct Resolver<'a> {
    pub(super) environment: &'a Environment,
    map: &'a SourceMap,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Vec<Variable>,
    ids: BTreeMap<String, VariableId>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(
        environment: &'a Environment,
        map: &'a SourceMap,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Resolver { environment, map, diagnostics, variables: Vec::new(), ids: BTreeMap::new() }
    }

    pub(super) fn finish(self) -> Vec<Variable> {
        self.variables
    }

    pub(super) fn span(&self, node: &SyntaxNode) -> Span {
        self.map.tokens(byte_span(node.text_range()))
    }

    pub(super) fn token_span(&self, token: &SyntaxToken) -> Span {
        self.map.tokens(byte_span(token.text_range()))
    }

    /// A head is resolved once for each body, and reported once.
    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        if !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(super) fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    pub(super) fn misplaced<T>(&mut self, span: Span, message: &str, help: &str) -> Option<T> {
        self.fail(
            Diagnostic::error("misplaced-term", message)
                .label(span, "it cannot stand here")
                .help(help),
        )
    }

    /// `None` for the anonymous variable, and for a token that is no variable.
    pub(super) fn variable(&mut self, token: &SyntaxToken) -> Option<VariableId> {
        let name = token.text();
        if name == "$" || !matches!(token.kind(), SyntaxKind::Variable | SyntaxKind::ListVariable) {
            return None;
        }
        let id = *self.ids.entry(name.to_owned()).or_insert(VariableId(self.variables.len()));
        if id.0 == self.variables.len() {
            let is_external =
                name.strip_prefix('$').is_some_and(|it| self.environment.variables.contains(it));
            self.variables.push(Variable { name: name.to_owned(), is_external });
        }
        Some(id)
    }

    /// A fresh variable, to stand in for a term. `sign` is `$` or `#`.
    pub(super) fn hidden(&mut self, sign: char, span: Span) -> (VariableId, Expr) {
        let id = VariableId(self.variables.len());
        self.variables.push(Variable { name: sign.to_string(), is_external: false });
        (id, Expr::new(ExprKind::Variable(id), [], span))
    }

    pub(super) fn is_list(&self, id: VariableId) -> bool {
        self.variables[id.0].is_list()
    }

    /// The paper writes `title:XML`, which is lexed as one name. Where nothing follows such a name
    /// and its prefix is not declared, this gives the name and its content.
    pub(super) fn run_together(&mut self, token: &SyntaxToken) -> Option<(String, Expr)> {
        let (name, content) =
            token.text().split_once(':').filter(|_| token.kind() == SyntaxKind::Name)?;
        if matches!(name, "*" | "xml") || self.environment.namespaces.contains_key(name) {
            return None;
        }
        let span = self.token_span(token);
        let spaced = format!("{name}: {content}");
        self.report(
            Diagnostic::warning(
                "run-together",
                format!("`{}` is read as `{spaced}`", token.text()),
            )
            .label(span, "this could also be a name with a prefix")
            .help(format!("write `{spaced}`, or for the name `{}: $`", token.text()))
            .repair("add a space", [(span, spaced)]),
        );
        Some((name.to_owned(), Expr::new(word(content), [], span)))
    }

    /// As [`Resolver::run_together`], for an item of a tuple.
    pub(super) fn item_run_together(&mut self, item: &Term) -> Option<(String, Expr)> {
        let Term::Literal(literal) = item else { return None };
        self.run_together(&literal.token()?)
    }
}

/// The constant that a bare name stands for.
pub(super) fn word(name: &str) -> ExprKind {
    if name == "null" {
        ExprKind::Null
    } else {
        ExprKind::Constant(Constant::Text(name.to_owned()))
    }
}

/// The variable and the step of `$t/name: …`, where that selects from a tuple rather than names an
/// element.
pub(super) fn short_selection(step: &ast::Step) -> Option<(SyntaxToken, ast::Step)> {
    let name =
        step.name().filter(|name| name.kind() == SyntaxKind::Variable && name.text() != "$")?;
    match step.content()? {
        Term::Step(next) if next.has_axis() && !step.has_axis() && !step.is_attribute() => {
            Some((name, next))
        }
        _ => None,
    }
}

/// Like `collect`, but it goes on after a failure, so that every error is reported.
pub(super) fn every<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    Vec::from_iter(results).into_iter().collect()
}
