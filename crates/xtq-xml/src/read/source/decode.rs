//! Finds an input's encoding, and converts it to UTF-8.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decompress::{SIGNATURE_LENGTH, unpack};
use super::{Bytes, read_more, unreadable};
use crate::read::declaration::declared_encoding;
use crate::read::error::refused;

pub(in crate::read) const NOT_UTF8: &str = "the bytes here are not UTF-8; name the file's encoding with --encoding, such as --encoding windows-1252";

/// How many bytes are searched for the XML declaration.
const HEAD_SIZE: usize = 8 << 10;

/// Whether `label` names an encoding that can be read.
pub fn is_known_encoding(label: &str) -> bool {
    encoding_for(label.as_bytes()).is_some()
}

fn encoding_for(label: &[u8]) -> Option<&'static Encoding> {
    match &label.to_ascii_lowercase()[..] {
        // encoding_rs would take ASCII as windows-1252, and so guess at bytes that the label rules
        // out.
        b"ascii" | b"us-ascii" => Some(UTF_8),
        b"latin-1" | b"latin_1" => Some(encoding_rs::WINDOWS_1252),
        b"cp932" => Some(encoding_rs::SHIFT_JIS),
        b"utf16" => Some(UTF_16LE),
        label => Encoding::for_label_no_replacement(label),
    }
}

fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The encoding that every document of an input must declare, if the first one's was chosen.
#[derive(Clone, Copy)]
pub(in crate::read) struct RequiredEncoding(Option<&'static Encoding>);

impl RequiredEncoding {
    pub(in crate::read) fn allows(self, label: Option<&[u8]>) -> bool {
        self.0.is_none_or(|chosen| label.and_then(encoding_for) == Some(chosen))
    }
}

/// An input's text. Where the input claims to be UTF-8 already, it is passed on unchecked.
pub(in crate::read) struct Text {
    bytes: Bytes,
    /// Bytes that have been read but not decoded.
    raw: Vec<u8>,
    decoder: Option<Decoder>,
    is_forced: bool,
    is_finished: bool,
    /// A reason to doubt the declared encoding, once one is seen.
    pub(in crate::read) doubt: Option<String>,
    has_seen_non_ascii: bool,
    /// Where the text starts in the input's bytes, unless those are compressed.
    pub(in crate::read) start: Option<usize>,
}

impl Text {
    pub(in crate::read) fn open(
        mut bytes: Bytes,
        forced: Option<&str>,
        threads: usize,
    ) -> Result<Text, String> {
        let mut raw = Vec::new();
        read_head(&mut bytes, &mut raw, |head| {
            head.len() >= SIGNATURE_LENGTH || head.ends_with(b">")
        })?;
        let mut bytes = unpack(&mut raw, bytes, threads);
        let is_packed = raw.is_empty();
        read_head(&mut bytes, &mut raw, |head| head.len() >= 4 && head.contains(&b'>'))?;
        let (encoding, mark_length) = detect(&raw, forced)?;
        raw.drain(..mark_length);
        let start = (!is_packed).then_some(mark_length);
        Ok(Text { raw, start, ..Text::new(bytes, encoding, forced.is_some()) })
    }

    pub(super) fn new(bytes: Bytes, encoding: &'static Encoding, is_forced: bool) -> Text {
        let decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        Text {
            bytes,
            raw: Vec::new(),
            decoder,
            is_forced,
            is_finished: false,
            doubt: None,
            has_seen_non_ascii: false,
            start: None,
        }
    }

    pub(in crate::read) fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, Decoder::encoding)
    }

    pub(in crate::read) fn required_encoding(&self) -> RequiredEncoding {
        let chosen = self.decoder.as_ref().map(Decoder::encoding);
        RequiredEncoding(chosen.filter(|&chosen| !self.is_forced && !is_utf16(chosen)))
    }

    /// Where the text starts in the input's bytes, if it is those very bytes.
    pub(super) fn start_if_verbatim(&self) -> Option<usize> {
        self.start.filter(|_| self.decoder.is_none())
    }

    /// Appends about `wanted` bytes of text, or fewer if no more have come. Returns false at the
    /// end. The text before a fault is appended too.
    pub(in crate::read) fn read_into(
        &mut self,
        text: &mut Vec<u8>,
        wanted: usize,
    ) -> Result<bool, String> {
        if self.is_finished {
            return Ok(false);
        }
        if self.raw.is_empty() {
            let target = if self.decoder.is_some() { &mut self.raw } else { &mut *text };
            self.is_finished =
                read_more(&mut self.bytes, target, wanted).map_err(|e| unreadable(&e))? == 0;
        }
        let length = wanted.min(self.raw.len());
        self.watch_for_utf8();
        match &mut self.decoder {
            Some(decoder) => decode(decoder, &self.raw[..length], text, self.is_finished)?,
            None => xtq_limits::extend_from_slice(text, &self.raw[..length]).map_err(refused)?,
        }
        self.raw.drain(..length);
        Ok(!self.is_finished)
    }

    /// Text in a single-byte encoding is almost never valid UTF-8 by chance.
    fn watch_for_utf8(&mut self) {
        let Some(encoding) = self.decoder.as_ref().map(Decoder::encoding) else { return };
        if self.has_seen_non_ascii
            || self.is_forced
            || !encoding.is_single_byte()
            || self.raw.is_ascii()
        {
            return;
        }
        self.has_seen_non_ascii = true;
        let valid = self.raw.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if !valid.is_ascii() && self.raw.len() - valid.len() < 4 {
            let name = encoding.name();
            self.doubt = Some(format!(
                "read as {name}, as declared, but it looks like UTF-8; try --encoding utf-8"
            ));
        }
    }
}

