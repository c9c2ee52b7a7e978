//! The repairs for a variable that has many values where one is needed.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Sort;

use super::Checker;
use super::code::{Code, one_line};
use super::consistency::holds;
use crate::xtq::hir::{BuiltName, Callee, Expr, ExprKind, Type};

impl Checker<'_> {
    /// `shown` is the member of the innermost set around the variable, or else the construct.
    pub(super) fn offer_for_many(
        &self,
        mut error: Diagnostic,
        variable: Span,
        shown: &Expr,
        is_in_set: bool,
    ) -> Diagnostic {
        let name = self.report.text(variable);
        let all = Code::primary(name).in_set();
        // The enclosing expressions, from the variable outwards. It is empty for a variable in
        // `orderby` or `where`.
        let mut path = Vec::from_iter(std::iter::successors(Some(shown), |outer| {
            outer.parts().into_iter().find(|part| holds(part.span, variable))
        }));
        path.retain(|expr| holds(expr.span, variable));
        path.reverse();
        let set_taker = path.windows(2).position(|pair| self.takes_set(pair[1], pair[0]));
        path.truncate(set_taker.map_or(path.len(), |at| at + 1));

        let record = (!is_in_set && set_taker.is_none()).then(|| record_around(&path)).flatten();
        for member in record.into_iter().chain(member_around(&path)) {
            if error.repairs().is_empty() {
                let set = self.code(member).in_set();
                let help =
                    format!("to build one for each, put it in a set: `{}`", one_line(set.text()));
                error = self.offer(
                    error,
                    &help,
                    "put it in a set",
                    vec![(member.span, set.text().to_owned())],
                );
            }
        }
        if set_taker.is_some() {
            return error;
        }
        if is_in_set && !path.is_empty() {
            let key = Code::primary(format!("{name}%"));
            error = self.offer_code(error, "to group by it as well", variable, &key);
        }
        let is_whole_field = path.get(1).is_some_and(|parent| is_built(parent));
        if is_whole_field && (is_in_set || path.len() > 2) {
            let joined = Code::call("string-join", &[all.clone(), Code::primary("\", \"")]);
            error =
                self.offer_code(error, "to join them, as a table's cell needs", variable, &joined);
        }
        self.offer_code(error, "to take only the first", variable, &Code::call("head", &[all]))
    }

    /// Whether `outer` wants a set where `part` stands.
    fn takes_set(&self, outer: &Expr, part: &Expr) -> bool {
        let at =
            outer.parts().iter().position(|other| std::ptr::eq(*other, part)).unwrap_or_default();
        match &outer.kind {
            ExprKind::Call(Callee::Builtin(builtin), _) => {
                builtin.signature().parameters.get(at) == Some(&Sort::Set)
            }
            ExprKind::Call(Callee::Declared(name), _) => {
                let signature = self.environment.signature(name);
                signature.is_some_and(|it| matches!(it.parameters.get(at), Some(Type::Set(_))))
            }
            ExprKind::Cons(..) => at == 1,
            kind => matches!(kind, ExprKind::Slice(..)),
        }
    }
}

fn is_built(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Element(..) | ExprKind::Attribute(..))
}

/// The smallest expression to wrap in a set. It includes all that computes with the variable, and
/// the element that names the result.
fn member_around<'e>(path: &[&'e Expr]) -> Option<&'e Expr> {
    let needs_one_value = |at: usize| match &path[at].kind {
        ExprKind::Tuple(_) | ExprKind::Union(_) => false,
        ExprKind::Element(BuiltName::Computed(name), _) => std::ptr::eq(&**name, path[at - 1]),
        kind => !matches!(kind, ExprKind::Element(..)),
    };
    let computed = (0..path.len()).rfind(|&at| needs_one_value(at))?;
    let is_element = |expr: &&&Expr| matches!(expr.kind, ExprKind::Element(..));
    match path[computed].kind {
        // An element cannot have the same attribute many times.
        ExprKind::Attribute(BuiltName::Fixed { .. }, _) => {
            path[computed..].iter().find(is_element).copied()
        }
        ExprKind::Element(..) => Some(path[computed]),
        _ => Some(path.get(computed + 1).filter(is_element).unwrap_or(&path[computed])),
    }
}

/// The outermost record that has the variable in a field, and no set. A set of those is also a
/// table.
fn record_around<'e>(path: &[&'e Expr]) -> Option<&'e Expr> {
    let is_record = |expr: &&Expr| {
        matches!(&expr.kind, ExprKind::Tuple(fields) if fields.iter().all(is_built))
            && expr.outer_sets().is_empty()
    };
    let at = path.iter().rposition(is_record)?;
    Some(
        path.get(at + 1)
            .filter(|parent| matches!(parent.kind, ExprKind::Element(..)))
            .unwrap_or(&path[at]),
    )
}
