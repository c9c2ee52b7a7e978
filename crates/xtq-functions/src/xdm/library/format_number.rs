//! `fn:format-number`.

use super::{Call, DecimalFormat, Entry, Picture, Statics};
use crate::xdm::Atomic;
use crate::{Error, Name, Number, Value, trim};

fn format_number(call: &mut Call) -> Result<Value, Error> {
    let format = decimal_format(call.item(2).map(Value::joined_text).as_deref(), call.statics)?;
    let number = call.atomic(0).unwrap_or(Atomic::Double(f64::NAN));
    let text = call.text(1);
    if let Some(exact) = number.as_number() {
        return Picture::parse(&text, format, *exact < Number::ZERO)?.show(exact).map(Value::text);
    }
    let double = call.double(0);
    let picture = Picture::parse(&text, format, double.is_sign_negative())?;
    // The shortest digits that read back as the number, in its own precision.
    let digits = match number {
        Atomic::Float(float) => format!("{:e}", float * f32::from(picture.factor())),
        _ => format!("{:e}", double * f64::from(picture.factor())),
    };
    Ok(match Number::parse(&digits) {
        Some(scaled) => Value::text(picture.show_scaled(&scaled)?),
        None if double.is_nan() => Value::text(&*format.not_a_number),
        None => Value::text(picture.around(&format.infinity)),
    })
}

fn decimal_format<'a>(
    name: Option<&str>,
    statics: &'a Statics,
) -> Result<&'a DecimalFormat, Error> {
    let declared = |wanted: Option<(&str, &str)>| {
        let is_wanted =
            |name: &Option<Name>| name.as_ref().map(|it| (it.namespace(), it.local())) == wanted;
        statics.decimal_formats.iter().rfind(|(name, _)| is_wanted(name)).map(|(_, format)| format)
    };
    let Some(name) = name.map(trim) else {
        return Ok(declared(None).unwrap_or(const { &DecimalFormat::STANDARD }));
    };
    let expanded = match (name.strip_prefix("Q{"), name.split_once(':')) {
        (Some(braced), _) => braced.split_once('}'),
        (None, Some(("", _))) => None,
        (None, Some((prefix, local))) => {
            statics.namespace(prefix).map(|namespace| (namespace, local))
        }
        (None, None) => Some(("", name)),
    };
    expanded
        .and_then(|expanded| declared(Some(expanded)))
        .ok_or_else(|| Error::new("FODF1280", format!("no decimal format is named {name:?}")))
}

pub(super) const FUNCTIONS: &[Entry] = &[Entry::new(
    "fn:format-number(xs:numeric?, xs:string, xs:string? = -) as xs:string",
    format_number,
)];
