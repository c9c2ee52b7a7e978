//! The one type of string.

mod buffer;
#[cfg(test)]
mod tests;
mod traits;

use std::ops::Range;
use std::sync::Arc;

use arcstr::ArcStr;
use arrayvec::ArrayString;
use xtq_limits::{Exceeded, grow, push_str};
use xtq_xml::Name;

use self::buffer::{Buffer, skip_chars};

/// The most bytes that a string holds without an allocation.
const INLINE: usize = 8;

/// A position up to this one is found by a scan, which spares the index of characters.
const NEAR: usize = 64;

/// An immutable string that is cheap to clone, to index by character, to slice and to append to.
#[derive(Clone)]
pub struct Text(Repr);

#[derive(Clone)]
enum Repr {
    Inline(ArrayString<INLINE>),
    /// At most [`Text::SHORT`] bytes, in one allocation.
    Short(ArcStr),
    /// A qualified name.
    Name(Name),
    Long(Arc<Buffer>),
    Slice(Arc<Slice>),
}

/// A long part of a long string.
struct Slice {
    buffer: Arc<Buffer>,
    bytes: Range<usize>,
}

impl Text {
    /// Up to this many bytes, a string is scanned and copied rather than indexed and shared.
    pub const SHORT: usize = 256;

    /// A copy of the text, if there is memory for it.
    #[inline]
    pub fn copy(text: &str) -> Result<Text, Exceeded> {
        if text.len() <= Text::SHORT {
            return Ok(text.into());
        }
        let mut copy = String::new();
        push_str(&mut copy, text)?;
        Ok(copy.into())
    }

    /// The name as it is written, without an allocation.
    #[inline]
    pub fn qualified_name(name: &Name) -> Text {
        match name.qualified() {
            short if short.len() <= INLINE => short.into(),
            _ => Text(Repr::Name(name.clone())),
        }
    }

    /// The part of the name after its colon.
    #[inline]
    pub fn local_name(name: &Name) -> Text {
        if name.prefix().is_empty() { Text::qualified_name(name) } else { name.local().into() }
    }

    /// The text itself.
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.0 {
            Repr::Inline(text) => text,
            Repr::Short(text) => text,
            Repr::Name(name) => name.qualified(),
            Repr::Long(buffer) => buffer.as_str(),
            Repr::Slice(slice) => &slice.buffer.as_str()[slice.bytes.clone()],
        }
    }

    /// How many characters it has. A long string counts them once.
    #[inline]
    pub fn char_count(&self) -> usize {
        match self.in_buffer() {
            Some((buffer, bytes)) => {
                buffer.chars_before(bytes.end) - buffer.chars_before(bytes.start)
            }
            None => self.chars().count(),
        }
    }

    /// The characters at these indexes, counted from 0. Indexes past the end are ignored.
    pub fn substring(&self, chars: Range<usize>) -> Text {
        let start = self.byte_offset(chars.start);
        let end = match chars.len() {
            count if count <= NEAR => start + skip_chars(&self[start..], count),
            _ => self.byte_offset(chars.end),
        };
        self.slice(start..end)
    }

    /// The text between two byte offsets. A long result shares this string's storage.
    pub fn slice(&self, bytes: Range<usize>) -> Text {
        let part = &self[bytes.clone()];
        match self.in_buffer() {
            _ if part.len() == self.len() => self.clone(),
            Some((buffer, own)) if part.len() > Text::SHORT => {
                let bytes = own.start + bytes.start..own.start + bytes.end;
                Text(Repr::Slice(Arc::new(Slice { buffer: buffer.clone(), bytes })))
            }
            _ => part.into(),
        }
    }

    /// The string with a suffix. For an accumulator whose older versions have been dropped, this
    /// takes amortized time proportional to the suffix.
    pub fn append(&self, suffix: &str) -> Result<Text, Exceeded> {
        if let Repr::Long(buffer) = &self.0 {
            return Ok(Text(Repr::Long(buffer.append(suffix)?)));
        }
        let mut joined = String::new();
        grow(&mut joined, self.len() + suffix.len())?;
        joined.extend([self.as_str(), suffix]);
        Ok(joined.into())
    }

    /// The byte at which the character with this index starts, or else the length.
    fn byte_offset(&self, index: usize) -> usize {
        match self.in_buffer() {
            Some((buffer, bytes)) if index > NEAR && index < bytes.len() => {
                let offset = buffer.byte_offset(buffer.chars_before(bytes.start) + index);
                offset.min(bytes.end) - bytes.start
            }
            _ => skip_chars(self, index),
        }
    }

    /// The storage of a long string, and its bytes in there.
    #[inline]
    fn in_buffer(&self) -> Option<(&Arc<Buffer>, Range<usize>)> {
        match &self.0 {
            Repr::Long(buffer) => Some((buffer, 0..buffer.as_str().len())),
            Repr::Slice(slice) => Some((&slice.buffer, slice.bytes.clone())),
            Repr::Inline(_) | Repr::Short(_) | Repr::Name(_) => None,
        }
    }
}

/// The characters at these indexes, found by a scan. Indexes past the end are ignored.
pub fn substring(text: &str, chars: Range<usize>) -> &str {
    let rest = &text[skip_chars(text, chars.start)..];
    &rest[..skip_chars(rest, chars.len())]
}

impl From<&str> for Text {
    #[inline]
    fn from(text: &str) -> Text {
        match ArrayString::from(text) {
            Ok(inline) => Text(Repr::Inline(inline)),
            Err(_) if text.len() <= Text::SHORT => Text(Repr::Short(text.into())),
            Err(_) => text.to_owned().into(),
        }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        if text.len() <= Text::SHORT {
            return text.as_str().into();
        }
        Text(Repr::Long(Arc::new(Buffer::new(text))))
    }
}
