//! Atomic values: their types, casts and operators.

mod arithmetic;
mod atom;
mod binary;
pub mod calendar;
mod cast;
mod comparison;
mod distinct;
pub mod duration;
mod float;
mod item;
mod lexical;
pub mod moment;
mod sequence_type;
mod sort;
mod total;
mod types;

pub use self::arithmetic::numeric_error;
pub use self::arithmetic::{Calculation, calculate, unary};
pub use self::atom::{Atomic, OtherAtomic};
pub use self::cast::cast_value;
pub use self::comparison::{compare_atomics, compare_generally, compare_values};
pub use self::distinct::DistinctNumbers;
pub use self::duration::Duration;
pub use self::float::parse_double;
pub use self::moment::Moment;
pub use self::sequence_type::{ItemType, SequenceType};
pub use self::sort::{OrderSpec, sort_order};
pub use self::total::{Total, TotalKind};
pub use self::types::{AtomicType, CastTarget, Occurrence};
