//! Tree patterns, matched on demand. A match keeps its number while the draft changes, and a null
//! match stands for the first real one as soon as there is one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use xtq_algebra::pattern::{Level, LevelId, LevelKind, MATCHED, Part, Patterns};
use xtq_algebra::{MatchFilter, Model, Op, Operand, Reading};
use xtq_value::{Value, with_stack};

use crate::draft::Id;
use crate::search::{CacheStamp, WitnessSearch};
use crate::site::{Form, Item, Site};

pub(crate) type MatchId = usize;

#[derive(Default)]
pub(crate) struct Matches<'p> {
    table: Vec<Match<'p>>,
    /// Keyed by the parent match, or for a root by the serial number of its scope.
    numbers: FxHashMap<(u64, LevelId, State), MatchId>,
}

pub(crate) struct Match<'p> {
    pub(crate) level: LevelId,
    pub(crate) parent_match: Option<MatchId>,
    pub(crate) state: State,
    /// What the levels below are matched against.
    pub(crate) subject: Subject<'p>,
    /// What this level, and so those beside it, are matched against.
    pub(crate) outer: Subject<'p>,
    /// The `match` operator that it comes from.
    pub(crate) origin: Site<'p>,
    listed_at: Option<CacheStamp>,
    below: Option<(CacheStamp, Option<Rows>, Rc<[MatchId]>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum State {
    /// In a branch that was not taken.
    Absent,
    Null,
    Node(Id),
    /// A member's place in its set, or a switch's branch.
    Ranked(usize),
    Root,
}

#[derive(Clone)]
pub(crate) struct Subject<'p> {
    pub(crate) item: Item<'p>,
    /// Where the item comes from, if it is a function's argument.
    pub(crate) source: Option<Site<'p>>,
    pub(crate) mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Live,
    /// Below a null match, where a test fails.
    Null,
    /// In an optional part with no row, where nothing fails.
    Forced,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rows {
    NoLevels,
    AllNull,
    SomeMatch,
}

impl<'p> std::ops::Index<MatchId> for Matches<'p> {
    type Output = Match<'p>;

    fn index(&self, number: MatchId) -> &Match<'p> {
        &self.table[number]
    }
}

impl<'p> Match<'p> {
    pub(crate) fn patterns(&self) -> &'p Patterns {
        &self.origin.scope.function.patterns
    }

    /// The part that is matched against its subject.
    pub(crate) fn part(&self) -> &'p Part {
        match (&self.patterns()[self.level], self.state) {
            (Level { kind: LevelKind::Choice { branches, .. }, .. }, State::Ranked(at)) => {
                &branches[at]
            }
            (level, _) => &level.below,
        }
    }
}

impl<'p> Subject<'p> {
    pub(crate) fn on(&self, item: Item<'p>) -> Subject<'p> {
        Subject { item, source: None, mode: self.mode }
    }

    pub(super) fn nulled(&self, mode: Mode) -> Subject<'p> {
        let mode = if self.mode == Mode::Forced { Mode::Forced } else { mode };
        Subject { mode, ..self.on(self.item.with(Form::Fixed(Value::Null))) }
    }
}

impl<'p> WitnessSearch<'p> {
    /// The items of an operator on patterns.
    pub(super) fn matched(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        let numbers = match site.op() {
            Op::Match(_) | Op::MatchResult(_) => {
                let root = self.root_match(site);
                Vec::from_iter(self.children(root).0.map(|_| root))
            }
            Op::Below(level, only) => self
                .match_at(&site.input())
                .map_or(Vec::new(), |parent_match| self.matches_of(parent_match, *level, *only)),
            Op::Path(Model::Content, steps) => {
                let from = self.single(&site.input());
                let mut found = self.follow(site, &from, steps);
                let one = if found.len() > 1 {
                    Some(site.item(Form::Set(found.into())))
                } else {
                    found.pop()
                };
                return vec![one.unwrap_or_else(|| site.fixed(Value::Null))];
            }
            _ => return vec![self.read(site).unwrap_or_else(|| site.fixed(Value::Null))],
        };
        numbers.into_iter().map(|number| site.item(Form::Match(number))).collect()
    }

    pub(crate) fn root_match(&mut self, site: &Site<'p>) -> MatchId {
        let level = if let Op::Match(level) | Op::MatchResult(level) = site.op() {
            *level
        } else {
            LevelId(0)
        };
        let subject = Subject { item: site.fixed(Value::Null), source: None, mode: Mode::Live };
        self.intern(site, None, level, State::Root, [&subject, &subject])
    }

