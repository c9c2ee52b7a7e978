//! Witnesses: for the fixtures, for random queries that are known to have one, and as files.

use std::fs;
use std::path::Path;

use xtq::{Answer, CompileOptions, Input, Query, Search, WitnessOptions};
use xtq_xml::{Kind, NodeId, Tree};

use crate::generate::Generator;
use crate::{Ended, finish, workspace, xtq};

fn search(query: &str, expected: Option<&str>, max_steps: u64) -> Search {
    let mut options = WitnessOptions::default();
    options.expected = expected.map(|text| Answer::parse("expected.xml", text).unwrap());
    options.max_steps = max_steps;
    xtq::witness(query, &CompileOptions::default(), &options).unwrap()
}

/// A fixture is a query, and after a line of `==>`, the answer to expect.
#[test]
fn fixtures() {
    insta::glob!(workspace().join("fixtures/witness"), "*.txt", |path| {
        let text = fs::read_to_string(path).unwrap();
        let (query, expected) =
            text.split_once("==>\n").map_or((&*text, None), |(query, it)| (query, Some(it)));
        let outcome = match search(query, expected, 300_000) {
            Search::Found(witness) => {
                let documents =
                    witness.documents.iter().map(|it| format!("-- {}\n{}", it.path, it.text));
                format!("{}-- gives\n{}", String::from_iter(documents), witness.answer)
            }
            Search::Impossible(report) | Search::NotFound(report) => report.render(false),
            other => panic!("{other:?}"),
        };
        insta::assert_snapshot!(outcome);
    });
}

impl Generator {
    /// A test of one value, with constants so close that many pairs of tests contradict each other.
    fn narrow_test(&mut self, values: &[&str]) -> String {
        let (value, operator) = (self.pick(values), self.pick(&["=", "!=", "<", "<=", ">", ">="]));
        match self.pick(&[0, 0, 0, 0, 1, 1, 2, 3, 3, 4, 5]) {
            0 => format!("{value} {operator} {}", self.pick(&["1", "1.5", "2", "10"])),
            1 => format!(
                "{value} {operator} {}",
                self.pick(&["'2'", "'02'", "'x'"]).replace('\'', "\"")
            ),
            2 => format!("{value} {operator} {}", self.pick(values)),
            3 => format!("not({})", self.narrow_test(values)),
            4 => format!("({} or {})", self.narrow_test(values), self.narrow_test(values)),
            _ => format!(
                "{}({value}, \"{}\")",
                self.pick(&["contains", "starts-with"]),
                self.pick(&["1", "2", "x"])
            ),
        }
    }

    fn narrow_xtq(&mut self) -> String {
        let tests =
            self.several(4, " and ", |this| this.narrow_test(&["$k", "$k", "$b", "$b", "$a/a"]));
        let member = self.pick(&["k=>$k", "e=>(@k=>$k, {b=>$b})", "g=>(@is=>$k%, count({$b}))"]);
        format!("query //a=>$a(@k=>$k, /b=>$b) where {tests} construct {{{member}}}")
    }

    fn narrow_xquery(&mut self) -> String {
        let tests = self.several(4, " and ", |this| {
            this.narrow_test(&["$a/@k", "$a/@k", "$a/b", "$a/*/@k", "count($a/*)"])
        });
        let result = self.pick(&["$a/@k", "<e>{$a/@k, $a/b}</e>", "<n>{count($a/*)}</n>"]);
        format!("for $a in //a where {tests} return {result}")
    }

    /// With no element around all, which would be an answer for any document.
    fn bare_xtq(&mut self) -> String {
        self.query().replace("construct out=>", "construct ")
    }
}

/// Random queries, each with the answer that a random document has given.
fn known_answers(query: fn(&mut Generator) -> String) -> impl Iterator<Item = (String, String)> {
    (0..).filter_map(move |seed| {
        let mut generator = Generator::new(seed);
        let text = query(&mut generator);
        let compiled = Query::compile(&text).ok()?;
        let run = |_| {
            compiled
                .run_to_string([Input::bytes("random.xml", generator.document().as_bytes())])
                .ok()
        };
        let answer = (0..12)
            .filter_map(run)
            .find(|answer| !answer.trim().is_empty() && answer.len() < 400)?;
        Some((text, answer))
    })
}

