//! What is known of the items of an expression while its nodes are being replaced by matches.

use crate::Var;
use crate::pattern::LevelId;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    /// There are none.
    Nothing,
    /// They are the values that the query means.
    Plain,
    Matches(Matches),
    /// Each is a row with these fields.
    Rows(Vec<Shape>),
}

/// Matches of one level, each of which stands for its node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Matches {
    pub(super) level: LevelId,
    pub(super) order: Order,
    /// A loop's variable, at or below whose node they all lie.
    pub(super) base: Option<Var>,
}

/// Each promises all that those before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Order {
    Any,
    /// In document order, and each node once.
    Sorted,
    /// No node lies inside another.
    Flat,
    /// At most one.
    Single,
}

impl Shape {
    /// The shape of one item, as a loop binds it to `var`.
    pub(super) fn item(&self, var: Var) -> Shape {
        match self {
            Shape::Matches(all) => {
                Shape::Matches(Matches { order: Order::Single, base: Some(var), ..*all })
            }
            Shape::Nothing => Shape::Plain,
            other => other.clone(),
        }
    }

    /// The shape of at most one of the items.
    pub(super) fn one(self) -> Shape {
        match self {
            Shape::Matches(all) => Shape::Matches(Matches { order: Order::Single, ..all }),
            other => other,
        }
    }

    /// The shape of the same items in any order and number, outside the scope of any variable.
    pub(super) fn shuffled(&self) -> Shape {
        match self {
            Shape::Matches(all) => {
                Shape::Matches(Matches { order: Order::Any, base: None, ..*all })
            }
            other => other.clone(),
        }
    }

    /// The shape of `for var in self do body`.
    pub(super) fn of_loop(&self, var: Var, body: Shape) -> Shape {
        let (Shape::Matches(source), &Shape::Matches(each)) = (self, &body) else {
            return body.shuffled();
        };
        let is_below = each.base == Some(var);
        let order = match source.order {
            Order::Single => each.order,
            order if is_below && each.level == source.level && each.order == Order::Single => order,
            Order::Flat if is_below => each.order.min(Order::Flat),
            _ => Order::Any,
        };
        Shape::Matches(Matches {
            order,
            base: if is_below { source.base } else { each.base },
            ..each
        })
    }

    /// A shape that the items of either can be given in.
    pub(super) fn either(&self, other: &Shape) -> Shape {
        match (self, other) {
            (Shape::Nothing, only) | (only, Shape::Nothing) => only.clone(),
            (Shape::Matches(one), Shape::Matches(other)) if one.level == other.level => {
                Shape::Matches(Matches {
                    level: one.level,
                    order: one.order.min(other.order),
                    base: one.base.filter(|_| one.base == other.base),
                })
            }
            (Shape::Rows(one), Shape::Rows(other)) => {
                Shape::Rows(one.iter().zip(other).map(|(one, other)| one.either(other)).collect())
            }
            _ => Shape::Plain,
        }
    }

    /// Whether items of this shape are already in the wanted one.
    pub(super) fn fits(&self, wanted: &Shape) -> bool {
        match (self, wanted) {
            (Shape::Nothing | Shape::Plain, _) | (Shape::Matches(_), Shape::Matches(_)) => true,
            (Shape::Rows(own), Shape::Rows(wanted)) => {
                own.iter().zip(wanted).all(|(own, it)| own.fits(it))
            }
            (Shape::Rows(own), _) => own.iter().all(|field| field.fits(&Shape::Plain)),
            _ => false,
        }
    }
}
