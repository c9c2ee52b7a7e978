//! The compressed input: a buffer that can look ahead, with a position in bits.

use std::io::{self, ErrorKind, Read};
use std::mem;

use xtq_limits::Limits;

use super::read_ahead::{READ_SIZE, ReadAhead};
use crate::read::source::{Bytes, read_once};

#[derive(Default)]
enum Supply {
    Direct(Bytes),
    Thread(ReadAhead),
    /// The error is kept until the bytes before it have been used.
    Failed(io::Error),
    #[default]
    Ended,
}

#[derive(Default)]
pub(super) struct Packed {
    supply: Supply,
    /// The bytes that have arrived and are not consumed are `buffer[start..end]`.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// How many bits of the input have been consumed.
    position: u64,
}

impl Packed {
    pub(super) fn new(head: Vec<u8>, rest: Bytes) -> Packed {
        Packed { supply: Supply::Direct(rest), ..Packed::part(head, 0) }
    }

    /// A part of an input, whose first byte has the bit at `position`.
    pub(super) fn part(bytes: Vec<u8>, position: u64) -> Packed {
        Packed { supply: Supply::Ended, start: 0, end: bytes.len(), buffer: bytes, position }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// How many bits of the first available byte have been consumed.
    pub(super) fn bit_offset(&self) -> usize {
        (self.position % 8) as usize
    }

    /// The bytes that have arrived, from the one that has the next bit.
    pub(super) fn available(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The available bytes, once there are at least `wanted` or the input has ended.
    pub(super) fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        while self.available().len() < wanted && self.wait_for_more()? {}
        Ok(self.available())
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.consume_bits(bytes * 8);
    }

    pub(super) fn consume_bits(&mut self, bits: usize) {
        self.start += (self.bit_offset() + bits) / 8;
        self.position += bits as u64;
    }

    /// Leaves the reading to a thread, so that [`Packed::take_arrived`] works. Returns false if
    /// none can be started.
    pub(super) fn read_on_thread(&mut self, limits: &Limits) -> bool {
        self.supply = match mem::take(&mut self.supply) {
            Supply::Direct(bytes) => {
                ReadAhead::start(bytes, limits).map_or_else(Supply::Direct, Supply::Thread)
            }
            other => other,
        };
        !matches!(self.supply, Supply::Direct(_))
    }

    /// Makes more bytes available, if that needs no waiting.
    pub(super) fn take_arrived(&mut self) -> io::Result<bool> {
        let Supply::Thread(thread) = &self.supply else { return Ok(false) };
        let Some(result) = thread.try_next() else { return Ok(false) };
        self.accept(result)?;
        Ok(true)
    }

    /// Returns false at the end of the input.
    fn wait_for_more(&mut self) -> io::Result<bool> {
        if let Supply::Direct(_) = self.supply {
            self.make_room(READ_SIZE)?;
        }
        match &mut self.supply {
            Supply::Direct(bytes) => match read_once(bytes, &mut self.buffer[self.end..])? {
                0 => self.supply = Supply::Ended,
                length => self.end += length,
            },
            Supply::Thread(thread) => {
                let result = thread.next();
                self.accept(result)?;
            }
            Supply::Failed(error) => return Err(mem::replace(error, ErrorKind::Other.into())),
            Supply::Ended => return Ok(false),
        }
        Ok(true)
    }

    fn accept(&mut self, result: io::Result<Vec<u8>>) -> io::Result<()> {
        match result {
            Ok(bytes) if bytes.is_empty() => self.supply = Supply::Ended,
            Ok(bytes) => {
                self.make_room(bytes.len())?;
                self.buffer[self.end..][..bytes.len()].copy_from_slice(&bytes);
                self.end += bytes.len();
            }
            Err(error) => self.supply = Supply::Failed(error),
        }
        Ok(())
    }

    fn make_room(&mut self, room: usize) -> io::Result<()> {
        // Waiting until a quarter is consumed bounds both the waste and how often a byte is moved.
        if self.start > self.end / 4 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if let Some(missing) = (self.end + room).checked_sub(self.buffer.len()) {
            xtq_limits::grow(&mut self.buffer, missing)?;
            self.buffer.resize(self.end + room, 0);
        }
        Ok(())
    }
}

impl Read for Packed {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let length = self.peek(output.len().min(1))?.read(output)?;
        self.consume(length);
        Ok(length)
    }
}
