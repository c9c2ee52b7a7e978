//! The replacement strings of `replace`.

use crate::Error;

pub(super) enum Piece {
    Character(char),
    Group(usize),
}

/// `groups` counts the whole match too.
pub(super) fn pieces(replacement: &str, groups: usize) -> Result<Vec<Piece>, Error> {
    let refusal = || {
        Error::new("FORX0004", format!("the replacement `{replacement}` has a stray `$` or `\\`"))
            .with_help(
                "$1 is the first group; write \\$ for a dollar sign and \\\\ for a backslash",
            )
    };
    let digit = |c: char| c.to_digit(10).map(|digit| digit as usize);
    let mut pieces = Vec::new();
    let mut chars = replacement.chars().peekable();
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '\\' => {
                Piece::Character(chars.next_if(|c| matches!(c, '\\' | '$')).ok_or_else(refusal)?)
            }
            '$' => {
                let mut number = chars.next().and_then(digit).ok_or_else(refusal)?;
                // A further digit belongs to the number only if there is such a group.
                while let Some(next) =
                    chars.peek().and_then(|&c| digit(c)).filter(|d| number * 10 + d < groups)
                {
                    number = number * 10 + next;
                    chars.next();
                }
                Piece::Group(number)
            }
            other => Piece::Character(other),
        });
    }
    Ok(pieces)
}
