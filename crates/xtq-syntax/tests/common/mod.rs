//! What the tests of every language share.

/// `check` and `messages`, and the property that holds of any text. It expects `parse`, `Parse` and
/// `ast` in scope.
///
/// The random texts are one of the `starts`, and then some of the `pieces`, which spaces part.
macro_rules! checks {
    (starts: $starts:expr, pieces: $pieces:expr) => {
        /// Parses `text`, which must print back unchanged.
        fn check(text: &str) -> Parse {
            let parsed = parse(text);
            assert_eq!(parsed.program().syntax().to_string(), text);
            parsed
        }

        fn messages(parsed: &Parse) -> Vec<&str> {
            parsed.diagnostics().iter().map(|diagnostic| diagnostic.message()).collect()
        }

        #[test]
        fn any_text_prints_back() {
            common::for_random_texts($starts, $pieces, |text| {
                let parsed = check(text);
                assert_eq!(
                    ast::has_errors(parsed.program().syntax()),
                    !parsed.diagnostics().is_empty()
                );
                for label in parsed.diagnostics().iter().flat_map(|diagnostic| diagnostic.labels())
                {
                    assert!(text.get(label.span.range()).is_some());
                }
            });
        }
    };
}

pub(crate) use checks;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn for_random_texts(starts: &'static [&str], pieces: &'static str, test: impl Fn(&str)) {
    let piece = (prop::sample::select(pieces.split(' ').collect::<Vec<_>>()), "[ \r\n]?");
    let joined = (prop::sample::select(starts), prop::collection::vec(piece, 0..30)).prop_map(
        |(start, pieces)| {
            pieces.iter().fold(start.to_owned(), |text, (piece, space)| text + piece + space)
        },
    );
    let config = ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    proptest!(config, |(text in prop_oneof![1 => any::<String>(), 4 => joined])| test(&text));
}
