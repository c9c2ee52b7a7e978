//! What the paths of a pattern can reach in documents that fit a schema.

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_types::{self as types, Definitions, Form, Scalar, Schema, Type};
use xtq_value::with_stack;

use super::{Typer, nested};
use crate::pattern::{LevelId, LevelKind, Part, Source};
use crate::step::Step;
use crate::twig::{Condition, Twig};
use crate::{Expr, Function, Model, Op, Reading, optimize};

/// The unit types of the nodes at each level that a schema says something of.
pub(super) struct Reached {
    schema: Option<Schema>,
    units: FxHashMap<LevelId, Vec<Type>>,
    /// The last step of each level that has steps.
    /// The levels whose paths end at elements.
    element_levels: FxHashSet<LevelId>,
    warnings: Vec<Diagnostic>,
}

/// Warns of each step that can match nothing in a document that fits the schema.
pub fn check_paths(function: &Function, schema: &Schema) -> Vec<Diagnostic> {
    // XQuery has patterns only once they are extracted.
    let extracted =
        (function.model == Model::Xdm).then(|| optimize(function, &Default::default()).function);
    let function = extracted.as_ref().unwrap_or(function);
    let reached = Reached::of(function, Some(schema));
    let mut warnings = reached.warnings.clone();
    function.body.visit(&mut |expr| {
        if let Op::Path(Model::Content, steps) = &expr.op {
            warnings.extend(reached.follow_value(expr.operand(), steps).and_then(Result::err));
        }
    });
    // Lowering repeats a step for each branch that it follows, and a test for each set that needs
    // it.
    warnings.sort_by_key(Diagnostic::span);
    warnings.chunk_by(|a, b| a.span() == b.span()).map(|same| same[0].clone()).collect()
}

impl Reached {
    pub(super) fn of(function: &Function, schema: Option<&Schema>) -> Reached {
        let element_levels = function.patterns.iter().filter_map(|(id, level)| match &level.kind {
            LevelKind::Path(steps, _) => steps.last()?.is_element().then_some(id),
            _ => None,
        });
        let mut reached = Reached {
            schema: schema.cloned(),
            units: FxHashMap::default(),
            element_levels: element_levels.collect(),
            warnings: Vec::new(),
        };
        for (_, level) in
            function.patterns.iter().filter(|(_, level)| level.kind == LevelKind::Root)
        {
            reached.part(function, &level.below, None);
        }
        reached
    }

    fn part(&mut self, function: &Function, part: &Part, from: Option<&[Type]>) {
        part.levels().into_iter().for_each(|id| with_stack(|| self.level(function, id, from)));
    }

    fn level(&mut self, function: &Function, id: LevelId, from: Option<&[Type]>) {
        let level = &function.patterns[id];
        // A schema is for the inputs, or for the one document that a query names instead.
        let is_covered = |source: &Source| {
            source.is_given() || function.patterns.sources().all(|other| other == source)
        };
        let inside = match (&level.kind, from) {
            (LevelKind::Document(source), _) if is_covered(source) => {
                self.schema.as_ref().map(|schema| vec![schema.document()])
            }
            (LevelKind::Path(steps, _), Some(from)) => match self.follow(from, steps) {
                Some(Err(warning)) => {
                    self.warnings.push(warning);
                    Some(Vec::new())
                }
                found => found.and_then(Result::ok),
            },
            (LevelKind::Twig(edge), Some(from)) => {
                edge.guards.iter().for_each(|guard| self.test(from, guard));
                self.follow_twig(from, &edge.twig)
            }
            (LevelKind::Choice { .. } | LevelKind::Join, from) => from.map(<[Type]>::to_vec),
            _ => None,
        };
        if let LevelKind::Choice { branches, .. } = &level.kind {
            branches.iter().for_each(|branch| self.part(function, branch, inside.as_deref()));
        }
        self.part(function, &level.below, inside.as_deref());
        self.part(function, &level.beside, from);
        if let Some(inside) = inside {
            self.units.insert(id, inside);
        }
    }

    fn follow(&self, from: &[Type], steps: &[Step]) -> Option<Result<Vec<Type>, Diagnostic>> {
        let schema = self.schema.as_ref()?;
        Some(steps.iter().try_fold(from.to_vec(), |units, step| {
            take_step(schema, &units, types::Step::new(step.axis(), step.local_test()), step.span)
        }))
    }

    /// `None` where the schema has nothing more to say: it knows no comments, and has warned once.
    fn follow_twig(&mut self, from: &[Type], twig: &Twig) -> Option<Vec<Type>> {
        twig.0.iter().try_fold(from.to_vec(), |units, step| {
            let test = step.local_tests().pop().filter(|test| *test != types::NodeTest::Text)?;
            let reached = take_step(
                self.schema.as_ref()?,
                &units,
                types::Step::new(step.axis(), test),
                step.span,
            );
            let units = reached.map_err(|warning| self.warnings.push(warning)).ok()?;
            step.conditions().for_each(|condition| self.test(&units, condition));
            Some(units)
        })
    }

    fn test(&mut self, from: &[Type], condition: &Condition) {
        with_stack(|| match condition {
            Condition::Has(twig) => drop(self.follow_twig(from, twig)),
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().for_each(|part| self.test(from, part))
            }
            Condition::Not(inner) => self.test(from, inner),
            Condition::Compare(..) => {}
        });
    }

    fn follow_value(&self, value: &Expr, steps: &[Step]) -> Option<Result<Vec<Type>, Diagnostic>> {
        let Op::Read(level, Reading::Value) = value.op else { return None };
        self.follow(self.units.get(&level)?, steps)
    }

    pub(super) fn content(&self, level: LevelId, types: &Definitions) -> Type {
        content(self.element_levels.contains(&level), self.units.get(&level), types)
    }

    /// The type of one of the contents that `$x/path` finds.
    pub(super) fn path(&self, value: &Expr, steps: &[Step], types: &Definitions) -> Type {
        content(
            steps.last().is_some_and(Step::is_element),
            self.follow_value(value, steps).and_then(Result::ok).as_ref(),
            types,
        )
    }
}

fn take_step(
    schema: &Schema,
    from: &[Type],
    step: types::Step,
    span: Span,
) -> Result<Vec<Type>, Diagnostic> {
    schema.step(from, &step).map_err(|miss| {
        Diagnostic::warning("never-matches", miss.to_string())
            .label(span, "by the schema, this matches nothing")
    })
}

fn content(is_element: bool, units: Option<&Vec<Type>>, types: &Definitions) -> Type {
    let string = Type::scalar(Scalar::String);
    let unknown = || {
        let children = Type::choice([string.clone(), Type::ur_element()]).star();
        nested::content(Type::sequence([Type::attribute("~", string.clone()).star(), children]))
    };
    let of_unit = |unit: &Type| match types.resolve(unit).form() {
        Form::Element(_, inner) => nested::content(inner.clone()),
        _ => unknown(),
    };
    match units {
        _ if !is_element => string.clone(),
        Some(units) => Type::choice(units.iter().map(of_unit)),
        None => unknown(),
    }
}

impl Typer<'_> {
    /// How many matches a level has below one match.
    pub(super) fn infer_below(&self, level: LevelId, each: Type) -> Type {
        match self.function.patterns[level].kind {
            LevelKind::Document(_) | LevelKind::Argument | LevelKind::Value => each.optional(),
            _ => each.star(),
        }
    }
}
