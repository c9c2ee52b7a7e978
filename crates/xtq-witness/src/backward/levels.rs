//! Makes the levels of a pattern match.

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Test, UNMATCHED};
use xtq_algebra::{MatchFilter, Op};
use xtq_value::with_stack;

use super::Want;
use crate::forward::{MatchId, Mode, State, Subject};
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};

impl<'p> WitnessSearch<'p> {
    pub(super) fn is_choice(&self, source: &Site<'p>) -> bool {
        matches!(source.op(), Op::Below(level, MatchFilter::All | MatchFilter::Matched)
            if matches!(source.scope.function.patterns[*level].kind, LevelKind::Choice { .. }))
    }

    /// A pattern has one match of its root, as soon as its tests pass.
    pub(super) fn produce_root(&mut self, site: &Site<'p>, any_will_do: bool) -> Option<Item<'p>> {
        let root = self.root_match(site);
        let is_matched = self.children(root).0.is_some();
        (if is_matched { any_will_do } else { self.complete(root) })
            .then(|| site.item(Form::Match(root)))
    }

    pub(super) fn produce_match(
        &mut self,
        site: &Site<'p>,
        level: LevelId,
        only: MatchFilter,
    ) -> Option<Item<'p>> {
        let parent_match =
            self.match_at(&site.input()).and_then(|parent_match| self.anchor(parent_match))?;
        self.add_match(parent_match, level, only).map(|number| site.item(Form::Match(number)))
    }

    /// Makes a null match, and those above it, real.
    pub(super) fn anchor(&mut self, number: MatchId) -> Option<MatchId> {
        let number = self.current(number);
        let own = &self.matches[number];
        let level = own.level;
        let parent_match = own.parent_match;
        let state = own.state;
        let subject = own.subject.clone();
        match (state, &own.patterns()[level].kind) {
            (State::Ranked(UNMATCHED), LevelKind::Join) => None,
            (State::Absent, _) => {
                let parent_match = parent_match?;
                let kind =
                    &self.matches[parent_match].patterns()[self.matches[parent_match].level].kind;
                let parent_match = match kind {
                    LevelKind::Choice { branches, .. } => self.take_branch(
                        parent_match,
                        branches.iter().position(|it| it.levels().contains(&level))?,
                    )?,
                    _ => with_stack(|| self.anchor(parent_match))?,
                };
                self.matches_of(parent_match, level, MatchFilter::Matched)
                    .first()
                    .copied()
                    .or_else(|| self.add_match(parent_match, level, MatchFilter::Matched))
            }
            (State::Null, _) => {
                let parent_match = with_stack(|| self.anchor(parent_match?))?;
                // Making the parent match real has made the matches that its tests need.
                let known =
                    self.matches_of(parent_match, level, MatchFilter::Matched).first().copied();
                known.or_else(|| self.add_match(parent_match, level, MatchFilter::Matched))
            }
            (State::Ranked(_), LevelKind::Choice { by_side: false, .. } | LevelKind::Join) => {
                let parent_match = with_stack(|| self.anchor(parent_match?))?;
                let outer = self.subject_of(parent_match, level)?;
                Some(self.child(parent_match, level, state, [&outer, &outer]))
            }
            (State::Ranked(_), LevelKind::Argument | LevelKind::Value)
                if self.is_null(&subject.item) =>
            {
                self.produce(&subject.source?, Want::Value, true)?;
                Some(self.current(number))
            }
            _ => Some(number),
        }
    }

    /// A choice in which nothing has matched yet is free to take any branch.
    pub(super) fn take_branch(&mut self, choice: MatchId, branch: usize) -> Option<MatchId> {
        let level = self.matches[choice].level;
        let parent_match = self.matches[choice].parent_match?;
        let parent_match =
            if self.has_match(choice) { None } else { with_stack(|| self.anchor(parent_match)) };
        self.add_match(parent_match?, level, MatchFilter::Branch(branch))
    }

    /// The parts that a match holds, each with what it is matched against.
    fn parts_of(&mut self, number: MatchId) -> [(&'p Part, Subject<'p>); 2] {
        let own = &self.matches[number];
        [(own.part(), own.subject.clone()), (&own.patterns()[own.level].beside, own.outer.clone())]
    }

    /// The parts that enclose a level within its parent level, outermost first, and then the level
    /// itself.
    fn way_to(&mut self, parent_match: MatchId, level: LevelId) -> Vec<(&'p Part, Subject<'p>)> {
        let mut way = Vec::new();
        let mut parts = self.parts_of(parent_match).to_vec();
        while let Some((part, subject)) =
            parts.into_iter().find(|(part, _)| part.levels().contains(&level))
        {
            parts = match part {
                Part::Optional(inner) => vec![(inner, subject.clone())],
                _ => self.split(part, &subject).unwrap_or_default(),
            };
            way.push((part, subject));
        }
        way
    }

