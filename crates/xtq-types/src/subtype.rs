//! Subtyping, as the search for a smallest value that has one type and not the other.
//!
//! A *goal* pairs a unit type of the left side with its *rivals*: the unit types that the right
//! side could read in the same place. An *answer* to it is a value of the left unit, with the
//! rivals that it fits too. Answers grow from *prefixes* of the content, smallest first, as in
//! Dijkstra's algorithm. A value that fits fewer rivals is at least as good a counter-example, so
//! one that fits more and is no smaller is dropped. That keeps the sets of states few, though the
//! right side may be non-deterministic.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::attributes::AttributeRules;
use crate::automaton::{
    Automaton, Label, Limited, NOTHING, STORAGE_COST, SetId, State, StateId, UnitId,
};
use crate::fold::with_stack;
use crate::value::Atom;
use crate::{Definitions, Item, Tag, TooComplex, Type, Value};

impl Definitions {
    /// Whether every value of `narrow` is a value of `wide`.
    pub fn is_subtype(&self, narrow: &Type, wide: &Type) -> Result<bool, TooComplex> {
        Ok(SubtypeSearch::new(self).run(narrow, wide)?.is_none())
    }

    /// A value of `narrow` that is not of `wide`, with the fewest nodes and scalars, if there is
    /// any.
    pub fn counter_example(&self, narrow: &Type, wide: &Type) -> Result<Option<Value>, TooComplex> {
        let mut search = SubtypeSearch::new(self);
        search.run(narrow, wide)?.map(|prefix| search.value(prefix)).transpose()
    }

    /// Whether `value` has the type. To check a whole document, use [`validate`](Self::validate).
    #[doc(hidden)]
    pub fn is_member(&self, value: &Value, of: &Type) -> Result<bool, TooComplex> {
        self.is_subtype(&value.narrowest_type(), of)
    }
}

type GoalId = usize;
type PrefixId = usize;
/// Attributes by name. The wildcard stands for a name that no type mentions.
type Attributes = Vec<(Tag, Atom)>;

#[derive(Default)]
struct Goal {
    answers: Vec<Answer>,
    waiting: Vec<Transition>,
}

#[derive(Clone, Copy)]
struct Answer {
    fits: SetId,
    size: u64,
    filling: ItemContent,
}

/// The content of an item in a counter-example.
#[derive(Clone, Copy)]
enum ItemContent {
    Atom(Atom),
    Content(PrefixId),
}

/// A prefix that can read `unit`, and then be in the state `next`.
#[derive(Clone, Copy)]
struct Transition {
    prefix: PrefixId,
    unit: UnitId,
    next: StateId,
}

struct Prefix {
    goal: GoalId,
    left: StateId,
    /// The states of the rivals.
    right: SetId,
    size: u64,
    history: History,
}

#[derive(Clone)]
enum History {
    Start(Attributes),
    After(PrefixId, UnitId, ItemContent),
}

struct SubtypeSearch<'d> {
    automaton: Automaton<'d>,
    goals: Vec<Goal>,
    goal_ids: FxHashMap<(UnitId, SetId), GoalId>,
    prefixes: Vec<Prefix>,
    queue: BinaryHeap<Reverse<(u64, PrefixId)>>,
    smallest_queued: FxHashMap<(GoalId, StateId, SetId), u64>,
    /// The states of the rivals in each prefix that has been extended.
    extended: FxHashMap<(GoalId, StateId), Vec<SetId>>,
    /// Names for wildcards, found when a value is first built.
    unused_names: Vec<Arc<str>>,
}

impl<'d> SubtypeSearch<'d> {
    fn new(definitions: &'d Definitions) -> Self {
        let automaton = Automaton::new(definitions);
        SubtypeSearch {
            automaton,
            goals: Vec::new(),
            goal_ids: FxHashMap::default(),
            prefixes: Vec::new(),
            queue: BinaryHeap::default(),
            smallest_queued: FxHashMap::default(),
            extended: FxHashMap::default(),
            unused_names: Vec::new(),
        }
    }

    /// The prefix that is a smallest counter-example.
    fn run(&mut self, narrow: &Type, wide: &Type) -> Limited<Option<PrefixId>> {
        if self.automaton.definitions.is_included_by_shape(narrow, wide) {
            return Ok(None);
        }
        let [left, right] = [narrow, wide].map(|side| self.automaton.unit(Label::Part, side));
        let rivals = self.automaton.set(vec![right]);
        let root = self.goal(left, rivals)?;
        while let Some(Reverse((_, prefix))) = self.queue.pop() {
            self.extend(prefix)?;
            if let Some(Answer { fits: NOTHING, filling: ItemContent::Content(whole), .. }) =
                self.goals[root].answers.last()
            {
                return Ok(Some(*whole));
            }
        }
        Ok(None)
    }

