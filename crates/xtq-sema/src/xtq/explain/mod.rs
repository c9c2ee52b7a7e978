//! The matching terms of a statement, and how one is restructured into the other.

mod derivation;
mod term;

use crate::xtq::hir::Statement;
use derivation::Derivation;
use term::{Terms, show};

/// The pattern's matching term, the construct's, and a derivation from the first to the second.
///
/// A set is written `{member}index`; an element that no variable binds goes by its name. Each step
/// names its rule from Figure 4 of the XTQ paper. Reordering and regrouping take no step. No rule
/// discards anything, so the last term still holds the variables that the construct does not show.
///
/// ```
/// let program = xtq_sema::check("query //book/title=>$t construct {$t%}");
/// let explained = xtq_sema::explain_terms(program.main().unwrap());
/// assert!(explained.ends_with("→ {($t%, {$t}$t)}$t%   (set-fold)\n"));
/// ```
pub fn explain_terms(statement: &Statement) -> String {
    let terms = Terms { levels: &statement.levels };
    let pattern = terms.of_pattern();
    let construct = terms.of_construct(&statement.construct);
    let mut text = format!("pattern    {}\nconstruct  {}\n\n", show(&pattern), show(&construct));
    text += &format!("  {}\n", show(&pattern));
    let derivation = Derivation::new(&statement.levels, pattern, &statement.construct);
    for (rule, term) in &derivation.steps {
        text += &format!("→ {term}   ({rule})\n");
    }
    if derivation.is_partial {
        text += "The rules go no further: none lifts a set out of just some of the alternatives around it.\n";
    }
    text
}
