//! Spans, diagnostics and their rendering. This crate knows no language.
//!
//! ```
//! use xtq_diagnostics::{Diagnostic, Span};
//!
//! let diagnostic = Diagnostic::error("unbound-variable", "`$titel` is not bound")
//!     .label(Span::new(11, 17), "used here")
//!     .help("did you mean `$title`?")
//!     .repair("write `$title`", [(Span::new(11, 17), "$title")]);
//!
//! let text = "construct {$titel}";
//! let drawn = diagnostic.render("books.xtq", text, false);
//! assert!(drawn.starts_with("error[unbound-variable]: `$titel` is not bound\n"));
//! assert!(drawn.contains("books.xtq:1:12"));
//! assert_eq!(diagnostic.repairs()[0].apply(text).unwrap(), "construct {$title}");
//! ```

mod diagnostic;
mod excerpt;
mod render;
mod span;
mod spelling;

pub use diagnostic::{Diagnostic, Label, Repair, Severity};
pub use span::Span;
#[doc(hidden)]
pub use spelling::nearest;
