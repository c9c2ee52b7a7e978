//! Rule safety: each variable must be *limited*, that is, bound by a pattern or computed from
//! variables that are. Goals keep their order, except that one is delayed until the variables that
//! it reads are bound.

use std::collections::BTreeSet;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_value::Comparison;

use super::hir::{
    Expr, ExprKind, Goal, Match, NameTest, Part, Rule, Source, Step, Variable, VariableId,
};
use crate::nearest;

/// Each part of a body is a loop inside the one before, and planning them takes more than quadratic
/// time.
const MAX_PARTS: usize = 400;

/// A place where a variable's value is needed.
struct Use {
    id: VariableId,
    span: Span,
    is_in_pattern: bool,
}

struct Limits<'r> {
    variables: &'r [Variable],
    limited: BTreeSet<VariableId>,
}

/// `body` is the span of the body, if the head has several.
pub(super) fn order(mut rule: Rule, body: Option<Span>) -> Result<Rule, Vec<Diagnostic>> {
    let mut parts = rule.goals.len();
    rule.visit_matches(&mut |found, _| parts += size(&found.parts));
    if parts > MAX_PARTS {
        let error =
            Diagnostic::error("too-complex", format!("a body has more than {MAX_PARTS} parts"))
                .label(rule.head.root.span, "in this rule")
                .help("put some of it in a rule for a derived document");
        return Err(vec![error]);
    }
    let externals = (0..rule.variables.len()).filter(|&at| rule.variables[at].is_external);
    let mut limits =
        Limits { variables: &rule.variables, limited: externals.map(VariableId).collect() };
    let mut waiting = std::mem::take(&mut rule.goals);
    loop {
        let ready =
            waiting.iter().enumerate().find_map(|(at, goal)| Some((at, limits.ready(goal)?)));
        if let Some((at, goal)) = ready {
            waiting.remove(at);
            limits.limited.extend(limits.gives(&goal));
            rule.goals.push(goal);
        } else if !limits.range_over_inputs(&mut waiting) {
            break;
        }
    }
    match limits.unlimited(&rule, &waiting, body) {
        errors if errors.is_empty() => Ok(rule),
        errors => Err(errors),
    }
}

fn size(parts: &[Part]) -> usize {
    parts
        .iter()
        .map(|part| if let Part::Step(step) = part { 1 + size(&step.parts) } else { 1 })
        .sum()
}

