//! Checked XQuery: every name is resolved, and every abbreviation spelled out.
//!
//! Spans count the declaration's tokens, so comments and layout change nothing here.

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Atomic, Axis, Calculation, CastTarget, Collation, Combination, Function, NamePattern,
    NodeRelation, NodeTest, OrderSpec, SequenceType, Statics,
};
use xtq_value::{Comparison, Name, with_stack};

/// The key of the context item's declaration.
pub const CONTEXT_ITEM: &str = ".";

/// The main query, or a function, a variable or the context item of any module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    /// `None` for the main query. The others are unique in their program: `local:f#2`, `$x`, `.`.
    pub key: Option<Arc<str>>,
    pub kind: DeclarationKind,
    /// The name of each [`Local`], without the `$`.
    pub locals: Vec<String>,
    pub statics: Arc<Statics>,
    /// Whether the program has a declaration with the key [`CONTEXT_ITEM`].
    pub declares_context: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DeclarationKind {
    Main(Expr),
    Function {
        parameters: Vec<Binding>,
        result: Option<SequenceType>,
        body: Expr,
    },
    Variable {
        stated: Option<SequenceType>,
        /// The name that callers give it by: `x`, or `Q{uri}x`.
        external: Option<Arc<str>>,
        value: Option<Expr>,
    },
    ContextItem {
        stated: Option<SequenceType>,
        is_external: bool,
        value: Option<Expr>,
    },
}

/// A variable of one declaration. Each is bound in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub local: Local,
    pub stated: Option<SequenceType>,
    pub span: Span,
}

/// A chain of operators is as deep as it is long, so copying, comparing and dropping grow the
/// stack.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub(super) fn into_kind(mut self) -> ExprKind {
        std::mem::replace(&mut self.kind, ExprKind::ContextItem)
    }
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        with_stack(|| Expr { kind: self.kind.clone(), span: self.span })
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.span == other.span && with_stack(|| self.kind == other.kind)
    }
}

impl Eq for Expr {}

impl Drop for Expr {
    fn drop(&mut self) {
        with_stack(|| self.kind = ExprKind::ContextItem);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Literal(Atomic),
    Local(Local),
    /// A declared variable, by its key.
    Global(Arc<str>),
    /// A variable that the caller gives and the query does not declare.
    External(Arc<str>),
    /// `.`. Within a path, a predicate or `!`, it is the focus. Elsewhere it is absent in a
    /// function, and in any other declaration it is the input or the declared context item.
    ContextItem,
    Position,
    Last,
    /// A leading slash.
    Root,
    Sequence(Vec<Expr>),
    Range(Box<Expr>, Box<Expr>),
    Calculate(Calculation, Box<Expr>, Box<Expr>),
    Unary {
        negates: bool,
        operand: Box<Expr>,
    },
    CompareValues(Comparison, Box<Expr>, Box<Expr>),
    CompareGenerally(Comparison, Box<Expr>, Box<Expr>, Arc<Statics>),
    Relate(NodeRelation, Box<Expr>, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Combine(Combination, Box<Expr>, Box<Expr>),
    /// Nested to the left, with `//` spelled out.
    Path(Box<Expr>, Box<Expr>),
    Step {
        axis: Axis,
        test: NodeTest,
        predicates: Vec<Expr>,
    },
    Filter(Box<Expr>, Box<Expr>),
    Map(Box<Expr>, Box<Expr>),
    /// Arguments that default to the focus are appended. `||`, `=>` and string constructors are
    /// calls too.
    Call(Function, Vec<Expr>, Arc<Statics>),
    CallDeclared(Arc<str>, Vec<Expr>),
    /// A call of the function that a [`Clause::LetFunction`] binds.
    CallInline(Local, Vec<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Flwor(Vec<Clause>, Box<Expr>),
    Quantified {
        every: bool,
        bindings: Vec<(Binding, Expr)>,
        test: Box<Expr>,
    },
    Switch {
        subject: Box<Expr>,
        cases: Vec<(Vec<Expr>, Expr)>,
        default: Box<Expr>,
    },
    Typeswitch {
        subject: Box<Expr>,
        cases: Vec<TypeCase>,
    },
    Try {
        body: Box<Expr>,
        catches: Vec<Catch>,
    },
    InstanceOf(Box<Expr>, SequenceType),
    Treat(Box<Expr>, SequenceType),
    /// `cast as`, a constructor function, or with `only_asks`, `castable as`.
    Cast {
        operand: Box<Expr>,
        target: CastTarget,
        allows_empty: bool,
        only_asks: bool,
        statics: Arc<Statics>,
    },
    /// A part is one enclosed expression, one nested constructor or a `TextPart`. The attributes of
    /// a direct element come first.
    Element {
        name: NodeName,
        /// Each a prefix and a namespace, with no local part.
        declared: Vec<Name>,
        parts: Vec<Expr>,
        /// Written straight in a direct element, with no braces. It becomes a child without being
        /// copied.
        is_nested: bool,
    },
    /// Literal text in a direct constructor. Boundary space is gone.
    TextPart(Arc<str>),
    Attribute {
        name: NodeName,
        parts: Vec<Expr>,
    },
    Document(Box<Expr>),
    Text(Box<Expr>),
    Comment(Box<Expr>),
    Instruction {
        target: Box<Expr>,
        content: Box<Expr>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NodeName {
    /// A constant name, which is known to be legal for this kind of node.
    Fixed(Name),
    Computed(Box<Expr>, Arc<Statics>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeCase {
    /// Empty for the default, which is the last case.
    pub types: Vec<SequenceType>,
    pub local: Option<Local>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Catch {
    pub codes: Vec<NamePattern>,
    /// In the order of [`Catch::VARIABLES`].
    pub locals: [Local; 7],
    pub body: Expr,
}

impl Catch {
    /// The local names, in the `err` namespace, of the variables that describe the error.
    pub const VARIABLES: [&str; 7] =
        ["code", "description", "value", "module", "line-number", "column-number", "additional"];
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "a query has few clauses")]
pub enum Clause {
    For {
        binding: Binding,
        position: Option<Local>,
        allows_empty: bool,
        source: Expr,
    },
    Let(Binding, Expr),
    /// `let $f := function(…) {…}`, whose variable is only ever called.
    LetFunction {
        local: Local,
        parameters: Vec<Binding>,
        result: Option<SequenceType>,
        body: Expr,
    },
    Where(Expr),
    Count(Local),
    OrderBy(Vec<(Expr, OrderSpec)>),
    /// `group by $k := e` is a `Let` before it. After it, each local of this FLWOR stands for its
    /// regrouped value.
    GroupBy(Vec<(Local, Collation)>),
    Window {
        binding: Binding,
        is_sliding: bool,
        only_end: bool,
        source: Expr,
        start: Boundary,
        end: Option<Boundary>,
    },
}

/// The `start` or the `end` of a window.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Boundary {
    pub current: Option<Local>,
    pub position: Option<Local>,
    pub previous: Option<Local>,
    pub next: Option<Local>,
    pub test: Expr,
}
