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
            let source = self.expr(&clause.source()?);
            bindings.push((self.bind(&clause.binding()?), source));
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
        let subject = self.boxed(switch.subject())?;
        let cases = switch
            .cases()
            .map(|case| self.scoped(|this| this.type_case(&case)))
            .collect::<Option<_>>()?;
        Some(ExprKind::Typeswitch { subject, cases })
    }

    fn type_case(&mut self, case: &ast::TypeCase) -> Option<TypeCase> {
        let local = case.binding().map(|binding| self.bind(&binding).local);
        let types = case.types().filter_map(|written| self.stated(Some(written))).collect();
        Some(TypeCase { types, local, body: self.expr(&case.result()?) })
    }

    pub(super) fn try_catch(&mut self, attempt: &ast::Try) -> Option<ExprKind> {
        let body = Box::new(self.enclosed(&attempt.body()?));
        let catches = attempt
            .catches()
            .map(|catch| self.scoped(|this| this.catch(&catch)))
            .collect::<Option<_>>()?;
        Some(ExprKind::Try { body, catches })
    }

    fn catch(&mut self, catch: &ast::Catch) -> Option<Catch> {
        let codes = catch.codes().filter_map(|code| self.name_pattern(&code, false)).collect();
        let locals =
            Catch::VARIABLES.map(|local| self.bind_name(Expanded::new(ERR_NAMESPACE, local), None));
        Some(Catch { codes, locals, body: self.enclosed(&catch.body()?) })
    }
}