impl Limits<'_> {
    fn uses(&self, expr: &Expr) -> Vec<Use> {
        let mut uses = Vec::from_iter(expr.variable().map(|id| Use {
            id,
            span: expr.span,
            is_in_pattern: false,
        }));
        if let ExprKind::Exists(goals) = &expr.kind {
            for goal in goals {
                uses.extend(goal.input().into_iter().flat_map(|input| self.uses(input)));
                if let Goal::Match(found) = goal {
                    add_pattern_uses(&found.parts, found.span, &mut uses);
                }
            }
            uses.retain(|used| !self.variables[used.id.0].is_hidden());
        }
        uses.extend(expr.arguments.iter().flat_map(|argument| self.uses(argument)));
        uses
    }

    fn is_limited(&self, expr: &Expr) -> bool {
        self.uses(expr).iter().all(|used| self.limited.contains(&used.id))
    }

    /// The goal in the form in which it can be evaluated now, if there is one.
    fn ready(&self, goal: &Goal) -> Option<Goal> {
        if goal.input().is_none_or(|input| self.is_limited(input)) {
            return Some(goal.clone());
        }
        let (id, values) =
            definitions(goal).into_iter().find(|(_, values)| self.is_limited(values))?;
        let span = values.span;
        let values = values.clone();
        Some(match (self.variables[id.0].is_list(), goal.input().map(|test| &test.kind)) {
            (true, Some(ExprKind::In)) => return None,
            (true, _) => Goal::Assign(id, values),
            _ => Goal::Match(Match {
                source: Source::Each(values),
                parts: vec![Part::Whole(id)],
                span,
            }),
        })
    }

    /// The variables that a goal limits, or would if it could be evaluated.
    fn gives(&self, goal: &Goal) -> Vec<VariableId> {
        match goal {
            Goal::Match(found) => Part::variables(&found.parts),
            Goal::Assign(id, _) => vec![*id],
            Goal::Test(_) => definitions(goal).into_iter().map(|(id, _)| id).collect(),
        }
    }

    /// Binds the `$u` of some `($u)` to each input in turn. It prefers a variable that no other
    /// goal could bind.
    fn range_over_inputs(&self, waiting: &mut Vec<Goal>) -> bool {
        let named = waiting.iter().enumerate().filter_map(|(at, goal)| match goal {
            Goal::Match(Match { source: Source::Named(url), .. }) => Some((at, url.variable()?)),
            _ => None,
        });
        let is_in_pattern = |id| {
            waiting
                .iter()
                .any(|goal| matches!(goal, Goal::Match(_)) && self.gives(goal).contains(&id))
        };
        let is_defined = |id| waiting.iter().any(|goal| self.gives(goal).contains(&id));
        let Some((at, id)) = named.min_by_key(|&(_, id)| (is_in_pattern(id), is_defined(id)))
        else {
            return false;
        };
        let Goal::Match(Match { source, parts, span }) = &mut waiting[at] else { return false };
        let (span, Some(Part::Step(first))) = (*span, parts.first_mut()) else { return false };
        *source = Source::Inputs;
        first.parts.insert(0, Part::Input(id));
        // A list may be empty, so its nodes cannot stand for their input.
        if first.list.is_some() {
            let path = crate::xtq::hir::Step {
                descends: false,
                is_attribute: false,
                test: NameTest::Any,
                span,
            };
            let root = Step { path, parts: vec![Part::Input(id)], list: None, span };
            waiting.insert(
                at,
                Goal::Match(Match { source: Source::Inputs, parts: vec![Part::Step(root)], span }),
            );
        }
        true
    }

    /// An error for each unlimited variable. One that is unlimited only because it depends on
    /// another is not reported.
    fn unlimited(&self, rule: &Rule, waiting: &[Goal], body: Option<Span>) -> Vec<Diagnostic> {
        let needed =
            rule.head.expressions().into_iter().chain(waiting.iter().filter_map(Goal::input));
        let mut uses: Vec<Use> = needed.flat_map(|expr| self.uses(expr)).collect();
        uses.retain(|used| {
            !self.limited.contains(&used.id) && !self.variables[used.id.0].is_hidden()
        });
        let awaited: BTreeSet<_> = waiting.iter().flat_map(|goal| self.gives(goal)).collect();
        let mut blamed: BTreeSet<_> = uses.iter().map(|used| used.id).collect();
        if !blamed.is_subset(&awaited) {
            blamed = &blamed - &awaited;
        }
        let error = |id| {
            let error = self.error(id, &Vec::from_iter(uses.iter().filter(|used| used.id == id)));
            body.into_iter().fold(error, |error, body| error.label(body, "with this body"))
        };
        blamed.into_iter().map(error).collect()
    }

    fn error(&self, id: VariableId, uses: &[&Use]) -> Diagnostic {
        let name = &self.variables[id.0].name;
        let first = uses[0];
        let negated = uses.iter().find(|used| used.is_in_pattern);
        let mut error = Diagnostic::error("unlimited-variable", format!("nothing limits `{name}`"));
        if !first.is_in_pattern {
            error = error.label(first.span, "this needs a value, and the body gives it none");
        }
        if let Some(negated) = negated {
            return error
                .label(negated.span, format!("under `not` or `or`, a pattern only tests `{name}`"))
                .help(format!("bind `{name}` in a pattern of its own; or write `$`, which under `not` means \"for no value\""));
        }
        let limited =
            self.limited.iter().map(|id| &self.variables[id.0]).filter(|it| !it.is_hidden());
        // Any name of one letter is a single typo away from any other. So for those, only a name
        // that differs in its `$` or `#` is suggested.
        let alike =
            limited.map(|it| it.name.as_str()).filter(|it| name.len() > 3 || it[1..] == name[1..]);
        match nearest(name, alike) {
            Some(near) => error.help(format!("did you mean `{near}`?")).repair(
                format!("write `{near}`"),
                BTreeSet::from_iter(uses.iter().map(|used| (used.span, near))),
            ),
            None if name.starts_with('#') => {
                error.help(format!("bind it in a pattern, as in `author: {name}`, or with `{name} = …`"))
            }
            None => error.help(format!(
                "bind it in a pattern, with `{name} = …` or `{name} in …`, or pass it with `--var {}=TEXT`",
                &name[1..]
            )),
        }
    }
}

fn add_pattern_uses(parts: &[Part], span: Span, uses: &mut Vec<Use>) {
    let used = |span| move |id| Use { id, span, is_in_pattern: true };
    for part in parts {
        if let Part::Step(step) = part {
            add_pattern_uses(&step.parts, step.span, uses);
            uses.extend(step.list.map(used(step.span)));
        } else {
            uses.extend(Part::variables(std::slice::from_ref(part)).into_iter().map(used(span)));
        }
    }
}

/// Each variable that an `=` or an `in` could bind, with the expression that would bind it.
fn definitions(goal: &Goal) -> Vec<(VariableId, &Expr)> {
    let Goal::Test(Expr { kind, arguments, .. }) = goal else { return Vec::new() };
    let sides = match (kind, arguments.as_slice()) {
        (ExprKind::Compare(Comparison::Equal), [left, right]) => vec![(left, right), (right, left)],
        (ExprKind::In, [member, list]) => vec![(member, list)],
        _ => Vec::new(),
    };
    sides.into_iter().filter_map(|(defined, values)| Some((defined.variable()?, values))).collect()
}
