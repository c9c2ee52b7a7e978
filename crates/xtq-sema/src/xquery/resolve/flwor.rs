//! The clauses of a FLWOR expression. Each binds its variables for those after it.

use xtq_functions::xdm::{Collation, OrderSpec};
use xtq_syntax::xquery::ast;

use super::Resolver;
use super::variables::InScope;
use crate::messages::abridge;
use crate::xquery::hir::{Boundary, Clause, Expr, ExprKind, Local};
use crate::xquery::names::{collation, error};
use crate::xquery::prolog::visibility;

impl Resolver<'_> {
    pub(super) fn flwor(&mut self, flwor: &ast::Flwor) -> Option<ExprKind> {
        let outer = self.scope.len();
        let mut clauses = Vec::new();
        for clause in flwor.clauses() {
            let clause = match clause {
                ast::Clause::For(clause) => self.for_clause(&clause),
                ast::Clause::Let(clause) => self.let_clause(&clause),
                ast::Clause::Window(window) => self.window(&window),
                ast::Clause::Where(clause) => {
                    Some(Clause::Where(self.expr_or_empty(clause.condition())))
                }
                ast::Clause::Count(clause) => {
                    clause.binding().map(|it| Clause::Count(self.bind(&it).local))
                }
                ast::Clause::OrderBy(order) => Some(Clause::OrderBy(
                    order.keys().filter_map(|key| self.order_key(&key)).collect(),
                )),
                ast::Clause::GroupBy(group) => {
                    clauses.extend(group.keys().filter_map(|key| self.computed_key(&key)));
                    Some(self.group_by(&group, outer))
                }
            };
            clauses.extend(clause);
        }
        Some(ExprKind::Flwor(clauses, self.boxed(flwor.result())?))
    }

    fn for_clause(&mut self, clause: &ast::ForBinding) -> Option<Clause> {
        let source = self.expr_or_empty(clause.source());
        let mut siblings = Vec::new();
        let binding = self.bind_distinct(&clause.binding()?, &mut siblings, "XQST0089");
        let position = clause
            .position()
            .map(|position| self.bind_distinct(&position, &mut siblings, "XQST0089").local);
        Some(Clause::For { binding, position, allows_empty: clause.allows_empty(), source })
    }

    fn let_clause(&mut self, clause: &ast::LetBinding) -> Option<Clause> {
        match (clause.binding(), clause.value()) {
            (Some(binding), Some(ast::Expr::InlineFunction(function)))
                if binding.stated().is_none() =>
            {
                self.let_function(&binding, &function)
            }
            (binding, value) => {
                let value = self.expr_or_empty(value);
                Some(Clause::Let(self.bind(&binding?), value))
            }
        }
    }

    fn let_function(
        &mut self,
        binding: &ast::Binding,
        function: &ast::InlineFunction,
    ) -> Option<Clause> {
        let annotations = self.ok(visibility(function.annotations(), &self.statics));
        if let Some(name) = annotations.unwrap_or_default().first() {
            self.report(error(
                "XQST0125",
                "an inline function is neither public nor private",
                name.syntax(),
                "leave this out",
            ));
        }
        let result = self.stated(function.result());
        let (parameters, body) = self.scoped(function.syntax(), |this| {
            let parameters = this.parameters(function.parameters());
            (parameters, function.body().map(|body| this.enclosed(&body)))
        });
        let local = self.bind_written(binding, Some(parameters.len()));
        Some(Clause::LetFunction { local, parameters, result, body: body? })
    }

    /// The window's own variable is not in scope in its conditions.
    fn window(&mut self, window: &ast::Window) -> Option<Clause> {
        let source = self.expr_or_empty(window.source());
        let mut siblings = Vec::new();
        let start = window.start().map(|start| self.boundary(&start, &mut siblings));
        let end = window.end().map(|end| self.boundary(&end, &mut siblings));
        let binding = self.bind_distinct(&window.binding()?, &mut siblings, "XQST0103");
        let only_end = window.end().is_some_and(|end| end.is_only());
        Some(Clause::Window {
            binding,
            is_sliding: window.is_sliding(),
            only_end,
            source,
            start: start?,
            end,
        })
    }

    fn boundary(&mut self, boundary: &ast::Boundary, siblings: &mut Vec<ast::Binding>) -> Boundary {
        let [current, position, previous, next] =
            [boundary.current(), boundary.position(), boundary.previous(), boundary.next()]
                .map(|binding| Some(self.bind_distinct(&binding?, siblings, "XQST0103").local));
        Boundary { current, position, previous, next, test: self.expr_or_empty(boundary.test()) }
    }

    fn order_key(&mut self, key: &ast::OrderKey) -> Option<(Expr, OrderSpec)> {
        let value = self.expr(&key.value()?);
        let empty_greatest = key.is_empty_greatest().unwrap_or(self.environment.empty_greatest);
        Some((
            value,
            OrderSpec {
                descending: key.is_descending(),
                empty_greatest,
                collation: self.collation(key.collation()),
            },
        ))
    }

    /// The `let` that `group by $k := E` stands for. A stated type is that of the atomized value.
    fn computed_key(&mut self, key: &ast::GroupKey) -> Option<Clause> {
        let written = key.binding()?;
        let mut value = self.expr(&key.value()?);
        if written.stated().is_some() {
            value = Expr { span: value.span, kind: self.standard_call("data", vec![value]) };
        }
        Some(Clause::Let(self.bind(&written), value))
    }

    /// The first `outer` variables in scope are from outside this FLWOR.
    fn group_by(&mut self, group: &ast::GroupBy, outer: usize) -> Clause {
        let keys: Vec<_> = group.keys().filter_map(|key| self.group_key(&key, outer)).collect();
        if let Some(recorder) = &mut self.recorder {
            for variable in &self.scope[outer..] {
                if let Some(symbol) = variable.symbol {
                    recorder.regroup(symbol, keys.iter().any(|(key, _)| *key == variable.local));
                }
            }
        }
        Clause::GroupBy(keys)
    }

    fn group_key(&mut self, key: &ast::GroupKey, outer: usize) -> Option<(Local, Collation)> {
        let binding = key.binding()?;
        let name = self.bound_name(&binding);
        if key.value().is_none() {
            self.record_use(binding.syntax(), Some(&name).filter(|name| !name.local.is_empty()));
        }
        let collation = self.collation(key.collation());
        if let Some(InScope { local, arity: None, .. }) = self.in_scope(&name, outer) {
            return Some((*local, collation));
        }
        // Bind it, so that its later uses are not reported too.
        self.bind_name(name, None, None);
        let shown = abridge(&binding.name()?.text());
        let error = error(
            "XQST0094",
            format!("`${shown}` is no key to group by"),
            binding.syntax(),
            "no clause before this binds it to a value",
        );
        self.fail(error.help(format!("give it one here: `group by ${shown} := …`")))
    }

    fn collation(&mut self, uri: Option<ast::StringLiteral>) -> Collation {
        uri.and_then(|uri| self.ok(collation(&uri, &self.statics, "XQST0076")))
            .unwrap_or(self.statics.collation)
    }
}
