//! Makes two values compare in some way, by moving one of them.

use std::cmp::Ordering;

use xtq_algebra::Op;
use xtq_functions::xdm::Operator;
use xtq_value::{Arithmetic, Comparison, Number, Value};
use xtq_xml::Kind;

use super::Want;
use crate::answer::Piece;
use crate::draft::Id;
use crate::search::WitnessSearch;
use crate::site::{Item, Site};

/// How far from its bound a number is tried.
const OFFSETS: [&str; 10] = ["1", "0.5", "2", "0.1", "3", "10", "0.001", "100", "5", "10000"];
/// How many of the query's constants are tried for one value.
const MAX_CONSTANTS: usize = 8;

pub(crate) fn negated(operator: Comparison) -> Comparison {
    match operator {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

enum Move<'p> {
    Write(Item<'p>, String),
    /// Gives the first element the content of the second.
    Copy(Id, Id),
}

impl<'p> WitnessSearch<'p> {
    pub(super) fn compare(&mut self, site: &Site<'p>, operator: Comparison, holds: bool) -> bool {
        let Some(sides) = site.sides() else { return false };
        if !holds {
            return self.refute(site, &sides, operator);
        }
        // If no existing pair of values can be made to compare so, try adding a value to a side.
        let orders = if self.chance(100 - self.strategy.reuse / 2) {
            [None, Some(0), Some(1)]
        } else {
            [Some(1), Some(0), None]
        };
        orders.into_iter().chain([None]).any(|grown: Option<usize>| {
            self.succeeds(|this| {
                let [left, right] = [0, 1].map(|at| match grown == Some(at) {
                    true => this.produce(&sides[at], Want::Value, false),
                    false => this.obtain(&sides[at]),
                });
                let is_done = |this: &mut Self| this.test(site);
                left.zip(right).is_some_and(|(left, right)| {
                    is_done(this) || this.relate_at(site, [&left, &right], operator, &is_done)
                })
            })
        }) || self.compare_in_branch(site, &sides, operator)
    }

    /// A side that chooses among constants must be brought to choose another.
    fn compare_in_branch(
        &mut self,
        site: &Site<'p>,
        sides: &[Site<'p>; 2],
        operator: Comparison,
    ) -> bool {
        [(0, 1), (1, 0)].into_iter().any(|(moved, fixed)| {
            self.succeeds(|this| match operator {
                Comparison::Equal => {
                    let text = this.text_at(&sides[fixed]);
                    this.set_at(&sides[moved], &text) && this.test(site)
                }
                _ => this.produce(&sides[moved], Want::Value, false).is_some() && this.test(site),
            })
        })
    }

    /// The pairs of members for which a comparison holds.
    fn holding_pairs(&mut self, site: &Site<'p>, sides: &[Site<'p>; 2]) -> Vec<[Item<'p>; 2]> {
        let [lefts, rights] = sides.each_ref().map(|side| self.all_members(side));
        let mut pairs = Vec::from_iter(
            lefts.iter().flat_map(|left| rights.iter().map(|right| [left.clone(), right.clone()])),
        );
        pairs.retain(|pair| {
            let operands = pair.iter().map(|item| self.value(item)).collect();
            self.apply(site, operands).holds()
        });
        pairs
    }

    fn refute(&mut self, site: &Site<'p>, sides: &[Site<'p>; 2], operator: Comparison) -> bool {
        while self.test(site) {
            let pairs = self.holding_pairs(site, sides);
            let Some([left, right]) = pairs.last() else { return false };
            let is_done = |this: &mut Self| {
                !this.test(site) || this.holding_pairs(site, sides).len() < pairs.len()
            };
            let is_refuted = self.relate_at(site, [left, right], negated(operator), &is_done)
                || [left, right].iter().any(|item| self.remove(item, &site.scope, &is_done));
            if !is_refuted {
                return false;
            }
        }
        true
    }

    /// Moves one of two values so that they may compare so, until the goal is reached.
    pub(super) fn relate(
        &mut self,
        left: &Item<'p>,
        operator: Comparison,
        right: &Item<'p>,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        if let Some((left, right)) = self.place_of(left).zip(self.place_of(right)) {
            return self.arrange(left, operator, right, is_done);
        }
        let mut sides = [(left, operator, right), (right, operator.swapped(), left)];
        // Prefer to change the newer node, since fewer edits depend on it.
        let is_right_newer = left.node().zip(right.node()).map(|(left, right)| right > left);
        if is_right_newer.unwrap_or_else(|| self.chance(50)) != self.chance(15) {
            sides.reverse();
        }
        let mut moves = Vec::new();
        for (moved, operator, fixed) in sides {
            if !self.is_constant(moved) {
                let elements =
                    moved.node().zip(fixed.node()).filter(|&pair| self.are_elements(pair));
                moves.extend(
                    elements
                        .filter(|_| operator == Comparison::Equal)
                        .map(|(to, from)| Move::Copy(to, from)),
                );
                let bound = self.text(fixed);
                moves.extend(
                    self.texts_beside(operator, &bound)
                        .into_iter()
                        .map(|text| Move::Write(moved.clone(), text)),
                );
            }
        }
        let edit = |this: &mut Self, at: usize| match &moves[at] {
            Move::Write(item, text) => this.set(item, text),
            Move::Copy(to, from) => this.copy_content(*to, *from),
        };
        self.choose(moves.len(), &edit, is_done)
    }

    fn arrange(
        &mut self,
        left: Id,
        operator: Comparison,
        right: Id,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let (first, second) =
            if operator.accepts(Ordering::Less) { (left, right) } else { (right, left) };
        self.choose(
            2,
            &|this, at| this.put_before(first, second, (first > second) == (at == 0)),
            is_done,
        )
    }

    /// Moves values, or the nodes themselves if it is their order that the site compares.
    fn relate_at(
        &mut self,
        site: &Site<'p>,
        [left, right]: [&Item<'p>; 2],
        operator: Comparison,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        match (site.op(), left.node().zip(right.node())) {
            (Op::Apply(Operator::Relate(_)), nodes) => {
                nodes.is_some_and(|(left, right)| self.arrange(left, operator, right, is_done))
            }
            _ => self.relate(left, operator, right, is_done),
        }
    }

    /// Whether both are elements, and one holds more than text.
    fn are_elements(&self, (left, right): (Id, Id)) -> bool {
        let has_structure = |id: Id| {
            self.draft[id].children.iter().any(|&child| self.draft[child].kind == Kind::Element)
        };
        [left, right].iter().all(|&id| self.draft[id].kind == Kind::Element) && has_structure(right)
    }

    fn copy_content(&mut self, to: Id, from: Id) -> bool {
        let Some(from) = self.view().node(from).filter(|_| !self.draft[to].is_shown) else {
            return false;
        };
        let piece = Piece::of(&from.tree, from.id, self.blanks);
        let is_copied = self.imprint_inside(to, piece.inside.iter().collect(), true);
        self.draft.subtree(to).into_iter().for_each(|id| self.draft.annotate(id).is_shown = false);
        is_copied
    }

    /// The node whose place an item stands for, in a comparison of places.
    fn place_of(&mut self, item: &Item<'p>) -> Option<Id> {
        match self.value(item) {
            Value::Location(node) => self.view().id(&node),
            _ => None,
        }
    }

    /// Candidate texts that satisfy a comparison with a bound, the simplest first.
    fn texts_beside(&mut self, operator: Comparison, bound: &str) -> Vec<String> {
        let mut texts = Vec::from_iter(operator.accepts(Ordering::Equal).then(|| bound.to_owned()));
        let [up, down] = [Ordering::Greater, Ordering::Less].map(|order| operator.accepts(order));
        let number = Number::parse(bound);
        if let Some(bound) = &number {
            let ways = [(up, Arithmetic::Add), (down, Arithmetic::Subtract)];
            let offsets = OFFSETS.iter().filter_map(|offset| Number::parse(offset));
            let near = offsets.flat_map(|offset| {
                ways.map(|(is_open, way)| bound.apply(way, &offset).ok().filter(|_| is_open))
            });
            let mut numbers = Vec::from_iter(near.flatten());
            numbers.extend(self.landmarks(bound, operator));
            texts.extend(numbers.iter().map(Number::to_string));
            // An equal number may need a different spelling.
            texts.push(if bound.is_integer() { format!("{bound}.0") } else { format!("{bound}0") });
        }
        if operator != Comparison::Equal {
            texts.extend(
                [(up, 1), (down, -1)]
                    .iter()
                    .filter(|(is_open, _)| *is_open)
                    .flat_map(|&(_, way)| nudged(bound, way)),
            );
            let mut constants = self.texts.clone();
            constants.retain(|text| {
                operator.accepts(text.as_str().cmp(bound))
                    && (number.is_none() || Number::parse(text).is_none())
            });
            let constants = self.shuffled(constants).into_iter().take(MAX_CONSTANTS);
            texts.extend(constants.flat_map(|text| [format!("{text}a"), text]));
        }
        if self.strategy.inserts_anywhere || self.strategy.repairs > 0 && self.chance(30) {
            self.shuffled(texts)
        } else {
            texts
        }
    }

    /// The query's nearest numbers on the right side of a bound, and numbers between and beyond
    /// them.
    fn landmarks(&self, bound: &Number, operator: Comparison) -> Vec<Number> {
        let mut found = Vec::from_iter(
            self.numbers.iter().filter(|it| operator.accepts((*it).cmp(bound))).cloned(),
        );
        if found.first().is_some_and(|first| first < bound) {
            found.reverse();
        }
        found.truncate(if operator == Comparison::Equal { 0 } else { MAX_CONSTANTS });
        let [one, two] = [1_i64, 2].map(Number::from);
        let neighbours = [bound].into_iter().chain(&found).zip(&found);
        let between = neighbours.flat_map(|(near, far)| {
            let middle = near
                .apply(Arithmetic::Add, far)
                .and_then(|sum| sum.apply(Arithmetic::Divide, &two));
            [
                middle,
                Ok(far.clone()),
                far.apply(if far > bound { Arithmetic::Add } else { Arithmetic::Subtract }, &one),
            ]
        });
        between.flatten().collect()
    }

    pub(super) fn raise(&mut self, item: &Item<'p>) -> bool {
        let next =
            self.number(item).and_then(|number| number.apply(Arithmetic::Add, &1_i64.into()).ok());
        next.is_some_and(|next| self.set(item, &next.to_string()))
    }
}

/// Texts a little after this one, or before it. Changing a digit keeps a date a date.
fn nudged(text: &str, way: i32) -> Vec<String> {
    let shifted = |(at, c): (usize, char)| {
        let next = char::from_u32((c as u32).checked_add_signed(way)?)?;
        let is_alike = next.is_ascii_digit() == c.is_ascii_digit() && next.is_alphanumeric();
        is_alike.then(|| format!("{}{next}{}", &text[..at], &text[at + c.len_utf8()..]))
    };
    let mut texts = Vec::from_iter(text.char_indices().rev().filter_map(shifted).take(8));
    let shorter = text.char_indices().next_back().map(|(last, _)| text[..last].to_owned());
    texts.extend(if way > 0 {
        vec![format!("{text}a"), format!("{text}0")]
    } else {
        Vec::from_iter(shorter)
    });
    texts
}
