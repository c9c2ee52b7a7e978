//! Cuts the inputs into windows that can be parsed apart from each other.

mod cutter;
mod scanner;
pub(super) mod tokens;
mod top_level;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::cutter::cut_into_pieces;
use self::scanner::Scanner;
pub(super) use self::scanner::too_deep;
use self::tokens::Tag;
use super::dtd::{Dtd, DtdCache};
use super::error::Fault;
use super::fragment::Origin;
use super::source::InputInfo;
use super::{Input, ReadError, ReadOptions};

/// A slice of one input, preceded by the start tags of the elements that are open where it begins.
pub(super) struct Window {
    pub(super) origin: Origin,
    /// Meant to be UTF-8, but not yet checked.
    pub(super) text: Vec<u8>,
    pub(super) tags: Vec<Tag>,
    /// How many of the tags are reopened ones.
    pub(super) reopened: usize,
    /// The end tags of the elements that are open where the window ends.
    pub(super) closers: Vec<u8>,
    pub(super) dtd: Option<Arc<Dtd>>,
    pub(super) ends_input: bool,
    /// What ended the scan. An earlier fault may still be found in the text.
    pub(super) fault: Option<Fault>,
    /// Each at a byte offset.
    pub(super) warnings: Vec<(usize, super::Warning)>,
}

impl Window {
    /// Where the input's own bytes start.
    pub(super) fn body(&self) -> usize {
        self.tags[..self.reopened].last().map_or(0, |tag| tag.end())
    }
}

/// The windows of a list of inputs, up to the first fault that scanning finds.
pub(super) struct Windows {
    options: Arc<ReadOptions>,
    dtds: Arc<DtdCache>,
    /// The inputs still to open, each with its survey once that is made.
    inputs: VecDeque<(Input, Option<InputInfo>)>,
    current: Option<Scanner>,
}

impl Windows {
    pub(super) fn new(inputs: Vec<Input>, options: Arc<ReadOptions>) -> Windows {
        let inputs = inputs.into_iter().map(|input| (input, None)).collect();
        Windows { options, dtds: Arc::default(), inputs, current: None }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.current.is_none() && self.inputs.is_empty()
    }

    pub(super) fn window_size(&self) -> usize {
        self.options.window_size
    }

    /// Whether the next window comes from a pipe, or another stream that may keep its reader
    /// waiting.
    pub(super) fn may_block(&mut self) -> bool {
        match (&self.current, self.inputs.front_mut()) {
            (Some(scanner), _) => scanner.source.is_live,
            (None, Some((input, survey))) => {
                matches!(survey.get_or_insert_with(|| input.survey()), InputInfo::Stream)
            }
            (None, None) => false,
        }
    }

    /// Moves the remaining inputs into a new value, and leaves this one empty.
    pub(super) fn take(&mut self) -> Windows {
        std::mem::replace(self, Windows::new(Vec::new(), self.options.clone()))
    }

    /// Takes about a window's worth of the next inputs, if they are small files.
    pub(super) fn split_off_small_files(&mut self, cost_of_opening: usize) -> Option<Windows> {
        if self.current.is_some() {
            return None;
        }
        let mut room = self.options.window_size as u64;
        let fits = |(input, survey): &mut (Input, Option<InputInfo>)| match survey
            .get_or_insert_with(|| input.survey())
        {
            InputInfo::File { size } if *size < room => {
                room = room.saturating_sub(*size + cost_of_opening as u64);
                Some(())
            }
            _ => None,
        };
        let count = self.inputs.iter_mut().map_while(fits).count();
        let inputs = self.inputs.drain(..count).collect();
        (count > 0).then(|| Windows {
            options: self.options.clone(),
            dtds: self.dtds.clone(),
            inputs,
            current: None,
        })
    }

    fn open_next(&mut self) -> Result<Option<Scanner>, ReadError> {
        while let Some((input, survey)) = self.inputs.pop_front() {
            match survey.unwrap_or_else(|| input.survey()) {
                InputInfo::Folder(files) => {
                    files?.into_iter().rev().for_each(|it| self.inputs.push_front((it, None)))
                }
                survey => {
                    let source = input.open(&self.options, matches!(survey, InputInfo::Stream))?;
                    return Ok(Some(Scanner::new(source, self.options.clone(), self.dtds.clone())));
                }
            }
        }
        Ok(None)
    }
}

impl Iterator for Windows {
    type Item = Result<Window, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.current.is_none() {
            match self.open_next() {
                Ok(scanner) => self.current = scanner,
                Err(error) => {
                    self.inputs.clear();
                    return Some(Err(error));
                }
            }
        }
        let (window, is_last) = self.current.as_mut()?.next_window();
        if is_last || window.fault.is_some() {
            self.current = None;
        }
        if window.fault.is_some() {
            self.inputs.clear();
        }
        Some(Ok(Window { ends_input: is_last, ..window }))
    }
}
