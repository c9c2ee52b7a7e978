//! What the messages under `fixtures/xquery-errors` do not show: scopes, keys and depth.

use xtq_sema::xquery::{Checked, Module, check_item, link};
use xtq_syntax::xquery::parse_with;

fn modules(texts: &[&str]) -> Vec<Module> {
    let parses: Vec<_> = texts.iter().map(|text| parse_with(text, 100_000)).collect();
    assert!(parses.iter().all(|parse| parse.diagnostics().is_empty()), "{texts:?}");
    let context = Default::default();
    link(
        &parses.iter().map(|parse| (parse, &context)).collect::<Vec<_>>(),
        &Default::default(),
        &[],
    )
}

fn checked(module: &Module) -> impl Iterator<Item = Checked> {
    module.items.iter().map(|item| check_item(item.key.clone(), &item.syntax, &module.environment))
}

fn codes(texts: &[&str]) -> Vec<String> {
    let found = |module: &Module| {
        module
            .diagnostics
            .iter()
            .cloned()
            .chain(checked(module).flat_map(|it| it.diagnostics))
            .collect::<Vec<_>>()
    };
    modules(texts).iter().flat_map(found).map(|diagnostic| diagnostic.code().to_owned()).collect()
}

#[test]
fn names_have_the_scopes_of_the_specification() {
    for (query, code) in [
        ("declare variable $a := $b; declare variable $b := 1; $a", None),
        ("for $a in $a return 1", Some("XPST0008")),
        ("for tumbling window $w in 1 start when $w return 1", Some("XPST0008")),
        ("for sliding window $w in 1 start $s when 1 end when $s return ($w, $s)", None),
        ("typeswitch (1) case $n as node() return 1 default return $n", Some("XPST0008")),
        ("try { 1 } catch * { $err:code }", None),
        ("try { $err:code } catch * { 1 }", Some("XPST0008")),
        ("let $f := function() { $f() } return 1", Some("XPST0008")),
        ("<a b='{1 cast as t:int}' xmlns:t='http://www.w3.org/2001/XMLSchema'/>", None),
        ("<a xmlns:p='urn:p'/>/p:b", Some("XPST0081")),
        ("declare namespace local = ''; local:a", Some("XPST0081")),
        ("1 cast as xs:none", Some("XQST0052")),
        ("xquery version '1.0'; 1 cast as xs:none", Some("XPST0051")),
    ] {
        assert_eq!(codes(&[query]), code.as_slice(), "{query}");
    }
}

#[test]
fn a_namespace_may_have_several_files_but_one_declaration_of_each_name() {
    let query = "import module namespace m = 'urn:m'; m:f(), m:g()";
    let library = |declarations: &str| format!("module namespace m = 'urn:m'; {declarations}");
    let first = library("declare function m:f() { 1 };");
    assert_eq!(codes(&[query, &first, &library("declare function m:g() { 2 };")]), [""; 0]);
    assert_eq!(
        codes(&[query, &first, &library("declare function m:f() { 2 };")]),
        ["XQST0034", "XPST0017"]
    );
}

#[test]
fn names_that_are_written_alike_get_different_keys() {
    let modules = modules(&[
        "declare namespace m = 'urn:a'; declare variable $m:x := 1; 0",
        "module namespace m = 'urn:b'; declare variable $m:x := 2;",
    ]);
    assert_ne!(modules[0].items[0].key, modules[1].items[0].key);
}

#[test]
fn a_long_chain_is_checked_compared_and_dropped_on_a_small_stack() {
    let module = &modules(&[&format!("1{}", " + 1".repeat(30_000))])[0];
    let declaration = checked(module).next().unwrap().declaration.unwrap();
    assert!(*declaration == (*declaration).clone());
}
