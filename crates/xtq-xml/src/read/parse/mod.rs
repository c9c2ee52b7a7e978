//! Checks one window and projects it: from its tapes if it has some, and otherwise, or if they do
//! not settle it, with roxmltree.

mod edited;
mod indexed;
mod names;
mod prepare;
mod project;
mod skeleton;

use std::sync::Arc;

use self::edited::EditedWindow;
use self::indexed::IndexedParser;
use self::names::Names;
use self::project::{Lines, Projector};
pub(super) use self::skeleton::Skeleton;
use super::error::{Extent, Fault, refused};
use super::fragment::{Content, Fragment, LocatedMessage};
use super::index::Indexer;
use super::scan::{Claim, Indexed, Job, Window};
use super::{ReadOptions, Warning};
use crate::Projection;
use crate::projection::Automaton;

/// One thread's parser, with what it keeps from window to window.
pub(super) struct Parser {
    options: Arc<ReadOptions>,
    automaton: Automaton,
    names: Names,
    skeleton: Skeleton,
    indexer: Indexer,
    indexed: IndexedParser,
    /// How many bytes of the current chunk's windows have gone to roxmltree.
    irregular_bytes: usize,
}

impl Parser {
    pub(super) fn new(projection: Projection, options: Arc<ReadOptions>) -> Parser {
        Parser {
            automaton: Automaton::new(projection),
            names: Names::default(),
            skeleton: Skeleton::default(),
            indexer: Indexer::new(&options),
            indexed: IndexedParser::default(),
            irregular_bytes: 0,
            options,
        }
    }

    /// Reads and indexes a chunk, shows it to its scanner in its turn, and parses the windows that
    /// this completes. Returns the length of the chunk too.
    pub(super) fn parse_chunk(
        &mut self,
        mut claim: Claim,
        buffer: &mut Vec<u8>,
    ) -> (Vec<Fragment>, usize) {
        let scanner = claim.scanner.clone();
        let ticket = scanner.ticket(claim.number);
        if self.indexer.forget_shapes_if_full() {
            self.indexed = IndexedParser::default();
        }
        let chunk = claim.read(buffer);
        let bytes = chunk.bytes;
        let guess = if claim.number > 0 { self.indexer.guess(bytes) } else { None };
        let jobs = ticket.pass(|scanner| scanner.accept(chunk, guess, Some(&mut self.indexer)));

        self.irregular_bytes = 0;
        let fragments = Vec::from_iter(jobs.into_iter().map(|job| match job {
            Job::Tokenized(window) => self.parse_tokenized(&window),
            Job::Indexed(indexed) => self.parse_indexed(*indexed, bytes),
        }));
        self.indexer.end_chunk(bytes.len(), self.irregular_bytes);
        (fragments, bytes.len())
    }

    fn parse_indexed(&mut self, indexed: Indexed, chunk: &[u8]) -> Fragment {
        let Parser { automaton, indexer, options, .. } = self;
        let parsed =
            self.indexed.parse(&indexed, chunk, &indexer.shapes, automaton, options.keep_comments);
        let Indexed { window, tape, guess } = indexed;
        let guessed = guess.as_ref().map_or(&[][..], |guess| guess.text(chunk));
        // The seam's tape comes second next time too, and so stays small.
        indexer.recycle(tape);
        guess.into_iter().for_each(|guess| indexer.recycle(guess.tape));
        match parsed {
            Some((content, extent)) => Fragment {
                size: window.own_text().len() + guessed.len(),
                extent,
                content: Ok(content),
                warnings: placed_warnings(&window),
                repairs: None,
                origin: window.origin,
            },
            None => self.parse_tokenized(&window.tokenized_with(guessed)),
        }
    }

    fn parse_tokenized(&mut self, window: &Window) -> Fragment {
        let body = window.own_text();
        self.irregular_bytes += body.len();
        let remark = |fault: Fault| LocatedMessage {
            before: extent_before(window, fault.offset),
            message: fault.cause,
        };
        let (edited, repairs) = prepare::prepare(window, &self.options);
        Fragment {
            origin: window.origin.clone(),
            size: body.len(),
            extent: Extent::of(body),
            content: self.project(window, &edited).map_err(remark),
            warnings: placed_warnings(window),
            repairs: repairs.first.map(|first| (repairs.count, remark(first))),
        }
    }

    fn project(&mut self, window: &Window, edited: &EditedWindow<'_>) -> Result<Content, Fault> {
        let _hold = xtq_limits::hold(memory_to_parse(edited))
            .map_err(|exceeded| Fault::new(0, refused(exceeded)))?;
        let is_sound = edited.fault.is_none();
        let parsed =
            is_sound.then(|| self.skeleton.parse(&edited.text, &edited.tags, &window.closers));
        let Some(skeleton) = parsed.flatten() else { return Err(self.first_fault(edited)) };
        let projector = Projector {
            automaton: &mut self.automaton,
            names: &mut self.names,
            skeleton: &skeleton,
            text: &edited.text,
            lines: Lines::new(window, edited),
            keep_comments: self.options.keep_comments,
            dtd: window.dtd.as_deref(),
            content: Content::default(),
        };
        Ok(projector.project(&edited.tags, window))
    }

