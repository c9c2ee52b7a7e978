//! Types as a tree automaton, built and made deterministic only as far as a question needs.
//!
//! Each unit type with content has a word automaton of its own, whose letters are unit types.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::attributes::AttributeRules;
use crate::fold::{Memo, with_stack};
use crate::types::SET;
use crate::value::Atoms;
use crate::{Definitions, Form, Tag, Type};

/// The most steps that one question about types may take. Inclusion is exponential at worst.
const WORK_LIMIT: usize = 30_000_000;

/// What it costs to store something, in steps. It makes the limit one on memory too.
pub(crate) const STORAGE_COST: usize = 12;

/// A question about types took too many steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TooComplex;

impl fmt::Display for TooComplex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the types are too complex to check in {WORK_LIMIT} steps")
    }
}

impl std::error::Error for TooComplex {}

pub(crate) type Limited<T> = Result<T, TooComplex>;
pub(crate) type UnitId = usize;
pub(crate) type StateId = usize;
/// An interned, sorted set of states or of units.
pub(crate) type SetId = usize;
pub(crate) const NOTHING: SetId = 0;

/// What an item is matched by before its content is looked at: its kind and its name.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Scalar,
    Element(Tag),
    Attribute(Tag),
    Wrapped(Arc<str>),
    /// A whole sequence as one item: a part of a wrapped item, or the subject of a question.
    Part,
}

pub(crate) struct Unit {
    pub(crate) label: Label,
    /// The value of a scalar or an attribute, and the items in any other.
    pub(crate) content: Type,
    pub(crate) atoms: Atoms,
    inside: Option<ContentAutomaton>,
}

impl Unit {
    /// Its own name, and those of its attributes if its content has been looked at.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let own = match &self.label {
            Label::Element(tag) | Label::Attribute(tag) => tag.name(),
            _ => None,
        };
        let attributes = self.inside.iter().flat_map(|inside| inside.attributes.named.keys());
        own.into_iter().chain(attributes.map(|name| &**name))
    }
}

#[derive(Clone)]
pub(crate) struct ContentAutomaton {
    pub(crate) start: StateId,
    pub(crate) accept: StateId,
    pub(crate) attributes: Rc<AttributeRules>,
}

pub(crate) enum State {
    Fork(Vec<StateId>),
    Take(UnitId, StateId),
    Accept(UnitId),
}

/// The transitions out of a set of states.
#[derive(Default)]
struct Transitions {
    by_label: FxHashMap<Label, Vec<UnitId>>,
    targets: FxHashMap<UnitId, Vec<StateId>>,
    accepted: SetId,
}

pub(crate) struct Automaton<'d> {
    pub(crate) definitions: &'d Definitions,
    pub(crate) units: Vec<Unit>,
    pub(crate) states: Vec<State>,
    unit_ids: FxHashMap<(Label, Type), UnitId>,
    compiled: FxHashMap<(Type, StateId), StateId>,
    inhabited: Memo<bool>,
    sets: Vec<Rc<[usize]>>,
    set_ids: FxHashMap<Rc<[usize]>, SetId>,
    closures: FxHashMap<SetId, SetId>,
    transitions: FxHashMap<SetId, Rc<Transitions>>,
    steps: FxHashMap<(SetId, SetId), SetId>,
    work: usize,
}

