//! What the body of a function works with.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Collation, Host, Statics, resolve_uri};
use crate::xdm::Atomic;
use crate::{Context, Error, Node, Value};

/// The arguments have their parameters' types, with one exception that saves a copy: a node given
/// for `xs:string` or `xs:anyAtomicType` may still be a node. [`Call::text`] and [`Call::atomic`]
/// read it.
pub(super) struct Call<'a> {
    pub(super) arguments: &'a [Value],
    pub(super) statics: &'a Statics,
    pub(super) context: &'a mut Context,
    pub(super) host: &'a mut dyn Host,
}

impl<'a> Call<'a> {
    /// An argument, counted from 0. One that was left out has no members.
    #[inline]
    pub(super) fn get(&self, at: usize) -> &'a Value {
        self.arguments.get(at).unwrap_or(&Value::Null)
    }

    /// Whether the call has this argument, be it empty.
    #[inline]
    pub(super) fn has(&self, at: usize) -> bool {
        at < self.arguments.len()
    }

    /// The item of an argument that has one at most.
    #[inline]
    pub(super) fn item(&self, at: usize) -> Option<&'a Value> {
        self.arguments.get(at).filter(|argument| !matches!(argument, Value::Sequence(_)))
    }

    /// The string value of an argument, which is empty if the argument is.
    #[inline]
    pub(super) fn text(&self, at: usize) -> Cow<'a, str> {
        self.item(at).map_or(Cow::Borrowed(""), Value::joined_text)
    }

    /// The string values of the first arguments.
    #[inline]
    pub(super) fn texts<const N: usize>(&self) -> [Cow<'a, str>; N] {
        std::array::from_fn(|at| self.text(at))
    }

    #[inline]
    pub(super) fn atomic(&self, at: usize) -> Option<Atomic> {
        self.item(at)?.atomize().ok()
    }

    /// A numeric argument, or NaN if it is empty.
    #[inline]
    pub(super) fn double(&self, at: usize) -> f64 {
        self.get(at).as_double().or_else(|| self.atomic(at)?.to_double()).unwrap_or(f64::NAN)
    }

    /// An `xs:integer` argument, or the nearer end of the range. It is 0 if it is empty.
    pub(super) fn integer(&self, at: usize) -> i64 {
        let nearest = || self.atomic(at)?.as_number()?.nearest_integer().ok();
        self.get(at).as_integer().or_else(nearest).unwrap_or(0)
    }

    /// The indexes, counted from 0, that a start position and the optional length after it select,
    /// as in `fn:substring`.
    #[inline]
    pub(super) fn indexes(&self, at: usize) -> Range<usize> {
        let start = round(self.double(at));
        let end = if self.has(at + 1) { start + round(self.double(at + 1)) } else { f64::INFINITY };
        // No position compares with NaN, and the casts saturate.
        if start < end { (start - 1.0) as usize..(end - 1.0) as usize } else { 0..0 }
    }

    #[inline]
    pub(super) fn node(&self, at: usize) -> Option<&'a Node> {
        self.item(at)?.node()
    }

    /// The collation that an argument names, or the default one.
    #[inline]
    pub(super) fn collation(&self, at: usize) -> Result<Collation, Error> {
        let Some(uri) = self.item(at).map(Value::joined_text) else {
            return Ok(self.statics.collation);
        };
        Collation::lookup(&uri)
            .or_else(|| Collation::lookup(&resolve_uri(&uri, &self.base_uri()?).ok()?))
            .ok_or_else(|| Error::new("FOCH0002", format!("the collation {uri:?} is not known")))
    }

    /// The static base URI.
    pub(super) fn base_uri(&self) -> Option<Arc<str>> {
        match (&self.statics.base_uri, self.host.base_uri()) {
            (Some(declared), Some(outer)) => {
                Some(resolve_uri(declared, &outer).map_or_else(|_| declared.clone(), Arc::from))
            }
            (declared, outer) => declared.clone().or(outer),
        }
    }

    /// The same instant throughout a run.
    pub(super) fn now(&mut self) -> SystemTime {
        *self.context.now.get_or_insert_with(SystemTime::now)
    }
}

/// Halves go towards positive infinity.
#[inline]
fn round(number: f64) -> f64 {
    // Most are whole already, and `floor` is a library call on some processors.
    if number as i64 as f64 == number {
        return number;
    }
    number.floor() + f64::from(number - number.floor() >= 0.5)
}
