//! Runs the searches of a function on the match of its pattern, and hands on what operators notice.

use rustc_hash::FxHashSet;
use xtq_algebra::pattern::{LevelId, Patterns};
use xtq_algebra::probe::EvidenceQuery;
use xtq_algebra::step::Step;
use xtq_algebra::{MatchFilter, Op};
use xtq_diagnostics::Span;
use xtq_functions::doubts::{Criteria, Finding, Suspicion, Symptom, is_false};
use xtq_value::{Value, trim, with_stack};
use xtq_xml::Kind;

use super::matches::{Cursor, Matches};
use super::paths::reach;
use super::{Flow, Worker};
use crate::compile::Routine;
use crate::probes::{LevelFacts, Warning};

impl<'p> Worker<'p> {
    /// Reports what the operator at `span` has just noticed, if anything.
    #[inline]
    pub(super) fn report_suspicion(&mut self, span: Span) {
        if self.context.suspicion.is_some() {
            let suspicion = self.context.suspicion.take();
            self.report(span, suspicion);
        }
    }

    #[inline]
    pub(super) fn report(&mut self, span: Span, suspicion: Option<Suspicion>) {
        if let Some(suspicion) = suspicion {
            self.probes.report(self.function(), span, &suspicion);
        }
    }

    /// Lets `match_pattern` match the function's pattern, and then runs the searches whose symptoms
    /// show.
    pub(super) fn probed_match(
        &mut self,
        match_pattern: impl FnOnce(&mut Self) -> Flow<Value>,
    ) -> Flow<Value> {
        let function = self.function();
        if self.probes.is_muted || function.evidence_queries().next().is_none() {
            return match_pattern(self);
        }
        self.probes.levels.clear();
        self.probes.levels.resize(function.patterns.iter().count(), LevelFacts::default());
        let found = match_pattern(self)?;
        // A search may call a function, whose match must leave these alone.
        let levels = std::mem::take(&mut self.probes.levels);
        // What repeats in a batch withdraws a doubt, even if the batch has no row.
        for (_, search) in function.evidence_queries() {
            self.probes.progress(search).is_withdrawn |=
                search.criteria.unless_several.iter().any(|&level| levels[level].has_several);
        }
        let Value::Match(root) = found else { return Ok(found) };
        let routines = &self.frames.routine.evidence_queries;
        for ((span, search), routine) in function.evidence_queries().zip(routines) {
            let progress = self.probes.progress(search);
            let is_open = !progress.is_withdrawn && progress.found.is_none();
            let observed = Observed {
                patterns: &function.patterns,
                matches: &self.matches,
                levels: &levels,
                root,
            };
            if is_open
                && observed.calls_for(search)
                && let Some(mut finding) = self.search(search, routine, root)?
            {
                finding.cases.iter_mut().for_each(|case| *case += search.criteria.first_case);
                self.probes.progress(search).found =
                    Some(Warning::new(function.name.as_deref(), span, finding));
            }
            // Each call of a function counts by itself.
            if function.name.is_some() {
                self.probes.progress(search).skipped = 0;
            }
        }
        self.probes.levels = levels;
        Ok(found)
    }

    /// An error ends the search and no more. If the query comes to the same values, it will report
    /// them itself.
    fn search(
        &mut self,
        search: &'p EvidenceQuery,
        routine: &'p Routine,
        root: u32,
    ) -> Flow<Option<Finding>> {
        // Groups put the items out of document order. The earliest example is the same however the
        // input is cut.
        let takes_all = search.function.body.contains(&|op| matches!(op, Op::Group { .. }));
        let mut earliest: Option<(u64, Finding)> = None;
        self.probes.is_muted = true;
        let outcome =
            self.call_with(routine, [Value::Match(root)], routine.body.span, |this, body| {
                this.each_while(body, |this, item| {
                    let Some((rank, finding)) =
                        search.criteria.verdict.judge(&item, &mut this.context)
                    else {
                        return Ok(true);
                    };
                    let progress = this.probes.progress(search);
                    if progress.skipped < search.criteria.skip {
                        progress.skipped += 1;
                        return Ok(true);
                    }
                    if earliest.as_ref().is_none_or(|(known, _)| rank < *known) {
                        earliest = Some((rank, finding));
                    }
                    Ok(takes_all)
                })
            });
        self.probes.is_muted = false;
        self.context.suspicion = None;
        match outcome {
            Err(stop) if stop.query_error().is_none() => Err(stop),
            _ => Ok(earliest.map(|(_, finding)| finding)),
        }
    }
}

/// One match of a whole pattern, and what the matcher saw while it made it.
struct Observed<'a> {
    patterns: &'a Patterns,
    matches: &'a Matches,
    levels: &'a [LevelFacts],
    root: u32,
}

