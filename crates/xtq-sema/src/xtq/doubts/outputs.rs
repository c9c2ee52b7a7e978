//! Finds the values of the construct that may be copied XML, of which JSON and tables can lose a
//! part.

use xtq_functions::{Builtin, Sort};

use super::{Advice, Analysis, Shown};
use crate::xtq::hir::{BuiltName, Callee, Expr, ExprKind};

impl Analysis<'_> {
    /// `names` are those of the elements and attributes around `expr`.
    pub(super) fn shown_values(&mut self, expr: &Expr, names: &mut Vec<String>) {
        let expr = expr.shown();
        let parts = match &expr.kind {
            ExprKind::Element(name, content) | ExprKind::Attribute(name, content) => {
                names.push(match name {
                    BuiltName::Fixed { local, .. } => local.clone(),
                    BuiltName::Computed(_) => String::new(),
                });
                self.shown_values(content, names);
                names.pop();
                return;
            }
            ExprKind::Set(set) => vec![&set.member],
            ExprKind::If(_, then, otherwise) => vec![&**then, otherwise],
            ExprKind::Call(
                Callee::Builtin(Builtin::Head | Builtin::Tail | Builtin::Reverse),
                _,
            )
            | ExprKind::Tuple(_)
            | ExprKind::Option(_)
            | ExprKind::Union(_)
            | ExprKind::Labelled(..)
            | ExprKind::Cons(..)
            | ExprKind::Slice(..) => expr.parts(),
            _ => return self.shown_value(expr, names),
        };
        parts.into_iter().for_each(|part| self.shown_values(part, names));
    }

    fn shown_value(&mut self, value: &Expr, names: &[String]) {
        self.doubts.shown.push(Shown { span: value.span, names: names.to_vec() });
        let is_single = match &value.kind {
            ExprKind::Call(Callee::Builtin(builtin), _) => {
                matches!(builtin.signature().result, Sort::Any | Sort::Single)
            }
            kind => matches!(kind, ExprKind::Variable(_) | ExprKind::Path(..)),
        };
        if is_single {
            let text = format!("string({})", self.text(value));
            self.advise(Advice::new("mixed-text", value.span).case(0).replace(
                "get its text",
                value.span,
                text,
            ));
        }
    }
}
