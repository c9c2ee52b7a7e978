//! Copies small functions, and the globals that read documents, into the main query. Their paths
//! can then join its tree pattern, so that a call does not prevent projection, streaming or a join.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_diagnostics::Span;
use xtq_functions::xdm::Operator;
use xtq_value::with_stack;

use crate::function::ORIGIN_BIT;
use crate::{Expr, Function, Op, Operand, Role};

/// The largest body that is copied, and the most that all copies may add, in operators.
const MAX_BODY: usize = 400;
const MAX_GROWTH: usize = 10_000;
/// The most functions that are inlined. Each needs a number that fits in the top bits of a span.
const MAX_FUNCTIONS: usize = 500;

/// The main query, with what it calls put in where that may pay. All must be as lowering gave them.
pub fn inline(main: &Function, others: &[Arc<Function>]) -> Function {
    let by_name =
        others.iter().filter_map(|function| Some((function.name.as_ref()?, &**function))).collect();
    let mut inliner = Inliner {
        main: main.clone(),
        others,
        by_name,
        budget: MAX_GROWTH,
        is_inlinable: FxHashMap::default(),
    };
    let mut body = inliner.main.body.take();
    inliner.inline_calls(&mut body);
    while let Some(global) = inliner.next_global(&body) {
        let var = inliner.main.variables.fresh("global");
        let mut value = inliner.copy(global, Vec::new());
        inliner.inline_calls(&mut value);
        replace_global(&mut body, global, &Expr::variable(var));
        body = Expr::bind(var, value, body);
    }
    Function { body, ..inliner.main }
}

struct Inliner<'p> {
    main: Function,
    others: &'p [Arc<Function>],
    by_name: FxHashMap<&'p Arc<str>, &'p Function>,
    budget: usize,
    /// By name: whether a function is small and does not recur.
    is_inlinable: FxHashMap<Arc<str>, bool>,
}

impl<'p> Inliner<'p> {
    fn inline_calls(&mut self, expr: &mut Expr) {
        expr.args.iter_mut().for_each(|arg| with_stack(|| self.inline_calls(arg)));
        if let Op::Call(name) = &expr.op
            && let Some(&function) = self.by_name.get(name)
            && self.may_copy(function)
        {
            let mut copy = self.copy(function, std::mem::take(&mut expr.args));
            // The calls in the arguments are inlined already, so skip their `let`s.
            let mut body = &mut copy;
            for _ in &function.parameters {
                body = &mut body[Operand::Body];
            }
            with_stack(|| self.inline_calls(body));
            *expr = copy;
        }
    }

    fn may_copy(&mut self, function: &Function) -> bool {
        let Some(name) = &function.name else { return false };
        let is_simple = || {
            function.body.size() <= MAX_BODY && !function.body.callees(self.others).contains(name)
        };
        self.budget >= MAX_BODY
            && self.main.inlined.len() < MAX_FUNCTIONS
            && *self.is_inlinable.entry(name.clone()).or_insert_with(is_simple)
    }

    /// A global that reads a document, and that only the main query itself reads. It must have one
    /// value.
    fn next_global(&mut self, body: &Expr) -> Option<&'p Function> {
        let mut direct = Vec::new();
        body.visit(&mut |expr| {
            direct.extend(expr.callee().and_then(|name| self.by_name.get(name).copied()))
        });
        direct.sort_by_key(|function| &function.name);
        direct.dedup_by_key(|function| &function.name);
        let callees =
            Vec::from_iter(direct.iter().map(|function| function.body.callees(self.others)));
        let opens = |op: &Op| {
            *op == Op::Input || matches!(op, Op::Apply(it) if Operator::opens_documents(it))
        };
        let found = direct.iter().zip(&callees).find(|(global, own)| {
            let mut bodies = own.iter().filter_map(|name| self.by_name.get(name)).chain([*global]);
            global.role == Role::Global
                && bodies.any(|function| function.body.contains(&opens))
                && global
                    .name
                    .as_ref()
                    .is_some_and(|name| !callees.iter().any(|called| called.contains(name)))
        });
        found.map(|(global, _)| *global).filter(|_| self.main.inlined.len() < MAX_FUNCTIONS)
    }

    /// The body under a `let` for each argument, with variables and spans of the main query's.
    fn copy(&mut self, function: &Function, arguments: Vec<Expr>) -> Expr {
        let mut body = function.body.clone();
        let inlined = &mut self.main.inlined;
        self.budget = self.budget.saturating_sub(body.size());
        let known = inlined.iter().position(|name| Some(name) == function.name.as_ref());
        if known.is_none() {
            inlined.extend(function.name.clone());
        }
        mark_origin(&mut body, known.map_or(inlined.len(), |at| at + 1) as u32);

        let mut fresh = |var| self.main.variables.fresh(function.variables.name(var));
        let parameters = Vec::from_iter(function.parameters.iter().map(|&var| (var, fresh(var))));
        body.rename(&mut parameters.iter().copied().collect(), &mut fresh);
        parameters
            .into_iter()
            .zip(arguments)
            .rfold(body, |body, ((_, var), value)| Expr::bind(var, value, body))
    }
}

/// Records in each span which function it was written in.
fn mark_origin(expr: &mut Expr, origin: u32) {
    expr.span =
        Span::new(expr.span.start | origin << ORIGIN_BIT, expr.span.end | origin << ORIGIN_BIT);
    expr.args.iter_mut().for_each(|arg| with_stack(|| mark_origin(arg, origin)));
}

fn replace_global(expr: &mut Expr, global: &Function, value: &Expr) {
    if expr.callee().is_some_and(|name| Some(name) == global.name.as_ref()) {
        *expr = value.clone().at(expr.span);
    }
    expr.args.iter_mut().for_each(|arg| with_stack(|| replace_global(arg, global, value)));
}
