//! The search in tree patterns.
//!
//! A test takes away the matches around it, so a pattern's tests are switched on one at a time. The
//! other levels take nothing away, and are looked at where the query loops over them.

use std::rc::Rc;

use xtq_algebra::pattern::{Level, LevelId, LevelKind, Part, Patterns, Test};
use xtq_algebra::step::Step;
use xtq_algebra::twig::Twig;
use xtq_algebra::{Constant, Expr, MatchFilter, Model, Op, Reading, SetComparison};
use xtq_value::{Comparison, with_stack};

use super::findings::{Count, DeadEnd};
use super::scope::Scope;
use super::search::CauseFinder;
use super::steps::{EmptyStep, Wanted};

/// Where a part of a pattern stands.
#[derive(Clone, Copy)]
struct PartContext {
    parent: LevelId,
    /// The level whose value it is matched against, unless it is matched against a piece of one.
    subject: Option<LevelId>,
    /// A `||` copies the steps that follow it into each branch.
    is_in_branch: bool,
}

/// The levels whose tests are not yet switched on. With none, the walk is for the levels that have
/// no test.
type Waiting = Option<Vec<LevelId>>;

impl CauseFinder<'_, '_> {
    pub(super) fn pattern(&mut self, scope: &Scope, root: LevelId, matched: &Expr) {
        let first = self.found.all.len();
        let patterns = scope.patterns.clone();
        let inside = scope.with(Op::For(scope.frame.levels[root.0]), matched.clone());
        let context = PartContext { parent: root, subject: None, is_in_branch: false };
        let tests = patterns.iter().filter(|(_, level)| is_test(level)).map(|(id, _)| id).collect();
        self.part(&inside, &patterns[root].below, context, &mut Some(tests));
        if self.found.has_cause(first) && self.has(&scope.ask(matched.clone())) == Some(false) {
            return;
        }
        self.off_trail(|this| this.part(&inside, &patterns[root].below, context, &mut None));
    }

    /// A loop over the matches of a level, within one match of its parent.
    pub(super) fn level(&mut self, scope: &Scope, id: LevelId, parent: &Expr) {
        let level = &scope.patterns[id];
        if let (LevelKind::Path(steps, _), Some((above, _))) = (&level.kind, level.parent)
            && starts_at_holder(&scope.patterns, id)
        {
            self.path(scope, &parent.clone().under(Op::Read(above, Reading::Value)), steps, true);
        }
    }

    /// Follows steps from a value, and returns whether they reach a node. Unless `counts_as_copy`,
    /// a success here does not clear the same steps where lowering has copied them.
    pub(super) fn path(
        &mut self,
        scope: &Scope,
        start: &Expr,
        steps: &[Step],
        counts_as_copy: bool,
    ) -> bool {
        let after = |taken: usize| scope.ask(follow(start, &steps[..taken]));
        let mut working = steps.len();
        loop {
            match self.has(&after(working)) {
                Some(true) => break,
                Some(false) if working > 0 => working -= 1,
                _ => return false,
            }
        }
        self.count_steps(scope, start, &steps[..working]);
        let productive = steps[..working].iter().filter(|_| counts_as_copy);
        self.found.productive.extend(productive.map(|step| scope.place(step.span)));
        let Some(step) = steps.get(working) else { return true };
        let dead_end = EmptyStep { starts: after(working), wanted: Wanted::of_pattern(step) };
        self.report(scope.place(step.span), DeadEnd::Step(dead_end));
        false
    }

    fn count_steps(&mut self, scope: &Scope, start: &Expr, steps: &[Step]) {
        self.trail.extend(steps.iter().enumerate().map(|(at, step)| {
            let question = scope.ask(follow(start, &steps[..=at]));
            Count { place: scope.place(step.span), is_of_condition: false, question }
        }));
    }

    fn part(&mut self, scope: &Scope, part: &Part, context: PartContext, waiting: &mut Waiting) {
        with_stack(|| match part {
            Part::Level(id) => self.level_in_pattern(scope, *id, context, waiting),
            Part::All(parts) => {
                parts.iter().for_each(|part| self.part(scope, part, context, waiting))
            }
            Part::Optional(inner) => self.part(scope, inner, context, waiting),
            _ => {
                let piece = PartContext { subject: None, ..context };
                part.levels()
                    .into_iter()
                    .for_each(|id| self.level_in_pattern(scope, id, piece, waiting));
            }
        });
    }

