//! Recognises compressed input by its first bytes, and unpacks it, on several threads if it can.
//!
//! Every format is read as a series of *members*, each of which can be unpacked without those
//! before it: gzip members, zstd frames, xz streams and bzip2 blocks. Where one ends is known only
//! once it has been unpacked, so the work is speculative:
//!
//! - [`unpacker`] reads the members in order, and needs no other thread.
//! - [`lookahead`] guesses from signatures where later members start, and makes jobs of them.
//! - [`workers`] unpack the jobs, with the same decoders.
//!
//! A job's output is used only if the member before it ends just where the job starts. If a job
//! fails, for any reason, the unpacker reads that part itself. So every error comes from the same
//! code in the same state, whatever the number of threads.

mod bzip2;
mod bzip2_magic;
mod format;
mod gzip;
mod lookahead;
mod packed;
mod read_ahead;
#[cfg(test)]
mod tests;
mod unpacker;
mod workers;
mod xz;
mod zstd;

use std::mem;

use self::bzip2::Bzip2;
use self::format::Format;
use self::gzip::Gzip;
use self::packed::Packed;
use self::unpacker::{Threading, Unpacker};
use self::xz::Xz;
use self::zstd::Zstd;
use super::Bytes;

/// The longest signature.
pub(super) const SIGNATURE_LENGTH: usize = 6;

/// Wraps `bytes` in the decoder that `head`, already read from it, calls for. Empties `head` if so.
///
/// `threads` is how many unpack: 0 for one on each core, 1 for the caller's alone.
pub(super) fn unpack(head: &mut Vec<u8>, bytes: Bytes, threads: usize) -> Bytes {
    unpack_with(head, bytes, Threading::new(threads))
}

fn unpack_with(head: &mut Vec<u8>, bytes: Bytes, threading: Threading) -> Bytes {
    fn open<F: Format>(packed: Packed, threading: Threading) -> Bytes {
        Box::new(Unpacker::<F>::new(packed, threading))
    }
    let open = match head[..] {
        [0x1F, 0x8B, ..] => open::<Gzip>,
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => open::<Bzip2>,
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => open::<Xz>,
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => open::<Zstd>,
        _ => return bytes,
    };
    open(Packed::new(mem::take(head), bytes), threading)
}
