//! Checks the text, references, comments and instructions between element tags, in a window or in
//! an entity.

use memchr::memmem;

use super::error::Fault;
use super::references::{self, Reference};
use super::scan::tokens::{Tag, TagKind};
use crate::chars::is_space;
use crate::name::leading_name;

/// A reference in character data or in an attribute value.
pub(super) struct ReferenceSite<'a> {
    pub(super) offset: usize,
    pub(super) written: &'a str,
    pub(super) reference: Reference<'a>,
    pub(super) in_attribute: bool,
}

/// The text without any unfinished markup after its last tag.
fn finished<'a>(text: &'a str, tags: &[Tag]) -> &'a str {
    let scanned = tags.last().map_or(0, |tag| tag.end());
    text[scanned..].find('<').map_or(text, |length| &text[..scanned + length])
}

/// The references of `text`, in order. An `&` in a comment or the like is no reference.
pub(super) fn sites<'a>(
    text: &'a str,
    mut tags: &'a [Tag],
) -> impl Iterator<Item = ReferenceSite<'a>> {
    let text = finished(text, tags);
    let mut followed = 0;
    let mut quote = None;
    memchr::memchr_iter(b'&', text.as_bytes()).filter_map(move |offset| {
        tags = &tags[tags.iter().take_while(|tag| tag.end() <= offset).count()..];
        let around = tags.first().filter(|tag| tag.start() < offset);
        if let Some(tag) = around {
            tag.kind.starts_element().then_some(())?;
            if followed <= tag.start() {
                (followed, quote) = (tag.start(), None);
            }
            for &byte in
                text.as_bytes()[followed..offset].iter().filter(|byte| b"'\"".contains(byte))
            {
                quote = if quote == Some(byte) { None } else { quote.or(Some(byte)) };
            }
            followed = offset;
            quote?;
        }
        let (reference, length) = references::parse(&text[offset..]);
        Some(ReferenceSite {
            offset,
            written: &text[offset..offset + length],
            reference,
            in_attribute: around.is_some(),
        })
    })
}

/// Finds the first faulty comment, faulty processing instruction or stray `]]>`.
pub(super) fn check_markup(text: &str, tags: &[Tag]) -> Result<(), Fault> {
    let is_in_text = |&offset: &usize| {
        tags.get(tags.partition_point(|tag| tag.end() <= offset))
            .is_none_or(|tag| tag.start() > offset)
    };
    let stray = memmem::find_iter(finished(text, tags).as_bytes(), b"]]>").find(is_in_text);
    for tag in tags.iter().filter(|tag| !tag.kind.is_element_tag()) {
        let written = &text[tag.start()..tag.end()];
        match tag.kind {
            _ if stray.is_some_and(|offset| offset < tag.start()) => break,
            TagKind::Comment => check_comment(written),
            TagKind::Instruction => check_instruction(written),
            _ => Ok(()),
        }
        .map_err(|fault| fault.shifted(tag.start()))?;
    }
    stray.map_or(Ok(()), |offset| {
        Err(Fault::new(offset, "`]]>` cannot stand in text; write `]]&gt;`"))
    })
}

/// Checks a whole comment, from `<!--` to the first `-->`.
pub(super) fn check_comment(written: &str) -> Result<(), Fault> {
    let inside = &written.as_bytes()[4..written.len() - 2];
    match memchr::memchr_iter(b'-', inside).find(|&at| inside.get(at + 1) == Some(&b'-')) {
        Some(offset) => Err(Fault::new(4 + offset, "a comment cannot hold `--`")),
        None => Ok(()),
    }
}

/// Checks a whole processing instruction, from `<?` to the first `?>`.
pub(super) fn check_instruction(written: &str) -> Result<(), Fault> {
    let target = leading_name(&written[2..]);
    let rest = &written[2 + target.len()..];
    let cause = if target.is_empty() || !(rest == "?>" || is_space(rest.as_bytes()[0])) {
        "a processing instruction must start with a name, and a space must follow that"
    } else if target.eq_ignore_ascii_case("xml") {
        "`<?xml` is only for the declaration, in lower case, at the start of a document"
    } else if target.contains(':') {
        "the name of a processing instruction cannot hold a colon"
    } else {
        return Ok(());
    };
    Err(Fault::new(0, cause))
}

/// What a whole comment, CDATA section or processing instruction holds.
pub(super) fn inside<'a>(written: &'a str, opener: &str, closer: &str) -> &'a str {
    &written[opener.len()..written.len() - closer.len()]
}

/// The target and the data of a checked processing instruction.
pub(super) fn split_instruction(written: &str) -> (&str, &str) {
    let inside = inside(written, "<?", "?>");
    let target = leading_name(inside);
    (target, inside[target.len()..].trim_ascii_start())
}

pub(super) fn forbidden_char(c: char) -> String {
    format!("the character U+{:04X} is not allowed in XML", c as u32)
}
