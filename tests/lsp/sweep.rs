//! Every request on many texts. The client fails on any answer that reports a bug.

use std::path::Path;

use super::*;

/// The name and the text of each query under `fixtures/` that is short.
fn queries(folder: &Path) -> Vec<(String, String)> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: std::path::PathBuf| match path.extension().and_then(|it| it.to_str()) {
        _ if path.is_dir() => queries(&path),
        Some(extension @ ("xtq" | "xq" | "alg" | "xrl")) => {
            let text = std::fs::read_to_string(&path)
                .ok()
                .filter(|it| it.len() < 1500 && !it.contains('\r'));
            Vec::from_iter(text.map(|text| (format!("a.{extension}"), text)))
        }
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(read).collect()
}

fn ask_everything(client: &mut Client) {
    client.diagnostics();
    let params = json!({
        "context": {"includeDeclaration": true, "diagnostics": []},
        "options": {"tabSize": 2, "insertSpaces": true},
        "range": {"start": client.cursor, "end": client.cursor},
        "newName": "fresh",
    });
    for method in
        "hover completion definition references documentHighlight documentSymbol codeAction formatting \
        semanticTokens/full"
            .split_whitespace()
    {
        client.here(method, params.clone()).unwrap();
    }
    assert!(client.here("rename", params).err().is_none_or(|(code, _)| code == -32803));
}

#[test]
fn half_typed_texts_are_answered() {
    let (mut client, mut random) =
        (Client::spawn().with(json!({"inputs": ["bib.xml"]})), fastrand::Rng::with_seed(1));
    for (name, text) in queries(&crate::workspace().join("fixtures")) {
        let cut = text.floor_char_boundary(random.usize(..=text.len()));
        let resumed = text.floor_char_boundary(cut + random.usize(..12));
        ask_everything(client.open(&name, &format!("{}¦", &text[..cut])));
        ask_everything(client.open(&name, &format!("{}¦{}", &text[..cut], &text[resumed..])));
    }
}

#[test]
fn deep_and_long_texts_are_answered() {
    let mut client = Client::new();
    let doubling =
        "let $a := doc('bib.xml')//book ".to_owned() + &"let $a := ($a/*, $a/..) ".repeat(300);
    ask_everything(client.open("a.xq", &format!("{doubling} return $¦a")));
    for depth in [190, 20_000] {
        let (open, close) = ("(".repeat(depth), ")".repeat(depth));
        ask_everything(client.open("a.xq", &format!("let $a := 1 return {open}$¦a{close}")));
        ask_everything(client.open("a.xtq", &format!("query /a=>$a construct {open}$¦a{close}")));
        ask_everything(client.open("a.alg", &format!("query let a = 1 do {open}¦a{close}")));
        ask_everything(client.open("a.xrl", &format!("/r: {open}$¦a{close} :- /a: $a.")));
    }
}

/// The compiler checks each renaming, so this fails wherever the outline's scopes differ from its
/// own.
#[test]
fn every_name_in_a_sound_query_can_be_renamed() {
    let (mut client, mut renamed) = (Client::new(), 0);
    for (name, text) in queries(&crate::workspace().join("fixtures")) {
        if client.open(&name, &text).diagnostics().iter().any(|it| it["severity"] == 1) {
            continue;
        }
        for (range, _) in tokens(&mut client).into_iter().filter(|(_, kind)| kind.ends_with('!')) {
            client.cursor = range["start"].clone();
            let answer = client.here("rename", json!({"newName": "Fresh"}));
            assert!(answer.is_ok(), "{answer:?} at {range} in {text}");
            renamed += 1;
        }
    }
    assert!(renamed > 100);
}
