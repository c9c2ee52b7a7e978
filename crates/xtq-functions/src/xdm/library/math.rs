//! Trigonometric and exponential functions. Their special cases are those of IEEE 754.

use super::{Call, Entry};
use crate::xdm::Atomic;
use crate::{Error, Value};

fn map(call: &Call, function: impl Fn(f64) -> f64) -> Result<Value, Error> {
    Ok(Value::optional(call.item(0).map(|_| Atomic::Double(function(call.double(0))))))
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("math:pi() as xs:double", |_| Ok(Atomic::Double(std::f64::consts::PI).into())),
    Entry::new("math:exp(xs:double?) as xs:double?", |call| map(call, f64::exp)),
    Entry::new("math:exp10(xs:double?) as xs:double?", |call| {
        map(call, |power| 10_f64.powf(power))
    }),
    Entry::new("math:log(xs:double?) as xs:double?", |call| map(call, f64::ln)),
    Entry::new("math:log10(xs:double?) as xs:double?", |call| map(call, f64::log10)),
    Entry::new("math:pow(xs:double?, xs:numeric) as xs:double?", |call| {
        map(call, |base| base.powf(call.double(1)))
    }),
    Entry::new("math:sqrt(xs:double?) as xs:double?", |call| map(call, f64::sqrt)),
    Entry::new("math:sin(xs:double?) as xs:double?", |call| map(call, f64::sin)),
    Entry::new("math:cos(xs:double?) as xs:double?", |call| map(call, f64::cos)),
    Entry::new("math:tan(xs:double?) as xs:double?", |call| map(call, f64::tan)),
    Entry::new("math:asin(xs:double?) as xs:double?", |call| map(call, f64::asin)),
    Entry::new("math:acos(xs:double?) as xs:double?", |call| map(call, f64::acos)),
    Entry::new("math:atan(xs:double?) as xs:double?", |call| map(call, f64::atan)),
    Entry::new("math:atan2(xs:double, xs:double) as xs:double", |call| {
        map(call, |y| y.atan2(call.double(1)))
    }),
];
