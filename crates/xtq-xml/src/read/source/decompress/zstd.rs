//! zstd (RFC 8878). ruzstd reads one frame, and leaves skippable frames and checksums to its caller.

use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::format::{Format, Signature, find_bytes};
use super::packed::Packed;

const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

/// The window that every decoder must have (section 3.1.1.1). Workers take no larger one.
const USUAL_WINDOW: u64 = 8 << 20;
/// The decoder keeps back a whole window of output. So under a window larger than this, a worker
/// gives up after [`WORKER_BLOCKS`] blocks, which have at most 128 KiB each.
const WORKER_WINDOW: u64 = 2 << 20;
const WORKER_BLOCKS: usize = 17;

#[derive(Default)]
pub(super) struct Zstd {
    frame: FrameDecoder,
    in_frame: bool,
    window: u64,
    is_worker: bool,
}

impl Zstd {
    /// Leaves `in_frame` false if it has passed a skippable frame.
    fn start_frame(&mut self, packed: &mut Packed) -> io::Result<()> {
        self.window = window_size(packed)?.unwrap_or(0);
        if self.window > USUAL_WINDOW {
            if self.is_worker {
                return Err(ErrorKind::OutOfMemory.into());
            }
            // The decoder's buffer doubles until it holds more than the window. It refuses a larger
            // one.
            if self.window <= self.frame.max_window_size() {
                xtq_limits::reserve(3 * self.window as usize)?;
            }
        }
        match self.frame.reset(&mut *packed) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                if io::copy(&mut packed.take(length.into()), &mut io::sink())? < length.into() {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }

    fn holds_too_much(&self) -> bool {
        self.is_worker
            && self.window > WORKER_WINDOW
            && self.frame.blocks_decoded() >= WORKER_BLOCKS
    }
}

/// The size of the window that the next frame asks for, if that has a header (section 3.1.1.1).
fn window_size(packed: &mut Packed) -> io::Result<Option<u64>> {
    let Some(&[descriptor, window, ..]) = packed.peek(6)?.strip_prefix(&MAGIC) else {
        return Ok(None);
    };
    let is_single_segment = descriptor & 0x20 != 0;
    if !is_single_segment {
        let base = 1_u64 << (10 + (window >> 3));
        return Ok(Some(base + base / 8 * u64::from(window & 7)));
    }
    let dictionary_id = [0, 1, 2, 4][usize::from(descriptor & 3)];
    let start = MAGIC.len() + 1 + dictionary_id;
    let end = start + (1 << (descriptor >> 6));
    let content_size = packed.peek(end)?.get(start..end);
    Ok(content_size.map(|bytes| bytes.iter().rfold(0, |size, &byte| size << 8 | u64::from(byte))))
}

impl Format for Zstd {
    const NAME: &'static str = "zstd";

    fn find_signature(bytes: &[u8], from: usize) -> Option<Signature> {
        find_bytes(&MAGIC, bytes, from)
    }

    fn for_job(_level: u8) -> Zstd {
        Zstd { is_worker: true, ..Zstd::default() }
    }

    fn read_member(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize> {
        if !self.in_frame {
            self.start_frame(packed)?;
        }
        while self.in_frame {
            if self.frame.can_collect() > 0 {
                return self.frame.read(output);
            } else if self.frame.is_finished() {
                let stated = self.frame.get_checksum_from_data();
                if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                    return Err(io::Error::other("wrong checksum"));
                }
                self.in_frame = false;
            } else if self.holds_too_much() {
                return Err(ErrorKind::OutOfMemory.into());
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut *packed, one_block).map_err(io::Error::other)?;
            }
        }
        Ok(0)
    }
}
