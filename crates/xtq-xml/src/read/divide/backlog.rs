//! The fragments whose cuts may still be revoked. A long backlog goes to a temporary file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::codec::{Decoder, put_bytes, put_content, put_number};
use super::scan::Cut;
use super::tape::Recap;
use crate::read::error::Extent;
use crate::read::fragment::{Content, Event, Fragment, Origin};

/// The backlog in memory takes as many bytes as this many windows.
const WINDOWS_IN_MEMORY: usize = 32;

/// A fragment, and the cuts that were allowed in it when it was read.
pub(super) struct Entry {
    pub(super) fragment: Fragment,
    pub(super) cuts: Vec<Cut>,
}

impl Entry {
    /// About how many bytes it takes.
    fn weight(&self) -> usize {
        let of_content = |content: &Content| {
            content.events.capacity() * size_of::<Event>()
                + content.text.capacity()
                + content.values.capacity()
        };
        let recaps = self.cuts.iter().filter_map(|cut| Some(cut.recap.as_ref()?.bytes.len()));
        size_of::<Entry>()
            + self.fragment.content.as_ref().map_or(0, of_content)
            + recaps.sum::<usize>()
    }
}

/// A queue, whose oldest entries may be in the file.
pub(super) struct Backlog {
    spill: Option<Spill>,
    in_memory: VecDeque<Entry>,
    weight: usize,
    /// `usize::MAX` once the file has failed.
    max_weight: usize,
}

impl Backlog {
    pub(super) fn new(window_size: usize) -> Backlog {
        let max_weight = window_size.saturating_mul(WINDOWS_IN_MEMORY);
        Backlog { spill: None, in_memory: VecDeque::new(), weight: 0, max_weight }
    }

    pub(super) fn push(&mut self, entry: Entry) -> Result<(), xtq_limits::Exceeded> {
        // Without a file the run needs more memory, but still gives its result.
        if self.weight > self.max_weight && self.write_out().is_err() {
            self.max_weight = usize::MAX;
        }
        let weight = entry.weight();
        xtq_limits::reserve(weight)?;
        self.weight += weight;
        self.in_memory.push_back(entry);
        Ok(())
    }

    fn write_out(&mut self) -> io::Result<()> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(Spill::new()?),
        };
        while let Some(entry) = self.in_memory.front_mut() {
            let weight = entry.weight();
            spill.write(entry)?;
            self.weight -= weight;
            self.in_memory.pop_front();
        }
        Ok(())
    }

    pub(super) fn pop(&mut self) -> io::Result<Option<Entry>> {
        if let Some(spill) = self.spill.as_mut().filter(|spill| spill.read_at < spill.write_at) {
            return spill.read().map(Some);
        }
        self.spill = None;
        let entry = self.in_memory.pop_front();
        self.weight -= entry.as_ref().map_or(0, Entry::weight);
        Ok(entry)
    }
}

struct Spill {
    /// It has no name, so it is gone however the process ends.
    file: File,
    read_at: u64,
    write_at: u64,
    buffer: Vec<u8>,
    /// The few fragments that start an input or carry messages, without their content.
    unusual: VecDeque<Fragment>,
    /// That of the last fragment that was read back.
    origin: Option<Origin>,
}

impl Spill {
    fn new() -> io::Result<Spill> {
        let file = tempfile::tempfile()?;
        let unusual = VecDeque::new();
        Ok(Spill { file, read_at: 0, write_at: 0, buffer: Vec::new(), unusual, origin: None })
    }

    /// If it fails, the entry is as it was.
    fn write(&mut self, Entry { fragment, cuts }: &mut Entry) -> io::Result<()> {
        let content = fragment.content.as_ref().map_err(|_| io::ErrorKind::InvalidInput)?;
        let is_unusual = self.write_at == 0
            || fragment.origin.is_first_window
            || !fragment.warnings.is_empty()
            || fragment.repairs.is_some();
        let out = &mut self.buffer;
        out.clear();
        let Extent { lines, columns } = fragment.extent;
        for number in [is_unusual.into(), fragment.size as u64, lines, columns, cuts.len() as u64] {
            put_number(out, number);
        }
        cuts.iter().for_each(|cut| put_cut(out, cut));
        put_content(out, content);
        self.file.seek(SeekFrom::Start(self.write_at))?;
        self.file.write_all(&(out.len() as u64).to_le_bytes())?;
        self.file.write_all(out)?;
        self.write_at += (size_of::<u64>() + out.len()) as u64;
        if is_unusual {
            let blank = Fragment::bare(fragment.origin.clone(), Extent::default());
            let rest = std::mem::replace(fragment, blank);
            self.unusual.push_back(Fragment { content: Ok(Content::default()), ..rest });
        }
        Ok(())
    }

    fn read(&mut self) -> io::Result<Entry> {
        let mut length = [0; size_of::<u64>()];
        self.file.seek(SeekFrom::Start(self.read_at))?;
        self.file.read_exact(&mut length)?;
        let length = u64::from_le_bytes(length);
        self.buffer.clear();
        (&self.file).take(length).read_to_end(&mut self.buffer)?;
        self.read_at = self.read_at.saturating_add(length).saturating_add(size_of::<u64>() as u64);
        self.decode().ok_or_else(|| io::ErrorKind::InvalidData.into())
    }

    fn decode(&mut self) -> Option<Entry> {
        let mut decoder = Decoder(&self.buffer);
        let mut fragment = match decoder.number::<u8>()? {
            0 => Fragment::bare(self.origin.clone()?, Extent::default()),
            _ => self.unusual.pop_front()?,
        };
        let origin = fragment.origin.clone();
        self.origin = Some(Origin { is_first_window: false, resumes_at: None, ..origin });
        fragment.size = decoder.number()?;
        fragment.extent = Extent { lines: decoder.number()?, columns: decoder.number()? };
        let count: usize = decoder.number()?;
        let cuts = (0..count).map(|_| take_cut(&mut decoder)).collect::<Option<_>>()?;
        fragment.content = Ok(decoder.content()?);
        Some(Entry { fragment, cuts })
    }
}

fn put_cut(out: &mut Vec<u8>, cut: &Cut) {
    put_number(out, cut.position);
    put_number(out, cut.depth as u64);
    put_number(out, cut.recap.as_ref().map_or(0, |recap| recap.depth as u64));
    put_bytes(out, cut.recap.as_ref().map_or(&[], |recap| &recap.bytes));
}

fn take_cut(decoder: &mut Decoder) -> Option<Cut> {
    let position = decoder.number()?;
    let depth = decoder.number()?;
    let recap = Recap { depth: decoder.number()?, bytes: decoder.bytes()?.into() };
    Some(Cut { position, depth, recap: Some(recap).filter(|recap| !recap.bytes.is_empty()) })
}
