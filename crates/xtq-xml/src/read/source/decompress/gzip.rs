//! gzip (RFC 1952).
//!
//! flate2's readers drop the output of a call that finds an error, and how much that is depends on
//! how the input arrived. So this drives the inflater itself, which also checks the header and the
//! trailer.

use std::io::{self, ErrorKind};

use flate2::{Decompress, FlushDecompress, Status};

use super::format::{Format, Signature, find_bytes};
use super::packed::Packed;

/// The two bytes that identify gzip, and the only compression method.
const MAGIC: [u8; 3] = [0x1F, 0x8B, 8];
const RESERVED_FLAGS: u8 = 0xE0;
const WINDOW_BITS: u8 = 15;

#[derive(Default)]
pub(super) struct Gzip {
    inflater: Option<Decompress>,
    /// How the member ended, which is told after its last bytes.
    outcome: Option<io::Result<()>>,
}

impl Format for Gzip {
    const NAME: &'static str = "gzip";
    /// The decoder is small, which leaves more room for output.
    const OUTPUT_AHEAD: usize = 3 << 20;
    const MAX_MEMBER_OUTPUT: u64 = 5 << 20;

    fn find_signature(bytes: &[u8], mut from: usize) -> Option<Signature> {
        loop {
            let signature = find_bytes(&MAGIC, bytes, from)?;
            if bytes.get(signature.bit / 8 + MAGIC.len())? & RESERVED_FLAGS == 0 {
                return Some(signature);
            }
            from = signature.bit + 1;
        }
    }

    fn read_member(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(outcome) = self.outcome.take() {
                self.inflater = None;
                return outcome.map(|()| 0);
            }
            let inflater = self.inflater.get_or_insert_with(|| Decompress::new_gzip(WINDOW_BITS));
            let read_before = inflater.total_in();
            let written_before = inflater.total_out();
            let status = inflater.decompress(packed.available(), output, FlushDecompress::None);
            packed.consume((inflater.total_in() - read_before) as usize);
            let written = (inflater.total_out() - written_before) as usize;
            self.outcome = match status {
                Ok(Status::Ok | Status::BufError) => None,
                Ok(Status::StreamEnd) => Some(Ok(())),
                Err(error) => {
                    Some(Err(io::Error::other(error.message().unwrap_or("invalid data"))))
                }
            };
            if written > 0 {
                return Ok(written);
            }
            if self.outcome.is_none() && packed.peek(1)?.is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
    }
}
