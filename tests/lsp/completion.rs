//! Completion, mostly in texts that are not finished.

use super::*;

/// What is offered, of one kind: 3 for functions, 5 for elements and attributes, 6 for variables,
/// 22 for types.
fn offered(client: &mut Client, kind: u32, name: &str, text: &str) -> String {
    let items = list(&client.open(name, text).here("completion", json!({})).unwrap());
    Vec::from_iter(items.iter().filter(|it| it["kind"] == kind).map(|it| string(&it["label"])))
        .join(" ")
}

fn check(client: &mut Client, kind: u32, name: &str, cases: &[(&str, &str)]) {
    let sorted =
        |words: &str| std::collections::BTreeSet::from_iter(words.split(' ').map(str::to_owned));
    for (text, expected) in cases {
        assert_eq!(sorted(&offered(client, kind, name, text)), sorted(expected), "{text}");
    }
}

#[test]
fn names_are_narrowed_by_the_path_so_far() {
    let client = &mut Client::new();
    let of_book = "title author editor dc:rights price @year";
    check(
        client,
        5,
        "a.xtq",
        &[
            ("query doc('bib.xml')/¦", "bib"),
            ("query doc('bib.xml')//book(/title=>$t, /¦\nconstruct {$t}", of_book),
            ("query doc('bib.xml')//book(@¦)", "year"),
            ("query doc('bib.xml')//book(/author || /editor)/¦", "last first"),
            ("query doc('bib.xml')//editor//¦", "last"),
            ("query doc('b*.xml')//author=>$a construct {$a/fi¦", "last first"),
            ("query doc('bib.xml')//nothing/¦", ""),
            ("query doc('bib.xml')//book (: /¦ :)", ""),
            ("query doc('missing.xml')/¦", ""),
        ],
    );
    check(
        client,
        5,
        "a.xq",
        &[
            ("for $b in doc('bib.xml')//book let $a := $b/author[1] return <a>{$a/¦", "last first"),
            ("doc('bib.xml')//author[¦]", "last first"),
            ("doc('bib.xml')//first/../../@¦", "year"),
            ("doc('bib.xml')//book/attribute::¦", "year"),
            ("doc('bib.xml')//last/parent::¦", "author editor"),
            ("doc('bib.xml')//editor[/¦]", "bib"),
            ("doc('bib.xml')/bib/book/¦", &of_book.replace("dc:", "*:")),
            (
                "declare namespace d = 'urn:dc'; doc('bib.xml')//book ! ./¦",
                &of_book.replace("dc:", "d:"),
            ),
            ("declare function local:f($b) { $b/editor/¦ }; doc('bib.xml')", "last"),
        ],
    );
    check(
        client,
        5,
        "a.xrl",
        &[
            ("/r: $t :- (\"bib.xml\")/bib/book: (title: $t, ¦", of_book),
            ("/r: $t :- (\"bib.xml\")/bib/book/author: $a, $a/¦", "last first"),
            ("/r: $t :- (\"bib.xml\")//book: (@¦: $t).", "year"),
        ],
    );
    let types = "type Bib = bib[Book*] type Book = book[title[String], price[Integer]] let all : Bib = bib[] ";
    check(
        client,
        5,
        "a.alg",
        &[
            (&format!("{types} query all/¦"), "book"),
            (&format!("{types} query for b in all/book do b/¦"), "title price"),
            (&format!("{types} fun f(b : Book*) : Integer = count(b/¦"), "title price"),
        ],
    );
}

#[test]
fn names_come_from_the_options_too() {
    let client =
        &mut Client::spawn().with(json!({"inputs": ["."], "documents": {"urn:bib": "bib.xml"}}));
    check(
        client,
        5,
        "a.xq",
        &[("//author/¦", "last first"), ("doc('urn:bib')/¦", "bib"), ("doc('urn:no')/¦", "")],
    );
    let client = Client::spawn();
    client.save(
        "r.dtd",
        "<!ELEMENT r (p*)> <!ELEMENT p (p*, q)> <!ATTLIST p id CDATA #IMPLIED> <!ELEMENT q EMPTY>",
    );
    let client = &mut client.with(json!({"schema": "r.dtd"}));
    check(client, 5, "a.xtq", &[("query /r/¦", "p"), ("query /r/p/p/p/¦", "p q @id")]);
}

