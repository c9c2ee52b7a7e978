//! Finds where each piece of markup starts and ends, without checking what is in it.

use memchr::memmem;

use crate::chars::is_space;
use crate::read::error::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum TagKind {
    Start,
    End,
    Empty,
    Comment,
    Instruction,
    Cdata,
    /// An XML declaration or a document type declaration.
    Prolog,
}

impl TagKind {
    #[inline]
    pub(in crate::read) fn depth_change(self) -> isize {
        isize::from(self == TagKind::Start) - isize::from(self == TagKind::End)
    }

    #[inline]
    pub(in crate::read) fn starts_element(self) -> bool {
        (self == TagKind::Start) | (self == TagKind::Empty)
    }

    #[inline]
    pub(in crate::read) fn is_element_tag(self) -> bool {
        self as u8 <= TagKind::Empty as u8
    }
}

/// Markup from its `<` to just past its `>`.
#[derive(Clone, Copy, Debug)]
pub(in crate::read) struct Tag {
    start: u32,
    end: u32,
    pub(in crate::read) kind: TagKind,
}

impl Tag {
    /// The longest text that tags can point into.
    pub(in crate::read) const MAX_TEXT: usize = u32::MAX as usize;

    #[inline]
    pub(in crate::read) fn new(kind: TagKind, start: usize, end: usize) -> Tag {
        Tag { start: start as u32, end: end as u32, kind }
    }

    #[inline]
    pub(in crate::read) fn start(self) -> usize {
        self.start as usize
    }

    #[inline]
    pub(in crate::read) fn end(self) -> usize {
        self.end as usize
    }

    #[inline]
    pub(in crate::read) fn bytes(self, text: &[u8]) -> &[u8] {
        &text[self.start()..self.end()]
    }

    /// The name in a start tag or an empty-element tag.
    #[inline]
    pub(in crate::read) fn name(self, text: &[u8]) -> &[u8] {
        let rest = &self.bytes(text)[1..];
        &rest[..rest
            .iter()
            .position(|&b| is_space(b) | (b == b'>') | (b == b'/'))
            .unwrap_or(rest.len())]
    }

    /// The name in an end tag, with whatever else it wrongly holds.
    pub(in crate::read) fn closed_name(self, text: &[u8]) -> &[u8] {
        let inside = &text[self.start() + "</".len()..self.end() - ">".len()];
        &inside[..inside.iter().rposition(|&byte| !is_space(byte)).map_or(0, |last| last + 1)]
    }
}

/// Why there is no next tag.
pub(in crate::read) enum ScanStop {
    /// Only text is left.
    NoMarkup,
    /// The markup at this offset does not end in the text.
    Unfinished(usize),
    Doctype(usize),
    Fault(Box<Fault>),
}

impl ScanStop {
    /// The fault to report if `text` is the whole input, and no document type can stand here.
    pub(in crate::read) fn into_fault(self, text: &[u8]) -> Option<Fault> {
        match self {
            ScanStop::NoMarkup => None,
            ScanStop::Unfinished(start) => {
                let what = match &text[start + 1..] {
                    [b'!', b'-', ..] => "comment",
                    [b'!', b'[', ..] => "CDATA section",
                    [b'!', b'D', ..] => "document type declaration",
                    [b'?', ..] => "processing instruction",
                    _ => "tag",
                };
                Some(Fault::new(start, format!("the text ends before this {what} does")))
            }
            ScanStop::Doctype(start) => {
                Some(Fault::new(start, "a document type must come before the root element"))
            }
            ScanStop::Fault(fault) => Some(*fault),
        }
    }
}

const BLOCK: usize = 64;

/// Walks the `<`, `>` and quotes of a text, which it finds a block at a time as a bit mask.
pub(in crate::read) struct Tokens<'a> {
    text: &'a [u8],
    block: usize,
    mask: u64,
}

