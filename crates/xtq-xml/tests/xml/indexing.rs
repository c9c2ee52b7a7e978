//! Tags that are recognised by their shapes, in ranges that are cut anywhere, against roxmltree.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use xtq_xml::{Batching, Projection, ReadError, ReadOptions, Reader, Tree};

use crate::properties::{nodes, projection, reference_nodes};
use crate::{input, options, outcome, show};

const NAMES: &[&str] =
    &["a", "a", "b", "p:a", "é", "ab", "a-name-that-is-longer-than-one-comparison"];
const ATTRIBUTES: &[&str] = &[
    "",
    "",
    "",
    " k='>'",
    " k=\"/>\" l='\"' ",
    "\r\n k = \"a\r\nb\tc&#10;&lt;\" p:k='p:v'",
    " k='a value that is longer than the bytes that one comparison looks at ]]>'",
    " an-attribute-with-a-name-that-is-long='' xml:lang='en'",
    " xmlns='d'",
    " xmlns=''",
    " xmlns:p='other' p:k='1'",
    " xmlns:q='u' q:k='&amp;'",
];
const LEAVES: &[&str] = &[
    "x",
    " ",
    "\n",
    "\r\n",
    "\r",
    "é€😀\u{FFFD}'\">",
    "]",
    "] ]>",
    "&amp;&quot;&apos;&gt;",
    "&#13;&#x1F600;",
    "a text that is long enough to hold the whole of a small range, with no markup in it at all",
    "<a/>",
    "<b k='1' />",
    "<a></a\n>",
    "<!--<a>' & ]]> </b>-->",
    "<?p <a> &?>",
    "<![CDATA[<b k='><&</a>\r\n]]>",
    "<![CDATA[]]>",
];
const DAMAGE: &[&[u8]] = &[
    b"",
    b"<",
    b">",
    b"/",
    b"&",
    b"&u;",
    b"&#0;",
    b"\"",
    b"'",
    b" ",
    b"=",
    b"\x00",
    b"\x1F",
    b"\xC3",
    b"\xEF\xBF\xBF",
    b"</a>",
    b"<b>",
    b"<q:a/>",
    b" k='2'",
    b" q:k='2'",
    b"]]>",
    b"--",
    b"<!--",
    b"<![CDATA[",
];
const PATHS: &[&str] =
    &["", "//a", "/r/*", "//b/a", "//b//a/@k", "//@k", "//text()", "/r/*/text()", "/r/a/*/b", "/x"];

fn document() -> impl Strategy<Value = String> {
    let content = select(LEAVES).prop_map(String::from).prop_recursive(6, 80, 6, |inner| {
        (select(NAMES), select(ATTRIBUTES), prop::collection::vec(inner, 0..6)).prop_map(
            |(name, attributes, content)| {
                format!("<{name}{attributes}>{}</{name}>", content.concat())
            },
        )
    });
    prop::collection::vec(content, 1..12)
        .prop_map(|content| format!("<r xmlns:p='u'>{}</r>", content.concat()))
}

/// A document in which up to two short stretches are replaced.
fn mutated() -> impl Strategy<Value = Vec<u8>> {
    let changes = prop::collection::vec((any::<Index>(), 0..3usize, select(DAMAGE)), 0..3);
    (document(), changes).prop_map(|(xml, changes)| {
        let mut xml = xml.into_bytes();
        for (place, removed, added) in changes {
            let at = place.index(xml.len());
            xml.splice(at..xml.len().min(at + removed), added.iter().copied());
        }
        xml
    })
}

fn ranges() -> impl Strategy<Value = ReadOptions> {
    (prop_oneof![1..40usize, 40..400usize], 1..4usize).prop_map(|(size, threads)| {
        options(|it| (it.window_size, it.threads, it.keep_comments) = (size, threads, true))
    })
}

/// Each node with its line, the tree as it is written, and the warnings.
fn everything_about(
    xml: &[u8],
    options: &ReadOptions,
    projection: &Projection,
) -> Result<impl PartialEq + std::fmt::Debug + use<>, ReadError> {
    let mut reader = Reader::new(input(xml), options, projection, Batching::default());
    let tree = reader.next().unwrap()?.tree;
    let lines = Vec::from_iter((0..tree.len()).map(|id| tree.place(id).map(|(_, line)| line)));
    let scopes = Vec::from_iter((1..tree.len()).map(|id| format!("{:?}", tree.namespaces(id))));
    let written = show(&tree, Tree::DOCUMENT);
    Ok((nodes(&tree, Tree::DOCUMENT), lines, scopes, written, reader.warnings()))
}

