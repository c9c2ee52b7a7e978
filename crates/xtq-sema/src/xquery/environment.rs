//! The static context of a module: its own declarations, those that it imports, and the caller's.

use std::collections::BTreeMap;
use std::sync::Arc;

use xtq_functions::xdm::{DecimalFormat, Statics};
use xtq_value::Name;

use super::names::Expanded;

/// What the caller adds to the static context of a module, besides variables and prefixes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ExternalContext {
    pub base_uri: Option<String>,
    pub decimal_formats: Vec<(Option<Name>, DecimalFormat)>,
}

/// The static context of one module. It holds no positions, so an edit inside one declaration
/// leaves it equal and the others are not checked again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Environment {
    pub(super) statics: Arc<Statics>,
    pub(super) function_namespace: String,
    /// Whether the module says `xquery version "1.0"`.
    pub(super) is_version_1: bool,
    pub(super) preserves_boundary_space: bool,
    pub(super) empty_greatest: bool,
    pub(super) declares_context: bool,
    /// The declared and the imported functions and variables.
    pub(super) globals: BTreeMap<Symbol, Global>,
    /// The caller's variables, each with the name that the caller gives it by.
    pub(super) given: BTreeMap<Expanded, Arc<str>>,
    /// Whether the caller's variables can be used without a declaration, as in the main module.
    pub(super) sees_given: bool,
}

/// The identity of a global function or variable.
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
    /// Whether it is private to another module.
    pub(super) is_hidden: bool,
}
