//! Decides whether the values that a search has gathered confirm its doubt.

use rustc_hash::FxHashSet;

use super::dates::instant;
use super::suspicion::some_not_all;
use super::{Finding, Suspicion};
use crate::{Comparison, Context, Node, Value, trim};

/// What a search's items are, and what to look for in them. Each item is a tuple, given here in
/// brackets. A *pair* is a set of the first two members of some set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// `[parent, pair, pair, …]`: two of the pairs are full. The cases are their places among the
    /// pairs.
    Product,
    /// `[parent, [height, set], …]`: nodes of two of the sets lie in different elements, so far
    /// above them (case 0).
    Apart,
    /// `[set]`: it holds a member twice.
    CountedTwice,
    /// `[node, pair]`: the pair of nodes that it is joined to is full (case 0).
    JoinedTwice,
    /// `[record]`, whose keys are null.
    Ungrouped,
    /// `[record, member, operand, other, …]`: the member is null, the operand is null (case 0) or
    /// blank (case 1), and another is neither.
    SkippedNull,
    /// `[record]`, which made a member of its own.
    OneMember,
    /// `[value]`: it is the text `false` (case 0), or that with capitals (case 1).
    FalseText,
    /// `[unequal, equal]`: neither set is empty.
    SomeNotAll,
    /// `[left, right]`: comparing them raises a [`Suspicion`].
    Comparison(Comparison),
    /// `[set, set]`: comparing some member of one with some member of the other does.
    Join(Comparison),
}

/// Whether the text is `false`, in any case of letters.
pub fn is_false(text: &str) -> bool {
    trim(text).eq_ignore_ascii_case("false")
}

impl Verdict {
    /// The finding that an item confirms, with the rank of its example in document order.
    pub fn judge(self, item: &Value, context: &mut Context) -> Option<(u64, Finding)> {
        let fields = item.parts()?;
        let first = fields.get(0)?;
        let rest = || fields.iter().skip(1);
        let (example, finding) = match self {
            Verdict::Product => product(first, rest())?,
            Verdict::Apart => apart(rest())?,
            Verdict::CountedTwice => counted_twice(first)?,
            Verdict::JoinedTwice => joined_twice(first.node()?, fields.get(1)?)?,
            Verdict::Ungrouped => ungrouped(first.node()?),
            Verdict::SkippedNull => skipped_null(first.node()?, rest())?,
            Verdict::OneMember => one_member(first.node()?),
            Verdict::FalseText => false_text(first)?,
            Verdict::SomeNotAll => {
                let equal = first.members().next().and(fields.get(1)?.members().next())?;
                (equal.node(), some_not_all(equal))
            }
            Verdict::Comparison(operator) => {
                (None, comparison(operator, first, fields.get(1)?, context)?.finding())
            }
            Verdict::Join(operator) => {
                (None, join(operator, first, fields.get(1)?, context)?.finding())
            }
        };
        Some((example.map_or(0, Node::order), finding))
    }
}

type Confirmed<'v> = (Option<&'v Node>, Finding);

/// The second member of a pair.
fn second(pair: &Value) -> Option<&Node> {
    pair.members().nth(1)?.node()
}

fn product<'v>(parent: &Value, pairs: impl Iterator<Item = &'v Value>) -> Option<Confirmed<'v>> {
    let mut full = pairs.enumerate().filter_map(|(at, pair)| Some((at, second(pair)?)));
    let (first_case, one) = full.next()?;
    let (second_case, other) = full.next()?;
    let container = parent.node().map_or_else(|| "the input".to_owned(), Node::describe);
    let message = format!("every {} is paired with every {}", one.title(), other.title());
    let finding = Finding::warning("unjoined-sets", message)
        .label("this is built once for each pair")
        .note(format!(
            "{container} has several of each, such as {} and {}",
            one.describe(),
            other.describe()
        ));
    Some((Some(one), finding.case(first_case).case(second_case)))
}

fn apart<'v>(fields: impl Iterator<Item = &'v Value>) -> Option<Confirmed<'v>> {
    // Each node, with the number of its field and its element.
    let mut nodes = Vec::new();
    for (field, parts) in fields.filter_map(Value::parts).enumerate() {
        let height = parts.get(0)?.joined_text().parse().ok()?;
        nodes.extend(
            parts
                .get(1)?
                .members()
                .filter_map(Value::node)
                .map(|node| (node, field, node.ancestor(height))),
        );
    }
    // If any two are apart, then the first node is one of such a pair, or else the first of another
    // field is.
    let first = nodes.first()?;
    let mut candidates = [first, nodes.iter().find(|node| node.1 != first.1)?].into_iter();
    let (&(one, _, element), &(other, ..)) = candidates.find_map(|one| {
        Some((one, nodes.iter().find(|other| other.1 != one.1 && other.2 != one.2)?))
    })?;
    let element = one.at(element?);
    let message =
        format!("{} is paired with {} of another {}", one.title(), other.title(), element.title());
    let finding = Finding::warning("unjoined-sets", message)
        .label("two paths are matched apart, even where they start alike")
        .note(format!("for example {} and {}", one.describe(), other.describe()))
        .help(
            "to keep the parts of one element together, put the shared steps outside a parenthesis",
        );
    Some((Some(one), finding.case(0)))
}

