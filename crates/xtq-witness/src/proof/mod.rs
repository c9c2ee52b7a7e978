//! Proves that no witness exists. It follows every way in which the query could give an item, and
//! takes whatever it does not understand to be possible. So it may miss a proof, but gives no false
//! one.

mod facts;
mod paths;
mod shape;
mod terms;

use xtq_algebra::{Expr, Function, Model, Program};

use self::facts::Fact;
use self::terms::{BoundExpr, Keys};
use crate::{Answer, Failure};

/// How many steps a proof may take.
const FUEL: usize = 400_000;

struct Prover<'p> {
    main: &'p Function,
    keys: Keys<'p>,
    /// What holds on the way that is being followed.
    facts: Vec<Fact<'p>>,
    /// The tests of the last contradiction.
    clash: Vec<&'p Expr>,
    /// The first constructor that had the expected name, but could not have the expected content.
    misfit: Option<(&'p Expr, String)>,
    fuel: usize,
}

impl Prover<'_> {
    fn is_xdm(&self) -> bool {
        self.main.model == Model::Xdm
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }

    fn blaming_tests(&self, failure: Failure) -> Failure {
        let labels =
            ["this cannot hold"].into_iter().chain(std::iter::repeat("together with this"));
        self.clash
            .iter()
            .zip(labels)
            .fold(failure, |failure, (test, label)| failure.marking(self.main, test, label))
    }
}

pub(crate) fn refute(program: &Program, expected: Option<&Answer>) -> Option<Failure> {
    let mut prover = Prover {
        main: &program.main,
        keys: Keys::default(),
        facts: Vec::new(),
        clash: Vec::new(),
        misfit: None,
        fuel: FUEL,
    };
    let body = BoundExpr { expr: &program.main.body, bindings: None };
    let needs_item = expected.is_none_or(|expected| !expected.pieces.is_empty());
    if needs_item && !prover.some_leaf(&body, &mut |_, _| true) && prover.fuel > 0 {
        let reason = if prover.clash.is_empty() {
            "the query can give nothing"
        } else {
            "the query's conditions contradict one another"
        };
        return Some(prover.blaming_tests(Failure::new(true, &format!(": {reason}"))));
    }
    let wanted = &expected?.pieces;
    prover.clash = Vec::new();
    prover.fuel = FUEL;
    let ends = prover.ends(&body, shape::Run { pieces: wanted, is_top: true }, 0);
    if ends.contains(&wanted.len()) || prover.fuel == 0 {
        return None;
    }
    let failure = Failure::new(true, ": the query can never give the expected answer");
    Some(match (&prover.misfit, ends.last().and_then(|&end| wanted.get(end))) {
        (Some((constructor, name)), _) => {
            let label = format!("this can never be the expected <{name}>");
            failure.marking(prover.main, constructor, &label)
        }
        (None, Some(_)) if prover.clash.is_empty() => failure.noting(format!(
            "it cannot give item {} of that answer in its place",
            ends.last()? + 1
        )),
        _ => prover.blaming_tests(failure),
    })
}
