//! The algebra's own syntax. It has no resolver here: `xtq-lower` resolves its names as it reads
//! it.

pub(crate) mod outline;
