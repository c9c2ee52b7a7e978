//! Limits how much entities and attribute defaults may add, before any of it is made.

use super::Dtd;
use crate::read::content::sites;
use crate::read::error::Fault;
use crate::read::references::Reference;
use crate::read::scan::Window;
use crate::read::scan::tokens::Tag;

/// Even the smallest input may expand as much as one of this size.
const SMALL_INPUT: usize = 100 << 10;

/// The most that a single expansion may add, given the size of the DTD.
pub(super) fn burst(ratio: usize, dtd_size: usize) -> usize {
    ratio.saturating_mul(SMALL_INPUT).saturating_add(4 * dtd_size)
}

pub(super) fn too_much(ratio: usize) -> String {
    format!(
        "entities or attribute defaults expand the input more than {ratio} times; \
         raise the limit with --max-expansion"
    )
}

/// A leaky bucket: expansions fill it and input drains it. A plain total would let a long harmless
/// start of the input save up for one expansion that does not fit in memory.
#[derive(Default)]
pub(in crate::read) struct Budget {
    level: usize,
    /// Where in the input the last expansion was.
    position: usize,
}

impl Budget {
    /// Accounts for a window that comes after `consumed` bytes of its input.
    pub(in crate::read) fn spend(
        &mut self,
        window: &Window,
        consumed: usize,
        ratio: usize,
    ) -> Result<(), Fault> {
        let Some(dtd) = window.dtd.as_ref().filter(|dtd| dtd.can_amplify) else { return Ok(()) };
        let body = window.body();
        let expansions = large_expansions(dtd, ratio, &window.text, &window.tags);
        for (offset, cost) in expansions.into_iter().filter(|&(offset, _)| offset >= body) {
            let position = consumed + offset - body;
            let drained = (position - self.position).saturating_mul(ratio);
            (self.level, self.position) =
                (self.level.saturating_sub(drained).saturating_add(cost), position);
            if self.level > burst(ratio, dtd.size) {
                return Err(Fault::new(offset, too_much(ratio)));
            }
        }
        Ok(())
    }
}

/// Whether adding `cost` bytes for a reference to `name`, or a tag of that name, is beyond the
/// ratio.
pub(super) fn is_large(cost: usize, name: &[u8], ratio: usize) -> bool {
    cost > (name.len() + 2).saturating_mul(ratio)
}

/// The offsets and the sizes of the expansions that exceed the allowed ratio, in order.
fn large_expansions(dtd: &Dtd, ratio: usize, text: &[u8], tags: &[Tag]) -> Vec<(usize, usize)> {
    let valid = text.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let tags = &tags[..tags.partition_point(|tag| tag.end() <= valid.len())];
    let references = sites(valid, tags).filter_map(|site| match site.reference {
        Reference::Entity(name) => Some((site.offset, name.as_bytes(), dtd.entities.cost(name))),
        _ => None,
    });
    let defaults = tags.iter().filter(|tag| tag.kind.starts_element()).filter_map(|tag| {
        Some((tag.start(), tag.name(text), dtd.attribute_lists.get(tag.name(text))?.cost()))
    });
    let large = references.chain(defaults).filter(|&(_, name, cost)| is_large(cost, name, ratio));
    let mut expansions: Vec<_> = large.map(|(offset, _, cost)| (offset, cost)).collect();
    expansions.sort_unstable();
    expansions
}
