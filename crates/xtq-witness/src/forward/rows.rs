//! Which matches the parts of a pattern have.

use super::matcher::{MatchId, Mode, Rows, State, Subject};
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};
use crate::sources::url_of;
use xtq_algebra::pattern::{LevelId, LevelKind, MATCHED, Part, Test, UNMATCHED};
use xtq_algebra::step::Step;
use xtq_algebra::{Constant, Op};
use xtq_value::{Comparison, Value, with_stack};
use xtq_xml::{NodeId, Tree};

impl<'p> WitnessSearch<'p> {
    pub(crate) fn rows(
        &mut self,
        parent_match: MatchId,
        part: &'p Part,
        subject: &Subject<'p>,
        out: &mut Vec<MatchId>,
    ) -> Option<Rows> {
        let start = out.len();
        if let Part::Level(level) = part {
            return with_stack(|| self.level_rows(parent_match, *level, subject, out));
        }
        if let Some(parts) = self.split(part, subject) {
            let mut each =
                parts.iter().map(|(part, subject)| self.rows(parent_match, part, subject, out));
            let rows = each.try_fold(Rows::NoLevels, |all, own| Some(all.max(own?)));
            return rows;
        }
        match part {
            Part::Optional(inner) => self.rows(parent_match, inner, subject, out).or_else(|| {
                out.truncate(start);
                self.rows(parent_match, inner, &subject.nulled(Mode::Forced), out)
            }),
            _ if subject.mode == Mode::Forced => {
                part.levels()
                    .into_iter()
                    .for_each(|level| _ = self.level_rows(parent_match, level, subject, out));
                Some(Rows::AllNull)
            }
            Part::Nil => self.members(&subject.item).is_empty().then_some(Rows::NoLevels),
            Part::Constant(constant) => {
                self.equals(&subject.item, constant).then_some(Rows::NoLevels)
            }
            _ => None,
        }
    }

    /// The parts of a part, each with its share of the subject, if that has the right form.
    pub(crate) fn split(
        &mut self,
        part: &'p Part,
        subject: &Subject<'p>,
    ) -> Option<Vec<(&'p Part, Subject<'p>)>> {
        Some(match (part, subject.item.site().map(|site| (site, site.op()))) {
            (Part::All(parts), _) => parts.iter().map(|part| (part, subject.clone())).collect(),
            (Part::Tuple(parts), Some((site, Op::Tuple)))
                if parts.len() == site.expr.args.len() =>
            {
                parts
                    .iter()
                    .zip(site.operands())
                    .map(|(part, field)| (part, self.subject_at(field)))
                    .collect()
            }
            (Part::Labelled(label, inner), Some((site, Op::Labelled(given)))) if label == given => {
                vec![(inner, self.subject_at(site.input()))]
            }
            (Part::Cons(head, tail), _) => {
                let members = self.members(&subject.item);
                let (first, rest) = members.split_first()?;
                let rest = Subject { item: first.with(Form::Set(rest.into())), ..subject.clone() };
                vec![(head, subject.on(first.clone())), (tail, rest)]
            }
            _ => return None,
        })
    }

    pub(super) fn equals(&mut self, item: &Item<'p>, constant: &Constant) -> bool {
        let value = self.value(item);
        self.context.compare(Comparison::Equal, &value, &constant.value()).unwrap_or(false)
    }

    pub(super) fn level_rows(
        &mut self,
        parent_match: MatchId,
        id: LevelId,
        outer: &Subject<'p>,
        out: &mut Vec<MatchId>,
    ) -> Option<Rows> {
        let kind = &self.matches[parent_match].patterns()[id].kind;
        let mut candidates = self.candidates(parent_match, kind, outer);
        let is_test = matches!(kind, LevelKind::Path(_, Some(_))) && outer.mode != Mode::Forced;
        if candidates.is_empty() && !is_test && !matches!(kind, LevelKind::Choice { .. }) {
            let mode = if matches!(kind, LevelKind::Function) { Mode::Forced } else { Mode::Null };
            candidates.push((State::Null, outer.nulled(mode)));
        }
        let mut rows = None;
        let mut first_null = None;
        for (state, subject) in candidates {
            let number = self.child(parent_match, id, state, [&subject, outer]);
            let Some(own) = self.children(number).0.filter(|_| self.spend(1)) else { continue };
            let own = match (kind, state) {
                (LevelKind::Choice { by_side: false, .. }, _) if own == Rows::AllNull => {
                    first_null = first_null.or(Some(number));
                    continue;
                }
                (LevelKind::Choice { .. } | LevelKind::Join, _) => own,
                (_, State::Null) => Rows::AllNull,
                _ => Rows::SomeMatch,
            };
            out.push(number);
            rows = rows.max(Some(own));
        }
        rows.or_else(|| first_null.map(|number| out.push(number)).map(|()| Rows::AllNull))
    }

