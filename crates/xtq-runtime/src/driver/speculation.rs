//! Evaluates a batch before those ahead of it are done.
//!
//! Little passes from one batch to the next: whether a header or a first member has been written,
//! which doubts have been found, which folds are closed. That [`State`] changes a few times in a run.
//! So a worker assumes the latest state that it knows, and its result counts only if the batch left
//! that state as it was, and the main worker is still in it when the batch's turn comes. Any other
//! batch, and any that fails, is evaluated again by the main worker. The bytes, the doubts and the
//! errors are therefore those of one worker alone.

use std::sync::Arc;

use xtq_xml::Tree;

use super::batches::Task;
use super::folds::{self, Extent};
use super::{RunningFold, Shared};
use crate::exec::{Flow, SavedFrame, Worker};
use crate::output::{Fork, OutputState, Written};
use crate::probes::Probes;

#[derive(PartialEq)]
struct State {
    output: OutputState,
    knowledge_of_probes: usize,
}

/// What a worker needs to go on as the main worker would.
pub(super) struct Baseline<'p> {
    state: State,
    closed_folds: Vec<bool>,
    task: Task<'p>,
    shared: Shared<'p>,
    frame: SavedFrame<'p>,
    steps: u64,
    probes: Probes,
    output: Fork,
}

/// The result of a batch, if the main worker is still at the baseline.
pub(super) struct Speculated<'p> {
    baseline: Arc<Baseline<'p>>,
    folds: Vec<RunningFold>,
    written: Written,
}

impl<'p> Worker<'p> {
    fn state(&self) -> Option<State> {
        Some(State { output: self.output.state()?, knowledge_of_probes: self.probes.knowledge() })
    }

    /// `None` if no other worker can go on from here.
    pub(super) fn baseline(&self, task: &Task<'p>) -> Option<Baseline<'p>> {
        Some(Baseline {
            state: self.state()?,
            closed_folds: self.folds.iter().map(RunningFold::is_closed).collect(),
            task: task.clone(),
            shared: self.shared.with_own_globals(),
            frame: self.frames.save(),
            steps: self.meter.steps,
            probes: self.probes.clone(),
            output: self.output.fork(),
        })
    }

    /// Whether the main worker is in the baseline's state.
    pub(super) fn is_at(&self, baseline: &Baseline<'p>, task: &Task<'p>) -> bool {
        let closed_folds = self.folds.iter().map(RunningFold::is_closed);
        self.writes_like(baseline, task) && closed_folds.eq(baseline.closed_folds.iter().copied())
    }

    fn writes_like(&self, baseline: &Baseline<'p>, task: &Task<'p>) -> bool {
        let mut sites = task.writing.iter().zip(&baseline.task.writing);
        self.state().as_ref() == Some(&baseline.state)
            && sites.all(|((_, site), (_, assumed))| site.goes_on_like(assumed))
    }

    /// Takes a batch's result, or evaluates the batch if that does not count.
    pub(super) fn commit(
        &mut self,
        task: &mut Task<'p>,
        tree: Arc<Tree>,
        result: Option<Speculated<'p>>,
    ) -> Flow {
        let Some(result) = result.filter(|result| self.is_at(&result.baseline, task)) else {
            return self.evaluate_batch(task, tree);
        };
        let mut running = std::mem::take(&mut self.folds);
        self.merge_folds(&task.code.folds, &mut running, result.folds)?;
        self.folds = running;
        self.output.append(result.written);
        Ok(())
    }
}

/// A worker that evaluates batches ahead of their turn.
pub(super) struct Speculator<'p> {
    pub(super) worker: Worker<'p>,
    /// The baseline that the worker is at, if any.
    assumed: Option<Arc<Baseline<'p>>>,
    /// Its trees that another thread still holds. Memory is freed fastest by the thread that
    /// allocated it, and the main worker's time is the scarcest.
    lent: Vec<Arc<Tree>>,
}

