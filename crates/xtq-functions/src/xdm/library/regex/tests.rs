use super::Regexes;

fn matches(text: &str, pattern: &str, flags: &str) -> Result<bool, &'static str> {
    Regexes::default()
        .get(pattern, flags)
        .and_then(|regex| regex.is_match(text))
        .map_err(|e| e.code())
}

#[test]
fn patterns_mean_what_xpath_says() {
    for (pattern, flags, matching, other) in [
        ("^[a-z-[aeiou]]+$", "", "rhythm", "rhyme"),
        ("^[^0-9-[a-f]]$", "", "g", "c"),
        (r"^\i\c*$", "", "é:b-1", "1b"),
        (r"^\w+$", "", "a+é", "a_b"),
        (r"\s", "", "\t", "\u{A0}"),
        (r"\p{IsGreek}\P{IsBasicLatin}", "", "λé", "λe"),
        (r"\p{Zl}", "", "\u{2028}", "\n"),
        ("a.b", "", "a b", "a\rb"),
        ("a.b", "s", "a\nb", "ab"),
        ("^b$", "m", "a\nb\nc", "a\rb"),
        ("^$", "m", "a\n\nb", "a\n"),
        ("a$", "", "a", "a\n"),
        (r"x\p{Lu}", "i", "XY", "Xy"),
        ("[^k]", "i", "j", "\u{212A}"),
        (r"a b[ ]\ d", "x", "ab 1", "a b 1"),
        ("a. (", "qix", "A. (", "ab ("),
        (r#"^(['"]).*\1$"#, "", "'a'", "'a\""),
        (r"^(a)?b\1$", "", "b", "ab"),
        (r"^(a)\12$", "i", "aA2", "aa"),
        ("^[&&~~#]+$", "", "&~#", "a"),
        ("^[a-c-e]+$", "", "b-e", "d"),
        ("^(?:)*a|[b-[b]]", "", "a", "b"),
        (r"b|\w{900000000}", "", "b", "aaa"),
    ] {
        assert_eq!(matches(matching, pattern, flags), Ok(true), "{pattern} on {matching:?}");
        assert_eq!(matches(other, pattern, flags), Ok(false), "{pattern} on {other:?}");
    }
}

#[test]
fn other_dialects_are_refused() {
    let patterns = r"( ) [ ] } [] [^] a** a*+ a{,1} a{2,1} a{+1} (?i)a (?=a) \b \x41 \0 \1 (a\1) (a)[\1] \
        [z-a] [a-\d] [[:alpha:]] [a-[b]c] \pL \p{Greek} \p{IsNowhere}";
    for pattern in patterns.split_whitespace().chain([&*"(".repeat(100_000)]) {
        assert_eq!(matches("", pattern, ""), Err("FORX0002"), "{pattern}");
    }
    assert_eq!(matches("", "a", "g"), Err("FORX0001"));
}

#[test]
fn replacements_name_groups() {
    let replace = |pattern, replacement| {
        Regexes::default().get_advancing(pattern, "")?.replace("banana", replacement)
    };
    assert_eq!(replace("a(n)|(b)", r"[$2$1\$$12$7]").unwrap(), "[b$2][n$n2][n$n2]a");
    assert_eq!(replace("a.*?a", "-").unwrap(), "b-na");
    assert_eq!(replace("x*", "").unwrap_err().code(), "FORX0003");
    assert_eq!(replace("x", "$").unwrap_err().code(), "FORX0004");
}

#[test]
fn a_single_class_splits_as_it_does_inside_a_group() {
    let split = |pattern: &str, flags, text| -> Vec<&str> {
        let mut regexes = Regexes::default();
        regexes.get(pattern, flags).unwrap().split(text).map(Result::unwrap).collect()
    };
    assert_eq!(split(r"\W+", "", ", né, 😀x."), ["", "né", "😀x", ""]);
    for pattern in [r"\s+", ",", ",+", ",+?", "é", "[^a-z]", ".", "k+", "[a-[a]]"] {
        for (flags, text) in [("", " a,,é\n b"), ("i", "ÉkK\u{212A},"), ("s", "\n"), ("", "")] {
            let grouped = format!("({pattern})");
            assert_eq!(split(pattern, flags, text), split(&grouped, flags, text), "{pattern}");
        }
    }
}