impl<'a> Observed<'a> {
    fn calls_for(&self, search: &EvidenceQuery) -> bool {
        let shows = |group: &&Vec<(Symptom, usize)>| match group.first() {
            Some((Symptom::Apart { .. }, _)) => self.are_apart(group),
            _ => group.iter().any(|&(symptom, at)| self.shows(symptom, LevelId(at), &search.path)),
        };
        let Criteria { symptoms, needed, .. } = &search.criteria;
        symptoms.iter().filter(shows).take(*needed).count() == *needed
    }

    fn are_apart(&self, siblings: &[(Symptom, usize)]) -> bool {
        let field = |&(symptom, level): &(Symptom, usize)| match symptom {
            Symptom::Apart { height } => {
                self.patterns[LevelId(level)].parent.map(|(parent, place)| (parent, place, height))
            }
            _ => None,
        };
        let fields = Vec::from_iter(siblings.iter().filter_map(field));
        let Some(&(parent, ..)) = fields.first() else { return false };
        self.any_match(parent, &mut |number| {
            let mut elements = fields.iter().flat_map(|&(_, place, height)| {
                self.chain(number, place)
                    .filter_map(move |it| self.matches.value(it).node()?.ancestor(height))
            });
            elements.next().is_some_and(|first| elements.any(|other| other != first))
        })
    }

    fn shows(&self, symptom: Symptom, level: LevelId, path: &[Step]) -> bool {
        match symptom {
            Symptom::Null => self.levels[level.0].has_null,
            Symptom::Several => self.levels[level.0].has_several,
            Symptom::Nested => {
                let mut previous = 0..0;
                self.any_value(level, |value| {
                    value.node().is_some_and(|node| {
                        let subtree = node.order() + 1..node.tree.order(node.tree.end(node.id));
                        std::mem::replace(&mut previous, subtree).contains(&node.order())
                    })
                })
            }
            Symptom::RepeatedText => {
                let mut seen = FxHashSet::default();
                self.any_value(level, |value| match value.node() {
                    Some(node) => !seen.insert(trim(node.tree.text(node.id))),
                    None => true,
                })
            }
            Symptom::NotNumber => {
                self.any_value(level, |value| !is_plain_number(&value.joined_text()))
            }
            Symptom::PathNotNumber => {
                let mut reached = Vec::new();
                self.any_value(level, |value| {
                    let Value::Content(node) = value else { return true };
                    reached.clear();
                    reach(&node.tree, node.id, path, &mut reached).is_err()
                        || !reached.first().is_some_and(|&id| is_plain_number(node.tree.text(id)))
                })
            }
            // `are_apart` takes these together.
            Symptom::Apart { .. } => false,
            Symptom::False => self.any_value(level, |value| match value.node() {
                Some(node) => (node.id..node.tree.end(node.id)).any(|id| {
                    matches!(node.tree.kind(id), Kind::Attribute | Kind::Text)
                        && is_false(node.tree.text(id))
                }),
                None => !matches!(value, Value::Bool(_) | Value::Number(_)),
            }),
        }
    }

    /// Whether the value of some match of the level passes the test. Null is not put to it.
    fn any_value(&self, level: LevelId, mut test: impl FnMut(&'a Value) -> bool) -> bool {
        let Some((parent, place)) = self.patterns[level].parent else { return false };
        self.any_match(parent, &mut |number| {
            self.chain(number, place)
                .map(|it| self.matches.value(it))
                .any(|value| !value.is_null() && test(value))
        })
    }

    fn any_match(&self, level: LevelId, test: &mut dyn FnMut(u32) -> bool) -> bool {
        match self.patterns[level].parent {
            None => test(self.root),
            Some((parent, place)) => with_stack(|| {
                self.any_match(parent, &mut |number| self.chain(number, place).any(&mut *test))
            }),
        }
    }

    /// The matches of one level below a match.
    fn chain(&self, parent: u32, place: usize) -> impl Iterator<Item = u32> + use<'a> {
        let matches = self.matches;
        let mut cursor = Cursor { at: matches.first_below(parent, place), only: MatchFilter::All };
        std::iter::from_fn(move || cursor.next(matches))
    }
}

/// Digits with a sign or a point at most. It is quicker than reading the number, and refuses all
/// that is none.
fn is_plain_number(text: &str) -> bool {
    let bytes = text.as_bytes();
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    let whole = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let is_fraction = |digits: &[u8]| !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    whole > 0
        && (whole == unsigned.len()
            || unsigned[whole] == b'.' && is_fraction(&unsigned[whole + 1..]))
}
