//! Recognises compressed input by its first bytes, and reads all of its members.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::Bytes;

/// The longest signature.
pub(super) const SIGNATURE_LENGTH: usize = 6;

/// Wraps `bytes` in the decoder that `head`, already read from it, calls for. Empties `head` if so.
pub(super) fn unpack(head: &mut Vec<u8>, bytes: Bytes) -> Bytes {
    type Packed = BufReader<io::Chain<Cursor<Vec<u8>>, Bytes>>;
    let (format, decoder): (_, fn(Packed) -> Bytes) = match head[..] {
        [0x1F, 0x8B, ..] => {
            ("gzip", |packed| Box::new(flate2::bufread::MultiGzDecoder::new(packed)))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2", |packed| Box::new(bzip2::bufread::MultiBzDecoder::new(packed)))
        }
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("xz", |packed| Box::new(lzma_rust2::XzReader::new(packed, true)))
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => ("zstd", |packed| {
            Box::new(Zstd { packed, frame: FrameDecoder::new(), in_frame: false })
        }),
        _ => return bytes,
    };
    let packed = BufReader::with_capacity(64 << 10, Cursor::new(std::mem::take(head)).chain(bytes));
    Box::new(Unpacked { format, decoder: decoder(packed) })
}

/// Names the format in its decoder's errors.
struct Unpacked {
    format: &'static str,
    decoder: Bytes,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted | ErrorKind::OutOfMemory => error,
            ErrorKind::UnexpectedEof => {
                io::Error::other(format!("the {} data is truncated", self.format))
            }
            _ => io::Error::other(format!(
                "the {} data is damaged or truncated ({error})",
                self.format
            )),
        })
    }
}

/// ruzstd reads one frame, and leaves the next frames and the checksums to its caller.
struct Zstd<R> {
    packed: R,
    frame: FrameDecoder,
    in_frame: bool,
}

impl<R: BufRead> Zstd<R> {
    fn start_frame(&mut self) -> io::Result<()> {
        // The decoder's buffer doubles until it holds more than the window. It refuses a larger
        // one.
        let window = large_window(self.packed.fill_buf()?).unwrap_or(0);
        if window <= self.frame.max_window_size() {
            xtq_limits::reserve(3 * window as usize)?;
        }
        match self.frame.reset(&mut self.packed) {
            Ok(()) => self.in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                if io::copy(&mut (&mut self.packed).take(length.into()), &mut io::sink())?
                    < length.into()
                {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(io::Error::other(error)),
        }
        Ok(())
    }
}

/// The size of the window that the zstd frame at the start of `bytes` asks for, if it is larger
/// than the 8 MiB that every decoder must have (RFC 8878, section 3.1.1.1).
fn large_window(bytes: &[u8]) -> Option<u64> {
    let [0x28, 0xB5, 0x2F, 0xFD, descriptor, rest @ ..] = bytes else { return None };
    let is_single_segment = descriptor & 0x20 != 0;
    let size = if is_single_segment {
        let dictionary_id = [0, 1, 2, 4][usize::from(descriptor & 3)];
        let content_size = rest.get(dictionary_id..)?.get(..1 << (descriptor >> 6))?;
        content_size.iter().rfold(0, |size, &byte| size << 8 | u64::from(byte))
    } else {
        let window = *rest.first()?;
        let base = 1_u64 << (10 + (window >> 3));
        base + base / 8 * u64::from(window & 7)
    };
    (size > 8 << 20).then_some(size)
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.in_frame {
                if self.packed.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if self.frame.is_finished() {
                let stated = self.frame.get_checksum_from_data();
                if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                    return Err(io::Error::other("wrong checksum"));
                }
                self.in_frame = false;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.packed, one_block).map_err(io::Error::other)?;
            }
        }
    }
}
