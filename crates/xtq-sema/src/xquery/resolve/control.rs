//! Quantifiers, `switch`, `typeswitch` and `try`.

use xtq_functions::xdm::ERR_NAMESPACE;
use xtq_syntax::xquery::ast;

use super::Resolver;
use crate::xquery::hir::{Catch, ExprKind, TypeCase};
use crate::xquery::names::Expanded;

impl Resolver<'_> {
    pub(super) fn quantified(&mut self, quantified: &ast::Quantified) -> Option<ExprKind> {
        let mut bindings = Vec::new();
        for clause in quantified.bindings() {
            let source = self.expr_or_empty(clause.source());
            if let Some(binding) = clause.binding() {
                bindings.push((self.bind(&binding), source));
            }
        }
        Some(ExprKind::Quantified {
            every: quantified.is_every(),
            bindings,
            test: self.boxed(quantified.test())?,
        })
    }

    pub(super) fn switch(&mut self, switch: &ast::Switch) -> Option<ExprKind> {
        let subject = self.boxed(switch.subject())?;
        let cases =
            switch.cases().map(|case| Some((self.all(case.values()), self.expr(&case.result()?))));
        let mut cases = cases.collect::<Option<Vec<_>>>()?;
        let default = Box::new(cases.pop()?.1);
        Some(ExprKind::Switch { subject, cases, default })
    }

    pub(super) fn typeswitch(&mut self, switch: &ast::Typeswitch) -> Option<ExprKind> {
        let subject = Box::new(self.expr_or_empty(switch.subject()));
        let cases = switch
            .cases()
            .map(|case| self.scoped(case.syntax(), |this| this.type_case(&case)))
            .collect();
        Some(ExprKind::Typeswitch { subject, cases })
    }

    fn type_case(&mut self, case: &ast::TypeCase) -> TypeCase {
        let local = case.binding().map(|binding| self.bind(&binding).local);
        let types = case.types().filter_map(|written| self.stated(Some(written))).collect();
        TypeCase { types, local, body: self.expr_or_empty(case.result()) }
    }

    pub(super) fn try_catch(&mut self, attempt: &ast::Try) -> Option<ExprKind> {
        let body = Box::new(self.enclosed(&attempt.body()?));
        let catches = attempt
            .catches()
            .filter_map(|catch| self.scoped(catch.syntax(), |this| this.catch(&catch)))
            .collect();
        Some(ExprKind::Try { body, catches })
    }

    fn catch(&mut self, catch: &ast::Catch) -> Option<Catch> {
        let codes = catch.codes().filter_map(|code| self.name_pattern(&code, false)).collect();
        let locals = Catch::VARIABLES.map(|local| {
            let name = Expanded::new(ERR_NAMESPACE, local);
            let symbol = self.record(|recorder| recorder.bind_implicit("err", &name));
            self.bind_name(name, None, symbol)
        });
        Some(Catch { codes, locals, body: self.enclosed(&catch.body()?) })
    }
}
