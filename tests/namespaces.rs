//! A copy keeps the namespace bindings that its values need, and no others.

use crate::{finish, xtq};

/// Short names for long namespaces, in documents and results alike.
const NAMESPACES: [(&str, &str); 5] = [
    ("XSI", "http://www.w3.org/2001/XMLSchema-instance"),
    ("XSD", "http://www.w3.org/2001/XMLSchema"),
    ("XSL", "http://www.w3.org/1999/XSL/Transform"),
    ("WSDL", "http://schemas.xmlsoap.org/wsdl/"),
    ("MC", "http://schemas.openxmlformats.org/markup-compatibility/2006"),
];

fn check(language: &str, query: &str, xml: &str, expected: &str) {
    let in_full = |text: &str| {
        NAMESPACES
            .iter()
            .fold(text.replace('\'', "\""), |text, (short, long)| text.replace(short, long))
    };
    for flags in [&[][..], &["--no-optimize"]] {
        let ended =
            finish(xtq().args(["--lang", language, query]).args(flags), in_full(xml).as_bytes());
        assert_eq!(ended.out.trim_end(), in_full(expected), "{query} on {xml}: {ended:?}");
    }
}

/// Copies the content of the root `r` in each way that writes only the bindings in use.
fn check_copies(xml: &str, expected: &str) {
    let expected = format!("<o>{expected}</o>");
    check("xtq", "query /r=>$r construct {o=>$r}", xml, &expected);
    check("rules", "/o: $r :- /r: $r.", xml, &expected);
    let through_a_tree = "declare wrap(*):* as (query #input[$x] construct w=>$x)
        declare unwrap(*):{*} as (query #input/w=>$x construct {$x})
        query /r=>$r construct {o=>unwrap(wrap($r))}";
    check("xtq", through_a_tree, xml, &expected);
}

#[test]
fn a_name_with_no_prefix_keeps_the_default_namespace() {
    for (xml, expected) in [
        (
            "<r xmlns='urn:d' xmlns:t='urn:t' xmlns:i='XSI'><t:c i:type='T'/></r>",
            "<t:c xmlns:t='urn:t' xmlns='urn:d' xmlns:i='XSI' i:type='T'/>",
        ),
        (
            "<r xmlns='urn:d' xmlns:x='XSD'><x:element name='e' type='T'/><x:union memberTypes='x:int T'/></r>",
            "<x:element xmlns:x='XSD' xmlns='urn:d' name='e' type='T'/>\
             <x:union xmlns:x='XSD' xmlns='urn:d' memberTypes='x:int T'/>",
        ),
        (
            "<r xmlns:w='WSDL'><w:input xmlns='urn:d' message='M'><c xmlns=''/></w:input></r>",
            "<w:input xmlns:w='WSDL' xmlns='urn:d' message='M'><c xmlns=''/></w:input>",
        ),
    ] {
        check_copies(xml, expected);
    }
}

#[test]
fn or_keeps_there_being_none() {
    check_copies(
        "<r><a xmlns='urn:d'><x:element xmlns:x='XSD' xmlns='' ref='e'/></a></r>",
        "<a xmlns='urn:d'><x:element xmlns:x='XSD' xmlns='' ref='e'/></a>",
    );
    let xml = "<x:element xmlns:x='XSD' ref='e'/>";
    let expected = "<o xmlns='urn:o'><x:element xmlns:x='XSD' xmlns='' ref='e'/></o>";
    check("xquery", "<o xmlns='urn:o'>{/*}</o>", xml, expected);
    check("xquery", "(<w><o xmlns='urn:o'>{/*}</o></w>)/*", xml, expected);
    check("xquery", "let $w := <w>{/*}</w> return <o xmlns='urn:o'>{$w/*}</o>", xml, expected);
}

#[test]
fn a_list_of_prefixes_keeps_each() {
    for (xml, expected) in [
        (
            "<r xmlns:m='MC' xmlns:a='urn:a' xmlns:b='urn:b' xmlns:c='urn:c'><m:Choice Requires='a  b'/></r>",
            "<m:Choice xmlns:m='MC' xmlns:a='urn:a' xmlns:b='urn:b' Requires='a  b'/>",
        ),
        (
            "<r xmlns:m='MC' xmlns:a='urn:a' xmlns:b='urn:b'><d m:Ignorable='a gone' m:MustUnderstand='b'/></r>",
            "<d xmlns:a='urn:a' xmlns:b='urn:b' xmlns:m='MC' m:Ignorable='a gone' m:MustUnderstand='b'/>",
        ),
        (
            "<r xmlns='urn:d' xmlns:x='XSL' xmlns:a='urn:a'><x:template exclude-result-prefixes='a #default'/></r>",
            "<x:template xmlns:x='XSL' xmlns:a='urn:a' xmlns='urn:d' exclude-result-prefixes='a #default'/>",
        ),
    ] {
        check_copies(xml, expected);
    }
}

#[test]
fn namesakes_of_those_attributes_keep_nothing() {
    check_copies(
        "<r xmlns='urn:d' xmlns:t='urn:t' xmlns:a='urn:a'><t:c type='T' ref='a' Requires='a'/></r>",
        "<t:c xmlns:t='urn:t' type='T' ref='a' Requires='a'/>",
    );
}

#[test]
fn a_value_never_changes_the_namespace_of_a_built_element() {
    let xml = "<t:c xmlns='urn:d' xmlns:t='urn:t' xmlns:i='XSI' i:type='T'/>";
    let expected = "<o xmlns:i='XSI' i:type='T'/>";
    check("xtq", "query /c=>$c construct {o=>$c}", xml, expected);
    check("rules", "/o: $c :- /c: $c.", xml, expected);
    check(
        "xtq",
        "declare namespace p = 'urn:p'; query /c=>$c construct {p:o=>$c}",
        xml,
        "<p:o xmlns:p='urn:p' xmlns='urn:d' xmlns:i='XSI' i:type='T'/>",
    );
}