    /// The matches of a level, before its tests below are looked at.
    pub(crate) fn candidates(
        &mut self,
        parent_match: MatchId,
        kind: &'p LevelKind,
        outer: &Subject<'p>,
    ) -> Vec<(State, Subject<'p>)> {
        let origin = self.matches[parent_match].origin.clone();
        let subjects = match kind {
            LevelKind::Join => {
                return vec![
                    (State::Ranked(UNMATCHED), outer.nulled(Mode::Forced)),
                    (State::Ranked(MATCHED), outer.clone()),
                ];
            }
            LevelKind::Choice { .. } if outer.mode == Mode::Forced => vec![outer.clone()],
            LevelKind::Choice { branches, by_side: false } => vec![outer.clone(); branches.len()],
            LevelKind::Choice { branches, .. } => {
                let sides = outer
                    .item
                    .site()
                    .filter(|site| *site.op() == Op::Union)
                    .map_or(Vec::new(), Site::operands);
                let sides = sides.into_iter().take(branches.len()).enumerate();
                let mut sides = Vec::from_iter(
                    sides.map(|(at, side)| (State::Ranked(at), self.subject_at(side))),
                );
                sides.retain(|(_, side)| !self.is_null(&side.item));
                return sides;
            }
            _ if outer.mode != Mode::Live => Vec::new(),
            LevelKind::Path(steps, test) => {
                let mut found = self.follow(&origin, &outer.item, steps);
                if let Some(Test::Equals(constant)) = test {
                    found.retain(|item| self.equals(item, constant));
                }
                let state = |at, item: &Item| item.node().map_or(State::Ranked(at), State::Node);
                return found
                    .into_iter()
                    .enumerate()
                    .map(|(at, item)| (state(at, &item), outer.on(item)))
                    .collect();
            }
            LevelKind::Document(source) => {
                let id = self.sources.find(url_of(source));
                return Vec::from_iter(
                    id.map(|id| (State::Node(id), outer.on(origin.item(Form::Content(id))))),
                );
            }
            LevelKind::Argument => vec![self.subject_at(origin.input())],
            LevelKind::Value => vec![outer.clone()],
            LevelKind::Members => {
                self.members(&outer.item).into_iter().map(|member| outer.on(member)).collect()
            }
            _ => Vec::new(),
        };
        subjects.into_iter().enumerate().map(|(at, subject)| (State::Ranked(at), subject)).collect()
    }

    /// The content of the nodes that the steps reach.
    pub(crate) fn follow(
        &mut self,
        site: &Site<'p>,
        from: &Item<'p>,
        steps: &[Step],
    ) -> Vec<Item<'p>> {
        let mut found = Vec::new();
        for start in self.value(from).members() {
            let start = if let Value::Content(node) = start {
                Ok(node.clone())
            } else {
                start.to_content()
            };
            let Ok(start) = start else { continue };
            let mut ids = vec![start.id];
            for step in steps {
                ids = Vec::from_iter(ids.iter().flat_map(|&id| reach(&start.tree, id, step)));
                self.spend(1 + ids.len() / 2);
                ids.retain(|&id| step.test.accepts(&start.tree, id));
                ids.sort_unstable();
                ids.dedup();
            }
            found
                .extend(ids.into_iter().map(|id| self.item_of(site, Value::Content(start.at(id)))));
        }
        found
    }
}

fn reach(tree: &Tree, from: NodeId, step: &Step) -> Vec<NodeId> {
    if step.descends {
        (from + 1..tree.end(from)).collect()
    } else if step.is_attribute {
        tree.attributes(from).collect()
    } else {
        tree.children(from).collect()
    }
}
