//! A window's element tags without the text between them, which is the document that roxmltree
//! parses.
//!
//! roxmltree reads text a character at a time and makes a node of each run. Checking text in bulk
//! instead leaves it the names, attributes, namespaces and nesting.

use memchr::memmem;
use roxmltree::{Attribute, Document, Error, Node};

use crate::chars::is_space;
use crate::name::{XML_NAMESPACE, is_ncname, leading_name};
use crate::read::error::Fault;
use crate::read::scan::tokens::{Tag, TagKind, raw_attributes};

/// The element around all others, since a window may hold several roots.
const WRAPPER: (&[u8], &[u8]) = (b"<_>", b"</_>");

/// Most tags fit in this many bytes, and copying a fixed number is quicker than copying just
/// enough.
const STRIDE: usize = 32;

/// How an element with no child elements is shown to roxmltree.
#[derive(Clone, Copy, PartialEq)]
enum Leaves {
    /// As `<a></a>`, so that offsets are easy to trace.
    AsWritten,
    /// As `<a/>`, so that it has fewer end tags to parse.
    Folded,
}

#[derive(Default)]
pub(in crate::read) struct Skeleton {
    /// Bytes from `length` on are left over from earlier windows.
    bytes: Vec<u8>,
    length: usize,
}

impl Skeleton {
    /// Parses the element tags of `text`, followed by `closers`. If that fails, ask
    /// [`Skeleton::first_fault`] why.
    pub(in crate::read) fn parse(
        &mut self,
        text: &str,
        tags: &[Tag],
        closers: &[u8],
    ) -> Option<Document<'_>> {
        self.build(text.as_bytes(), tags, Leaves::Folded);
        self.push(closers);
        self.push(WRAPPER.1);
        self.parse_built().ok()
    }

    /// Checks the element tags of `text`. Elements that are still open at its end are no fault.
    pub(super) fn first_fault(&mut self, text: &str, tags: &[Tag]) -> Option<Fault> {
        self.build(text.as_bytes(), tags, Leaves::AsWritten);
        let end = self.length;
        let fault = self.parse_built().err().filter(|fault| fault.offset < end)?;
        Some(Fault { offset: trace(fault.offset, tags), ..fault })
    }

    fn parse_built(&mut self) -> Result<Document<'_>, Fault> {
        let overlooked = check_reserved_names(&mut self.bytes[..self.length]).err();
        let bytes = &self.bytes[..self.length];
        let skeleton =
            simdutf8::basic::from_utf8(bytes).map_err(|_| Fault::new(0, "a name is not UTF-8"))?;
        let parsed = Document::parse(skeleton)
            .map_err(|error| Fault::new(offset_of(&error, skeleton), describe(&error)));
        match (overlooked, parsed) {
            (Some(first), Err(second)) if second.offset < first.offset => Err(second),
            (Some(fault), _) => Err(fault),
            (None, parsed) => parsed,
        }
    }

    fn build(&mut self, text: &[u8], tags: &[Tag], leaves: Leaves) {
        self.length = 0;
        self.push(WRAPPER.0);
        let tags = tags.iter().filter(|tag| tag.kind.is_element_tag());
        self.make_room(tags.clone().map(|tag| tag.end() - tag.start()).sum::<usize>() + STRIDE);
        let bytes = &mut self.bytes[..];
        let mut length = self.length;
        let mut previous = Tag::new(TagKind::End, 0, 0);
        for &tag in tags {
            let size = tag.end() - tag.start();
            if leaves == Leaves::Folded && plainly_closes(text, previous, tag) {
                bytes[length - 1..length + 1].copy_from_slice(b"/>");
                length += 1;
            } else {
                match text[tag.start()..].first_chunk::<STRIDE>() {
                    Some(stride) if size <= STRIDE => {
                        bytes[length..length + STRIDE].copy_from_slice(stride)
                    }
                    _ => bytes[length..length + size].copy_from_slice(tag.bytes(text)),
                }
                length += size;
            }
            previous = tag;
        }
        self.length = length;
    }

    fn make_room(&mut self, more: usize) {
        if self.bytes.len() < self.length + more {
            self.bytes.resize(self.length + more, 0);
        }
    }

    fn push(&mut self, bytes: &[u8]) {
        self.make_room(bytes.len());
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

/// Whether the tags are `<name>` and `</name>` to the byte, with a short name and no space.
#[inline]
fn plainly_closes(text: &[u8], start: Tag, end: Tag) -> bool {
    const ONES: u128 = u128::MAX / 0xFF;
    let length = start.end() - start.start();
    let is_pair = (start.kind == TagKind::Start)
        & (end.kind == TagKind::End)
        & (end.end() - end.start() == length + 1);
    if !(is_pair & (3..=17).contains(&length)) {
        return false;
    }
    let word = |at: usize| text[at..].first_chunk().map(|&bytes| u128::from_le_bytes(bytes));
    let (Some(opened), Some(closed)) = (word(start.start() + 1), word(end.start() + 2)) else {
        return false;
    };
    // The lowest bit that this sets is in the first byte that is a space or below.
    let spaces = opened.wrapping_sub(ONES * 0x21) & !opened & (ONES * 0x80);
    ((opened ^ closed) | spaces).trailing_zeros() as usize >= 8 * (length - 1)
}

/// The offset in the window of an offset in its skeleton.
fn trace(offset: usize, tags: &[Tag]) -> usize {
    let mut rest = offset.saturating_sub(WRAPPER.0.len());
    for tag in tags.iter().filter(|tag| tag.kind.is_element_tag()) {
        match rest.checked_sub(tag.end() - tag.start()) {
            Some(after) => rest = after,
            None => return tag.start() + rest,
        }
    }
    tags.last().map_or(0, |tag| tag.end())
}

/// The tag that `rest` starts with. In a skeleton, only tags have a `<`.
fn first_tag(rest: &[u8]) -> &[u8] {
    &rest[..memchr::memchr(b'<', &rest[1..]).map_or(rest.len(), |length| length + 1)]
}

/// An element's qualified name, which the caller gives, and its namespace.
pub(super) fn element_name<'a>(element: Node<'a, '_>, qualified: &'a str) -> (&'a str, &'a str) {
    let namespace = element.tag_name().namespace().unwrap_or("");
    (qualified, if qualified.starts_with("xml:") { XML_NAMESPACE } else { namespace })
}

