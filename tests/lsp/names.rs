//! Definition, references and renaming.

use super::*;

/// The text with each place in the answer between `«` and `»`.
fn marked(client: &mut Client, method: &str) -> String {
    let places =
        list(&client.here(method, json!({"context": {"includeDeclaration": true}})).unwrap());
    let mark = |it: &Value| json!({"range": it["range"], "newText": format!("«{}»", client.slice(&it["range"]))});
    client.applying(&places.iter().map(mark).collect())
}

fn check(method: &str, cases: &[(&str, &str)]) {
    let mut client = Client::new();
    for (name, text) in cases {
        assert_eq!(
            marked(client.open(name, &text.replace(['«', '»'], "")), method),
            text.replace('¦', "")
        );
    }
}

#[test]
fn references_keep_to_their_scope() {
    check(
        "references",
        &[
            (
                "a.xtq",
                "declare f(*):* as (query #input[$x] construct $x) query /é=>«$x» where «$x» construct {f(«$¦x»)}",
            ),
            (
                "a.xtq",
                "declare «f»(*):* as (query #input[$x] construct «¦f»($x)) query #func[{(\"«f»\", {($i, $o)})}]",
            ),
            (
                "a.xq",
                "let «$a» := 1 return («$¦a», let $a := «$a» + 1 return $a, for $b in «$a», $a in $b return $a)",
            ),
            (
                "a.xq",
                "declare variable «$a» := 1; declare function local:f($a) { $a }; <a b='{«$a¦»}'>$a</a>",
            ),
            (
                "a.xq",
                "for «$k» in 1 group by «$¦k» return typeswitch («$k») case $k as item() return $k default return «$k»",
            ),
            ("a.xq", "let «$w» := 1 for tumbling window $w in «$w» start when «$¦w» return $w"),
            (
                "a.xq",
                "declare namespace p = 'u'; let «$p:a» := 1 let $a := 2 return <a xmlns:q='u'>{«$q:¦a», $a}</a>",
            ),
            (
                "a.xq",
                "declare function local:f() {1}; declare function «local:f»($a) {local:f()}; 1 => «local:¦f»()",
            ),
            (
                "a.xq",
                "declare namespace p = 'u'; let «$p:a» := <a xmlns:p='v'>{$p:a}</a> return «$p:¦a»",
            ),
            ("a.xq", "let «$a» := 1 return (map { «$a»: function($a) { $a } }, no:such[«$¦a»])"),
            ("a.xq", "(for «$a» in , $b in «$a» where «$¦a» retur «$a»), $a"),
            (
                "a.alg",
                "let «x» : Integer = 1 fun x(x : Integer) : Integer = x query x[x(let x = «¦x» do x), «x»]",
            ),
            ("a.alg", "query case a[] of «v» : a => «¦v» | v => v end"),
            ("a.xrl", "/r: «$¦x» :- /a: «$x», /b: #x; /c: «$x». /r: $x :- /a: $x."),
            ("a.xrl", "/r: $x :- /a: (b: $x, c: «$y»), «$¦y» > 1; /a: (b: $x, c: $y)."),
        ],
    );
}

#[test]
fn a_definition_is_each_place_that_binds() {
    check(
        "definition",
        &[
            ("a.xtq", "query /a(/b=>«$x» || /c=>«$x») construct {$¦x}"),
            ("a.xq", "declare function local:g() { $¦late }; declare variable «$late» := 1; ("),
            ("a.alg", "type A = a[¦B] type «B» = b[]"),
            ("a.xrl", "/r: $¦x :- $x > 1, /a: «$x»."),
            ("a.xq", "cou¦nt(1)"),
        ],
    );
}

fn renamed(client: &mut Client, name: &str, text: &str, new_name: &str) -> String {
    match client.open(name, text).here("rename", json!({"newName": new_name})) {
        Ok(edit) => client.applying(&edit["changes"][&client.uri]),
        Err((_, reason)) => reason,
    }
}