/// An answer's items, without what the manual says makes no difference: blank text and the order of
/// attributes. It shares no code with the comparison that the search itself uses.
fn canonical(answer: &str) -> Vec<String> {
    let tree = xtq_xml::read_fragment("answer", answer).unwrap();
    let mut items = Vec::new();
    for id in tree.children(Tree::DOCUMENT) {
        if tree.kind(id) == Kind::Text {
            let lines = tree.text(id).lines().map(str::trim).filter(|line| !line.is_empty());
            items.extend(lines.map(|line| format!("{line:?}")));
        } else {
            items.push(canonical_node(&tree, id));
        }
    }
    items
}

fn canonical_node(tree: &Tree, id: NodeId) -> String {
    let name = || format!("{{{}}}{}", tree.name(id).namespace(), tree.name(id).local());
    match tree.kind(id) {
        Kind::Element => {
            let mut attributes =
                Vec::from_iter(tree.attributes(id).map(|id| canonical_node(tree, id)));
            attributes.sort();
            let children = String::from_iter(tree.children(id).map(|id| canonical_node(tree, id)));
            format!("<{} {}>{children}</>", name(), attributes.join(" "))
        }
        Kind::Text if tree.text(id).trim().is_empty() => String::new(),
        Kind::Text => format!("{:?}", tree.text(id)),
        Kind::Comment => format!("<!--{}-->", tree.text(id)),
        _ => format!("{}={:?}", name(), tree.text(id)),
    }
}

#[test]
fn answers_of_one_length_are_told_apart() {
    let answer = canonical("<e a='1' b='2'><t>x y</t></e>\n12\n3\n");
    assert_eq!(canonical("<e b='2' a='1'>\n <t>x y</t>\n</e>\n\n12\n3"), answer);
    for other in [
        "<e a='2' b='1'><t>x y</t></e>\n12\n3\n",
        "<e a='1' b='2'><u>x y</u></e>\n12\n3\n",
        "<e a='1' b='2'><t>xy </t></e>\n12\n3\n",
        "<e a='1' b='2'><t>x y</t></e>\n1\n23\n",
        "12\n3\n<e a='1' b='2'><t>x y</t></e>\n",
    ] {
        assert_ne!(canonical(other), answer, "{other}");
    }
}

/// In each mode, nine in ten get a witness, and none is said to have none.
/// `XTQ_SEEDS=1000 cargo test --release witness -- --nocapture` tries more, and shows the misses.
fn find_most(query: fn(&mut Generator) -> String) {
    let count = std::env::var("XTQ_SEEDS").map_or(40, |seeds| seeds.parse().unwrap());
    let mut misses = [0, 0];
    for (text, answer) in known_answers(query).take(count) {
        for (mode, expected) in [None, Some(&*answer)].into_iter().enumerate() {
            match search(&text, expected, 1_000_000) {
                Search::Found(witness) => {
                    let inputs = witness
                        .documents
                        .iter()
                        .map(|it| Input::bytes(&it.path, it.text.as_bytes()));
                    let given = Query::compile(&text).unwrap().run_to_string(inputs).unwrap();
                    assert_eq!(given, witness.answer, "{text}");
                    match expected {
                        Some(expected) => {
                            assert_eq!(canonical(&given), canonical(expected), "{text}")
                        }
                        None => assert!(!given.is_empty(), "{text}"),
                    }
                }
                Search::Impossible(report) => {
                    panic!("{text}\ngives {answer}but {}", report.render(false))
                }
                _ => {
                    misses[mode] += 1;
                    println!("missed: {text}\n==> {}", expected.unwrap_or("any answer\n"));
                }
            }
        }
    }
    println!("of {count}, missed {misses:?} with any answer and with the expected one");
    assert!(misses.iter().all(|&missed| missed * 10 <= count), "{misses:?} of {count} were missed");
}

#[test]
fn random_xtq_has_witnesses() {
    find_most(Generator::bare_xtq);
}

#[test]
fn random_xquery_has_witnesses() {
    find_most(Generator::xquery);
}

#[test]
fn narrow_xtq_conditions_have_witnesses() {
    find_most(Generator::narrow_xtq);
}

#[test]
fn narrow_xquery_conditions_have_witnesses() {
    find_most(Generator::narrow_xquery);
}

#[test]
fn what_has_a_witness_is_never_said_to_have_none() {
    let count = std::env::var("XTQ_SEEDS").map_or(60, |seeds| seeds.parse().unwrap());
    for query in
        [Generator::bare_xtq, Generator::xquery, Generator::narrow_xtq, Generator::narrow_xquery]
    {
        for (text, answer) in known_answers(query).take(count) {
            for expected in [None, Some(&*answer)] {
                // The proofs come before the first step.
                if let Search::Impossible(report) = search(&text, expected, 0) {
                    panic!("{text}\ngives {answer}but {}", report.render(false));
                }
            }
        }
    }
}

