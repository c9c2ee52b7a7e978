//! Projection: the nodes of each source that a program can reach. The reader keeps no others.

use std::fmt;

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Source, Step, Target, Test};
use xtq_algebra::{Expr, Function, Op, Program, Reading};
use xtq_functions::with_stack;
use xtq_xml::{PathId, Projection};

#[derive(Debug, Default)]
pub(crate) struct Needs(Vec<Need>);

#[derive(Debug)]
struct Need {
    source: Source,
    projection: Projection,
    /// The same, for people.
    paths: Vec<String>,
}

/// A path in one source's projection.
#[derive(Clone)]
struct Reach {
    need: usize,
    id: PathId,
    text: String,
}

impl Needs {
    pub(super) fn everything(program: &Program) -> Needs {
        let mut needs = Needs::default();
        for source in program.iter().flat_map(|function| function.patterns.sources()) {
            let need = needs.root(source).need;
            needs.0[need].projection = Projection::everything();
            needs.0[need].paths = vec!["everything".to_owned()];
        }
        needs
    }

    /// `records` are the levels of the main query whose nodes a batch must hold whole.
    pub(super) fn of(program: &Program, records: &[LevelId]) -> Needs {
        // Any node could stand between two that `<<` asks about.
        if program.iter().any(|function| function.body.contains(&|op| *op == Op::JustBefore)) {
            let mut needs = Needs::default();
            needs.add(&program.main, records);
            for source in program.iter().flat_map(|function| function.patterns.sources()) {
                let root = needs.root(source);
                let elements = needs.follow(
                    &root,
                    &[Step {
                        descends: false,
                        target: Target::Element,
                        name: None,
                        span: Default::default(),
                    }],
                );
                needs.keep_whole(&elements);
            }
            return needs;
        }
        let mut needs = Needs::default();
        program.functions.iter().for_each(|function| needs.add(function, &[]));
        needs.add(&program.main, records);
        needs
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().map(|need| &need.source)
    }

    pub(crate) fn projection(&self, source: &Source) -> Projection {
        let need = self.0.iter().find(|need| need.source == *source);
        need.map_or_else(Projection::everything, |need| need.projection.clone())
    }

    fn add(&mut self, function: &Function, records: &[LevelId]) {
        let mut walk =
            Walk { needs: self, function, records, reached: vec![None; function.patterns.iter().count()] };
        for (_, level) in function.patterns.iter().filter(|(_, level)| level.kind == LevelKind::Root) {
            walk.part(&level.below, None);
        }
        walk.reads(&function.body);
    }

    fn root(&mut self, source: &Source) -> Reach {
        let need = self.sources().position(|known| known == source).unwrap_or(self.0.len());
        if need == self.0.len() {
            self.0.push(Need { source: source.clone(), projection: Projection::new(), paths: Vec::new() });
        }
        Reach { need, id: Projection::ROOT, text: String::new() }
    }

    fn follow(&mut self, from: &Reach, steps: &[Step]) -> Reach {
        let (need, mut reach) = (&mut self.0[from.need], from.clone());
        for step in steps {
            reach.id = need.projection.step(reach.id, step.axis(), step.local_test());
            reach.text += &step.to_string();
        }
        if !steps.is_empty() && !need.paths.iter().any(|path| path.trim_end_matches(WHOLE) == reach.text) {
            need.paths.push(reach.text.clone());
        }
        reach
    }

    fn keep_whole(&mut self, reach: &Reach) {
        let need = &mut self.0[reach.need];
        need.projection.keep_subtree(reach.id);
        if let Some(path) = need.paths.iter_mut().find(|path| **path == reach.text) {
            path.push_str(WHOLE);
        }
    }
}

const WHOLE: &str = ", with its content";

struct Walk<'a> {
    needs: &'a mut Needs,
    function: &'a Function,
    records: &'a [LevelId],
    /// For each level that matches nodes of a source.
    reached: Vec<Option<Reach>>,
}

impl Walk<'_> {
    /// `from` is `None` inside a value, which was kept whole by whatever read it.
    fn part(&mut self, part: &Part, from: Option<&Reach>) {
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

    fn level(&mut self, id: LevelId, from: Option<&Reach>) {
        let level = &self.function.patterns[id];
        let inside = match (&level.kind, from) {
            (LevelKind::Document(source), _) => Some(self.needs.root(source)),
            (LevelKind::Path(steps, test), Some(from)) => {
                let reach = self.needs.follow(from, steps);
                if matches!(test, Some(Test::Equals(_))) {
                    self.needs.keep_whole(&reach);
                }
                if self.records.contains(&id) {
                    self.needs.0[reach.need].projection.mark_record(reach.id);
                }
                Some(reach)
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
            Op::Path(steps) => (steps.as_slice(), &expr.args[0]),
            _ => (&[][..], expr),
        };
        match read.op {
            Op::Read(level, Reading::Value) => {
                if let Some(from) = &self.reached[level.0] {
                    let reach = self.needs.follow(from, steps);
                    self.needs.keep_whole(&reach);
                }
            }
            _ => with_stack(|| expr.args.iter().for_each(|arg| self.reads(arg))),
        }
    }
}

impl fmt::Display for Needs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|need| {
            writeln!(f, "keeps of {}:", need.source)?;
            need.paths.iter().try_for_each(|path| writeln!(f, "  {path}"))
        })
    }
}
