//! The facts along one execution path of the query, and whether they are satisfiable.

use std::cmp::Ordering;

use xtq_algebra::{Constant, Expr, Op};
use xtq_value::{Arithmetic, Comparison, Number};

use super::Prover;
use super::paths::Next;
use super::terms::Key;

pub(super) struct Fact<'p> {
    test: &'p Expr,
    claim: Claim,
}

pub(super) enum Claim {
    Truth(Key, bool),
    /// One item of a sequence is within a limit. Another item of it need not be.
    Has {
        item: Key,
        among: Key,
        limit: Limit,
    },
    NoneHas {
        among: Key,
        limit: Limit,
    },
    Related(Key, Comparison, Key),
}

#[derive(Clone)]
pub(super) enum Limit {
    Number { operator: Comparison, bound: Number, is_count: bool },
    Text(Comparison, String),
    Starts(String),
    Ends(String),
    Contains(String),
}

/// A limit on one item, and whether the item is within it.
type Bound<'f> = (&'f Limit, bool);

impl Limit {
    /// With an empty text these functions hold even of no item.
    pub(super) fn of_function(name: &str, part: &Expr) -> Option<Limit> {
        let Op::Constant(Constant::Text(part)) = &part.op else { return None };
        let limit = match name {
            "starts-with" => Limit::Starts,
            "ends-with" => Limit::Ends,
            "contains" => Limit::Contains,
            _ => return None,
        };
        (!part.is_empty()).then(|| limit(part.to_string()))
    }

    fn admits_text(&self, text: &str) -> Option<bool> {
        Some(match self {
            Limit::Number { .. } => return None,
            Limit::Text(operator, bound) => operator.accepts(text.cmp(bound)),
            Limit::Starts(part) => text.starts_with(part),
            Limit::Ends(part) => text.ends_with(part),
            Limit::Contains(part) => text.contains(part),
        })
    }
}

impl<'p> Prover<'p> {
    /// Goes on with one more fact, unless that is a contradiction.
    pub(super) fn given(&mut self, test: &'p Expr, claim: Claim, next: Next<'_, 'p>) -> bool {
        self.spend(self.facts.len() / 4);
        self.facts.push(Fact { test, claim });
        let clash = self.contradiction();
        let is_possible = clash.is_none() && next(self);
        if let Some(mut clash) = clash {
            clash.dedup_by_key(|test| test.span);
            self.clash = clash;
        }
        self.facts.pop();
        is_possible
    }

    /// The tests that the last fact contradicts, and its own.
    fn contradiction(&self) -> Option<Vec<&'p Expr>> {
        let (last, earlier) = self.facts.split_last()?;
        let opposed = earlier.iter().find(|fact| match (&fact.claim, &last.claim) {
            (Claim::Truth(one, holds), Claim::Truth(other, too)) => one == other && holds != too,
            (Claim::Related(a, one, b), Claim::Related(c, other, d)) => {
                let other = if (a, b) == (c, d) {
                    Some(*other)
                } else {
                    ((a, b) == (d, c)).then(|| other.swapped())
                };
                // In XTQ, `=` compares structure where `<` compares text.
                let is_alike =
                    |other: &Comparison| self.is_xdm() || one.is_equality() == other.is_equality();
                other.filter(is_alike).is_some_and(|other| {
                    ORDERS.iter().all(|&it| !(one.accepts(it) && other.accepts(it)))
                })
            }
            _ => false,
        });
        match (&last.claim, opposed) {
            (_, Some(opposed)) => Some(vec![last.test, opposed.test]),
            (Claim::Related(left, Comparison::Less | Comparison::Greater, right), _)
                if left == right =>
            {
                Some(vec![last.test])
            }
            (Claim::Has { item, .. } | Claim::Related(item, Comparison::Equal, _), _) => {
                self.clash_of(*item)
            }
            (Claim::NoneHas { among, .. }, _) => earlier.iter().find_map(|fact| match fact.claim {
                Claim::Has { item, among: own, .. } if [item, own].contains(among) => {
                    self.clash_of(item)
                }
                _ => None,
            }),
            _ => None,
        }
    }

    /// The tests of one item, if no value passes them all.
    fn clash_of(&self, key: Key) -> Option<Vec<&'p Expr>> {
        let mut homes = vec![key];
        let mut twins = Vec::new();
        for fact in &self.facts {
            match fact.claim {
                Claim::Has { item, among, .. } if item == key => homes.push(among),
                Claim::Related(left, Comparison::Equal, right) if left == key => twins.push(right),
                Claim::Related(left, Comparison::Equal, right) if right == key => twins.push(left),
                _ => {}
            }
        }
        let own = self.facts.iter().rev().filter_map(|fact| match &fact.claim {
            Claim::Has { item, limit, .. } if *item == key => Some((fact.test, (limit, true))),
            Claim::NoneHas { among, limit } if homes.contains(among) => {
                Some((fact.test, (limit, false)))
            }
            _ => None,
        });
        let (mut tests, own): (Vec<_>, Vec<_>) = own.unzip();
        if self.is_impossible(&own) {
            return Some(tests);
        }
        // Equal values may be spelled differently, so they share only what does not depend on that.
        let is_shared = |limit: &Limit| match limit {
            Limit::Text(Comparison::Equal, text) => {
                text.chars().all(char::is_alphabetic) && !is_special(text)
            }
            limit => matches!(limit, Limit::Number { .. }),
        };
        let mut shared =
            Vec::from_iter(own.into_iter().filter(|(limit, holds)| *holds && is_shared(limit)));
        for fact in &self.facts {
            if let Claim::Has { item, limit, .. } = &fact.claim
                && twins.contains(item)
                && is_shared(limit)
            {
                tests.push(fact.test);
                shared.push((limit, true));
            }
        }
        self.is_impossible(&shared).then_some(tests)
    }

    fn is_impossible(&self, bounds: &[Bound]) -> bool {
        let text = bounds.iter().find_map(|bound| match bound {
            (Limit::Text(Comparison::Equal, text), true) => Some(text),
            _ => None,
        });
        let numeric = bounds.iter().filter_map(|(limit, holds)| match limit {
            Limit::Number { operator, bound, is_count } => {
                Some((*operator, bound, *holds, *is_count))
            }
            _ => None,
        });
        let numeric = Vec::from_iter(numeric);
        // Any other value may be no number, or NaN, and then fails every comparison but `!=`.
        let is_number = numeric.iter().any(|&(operator, _, holds, is_count)| {
            is_count || holds && (operator != Comparison::NotEqual || !self.is_xdm())
        });
        let spelled = text.and_then(|text| Number::parse(text));
        let mut marks = Vec::from_iter(
            numeric.iter().map(|(_, bound, ..)| (*bound).clone()).chain(spelled.clone()),
        );
        marks.sort();
        marks.dedup();
        let is_word = text
            .is_some_and(|text| !text.contains(|c: char| c.is_ascii_digit()) && !is_special(text));
        if is_number && is_word {
            return true;
        }
        if is_number && !(self.is_xdm() && may_round_together(&marks)) {
            let is_count = numeric.iter().any(|&(.., is_count)| is_count);
            let passes = |number: &Number| {
                numeric.iter().all(|(operator, bound, holds, _)| {
                    operator.accepts(number.cmp(bound)) == *holds
                }) && (!is_count || number.is_integer() && *number >= Number::ZERO)
            };
            let samples = spelled.map(|number| vec![number]).or_else(|| samples(&marks));
            if samples.is_some_and(|samples| !samples.iter().any(passes)) {
                return true;
            }
        }
        is_no_text(bounds, text)
    }
}

