//! Finds the fields by which a record may be divided as a [section](super::sections), with the same
//! result and the same doubts.

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Patterns, Test};
use xtq_algebra::step::Step;
use xtq_algebra::{Expr, Model, Op, Reading};
use xtq_functions::doubts::Verdict;
use xtq_functions::xdm::Space;
use xtq_functions::{Aggregate, Builtin};
use xtq_value::with_stack;
use xtq_xml::Qualifier;

use super::division::Lines;
use super::linearity::Linearity;
use super::places::Place;
use super::projection::sees_gaps;
use super::records::Records;
use super::routes::{self, can_have_role, is_own_attribute, is_within, loops_over, own_steps};
use super::sections::{Field, Section};
use super::survey::Survey;
use super::{Plan, Stream};

/// A query with more levels than this is not searched for sections, which takes quadratic time.
const MAX_LEVELS: usize = 200;

pub(super) struct Finder<'a> {
    plan: &'a Plan,
    stream: &'a Stream,
    survey: &'a Survey<'a>,
    patterns: &'a Patterns,
    analysis: Records<'a>,
    lines: Lines,
    record: LevelId,
    /// The levels between whose matches their parents may be divided.
    dividing: Vec<LevelId>,
    /// The levels that must not repeat for that.
    single: Vec<LevelId>,
    needs_full_header: bool,
}

impl<'a> Finder<'a> {
    /// How the stream's only record may be divided, if at all.
    pub(super) fn find(
        plan: &'a Plan,
        stream: &'a Stream,
        survey: &'a Survey<'a>,
        lines: Lines,
    ) -> Option<Section> {
        let (&[record], patterns) = (&stream.records[..], &stream.main.patterns) else {
            return None;
        };
        if sees_gaps(&plan.program) || patterns.iter().count() > MAX_LEVELS {
            return None;
        }
        let mut finder = Finder {
            plan,
            stream,
            survey,
            patterns,
            analysis: Records::new(plan.unsplit_main()),
            lines,
            record,
            dividing: Vec::new(),
            single: Vec::new(),
            needs_full_header: false,
        };
        finder.search(record);
        finder.section(record)
    }

    fn is_xtq(&self) -> bool {
        self.stream.main.model == Model::Content
    }

