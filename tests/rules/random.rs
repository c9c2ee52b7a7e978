//! Random Datalog programs, written as rules over documents of several shapes. Semi-naive and naive
//! evaluation must give the same bytes, and the facts that a model finds by trying every value for
//! every variable.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use xtq::{CompileOptions, Input, Language, Query, RunOptions, Stage};

const VALUES: usize = 5;
const VARIABLES: usize = 4;
/// Relation 0 is the input's edges. A rule may negate only a relation of an earlier stratum.
const STRATA: [&[usize]; 2] = [&[1, 2], &[3]];

/// How a pair stands in a document, as a head and as a pattern. `X` and `Y` are its values.
const SHAPES: [(&str, &str); 6] = [
    ("t: (@a: X, @b: Y)", "t: (@b: Y, @a: X)"),
    ("t: (a: X, b: Y)", "t: (a: X, b: Y)"),
    ("t: (@a: X, {b: Y})", "t: (@a: X, b: Y)"),
    ("t: (a: X, in: {m: (@b: Y, {z: X})})", "t: (a: X, //m: (@b: Y, z: $))"),
    ("t: ({b: Y}, @a: X, {c: Y})", "t: (b: Y, c: Y, @a: X)"),
    ("t: (@k: 1, {(@c: 2, p: (a: X, {b: Y}))})", "t: (p: (b: Y, a: X), p: (a: X))"),
];
/// The input has each edge in both of these ways.
const EDGES: [&str; 2] = ["e: (@from: X, @to: Y)", "n: (id: X, @next: Y)"];

type Relation = BTreeSet<[usize; 2]>;

#[derive(Clone, Copy)]
enum Literal {
    Holds(usize, [usize; 2]),
    Lacks(usize, [usize; 2]),
    Less([usize; 2]),
    Successor([usize; 2]),
    OneOf(usize, [usize; 2]),
}

struct Rule {
    relation: usize,
    head: [usize; 2],
    body: Vec<Literal>,
}

fn rule(rng: &mut Rng, stratum: &[usize], is_seed: bool) -> Rule {
    let readable = if is_seed { stratum[0] } else { stratum[stratum.len() - 1] + 1 };
    // A path through the variables makes for a deep recursion, and any other body for a shallow
    // one.
    let (length, is_path) = (rng.usize(1..VARIABLES), rng.usize(..3) > 0);
    let atom = |at: usize| {
        let pair = if is_path { [at, at + 1] } else { [(); 2].map(|()| rng.usize(..VARIABLES)) };
        (rng.usize(..readable), pair)
    };
    let atoms = Vec::from_iter((0..length).map(atom));
    let mut limited = Vec::from_iter(atoms.iter().flat_map(|(_, pair)| *pair));
    let mut body =
        Vec::from_iter(atoms.into_iter().map(|(relation, pair)| Literal::Holds(relation, pair)));
    let pair =
        |rng: &mut Rng, limited: &[usize]| [(); 2].map(|()| limited[rng.usize(..limited.len())]);
    for _ in 0..rng.usize(..4).saturating_sub(1) {
        let (known, any) = (pair(rng, &limited), rng.usize(..VARIABLES));
        let literal = match rng.usize(..4) {
            0 => Literal::Lacks(rng.usize(..stratum[0]), known),
            1 => Literal::Less(known),
            2 => Literal::Successor([known[0], any]),
            _ => Literal::OneOf(any, known),
        };
        limited
            .extend(matches!(literal, Literal::Successor(_) | Literal::OneOf(..)).then_some(any));
        body.push(literal);
    }
    rng.shuffle(&mut body);
    let head = if is_path { [0, length] } else { pair(rng, &limited) };
    Rule { relation: stratum[rng.usize(..stratum.len())], head, body }
}

fn text(rng: &mut Rng, rules: &[Rule]) -> String {
    let shapes = [(); 4].map(|()| SHAPES[rng.usize(..SHAPES.len())]);
    let filled = |shape: &str, [x, y]: [usize; 2]| {
        shape.replace('X', &format!("$v{x}")).replace('Y', &format!("$v{y}"))
    };
    let mut pattern = |relation: usize, pair| match (relation, ["/d/", "//"][rng.usize(..2)]) {
        (0, path) => format!("{path}{}", filled(EDGES[rng.usize(..2)], pair)),
        (_, path) => format!("(r{relation}){path}{}", filled(shapes[relation].1, pair)),
    };
    let mut text = String::new();
    for Rule { relation, head, body } in rules {
        let body = body.iter().map(|literal| match *literal {
            Literal::Holds(relation, pair) => pattern(relation, pair),
            Literal::Lacks(relation, pair) => format!("not {}", pattern(relation, pair)),
            Literal::Less(pair) => filled("X < Y", pair),
            Literal::Successor(pair) => filled(&format!("Y = (X + 1) mod {VALUES}"), pair),
            Literal::OneOf(member, pair) => format!("$v{member} in {}", filled("[X, Y]", pair)),
        });
        let (head, body) = (filled(shapes[*relation].0, *head), Vec::from_iter(body).join(", "));
        text += &format!("(r{relation})/d/{head} :- {body}.\n");
    }
    for relation in 1..4 {
        // The first rule never holds. It makes sure that there is a document to read.
        text += &format!("(r{relation})/d/t: 0 :- 0 = 1.\n");
        text +=
            &format!("/all/f: concat({relation}, $v0, $v1) :- {}.\n", pattern(relation, [0, 1]));
    }
    text
}

