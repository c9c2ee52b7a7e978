//! What a program can get at besides the nodes that its patterns name. Projection and streaming must allow for it.

use xtq_algebra::pattern::Source;
use xtq_algebra::{Expr, Model, Op, Program};
use xtq_functions::xdm::{Axis, Operator};

#[derive(Debug, Default)]
pub(super) struct Reach {
    /// How it leaves the subtree of a node, if it does.
    looks_around: Option<String>,
    /// Whether it reads the inputs outside every pattern.
    pub(super) reads_inputs: bool,
    /// Whether it opens documents outside every pattern, or may name one in two ways.
    opens_documents: bool,
    pub(super) reads_collection: bool,
}

impl Reach {
    pub(super) fn of(program: &Program) -> Reach {
        let mut reach = Reach::default();
        if program.main.model == Model::Content {
            return reach;
        }
        program.iter().for_each(|function| function.body.visit(&mut |expr| reach.note(expr)));
        let sources = Vec::from_iter(program.iter().flat_map(|function| function.patterns.sources()));
        let has_collection = sources.contains(&&Source::Collection(None));
        reach.reads_collection |= has_collection;
        reach.reads_inputs |= has_collection && sources.contains(&&Source::Inputs);
        reach.opens_documents |=
            sources.iter().any(|one| sources.iter().any(|other| may_be_same(one, other)));
        reach
    }

    fn note(&mut self, expr: &Expr) {
        use Axis::*;
        match &expr.op {
            Op::Step(Child | Descendant | DescendantOrSelf | Attribute | Itself, _) => {}
            Op::Step(axis, _) => self.looks_around = Some(format!("the {} axis", axis.name())),
            Op::Input => self.reads_inputs = true,
            Op::Given(name) => self.reads_inputs |= &**name == ".",
            Op::Apply(Operator::Root) => self.looks_around = Some("`/`".to_owned()),
            Op::Apply(operator) if operator.looks_around() => self.looks_around = Some(operator.to_string()),
            Op::Apply(operator) if operator.opens_documents() => {
                let is_collection = operator.function_name().is_some_and(|name| name.ends_with("collection"));
                let is_default = is_collection && expr.args.iter().all(Expr::is_nothing);
                self.opens_documents |= !is_default;
                self.reads_collection |= is_default;
                self.reads_inputs |= is_default;
            }
            _ => {}
        }
    }

    /// Why all of a source must be at hand, if it must.
    pub(super) fn needs_all_of(&self, source: &Source) -> Option<String> {
        match &self.looks_around {
            Some(way) => Some(format!("{way} can lead from a node to any other")),
            None if source.is_given() => {
                self.reads_inputs.then(|| "it reads the input in several ways".to_owned())
            }
            None => self.opens_documents.then(|| "it may open the same document by another name".to_owned()),
        }
    }
}

/// Whether two URLs differ, and yet may name one file.
fn may_be_same(one: &Source, other: &Source) -> bool {
    matches!((one, other), (Source::Url(one), Source::Url(other))
        if one != other && one.rsplit('/').next() == other.rsplit('/').next())
}