    fn subject_of(&mut self, parent_match: MatchId, level: LevelId) -> Option<Subject<'p>> {
        self.way_to(parent_match, level)
            .pop()
            .map(|(_, subject)| subject)
            .filter(|subject| subject.mode == Mode::Live)
    }

    fn add_match(
        &mut self,
        parent_match: MatchId,
        level: LevelId,
        only: MatchFilter,
    ) -> Option<MatchId> {
        let outer = self.subject_of(parent_match, level)?;
        let number = match &self.matches[parent_match].patterns()[level].kind {
            LevelKind::Path(steps, test) => {
                let start = match outer.item.node() {
                    None if self.is_null(&outer.item) => {
                        self.produce(outer.source.as_ref()?, Want::Value, true)?.node()
                    }
                    known => known,
                };
                let id = self.add_path(start?, steps)?;
                if let Some(Test::Equals(constant)) = test
                    && !self.write(id, &constant.value().joined_text())
                {
                    return None;
                }
                self.child(
                    parent_match,
                    level,
                    State::Node(id),
                    [&outer.on(outer.item.with(Form::Content(id))), &outer],
                )
            }
            LevelKind::Choice { branches, by_side: false } => {
                let taken = self.matches_of(parent_match, level, MatchFilter::All);
                let mut open = Vec::from_iter(
                    (0..branches.len())
                        .filter(|&at| !matches!(only, MatchFilter::Branch(it) if it != at)),
                );
                open.retain(|&at| {
                    !taken.iter().any(|&it| {
                        self.matches[it].state == State::Ranked(at) && self.has_match(it)
                    })
                });
                let branch = *open.get(self.below(open.len()))?;
                let number =
                    self.child(parent_match, level, State::Ranked(branch), [&outer, &outer]);
                if self.complete(number) && !self.has_match(number) {
                    self.add_match(
                        number,
                        *branches[branch].levels().first()?,
                        MatchFilter::Matched,
                    )?;
                }
                number
            }
            LevelKind::Members => {
                let member = self.produce(outer.source.as_ref()?, Want::Value, false)?;
                self.enrich(&member, 0);
                let parent_match = self.current(parent_match);
                return self.matches_of(parent_match, level, MatchFilter::Matched).pop();
            }
            _ => return None,
        };
        let way = self.way_to(parent_match, level);
        let is_whole = self.complete(number)
            && way.iter().all(|(part, subject)| match part {
                Part::Optional(inner) => self.satisfy(parent_match, inner, subject),
                _ => true,
            });
        is_whole.then_some(number)
    }

    fn has_match(&mut self, number: MatchId) -> bool {
        self.children(number).1.iter().any(|&below| self.matches[below].state != State::Null)
    }

    /// Adds what the tests below a match ask for.
    fn complete(&mut self, number: MatchId) -> bool {
        self.parts_of(number)
            .iter()
            .all(|(part, subject)| with_stack(|| self.satisfy(number, part, subject)))
    }

    fn satisfy(&mut self, parent_match: MatchId, part: &'p Part, subject: &Subject<'p>) -> bool {
        if self.rows(parent_match, part, subject, &mut Vec::new()).is_some() {
            return true;
        }
        let feed = |this: &mut Self| {
            subject.source.as_ref().and_then(|it| this.produce(it, Want::Value, false)).is_some()
        };
        match part {
            Part::Level(level) => match self.matches[parent_match].patterns()[*level].kind {
                LevelKind::Path(..) | LevelKind::Choice { .. } | LevelKind::Members => {
                    self.add_match(parent_match, *level, MatchFilter::Matched).is_some()
                }
                _ => {
                    let kind = &self.matches[parent_match].patterns()[*level].kind;
                    self.candidates(parent_match, kind, subject).pop().is_some_and(
                        |(state, inner)| {
                            let number = self.child(parent_match, *level, state, [&inner, subject]);
                            self.complete(number)
                        },
                    )
                }
            },
            Part::Constant(constant) => {
                let item = subject.source.as_ref().and_then(|source| self.obtain(source));
                self.set(
                    &item.unwrap_or_else(|| subject.item.clone()),
                    &constant.value().joined_text(),
                )
            }
            _ => match self.split(part, subject) {
                Some(parts) => {
                    parts.iter().all(|(part, subject)| self.satisfy(parent_match, part, subject))
                }
                None => feed(self),
            },
        }
    }
}
