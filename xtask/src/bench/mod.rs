//! Benchmarks. Each figure is of a whole process that reads its input and writes its result to a
//! file.

mod chart;
mod measure;
mod peers;
mod programs;
mod race;
mod recursion;
mod scale;
mod stream;
mod xmark;

pub(crate) use programs::programs;
pub(crate) use race::race;
pub(crate) use recursion::recursion;
pub(crate) use scale::scale;
pub(crate) use stream::stream;
