//! What a program can get at besides the nodes that its patterns name. Projection and streaming
//! must allow for it.

use xtq_algebra::pattern::Source;
use xtq_algebra::{Expr, Model, Op, Program, Reading, Semantics};
use xtq_functions::Sort;
use xtq_functions::xdm::{Axis, Operator};
use xtq_value::with_stack;

use super::origins::{Opened, relates_computed_documents};
use super::survey::turns;

#[derive(Debug, Default)]
pub(crate) struct Reach {
    /// How it leaves the subtree of a node, if it does.
    looks_around: Option<String>,
    /// The axis by which the main query goes up or sideways, until a survey has shown where to.
    pub(super) goes_up: Option<String>,
    /// Whether it reads the inputs outside every pattern.
    pub(super) reads_inputs: bool,
    /// Whether it opens documents outside every pattern.
    pub(crate) opens_documents: bool,
    pub(super) reads_collection: bool,
    /// The sources that it names outright, in a pattern or not. One may stand here several times.
    pub(crate) named: Vec<Source>,
    /// Whether it opens documents whose URLs are only known at run time.
    pub(crate) computes_urls: bool,
    /// Whether it may compare or order the nodes of those with the nodes of other documents.
    pub(crate) relates_computed: bool,
    /// Whether it can tell a node from an equal one. XTQ does so by `loc` and `<<` alone, and rules
    /// never do.
    pub(crate) sees_identity: bool,
}

impl Reach {
    pub(super) fn of(program: &Program) -> Reach {
        let named =
            program.iter().flat_map(|function| function.patterns.sources()).cloned().collect();
        let mut reach = Reach { named, ..Reach::default() };
        if program.main.model == Model::Content {
            let is_rules =
                program.iter().any(|it| it.body.contains(&|op| matches!(op, Op::Facts(_))));
            reach.sees_identity =
                !is_rules && program.iter().any(|function| takes_location(&function.body));
            return reach;
        }
        let has_collection = reach.named.contains(&Source::Collection(None));
        reach.reads_collection = has_collection;
        reach.reads_inputs = has_collection && reach.named.contains(&Source::Inputs);
        for function in &program.functions {
            function.body.visit(&mut |expr| reach.note(expr));
        }
        // A function may be given any node.
        reach.looks_around = reach.looks_around.take().or(reach.goes_up.take());
        program.main.body.visit(&mut |expr| reach.note(expr));
        if reach.reads_inputs {
            reach.named.push(Source::Inputs);
        }
        reach.relates_computed = reach.computes_urls
            && program.iter().any(|function| relates_computed_documents(function));
        reach.sees_identity = true;
        reach
    }

    fn note(&mut self, expr: &Expr) {
        use Axis::*;
        match &expr.op {
            Op::Step(Child | Descendant | DescendantOrSelf | Attribute | Itself, _) => {}
            Op::Step(axis, _) if turns(*axis) => {
                self.goes_up = Some(format!("the {} axis", axis.name()))
            }
            Op::Step(axis, _) => self.looks_around = Some(format!("the {} axis", axis.name())),
            Op::Input => self.reads_inputs = true,
            Op::External(name, Semantics::XPath) => self.reads_inputs |= &**name == ".",
            Op::Apply(Operator::Root) => self.looks_around = Some("`/`".to_owned()),
            Op::Apply(operator) if operator.looks_around() => {
                self.looks_around = Some(operator.to_string())
            }
            _ => {}
        }
        match Opened::by(expr) {
            None => {}
            Some(Opened::Named(source @ Source::Collection(None))) => {
                self.reads_collection = true;
                self.reads_inputs = true;
                self.named.push(source);
            }
            Some(Opened::Named(source)) => {
                self.opens_documents = true;
                self.named.push(source);
            }
            Some(Opened::ComputedDocument | Opened::ComputedCollection) => {
                self.opens_documents = true;
                self.computes_urls = true;
            }
        }
    }

    /// Why all of a source must be at hand, if it must.
    pub(super) fn needs_all_of(&self, source: &Source) -> Option<String> {
        match self.looks_around.as_ref().or(self.goes_up.as_ref()) {
            Some(way) => Some(format!("{way} can lead from a node to any other")),
            None if source.is_given() => {
                self.reads_inputs.then(|| "it reads the input in several ways".to_owned())
            }
            None => self
                .opens_documents
                .then(|| "it may open the same document by another name".to_owned()),
        }
    }
}

/// Whether a location is taken for its own sake, and not just to ask for its name, its file or its
/// line.
fn takes_location(expr: &Expr) -> bool {
    let is_location = |expr: &Expr| matches!(expr.op, Op::Read(_, Reading::Location));
    match (&expr.op, expr.args.as_slice()) {
        (Op::Builtin(builtin), [only]) if builtin.signature().parameters == [Sort::Variable] => {
            !is_location(only) && takes_location(only)
        }
        _ => is_location(expr) || with_stack(|| expr.args.iter().any(takes_location)),
    }
}
