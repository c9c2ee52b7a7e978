//! The checks, against the real memory of the test's process.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xtq_limits::{Exceeded, Limits, Source};

const LIMIT: usize = 16 << 20;
const REFUSAL: Exceeded = Exceeded::Memory { limit: LIMIT, source: Source::MaxMemory };

#[test]
fn small_allocations_are_noticed_by_ticks() {
    let _guard = Limits::new(Some(LIMIT), None).enter();
    let mut kept = Vec::new();
    let outcome = (0..1 << 20).try_for_each(|_| {
        kept.push(black_box(Box::new([1_u8; 512])));
        xtq_limits::tick(1)
    });
    assert_eq!(outcome, Err(REFUSAL));
}

#[test]
fn an_impossible_size_is_refused_without_any_limit_given() {
    let outcome = xtq_limits::grow(&mut vec![0_u64], usize::MAX);
    assert!(matches!(outcome, Err(Exceeded::Memory { .. })));
}

#[test]
fn limits_nest_and_their_threads_share_a_refusal() {
    let _outer = Limits::new(Some(LIMIT), None).enter();
    let inner = Limits::new(None, Some(Arc::new(AtomicBool::new(true)))).enter();
    assert_eq!(xtq_limits::poll(), Err(Exceeded::Cancelled));
    drop(inner);
    assert_eq!(xtq_limits::check(), Ok(()));

    let limits = Limits::current();
    let thread = std::thread::spawn(move || {
        let _guard = limits.enter();
        xtq_limits::reserve(2 * LIMIT)
    });
    assert_eq!(thread.join().unwrap(), Err(REFUSAL));
    assert_eq!(xtq_limits::check(), Err(REFUSAL));
}