    /// A fault in the tags comes before the one at which the edited window was cut short.
    fn first_fault(&mut self, edited: &EditedWindow<'_>) -> Fault {
        match self.skeleton.first_fault(&edited.text, &edited.tags) {
            Some(fault) => Fault { offset: edited.trace(fault.offset), ..fault },
            None => edited
                .fault
                .clone()
                .unwrap_or_else(|| Fault::new(0, "the tags from here on are malformed")),
        }
    }
}

/// The extent of the input's own text before an offset of the window.
fn extent_before(window: &Window, offset: usize) -> Extent {
    let body = window.own_text();
    Extent::of(&body[..offset.saturating_sub(window.body()).min(body.len())])
}

fn placed_warnings(window: &Window) -> Vec<(Extent, Warning)> {
    let place =
        |(offset, warning): &(_, Warning)| (extent_before(window, *offset), warning.clone());
    window.warnings.iter().map(place).collect()
}

/// About the most that roxmltree and the projection allocate for an edited window, as their vectors
/// double.
fn memory_to_parse(edited: &EditedWindow<'_>) -> usize {
    const PER_WINDOW: usize = 2 << 10;
    const PER_NODE: usize = 128;
    // In a window of the usual size, the margin of memory covers the attributes.
    let is_large = edited.text.len() > 1 << 20;
    let attributes = if is_large {
        let tags = edited.tags.iter().filter(|tag| tag.kind.starts_element());
        tags.map(|tag| memchr::memchr_iter(b'=', tag.bytes(edited.text.as_bytes())).count()).sum()
    } else {
        0
    };
    PER_WINDOW + 2 * edited.text.len() + PER_NODE * (edited.tags.len() + attributes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Input;
    use crate::read::scan::Chunks;

    /// The share of a document that goes to roxmltree, and the most shapes that were held.
    fn irregular_share(xml: &str) -> (f64, usize) {
        let options = Arc::new(ReadOptions { window_size: 16 << 10, ..ReadOptions::default() });
        let inputs = vec![Input::bytes("in", xml.as_bytes())];
        let mut chunks = Chunks::new(inputs, options.clone(), None);
        let mut parser = Parser::new(Projection::everything(), options);
        let mut buffer = Vec::new();
        let (mut irregular, mut most_shapes) = (0, 0);
        while let Some(claim) = chunks.claim(&mut buffer) {
            let fragments = parser.parse_chunk(claim.unwrap(), &mut buffer).0;
            assert!(fragments.iter().all(|fragment| fragment.content.is_ok()));
            irregular += parser.irregular_bytes;
            most_shapes = most_shapes.max(parser.indexer.shapes.len());
        }
        (irregular as f64 / xml.len() as f64, most_shapes)
    }

    #[test]
    fn regular_documents_are_indexed() {
        let records = [
            "<a k='>' l=\"'\">é &amp; &#65;</a >\r\n\t<b/>",
            "<p:a xmlns:q='v' q:k='1' xml:lang='en'><c xmlns=''/></p:a>",
            "<a><![CDATA[<b>&</i>]]><!-- <c> --><?d <e>?></a>",
            "<a k='&e;'>&e;</a>",
            "<a-name-that-is-longer-than-one-comparison and-an-attribute-that-is-longer-too='1'>\
             </a-name-that-is-longer-than-one-comparison>",
        ];
        for record in records {
            let head = "<!DOCTYPE r [<!ENTITY e 'é'><!ATTLIST a k CDATA #IMPLIED>]>";
            let xml = format!("{head}<r xmlns='d' xmlns:p='u'>{}</r>", record.repeat(3000));
            let (share, shapes) = irregular_share(&xml);
            assert!(share < 0.01 && shapes < 20, "{record}: {share}, {shapes}");
        }
    }

    #[test]
    fn the_table_of_shapes_is_bounded() {
        // Each name comes so often that it is worth learning.
        let records = (0..20_000).map(|n| format!("<n{n}>{}</n{n}>", "x".repeat(600)));
        let (share, shapes) = irregular_share(&format!("<r>{}</r>", String::from_iter(records)));
        assert!(share < 0.01 && (10_000..17_000).contains(&shapes), "{share}, {shapes}");
    }

    #[test]
    fn names_that_never_repeat_are_seldom_learnt() {
        let records = String::from_iter((0..200_000).map(|n| format!("<n{n}/>")));
        let (share, shapes) = irregular_share(&format!("<r>{records}</r>"));
        assert!(share > 0.99 && shapes < 2000, "{share}, {shapes}");
    }
}
