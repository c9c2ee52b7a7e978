//! Walks from `<` to `<`, and writes the tape.
//!
//! A tight loop takes the start tags of known shapes and the end tags that match. It stops at
//! anything else, which the general tokenizer takes, one piece of markup at a time.

use fearless_simd::prelude::*;
use fearless_simd::u8x32;

use super::shapes::{Previous, WIDTH, ahead};
use super::{Item, ItemId, Shape, ShapeId, Shapes, Tape, is_well_formed};
use crate::read::parse::Skeleton;
use crate::read::scan::tokens::{ScanStop, Tag, TagKind, Tokens, whole_text_length};

/// Learning a shape takes about as long as roxmltree needs for this many bytes. A text that has
/// more new shapes than its length pays for is irregular.
const BYTES_PER_NEW_SHAPE: usize = 512;
const FREE_SHAPES: usize = 64;

/// An open element. The first entry of the stack stands for all that started before the text.
#[derive(Clone, Copy)]
struct Open {
    item: ItemId,
    shape: ShapeId,
}

const OUTSIDE: Open = Open { item: Item::NONE, shape: Shapes::OUTER_END_TAG };

pub(super) struct Walk<'a> {
    text: &'a [u8],
    max_outer_ends: usize,
    tape: &'a mut Tape,
    shapes: &'a mut Shapes,
    skeleton: &'a mut Skeleton,
    shapes_left: usize,
    /// The index of the next `<`.
    next: usize,
    /// Entries after `depth` are stale.
    stack: Vec<Open>,
    depth: usize,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        text: &'a [u8],
        max_outer_ends: usize,
        tape: &'a mut Tape,
        shapes: &'a mut Shapes,
        skeleton: &'a mut Skeleton,
    ) -> Walk<'a> {
        tape.item_count = 0;
        tape.value_ends.clear();
        tape.outer_ends.clear();
        tape.declaring.clear();
        tape.sections.clear();
        let shapes_left = FREE_SHAPES + text.len() / BYTES_PER_NEW_SHAPE;
        let stack = vec![OUTSIDE; 32];
        Walk { text, max_outer_ends, tape, shapes, skeleton, shapes_left, next: 0, stack, depth: 0 }
    }

    /// `None` if the text is irregular or faulty.
    #[inline(always)]
    pub(super) fn run<S: Simd>(mut self, simd: S) -> Option<()> {
        self.tape.marks.find(simd, self.text);
        if self.tape.marks.has_forbidden_char {
            return None;
        }
        let most_items = self.tape.marks.brackets().len();
        if self.tape.items.len() < most_items {
            self.tape.items.resize(most_items, Item::default());
        }
        let length = loop {
            simd.vectorize(
                #[inline(always)]
                || self.take_regular_tags(simd),
            );
            let start = self.tape.marks.brackets()[self.next] as usize;
            if start == self.text.len() {
                break self.end_of_last_text();
            }
            match Tokens::new(self.text, start).next_tag() {
                Ok(tag) if tag.kind == TagKind::End && self.is_at_limit() => break start,
                Ok(tag) => self.take_markup(simd, tag)?,
                Err(ScanStop::Unfinished(_)) => break start,
                Err(_) => return None,
            }
        };
        self.finish(length);
        Some(())
    }

    #[inline(always)]
    fn take_regular_tags<S: Simd>(&mut self, simd: S) {
        let Some(trie) = self.shapes.trie() else { return };
        let text = self.text;
        let mut value_ends = std::mem::take(&mut self.tape.value_ends);
        let items = &mut self.tape.items[..];
        let stack = &mut self.stack[..];
        let (mut count, mut depth) = (self.tape.item_count, self.depth);
        let all_brackets = self.tape.marks.brackets();
        let mut brackets = &all_brackets[self.next..];
        let mut previous = Previous::default();
        while let [start, limit, ..] = *brackets {
            let Some(bytes) = ahead(text, start as usize) else { break };
            let Some([parent, child]) = stack.get_mut(depth..depth + 2) else { break };
            if bytes[1] == b'/' {
                let end_tag = &trie.end_tags[parent.shape as usize];
                if !end_tag.matches(u8x32::from_slice(simd, bytes)) {
                    break;
                }
                let item = &mut items[parent.item as usize];
                (item.end_tag, item.after) = (start, count as ItemId);
                depth -= 1;
                previous = Previous::end_of(parent.shape);
            } else {
                let first_value = value_ends.len() as u32;
                let range = start as usize..limit as usize;
                let found = trie.recognise(simd, text, range, previous, &mut value_ends);
                let Some((last, end)) = found else {
                    value_ends.truncate(first_value as usize);
                    break;
                };
                let id = count as ItemId;
                if last.declares {
                    self.tape.declaring.push(id);
                }
                let shape = last.shape;
                let (end, parent) = (end as u32, parent.item);
                items[count] =
                    Item { shape, start, end, end_tag: 0, parent, after: id + 1, first_value };
                *child = Open { item: id, shape };
                depth += usize::from(!last.is_empty);
                count += 1;
                previous = Previous::start_of(shape);
            }
            brackets = &brackets[1..];
        }
        self.next = all_brackets.len() - brackets.len();
        (self.tape.item_count, self.depth) = (count, depth);
        self.tape.value_ends = value_ends;
    }

    fn is_at_limit(&self) -> bool {
        self.depth == 0 && self.tape.outer_ends.len() == self.max_outer_ends
    }

    /// Takes any one piece of markup.
    #[inline(always)]
    fn take_markup<S: Simd>(&mut self, simd: S, tag: Tag) -> Option<()> {
        if self.stack.len() < self.depth + 2 {
            self.stack.resize(2 * self.depth + 2, OUTSIDE);
        }
        match tag.kind {
            TagKind::Start | TagKind::Empty => self.take_start_tag(simd, tag)?,
            TagKind::End => self.take_end_tag(tag)?,
            TagKind::Cdata => self.take_section(Shapes::CDATA, tag),
            TagKind::Comment => self.take_section(Shapes::COMMENT, tag),
            TagKind::Instruction => self.take_section(Shapes::INSTRUCTION, tag),
            TagKind::Prolog => return None,
        }
        let rest = &self.tape.marks.brackets()[self.next..];
        self.next += rest.iter().take_while(|&&at| (at as usize) < tag.end()).count();
        Some(())
    }

    /// A tag whose shape is new, or that lies at the very end of the text.
    #[inline(always)]
    fn take_start_tag<S: Simd>(&mut self, simd: S, tag: Tag) -> Option<()> {
        let written = tag.bytes(self.text);
        let padded = [written, &[b' '; WIDTH]].concat();
        let mut value_ends = Vec::new();
        let (shape, declares) = loop {
            let trie = self.shapes.trie()?;
            match trie.recognise(
                simd,
                &padded,
                0..written.len(),
                Previous::default(),
                &mut value_ends,
            ) {
                Some((last, _)) => break (last.shape, last.declares),
                None => self.learn(written)?,
            }
            value_ends.clear();
        };
        let item = self.push_item(shape, tag);
        self.tape.value_ends.extend(value_ends.iter().map(|end| tag.start() as u32 + end));
        if declares {
            self.tape.declaring.push(item);
        }
        if tag.kind == TagKind::Start {
            self.depth += 1;
            self.stack[self.depth] = Open { item, shape };
        }
        Some(())
    }

    /// A shape that depends on its scope is judged later, once the scope is known.
    #[inline(never)]
    fn learn(&mut self, tag: &[u8]) -> Option<()> {
        self.shapes_left = self.shapes_left.checked_sub(1).filter(|_| !self.shapes.is_full())?;
        let shape = Shape::of(tag)?;
        (shape.depends_on_scope || is_well_formed(&shape, self.skeleton))
            .then(|| self.shapes.add(shape))
    }

    /// The name of an outer end tag is checked later, once the outer elements are known.
    fn take_end_tag(&mut self, tag: Tag) -> Option<()> {
        if self.depth == 0 {
            let item = self.push_item(Shapes::OUTER_END_TAG, tag);
            self.tape.outer_ends.push(item);
            return Some(());
        }
        let Open { item, shape } = self.stack[self.depth];
        if tag.closed_name(self.text) != self.shapes.get(shape).name().as_bytes() {
            return None;
        }
        let item = &mut self.tape.items[item as usize];
        (item.end_tag, item.after) = (tag.start() as u32, self.tape.item_count as ItemId);
        self.depth -= 1;
        Some(())
    }

    fn take_section(&mut self, kind: ShapeId, tag: Tag) {
        let item = self.push_item(kind, tag);
        self.tape.sections.push(item);
    }

    fn push_item(&mut self, shape: ShapeId, tag: Tag) -> ItemId {
        let id = self.tape.item_count as ItemId;
        self.tape.items[id as usize] = Item {
            shape,
            start: tag.start() as u32,
            end: tag.end() as u32,
            end_tag: 0,
            parent: self.stack[self.depth].item,
            after: id + 1,
            first_value: self.tape.value_ends.len() as u32,
        };
        self.tape.item_count += 1;
        id
    }

    /// The text after the last markup goes on in the next chunk, and may be cut in a reference.
    fn end_of_last_text(&self) -> usize {
        // Markup ends with a `>`, and a text can be cut after any.
        let last_bracket = self.tape.marks.brackets().iter().rev().nth(1);
        let from = last_bracket.map_or(0, |&at| at as usize);
        from + whole_text_length(&self.text[from..])
    }

    fn finish(self, length: usize) {
        let tape = self.tape;
        tape.length = length;
        tape.depth_bound = self.stack.len();
        tape.open.clear();
        for open in &self.stack[1..=self.depth] {
            tape.items[open.item as usize].after = Item::NONE;
            tape.open.push(open.item);
        }
    }
}
