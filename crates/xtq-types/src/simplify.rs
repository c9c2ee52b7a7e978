//! Sequence, choice and repetition. Each keeps the meaning and finds the shape that a person would
//! write.

use rustc_hash::FxHashSet;

use crate::fold::fold;
use crate::{Form, Occurrence, Scalar, Type};

/// A longer sequence is not flattened into the one around it. Otherwise repeated doubling would
/// fill the memory.
const MAX_SPLICE_LENGTH: usize = 512;

impl Occurrence {
    pub(crate) fn may_skip(self) -> bool {
        self != Occurrence::Plus
    }

    pub(crate) fn may_repeat(self) -> bool {
        self != Occurrence::Optional
    }
}

impl Type {
    /// `t1, t2, …`
    pub fn sequence(parts: impl IntoIterator<Item = Type>) -> Type {
        let mut flat = Vec::new();
        for part in parts {
            match part.form() {
                Form::None => return part,
                Form::Empty => {}
                Form::Sequence(inner) if inner.len() <= MAX_SPLICE_LENGTH => {
                    inner.iter().for_each(|inner| append(&mut flat, inner.clone()));
                }
                _ => append(&mut flat, part),
            }
        }
        if flat.len() > 1 {
            Type::new(Form::Sequence(flat))
        } else {
            flat.pop().unwrap_or_else(Type::empty)
        }
    }

    /// `t1 | t2 | …`
    pub fn choice(parts: impl IntoIterator<Item = Type>) -> Type {
        let mut alternatives = Alternatives::default();
        parts.into_iter().for_each(|part| alternatives.add(&part));
        alternatives.finish()
    }

    /// `t?`
    pub fn optional(self) -> Type {
        self.repeat(Occurrence::Optional)
    }

    /// `t*`
    pub fn star(self) -> Type {
        self.repeat(Occurrence::Star)
    }

    /// `t+`
    pub fn plus(self) -> Type {
        self.repeat(Occurrence::Plus)
    }

    #[doc(hidden)]
    pub fn repeat(self, occurrence: Occurrence) -> Type {
        match self.form() {
            Form::None if occurrence.may_skip() => Type::empty(),
            Form::None | Form::Empty => self,
            Form::Repeat(_, inner) if *inner == occurrence => self,
            Form::Repeat(part, _) => part.clone().star(),
            _ if occurrence.may_repeat() => self.looped(occurrence),
            _ if self.is_visibly_nullable() => self,
            _ => Type::new(Form::Repeat(self, occurrence)),
        }
    }

    /// Inside a loop, `a+ | b` is `a | b`, and so is `a*, b?` if the loop may be skipped.
    fn looped(self, occurrence: Occurrence) -> Type {
        let occurrence = if self.is_visibly_nullable() { Occurrence::Star } else { occurrence };
        let body = fold(&self, |part, bare| match part.form() {
            Form::Repeat(inner, _) => bare(inner),
            Form::Choice(parts) => Type::choice(parts.iter().map(bare)),
            Form::Sequence(parts) if part.is_visibly_nullable() => {
                Type::choice(parts.iter().map(bare))
            }
            _ => part.clone(),
        });
        Type::new(Form::Repeat(body, occurrence))
    }

    /// Whether it holds the empty sequence, as far as can be told without resolving declared names.
    pub(crate) fn is_visibly_nullable(&self) -> bool {
        fold(self, |part, is_visibly_nullable| match part.form() {
            Form::Empty => true,
            Form::Repeat(_, occurrence) => occurrence.may_skip(),
            Form::Sequence(parts) => parts.iter().all(is_visibly_nullable),
            Form::Choice(parts) => parts.iter().any(is_visibly_nullable),
            _ => false,
        })
    }

    fn without_repeat(&self) -> (&Type, Option<Occurrence>) {
        match self.form() {
            Form::Repeat(body, occurrence) => (body, Some(*occurrence)),
            _ => (self, None),
        }
    }
}

fn append(sequence: &mut Vec<Type>, mut next: Type) {
    while let Some((taken, merged)) = merge(sequence, &next) {
        sequence.truncate(sequence.len() - taken);
        next = merged;
    }
    sequence.push(next);
}

/// One repetition for `next` and the end of `sequence`, and how many parts of the sequence it
/// replaces.
fn merge(sequence: &[Type], next: &Type) -> Option<(usize, Type)> {
    let (body, second) = next.without_repeat();
    if let (Form::Sequence(parts), Some(Occurrence::Star)) = (body.form(), second)
        && sequence.ends_with(parts)
    {
        return Some((parts.len(), body.clone().plus()));
    }
    let (last, first) = sequence.last()?.without_repeat();
    let both = [first, second];
    let required =
        both.iter().filter(|occurrence| !occurrence.is_some_and(Occurrence::may_skip)).count();
    let is_unbounded = both.iter().flatten().any(|occurrence| occurrence.may_repeat());
    let occurrence = [Occurrence::Star, Occurrence::Plus].get(required)?;
    (last == body && is_unbounded).then(|| (1, body.clone().repeat(*occurrence)))
}

#[derive(Default)]
struct Alternatives {
    list: Vec<Type>,
    seen: FxHashSet<Type>,
    has_empty: bool,
}

impl Alternatives {
    fn add(&mut self, part: &Type) {
        match part.form() {
            Form::None => {}
            Form::Empty => self.has_empty = true,
            Form::Choice(parts) => parts.iter().for_each(|part| self.add(part)),
            Form::Repeat(part, Occurrence::Optional) => {
                self.has_empty = true;
                self.add(part);
            }
            _ if self.seen.insert(part.clone()) => self.list.push(part.clone()),
            _ => {}
        }
    }

    fn finish(mut self) -> Type {
        let covered: FxHashSet<Type> = self.list.iter().flat_map(subsumed_by).collect();
        self.list.retain(|part| !covered.contains(part));
        let choice = match self.list.len() {
            0 | 1 => self.list.pop().unwrap_or_else(Type::none),
            _ => Type::new(Form::Choice(self.list)),
        };
        if self.has_empty { choice.optional() } else { choice }
    }
}

/// The alternatives of a choice that `wider` subsumes.
fn subsumed_by(wider: &Type) -> Vec<Type> {
    match wider.form() {
        Form::Scalar(Scalar::Ur) => {
            [Scalar::String, Scalar::Integer, Scalar::Boolean].map(Type::scalar).into()
        }
        Form::Scalar(Scalar::Decimal) => vec![Scalar::Integer.into()],
        Form::Repeat(body, occurrence) => {
            let mut inside = vec![body.clone()];
            if let Form::Choice(parts) = body.form() {
                inside.extend_from_slice(parts);
            }
            if *occurrence == Occurrence::Star {
                inside.push(Type::new(Form::Repeat(body.clone(), Occurrence::Plus)));
            }
            inside
        }
        _ => Vec::new(),
    }
}
