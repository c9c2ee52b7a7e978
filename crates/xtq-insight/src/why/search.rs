//! Walks a program in the order of its evaluation, and finds the places that are reached but give
//! nothing.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xtq_algebra::{Expr, Function, Model, Op};
use xtq_diagnostics::Span;
use xtq_functions::Aggregate;
use xtq_functions::xdm::{Axis, NodeTest, Occurrence, Operator, SequenceType};
use xtq_value::with_stack;

use super::conditions::is_comparison;
use super::findings::{Count, DeadEnd, Finding, Findings, Weight};
use super::oracle::{Oracle, QuerySpan};
use super::scope::{Question, Scope};
use super::steps::{EmptyStep, Wanted};

pub(super) struct CauseFinder<'s, 'a> {
    pub(super) oracle: &'s mut Oracle<'a>,
    pub(super) found: Findings,
    /// The steps and conditions on the way to here.
    pub(super) trail: Vec<Count>,
    /// Inside a `not`, finding nothing is what lets something past, and so is no cause.
    pub(super) is_negated: bool,
    searched: FxHashSet<Arc<str>>,
    is_complete: bool,
}

impl<'s, 'a> CauseFinder<'s, 'a> {
    /// The findings, and whether every place could be asked about.
    pub(super) fn run(oracle: &'s mut Oracle<'a>) -> (Findings, bool) {
        let program = oracle.program;
        let mut search = CauseFinder {
            oracle,
            found: Findings::default(),
            trail: Vec::new(),
            is_negated: false,
            searched: FxHashSet::default(),
            is_complete: true,
        };
        search.body(&program.main);
        // These are called only by a computed name, or under a `not`.
        let first = search.found.all.len();
        program.functions.iter().for_each(|function| search.function(function));
        search.found.demote(first, Weight::Aside);
        (search.found, search.is_complete)
    }

    /// Searches a declared function once, for all its calls together.
    fn function(&mut self, function: &Arc<Function>) {
        if function
            .name
            .as_ref()
            .is_some_and(|name| self.oracle.was_called(name) && self.searched.insert(name.clone()))
        {
            let outside = std::mem::take(&mut self.trail);
            self.body(function);
            self.trail = outside;
        }
    }

    fn body(&mut self, function: &Arc<Function>) {
        let scope = Scope::of(function);
        let body = &function.body;
        if body.is_single() && body.is_test() {
            self.condition(&scope, body);
        } else {
            self.visit(&scope, body);
        }
    }

    pub(super) fn has(&mut self, question: &Question) -> Option<bool> {
        let answer = self.oracle.has(question);
        self.is_complete &= answer.is_some();
        answer
    }

    pub(super) fn report(&mut self, place: QuerySpan, dead_end: DeadEnd) {
        self.found.all.push(Finding {
            place,
            dead_end,
            weight: Weight::Cause,
            trail: self.trail.clone(),
            works_elsewhere: false,
        });
    }

    pub(super) fn visit(&mut self, scope: &Scope, expr: &Expr) {
        with_stack(|| match (&expr.op, expr.args.as_slice()) {
            (Op::For(_), [source, body]) => self.each(scope, expr, source, body),
            (Op::Let(var) | Op::TypedLet(var, _), [value, body]) => {
                self.visit(scope, value);
                self.visit(&scope.with(Op::Let(*var), value.clone()), body);
            }
            (Op::Where, [test, body]) => self.filter(scope, test, body),
            (Op::If, [test, body, otherwise]) if otherwise.is_nothing() => {
                self.filter(scope, test, body)
            }
            (Op::If, [test, then, otherwise]) => self.branches(scope, test, then, otherwise),
            (Op::Group { item, .. }, [rows, key, body]) => {
                self.visit(scope, rows);
                self.off_trail(|this| this.visit(&scope.with(Op::For(*item), rows.clone()), key));
                self.visit(&scope.grouped(expr.op.clone(), rows.clone(), key.clone()), body);
            }
            _ => {
                let first = self.found.all.len();
                self.operands(scope, expr);
                if !self.is_negated {
                    self.operator(scope, expr, first);
                } else if expr.callee().is_none() {
                    let own = self.found.all.len();
                    self.off_trail(|this| this.operator(scope, expr, first));
                    self.found.demote(own, Weight::Negated);
                }
            }
        });
    }

    /// Runs a part, and then drops its counts from the trail: they are not on the way to what
    /// follows.
    pub(super) fn off_trail<T>(&mut self, part: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.trail.len();
        let outcome = part(self);
        self.trail.truncate(length);
        outcome
    }

    fn each(&mut self, scope: &Scope, looped: &Expr, source: &Expr, body: &Expr) {
        let first = self.found.all.len();
        self.visit(scope, source);
        if self.found.has_cause(first) {
            if self.has(&scope.ask(source.clone())) == Some(false) {
                return;
            }
            // A level with no match still loops once, with null, and rows may hold such nulls.
            if !source.contains(&|op| matches!(op, Op::Below(..) | Op::Match(_))) {
                self.found.demote(first, Weight::Aside);
            }
        }
        self.visit(&scope.with(looped.op.clone(), source.clone()), body);
    }

