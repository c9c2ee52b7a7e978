//! Doubts about names and namespaces.

use xtq::{Input, Query};

use super::case;

#[test]
fn a_plain_name_matches_in_two_namespaces() {
    let feed = "<e xmlns:m='urn:m'><i><title>T</title></i>\n<m:g><m:title>M</m:title></m:g></e>";
    case("query //title=>$t construct {$t}", feed)
        .draws(
            "two-namespaces",
            "T M",
            &["<m:title> (d.xml:2) is in urn:m", "`m:title`", "`/` step"],
        )
        .with("query /e=>$e construct {string-join($e//title, \" \")}")
        .draws("two-namespaces", "T M", &[])
        .with("query //i/title=>$t construct {$t}")
        .is_quiet("T")
        .with("query //*:title=>$t construct {$t}")
        .is_quiet("T M")
        .with("query //title=>$t construct {name($t)}")
        .is_quiet("title m:title");
    case(
        "query //title=>$t construct {$t}",
        "<e xmlns='urn:e' xmlns:m='urn:m'><title>T</title><m:title>M</m:title></e>",
    )
    .is_quiet("T");
}

#[test]
fn an_xpath_name_misses_its_namespace() {
    let feed = "<feed xmlns='urn:a'>\n<entry><title>T</title></entry></feed>";
    for query in [
        "//entry/title/string()",
        "/feed/entry[title = 'T']/string()",
        "for $e in /*/* return string($e/child::title)",
        "declare function local:f($e) { $e/title }; declare variable $all := //*:entry; local:f($all)/string()",
        "declare namespace a = 'urn:b'; //a:title/string()",
    ] {
        case(query, feed)
            .draws("in-a-namespace", "", &["(d.xml:", "is in urn:a", "--ns"])
            .is_mended_to("T");
    }
    case("count(//entry)", feed)
        .draws("in-a-namespace", "0", &["`*:entry`", "--ns '=urn:a'"])
        .with("count(//item), count(/entry), count(<a><entry/></a>/entry)")
        .is_quiet("0 0 1")
        .with("count(//entry | //*:entry)")
        .is_quiet("1")
        .with("count(//link)")
        .on("<r xmlns:a='urn:a'><i><a:link/></i><i><link/></i></r>")
        .is_quiet("1");
}

#[test]
fn each_document_is_judged_by_itself() {
    let codes = |text: &str| {
        let query = Query::compile(text).unwrap();
        let old = Input::bytes("old.xml", "<project><name/></project>".as_bytes());
        let new = Input::bytes("new.xml", "<project xmlns='urn:4'><name/></project>".as_bytes());
        let outcome = query.run([old, new], &Default::default(), &mut Vec::new()).unwrap();
        Vec::from_iter(
            query.report(&outcome).diagnostics().iter().map(|found| found.code().to_owned()),
        )
    };
    assert_eq!(codes("query /project/name=>$n construct count({$n})"), [""; 0]);
    assert_eq!(codes("/project/name"), ["in-a-namespace"]);
}
