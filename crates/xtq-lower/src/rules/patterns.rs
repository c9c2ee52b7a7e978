//! The patterns of a body: levels of a tree pattern, and loops over their matches.

use std::sync::Arc;

use xtq_algebra::facts::{Age, FactOp, View};
use xtq_algebra::pattern::{self as ir, Level, LevelId, LevelKind};
use xtq_algebra::{Constant, Expr, MatchFilter, Op, Reading};
use xtq_sema::rules::hir::{self, Item, Match, Part, Source, Step, VariableId, ungrouped};
use xtq_value::with_stack;

use super::expr::equal;
use super::{Bound, Clause, Frame, Lowerer, Nest};
use crate::xtq::pattern::{constant, steps};

/// What a pattern is matched against.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// A file, whose DTD may make lists of attributes, or a value that may come from one.
    File,
    /// A derived document. It is flat if no group stands below its root's children.
    Derived { is_flat: bool },
}

/// The match that the parts of a pattern are being matched against.
#[derive(Clone)]
struct CurrentMatch {
    level: LevelId,
    found: Expr,
    origin: Origin,
    /// How many steps lead here.
    depth: usize,
    is_attribute: bool,
}

impl CurrentMatch {
    fn read(&self, reading: Reading) -> Expr {
        self.found.clone().under(Op::Read(self.level, reading))
    }
}

