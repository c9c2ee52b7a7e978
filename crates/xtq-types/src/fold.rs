//! Recursion over types that can neither overflow the stack nor visit a shared part twice.

use rustc_hash::FxHashMap;

use crate::Type;

/// Runs one level of a recursion, on a new segment of stack if this one is nearly full.
pub(crate) fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// The recursive call: it returns the result for a part of the current type.
pub(crate) type Recur<'r, R> = &'r mut dyn FnMut(&Type) -> R;
pub(crate) type Memo<R> = FxHashMap<Type, R>;

/// Applies `step` to `root`, and once to each distinct type that it asks about.
pub(crate) fn fold<R: Clone>(root: &Type, step: impl Fn(&Type, Recur<R>) -> R) -> R {
    fold_with(&mut Memo::default(), root, &step)
}

/// As [`fold`], with the results of earlier calls that had the same `step`.
pub(crate) fn fold_with<R: Clone>(
    memo: &mut Memo<R>,
    root: &Type,
    step: &impl Fn(&Type, Recur<R>) -> R,
) -> R {
    if let Some(known) = memo.get(root) {
        return known.clone();
    }
    let result = with_stack(|| step(root, &mut |part| fold_with(memo, part, step)));
    memo.insert(root.clone(), result.clone());
    result
}