    fn body(&self) -> &'a Expr {
        &self.plan.unsplit_main().body
    }

    /// Finds the fields that may divide this level, and those that may divide them in turn.
    fn search(&mut self, level: LevelId) {
        if !self.is_only_its_fields(level) {
            return;
        }
        let children = &self.patterns[level].children;
        for &field in children {
            let mut linearity = Linearity::new(self.stream, self.record, field);
            if children.iter().all(|&other| other == field || self.can_be_header(other, field))
                && self.can_hold_records(level, field)
                && linearity.holds_for_query()
            {
                self.dividing.push(field);
                self.needs_full_header |= linearity.needs_full_header;
                self.single.extend(linearity.single);
                if self.record_steps(field) == own_steps(self.patterns, field) {
                    with_stack(|| self.search(field));
                }
            }
        }
    }

    /// Whether the query sees the level's elements only through paths below them.
    fn is_only_its_fields(&self, id: LevelId) -> bool {
        let level = &self.patterns[id];
        let reads_it = |op: &Op| matches!(op, Op::Read(read, Reading::Value | Reading::Node | Reading::Identity) if *read == id);
        own_steps(self.patterns, id).is_some_and(routes::ends_in_element)
            && !matches!(level.kind, LevelKind::Path(_, Some(Test::Equals(_))))
            && level.beside.is_empty()
            && has_only_levels(&level.below)
            && self.tested_headers(id).is_some()
            && !self.body().contains(&reads_it)
    }

    /// What XQuery's predicates and guards read of the level's elements.
    fn tested_headers(&self, id: LevelId) -> Option<Vec<&'a [Step]>> {
        let patterns = self.patterns;
        let guards = patterns[id].children.iter().flat_map(|&child| match &patterns[child].kind {
            LevelKind::Twig(edge) => &edge.guards[..],
            _ => &[],
        });
        routes::headers_of(own_steps(patterns, id)?.last()?.conditions().chain(guards))
    }

    fn levels_in(&self, field: LevelId) -> impl Iterator<Item = LevelId> + use<'a> {
        let patterns = self.patterns;
        patterns.iter().map(|(id, _)| id).filter(move |&id| is_within(patterns, id, field))
    }

    /// Whether the reader can count the matches of a level.
    fn can_be_counted(&self, level: LevelId) -> bool {
        self.patterns[level].beside.is_empty()
            && routes::upwards(self.patterns, level)
                .take_while(|&above| above != self.record)
                .all(|above| own_steps(self.patterns, above).is_some())
            && can_have_role(&routes::route(self.patterns, Some(self.record), level))
    }

    /// XTQ's doubts notice whatever repeats, so all in its headers is counted.
    fn can_be_header(&self, header: LevelId, field: LevelId) -> bool {
        if !self.is_xtq() {
            return own_steps(self.patterns, header).and_then(routes::header_steps).is_some();
        }
        self.levels_in(header).all(|level| self.can_be_counted(level))
            && !self.is_gathered(header, field)
    }

    /// Whether the query takes a set of `header` for each `field`, and so expects it to repeat.
    fn is_gathered(&self, header: LevelId, field: LevelId) -> bool {
        let mut is_gathered = false;
        self.body().visit(&mut |expr| {
            let gathers = match expr.op {
                Op::Aggregate(Aggregate::Empty | Aggregate::Head) => false,
                Op::Aggregate(_) | Op::Set => true,
                _ => false,
            };
            let is_in_field = |level: LevelId| is_within(self.patterns, level, field);
            let takes_field = |op: &Op| match op {
                Op::Below(level, _) | Op::Read(level, _) => is_in_field(*level),
                // A group's row may hold the field's match, which is then not looked up again.
                Op::Row => true,
                _ => false,
            };
            is_gathered |= gathers && loops_over(expr, header) && !expr.contains(&takes_field);
        });
        is_gathered
    }

    /// The steps to the nodes that hold all that decides a match of the field.
    fn record_steps(&self, field: LevelId) -> Option<&'a [Step]> {
        let steps = own_steps(self.patterns, field)?;
        let unpositioned = steps.iter().take_while(|step| !step.counts_positions()).count();
        routes::header_steps(&steps[..unpositioned]).filter(|steps| !is_own_attribute(steps))
    }

    fn can_hold_records(&self, section: LevelId, field: LevelId) -> bool {
        if !self.is_xtq() {
            return self.record_steps(field).is_some() && self.merges_stay_in(field);
        }
        // A part must not have a null match of the field where the whole has none.
        let is_certain = |&path: &LevelId| {
            let steps = own_steps(self.patterns, path);
            steps.and_then(qualifiers).is_some()
                && self.record_steps(path) == steps
                && self.patterns[path].beside.is_empty()
                && (path == field || self.always_matches(&Part::Level(path)))
        };
        let paths = routes::alternatives(self.patterns, field);
        paths.iter().all(is_certain)
            && (paths == [field] || self.is_plain_choice(field, &paths))
            && self.never_turns_null(&self.patterns[section].below, field)
            && self.keeps_doubts(field)
            && self.keeps_lines(field)
    }

    /// Whether nothing asks for all the nodes of a branch at once, or whether they repeat.
    fn is_plain_choice(&self, choice: LevelId, branches: &[LevelId]) -> bool {
        let mut searches = self.stream.main.evidence_queries();
        !self.analysis.is_revisited(choice)
            && searches.all(|(_, search)| {
                branches.iter().all(|branch| !search.criteria.unless_several.contains(&branch.0))
            })
    }

    /// Copies of a header are different nodes, so nothing that spans the parts may sort them.
    fn merges_stay_in(&self, field: LevelId) -> bool {
        self.survey.merges.iter().all(|merge| {
            let stays = |place: &Place| {
                place.turn.is_none() && is_within(self.patterns, place.level, field)
            };
            !merge.nodes.has_unknown && merge.nodes.places.iter().all(stays)
                || !loops_over(merge.expr, field)
                    && merge.expr.free_variables().is_disjoint(&self.survey.groups)
        })
    }

    fn always_matches(&self, part: &Part) -> bool {
        self.analysis.always_matches(part)
    }

    /// An optional part is null in a copy where none of the field's nodes matches.
    fn never_turns_null(&self, part: &Part, field: LevelId) -> bool {
        match part {
            Part::All(parts) => parts.iter().all(|part| self.never_turns_null(part, field)),
            Part::Optional(inner) if inner.levels().contains(&field) => self.always_matches(inner),
            _ => true,
        }
    }

    fn keeps_doubts(&self, field: LevelId) -> bool {
        self.stream.main.evidence_queries().all(|(_, search)| {
            // The first part has two nodes of the field, which must show that it repeats.
            let sees_repeats = !search.criteria.unless_several.contains(&field.0)
                || self.always_matches(&Part::Level(field));
            let compares_rows =
                matches!(search.criteria.verdict, Verdict::SomeNotAll | Verdict::JoinedTwice);
            let mut linearity = Linearity::new(self.stream, self.record, field);
            sees_repeats && (!compares_rows || linearity.holds_for_search(&search.function))
        })
    }

    fn keeps_lines(&self, field: LevelId) -> bool {
        let asks = |body: &Expr| body.contains(&|op| *op == Op::Builtin(Builtin::Line));
        let is_outside = |op: &Op| matches!(op, Op::Read(level, Reading::Location) if !is_within(self.patterns, *level, field));
        let may_ask_outside = self.plan.program.functions.iter().any(|it| asks(&it.body))
            || asks(self.body()) && self.body().contains(&is_outside);
        self.lines == Lines::OfAllNodes || !may_ask_outside
    }

    fn section(&self, level: LevelId) -> Option<Section> {
        let children = &self.patterns[level].children;
        children.iter().find(|child| self.dividing.contains(child))?;
        let mut fields = Vec::new();
        for (number, &child) in children.iter().enumerate() {
            for path in routes::alternatives(self.patterns, child) {
                let can_divide = self.dividing.contains(&child);
                fields.push(Field { number, ..self.field(level, path, can_divide)? });
            }
        }
        for (number, steps) in (children.len()..).zip(self.tested_headers(level)?) {
            fields.push(Field { number, steps: steps.to_vec(), ..Field::default() });
        }
        let fields = merge_headers(fields);
        Some(Section { fields, needs_full_header: self.needs_full_header })
    }

    fn field(&self, parent: LevelId, id: LevelId, can_divide: bool) -> Option<Field> {
        let steps = match can_divide {
            true => self.record_steps(id)?,
            false => routes::header_steps(own_steps(self.patterns, id)?)?,
        };
        let section = with_stack(|| self.section(id));
        // A section of its own counts the levels below it.
        let is_counted = |level: &LevelId| match self.is_xtq() {
            true => self.can_be_counted(*level) && (section.is_none() || *level == id),
            false => self.single.contains(level),
        };
        let levels = self.levels_in(id).filter(is_counted);
        let mut counted =
            Vec::from_iter(levels.map(|level| routes::route(self.patterns, Some(parent), level)));
        // This doubt names the first two fields that lie in different elements on a shared way.
        let mut searches = self.stream.main.evidence_queries();
        if searches.any(|(_, search)| search.criteria.verdict == Verdict::Apart) {
            counted.extend((1..steps.len()).map(|length| steps[..length].to_vec()));
        }
        let qualifiers = if can_divide && self.is_xtq() { qualifiers(steps)? } else { Vec::new() };
        Some(Field { number: 0, steps: steps.to_vec(), can_divide, counted, qualifiers, section })
    }
}

