//! Whether a query gives the same if a record is divided between the matches of one of its fields.
//!
//! Each part is a copy of the record with some of those matches, and with all of its other fields.
//! The query is *linear* in the field if its items over the whole are its items over each part in
//! turn. A loop over the field is. So is a loop around that one, if it has one item at most.

use xtq_algebra::pattern::{LevelId, Patterns};
use xtq_algebra::{Expr, Function, Model, Op, Var};
use xtq_functions::Aggregate;
use xtq_value::with_stack;

use super::guards::Guard;
use super::records::only_loops_over;
use super::routes::{alternatives, can_have_role, is_within, route};
use super::{Fold, Stream};

/// How an expression's items over the parts relate to its items over the whole.
#[derive(Clone, PartialEq)]
enum Shape {
    /// Each part gives them all.
    Same,
    /// The parts give them in turn.
    Linear,
    /// A part gives them all if one of its matches passes the guard, and otherwise none. So does the
    /// whole.
    Guarded(Guard),
}

/// The rows of a group.
struct Rows {
    var: Var,
    shape: Shape,
    is_single: bool,
}

pub(super) struct Linearity<'a> {
    stream: &'a Stream,
    patterns: &'a Patterns,
    /// The outermost level that is divided.
    record: LevelId,
    field: LevelId,
    /// The field, or its branches.
    paths: Vec<LevelId>,
    /// Holds the match of the whole pattern.
    matches: Var,
    groups: Vec<Rows>,
    has_linear_part: bool,
    /// Whether a guard may raise a doubt. The parts then raise the same as the whole only if the
    /// rows of the group exist, and so only if no field of the header is missing.
    pub(super) needs_full_header: bool,
    /// Whether a fold puts every match to that guard's test.
    tests_every_match: bool,
    /// The levels that must not repeat, since their loops lie around the field's.
    pub(super) single: Vec<LevelId>,
}

