//! The table of matches. Each match lists its own matches of every level below, as a chain.

use xtq_algebra::{MatchFilter, Reading};
use xtq_limits::Exceeded;
use xtq_value::{Node, Value};
use xtq_xml::NodeId;

/// The one match of a level in a branch that was not taken. All below it is absent too. Where
/// levels are matched on demand, it stands for the matches of one that has not been asked for.
pub(super) const ABSENT: u32 = 0;
/// The null match of any level that has none below it.
pub(super) const NULL: u32 = 1;
pub(super) const END: u32 = u32::MAX;

/// The matches that enclose one are added after it, without asking for memory. So many fit.
const SPARE: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Absent,
    Null,
    /// The value is a node's content.
    Node,
    /// A member's place in its set, a document's in the pattern, or a switch's branch.
    Ranked(u32),
    /// The value is a tuple of a function's name and its argument.
    Called,
}

struct Match {
    value: Value,
    state: State,
    /// Where the heads of its chains start in `Matches::chains`.
    chains: u32,
    next: u32,
}

pub(super) struct Matches {
    matches: Vec<Match>,
    chains: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark(usize, usize);

/// A chain that is being made.
pub(super) struct Chain {
    pub(super) first: u32,
    last: u32,
}

/// A place in a chain.
pub(super) struct Cursor {
    pub(super) at: u32,
    pub(super) only: MatchFilter,
}

impl Matches {
    pub(super) fn new() -> Matches {
        let mut matches = Matches { matches: Vec::new(), chains: Vec::new() };
        for state in [State::Absent, State::Null] {
            matches.add(Value::Null, state, 0);
        }
        matches
    }

    pub(super) fn mark(&self) -> Mark {
        Mark(self.matches.len(), self.chains.len())
    }

    /// Drops the matches made since the mark.
    pub(super) fn release(&mut self, mark: Mark) {
        self.matches.truncate(mark.0);
        self.chains.truncate(mark.1);
    }

    /// Makes sure that one more match, with this many chains, fits the memory.
    #[inline]
    pub(super) fn make_room(&mut self, chains: usize) -> Result<(), Exceeded> {
        xtq_limits::grow(&mut self.matches, SPARE)?;
        xtq_limits::grow(&mut self.chains, chains + SPARE)
    }

    /// Room for the chains of one match: copies of those at `like`, or else absent.
    pub(super) fn add_chains(&mut self, count: usize, like: Option<u32>) -> u32 {
        let start = self.chains.len();
        match like {
            Some(like) => self.chains.extend_from_within(like as usize..like as usize + count),
            None => self.chains.resize(start + count, ABSENT),
        }
        start as u32
    }

    pub(super) fn set_chain(&mut self, chains: u32, place: usize, first: u32) {
        self.chains[chains as usize + place] = first;
    }

    pub(super) fn set_below(&mut self, number: u32, place: usize, first: u32) {
        self.set_chain(self.matches[number as usize].chains, place, first);
    }

    pub(super) fn value(&self, number: u32) -> &Value {
        &self.matches[number as usize].value
    }

    pub(super) fn add(&mut self, value: Value, state: State, chains: u32) -> u32 {
        self.matches.push(Match { value, state, chains, next: END });
        self.matches.len() as u32 - 1
    }

    /// Adds a chain of the contents of these nodes of a tree, with nothing below them. Returns its
    /// first match, which is the null one if there are no nodes.
    #[inline]
    pub(super) fn add_fields(&mut self, tree_of: &Node, ids: &[NodeId]) -> Result<u32, Exceeded> {
        xtq_limits::grow(&mut self.matches, ids.len() + SPARE)?;
        let first = self.matches.len() as u32;
        let end = first + ids.len() as u32;
        self.matches.extend((first + 1..).zip(ids).map(|(next, &id)| Match {
            value: Value::Content(tree_of.at(id)),
            state: State::Node,
            chains: 0,
            next: if next == end { END } else { next },
        }));
        Ok(if ids.is_empty() { NULL } else { first })
    }

    /// The match that a chain starts with, if it is the only one and passes the filter.
    #[inline]
    pub(super) fn only(&self, first: u32, filter: MatchFilter) -> Option<u32> {
        let is_alone = first != ABSENT && self.matches.get(first as usize)?.next == END;
        Cursor { at: if is_alone { first } else { END }, only: filter }.next(self)
    }

    pub(super) fn append(&mut self, chain: &mut Chain, number: u32) {
        match std::mem::replace(&mut chain.last, number) {
            END => chain.first = number,
            last => self.matches[last as usize].next = number,
        }
    }

    pub(super) fn first_below(&self, number: u32, place: usize) -> u32 {
        match number {
            ABSENT | NULL => number,
            _ => self.chains[self.matches[number as usize].chains as usize + place],
        }
    }

    pub(super) fn is_matched(&self, number: u32) -> bool {
        !matches!(self.matches[number as usize].state, State::Absent | State::Null)
    }

    pub(super) fn took(&self, number: u32, branch: usize) -> bool {
        self.matches[number as usize].state == State::Ranked(branch as u32)
    }

    /// A match's rank among those of its level, null first. An absent level has none.
    pub(super) fn position(&self, number: u32) -> Option<u64> {
        let Match { value, state, .. } = &self.matches[number as usize];
        match state {
            State::Absent => None,
            State::Null | State::Called => Some(0),
            State::Node => value.node().map(|node| node.order() + 1),
            State::Ranked(rank) => Some(u64::from(*rank) + 1),
        }
    }

    #[inline]
    pub(super) fn read(&self, number: u32, reading: Reading) -> Value {
        let Match { value, state, .. } = &self.matches[number as usize];
        let part = |at| value.parts().and_then(|parts| parts.get(at)).cloned().unwrap_or_default();
        let of_node = |read: fn(&Node) -> Value| value.node().map_or(Value::Null, read);
        match reading {
            Reading::Value | Reading::Node | Reading::BareNode => value.clone(),
            Reading::LocalName => of_node(|node| Value::text(node.tree.name(node.id).local())),
            Reading::Location => of_node(|node| Value::Location(node.clone())),
            Reading::Identity if *state == State::Called => value.clone(),
            Reading::Identity => {
                self.position(number).map(|position| (position as i64).into()).into()
            }
            Reading::FunctionName => part(0),
            Reading::FunctionArgument => part(1),
        }
    }
}

impl Chain {
    pub(super) const EMPTY: Chain = Chain { first: END, last: END };

    #[inline]
    pub(super) fn has_several(&self) -> bool {
        self.last != END && self.last != self.first
    }
}

impl Cursor {
    #[inline]
    pub(super) fn next(&mut self, matches: &Matches) -> Option<u32> {
        while self.at != END {
            let number = std::mem::replace(&mut self.at, END);
            self.at = matches.matches[number as usize].next;
            let is_wanted = match self.only {
                MatchFilter::All => true,
                MatchFilter::Matched => matches.is_matched(number),
                MatchFilter::Branch(branch) => matches.took(number, branch),
            };
            if is_wanted {
                return Some(number);
            }
        }
        None
    }
}
