//! Whether a program can tell that a computed URL names one of its inputs.
//!
//! `//item/doc(@href)` may open the input itself. Reading the input whole for that reason alone
//! would cost most such queries their streaming. It only matters if nodes of that document are
//! compared with those of another, or are put in order with them.

use rustc_hash::FxHashMap;
use xtq_algebra::pattern::Source;
use xtq_algebra::{Constant, Expr, Function, Model, Op, Semantics, Var};
use xtq_functions::xdm::Operator;
use xtq_value::with_stack;

/// The documents that an expression's nodes may be in.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// It gives no nodes.
    Nothing,
    /// Inputs, documents that the query names outright, and constructed trees.
    Known,
    /// One document with a computed URL. The number tells it from other such documents.
    Computed(usize),
    /// Any, but each item is in one.
    Several,
    /// Any, even within one item, which may be a tuple.
    Unknown,
}

impl Origin {
    fn or(self, other: Origin) -> Origin {
        match (self, other) {
            (Origin::Nothing, only) | (only, Origin::Nothing) => only,
            (Origin::Unknown, _) | (_, Origin::Unknown) => Origin::Unknown,
            _ if self == other => self,
            _ => Origin::Several,
        }
    }
}

/// What a call of `doc`, `collection` or their kin reads.
pub(super) enum Opened {
    Named(Source),
    ComputedDocument,
    ComputedCollection,
}

impl Opened {
    pub(super) fn by(expr: &Expr) -> Option<Opened> {
        let operator = expr.operator().filter(|operator| operator.opens_documents())?;
        let Operator::Call(function, statics) = operator else { return None };
        let url = match expr.args.as_slice() {
            [Expr { op: Op::Constant(Constant::Text(url)), .. }] => statics.locate(url).ok(),
            _ => None,
        };
        Some(match (function.name().ends_with("collection"), url) {
            (true, Some(url)) => Opened::Named(Source::Collection(Some(url.into()))),
            (true, None) if expr.args.iter().all(Expr::is_nothing) => {
                Opened::Named(Source::Collection(None))
            }
            (true, None) => Opened::ComputedCollection,
            (false, Some(url)) => Opened::Named(Source::Url(url.into())),
            (false, None) => Opened::ComputedDocument,
        })
    }
}

/// Whether the function may compare or order the nodes of a computed URL with those of another
/// document.
pub(super) fn relates_computed_documents(function: &Function) -> bool {
    let mut analysis = Analysis::default();
    analysis.origin(&function.body);
    analysis.relates
}

#[derive(Default)]
struct Analysis {
    variables: FxHashMap<Var, Origin>,
    /// How many numbers [`Origin::Computed`] has been given.
    computed: usize,
    relates: bool,
}

impl Analysis {
    fn origin(&mut self, expr: &Expr) -> Origin {
        let mut arguments = Vec::new();
        let mut input = None;
        let mut before_loop = usize::MAX;
        for (role, argument) in expr.operands() {
            if role.repeats() {
                before_loop = before_loop.min(self.computed);
            }
            if let (Some(var), Some(input)) = (role.binds, input) {
                let bound = self.bound_by(&expr.op, input);
                self.variables.insert(var, bound);
            }
            let origin = with_stack(|| self.origin(argument));
            input.get_or_insert(origin);
            arguments.push(origin);
        }
        match self.result(expr, &arguments) {
            // Each round of the loop may have had a document of its own.
            Origin::Computed(number) if number > before_loop => Origin::Several,
            origin => origin,
        }
    }

    fn bound_by(&mut self, op: &Op, source: Origin) -> Origin {
        match op {
            Op::For(_) | Op::Lookup(_) | Op::CountRelated(_) if source == Origin::Several => {
                self.fresh()
            }
            Op::Try(..) => Origin::Unknown,
            _ => source,
        }
    }

    fn result(&mut self, expr: &Expr, arguments: &[Origin]) -> Origin {
        let all = arguments.iter().copied().fold(Origin::Nothing, Origin::or);
        self.relates |=
            goes_by_identity(&expr.op) && matches!(all, Origin::Several | Origin::Unknown);
        match (Opened::by(expr), &expr.op) {
            (_, Op::Apply(operator)) if operator.is_test() => Origin::Nothing,
            (Some(Opened::Named(_)), _) => Origin::Known,
            (Some(Opened::ComputedDocument), _) => self.fresh(),
            (Some(Opened::ComputedCollection), _) => Origin::Several,
            (_, Op::Variable(var)) => self.variables.get(var).copied().unwrap_or(Origin::Unknown),
            (_, Op::Call(_) | Op::Global(_)) => Origin::Unknown,
            (_, Op::Input | Op::Match(_) | Op::NewElement { .. } | Op::NewDocument(_)) => {
                Origin::Known
            }
            (_, Op::External(_, Semantics::XPath)) => all.or(Origin::Known),
            (_, Op::Tuple | Op::Row | Op::Set) if all == Origin::Several => Origin::Unknown,
            (_, Op::Lookup(_)) if let [source, ..] = arguments => *source,
            _ if expr.has_tails() => {
                let tails = expr.op.roles().zip(arguments).filter(|(role, _)| role.is_tail);
                tails.map(|(_, &origin)| origin).fold(Origin::Nothing, Origin::or)
            }
            _ => all,
        }
    }

    fn fresh(&mut self) -> Origin {
        self.computed += 1;
        Origin::Computed(self.computed)
    }
}

/// Whether the operator's result depends on which nodes are the same, or on their order.
fn goes_by_identity(op: &Op) -> bool {
    match op {
        Op::InOrder
        | Op::Path(Model::Xdm, _)
        | Op::Apply(Operator::Relate(_) | Operator::Combine(_)) => true,
        Op::Apply(operator) => {
            matches!(operator.function_name(), Some("fn:innermost" | "fn:outermost"))
        }
        _ => false,
    }
}