fn input(edges: &Relation) -> String {
    let nodes = (0..VALUES).map(|from| {
        let next = Vec::from_iter(
            edges.iter().filter(|edge| edge[0] == from).map(|edge| edge[1].to_string()),
        );
        format!("<n next='{}'><id> {from} </id></n>", next.join(" "))
    });
    let edges = edges.iter().rev().map(|[from, to]| format!("<e from='{from}' to='{to}'/>"));
    format!(
        "<!DOCTYPE d [<!ATTLIST n next NMTOKENS #IMPLIED>]><d>{}</d>",
        edges.chain(nodes).collect::<String>()
    )
}

/// Each fact as its relation and its two values, and how many rounds the longest stratum took.
fn model(rules: &[Rule], edges: &Relation) -> (BTreeSet<String>, usize) {
    let (mut relations, mut longest) =
        ([edges.clone(), Relation::new(), Relation::new(), Relation::new()], 0);
    for stratum in STRATA {
        for round in 0.. {
            let known = relations.clone();
            for rule in rules.iter().filter(|rule| stratum.contains(&rule.relation)) {
                for choice in 0..VALUES.pow(VARIABLES as u32) {
                    let value = |variable: usize| choice / VALUES.pow(variable as u32) % VALUES;
                    let holds = |literal: &Literal| match *literal {
                        Literal::Holds(relation, pair) => {
                            known[relation].contains(&pair.map(value))
                        }
                        Literal::Lacks(relation, pair) => {
                            !known[relation].contains(&pair.map(value))
                        }
                        Literal::Less([x, y]) => value(x) < value(y),
                        Literal::Successor([x, y]) => value(y) == (value(x) + 1) % VALUES,
                        Literal::OneOf(member, pair) => pair.map(value).contains(&value(member)),
                    };
                    relations[rule.relation]
                        .extend(rule.body.iter().all(holds).then(|| rule.head.map(value)));
                }
            }
            if relations == known {
                longest = longest.max(round);
                break;
            }
        }
    }
    let facts = (1..4).flat_map(|at| relations[at].iter().map(move |[x, y]| format!("{at}{x}{y}")));
    (facts.collect(), longest)
}

/// `XTQ_SEEDS=100000 cargo test --release semi_naive` tries more.
#[test]
fn semi_naive_and_naive_evaluation_agree_with_a_model() {
    let seeds = std::env::var("XTQ_SEEDS").map_or(120, |seeds| seeds.parse().unwrap());
    let mut running = RunOptions::default();
    (running.keep_derived, running.read.threads) = (true, 1);
    let mut seen = BTreeMap::from(
        ["semi-naive", "kept-index", "early-test", "hash-join", "3 rounds"].map(|it| (it, 0)),
    );
    for seed in 0..seeds {
        let mut rng = Rng::with_seed(seed);
        let kinds = STRATA
            .into_iter()
            .flat_map(|stratum| (0..2 + 2 * stratum.len()).map(move |at| (stratum, at < 2)));
        let mut rules =
            Vec::from_iter(kinds.map(|(stratum, is_seed)| rule(&mut rng, stratum, is_seed)));
        rng.shuffle(&mut rules);
        let edges = Relation::from_iter(
            (0..rng.usize(5..10)).map(|_| [(); 2].map(|()| rng.usize(..VALUES))),
        );
        let (text, input) = (text(&mut rng, &rules), input(&edges));
        running.min_indexed = if rng.bool() { 0 } else { 4 };

        let mut options = CompileOptions::default();
        options.language = Some(Language::Rules);
        let [naive, semi_naive] = [false, true].map(|optimize| {
            options.optimize = optimize;
            let query = Query::compile_with(&text, &options)
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            let mut out = Vec::new();
            let outcome =
                query.run([Input::bytes("random.xml", input.as_bytes())], &running, &mut out);
            (String::from_utf8(out).unwrap(), outcome.unwrap().derived)
        });
        assert_eq!(semi_naive, naive, "seed {seed}\n{text}\n{input}");
        let found = naive
            .0
            .split(|c: char| !c.is_ascii_digit())
            .filter(|it| !it.is_empty())
            .map(str::to_owned);
        let (expected, rounds) = model(&rules, &edges);
        assert_eq!(BTreeSet::from_iter(found), expected, "seed {seed}\n{text}\n{input}");

        let laws = xtq::explain(&text, Stage::Laws, &options).unwrap()
            + if rounds >= 3 { "3 rounds" } else { "" };
        seen.iter_mut().for_each(|(feature, count)| *count += u64::from(laws.contains(feature)));
    }
    assert!(
        seen.values().all(|&count| count * 10 >= seeds),
        "the programs must exercise the fixpoint: {seen:?}"
    );
}
