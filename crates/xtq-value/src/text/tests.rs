use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn an_accumulator_reuses_its_buffers() {
    let mut variable = Text::from("a".repeat(1000));
    let mut addresses = std::collections::BTreeSet::new();
    for _ in 0..5000 {
        let next = variable.append("x").unwrap();
        assert_eq!(next.len(), variable.len() + 1);
        addresses.insert(next.as_ptr());
        variable = next;
    }
    assert!(addresses.len() < 16);
    assert_eq!(*variable, "a".repeat(1000) + &"x".repeat(5000));
}

#[test]
fn a_long_substring_is_not_copied() {
    let whole = Text::from("é".repeat(1000));
    let part = whole.substring(100..usize::MAX).substring(100..700);
    assert_eq!(part.as_ptr(), whole[400..].as_ptr());
    assert_eq!(part.char_count(), 600);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// Each step makes a new string out of an earlier one, which must not change.
    #[test]
    fn texts_behave_as_strings(
        start in "[a-z]{0,900}|[abé€😀]{0,600}",
        steps in prop::collection::vec(
            (0..3_usize, 0..200_usize, 0..900_usize, prop::option::of("[xyß]{0,12}")),
            1..30,
        ),
    ) {
        let mut versions = vec![(Text::from(start.as_str()), start)];
        for (age, from, to, suffix) in steps {
            let chosen = versions.len().saturating_sub(age + 1);
            // Dropping a version frees its buffer for reuse.
            let (text, model) = if to % 2 == 0 && versions.len() > 1 {
                versions.remove(chosen)
            } else {
                versions[chosen].clone()
            };
            prop_assert_eq!(text.char_count(), model.chars().count());
            versions.push(match suffix.filter(|_| from % 2 == 0) {
                Some(suffix) => (text.append(&suffix).unwrap(), model + &suffix),
                None => {
                    let part: String = model.chars().take(to).skip(from).collect();
                    prop_assert_eq!(substring(&model, from..to), &part);
                    (text.substring(from..to), part)
                }
            });
        }
        for (text, model) in &versions {
            prop_assert_eq!(text.as_str(), model);
        }
    }
}
