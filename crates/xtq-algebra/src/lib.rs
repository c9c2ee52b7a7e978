//! The XML query algebra of Fernandez, Siméon and Wadler, with tree patterns, grouping and joins: its
//! expressions, its printer, its typing and its laws. This crate knows no surface syntax.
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
mod function;
mod laws;
#[doc(hidden)]
pub mod pattern;
mod print;
mod typing;

pub use function::{Function, Program};
pub use laws::{Law, Rewritten, optimize, reduce};
pub use typing::{Declared, Typed, check_paths, infer, result_types};

#[doc(hidden)]
pub use {
    analysis::VarSet,
    expr::*,
    function::{Role, Signature, Variables},
    print::quoted,
};
