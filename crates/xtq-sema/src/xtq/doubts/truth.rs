//! `text-as-test`: a value that is used as a test is true whatever its text is, even "false".

use xtq_functions::Builtin;
use xtq_functions::doubts::{Symptom, Verdict};

use super::evidence::{expr, tuple};
use super::{Advice, Analysis};
use crate::xtq::hir::{Callee, Expr, ExprKind, NameTest, Step};
use crate::xtq::levels::VariableId;

impl Analysis<'_> {
    pub(super) fn text_as_test(&mut self, test: &Expr) {
        let (value, variable) = match &test.kind {
            ExprKind::Variable(variable) => {
                let Some(value) = self.own_text(*variable, test) else { return };
                (value, Some(*variable))
            }
            ExprKind::Path(start, _) => match start.kind {
                ExprKind::Variable(variable) => (test.clone(), Some(variable)),
                _ => (test.clone(), None),
            },
            ExprKind::Call(Callee::Builtin(Builtin::Default | Builtin::Head), _) => {
                (test.clone(), None)
            }
            _ => return,
        };
        let Some(mut search) = self.search_here(test.span, Verdict::FalseText, tuple([value]))
        else {
            return;
        };
        if let Some(variable) = variable {
            search =
                search.given_any(self.levels.places(variable).map(|level| (Symptom::False, level)));
        }
        self.add(search);
        let written = self.text(test);
        for (case, value) in
            [written.clone(), format!("lower-case({written})")].into_iter().enumerate()
        {
            let advice = Advice::new("text-as-test", test.span).case(case);
            self.advise(advice.replace("test its value", test.span, format!("{value} = \"true\"")));
        }
    }

    /// The text of a variable that stands as a test. Such a test reads no content, so the search
    /// asks for as little as it can: not for the children of an element, and for nothing of one
    /// that the pattern looks into.
    fn own_text(&self, variable: VariableId, test: &Expr) -> Option<Expr> {
        let is_element = |level| {
            self.steps(level).last().is_some_and(|it| !it.is_attribute && it.test != NameTest::Text)
        };
        let level = self.level_of(variable);
        if self
            .levels
            .ids()
            .any(|inner| self.levels[inner].parent == Some(level) && is_element(inner))
        {
            return None;
        }
        if !self.levels.places(variable).all(is_element) {
            return Some(test.clone());
        }
        let text =
            Step { descends: false, is_attribute: false, test: NameTest::Text, span: test.span };
        Some(expr(ExprKind::Path(Box::new(test.clone()), vec![text])))
    }
}