    fn operands(&mut self, scope: &Scope, expr: &Expr) {
        let negates = matches!(expr.op, Op::Not | Op::Aggregate(Aggregate::Empty))
            || matches!(
                expr.operator().and_then(Operator::function_name),
                Some("fn:not" | "fn:empty")
            );
        self.is_negated ^= negates;
        for (role, operand) in expr.operands() {
            if role.binds.is_some() {
                self.is_complete &= operand.args.is_empty();
            } else if expr.args.len() == 1
                || is_comparison(expr)
                || expr.operator().is_some_and(Operator::is_test)
            {
                self.visit(scope, operand);
            } else {
                self.off_trail(|this| this.visit(scope, operand));
            }
        }
        self.is_negated ^= negates;
    }

    /// Looks at what an operator itself does. The findings from `first` on are those in its
    /// operands.
    fn operator(&mut self, scope: &Scope, expr: &Expr, first: usize) {
        match &expr.op {
            Op::Step(Axis::DescendantOrSelf, NodeTest::Any) => {}
            Op::Step(axis, test) => self.step(scope, expr, Wanted::of_axis(*axis, test)),
            Op::Path(Model::Content, steps) => drop(self.path(scope, expr.operand(), steps, true)),
            Op::Below(level, _) => self.level(scope, *level, expr.operand()),
            Op::Match(root) => self.pattern(scope, *root, expr),
            Op::Call(name) | Op::Global(name) => {
                let functions = &self.oracle.program.functions;
                functions
                    .iter()
                    .filter(|it| it.name.as_ref() == Some(name))
                    .for_each(|it| self.function(it));
            }
            _ if may_leave_nothing(expr) && !self.found.has_cause(first) => {
                self.selection(scope, expr)
            }
            _ => {}
        }
    }

    /// A step of XPath, which lowering puts in a loop over the nodes that it starts from.
    fn step(&mut self, scope: &Scope, step: &Expr, mut wanted: Wanted) {
        let mut starts = scope.ask(step.operand().clone());
        let mut reached = scope.ask(step.clone());
        if let (Some(source), Op::Variable(dot)) =
            (scope.source_of(step.operand()), &step.operand().op)
        {
            // Whole paths are what the optimizer makes twigs of.
            reached = source
                .scope
                .ask(Expr::for_each(*dot, source.items.clone(), step.clone()).under(Op::InOrder));
            starts = match above_descent(&source.items).filter(|_| wanted.is_downward()) {
                Some(above) => {
                    wanted.descends = true;
                    source.scope.ask(above.clone())
                }
                None => source,
            };
        }
        let mut place = scope.place(step.span);
        let Span { start, end } = place.span;
        place.span.end =
            (start..end).find(|&at| self.oracle.token(&place, at) == "[").unwrap_or(end);
        match self.has(&reached) {
            Some(true) => {
                self.found.productive.insert(place.clone());
                self.trail.push(Count { place, is_of_condition: false, question: reached });
            }
            Some(false) if self.has(&starts) == Some(true) => {
                self.report(place, DeadEnd::Step(EmptyStep { starts, wanted }))
            }
            _ => {}
        }
    }

    fn selection(&mut self, scope: &Scope, expr: &Expr) {
        let place = scope.place(expr.span);
        let given = scope.ask(expr.input().clone());
        match self.has(&scope.ask(expr.clone())) {
            Some(true) => drop(self.found.productive.insert(place)),
            Some(false) if !place.span.range().is_empty() && self.has(&given) == Some(true) => {
                self.report(place, DeadEnd::Selection(given));
            }
            _ => {}
        }
    }
}

/// If these are all the nodes that a `//` passes through: where it starts.
fn above_descent(nodes: &Expr) -> Option<&Expr> {
    let (Op::InOrder, [each]) = (&nodes.op, nodes.args.as_slice()) else { return None };
    let each = each.as_for()?;
    (each.body.op == Op::Step(Axis::DescendantOrSelf, NodeTest::Any)).then_some(each.source)
}

/// Whether it can give nothing although its first operand has items.
fn may_leave_nothing(expr: &Expr) -> bool {
    match &expr.op {
        Op::Slice { .. } | Op::Project(_) => true,
        Op::Apply(Operator::Call(function, _)) => {
            !expr.args.is_empty()
                && matches!(
                    function.result(),
                    SequenceType::Of(_, Occurrence::Optional | Occurrence::Any)
                )
        }
        Op::Apply(operator) => {
            matches!(operator, Operator::Select | Operator::Combine(_) | Operator::Range)
        }
        _ => false,
    }
}
