use std::fmt;

use crate::Value;

/// A value that an operator or a function cannot work with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Cause>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Cause {
    code: &'static str,
    message: String,
    help: Option<&'static str>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(code: &'static str, message: String) -> Error {
        Error(Box::new(Cause { code, message, help: None }))
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: &'static str) -> Error {
        self.0.help = Some(help);
        self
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

impl Value {
    /// The value for a message: the start of its text, and where in a document it was found.
    pub fn describe(&self) -> String {
        const SHOWN: usize = 60;
        let text = self.joined_text();
        let shown = match text.char_indices().nth(SHOWN) {
            Some((end, _)) => format!("{:?}…", &text[..end]),
            None => format!("{text:?}"),
        };
        match self.node().and_then(|node| node.tree.place(node.id)) {
            Some((file, line)) => format!("{shown} ({file}:{line})"),
            None => shown,
        }
    }
}
