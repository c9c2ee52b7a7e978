//! Which steps can match in a document that fits a schema, and what may be meant by one that
//! cannot.

use std::collections::VecDeque;
use std::fmt;

use rustc_hash::FxHashSet;
use xtq_xml::{Axis, NodeTest};

use super::Schema;
use crate::display::one_of;
use crate::{Form, Scalar, Tag, Type};

const DOCUMENT: &str = "document";

/// One step of a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    axis: Axis,
    test: NodeTest,
}

impl Step {
    /// The step along `axis` to what passes `test`.
    pub fn new(axis: Axis, test: NodeTest) -> Step {
        Step { axis, test }
    }
}

/// Why a step can never match. It displays as `problem; advice`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Miss {
    /// Such as "a book has no `auther`".
    pub problem: String,
    /// Such as "did you mean `author`?".
    pub advice: Option<String>,
    /// What to write for the step's test, such as `author`, `@year` or `author/last`.
    pub replacement: Option<String>,
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.problem)?;
        self.advice.iter().try_for_each(|advice| write!(f, "; {advice}"))
    }
}

/// A unit type that a step reaches, and the index of the parent in which it was first found.
struct Descendant {
    unit: Type,
    parent: Option<usize>,
}

#[doc(hidden)]
impl Schema {
    /// The type of the document node, where a path starts.
    pub fn document(&self) -> Type {
        Type::wrapped(DOCUMENT, vec![self.roots.clone()])
    }

    /// The unit types that `step` can reach from any of the unit types `from`.
    /// From no types it reaches none and reports no miss, so one mistake gives one warning.
    pub fn step(&self, from: &[Type], step: &Step) -> Result<Vec<Type>, Miss> {
        let below = self.below(from, step.axis);
        let reached: Vec<_> =
            below.iter().filter_map(|seen| self.narrowed(&seen.unit, &step.test)).collect();
        if reached.is_empty() && !from.is_empty() {
            Err(self.explain(from, step, &below))
        } else {
            Ok(reached)
        }
    }

    /// Follows `steps` from the document. A miss comes with the index of its step.
    pub fn walk(&self, steps: &[Step]) -> Result<Vec<Type>, (usize, Miss)> {
        let mut steps = steps.iter().enumerate();
        steps.try_fold(vec![self.document()], |from, (at, step)| {
            self.step(&from, step).map_err(|miss| (at, miss))
        })
    }

    fn form<'a>(&'a self, unit: &'a Type) -> &'a Form {
        self.definitions.resolve(unit).form()
    }

