//! Answers as trees of pieces, and how far apart two of them are.

use xtq_value::{trim, with_stack};
use xtq_xml::{Kind, Name, NodeId, ReadError, Tree};

/// The answer that a witness must give: a query's whole result, in order.
///
/// Blank text and the order of attributes make no difference, and a line of text outside every
/// element is one item.
#[derive(Clone, Debug)]
pub struct Answer {
    /// As the engine would write it, if it was saved with no layout of its own.
    pub(crate) text: String,
    pub(crate) pieces: Vec<Piece>,
    /// The same with blank text, which a copy can reproduce.
    pub(crate) spaced: Vec<Piece>,
}

impl Answer {
    /// Reads an answer that messages call `name`. It may have an XML declaration, and any line
    /// ends.
    pub fn parse(name: &str, text: &str) -> Result<Answer, ReadError> {
        let mut text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let start = text.len() - text.trim_start().len();
        if text[start..]
            .strip_prefix("<?xml")
            .is_some_and(|rest| rest.starts_with(char::is_whitespace))
            && let Some(end) = text.find("?>")
        {
            // The line ends stay, so that an error names the right line.
            let line_ends = "\n".repeat(text[..end].matches('\n').count());
            text.replace_range(..end + 2, &line_ends);
        }
        let tree = xtq_xml::read_fragment(name, &text)?;
        let [pieces, spaced] =
            [Blanks::Dropped, Blanks::Kept].map(|blanks| top_level(&tree, blanks));
        Ok(Answer { text: text.trim_matches('\n').to_owned(), pieces, spaced })
    }
}

fn top_level(tree: &Tree, blanks: Blanks) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut is_in_line = false;
    for id in tree.children(Tree::DOCUMENT) {
        if tree.kind(id) != Kind::Text {
            pieces.push(Piece { continues_line: is_in_line, ..Piece::of(tree, id, blanks) });
            is_in_line = true;
            continue;
        }
        for (at, line) in tree.text(id).split('\n').enumerate() {
            is_in_line &= at == 0;
            if let Some(piece) = Piece::line(line, blanks) {
                pieces.push(Piece { continues_line: is_in_line, ..piece });
                is_in_line = true;
            }
        }
    }
    pieces
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blanks {
    Dropped,
    Kept,
}

/// A node of an answer.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub(crate) kind: Kind,
    pub(crate) name: Option<Name>,
    /// Empty for an element.
    pub(crate) text: String,
    /// The attributes, by name, and then the children.
    pub(crate) inside: Vec<Piece>,
    /// Its place in the text that it was read from.
    pub(crate) rank: NodeId,
    /// Whether it stands at the top, on the line of the piece before it.
    pub(crate) continues_line: bool,
    /// What it costs to lack it.
    pub(crate) size: usize,
}

impl Piece {
    pub(crate) fn leaf(kind: Kind, name: Option<Name>, text: String) -> Piece {
        Piece { kind, name, text, inside: Vec::new(), rank: 0, continues_line: false, size: 2 }
    }

    pub(crate) fn element(name: Option<Name>, inside: Vec<Piece>) -> Piece {
        let size = 2 + inside.iter().map(|piece| piece.size).sum::<usize>();
        Piece { inside, size, ..Piece::leaf(Kind::Element, name, String::new()) }
    }

    /// A line of text outside every element, unless it is blank.
    pub(crate) fn line(line: &str, blanks: Blanks) -> Option<Piece> {
        let text = if blanks == Blanks::Kept { line } else { trim(line) };
        (!trim(line).is_empty()).then(|| Piece::leaf(Kind::Text, None, text.to_owned()))
    }

    pub(crate) fn of(tree: &Tree, id: NodeId, blanks: Blanks) -> Piece {
        let kind = tree.kind(id);
        let name = (!matches!(kind, Kind::Text | Kind::Comment)).then(|| tree.name(id).clone());
        if kind != Kind::Element {
            return Piece { rank: id, ..Piece::leaf(kind, name, tree.text(id).to_owned()) };
        }
        let inside = tree.attributes(id).chain(tree.children(id));
        let mut inside =
            Vec::from_iter(inside.map(|id| with_stack(|| Piece::of(tree, id, blanks))));
        inside.retain(|piece| piece.counts(blanks));
        inside.sort_by(|left, right| left.sort_key().cmp(&right.sort_key()));
        Piece { rank: id, ..Piece::element(name, inside) }
    }