    fn read(&mut self, site: &Site<'p>) -> Option<Item<'p>> {
        let (Op::Read(_, reading), number) = (site.op(), self.match_at(&site.input())?) else {
            return None;
        };
        let Match { state, subject, origin, .. } = &self.matches[number];
        match (reading, state) {
            (Reading::FunctionName, State::Root) => self.first(&origin.operand(Operand::Name)),
            (Reading::FunctionArgument | Reading::Identity, State::Root) => {
                // A `match` that is no function's has only the value that it is applied to.
                let argument = origin.expr.get(Operand::Argument).unwrap_or(origin.expr.input());
                self.first(&origin.beside(argument))
            }
            (Reading::Identity, _) => {
                let position = self.position(&site.item(Form::Match(number)))?;
                Some(site.fixed(Value::Number((position as i64).into())))
            }
            (_, State::Absent | State::Null) => None,
            (Reading::LocalName | Reading::Location, _) => Some(site.computed()),
            _ => Some(site.item(subject.item.form.clone())),
        }
    }

    /// A match's rank among those of its level, null first.
    pub(super) fn position(&mut self, item: &Item<'p>) -> Option<u64> {
        let Form::Match(number) = item.form else { return None };
        let number = self.current(number);
        match self.matches[number].state {
            State::Absent => None,
            State::Null | State::Root => Some(0),
            State::Node(id) => self.view().node(id).map(|node| node.order() + 1),
            State::Ranked(rank) => Some(rank as u64 + 1),
        }
    }

    pub(crate) fn match_at(&mut self, site: &Site<'p>) -> Option<MatchId> {
        let Form::Match(number) = self.first(site)?.form else { return None };
        Some(self.current(number))
    }

    /// What a match of an earlier draft has become.
    pub(crate) fn current(&mut self, number: MatchId) -> MatchId {
        let Match { level, parent_match, state, listed_at, .. } = self.matches[number];
        let is_settled = matches!(state, State::Node(_)) || listed_at == Some(self.cache_stamp());
        let Some(parent_match) = parent_match.filter(|_| !is_settled) else { return number };
        let parent_match = with_stack(|| self.current(parent_match));
        let now = self.matches_of(parent_match, level, MatchFilter::All);
        let same = now.iter().find(|&&other| self.matches[other].state == state);
        let is_choice =
            matches!(self.matches[number].patterns()[level].kind, LevelKind::Choice { .. });
        *same
            .or(now.first().filter(|_| is_choice || matches!(state, State::Null | State::Absent)))
            .unwrap_or(&number)
    }

    pub(crate) fn matches_of(
        &mut self,
        parent_match: MatchId,
        level: LevelId,
        only: MatchFilter,
    ) -> Vec<MatchId> {
        let mut found = self.children(parent_match).1.to_vec();
        self.spend(found.len() / 4);
        found.retain(|&number| self.matches[number].level == level);
        let is_join = matches!(self.matches[parent_match].patterns()[level].kind, LevelKind::Join);
        if found.is_empty()
            && (only == MatchFilter::All || is_join && only == MatchFilter::Branch(MATCHED))
        {
            let nothing = self.matches[parent_match].subject.nulled(Mode::Forced);
            return vec![self.child(parent_match, level, State::Absent, [&nothing, &nothing])];
        }
        found.retain(|&number| match (only, self.matches[number].state) {
            (MatchFilter::All, _) => true,
            (MatchFilter::Matched, state) => state != State::Null,
            (MatchFilter::Branch(branch), state) => state == State::Ranked(branch),
        });
        found
    }

    pub(crate) fn child(
        &mut self,
        parent_match: MatchId,
        level: LevelId,
        state: State,
        subjects: [&Subject<'p>; 2],
    ) -> MatchId {
        self.intern(
            &self.matches[parent_match].origin.clone(),
            Some(parent_match),
            level,
            state,
            subjects,
        )
    }

    fn intern(
        &mut self,
        origin: &Site<'p>,
        parent_match: Option<MatchId>,
        level: LevelId,
        state: State,
        subjects: [&Subject<'p>; 2],
    ) -> MatchId {
        let key = parent_match.map_or(origin.scope.serial, |parent_match| parent_match as u64);
        let next = self.matches.table.len();
        let number = *self.matches.numbers.entry((key, level, state)).or_insert(next);
        let [subject, outer] = subjects.map(Subject::clone);
        let listed_at = Some(self.cache_stamp());
        self.spend(if number == next { 12 } else { 2 });
        match self.matches.table.get_mut(number) {
            Some(known) => {
                known.below.take_if(|_| known.subject.mode != subject.mode);
                known.subject = subject;
                known.outer = outer;
                known.listed_at = listed_at;
            }
            None => {
                let origin = origin.clone();
                self.matches.table.push(Match {
                    level,
                    parent_match,
                    state,
                    subject,
                    outer,
                    origin,
                    listed_at,
                    below: None,
                });
            }
        }
        number
    }

    /// What the rows of a match hold, if it has any, and its matches of the levels just below and
    /// beside.
    pub(crate) fn children(&mut self, number: MatchId) -> (Option<Rows>, Rc<[MatchId]>) {
        let own = &self.matches[number];
        let version = self.cache_stamp();
        match &own.below {
            Some((known, rows, below)) if *known == version => return (*rows, below.clone()),
            _ if own.state == State::Absent => return (None, Rc::default()),
            _ => {}
        }
        let part = own.part();
        let beside = &own.patterns()[own.level].beside;
        let mut subject = own.subject.clone();
        let outer = own.outer.clone();
        let mut found = Vec::new();
        if own.state == State::Root && matches!(own.origin.op(), Op::MatchResult(_)) {
            subject = self.subject_at(own.origin.operand(Operand::Result));
            self.matches.table[number].subject = subject.clone();
        }
        let rows = [(part, &subject), (beside, &outer)]
            .map(|(part, on)| self.rows(number, part, on, &mut found));
        let rows = rows[0].zip(rows[1]).map(|(below, beside)| below.max(beside));
        let found = Rc::from(found);
        self.matches.table[number].below = Some((version, rows, Rc::clone(&found)));
        (rows, found)
    }

    pub(super) fn subject_at(&mut self, source: Site<'p>) -> Subject<'p> {
        Subject { item: self.single(&source), source: Some(source), mode: Mode::Live }
    }
}