fn counted_twice(members: &Value) -> Option<Confirmed<'_>> {
    let mut seen = FxHashSet::default();
    let repeated = members.members().find(|member| {
        let mut identity = Vec::new();
        member.encode_structure(&mut identity).is_ok() && !seen.insert(identity)
    })?;
    let node = repeated.parts()?.iter().find_map(Value::node)?;
    let finding =
        Finding::warning("counted-twice", format!("{} was taken more than once", node.describe()))
            .label("this has a member for each ancestor that leads to it");
    Some((Some(node), finding))
}

fn joined_twice<'v>(node: &'v Node, partners: &Value) -> Option<Confirmed<'v>> {
    let later = second(partners)?;
    let earlier = partners.members().next()?.node()?;
    let message = format!(
        "each {} was taken once, however many {} it is joined to",
        node.title(),
        later.title()
    );
    let finding = Finding::warning("sum-over-join", message)
        .label("a set holds each node once")
        .case(0)
        .note(format!(
            "{} is joined to {} and to {}",
            node.describe(),
            earlier.describe(),
            later.describe()
        ));
    Some((Some(node), finding))
}

fn ungrouped(record: &Node) -> Confirmed<'_> {
    let finding = Finding::warning("no-group", format!("{} is in no group", record.describe()))
        .label("this key is missing there")
        .help("to give such records a group, put `default(…, \"none\")` around the key's variable");
    (Some(record), finding)
}

fn skipped_null<'v>(
    record: &'v Node,
    mut operands: impl Iterator<Item = &'v Value>,
) -> Option<Confirmed<'v>> {
    let is_missing = |value: &Value| trim(&value.joined_text()).is_empty();
    operands.next().filter(|member| member.is_null())?;
    let operand = operands.next().filter(|operand| is_missing(operand))?;
    operands.find(|other| !is_missing(other))?;
    let finding = Finding::warning(
        "skipped-null",
        format!("{} was left out of an aggregate", record.describe()),
    )
    .label("this has no value there, so neither has the arithmetic around it");
    Some((Some(record), finding.case(usize::from(!operand.is_null()))))
}

fn one_member(record: &Node) -> Confirmed<'_> {
    let finding = Finding::warning("one-member", "each aggregate in this set had one value at most")
        .label("this has a member for each record, and none for all of them")
        .note(format!("{} is a member by itself", record.describe()))
        .help("to get one result for all, drop these braces. A table needs a name for it, as in `total=>sum({…})`");
    (Some(record), finding)
}

fn false_text(value: &Value) -> Option<Confirmed<'_>> {
    let is_text = |member: &&Value| matches!(member, Value::Text(_) | Value::Content(_));
    let found = value.members().filter(is_text).find(|member| is_false(&member.joined_text()))?;
    let has_capitals = trim(&found.joined_text()) != "false";
    let finding = Finding::warning("text-as-test", format!("{} held as a test", found.describe()))
        .label("this asks only whether there is a value")
        .help("compare the value with \"true\"");
    Some((found.node(), finding.case(usize::from(has_capitals))))
}

fn comparison(
    operator: Comparison,
    left: &Value,
    right: &Value,
    context: &mut Context,
) -> Option<Suspicion> {
    context.compare_members(operator, left, right).ok()?;
    if operator == Comparison::NotEqual {
        context.suspect_inequality(left, right, true);
    }
    context.suspicion.take()
}

/// The sets are not tried pair by pair. A few pairs stand for all: one of each kind of text, and
/// dates that are out of order.
fn join(
    operator: Comparison,
    left: &Value,
    right: &Value,
    context: &mut Context,
) -> Option<Suspicion> {
    let mut suspect = |left: &Value, right: &Value| comparison(operator, left, right, context);
    let lefts = one_of_each_kind(left);
    let rights = one_of_each_kind(right);
    let mut pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (*left, *right)));
    let by_kind = pairs.find_map(|(left, right)| suspect(left, right));
    by_kind.or_else(|| misordered_dates(left, right).and_then(|(left, right)| suspect(left, right)))
}

/// The first member that reads as a number, the first blank one, the first date and the first other
/// text.
fn one_of_each_kind(set: &Value) -> Vec<&Value> {
    let mut firsts = [None; 4];
    for member in set.members().flat_map(Value::members) {
        let kind = match member.to_number() {
            Ok(Some(_)) => 0,
            _ if trim(&member.joined_text()).is_empty() => 1,
            _ if super::dates::is_date(&member.joined_text()) => 2,
            _ => 3,
        };
        firsts[kind].get_or_insert(member);
    }
    firsts.into_iter().flatten().collect()
}

/// A date of each side, of which the one that comes first as text is later in time.
fn misordered_dates<'v>(left: &'v Value, right: &'v Value) -> Option<(&'v Value, &'v Value)> {
    let dates_of = |(side, set): (usize, &'v Value)| {
        let texts = set
            .members()
            .flat_map(Value::members)
            .filter(|member| !matches!(member.to_number(), Ok(Some(_))));
        texts.filter_map(move |member| Some((instant(&member.joined_text())?, side, member)))
    };
    let mut dates = Vec::from_iter([left, right].into_iter().enumerate().flat_map(dates_of));
    dates.sort_by(|one, other| one.2.joined_text().cmp(&other.2.joined_text()));
    let mut latest = [None; 2];
    for (time, side, date) in dates {
        if let Some((_, other)) = latest[1 - side].filter(|&(other_time, _)| other_time > time) {
            return Some(if side == 0 { (date, other) } else { (other, date) });
        }
        if latest[side].is_none_or(|(known, _)| known < time) {
            latest[side] = Some((time, date));
        }
    }
    None
}