/// The faults that roxmltree lets pass.
fn is_overlooked(error: &ReadError) -> bool {
    let causes = ["processing instruction", "start with a colon", "an empty namespace"];
    causes.iter().any(|cause| error.to_string().contains(cause))
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn nodes_and_refusals_are_those_of_roxmltree_on_the_whole_text(
        xml in mutated(),
        options in ranges(),
    ) {
        // roxmltree keeps a carriage return in a comment or after a reference, where XML does not.
        let whole = str::from_utf8(&xml).ok().map(|xml| xml.replace("\r\n", "\n").replace('\r', "\n"));
        let whole = whole.filter(|xml| roxmltree::Document::parse(xml).is_ok());
        match (xtq_xml::read(input(&xml), &options, &Projection::everything()), whole) {
            (Ok(tree), Some(whole)) => {
                // It keeps an empty CDATA section as a node too.
                let mut expected = reference_nodes(&whole);
                expected.retain(|node| !node.ends_with("Text {} \"\""));
                prop_assert_eq!(nodes(&tree, Tree::DOCUMENT), expected);
            }
            (Ok(tree), None) => prop_assert!(tree.children(Tree::DOCUMENT).count() > 1),
            (Err(error), Some(_)) => prop_assert!(is_overlooked(&error), "{error}"),
            (Err(_), None) => {}
        }
    }

    #[test]
    fn indexing_changes_no_node_line_scope_or_message(
        xml in mutated(),
        doctype in select(&["", "<!DOCTYPE r [<!ENTITY u 'é\r&#38;lt;\"'>]>", "<!DOCTYPE r [<!ENTITY u '<a/>'><!ATTLIST b l CDATA 'x' k ID #IMPLIED>]>"][..]),
        (path, keeps_subtree) in (select(PATHS), any::<bool>()),
        (recover, keep_comments) in (any::<bool>(), any::<bool>()),
        mut ranged in ranges(),
    ) {
        let xml = [doctype.as_bytes(), &xml].concat();
        (ranged.recover, ranged.keep_comments) = (recover, keep_comments);
        let whole = options(|it| {
            (it.judge_every_tag, it.recover, it.keep_comments) = (true, recover, keep_comments);
        });
        let projection = projection(path, keeps_subtree);
        prop_assert_eq!(
            everything_about(&xml, &ranged, &projection),
            everything_about(&xml, &whole, &projection)
        );
    }
}

/// Later windows are parsed before the fault is reported, with the faulty tag as their ancestor.
#[test]
fn an_open_tag_with_a_quote_in_its_name_is_refused() {
    let xml = format!("<rk='>'>{}</r>", "<a>&u;</a>".repeat(100));
    let error = outcome(input(xml), &options(|it| (it.window_size, it.threads) = (200, 1)));
    assert_eq!(error, "in:1:4: expected a space or the end of the tag here");
}

#[test]
fn half_a_character_before_unfinished_markup_is_the_first_fault() {
    let error = outcome(input(b"<r>\xE2<?p"), &options(|_| {}));
    assert!(error.starts_with("in:1:4: the bytes here are not UTF-8"), "{error}");
}

/// Each is over a megabyte, and has every kind of place that a cut must not fall in.
fn long_sections() -> [String; 3] {
    [
        "é€😀\r\n]]&gt;&amp;] -".repeat(150_000),
        format!("<![CDATA[{}]]>", "é€😀\r\n]]] <a>&".repeat(150_000)),
        format!("<!--{}-->", "é€😀\r\n-a- <a>&".repeat(150_000)),
    ]
}

#[test]
fn long_texts_and_sections_are_the_same_wherever_they_are_cut() {
    for section in long_sections() {
        let xml = format!("<r><a>{section}</a>\n<b>x</b></r>");
        let faulty = format!("<r><a>{section}é\x01</a></r>");
        for (path, size) in [("/r/a", 100_001), ("/r/b", 100_002), ("/r/b", 100_007)] {
            let read = |xml: &str, size| {
                let options = options(|it| (it.window_size, it.keep_comments) = (size, true));
                everything_about(xml.as_bytes(), &options, &projection(path, true))
            };
            assert!(read(&xml, size) == read(&xml, 16 << 20), "{path} {size}");
            assert_eq!(read(&faulty, size).err(), read(&faulty, 16 << 20).err());
        }
    }
}

#[test]
fn a_long_section_that_never_ends_is_named_with_its_start() {
    let xml = format!("<r>\n<![CDATA[{}", "line\n".repeat(600_000));
    assert_eq!(
        outcome(input(xml), &options(|_| {})),
        "in:600002:1: the text ends inside a CDATA section that starts 600000 lines before this"
    );
}