impl<'d> Automaton<'d> {
    pub(crate) fn new(definitions: &'d Definitions) -> Self {
        let (
            units,
            states,
            unit_ids,
            compiled,
            inhabited,
            sets,
            set_ids,
            closures,
            transitions,
            steps,
            work,
        ) = Default::default();
        #[rustfmt::skip]
        let mut automaton = Automaton {
            definitions, units, states, unit_ids, compiled, inhabited, sets, set_ids, closures, transitions, steps, work,
        };
        automaton.set(Vec::new());
        automaton
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Limited<()> {
        self.work += steps;
        if self.work > WORK_LIMIT { Err(TooComplex) } else { Ok(()) }
    }

    pub(crate) fn set(&mut self, mut members: Vec<usize>) -> SetId {
        members.sort_unstable();
        members.dedup();
        if let Some(&known) = self.set_ids.get(&members[..]) {
            return known;
        }
        self.work += members.len() + STORAGE_COST;
        let members: Rc<[usize]> = members.into();
        self.sets.push(members.clone());
        self.set_ids.insert(members, self.sets.len() - 1);
        self.sets.len() - 1
    }

    pub(crate) fn members(&self, set: SetId) -> Rc<[usize]> {
        self.sets[set].clone()
    }

    pub(crate) fn contains(&self, set: SetId, member: usize) -> bool {
        self.sets[set].binary_search(&member).is_ok()
    }

    pub(crate) fn is_subset(&mut self, small: SetId, large: SetId) -> bool {
        let small = &self.sets[small];
        let mut large = &self.sets[large][..];
        self.work += 1;
        small.len() <= large.len()
            && small.iter().all(|member| {
                self.work += 1;
                large.binary_search(member).map(|at| large = &large[at + 1..]).is_ok()
            })
    }

    /// The units of `set` that pass `test`.
    pub(crate) fn filter(&mut self, set: SetId, test: impl Fn(&Unit) -> bool) -> SetId {
        self.set(self.sets[set].iter().copied().filter(|&unit| test(&self.units[unit])).collect())
    }

    pub(crate) fn unit(&mut self, label: Label, content: &Type) -> UnitId {
        *self.unit_ids.entry((label.clone(), content.clone())).or_insert_with(|| {
            let is_leaf = matches!(label, Label::Scalar | Label::Attribute(_));
            let atoms =
                if is_leaf { self.definitions.attribute_atoms(content) } else { Atoms::default() };
            self.units.push(Unit { label, content: content.clone(), atoms, inside: None });
            self.units.len() - 1
        })
    }

    /// The automaton for the content of a unit.
    pub(crate) fn inside(&mut self, unit: UnitId) -> Limited<ContentAutomaton> {
        let Unit { label, content, inside, .. } = &self.units[unit];
        if let Some(inside) = inside {
            return Ok(inside.clone());
        }
        let content = content.clone();
        let is_element = matches!(label, Label::Element(_));
        let rules = if is_element {
            self.definitions.attribute_rules(&content, &mut self.inhabited)
        } else {
            Default::default()
        };
        let accept = self.state(State::Accept(unit));
        let start = self.compile(&content, accept, is_element)?;
        let inside = ContentAutomaton { start, accept, attributes: Rc::new(rules) };
        Ok(self.units[unit].inside.insert(inside).clone())
    }

    fn state(&mut self, state: State) -> StateId {
        self.states.push(state);
        self.states.len() - 1
    }

    /// A state that reads a value of `read` and goes on to `next`.
    fn compile(&mut self, read: &Type, next: StateId, in_element: bool) -> Limited<StateId> {
        if let Some(&known) = self.compiled.get(&(read.clone(), next)) {
            return Ok(known);
        }
        self.spend(STORAGE_COST)?;
        let start = with_stack(|| self.compile_anew(read, next, in_element))?;
        self.compiled.insert((read.clone(), next), start);
        Ok(start)
    }

    fn compile_anew(&mut self, read: &Type, next: StateId, in_element: bool) -> Limited<StateId> {
        let is_inhabited = self.definitions.is_inhabited(read, &mut self.inhabited);
        let read = if is_inhabited { self.definitions.resolve(read) } else { &Type::none() };
        let unit = match read.form() {
            Form::None | Form::Name(_) => return Ok(self.state(State::Fork(Vec::new()))),
            Form::Empty => return Ok(next),
            Form::Attribute(..) if in_element => return Ok(next),
            Form::Sequence(parts) => {
                return parts
                    .iter()
                    .try_rfold(next, |next, part| self.compile(part, next, in_element));
            }
            Form::Choice(parts) => {
                let starts = parts.iter().map(|part| self.compile(part, next, in_element));
                return starts
                    .collect::<Limited<_>>()
                    .map(|starts| self.state(State::Fork(starts)));
            }
            Form::Repeat(body, occurrence) => {
                let fork = self.state(State::Fork(Vec::new()));
                let start = self.compile(
                    body,
                    if occurrence.may_repeat() { fork } else { next },
                    in_element,
                )?;
                self.states[fork] = State::Fork(vec![start, next]);
                return Ok(if occurrence.may_skip() { fork } else { start });
            }
            Form::Scalar(_) => self.unit(Label::Scalar, read),
            Form::Element(tag, content) => self.unit(Label::Element(tag.clone()), content),
            Form::Attribute(tag, content) => self.unit(Label::Attribute(tag.clone()), content),
            Form::Wrapped(label, parts) if label.is_empty() && parts.len() == 1 => {
                self.unit(Label::Part, &parts[0])
            }
            Form::Wrapped(label, parts) => {
                self.unit(Label::Wrapped(label.clone()), &as_content(label, parts))
            }
        };
        Ok(self.state(State::Take(unit, next)))
    }

    /// The epsilon closure of `from`, without the fork states.
    pub(crate) fn closure(&mut self, from: Vec<StateId>) -> Limited<SetId> {
        let from = self.set(from);
        if let Some(&known) = self.closures.get(&from) {
            return Ok(known);
        }
        let mut pending = self.sets[from].to_vec();
        let mut seen = FxHashSet::default();
        let mut reached = Vec::new();
        while let Some(state) = pending.pop() {
            self.spend(1)?;
            match &self.states[state] {
                _ if !seen.insert(state) => {}
                State::Fork(targets) => pending.extend(targets),
                _ => reached.push(state),
            }
        }
        let reached = self.set(reached);
        self.closures.insert(from, reached);
        Ok(reached)
    }

    /// The states in which the contents of `units` begin.
    pub(crate) fn start(&mut self, units: SetId) -> Limited<SetId> {
        let starts = self
            .members(units)
            .iter()
            .map(|&unit| Ok(self.inside(unit)?.start))
            .collect::<Limited<_>>()?;
        self.closure(starts)
    }

    fn transitions(&mut self, states: SetId) -> Rc<Transitions> {
        if let Some(known) = self.transitions.get(&states) {
            return known.clone();
        }
        let mut transitions = Transitions::default();
        let mut accepted = Vec::new();
        for &state in self.sets[states].iter() {
            match self.states[state] {
                State::Take(unit, next) => {
                    let targets = transitions.targets.entry(unit).or_default();
                    if targets.is_empty() {
                        transitions
                            .by_label
                            .entry(self.units[unit].label.clone())
                            .or_default()
                            .push(unit);
                    }
                    targets.push(next);
                }
                State::Accept(unit) => accepted.push(unit),
                State::Fork(_) => {}
            }
        }
        self.work += self.sets[states].len() + STORAGE_COST * transitions.targets.len();
        transitions.accepted = self.set(accepted);
        self.transitions.entry(states).or_insert(Rc::new(transitions)).clone()
    }

    /// The units that `states` can read next, and that an item with this label may fit.
    /// A wildcard in `label` is a name that no type mentions.
    pub(crate) fn candidates(&mut self, states: SetId, label: &Label) -> SetId {
        let wildcard = match label {
            Label::Element(_) => &Label::Element(Tag::Any),
            Label::Attribute(_) => &Label::Attribute(Tag::Any),
            _ => label,
        };
        let transitions = self.transitions(states);
        self.set(
            [label, wildcard]
                .into_iter()
                .filter_map(|key| transitions.by_label.get(key))
                .flatten()
                .copied()
                .collect(),
        )
    }

    /// The states after an item that fits just these `units`.
    pub(crate) fn step(&mut self, states: SetId, units: SetId) -> Limited<SetId> {
        if let Some(&known) = self.steps.get(&(states, units)) {
            return Ok(known);
        }
        let transitions = self.transitions(states);
        let targets: Vec<_> = self.sets[units]
            .iter()
            .filter_map(|unit| transitions.targets.get(unit))
            .flatten()
            .copied()
            .collect();
        self.spend(targets.len() + 1)?;
        let after = self.closure(targets)?;
        self.steps.insert((states, units), after);
        Ok(after)
    }

    /// The units whose content may end in these states.
    pub(crate) fn accepted(&mut self, states: SetId) -> SetId {
        self.transitions(states).accepted
    }
}

/// A wrapped item is matched as a sequence of parts. Each part is one item, so that the boundaries
/// between them are kept.
fn as_content(label: &str, parts: &[Type]) -> Type {
    let row = Type::sequence(parts.iter().map(|part| Type::wrapped("", vec![part.clone()])));
    if label == SET { row.star() } else { row }
}
