//! Functions on the identifiers of nodes.

use xtq_xml::{NodeId, Tree};

use super::{Call, Entry};
use crate::xdm::in_document_order;
use crate::{Error, Value, trim};

/// What `find` adds for each string of the first argument, in the document of the second.
fn search(call: &Call, find: impl Fn(&Tree, &str, &mut Vec<NodeId>)) -> Result<Value, Error> {
    let Some(node) = call.node(1).filter(|node| node.tree.root() == Tree::DOCUMENT) else {
        return Err(Error::new(
            "FODC0001",
            "IDs belong to a document, and this node is in none".to_owned(),
        ));
    };
    let mut found = Vec::new();
    for text in call.get(0).members() {
        let before = found.len();
        find(&node.tree, &text.joined_text(), &mut found);
        xtq_limits::tick(1 + found.len() - before)?;
        // Room for as many again, so that the next search seldom grows the vector unchecked.
        let length = found.len();
        xtq_limits::grow(&mut found, length)?;
    }
    xtq_limits::reserve(found.len() * size_of::<Value>())?;
    in_document_order(found.into_iter().map(|id| Value::Node(node.at(id))).collect())
        .map(Value::sequence)
}

fn id(call: &mut Call) -> Result<Value, Error> {
    search(call, |tree, ids, found| {
        found.extend(ids.split_ascii_whitespace().filter_map(|id| tree.element_with_id(id)));
    })
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:id(xs:string*, node() = .) as element()*", id),
    // The two differ only for an element that is itself an ID, which takes a schema.
    Entry::new("fn:element-with-id(xs:string*, node() = .) as element()*", id),
    Entry::new("fn:idref(xs:string*, node() = .) as node()*", |call| {
        search(call, |tree, id, found| found.extend(tree.references_to(trim(id))))
    }),
    Entry::new("fn:generate-id(node()? = .) as xs:string", |call| {
        Ok(Value::text(call.node(0).map(|node| format!("n{}", node.order())).unwrap_or_default()))
    }),
];
