//! Hands out the bytes of the inputs, a chunk at a time.
//!
//! A chunk of a regular file is only a range, which the thread that claims it reads later. Anything
//! else must be read in order, and so is read as it is claimed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Scanner;
use crate::Projection;
use crate::read::dtd::DtdCache;
use crate::read::error::refused;
use crate::read::gate::Gate;
use crate::read::source::{InputInfo, Ranges, Source, unreadable};
use crate::read::{Input, ReadError, ReadOptions};

/// What opening an input costs, as a number of bytes parsed.
pub(in crate::read) const COST_OF_OPENING: usize = 4 << 10;

/// The next bytes of an input, cut anywhere.
pub(in crate::read) struct Chunk<'a> {
    pub(in crate::read) bytes: &'a [u8],
    /// How the input ended, if it has.
    pub(super) ending: Option<Result<(), String>>,
    /// A reason to doubt the declared encoding.
    pub(super) doubt: Option<String>,
}

/// The right and the duty to give one chunk to the scanner of its input.
pub(in crate::read) struct Claim {
    pub(in crate::read) scanner: Arc<Gate<Scanner>>,
    /// How many chunks of the input come before it.
    pub(in crate::read) number: u64,
    /// The text and the offset to read it from, unless it is in the buffer already.
    unread: Option<(Ranges, u64)>,
    length: usize,
    ending: Option<Result<(), String>>,
    doubt: Option<String>,
}

impl Claim {
    /// `buffer` must be the one with which it was claimed.
    pub(in crate::read) fn read<'a>(&mut self, buffer: &'a mut Vec<u8>) -> Chunk<'a> {
        if let Some((ranges, offset)) = self.unread.take() {
            let wanted = self.length;
            self.read_range(&ranges, offset, buffer);
            if self.length < wanted && self.ending == Some(Ok(())) {
                self.ending = Some(Err("the file got shorter while it was read".to_owned()));
            }
        }
        Chunk {
            bytes: &buffer[..self.length],
            ending: self.ending.take(),
            doubt: self.doubt.take(),
        }
    }

    fn read_range(&mut self, ranges: &Ranges, offset: u64, buffer: &mut Vec<u8>) {
        let wanted = std::mem::take(&mut self.length);
        if let Err(exceeded) = xtq_limits::grow(buffer, wanted.saturating_sub(buffer.len())) {
            self.ending = Some(Err(refused(exceeded)));
            return;
        }
        buffer.resize(wanted, 0);
        match ranges.read(offset, buffer) {
            Ok(length) => {
                (self.length, self.ending) = (length, (length < wanted).then_some(Ok(())))
            }
            Err(error) => self.ending = Some(Err(unreadable(&error))),
        }
    }
}

/// The input that is being handed out.
struct Reading {
    source: Source,
    scanner: Arc<Gate<Scanner>>,
    chunks: u64,
    /// How many bytes of text those hold.
    offset: u64,
}

pub(in crate::read) struct Chunks {
    options: Arc<ReadOptions>,
    projection: Option<Arc<Projection>>,
    dtds: Arc<DtdCache>,
    /// The inputs still to open, each with its survey once that is made.
    inputs: VecDeque<(Input, Option<InputInfo>)>,
    current: Option<Reading>,
}

impl Chunks {
    /// The scanners are told the projection, if there is one.
    pub(in crate::read) fn new(
        inputs: Vec<Input>,
        options: Arc<ReadOptions>,
        projection: Option<Arc<Projection>>,
    ) -> Chunks {
        let inputs = inputs.into_iter().map(|input| (input, None)).collect();
        Chunks { options, projection, dtds: Arc::default(), inputs, current: None }
    }

    pub(in crate::read) fn is_finished(&self) -> bool {
        self.current.is_none() && self.inputs.is_empty()
    }

    /// Whether the next chunk comes from a pipe, or another stream that may keep its reader
    /// waiting.
    pub(in crate::read) fn may_block(&mut self) -> bool {
        match (&self.current, self.inputs.front_mut()) {
            (Some(reading), _) => reading.source.is_live,
            (None, Some((input, survey))) => {
                matches!(survey.get_or_insert_with(|| input.survey()), InputInfo::Stream)
            }
            (None, None) => false,
        }
    }

