//! Cuts the inputs into chunks of bytes, and joins those into windows that can be parsed apart from
//! each other.

mod chunks;
mod confirm;
mod cutter;
mod long_text;
mod raw_element;
mod scanner;
mod serial;
pub(super) mod tokens;
mod top_level;
mod window;

pub(super) use self::chunks::{COST_OF_OPENING, Chunk, Chunks, Claim};
pub use self::cutter::cut_into_pieces;
pub(super) use self::scanner::{Scanner, too_deep};
pub(super) use self::window::{Indexed, Job, Window};
