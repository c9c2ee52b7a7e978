//! The index of a text: its elements in document order, each with its shape and its offsets.

use std::ops::Range;

use super::marks::Marks;
use super::{Shape, ShapeId};
use crate::read::error::Extent;

pub(in crate::read) type ItemId = u32;

/// An element, a CDATA section, a comment, a processing instruction, or an *outer* end tag: one of
/// an element that started before the text.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(in crate::read) struct Item {
    pub(in crate::read) shape: ShapeId,
    /// Where its markup starts and ends. For an element, that is the start tag.
    pub(super) start: u32,
    pub(super) end: u32,
    /// Where its end tag starts, or zero if it has none in this text.
    pub(super) end_tag: u32,
    pub(in crate::read) parent: ItemId,
    /// The first item that is not inside it.
    pub(in crate::read) after: ItemId,
    /// Its first entry of [`Tape::value_ends`].
    pub(super) first_value: u32,
}

impl Item {
    /// The parent of an outermost item, and what comes after an element that stays open.
    pub(in crate::read) const NONE: ItemId = ItemId::MAX;

    #[inline(always)]
    pub(in crate::read) fn start(&self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub(in crate::read) fn end(&self) -> usize {
        self.end as usize
    }

    /// Where the content of an element ends, if the element does.
    #[inline(always)]
    pub(in crate::read) fn content_end(&self) -> usize {
        self.end_tag.max(self.end) as usize
    }

    /// Just past all of an item that ends in the text.
    #[inline]
    pub(in crate::read) fn outer_end(&self, text: &[u8]) -> usize {
        match self.end_tag as usize {
            0 => self.end(),
            at => text[at..].iter().position(|&byte| byte == b'>').map_or(at, |it| at + it + 1),
        }
    }
}

#[derive(Default)]
pub(in crate::read) struct Tape {
    pub(in crate::read) marks: Marks,
    /// How many bytes of the text it covers.
    pub(in crate::read) length: usize,
    pub(in crate::read) extent: Extent,
    /// Entries from `item_count` on are stale.
    pub(super) items: Vec<Item>,
    pub(super) item_count: usize,
    /// The closing quote of each attribute.
    pub(super) value_ends: Vec<u32>,
    /// The elements that are open at the end, the outermost first.
    pub(in crate::read) open: Vec<ItemId>,
    pub(in crate::read) outer_ends: Vec<ItemId>,
    /// The elements that declare namespaces.
    pub(in crate::read) declaring: Vec<ItemId>,
    /// The CDATA sections, comments and processing instructions.
    pub(in crate::read) sections: Vec<ItemId>,
    /// No element lies deeper than this below the start of the text.
    pub(in crate::read) depth_bound: usize,
}

impl Tape {
    #[inline(always)]
    pub(in crate::read) fn items(&self) -> &[Item] {
        &self.items[..self.item_count]
    }

    #[inline(always)]
    pub(in crate::read) fn item(&self, id: ItemId) -> &Item {
        &self.items[id as usize]
    }

    /// Where the value of a slot of an element's shape is, between its quotes.
    #[inline(always)]
    pub(in crate::read) fn value(&self, item: &Item, shape: &Shape, slot: usize) -> Range<usize> {
        self.value_after_gap(item, slot, shape.slots[slot].gap)
    }

    /// The same, given the slot's gap.
    #[inline(always)]
    pub(in crate::read) fn value_after_gap(
        &self,
        item: &Item,
        slot: usize,
        gap: usize,
    ) -> Range<usize> {
        let index = item.first_value as usize + slot;
        let previous = if slot == 0 { item.start } else { self.value_ends[index - 1] };
        previous as usize + gap..self.value_ends[index] as usize
    }
}
