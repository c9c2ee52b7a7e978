//! How the input of a stream is divided into batches: which nodes are records, and which headers of
//! their ancestors each batch must have. It becomes the marks of the source's projection.

mod summary;

use xtq_algebra::pattern::{LevelId, LevelKind};
use xtq_algebra::step::Step;
use xtq_xml::{Projection, Role};

use super::places::{Place, Turn};
use super::records::{Records, has_join};
use super::routes::{
    self, Route, ends_in_element, is_own_attribute, loops_over, owner, starts_with,
};
use super::section_finder::Finder;
use super::sections::Section;
use super::streaming::RELATES;
use super::survey::Survey;
use super::{Plan, Stream};

const LEAVES_RECORDS: &str = "a step up or sideways may need all of the document";

/// Which nodes keep their lines. In a piece of a file, the copies of ancestors and headers do not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lines {
    OfAllNodes,
    OfRecords,
}

struct Record {
    route: Route,
    /// How it may be divided further.
    parts: Option<Parts>,
    /// Whether those parts need copies of elements.
    has_header: bool,
}

enum Parts {
    /// By the nodes of these further steps. What the predicates on the way read are headers.
    Below(Route),
    Section(Section),
}

#[derive(Default)]
pub(super) struct Division {
    records: Vec<Record>,
    /// The ancestors so many levels above the nodes of these routes are records too.
    ancestors: Vec<(Route, usize)>,
    /// What records read of their ancestors.
    headers: Vec<(Turn, Route)>,
    /// What predicates read of the ancestors on the way to a record.
    tested: Vec<(Turn, Route)>,
}

impl Division {
    /// Fails, with the reason, if no batch smaller than a document will do.
    pub(super) fn of(
        plan: &Plan,
        stream: &Stream,
        survey: &Survey,
        lines: Lines,
    ) -> Result<Division, String> {
        let mut division = Division::default();
        let routes =
            Vec::from_iter(stream.records.iter().map(|&level| record_route(stream, level)));
        division.records.extend(routes.iter().map(|it| Record::whole(it.clone())));
        if !stream.cuts_documents() {
            return Ok(division);
        }
        let reads_root = division.add_root_fields(plan, stream, survey)?;
        if survey.goes_up || reads_root {
            division.add_turns(stream, survey, &routes)?;
        }
        if routes.iter().all(|route| ends_in_element(route)) {
            for (at, &level) in stream.records.iter().enumerate() {
                division.pass_predicates(stream, at, level);
            }
            division.add_section(plan, stream, survey, lines);
        }
        division.drop_covered();
        Ok(division)
    }

    /// Adds the fields of the root element that the records read by a path from the document, and
    /// says whether there are any.
    fn add_root_fields(
        &mut self,
        plan: &Plan,
        stream: &Stream,
        survey: &Survey,
    ) -> Result<bool, String> {
        let main = plan.unsplit_main();
        let analysis = Records::new(main);
        let mut levels = Vec::new();
        main.body.visit(&mut |expr| levels.extend(analysis.root_field(expr, stream.batch)));
        levels.retain(|level| !stream.records.contains(level));
        let is_merged = |level: &LevelId| {
            merged_across_batches(stream, survey).any(|place| place.level == *level)
        };
        if levels.iter().any(is_merged) {
            return Err(RELATES.to_owned());
        }
        for &level in &levels {
            let mut root = routes::route(&main.patterns, None, level);
            let steps = root.split_off(1);
            self.add_header(Turn::At(root), steps)?;
        }
        Ok(!levels.is_empty())
    }

