//! Checks a document against a type, and gives its text the scalar types that the type asks for.
//!
//! The first pass runs all possible unit types of each element side by side, so it never goes back.
//! The second walks each element's children from last to first, and picks one run that succeeded.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_xml::{Kind, NodeId, Tree};

use crate::attributes::AttributeRules;
use crate::automaton::{Automaton, Label, Limited, NOTHING, SetId, State, StateId, UnitId};
use crate::display::one_of;
use crate::fold::with_stack;
use crate::value::{Atom, Atoms};
use crate::{Definitions, Form, Item, Scalar, Tag, TooComplex, Type, Value};

/// Why a document does not fit a type. It displays as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Misfit {
    /// The file and the line, if the node at fault was read from a file.
    pub place: Option<(String, u32)>,
    /// What was expected and what was found, or that the check passed its limit on work.
    pub cause: String,
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some((file, line)) => write!(f, "{file}:{line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Misfit {}

impl From<TooComplex> for Misfit {
    fn from(limit: TooComplex) -> Misfit {
        Misfit { place: None, cause: limit.to_string() }
    }
}

impl Definitions {
    /// The root element of `tree` as a value of `expected`. Names are local names.
    ///
    /// Blank text, comments and attributes that the type does not mention are left out. An element
    /// with nothing else in it holds a string if it must. Text is a string under `UrScalar`.
    #[doc(hidden)]
    pub fn validate(&self, tree: &Tree, expected: &Type) -> Result<Value, Misfit> {
        let mut validator = Validator {
            automaton: Automaton::new(self),
            tree,
            names: tree.names().iter().map(|name| name.local().into()).collect(),
            readings: vec![(NOTHING, NOTHING); tree.len() as usize],
            picks: FxHashMap::default(),
        };
        let root = validator.automaton.unit(Label::Part, expected);
        let candidates = validator.automaton.set(vec![root]);
        validator.check_content(Tree::DOCUMENT, candidates)?;
        Ok(validator.content(Tree::DOCUMENT, root)?)
    }
}

struct Validator<'v> {
    automaton: Automaton<'v>,
    tree: &'v Tree,
    names: Vec<Arc<str>>,
    /// For each child, the states before it and the units that it fits.
    readings: Vec<(SetId, SetId)>,
    picks: FxHashMap<(SetId, SetId, StateId), (StateId, UnitId)>,
}

/// An element, or with its text a run of text nodes that only comments and instructions divide.
struct Child<'t>(NodeId, Option<Cow<'t, str>>);

fn children(tree: &Tree, parent: NodeId) -> Vec<Child<'_>> {
    let mut children = Vec::new();
    for node in tree.children(parent) {
        match (tree.kind(node), children.last_mut()) {
            (Kind::Text, Some(Child(_, Some(text)))) => text.to_mut().push_str(tree.text(node)),
            (Kind::Text, _) => children.push(Child(node, Some(tree.text(node).into()))),
            (Kind::Element, _) => children.push(Child(node, None)),
            _ => {}
        }
    }
    children
        .retain(|Child(_, text)| text.as_ref().is_none_or(|text| !text.trim_ascii().is_empty()));
    children
}

