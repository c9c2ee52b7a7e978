//! Declared names: their checks, and which of them hold any value.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::fold::{Memo, Recur, fold, fold_with};
use crate::types::{SET, UR_ELEMENT, UR_TREE};
use crate::{Form, Scalar, Type};

/// Named types, which give all other types their meaning. Cloning is cheap.
///
/// A name that is not declared, or whose recursion was refused, means `none`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions(Arc<Table>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Table {
    /// A name is recursive here only through a unit type. Other recursion has become repetition.
    bodies: BTreeMap<Arc<str>, Type>,
    inhabited: FxHashSet<Arc<str>>,
}

/// A fault in the declaration of `name`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants describe their fields")]
pub enum DefinitionError {
    /// It has been declared before. The first declaration counts.
    #[non_exhaustive]
    DeclaredTwice { name: String },
    /// It is built in.
    #[non_exhaustive]
    BuiltIn { name: String },
    /// It mentions `missing`, which is not declared.
    #[non_exhaustive]
    Undeclared { name: String, missing: String },
    /// It reaches itself outside an element, other than last and after some item.
    #[non_exhaustive]
    NotRegular { name: String },
}

impl DefinitionError {
    /// The declaration at fault.
    pub fn name(&self) -> &str {
        use DefinitionError::*;
        let (DeclaredTwice { name }
        | BuiltIn { name }
        | Undeclared { name, .. }
        | NotRegular { name }) = self;
        name
    }
}

impl fmt::Display for DefinitionError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::DeclaredTwice { name } => write!(f, "the type `{name}` is declared twice"),
            Self::BuiltIn { name } => write!(f, "the type `{name}` is built in"),
            Self::Undeclared { name, missing } => {
                write!(f, "`{name}` uses the undeclared type `{missing}`")
            }
            Self::NotRegular { name } => write!(
                f,
                "the type `{name}` is not regular: outside an element, it may hold itself only at its end, \
                 after some other item"
            ),
        }
    }
}

impl std::error::Error for DefinitionError {}

/// The content of `UrElement`.
pub(crate) fn any_content() -> Type {
    let scalar = Type::choice([Scalar::Ur.into(), Scalar::Decimal.into()]);
    Type::sequence([
        Type::attribute("~", scalar.clone()).star(),
        Type::choice([scalar, Type::ur_element()]).star(),
    ])
}

fn built_in(name: &str) -> Option<&'static Type> {
    static TREE: LazyLock<Type> = LazyLock::new(|| {
        Type::choice([Scalar::Ur.into(), Type::element("~", Type::ur_tree().star())])
    });
    static ELEMENT: LazyLock<Type> = LazyLock::new(|| Type::element("~", any_content()));
    match name {
        UR_TREE => Some(&TREE),
        UR_ELEMENT => Some(&ELEMENT),
        _ => None,
    }
}

pub(crate) fn is_reserved(name: &str) -> bool {
    built_in(name).is_some() || !matches!(Type::name(name).form(), Form::Name(_))
}

impl Definitions {
    /// Checks declarations, which may come in any order. The result is usable whatever the errors.
    pub fn new<N: AsRef<str>>(
        declarations: impl IntoIterator<Item = (N, Type)>,
    ) -> (Definitions, Vec<DefinitionError>) {
        let mut table = Table::default();
        let mut errors = Vec::new();
        let mut written = Vec::new();
        for (name, body) in declarations {
            let name = name.as_ref().to_owned();
            if is_reserved(&name) {
                errors.push(DefinitionError::BuiltIn { name });
            } else if table.bodies.contains_key(&*name) {
                errors.push(DefinitionError::DeclaredTwice { name });
            } else {
                let regular = table.without_recursion(&name, &body).unwrap_or_else(|| {
                    errors.push(DefinitionError::NotRegular { name: name.clone() });
                    Type::none()
                });
                table.bodies.insert(name.as_str().into(), regular);
                written.push((name, body));
            }
        }
        table.find_inhabited();
        let definitions = Definitions(Arc::new(table));
        for (name, body) in written {
            let missing = definitions.undeclared(&body).into_iter();
            errors.extend(
                missing.map(|missing| DefinitionError::Undeclared { name: name.clone(), missing }),
            );
        }
        (definitions, errors)
    }

    /// What a name stands for. Recursion at the end of a sequence has become a repetition.
    pub fn get(&self, name: &str) -> Option<&Type> {
        self.0.bodies.get(name).or_else(|| built_in(name))
    }

