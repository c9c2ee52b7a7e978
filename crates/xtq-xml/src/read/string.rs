//! Reads XML that is already text, with all its nodes. No file is ever opened for it.

use super::declaration::{self, Heads, starts_declaration};
use super::error::{Extent, refused};
use super::{Input, ReadError, ReadOptions, read};
use crate::{Copying, Kind, NodeId, Projection, Sink, Tree, TreeBuilder};

/// Reads one document. Errors call it `name`.
#[doc(hidden)]
pub fn read_document(name: &str, text: &str) -> Result<Tree, ReadError> {
    reserve_copy(name, text)?;
    let options = ReadOptions {
        encoding: Some("utf-8".to_owned()),
        keep_comments: true,
        ..ReadOptions::default()
    };
    let tree =
        read(vec![Input::bytes(name, text.as_bytes())], &options, &Projection::everything())?;
    if tree.children(Tree::DOCUMENT).filter(|&id| tree.kind(id) == Kind::Element).count() > 1 {
        return Err(ReadError::new(name, "a document can have only one root element"));
    }
    Ok(tree)
}

/// Reads what an external entity may hold, any content after a text declaration, into a document.
#[doc(hidden)]
pub fn read_fragment(name: &str, text: &str) -> Result<Tree, ReadError> {
    const WRAPPER: (&str, &str) = ("<fragment>", "</fragment>");
    const WRAPPER_ID: NodeId = Tree::DOCUMENT + 1;
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let extent = |length| Extent::of(&text.as_bytes()[..length]);
    let mut start = 0;
    if starts_declaration(text.as_bytes()) {
        let declared = declaration::parse(text.as_bytes(), Heads::Entity);
        start = declared
            .map_err(|fault| ReadError::at(name, extent(fault.offset), fault.cause))?
            .length;
    }
    reserve_copy(name, text)?;
    let wrapped = read_document(name, &[WRAPPER.0, &text[start..], WRAPPER.1].concat())
        .map_err(|error| error.with_opening_replaced(WRAPPER.0.len(), extent(start)))?;
    let mut builder = TreeBuilder::new();
    for child in wrapped.children(WRAPPER_ID) {
        builder.copy_with(&wrapped, child, Copying::FAITHFUL);
    }
    builder.try_finish().map_err(|error| ReadError::new(name, error))
}

fn reserve_copy(name: &str, text: &str) -> Result<(), ReadError> {
    xtq_limits::reserve(text.len()).map_err(|exceeded| ReadError::new(name, refused(exceeded)))
}