#[test]
fn a_renaming_keeps_every_meaning_or_is_refused() {
    let xtq = "query /a(/b=>$¦b, /c=>$c) construct {('😀', $b)}";
    let xquery = "let $a := 1 let $¦b := 2 return ($a, $b)";
    let function =
        "declare ¦f(*):* as (query #input[$x] construct count($x)) query /a construct f(1)";
    let cases = [
        ("a.xtq", xtq, "é", "query /a(/b=>$é, /c=>$c) construct {('😀', $é)}"),
        ("a.xtq", xtq, "$d", "query /a(/b=>$d, /c=>$c) construct {('😀', $d)}"),
        ("a.xtq", xtq, "c", "`c` is taken: `$c` at a.xtq:1 would mean something else"),
        ("a.xtq", xtq, "b-1", "`b-1` is not a legal name here"),
        ("a.xtq", xtq, "", "`` is not a legal name here"),
        ("a.xtq", xtq, "given", "`$given` is a variable that the caller gives"),
        (
            "a.xtq",
            function,
            "count",
            "`count` is taken: `count` at a.xtq:1 would mean something else",
        ),
        ("a.xtq", function, "where", "`where` is not a legal name here"),
        ("a.xtq", "query /a=>$a construct ¦count({$a})", "n", "`count` is not declared in a query"),
        (
            "a.xtq",
            "query /a=>$¦a construct {$a",
            "b",
            "mend the syntax of a.xtq first: a mistake can hide a use",
        ),
        ("a.xq", xquery, "b-1", "let $a := 1 let $b-1 := 2 return ($a, $b-1)"),
        ("a.xq", xquery, "a", "`a` is taken: `$a` at a.xq:1 would mean something else"),
        ("a.xq", xquery, "b c", "`b c` is not a legal name here"),
        ("a.xq", "let $a := 1 let $¦b := $a return $b", "a", "let $a := 1 let $a := $a return $a"),
        (
            "a.xq",
            "declare function local:f($a, $¦b) {1}; 1",
            "a",
            "`a` would make an error: `$a` is declared twice",
        ),
        ("a.alg", "type ¦A = a[A?] query () : A?", "Tree", "type Tree = a[Tree?] query () : Tree?"),
        ("a.alg", "query let ¦x = 1 do x", "for", "`for` is not a legal name here"),
        ("a.xrl", "/r: #¦v :- /a: #v.", "#w", "/r: #w :- /a: #w."),
        (
            "a.xrl",
            "/r: $¦x :- /a: $x, /b: $y.",
            "y",
            "`y` is taken: `$y` at a.xrl:1 would mean something else",
        ),
    ];
    let mut client = Client::spawn().with(json!({"variables": ["given"]}));
    for (name, text, new_name, expected) in cases {
        assert_eq!(renamed(&mut client, name, text, new_name), expected, "{text}");
    }
}

#[test]
fn a_librarys_names_are_followed_through_the_workspace() {
    let mut client = Client::new();
    let library = "module namespace m = 'urn:m';\ndeclare function m:area($a) { $a };";
    let closed = "import module namespace other = 'urn:m' at '../m.xqm'; other:area(2)";
    client.save("m.xqm", library);
    client.save("deep/closed.xq", closed);
    client.save(
        "unrelated.xq",
        "declare namespace m = 'urn:n'; declare function m:area($a) {1}; m:area(1)",
    );
    client.open("a.xq", "import module namespace g = 'urn:m' at 'm.xqm'; g:¦area(1)");

    let found = client.here("definition", json!({})).unwrap();
    assert_eq!(
        (&found[0]["uri"], &found[0]["range"]["start"]["line"]),
        (&json!(client.uri_of("m.xqm")), &json!(1))
    );
    assert_eq!(
        list(
            &client.here("references", json!({"context": {"includeDeclaration": false}})).unwrap()
        )
        .len(),
        2
    );
    let range = client.here("prepareRename", json!({})).unwrap();
    assert_eq!(client.slice(&range), "area");

    let changes = client.here("rename", json!({"newName": "size"})).unwrap()["changes"].take();
    assert_eq!(changes.as_object().unwrap().len(), 3);
    for (name, text) in
        [("a.xq", client.text.clone().as_str()), ("m.xqm", library), ("deep/closed.xq", closed)]
    {
        client.text = text.to_owned();
        assert_eq!(client.applying(&changes[client.uri_of(name)]), text.replace("area", "size"));
    }

    client.save("deep/closed.xq", &closed.replace("other:area", "1 2 other:area"));
    let (_, reason) = client.here("rename", json!({"newName": "size"})).unwrap_err();
    assert!(reason.starts_with("mend the syntax of closed.xq"), "{reason}");
}

#[test]
fn the_declarations_at_the_top_are_listed() {
    let mut client = Client::new();
    client.open("a.alg", "type A = a[] fun f(p : A) : A = p let g : A = a[]");
    let symbols = list(&client.here("documentSymbol", json!({})).unwrap());
    let ranges = Vec::from_iter(symbols.iter().map(|symbol| client.slice(&symbol["range"])));
    assert_eq!(ranges, ["type A = a[]", "fun f(p : A) : A = p", "let g : A = a[]"]);
}
