//! Lowers checked XTQ to the algebra, without ever building its rows.

mod calls;
mod compare;
mod conditions;
mod data;
mod expr;
pub(crate) mod fields;
mod not_a_table;
mod order;
mod parts;
pub(crate) mod pattern;
mod probes;
mod rows;
mod scope;
mod sets;
mod shows;
mod table;

use std::collections::BTreeMap;
use std::sync::Arc;

use xtq_algebra::pattern::Patterns;
use xtq_algebra::{Expr, Function, Op, Program, Role, Var, Variables};
use xtq_diagnostics::Diagnostic;
use xtq_functions::Aggregate;
use xtq_sema::xtq::hir::{ExprKind, Signature, Statement};
use xtq_sema::xtq::levels::{Level, LevelId, LevelKind, LevelSet, Levels};

use self::pattern::level_id;
use self::scope::{RowContext, Scope};
use crate::{MAX_VARIABLES, Target};

/// Lowers one declaration. The spans of the result, and of an error, are in the statement's own
/// terms.
#[doc(hidden)]
pub fn lower(statement: &Statement, target: Target) -> Result<Function, Diagnostic> {
    let mut lowerer = Lowerer::new(&statement.levels);
    let mut scope = Scope::default();
    scope.extend(&lowerer.surviving(statement));
    let place = RowContext { scope, ranged: Some(LevelSet::new()), ..RowContext::default() };
    let construct = &statement.construct;
    let parameter = statement.signature.as_ref().map(|_| lowerer.variables.fresh("argument"));
    let body = match (&statement.signature, target) {
        (Some(signature), _) => lowerer.function_body(place, statement, signature),
        (None, Target::Markup) => lowerer.value(&place, construct),
        (None, Target::Data) => lowerer.data(&place, construct),
        (None, Target::Lines) => lowerer.lines(&place, construct),
        (None, Target::Table) => lowerer.table(&place, construct)?,
    };
    if lowerer.is_exhausted() {
        return Err(Diagnostic::error("too-complex", "this statement needs too many loops")
            .label(statement.condition.as_ref().unwrap_or(construct).span, "here")
            .help("move some of its stages or joins into a declared function"));
    }
    let matched =
        parameter.map_or_else(Expr::null, Expr::variable).under(Op::Match(level_id(lowerer.root)));
    let name = statement.signature.as_ref().map(|signature| signature.name.as_str().into());
    let role = if parameter.is_some() { Role::Function } else { Role::Main };
    let mut function = Function {
        parameters: parameter.into_iter().collect(),
        patterns: lowerer.patterns,
        ..Function::new(
            name,
            role,
            Expr::bind(lowerer.whole_match, matched, body),
            lowerer.variables,
        )
    };
    probes::attach(&mut function, statement, target);
    Ok(function)
}

/// Lowers a whole program. `None` if it has errors, or cannot be given the target's shape.
pub fn lower_program(checked: &xtq_sema::CheckedProgram, target: Target) -> Option<Program> {
    checked.main()?;
    let lowered = checked
        .items
        .iter()
        .map(|(_, item)| lower(item.statement.as_ref()?, target).ok().map(Arc::new));
    let mut functions = lowered.collect::<Option<Vec<_>>>()?;
    let main = functions.pop()?;
    Some(Program::new(functions, main))
}

pub(crate) struct Lowerer<'a> {
    /// The statement's levels, and `root` to hold those that have no enclosing level there.
    levels: Levels,
    root: LevelId,
    patterns: Patterns,
    /// The match of `root`, or nothing if the pattern gives no row.
    whole_match: Var,
    variables: Variables,
    calls: BTreeMap<LevelId, Vec<calls::Call<'a>>>,
}

impl<'a> Lowerer<'a> {
    fn new(levels: &Levels) -> Lowerer<'a> {
        let root = LevelId(levels.levels.len());
        let mut levels = levels.clone();
        levels.levels.iter_mut().for_each(|level| level.enclosing = level.enclosing.or(Some(root)));
        levels.levels.push(Level {
            below: levels.root.clone(),
            ..Level::new(LevelKind::Input, Default::default())
        });
        let mut variables = Variables::default();
        let patterns = pattern::patterns(&levels, root);
        let whole_match = variables.fresh("matches");
        Lowerer { levels, root, patterns, whole_match, variables, calls: BTreeMap::new() }
    }

    fn is_exhausted(&self) -> bool {
        self.variables.count() > MAX_VARIABLES
    }

    fn level_variable(&mut self, level: LevelId) -> Var {
        self.variables.fresh(&self.patterns[level_id(level)].name)
    }

    /// With no surviving row a function builds nothing.
    fn function_body(
        &mut self,
        place: RowContext<'a>,
        statement: &'a Statement,
        signature: &Signature,
    ) -> Expr {
        let built = match statement.construct.kind {
            // Each side asks for a row of its own.
            ExprKind::Union(_) => self.value(&place, &statement.construct),
            _ => {
                let order = self.loop_order(
                    &place.scope,
                    self.singles(&place.scope).into_iter().chain([self.root]),
                );
                let build = &mut |this: &mut Self, scope| {
                    this.value(&place.with(scope), &statement.construct)
                };
                self.rows(place.scope.clone(), &order, &[], build)
                    .under(Op::Aggregate(Aggregate::Head))
            }
        };
        built.under(Op::Return { as_set: signature.returns_set() })
    }
}