/// Makes one field of the headers that lie in one another, since the reader takes two fields in one
/// node for a clash.
fn merge_headers(mut fields: Vec<Field>) -> Vec<Field> {
    fields.sort_by_key(|field| if field.can_divide { 0 } else { field.steps.len() });
    let mut merged: Vec<Field> = Vec::new();
    for field in fields {
        let holds = |outer: &&mut Field| {
            !outer.can_divide
                && !field.can_divide
                && routes::starts_with(&field.steps, &outer.steps)
        };
        match merged.iter_mut().find(holds) {
            Some(outer) => outer.counted.extend(field.counted),
            None => merged.push(field),
        }
    }
    merged
}

fn has_only_levels(part: &Part) -> bool {
    match part {
        Part::Level(_) => true,
        Part::All(parts) => parts.iter().all(has_only_levels),
        Part::Optional(inner) => has_only_levels(inner),
        _ => false,
    }
}

/// `None` if the reader cannot tell which nodes the steps accept.
fn qualifiers(steps: &[Step]) -> Option<Vec<(usize, Qualifier)>> {
    let mut qualifiers = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        let qualifier = match (&step.test.name()?.space, step.is_attribute) {
            (Space::Any, _) => continue,
            (Space::Prefix(prefix), _) => Qualifier::Prefix(prefix.to_string()),
            (Space::Native, false) => Qualifier::Native,
            (Space::Native, true) => Qualifier::Prefix(String::new()),
            (Space::Namespace(namespace), false) => Qualifier::Namespace(namespace.to_string()),
            (Space::Namespace(_), true) => return None,
        };
        qualifiers.push((at + 1, qualifier));
    }
    Some(qualifiers)
}
