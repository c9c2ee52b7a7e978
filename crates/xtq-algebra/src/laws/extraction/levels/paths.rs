//! The operators that make levels: those that name a document, and those that go on from matches.

use xtq_functions::xdm::{Expectation, ItemType, NodeTest, Occurrence, Operator, SequenceType};

use super::{LevelBuilder, ROOT};
use crate::laws::Law;
use crate::laws::extraction::shape::{Matches, Order, Shape};
use crate::pattern::{LevelKind, Source};
use crate::step::Step;
use crate::twig::{Edge, Filter, Twig};
use crate::{Expr, MatchFilter, Model, Op, Reading};

const TREE_PATTERN: Law =
    Law::ours("tree-pattern", "a twig from a document, or from a match, is a level of the match");

impl LevelBuilder<'_, '_> {
    pub(super) fn rewrite_paths(&mut self, expr: &mut Expr) -> Shape {
        if let Some(source) = expr.named_source() {
            return self.document(expr, source);
        }
        let shapes = Vec::from_iter(expr.args.iter_mut().map(|arg| self.rewrite(arg)));
        if let [Shape::Matches(starts)] = shapes[..]
            && let Some(shape) = self.rewrite_on_matches(expr, starts)
        {
            return shape;
        }
        let is_bare = expr.operator().is_some_and(Operator::ignores_content);
        let reading = if is_bare { Reading::BareNode } else { Reading::Node };
        expr.args
            .iter_mut()
            .zip(&shapes)
            .for_each(|(arg, shape)| self.convert(arg, shape, &Shape::Plain, reading));
        Shape::Plain
    }

    /// An operator whose one operand is matches, if it can do without their nodes.
    fn rewrite_on_matches(&mut self, expr: &mut Expr, starts: Matches) -> Option<Shape> {
        let is_sorted = starts.order >= Order::Sorted;
        *expr = match &expr.op {
            Op::Path(Model::Xdm, twig) => {
                return Some(Shape::Matches(self.follow_in_parts(twig.clone(), expr, starts)));
            }
            Op::InOrder if !is_sorted => {
                return Some(Shape::Matches(Matches { order: Order::Sorted, ..starts }));
            }
            Op::InOrder | Op::Apply(Operator::Expect(_, Expectation::Path | Expectation::Step)) => {
                expr.operand_mut().take()
            }
            Op::Apply(Operator::Expect(stated, _) | Operator::Convert(stated))
                if self.always_fits(starts, expr, stated) =>
            {
                expr.operand_mut().take()
            }
            Op::Apply(Operator::Truth) => {
                *expr = expr.operand_mut().take().exists();
                return Some(Shape::Plain);
            }
            Op::Apply(Operator::Root) => {
                let ancestors = std::iter::successors(Some(starts.level), |id| {
                    Some(self.levels[id.0].parent?.0)
                });
                let ancestors = Vec::from_iter(ancestors);
                let (source, ..) =
                    self.documents.iter().find(|(_, level, _)| ancestors.contains(level))?;
                // The operand is a context item, and so exactly one.
                if matches!(source, Source::Collection(_)) {
                    return None;
                }
                return Some(self.document(expr, source.clone()));
            }
            _ => return None,
        };
        Some(Shape::Matches(starts))
    }

    fn always_fits(&self, nodes: Matches, checked: &Expr, stated: &SequenceType) -> bool {
        let SequenceType::Of(item, occurrence) = stated else { return false };
        let is_one = nodes.base.is_some_and(|base| checked.operand().is_variable(base));
        let is_element = matches!(&self.levels[nodes.level.0].kind, LevelKind::Twig(edge)
            if edge.twig.0.last().is_some_and(|step| matches!(step.test, NodeTest::Element(_))));
        let is_of_kind = match item {
            ItemType::Item | ItemType::Node(NodeTest::Any) => true,
            ItemType::Node(NodeTest::Element(name)) => is_element && *name == Default::default(),
            _ => false,
        };
        is_of_kind
            && (is_one
                || *occurrence == Occurrence::Any
                || *occurrence == Occurrence::Optional && nodes.order == Order::Single)
    }

    fn document(&mut self, expr: &mut Expr, source: Source) -> Shape {
        let order =
            if matches!(source, Source::Collection(_)) { Order::Flat } else { Order::Single };
        let level = self
            .documents
            .iter()
            .find(|known| known.0 == source)
            .map(|known| known.1)
            .unwrap_or_else(|| {
                let level = self.add(ROOT, LevelKind::Document(source.clone()), "doc");
                self.documents.push((source, level, expr.span));
                level
            });
        let root = self.rewriter.variables.fresh("root");
        let documents =
            Expr::variable(root).at(expr.span).under(Op::Below(level, MatchFilter::Matched));
        *expr = Expr::for_each(root, Expr::variable(self.root_match).at(expr.span), documents);
        Shape::Matches(Matches { level, order, base: None })
    }

    /// An input has one root, so `/feed/entry[1]` is `(/feed/entry)[1]`, which need not hold all
    /// the entries.
    fn follow_in_parts(&mut self, mut twig: Twig, expr: &mut Expr, starts: Matches) -> Matches {
        let is_input = self.levels[starts.level.0].kind == LevelKind::Document(Source::Inputs)
            && starts.order == Order::Single;
        let is_root = |step: &Step| {
            !step.descends && step.filters.is_empty() && matches!(step.test, NodeTest::Element(_))
        };
        let (skip, take) = match twig.0.as_slice() {
            [root, Step { descends: false, filters, .. }, ..] if is_input && is_root(root) => {
                match filters.last() {
                    Some(&Filter::Slice { skip, take }) => (skip, take),
                    _ => return self.follow(twig, expr, starts),
                }
            }
            _ => return self.follow(twig, expr, starts),
        };
        let rest = Twig(twig.0.split_off(2));
        twig.0[1].filters.pop();
        let sliced = self.follow(twig, expr, starts);
        *expr = expr.take().under(Op::Slice { skip, take });
        if rest.0.is_empty() {
            return sliced;
        }
        *expr = expr.take().under(Op::Path(Model::Xdm, rest.clone()));
        self.follow(rest, expr, sliced)
    }

    /// Replaces `expr`, whose operand gives the starts.
    fn follow(&mut self, twig: Twig, expr: &mut Expr, starts: Matches) -> Matches {
        let name = twig.last().and_then(Step::local_name).unwrap_or("node").to_owned();
        let order = if twig.is_flat() { Order::Flat } else { Order::Sorted };
        let edge = Edge { twig, is_required: false, guards: Vec::new() };
        let level = self.add(starts.level, LevelKind::Twig(edge), &name);
        self.rewriter.record(TREE_PATTERN);
        let span = expr.span;
        let from = expr.operand_mut().take();
        let below = |start: Expr| start.under(Op::Below(level, MatchFilter::Matched)).at(span);
        if starts.base.is_some_and(|base| from.is_variable(base)) {
            *expr = below(from);
        } else {
            let start = self.rewriter.variables.fresh("m");
            *expr = Expr::for_each(start, from, below(Expr::variable(start))).at(span);
        }
        if starts.order >= Order::Flat {
            return Matches { level, order, base: starts.base };
        }
        *expr = expr.take().under(Op::InOrder);
        Matches { level, order: Order::Sorted, base: starts.base }
    }
}
