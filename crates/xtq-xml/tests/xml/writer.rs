//! What the writer writes.

use xtq_xml::{Name, Sink, TreeBuilder, XmlWriter};

use crate::{show, tree, written};

fn name(local: &str) -> Name {
    Name::new("", local, "")
}

fn leaf(sink: &mut dyn Sink, name: &Name) {
    sink.start(name);
    sink.end();
}

#[test]
fn late_attributes_go_into_the_start_tag() {
    let out = written(true, |writer| {
        writer.start(&name("a"));
        leaf(writer, &name("b"));
        writer.attribute(&name("c"), "\"\n").unwrap();
        writer.attribute(&Name::new("p", "d", "u"), "\"'<").unwrap();
        writer.text("");
        writer.end();
        writer.newline();
    });
    assert_eq!(out, "<a c='\"&#10;' xmlns:p=\"u\" p:d=\"&quot;'&lt;\">\n  <b/>\n</a>\n");
}

#[test]
fn both_sinks_refuse_a_duplicate_attribute() {
    let source = tree("<a xmlns:q='u' q:b='1'/>");
    for sink in [&mut XmlWriter::new(false) as &mut dyn Sink, &mut TreeBuilder::new()] {
        sink.start(&name("a"));
        sink.attribute(&Name::new("p", "b", "u"), "").unwrap();
        assert_eq!(sink.copy(&source, 2).unwrap_err().name.qualified(), "q:b");
    }
}

#[test]
fn namespaces_are_declared_where_needed() {
    let source = tree("<r xmlns:p='other' xmlns:t='types' p:x='t:int'><plain/></r>");
    let build = |sink: &mut dyn Sink| {
        sink.start(&Name::new("", "a", "default"));
        sink.start(&Name::new("p", "b", "mine"));
        sink.copy(&source, 2).unwrap();
        sink.attribute(&Name::new("", "y", "mine"), "").unwrap();
        sink.copy(&source, 3).unwrap();
        leaf(sink, &Name::new("", "c", "default"));
        sink.end();
        sink.end();
    };
    let expected = concat!(
        r#"<a xmlns="default"><p:b xmlns:p="mine" xmlns:t="types" xmlns:ns1="other" ns1:x="t:int" p:y="">"#,
        r#"<plain xmlns=""/><c/></p:b></a>"#
    );
    assert_eq!(written(false, |writer| build(writer)), expected);
    let mut builder = TreeBuilder::new();
    build(&mut builder);
    assert_eq!(show(&builder.finish(), 1), expected);
}

#[test]
fn what_xml_cannot_hold_is_not_written() {
    let faults: [fn(&mut XmlWriter); 4] = [
        |writer| writer.text("\u{1}"),
        |writer| writer.attribute(&name("b"), "\u{FFFF}").unwrap(),
        |writer| writer.attribute(&name("xmlns"), "u").unwrap(),
        |writer| writer.start(&name("a b")),
    ];
    for fault in faults {
        let mut writer = XmlWriter::new(false);
        let mut out = Vec::new();
        writer.start(&name("a"));
        fault(&mut writer);
        assert!(writer.drain_to(&mut out).is_err() && out.is_empty());
    }
}

#[test]
fn indenting_leaves_text_alone() {
    let source = tree(
        "<a> <b>\t<c> </c></b><p><i><j/></i> <i/>x</p><q xml:space='preserve'><i><j/></i></q></a>",
    );
    let expected = "<a>\n  <b>\n    <c> </c>\n  </b>\n  <p><i><j/></i> <i/>x</p>\n  \
                    <q xml:space=\"preserve\"><i><j/></i></q>\n</a>";
    assert_eq!(written(true, |writer| writer.copy(&source, 1).unwrap()), expected);
    assert_eq!(
        written(true, |writer| writer.copy(&source, source.len() - 2).unwrap()),
        "<i><j/></i>"
    );
}

#[test]
fn an_indented_element_drains_only_once_it_is_decided() {
    for (is_promised, early) in [(true, "<out>\n  <b/>"), (false, "<out")] {
        let mut writer = XmlWriter::new(true);
        let mut out = Vec::new();
        writer.start(&name("out"));
        if is_promised {
            writer.element_only();
        }
        leaf(&mut writer, &name("b"));
        writer.drain_to(&mut out).unwrap();
        assert_eq!(out, early.as_bytes());
        leaf(&mut writer, &name("c"));
        writer.end();
        writer.drain_to(&mut out).unwrap();
        assert_eq!((&out[..], writer.buffered()), (&b"<out>\n  <b/>\n  <c/>\n</out>"[..], 0));
    }
}
