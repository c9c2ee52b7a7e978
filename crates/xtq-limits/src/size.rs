//! Numbers of bytes, as people write and read them.

use std::fmt;

/// Reads a size such as `512M`, `1.5GiB` or `1000000`. The units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let unit_start = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (amount, unit) = text.split_at(unit_start);
    let power = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    match (amount.parse::<f64>(), power) {
        (Ok(amount), Some(power)) => match (amount * 1024_f64.powi(power)) as usize {
            0 => Err("the size must be more than zero".to_owned()),
            bytes => Ok(bytes),
        },
        _ => Err("expected a size, such as 512M, 2G or a number of bytes".to_owned()),
    }
}

/// A number of bytes, shown in the largest unit that it fills.
pub(crate) struct Size(pub(crate) usize);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 7] = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let power = self.0.max(1).ilog(1024);
        let amount = self.0 as f64 / 1024_f64.powi(power as i32);
        write!(f, "{} {}", (amount * 10.0).round() / 10.0, UNITS[power as usize])
    }
}
