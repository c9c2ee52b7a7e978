//! Whether each variable is one or many where it stands, by the rules of term validity.

use xtq_diagnostics::Span;
use xtq_value::with_stack;

use super::Checker;
use super::validity::Scope;
use crate::xtq::hir::{Expr, ExprKind, NameTest, Signature, Type};
use crate::xtq::levels::{BindingSite, LevelKind, Reading, VariableId, VariableSet};
use crate::xtq::resolve::{self, Resolved};
use crate::{Environment, ItemSyntax};

/// One occurrence of a variable.
pub(crate) struct VariableCount {
    /// It counts bytes from the start of the item.
    pub(crate) span: Span,
    pub(crate) count: String,
    /// The type that a function's signature gives it.
    pub(crate) stated: Option<Type>,
}

/// The occurrences of variables in an item. Clauses with syntax errors are included, as far as they
/// can be resolved.
pub(crate) fn variable_counts(
    syntax: &ItemSyntax,
    environment: &Environment,
) -> Vec<VariableCount> {
    let (found, _) = syntax.with_statement(|body, signature, report| {
        let resolved = resolve::statement(body, environment, report, |_| true)?;
        let checker = Checker { levels: &resolved.levels, environment, report };
        Some(checker.variable_counts(&resolved, signature.as_ref()))
    });
    found.unwrap_or_default()
}

impl Checker<'_> {
    fn variable_counts(
        &self,
        resolved: &Resolved,
        signature: Option<&Signature>,
    ) -> Vec<VariableCount> {
        let stated = self.types_of_input(signature);
        let mut found = Vec::new();
        for place in self.levels.variables.iter().flat_map(|variable| &variable.places) {
            let stated =
                stated.get(&place.level).filter(|_| place.reading == Reading::Value).cloned();
            found.push(VariableCount {
                stated,
                ..self.variable_count(place.span, self.count_in_pattern(place))
            });
        }
        let conditions =
            self.levels.joins().map(|(_, condition)| condition).chain(&resolved.condition);
        for predicate in conditions.flat_map(Expr::predicates) {
            self.count_variables(
                predicate,
                &Scope::default().with(&self.levels.context(predicate)),
                None,
                &mut found,
            );
        }
        if let Some(construct) = &resolved.construct {
            self.count_variables(construct, &Scope::default(), None, &mut found);
        }
        found
    }

    fn variable_count(&self, tokens: Span, count: String) -> VariableCount {
        VariableCount { span: self.report.source_map().bytes(tokens), count, stated: None }
    }

    fn count_in_pattern(&self, place: &BindingSite) -> String {
        let level = &self.levels[place.level];
        let is_single = match &level.kind {
            LevelKind::Path { steps, .. } => {
                matches!(&steps[..], [step] if step.is_attribute && !step.descends && step.test != NameTest::Any)
            }
            _ => !level.is_set(),
        };
        let parent = self.levels.ancestors(place.level).find(|&id| self.levels[id].is_set());
        let each = match parent.map(|id| (id, &self.levels[id].kind)) {
            None => String::new(),
            Some((_, LevelKind::Document(_))) => " in each document".to_owned(),
            Some((id, _)) => format!(" for each match of `{}`", self.spell(id)),
        };
        if is_single {
            format!("One{each}.")
        } else {
            format!("Many: it can match any number of times{each}.")
        }
    }

    /// `ranging` is the innermost set or quantifier around `expr`.
    fn count_variables<'e>(
        &self,
        expr: &'e Expr,
        scope: &Scope<'e>,
        ranging: Option<&Expr>,
        found: &mut Vec<VariableCount>,
    ) {
        with_stack(|| match &expr.kind {
            ExprKind::Variable(id) => {
                found.push(self.variable_count(expr.span, self.count(*id, scope, ranging)))
            }
            ExprKind::Set(set) => {
                let (shown, tested) = scope.inside(set, self.levels);
                set.shown_parts()
                    .for_each(|part| self.count_variables(part, &shown, Some(expr), found));
                set.filter
                    .iter()
                    .for_each(|filter| self.count_variables(filter, &tested, Some(expr), found));
            }
            ExprKind::Key(inner) => self.count_variables(
                inner,
                &scope.with(&self.levels.closure(&expr.direct())),
                ranging,
                found,
            ),
            ExprKind::Quantified(_, domain, test) => {
                let index =
                    domain.as_set().map(|set| self.levels.index_of(set)).unwrap_or_default();
                self.count_variables(domain, scope, ranging, found);
                self.count_variables(test, &scope.with(&index), Some(domain), found);
            }
            _ => expr
                .shown_parts()
                .into_iter()
                .for_each(|part| self.count_variables(part, scope, ranging, found)),
        })
    }

    fn count(&self, variable: VariableId, scope: &Scope, ranging: Option<&Expr>) -> String {
        let repeating = |bound| self.repeating(&VariableSet::from([variable]), bound);
        match (repeating(&scope.bound), ranging) {
            _ if scope.fixed.contains(&variable) => {
                "One here: it is a key of the group.".to_owned()
            }
            (Some(level), _) => {
                format!(
                    "Many here: `{}` can match many times, so it needs `{{ }}` or `%`.",
                    self.spell(level)
                )
            }
            _ if repeating(&Default::default()).is_none() => "One here.".to_owned(),
            (None, Some(set)) => format!("One here, for each member of `{}`.", self.quote(set)),
            (None, None) => "One here: the condition tests each match in turn.".to_owned(),
        }
    }
}
