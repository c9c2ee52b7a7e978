//! What an element's content can give, which decides whether the element can be written before it
//! ends.

use xtq_algebra::{Expr, Function, Model, Op, Reading};
use xtq_functions::Aggregate;

use super::Plan;

/// How many calls deep the analysis looks.
const CALL_DEPTH: usize = 3;

/// Whether an attribute may follow a member of a set, so that the start tag must stay open.
pub(crate) fn has_late_attribute(plan: &Plan, function: &Function, content: &Expr) -> bool {
    let parts = if content.op == Op::Tuple {
        content.args.as_slice()
    } else {
        std::slice::from_ref(content)
    };
    let is_early = |part: &&Expr| {
        part.gives_only(&|item| {
            matches!(item.op, Op::Attribute(_) | Op::Read(..) | Op::Constant(_))
        })
    };
    let analysis = AttributeAnalysis { plan, function, in_set: false, calls_left: CALL_DEPTH };
    parts.iter().skip_while(is_early).any(|part| !analysis.gives_no_attribute(part))
}

/// Whether the content holds no text, so that it can be indented.
pub(crate) fn gives_only_elements(content: &Expr) -> bool {
    content.gives_only(&|item| match item.op {
        Op::Element(_) | Op::Attribute(_) => true,
        Op::Tuple | Op::Set | Op::Slice { .. } => item.args.iter().all(gives_only_elements),
        _ => item.op == Expr::null().op,
    })
}

#[derive(Clone, Copy)]
struct AttributeAnalysis<'a> {
    plan: &'a Plan,
    function: &'a Function,
    in_set: bool,
    calls_left: usize,
}

impl AttributeAnalysis<'_> {
    fn gives_no_attribute(self, content: &Expr) -> bool {
        let all = |analysis: AttributeAnalysis, item: &Expr| {
            item.args.iter().all(|part| analysis.gives_no_attribute(part))
        };
        content.gives_only(&|item| match &item.op {
            Op::Element(_) => true,
            Op::Set => all(AttributeAnalysis { in_set: true, ..self }, item),
            Op::Tuple
            | Op::Union
            | Op::Slice { .. }
            | Op::Return { .. }
            | Op::Builtin(xtq_functions::Builtin::Default)
            | Op::Aggregate(Aggregate::Head | Aggregate::Min | Aggregate::Max) => all(self, item),
            // A set leaves the attributes of copied content behind.
            Op::Read(level, Reading::Value) => {
                self.in_set && self.function.patterns.holds_nodes(*level)
            }
            Op::Path(Model::Content, _) => self.in_set,
            Op::Call(name) if self.calls_left > 0 => {
                self.plan.functions.get(name).is_some_and(|function| {
                    AttributeAnalysis { function, calls_left: self.calls_left - 1, ..self }
                        .gives_no_attribute(&function.body)
                })
            }
            _ => item.is_atomic(),
        })
    }
}
