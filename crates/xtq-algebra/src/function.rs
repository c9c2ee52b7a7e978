//! Functions and programs.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_diagnostics::Span;
use xtq_types::Type;
use xtq_value::with_stack;

use crate::pattern::Patterns;
use crate::probe::Probe;
use crate::{Declared, Expr, Op, Var};

/// A main query and the functions that it may call. `Display` prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    #[doc(hidden)]
    pub functions: Vec<Arc<Function>>,
    #[doc(hidden)]
    pub main: Arc<Function>,
    #[doc(hidden)]
    pub declared: Declared,
}

/// What a function is to its program.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Function,
    Global,
    /// The one query of its program.
    Main,
    /// One of any number of queries, which a driver calls in turn.
    Query,
    Driver,
}

/// How a function sees documents.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// As elements, attributes and text, in one forest of all the inputs. A pattern is matched
    /// whole.
    Content,
    /// As XPath does, with comments and namespaces, an input at a time. A level is matched when
    /// first asked for.
    Xdm,
}

/// A span from [`Function::inlined`] holds the number of its function in the bits from this one up.
pub(crate) const ORIGIN_BIT: u32 = 22;

/// Types that the typing rules enforce.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
}

/// A declared function or a main query: the unit that is lowered and optimized. `Display` prints
/// it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// `None` for the main query.
    #[doc(hidden)]
    pub name: Option<Arc<str>>,
    #[doc(hidden)]
    pub role: Role,
    #[doc(hidden)]
    pub signature: Option<Signature>,
    #[doc(hidden)]
    pub parameters: Vec<Var>,
    #[doc(hidden)]
    pub body: Expr,
    #[doc(hidden)]
    pub patterns: Patterns,
    #[doc(hidden)]
    pub variables: Variables,
    #[doc(hidden)]
    pub model: Model,
    /// The functions whose bodies were copied into this one.
    #[doc(hidden)]
    pub inlined: Vec<Arc<str>>,
    /// The checks that run beside it, to warn of doubtful results.
    #[doc(hidden)]
    pub probes: Arc<[Probe]>,
}

impl Program {
    /// A program of these parts.
    pub fn new(functions: Vec<Arc<Function>>, main: Arc<Function>) -> Program {
        Program { functions, main, declared: Declared::default() }
    }

    /// A program that runs the queries among `items` in turn. With `as_sets`, each gives one set.
    #[doc(hidden)]
    pub fn of_items(items: Vec<Arc<Function>>, declared: Declared, as_sets: bool) -> Program {
        let names = items
            .iter()
            .filter(|item| item.role == Role::Query)
            .filter_map(|query| query.name.clone());
        let calls = names
            .map(|name| Expr::new(Op::Call(name), []))
            .map(|call| if as_sets { call.under(Op::Set) } else { call });
        let driver = Function::new(None, Role::Driver, Expr::sequence(calls), Variables::default());
        Program { functions: items, main: Arc::new(driver), declared }
    }

    pub(crate) fn queries(&self) -> impl Iterator<Item = &Arc<Function>> {
        self.iter().filter(|function| function.is_query())
    }

    /// Makes each query give the text of its value and of its type, which is the next of these.
    #[doc(hidden)]
    pub fn show_answers(&mut self, types: Vec<Type>) {
        let queries = self
            .functions
            .iter_mut()
            .chain([&mut self.main])
            .filter(|function| function.is_query());
        for (query, result) in queries.zip(types) {
            let query = Arc::make_mut(query);
            query.body = query.body.take().under(Op::Answer(result));
        }
    }

    /// Drops the functions that the main query never calls, directly or not.
    #[doc(hidden)]
    pub fn drop_uncalled(&mut self) {
        let called = self.main.body.callees(&self.functions);
        self.functions
            .retain(|function| function.name.as_ref().is_some_and(|name| called.contains(name)));
    }

    /// The declared functions, then the main query.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Function>> {
        self.functions.iter().chain([&self.main])
    }
}

/// The variables of one function, each with a name for the printer.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Variables {
    names: Vec<String>,
}

