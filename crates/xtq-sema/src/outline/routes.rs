//! Routes: the paths from a document to the nodes of a variable or a step. The language server
//! follows them through sample data, to complete names and show types.

use xtq_xml::NodeTest;

use super::builder::Builder;

/// A longer route is shown by its end.
const MAX_TEXT_LENGTH: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RouteId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub kind: RouteKind,
    /// The route, written as a path.
    pub text: String,
    /// Whether the document or the type that it starts from is known.
    pub is_known: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RouteKind {
    /// Any nodes, or no nodes at all.
    Unknown,
    Inputs,
    Document(String),
    /// The values of one of the algebra's declared types.
    Typed(String),
    /// The documents that these nodes are in.
    Root(RouteId),
    Step(RouteId, Step),
    Any(Vec<RouteId>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Whether it is taken from all descendants too, as after `//`.
    pub is_deep: bool,
    pub axis: Axis,
    pub test: NodeTest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Child,
    Itself,
    Parent,
    Sibling,
    /// Elsewhere in the document.
    Other,
}

impl RouteId {
    pub(crate) const UNKNOWN: RouteId = RouteId(0);
    pub const INPUTS: RouteId = RouteId(1);
}

impl Step {
    /// `name` is `None` for any name.
    pub(crate) fn child(is_deep: bool, is_attribute: bool, name: Option<&str>) -> Step {
        let local =
            name.and_then(|name| name.rsplit([':', '}']).next()).filter(|local| *local != "*");
        let test = if is_attribute { NodeTest::Attribute } else { NodeTest::Element };
        Step { is_deep, axis: Axis::Child, test: test(local.map(str::to_owned)) }
    }
}

impl Builder {
    pub(crate) fn route(&mut self, kind: RouteKind, mut text: String) -> RouteId {
        let is_known = match &kind {
            RouteKind::Unknown => false,
            RouteKind::Root(from) | RouteKind::Step(from, _) => self.outline[*from].is_known,
            RouteKind::Any(routes) => routes.iter().all(|&route| self.outline[route].is_known),
            _ => true,
        };
        if let Some((cut, _)) = text.char_indices().rev().nth(MAX_TEXT_LENGTH) {
            text.replace_range(..cut, "…");
        }
        self.outline.routes.push(Route { kind, text, is_known });
        RouteId(self.outline.routes.len() - 1)
    }

    pub(crate) fn document(&mut self, url: String) -> RouteId {
        let text = format!("doc(\"{url}\")");
        self.route(RouteKind::Document(url), text)
    }

    /// `written` starts with its slashes.
    pub(crate) fn step(&mut self, from: RouteId, step: Step, written: &str) -> RouteId {
        let text = format!("{}{written}", self.outline[from].text);
        self.route(RouteKind::Step(from, step), text)
    }

    /// A step as XTQ, the algebra and the rules have them. `test` is a name, a wildcard, `~` or a
    /// variable.
    pub(crate) fn child(
        &mut self,
        from: RouteId,
        is_deep: bool,
        is_attribute: bool,
        test: &str,
    ) -> RouteId {
        let test = if test.starts_with('$') { "*" } else { test };
        let mut step = Step::child(is_deep, is_attribute, Some(test));
        if test == "~" {
            step.test = NodeTest::Text;
        }
        let slashes = if is_deep { "//" } else { "/" };
        let at_sign = if is_attribute { "@" } else { "" };
        self.step(from, step, &format!("{slashes}{at_sign}{test}"))
    }

    pub(crate) fn any(&mut self, mut routes: Vec<RouteId>) -> RouteId {
        routes.sort();
        routes.dedup();
        match routes[..] {
            [] | [RouteId::UNKNOWN, ..] => RouteId::UNKNOWN,
            [only] => only,
            _ => {
                let texts: Vec<&str> =
                    routes.iter().map(|&route| &*self.outline[route].text).collect();
                let text = format!("({})", texts.join(" | "));
                self.route(RouteKind::Any(routes), text)
            }
        }
    }

    /// The route on which a path from a variable starts. If the variable's own route is unknown,
    /// the path is shown as starting with its name.
    pub(crate) fn start_at(&mut self, route: RouteId, variable: &str) -> RouteId {
        if route == RouteId::UNKNOWN {
            self.route(RouteKind::Unknown, variable.to_owned())
        } else {
            route
        }
    }
}
