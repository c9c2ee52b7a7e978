//! Names, the static context and the static errors of XQuery.
//!
//! `header` says which modules a text imports, `link` reads the prologs of a query and of its
//! libraries, and [`check_item`] checks one declaration. Nothing here reads a file.
//!
//! ```
//! use xtq_sema::xquery::{check_item, link};
//!
//! let parse = xtq_syntax::xquery::parse("declare variable $rate := 2; $rat * 3");
//! let modules = link(&[(&parse, &Default::default())], &Default::default(), &[]);
//! let main = modules[0].items.last().unwrap();
//! let checked = check_item(None, &main.syntax, &modules[0].environment);
//! assert_eq!(checked.diagnostics[0].helps(), ["did you mean `$rate`?"]);
//! ```

mod environment;
mod header;
pub mod hir;
mod link;
mod names;
pub(crate) mod outline;
mod prolog;
mod resolve;

pub use self::environment::{Environment, ExternalContext};
pub use self::header::{Header, Import, header};
pub use self::link::{Item, Module, link};
pub use self::resolve::{Checked, check_item, constructor_functions};
