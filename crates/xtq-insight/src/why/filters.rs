//! The search in conditions: which part of one it is that nothing passes.

use xtq_algebra::{Expr, Model, Op, Reading};
use xtq_functions::Aggregate;
use xtq_functions::xdm::Operator;
use xtq_value::{Comparison, with_stack};

use super::conditions::{comparison, operands};
use super::findings::{Count, DeadEnd, Weight};
use super::rules::implied_test;
use super::scope::{Question, Scope};
use super::search::CauseFinder;

impl CauseFinder<'_, '_> {
    pub(super) fn filter(&mut self, scope: &Scope, test: &Expr, body: &Expr) {
        if self.condition(scope, test) {
            self.visit(&scope.filtered(test), body);
        }
    }

    pub(super) fn branches(&mut self, scope: &Scope, test: &Expr, then: &Expr, otherwise: &Expr) {
        let first = self.found.all.len();
        self.off_trail(|this| this.condition(scope, test));
        if otherwise.op != Expr::null().op {
            self.found.demote(first, Weight::Aside);
        }
        let holds = scope.filtered(test);
        let fails = scope.filtered(&test.clone().negated());
        if then.is_nothing()
            && !self.is_negated
            && !is_of_lowering(test)
            && self.passes(&fails) == Some(false)
        {
            self.report_if_reached(scope, test, true);
        }
        self.off_trail(|this| this.visit(&holds, then));
        self.off_trail(|this| this.visit(&fails, otherwise));
    }

    /// Returns whether anything may pass.
    pub(super) fn condition(&mut self, scope: &Scope, test: &Expr) -> bool {
        let first = self.found.all.len();
        let passes = with_stack(|| match (&test.op, test.args.as_slice()) {
            _ if self.is_negated => {
                self.visit(scope, test);
                true
            }
            (Op::And, tests) => self.conjunction(scope, tests),
            (Op::Or, tests) => self.disjunction(scope, test, tests),
            // The wrappers that lowering puts around the body of a declared function.
            (Op::Let(_), [value, body]) => {
                self.visit(scope, value);
                self.condition(&scope.with(test.op.clone(), value.clone()), body)
            }
            (Op::If, [check, body, _]) if check.operator() == Some(&Operator::Evaluated) => {
                self.condition(scope, body)
            }
            (Op::Apply(Operator::Truth | Operator::Convert(_)), [inner]) if is_compound(inner) => {
                self.condition(scope, inner)
            }
            (Op::Apply(Operator::Keeps), [inner, _]) if gives_truth(inner) => {
                self.condition(scope, inner)
            }
            _ => self.simple_condition(scope, test),
        });
        if passes {
            self.found.demote(first, Weight::Aside);
        }
        passes
    }

    /// Each test sees what those before it have left. An index answers a join by `=` before any
    /// other test of the same pairs, so that order is kept here.
    fn conjunction(&mut self, scope: &Scope, tests: &[Expr]) -> bool {
        let is_on_pairs = |test: &Expr| {
            let innermost =
                |operand: &Expr| scope.loops_of(operand).last().and_then(|clause| clause.var());
            let loops = Vec::from_iter(operands(test).0.iter().filter_map(innermost));
            loops.iter().any(|var| *var != loops[0])
        };
        let is_join = |test: &Expr| {
            comparison(operands(test).1) == Some(Comparison::Equal) && is_on_pairs(test)
        };
        let mut tests = Vec::from_iter(tests);
        if tests.iter().any(|test| is_join(test)) {
            tests.sort_by_key(|test| is_on_pairs(test) && !is_join(test));
        }
        let mut scope = scope.clone();
        tests.into_iter().all(|test| {
            let passes = self.condition(&scope, test);
            scope = scope.filtered(&as_test(&scope, test));
            passes
        })
    }

    /// Each side is tested by itself, on all the items that reach the whole condition.
    fn disjunction(&mut self, scope: &Scope, whole: &Expr, tests: &[Expr]) -> bool {
        let passing =
            tests.iter().filter(|test| self.off_trail(|this| this.condition(scope, test))).count();
        if passing > 0 && !tests.iter().any(is_of_lowering) {
            // Lowering may have joined the sides anew, which loses the place of the whole.
            let span = tests.iter().fold(whole.span, |span, test| span.cover(test.span));
            self.count_passing(&scope.filtered(whole), &whole.clone().at(span));
        }
        passing > 0
    }