fn read_head(
    bytes: &mut Bytes,
    head: &mut Vec<u8>,
    is_enough: fn(&[u8]) -> bool,
) -> Result<(), String> {
    while !is_enough(head) && head.len() < HEAD_SIZE {
        if read_more(bytes, head, HEAD_SIZE).map_err(|error| unreadable(&error))? == 0 {
            break;
        }
    }
    Ok(())
}

/// The encoding, and the length of its byte-order mark (appendix F).
fn detect(head: &[u8], forced: Option<&str>) -> Result<(&'static Encoding, usize), String> {
    let unsupported =
        |name| Err(format!("the input is in {name}, which is not supported; convert it to UTF-8"));
    let unmarked_utf16 = match head {
        [0xFF, 0xFE, 0, 0, ..]
        | [0, 0, 0xFE, 0xFF, ..]
        | [b'<', 0, 0, 0, ..]
        | [0, 0, 0, b'<', ..] => {
            return unsupported("UTF-32");
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => return unsupported("EBCDIC"),
        [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => Some((UTF_16LE, 0)),
        [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let forced = forced
        .map(|label| encoding_for(label.as_bytes()).ok_or(format!("unknown encoding `{label}`")));
    if let Some(plain) =
        Encoding::for_bom(head).or(unmarked_utf16).or(forced.transpose()?.map(|it| (it, 0)))
    {
        return Ok(plain);
    }
    let Some(label) = declared_encoding(head) else { return Ok((UTF_8, 0)) };
    match encoding_for(label) {
        // The declaration has just been read as single bytes, so it is not UTF-16.
        Some(encoding) if is_utf16(encoding) => Ok((UTF_8, 0)),
        Some(encoding) => Ok((encoding, 0)),
        None => {
            let label = String::from_utf8_lossy(label);
            Err(format!(
                "the declared encoding `{label}` is unknown; name the right one with --encoding"
            ))
        }
    }
}

fn decode(
    decoder: &mut Decoder,
    mut raw: &[u8],
    text: &mut Vec<u8>,
    is_last: bool,
) -> Result<(), String> {
    loop {
        let filled = text.len();
        let room = raw.len() + raw.len() / 8 + 16;
        xtq_limits::grow(text, room).map_err(refused)?;
        text.resize(filled + room, 0);
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(raw, &mut text[filled..], is_last);
        text.truncate(filled + written);
        raw = &raw[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let name = decoder.encoding().name();
                return Err(format!(
                    "the bytes here are not {name}; name the file's encoding with --encoding"
                ));
            }
        }
    }
}
