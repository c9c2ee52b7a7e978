//! The sets of characters that escapes name.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use unicode_blocks::find_unicode_block;

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";
/// XML 1.0, productions 4 and 4a.
const NAME_START: &str = ":A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\
    \u{200C}\u{200D}\u{2070}-\u{218F}\u{2C00}-\u{2FEF}\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\
    \u{10000}-\u{EFFFF}";
const NAME_REST: &str = "\\-.0-9\u{B7}\u{300}-\u{36F}\u{203F}\u{2040}";

pub(super) fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

/// What `\s`, `\d`, `\w`, `\i` or `\c` stands for.
pub(super) fn escaped(letter: char) -> Option<ClassUnicode> {
    match letter {
        's' => parse(r"[ \t\n\r]"),
        'd' => category("Nd"),
        'w' => parse(r"[^\p{P}\p{Z}\p{C}]"),
        'i' => parse(&format!("[{NAME_START}]")),
        'c' => parse(&format!("[{NAME_START}{NAME_REST}]")),
        _ => None,
    }
}

/// What `\p{name}` stands for.
pub(super) fn property(name: &str) -> Option<ClassUnicode> {
    name.strip_prefix("Is").map_or_else(|| category(name), block)
}

/// A general category of Unicode, by its short name.
fn category(name: &str) -> Option<ClassUnicode> {
    CATEGORIES
        .split(' ')
        .find(|known| *known == name)
        .and_then(|name| parse(&format!(r"\p{{gc={name}}}")))
}

fn block(name: &str) -> Option<ClassUnicode> {
    let name = match name {
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
            return Some(ClassUnicode::empty());
        }
        // XML Schema 1.0 has three names that Unicode has since changed.
        "PrivateUse" => return category("Co"),
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        name => name,
    };
    // Every block starts at a multiple of 16.
    let mut blocks = ('\0'..=char::MAX).step_by(16).filter_map(find_unicode_block);
    let block = blocks.find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(range(char::from_u32(block.start())?, char::from_u32(block.end())?))
}

/// A class in the syntax of the regex crates.
fn parse(class: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => str::from_utf8(&only.0).ok()?.parse().ok().map(|c| range(c, c)),
        _ => None,
    }
}

/// The class in the syntax of the regex crates.
pub(super) fn written(class: &ClassUnicode) -> String {
    let code = |c: char| {
        if c.is_ascii_alphanumeric() { c.into() } else { format!(r"\x{{{:X}}}", u32::from(c)) }
    };
    let span = |range: &ClassUnicodeRange| format!("{}-{}", code(range.start()), code(range.end()));
    match class.ranges() {
        [] => r"[^\x{0}-\x{10FFFF}]".to_owned(),
        [only] if only.start() == only.end() => code(only.start()),
        ranges => format!("[{}]", ranges.iter().map(span).collect::<String>()),
    }
}
