//! The comparison in a step's filter.

use std::sync::Arc;

use xtq_functions::xdm::{Atomic, Statics, compare_generally, parse_double};
use xtq_value::{Comparison, Error, Node, Value};
use xtq_xml::{Kind, NodeId, Tree};

/// XPath's general comparison of a node with a string or a number.
#[inline]
pub(super) fn compare(
    tree: &Arc<Tree>,
    id: NodeId,
    operator: Comparison,
    constant: &Atomic,
) -> Result<bool, Error> {
    let text = tree.text(id);
    if let Some(wanted) = constant.as_str() {
        return Ok(match operator {
            Comparison::Equal => text == wanted,
            _ => operator.accepts(text.cmp(wanted)),
        });
    }
    let is_untyped = !matches!(tree.kind(id), Kind::Comment | Kind::ProcessingInstruction);
    if is_untyped
        && let Some((number, wanted)) = parse_double(text).zip(constant.to_double())
        && let Some(order) = number.partial_cmp(&wanted)
    {
        return Ok(operator.accepts(order));
    }
    // What is left is NaN, or an error.
    let node = Value::Node(Node { tree: tree.clone(), id });
    compare_generally(operator, &node, &constant.clone().into(), &Statics::default())
}
