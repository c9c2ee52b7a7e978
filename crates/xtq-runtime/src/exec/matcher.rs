//! The `match` operator. It keeps only the matches that some row holds, and fills in null for the
//! rest.

use xtq_algebra::pattern::{Level, LevelId, LevelKind, MATCHED, Part, Test, UNMATCHED};
use xtq_algebra::step::Step;
use xtq_algebra::{Constant, Function, Model};
use xtq_diagnostics::Span;
use xtq_value::{Comparison, Node, Value};
use xtq_xml::Tree;

use super::matches::{Chain, END, NULL, State};
use super::paths::{nodes, reach};
use super::{Flow, Worker};

/// Matching a whole pattern, however small, takes about as long as this many steps.
const STEPS_PER_PATTERN: u64 = 16;

/// What a part is matched against.
#[derive(Clone, Copy)]
struct Subject<'v> {
    value: &'v Value,
    argument: &'v Value,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Live,
    /// Below a null match: every level is null, and a test fails.
    Null,
    /// In a `?` part with no row: every level is null, tests or not.
    Forced,
}

/// What the rows of a part hold, which a `||` needs to know. Ordered so that parts combine by
/// `max`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rows {
    NoLevels,
    AllNull,
    SomeMatch,
}

/// `None` if there is no row.
type Outcome = Flow<Option<Rows>>;

/// The matches of one level so far.
struct Found<'p> {
    level: &'p Level,
    chain: Chain,
    /// The chains of the levels beside, which all the matches share.
    beside: Option<u32>,
    has_candidate: bool,
}

impl<'v> Subject<'v> {
    fn on<'w>(self, value: &'w Value) -> Subject<'w>
    where
        'v: 'w,
    {
        Subject { value, argument: self.argument, mode: self.mode }
    }

    fn nulled(self, mode: Mode) -> Subject<'v> {
        Subject {
            value: &Value::Null,
            mode: if self.mode == Mode::Forced { Mode::Forced } else { mode },
            ..self
        }
    }
}

