//! FLWOR expressions. Most clauses nest. `order by`, `group by` and `count` need all the bindings
//! so far, and get them as rows.

use xtq_algebra::{Constant, Expr, Op, Operand, Semantics, Var};
use xtq_functions::Aggregate;
use xtq_functions::xdm::{
    AtomicType, Calculation, Collation, ItemType, Occurrence, Operator, OrderSpec, SequenceType,
};
use xtq_sema::xquery::hir::{self, Binding, Boundary, Clause, Local};
use xtq_value::{Number, with_stack};

use super::{Lowerer, Meaning, apply, converted, expected};

/// A clause that encloses all that follow it.
pub(super) enum Wrap {
    For(Var, Expr),
    Let(Var, Expr),
    If(Expr),
    Group { item: Var, group: Var, rows: Expr, key: Expr },
}

impl Wrap {
    /// A `let` whose value is computed even if nothing reads it, for the sake of its type check.
    pub(super) fn strict(var: Var, value: Expr) -> [Wrap; 2] {
        [Wrap::Let(var, value), Wrap::If(apply(Operator::Evaluated, [Expr::variable(var)]))]
    }

    pub(super) fn close(wraps: Vec<Wrap>, body: Expr) -> Expr {
        wraps.into_iter().rfold(body, |body, wrap| match wrap {
            Wrap::For(var, source) => Expr::for_each(var, source, body),
            Wrap::Let(var, value) => Expr::bind(var, value, body),
            Wrap::If(test) => Expr::new(Op::If, [test, body, Expr::nothing()]),
            Wrap::Group { item, group, rows, key } => Expr::group(item, rows, key, group, body),
        })
    }
}

/// The bindings that the clauses so far give.
#[derive(Default)]
struct Stream {
    wraps: Vec<Wrap>,
    locals: Vec<Local>,
    is_grouped: bool,
}

/// The bindings of a stream, on their way to becoming rows.
struct Rows {
    /// A placeholder for all of them.
    all: Var,
    wraps: Vec<Wrap>,
    keys: Vec<Expr>,
    /// Each local's placeholder, and its value.
    locals: Vec<(Var, Expr)>,
}

/// The clauses that are left, and the result.
#[derive(Clone, Copy)]
struct Rest<'d>(&'d [Clause], &'d hir::Expr);

fn field(tuple: Var, at: usize) -> Expr {
    Expr::variable(tuple).under(Op::Field(at))
}

impl<'d> Lowerer<'d> {
    pub(super) fn flwor(&mut self, clauses: &'d [Clause], result: &'d hir::Expr) -> Expr {
        self.clauses(Stream::default(), Rest(clauses, result))
    }

    fn clauses(&mut self, mut stream: Stream, Rest(clauses, result): Rest<'d>) -> Expr {
        for (at, clause) in clauses.iter().enumerate() {
            let rest = Rest(&clauses[at + 1..], result);
            match clause {
                Clause::For { binding, position, allows_empty, source } => {
                    self.for_clause(&mut stream, binding, (*position, *allows_empty), source);
                }
                Clause::Let(binding, value) => {
                    let value = self.expr(value);
                    self.let_clause(&mut stream, binding, value);
                }
                Clause::LetFunction { local, parameters, result, body } => {
                    self.locals[local.0 as usize] =
                        Meaning::Function(parameters, result.as_ref(), body);
                }
                Clause::Where(test) => stream.wraps.push(Wrap::If(self.test(test))),
                Clause::Window { binding, is_sliding, only_end, source, start, end } => {
                    let windows = Op::Windows {
                        bounds: self.variables.fresh("bounds"),
                        is_sliding: *is_sliding,
                        only_end: *only_end,
                    };
                    let items =
                        self.window(&mut stream, windows, source, [Some(start), end.as_ref()]);
                    self.let_clause(&mut stream, binding, items);
                }
                Clause::Count(local) => return with_stack(|| self.count(stream, *local, rest)),
                Clause::OrderBy(keys) => return with_stack(|| self.order_by(stream, keys, rest)),
                Clause::GroupBy(keys) => return with_stack(|| self.group_by(stream, keys, rest)),
            }
        }
        Wrap::close(stream.wraps, self.expr(result))
    }