const ORDERS: [Ordering; 3] = [Ordering::Less, Ordering::Equal, Ordering::Greater];

/// Whether a text with no digit may still be read as a value of another type.
fn is_special(text: &str) -> bool {
    ["INF", "NaN", "true", "false"].iter().any(|word| text.contains(word))
}

/// XQuery may compare numbers as floats.
fn may_round_together(sorted: &[Number]) -> bool {
    let floats = Vec::from_iter(sorted.iter().map(|number| number.to_string().parse::<f32>().ok()));
    floats.windows(2).any(|pair| pair[0] == pair[1])
}

/// A number from each interval between these bounds, and an integer where there is one.
fn samples(sorted: &[Number]) -> Option<Vec<Number>> {
    let [one, two] = [1_i64, 2].map(Number::from);
    let mut samples = vec![Number::ZERO];
    for mark in sorted {
        let whole =
            mark.apply(Arithmetic::Subtract, &mark.apply(Arithmetic::Modulo, &one).ok()?).ok()?;
        samples.extend([
            whole.apply(Arithmetic::Subtract, &one).ok()?,
            whole.apply(Arithmetic::Add, &one).ok()?,
        ]);
        samples.extend([whole, mark.clone()]);
    }
    for pair in sorted.windows(2) {
        let middle = pair[0]
            .apply(Arithmetic::Add, &pair[1])
            .and_then(|sum| sum.apply(Arithmetic::Divide, &two));
        samples.push(middle.ok().filter(|middle| pair[0] < *middle && *middle < pair[1])?);
    }
    Some(samples)
}

/// Whether no text is within these bounds. `known` is the one that it is said to equal.
fn is_no_text(bounds: &[Bound], known: Option<&String>) -> bool {
    let passes = |text: &str, bounds: &[Bound]| {
        bounds.iter().all(|(limit, holds)| limit.admits_text(text).is_none_or(|it| it == *holds))
    };
    if let Some(text) = known {
        return !passes(text, bounds);
    }
    let orders = Vec::from_iter(
        bounds.iter().copied().filter(|(limit, _)| matches!(limit, Limit::Text(..))),
    );
    let marks = orders
        .iter()
        .filter_map(|(limit, _)| if let Limit::Text(_, mark) = limit { Some(mark) } else { None });
    let mut samples = marks.flat_map(|mark| [mark.clone(), format!("{mark}\0"), String::new()]);
    let is_out_of_order =
        orders.iter().any(|(_, holds)| *holds) && !samples.any(|text| passes(&text, &orders));
    is_out_of_order
        || bounds.iter().flat_map(|one| bounds.iter().map(move |other| (one, other))).any(|pair| {
            match pair {
                ((Limit::Starts(one), true), (Limit::Starts(other), true)) => {
                    !one.starts_with(other) && !other.starts_with(one)
                }
                ((Limit::Ends(one), true), (Limit::Ends(other), true)) => {
                    !one.ends_with(other) && !other.ends_with(one)
                }
                (
                    (Limit::Starts(one) | Limit::Ends(one) | Limit::Contains(one), true),
                    (Limit::Contains(other), false),
                ) => one.contains(other),
                _ => false,
            }
        })
}
