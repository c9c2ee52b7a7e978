//! What the declarations of a module know of one another, of its imports and of the caller.

use std::collections::BTreeMap;
use std::sync::Arc;

use xtq_functions::Name;
use xtq_functions::xdm::{DecimalFormat, Statics};

use super::names::Expanded;

/// What the caller adds to the static context of a module, besides variables and prefixes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub base_uri: Option<String>,
    pub decimal_formats: Vec<(Option<Name>, DecimalFormat)>,
}

/// The static context of one module. It holds no positions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Environment {
    pub(super) statics: Arc<Statics>,
    pub(super) function_namespace: String,
    /// Whether the module says `xquery version "1.0"`.
    pub(super) is_first_version: bool,
    pub(super) preserves_boundary_space: bool,
    pub(super) empty_greatest: bool,
    pub(super) declares_context: bool,
    /// The declared and the imported functions and variables.
    pub(super) globals: BTreeMap<Symbol, Global>,
    /// The caller's variables, each with the name that the caller gives it by.
    pub(super) given: BTreeMap<Expanded, Arc<str>>,
    /// Whether they need no declaration, as in the main module.
    pub(super) sees_given: bool,
}

/// What tells a function or a variable from all others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Symbol {
    pub(super) name: Expanded,
    /// `None` for a variable.
    pub(super) arity: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Global {
    pub(super) key: Arc<str>,
    /// For messages: `local:area($width, $height)`, or `$rate`.
    pub(super) signature: String,
    /// Whether it is another module's, and private.
    pub(super) is_hidden: bool,
}