#[test]
fn a_document_is_read_up_to_a_bound_and_again_once_it_changes() {
    let client = &mut Client::new();
    client.save("d.xml", "<d><old/></d>");
    check(client, 5, "a.xq", &[("doc('d.xml')/d/¦", "old")]);
    let record = format!("<early>{}</early>", "text ".repeat(200));
    client.save("d.xml", &format!("<d>{}<late/></d>", record.repeat(6000)));
    check(client, 5, "a.xq", &[("doc('d.xml')/d/¦", "early")]);
    client.save("d.xml", "no XML");
    check(client, 5, "a.xq", &[("doc('d.xml')/¦", "")]);
}

#[test]
fn only_variables_in_scope_are_offered() {
    let client = &mut Client::new();
    check(
        client,
        6,
        "a.xtq",
        &[
            (
                "declare f(*):* as (query #input[$x] construct $x) query /a(/b=>$b, @c=>$c) construct {($¦",
                "$b $c",
            ),
            ("declare f(*):* as (query #input[$x] construct $¦) query /a=>$a construct 1", "$x"),
            ("query /a=>$a, /b=>$¦", ""),
            ("query /a=>$a construct \"$¦", ""),
        ],
    );
    check(
        client,
        6,
        "a.xq",
        &[
            (
                "declare variable $g := 1; (let $gone := 1 return 2), for $a at $i in 1, $b in $¦",
                "$g $a $i",
            ),
            (
                "declare function local:f($p) { some $q in 1 satisfies $¦ }; let $z := 1 return 2",
                "$p $q",
            ),
            ("for $a in 1 retrun $¦", "$a"),
        ],
    );
    check(client, 6, "a.xrl", &[("/r: $x :- /a: $x.\n/r: $¦ :- /b: (c: $y, d: #z).", "$y")]);
    check(
        client,
        6,
        "a.alg",
        &[("let g : Integer = 1 fun f(p : Integer) : Integer = let q = 1 do ¦", "g p q")],
    );
}

#[test]
fn functions_and_types_are_offered_with_the_declared_ones_first() {
    let client = &mut Client::new();
    client.save(
        "m.xqm",
        "module namespace m = 'm'; declare function m:f() {1}; declare %private function m:p() {1};",
    );
    let starts = [
        (
            3,
            "a.xtq",
            "declare f(*):* as (query #input[$x] construct $x) query /a construct c¦",
            "f count sum ",
        ),
        (3, "a.xq", "import module namespace n = 'm' at 'm.xqm'; ¦", "n:f "),
        (3, "a.xq", "fn:c¦", "fn:"),
        (3, "a.xrl", "/r: $x :- /a: #v, $x = f¦", "first first_one "),
        (22, "a.alg", "type A = a[] let x : ¦", "A Boolean Integer "),
    ];
    for (kind, name, text, start) in starts {
        let found = offered(client, kind, name, text);
        assert!(found.starts_with(start) && !found.contains(" n:p"), "{found}");
    }
}

#[test]
fn a_pattern_takes_no_function() {
    check(
        &mut Client::new(),
        3,
        "a.xtq",
        &[("query ¦", ""), ("query /a(¦", ""), ("query /a ¦", "")],
    );
}

#[test]
fn an_offer_replaces_what_was_typed_of_it() {
    let mut client = Client::new();
    let items = client
        .open("a.xq", "let $été := '😀' return $é¦ + 1")
        .here("completion", json!({}))
        .unwrap();
    assert_eq!(client.applying(&json!([items[0]["textEdit"]])), "let $été := '😀' return $été + 1");
}
