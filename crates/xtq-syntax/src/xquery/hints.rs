//! Advice for common mistakes.

use xtq_diagnostics::Diagnostic;

use super::messages::Cursor;
use super::{SyntaxKind as K, grammar};

const COMPARATORS: &[&str] = &["=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge"];
const GROUP_KEY: &str = "name the key: `group by $key := EXPRESSION`";
const SHELL: &str = "if a shell ate a variable, put the query in single quotes";

pub(super) fn for_expected(error: Diagnostic, what: &str, cursor: Cursor) -> Diagnostic {
    let previous = cursor.text(-1);
    let found = cursor.text(0);
    let help = match what {
        grammar::RETURN if found == "," => {
            "a `,` ends the clause; put a sequence in brackets: `(1, 2)`"
        }
        grammar::RETURN if found == "/" && cursor.text(-3) == "by" => GROUP_KEY,
        grammar::RETURN if found == ";" => "no `;` stands between clauses",
        grammar::RETURN => {
            likely_cause(cursor).unwrap_or("the clauses end with `return` and the result")
        }
        grammar::ELSE if found == "," => {
            "a `,` ends the branch; put a sequence in brackets: `(1, 2)`"
        }
        grammar::ELSE => likely_cause(cursor)
            .unwrap_or("every `if` has an `else`; for no result, write `else ()`"),
        grammar::CONDITION => "write `if (CONDITION) then … else …`",
        grammar::SEMICOLON => {
            likely_cause(cursor).unwrap_or("every declaration ends with `;`, even after a `}`")
        }
        grammar::DECLARATION => {
            "a library module has only declarations; run a query that imports it"
        }
        grammar::VARIABLE if previous == "by" => GROUP_KEY,
        grammar::VARIABLE if cursor.is(0, K::Word) => "a variable starts with `$`",
        grammar::VARIABLE if previous == "," && !matches!(found, "in" | ":=") => {
            "a `,` ends the binding; put a sequence in brackets: `(1, 2)`"
        }
        grammar::VARIABLE | grammar::VARIABLE_NAME => SHELL,
        grammar::FUNCTION_NAME if cursor.is(0, K::Word) => {
            "that name is reserved; give it a prefix, such as `local:`"
        }
        grammar::AXIS if found == "namespace" => {
            "XQuery has no namespace axis; see `in-scope-prefixes`"
        }
        grammar::AXIS => return error.help(format!("the axes are {}", grammar::AXES.join(", "))),
        grammar::ATTRIBUTE_VALUE if found == "{" => "braces go inside the quotes: `name=\"{…}\"`",
        grammar::EXPRESSION => match (previous, found) {
            ("/", "<") => "a `/` that stands alone needs brackets here: `(/)`",
            (_, "<") => "a tag has its name right after the `<`",
            (_, "{") => "braces stand only in constructors; to group expressions, use `( )`",
            (_, "!") => "to negate a condition, write `not(…)`",
            (_, "#") => "a comment is written `(: … :)`",
            (";", "") => "after the declarations comes the expression to evaluate",
            _ => return error,
        },
        _ => match likely_cause(cursor) {
            Some(help) => help,
            None => return error,
        },
    };
    error.help(help)
}

pub(super) fn for_stray(error: Diagnostic, cursor: Cursor) -> Diagnostic {
    let help = match (cursor.text(-1), cursor.text(0)) {
        (_, ";") => "`;` ends only declarations; between expressions, write `,`",
        (_, "return" | "where" | "order") => {
            "a clause follows `for` or `let`; after `return`, put several expressions in `( )`"
        }
        (_, "for" | "let") => "a `,` must part this from the expression before it",
        _ => match likely_cause(cursor) {
            Some(help) => help,
            None => return error,
        },
    };
    error.help(help)
}

/// Why an expression may have ended earlier than its author intended.
fn likely_cause(cursor: Cursor) -> Option<&'static str> {
    let previous = cursor.text(-1);
    let found = cursor.text(0);
    Some(match (previous, found) {
        ("for" | "let" | "some" | "every", "$") | ("if" | "switch" | "typeswitch", "(") => {
            "after an operator, this expression needs brackets around it"
        }
        ("for" | "some" | "every", "in") | ("let", ":=") => SHELL,
        ("for" | "let" | "some" | "every", _) if cursor.is(0, K::Word) => {
            "a variable starts with `$`"
        }
        (_, ">") if cursor.text(-3) == "<" && cursor.text(-2) == "/" => {
            "a `}` is missing before this end tag"
        }
        ("if", _) => "write `if (CONDITION) then … else …`",
        ("not", _) => "`not` is a function: `not(…)`",
        ("declare", _) => {
            "one can declare a `variable`, a `function`, a `namespace`, an `option` or a setting"
        }
        (_, "(") if grammar::RESERVED_FUNCTION_NAMES.contains(&previous) => {
            "no function can have that name"
        }
        ("and" | "or" | "div" | "union" | "is" | "*", _) if cursor.text(-2) == "/" => {
            "a name or `*` after `/` is a step; a `/` that stands alone needs brackets: `(/)`"
        }
        (_, ":" | "::") => "a name has one colon at most, with no space around it",
        _ if COMPARATORS.contains(&found) => "comparisons do not chain; join two with `and`",
        _ if cursor.is(-1, K::Word) && previous.ends_with('-') => {
            "a name can hold `-`; to subtract, put a space before it"
        }
        _ if cursor.is(-1, K::String) && previous[..previous.len() - 1].ends_with('\\') => {
            "a backslash escapes nothing; for a quote inside a string, write it twice"
        }
        _ => return None,
    })
}