    /// The items of `source`, each checked against the type of the binding.
    pub(super) fn checked_items(&mut self, binding: &Binding, source: &'d hir::Expr) -> Expr {
        let items = self.expr(source);
        let Some(stated) = &binding.stated else { return items };
        let item = self.fresh(binding.local);
        Expr::for_each(item, items, expected(Expr::variable(item).at(binding.span), Some(stated)))
    }

    fn for_clause(
        &mut self,
        stream: &mut Stream,
        binding: &Binding,
        (position, allows_empty): (Option<Local>, bool),
        source: &'d hir::Expr,
    ) {
        let items = self.checked_items(binding, source);
        stream.locals.extend([binding.local].into_iter().chain(position));
        if position.is_none() && !allows_empty {
            return stream.wraps.push(Wrap::For(self.declare(binding.local), items));
        }
        let pair = self.variables.fresh("numbered");
        position.inspect(|&position| self.define(position, field(pair, 1)));
        if !allows_empty {
            let item = self.declare(binding.local);
            return stream.wraps.extend([
                Wrap::For(pair, items.under(Op::Numbered)),
                Wrap::For(item, field(pair, 0)),
            ]);
        }
        let all = self.variables.fresh("items");
        let nothing = expected(Expr::nothing().at(binding.span), binding.stated.as_ref());
        let none = Expr::new(Op::Tuple, [nothing, Expr::constant(Constant::Number(Number::ZERO))]);
        let pairs = Expr::choose(
            Expr::variable(all).exists(),
            Expr::variable(all).under(Op::Numbered),
            none,
        );
        stream.wraps.extend([Wrap::Let(all, items), Wrap::For(pair, pairs)]);
        self.define(binding.local, field(pair, 0));
    }

    fn let_clause(&mut self, stream: &mut Stream, binding: &Binding, value: Expr) {
        let var = self.declare(binding.local);
        stream.locals.push(binding.local);
        match &binding.stated {
            None => stream.wraps.push(Wrap::Let(var, value)),
            stated => stream.wraps.extend(Wrap::strict(var, expected(value, stated.as_ref()))),
        }
    }

