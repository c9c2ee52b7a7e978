//! Runs the algebra backwards: each operator turns a goal for its result into goals for its
//! operands, until a goal is an edit of the draft. An edit that fails is undone.

mod comparisons;
mod demands;
mod enrich;
mod fit;
mod invert;
mod levels;
mod mutate;
mod nodes;
mod numbers;
mod offer;
mod produce;
mod remove;
mod texts;
mod truth;
mod writing;

use xtq_algebra::{Expr, Function};

pub(crate) use self::demands::Demand;
use crate::answer::Piece;
use crate::site::Site;

/// What an item should be.
#[derive(Clone, Copy)]
pub(crate) enum Want<'w> {
    Anything,
    /// No null and no set.
    Value,
    /// Something that can come to show as this piece, at the top of the answer or inside an
    /// element.
    Piece {
        piece: &'w Piece,
        is_top: bool,
    },
}

/// Where edits have failed, and how often.
#[derive(Default)]
pub(crate) struct Obstacles<'p>(Vec<Obstacle<'p>>);

#[derive(Clone, Copy)]
pub(crate) struct Obstacle<'p> {
    pub(crate) function: &'p Function,
    pub(crate) expr: &'p Expr,
    /// Whether the search cannot invert this operator.
    pub(crate) is_opaque: bool,
    count: u64,
}

impl<'p> Obstacles<'p> {
    pub(crate) fn note(&mut self, site: &Site<'p>) -> &mut Obstacle<'p> {
        let at =
            self.0.iter().position(|known| std::ptr::eq(known.expr, site.expr)).unwrap_or_else(
                || {
                    self.0.push(Obstacle {
                        function: site.scope.function,
                        expr: site.expr,
                        is_opaque: false,
                        count: 0,
                    });
                    self.0.len() - 1
                },
            );
        self.0[at].count += 1;
        &mut self.0[at]
    }

    pub(crate) fn note_opaque(&mut self, site: &Site<'p>) {
        self.note(site).is_opaque = true;
    }

    pub(crate) fn worst(&self) -> Option<Obstacle<'p>> {
        self.0.iter().copied().max_by_key(|obstacle| (obstacle.is_opaque, obstacle.count))
    }
}
