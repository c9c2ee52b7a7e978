//! Follows the nodes through a main query of XQuery, to learn what it reads after a step that goes
//! up or sideways. A tree pattern only goes down, and so does not say.

use rustc_hash::FxHashMap;
use xtq_algebra::pattern::LevelId;
use xtq_algebra::step::Step;
use xtq_algebra::twig::Condition;
use xtq_algebra::{Expr, Function, Model, Op, Semantics, Var, VarSet};
use xtq_functions::xdm::{Axis, Expectation, NodeTest, Operator};
use xtq_value::with_stack;

use super::places::{Nodes, Place, Turn};
use super::routes::{Route, header_steps, route};

/// With more places than this for one expression, the survey gives up.
const MAX_PLACES: usize = 64;

/// Nodes that the reader must keep.
pub(super) struct Kept {
    /// A level in their document.
    pub(super) level: LevelId,
    pub(super) route: Route,
    pub(super) with_content: bool,
}

/// An operator that puts nodes in document order, or drops those that it has seen before.
pub(super) struct Merge<'a> {
    pub(super) expr: &'a Expr,
    pub(super) nodes: Nodes,
}

pub(super) struct Survey<'a> {
    function: &'a Function,
    variables: FxHashMap<Var, Nodes>,
    /// Whether it knows where each step up or sideways may lead.
    pub(super) is_complete: bool,
    pub(super) goes_up: bool,
    pub(super) kept: Vec<Kept>,
    /// The paths that are followed down from a turn.
    pub(super) headers: Vec<(Turn, Route)>,
    /// The turns whose nodes are read whole.
    pub(super) wholes: Vec<Turn>,
    pub(super) merges: Vec<Merge<'a>>,
    /// The variables that hold the rows of a group.
    pub(super) groups: VarSet,
}

/// Whether the survey can follow a step of this axis out of a node's subtree.
pub(super) fn turns(axis: Axis) -> bool {
    use Axis::{Ancestor, AncestorOrSelf, FollowingSibling, Parent, PrecedingSibling};
    matches!(axis, Parent | Ancestor | AncestorOrSelf | FollowingSibling | PrecedingSibling)
}

