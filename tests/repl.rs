//! `xtq repl` on a pipe, and the loaded documents that it runs on. `terminal.rs` has it on a
//! terminal.

use std::fs;

use xtq::{Documents, Error, Input, Query, RunOptions};

use crate::generate::Generator;
use crate::{Ended, finish, xtq};

fn repl(arguments: &str, entries: &str) -> Ended {
    finish(xtq().arg("repl").args(arguments.split_whitespace()), entries.as_bytes())
}

fn answers(arguments: &str, entries: &str) -> String {
    let ended = repl(arguments, entries);
    assert_eq!((ended.code, ended.err.as_str()), (Some(0), ""), "{entries}");
    ended.out
}

fn written(run: impl FnOnce(&mut Vec<u8>) -> Result<xtq::Outcome, Error>) -> Option<String> {
    let mut out = Vec::new();
    run(&mut out).ok().map(|_| String::from_utf8(out).unwrap())
}

#[test]
fn random_queries_give_the_same_on_loaded_documents() {
    let mut compared = 0;
    for seed in 0..40 {
        let mut generator = Generator::new(seed);
        let texts = [generator.document(), generator.document().replace("2<", "2<!--c-->0<")];
        let inputs = || texts.iter().map(|text| Input::bytes("r.xml", text.as_bytes()));
        let documents = Documents::load(inputs(), &Default::default()).unwrap();
        for round in 0..16 {
            let text = if round % 2 == 0 { generator.query() } else { generator.xquery() };
            let Ok(query) = Query::compile(&text) else { continue };
            let mut options = RunOptions::default();
            options.each = round % 4 > 1;
            let expected = written(|out| query.run(inputs(), &options, out));
            assert_eq!(written(|out| query.run_on(&documents, &options, out)), expected, "{text}");
            compared += usize::from(expected.is_some());
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn the_fixtures_give_the_same_as_in_the_command() {
    let mut compared = 0;
    insta::glob!("../fixtures", "{queries,formats,xquery,rules}/*.{xtq,xq,xrl}", |file| {
        let text = fs::read_to_string(file).unwrap();
        let header =
            text.lines().find_map(|line| line.strip_prefix("(: args: ")?.strip_suffix(" :)"));
        // The REPL has no use for `-e`.
        let suits =
            |header: &&str| header.contains(".xml") && !header.split(' ').any(|word| word == "-e");
        let Some(header) = header.filter(suits) else { return };
        let query = text.replace('\n', " ");
        let run = |first: &str, input: &str| {
            let mut command = xtq();
            command.current_dir(file.parent().unwrap()).arg(first).args(header.split_whitespace());
            command.args(file.extension().filter(|it| *it == "xrl").map(|_| "--lang=rules"));
            let ended = finish(&mut command, input.as_bytes());
            (ended.code, ended.out)
        };
        assert_eq!(run("repl", &query), run(&query, ""), "{}", file.display());
        compared += 1;
    });
    assert!(compared > 30, "{compared}");
}

#[test]
fn the_files_are_not_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.xml");
    fs::write(folder.path().join("a.dtd"), "<!ENTITY e 'from the DTD'>").unwrap();
    fs::write(&file, "<!DOCTYPE a SYSTEM 'a.dtd'><a>&e;<!--c--></a>").unwrap();
    let documents = Documents::load([Input::path(folder.path())], &Default::default()).unwrap();
    fs::write(&file, "<changed/>").unwrap();
    let result =
        |text| written(|out| Query::compile(text)?.run_on(&documents, &Default::default(), out));
    assert_eq!(result("/a").unwrap(), "<a>from the DTD<!--c--></a>\n");
    assert_eq!(result("query /a=>$a construct {$a}").unwrap(), "from the DTD\n");
    assert_eq!(
        result("ends-with(document-uri(/), '/a.xml'), doc(document-uri(/)) is /").unwrap(),
        "true\ntrue\n"
    );
}

#[test]
fn an_unfinished_query_goes_on() {
    for (language, entry, result) in [
        ("auto", "query //storename=>$n\nwhere $n !=\n'x'\nconstruct {\n$n}", "North"),
        (
            "auto",
            "declare one():num as (query #input[*] construct 1)\nquery /store construct 2",
            "2",
        ),
        ("auto", "for $b in\n//book[\n1]\nlet $t := $b/title\nreturn string($t)", "Trees"),
        ("auto", "(: a\ncomment :)\n'a\nb'", "a\nb"),
        (
            "auto",
            "declare variable $x := 1;\n<a\nb='c\nd'>{\n$x}<!--\n-->\n</a>",
            "<a b=\"c d\">1<!--\n--></a>",
        ),
        (
            "rules",
            "('d')/d/n: $n :-\n//storename: $n.\n/r/s: $n :- ('d')/d/n: $n,\n$n != x.",
            "<r><s>North</s></r>",
        ),
        ("algebra", "type A = a[]\nlet x : A =\na[]\nquery x", "<a/>"),
    ] {
        let entries = format!(":lang {language}\n{entry}\n:lang auto\n'next'");
        assert_eq!(answers("fixtures/data/store-a.xml", &entries), format!("{result}\nnext\n"));
    }
}

#[test]
fn an_error_does_not_end_the_session() {
    let ended =
        repl("fixtures/data/store-a.xml", "1 )\n1\n(2,\n\n3\n:nothing\n1 div 0\n:to yaml\n4\n(5");
    assert_eq!((ended.code, ended.out.as_str()), (Some(4), "1\n3\n4\n"));
    let errors = Vec::from_iter(
        ended.err.lines().filter_map(|line| line.strip_prefix("error")?.split(' ').next()),
    );
    assert_eq!(errors, ["[XPST0003]:", "[XPST0003]:", ":", "[FOAR0001]:", ":", "[XPST0003]:"]);
}

#[test]
fn the_commands_change_the_settings() {
    let entries = ":to json\n:indent\nquery //storename=>$n construct {$n}\n:indent off\n:to text\n\
                   :limit 2\n1 to 2\n:explain types\n:quit\n'unseen'";
    assert_eq!(
        answers("fixtures/data/store-a.xml", entries),
        "[\n  \"North\"\n]\n1\n2\nInteger*\n"
    );
    let shape = finish(xtq().args(["shape", "fixtures/data/shop.xml"]), b"").out;
    assert_eq!(answers("fixtures/data/shop.xml", ":shape"), shape);
}

#[test]
fn why_answers_as_the_command_does() {
    for query in ["//book/titel", "query //book/price=>$p where $p > 99 construct {$p}"] {
        let why = finish(xtq().args(["why", query, "fixtures/data/store-a.xml"]), b"").out;
        assert!(why.contains("query:1:"), "{why}");
        assert_eq!(
            answers("fixtures/data/store-a.xml", &format!("{query}\n:why\n1\n:why {query}")),
            format!("{why}1\n{why}")
        );
    }
}

#[test]
fn a_limit_cuts_by_lines_and_by_length() {
    let ended = repl("", ":limit 2\n1 to 1000000000000\nstring-join((1 to 500) ! 'é')\n3");
    assert_eq!(ended.out, format!("1\n2\n{}\n3\n", "é".repeat(400)));
    assert_eq!((ended.code, ended.err.matches("the rest is cut").count()), (Some(0), 2));
}

#[test]
fn what_is_wrong_with_the_inputs_is_said() {
    for (arguments, entries, code, message) in [
        ("absent.xml", "1", 3, "absent.xml: no such file"),
        ("Cargo.toml", "1", 3, "Cargo.toml:1:1"),
        ("", "//a", 2, "no documents are loaded"),
        ("", "<?xml version='1.0'?><a/>", 2, "xtq repl -"),
    ] {
        let ended = repl(arguments, entries);
        assert!(
            ended.code == Some(code) && ended.out.is_empty() && ended.err.contains(message),
            "{ended:?}"
        );
    }
}

#[test]
fn help_exit_and_quit_need_no_colon() {
    assert!(answers("", "help\n").contains(":shape"));
    for word in ["exit", "quit", " quit; ", "exit()", ":exit"] {
        assert_eq!(answers("", &format!("1\n{word}\n2\n")), "1\n", "{word}");
    }
    // In a longer query, they are names.
    assert_eq!(
        answers("", "count(<a><exit/></a>/(\nexit\n))\n<a><help/></a>/help\n"),
        "1\n<help/>\n"
    );
}
