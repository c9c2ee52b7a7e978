//! Random types against a naive matcher that shares no code with the crate, on all small values.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtq_types::{Count, Definitions, Item, Type, Value};

use crate::{documents, parse};

/// A type as written, with no simplification. `Own` is the one declared name, `R`.
#[derive(Clone, Debug)]
enum Raw {
    Leaf(&'static str),
    Own,
    Element(&'static str, Box<Raw>),
    Then(Box<Raw>, Box<Raw>),
    Or(Box<Raw>, Box<Raw>),
    Repeat(Box<Raw>, char),
}

impl Raw {
    fn text(&self) -> String {
        match self {
            Raw::Leaf(text) => text.to_string(),
            Raw::Own => "R".to_owned(),
            Raw::Element(tag, content) => format!("{tag}[{}]", content.text()),
            Raw::Then(first, second) => format!("({}, {})", first.text(), second.text()),
            Raw::Or(first, second) => format!("({} | {})", first.text(), second.text()),
            Raw::Repeat(body, mark) => format!("{}{mark}", body.text()),
        }
    }

    /// Where a match that starts at `at` can end.
    fn ends(&self, items: &[Item], at: usize, own: &Raw) -> BTreeSet<usize> {
        let one = |fits: bool| fits.then_some(at + 1).into_iter().collect();
        match (self, items.get(at)) {
            (Raw::Leaf("()"), _) => [at].into(),
            (Raw::Leaf(scalar), Some(Item::Integer(_))) => {
                one(matches!(*scalar, "Integer" | "UrScalar"))
            }
            (Raw::Leaf(scalar), Some(Item::String(_))) => {
                one(matches!(*scalar, "String" | "UrScalar"))
            }
            (Raw::Leaf(scalar), Some(Item::Boolean(_))) => one(*scalar == "UrScalar"),
            (Raw::Element(tag, content), Some(Item::Element(name, inside))) => {
                one((*tag == "~" || **tag == **name) && content.holds(inside, own))
            }
            (Raw::Own, _) => own.ends(items, at, own),
            (Raw::Then(first, second), _) => first
                .ends(items, at, own)
                .into_iter()
                .flat_map(|at| second.ends(items, at, own))
                .collect(),
            (Raw::Or(first, second), _) => {
                &first.ends(items, at, own) | &second.ends(items, at, own)
            }
            (Raw::Repeat(body, mark), _) => {
                let mut ends = body.ends(items, at, own);
                for from in at..items.len() {
                    if *mark != '?' && ends.contains(&from) {
                        ends.extend(body.ends(items, from, own));
                    }
                }
                ends.into_iter().chain((*mark != '+').then_some(at)).collect()
            }
            _ => BTreeSet::new(),
        }
    }

    fn holds(&self, value: &Value, own: &Raw) -> bool {
        self.ends(value.items(), 0, own).contains(&value.items().len())
    }
}

fn raw() -> impl Strategy<Value = Raw> {
    let leaves =
        prop::sample::select(&["()", "()", "()", "none", "String", "Integer", "UrScalar"][..]);
    prop_oneof![3 => leaves.prop_map(Raw::Leaf), 1 => Just(Raw::Own)].prop_recursive(
        4,
        16,
        2,
        |inner| {
            let inner = inner.prop_map(Box::new);
            prop_oneof![
                (prop::sample::select(&["a", "a", "b", "~"][..]), inner.clone())
                    .prop_map(|(tag, it)| Raw::Element(tag, it)),
                (inner.clone(), inner.clone()).prop_map(|(first, second)| Raw::Then(first, second)),
                (inner.clone(), inner.clone()).prop_map(|(first, second)| Raw::Or(first, second)),
                (inner, prop::sample::select(&['?', '*', '+'][..]))
                    .prop_map(|(body, mark)| Raw::Repeat(body, mark)),
            ]
        },
    )
}

/// `R = a[…]` or `R = (a[…], R) | b[…]`, and its definitions.
fn recursive() -> impl Strategy<Value = (Raw, Definitions)> {
    (raw(), prop::option::of(raw())).prop_map(|(first, second)| {
        let mut own = Raw::Element("a", first.into());
        if let Some(second) = second {
            own = Raw::Or(
                Raw::Then(own.into(), Raw::Own.into()).into(),
                Raw::Element("b", second.into()).into(),
            );
        }
        let definitions = crate::define(&format!("type R = {}", own.text()));
        (own, definitions)
    })
}

const LARGEST: usize = 4;

/// Every value of up to `LARGEST` items in all, smallest first.
static VALUES: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let mut by_size = vec![vec![Value::default()]];
    for size in 1..=LARGEST {
        let mut values = Vec::new();
        for first in 1..=size {
            let named = |content: &Value| {
                ["a", "b", "c"].map(|tag| Item::Element(tag.into(), content.clone()))
            };
            let mut heads: Vec<Item> = by_size[first - 1].iter().flat_map(named).collect();
            if first == 1 {
                heads.extend([Item::Integer(1), Item::String("s".into()), Item::Boolean(true)]);
            }
            for head in heads {
                let before = |rest: &Value| {
                    [&head].into_iter().chain(rest.items()).cloned().collect::<Value>()
                };
                values.extend(by_size[size - first].iter().map(before));
            }
        }
        by_size.push(values);
    }
    by_size.concat()
});

