//! Where in a document the nodes of an XQuery expression may lie, once steps go up or sideways.

use xtq_algebra::pattern::LevelId;
use xtq_algebra::step::Step;

use super::routes::Route;

/// The highest node on a path that goes up: all that the path does next stays inside it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Turn {
    /// A node that this route reaches.
    At(Route),
    /// The ancestor this many levels above a node of the route. It may have any name.
    Above(Route, usize),
    AnyAncestor,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Place {
    /// The level at whose match the path starts.
    pub(super) level: LevelId,
    /// `None` while the path has only gone down.
    pub(super) turn: Option<Turn>,
    /// The steps from the turn, or else from the document.
    pub(super) down: Route,
    /// Whether the nodes may lie anywhere below. All of that has then been asked for.
    pub(super) is_vague: bool,
}

impl Turn {
    /// `None` above the document.
    pub(super) fn parent(self) -> Option<Turn> {
        Some(match self {
            Turn::At(route) if route.last()?.descends => Turn::Above(route, 1),
            Turn::At(mut route) => {
                route.pop();
                Turn::At(route)
            }
            Turn::Above(route, height) => Turn::Above(route, height + 1),
            Turn::AnyAncestor => Turn::AnyAncestor,
        })
    }

    /// A route from the document that reaches all that `down` does from here. If it is empty, it
    /// stands for any element too.
    pub(super) fn then(&self, down: &[Step]) -> Route {
        match (self, down) {
            (Turn::At(route), _) => [route, down].concat(),
            (_, []) => Vec::new(),
            (_, [first, rest @ ..]) => [&[Step { descends: true, ..first.clone() }], rest].concat(),
        }
    }
}

/// What an expression may give.
#[derive(Clone, Debug, Default)]
pub(super) struct Nodes {
    pub(super) places: Vec<Place>,
    /// Whether there may be nodes of a document that no place stands for.
    pub(super) has_unknown: bool,
    /// If its items are rows: what each of their fields may hold.
    pub(super) fields: Vec<Nodes>,
}

impl Nodes {
    pub(super) fn unknown() -> Nodes {
        Nodes { has_unknown: true, ..Nodes::default() }
    }

    pub(super) fn of(places: impl IntoIterator<Item = Place>) -> Nodes {
        Nodes::default().or(Nodes { places: places.into_iter().collect(), ..Nodes::default() })
    }

    pub(super) fn or(mut self, other: Nodes) -> Nodes {
        for place in other.places {
            if !self.places.contains(&place) {
                self.places.push(place);
            }
        }
        self.has_unknown |= other.has_unknown;
        self.fields.resize(self.fields.len().max(other.fields.len()), Nodes::default());
        for (own, other) in self.fields.iter_mut().zip(other.fields) {
            *own = std::mem::take(own).or(other);
        }
        self
    }

    /// With the nodes in its rows as items.
    pub(super) fn flattened(mut self) -> Nodes {
        let fields = std::mem::take(&mut self.fields);
        fields.into_iter().map(Nodes::flattened).fold(self, Nodes::or)
    }
}