    fn count_passing(&mut self, passed: &Scope, test: &Expr) {
        let count =
            |question| Count { place: passed.place(test.span), is_of_condition: true, question };
        self.trail.extend(subjects(passed, test).map(count));
    }

    pub(super) fn simple_condition(&mut self, scope: &Scope, test: &Expr) -> bool {
        let first = self.found.all.len();
        let passed = scope.filtered(&as_test(scope, test));
        self.visit(scope, test);
        let implied = implied_test(scope, test, self.oracle);
        let test = implied.as_ref().unwrap_or(test);
        let passes = self.passes(&passed);
        let place = scope.place(test.span);
        match passes {
            _ if is_of_lowering(test) => {}
            Some(true) => {
                // A test that a step matches has that step's count already.
                if !is_path(test) {
                    self.count_passing(&passed, test);
                }
                self.found.productive.insert(place);
            }
            Some(false) if !self.found.has_cause(first) && !self.lacks_operand(scope, test) => {
                self.report_if_reached(scope, test, false)
            }
            _ => {}
        }
        passes != Some(false)
    }

    fn passes(&mut self, filtered: &Scope) -> Option<bool> {
        self.has(&filtered.ask(Expr::unit()))
    }

    fn report_if_reached(&mut self, scope: &Scope, test: &Expr, always_holds: bool) {
        if self.passes(scope) == Some(true) {
            self.report(
                scope.place(test.span),
                DeadEnd::Condition { scope: scope.clone(), test: test.clone(), always_holds },
            );
        }
    }

    /// Whether a step that has been reported may be why the test has no value to look at.
    fn lacks_operand(&mut self, scope: &Scope, test: &Expr) -> bool {
        let tested = match operands(test) {
            ([], value) => std::slice::from_ref(value),
            (operands, _) => operands,
        };
        let lets = scope.clauses.iter().filter(|clause| matches!(clause.op, Op::Let(_)));
        let read = lets
            .filter_map(|clause| clause.var())
            .filter(|&var| test.mentions(var))
            .map(Expr::variable);
        let mut tested = tested.iter().cloned().chain(read);
        let is_missing =
            |value: Expr| self.oracle.has(&scope.ask(value.under(Op::Members))) == Some(false);
        self.found.has_cause(0) && tested.any(is_missing)
    }
}

fn as_test(scope: &Scope, test: &Expr) -> Expr {
    if scope.frame.function.model == Model::Xdm { test.clone().into_test() } else { test.clone() }
}

fn is_compound(test: &Expr) -> bool {
    matches!(test.op, Op::Let(_) | Op::And | Op::Or | Op::Apply(Operator::Convert(_)))
}

/// Whether a predicate's value is no position.
fn gives_truth(value: &Expr) -> bool {
    let is_converted = |tail: &Expr| {
        matches!(tail.operator(), Some(Operator::Convert(_))) && gives_truth(tail.operand())
    };
    value.gives_only(&|tail| tail.is_test() || is_converted(tail))
}

fn is_path(test: &Expr) -> bool {
    test.operator() == Some(&Operator::Truth) && test.operand().op == Op::InOrder
}

/// Whether lowering made up this test. It then has no text of its own, but at most that of its
/// operand.
fn is_of_lowering(test: &Expr) -> bool {
    let only_connects = matches!(
        test.op,
        Op::Not
            | Op::And
            | Op::Or
            | Op::If
            | Op::IsNull
            | Op::IsMatched
            | Op::Took(_)
            | Op::Aggregate(Aggregate::Empty)
            | Op::Apply(Operator::Evaluated)
    );
    test.span.range().is_empty()
        || only_connects && test.args.first().is_none_or(|first| first.span == test.span)
}

/// What a test is about: the items of the innermost loop that it reads.
fn subjects(passed: &Scope, test: &Expr) -> Option<Question> {
    let innermost = *passed.loops_of(test).last()?;
    let item = Expr::variable(innermost.var()?);
    match innermost.input.op {
        Op::Below(level, _) => {
            // A null match that passes is counted as the node that lacks one.
            let (parent, _) = passed.patterns[level].parent?;
            let lacking = innermost.input.operand().clone().under(Op::Read(parent, Reading::Value));
            let own = item.clone().under(Op::Read(level, Reading::Value));
            Some(passed.ask(Expr::choose(item.under(Op::IsMatched), own, lacking)))
        }
        Op::Numbered => Some(passed.ask(item.under(Op::Field(0)))),
        _ => Some(passed.ask(item)),
    }
}
