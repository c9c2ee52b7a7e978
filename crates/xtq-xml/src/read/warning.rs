//! What a reader repaired or passed over.

use std::fmt;

/// A warning about an input.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub code: &'static str,
    /// It names the place.
    pub message: String,
    pub help: Option<String>,
}

impl Warning {
    pub(super) fn new(code: &'static str, message: impl Into<String>) -> Warning {
        Warning { code, message: message.into(), help: None }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}
