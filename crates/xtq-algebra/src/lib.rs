//! The XML query algebra of Fernandez, Siméon and Wadler, with tree patterns, grouping and joins:
//! its expressions, its printer, its typing and its laws. This crate knows no surface syntax.
//!
//! ```
//! let checked = xtq_sema::check("query /r(/a=>$a, /b=>$b) where $a = $b construct {$a}");
//! let program = xtq_lower::lower_program(&checked, xtq_lower::Target::Markup).unwrap();
//!
//! let main = xtq_algebra::optimize(program.iter().last().unwrap(), &Default::default());
//! assert!(main.laws.iter().any(|(law, _)| law.name() == "hash-join"));
//! println!("{}", main.function);
//! ```

mod analysis;
mod expr;
#[doc(hidden)]
pub mod facts;
mod function;
mod inline;
mod laws;
mod op;
mod operands;
#[doc(hidden)]
pub mod pattern;
mod print;
#[doc(hidden)]
pub mod probe;
#[doc(hidden)]
pub mod properties;
#[doc(hidden)]
pub mod step;
#[doc(hidden)]
pub mod twig;
mod typing;
#[doc(hidden)]
pub mod view;

pub use function::{Function, Program};
pub use laws::{Law, Rewritten, optimize, reduce};
pub use typing::Declared;

#[doc(hidden)]
pub use {
    analysis::VarSet,
    expr::{Constant, Expr, Var},
    function::{Model, Role, Signature, Variables},
    inline::inline,
    op::*,
    operands::{Evaluation, Operand, OperandRole},
    print::quoted,
    typing::{Typed, check_paths, infer, result_types},
};
