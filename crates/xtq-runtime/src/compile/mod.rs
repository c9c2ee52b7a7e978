//! The compile stage: from the algebra to the code that [`crate::exec`] runs.
//!
//! It decides nothing about *what* is computed, which is the optimizer's job. It numbers functions,
//! gives variables slots in a frame, infers static types in order to drop type checks, finds the
//! `let`s that need not be lazy, fuses steps into paths, and marks tail calls.

mod calls;
mod code;
mod constructors;
mod control;
mod expr;
mod folds;
mod joins;
mod moves;
mod operators;
mod paths;
mod print;
mod slots;
mod static_type;
mod stream;
mod strictness;
mod tail_calls;
mod type_checks;

use std::cell::OnceCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::{Expr, Function, Model, Role};

use self::calls::Signature;
pub(crate) use self::calls::unknown_function;
pub(crate) use self::code::*;
pub(crate) use self::folds::{FoldCode, GroupFold};
use self::slots::Slots;
pub(crate) use self::stream::StreamCode;
use crate::Plan;

/// A compiled program. It is never changed, so any number of runs and threads can share it.
pub(crate) struct Executable {
    /// The declared functions and the globals.
    routines: Vec<Routine>,
    symbols: Symbols,
    /// The main query, over whole documents.
    pub(crate) main: Routine,
    /// The main query again, if it can run a batch at a time.
    pub(crate) stream: Option<StreamCode>,
    /// How many caches of the kind [`Cache::Worker`] the code uses.
    cache_count: u32,
}

/// A compiled function, global or query.
pub(crate) struct Routine {
    /// What it was compiled from. A run needs its patterns, its probes and its name.
    pub(crate) function: Arc<Function>,
    pub(crate) parameter_count: usize,
    /// How many slots a call takes. The parameters come first.
    pub(crate) frame_size: usize,
    pub(crate) body: Code,
    /// Whether the matches that a call makes are dropped when it ends. XTQ matches its argument,
    /// and so needs new ones each time. XQuery matches documents, and keeps them for the next call.
    pub(crate) owns_matches: bool,
    /// The query of each of [`Function::evidence_queries`].
    pub(crate) evidence_queries: Vec<Routine>,
}

/// What a caller must know of the routines.
struct Symbols {
    ids: FxHashMap<Arc<str>, RoutineId>,
    signatures: Vec<Signature>,
}

/// Compiles one function.
struct Compiler<'a> {
    plan: &'a Plan,
    symbols: &'a Symbols,
    function: &'a Function,
    is_recursive: OnceCell<bool>,
    slots: Slots,
    /// How many loops are around the expression being compiled.
    loop_depth: usize,
    /// For each aggregate that a fold computes, the slot of the results and its field there.
    folded: FxHashMap<*const Expr, (Slot, usize)>,
    /// The cache of each join so far, and the slots that it is keyed by.
    join_caches: Vec<(Cache, Vec<Slot>)>,
    cache_count: &'a mut u32,
}

impl Executable {
    pub(crate) fn new(plan: &Plan) -> Executable {
        let functions = &plan.program.functions;
        let symbols = Symbols::new(functions);
        let mut cache_count = 0;
        let mut compile = |function| Routine::new(plan, &symbols, function, &mut cache_count);
        let routines = functions.iter().map(&mut compile).collect();
        let main = compile(&plan.program.main);
        let stream = plan.stream.as_ref().ok();
        let stream = stream.map(|stream| StreamCode::new(plan, &symbols, stream, &mut cache_count));
        Executable { routines, symbols, main, stream, cache_count }
    }

    /// Compiles a function that is no part of the program, but may call the program's own.
    pub(crate) fn compile_outside(&self, plan: &Plan, function: &Function) -> Routine {
        let mut cache_count = self.cache_count;
        Routine::new(plan, &self.symbols, &Arc::new(function.clone()), &mut cache_count)
    }

    #[inline]
    pub(crate) fn routine(&self, id: RoutineId) -> &Routine {
        &self.routines[id.0 as usize]
    }

    pub(crate) fn routine_named(&self, name: &str) -> Option<&Routine> {
        self.symbols.ids.get(name).map(|&id| self.routine(id))
    }

    pub(crate) fn routine_count(&self) -> usize {
        self.routines.len()
    }
}

impl Symbols {
    fn new(functions: &[Arc<Function>]) -> Symbols {
        let numbered = (0..).map(RoutineId).zip(functions);
        Symbols {
            ids: numbered.filter_map(|(id, function)| Some((function.name.clone()?, id))).collect(),
            signatures: functions.iter().map(|function| Signature::of(function)).collect(),
        }
    }
}

impl Routine {
    pub(crate) fn name(&self) -> &str {
        self.function.name.as_deref().unwrap_or("query")
    }

    fn new(
        plan: &Plan,
        symbols: &Symbols,
        function: &Arc<Function>,
        cache_count: &mut u32,
    ) -> Routine {
        let mut compiler = Compiler::new(plan, symbols, function, cache_count);
        let body = compiler.body();
        compiler.finish(function.clone(), body)
    }
}

impl<'a> Compiler<'a> {
    fn new(
        plan: &'a Plan,
        symbols: &'a Symbols,
        function: &'a Function,
        cache_count: &'a mut u32,
    ) -> Compiler<'a> {
        Compiler {
            plan,
            symbols,
            function,
            is_recursive: OnceCell::new(),
            slots: Slots::new(function),
            loop_depth: 0,
            folded: FxHashMap::default(),
            join_caches: Vec::new(),
            cache_count,
        }
    }

    fn finish(self, function: Arc<Function>, body: Code) -> Routine {
        let evidence_queries = self.function.evidence_queries().map(|(_, search)| {
            let query = Arc::new(search.function.clone());
            Routine::new(self.plan, self.symbols, &query, self.cache_count)
        });
        Routine {
            evidence_queries: evidence_queries.collect(),
            parameter_count: function.parameters.len(),
            frame_size: self.slots.count(),
            owns_matches: function.model == Model::Content,
            function,
            body,
        }
    }

    /// Whether the function is one that other code calls, perhaps many times.
    fn is_callee(&self) -> bool {
        self.function.role == Role::Function
    }
}