impl<'a> Linearity<'a> {
    pub(super) fn new(stream: &'a Stream, record: LevelId, field: LevelId) -> Linearity<'a> {
        Linearity {
            stream,
            patterns: &stream.main.patterns,
            record,
            field,
            paths: alternatives(&stream.main.patterns, field),
            matches: stream.batch,
            groups: Vec::new(),
            has_linear_part: false,
            needs_full_header: false,
            tests_every_match: false,
            single: Vec::new(),
        }
    }

    pub(super) fn holds_for_query(&mut self) -> bool {
        let stream = self.stream;
        self.holds_in_frame(&stream.main.body)
            && stream.folds.iter().all(|fold| self.holds_in_fold(fold))
            && self.has_linear_part
            && (self.tests_every_match || !self.needs_full_header)
    }

    /// Whether a search for evidence finds its first item in the parts too.
    pub(super) fn holds_for_search(&mut self, search: &Function) -> bool {
        self.matches = search.parameters.first().copied().unwrap_or(self.matches);
        let mut items = &search.body;
        while matches!(items.op, Op::Set | Op::Members) {
            items = items.operand();
        }
        self.shape(items).is_some()
    }

    fn holds_in_frame(&mut self, expr: &Expr) -> bool {
        match expr.as_for().filter(|each| each.source.is_variable(self.stream.batches)) {
            Some(each) => {
                self.has_linear_part = true;
                self.shape(each.body) == Some(Shape::Linear)
            }
            None if matches!(expr.op, Op::Below(level, _) if level == self.field) => false,
            None => with_stack(|| expr.args.iter().all(|arg| self.holds_in_frame(arg))),
        }
    }

    fn holds_in_fold(&mut self, fold: &Fold) -> bool {
        let (Fold::Aggregate(_, items) | Fold::Groups { rows: items, .. }) = fold;
        let items = if matches!(fold, Fold::Aggregate(..)) { items.operand() } else { items };
        let Some(shape) = self.shape(items) else { return false };
        self.has_linear_part |= shape == Shape::Linear;
        match fold {
            // These give the same however often an item comes.
            Fold::Aggregate(aggregate, _) => {
                use Aggregate::{Empty, Head, Max, Min};
                shape == Shape::Linear || matches!(aggregate, Head | Empty | Min | Max)
            }
            Fold::Groups { key, group, folds, .. } => {
                let is_single = shape == Shape::Same && self.is_single(items);
                self.groups.push(Rows { var: *group, shape, is_single });
                !self.depends(key) && folds.iter().all(|fold| self.holds_in_fold(fold))
            }
        }
    }

    fn group(&self, var: Var) -> Option<&Rows> {
        self.groups.iter().find(|rows| rows.var == var)
    }

    fn depends(&self, expr: &Expr) -> bool {
        expr.contains(&|op| match op {
            Op::Below(level, _) => *level == self.field,
            Op::Variable(var) => self.group(*var).is_some_and(|rows| rows.shape != Shape::Same),
            _ => false,
        })
    }

    fn shape(&mut self, expr: &Expr) -> Option<Shape> {
        if !self.depends(expr) {
            return Some(Shape::Same);
        }
        let linear = |shape: Option<Shape>| shape.filter(|shape| *shape == Shape::Linear);
        with_stack(|| match (&expr.op, expr.args.as_slice()) {
            (Op::Below(..), [parent]) if !self.depends(parent) && self.paths == [self.field] => {
                Some(Shape::Linear)
            }
            // A choice has one match for each branch, with all the nodes of that branch below it.
            (Op::For(choice), [source, body])
                if self.paths != [self.field]
                    && matches!(source.op, Op::Below(level, _) if level == self.field) =>
            {
                let is_linear =
                    !self.depends(body) && only_loops_over(body, *choice, self.paths.len());
                is_linear.then_some(Shape::Linear)
            }
            (Op::Variable(var), _) => self.group(*var).map(|rows| rows.shape.clone()),
            (Op::For(_), [source, body]) => self.shape_of_loop(source, body),
            (Op::Let(_), [value, body]) if !self.depends(value) => self.shape(body),
            (Op::If, [test, then, otherwise]) if otherwise.is_nothing() => {
                if !self.depends(test) {
                    return self.shape(then);
                }
                let guard = self.guard(test)?;
                self.needs_full_header |= guard.may_raise_doubt();
                (!self.depends(then) && self.is_single(then)).then_some(Shape::Guarded(guard))
            }
            (Op::Arrange(keys), [rows])
                if self.paths.iter().all(|&path| keys.iter().any(|key| key.1 == path)) =>
            {
                linear(self.shape(rows))
            }
            // The survey has made sure that these sort only nodes in the field.
            (Op::InOrder | Op::Path(Model::Xdm, _), [items]) => linear(self.shape(items)),
            (Op::Invariant { .. }, [items]) => self.shape(items),
            (Op::Lookup(_), [source, rest @ ..]) if !rest.iter().any(|it| self.depends(it)) => {
                linear(self.shape(source))
            }
            _ => None,
        })
    }

    fn shape_of_loop(&mut self, source: &Expr, body: &Expr) -> Option<Shape> {
        match (self.shape(source)?, self.shape(body)?) {
            (Shape::Same, shape) => self.is_single(source).then_some(shape),
            (shape, Shape::Same) => Some(shape),
            (Shape::Guarded(guard), Shape::Guarded(own)) if guard == own => {
                Some(Shape::Guarded(own))
            }
            (Shape::Guarded(guard), Shape::Linear) => {
                self.tests_every_match |= guard.comes_first_in(body, self.patterns, self.field);
                guard.is_repeated_in(body, self.patterns, self.field).then_some(Shape::Linear)
            }
            _ => None,
        }
    }

    /// The guard, if `test` asks whether some match of the field passes a test.
    fn guard(&mut self, test: &Expr) -> Option<Guard> {
        match (&test.op, test.args.as_slice()) {
            (Op::Invariant { .. }, [inner]) => self.guard(inner),
            (Op::And, parts) => {
                match Vec::from_iter(parts.iter().filter(|it| self.depends(it)))[..] {
                    [only] => self.guard(only),
                    _ => None,
                }
            }
            (Op::Not, [Expr { op: Op::Aggregate(Aggregate::Empty), args, .. }]) => {
                let is_linear = self.shape(args.first()?)? == Shape::Linear;
                Guard::of(test).filter(|_| is_linear && self.stream.main.model == Model::Content)
            }
            _ => None,
        }
    }

    /// Whether it has at most one item for each match of the field's parent, given that the levels
    /// in `single` do not repeat.
    fn is_single(&mut self, expr: &Expr) -> bool {
        with_stack(|| match (&expr.op, expr.args.as_slice()) {
            (Op::Variable(var), _) => match self.group(*var) {
                Some(rows) => rows.is_single,
                None => *var == self.matches,
            },
            (Op::Below(level, _), _) if is_within(self.patterns, self.field, *level) => true,
            (Op::Below(level, _), _) => {
                self.single.push(*level);
                is_within(self.patterns, *level, self.record)
                    && can_have_role(&route(self.patterns, Some(self.record), *level))
            }
            (Op::Field(_), _) => self.stream.main.model == Model::Content,
            (Op::For(_), [source, body]) => self.is_single(source) && self.is_single(body),
            (Op::If, [_, then, otherwise]) => self.is_single(then) && self.is_single(otherwise),
            (Op::Let(_), [_, items]) | (Op::Invariant { .. } | Op::Lookup(_), [items, ..]) => {
                self.is_single(items)
            }
            _ => expr.is_nothing() || expr.is_single(),
        })
    }
}
