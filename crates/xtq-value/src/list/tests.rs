use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::xdm::{AtomicType, ItemType, Occurrence, SequenceType};

fn integers(value: &Value) -> Vec<i64> {
    value.members().map(|item| item.as_integer().unwrap()).collect()
}

fn address(value: &Value) -> usize {
    value.parts().map_or(0, |list| list.identity().0)
}

/// How many items are copied in all, if every version of the sequence stays alive.
fn items_copied(start: Value, steps: i64, step: impl Fn(&Value, i64) -> Value) -> usize {
    let mut versions = vec![start];
    let mut copied = 0;
    for number in 0..steps {
        let old = versions.last().unwrap();
        let new = step(old, number);
        if address(&new) != address(old) {
            copied += new.item_count();
        }
        versions.push(new);
    }
    copied
}

#[test]
fn growth_at_the_ends_copies_a_linear_number_of_items() {
    let append = |old: &Value, n| old.clone().concat(Value::integer(n)).unwrap();
    let prepend = |old: &Value, n| Value::integer(n).concat(old.clone()).unwrap();
    let alternate = |old: &Value, n| if n % 2 == 0 { append(old, n) } else { prepend(old, n) };
    let rotate = |old: &Value, n| append(&old.slice(1..usize::MAX), n);
    let queue = Value::sequence((0..1000).map(Value::integer).collect());
    assert!(items_copied(Value::empty(), 5000, append) < 20_000);
    assert!(items_copied(Value::empty(), 5000, prepend) < 20_000);
    assert!(items_copied(Value::empty(), 5000, alternate) < 30_000);
    assert!(items_copied(queue, 5000, rotate) < 20_000);
}

#[test]
fn a_list_in_front_of_itself_is_freed() {
    let list: List = (0..20).map(Value::integer).collect();
    let list = list.prepend(Value::Null).unwrap();
    let storage = Arc::downgrade(list.storage.as_ref().unwrap());
    assert_eq!(list.clone().prepend(Value::Set(list)).unwrap().len(), 22);
    assert!(storage.upgrade().is_none());
}

#[test]
fn the_type_of_a_list_follows_its_items() {
    let integers = SequenceType::Of(ItemType::Atomic(AtomicType::Integer), Occurrence::Any);
    let mut list = Value::empty();
    for number in 0..50 {
        list = list.concat(Value::integer(number)).unwrap();
        assert!(integers.matches(&list));
        assert!(!integers.matches(&list.clone().concat(Value::text("x")).unwrap()));
        assert!(!integers.matches(&Value::double(1.0).concat(list.clone()).unwrap()));
    }
    let owned = Value::sequence((0..50).map(Value::integer).collect()).slice(1..50);
    assert!(integers.matches(&owned));
    assert!(!integers.matches(&Value::text("x").concat(owned).unwrap()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// Each step makes a new sequence out of earlier ones, which must not change.
    #[test]
    fn sequences_behave_as_vectors(
        steps in prop::collection::vec((0..8, 0..3_usize, 0..40_usize, 0..60_usize), 1..120),
    ) {
        let mut versions = vec![(Value::empty(), Vec::new())];
        for (number, (action, age, from, to)) in (0..).zip(steps) {
            let chosen = versions.len().saturating_sub(age + 1);
            // Dropping a version lets its successor own the storage alone.
            let (value, mut model) = if to % 2 == 0 && versions.len() > 1 {
                versions.remove(chosen)
            } else {
                versions[chosen].clone()
            };
            let (other, other_model) = &versions[from % versions.len()];
            let value = match action {
                0 | 1 => {
                    model.push(number);
                    value.concat(Value::integer(number)).unwrap()
                }
                2 | 3 => {
                    model.insert(0, number);
                    Value::integer(number).concat(value).unwrap()
                }
                4 if model.len() < 200 => {
                    model.extend(other_model);
                    value.concat(other.clone()).unwrap()
                }
                5 if model.len() < 200 => {
                    model.splice(0..0, other_model.iter().copied());
                    other.clone().concat(value).unwrap()
                }
                _ => {
                    model = model.into_iter().take(to).skip(from % 3).collect();
                    value.slice(from % 3..to)
                }
            };
            versions.push((value, model));
        }
        for (value, model) in &versions {
            prop_assert_eq!(&integers(value), model);
            prop_assert_eq!(value.parts().is_none(), model.len() == 1);
            prop_assert_eq!(value.slice(2..3).as_integer(), model.get(2).copied());
            let last = value.members().next_back().and_then(Value::as_integer);
            prop_assert_eq!(last, model.last().copied());
        }
    }
}
