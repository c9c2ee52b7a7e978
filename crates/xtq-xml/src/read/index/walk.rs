//! Walks from `<` to `<`, and writes the tape.
//!
//! A tight loop takes the start tags of known shapes and the end tags that match. It stops at
//! anything else, which the general tokenizer takes, one piece of markup at a time.

use fearless_simd::prelude::*;

use super::shapes::{Expected, WIDTH, ahead};
use super::{Item, ItemId, Shape, ShapeId, Shapes, Tape, is_well_formed};
use crate::read::parse::Skeleton;
use crate::read::scan::tokens::{ScanStop, Tag, TagKind, markup_at, whole_text_length};

/// Learning a shape takes about as long as roxmltree needs for this many bytes. A text that has
/// more new shapes than its length pays for is irregular.
const BYTES_PER_NEW_SHAPE: usize = 512;
const FREE_SHAPES: usize = 64;

/// A text in which elements nest this deep is irregular. A depth is one byte, and so needs no check
/// as an index.
const MAX_DEPTH: usize = 256;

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
    stack: [Open; MAX_DEPTH],
    depth: u8,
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
        let stack = [OUTSIDE; MAX_DEPTH];
        Walk { text, max_outer_ends, tape, shapes, skeleton, shapes_left, next: 0, stack, depth: 0 }
    }

    /// `None` if the text is irregular or faulty.
    #[inline(always)]
    pub(super) fn run<S: Simd>(mut self, simd: S) -> Option<()> {
        apart(
            simd,
            #[inline(always)]
            || self.tape.marks.find(simd, self.text),
        );
        if self.tape.marks.has_forbidden_char {
            return None;
        }
        let most_items = self.tape.marks.brackets().len();
        if self.tape.items.len() < most_items {
            self.tape.items.resize(most_items, Item::default());
        }
        let length = loop {
            apart(
                simd,
                #[inline(always)]
                || self.take_regular_tags(simd),
            );
            let start = self.tape.marks.brackets()[self.next] as usize;
            if start == self.text.len() {
                break self.end_of_last_text();
            }
            match markup_at(self.text, start) {
                Ok(tag) if tag.kind == TagKind::End && self.is_at_limit() => break start,
                Ok(tag) => self.take_markup(simd, tag)?,
                Err(ScanStop::Unfinished(_)) => break start,
                Err(_) => return None,
            }
        };
        self.tape.extent = self.tape.marks.extent(simd, &self.text[..length]);
        self.finish(length);
        Some(())
    }

    #[inline(always)]
    fn take_regular_tags<S: Simd>(&mut self, simd: S) {
        let Some(trie) = self.shapes.trie() else { return };
        let Tape { marks, items, item_count, value_ends, declaring, .. } = &mut *self.tape;
        let (text, items) = (self.text, &mut items[..]);
        let (mut count, mut depth) = (*item_count as ItemId, self.depth);
        let mut brackets = &marks.brackets()[self.next..];
        let mut expected = &Expected::default();
        while let [start, next, ..] = *brackets {
            let parent = self.stack[usize::from(depth)];
            if ahead(text, start as usize).is_none_or(|bytes| bytes[1] == b'/') {
                let sequel = &trie.sequels[parent.shape as usize];
                if !sequel.end_tag.is_at(simd, text, start) {
                    break;
                }
                let item = &mut items[parent.item as usize];
                (item.end_tag, item.after) = (start, count);
                depth -= 1;
                expected = &sequel.next_sibling;
                brackets = &brackets[1..];
                continue;
            }
            let first_value = value_ends.len() as u32;
            let found =
                trie.recognise(simd, text, start as usize..next as usize, expected, value_ends);
            let Some((last, end)) = found.filter(|_| depth < u8::MAX) else {
                value_ends.truncate(first_value as usize);
                break;
            };
            if last.declares {
                declaring.push(count);
            }
            let shape = last.shape;
            let sequel = &trie.sequels[shape as usize];
            let item = &mut items[count as usize];
            let (end, parent, after) = (end as u32, parent.item, count + 1);
            *item = Item { shape, start, end, end_tag: 0, parent, after, first_value };
            brackets = &brackets[1..];
            expected = &sequel.next_sibling;
            if !last.is_empty && sequel.end_tag.is_at(simd, text, next) {
                // Most elements hold only text, and need not go on the stack.
                item.end_tag = next;
                brackets = &brackets[1..];
            } else if !last.is_empty {
                depth += 1;
                self.stack[usize::from(depth)] = Open { item: count, shape };
                expected = &sequel.first_child;
            }
            count = after;
        }
        self.next = marks.brackets().len() - brackets.len();
        (*item_count, self.depth) = (count as usize, depth);
    }

    fn is_at_limit(&self) -> bool {
        self.depth == 0 && self.tape.outer_ends.len() == self.max_outer_ends
    }

    /// Takes any one piece of markup.
    #[inline(always)]
    fn take_markup<S: Simd>(&mut self, simd: S, tag: Tag) -> Option<()> {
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
                &Expected::default(),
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
            self.depth = self.depth.checked_add(1)?;
            self.stack[usize::from(self.depth)] = Open { item, shape };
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
        let Open { item, shape } = self.stack[usize::from(self.depth)];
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
            parent: self.stack[usize::from(self.depth)].item,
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
        // The stale entries show how deep the stack has been, and a leaf was never put on it.
        tape.depth_bound =
            1 + self.stack[1..].iter().take_while(|it| it.item != Item::NONE).count();
        tape.open.clear();
        for open in &self.stack[1..=usize::from(self.depth)] {
            tape.items[open.item as usize].after = Item::NONE;
            tape.open.push(open.item);
        }
    }
}

/// Runs a loop in a function of its own, in which it has all the registers to itself.
#[inline(never)]
fn apart<S: Simd>(simd: S, run: impl FnOnce()) {
    simd.vectorize(run);
}
