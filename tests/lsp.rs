//! `xtq lsp`, as an editor meets it: the session, positions, diagnostics, tokens and formatting.

mod client;
mod completion;
mod hover;
mod names;
mod sweep;

use serde_json::{Value, json};

use self::client::{Client, list, string};

#[test]
fn a_session_follows_the_protocol() {
    let mut client = Client::spawn();
    assert_eq!(client.ask("textDocument/hover", json!({})).unwrap_err().0, -32002);
    let mut client = client.with(json!({"shema": "a.dtd", "namespaces": []}));
    let warning = string(&client.next(|it| it["message"].is_string())["message"]);
    assert!(warning.starts_with("the option `shema` is not used: unknown field"), "{warning}");
    assert_eq!(client.ask("initialize", json!({})).unwrap_err().0, -32600);
    assert_eq!(client.ask("textDocument/telepathy", json!({})).unwrap_err().0, -32601);
    assert_eq!(client.ask("textDocument/hover", json!({"position": 3})).unwrap_err().0, -32602);
    (client.uri, client.cursor) = (client.uri_of("closed.xtq"), json!({"line": 0, "character": 0}));
    assert!(client.here("hover", json!({})).unwrap_err().1.ends_with("closed.xtq is not open"));
    client.tell("$/cancelRequest", json!({"id": 1}));
    client.send("{ not JSON");
    assert_eq!(client.receive()["error"]["code"], -32700);
    assert_eq!(client.ask("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(client.ask("textDocument/hover", json!({})).unwrap_err().0, -32600);
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn leaving_without_shutdown_is_a_failure() {
    assert_eq!(Client::new().exit(), Some(1));
    assert_eq!(crate::finish(crate::xtq().arg("lsp"), b"").code, Some(1));
    let unframed = crate::finish(crate::xtq().args(["lsp", "--stdio"]), b"hello\n");
    assert!(unframed.code == Some(1) && unframed.err.contains("malformed header"), "{unframed:?}");
}

#[test]
fn diagnostics_follow_edits_past_any_characters() {
    for counts_bytes in [false, true] {
        let mut client = Client::spawn();
        let encodings =
            if counts_bytes { json!(["utf-16", "utf-8"]) } else { json!(["utf-32", "utf-16"]) };
        let answer = client.ask(
            "initialize",
            json!({"capabilities": {"general": {"positionEncodings": encodings}}}),
        );
        assert_eq!(
            answer.unwrap()["capabilities"]["positionEncoding"],
            if counts_bytes { "utf-8" } else { "utf-16" }
        );
        client.counts_bytes = counts_bytes;
        client.open(
            "a.xtq",
            "\u{feff}query (: 😀 :) //é=>$café\r\nconstruct (\"𝄞日本\", {$cafe})\r\n",
        );
        assert_eq!(client.faults(), ["unbound-variable $cafe"]);
        assert_eq!(
            client.edit(&[("𝄞", "\r\n😀😀"), ("$cafe", "$thé")]).faults(),
            ["unbound-variable $thé"]
        );
        assert!(client.edit(&[("$café", "$thé")]).faults().is_empty());
        assert_eq!(client.open("a.xq", "\u{feff}'😀', $x").faults(), ["XPST0008 $x"]);
    }
}

#[test]
fn a_position_outside_the_text_is_its_end() {
    let mut client = Client::new();
    client.open("a.xq", "let $a := 1\rreturn $a");
    for (line, character) in [(1, 900), (7, 0), (u32::MAX, u32::MAX)] {
        client.cursor = json!({"line": line, "character": character});
        assert_eq!(
            client.here("hover", json!({})).unwrap()["range"]["start"],
            json!({"line": 1, "character": 7})
        );
    }
}

#[test]
fn the_language_is_the_clients_or_the_extensions_or_the_texts() {
    let mut client = Client::new();
    assert_eq!(client.open_as("file:///a.xtq", "xquery", "$x").faults(), ["XPST0008 $x"]);
    assert_eq!(
        client.open_as("file:///a.alg", "plaintext", "query x").faults(),
        ["unbound-variable x"]
    );
    assert_eq!(client.open("a.XRL", "/r/a: $x :- /b: $y.").faults(), ["unlimited-variable $x"]);
    assert_eq!(client.open_as("untitled:1", "", "$x").faults(), ["XPST0008 $x"]);
    assert_eq!(client.edit(&[("$", "query /a construct $")]).faults(), ["unbound-variable $x"]);
    client.tell("textDocument/didClose", json!({"textDocument": {"uri": "untitled:1"}}));
    assert_eq!(client.next(|it| it["uri"] == "untitled:1")["diagnostics"], json!([]));
}

#[test]
fn a_repair_is_a_quick_fix() {
    let mut client = Client::new();
    let mut mended = |name, text| {
        let range = client.open(name, text).diagnostics()[0]["range"].clone();
        let fixes = client
            .here("codeAction", json!({"range": range, "context": {"diagnostics": []}}))
            .unwrap();
        Vec::from_iter(
            list(&fixes).iter().map(|fix| client.applying(&fix["edit"]["changes"][&client.uri])),
        )
    };
    assert_eq!(
        mended("a.xtq", "query //é=>$t construct é=>$t"),
        ["query //é=>$t construct {é=>$t}", "query //é=>$t construct é=>head({$t})"]
    );
    assert_eq!(mended("a.xq", "'😀', cuont(1)"), ["'😀', count(1)"]);
    assert_eq!(mended("a.xrl", "/r: $a :- /b: $a, $a == 1."), ["/r: $a :- /b: $a, $a = 1."]);
    assert_eq!(mended("a.alg", "query 1 == 1"), ["query 1 = 1"]);
}

#[test]
fn a_schema_warns_and_is_read_again_when_it_changes() {
    let mut client = Client::spawn().with(json!({"schema": "r.dtd", "variables": ["least"]}));
    assert!(
        string(&client.next(|it| it["message"].is_string())["message"])
            .contains("r.dtd: there is no such file")
    );
    client.save("r.dtd", "<!ELEMENT r (price*)> <!ELEMENT price (#PCDATA)>");
    client.open("a.xtq", "query /r/prize=>$p where $p > $least construct {$p}");
    assert_eq!(client.faults(), ["never-matches /prize"]);
}

#[test]
fn a_library_is_checked_as_the_editor_has_it() {
    let mut client = Client::new();
    let library = "module namespace m = 'urn:m'; declare function m:f() { 1 };";
    client.save("my lib/m.xqm", library);
    let query = "import module namespace m = 'urn:m' at 'my%20lib/m.xqm'; m:f()";
    assert!(client.open("a.xq", query).faults().is_empty());
    let uri = client.uri.clone();
    assert_eq!(client.open("my lib/m.xqm", &library.replace('1', "$x")).faults(), ["XPST0008 $x"]);
    let told = client.next(|it| it["uri"] == uri)["diagnostics"][0].clone();
    assert_eq!(told["message"], "in m.xqm: `$x` is not bound");
    assert_eq!(told["relatedInformation"][0]["location"]["uri"], client.uri);
    assert_eq!(
        client.open("b.xq", &query.replace("m.xqm", "n.xqm")).faults(),
        ["XQST0059 'urn:m'"]
    );
}

#[test]
fn libraries_may_import_one_another() {
    let mut client = Client::new();
    let module = |own: &str, other: &str| {
        format!(
            "module namespace {own} = '{own}'; import module namespace {other} = '{other}' at '{other}.xqm';
             declare function {own}:f() {{ {other}:f() }};"
        )
    };
    client.save("b.xqm", &module("b", "a"));
    assert!(client.open("a.xqm", &module("a", "b")).faults().is_empty());
}

/// Each token's range, and its type with `!` for a declaration.
fn tokens(client: &mut Client) -> Vec<(Value, String)> {
    let legend =
        "comment keyword operator string number class property type namespace variable function";
    let data = client.here("semanticTokens/full", json!({})).unwrap()["data"].take();
    let (mut line, mut start) = (0, 0);
    let decode = |token: &[usize]| {
        (line, start) = (line + token[0], token[1] + if token[0] == 0 { start } else { 0 });
        let at = |character| json!({"line": line, "character": character});
        let kind =
            format!("{}{}", legend.split(' ').nth(token[3]).unwrap(), "!".repeat(token[4] & 1));
        (json!({"start": at(start), "end": at(start + token[2])}), kind)
    };
    serde_json::from_value::<Vec<usize>>(data).unwrap().chunks(5).map(decode).collect()
}

#[test]
fn tokens_are_told_apart_by_meaning() {
    let mut client = Client::new();
    let mut shown = |name, text| {
        let found =
            tokens(client.open(name, text)).into_iter().filter(|(_, kind)| kind != "operator");
        Vec::from_iter(found.map(|(range, kind)| format!("{}‹{kind}›", client.slice(&range))))
            .join(" ")
    };
    assert_eq!(
        shown("a.xtq", "(: 😀\r\nb :) query //where@id=>$é construct count({$é})"),
        "(: 😀‹comment› b :)‹comment› query‹keyword› where‹class› id‹property› $é‹variable!› construct‹keyword› \
         count‹function› $é‹variable›"
    );
    assert_eq!(
        shown("a.xq", "for $for as xs:int in for return 1"),
        "for‹keyword› $for‹variable!› as‹keyword› xs:int‹type› in‹keyword› for‹class› return‹keyword› 1‹number›"
    );
    assert_eq!(
        shown("a.alg", "type A = a[A?] query \"s\""),
        "type‹keyword› A‹type!› a‹class› A‹type› query‹keyword› \"s\"‹string›"
    );
    assert_eq!(
        shown("a.xrl", "/r: #v :- /a: #v, not /b."),
        "r‹class› #v‹variable› a‹class› #v‹variable!› not‹keyword› b‹class›"
    );
}

#[test]
fn formatting_changes_white_space_only() {
    let mut client = Client::new();
    let mut formatted = |name, text| {
        let options = json!({"options": {"tabSize": 4, "insertSpaces": true}});
        let edits = client.open(name, text).here("formatting", options).unwrap();
        assert!(list(&edits).iter().all(|edit| client.slice(&edit["range"]).trim().is_empty()));
        client.applying(&edits)
    };
    assert_eq!(
        formatted("a.xtq", "query //é( /𝒜 => $t )construct{ $t }\r\n"),
        "query //é(/𝒜=>$t)\r\nconstruct {$t}\r\n"
    );
    assert_eq!(formatted("a.xrl", "/r:  $x:-/a:  $x ."), "/r: $x :- /a: $x.\n");
    assert_eq!(formatted("a.alg", "query  a[ 1,2 ]"), "query a[1, 2]\n");
    assert_eq!(formatted("a.xtq", "query  //a( construct"), "query  //a( construct");
    assert_eq!(formatted("a.xq", "1  +  2"), "1  +  2");
}