    fn add_turns(
        &mut self,
        stream: &Stream,
        survey: &Survey,
        routes: &[Route],
    ) -> Result<(), String> {
        // A node that two batches both give would not be dropped as a repeat, nor be put in order.
        let merged = merged_across_batches(stream, survey).filter_map(|place| place.turn.clone());
        // Later batches lack the attributes and the text that were records in an earlier one.
        let leaves = routes.iter().filter(|route| !ends_in_element(route));
        let parents = leaves.filter_map(|route| Turn::At(route.clone()).parent());
        for turn in survey.wholes.iter().cloned().chain(merged).chain(parents) {
            self.add_record(turn)?;
        }
        survey
            .headers
            .iter()
            .try_for_each(|(turn, steps)| self.add_header(turn.clone(), steps.clone()))
    }

    fn add_record(&mut self, turn: Turn) -> Result<(), String> {
        match turn {
            Turn::At(route) if !route.is_empty() => self.records.push(Record::whole(route)),
            Turn::Above(route, height) if can_start_turn(&route) => {
                self.ancestors.push((route, height))
            }
            _ => return Err(LEAVES_RECORDS.to_owned()),
        }
        Ok(())
    }

    fn add_header(&mut self, turn: Turn, steps: Route) -> Result<(), String> {
        let can_be_copied = match &turn {
            // Every batch has the attributes of its ancestors.
            _ if is_own_attribute(&steps) => return Ok(()),
            Turn::At(route) => !route.is_empty(),
            Turn::Above(route, _) => can_start_turn(route) && steps.iter().all(|it| !it.descends),
            Turn::AnyAncestor => false,
        };
        match routes::header_steps(&steps).filter(|_| can_be_copied) {
            Some(header) => self.headers.push((turn, header.to_vec())),
            None => self.add_record(turn)?,
        }
        Ok(())
    }

    /// `//Stmt[Id = 1]/Ntry` has `Stmt` for its record, but can go by `Ntry` with `Id` as a header.
    fn pass_predicates(&mut self, stream: &Stream, at: usize, level: LevelId) {
        let LevelKind::Twig(edge) = &stream.main.patterns[level].kind else { return };
        let Some(first) = edge.record_step() else { return };
        let mut route = self.records[at].route.clone();
        let mut below = Vec::new();
        let tested_before = self.tested.len();
        for (step, next) in edge.twig[first..].iter().zip(&edge.twig[first + 1..]) {
            let headers = routes::headers_of(step.conditions());
            let Some(headers) = headers.filter(|_| next.is_element() && !next.counts_positions())
            else {
                break;
            };
            let elements = headers.into_iter().filter(|steps| !is_own_attribute(steps));
            self.tested.extend(elements.map(|steps| (Turn::At(route.clone()), steps.to_vec())));
            route.push(next.clone());
            below.push(next.clone());
        }
        self.records[at].has_header = self.tested.len() > tested_before;
        self.records[at].parts = (!below.is_empty()).then_some(Parts::Below(below));
    }

    fn add_section(&mut self, plan: &Plan, stream: &Stream, survey: &Survey, lines: Lines) {
        let (&[level], Some(record)) = (&stream.records[..], self.records.first_mut()) else {
            return;
        };
        let full = routes::route(&stream.main.patterns, None, level);
        if record.finest().iter().any(|route| route.len() < full.len()) {
            return;
        }
        let Some(section) = Finder::find(plan, stream, survey, lines) else { return };
        // Both sides of a join in the root are large, and to hold the first back would gain nothing.
        let joins = has_join(&plan.unsplit_main().body);
        if !(joins && section.has_header() && routes::takes_whole_roots(&full)) {
            let has_header = record.has_header || section.has_any_header();
            *record = Record { route: full, parts: Some(Parts::Section(section)), has_header };
        }
    }

