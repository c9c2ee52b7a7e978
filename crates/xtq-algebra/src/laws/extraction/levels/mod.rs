//! Joins the twigs that start in a document into one pattern.
//!
//! A match stands for its node through loops, filters, `let`s and rows. Only where an operator
//! needs the node itself is it read, and only then is its content kept from the document.

mod paths;

use rustc_hash::FxHashMap;
use xtq_diagnostics::Span;
use xtq_functions::xdm::Operator;
use xtq_value::with_stack;

use super::edges;
use super::shape::{Matches, Order, Shape};
use crate::laws::Rewriter;
use crate::pattern::{Level, LevelId, LevelKind, Part, Source};
use crate::{Expr, Op, Reading, Semantics, Var};

const ROOT: LevelId = LevelId(0);

/// Returns the levels, unless the body names no document.
pub(super) fn build(rewriter: &mut Rewriter, body: &mut Expr) -> Option<Vec<Level>> {
    let root_match = rewriter.variables.fresh("match");
    let root = level(LevelKind::Root, "root".to_owned());
    let mut builder = LevelBuilder {
        rewriter,
        levels: vec![root],
        documents: Vec::new(),
        root_match,
        shapes: FxHashMap::default(),
    };
    builder.rewrite_to_nodes(body);
    let span = builder.documents.first()?.2;
    *body = Expr::bind(root_match, Expr::null().at(span).under(Op::Match(ROOT)), body.take());
    Some(builder.levels)
}

fn level(kind: LevelKind, name: String) -> Level {
    Level::new(kind, name, Part::All(Vec::new()), Part::All(Vec::new()))
}

struct LevelBuilder<'r, 'p> {
    rewriter: &'r mut Rewriter<'p>,
    levels: Vec<Level>,
    /// Each with the first place that names it.
    documents: Vec<(Source, LevelId, Span)>,
    /// Holds the match of the root. It is the first variable that was made here.
    root_match: Var,
    shapes: FxHashMap<Var, Shape>,
}

impl LevelBuilder<'_, '_> {
    fn add(&mut self, parent: LevelId, kind: LevelKind, name: &str) -> LevelId {
        let id = LevelId(self.levels.len());
        self.levels.push(level(kind, format!("{name}{}", id.0)));
        self.levels[id.0].parent = Some((parent, 0));
        if let Part::All(parts) = &mut self.levels[parent.0].below {
            parts.push(Part::Level(id));
        }
        id
    }

    /// Rewrites an expression so that it gives nodes, and no matches.
    fn rewrite_to_nodes(&mut self, expr: &mut Expr) {
        let shape = self.rewrite(expr);
        self.convert(expr, &shape, &Shape::Plain, Reading::Node);
    }

    /// Reads the nodes of as many matches in `expr` as it takes to give it the wanted shape.
    fn convert(&mut self, expr: &mut Expr, shape: &Shape, wanted: &Shape, reading: Reading) {
        if shape.fits(wanted) {
            return;
        }
        let item = self.rewriter.variables.fresh("m");
        let converted = match shape {
            Shape::Rows(fields) => {
                let fields = fields.iter().enumerate().map(|(at, field)| {
                    let mut value = Expr::variable(item).under(Op::Field(at));
                    let wanted =
                        if let Shape::Rows(wanted) = wanted { &wanted[at] } else { &Shape::Plain };
                    self.convert(&mut value, field, wanted, reading);
                    value
                });
                Expr::tuple(fields)
            }
            Shape::Matches(Matches { level, order, base }) => {
                if *order == Order::Single && base.is_some_and(|base| expr.is_variable(base)) {
                    *expr = expr.take().under(Op::Read(*level, reading));
                    return;
                }
                Expr::variable(item).at(expr.span).under(Op::Read(*level, reading))
            }
            _ => return,
        };
        *expr = Expr::for_each(item, expr.take(), converted);
    }

    fn rewrite(&mut self, expr: &mut Expr) -> Shape {
        with_stack(|| self.rewrite_core(expr).unwrap_or_else(|| self.rewrite_paths(expr)))
    }

    fn bind(&mut self, var: Var, shape: Shape, body: &mut Expr) -> Shape {
        self.shapes.insert(var, shape);
        self.rewrite(body)
    }

    /// The operators that pass items on without looking at them.
    fn rewrite_core(&mut self, expr: &mut Expr) -> Option<Shape> {
        Some(match (&expr.op, expr.args.as_mut_slice()) {
            (Op::Variable(var), _) => self.shapes.get(var).cloned().unwrap_or(Shape::Plain),
            (Op::Let(var), [value, body]) => {
                let shape = self.rewrite(value);
                self.bind(*var, shape, body)
            }
            (Op::For(var), [source, body]) => {
                let items = self.rewrite(source);
                edges::add_guards(self.rewriter, &mut self.levels, source, body);
                let each = self.bind(*var, items.item(*var), body);
                edges::require(self.rewriter, &mut self.levels, (*var, source, body), |var| {
                    var < self.root_match
                });
                items.of_loop(*var, each)
            }
            (Op::If, [test, sides @ ..]) => {
                self.rewrite_to_nodes(test);
                self.unite(sides)
            }
            (Op::Sequence, parts) => self.unite(parts).shuffled(),
            (Op::Tuple, fields) => {
                Shape::Rows(fields.iter_mut().map(|field| self.field(field)).collect())
            }
            (Op::Field(at), [row]) => match self.rewrite(row) {
                Shape::Rows(mut fields) => fields.swap_remove(*at),
                _ => Shape::Plain,
            },
            (Op::Numbered, [items]) => Shape::Rows(vec![self.rewrite(items).one(), Shape::Plain]),
            (Op::Sort(_, Semantics::XPath), [rows]) => self.rewrite(rows),
            (Op::Group { item, group }, [rows, key, body]) => {
                let rows = self.rewrite(rows);
                self.bind(*item, rows.clone(), key);
                self.bind(*group, rows, body).shuffled()
            }
            (Op::Slice { take: Some(1), .. } | Op::Apply(Operator::Last), [items]) => {
                self.rewrite(items).one()
            }
            (Op::Slice { .. }, [items]) => self.rewrite(items),
            (Op::Apply(Operator::Select | Operator::Between), [items, positions @ ..]) => {
                positions.iter_mut().for_each(|position| self.rewrite_to_nodes(position));
                self.rewrite(items)
            }
            (Op::Aggregate(aggregate), [items]) if aggregate.ignores_values() => {
                self.rewrite(items);
                Shape::Plain
            }
            (Op::Apply(Operator::Evaluated), [items]) => {
                self.rewrite(items);
                Shape::Plain
            }
            _ => return None,
        })
    }

    /// The shape of a field. A row may be read outside the loops that made it, so it has no base.
    fn field(&mut self, field: &mut Expr) -> Shape {
        match self.rewrite(field) {
            Shape::Matches(all) => Shape::Matches(Matches { base: None, ..all }),
            other => other,
        }
    }

    /// Rewrites the parts of a sequence, or the branches of an `if`, to one shape.
    fn unite(&mut self, parts: &mut [Expr]) -> Shape {
        let shapes = Vec::from_iter(parts.iter_mut().map(|part| self.rewrite(part)));
        let united = shapes.iter().fold(Shape::Nothing, |united, shape| united.either(shape));
        parts
            .iter_mut()
            .zip(&shapes)
            .for_each(|(part, shape)| self.convert(part, shape, &united, Reading::Node));
        united
    }
}
