//! The clauses of a FLWOR expression. Each binds its variables for those after it.

use xtq_functions::xdm::{Collation, OrderSpec};
use xtq_syntax::xquery::ast;

use super::Resolver;
use super::variables::InScope;
use crate::report::abridge;
use crate::xquery::hir::{Boundary, Clause, Expr, ExprKind};
use crate::xquery::names::{collation, error};
use crate::xquery::prolog::visibility;

impl Resolver<'_> {
    pub(super) fn flwor(&mut self, flwor: &ast::Flwor) -> Option<ExprKind> {
        let (outer, mut clauses) = (self.scope.len(), Vec::new());
        for clause in flwor.clauses() {
            let clause = match clause {
                ast::Clause::For(clause) => self.for_clause(&clause)?,
                ast::Clause::Let(clause) => self.let_clause(&clause)?,
                ast::Clause::Window(window) => self.window(&window)?,
                ast::Clause::Where(clause) => Clause::Where(self.expr(&clause.condition()?)),
                ast::Clause::Count(clause) => Clause::Count(self.bind(&clause.binding()?).local),
                ast::Clause::OrderBy(order) => {
                    Clause::OrderBy(order.keys().filter_map(|key| self.order_key(&key)).collect())
                }
                ast::Clause::GroupBy(group) => {
                    clauses.extend(group.keys().filter_map(|key| self.computed_key(&key)));
                    self.group_by(&group, outer)?
                }
            };
            clauses.push(clause);
        }
        Some(ExprKind::Flwor(clauses, self.boxed(flwor.result())?))
    }

    fn for_clause(&mut self, clause: &ast::ForBinding) -> Option<Clause> {
        let (source, mut siblings) = (self.expr(&clause.source()?), Vec::new());
        let binding = self.bind_distinct(&clause.binding()?, &mut siblings, "XQST0089");
        let position = clause
            .position()
            .map(|position| self.bind_distinct(&position, &mut siblings, "XQST0089").local);
        Some(Clause::For { binding, position, allows_empty: clause.allows_empty(), source })
    }

    fn let_clause(&mut self, clause: &ast::LetBinding) -> Option<Clause> {
        let binding = clause.binding()?;
        match clause.value()? {
            ast::Expr::InlineFunction(function) if binding.stated().is_none() => {
                self.let_function(&binding, &function)
            }
            value => {
                let value = self.expr(&value);
                Some(Clause::Let(self.bind(&binding), value))
            }
        }
    }

    fn let_function(
        &mut self,
        binding: &ast::Binding,
        function: &ast::InlineFunction,
    ) -> Option<Clause> {
        if let Some(name) = self.ok(visibility(function.annotations(), &self.statics))?.first() {
            self.report(error(
                "XQST0125",
                "an inline function is neither public nor private",
                name.syntax(),
                "leave this out",
            ));
        }
        let (result, body) = (self.stated(function.result()), function.body()?);
        let (parameters, body) =
            self.scoped(|this| (this.parameters(function.parameters()), this.enclosed(&body)));
        let name = self.bound_name(binding);
        Some(Clause::LetFunction {
            local: self.bind_name(name, Some(parameters.len())),
            parameters,
            result,
            body,
        })
    }

    /// The window's own variable is not in scope in its conditions.
    fn window(&mut self, window: &ast::Window) -> Option<Clause> {
        let (source, mut siblings) = (self.expr(&window.source()?), Vec::new());
        let start = self.boundary(&window.start()?, &mut siblings)?;
        let end = window.end().and_then(|end| self.boundary(&end, &mut siblings));
        let binding = self.bind_distinct(&window.binding()?, &mut siblings, "XQST0103");
        let only_end = window.end().is_some_and(|end| end.is_only());
        Some(Clause::Window {
            binding,
            is_sliding: window.is_sliding(),
            only_end,
            source,
            start,
            end,
        })
    }

    fn boundary(
        &mut self,
        boundary: &ast::Boundary,
        siblings: &mut Vec<ast::Binding>,
    ) -> Option<Boundary> {
        let [current, position, previous, next] =
            [boundary.current(), boundary.position(), boundary.previous(), boundary.next()]
                .map(|binding| Some(self.bind_distinct(&binding?, siblings, "XQST0103").local));
        Some(Boundary { current, position, previous, next, test: self.expr(&boundary.test()?) })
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
        let (written, mut value) = (key.binding()?, self.expr(&key.value()?));
        if written.stated().is_some() {
            value = Expr { span: value.span, kind: self.standard_call("data", vec![value]) };
        }
        Some(Clause::Let(self.bind(&written), value))
    }

    /// The first `outer` variables in scope are from outside this FLWOR.
    fn group_by(&mut self, group: &ast::GroupBy, outer: usize) -> Option<Clause> {
        let mut keys = Vec::new();
        for key in group.keys() {
            let binding = key.binding()?;
            let (name, collation) = (self.bound_name(&binding), self.collation(key.collation()));
            if let Some(InScope { local, arity: None, .. }) = self.in_scope(&name, outer) {
                keys.push((*local, collation));
            } else {
                let name = abridge(&binding.name()?.text());
                let error = error(
                    "XQST0094",
                    format!("`${name}` is no key to group by"),
                    binding.syntax(),
                    "no clause before this binds it to a value",
                );
                self.report(error.help(format!("give it one here: `group by ${name} := …`")));
                self.bind(&binding);
            }
        }
        Some(Clause::GroupBy(keys))
    }

    fn collation(&mut self, uri: Option<ast::StringLiteral>) -> Collation {
        uri.and_then(|uri| self.ok(collation(&uri, &self.statics, "XQST0076")))
            .unwrap_or(self.statics.collation)
    }
}