impl Lowerer<'_> {
    pub(super) fn matched(&mut self, nest: &mut Nest, Match { source, parts, span }: &Match) {
        let (kind, argument, origin) = match source {
            Source::Growing(document) => return self.rows(nest, *document, parts, *span),
            Source::Each(values) => return self.each_value(nest, values, parts),
            Source::Inputs => (LevelKind::Document(ir::Source::Inputs), Expr::null(), Origin::File),
            Source::Named(url) => (
                LevelKind::Argument,
                FactOp::Open.of([self.value(url)]).at(self.span(*span)),
                Origin::File,
            ),
            Source::Url(url) => match self.program.document(url) {
                Some(derived) => {
                    (LevelKind::Argument, self.finished[&derived].clone(), self.origin(derived))
                }
                None => {
                    (LevelKind::Document(ir::Source::Url(url.clone())), Expr::null(), Origin::File)
                }
            },
        };
        let is_fixed = !matches!(source, Source::Named(_)) || argument.free_variables().is_empty();
        let place = self.start(nest, kind, argument, origin, is_fixed);
        self.parts(nest, &place, parts.iter());
    }

    fn origin(&self, document: usize) -> Origin {
        let is_flat = |group: &Item| {
            let Item::Group(members, _) = group else { return true };
            let items = ungrouped(members);
            items.iter().all(|(item, is_member)| {
                !is_member && !matches!(item, Item::Node(it) if it.holds_group())
            })
        };
        Origin::Derived {
            is_flat: self.rules(document).flat_map(|rule| rule.head.root.items()).all(is_flat),
        }
    }

    /// Starts a tree pattern. One that `is_fixed` is matched once, outside the rule's loops.
    fn start(
        &mut self,
        nest: &mut Nest,
        kind: LevelKind,
        argument: Expr,
        origin: Origin,
        is_fixed: bool,
    ) -> CurrentMatch {
        let root = self.level(None, LevelKind::Root, "root");
        let level = self.level(Some(root), kind, "source");
        let mut matches = argument.under(Op::Match(root));
        if is_fixed {
            let var = self.frame.variables.fresh("matches");
            self.matches
                .clauses
                .push(Clause::Let(var, std::mem::replace(&mut matches, Expr::variable(var))));
        }
        let var = self.frame.variables.fresh("source");
        nest.clauses.push(Clause::For(var, matches.under(Op::Below(level, MatchFilter::Matched))));
        CurrentMatch { level, found: Expr::variable(var), origin, depth: 0, is_attribute: false }
    }

    fn level(&mut self, parent: Option<LevelId>, kind: LevelKind, name: &str) -> LevelId {
        let id = LevelId(self.frame.levels.len());
        let nothing = || ir::Part::All(Vec::new());
        self.frame.levels.push(Level::new(kind, name.to_owned(), nothing(), nothing()));
        if let Some(ir::Part::All(below)) =
            parent.map(|parent| &mut self.frame.levels[parent.0].below)
        {
            below.push(ir::Part::Level(id));
        }
        id
    }

    /// A pattern on a growing document: a loop over the rows of a view.
    fn rows(
        &mut self,
        nest: &mut Nest,
        document: usize,
        parts: &[Part],
        span: xtq_diagnostics::Span,
    ) {
        let outer = std::mem::replace(
            &mut self.frame,
            Frame { columns: Some(Vec::new()), ..Frame::default() },
        );
        let facts = self.frame.variables.fresh("facts");
        let mut inner = Nest::default();
        let origin = Origin::Derived { is_flat: false };
        let place =
            self.start(&mut inner, LevelKind::Argument, Expr::variable(facts), origin, false);
        self.parts(&mut inner, &place, parts.iter());
        let mut frame = std::mem::replace(&mut self.frame, outer);
        let (ids, values): (Vec<VariableId>, Vec<Expr>) =
            frame.columns.take().into_iter().flatten().unzip();
        let name: Arc<str> = format!("view{}", self.functions.len() + 1).into();
        let function = frame
            .into_function(Some((name.clone(), facts)), inner.around(Expr::new(Op::Tuple, values)));

        // Patterns that differ only in their variables share their rows.
        let document =
            self.stratum.documents.iter().position(|&own| own == document).unwrap_or_default();
        let views = &mut self.stratum.views;
        let text = function.show(&function.body);
        let view =
            views.iter().position(|(view, known)| view.document == document && *known == text);
        let view = view.unwrap_or_else(|| {
            self.functions.push(Arc::new(function));
            views.push((View { document, function: name }, text));
            views.len() - 1
        });
        let rows = FactOp::Rows { view, age: Age::All, by: Vec::new() }
            .of([Expr::variable(self.stratum.round)]);
        let row = self.frame.variables.fresh("row");
        nest.clauses.push(Clause::For(row, rows.at(self.span(span))));
        nest.rank(Expr::variable(row));
        for (at, id) in ids.into_iter().enumerate() {
            self.bind(
                nest,
                id,
                Bound::single(FactOp::Column { view, at }.of([Expr::variable(row)])),
            );
        }
    }

    fn each_value(&mut self, nest: &mut Nest, values: &hir::Expr, parts: &[Part]) {
        let items = self.items(values);
        let is_numeric = self.is_numeric(values);
        let found = Bound { is_numeric, ..Bound::single(self.each(nest, "value", items)) };
        parts.iter().for_each(|part| self.of_value(nest, &found, part));
        let steps = parts.iter().filter(|part| matches!(part, Part::Step(_)));
        if steps.clone().next().is_some() {
            let place = self.start(nest, LevelKind::Argument, found.value, Origin::File, false);
            self.parts(nest, &place, steps);
        }
    }

    fn of_value(&mut self, nest: &mut Nest, found: &Bound, part: &Part) {
        let is = |constant| FactOp::Is(constant).of([found.value.clone()]);
        match part {
            Part::Whole(id) => self.bind(nest, *id, found.clone()),
            Part::Is(wanted) => nest.test(is(constant(wanted))),
            Part::Null => nest.test(is(Constant::Null)),
            _ => {}
        }
    }

    fn parts<'p>(
        &mut self,
        nest: &mut Nest,
        place: &CurrentMatch,
        parts: impl Iterator<Item = &'p Part>,
    ) {
        let at =
            |value| Bound { location: Some(place.read(Reading::Location)), ..Bound::single(value) };
        let known = self.bound.clone();
        let mut joined = Vec::new();
        for part in parts {
            match part {
                Part::Step(step) => {
                    let value = with_stack(|| self.step(nest, place, step));
                    if let ([Part::Whole(id)], Some(value)) = (step.parts.as_slice(), value)
                        && let Some(known) = known.get(id).filter(|known| !known.is_numeric)
                    {
                        joined.push((
                            step.path.is_attribute && !step.path.descends,
                            value,
                            known.value.clone(),
                        ));
                    }
                }
                Part::Name(id) => self.bind(nest, *id, at(place.read(Reading::LocalName))),
                Part::Node(id) => {
                    self.bind(nest, *id, at(FactOp::Node.of([place.read(Reading::Value)])))
                }
                Part::Input(id) => {
                    self.bind(nest, *id, at(FactOp::Input.of([place.read(Reading::Location)])))
                }
                Part::Identity(id) => {
                    self.bind(nest, *id, at(FactOp::Identity.of([place.read(Reading::Location)])));
                }
                Part::Whole(_) | Part::Is(_) | Part::Null => {
                    let found = at(self.content(nest, place));
                    self.of_value(nest, &found, part);
                }
            }
        }
        if nest.ranks.is_none() && self.frame.columns.is_none() {
            joint_test(nest, place, joined);
        }
    }

    /// The value at a place: for an attribute that the DTD makes a list, each of its values.
    fn content(&mut self, nest: &mut Nest, place: &CurrentMatch) -> Expr {
        let whole = place.read(Reading::Value);
        match place.is_attribute && place.origin == Origin::File {
            true => self.each(nest, "token", FactOp::Tokens { always: false }.of([whole])),
            false => whole,
        }
    }

    /// Gives the step's value if all that it does is bind one.
    fn step(&mut self, nest: &mut Nest, parent: &CurrentMatch, step: &Step) -> Option<Expr> {
        let (last, place, source) = self.path(parent, step);
        let Op::Variable(var) = place.found.op else { return None };
        let (tests, binders): (Vec<&Part>, Vec<&Part>) = last
            .parts
            .iter()
            .partition(|part| Part::variables(std::slice::from_ref(*part)).is_empty());
        if let Some(list) = last.list {
            self.list(nest, &place, source, last, list);
            return None;
        }
        let mut own = Nest { clauses: vec![Clause::For(var, source)], ranks: None };
        self.parts(&mut own, &place, tests.iter().copied());
        if binders.is_empty() {
            nest.test(own.exists());
            return None;
        }
        if parent.depth == 0 && !tests.is_empty() {
            // As one value, the matches that pass are found once, however often the loop starts.
            let passing = self.frame.variables.copy(&own.around(place.found.clone()));
            nest.clauses.push(Clause::For(var, passing.under(Op::Set).under(Op::Members)));
        } else {
            nest.clauses.extend(own.clauses);
        }
        nest.rank(place.read(Reading::Location));
        if let [Part::Whole(id)] = binders[..] {
            let value = self.content(nest, &place);
            let location = Some(place.read(Reading::Location));
            self.bind(nest, *id, Bound { location, ..Bound::single(value.clone()) });
            return Some(value);
        }
        self.parts(nest, &place, binders.into_iter());
        None
    }

    /// One level for a step and those that only go on from it. Gives the last of them, a place for
    /// a match of the level, and its matches.
    fn path<'s>(
        &mut self,
        parent: &CurrentMatch,
        step: &'s Step,
    ) -> (&'s Step, CurrentMatch, Expr) {
        let mut last = step;
        let mut path = vec![step.path.clone()];
        while let ([Part::Step(next @ Step { list: None, .. })], None) =
            (last.parts.as_slice(), last.list)
        {
            path.push(next.path.clone());
            last = next;
        }
        let mut path = steps(&path);
        path.iter_mut().for_each(|step| step.span = self.span(step.span));
        let name = path.last().and_then(|step| step.local_name()).unwrap_or("any").to_owned();
        let depth = parent.depth + path.len();
        let is_test = last.parts.is_empty() && last.list.is_none();
        let kind = LevelKind::Path(path, is_test.then_some(ir::Test::Exists));
        let level = self.level(Some(parent.level), kind, &name);
        let found = Expr::variable(self.frame.variables.fresh(&name));
        let place = CurrentMatch {
            level,
            found,
            origin: parent.origin,
            depth,
            is_attribute: last.path.is_attribute,
        };
        (last, place, parent.found.clone().under(Op::Below(level, MatchFilter::Matched)))
    }

    /// `name: #list`. With a variable for the name, there is a list for each name.
    fn list(
        &mut self,
        nest: &mut Nest,
        place: &CurrentMatch,
        source: Expr,
        step: &Step,
        id: VariableId,
    ) {
        let Op::Variable(var) = place.found.op else { return };
        for part in &step.parts {
            if let Part::Name(name) = part
                && !self.bound.contains_key(name)
            {
                let names = Expr::for_each(var, source.clone(), place.read(Reading::LocalName));
                let names = self.frame.variables.copy(&names).under(Op::Distinct);
                let found = Bound::single(self.each(nest, "name", names));
                self.bind(nest, *name, found);
            }
        }
        let mut own = Nest { clauses: vec![Clause::For(var, source)], ranks: None };
        self.parts(&mut own, place, step.parts.iter());
        let whole = place.read(Reading::Value);
        let values =
            if place.is_attribute { FactOp::Tokens { always: true }.of([whole]) } else { whole };
        self.bind(nest, id, Bound { is_list: true, ..Bound::single(own.around(values)) });
    }
}

/// Where several fields of one element are joined, a test of them all at once gives the join a
/// sharper index. The index holds each combination of their values, so at most one of the fields
/// may have many.
fn joint_test(nest: &mut Nest, place: &CurrentMatch, mut joined: Vec<(bool, Expr, Expr)>) {
    let mut elements = match place.origin {
        Origin::File => 0,
        Origin::Derived { is_flat: true } if place.depth > 1 => usize::MAX,
        Origin::Derived { .. } => 1,
    };
    joined.retain(|(is_attribute, ..)| {
        *is_attribute || elements.checked_sub(1).map(|left| elements = left).is_some()
    });
    if joined.len() > 1 {
        let (found, known): (Vec<_>, Vec<_>) =
            joined.into_iter().map(|(_, found, known)| (found, known)).unzip();
        nest.test(equal([found, known].map(|values| FactOp::Key.of(values))));
    }
}