impl<'a> Survey<'a> {
    /// It finds nothing in a function of another language.
    pub(super) fn of(function: &'a Function) -> Survey<'a> {
        let mut survey = Survey {
            function,
            variables: FxHashMap::default(),
            is_complete: true,
            goes_up: false,
            kept: Vec::new(),
            headers: Vec::new(),
            wholes: Vec::new(),
            merges: Vec::new(),
            groups: VarSet::new(),
        };
        if function.model == Model::Xdm {
            let result = survey.nodes(&function.body);
            survey.read(result);
        }
        survey
    }

    fn nodes(&mut self, expr: &'a Expr) -> Nodes {
        if let Op::Group { group, .. } = expr.op {
            self.groups.insert(group);
        }
        let mut operands: Vec<Nodes> = Vec::new();
        for (role, operand) in expr.operands() {
            if let Some(var) = role.binds {
                let is_caught = matches!(expr.op, Op::Try(..));
                let input = operands.first().filter(|_| !is_caught);
                self.variables.insert(var, input.cloned().unwrap_or_else(Nodes::unknown));
            }
            operands.push(with_stack(|| self.nodes(operand)));
        }
        let mut nodes = self.result(expr, operands);
        if nodes.places.len() > MAX_PLACES {
            self.is_complete = false;
            nodes = Nodes::unknown();
        }
        if matches!(expr.op, Op::InOrder | Op::Path(..) | Op::Apply(Operator::Combine(_))) {
            self.merges.push(Merge { expr, nodes: nodes.clone() });
        }
        nodes
    }

    fn result(&mut self, expr: &Expr, operands: Vec<Nodes>) -> Nodes {
        let mut operands = operands.into_iter();
        let mut next = || operands.next().unwrap_or_default();
        let given = match &expr.op {
            Op::Variable(var) => self.variables.get(var).cloned().unwrap_or_else(Nodes::unknown),
            Op::Below(level, _) | Op::Read(level, _) => return self.matches_of(*level),
            Op::Step(axis, test) => self.step(next(), *axis, test, expr),
            Op::Path(Model::Xdm, twig) => self.follow(next(), twig),
            Op::Tuple => return Nodes { fields: operands.collect(), ..Nodes::default() },
            Op::Numbered => Nodes { fields: vec![next()], ..Nodes::default() },
            Op::Field(at) => {
                let mut row = next();
                let field = std::mem::take(&mut row.fields).into_iter().nth(*at);
                row.or(field.unwrap_or_default())
            }
            Op::Apply(Operator::Combine(_)) => next().or(next()),
            op if passes_items_on(op) => next(),
            op if ignores_content(op) => return Nodes::default(),
            _ if expr.has_tails() => return self.of_tails(expr, operands),
            _ => return self.of_any(expr, operands),
        };
        operands.for_each(|other| self.read(other));
        given
    }

    fn matches_of(&self, level: LevelId) -> Nodes {
        let down = route(&self.function.patterns, None, level);
        Nodes::of([Place { level, turn: None, down, is_vague: false }])
    }

    fn of_tails(&mut self, expr: &Expr, operands: impl Iterator<Item = Nodes>) -> Nodes {
        let binds_input = matches!(expr.op, Op::For(_) | Op::Let(_) | Op::Group { .. });
        let mut given = Nodes::default();
        for (at, (role, nodes)) in expr.op.roles().zip(operands).enumerate() {
            if role.is_tail {
                given = given.or(nodes);
            } else if at > 0 || !binds_input {
                self.read(nodes);
            }
        }
        given
    }

    /// An operator of which nothing is known may read all of its operands, and give any part of
    /// them.
    fn of_any(&mut self, expr: &Expr, operands: impl Iterator<Item = Nodes>) -> Nodes {
        let mut given = self.blur(operands.fold(Nodes::default(), Nodes::or));
        if expr.is_atomic() || matches!(expr.op, Op::NewElement { .. } | Op::NewDocument(_)) {
            return Nodes::default();
        }
        given.has_unknown |= expr.operator().is_some_and(Operator::opens_documents)
            || matches!(
                expr.op,
                Op::Call(_) | Op::Global(_) | Op::Input | Op::External(..) | Op::Document(..)
            );
        given
    }

    /// Reads the nodes, and gives whatever lies in them.
    fn blur(&mut self, nodes: Nodes) -> Nodes {
        let mut nodes = nodes.flattened();
        self.read(nodes.clone());
        nodes.places.iter_mut().for_each(|place| place.is_vague = true);
        nodes
    }

    /// Notes that the nodes are used with all their content. The pattern's projection has that of
    /// the nodes that no turn led to.
    fn read(&mut self, nodes: Nodes) {
        for place in nodes.flattened().places.iter().filter(|place| !place.is_vague) {
            self.keep(place, true);
            if place.down.is_empty() {
                self.wholes.extend(place.turn.clone());
            }
        }
    }

    fn keep(&mut self, place: &Place, with_content: bool) {
        if let Some(turn) = &place.turn {
            let route = turn.then(&place.down);
            self.kept.push(Kept { level: place.level, route, with_content });
        }
    }

    fn step(&mut self, from: Nodes, axis: Axis, test: &NodeTest, expr: &Expr) -> Nodes {
        match axis {
            Axis::Itself if !matches!(test, NodeTest::Document(Some(_))) => return from,
            axis if !turns(axis) => return self.blur(from),
            _ => {}
        }
        self.goes_up = true;
        self.is_complete &= !from.has_unknown && !matches!(test, NodeTest::Document(Some(_)));
        let to =
            |descends| Step { is_attribute: false, ..Step::new(descends, test.clone(), expr.span) };
        let named = Some(to(true)).filter(|step| step.is_element() && step.local_name().is_some());
        let mut places = Vec::new();
        for place in from.places {
            self.is_complete &= !place.is_vague;
            match axis {
                Axis::Ancestor => places.push(self.ancestor(place, named.clone())),
                Axis::AncestorOrSelf => {
                    // A test for a name gives the node itself only if it has that name.
                    if named.is_none() {
                        self.keep(&place, false);
                        let own = place.turn.is_none().then(|| Turn::At(place.down.clone()));
                        places.push(own.map_or(place.clone(), |turn| turned(&place, turn)));
                    }
                    places.push(self.ancestor(place, named.clone()));
                }
                Axis::Parent => places.extend(self.parent(place, named.clone())),
                _ => places.extend(self.parent(place, None)),
            }
        }
        match axis {
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.follow(Nodes::of(places), &[to(false)])
            }
            _ => Nodes::of(places),
        }
    }

