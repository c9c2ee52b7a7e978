//! Checks one window and projects it.

mod names;
mod project;
mod skeleton;

use std::sync::Arc;

use self::names::Names;
use self::project::{Lines, Projector};
use self::skeleton::Skeleton;
use super::ReadOptions;
use super::error::{Extent, Fault};
use super::fragment::{Content, Fragment, Remark};
use super::scan::Window;
use super::source::NOT_UTF8;
use crate::Projection;
use crate::projection::Automaton;

pub(super) struct Parser {
    options: Arc<ReadOptions>,
    automaton: Automaton,
    names: Names,
    skeleton: Skeleton,
}

impl Parser {
    pub(super) fn new(projection: Projection, options: Arc<ReadOptions>) -> Parser {
        Parser {
            options,
            automaton: Automaton::new(projection),
            names: Names::default(),
            skeleton: Skeleton::default(),
        }
    }

    pub(super) fn parse(&mut self, window: Window) -> Fragment {
        let body = &window.text[window.body()..];
        let remark = |fault: Fault| Remark {
            before: Extent::of(&body[..fault.offset.saturating_sub(window.body())]),
            message: fault.cause,
        };
        let content = self.content(&window).map_err(remark);
        Fragment {
            origin: window.origin.clone(),
            size: body.len(),
            extent: Extent::of(body),
            content,
            warnings: Vec::new(),
            repairs: None,
        }
    }

    fn content(&mut self, window: &Window) -> Result<Content, Fault> {
        let text =
            simdutf8::compat::from_utf8(&window.text).map_err(|e| Fault::new(e.valid_up_to(), NOT_UTF8))?;
        let closers = window.fault.is_none().then_some(&window.closers[..]);
        let Some(skeleton) = self.skeleton.parse(text, &window.tags, closers)? else {
            return Err(window.fault.clone().unwrap());
        };
        let projector = Projector {
            automaton: &mut self.automaton,
            names: &mut self.names,
            skeleton: &skeleton,
            text,
            lines: Lines::new(&window.text, window.body(), &|at| at),
            keep_comments: self.options.keep_comments,
            content: Content::default(),
        };
        Ok(projector.project(&window.tags, window.reopened))
    }
}
