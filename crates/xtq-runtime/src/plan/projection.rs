//! Projection: the nodes of each source that a program can reach. The reader keeps no others.

use std::fmt;

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Source, Test};
use xtq_algebra::probe::{NameWatch, Watch};
use xtq_algebra::step::Step;
use xtq_algebra::twig::Condition;
use xtq_algebra::{Expr, Function, Model, Op, Program, Reading};
use xtq_functions::xdm;
use xtq_value::with_stack;
use xtq_xml::{Axis, NodeTest, PathId, Projection};

use super::Reach;
use super::routes::upwards;
use super::survey::{Kept, turns};

#[derive(Debug, Default)]
pub(crate) struct Needs(Vec<Need>);

#[derive(Debug)]
struct Need {
    source: Source,
    projection: Projection,
    /// The same paths as text, for `explain`.
    paths: Vec<String>,
    is_whole: bool,
}

/// A path in one source's projection.
#[derive(Clone)]
struct ProjectedPath {
    need: usize,
    id: PathId,
    text: String,
}

impl Needs {
    pub(super) fn everything(program: &Program) -> Needs {
        let mut needs = Needs::default();
        for source in program.iter().flat_map(|function| function.patterns.sources()) {
            needs.keep_all(source);
        }
        needs
    }

    fn keep_all(&mut self, source: &Source) {
        let root = self.root(source);
        self.keep_whole(&root);
    }

    /// Adds what the program can get at outside its patterns.
    pub(super) fn widen(&mut self, reach: &Reach) {
        let sources = self.sources().cloned().chain(reach.reads_inputs.then_some(Source::Inputs));
        for source in Vec::from_iter(sources.filter(|source| reach.needs_all_of(source).is_some()))
        {
            self.keep_all(&source);
        }
    }

    pub(crate) fn is_whole(&self, source: &Source) -> bool {
        self.0.iter().all(|need| need.source != *source || need.is_whole)
    }

    pub(super) fn of(program: &Program) -> Needs {
        if sees_gaps(program) {
            let mut needs = Needs::default();
            needs.add(&program.main);
            for source in program.iter().flat_map(|function| function.patterns.sources()) {
                let root = needs.root(source);
                let any_element = xdm::NodeTest::Element(Default::default());
                let elements =
                    needs.follow(&root, &[Step::new(false, any_element, Default::default())]);
                needs.keep_whole(&elements);
            }
            return needs;
        }
        let mut needs = Needs::default();
        program.functions.iter().for_each(|function| needs.add(function));
        needs.add(&program.main);
        needs
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().map(|need| &need.source)
    }

    pub(crate) fn projection(&self, source: &Source) -> Projection {
        let need = self.0.iter().find(|need| need.source == *source);
        need.map_or_else(Projection::everything, |need| need.projection.clone())
    }

    pub(super) fn projection_mut(&mut self, source: &Source) -> &mut Projection {
        let need = self.root(source).need;
        &mut self.0[need].projection
    }

    /// Adds what the function reads after it has gone up or sideways.
    pub(super) fn add_surveyed(&mut self, function: &Function, kept: &[Kept]) {
        let patterns = &function.patterns;
        for Kept { level, route, with_content } in kept {
            for level in upwards(patterns, *level) {
                let LevelKind::Document(source) = &patterns[level].kind else { continue };
                let root = self.root(source);
                let reach = self.follow_twig(&root, route);
                if *with_content {
                    self.keep_whole(&reach);
                }
            }
        }
    }

    fn add(&mut self, function: &Function) {
        let mut walk =
            Walk { needs: self, function, reached: vec![None; function.patterns.iter().count()] };
        for (_, level) in
            function.patterns.iter().filter(|(_, level)| level.kind == LevelKind::Root)
        {
            walk.part(&level.below, None);
        }
        walk.reads(&function.body);
        function.evidence_queries().for_each(|(_, search)| walk.reads(&search.function.body));
        for probe in function.probes.iter() {
            if let Watch::Name(watch) = &probe.watch {
                self.keep_routes(watch);
            }
        }
    }

    /// A probe must see the nodes of a step even where the laws have dropped that step as unread.
    fn keep_routes(&mut self, watch: &NameWatch) {
        let source = if watch.source.is_given() { &Source::Inputs } else { &watch.source };
        let Some(need) = self.0.iter_mut().find(|need| need.source == *source) else { return };
        for route in &watch.routes {
            route.iter().fold(Projection::ROOT, |from, step| {
                need.projection.step(from, step.axis(), step.local_test())
            });
        }
    }

    fn root(&mut self, source: &Source) -> ProjectedPath {
        let source = if source.is_given() { &Source::Inputs } else { source };
        let need = self.sources().position(|known| known == source).unwrap_or(self.0.len());
        if need == self.0.len() {
            self.0.push(Need {
                source: source.clone(),
                projection: Projection::new(),
                paths: Vec::new(),
                is_whole: false,
            });
        }
        ProjectedPath { need, id: Projection::ROOT, text: String::new() }
    }

    fn follow(&mut self, from: &ProjectedPath, steps: &[Step]) -> ProjectedPath {
        let reach = steps.iter().fold(from.clone(), |reach, step| {
            self.step(&reach, (step.axis(), step.local_test()), &step.to_string())
        });
        self.list(&reach);
        reach
    }

