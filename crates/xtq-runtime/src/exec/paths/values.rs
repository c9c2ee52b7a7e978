//! XTQ's paths from values that are not one node of a document.

use xtq_algebra::step::Step;
use xtq_value::{Error, Node, Value, with_stack};
use xtq_xml::Kind;

use super::reach;

/// `$x/path`: null, the one content that it finds, or the set of them.
pub(crate) fn path_value(from: &Value, steps: &[Step]) -> Result<Value, Error> {
    let mut found: Vec<Value> = nodes(from, steps)?.into_iter().map(Value::Content).collect();
    Ok(if found.len() > 1 { Value::Set(found.into()) } else { found.pop().unwrap_or_default() })
}

/// The nodes that the steps reach from any value, in document order.
pub(crate) fn nodes(from: &Value, steps: &[Step]) -> Result<Vec<Node>, Error> {
    let mut found = Vec::new();
    gather(from, steps, false, &mut found)?;
    found.sort_by_key(Node::order);
    found.dedup_by_key(|node| node.order());
    Ok(found)
}

/// A value is walked as the content that it would give an element.
fn gather(from: &Value, steps: &[Step], in_set: bool, found: &mut Vec<Node>) -> Result<(), Error> {
    let start = match from {
        Value::Null | Value::Location(_) => return Ok(()),
        Value::Labelled(labelled) => {
            return with_stack(|| gather(&labelled.value, steps, in_set, found));
        }
        Value::Content(node) if !from.is_string() => node.clone(),
        Value::Built(built) => built.node().map(|node| node.at(node.id - 1))?,
        _ => match from.parts() {
            Some(parts) => {
                let in_set = in_set || matches!(from, Value::Set(_));
                return parts
                    .iter()
                    .try_for_each(|part| with_stack(|| gather(part, steps, in_set, found)));
            }
            None => from.to_content()?,
        },
    };
    let mut ids = Vec::new();
    reach(&start.tree, start.id, steps, &mut ids).map_err(|(error, _)| error)?;
    if in_set && matches!(from, Value::Content(_)) {
        ids.retain(|&id| {
            start.tree.kind(id) != Kind::Attribute || start.tree.parent(id) != Some(start.id)
        });
    }
    found.extend(ids.into_iter().map(|id| start.at(id)));
    Ok(())
}