/// An attribute's qualified name and its namespace.
pub(super) fn attribute_name<'a>(
    skeleton: &'a Document<'_>,
    attribute: &Attribute<'a, '_>,
) -> (&'a str, &'a str) {
    (&skeleton.input_text()[attribute.range_qname()], attribute.namespace().unwrap_or(""))
}

/// The prefixes that an element declares, with their namespaces. The default one's prefix is empty.
pub(super) fn bindings<'a>(element: Node<'a, 'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
    let rest = &element.document().input_text().as_bytes()[element.range().start..];
    let declared = raw_attributes(first_tag(rest)).filter(|attribute| attribute.is_declaration());
    declared.filter_map(move |attribute| {
        let prefix = attribute.name.get("xmlns:".len()..).unwrap_or_default();
        let mut in_scope = element.namespaces().map(|it| (it.name().unwrap_or(""), it.uri()));
        in_scope.find(|(known, _)| known.as_bytes() == prefix)
    })
}

/// Applies the rules of namespaces that roxmltree does not. They all concern names with `xml` or a
/// colon.
fn check_reserved_names(skeleton: &mut [u8]) -> Result<(), Fault> {
    let leads_name = |at: &usize| is_space(skeleton[at - 1]) || b"</".contains(&skeleton[at - 1]);
    let colons = memchr::memchr_iter(b':', skeleton).filter(leads_name);
    let mut suspects: Vec<_> = memmem::find_iter(skeleton, b"xml").chain(colons).collect();
    suspects.sort_unstable();
    let mut checked = 0;
    for suspect in suspects {
        if suspect >= checked {
            let start = memchr::memrchr(b'<', &skeleton[..suspect]).unwrap_or(0);
            checked = start + first_tag(&skeleton[start..]).len();
            check_tag(&mut skeleton[start..checked]).map_err(|fault| fault.shifted(start))?;
        }
    }
    Ok(())
}

fn check_tag(tag: &mut [u8]) -> Result<(), Fault> {
    const LEADING_COLON: &str = "a name cannot start with a colon";
    let name = if tag.starts_with(b"</") { 2 } else { 1 };
    match &mut tag[name..] {
        [b':', ..] => return Err(Fault::new(name, LEADING_COLON)),
        // roxmltree binds `xml` only for attributes, so it is shown the element under another name.
        [first @ b'x', b'm', b'l', colon @ b':', rest @ ..] if starts_with_ncname(rest) => {
            (*first, *colon) = (b'_', b'-')
        }
        _ => {}
    }
    for attribute in raw_attributes(tag) {
        let cause = match attribute.name {
            [b':', ..] => LEADING_COLON,
            b"xmlns:xmlns" => "the prefix `xmlns` cannot be declared",
            name if name.starts_with(b"xmlns:") && attribute.quoted.len() == 2 => {
                "a prefix cannot be bound to an empty namespace"
            }
            // roxmltree would take it for a declaration of the default namespace.
            name if name.ends_with(b":xmlns") => {
                "an attribute with the local name `xmlns` is not supported"
            }
            _ => continue,
        };
        return Err(Fault::new(attribute.offset, cause));
    }
    Ok(())
}

fn starts_with_ncname(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok_and(|text| is_ncname(leading_name(text)))
}

fn offset_of(error: &Error, skeleton: &str) -> usize {
    if matches!(error, Error::UnclosedRootNode | Error::UnexpectedEndOfStream) {
        return skeleton.len();
    }
    let position = error.pos();
    let line_start: usize =
        skeleton.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    line_start
        + skeleton[line_start..]
            .chars()
            .take(position.col as usize - 1)
            .map(char::len_utf8)
            .sum::<usize>()
}

fn describe(error: &Error) -> String {
    match error {
        Error::UnexpectedCloseTag(open, found, _) => {
            format!("</{found}> does not match the open element <{open}>")
        }
        Error::UnknownNamespace(prefix, _) => format!("the prefix `{prefix}` is not declared"),
        Error::DuplicatedAttribute(name, _) => format!("the attribute `{name}` is given twice"),
        Error::DuplicatedNamespace(..) => {
            "a namespace prefix is declared twice in one tag".to_owned()
        }
        Error::InvalidName(_) => "expected a name here; in text, write `<` as `&lt;`".to_owned(),
        Error::InvalidChar(expected, ..) => format!("expected `{}` here", char::from(*expected)),
        Error::InvalidChar2("a whitespace", ..) => {
            "expected a space or the end of the tag here".to_owned()
        }
        Error::InvalidChar2(expected, ..) => format!("expected {expected} here"),
        Error::AttributesLimitReached => {
            "an element after this has more than 65,535 attributes".to_owned()
        }
        other => other.to_string().replace(&format!(" at {}", other.pos()), ""),
    }
}
