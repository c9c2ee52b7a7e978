use std::borrow::Cow;
use std::fmt;

use xtq_limits::Exceeded;
use xtq_xml::TooLarge;

use crate::xdm::ERR_NAMESPACE;
use crate::{Name, Value};

/// A value that an operator or a function cannot work with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Cause>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Cause {
    code: &'static str,
    message: String,
    help: Option<&'static str>,
    raised: Option<Raised>,
}

/// What a query gave to `fn:error`.
#[derive(Clone, Debug)]
struct Raised {
    name: Name,
    value: Value,
}

// Values have no equality of their own.
impl PartialEq for Raised {
    fn eq(&self, other: &Raised) -> bool {
        self.name == other.name
    }
}

impl Eq for Raised {}

impl Error {
    #[doc(hidden)]
    pub fn new(code: &'static str, message: String) -> Error {
        Error(Box::new(Cause { code, message, help: None, raised: None }))
    }

    /// The error that `fn:error` raises. Its code is FOER0000, whatever its name.
    #[doc(hidden)]
    pub fn raised(name: Name, message: String, value: Value) -> Error {
        let raised = Some(Raised { name, value });
        Error(Box::new(Cause { code: "FOER0000", message, help: None, raised }))
    }

    /// The same error under another code, unless it is fatal.
    #[doc(hidden)]
    pub fn with_code(mut self, code: &'static str) -> Error {
        if !self.is_fatal() {
            self.0.code = code;
        }
        self
    }

    /// The same error, its message opening with where it arose.
    #[doc(hidden)]
    pub fn within(mut self, place: impl fmt::Display) -> Error {
        if !self.is_fatal() {
            self.0.message = format!("{place}: {}", self.0.message);
        }
        self
    }

    /// The name that `catch` tests.
    #[doc(hidden)]
    pub fn name(&self) -> Name {
        match &self.0.raised {
            Some(raised) => raised.name.clone(),
            None => Name::new("err", self.0.code, ERR_NAMESPACE),
        }
    }

    /// What `$err:value` holds.
    #[doc(hidden)]
    pub fn value(&self) -> Value {
        self.0
            .raised
            .as_ref()
            .map_or_else(|| Value::sequence(Vec::new()), |raised| raised.value.clone())
    }

    /// The code for people: `FOAR0001`, or the name that the query raised.
    #[doc(hidden)]
    pub fn shown_code(&self) -> Cow<'static, str> {
        let Some(Raised { name, .. }) = &self.0.raised else { return Cow::Borrowed(self.0.code) };
        Cow::Owned(match (name.namespace(), name.prefix()) {
            (ERR_NAMESPACE, _) => name.local().to_owned(),
            (namespace, "") => format!("Q{{{namespace}}}{}", name.local()),
            _ => name.qualified().to_owned(),
        })
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: &'static str) -> Error {
        self.0.help = Some(help);
        self
    }

    /// Whether the run must end, so that neither `try` nor `castable` may swallow the error.
    #[doc(hidden)]
    pub fn is_fatal(&self) -> bool {
        matches!(self.0.code, "memory-limit" | "cancelled" | "recursion-limit")
    }

    /// A short name for the kind of error, such as `not-a-number`.
    pub fn code(&self) -> &'static str {
        self.0.code
    }

    /// How a query can avoid it.
    pub fn help(&self) -> Option<&'static str> {
        self.0.help
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<Exceeded> for Error {
    #[cold]
    fn from(exceeded: Exceeded) -> Error {
        let code = if exceeded == Exceeded::Cancelled { "cancelled" } else { "memory-limit" };
        let mut error = Error::new(code, exceeded.to_string());
        error.0.help = exceeded.help();
        error
    }
}

impl From<TooLarge> for Error {
    #[cold]
    fn from(error: TooLarge) -> Error {
        match error {
            TooLarge::Exceeded(exceeded) => exceeded.into(),
            TooLarge::Indices => Error::new("too-large", error.to_string()),
        }
    }
}
