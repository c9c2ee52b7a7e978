//! Schemas as types.

mod dtd;
mod paths;
mod xsd;

use std::fmt;
use std::path::Path;

use rustc_hash::FxHashMap;

pub use self::paths::{Miss, Step};
use crate::definitions::{is_reserved, names_in};
use crate::{Definitions, Form, Type};

/// The documents that a schema allows, or more where it says what a type cannot. Names are local
/// names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schema {
    /// A type for each declared element.
    pub definitions: Definitions,
    /// What the root element may be.
    pub roots: Type,
    /// Where the types allow more than the schema does, and why.
    pub notes: Vec<String>,
}

/// Why a schema could not be read: the file, the line if there is one, and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaError(String);

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SchemaError {}

impl Schema {
    /// Reads a DTD and the local modules that it names. Any declared element may be the root.
    pub fn from_dtd(path: &Path) -> Result<Schema, SchemaError> {
        dtd::read(path)
    }

    /// Reads an XML Schema and the local files that it includes or imports.
    pub fn from_xsd(path: &Path) -> Result<Schema, SchemaError> {
        xsd::read(path)
    }

    /// Declared types as a schema. The root may be any element that a declaration has at its top.
    #[doc(hidden)]
    pub fn from_definitions(definitions: Definitions) -> Schema {
        // A wildcard that is only a part of another type would, as a root, make every path
        // possible.
        let used: Vec<&str> = definitions
            .iter()
            .flat_map(|(name, body)| names_in(body).into_iter().filter(move |used| *used != name))
            .collect();
        let roots = definitions.iter().flat_map(|(name, _)| {
            let is_root = |unit: &Type| match definitions.resolve(unit).form() {
                Form::Element(tag, _) => tag.name().is_some() || !used.contains(&name),
                _ => false,
            };
            definitions.units(&Type::name(name)).into_iter().filter(is_root).collect::<Vec<_>>()
        });
        Schema { roots: Type::choice(roots), definitions, notes: Vec::new() }
    }

    /// Every name in `declarations` stands for an element, so they cannot be at fault.
    fn assemble(declarations: Vec<(String, Type)>, roots: Type, notes: Vec<String>) -> Schema {
        let (definitions, errors) = Definitions::new(declarations);
        debug_assert_eq!(errors, []);
        Schema { definitions, roots, notes }
    }
}

fn local(qualified: &str) -> &str {
    qualified.rsplit(':').next().unwrap_or(qualified)
}

/// Makes a distinct name for the type of each element: `line-item` gives `LineItem`, then
/// `LineItem_2`.
#[doc(hidden)]
#[derive(Default)]
pub struct TypeNames(FxHashMap<String, usize>);

impl TypeNames {
    pub fn fresh(&mut self, tag: &str) -> String {
        let mut name = String::new();
        for mut word in tag.split(|character: char| !character.is_alphanumeric()).map(str::chars) {
            name.extend(word.next().into_iter().flat_map(char::to_uppercase).chain(word));
        }
        if !name.starts_with(char::is_alphabetic) || is_reserved(&name) {
            name.insert_str(0, "Element");
        }
        let uses = self.0.entry(name.clone()).or_default();
        *uses += 1;
        if *uses == 1 { name } else { format!("{name}_{uses}") }
    }
}
