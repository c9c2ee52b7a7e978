//! Inputs that are large, deep or hostile.

use crate::{input, options, outcome};

fn read(xml: &str) -> String {
    outcome(input(xml), &options(|_| {}))
}

#[test]
fn depth_has_a_limit_that_can_be_raised() {
    let nested = |depth| format!("{}x{}", "<a>".repeat(depth), "</a>".repeat(depth));
    assert!(read(&nested(10_000)) == nested(10_000));
    let refusal =
        "in:1:30001: elements nest more than 10000 deep; raise the limit with --max-depth";
    assert_eq!(read(&nested(10_001)), refusal);
    let raised = options(|it| (it.max_depth, it.window_size) = (200_000, 64));
    assert!(outcome(input(nested(200_000)), &raised) == nested(200_000));
    let in_entity = "<!DOCTYPE a [<!ENTITY e '<b><c/></b>'>]><a>&e;</a>";
    assert!(outcome(input(in_entity), &options(|it| it.max_depth = 2)).contains("--max-depth"));
}

#[test]
fn huge_tokens_are_ordinary() {
    let big = "x".repeat(2 << 20);
    let attributes: String = (0..2000).map(|n| format!(" a{n}=\"{n}\"")).collect();
    let start = format!("<a{attributes} big=\"{big}\">{}{big}", "<b/>".repeat(1000));
    let xml = format!("{start}<!--{big}--><![CDATA[{big}]]></a>");
    assert!(outcome(input(xml), &options(|it| it.window_size = 64)) == format!("{start}{big}</a>"));
}

#[test]
fn expansion_is_limited_by_ratio() {
    let big = "x".repeat(50_000);
    let entity = |uses: String| format!("<!DOCTYPE a [<!ENTITY e '{big}'>]><a>{uses}</a>");
    let dense = entity("&e;".repeat(300));
    assert!(read(&dense).ends_with("raise the limit with --max-expansion"));
    assert_eq!(
        outcome(input(dense), &options(|it| it.max_expansion = 1000)).len(),
        300 * big.len() + 7
    );
    let honest = entity(format!("&e;{}", "y".repeat(1000)).repeat(300));
    assert_eq!(read(&honest).len(), 300 * (big.len() + 1000) + 7);

    let elements = "<b/>".repeat(300);
    let defaults = format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{big}'><!ENTITY e '{elements}'>]>");
    assert!(read(&format!("{defaults}<a>{elements}</a>")).contains("--max-expansion"));
    assert!(read(&format!("{defaults}<a>&e;</a>")).contains("--max-expansion"));
}

#[test]
fn parameter_entities_cannot_explode() {
    let level = |n: usize| format!("<!ENTITY % p{} '{}'>", n + 1, format!("&#37;p{n};").repeat(10));
    let levels: String = (0..12).map(level).collect();
    let xml = format!("<!DOCTYPE a [<!ENTITY % p0 ''>{levels}%p12;]><a/>");
    assert!(outcome(input(xml), &options(|it| it.max_expansion = 5)).contains("--max-expansion"));
}

#[test]
fn deep_declarations_do_not_overflow_the_stack() {
    let chain: String = (0..20_000).map(|n| format!("<!ENTITY e{n} '&e{};'>", n + 1)).collect();
    let model = format!("{}b{}", "(".repeat(100_000), ")".repeat(100_000));
    let xml =
        format!("<!DOCTYPE a [{chain}<!ENTITY e20000 'end'><!ELEMENT a {model}>]><a>&e0;</a>");
    assert_eq!(read(&xml), "<a>end</a>");
}