/// The first pass.
impl Validator<'_> {
    fn name(&self, node: NodeId) -> Arc<str> {
        self.names[self.tree.name_index(node) as usize].clone()
    }

    /// Those of the `candidates` whose content the children fit. There is at least one.
    fn check_content(&mut self, parent: NodeId, candidates: SetId) -> Result<SetId, Misfit> {
        let mut states = self.automaton.start(candidates)?;
        let children = children(self.tree, parent);
        for Child(node, text) in &children {
            let fits = match text {
                Some(text) => self.scalars(states, readings_of(text)),
                None => with_stack(|| self.check_element(*node, states))?,
            };
            if fits == NOTHING {
                let found =
                    text.as_deref().map_or_else(|| format!("<{}>", self.name(*node)), quoted);
                return Err(self.unexpected(parent, *node, states, &found));
            }
            self.readings[*node as usize] = (states, fits);
            states = self.automaton.step(states, fits)?;
        }
        let mut fits = self.automaton.accepted(states);
        if children.is_empty() {
            let strings = self.scalars(states, Atom::String.into());
            let after = self.automaton.step(states, strings)?;
            let both =
                [fits, self.automaton.accepted(after)].map(|units| self.automaton.members(units));
            fits = self.automaton.set(both.concat());
        }
        if fits == NOTHING {
            return Err(self.unexpected(parent, parent, states, "its end"));
        }
        Ok(fits)
    }

    fn scalars(&mut self, states: SetId, atoms: Atoms) -> SetId {
        let scalars = self.automaton.candidates(states, &Label::Scalar);
        self.automaton.filter(scalars, |unit| unit.atoms.meets(atoms))
    }

    /// The units that the element fits, which are none if its name is out of place.
    fn check_element(&mut self, element: NodeId, states: SetId) -> Result<SetId, Misfit> {
        let named =
            self.automaton.candidates(states, &Label::Element(Tag::Named(self.name(element))));
        let mut candidates = Vec::new();
        let mut fault = None;
        for &unit in self.automaton.members(named).iter() {
            let rules = self.automaton.inside(unit)?.attributes;
            match self.attributes(element, &rules) {
                Ok(_) => candidates.push(unit),
                Err(cause) => fault = fault.or(Some(cause)),
            }
        }
        if candidates.is_empty() {
            return fault.map_or(Ok(NOTHING), |cause| Err(self.misfit(element, element, cause)));
        }
        let candidates = self.automaton.set(candidates);
        self.check_content(element, candidates)
    }

    /// The attributes that `rules` mention, or what is wrong with them.
    fn attributes(&self, element: NodeId, rules: &AttributeRules) -> Result<Vec<Item>, String> {
        let mut required = rules.required.iter();
        let is_there = |name: &str| {
            self.tree.attributes(element).any(|node| self.tree.name(node).local() == name)
        };
        if let Some(missing) = required.find(|name| !is_there(name)) {
            return Err(format!("expected the attribute @{missing}, found none"));
        }
        let mentioned = self.tree.attributes(element).filter_map(|node| {
            let name = self.name(node);
            let text = self.tree.text(node);
            let atoms = Some(rules.allowed(&name)).filter(|&atoms| atoms != Atoms::default())?;
            let is_open = Atoms::from(Scalar::Ur).iter().all(|atom| atoms.has(atom));
            Some(match read(text, if is_open { Atom::String.into() } else { atoms }) {
                Some(value) => Ok(Item::Attribute(name, value.into())),
                None => {
                    Err(format!("expected {} for @{name}, found {}", atoms.to_type(), quoted(text)))
                }
            })
        });
        mentioned.collect()
    }

    fn unexpected(&self, parent: NodeId, at: NodeId, states: SetId, found: &str) -> Misfit {
        let mut expected = Vec::new();
        // States are made from the end of a content model towards its start.
        for &state in self.automaton.members(states).iter().rev() {
            let word = match self.automaton.states[state] {
                State::Take(unit, _) => match &self.automaton.units[unit].label {
                    Label::Element(Tag::Named(name)) => format!("<{name}>"),
                    Label::Element(Tag::Any) => "an element".to_owned(),
                    Label::Scalar => self.automaton.units[unit].content.to_string(),
                    _ => continue,
                },
                _ => "its end".to_owned(),
            };
            if !expected.contains(&word) {
                expected.push(word);
            }
        }
        self.misfit(parent, at, format!("expected {}, found {found}", one_of(&expected)))
    }

    fn misfit(&self, parent: NodeId, at: NodeId, cause: String) -> Misfit {
        let place = self
            .tree
            .place(at)
            .or(self.tree.place(parent))
            .map(|(file, line)| (file.to_owned(), line));
        let within = if parent == Tree::DOCUMENT {
            "the document".into()
        } else {
            format!("<{}>", self.name(parent))
        };
        Misfit { place, cause: format!("in {within}, {cause}") }
    }
}

