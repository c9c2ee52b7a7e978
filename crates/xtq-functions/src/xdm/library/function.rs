//! The table of functions, and how one of them is found and called.

use std::fmt;
use std::sync::OnceLock;

use super::parameters::{Omission, Signature};
use super::unsupported::is_unsupported;
use super::{CHAPTERS, Call, FN_NAMESPACE, Focus, Host, MATH_NAMESPACE, Statics};
use crate::xdm::SequenceType;
use crate::{Context, Error, Value};

type Body = fn(&mut Call) -> Result<Value, Error>;

/// A function with all its arities, as its chapter declares it.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    signature: &'static str,
    body: Body,
}

impl Entry {
    /// The signature reads `fn:name(TYPE, TYPE = DEFAULT) as TYPE`. A call may stop before any
    /// parameter that has a default: `-` for no argument, `.` or `string(.)`. A last `...` repeats
    /// the one before.
    pub(super) const fn new(signature: &'static str, body: Body) -> Entry {
        Entry { signature, body }
    }
}

const COUNT: usize = {
    let mut count = 0;
    let mut chapter = 0;
    while chapter < CHAPTERS.len() {
        count += CHAPTERS[chapter].len();
        chapter += 1;
    }
    count
};

/// Each is parsed when a query first names its function.
static SIGNATURES: [OnceLock<Signature>; COUNT] = [const { OnceLock::new() }; COUNT];

/// A function of the library.
#[derive(Clone, Copy)]
pub struct Function {
    entry: &'static Entry,
    parsed: &'static OnceLock<Signature>,
}

impl Function {
    pub fn all() -> impl Iterator<Item = Function> {
        CHAPTERS
            .iter()
            .copied()
            .flatten()
            .zip(&SIGNATURES)
            .map(|(entry, parsed)| Function { entry, parsed })
    }

    pub fn lookup(namespace: &str, local: &str) -> Option<Function> {
        let prefix = match namespace {
            FN_NAMESPACE => "fn:",
            MATH_NAMESPACE => "math:",
            _ => return None,
        };
        let parameters =
            |function: &Function| function.signature().strip_prefix(prefix)?.strip_prefix(local);
        Function::all()
            .find(|function| parameters(function).is_some_and(|rest| rest.starts_with('(')))
    }

    /// Whether Functions and Operators 3.1 has a function of this name that the library lacks.
    pub fn is_unsupported(namespace: &str, local: &str) -> bool {
        is_unsupported(namespace, local) && Function::lookup(namespace, local).is_none()
    }

    /// With its usual prefix: `fn:substring`.
    pub fn name(self) -> &'static str {
        self.signature().split_once('(').map_or("", |(name, _)| name)
    }

    pub fn signature(self) -> &'static str {
        self.entry.signature
    }

    #[inline]
    fn parsed(self) -> &'static Signature {
        self.parsed.get_or_init(|| {
            Signature::parse(self.signature()).expect("a test parses every signature")
        })
    }

    /// Whether a call may be written with this many arguments.
    pub fn accepts(self, count: usize) -> bool {
        let Signature { parameters, repeats, .. } = self.parsed();
        match parameters.get(count) {
            Some(first_left_out) => first_left_out.omission != Omission::Refused,
            None => *repeats || count == parameters.len(),
        }
    }

    /// What the caller must append to a call of this many arguments.
    pub fn focus_argument(self, count: usize) -> Option<Focus> {
        match self.parsed().parameters.get(count)?.omission {
            Omission::Focus(focus) => Some(focus),
            Omission::Allowed | Omission::Refused => None,
        }
    }

    pub fn result(self) -> &'static SequenceType {
        &self.parsed().result
    }

    /// The type of an argument, counted from 0. Past the last parameter it is the last one's.
    pub fn parameter(self, at: usize) -> &'static SequenceType {
        self.parsed().parameter(at).map_or(&SequenceType::Empty, |parameter| &parameter.stated)
    }

    /// Converts the arguments in place, and calls. Their number is accepted, and the focus is among
    /// them.
    #[inline]
    pub fn call(
        self,
        arguments: &mut [Value],
        statics: &Statics,
        context: &mut Context,
        host: &mut dyn Host,
    ) -> Result<Value, Error> {
        let signature = self.parsed();
        for (at, argument) in arguments.iter_mut().enumerate() {
            let Some(parameter) = signature.parameter(at) else { break };
            parameter.admit(argument).map_err(|error| {
                error.within(format_args!("argument {} of {}", at + 1, self.name()))
            })?;
        }
        (self.entry.body)(&mut Call { arguments, statics, context, host })
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        std::ptr::eq(self.parsed, other.parsed)
    }
}

impl Eq for Function {}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn function(local: &str) -> Function {
        Function::lookup(FN_NAMESPACE, local).unwrap()
    }

    #[test]
    fn every_signature_parses_and_has_a_name_of_its_own() {
        for function in Function::all() {
            assert!(Signature::parse(function.signature()).is_some(), "{}", function.signature());
            assert_eq!(Function::all().filter(|other| other.name() == function.name()).count(), 1);
        }
    }

    #[test]
    fn arities_follow_the_signature() {
        let arities =
            |local| (0..6).filter(|&count| function(local).accepts(count)).collect::<Vec<_>>();
        assert_eq!(arities("substring"), [2, 3]);
        assert_eq!(arities("concat"), [2, 3, 4, 5]);
        assert_eq!(arities("true"), [0]);
        assert_eq!(function("string-length").focus_argument(0), Some(Focus::Text));
        assert_eq!(function("string-length").focus_argument(1), None);
    }
}
