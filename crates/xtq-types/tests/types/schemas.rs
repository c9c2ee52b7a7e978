//! DTDs and XML Schemas as types, and paths checked against them.

use std::path::Path;

use xtq_types::{Axis, NodeTest, Schema, SchemaError, Step};

use crate::{define, documents, parse};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/types/schemas");

fn read(path: &Path) -> Result<Schema, SchemaError> {
    if path.extension().unwrap() == "dtd" { Schema::from_dtd(path) } else { Schema::from_xsd(path) }
}

fn listing(schema: &Schema) -> String {
    schema.definitions.iter().map(|(name, body)| format!("type {name} = {body}\n")).collect()
}

#[test]
fn fixtures() {
    insta::glob!("../../../../fixtures/types", "schemas/*.{dtd,xsd}", |path| {
        let report = match read(path) {
            Ok(schema) => {
                assert_eq!(define(&listing(&schema)), schema.definitions);
                format!("{}roots: {}\n{}", listing(&schema), schema.roots, schema.notes.join("\n"))
            }
            Err(error) => error.to_string(),
        };
        let folder = path.parent().unwrap().display().to_string();
        insta::assert_snapshot!(report.replace(&folder, "").replace('\\', "/"));
    });
}

#[test]
fn files_come_in_any_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema'>\r\n<element name='café' type='string'/></schema>";
    for (name, text) in [("a b.dtd", "<!ELEMENT café\r\n(#PCDATA)>"), ("a b.xsd", xsd)] {
        let marked = format!("\u{feff}{text}");
        let latin = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}");
        let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in
            [marked.into_bytes(), utf16, latin.chars().map(|letter| letter as u8).collect()]
        {
            std::fs::write(folder.path().join(name), bytes).unwrap();
            assert_eq!(
                listing(&read(&folder.path().join(name)).unwrap()),
                "type Café = café[String]\n"
            );
        }
    }
}

#[test]
fn a_document_fits_its_schema() {
    let schema = read(&Path::new(FOLDER).join("orders.xsd")).unwrap();
    let xml = "<order id='7'><to><name>Li</name><zip>1</zip></to><gift-note/><price unit='EUR'>1.5</price></order>";
    let value = schema.definitions.validate(&documents::read(xml), &schema.roots).unwrap();
    assert_eq!(
        value.to_string(),
        r#"order[@id[7], to[name["Li"], zip[1]], gift-note[""], price[@unit["EUR"], 1.5]]"#
    );
}

fn walk(schema: &Schema, path: &str) -> String {
    let steps = path.replace("//", "/!").split('/').skip(1).map(step).collect::<Vec<_>>();
    schema
        .walk(&steps)
        .map_or_else(|(at, miss)| format!("{at}: {miss}"), |units| format!("{units:?}"))
}

fn step(text: &str) -> Step {
    let (axis, test) =
        text.strip_prefix('!').map_or((Axis::Child, text), |test| (Axis::Descendant, test));
    let name = |name: &str| (name != "*").then(|| name.to_owned());
    match test.strip_prefix('@') {
        Some(attribute) => Step::new(axis, NodeTest::Attribute(name(attribute))),
        None if test == "text()" => Step::new(axis, NodeTest::Text),
        None => Step::new(axis, NodeTest::Element(name(test))),
    }
}

#[test]
fn paths_reach_types_or_explain_why_not() {
    let schema = read(&Path::new(FOLDER).join("library.dtd")).unwrap();
    for (path, outcome) in [
        ("/library/book/*", "[Title, Author]"),
        ("//book//@year", "[@year[String]]"),
        ("/library//last/text()", "[String]"),
        ("/library/book/auther/last", "2: a book has no `auther`; did you mean `author`?"),
        ("/library/book/year", "2: a book has no `year`; `year` is an attribute of book: `@year`"),
        ("//book/@title", "1: a book has no `@title`; `title` is an element in book: `title`"),
        ("//book/last", "1: a book has no `last`; `last` lies deeper, at author/last"),
        ("//author/text()", "1: an author has no text; it may have `last` or `first`"),
        ("//titel", "0: a document has no `titel` at any depth; did you mean `title`?"),
        ("//title/*", "1: a title has no elements"),
    ] {
        assert_eq!(walk(&schema, path), outcome);
    }
}

#[test]
fn declared_types_are_a_schema() {
    let schema =
        Schema::from_definitions(define("type Any = UrTree*  type Shelf = shelf[note[Any]]"));
    assert_eq!(schema.roots, parse("Shelf"));
    assert_eq!(walk(&schema, "/shelf/note/x/@y"), "[@y[String]]");
    assert_eq!(walk(&schema, "/shelf/notes"), "1: a shelf has no `notes`; did you mean `note`?");
}
