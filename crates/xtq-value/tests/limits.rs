//! Values stop growing, and long operations end, when the run's limits say so.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xtq_limits::Limits;
use xtq_value::xdm::{Collation, OrderSpec, Statics, compare_generally, deep_equal, sort_order};
use xtq_value::{Comparison, Error, Value};

fn double_forty_times(start: Value, double: impl Fn(Value) -> Result<Value, Error>) -> Error {
    let _guard = Limits::new(Some(32 << 20), None).enter();
    let outcome = (0..40).try_fold(start, |value, _| double(value));
    outcome.and_then(|value| value.string_value()).map(drop).unwrap_err()
}

#[test]
fn doubling_ends_at_the_memory_limit() {
    let text = || Value::text("x".repeat(1000));
    let errors = [
        double_forty_times(Value::integer(1), |items| items.clone().concat(items)),
        double_forty_times(text(), |value| {
            let text = value.string_value()?;
            Ok(Value::Text(text.append(&text)?))
        }),
        double_forty_times(text(), |part| Ok(Value::Tuple(vec![part; 2].into()))),
    ];
    for error in errors {
        assert_eq!(error.code(), "memory-limit");
        assert!(error.is_fatal());
    }
}

#[test]
fn long_operations_notice_a_cancel() {
    let items = Value::sequence((0..5000).map(Value::integer).collect());
    let others = Value::sequence((5000..10_000).map(Value::integer).collect());
    let keys = items.members().map(|item| item.atomize().ok()).collect();
    let _guard = Limits::new(None, Some(Arc::new(AtomicBool::new(true)))).enter();
    let errors = [
        compare_generally(Comparison::Equal, &items, &others, &Statics::default()).unwrap_err(),
        deep_equal(&items, &items, Collation::Codepoint).unwrap_err(),
        sort_order(keys, &[OrderSpec::default()]).unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.code()), ["cancelled"; 3]);
}
