//! Reads the expected answer by the query's constructors, as a grammar reads a sentence.

use std::collections::BTreeSet;

use xtq_algebra::{Constant, Expr, Op, Operand, Reading};
use xtq_functions::xdm::{Atomic, NodeTest, Operator};
use xtq_functions::{Aggregate, Sort};
use xtq_value::{Comparison, trim, with_stack};
use xtq_xml::Kind;

use super::Prover;
use super::facts::{Claim, Limit};
use super::terms::{BoundExpr, Meaning, Term};
use crate::answer::Piece;
use crate::site::function_name;

/// The whole answer, or the children of one of its elements.
#[derive(Clone, Copy)]
pub(super) struct Run<'w> {
    pub(super) pieces: &'w [Piece],
    pub(super) is_top: bool,
}

/// The places in a run at which an expression's part of it may end.
type Ends = BTreeSet<usize>;

/// What an item shows as.
enum Appearance<'p> {
    Nothing,
    /// With its name, if that is known.
    Element(Option<&'p str>),
    Attribute(Option<&'p str>),
    Text,
    /// What its operands show.
    Parts,
    Unknown,
}

fn look<'p>(item: &Term<'p>) -> Appearance<'p> {
    let Some(BoundExpr { expr, .. }) = item.origin else { return Appearance::Unknown };
    let written = || match &expr[Operand::Name].op {
        Op::Constant(Constant::Atomic(Atomic::QName(name))) => Some(name.local()),
        _ => None,
    };
    match &expr.op {
        Op::Constant(Constant::Null) => Appearance::Nothing,
        Op::Tuple | Op::Set | Op::Union | Op::Labelled(_) => Appearance::Parts,
        Op::Element(name) => Appearance::Element(name.as_ref().map(|name| name.local())),
        Op::Attribute(name) => Appearance::Attribute(name.as_ref().map(|name| name.local())),
        Op::NewElement { .. } => Appearance::Element(written()),
        Op::Apply(Operator::Attribute) => Appearance::Attribute(written()),
        Op::Step(_, NodeTest::Element(name)) => Appearance::Element(name.local.as_deref()),
        Op::Step(_, NodeTest::Attribute(name)) => Appearance::Attribute(name.local.as_deref()),
        Op::Constant(_) | Op::Arithmetic(_) | Op::Compare(..) | Op::Step(_, NodeTest::Text) => {
            Appearance::Text
        }
        Op::Aggregate(Aggregate::Count | Aggregate::Sum | Aggregate::Avg)
        | Op::Apply(Operator::Text) => Appearance::Text,
        Op::Builtin(builtin) if matches!(builtin.signature().result, Sort::Text | Sort::Number) => {
            Appearance::Text
        }
        Op::Apply(operator) if operator.is_atomic() => Appearance::Text,
        _ => Appearance::Unknown,
    }
}

/// The text of a constant.
fn literal(expr: &Expr) -> Option<String> {
    match (&expr.op, &expr.args[..]) {
        (Op::Constant(constant), _) => Some(constant.value().joined_text().into_owned()),
        (Op::Apply(Operator::Text), [Expr { op: Op::Constant(Constant::Text(text)), .. }]) => {
            Some(text.to_string())
        }
        _ => None,
    }
}

/// The operands of a constructor that give its content.
fn content<'p>(constructor: &BoundExpr<'p>) -> Vec<BoundExpr<'p>> {
    let parts = constructor.expr.operands().filter(|(role, _)| role.name != Operand::Name);
    parts.map(|(_, part)| constructor.beside(part)).collect()
}

impl<'p> Prover<'p> {
    pub(super) fn ends(&mut self, spot: &BoundExpr<'p>, run: Run, start: usize) -> Ends {
        let mut ends = Ends::new();
        if !self.spend(1) {
            return ends;
        }
        with_stack(|| match &spot.expr.op {
            Op::Sequence => ends = self.ends_of_all(&spot.operands(), run, start),
            Op::Let(var) => {
                let body = self.let_body(spot, *var);
                ends = self.ends(&body, run, start);
            }
            Op::If => [(true, Operand::Then), (false, Operand::Otherwise)].into_iter().for_each(
                |(holds, branch)| {
                    self.assume(&spot.operand(Operand::Test), holds, &mut |this| {
                        ends.extend(this.ends(&spot.operand(branch), run, start));
                        false
                    });
                },
            ),
            op if matches!(spot.meaning(), Some(Meaning::Item(_))) || is_one_item(op) => {
                ends = self.round(spot, run, start)
            }
            _ => {
                let mut pending = vec![start];
                while let Some(at) = pending.pop() {
                    if ends.insert(at) {
                        pending.extend(self.round(spot, run, at));
                    }
                }
            }
        });
        ends
    }

