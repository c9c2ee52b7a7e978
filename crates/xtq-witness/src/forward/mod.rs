//! Evaluates the algebra on a draft. Unlike the engine, it records for each item which nodes it
//! came from. It only guides the search, so an error is no more than a missing value.

mod items;
mod matcher;
mod rows;
mod selection;
mod shown;
mod values;

pub(crate) use self::matcher::{MatchId, Matches, Mode, State, Subject};
pub(crate) use self::selection::selects;
pub(crate) use self::shown::{OutputRegion, is_element};