    fn ancestor(&mut self, place: Place, named: Option<Step>) -> Place {
        // The ancestor may lie inside the earlier turn, and there beside the record.
        if !place.down.is_empty() {
            self.wholes.extend(place.turn.clone());
        }
        turned(&place, named.map_or(Turn::AnyAncestor, |step| Turn::At(vec![step])))
    }

    fn parent(&mut self, mut place: Place, named: Option<Step>) -> Option<Place> {
        let below = match &place.turn {
            None => Turn::At(place.down.clone()),
            Some(turn) if place.down.is_empty() => turn.clone(),
            Some(turn) => {
                self.is_complete &= place.down.pop().is_some_and(|step| !step.descends);
                if !place.down.is_empty() {
                    self.headers.push((turn.clone(), place.down.clone()));
                }
                return Some(place);
            }
        };
        Some(match (below.parent()?, named) {
            (Turn::Above(..), Some(named)) => turned(&place, Turn::At(vec![named])),
            (turn, _) => turned(&place, turn),
        })
    }

    fn follow(&mut self, mut from: Nodes, steps: &[Step]) -> Nodes {
        for place in from.places.iter_mut().filter(|place| !place.is_vague) {
            if let Some(turn) = place.turn.clone().filter(|_| place.down.is_empty()) {
                match header_steps(steps) {
                    Some(header) => self.headers.push((turn, header.to_vec())),
                    None => self.wholes.push(turn),
                }
            }
            self.walk(place, steps);
        }
        from
    }

    /// Moves the place down, and keeps what the steps reach and what they test.
    fn walk(&mut self, place: &mut Place, steps: &[Step]) {
        for step in steps {
            place.down.push(Step { filters: Vec::new(), ..step.clone() });
            step.conditions().for_each(|condition| self.test(place, condition));
        }
        self.keep(place, false);
    }

    fn test(&mut self, place: &Place, condition: &Condition) {
        with_stack(|| match condition {
            Condition::Has(twig) => self.walk(&mut place.clone(), twig),
            Condition::Compare(..) => self.keep(place, true),
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().for_each(|part| self.test(place, part));
            }
            Condition::Not(inner) => self.test(place, inner),
        });
    }
}

fn turned(from: &Place, turn: Turn) -> Place {
    Place { level: from.level, turn: Some(turn), down: Vec::new(), is_vague: false }
}

/// Whether it gives items of its first operand, and does not look inside them.
fn passes_items_on(op: &Op) -> bool {
    matches!(
        op,
        Op::InOrder
            | Op::Slice { .. }
            | Op::Sort(_, Semantics::XPath)
            | Op::Invariant { .. }
            | Op::Lookup(_)
            | Op::Apply(
                Operator::Last
                    | Operator::Select
                    | Operator::Between
                    | Operator::Expect(_, Expectation::Path | Expectation::Step)
            )
    )
}

fn ignores_content(op: &Op) -> bool {
    match op {
        Op::Aggregate(aggregate) => aggregate.ignores_values(),
        Op::Apply(Operator::Truth | Operator::Evaluated) => true,
        Op::Apply(operator) => operator.ignores_content(),
        _ => false,
    }
}