fn size(value: &Value) -> usize {
    value
        .items()
        .iter()
        .map(|item| if let Item::Element(_, content) = item { 1 + size(content) } else { 1 })
        .sum()
}

/// The XML of a value that has elements alone.
fn xml(value: &Value) -> Option<String> {
    let element = |item: &Item| match item {
        Item::Element(name, content) => Some(format!("<{name}>{}</{name}>", xml(content)?)),
        _ => None,
    };
    value.items().iter().map(element).collect()
}

/// For `@x`, `@y` and `@~`: which of Integer and String it allows, as bits, and whether it is
/// required.
type Rules = [(u8, bool); 3];

fn with_attributes(rules: &Rules) -> Type {
    let written = ["x", "y", "~"].iter().zip(rules).filter(|(_, rule)| rule.0 != 0).map(
        |(name, (kinds, required))| {
            let kinds = ["Integer", "String", "Integer | String"][usize::from(kinds - 1)];
            parse(&format!("@{name}[{kinds}]{}", if *required { "" } else { "?" }))
        },
    );
    Type::element("a", Type::sequence(written))
}

/// `given` has the kind of each of `@x`, `@y` and two other attributes, or 0 if it is absent.
fn allows(rules: &Rules, given: [u8; 4]) -> bool {
    given.into_iter().enumerate().all(|(at, kind)| {
        let (own, required) = if at < 2 { rules[at] } else { (0, false) };
        if kind == 0 { !required || own == 0 } else { kind & (own | rules[2].0) != 0 }
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn counter_examples_are_real_and_smallest(narrow in raw(), wide in raw(), (own, types) in recursive()) {
        // The second question leaves out the easy counter-examples.
        let short = ["()", "UrScalar"].map(|leaf| Raw::Or(Raw::Leaf(leaf).into(), Raw::Element("~", Raw::Leaf(leaf).into()).into()));
        let wider = short.into_iter().fold(wide.clone(), |wide, short| Raw::Or(wide.into(), short.into()));
        for wide in [wide, wider] {
            let differs = |value: &Value| narrow.holds(value, &own) && !wide.holds(value, &own);
            let found = types.counter_example(&parse(&narrow.text()), &parse(&wide.text())).unwrap();
            prop_assert!(found.iter().all(differs), "{found:?}");
            let smallest = VALUES.iter().find(|value| differs(value)).map(size);
            prop_assert_eq!(found.as_ref().map(size).filter(|&size| size <= LARGEST), smallest);
        }
    }

    #[test]
    fn membership_counts_and_validation_agree(written in raw(), (own, types) in recursive(), skip in 0..29_usize) {
        let parsed = parse(&written.text());
        prop_assert_eq!(&parse(&parsed.to_string()), &parsed);
        for value in VALUES.iter().take(7).chain(VALUES.iter().skip(skip).step_by(29)) {
            let holds = written.holds(value, &own);
            prop_assert_eq!(types.is_member(value, &parsed), Ok(holds), "{}", value);
            let count = [Count::Zero, Count::One, Count::Many][value.items().len().min(2)];
            prop_assert!(!holds || types.count(&parsed).is_some_and(|(least, most)| least <= count && count <= most));
            if let Some(xml) = xml(value) {
                let root = Raw::Element("a", written.clone().into());
                let checked = types.validate(&documents::read(&format!("<a>{xml}</a>")), &parse(&root.text()));
                prop_assert!(checked.map_or(!holds, |value| root.holds(&value, &own)));
            }
        }
    }

    #[test]
    fn attributes_have_no_order(rules in prop::array::uniform3(prop::array::uniform3((0..4_u8, any::<bool>())))) {
        let [narrow, first, second] = rules;
        let all = (0..81_u8).map(|digits| [1, 3, 9, 27].map(|place| digits / place % 3));
        let differing = all.filter(|&given| allows(&narrow, given) && !allows(&first, given) && !allows(&second, given));
        let smallest = differing.map(|given| given.iter().filter(|&&kind| kind != 0).count()).min();
        let wide = Type::choice([with_attributes(&first), with_attributes(&second)]);
        let found = Definitions::default().counter_example(&with_attributes(&narrow), &wide).unwrap();
        prop_assert_eq!(found.map(|value| size(&value) - 1), smallest);
    }
}
