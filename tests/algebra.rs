//! Random programs of the algebra, against a plain evaluator of their own.

use std::collections::BTreeMap;

use fastrand::Rng;
use xtq::{CompileOptions, Format, Language, Query, Stage};

#[derive(Clone, PartialEq)]
enum Item {
    Integer(usize),
    Text(&'static str),
    Element(&'static str, Vec<Item>),
}

type Scope = [Vec<Item>];
/// `None` is an error.
type Meaning = Box<dyn Fn(&Scope) -> Option<Vec<Item>>>;

/// An expression's text, and what it means for the values of the variables around it.
struct Expr(String, Meaning);

fn expr(text: String, meaning: impl Fn(&Scope) -> Option<Vec<Item>> + 'static) -> Expr {
    Expr(format!("({text})"), Box::new(meaning))
}

fn with(scope: &Scope, value: Vec<Item>) -> Vec<Vec<Item>> {
    [scope, &[value]].concat()
}

fn children(item: &Item) -> Vec<Item> {
    if let Item::Element(_, children) = item { children.clone() } else { Vec::new() }
}

fn has_tag(item: &Item, tag: &str) -> bool {
    matches!(item, Item::Element(own, _) if *own == tag)
}

/// `bound` variables are in scope.
fn generate(random: &mut Rng, depth: usize, bound: usize) -> Expr {
    let (kind, tag) =
        (random.usize(..if depth == 0 { 6 } else { 24 }), ["a", "b"][random.usize(..2)]);
    let (number, at) = (random.usize(..3), random.usize(..bound.max(1)));
    let mut part = |more| generate(random, depth - 1, bound + more);
    match kind {
        0 => expr(number.to_string(), move |_| Some(vec![Item::Integer(number)])),
        1 => expr(format!("{tag:?}"), move |_| Some(vec![Item::Text(tag)])),
        2..=5 if bound > 0 => expr(format!("v{at}"), move |scope| Some(scope[at].clone())),
        2 => expr(String::new(), |_| Some(Vec::new())),
        3..=5 => expr(format!("{tag}[{number}]"), move |_| {
            Some(vec![Item::Element(tag, vec![Item::Integer(number)])])
        }),
        6..=8 => {
            let Expr(text, content) = part(0);
            expr(format!("{tag}[{text}]"), move |scope| {
                Some(vec![Item::Element(tag, content(scope)?)])
            })
        }
        9..=11 => {
            let (left, right) = (part(0), part(0));
            expr(format!("{}, {}", left.0, right.0), move |scope| {
                Some([left.1(scope)?, right.1(scope)?].concat())
            })
        }
        12..=14 => {
            let (source, body) = (part(0), part(1));
            expr(format!("for v{bound} in {} do {}", source.0, body.0), move |scope| {
                let rounds =
                    source.1(scope)?.into_iter().map(|item| body.1(&with(scope, vec![item])));
                Some(rounds.collect::<Option<Vec<_>>>()?.concat())
            })
        }
        15 | 16 => {
            let (value, body, stated) =
                (part(0), part(1), if kind == 15 { "" } else { " : UrTree*" });
            expr(format!("let v{bound}{stated} = {} do {}", value.0, body.0), move |scope| {
                body.1(&with(scope, value.1(scope)?))
            })
        }
        17 | 18 => {
            let (left, right, then) = (part(0), part(0), part(0));
            let otherwise =
                if kind == 17 { part(0) } else { expr(String::new(), |_| Some(Vec::new())) };
            let text = match kind {
                17 => format!("if {} = {} then {} else {}", left.0, right.0, then.0, otherwise.0),
                _ => format!("where {} = {} do {}", left.0, right.0, then.0),
            };
            expr(text, move |scope| {
                if left.1(scope)? == right.1(scope)? { then.1(scope) } else { otherwise.1(scope) }
            })
        }
        19 | 20 => {
            let (subject, then, otherwise) = (part(0), part(1), part(1));
            let text = format!(
                "case {} of v{bound} : {tag} => {} | v{bound} => {} end",
                subject.0, then.0, otherwise.0
            );
            expr(text, move |scope| {
                let value = subject.1(scope)?;
                (if has_tag(value.first()?, tag) { &then } else { &otherwise }).1(&with(
                    scope, value,
                ))
            })
        }
        21 => {
            let Expr(text, source) = part(0);
            expr(format!("{text}/{tag}"), move |scope| {
                Some(
                    source(scope)?
                        .iter()
                        .flat_map(children)
                        .filter(|it| has_tag(it, tag))
                        .collect(),
                )
            })
        }
        22 => {
            let Expr(text, element) = part(0);
            let is_scalar =
                |content: &Vec<Item>| matches!(content[..], [Item::Integer(_) | Item::Text(_)]);
            expr(format!("value({text})"), move |scope| {
                Some(children(element(scope)?.first()?)).filter(is_scalar)
            })
        }
        _ => {
            let Expr(text, items) = part(0);
            expr(format!("count({text})"), move |scope| {
                Some(vec![Item::Integer(items(scope)?.len())])
            })
        }
    }
}

fn written(items: &[Item], separator: &str) -> String {
    let each = items.iter().map(|item| match item {
        Item::Integer(number) => number.to_string(),
        Item::Text(text) => format!("{text:?}"),
        Item::Element(tag, children) => format!("{tag}[{}]", written(children, ", ")),
    });
    each.collect::<Vec<_>>().join(separator)
}

fn options(optimize: bool) -> CompileOptions {
    let mut options = CompileOptions::default();
    (options.language, options.format, options.optimize) =
        (Some(Language::Algebra), Format::Algebra, optimize);
    options
}

/// The value and the type that a program prints.
fn answer(program: &str, optimize: bool) -> (String, String) {
    let query = Query::compile_with(program, &options(optimize))
        .unwrap_or_else(|error| panic!("{program}\n{error}"));
    let printed = query.run_to_string([]).unwrap_or_else(|error| panic!("{program}\n{error}"));
    let (value, inferred) = printed.strip_prefix("==> ").unwrap().split_once("\n: ").unwrap();
    (value.replace("\n   ", "").replace("()", ""), inferred.trim_end().to_owned())
}

#[test]
fn laws_keep_the_value_and_the_value_has_its_type() {
    let names = [
        "projection",
        "where",
        "value",
        "typed-let",
        "empty-loop",
        "split-loop",
        "single-loop",
        "single-by-type",
        "case-fits",
        "case-misses",
        "identity-loop",
        "lift-if",
        "lift-let",
        "lift-for",
        "lift-case",
        "dead-branch",
        "unread-items",
    ];
    let mut applied = BTreeMap::from(names.map(|name| (name, 0)));
    for seed in 0..900 {
        let Expr(text, meaning) = generate(&mut Rng::with_seed(seed), 2 + seed as usize % 3, 0);
        let program = format!("query {text}");
        let (Ok(laws), Some(expected)) =
            (xtq::explain(&program, Stage::Laws, &options(true)), meaning(&[]))
        else {
            continue;
        };
        applied
            .iter_mut()
            .for_each(|(name, count)| *count += usize::from(laws.contains(&format!(" {name}:"))));

        let (value, inferred) = answer(&program, true);
        assert_eq!(value, written(&expected, ", "), "{program}");
        assert_eq!(answer(&program, false).0, value, "{program}");
        // A literal has the narrowest type, so it passes for the inferred type only if it is a
        // member.
        answer(&format!("query (({value}) : ({inferred}))"), false);
        let printed = xtq::explain(&program, Stage::Algebra, &options(true)).unwrap();
        assert_eq!(answer(&printed, true), (value, inferred), "{printed}");
    }
    assert!(applied.values().all(|&count| count >= 3), "every law must be tried: {applied:?}");
}

#[test]
fn a_loop_keeps_the_error_of_a_source_that_only_a_typed_let_reads() {
    let program = "query for v in min(()) do let x : Integer = v do 1";
    for optimize in [false, true] {
        let query = Query::compile_with(program, &options(optimize)).unwrap();
        let error = query.run_to_string([]).unwrap_err().to_string();
        assert!(error.contains("there is no min of nothing"), "{error}");
    }
}