/// The second pass.
impl Validator<'_> {
    /// The attributes and children of a node that is known to fit `unit`.
    fn content(&mut self, parent: NodeId, unit: UnitId) -> Limited<Value> {
        let inside = self.automaton.inside(unit)?;
        let mut state = inside.accept;
        let mut items = Vec::new();
        for Child(node, text) in children(self.tree, parent).into_iter().rev() {
            let (before, unit) = self.pick(node, state)?;
            state = before;
            items.extend(match text {
                Some(text) => read(&text, self.asked_for(unit)),
                None => {
                    Some(Item::Element(self.name(node), with_stack(|| self.content(node, unit))?))
                }
            });
        }
        if items.is_empty() && !self.leads_to(inside.start, inside.accept)? {
            items.push(Item::String(self.tree.text(parent).to_owned()));
        }
        let attributes = self.attributes(parent, &inside.attributes).unwrap_or_default();
        Ok(attributes.into_iter().chain(items.into_iter().rev()).collect())
    }

    fn asked_for(&self, scalar: UnitId) -> Atoms {
        let unit = &self.automaton.units[scalar];
        if *unit.content.form() == Form::Scalar(Scalar::Ur) {
            Atom::String.into()
        } else {
            unit.atoms
        }
    }

    fn leads_to(&mut self, from: StateId, to: StateId) -> Limited<bool> {
        self.automaton.closure(vec![from]).map(|reached| self.automaton.contains(reached, to))
    }

    /// A state that reads `child` and leads to `after`, and the unit that it reads. Strings are a
    /// last resort.
    fn pick(&mut self, child: NodeId, after: StateId) -> Limited<(StateId, UnitId)> {
        let (states, fits) = self.readings[child as usize];
        if let Some(&known) = self.picks.get(&(states, fits, after)) {
            return Ok(known);
        }
        let mut ways = Vec::new();
        for &state in self.automaton.members(states).iter() {
            if let State::Take(unit, next) = self.automaton.states[state]
                && self.automaton.contains(fits, unit)
                && self.leads_to(next, after)?
            {
                ways.push((state, unit));
            }
        }
        let pick = ways.into_iter().min_by_key(|&(_, unit)| self.asked_for(unit).has(Atom::String));
        let pick = pick.expect("the first pass reached `after` through this child");
        self.picks.insert((states, fits, after), pick);
        Ok(pick)
    }
}

fn readings_of(text: &str) -> Atoms {
    let others = [Atom::Integer, Atom::Fraction, Atom::Boolean].into_iter();
    others.filter(|&atom| read(text, atom.into()).is_some()).fold(Atom::String.into(), Atoms::with)
}

/// Text as the first of the `atoms` that it can be, spelt as in XML Schema.
fn read(text: &str, atoms: Atoms) -> Option<Item> {
    let word = text.trim_ascii();
    atoms.iter().find_map(|atom| match (atom, word) {
        (Atom::Integer, _) => word.parse().ok().map(Item::Integer),
        (Atom::Fraction, _) => is_decimal(word).then(|| Item::Decimal(word.to_owned())),
        (Atom::Boolean, "true" | "1") => Some(Item::Boolean(true)),
        (Atom::Boolean, "false" | "0") => Some(Item::Boolean(false)),
        (Atom::Boolean, _) => None,
        (Atom::String, _) => Some(Item::String(text.to_owned())),
    })
}

fn is_decimal(word: &str) -> bool {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    whole.len() + fraction.len() > 0
        && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
}

fn quoted(text: &str) -> String {
    let mut rest = text.trim_ascii().chars();
    let start: String = rest.by_ref().take(40).collect();
    format!("the text {}", Item::String(start + rest.next().map_or("", |_| "…")))
}
