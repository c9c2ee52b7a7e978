//! Growing vectors and strings within the limits.

use std::collections::TryReserveError;
use std::io;

use crate::checks::{ask, refuse};
use crate::{Exceeded, Source};

/// What [`grow`] can grow: a `Vec` or a `String`.
pub trait Buffer {
    /// The size of one element, in bytes.
    const ELEMENT_SIZE: usize;
    /// How many elements it holds.
    fn length(&self) -> usize;
    /// How many elements it can hold without allocating.
    fn capacity(&self) -> usize;
    /// As [`Vec::try_reserve_exact`].
    fn try_reserve_exact(&mut self, additional: usize) -> Result<(), TryReserveError>;
}

impl<T> Buffer for Vec<T> {
    const ELEMENT_SIZE: usize = size_of::<T>();

    fn length(&self) -> usize {
        self.len()
    }

    fn capacity(&self) -> usize {
        Vec::capacity(self)
    }

    fn try_reserve_exact(&mut self, additional: usize) -> Result<(), TryReserveError> {
        Vec::try_reserve_exact(self, additional)
    }
}

impl Buffer for String {
    const ELEMENT_SIZE: usize = 1;

    #[inline]
    fn length(&self) -> usize {
        self.len()
    }

    #[inline]
    fn capacity(&self) -> usize {
        String::capacity(self)
    }

    fn try_reserve_exact(&mut self, additional: usize) -> Result<(), TryReserveError> {
        String::try_reserve_exact(self, additional)
    }
}

/// Makes room for `additional` more elements, in amortized constant time like [`Vec::reserve`].
#[inline]
pub fn grow(buffer: &mut impl Buffer, additional: usize) -> Result<(), Exceeded> {
    if additional <= buffer.capacity() - buffer.length() {
        return Ok(());
    }
    reallocate(buffer, additional)
}

/// As [`Vec::push`].
#[inline]
pub fn push<T>(vector: &mut Vec<T>, item: T) -> Result<(), Exceeded> {
    grow(vector, 1)?;
    vector.push(item);
    Ok(())
}

/// As [`Vec::extend_from_slice`].
#[inline]
pub fn extend_from_slice<T: Clone>(vector: &mut Vec<T>, items: &[T]) -> Result<(), Exceeded> {
    grow(vector, items.len())?;
    vector.extend_from_slice(items);
    Ok(())
}

/// As [`String::push_str`].
#[inline]
pub fn push_str(string: &mut String, text: &str) -> Result<(), Exceeded> {
    grow(string, text.len())?;
    string.push_str(text);
    Ok(())
}

/// Writes to the end of a vector, as the vector itself would, but within the limits.
#[derive(Debug)]
pub struct Appender<'a>(pub &'a mut Vec<u8>);

impl io::Write for Appender<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        Ok(extend_from_slice(self.0, bytes)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Doubles the capacity, or adds an eighth when there is no room to double.
#[cold]
#[inline(never)]
fn reallocate<B: Buffer>(buffer: &mut B, additional: usize) -> Result<(), Exceeded> {
    // After one large piece, a few more bytes must not double the buffer.
    let needed = buffer.length().saturating_add(additional).saturating_add(additional >> 10);
    let capacity = buffer.capacity();
    let smallest = if B::ELEMENT_SIZE == 1 { 8 } else { 4 };
    resize(buffer, needed.max(capacity * 2).max(smallest))
        .or_else(|_| resize(buffer, needed.max(capacity + capacity / 8)))
        .map_err(refuse)
}

fn resize<B: Buffer>(buffer: &mut B, capacity: usize) -> Result<(), Exceeded> {
    // Only the added part is reserved, since allocators remap a large block rather than copy it.
    // One that does copy, and has no room for both blocks, fails cleanly below.
    ask((capacity - buffer.capacity()).saturating_mul(B::ELEMENT_SIZE))?;
    buffer.try_reserve_exact(capacity - buffer.length()).map_err(|_| Exceeded::Memory {
        limit: capacity.saturating_mul(B::ELEMENT_SIZE),
        source: Source::Allocator,
    })
}