fn witness_in(folder: &Path, arguments: &[&str]) -> Ended {
    finish(xtq().current_dir(folder).args(["witness", "--out-dir", "made"]).args(arguments), b"")
}

#[test]
fn a_file_is_replaced_only_by_force_and_then_with_all_others() {
    let (folder, query) = (tempfile::tempdir().unwrap(), "doc('a.xml')/a[. = doc('sub/b.xml')/b]");
    let made = folder.path().join("made");
    fs::create_dir_all(made.join("sub")).unwrap();
    fs::write(made.join("sub/b.xml"), "mine").unwrap();
    let refused = witness_in(folder.path(), &[query]);
    assert_eq!((refused.code, refused.err.contains("--force")), (Some(4), true), "{refused:?}");
    assert_eq!(fs::read_to_string(made.join("sub/b.xml")).unwrap(), "mine");
    assert!(!made.join("a.xml").exists());

    assert_eq!(witness_in(folder.path(), &[query, "--force"]).code, Some(0));
    assert_eq!(finish(xtq().current_dir(&made).args(["-e", query]), b"").code, Some(0));
}

#[test]
fn every_name_lands_inside_the_folder_and_the_note_leads_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let absolute = folder.path().join("x.xml").display().to_string().replace('\\', "/");
    // The check must not take this for the witness, nor the command write over it.
    fs::write(&absolute, "<n>no number</n>").unwrap();
    let urls = ["../x.xml", &absolute, "https://example.org/x.xml", "X.xml", "input.xml"];
    let tests = urls.iter().zip(1..).map(|(url, number)| format!(" and doc('{url}')/n = {number}"));
    let query = format!("/n[. = 0{}]", String::from_iter(tests));
    let made = witness_in(folder.path(), &[&query]);
    assert_eq!(fs::read_dir(folder.path().join("made")).unwrap().count(), 6, "{made:?}");
    assert_eq!(fs::read_to_string(&absolute).unwrap(), "<n>no number</n>");

    let flags = made
        .err
        .split_once("add: ")
        .unwrap()
        .1
        .split_whitespace()
        .map(|word| word.trim_matches('\''));
    assert_eq!(
        finish(xtq().current_dir(folder.path()).arg(&query).args(flags), b"").out,
        "<n>0</n>\n"
    );
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let [made, outside] = ["made", "outside"].map(|name| folder.path().join(name));
    [&made, &outside].into_iter().for_each(|path| fs::create_dir(path).unwrap());
    std::os::unix::fs::symlink(&outside, made.join("sub")).unwrap();
    std::os::unix::fs::symlink(outside.join("a.xml"), made.join("a.xml")).unwrap();
    for query in ["doc('sub/a.xml')/a", "doc('a.xml')/a"] {
        let refused = witness_in(folder.path(), &[query, "--force"]);
        assert_eq!(
            (refused.code, refused.err.contains("symbolic link")),
            (Some(4), true),
            "{refused:?}"
        );
    }
    assert_eq!(fs::read_dir(outside).unwrap().count(), 0);
}

#[test]
fn an_answer_is_read_as_people_save_it_and_variables_are_given() {
    let folder = tempfile::tempdir().unwrap();
    let saved = "\u{feff}<?xml version=\"1.0\"?>\r\n<e b=\"2\" a=\"1\">\r\n  <t>x</t>\r\n</e>";
    fs::write(folder.path().join("expected.xml"), saved).unwrap();
    let query = "query //p:e(@a=>$a, @b=>$b, /t=>$t, /n=>$n) where $n > $least construct {e=>(@a=>$a, @b=>$b, t=>$t)}";
    let given = [query, "--var", "least=70", "--ns", "p=urn:parts"];
    assert_eq!(
        witness_in(folder.path(), &[&given[..], &["--expect", "expected.xml"]].concat()).code,
        Some(0)
    );
    let run = finish(xtq().current_dir(folder.path()).args(given).arg("made/input.xml"), b"");
    assert_eq!(run.out, "<e a=\"1\" b=\"2\"><t>x</t></e>\n");

    fs::write(folder.path().join("expected.xml"), "<e>\n</f>").unwrap();
    let refused = witness_in(folder.path(), &["/e", "--expect", "expected.xml"]);
    assert_eq!(
        (refused.code, refused.err.contains("expected.xml:2:")),
        (Some(3), true),
        "{refused:?}"
    );
}

#[test]
fn with_no_witness_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(witness_in(folder.path(), &["//a[@k = 1 and @k = 2]"]).code, Some(5));
    assert!(!folder.path().join("made").exists());
}
