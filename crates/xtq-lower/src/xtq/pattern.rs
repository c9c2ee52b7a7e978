//! The extraction pattern as the algebra's tree pattern. Levels keep their numbers.

use xtq_algebra::Constant;
use xtq_algebra::pattern::{self as ir, Patterns, Source};
use xtq_algebra::step::Step;
use xtq_functions::xdm::{NamePattern, NodeTest, Space};
use xtq_sema::xtq::hir;
use xtq_sema::xtq::levels::{LevelId, LevelKind, Levels, Part, Test};
use xtq_value::Number;

pub(crate) fn level_id(id: LevelId) -> ir::LevelId {
    ir::LevelId(id.0)
}

/// `root` is the level that holds all others.
pub(crate) fn patterns(levels: &Levels, root: LevelId) -> Patterns {
    let mut names: Vec<String> = Vec::new();
    let lowered = levels.ids().map(|id| {
        let level = &levels[id];
        let name = if id == root { "top".to_owned() } else { name(levels, id) };
        let name = if names.contains(&name) { format!("{name}{}", id.0) } else { name };
        names.push(name.clone());
        let kind = if id == root { ir::LevelKind::Root } else { kind(&level.kind) };
        ir::Level::new(kind, name, part(&level.below), part(&level.beside))
    });
    Patterns::new(lowered.collect())
}

fn name(levels: &Levels, id: LevelId) -> String {
    use hir::NameTest::*;
    if let Some(variable) =
        levels.variables.iter().find(|v| v.places.iter().any(|place| place.level == id))
    {
        return variable.name.clone();
    }
    match &levels[id].kind {
        LevelKind::Path { steps, .. } => match steps.last().map(|step| &step.test) {
            Some(
                Plain(local)
                | Prefixed { local, .. }
                | InNamespace { local, .. }
                | AnyNamespace(local),
            ) => local,
            _ => "node",
        },
        LevelKind::Document(_) => "doc",
        LevelKind::Choice { .. } => "branch",
        LevelKind::Join { .. } => "join",
        LevelKind::Members => "member",
        _ => "input",
    }
    .to_owned()
}

fn kind(kind: &LevelKind) -> ir::LevelKind {
    match kind {
        LevelKind::Document(None) => ir::LevelKind::Document(Source::Inputs),
        LevelKind::Document(Some(url)) => ir::LevelKind::Document(Source::Url(url.as_str().into())),
        LevelKind::Input => ir::LevelKind::Argument,
        LevelKind::Path { steps: path, test } => {
            let test = test.as_ref().map(|test| match test {
                Test::Exists => ir::Test::Exists,
                Test::Equals(value) => ir::Test::Equals(constant(value)),
            });
            ir::LevelKind::Path(steps(path), test)
        }
        LevelKind::Value => ir::LevelKind::Value,
        LevelKind::Members => ir::LevelKind::Members,
        LevelKind::Function { .. } => ir::LevelKind::Function,
        LevelKind::Choice { branches, by_side } => ir::LevelKind::Choice {
            branches: branches.iter().map(part).collect(),
            by_side: *by_side,
        },
        LevelKind::Join { .. } => ir::LevelKind::Join,
    }
}

fn part(source: &Part) -> ir::Part {
    let boxed = |inner: &Part| Box::new(part(inner));
    match source {
        Part::Level(id) => ir::Part::Level(level_id(*id)),
        Part::All(parts) => ir::Part::All(parts.iter().map(part).collect()),
        Part::Optional(inner) => ir::Part::Optional(boxed(inner)),
        Part::Tuple(parts) => ir::Part::Tuple(parts.iter().map(part).collect()),
        Part::Cons(head, tail) => ir::Part::Cons(boxed(head), boxed(tail)),
        Part::Labelled(label, inner) => ir::Part::Labelled(label.as_str().into(), boxed(inner)),
        Part::Nil => ir::Part::Nil,
        Part::Constant(value) => ir::Part::Constant(constant(value)),
    }
}

pub(crate) fn steps(steps: &[hir::Step]) -> Vec<Step> {
    steps.iter().map(|step| Step::new(step.descends, node_test(step), step.span)).collect()
}

fn node_test(step: &hir::Step) -> NodeTest {
    let named = |local: &str, space| NamePattern { space, local: Some(local.into()) };
    let name = match &step.test {
        hir::NameTest::Text => return NodeTest::NonBlankText,
        hir::NameTest::Any => NamePattern::default(),
        hir::NameTest::Plain(local) => named(local, Space::Native),
        hir::NameTest::Prefixed { prefix, local } => {
            named(local, Space::Prefix(prefix.as_str().into()))
        }
        hir::NameTest::InNamespace { namespace, local } => {
            NamePattern::new(Some(namespace), Some(local))
        }
        hir::NameTest::AnyNamespace(local) => named(local, Space::Any),
    };
    if step.is_attribute { NodeTest::Attribute(name) } else { NodeTest::Element(name) }
}

pub(crate) fn constant(constant: &hir::Constant) -> Constant {
    match constant {
        hir::Constant::Text(text) => Constant::Text(text.as_str().into()),
        hir::Constant::Bool(holds) => Constant::Bool(*holds),
        // Digits past the limit for numbers stay text, which arithmetic then refuses.
        hir::Constant::Number(digits) => Number::parse(digits)
            .map_or_else(|| Constant::Text(digits.as_str().into()), Constant::Number),
    }
}
