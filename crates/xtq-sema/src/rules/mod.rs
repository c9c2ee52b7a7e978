//! The checks of XML-RL: which terms may stand where, rule safety, and strata.
//!
//! The unit is a rule. [`items`] splits a program, [`check_rule`] checks one rule, and [`stratify`]
//! puts the checked rules together. Spans count tokens, unless a function says otherwise.

#![allow(missing_docs, reason = "only sibling crates see these types")]

mod bodies;
mod explain;
mod expressions;
mod growth;
mod heads;
pub mod hir;
pub(crate) mod outline;
mod resolver;
mod safety;
mod strata;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::byte_span;
use xtq_syntax::rules::ast::{self, View};
use xtq_syntax::rules::{Parse, SyntaxNode};
use xtq_value::with_stack;

pub use self::explain::explain;
pub use self::expressions::own_functions;
use self::resolver::Resolver;
pub use self::strata::stratify;
use crate::environment::first_of_each;
use crate::{Environment, Externals, SourceMap};

/// What checking the text of one rule gives. Comments and white space do not change it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checked {
    /// One for each body, or `None` if there are errors, those of syntax included.
    pub rules: Option<Vec<hir::Rule>>,
    /// The diagnostics, without those of the parser.
    pub diagnostics: Vec<Diagnostic>,
}

/// The prefixes and the caller's variables. The spans of the diagnostics count bytes in the whole
/// text.
pub fn environment(parse: &Parse, externals: &Externals) -> (Environment, Vec<Diagnostic>) {
    let declared = parse.program().namespaces().filter_map(|namespace| {
        let prefix = namespace.prefix()?;
        let uri = namespace.uri()?;
        Some(((prefix.text().to_owned(), byte_span(prefix.text_range())), ast::unquote(&uri)))
    });
    let mut environment = Environment::default();
    let mut diagnostics = Vec::new();
    environment.variables.extend(externals.variables.iter().cloned());
    environment.namespaces.extend(externals.namespaces.iter().cloned());
    environment.namespaces.extend(first_of_each("prefix", declared, &mut diagnostics));
    (environment, diagnostics)
}

pub fn source_map(root: &SyntaxNode) -> SourceMap {
    SourceMap::of_tokens(ast::token_spans(root))
}

/// Each rule, with the number of tokens before it in the program whose map this is.
pub fn items(parse: &Parse, map: &SourceMap) -> Vec<(u32, ast::Detached)> {
    let item = |rule: ast::Rule| {
        (map.tokens(byte_span(rule.syntax().text_range())).start, ast::Detached::new(rule.syntax()))
    };
    parse.program().rules().map(item).collect()
}

/// Converts a span within a rule to one within the program. `offset` is the number of tokens before
/// the rule.
pub fn in_program(span: Span, offset: u32) -> Span {
    Span::new(span.start + offset, span.end + offset)
}

/// Resolves the names of one rule, and orders each body so that every variable has a value when it
/// is read.
pub fn check_rule(syntax: &ast::Detached, environment: &Environment) -> Checked {
    let root = syntax.root();
    let mut diagnostics = Vec::new();
    let Some(rule) = ast::Rule::cast(root.clone()).filter(|_| !ast::has_errors(&root)) else {
        return Checked { rules: None, diagnostics };
    };
    let map = source_map(&root);
    let bodies = Vec::from_iter(rule.bodies().map(Some));
    let has_several = bodies.len() > 1;
    let check = |body: Option<ast::Body>| {
        let mut resolver = Resolver::new(environment, &map, &mut diagnostics);
        let head = rule.head().and_then(|head| resolver.head(&head));
        let goals = resolver.goals(body.iter().flat_map(ast::Body::terms));
        let body = body.filter(|_| has_several).map(|body| resolver.span(body.syntax()));
        let variables = resolver.finish();
        let rule = hir::Rule { head: head?, goals: goals?, variables };
        safety::order(rule, body).map_err(|errors| diagnostics.extend(errors)).ok()
    };
    let bodies = if bodies.is_empty() { vec![None] } else { bodies };
    let rules: Vec<_> = with_stack(|| bodies.into_iter().map(check).collect());
    let is_sound = !diagnostics.iter().any(Diagnostic::is_error);
    Checked { rules: rules.into_iter().collect::<Option<_>>().filter(|_| is_sound), diagnostics }
}