    fn level_in_pattern(
        &mut self,
        scope: &Scope,
        id: LevelId,
        context: PartContext,
        waiting: &mut Waiting,
    ) {
        let frame = scope.frame.clone();
        let patterns = &frame.function.patterns;
        let variable = |level: LevelId| Expr::variable(frame.levels[level.0]);
        let level = &patterns[id];
        if waiting.is_some() && !holds_test(patterns, id) || level.kind == LevelKind::Function {
            return;
        }
        let is_due =
            waiting.is_some() || !holds_test(patterns, id) && !starts_at_holder(patterns, id);
        if let (LevelKind::Path(steps, test), Some(subject)) = (&level.kind, context.subject) {
            let scope =
                Scope { patterns: Rc::new(without_tests(patterns, waiting)), ..scope.clone() };
            let start = variable(subject).under(Op::Read(subject, Reading::Value));
            if !is_due {
                self.count_steps(&scope, &start, steps);
            } else if self.path(&scope, &start, steps, context.is_in_branch)
                && let Some(Test::Equals(constant)) = test
            {
                self.constant_test(&scope, &start, steps, constant);
            }
        }
        waiting.iter_mut().for_each(|waiting| waiting.retain(|&other| other != id));

        let inside = scope.with(
            Op::For(frame.levels[id.0]),
            variable(context.parent).under(Op::Below(id, MatchFilter::All)),
        );
        let through = PartContext { parent: id, ..context };
        if let LevelKind::Choice { branches, by_side } = &level.kind {
            let branch = PartContext {
                subject: context.subject.filter(|_| !by_side),
                is_in_branch: true,
                ..through
            };
            branches
                .iter()
                .for_each(|part| self.off_trail(|this| this.part(&inside, part, branch, waiting)));
        }
        let below =
            if has_value(level) { PartContext { subject: Some(id), ..through } } else { through };
        self.part(&inside, &level.below, below, waiting);
        self.part(&inside, &level.beside, through, waiting);
    }

    /// `step=>"constant"`
    fn constant_test(&mut self, scope: &Scope, start: &Expr, steps: &[Step], constant: &Constant) {
        let item = scope.frame.item;
        let step = steps.last().map(|step| step.span).unwrap_or_default();
        let place = scope.place(step);
        let mut whole = step;
        if matches!(self.oracle.token(&place, step.end).as_str(), "=>" | "⇒") {
            whole.end += if self.oracle.token(&place, step.end + 1) == "-" { 3 } else { 2 };
        }
        let sides = [Expr::variable(item).at(step), Expr::constant(constant.clone())];
        let test =
            Expr::new(Op::Compare(Comparison::Equal, SetComparison::ByMembers), sides).at(whole);
        self.simple_condition(&scope.with(Op::For(item), follow(start, steps)), &test);
    }
}

fn follow(start: &Expr, steps: &[Step]) -> Expr {
    if steps.is_empty() {
        start.clone()
    } else {
        start.clone().under(Op::Path(Model::Content, Twig(steps.to_vec())))
    }
    .under(Op::Members)
}

fn is_test(level: &Level) -> bool {
    matches!(level.kind, LevelKind::Path(_, Some(_)))
}

fn holds_test(patterns: &Patterns, id: LevelId) -> bool {
    is_test(&patterns[id])
        || with_stack(|| patterns[id].children.iter().any(|&child| holds_test(patterns, child)))
}

fn has_value(level: &Level) -> bool {
    !matches!(
        level.kind,
        LevelKind::Root | LevelKind::Choice { .. } | LevelKind::Join | LevelKind::Function
    )
}

/// Whether a level is matched against the value of its parent.
fn starts_at_holder(patterns: &Patterns, id: LevelId) -> bool {
    fn is_in(part: &Part, id: LevelId) -> bool {
        match part {
            Part::All(parts) => parts.iter().any(|part| is_in(part, id)),
            Part::Optional(inner) => is_in(inner, id),
            other => *other == Part::Level(id),
        }
    }
    patterns[id].parent.is_some_and(|(parent, _)| {
        has_value(&patterns[parent]) && is_in(&patterns[parent].below, id)
    })
}

fn without_tests(patterns: &Patterns, waiting: &Waiting) -> Patterns {
    let mut levels = Vec::from_iter(patterns.iter().map(|(_, level)| level.clone()));
    for id in waiting.iter().flatten() {
        if let LevelKind::Path(_, test) = &mut levels[id.0].kind {
            *test = None;
        }
    }
    Patterns::new(levels)
}
