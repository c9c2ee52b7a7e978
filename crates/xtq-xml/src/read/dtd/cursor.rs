//! Reads the tokens of a DTD, through the parameter entities that it refers to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::external::{self, LoadError, Loaded, Permission};
use super::{Doctype, Dtd, budget};
use crate::ModelToken;
use crate::chars::{forbidden_chars, is_xml_char, leading_space, push_with_line_feeds};
use crate::name::leading_name;
use crate::read::error::{Extent, Fault};
use crate::read::{ReadError, ReadOptions};

/// Why the reading of declarations ended early.
pub(super) enum Stop {
    Fault(Fault),
    /// A declaration needs a parameter entity that was not read, so the rest cannot be parsed.
    Unreadable,
}

pub(super) type Step<T = ()> = Result<T, Stop>;

pub(super) enum Parameter {
    Internal(Arc<str>),
    External { system_id: String, folder: Option<PathBuf> },
}

/// A text being read: the document type declaration, a file or a parameter entity.
#[derive(Default)]
pub(super) struct Frame {
    text: Arc<str>,
    at: usize,
    entity: Option<String>,
    file: Option<PathBuf>,
    /// Whether it, or a frame around it, is a file.
    is_external: bool,
    /// Whether it was entered between declarations, and so must hold whole ones.
    is_whole: bool,
    /// How many of the conditional sections that it opened are still open.
    pub(super) open_sections: usize,
}