    /// Adds a loop over the windows, and returns the items of one.
    fn window(
        &mut self,
        stream: &mut Stream,
        windows: Op,
        source: &'d hir::Expr,
        boundaries: [Option<&'d Boundary>; 2],
    ) -> Expr {
        let all = self.variables.fresh("items");
        let window = self.variables.fresh("window");
        stream.wraps.push(Wrap::Let(all, self.expr(source)));
        let bounds = windows.variable_in(Operand::Starts).unwrap_or(window);
        let mut args = vec![Expr::variable(all).under(Op::Aggregate(Aggregate::Count))];
        for (at, boundary) in boundaries.into_iter().flatten().enumerate() {
            self.define_boundary(boundary, all, field(bounds, at));
            args.push(self.test(&boundary.test));
        }
        for (at, boundary) in boundaries.into_iter().flatten().enumerate() {
            stream.locals.extend(self.define_boundary(boundary, all, field(window, at)));
        }
        stream.wraps.push(Wrap::For(window, Expr::new(windows, args)));
        apply(Operator::Between, [Expr::variable(all), field(window, 0), field(window, 1)])
    }

    fn define_boundary(&mut self, boundary: &Boundary, all: Var, position: Expr) -> Vec<Local> {
        let item = |position| apply(Operator::Select, [Expr::variable(all), position]);
        let beside =
            |step| item(apply(Operator::Calculate(step), [position.clone(), Expr::unit()]));
        let meanings = [
            (boundary.current, item(position.clone())),
            (boundary.previous, beside(Calculation::Subtract)),
            (boundary.next, beside(Calculation::Add)),
            (boundary.position, position.clone()),
        ];
        let named = meanings
            .into_iter()
            .filter_map(|(local, value)| local.inspect(|&local| self.define(local, value)));
        named.collect()
    }

    /// Starts a row of each binding: `keys`, and then the locals. Until [`Lowerer::finish_rows`],
    /// each local is a placeholder, which tells whether anything reads it.
    fn start_rows(&mut self, stream: Stream, keys: Vec<Expr>) -> (Rows, Stream) {
        let values = Vec::from_iter(stream.locals.iter().map(|&local| self.read(local)));
        let placeholders = stream.locals.iter().map(|&local| self.declare(local));
        let locals = placeholders.zip(values).collect();
        let rows = Rows { all: self.variables.fresh("rows"), wraps: stream.wraps, keys, locals };
        (rows, Stream { locals: stream.locals, ..Stream::default() })
    }

    /// Puts the rows into `result`. They hold only the locals that it reads, since what a row holds
    /// is kept from the document. `read` gives a local's value from the index of its field.
    fn finish_rows(
        &mut self,
        mut result: Expr,
        rows: Rows,
        read: impl Fn(&mut Self, usize) -> Expr,
    ) -> Expr {
        let mut fields = rows.keys;
        for (placeholder, value) in rows.locals {
            if result.mentions(placeholder) {
                let at = fields.len();
                result.replace_with(placeholder, &mut || read(self, at));
                fields.push(value);
            }
        }
        result.replace(rows.all, &Wrap::close(rows.wraps, Expr::new(Op::Tuple, fields)));
        result
    }

    fn count(&mut self, stream: Stream, local: Local, rest: Rest<'d>) -> Expr {
        let pair = self.variables.fresh("numbered");
        let (rows, mut next) = self.start_rows(stream, Vec::new());
        next.wraps.push(Wrap::For(pair, Expr::variable(rows.all).under(Op::Numbered)));
        next.locals.push(local);
        self.define(local, field(pair, 1));
        let result = self.clauses(next, rest);
        self.finish_rows(result, rows, |_, at| field(pair, 0).under(Op::Field(at)))
    }

    fn order_by(
        &mut self,
        stream: Stream,
        keys: &'d [(hir::Expr, OrderSpec)],
        rest: Rest<'d>,
    ) -> Expr {
        let row = self.variables.fresh("row");
        let order = Op::Sort(keys.iter().map(|(_, spec)| *spec).collect(), Semantics::XPath);
        let mut keys = Vec::from_iter(
            keys.iter().map(|(key, _)| apply(Operator::Comparand, [self.expr(key)])),
        );
        // Sorting the results of groups, and not their members, lets aggregates of them stream.
        if stream.is_grouped && rest.0.is_empty() {
            let result = field(row, keys.len());
            keys.push(self.expr(rest.1));
            return Expr::for_each(
                row,
                Wrap::close(stream.wraps, Expr::new(Op::Tuple, keys)).under(order),
                result,
            );
        }
        let span = keys[0].span;
        let (rows, mut next) = self.start_rows(stream, keys);
        next.wraps.push(Wrap::For(row, Expr::variable(rows.all).at(span).under(order)));
        let result = self.clauses(next, rest);
        self.finish_rows(result, rows, |_, at| field(row, at))
    }

    fn group_by(&mut self, stream: Stream, keys: &[(Local, Collation)], rest: Rest<'d>) -> Expr {
        let item = self.variables.fresh("row");
        let group = self.variables.fresh("group");
        let column = |this: &mut Self, at| {
            let row = this.variables.fresh("row");
            Expr::for_each(row, Expr::variable(group), field(row, at))
        };
        let atomic =
            SequenceType::Of(ItemType::Atomic(AtomicType::AnyAtomic), Occurrence::Optional);
        let values = keys
            .iter()
            .map(|key| converted(self.read(key.0).at(rest.1.span), Some(&atomic)))
            .collect();
        let (rows, mut next) = self.start_rows(stream, values);
        let key = keys
            .iter()
            .enumerate()
            .map(|(at, key)| apply(Operator::GroupKey(key.1), [field(item, at)]));
        let key = Expr::tuple(key);
        next.wraps.push(Wrap::Group { item, group, rows: Expr::variable(rows.all), key });
        next.is_grouped = true;
        for (at, key) in keys.iter().enumerate() {
            let first = column(self, at).under(Op::Aggregate(Aggregate::Head)).under(Op::Members);
            next.wraps.push(Wrap::Let(self.declare(key.0), first));
        }
        let result = self.clauses(next, rest);
        self.finish_rows(result, rows, column)
    }
}
