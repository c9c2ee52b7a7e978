//! Cases run in child processes, since a thread that hangs, overflows its stack or fills memory
//! cannot be stopped.
//!
//! A request is a line with the indexes of a set and a case. The answer is a line too: empty, or
//! what went wrong.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};

use super::catalog::Catalog;
use super::engine::Engine;
use super::judge::judge;
use super::report::brief;
use super::{Options, Verdict};
use crate::Result;

/// The most memory that a worker may take.
#[cfg(target_os = "linux")]
const MEMORY: u64 = 2 << 30;

pub(super) struct Worker<'o> {
    options: &'o Options,
    process: Option<Process>,
}

struct Process {
    child: Child,
    requests: ChildStdin,
    answers: Receiver<String>,
}

impl Process {
    fn start(options: &Options) -> Result<Process> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["qt3", "--worker", "--suite"]).arg(&options.suite);
        command.args((!options.optimize).then_some("--no-optimize"));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (requests, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or("a worker has no pipes")?;
        let (sender, answers) = channel();
        std::thread::spawn(move || {
            BufReader::new(output)
                .lines()
                .map_while(|line| line.ok())
                .try_for_each(|line| sender.send(line))
        });
        Ok(Process { child, requests, answers })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl<'o> Worker<'o> {
    pub(super) fn new(options: &'o Options) -> Self {
        Worker { options, process: None }
    }

    pub(super) fn run(&mut self, set: usize, case: usize) -> Result<Verdict> {
        let mut process = self.process.take().map_or_else(|| Process::start(self.options), Ok)?;
        process.requests.write_all(format!("{set} {case}\n").as_bytes())?;
        Ok(match process.answers.recv_timeout(self.options.timeout) {
            Ok(answer) if answer.starts_with(PANIC) => Verdict::Failed(answer),
            Ok(answer) => {
                self.process = Some(process);
                if answer.is_empty() { Verdict::Passed } else { Verdict::Failed(answer) }
            }
            Err(RecvTimeoutError::Timeout) => {
                Verdict::Failed(format!("timeout: no end after {:?}", self.options.timeout))
            }
            Err(RecvTimeoutError::Disconnected) => Verdict::Failed(format!(
                "crash, perhaps out of memory or stack: {}",
                process.child.wait()?
            )),
        })
    }
}

/// How the answer starts after which a worker is replaced.
const PANIC: &str = "panic: ";

/// The child's side.
pub(super) fn serve(catalog: &Catalog, optimize: bool) -> Result {
    #[cfg(target_os = "linux")]
    // It fails only if the limit is lower already.
    let _ = rlimit::Resource::DATA.set(MEMORY, MEMORY);
    std::panic::set_hook(Box::new(|panic| println!("{PANIC}{}", brief(&panic.to_string()))));
    let mut loaded = (None, Vec::new(), Engine::new(optimize));
    for request in std::io::stdin().lines() {
        let request = request?;
        let (set, case) = request.split_once(' ').ok_or("a request has two numbers")?;
        let (set, case): (usize, usize) = (set.parse()?, case.parse()?);
        if loaded.0 != Some(set) {
            loaded = (Some(set), catalog.cases(set)?, Engine::new(optimize));
        }
        let (_, cases, engine) = &mut loaded;
        match judge(&cases[case], engine) {
            Verdict::Passed => println!(),
            Verdict::Failed(reason) | Verdict::Skipped(reason) => println!("{}", brief(&reason)),
        }
    }
    Ok(())
}