impl Variables {
    pub fn fresh(&mut self, name: &str) -> Var {
        self.names.push(name.to_owned());
        Var(self.names.len() as u32 - 1)
    }

    pub fn name(&self, var: Var) -> &str {
        &self.names[var.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// The same expression with binders of its own, so that it can stand beside the original.
    pub fn copy(&mut self, expr: &Expr) -> Expr {
        let mut copy = expr.clone();
        copy.rename(&mut FxHashMap::default(), &mut |var| {
            let name = self.name(var).to_owned();
            self.fresh(&name)
        });
        copy
    }
}

impl Function {
    /// A function with no parameters, no signature and no patterns.
    #[doc(hidden)]
    pub fn new(name: Option<Arc<str>>, role: Role, body: Expr, variables: Variables) -> Function {
        Function {
            name,
            role,
            signature: None,
            parameters: Vec::new(),
            body,
            patterns: Patterns::default(),
            variables,
            model: Model::Content,
            inlined: Vec::new(),
            probes: Arc::default(),
        }
    }

    /// The function that a span of this one was written in, and the span there.
    #[doc(hidden)]
    pub fn origin(&self, span: Span) -> (Option<&str>, Span) {
        let within = |at: u32| at & ((1 << ORIGIN_BIT) - 1);
        match (span.start >> ORIGIN_BIT)
            .checked_sub(1)
            .and_then(|number| self.inlined.get(number as usize))
        {
            Some(name) => (Some(name), Span::new(within(span.start), within(span.end))),
            None => (self.name.as_deref(), span),
        }
    }

    fn is_query(&self) -> bool {
        matches!(self.role, Role::Main | Role::Query)
    }

    /// Whether it must pass the typing rules.
    pub(crate) fn is_typed(&self) -> bool {
        self.signature.is_some() || self.role == Role::Query
    }

    /// Numbers the variables anew, without those that rewriting has dropped: each takes room in
    /// every call.
    pub(crate) fn renumber(&mut self) {
        let old = std::mem::take(&mut self.variables);
        let mut renamed = FxHashMap::default();
        let mut fresh = |var| self.variables.fresh(old.name(var));
        for parameter in &mut self.parameters {
            *parameter = *renamed.entry(*parameter).or_insert(fresh(*parameter));
        }
        self.body.rename(&mut renamed, &mut fresh);
    }
}

impl Expr {
    /// Gives each binder a `fresh` variable, and makes the reads follow `renamed`.
    pub(crate) fn rename(
        &mut self,
        renamed: &mut FxHashMap<Var, Var>,
        fresh: &mut dyn FnMut(Var) -> Var,
    ) {
        let (_, declared) = self.op.declared_operands();
        let (bound, read): (Vec<&mut Var>, &mut [Var]) = match &mut self.op {
            Op::Variable(var) | Op::Recheck(var) => (vec![], std::slice::from_mut(var)),
            Op::Let(var)
            | Op::TypedLet(var, _)
            | Op::For(var)
            | Op::Windows { bounds: var, .. }
            | Op::Try(var, _) => (vec![var], &mut []),
            Op::Case(_, one, other) | Op::Group { item: one, group: other } => {
                (vec![one, other], &mut [])
            }
            Op::Lookup(lookup) | Op::CountRelated(lookup) => {
                (vec![&mut lookup.item, &mut lookup.cache], &mut lookup.reads)
            }
            Op::Facts(crate::facts::FactOp::Fixpoint(fixpoint)) => {
                (vec![&mut fixpoint.round], &mut [])
            }
            Op::Invariant { cache, reads } => (vec![cache], reads),
            _ => (vec![], &mut []),
        };
        debug_assert!(
            declared.iter().flatten().all(|var| bound.iter().any(|renamed| *renamed == var)),
            "a variable that the table of properties declares is not renamed"
        );
        for var in read {
            *var = *renamed.get(var).unwrap_or(var);
        }
        for var in bound {
            let new = fresh(*var);
            renamed.insert(std::mem::replace(var, new), new);
        }
        with_stack(|| self.args.iter_mut().for_each(|arg| arg.rename(renamed, fresh)));
    }
}
