//! Calls, and the operators that stand for one.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{CastTarget, FN_NAMESPACE, Focus, Function, XS_NAMESPACE};
use xtq_syntax::xquery::ast;

use super::Resolver;
use super::expressions::{empty, string};
use super::variables::InScope;
use crate::xquery::environment::Symbol;
use crate::xquery::hir::{Expr, ExprKind};
use crate::xquery::names::{Expanded, error, not_supported};

pub(super) const NO_FUNCTION_ITEMS: &str = "call a function by its name, or bind it with `let $f := function(…) {…}` and only ever call `$f(…)`";
pub(super) const NO_MAPS: &str = "keep the entries in elements: `<entry key=\"a\">1</entry>`, and `$entries[@key = $k]` to look one up";
pub(super) const NO_ARRAYS: &str = "use a sequence: `(1, 2, 3)`, and `$items[2]` for a member";

/// The type whose constructor function has this name.
pub(super) fn constructed_type(name: &Expanded) -> Option<CastTarget> {
    let target = CastTarget::lookup(&name.local).filter(|_| name.namespace == XS_NAMESPACE);
    target.filter(|target| !matches!(target, CastTarget::Atomic(atomic) if atomic.is_abstract()))
}

impl Resolver<'_> {
    /// `first` is what stands before `=>`.
    pub(super) fn call(
        &mut self,
        written: &ast::Name,
        first: Option<Expr>,
        arguments: Option<ast::Arguments>,
        span: Span,
    ) -> Option<ExprKind> {
        self.record(|recorder| {
            let arity = arguments.as_ref().map(|it| usize::from(first.is_some()) + it.count());
            recorder.use_function(written, arity);
        });
        let environment = self.environment;
        let name = self.expand(written, &environment.function_namespace);
        let mut arguments = self.arguments(first, &arguments?)?;
        let symbol = Symbol { name: Expanded::of(&name?), arity: Some(arguments.len()) };
        if let Some(global) = environment.globals.get(&symbol).filter(|global| !global.is_hidden) {
            return Some(ExprKind::CallDeclared(global.key.clone(), arguments));
        }
        let Expanded { namespace, local } = &symbol.name;
        if let Some(function) =
            Function::lookup(namespace, local).filter(|function| function.accepts(arguments.len()))
        {
            let item = Expr { kind: ExprKind::ContextItem, span };
            arguments.extend(function.focus_argument(arguments.len()).map(|focus| match focus {
                Focus::Item => item,
                Focus::Text => Expr { kind: self.standard_call("string", vec![item]), span },
            }));
            return Some(ExprKind::Call(function, arguments, self.statics.clone()));
        }
        match (namespace.as_str(), local.as_str(), arguments.len(), constructed_type(&symbol.name))
        {
            (FN_NAMESPACE, "position", 0, _) => Some(ExprKind::Position),
            (FN_NAMESPACE, "last", 0, _) => Some(ExprKind::Last),
            (_, _, 1, Some(target)) => {
                let operand = Box::new(arguments.pop()?);
                let statics = self.statics.clone();
                Some(ExprKind::Cast {
                    operand,
                    target,
                    allows_empty: true,
                    only_asks: false,
                    statics,
                })
            }
            _ if self.is_full() => None,
            _ => self.fail(self.no_such_function(&symbol, written)),
        }
    }

    fn arguments(&mut self, first: Option<Expr>, written: &ast::Arguments) -> Option<Vec<Expr>> {
        if let Some(placeholder) = written.placeholders().next() {
            return self.fail(not_supported(
                "partial applications",
                placeholder.syntax(),
                NO_FUNCTION_ITEMS,
            ));
        }
        Some(first.into_iter().chain(self.all(written.values())).collect())
    }

    /// A call of one of the `fn:` functions that the language itself is defined by.
    pub(super) fn standard_call(&self, local: &str, arguments: Vec<Expr>) -> ExprKind {
        let function =
            Function::lookup(FN_NAMESPACE, local).expect("the library has the core functions");
        ExprKind::Call(function, arguments, self.statics.clone())
    }

    /// Only a variable that `let` binds to an inline function can be called.
    pub(super) fn dynamic_call(
        &mut self,
        callee: &ast::Expr,
        first: Option<Expr>,
        written: &ast::Arguments,
    ) -> Option<ExprKind> {
        let name = match callee {
            ast::Expr::Variable(variable) => {
                Some(Expanded::of(&self.expand(&variable.name()?, "")?))
            }
            _ => None,
        };
        let Some(&InScope { local, arity: Some(arity), .. }) =
            name.and_then(|name| self.in_scope(&name, 0))
        else {
            let faults = self.diagnostics.len();
            self.expr(callee);
            return if self.diagnostics.len() > faults {
                None
            } else {
                self.refuse_dynamic_call(written)
            };
        };
        let arguments = self.arguments(first, written)?;
        if arguments.len() != arity {
            let message = format!("`{}` takes {}", callee.syntax(), count_of_arguments(arity));
            return self.fail(error(
                "XPTY0004",
                message,
                written.syntax(),
                &format!("called with {}", arguments.len()),
            ));
        }
        Some(ExprKind::CallInline(local, arguments))
    }

    pub(super) fn refuse_dynamic_call(&mut self, arguments: &ast::Arguments) -> Option<ExprKind> {
        self.fail(not_supported(
            "calls of a computed function",
            arguments.syntax(),
            NO_FUNCTION_ITEMS,
        ))
    }

    pub(super) fn arrow(&mut self, arrow: &ast::Arrow) -> Option<ExprKind> {
        let mut so_far = self.expr_or_empty(arrow.operand());
        for call in arrow.calls() {
            let span = self.span(call.syntax());
            let kind = match (call.name(), call.function().zip(call.arguments())) {
                (Some(name), _) => self.call(&name, Some(so_far), call.arguments(), span),
                (None, Some((function, arguments))) => {
                    self.dynamic_call(&function, Some(so_far), &arguments)
                }
                (None, None) => None,
            };
            so_far = kind.map_or(empty(span), |kind| Expr { kind, span });
        }
        Some(so_far.into_kind())
    }

    pub(super) fn concat(&mut self, concat: &ast::Concat) -> ExprKind {
        let operands = self.all(concat.operands());
        self.standard_call("concat", operands)
    }

    pub(super) fn string_constructor(
        &mut self,
        constructor: &ast::StringConstructor,
        span: Span,
    ) -> ExprKind {
        let joined = |this: &Self, items, separator| {
            this.standard_call("string-join", vec![items, string(separator, span)])
        };
        let piece = |part| match part {
            ast::Part::Text(text) => string(&text.value(), span),
            ast::Part::Constructor(inner) => self.expr(&inner),
            ast::Part::Enclosed(enclosed) => {
                let items = self.enclosed(&enclosed);
                Expr { span: items.span, kind: joined(self, items, " ") }
            }
        };
        let kind = ExprKind::Sequence(constructor.parts().map(piece).collect());
        joined(self, Expr { kind, span }, "")
    }
}

pub(super) fn count_of_arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
