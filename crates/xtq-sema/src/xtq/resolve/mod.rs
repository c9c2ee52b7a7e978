//! From the syntax tree to levels and expressions, with every name resolved.
//!
//! The checks bring only clauses without mistakes of syntax here, so `None` means that an error has
//! been reported.

mod expressions;
pub(crate) mod names;
mod patterns;
mod values;

use std::collections::BTreeMap;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::{SyntaxKind, SyntaxNode, SyntaxToken, ast};

use crate::environment::Environment;
use crate::xtq::checks::bindings;
use crate::xtq::hir::{Constant, Expr};
use crate::xtq::levels::{Level, LevelId, LevelKind, Levels, Variable, VariableId};
use crate::xtq::report::Report;

/// As much of a statement as could be resolved.
pub(crate) struct Resolved {
    pub(crate) levels: Levels,
    pub(crate) condition: Option<Expr>,
    pub(crate) construct: Option<Expr>,
    /// Whether `condition` is `None` because of an error.
    pub(crate) lost_condition: bool,
}

struct Resolver<'r> {
    environment: &'r Environment,
    report: &'r mut Report,
    levels: Vec<Level>,
    variables: Vec<Variable>,
    variable_ids: BTreeMap<String, VariableId>,
    /// The conditions after `on`. They wait until the pattern has bound all its variables.
    joins: Vec<(LevelId, ast::Expr)>,
    /// How many more links may be visited. `(A || B)P` visits those of P twice.
    links_left: usize,
}

/// How many links the writing out of `(A || B)P` may add to a pattern.
const MAX_REPEATED_LINKS: usize = 4096;

/// Resolves a statement, skipping each clause for which `is_clean` is false.
pub(crate) fn statement(
    body: &ast::Statement,
    environment: &Environment,
    report: &mut Report,
    is_clean: fn(&SyntaxNode) -> bool,
) -> Option<Resolved> {
    let pattern = body.query().filter(|clause| is_clean(clause.syntax()))?.pattern()?;
    let links_left = report.source_map().token_count() + MAX_REPEATED_LINKS;
    let mut resolver = Resolver {
        environment,
        report,
        levels: Vec::new(),
        variables: Vec::new(),
        variable_ids: BTreeMap::default(),
        joins: Vec::new(),
        links_left,
    };

    let root = resolver.whole_pattern(&pattern)?;
    let mut levels =
        Levels::new(root, std::mem::take(&mut resolver.levels), resolver.variables.clone());
    let is_unambiguous = bindings::check_bound_once(&levels, resolver.report);
    let joins_resolve = resolver.resolve_joins(&mut levels);

    let filter = body.filter();
    let condition = filter
        .as_ref()
        .filter(|clause| is_clean(clause.syntax()))
        .and_then(ast::WhereClause::condition);
    let condition = condition.and_then(|condition| resolver.stages(&condition));
    let construct = body
        .construct()
        .filter(|clause| is_clean(clause.syntax()))
        .and_then(|clause| clause.result());
    let construct = construct.and_then(|construct| resolver.expr(&construct));

    let lost_condition = filter.is_some() && condition.is_none();
    (is_unambiguous && joins_resolve).then_some(Resolved {
        levels,
        condition,
        construct,
        lost_condition,
    })
}

impl Resolver<'_> {
    fn resolve_joins(&mut self, levels: &mut Levels) -> bool {
        let mut all_resolve = true;
        for (id, condition) in std::mem::take(&mut self.joins) {
            match self.expr(&condition) {
                Some(condition) => levels.levels[id.0].kind = LevelKind::Join { condition },
                None => all_resolve = false,
            }
        }
        all_resolve
    }

    fn span(&self, node: &SyntaxNode) -> Span {
        self.report.span(node.text_range())
    }

    fn token_span(&self, token: &SyntaxToken) -> Span {
        self.report.span(token.text_range())
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report.push(error);
        None
    }
}

/// All the results, or `None`. Unlike `collect` it goes on after a failure, so that each is
/// reported.
fn every<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

fn constant(token: &SyntaxToken) -> Constant {
    match token.kind() {
        SyntaxKind::String => Constant::Text(ast::unquote(token)),
        _ => Constant::Number(token.text().to_owned()),
    }
}
