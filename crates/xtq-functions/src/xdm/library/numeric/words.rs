//! Numbers in English words, Roman numerals and letters, all in lower case.

const UNITS: [&str; 20] = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
];
const TENS: [&str; 8] =
    ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const THOUSANDS: [&str; 6] =
    ["thousand", "million", "billion", "trillion", "quadrillion", "quintillion"];

pub(super) fn cardinal(number: u64) -> String {
    let (size, name) = match number {
        0..20 => return UNITS[number as usize].to_owned(),
        20..100 => {
            let tens = TENS[number as usize / 10 - 2];
            return match number % 10 {
                0 => tens.to_owned(),
                units => format!("{tens}-{}", cardinal(units)),
            };
        }
        100..1000 => (100, "hundred"),
        _ => (1000_u64.pow(number.ilog(1000)), THOUSANDS[number.ilog(1000) as usize - 1]),
    };
    let start = format!("{} {name}", cardinal(number / size));
    match number % size {
        0 => start,
        rest @ ..100 => format!("{start} and {}", cardinal(rest)),
        rest => format!("{start} {}", cardinal(rest)),
    }
}

pub(super) fn ordinal(number: u64) -> String {
    const ENDINGS: [(&str, &str); 8] = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("five", "fifth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("twelve", "twelfth"),
        ("ty", "tieth"),
    ];
    let words = cardinal(number);
    let irregular =
        ENDINGS.iter().find_map(|(old, new)| Some(format!("{}{new}", words.strip_suffix(old)?)));
    irregular.unwrap_or_else(|| words + "th")
}

/// What follows the digits of an ordinal number.
pub(super) fn ordinal_suffix(digits: &str) -> &'static str {
    match digits.as_bytes() {
        [.., b'1', _] => "th",
        [.., b'1'] => "st",
        [.., b'2'] => "nd",
        [.., b'3'] => "rd",
        _ => "th",
    }
}

pub(super) fn roman(mut number: u64) -> String {
    const SIGNS: [(u64, &str); 13] = [
        (1000, "m"),
        (900, "cm"),
        (500, "d"),
        (400, "cd"),
        (100, "c"),
        (90, "xc"),
        (50, "l"),
        (40, "xl"),
        (10, "x"),
        (9, "ix"),
        (5, "v"),
        (4, "iv"),
        (1, "i"),
    ];
    let mut text = String::new();
    for (size, sign) in SIGNS {
        text += &sign.repeat((number / size) as usize);
        number %= size;
    }
    text
}

/// a to z, then aa, ab and so on.
pub(super) fn letters(number: u64) -> String {
    match number.checked_sub(1) {
        Some(before) => {
            format!("{}{}", letters(before / 26), char::from(b'a' + (before % 26) as u8))
        }
        None => String::new(),
    }
}