    fn step(
        &mut self,
        from: &ProjectedPath,
        (axis, test): (Axis, NodeTest),
        text: &str,
    ) -> ProjectedPath {
        let id = self.0[from.need].projection.step(from.id, axis, test);
        ProjectedPath { need: from.need, id, text: format!("{}{text}", from.text) }
    }

    fn list(&mut self, reach: &ProjectedPath) {
        let paths = &mut self.0[reach.need].paths;
        if !reach.text.is_empty()
            && !paths.iter().any(|path| path.trim_end_matches(WHOLE) == reach.text)
        {
            paths.push(reach.text.clone());
        }
    }

    fn follow_twig(&mut self, from: &ProjectedPath, twig: &[Step]) -> ProjectedPath {
        let mut reach = from.clone();
        for step in twig {
            // The first of the tests is the only one whose nodes can have anything below them.
            for test in step.local_tests().into_iter().enumerate().rev() {
                let next = self.step(&reach, (step.axis(), test.1), &step.head());
                if test.0 == 0 {
                    reach = next;
                }
            }
            step.conditions().for_each(|condition| self.test(&reach, condition));
        }
        self.list(&reach);
        reach
    }

    fn test(&mut self, node: &ProjectedPath, condition: &Condition) {
        with_stack(|| match condition {
            Condition::Has(twig) => drop(self.follow_twig(node, twig)),
            Condition::Compare(..) => {
                self.list(node);
                self.keep_whole(node);
            }
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().for_each(|part| self.test(node, part))
            }
            Condition::Not(inner) => self.test(node, inner),
        });
    }

    fn keep_whole(&mut self, reach: &ProjectedPath) {
        let need = &mut self.0[reach.need];
        need.projection.keep_subtree(reach.id);
        need.is_whole |= reach.id == Projection::ROOT;
        if let Some(path) = need.paths.iter_mut().find(|path| **path == reach.text) {
            path.push_str(WHOLE);
        }
    }
}

const WHOLE: &str = ", with its content";

struct Walk<'a> {
    needs: &'a mut Needs,
    function: &'a Function,
    /// For each level that matches nodes of a source.
    reached: Vec<Option<ProjectedPath>>,
}

impl Walk<'_> {
    /// `from` is `None` inside a value, which was kept whole by whatever read it.
    fn part(&mut self, part: &Part, from: Option<&ProjectedPath>) {
        match part {
            Part::Level(id) => with_stack(|| self.level(*id, from)),
            Part::All(parts) => parts.iter().for_each(|part| self.part(part, from)),
            Part::Optional(part) => self.part(part, from),
            _ => {
                from.inspect(|from| self.needs.keep_whole(from));
                part.levels().into_iter().for_each(|id| self.level(id, None));
            }
        }
    }

    fn level(&mut self, id: LevelId, from: Option<&ProjectedPath>) {
        let level = &self.function.patterns[id];
        let inside = match (&level.kind, from) {
            (LevelKind::Document(source), _) => Some(self.needs.root(source)),
            (LevelKind::Path(steps, test), Some(from)) => {
                let reach = self.needs.follow(from, steps);
                if matches!(test, Some(Test::Equals(_))) {
                    self.needs.keep_whole(&reach);
                }
                Some(reach)
            }
            (LevelKind::Twig(edge), Some(from)) => {
                edge.guards.iter().for_each(|guard| self.needs.test(from, guard));
                Some(self.needs.follow_twig(from, &edge.twig))
            }
            (LevelKind::Choice { by_side: false, .. } | LevelKind::Join, _) => from.cloned(),
            _ => {
                from.inspect(|from| self.needs.keep_whole(from));
                None
            }
        };
        if let LevelKind::Choice { branches, .. } = &level.kind {
            branches.iter().for_each(|branch| self.part(branch, inside.as_ref()));
        }
        self.part(&level.below, inside.as_ref());
        self.part(&level.beside, from);
        self.reached[id.0] = inside;
    }

    fn reads(&mut self, expr: &Expr) {
        let (steps, read) = match &expr.op {
            Op::Path(Model::Content, steps) => (&steps[..], expr.operand()),
            _ => (&[][..], expr),
        };
        match read.op {
            Op::Read(level, Reading::Value | Reading::Node) => {
                if let Some(from) = &self.reached[level.0] {
                    let reach = self.needs.follow(from, steps);
                    self.needs.keep_whole(&reach);
                }
            }
            // A step out of a node does not look inside it.
            Op::Step(axis, _) if turns(axis) && matches!(read.operand().op, Op::Read(..)) => {}
            _ => with_stack(|| expr.args.iter().for_each(|arg| self.reads(arg))),
        }
    }
}

impl fmt::Display for Needs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|need| {
            writeln!(f, "keeps of {}:", need.source)?;
            if need.is_whole {
                return writeln!(f, "  everything");
            }
            need.paths.iter().try_for_each(|path| writeln!(f, "  {path}"))
        })
    }
}

/// Whether the program asks `<<` about two nodes, between which any other could stand.
pub(super) fn sees_gaps(program: &Program) -> bool {
    program.iter().any(|function| function.body.contains(&|op| *op == Op::JustBefore))
}