    /// Takes about a window's worth of the next inputs, if they are small files.
    pub(in crate::read) fn split_off_small_files(&mut self) -> Option<Chunks> {
        if self.current.is_some() {
            return None;
        }
        let mut room = self.options.window_size as u64;
        let fits = |(input, survey): &mut (Input, Option<InputInfo>)| match survey
            .get_or_insert_with(|| input.survey())
        {
            InputInfo::File { size } if *size < room => {
                room = room.saturating_sub(*size + COST_OF_OPENING as u64);
                Some(())
            }
            _ => None,
        };
        let count = self.inputs.iter_mut().map_while(fits).count();
        let inputs = self.inputs.drain(..count).collect();
        (count > 0).then(|| Chunks {
            options: self.options.clone(),
            projection: self.projection.clone(),
            dtds: self.dtds.clone(),
            inputs,
            current: None,
        })
    }

    /// Claims the next chunk. There is none after an input that cannot be opened.
    pub(in crate::read) fn claim(
        &mut self,
        buffer: &mut Vec<u8>,
    ) -> Option<Result<Claim, ReadError>> {
        if self.current.is_none()
            && let Err(error) = self.open_next()
        {
            self.inputs.clear();
            return Some(Err(error));
        }
        let claim = self.current.as_mut()?.claim(&self.options, buffer);
        if claim.ending.is_some() {
            self.current = None;
        }
        Some(Ok(claim))
    }

    fn open_next(&mut self) -> Result<(), ReadError> {
        while let Some((input, survey)) = self.inputs.pop_front() {
            let size = match survey.unwrap_or_else(|| input.survey()) {
                InputInfo::Folder(files) => {
                    files?.into_iter().rev().for_each(|it| self.inputs.push_front((it, None)));
                    continue;
                }
                InputInfo::File { size } => Some(size),
                InputInfo::Stream => None,
            };
            self.start(input.open(&self.options, size)?);
            break;
        }
        Ok(())
    }

    pub(super) fn start(&mut self, mut source: Source) {
        let scanner = Scanner::new(
            &mut source,
            self.options.clone(),
            self.dtds.clone(),
            self.projection.clone(),
        );
        let scanner = Arc::new(Gate::new(scanner));
        self.current = Some(Reading { source, scanner, chunks: 0, offset: 0 });
    }
}

impl Reading {
    fn claim(&mut self, options: &ReadOptions, buffer: &mut Vec<u8>) -> Claim {
        let size = options.window_size.clamp(1, 1 << 30);
        let mut claim = Claim {
            scanner: self.scanner.clone(),
            number: self.chunks,
            unread: None,
            length: size,
            ending: None,
            doubt: None,
        };
        // Opening the input has read the start of the first chunk.
        match self.source.ranges.as_ref().filter(|_| self.chunks > 0) {
            Some(ranges) => {
                if ranges.reaches(self.offset + size as u64) {
                    claim.unread = Some((ranges.clone(), self.offset));
                } else {
                    claim.read_range(ranges, self.offset, buffer);
                }
                if let Some(progress) = &options.progress {
                    progress.fetch_add(claim.length as u64, Ordering::Relaxed);
                }
            }
            None => {
                claim.ending = self.read_in_order(size, buffer);
                claim.length = buffer.len();
                claim.doubt = self.source.text.doubt.take();
            }
        }
        self.chunks += 1;
        self.offset += claim.length as u64;
        claim
    }

    /// Reads about `size` bytes, or what a pipe has at hand. Returns how the input ended, if it has.
    fn read_in_order(&mut self, size: usize, buffer: &mut Vec<u8>) -> Option<Result<(), String>> {
        buffer.clear();
        while buffer.len() < if self.source.is_live { 1 } else { size } {
            // Reads grow with the input, so that a small file never pays for a large buffer.
            let so_far = usize::try_from(self.offset).unwrap_or(size).saturating_add(buffer.len());
            let wanted = (size - buffer.len()).min(so_far.max(1 << 10).saturating_mul(4));
            match self.source.text.read_into(buffer, wanted) {
                Ok(true) => {}
                ended => return Some(ended.map(drop)),
            }
        }
        None
    }
}