pub(super) struct Cursor<'a> {
    pub(super) doctype: &'a Doctype,
    pub(super) options: &'a ReadOptions,
    pub(super) dtd: Dtd,
    pub(super) parameters: FxHashMap<String, Parameter>,
    /// Whether declarations are ignored, since one that was not read might override them (section
    /// 5.1).
    pub(super) is_ignoring: bool,
    /// The element declarations, if they are wanted.
    pub(super) elements: Option<Vec<(String, Vec<ModelToken>)>>,
    frame: Frame,
    outer: Vec<Frame>,
    open_entities: FxHashSet<String>,
    counted_files: FxHashSet<PathBuf>,
    expanded: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(doctype: &'a Doctype, options: &'a ReadOptions) -> Cursor<'a> {
        Cursor {
            doctype,
            options,
            dtd: Dtd { size: doctype.text.len(), ..Dtd::default() },
            parameters: FxHashMap::default(),
            is_ignoring: false,
            elements: None,
            frame: Frame { text: doctype.text.clone(), is_whole: true, ..Frame::default() },
            outer: Vec::new(),
            open_entities: FxHashSet::default(),
            counted_files: FxHashSet::default(),
            expanded: 0,
        }
    }

    pub(super) fn rest(&self) -> &str {
        &self.frame.text[self.frame.at..]
    }

    pub(super) fn advance(&mut self, length: usize) {
        self.frame.at += length;
    }

    /// How many texts are open around the current one.
    pub(super) fn depth(&self) -> usize {
        self.outer.len()
    }

    pub(super) fn is_external(&self) -> bool {
        self.frame.is_external
    }

    fn frames(&self) -> impl Iterator<Item = &Frame> {
        [&self.frame].into_iter().chain(self.outer.iter().rev())
    }

    pub(super) fn is_in_whole_frame(&self) -> bool {
        self.frame.is_whole
    }

    /// The innermost text that must hold whole declarations and sections.
    pub(super) fn whole_frame(&mut self) -> &mut Frame {
        match self.outer.iter_mut().rfind(|frame| frame.is_whole) {
            Some(frame) if !self.frame.is_whole => frame,
            _ => &mut self.frame,
        }
    }

    /// What a relative system identifier is relative to.
    pub(super) fn folder(&self) -> Option<&Path> {
        self.frames()
            .find_map(|frame| frame.file.as_deref())
            .map_or(self.doctype.folder(), Path::parent)
    }

    /// A fault at the current position. If that is in another file, the message names the file.
    pub(super) fn fault(&self, cause: impl Into<String>) -> Fault {
        let offset = self.outer.first().unwrap_or(&self.frame).at.min(self.doctype.text.len() - 1);
        let Some((frame, file)) =
            self.frames().find_map(|frame| Some((frame, frame.file.as_ref()?)))
        else {
            return Fault::new(offset, cause);
        };
        let before = Extent::of(&frame.text.as_bytes()[..frame.at]);
        Fault::new(
            offset,
            format!("in {}", ReadError::at(&file.to_string_lossy(), before, cause.into())),
        )
    }

    pub(super) fn fail<T>(&self, cause: impl Into<String>) -> Step<T> {
        Err(Stop::Fault(self.fault(cause)))
    }

    pub(super) fn expected<T>(&self, what: &str) -> Step<T> {
        self.fail(format!("expected {what} here in the DTD"))
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token);
        self.advance(if is_there { token.len() } else { 0 });
        is_there
    }

    pub(super) fn expect(&mut self, token: &str) -> Step {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    pub(super) fn take(&mut self, length: usize) -> String {
        let taken = self.rest()[..length].to_owned();
        self.advance(length);
        taken
    }

    pub(super) fn name(&mut self) -> Step<String> {
        match leading_name(self.rest()).len() {
            0 => self.expected("a name"),
            length => Ok(self.take(length)),
        }
    }

    /// Takes the next name if it is one of `words`.
    pub(super) fn keyword(&mut self, words: &[&'static str]) -> Option<&'static str> {
        let word = words.iter().find(|word| **word == leading_name(self.rest()))?;
        self.advance(word.len());
        Some(word)
    }

    /// The text between quotes. Only the document's own text still has raw line ends.
    pub(super) fn literal(&mut self) -> Step<String> {
        let rest = self.rest();
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''));
        let Some((written, _)) = quote.and_then(|quote| rest[1..].split_once(quote)) else {
            return self.expected("a value in quotes");
        };
        let mut literal = String::new();
        if self.outer.is_empty() {
            push_with_line_feeds(&mut literal, written);
        } else {
            literal.push_str(written);
        }
        self.advance(written.len() + 2);
        // The check of the window reports these characters, or counts them as repaired.
        if forbidden_chars(&literal).next().is_some() {
            literal = literal.replace(|c| !is_xml_char(c), "\u{FFFD}");
        }
        Ok(literal)
    }

    /// Skips space within a declaration, and says if there was any. Entering or leaving a parameter
    /// entity counts as space (section 4.4.8).
    pub(super) fn skip_space(&mut self) -> Step<bool> {
        let mut has_skipped = false;
        loop {
            let length = leading_space(self.rest().as_bytes());
            self.advance(length);
            if self.rest().is_empty() && !self.frame.is_whole {
                self.leave();
            } else if self
                .rest()
                .strip_prefix('%')
                .is_some_and(|rest| !leading_name(rest).is_empty())
            {
                self.enter_within_declaration()?;
            } else {
                return Ok(has_skipped || length > 0);
            }
            has_skipped = true;
        }
    }

    pub(super) fn require_space(&mut self) -> Step {
        if self.skip_space()? { Ok(()) } else { self.expected("a space") }
    }

    pub(super) fn enter_within_declaration(&mut self) -> Step {
        if !self.frame.is_external {
            return self
                .fail("in the internal subset, `%name;` can only stand between declarations");
        }
        if self.enter_reference(false)? { Ok(()) } else { Err(Stop::Unreadable) }
    }

    /// Reads `%name;` and goes into that entity. Returns false if the entity's text is not
    /// available.
    pub(super) fn enter_reference(&mut self, is_whole: bool) -> Step<bool> {
        self.expect("%")?;
        let name = self.name()?;
        self.expect(";")?;
        if self.open_entities.contains(&name) {
            return self.fail(format!("the entity `%{name};` refers to itself"));
        }
        let frame = match self.parameters.get(&name) {
            Some(Parameter::Internal(text)) => Ok(Frame { text: text.clone(), ..Frame::default() }),
            Some(Parameter::External { system_id, folder }) => {
                external::load(system_id, folder.as_deref(), self.permission(Permission::Nothing))
                    .map(file_frame)
            }
            None if self.doctype.standalone && !self.is_external() => {
                Err(LoadError::Faulty(format!("the entity `%{name};` is not declared")))
            }
            None => Err(LoadError::Unavailable(format!("`%{name};` is not declared"))),
        };
        match frame {
            Ok(frame) => self.enter(Frame { entity: Some(name), is_whole, ..frame }).map(|()| true),
            Err(LoadError::Faulty(cause)) => self.fail(cause),
            Err(refusal) => {
                let note = format!("part of the DTD was not read: {}", refusal.cause());
                self.dtd.warning.get_or_insert_with(|| note.clone());
                self.dtd.unread.get_or_insert(note);
                self.is_ignoring |= !self.doctype.standalone;
                Ok(false)
            }
        }
    }

    pub(super) fn permission(&self, by_default: Permission) -> Permission {
        if self.options.external_entities { Permission::AnyFile } else { by_default }
    }

    pub(super) fn enter_file(&mut self, file: Loaded) -> Step {
        self.enter(Frame { is_whole: true, ..file_frame(file) })
    }

    /// Goes into the text of a literal, whose references are read like any others.
    pub(super) fn enter_literal(&mut self, text: String) -> Step {
        self.enter(Frame { text: text.into(), ..Frame::default() })
    }

    fn enter(&mut self, mut frame: Frame) -> Step {
        const COST_OF_ENTERING: usize = 8;
        if let Some(file) = &frame.file {
            self.count_file(file, frame.text.len());
        }
        self.spend(frame.text.len() + COST_OF_ENTERING)?;
        frame.is_external |= self.frame.is_external;
        self.open_entities.extend(frame.entity.clone());
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    /// Adds a file to the size of the DTD, once however often it is named.
    pub(super) fn count_file(&mut self, path: &Path, size: usize) {
        if self.counted_files.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            self.dtd.size += size;
        }
    }

    /// Counts text that the DTD's own entities produce against the limit on expansion.
    pub(super) fn spend(&mut self, cost: usize) -> Step {
        self.expanded = self.expanded.saturating_add(cost);
        if self.expanded > budget::burst(self.options.max_expansion, self.dtd.size) {
            return self.fail(budget::too_much(self.options.max_expansion));
        }
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        if let Some(outer) = self.outer.pop()
            && let Some(name) = std::mem::replace(&mut self.frame, outer).entity
        {
            self.open_entities.remove(&name);
        }
    }
}

fn file_frame(file: Loaded) -> Frame {
    Frame {
        text: file.text.into(),
        at: file.start,
        file: Some(file.path),
        is_external: true,
        ..Frame::default()
    }
}