    fn goal(&mut self, unit: UnitId, rivals: SetId) -> Limited<GoalId> {
        if let Some(&known) = self.goal_ids.get(&(unit, rivals)) {
            return Ok(known);
        }
        let goal = self.goals.len();
        self.goals.push(Goal::default());
        self.goal_ids.insert((unit, rivals), goal);
        let label = &self.automaton.units[unit].label;
        if matches!(label, Label::Scalar | Label::Attribute(_)) {
            let size = if *label == Label::Scalar { 1 } else { 2 };
            for atom in self.automaton.units[unit].atoms.iter() {
                let fits = self.automaton.filter(rivals, |rival| rival.atoms.has(atom));
                self.answer(goal, Answer { fits, size, filling: ItemContent::Atom(atom) })?;
            }
            return Ok(goal);
        }
        let own_size = u64::from(*label != Label::Part);
        let inside = self.automaton.inside(unit)?;
        for (fits, attributes) in self.attribute_choices(&inside.attributes, rivals)? {
            let right = self.automaton.start(fits)?;
            let size = own_size + 2 * attributes.len() as u64;
            self.enqueue(Prefix {
                goal,
                left: inside.start,
                right,
                size,
                history: History::Start(attributes),
            })?;
        }
        Ok(goal)
    }

    /// For each set of rivals that can remain after attributes that `own` allows, the fewest
    /// attributes that leave it.
    fn attribute_choices(
        &mut self,
        own: &AttributeRules,
        rivals: SetId,
    ) -> Limited<Vec<(SetId, Attributes)>> {
        let mut rules: FxHashMap<UnitId, Rc<AttributeRules>> = FxHashMap::default();
        for &rival in self.automaton.members(rivals).iter() {
            rules.insert(rival, self.automaton.inside(rival)?.attributes);
        }
        let theirs = rules.values().flat_map(|rules| rules.named.keys());
        let names: BTreeSet<_> = own.named.keys().chain(theirs).collect();
        // Using more unmentioned names than there are kinds of scalar would rule out no further
        // rivals.
        let tags = names
            .into_iter()
            .map(|name| Tag::Named(name.clone()))
            .chain(own.wildcard.iter().map(|_| Tag::Any));
        let mut choices = vec![(rivals, Attributes::new())];
        for tag in tags {
            let name = tag.name().unwrap_or_default();
            let values = own
                .allowed(name)
                .iter()
                .map(Some)
                .chain((!own.required.contains(name)).then_some(None));
            let mut longer = Vec::new();
            for value in values {
                let suits = |rival: &UnitId| match value {
                    Some(atom) => rules[rival].allowed(name).has(atom),
                    None => !rules[rival].required.contains(name),
                };
                for (fits, attributes) in &choices {
                    let members = self.automaton.members(*fits);
                    self.automaton.spend(members.len() + attributes.len() + 1)?;
                    let fits = self.automaton.set(members.iter().copied().filter(suits).collect());
                    let added = value.map(|atom| (tag.clone(), atom));
                    longer.push((
                        fits,
                        attributes.iter().cloned().chain(added).collect::<Attributes>(),
                    ));
                }
            }
            longer.sort_by_key(|(fits, attributes)| (*fits, attributes.len()));
            longer.dedup_by_key(|(fits, _)| *fits);
            choices = longer;
        }
        Ok(choices)
    }

    fn enqueue(&mut self, prefix: Prefix) -> Limited<()> {
        let key = (prefix.goal, prefix.left, prefix.right);
        if self.smallest_queued.get(&key).is_some_and(|&size| size <= prefix.size) {
            return self.automaton.spend(1);
        }
        self.smallest_queued.insert(key, prefix.size);
        self.queue.push(Reverse((prefix.size, self.prefixes.len())));
        self.prefixes.push(prefix);
        self.automaton.spend(STORAGE_COST)
    }

    fn extend(&mut self, prefix: PrefixId) -> Limited<()> {
        let Prefix { goal, left, right, size, .. } = self.prefixes[prefix];
        let earlier = self.extended.entry((goal, left)).or_default();
        if earlier.iter().any(|&earlier| self.automaton.is_subset(earlier, right)) {
            return self.automaton.spend(1);
        }
        earlier.push(right);
        let states = self.automaton.closure(vec![left])?;
        for &state in self.automaton.members(states).iter() {
            match self.automaton.states[state] {
                State::Take(unit, next) => self.wait(Transition { prefix, unit, next })?,
                _ => {
                    let fits = self.automaton.accepted(right);
                    self.answer(
                        goal,
                        Answer { fits, size, filling: ItemContent::Content(prefix) },
                    )?;
                }
            }
        }
        Ok(())
    }

