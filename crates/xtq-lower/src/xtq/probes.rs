//! Attaches probes to a lowered statement: the searches that sema has written, and watches on its
//! operators, on its names and on its output.

use std::collections::BTreeSet;

use xtq_algebra::pattern::{self as ir, LevelKind, Source};
use xtq_algebra::probe::{EvidenceQuery, NameWatch, Probe, Watch};
use xtq_algebra::step::Step;
use xtq_algebra::{Expr, Function, Model, Op, Operand, Role};
use xtq_diagnostics::Span;
use xtq_functions::xdm::Space;
use xtq_functions::{Aggregate, Builtin};
use xtq_sema::xtq::doubts;
use xtq_sema::xtq::hir::{self, ExprKind, Statement};
use xtq_sema::xtq::levels::LevelSet;

use super::Lowerer;
use super::expr::{members, slice};
use super::pattern::steps;
use super::scope::{RowContext, Scope};
use crate::Target;

pub(crate) fn attach(function: &mut Function, statement: &Statement, target: Target) {
    let searches =
        Vec::from_iter(statement.doubts.searches.iter().filter_map(|it| search(it, function)));
    // The pattern of a statement that reads nothing of it may never be matched.
    if function.body[Operand::Body].contains(&|op| matches!(op, Op::Below(..))) {
        function.attach(searches);
    }
    function.probe_operands();
    function.attach(names(function));
    if target != Target::Markup {
        let output = |shown: &doubts::Shown| Probe {
            span: shown.span,
            watch: Watch::Output(shown.names.clone()),
        };
        function.attach(statement.doubts.shown.iter().map(output));
    }
}

/// `None` if the search needs too many loops. The query is then run without it.
fn search(search: &doubts::DoubtSearch, watched: &Function) -> Option<Probe> {
    let mut lowerer = Lowerer::new(&search.statement.levels);
    let mut scope = Scope::default();
    scope.extend(&lowerer.surviving(&search.statement));
    let place = RowContext { scope, ranged: Some(LevelSet::new()), ..RowContext::default() };
    let body = lowerer.items(&place, &search.statement.construct);
    if lowerer.is_exhausted() {
        return None;
    }
    let function = Function {
        parameters: vec![lowerer.whole_match],
        patterns: watched.patterns.clone(),
        ..Function::new(watched.name.clone(), Role::Function, body, lowerer.variables)
    };
    let lowered =
        EvidenceQuery { function, criteria: search.criteria.clone(), path: steps(&search.path) };
    Some(Probe { span: search.span, watch: Watch::Matches(Box::new(lowered)) })
}

impl<'a> Lowerer<'a> {
    /// The innermost members of sets within sets, one after another.
    fn items(&mut self, place: &RowContext<'a>, evidence: &'a hir::Expr) -> Expr {
        let evidence = evidence.shown();
        match &evidence.kind {
            ExprKind::Nil => Expr::nothing(),
            ExprKind::Set(set) => {
                self.members(place, set, &mut |this, place| this.items(place, &set.member))
            }
            ExprKind::Slice(set, first, last) => {
                members(slice(self.items(place, set).under(Op::Set), *first, *last, evidence.span))
            }
            ExprKind::If(test, then, otherwise) => Expr::choose(
                self.truth(place, test),
                self.items(place, then),
                self.items(place, otherwise),
            ),
            _ => self.value(place, evidence),
        }
    }
}

/// A probe for each step whose name has no prefix, in the pattern or in a path from one of its
/// variables.
fn names(function: &Function) -> Vec<Probe> {
    let mut paths: Vec<(ir::LevelId, &[Step])> = Vec::new();
    // A query that asks for a match's prefix or namespace knows that there may be several.
    let mut told_apart = BTreeSet::new();
    function.body.visit(&mut |expr| match (&expr.op, expr.args.first().map(|arg| &arg.op)) {
        (Op::Path(Model::Content, steps), Some(Op::Read(level, _))) => paths.push((*level, steps)),
        (Op::Builtin(Builtin::Name | Builtin::NamespaceUri), Some(Op::Read(level, _))) => {
            told_apart.insert(*level);
        }
        _ => {}
    });
    for (id, level) in function.patterns.iter() {
        if let (LevelKind::Path(steps, _), Some(start)) = (&level.kind, matched_from(function, id))
        {
            paths.push((start, &steps[..steps.len() - usize::from(told_apart.contains(&id))]));
        }
    }
    let summed = summed_steps(function);
    let mut probes = Vec::new();
    for (start, steps) in paths {
        let Some((source, mut route)) = route_to(function, start) else { continue };
        for step in steps {
            route.push(step.clone());
            if step.test.name().is_some_and(|name| name.space == Space::Native) {
                let routes = vec![route.clone()];
                let is_summed = step.descends && summed.contains(&step.span);
                let function = function.name.clone();
                let watch = NameWatch {
                    source: source.clone(),
                    routes,
                    known: Vec::new(),
                    is_summed,
                    function,
                };
                let probe = Probe { span: step.span, watch: Watch::Name(Box::new(watch)) };
                if !probes.contains(&probe) {
                    probes.push(probe);
                }
            }
        }
    }
    probes
}

/// The last step of each level whose values are the members of a `sum` or an `avg`.
fn summed_steps(function: &Function) -> Vec<Span> {
    let mut spans = Vec::new();
    let mut totals = Vec::new();
    function.body.visit(&mut |expr| {
        if matches!(expr.op, Op::Aggregate(Aggregate::Sum | Aggregate::Avg)) {
            totals.push(expr.operand());
        }
    });
    while let Some(members) = totals.pop() {
        match members.op {
            Op::Read(level, _)
                if let LevelKind::Path(steps, _) = &function.patterns[level].kind =>
            {
                spans.extend(steps.last().map(|step| step.span));
            }
            Op::Builtin(Builtin::Number) => totals.push(members.input()),
            _ => totals.extend(members.tails()),
        }
    }
    spans
}

/// The level against whose matches this one is matched. For the right side of `;`, that is not its
/// parent.
fn matched_from(function: &Function, id: ir::LevelId) -> Option<ir::LevelId> {
    let (parent, _) = function.patterns[id].parent?;
    if function.patterns[parent].beside.levels().contains(&id) {
        matched_from(function, parent)
    } else {
        Some(parent)
    }
}

/// The steps from a document to a level's matches. `None` if they lie in a function's argument.
fn route_to(function: &Function, id: ir::LevelId) -> Option<(Source, Vec<Step>)> {
    let steps = match &function.patterns[id].kind {
        LevelKind::Document(source) => return Some((source.clone(), Vec::new())),
        LevelKind::Path(steps, _) => steps.as_slice(),
        LevelKind::Choice { .. } | LevelKind::Join => &[],
        _ => return None,
    };
    let (source, mut route) = route_to(function, matched_from(function, id)?)?;
    route.extend_from_slice(steps);
    Some((source, route))
}
