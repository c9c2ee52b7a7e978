//! Laws that put XQuery in the core's own terms, where the other laws and the planner can see
//! through it.

use xtq_functions::Aggregate;
use xtq_functions::xdm::{Collation, Operator, TotalKind};
use xtq_value::{Comparison, Number, with_stack};

use super::monad::reads;
use super::{Law, Rewriter};
use crate::{Constant, Expr, Op, Var};

const INTRINSIC: Law =
    Law::ours("intrinsic", "a function that the algebra has an operator for is that operator");
const EXISTENCE: Law =
    Law::ours("existence", "whether a count is above zero is whether there is an item");
const INLINE_LET: Law =
    Law::ours("inline-let", "a let that is read once, or is only a name, is its value");

pub(super) fn apply(_: &mut Rewriter, expr: &mut Expr) -> Option<Law> {
    let span = expr.span;
    let (law, simpler) = match (&expr.op, expr.args.as_mut_slice()) {
        // Whether a query names its input decides how often it runs.
        (Op::Let(var), [value, body])
            if !body.mentions(*var) && value.contains(&|op| *op == Op::Input) =>
        {
            return None;
        }
        (Op::Let(var), [value, body]) if is_a_name(value) || reads(body, *var) <= 1 => {
            body.replace(*var, value);
            *expr = body.take();
            return Some(INLINE_LET);
        }
        (Op::Apply(Operator::Truth), [test]) if test.is_single() && test.is_test() => {
            (INTRINSIC, test.take())
        }
        (Op::Apply(Operator::Call(function, statics)), arguments) => {
            (INTRINSIC, intrinsic(function.name(), statics.collation, arguments)?)
        }
        (
            Op::Apply(
                Operator::CompareGenerally(operator, _) | Operator::CompareValues(operator, _),
            ),
            [count, bound],
        ) if count.op == Op::Aggregate(Aggregate::Count) => {
            let exists = asks_existence(*operator, bound)?;
            let found = count.operand_mut().take().exists();
            (EXISTENCE, if exists { found } else { found.negated() })
        }
        (Op::Aggregate(aggregate), [items]) if aggregate.ignores_values() => {
            return forget_items(items, &mut Vec::new()).then_some(super::unread::UNREAD_ITEMS);
        }
        _ => return None,
    };
    *expr = simpler.at(span);
    Some(law)
}

fn is_a_name(value: &Expr) -> bool {
    matches!(value.op, Op::Constant(_) | Op::Variable(_) | Op::Input)
        || value.operator() == Some(&Operator::Root) && value.operand().op == Op::Input
}

fn intrinsic(name: &str, collation: Collation, arguments: &mut [Expr]) -> Option<Expr> {
    let total = |kind| Op::Aggregate(Aggregate::Typed(kind));
    let [items] = arguments else {
        return match (name, arguments) {
            ("fn:true" | "fn:false", _) => Some(Expr::truth(name == "fn:true")),
            ("fn:subsequence", [items, first, length]) => {
                let skip = small_integer(first)?.checked_sub(1)?;
                let take = small_integer(length)?;
                Some(items.take().under(Op::Slice { skip, take: Some(take) }))
            }
            _ => None,
        };
    };
    let op = match name {
        "fn:boolean" => return Some(items.take().into_test()),
        "fn:not" => return Some(items.take().into_test().negated()),
        "fn:exists" => return Some(items.take().exists()),
        "fn:unordered" => return Some(items.take()),
        "fn:empty" => Op::Aggregate(Aggregate::Empty),
        "fn:count" => Op::Aggregate(Aggregate::Count),
        "fn:head" => Op::Slice { skip: 0, take: Some(1) },
        "fn:sum" => total(TotalKind::Sum),
        "fn:avg" => total(TotalKind::Avg),
        "fn:min" if collation == Collation::Codepoint => total(TotalKind::Min),
        "fn:max" if collation == Collation::Codepoint => total(TotalKind::Max),
        _ => return None,
    };
    Some(items.take().under(op))
}

fn small_integer(constant: &Expr) -> Option<usize> {
    let Op::Constant(Constant::Number(number)) = &constant.op else { return None };
    number.to_string().parse::<u32>().ok().map(|number| number as usize)
}

/// `Some(true)` if `count(e) operator bound` means `exists(e)`, and `Some(false)` for `empty(e)`.
fn asks_existence(operator: Comparison, bound: &Expr) -> Option<bool> {
    use Comparison::*;
    let Op::Constant(Constant::Number(bound)) = &bound.op else { return None };
    match (operator, *bound == Number::ZERO, *bound == Number::from(1_i64)) {
        (Greater | NotEqual, true, _) | (GreaterOrEqual, _, true) => Some(true),
        (Equal | LessOrEqual, true, _) | (Less, _, true) => Some(false),
        _ => None,
    }
}

/// Where only the number of items matters, replaces a loop's variable by a constant: it is always
/// exactly one item. Returns whether anything changed.
fn forget_items(items: &mut Expr, loop_variables: &mut Vec<Var>) -> bool {
    match items.op {
        Op::Variable(var) if loop_variables.contains(&var) => {
            *items = Expr::unit();
            return true;
        }
        Op::For(var) => loop_variables.push(var),
        _ => {}
    }
    items
        .tails_mut()
        .fold(false, |changed, tail| with_stack(|| forget_items(tail, loop_variables)) | changed)
}
