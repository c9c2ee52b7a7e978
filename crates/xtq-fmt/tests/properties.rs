//! Whatever white space and comments a text has, formatting it keeps its tokens and is idempotent.

#[allow(dead_code, reason = "its documents are not needed here")]
#[path = "../../../tests/generate.rs"]
mod generate;

use std::path::Path;

use fastrand::Rng;
use rowan::SyntaxNode;
use xtq_fmt::{Error, Language, format};

/// The tokens and comments of a text.
fn tokens(text: &str, language: Language) -> Vec<String> {
    fn of<L: rowan::Language>(root: &SyntaxNode<L>) -> Vec<String> {
        let tokens = root.descendants_with_tokens().filter_map(|element| element.into_token());
        tokens.map(|token| token.text().to_owned()).filter(|text| !text.trim().is_empty()).collect()
    }
    match language {
        Language::Xtq => of(xtq_syntax::xtq::parse(text).program().syntax()),
        Language::Rules => of(xtq_syntax::rules::parse(text).program().syntax()),
        _ => of(xtq_syntax::alg::parse(text).program().syntax()),
    }
}

/// The formatted text, unless `text` has a mistake.
fn checked(text: &str, language: Language) -> Option<String> {
    let once = match format(text, language) {
        Err(Error::Syntax(_)) => return None,
        other => other.unwrap_or_else(|error| panic!("{error}:\n{text}")),
    };
    assert_eq!(tokens(&once, language), tokens(text, language), "{text}");
    let twice = format(&once, language).unwrap();
    assert!(twice == once, "from\n{text}\nfirst\n{once}\nthen\n{twice}");
    Some(once)
}

/// The tokens of `text`, with one of the `fillers` between each two.
fn respaced(
    text: &str,
    language: Language,
    fillers: &[&str],
    rarity: u32,
    random: &mut Rng,
) -> String {
    let filled = |token: String| {
        let count = if random.u32(..rarity) == 0 { random.usize(1..4) } else { 0 };
        token
            + " "
            + &(0..count).map(|_| fillers[random.usize(..fillers.len())]).collect::<String>()
    };
    tokens(text, language).into_iter().map(filled).collect()
}

const COMMENTS: &[&str] = &[
    "(: a :)",
    "(: b :)\n",
    "\n(: c :)",
    "(::)",
    "(: two\n   lines :)",
    " ",
    "\n",
    "\n\n",
    "\t",
    "\r\n",
    "(: a comment that is long enough to push what follows it past the end of the line :)",
];

/// How many of the disturbed texts had no mistake.
fn disturb(text: &str, language: Language, random: &mut Rng) -> usize {
    let comments = [1, 4, 12, 40].map(|rarity| respaced(text, language, COMMENTS, rarity, random));
    comments.iter().filter_map(|text| checked(text, language)).count()
}

fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()? {
        "xtq" => Some(Language::Xtq),
        "alg" => Some(Language::Algebra),
        "xrl" => Some(Language::Rules),
        _ => None,
    }
}

#[test]
fn every_fixture_survives_comments_anywhere() {
    let mut random = Rng::with_seed(1);
    let mut formatted = 0;
    insta::glob!("../../../fixtures", "**/*.{xtq,alg,xrl}", |path| {
        let (Some(language), Ok(text)) = (language_of(path), std::fs::read_to_string(path)) else {
            return;
        };
        if checked(&text, language).is_some() {
            formatted += disturb(&text, language, &mut random);
        }
    });
    assert!(formatted > 500, "{formatted}");
}

#[test]
fn random_queries_survive_comments_anywhere() {
    let mut random = Rng::with_seed(2);
    let queries = (0..150).map(|seed| generate::Generator::new(seed).query());
    let formatted: usize = queries.map(|query| disturb(&query, Language::Xtq, &mut random)).sum();
    assert!(formatted > 500, "{formatted}");
}

#[test]
fn the_layout_does_not_depend_on_the_spaces_given() {
    let mut random = Rng::with_seed(3);
    for seed in 0..150 {
        let query = generate::Generator::new(seed).query();
        let spaced = respaced(&query, Language::Xtq, &[" ", "\t", "\u{a0}", "\n"], 2, &mut random);
        let lines = |text| checked(text, Language::Xtq).unwrap().replace("\n\n", "\n");
        assert_eq!(lines(&spaced), lines(&query));
    }
}

#[test]
fn layouts() {
    insta::glob!("../../../fixtures/fmt", "*.{xtq,alg,xrl}", |path| {
        let text = std::fs::read_to_string(path).unwrap();
        insta::assert_snapshot!(checked(&text, language_of(path).unwrap()).unwrap());
    });
}

#[test]
fn line_endings_and_the_byte_order_mark_are_kept() {
    let text = "\u{feff}(: a\nb :)\r\nquery /a=>$a\nconstruct 'c\nd'";
    let expected = "\u{feff}(: a\nb :)\r\nquery /a=>$a\r\nconstruct 'c\nd'\r\n";
    assert_eq!(format(text, Language::Xtq).unwrap(), expected);
}

#[test]
fn a_text_with_no_items_keeps_its_comments() {
    assert_eq!(format(" \n", Language::Algebra).unwrap(), "");
    assert_eq!(
        format("\n (: a :) \n\n\n(: b :)", Language::Algebra).unwrap(),
        "(: a :)\n\n(: b :)\n"
    );
}

#[test]
fn a_mistake_is_refused() {
    let Err(Error::Syntax(mistakes)) = format("query /a( construct 1", Language::Xtq) else {
        panic!()
    };
    assert_eq!(mistakes[0].code(), "syntax");
}

#[test]
fn the_deepest_and_the_longest_queries_are_formatted() {
    let deep = format!("query /a construct {}1{}", "(1, ".repeat(190), ")".repeat(190));
    let long = format!("query /a construct ({}1)", "f(1), ".repeat(3000));
    assert!(checked(&deep, Language::Xtq).is_some() && checked(&long, Language::Xtq).is_some());
}