    fn inside(&self, unit: &Type) -> Vec<Type> {
        match self.form(unit) {
            // `UrTree` mentions no attributes, but whoever writes it means to allow anything.
            Form::Element(Tag::Any, content) => {
                [self.definitions.units(content), vec![Type::attribute("~", Scalar::String.into())]]
                    .concat()
            }
            Form::Element(_, content) => self.definitions.units(content),
            Form::Wrapped(_, parts) => {
                parts.iter().flat_map(|part| self.definitions.units(part)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Breadth first, so that the nearest comes first.
    fn below(&self, from: &[Type], axis: Axis) -> Vec<Descendant> {
        let mut below = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: VecDeque<_> = from.iter().map(|unit| (unit.clone(), None)).collect();
        while let Some((outer, parent)) = pending.pop_front() {
            for unit in self.inside(&outer).into_iter().filter(|unit| seen.insert(unit.clone())) {
                if axis == Axis::Descendant {
                    pending.push_back((unit.clone(), Some(below.len())));
                }
                below.push(Descendant { unit, parent });
            }
        }
        below
    }

    /// The part of `unit` that passes `test`.
    fn narrowed(&self, unit: &Type, test: &NodeTest) -> Option<Type> {
        match (self.form(unit), test) {
            (Form::Element(Tag::Any, content), NodeTest::Element(Some(name))) => {
                let attributes = Type::attribute("~", Scalar::String.into()).star();
                Some(Type::element(&**name, Type::sequence([attributes, content.clone()])))
            }
            (Form::Attribute(Tag::Any, value), NodeTest::Attribute(Some(name))) => {
                Some(Type::attribute(&**name, value.clone()))
            }
            (Form::Element(tag, _), NodeTest::Element(name))
            | (Form::Attribute(tag, _), NodeTest::Attribute(name)) => {
                (name.is_none() || name.as_deref() == tag.name()).then(|| unit.clone())
            }
            (Form::Scalar(_), NodeTest::Text) => Some(unit.clone()),
            _ => None,
        }
    }

    /// The test that finds a unit with a name: `name` or `@name`.
    fn spelling(&self, unit: &Type) -> Option<String> {
        match self.form(unit) {
            Form::Element(Tag::Named(name), _) => Some(name.to_string()),
            Form::Attribute(Tag::Named(name), _) => Some(format!("@{name}")),
            _ => None,
        }
    }

    fn explain(&self, from: &[Type], step: &Step, below: &[Descendant]) -> Miss {
        let owners = distinct(from.iter().map(|unit| match self.form(unit) {
            Form::Wrapped(..) => DOCUMENT.to_owned(),
            Form::Scalar(_) => "text".to_owned(),
            _ => self.spelling(unit).unwrap_or_else(|| "node".to_owned()),
        }));
        let owner = one_of(&owners);
        let article = if owner.starts_with(['a', 'e', 'i', 'o', '@']) { "an" } else { "a" };
        let wanted = match &step.test {
            NodeTest::Element(Some(name)) => Ok(name.clone()),
            NodeTest::Attribute(Some(name)) => Ok(format!("@{name}")),
            NodeTest::Element(None) => Err("elements"),
            NodeTest::Attribute(None) => Err("attributes"),
            NodeTest::Text => Err("text"),
            _ => Err("such node"),
        };
        let lacked =
            wanted.as_ref().map_or_else(|kind| kind.to_string(), |name| format!("`{name}`"));
        let depth = if step.axis == Axis::Descendant { " at any depth" } else { "" };
        let problem = format!("{article} {owner} has no {lacked}{depth}");

        let near = distinct(below.iter().filter_map(|seen| self.spelling(&seen.unit)));
        let nearest =
            wanted.ok().and_then(|wanted| self.nearest(from, &wanted, &near, (&owner, step.axis)));
        let listed: Vec<_> = near.iter().map(|name| format!("`{name}`")).collect();
        let (advice, replacement) = nearest.unzip();
        let advice = advice
            .or_else(|| (!near.is_empty()).then(|| format!("it may have {}", one_of(&listed))));
        Miss { problem, advice, replacement }
    }

    /// Advice and a replacement: the name as the other kind of node, or deeper down, or a name
    /// spelt alike.
    fn nearest(
        &self,
        from: &[Type],
        wanted: &str,
        near: &[String],
        at: (&str, Axis),
    ) -> Option<(String, String)> {
        let name = wanted.trim_start_matches('@');
        let is_named = |spelling: &str| spelling.trim_start_matches('@') == name;
        if let Some(other) = near.iter().find(|spelling| is_named(spelling)) {
            let kind = if other.starts_with('@') { "an attribute" } else { "an element" };
            let place = match at {
                (owner, Axis::Child) if other.starts_with('@') => format!(" of {owner}"),
                (owner, Axis::Child) => format!(" in {owner}"),
                _ => String::new(),
            };
            return Some((format!("`{name}` is {kind}{place}: `{other}`"), other.clone()));
        }
        let deep = self.below(from, Axis::Descendant);
        if let Some(at) =
            deep.iter().position(|seen| self.spelling(&seen.unit).is_some_and(|it| is_named(&it)))
        {
            let lineage = std::iter::successors(Some(at), |&at| deep[at].parent);
            let mut path: Vec<_> =
                lineage.map(|at| self.spelling(&deep[at].unit).unwrap_or("*".into())).collect();
            path.reverse();
            let path = path.join("/");
            return Some((format!("`{name}` lies deeper, at {path}"), path));
        }
        let alike = most_similar(name, near)?;
        Some((format!("did you mean `{alike}`?"), alike.clone()))
    }
}

fn distinct(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    words.filter(|word| seen.insert(word.clone())).collect()
}

/// The spelling nearest to `name`, if it is within about one edit for every three letters.
fn most_similar<'s>(name: &str, spellings: &'s [String]) -> Option<&'s String> {
    let letters = |word: &str| word.trim_start_matches('@').to_lowercase();
    let name = letters(name);
    let scored = spellings
        .iter()
        .map(|spelling| (strsim::osa_distance(&name, &letters(spelling)), spelling));
    let near = scored.filter(|&(slips, _)| slips <= (name.chars().count() + 1) / 3);
    near.min_by_key(|&(slips, _)| slips).map(|(_, spelling)| spelling)
}
