//! Runs compiled code.
//!
//! A [`Worker`] can evaluate any [`Code`](crate::compile::Code) in the way that suits the one who
//! asks, so that nothing is built only to be taken apart again:
//!
//! | method | gives |
//! |---|---|
//! | `eval` | one value, which may be a sequence |
//! | `scalar` | an integer or a double in a register, if it is one |
//! | `test` | a truth value |
//! | `each` | the items one by one, to a consumer, so that no sequence is stored |
//! | `write`, `fill` | nothing: the items go straight to the output, or into a tree being built |

mod caches;
mod calls;
mod comparisons;
mod construct;
mod control;
mod errors;
mod eval;
mod frames;
mod groups;
mod index;
mod inputs;
mod joins;
mod match_reads;
mod matcher;
mod matches;
mod meter;
mod navigation;
mod node_sets;
mod paths;
mod primitives;
mod probes;
mod ranges;
mod scalars;
mod sequence_builder;
mod sequences;
mod twigs;
mod typed;
mod windows;
mod write;

use std::io::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_functions::Context;
use xtq_types::Type;
use xtq_value::Value;
use xtq_xml::NodeId;

use self::caches::Caches;
pub(crate) use self::control::Consumer;
pub(crate) use self::errors::{Flow, QueryError, Stop};
use self::frames::Frames;
pub(crate) use self::frames::SavedFrame;
pub(crate) use self::groups::Keys;
pub(crate) use self::inputs::CONTEXT_ITEM;
use self::matches::Matches;
use self::meter::Meter;
pub(crate) use self::primitives::{attribute_name, computed_name};
pub(crate) use self::write::Site;
use crate::compile::{Routine, RoutineId};
use crate::driver::{Batch, Probed, RunningFold, Shared};
use crate::fixpoint::Facts;
use crate::output::Output;
use crate::probes::Probes;

/// All that one thread owns while it runs a query. What threads have in common is in [`Shared`].
pub(crate) struct Worker<'p> {
    pub(crate) shared: Shared<'p>,
    pub(crate) frames: Frames<'p>,
    pub(crate) meter: Meter,
    /// The value of the last evaluation by `scalar` that was no machine number.
    spilled: Value,
    caches: Caches<'p>,
    /// The globals that are being computed.
    open_globals: Vec<RoutineId>,
    /// The documents that the algebra's own programs have read, by URL and type.
    validated: FxHashMap<(Arc<str>, Type), Value>,

    matches: Matches,
    /// A stack of the nodes that the paths being walked have reached.
    reached: Vec<NodeId>,
    /// The part of a streamed source that this worker is at.
    pub(crate) batch: Batch<'p>,
    /// Whether any run has had a batch yet.
    pub(crate) has_streamed: bool,
    pub(crate) folds: Vec<RunningFold>,
    pub(crate) facts: Box<Facts>,

    pub(crate) context: Context,
    pub(crate) probes: Probes,
    pub(crate) probed: Probed,
    /// The XML of each derived document, by its URL.
    pub(crate) derived: indexmap::IndexMap<String, String>,
    pub(crate) output: Output<'p>,
    /// How many of the elements being written may still get an attribute.
    open_start_tags: usize,
}

impl<'p> Worker<'p> {
    /// A worker for the calling thread. One with no `out` can only speculate.
    pub(crate) fn new(shared: Shared<'p>, out: Option<&'p mut dyn Write>) -> Worker<'p> {
        let mut context = Context::default();
        context.now = Some(shared.now);
        Worker {
            frames: Frames::new(&shared.executable.main),
            meter: Meter::new(shared.options),
            spilled: Value::Null,
            caches: Caches::default(),
            open_globals: Vec::new(),
            validated: FxHashMap::default(),
            matches: Matches::new(),
            reached: Vec::new(),
            batch: Batch::default(),
            has_streamed: false,
            folds: Vec::new(),
            facts: Box::default(),
            context,
            probes: Probes::default(),
            probed: Probed::default(),
            derived: Default::default(),
            output: Output::new(shared.plan, shared.options, out),
            open_start_tags: 0,
            shared,
        }
    }

    /// Forgets the last run, and makes the frame of `main` the only one.
    pub(crate) fn start_run(&mut self, main: &'p Routine) {
        self.frames.reset(main);
        self.caches = Caches::default();
        self.probes.start_run();
        self.start_batch(Batch::default());
    }

    /// Drops the matches of the last batch, and turns to this one.
    pub(crate) fn start_batch(&mut self, batch: Batch<'p>) {
        self.batch = batch;
        self.matches = Matches::new();
        self.caches.epoch += 1;
    }
}