    fn ends_of_all(&mut self, parts: &[BoundExpr<'p>], run: Run, start: usize) -> Ends {
        let after = |starts: Ends, part| {
            starts.into_iter().flat_map(|at| self.ends(part, run, at)).collect()
        };
        parts.iter().fold(Ends::from([start]), after)
    }

    /// The ends of one round of a loop, or else of one item.
    fn round(&mut self, spot: &BoundExpr<'p>, run: Run, start: usize) -> Ends {
        let mut ends = Ends::new();
        let source = if let Op::For(_) = spot.expr.op { spot.input() } else { spot.clone() };
        self.some_item(&source, &mut |this, item| {
            ends.extend(match spot.expr.op {
                Op::For(var) => this.ends(&spot.body_with(var, Meaning::Item(item)), run, start),
                _ => this.ends_of_item(&item, run, start),
            });
            this.spend(ends.len() / 8);
            false
        });
        ends
    }

    fn ends_of_item(&mut self, item: &Term<'p>, run: Run, start: usize) -> Ends {
        let next = run.pieces.get(start);
        // Text may share its piece with what follows, and at the top it may fill several lines.
        let texts = start
            ..=start
                + run.pieces[start..].iter().take_while(|piece| piece.kind == Kind::Text).count();
        match (look(item), &item.origin) {
            (Appearance::Attribute(_), _) if run.is_top => texts.collect(),
            (Appearance::Nothing | Appearance::Attribute(_), _) => Ends::from([start]),
            (Appearance::Parts, Some(whole)) => self.ends_of_all(&whole.operands(), run, start),
            (Appearance::Text, Some(origin)) => {
                let text =
                    next.filter(|piece| piece.kind == Kind::Text).map_or("", |piece| &piece.text);
                let is_there = match literal(origin.expr) {
                    Some(literal) => {
                        literal.contains(['\n', '\r']) || text.contains(trim(&literal))
                    }
                    None => {
                        function_name(origin.expr) != "count"
                            || text.contains(|c: char| c.is_ascii_digit())
                    }
                };
                texts.filter(|_| is_there).collect()
            }
            (Appearance::Element(name), Some(origin)) => {
                let piece = next.filter(|piece| {
                    piece.kind == Kind::Element && name.is_none_or(|name| name == piece.local())
                });
                Ends::from_iter(
                    piece.filter(|piece| self.may_be(item, origin, piece)).map(|_| start + 1),
                )
            }
            _ => (start..=run.pieces.len()).collect(),
        }
    }

    /// Whether an element or an attribute of the right name may be this piece.
    fn may_be(&mut self, item: &Term<'p>, origin: &BoundExpr<'p>, piece: &Piece) -> bool {
        let children =
            &piece.inside[piece.inside.partition_point(|it| it.kind == Kind::Attribute)..];
        let text = match children {
            [] if piece.kind == Kind::Attribute => Some(&piece.text),
            [only] if only.kind == Kind::Text => Some(&only.text),
            _ => None,
        };
        if let Op::Step(..) = origin.expr.op {
            return text.is_none_or(|text| self.may_read(item.key, origin.expr, text));
        }
        let parts = content(origin);
        let fits = match (&parts[..], text) {
            ([only], Some(text)) if let Some(literal) = literal(only.expr) => literal == *text,
            ([only], Some(text)) if matches!(only.expr.op, Op::Read(level, Reading::Value) if self.main.patterns.holds_nodes(level)) =>
            {
                let key = self.key(only);
                self.may_read(key, origin.expr, text)
            }
            _ => true,
        };
        let fits = fits
            && (piece.kind == Kind::Attribute
                || self
                    .ends_of_all(&parts, Run { pieces: children, is_top: false }, 0)
                    .contains(&children.len())
                    && self.may_have_attributes(
                        &parts,
                        &piece.inside[..piece.inside.len() - children.len()],
                    ));
        if !fits && piece.kind == Kind::Element {
            self.misfit.get_or_insert((origin.expr, piece.local().to_owned()));
        }
        fits
    }

    /// Whether the tests so far let a node have this text.
    fn may_read(&mut self, key: usize, place: &'p Expr, text: &str) -> bool {
        let limit = Limit::Text(Comparison::Equal, text.to_owned());
        self.given(place, Claim::Has { item: key, among: key, limit }, &mut |_| true)
    }

    fn may_have_attributes(&mut self, parts: &[BoundExpr<'p>], attributes: &[Piece]) -> bool {
        let direct = parts.iter().flat_map(|part| {
            if part.expr.op == Op::Tuple { part.operands() } else { vec![part.clone()] }
        });
        let mut sure = direct.filter(|part| {
            matches!(part.expr.op, Op::Attribute(_) | Op::Apply(Operator::Attribute))
        });
        let is_expected = |part: BoundExpr<'p>| match look(&Term { key: 0, origin: Some(part) }) {
            Appearance::Attribute(Some(name)) => {
                attributes.iter().any(|piece| piece.local() == name)
            }
            _ => true,
        };
        sure.all(is_expected)
            && attributes.iter().all(|piece| {
                parts.iter().any(|part| {
                    self.some_leaf(part, &mut |this, item| match (look(&item), &item.origin) {
                        (Appearance::Attribute(name), Some(origin)) => {
                            name.is_none_or(|name| name == piece.local())
                                && this.may_be(&item, origin, piece)
                        }
                        (look, _) => matches!(look, Appearance::Unknown),
                    })
                })
            })
    }
}

fn is_one_item(op: &Op) -> bool {
    matches!(
        op,
        Op::Constant(_)
            | Op::Element(_)
            | Op::NewElement { .. }
            | Op::Tuple
            | Op::Set
            | Op::Union
            | Op::Aggregate(Aggregate::Count)
    ) || matches!(op, Op::Apply(operator) if *operator == Operator::Text || operator.function_name() == Some("fn:count"))
}