impl<'p> Speculator<'p> {
    pub(super) fn new(shared: Shared<'p>) -> Speculator<'p> {
        Speculator { worker: Worker::new(shared, None), assumed: None, lent: Vec::new() }
    }

    /// `None` if the batch fails, or changes the state.
    pub(super) fn evaluate(
        &mut self,
        baseline: Arc<Baseline<'p>>,
        tree: Arc<Tree>,
    ) -> Option<Speculated<'p>> {
        self.lent.retain(|tree| Arc::strong_count(tree) > 1);
        self.lent.push(tree.clone());
        if !self.assumed.take().is_some_and(|assumed| Arc::ptr_eq(&assumed, &baseline)) {
            self.assume(&baseline);
        }
        let mut task = baseline.task.clone();
        let mut folds = folds::start(&task.code.folds, Extent::Partial);
        for (fold, _) in folds.iter_mut().zip(&baseline.closed_folds).filter(|(_, closed)| **closed)
        {
            *fold = RunningFold::Closed;
        }
        let worker = &mut self.worker;
        let found = worker.match_and_feed(&task, tree, &mut folds, Extent::Partial).ok()?;
        worker.write_batch(&mut task, &found).ok()?;
        // A writer leaves out what it has no memory for.
        if !worker.writes_like(&baseline, &task) || xtq_limits::check().is_err() {
            return None;
        }
        self.assumed = Some(baseline.clone());
        Some(Speculated { baseline, folds, written: worker.output.take_written() })
    }

    /// Starts from a new worker, since an evaluation that failed may have left anything behind.
    fn assume(&mut self, baseline: &Baseline<'p>) {
        let mut worker = Worker::new(baseline.shared.with_own_globals(), None);
        worker.meter.cancel = self.worker.meter.cancel.clone();
        worker.meter.steps = baseline.steps;
        worker.start_run(&baseline.task.code.main);
        worker.frames.restore(&baseline.frame);
        worker.probes = baseline.probes.clone();
        worker.output.resume(&baseline.output);
        self.worker = worker;
    }
}

#[cfg(test)]
mod tests {
    use xtq_algebra::Program;
    use xtq_xml::{Input, Projection};

    use super::*;
    use crate::{Format, Plan, RunOptions};

    fn batch(xml: &str) -> Arc<Tree> {
        let inputs = vec![Input::bytes("r.xml", xml.as_bytes())];
        Arc::new(xtq_xml::read(inputs, &Default::default(), &Projection::everything()).unwrap())
    }

    #[test]
    fn only_a_batch_that_fails_is_left_to_the_main_worker() {
        let checked = xtq_sema::check("query //n=>$n construct sum({$n * 2})");
        let lowered = xtq_lower::lower_program(&checked, xtq_lower::Target::Markup).unwrap();
        let main = xtq_algebra::optimize(lowered.iter().last().unwrap(), &Default::default());
        let plan = Plan::new(Program::new(Vec::new(), Arc::new(main.function)), Format::Xml);
        let code = plan.executable().stream.as_ref().unwrap();
        let mut task = Task { stream: plan.stream.as_ref().unwrap(), code, writing: None };
        let (options, mut unused) = (RunOptions::default(), std::io::sink());
        let mut main = plan.worker(Vec::new(), &options, &mut unused);
        main.start_run(&code.main);
        main.folds = folds::start(&code.folds, Extent::Whole);

        let baseline = Arc::new(main.baseline(&task).unwrap());
        let mut speculator = Speculator::new(main.shared.clone());
        assert!(speculator.evaluate(baseline.clone(), batch("<r><n>x</n></r>")).is_none());
        let result = speculator.evaluate(baseline, batch("<r><n>1</n><n>2</n></r>"));
        // Were the result not taken, this other tree would be evaluated.
        assert!(main.commit(&mut task, batch("<r><n>100</n></r>"), result).is_ok());
        let Some(RunningFold::Aggregate(sum, _)) = main.folds.pop() else { panic!("one fold") };
        assert_eq!(sum.finish().unwrap().as_integer(), Some(6));
    }
}