impl<'p> Worker<'p> {
    /// The function whose patterns are being matched.
    #[inline]
    pub(super) fn function(&self) -> &'p Function {
        &self.frames.routine.function
    }

    pub(crate) fn match_root(&mut self, root: LevelId, argument: Value) -> Flow<Value> {
        if self.function().model == Model::Xdm {
            let chains =
                self.matches.add_chains(self.function().patterns[root].children.len(), None);
            return Ok(Value::Match(self.matches.add(Value::Null, State::Ranked(0), chains)));
        }
        self.meter.other_work += STEPS_PER_PATTERN;
        let subject = Subject { value: &Value::Null, argument: &argument, mode: Mode::Live };
        self.probed_match(|this| this.match_once(root, subject, Value::Null, State::Ranked(0)))
    }

    /// `call` is a function's name, its argument and its result.
    pub(super) fn match_result(&mut self, level: LevelId, mut call: Vec<Value>) -> Flow<Value> {
        let result = call.pop().unwrap_or_default();
        let subject = Subject { value: &result, argument: &Value::Null, mode: Mode::Live };
        self.match_once(level, subject, Value::Tuple(call.into()), State::Called)
    }

    fn match_once(
        &mut self,
        id: LevelId,
        subject: Subject,
        value: Value,
        state: State,
    ) -> Flow<Value> {
        let level = &self.function().patterns[id];
        let chains = self.matches.add_chains(level.children.len(), None);
        Ok(match self.match_part(&level.below, subject, chains)? {
            Some(_) => Value::Match(self.matches.add(value, state, chains)),
            None => Value::sequence(Vec::new()),
        })
    }

    /// Matches a part, and hangs its levels in these chains.
    fn match_part(&mut self, part: &'p Part, subject: Subject, chains: u32) -> Outcome {
        let is_forced = subject.mode == Mode::Forced;
        let passes = |holds: bool| Ok(holds.then_some(Rows::NoLevels));
        match (part, subject.value) {
            (Part::Level(_), _) if self.is_stack_full() => {
                self.on_new_stack(Span::default(), |this| this.match_part(part, subject, chains))
            }
            (Part::Level(id), _) => self.match_level(*id, subject, chains),
            (Part::All(parts), _) => {
                self.match_all(parts.iter().map(|part| (part, subject)), chains)
            }
            (Part::Optional(inner), _) => match self.match_part(inner, subject, chains)? {
                None => self.match_part(inner, subject.nulled(Mode::Forced), chains),
                rows => Ok(rows),
            },
            (Part::Tuple(parts), Value::Tuple(values)) if parts.len() == values.len() => self
                .match_all(parts.iter().zip(values.iter().map(|value| subject.on(value))), chains),
            (Part::Cons(head, tail), Value::Set(members)) if !members.is_empty() => {
                let first = members.get(0).unwrap_or(&Value::Null);
                let rest = Value::Set(members.tail());
                self.match_all(
                    [(&**head, subject.on(first)), (&**tail, subject.on(&rest))].into_iter(),
                    chains,
                )
            }
            (Part::Labelled(label, inner), Value::Labelled(labelled))
                if *label == labelled.label =>
            {
                self.match_part(inner, subject.on(&labelled.value), chains)
            }
            _ if is_forced => {
                part.levels()
                    .into_iter()
                    .try_for_each(|id| self.match_level(id, subject, chains).map(drop))?;
                Ok(Some(Rows::AllNull))
            }
            (Part::Nil, value) => passes(value.members().next().is_none()),
            (Part::Constant(constant), value) => {
                passes(self.equals(value, constant, Span::default())?)
            }
            _ => Ok(None),
        }
    }

    fn match_all<'v>(
        &mut self,
        parts: impl Iterator<Item = (&'p Part, Subject<'v>)>,
        chains: u32,
    ) -> Outcome {
        let mut rows = Rows::NoLevels;
        for (part, subject) in parts {
            let Some(own) = self.match_part(part, subject, chains)? else { return Ok(None) };
            rows = rows.max(own);
        }
        Ok(Some(rows))
    }

    fn equals(&mut self, value: &Value, constant: &Constant, span: Span) -> Flow<bool> {
        let result = self.context.compare(Comparison::Equal, value, &constant.value());
        self.report_suspicion(span);
        result.map_err(|error| self.fail(error, span))
    }

    fn match_level(&mut self, id: LevelId, subject: Subject, chains: u32) -> Outcome {
        let level = &self.function().patterns[id];
        if let (LevelKind::Path(steps, None), Value::Content(start)) = (&level.kind, subject.value)
            && subject.mode == Mode::Live
            && level.children.is_empty()
            && level.below.is_empty()
            && level.beside.is_empty()
            && !subject.value.is_string()
        {
            return self.match_field(id, level, steps, start, chains).map(Some);
        }
        self.match_any_level(id, level, subject, chains)
    }

    /// The commonest level: a path from an element, which tests nothing and has nothing below it.
    #[inline]
    fn match_field(
        &mut self,
        id: LevelId,
        level: &Level,
        steps: &[Step],
        start: &Node,
        chains: u32,
    ) -> Flow<Rows> {
        let base = self.reached.len();
        let walked = reach(&start.tree, start.id, steps, &mut self.reached);
        walked.map_err(|(error, span)| self.fail(error, span))?;
        let count = self.reached.len() - base;
        let first = self.matches.add_fields(start, &self.reached[base..]);
        self.reached.truncate(base);
        let first = self.at(first, Span::default())?;
        if let Some(facts) = self.probes.levels.get_mut(id.0) {
            facts.has_null |= count == 0;
            facts.has_several |= count > 1;
        }
        self.matches.set_chain(chains, level.parent.map_or(0, |(_, place)| place), first);
        Ok(if count == 0 { Rows::AllNull } else { Rows::SomeMatch })
    }

    #[inline(never)]
    fn match_any_level(
        &mut self,
        id: LevelId,
        level: &'p Level,
        subject: Subject,
        chains: u32,
    ) -> Outcome {
        let mut found = Found { level, chain: Chain::EMPTY, beside: None, has_candidate: false };
        let mut beside = Rows::NoLevels;
        if !level.beside.is_empty() {
            let shared = self.matches.add_chains(level.children.len(), None);
            let Some(rows) = self.match_part(&level.beside, subject, shared)? else {
                return Ok(None);
            };
            (found.beside, beside) = (Some(shared), rows);
        }
        let rows = match &level.kind {
            LevelKind::Choice { branches, by_side } => {
                self.match_choice(&mut found, branches, *by_side, subject)?
            }
            LevelKind::Join => {
                let sides = [(UNMATCHED, subject.nulled(Mode::Forced)), (MATCHED, subject)];
                let mut rows = None;
                for (side, subject) in sides {
                    rows = self.offer(
                        &mut found,
                        &level.below,
                        subject,
                        Value::Null,
                        State::Ranked(side as u32),
                    )?;
                }
                rows
            }
            _ => self.match_values(&mut found, id, subject)?,
        };
        if found.chain.has_several()
            && level.kind != LevelKind::Join
            && let Some(facts) = self.probes.levels.get_mut(id.0)
        {
            facts.has_several = true;
        }
        self.matches.set_chain(
            chains,
            level.parent.map_or(0, |(_, place)| place),
            found.chain.first,
        );
        Ok(rows.map(|rows| rows.max(beside)))
    }

    /// Adds a match if `below` has a row in it.
    fn offer(
        &mut self,
        found: &mut Found<'p>,
        below: &'p Part,
        subject: Subject,
        value: Value,
        state: State,
    ) -> Outcome {
        let room = self.matches.make_room(found.level.children.len());
        self.at(room, Span::default())?;
        let mark = self.matches.mark();
        let chains = self.matches.add_chains(found.level.children.len(), found.beside);
        let rows = match state {
            _ if below.is_empty() => Some(Rows::NoLevels),
            _ if value.is_null() => self.match_part(below, subject, chains)?,
            _ => self.match_part(below, subject.on(&value), chains)?,
        };
        found.has_candidate = true;
        if rows.is_some() {
            let number = self.matches.add(value, state, chains);
            self.matches.append(&mut found.chain, number);
        } else {
            self.matches.release(mark);
        }
        Ok(rows)
    }

    fn match_values(&mut self, found: &mut Found<'p>, id: LevelId, subject: Subject) -> Outcome {
        let level = found.level;
        let inside = subject.on(&Value::Null);
        let mut offer = |this: &mut Self, value, rank| {
            this.offer(found, &level.below, inside, value, State::Ranked(rank))
        };
        match &level.kind {
            _ if subject.mode != Mode::Live => {}
            LevelKind::Path(steps, test) => {
                self.match_path(found, steps, test.as_ref(), subject)?
            }
            LevelKind::Document(source) => {
                let document = Node { tree: self.forest_of(source)?, id: Tree::DOCUMENT };
                offer(self, Value::Content(document), id.0 as u32)?;
            }
            LevelKind::Argument => drop(offer(self, subject.argument.clone(), 0)?),
            LevelKind::Value => drop(offer(self, subject.value.clone(), 0)?),
            LevelKind::Members => {
                for (rank, member) in subject.value.members().enumerate() {
                    offer(self, member.clone(), rank as u32)?;
                }
            }
            _ => {}
        }
        let is_test =
            matches!(level.kind, LevelKind::Path(_, Some(_))) && subject.mode != Mode::Forced;
        if found.has_candidate || is_test {
            return Ok((found.chain.first != END).then_some(Rows::SomeMatch));
        }
        if let Some(facts) = self.probes.levels.get_mut(id.0) {
            facts.has_null = true;
        }
        if level.children.is_empty() && level.below.is_empty() {
            found.chain.first = NULL;
            return Ok(Some(Rows::AllNull));
        }
        // A function's result is matched once it is known, so its pattern asks nothing yet.
        let mode =
            if matches!(level.kind, LevelKind::Function) { Mode::Forced } else { Mode::Null };
        Ok(self
            .offer(found, &level.below, subject.nulled(mode), Value::Null, State::Null)?
            .map(|_| Rows::AllNull))
    }

    fn match_path(
        &mut self,
        found: &mut Found<'p>,
        steps: &[Step],
        test: Option<&Test>,
        subject: Subject,
    ) -> Flow {
        let level = found.level;
        let is_one_enough = test == Some(&Test::Exists) && level.children.is_empty();
        let span = steps.last().map(|step| step.span).unwrap_or_default();
        self.follow(subject.value, steps, |this, node| {
            let value = Value::Content(node);
            if let Some(Test::Equals(constant)) = test
                && !this.equals(&value, constant, span)?
            {
                return Ok(true);
            }
            this.offer(found, &level.below, subject, value, State::Node)?;
            Ok(!is_one_enough)
        })
    }

    /// Gives `visit` the nodes that the steps reach from a value, for as long as it returns true.
    fn follow(
        &mut self,
        from: &Value,
        steps: &[Step],
        mut visit: impl FnMut(&mut Self, Node) -> Flow<bool>,
    ) -> Flow {
        let start = match from {
            Value::Content(start) if !from.is_string() => start,
            _ => return self.follow_any(from, steps, &mut visit),
        };
        let base = self.reached.len();
        let walked = reach(&start.tree, start.id, steps, &mut self.reached);
        walked.map_err(|(error, span)| self.fail(error, span))?;
        let mut outcome = Ok(true);
        for at in base..self.reached.len() {
            outcome = visit(self, start.at(self.reached[at]));
            if !matches!(outcome, Ok(true)) {
                break;
            }
        }
        self.reached.truncate(base);
        outcome.map(drop)
    }

    fn follow_any(
        &mut self,
        from: &Value,
        steps: &[Step],
        visit: &mut dyn FnMut(&mut Self, Node) -> Flow<bool>,
    ) -> Flow {
        for node in self.at(nodes(from, steps), Span::default())? {
            if !visit(self, node)? {
                break;
            }
        }
        Ok(())
    }

    /// A branch in which nothing matched gives no row, unless that is so of all: then the first
    /// gives one.
    fn match_choice(
        &mut self,
        found: &mut Found<'p>,
        branches: &'p [Part],
        by_side: bool,
        subject: Subject,
    ) -> Outcome {
        let mut rows = None;
        let mut first_null = None;
        for (at, branch) in branches.iter().enumerate() {
            let subject = match subject.value {
                _ if !by_side || subject.mode == Mode::Forced => subject,
                Value::Union(sides) => match sides.get(at) {
                    Some(side) if !side.is_null() => subject.on(side),
                    _ => continue,
                },
                _ => continue,
            };
            let mut own = Found { chain: Chain::EMPTY, ..*found };
            match self.offer(&mut own, branch, subject, Value::Null, State::Ranked(at as u32))? {
                None => {}
                Some(Rows::AllNull) if !by_side => {
                    first_null = first_null.or(Some(own.chain.first))
                }
                Some(kept) => {
                    self.matches.append(&mut found.chain, own.chain.first);
                    rows = rows.max(Some(kept));
                }
            }
            if subject.mode == Mode::Forced {
                break;
            }
        }
        if let (None, Some(number)) = (rows, first_null) {
            self.matches.append(&mut found.chain, number);
            return Ok(Some(Rows::AllNull));
        }
        Ok(rows)
    }
}
