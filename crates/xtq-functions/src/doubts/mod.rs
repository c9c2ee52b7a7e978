//! What values show that a query has a second plausible reading, and how to say so.
//!
//! An operator that meets such values raises a [`Suspicion`]. Values that a probe's search has
//! gathered are put to a [`Verdict`]. Both end in a [`Finding`], which the runtime gives its place
//! in the query.

mod dates;
mod suspicion;
mod verdict;

pub use self::suspicion::Suspicion;
pub use self::verdict::{Verdict, is_false};

/// A doubt that the data has confirmed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Finding {
    pub code: &'static str,
    pub message: String,
    /// What is written beside the place in the query.
    pub label: &'static str,
    /// The example from the data, unless the message has it.
    pub note: Option<String>,
    /// Advice for when the compiler has none in the query's own words.
    pub helps: Vec<String>,
    /// Which variants of the doubt these values show. They select among the compiler's offers.
    pub cases: Vec<usize>,
    /// The paths to the fields of a value, for an offer that gives each a column.
    pub fields: Vec<String>,
}

impl Finding {
    pub fn warning(code: &'static str, message: impl Into<String>) -> Finding {
        Finding { code, message: message.into(), ..Finding::default() }
    }

    pub fn label(self, label: &'static str) -> Finding {
        Finding { label, ..self }
    }

    pub fn note(self, note: String) -> Finding {
        Finding { note: Some(note), ..self }
    }

    pub fn help(mut self, help: impl Into<String>) -> Finding {
        self.helps.push(help.into());
        self
    }

    pub fn case(mut self, case: usize) -> Finding {
        self.cases.push(case);
        self
    }
}

/// When a search runs, and what it takes to confirm its doubt. Levels go by their numbers in the
/// pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Criteria {
    pub verdict: Verdict,
    /// Added to the cases of a finding, to tell apart the searches that mark one place.
    pub first_case: usize,
    /// How many confirming items to pass over in each run.
    pub skip: usize,
    /// The search runs only if at least `needed` of these groups each show a symptom at some level.
    pub symptoms: Vec<Vec<(Symptom, usize)>>,
    pub needed: usize,
    /// The doubt is withdrawn if any of these levels has several matches anywhere in the run.
    pub unless_several: Vec<usize>,
}

impl Criteria {
    /// The search always runs, and the first item that the verdict accepts confirms it.
    pub fn new(verdict: Verdict) -> Criteria {
        Criteria {
            verdict,
            first_case: 0,
            skip: 0,
            symptoms: Vec::new(),
            needed: 0,
            unless_several: Vec::new(),
        }
    }
}

/// A fact about the matches of one level that is cheap to establish. A search runs only where its
/// symptoms show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symptom {
    /// Somewhere the level has no match.
    Null,
    /// Somewhere it has several matches below one match of its parent.
    Several,
    /// One of its matches lies inside another.
    Nested,
    /// Two of its matches have the same text.
    RepeatedText,
    /// Some match has a text that is not plainly a number. It may be blank.
    NotNumber,
    /// From some match, the search's path leads to no node, or to one that is not plainly a number.
    PathNotNumber,
    /// Taken with the rest of its group, which are sibling levels: below one match of their parent,
    /// their matches lie in different elements. This level's element is so far above its matches.
    Apart { height: usize },
    /// Some match holds the text `false`.
    False,
}