    fn wait(&mut self, wait: Transition) -> Limited<()> {
        let label = self.automaton.units[wait.unit].label.clone();
        let mut rivals = self.automaton.candidates(self.prefixes[wait.prefix].right, &label);
        if self.automaton.contains(rivals, wait.unit) {
            // Each value of a unit fits that unit: `resume` puts it back.
            let others = self
                .automaton
                .members(rivals)
                .iter()
                .copied()
                .filter(|&rival| rival != wait.unit)
                .collect();
            rivals = self.automaton.set(others);
        }
        self.automaton.spend(STORAGE_COST + self.automaton.members(rivals).len())?;
        let goal = self.goal(wait.unit, rivals)?;
        self.goals[goal].waiting.push(wait);
        self.goals[goal]
            .answers
            .clone()
            .into_iter()
            .try_for_each(|answer| self.resume(wait, answer))
    }

    fn answer(&mut self, goal: GoalId, answer: Answer) -> Limited<()> {
        let Goal { answers, waiting } = &mut self.goals[goal];
        if answers.iter().any(|earlier| self.automaton.is_subset(earlier.fits, answer.fits)) {
            return Ok(());
        }
        answers.push(answer);
        waiting.clone().into_iter().try_for_each(|wait| self.resume(wait, answer))
    }

    fn resume(&mut self, wait: Transition, answer: Answer) -> Limited<()> {
        let Prefix { goal, right, size, .. } = self.prefixes[wait.prefix];
        let fits = [&self.automaton.members(answer.fits)[..], &[wait.unit]].concat();
        self.automaton.spend(STORAGE_COST + fits.len())?;
        let fits = self.automaton.set(fits);
        let right = self.automaton.step(right, fits)?;
        let size = size.saturating_add(answer.size);
        let history = History::After(wait.prefix, wait.unit, answer.filling);
        self.enqueue(Prefix { goal, left: wait.next, right, size, history })
    }
}

/// Rebuilds the counter-example from the history of a prefix.
impl SubtypeSearch<'_> {
    fn value(&mut self, prefix: PrefixId) -> Limited<Value> {
        let (attributes, read) = self.replay(prefix)?;
        let attributes = attributes.iter().enumerate();
        let mut items: Vec<_> = attributes
            .map(|(nth, (tag, atom))| Item::Attribute(self.name(tag, nth), atom.example().into()))
            .collect();
        for (unit, filling) in read {
            items.push(with_stack(|| self.item(unit, filling))?);
        }
        Ok(items.into_iter().collect())
    }

    fn replay(
        &mut self,
        mut prefix: PrefixId,
    ) -> Limited<(Attributes, Vec<(UnitId, ItemContent)>)> {
        let mut read = Vec::new();
        loop {
            // Even a smallest value can be exponentially large.
            self.automaton.spend(STORAGE_COST)?;
            match self.prefixes[prefix].history.clone() {
                History::Start(attributes) => {
                    return Ok((attributes, read.into_iter().rev().collect()));
                }
                History::After(before, unit, filling) => {
                    read.push((unit, filling));
                    prefix = before;
                }
            }
        }
    }

    fn item(&mut self, unit: UnitId, filling: ItemContent) -> Limited<Item> {
        Ok(match (self.automaton.units[unit].label.clone(), filling) {
            (Label::Attribute(tag), ItemContent::Atom(atom)) => {
                Item::Attribute(self.name(&tag, 0), atom.example().into())
            }
            (_, ItemContent::Atom(atom)) => atom.example(),
            (Label::Element(tag), ItemContent::Content(prefix)) => {
                Item::Element(self.name(&tag, 0), self.value(prefix)?)
            }
            (Label::Wrapped(label), ItemContent::Content(prefix)) => {
                let parts =
                    self.replay(prefix)?.1.into_iter().filter_map(|(_, filling)| match filling {
                        ItemContent::Content(part) => Some(self.value(part)),
                        ItemContent::Atom(_) => None,
                    });
                Item::Wrapped(label, parts.collect::<Limited<_>>()?)
            }
            (_, ItemContent::Content(prefix)) => {
                Item::Wrapped("".into(), vec![self.value(prefix)?])
            }
        })
    }

    /// The tag's name, or for a wildcard the `nth` name that no type in the search mentions.
    fn name(&mut self, tag: &Tag, nth: usize) -> Arc<str> {
        if let Tag::Named(name) = tag {
            return name.clone();
        }
        if self.unused_names.len() <= nth {
            let used: FxHashSet<&str> =
                self.automaton.units.iter().flat_map(|unit| unit.names()).collect();
            let names = std::iter::once("other".to_owned())
                .chain((2..).map(|number| format!("other{number}")));
            self.unused_names =
                names.filter(|name| !used.contains(&**name)).take(nth + 1).map(Arc::from).collect();
        }
        self.unused_names[nth].clone()
    }
}