    /// The declarations, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Type)> {
        self.0.bodies.iter().map(|(name, body)| (&**name, body))
    }

    /// The names in a type that are neither declared nor built in.
    #[doc(hidden)]
    pub fn undeclared(&self, checked: &Type) -> Vec<String> {
        names_in(checked)
            .into_iter()
            .filter(|name| self.get(name).is_none())
            .map(str::to_owned)
            .collect()
    }

    /// The type with names unfolded until its outermost form is no name.
    #[doc(hidden)]
    pub fn resolve<'a>(&'a self, mut named: &'a Type) -> &'a Type {
        while let Form::Name(name) = named.form() {
            named = self.body(name);
        }
        named
    }

    pub(crate) fn body(&self, name: &str) -> &Type {
        static NONE: LazyLock<Type> = LazyLock::new(Type::none);
        self.get(name).unwrap_or(&NONE)
    }

    /// Whether the type holds no value at all, not even the empty sequence.
    #[doc(hidden)]
    pub fn is_empty(&self, checked: &Type) -> bool {
        !self.is_inhabited(checked, &mut Memo::default())
    }

    pub(crate) fn is_inhabited(&self, checked: &Type, memo: &mut Memo<bool>) -> bool {
        self.0.is_inhabited(checked, memo)
    }
}

impl Table {
    fn is_inhabited(&self, checked: &Type, memo: &mut Memo<bool>) -> bool {
        fold_with(memo, checked, &|part: &Type, is_inhabited: Recur<bool>| match part.form() {
            Form::None => false,
            Form::Name(name) => self.inhabited.contains(name) || built_in(name).is_some(),
            Form::Choice(parts) => parts.iter().any(is_inhabited),
            Form::Repeat(_, occurrence) if occurrence.may_skip() => true,
            Form::Wrapped(label, _) if &**label == SET => true,
            _ => part.parts().iter().all(is_inhabited),
        })
    }

    /// The least fixed point: a name is looked at again whenever one that it uses turns out to be
    /// inhabited.
    fn find_inhabited(&mut self) {
        let mut users: FxHashMap<&str, Vec<&Arc<str>>> = FxHashMap::default();
        for (name, body) in &self.bodies {
            names_in(body).into_iter().for_each(|used| users.entry(used).or_default().push(name));
        }
        let mut pending: std::collections::VecDeque<_> = self.bodies.keys().collect();
        while let Some(name) = pending.pop_front() {
            if !self.inhabited.contains(name)
                && self.is_inhabited(&self.bodies[name], &mut Memo::default())
            {
                self.inhabited.insert(name.clone());
                pending.extend(users.get(&**name).into_iter().flatten());
            }
        }
    }

    /// Arden's rule: `X = (before, X) | exit` is `X = before*, exit`. A cycle through several names
    /// is solved when its last name is declared.
    fn without_recursion(&self, name: &str, body: &Type) -> Option<Type> {
        let Tail { before, exit } = fold(body, |part, tail_of| self.tail(name, part, tail_of))?;
        if before.is_none() {
            return Some(body.clone());
        }
        (!before.is_visibly_nullable()).then(|| Type::sequence([before.star(), exit]))
    }

    /// `None` if `name` occurs in `part` other than at its end.
    fn tail(&self, name: &str, part: &Type, tail_of: Recur<Option<Tail>>) -> Option<Tail> {
        let tails: Vec<Tail> = match part.form() {
            Form::Name(used) if &**used == name => {
                return Some(Tail { before: Type::empty(), exit: Type::none() });
            }
            Form::Name(used) => {
                self.bodies.get(used).into_iter().map(tail_of).collect::<Option<_>>()?
            }
            _ if part.has_unit_form() => Vec::new(),
            _ => part.parts().iter().map(tail_of).collect::<Option<_>>()?,
        };
        let Some(first) = tails.iter().position(|tail| !tail.before.is_none()) else {
            return Some(Tail { before: Type::none(), exit: part.clone() });
        };
        let Tail { before, exit } = tails[first].clone();
        match part.form() {
            Form::Choice(_) => Some(Tail {
                before: Type::choice(tails.iter().map(|tail| tail.before.clone())),
                exit: Type::choice(tails.into_iter().map(|tail| tail.exit)),
            }),
            Form::Sequence(parts) if first + 1 == parts.len() => {
                let after_rest =
                    |last| Type::sequence(parts[..first].iter().cloned().chain([last]));
                Some(Tail { before: after_rest(before), exit: after_rest(exit) })
            }
            Form::Repeat(_, occurrence) if !occurrence.may_repeat() => {
                Some(Tail { before, exit: exit.optional() })
            }
            Form::Name(_) => Some(Tail { before, exit }),
            _ => None,
        }
    }
}

/// A type as `(before, X) | exit`, where neither part has `X` outside a unit type.
#[derive(Clone)]
struct Tail {
    before: Type,
    exit: Type,
}

/// The distinct names that are written in a type, in order.
pub(crate) fn names_in(root: &Type) -> Vec<&str> {
    let mut names = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![root];
    while let Some(part) = pending.pop() {
        if seen.insert(part) {
            pending.extend(part.parts().iter().rev());
            if let Form::Name(name) = part.form() {
                names.push(&**name);
            }
        }
    }
    names
}