    pub(crate) fn counts(&self, blanks: Blanks) -> bool {
        self.kind != Kind::Text
            || !if blanks == Blanks::Kept { &self.text } else { trim(&self.text) }.is_empty()
    }

    /// Puts attributes first, by name.
    pub(crate) fn sort_key(&self) -> (bool, Option<(&str, &str)>) {
        let is_attribute = self.kind == Kind::Attribute;
        (!is_attribute, self.expanded_name().filter(|_| is_attribute))
    }

    pub(crate) fn local(&self) -> &str {
        self.name.as_ref().map_or("", Name::local)
    }

    fn expanded_name(&self) -> Option<(&str, &str)> {
        self.name.as_ref().map(|name| (name.local(), name.namespace()))
    }

    /// The name and the value, if this text is an attribute that is written outside every element.
    pub(crate) fn as_attribute(&self) -> Option<(&str, &str)> {
        let (name, value) = self.text.split_once("=\"").filter(|_| self.kind == Kind::Text)?;
        Some((name.rsplit(':').next()?, value.strip_suffix('"')?))
    }

    fn is_like(&self, other: &Piece) -> bool {
        self.kind == other.kind && self.local() == other.local()
    }

    fn distance(&self, other: &Piece) -> usize {
        let differs = self.text != other.text || self.expanded_name() != other.expanded_name();
        usize::from(differs) + with_stack(|| distance(&self.inside, &other.inside))
    }
}

impl PartialEq for Piece {
    fn eq(&self, other: &Piece) -> bool {
        (self.kind, self.size, &self.text) == (other.kind, other.size, &other.text)
            && self.expanded_name() == other.expanded_name()
            && with_stack(|| self.inside == other.inside)
    }
}

/// One difference between the pieces that are given and those that are wanted, by their places.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    Add { wanted: usize },
    Remove { given: usize },
    Change { given: usize, wanted: usize },
}

/// What the cheapest edits cost that make `given` into `wanted`.
pub(crate) fn distance(given: &[Piece], wanted: &[Piece]) -> usize {
    edits(given, wanted).iter().map(|(_, cost)| cost).sum()
}

/// The cheapest edits from left to right, each with its cost.
pub(crate) fn edits(given: &[Piece], wanted: &[Piece]) -> Vec<(Edit, usize)> {
    let same = given.iter().zip(wanted).take_while(|(given, wanted)| given == wanted).count();
    let given = &given[same..];
    let wanted = &wanted[same..];
    // For each pair of suffixes: the total cost, and the first edit with its own.
    let mut table = vec![None::<(usize, Edit, usize)>; (given.len() + 1) * (wanted.len() + 1)];
    let cell = |row: usize, column: usize| row * (wanted.len() + 1) + column;
    for row in (0..=given.len()).rev() {
        for column in (0..=wanted.len()).rev() {
            let old = given.get(row);
            let new = wanted.get(column);
            let change = old.zip(new).filter(|(old, new)| old.is_like(new)).map(|(old, new)| {
                let edit = Edit::Change { given: same + row, wanted: same + column };
                (edit, old.distance(new), cell(row + 1, column + 1))
            });
            let add = new
                .map(|new| (Edit::Add { wanted: same + column }, new.size, cell(row, column + 1)));
            let remove = old
                .map(|old| (Edit::Remove { given: same + row }, old.size, cell(row + 1, column)));
            let totals = [change, add, remove].into_iter().flatten().map(|(edit, cost, rest)| {
                (cost + table[rest].map_or(0, |(total, ..)| total), edit, cost)
            });
            table[cell(row, column)] = totals.min_by_key(|(total, ..)| *total);
        }
    }
    let mut found = Vec::new();
    let mut row = 0;
    let mut column = 0;
    while let Some((_, edit, cost)) = table[cell(row, column)] {
        row += usize::from(!matches!(edit, Edit::Add { .. }));
        column += usize::from(!matches!(edit, Edit::Remove { .. }));
        if cost > 0 {
            found.push((edit, cost));
        }
    }
    found
}