impl<'a> Tokens<'a> {
    #[inline]
    pub(in crate::read) fn new(text: &'a [u8], from: usize) -> Tokens<'a> {
        Tokens { text, block: from, mask: mask_at(text, from) }
    }

    #[inline(always)]
    fn next_mark(&mut self) -> Option<(usize, u8)> {
        while self.mask == 0 {
            if self.block + BLOCK >= self.text.len() {
                return None;
            }
            self.block += BLOCK;
            self.mask = mask_at(self.text, self.block);
        }
        let at = self.block + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some((at, self.text[at]))
    }

    #[inline(always)]
    pub(in crate::read) fn next_tag(&mut self) -> Result<Tag, ScanStop> {
        let start = loop {
            if let (at, b'<') = self.next_mark().ok_or(ScanStop::NoMarkup)? {
                break at;
            }
        };
        let second = *self.text.get(start + 1).ok_or(ScanStop::Unfinished(start))?;
        if (second == b'!') | (second == b'?') {
            let tag = delimited(self.text, start)?;
            *self = Tokens::new(self.text, tag.end());
            return Ok(tag);
        }
        let close = self.tag_close(start)?;
        let opening = if self.text[close - 1] == b'/' { TagKind::Empty } else { TagKind::Start };
        Ok(Tag::new(if second == b'/' { TagKind::End } else { opening }, start, close + 1))
    }

    /// The first `>` outside quotes.
    #[inline(always)]
    fn tag_close(&mut self, start: usize) -> Result<usize, ScanStop> {
        loop {
            let quote = match self.next_mark().ok_or(ScanStop::Unfinished(start))? {
                (at, b'>') => return Ok(at),
                (at, b'<') => return Err(stray_bracket(self.text, start, at, false)),
                (_, quote) => quote,
            };
            loop {
                match self.next_mark().ok_or(ScanStop::Unfinished(start))? {
                    (_, mark) if mark == quote => break,
                    (at, b'<') => return Err(stray_bracket(self.text, start, at, true)),
                    _ => {}
                }
            }
        }
    }
}

/// Bit `i` says whether byte `from + i` is a bracket or a quote.
#[inline(always)]
fn mask_at(text: &[u8], from: usize) -> u64 {
    match text[from..].first_chunk() {
        Some(block) => mask_of(block),
        None => mask_of_tail(&text[from..]),
    }
}

#[cold]
fn mask_of_tail(tail: &[u8]) -> u64 {
    let mut block = [0; BLOCK];
    block[..tail.len()].copy_from_slice(tail);
    mask_of(&block)
}

#[inline(always)]
fn mask_of(block: &[u8; BLOCK]) -> u64 {
    // Multiplying by this gathers the low bits of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; BLOCK];
    for (flag, &byte) in flags.iter_mut().zip(block) {
        *flag = u8::from((byte | 2 == b'>') | (byte == b'"') | (byte == b'\''));
    }
    let words =
        flags.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56);
    words.enumerate().fold(0, |mask, (index, bits)| mask | bits << (8 * index))
}

/// The markup that starts at a `<`.
pub(in crate::read) fn markup_at(text: &[u8], start: usize) -> Result<Tag, ScanStop> {
    match text.get(start + 1) {
        Some(b'!' | b'?') => delimited(text, start),
        _ => Tokens::new(text, start).next_tag(),
    }
}

/// A comment, a CDATA section or a processing instruction.
fn delimited(text: &[u8], start: usize) -> Result<Tag, ScanStop> {
    const FORMS: [(&[u8], &[u8], TagKind); 4] = [
        (b"<!--", b"-->", TagKind::Comment),
        (b"<![CDATA[", b"]]>", TagKind::Cdata),
        (b"<?", b"?>", TagKind::Instruction),
        (b"<!DOCTYPE", b"", TagKind::Prolog),
    ];
    let rest = &text[start..];
    match FORMS.iter().find(|(opener, ..)| rest.starts_with(opener) || opener.starts_with(rest)) {
        Some((opener, ..)) if rest.len() < opener.len() => Err(ScanStop::Unfinished(start)),
        Some((.., TagKind::Prolog)) => Err(ScanStop::Doctype(start)),
        Some(&(opener, closer, kind)) => {
            let length =
                find_closer(&rest[opener.len()..], closer).ok_or(ScanStop::Unfinished(start))?;
            Ok(Tag::new(kind, start, start + opener.len() + length + closer.len()))
        }
        None => {
            let cause = "`<!` must start `<!--`, `<![CDATA[` or `<!DOCTYPE`, in those capitals";
            Err(ScanStop::Fault(Box::new(Fault::new(start, cause))))
        }
    }
}

