//! The type of each expression.
//!
//! The algebra's own programs must pass these rules. For other languages the same rules only
//! describe the result, and their complaints are dropped.

mod core_rules;
mod matches;
mod nested;
mod xdm;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_diagnostics::{Diagnostic, Span};
use xtq_types::{Definitions, Schema, Type};
use xtq_value::with_stack;

use self::matches::Reached;
pub use self::matches::check_paths;
use crate::{Expr, Function, Op, Program, Signature, Var};

/// After this many expressions, a loop's body is typed once for all unit types together. Loops
/// inside loops would otherwise take exponential time.
const PRECISE_STEPS: usize = 200_000;

/// What the functions of a program know of one another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Declared {
    #[doc(hidden)]
    pub definitions: Definitions,
    /// Of functions and of globals, by [`Function::name`].
    #[doc(hidden)]
    pub signatures: BTreeMap<Arc<str>, Signature>,
}

/// What typing finds in one function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Typed {
    /// The type of its body.
    pub result: Type,
    /// Each breach of the rules, as a `type-mismatch`.
    pub errors: Vec<Diagnostic>,
}

/// What holds every time that a binder is typed, for the laws that need types.
#[derive(Default)]
pub(crate) struct TypeFacts {
    /// By its variable: whether a loop's source is exactly one item.
    pub(crate) is_single: FxHashMap<Var, bool>,
    /// By its variable: whether a branch of a `case` can be taken.
    pub(crate) is_reachable: FxHashMap<Var, bool>,
}

struct Typer<'a> {
    declared: &'a Declared,
    function: &'a Function,
    reached: Reached,
    variables: FxHashMap<Var, Type>,
    errors: Vec<Diagnostic>,
    facts: TypeFacts,
    steps: usize,
}

/// Types a function, and checks it against its signature.
pub fn infer(function: &Function, declared: &Declared) -> Typed {
    let (result, typer) = run(function, declared, None);
    Typed { result, errors: typer.errors }
}

pub(crate) fn facts(function: &Function, declared: &Declared) -> TypeFacts {
    run(function, declared, None).1.facts
}

/// The type of what each query of a program writes. With a schema, the inputs are taken to fit it.
pub fn result_types(program: &Program, schema: Option<&Schema>) -> Vec<Type> {
    let mut declared = program.declared.clone();
    if let Some(schema) = schema.filter(|_| declared == Declared::default()) {
        declared.definitions = schema.definitions.clone();
    }
    // A function with no enforced signature gives what its body does for any argument.
    for function in program.functions.iter().filter(|function| function.signature.is_none()) {
        let signature =
            Signature { parameters: Vec::new(), result: run(function, &declared, schema).0 };
        declared.signatures.extend(function.name.clone().map(|name| (name, signature)));
    }
    let written = program.queries().map(|query| {
        let (result, typer) = run(query, &declared, schema);
        typer.as_written(&result)
    });
    written.collect()
}

fn run<'a>(
    function: &'a Function,
    declared: &'a Declared,
    schema: Option<&Schema>,
) -> (Type, Typer<'a>) {
    let stated = function.signature.iter().flat_map(|signature| &signature.parameters);
    let mut typer = Typer {
        declared,
        function,
        reached: Reached::of(function, schema),
        variables: function.parameters.iter().copied().zip(stated.cloned()).collect(),
        errors: Vec::new(),
        facts: TypeFacts::default(),
        steps: 0,
    };
    let result = typer.infer(&function.body);
    if let Some(signature) = &function.signature {
        typer.expect(&result, &signature.result, function.body.span);
    }
    (result, typer)
}

impl<'a> Typer<'a> {
    fn types(&self) -> &'a Definitions {
        &self.declared.definitions
    }

    fn infer(&mut self, expr: &Expr) -> Type {
        self.steps += 1;
        with_stack(|| match &expr.op {
            Op::Variable(var) => self.variables.get(var).cloned().unwrap_or_else(nested::any),
            _ => self
                .infer_xdm(expr)
                .or_else(|| self.infer_core(expr))
                .unwrap_or_else(|| self.infer_nested(expr)),
        })
    }

    fn infer_with(&mut self, var: Var, bound: Type, body: &Expr) -> Type {
        let outer = self.variables.insert(var, bound);
        let result = self.infer(body);
        if let Some(outer) = outer {
            self.variables.insert(var, outer);
        }
        result
    }

    /// A loop keeps the regular structure of its source, with the body's type in place of each unit
    /// type.
    fn infer_loop(&mut self, var: Var, source: &Type, body: &Expr) -> Type {
        let types = self.types();
        if self.steps < PRECISE_STEPS && body.mentions(var) {
            return types.map_units(source, |unit| self.infer_with(var, unit.clone(), body));
        }
        let each = self.infer_with(var, Type::choice(types.units(source)), body);
        types.map_units(source, |_| each.clone())
    }

    /// A body that is typed for several unit types reports each place once.
    fn report(&mut self, error: Diagnostic) {
        if self.errors.iter().all(|known| known.span() != error.span()) {
            self.errors.push(error);
        }
    }

    fn expect(&mut self, found: &Type, wanted: &Type, span: Span) {
        let error = match self.types().counter_example(found, wanted) {
            Ok(None) => return,
            Ok(Some(example)) if *wanted == Type::none() => Diagnostic::error(
                "type-mismatch",
                format!("`{example}` is possible here, but nothing takes it"),
            )
            .label(span, format!("`{found}` is left over"))
            .help("give a `case` a branch for it, or a last branch with a bare variable"),
            Ok(Some(example)) => {
                Diagnostic::error("type-mismatch", format!("expected `{wanted}`, found `{found}`"))
                    .label(span, format!("this can be `{example}`, which is no `{wanted}`"))
            }
            Err(error) => Diagnostic::error("too-complex", error.to_string())
                .label(span, "while checking this"),
        };
        self.report(error);
    }

    /// `what` names the operator that needs exactly one item.
    fn expect_single(&mut self, found: &Type, what: &str, span: Span) {
        if self.types().is_single(found) {
            return;
        }
        let example = self.types().counter_example(found, &Type::choice(self.types().units(found)));
        let label = example
            .ok()
            .flatten()
            .map_or("this may be none or several".to_owned(), |it| format!("this can be `{it}`"));
        let error = Diagnostic::error(
            "type-mismatch",
            format!("{what} needs exactly one item, found `{found}`"),
        );
        self.report(error.label(span, label).help("take the items one at a time, with `for`"));
    }
}