    /// Drops what lies in a record that is never divided.
    fn drop_covered(&mut self) {
        let mut wholes: Vec<Route> = Vec::new();
        let mut records = Vec::from_iter(self.records.drain(..).enumerate());
        records.sort_by_key(|(_, record)| (record.route.len(), record.parts.is_some()));
        records.retain(|(_, record)| {
            let is_new = !wholes.iter().any(|whole| starts_with(&record.route, whole));
            if is_new && record.parts.is_none() {
                wholes.push(record.route.clone());
            }
            is_new
        });
        records.sort_by_key(|(at, _)| *at);
        self.records.extend(records.into_iter().map(|(_, record)| record));
        let is_needed = |(turn, _): &(Turn, Route)| match turn {
            Turn::At(route) => !wholes.iter().any(|whole| starts_with(route, whole)),
            Turn::Above(route, height) => !self.ancestors.iter().any(|(other, above)| {
                starts_with(route, other) && route.len() == other.len() && above >= height
            }),
            Turn::AnyAncestor => true,
        };
        self.headers.retain(is_needed);
        self.tested.retain(is_needed);
    }

    pub(super) fn mark(&self, projection: &mut Projection) {
        for Record { route, parts, .. } in &self.records {
            let path = routes::follow(projection, Projection::ROOT, route);
            match parts {
                Some(Parts::Section(section)) => section.mark(projection, path),
                Some(Parts::Below(steps)) => {
                    let path = routes::follow(projection, path, steps);
                    projection.mark_record(path);
                }
                None => projection.mark_record(path),
            }
        }
        for (route, height) in &self.ancestors {
            let path = routes::follow(projection, Projection::ROOT, route);
            projection.add_role(path, Role::MakesRecord(above_element(route, *height)));
        }
        for (turn, steps) in self.headers.iter().chain(&self.tested) {
            let (route, role) = match turn {
                Turn::At(route) => (route, Role::Anchor),
                Turn::Above(route, height) => {
                    (route, Role::ReadsAncestor(above_element(route, *height)))
                }
                Turn::AnyAncestor => continue,
            };
            let path = routes::follow(projection, Projection::ROOT, route);
            projection.add_role(path, role);
            let header = routes::follow(projection, Projection::ROOT, &turn.then(steps));
            projection.add_role(header, Role::Header(owner(path, steps)));
        }
    }

    pub(super) fn takes_whole_roots(&self) -> bool {
        self.records.iter().flat_map(Record::finest).any(|route| routes::takes_whole_roots(&route))
    }
}

impl Record {
    fn whole(route: Route) -> Record {
        Record { route, parts: None, has_header: false }
    }

    /// The routes to its smallest parts.
    fn finest(&self) -> Vec<Route> {
        self.below().iter().map(|steps| [&self.route[..], steps].concat()).collect()
    }

    /// The same routes, from the record.
    fn below(&self) -> Vec<Route> {
        match &self.parts {
            Some(Parts::Below(steps)) => vec![steps.clone()],
            Some(Parts::Section(section)) => section.records(),
            None => vec![Vec::new()],
        }
    }
}

/// The route to the nodes that hold all that decides a match of the level.
fn record_route(stream: &Stream, level: LevelId) -> Route {
    let mut route = routes::route(&stream.main.patterns, None, level);
    if let LevelKind::Twig(edge) = &stream.main.patterns[level].kind
        && let Some(last) = edge.record_step()
    {
        route.truncate(route.len() - (edge.twig.len() - 1 - last));
    }
    route
}

/// The places of the nodes that are sorted together with those of other batches.
fn merged_across_batches<'a>(
    stream: &'a Stream,
    survey: &'a Survey,
) -> impl Iterator<Item = &'a Place> {
    let spanning = survey.merges.iter().filter(|merge| {
        let free = merge.expr.free_variables();
        free.contains(&stream.batch)
            || !free.is_disjoint(&survey.groups)
            || stream.records.iter().any(|&record| loops_over(merge.expr, record))
    });
    spanning.flat_map(|merge| &merge.nodes.places)
}

/// Whether the reader can notice the route's nodes, and go up from them.
fn can_start_turn(route: &[Step]) -> bool {
    route.last().is_some_and(|last| last.is_element() || last.is_attribute)
}

/// The reader counts the height of an attribute's ancestors from its element.
fn above_element(route: &[Step], height: usize) -> usize {
    height - usize::from(!ends_in_element(route))
}