/// Most sections are short, and end at their first `>`. Only for the others is a searcher set up.
fn find_closer(text: &[u8], closer: &[u8]) -> Option<usize> {
    let first = memchr::memchr(b'>', text)? + 1;
    match text[..first].strip_suffix(closer) {
        Some(inside) => Some(inside.len()),
        None => memmem::find(text, closer),
    }
}

#[cold]
fn stray_bracket(text: &[u8], start: usize, at: usize, in_quotes: bool) -> ScanStop {
    let second = text[start + 1];
    ScanStop::Fault(Box::new(
        if second.is_ascii() && !second.is_ascii_alphabetic() && !b"/_:".contains(&second) {
            Fault::new(start, "this `<` starts no tag; in text, write `&lt;`")
        } else if in_quotes {
            Fault::new(
                at,
                "`<` inside an attribute value; close the quotes before it, or write `&lt;`",
            )
        } else {
            Fault::new(start, "this tag has no `>`; in text, write `<` as `&lt;`")
        },
    ))
}

/// All the tags of a text, and what is wrong after the last of them.
pub(in crate::read) fn tokenize(text: &[u8]) -> (Vec<Tag>, Option<Fault>) {
    let mut tokens = Tokens::new(text, 0);
    let mut tags = Vec::new();
    loop {
        match tokens.next_tag() {
            Ok(tag) => tags.push(tag),
            Err(stop) => return (tags, stop.into_fault(text)),
        }
    }
}

/// How much of some character data can be read apart from what follows it. That leaves out a last
/// character, reference, line end or `]]>` of which only a part may have come.
pub(in crate::read) fn whole_text_length(text: &[u8]) -> usize {
    let may_be_in_reference =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"#-_.:".contains(byte) || !byte.is_ascii();
    if let Some(at) = memchr::memrchr(b'&', text)
        && text[at + 1..].iter().all(may_be_in_reference)
    {
        return at;
    }
    let unfinished = match text {
        [.., b']', b']'] | [.., 0xE0..=0xFF, 0x80..0xC0] => 2,
        [.., b']' | b'\r' | 0xC0..=0xFF] => 1,
        [.., 0xF0..=0xFF, 0x80..0xC0, 0x80..0xC0] => 3,
        _ => 0,
    };
    text.len() - unfinished
}

/// Just past the `>` of the document type declaration at `start`, if the text goes that far.
pub(super) fn doctype_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    let mut in_subset = false;
    loop {
        let past = |skip: usize, closer: &[u8]| {
            Some(skip + memmem::find(&text[at + skip..], closer)? + closer.len())
        };
        at += match text[at..] {
            [] => return None,
            [b'>', ..] if !in_subset => return Some(at + 1),
            [quote @ (b'"' | b'\''), ..] => past(1, &[quote])?,
            [b'<', b'!', b'-', b'-', ..] => past(4, b"-->")?,
            [b'<', b'?', ..] => past(2, b"?>")?,
            [bracket @ (b'[' | b']'), ..] => {
                in_subset = bracket == b'[';
                1
            }
            _ => 1,
        };
    }
}

/// An attribute as it is written.
pub(in crate::read) struct RawAttribute<'a> {
    /// Where the name starts in the tag.
    pub(in crate::read) offset: usize,
    pub(in crate::read) name: &'a [u8],
    /// The value with its quotes, which ends the attribute.
    pub(in crate::read) quoted: std::ops::Range<usize>,
}

impl RawAttribute<'_> {
    /// Whether it declares a namespace.
    pub(in crate::read) fn is_declaration(&self) -> bool {
        self.name == b"xmlns" || self.name.starts_with(b"xmlns:")
    }
}

/// The attributes of a start tag, as far as it is well-formed.
pub(in crate::read) fn raw_attributes(tag: &[u8]) -> impl Iterator<Item = RawAttribute<'_>> {
    let find = |from: usize, test: fn(u8) -> bool| {
        Some(from + tag[from..].iter().position(|&byte| test(byte))?)
    };
    let mut at = find(0, is_space).unwrap_or(tag.len());
    std::iter::from_fn(move || {
        let offset = find(at, |byte| !is_space(byte))?;
        let name_end = find(offset, |byte| is_space(byte) || byte == b'=')?;
        let open = find(name_end, |byte| byte == b'"' || byte == b'\'')?;
        at = open + 2 + memchr::memchr(tag[open], &tag[open + 1..])?;
        Some(RawAttribute { offset, name: &tag[offset..name_end], quoted: open..at })
    })
}
