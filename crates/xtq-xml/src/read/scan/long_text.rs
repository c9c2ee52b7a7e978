//! Ends windows inside long texts, CDATA sections and comments, so that one which nothing keeps is
//! checked and dropped as it comes.

use super::tokens::{ScanStop, Tag, TagKind, whole_text_length};
use super::{Job, Scanner};
use crate::name::local_part;
use crate::projection::Automaton;
use crate::read::error::{Fault, count_lines};

/// A shorter CDATA section or comment stays whole, so that an error can point at its start.
const LONG_SECTION: usize = 1 << 20;

/// The kinds of markup that can be cut.
struct Section {
    kind: TagKind,
    opener: &'static str,
    closer: &'static str,
    title: &'static str,
}

const SECTIONS: [Section; 2] = [
    Section { kind: TagKind::Cdata, opener: "<![CDATA[", closer: "]]>", title: "CDATA section" },
    Section { kind: TagKind::Comment, opener: "<!--", closer: "-->", title: "comment" },
];

impl Section {
    fn starting(text: &[u8]) -> Option<&'static Section> {
        SECTIONS.iter().find(|section| text.starts_with(section.opener.as_bytes()))
    }

    /// A place near the end of a long, unfinished section at which it can be closed and reopened.
    fn last_cut(&self, text: &[u8]) -> usize {
        let splits_nothing = |&at: &usize| match (text[at - 1], text[at]) {
            (_, 0x80..0xC0) | (b'\r', b'\n') => false,
            (b'-', _) => self.kind != TagKind::Comment,
            _ => true,
        };
        // The last two bytes may start the closer. Only a faulty text has no such place near them.
        let last = text.len() - 2;
        (last - 8..=last).rfind(splits_nothing).unwrap_or(last)
    }
}

impl Scanner {
    /// A window that ends in the long text or section at which scanning has stopped, if it has.
    pub(super) fn cut_long_text(&mut self, stop: &ScanStop) -> Option<Job> {
        let scanned = self.scanned();
        match *stop {
            _ if self.depth == 0 => None,
            ScanStop::NoMarkup => {
                let length = whole_text_length(&self.window.text[scanned..]);
                let is_long = length > self.options.window_size && self.is_worth_a_window(length);
                is_long.then(|| self.cut(scanned + length))
            }
            ScanStop::Unfinished(start) if self.window.text.len() - start > LONG_SECTION => {
                self.cut_section(start)
            }
            _ => None,
        }
    }

    fn cut_section(&mut self, start: usize) -> Option<Job> {
        let section = Section::starting(&self.window.text[start..])?;
        // Two texts in a row are one node, but two comments are not.
        if self.keeps_comments_here()? && section.kind == TagKind::Comment {
            return None;
        }
        let is_continued = start < self.window.body();
        let window = &mut self.window;
        let at = section.last_cut(&window.text);
        let lines = count_lines(&window.text[start..at], true);
        self.lines_of_section = lines + if is_continued { self.lines_of_section } else { 0 };
        let added = section.closer.bytes().chain(section.opener.bytes());
        xtq_limits::grow(&mut window.text, section.closer.len() + section.opener.len()).ok()?;
        window.text.splice(at..at, added);
        let end = at + section.closer.len();
        window.tags.push(Tag::new(section.kind, start, end));
        window.added_closer = section.closer.len();
        let job = self.cut(end);
        self.window.added_opener = section.opener.len();
        Some(job)
    }

    /// `None` if the scanner does not know what is kept.
    fn keeps_comments_here(&self) -> Option<bool> {
        let mut automaton = Automaton::new(self.projection.as_deref()?.clone());
        let mut state = automaton.document();
        for tag in self.open_tags() {
            let name = String::from_utf8_lossy(tag.name(&self.window.text));
            state = automaton.child(state, local_part(&name));
        }
        Some(self.options.keep_comments && state.keeps_text)
    }

    /// The fault of an input that ends in a section whose start is in an earlier window.
    pub(super) fn unfinished_long_section(&self, stop: &ScanStop) -> Option<Fault> {
        let &ScanStop::Unfinished(start) = stop else { return None };
        let text = &self.window.text;
        let title = Section::starting(&text[start..]).filter(|_| start < self.window.body())?.title;
        let place = match self.lines_of_section + count_lines(&text[start..], true) {
            0 => "on this line".to_owned(),
            1 => "on the line before this".to_owned(),
            lines => format!("{lines} lines before this"),
        };
        Some(Fault::new(text.len(), format!("the text ends inside a {title} that starts {place}")))
    }
}
