//! Advice for a mistake, mostly for habits from XPath, XQuery, jq and SQL.

use xtq_diagnostics::Diagnostic;

use super::lexer::Token;
use super::messages::Cursor;
use super::{SyntaxKind as K, grammar};

const OUTLINE: &str = "a query reads `query PATTERN where CONDITION construct RESULT`, and `where` may be left out:\n\
                       query //book(/title=>$t, /price=>$p) where $p < 30 construct {title=>$t}";
pub(super) const QUOTES: &str =
    r#"a backslash escapes nothing; write a quote twice: `"say ""hi"""`"#;
const PREDICATE: &str = "XTQ has no `[…]` filter as XPath has. Test for a value in the pattern, `/book(@year=>\"2012\")`,\n\
                         or bind it and compare: `/book(/price=>$p) where $p < 30`";

/// Advises, and offers, to write `replacement` for the token at `cursor`.
fn replace(error: Diagnostic, cursor: Cursor, advice: &str, replacement: String) -> Diagnostic {
    error
        .help(format!("{advice}: `{replacement}`"))
        .repair(format!("write `{replacement}`"), [(cursor.span(), replacement)])
}

/// The variable that is spelt most like a name, which may hold characters that a variable cannot.
fn variable_for(name: &str) -> String {
    format!("${}", name.replace(['-', '.', ':', '*'], "_"))
}

/// Whether the query has this variable anywhere.
fn occurs(variable: &str, cursor: Cursor) -> bool {
    cursor.tokens.iter().any(|token| token.text == variable)
}

pub(super) fn for_foreign(error: Diagnostic, ours: &str, cursor: Cursor) -> Diagnostic {
    // `/title->$t` is read as the name `title-` and `>`.
    let is_thin_arrow = cursor.text(0) == ">" && cursor.text(-1).ends_with('-');
    if ours == "=>" && cursor.text(0) == ">" && !is_thin_arrow {
        // `/price=>30` would compile, and test for equality.
        return error.help(
            "to compare, bind the value and test it after the pattern: `/price=>$p where $p > 30`",
        );
    }
    let mut span = cursor.span();
    span.start -= u32::from(is_thin_arrow);
    let spaced =
        if matches!(cursor.text(0), "!" | "&&" | "/") { cursor.spaced(ours) } else { ours.into() };
    let error = error.repair(format!("write `{ours}`"), [(span, spaced)]);
    match ours {
        "=>" => error.note(
            "`=>` joins a name to its content: `/title=>$t` in a pattern, `title=>$t` in a result",
        ),
        "||" => error
            .note("in a pattern, `A || B` matches either; `|` chooses between them in the result"),
        "div" => error.note("`/` is a step of a path"),
        "construct" | "query" => error.help(OUTLINE),
        _ => error,
    }
}

pub(super) fn for_expected(error: Diagnostic, what: &str, cursor: Cursor) -> Diagnostic {
    let found = cursor.text(0);
    let is_name = cursor.is(0, K::Name);
    let help = match what {
        grammar::QUERY | grammar::CONSTRUCT => OUTLINE,
        grammar::PATTERN => return for_pattern(error, cursor),
        grammar::EXPRESSION => return for_expression(error, cursor),
        grammar::TARGET if is_name => {
            let error = replace(error, cursor, "a variable starts with `$`", variable_for(found));
            if occurs(&variable_for(found), cursor) {
                return error;
            }
            return replace(
                error,
                cursor,
                "text to test for goes in quotes",
                format!("\"{found}\""),
            );
        }
        grammar::TARGET => {
            "write `=>$x` to bind the content, or `=>\"text\"` to test it.\n\
                            If a shell ate the variable, put the query in single quotes"
        }
        grammar::VALUE_PATTERN
            if is_name
                && matches!(cursor.text(1), "]" | "," | ")" | "::")
                && !after_step(cursor) =>
        {
            return replace(error, cursor, "a variable starts with `$`", variable_for(found));
        }
        grammar::VALUE_PATTERN
            if cursor.text(-1) == "[" && (is_name || matches!(found, "@" | ".")) =>
        {
            PREDICATE
        }
        grammar::VALUE_PATTERN => {
            "such as `$x`, `*`, a constant, `($x, $y)`, `{$x}` or `$head::$tail`"
        }
        grammar::STEP_NAME if found == ".." => {
            "there is no step upwards: start at the parent and match both, `//book(@year=>$y, /title=>$t)`"
        }
        grammar::STEP_NAME if cursor.is(0, K::Number) => "to divide, write `div`",
        grammar::STEP_NAME => {
            "a step takes a name, `*` for any, `~` for text, or a variable for the name"
        }
        grammar::TYPE if cursor.is(0, K::Variable) => {
            "a declaration lists only types; its pattern names the arguments:\n\
             declare twice(num):num as (query #input[$x] construct $x * 2)"
        }
        grammar::TYPE => {
            "the types are `cdata` (text), `num`, `bool`, `doc`, `loc`, `*` (any), `{T}` and `(T, U)`"
        }
        grammar::RESULT_TYPE => {
            "as in `declare twice(num):num as (query #input[$x] construct $x * 2)`"
        }
        grammar::END if found == "where" => {
            "`where` goes before `construct`, or inside a set: `{$t where $t > 1}`"
        }
        grammar::END if found == "declare" => "declarations go before the main query",
        grammar::END => {
            "a program has one main query, with at most one `where` and one `construct`"
        }
        grammar::ARROW => {
            "in a result, `@name=>E` builds an attribute; to read one, write `$x@name`"
        }
        grammar::DOT => "as in `foreach $a. $a != \"Li\"`",
        grammar::POSITION => "a slice is `.(2..5)` or `.(2..)`, in whole numbers from 1",
        grammar::ELSE => "to build nothing otherwise, write `else ~`",
        grammar::FILE_NAME => {
            "as in `doc(\"bib.xml\")`; with no `doc`, a pattern runs on the command line's inputs"
        }
        _ => return error,
    };
    error.help(help)
}

/// Whether the `[` before `cursor` follows a step's name.
fn after_step(cursor: Cursor) -> bool {
    cursor.text(-1) == "[" && matches!(cursor.text(-3), "/" | "//")
}

fn for_pattern(error: Diagnostic, cursor: Cursor) -> Diagnostic {
    match (cursor.text(-2), cursor.text(-1), cursor.text(0)) {
        ("text", "(", ")") => error.help(
            "XTQ has no `text()`: `/title=>$t` binds the content, and `/title/~=>$t` each text node in it",
        ),
        ("node", "(", ")") => error.help("XTQ has no `node()`: `/*` matches any element, and `/~` any text"),
        (_, _, ".") => {
            error.help("steps are written with `/`, as in `/store/book`, and `//book` looks at any depth")
        }
        (_, _, name) if cursor.is(0, K::Name) || name == "*" => replace(
            error,
            cursor,
            "a step starts with `/` (a child), `//` (at any depth) or `@`",
            format!("/{name}"),
        ),
        (_, _, variable) if cursor.is(0, K::Variable) => error.help(format!(
            "a variable is bound by a step, and the steps below follow it: `/a=>{variable}/b`"
        )),
        _ => error.help("such as `/title=>$t`, `//book(…)` or `@id=>$i`"),
    }
}

fn for_expression(error: Diagnostic, cursor: Cursor) -> Diagnostic {
    let found = cursor.text(0);
    let is_hyphenated = cursor.text(-1) == "-"
        && cursor.token(-2).is_some_and(|before| {
            before.kind == K::Variable && before.span.end + 1 == cursor.span().start
        });
    match found {
        _ if is_hyphenated => {
            error.help(format!("a variable's name holds no `-`: write `{}_{found}`", cursor.text(-2)))
        }
        "true" | "false" => replace(error, cursor, "truth values are calls", format!("{found}()")),
        "null" | "NULL" => error.help("test for a missing value with `empty($x)` or `exists($x)`"),
        "for" | "let" => error.help("XTQ has no loops: `{title=>$t}` builds one member for each `$t`"),
        "some" | "every" => error.help("write `forsome $a. CONDITION` or `foreach $a. CONDITION`"),
        "/" | "//" | "." => error.help("after the pattern, a path starts at a variable: `$b/title`"),
        "*" => error
            .help("there is no `*` for everything: bind the element, `//book=>$b`, and build `{book=>$b}`"),
        "<" => error.help("elements are built with `=>`: `book=>(@year=>$y, title=>$t)`"),
        "[" => error.help("a list is written as a set: `{$t}`"),
        "}" if cursor.text(-1) == "{" => error.help("the empty set is `nil`"),
        _ if cursor.is(0, K::Name) => for_bare_name(error, cursor),
        _ => error,
    }
}

/// A name where an expression should be.
fn for_bare_name(mut error: Diagnostic, cursor: Cursor) -> Diagnostic {
    let name = cursor.text(0);
    let variable = variable_for(name);
    if occurs(&variable, cursor) {
        error = replace(error, cursor, "a variable starts with `$`", variable);
    } else {
        error = error.help(format!(
            "to read it from the document, bind it in the pattern: `/{name}=>{variable}`"
        ));
    }
    if matches!(cursor.text(1), "/" | "//" | "@") {
        return error;
    }
    error.help(format!(
        "text goes in quotes, `\"{name}\"`, and an element needs content, `{name}=>…`"
    ))
}

/// For XPath's `[2]`, where `cursor` is at the number. A slice alone would be a set, which a
/// table's cell refuses.
fn by_position(cursor: Cursor, set: &str) -> Option<String> {
    let position: usize =
        cursor.text(0).parse().ok().filter(|&it| it > 0 && cursor.text(1) == "]")?;
    Some(if position == 1 {
        format!("head({set})")
    } else {
        format!("head({set}.({position}..{position}))")
    })
}

/// The text of a path such as `$b/author` that ends just before `cursor`.
fn path_before(cursor: Cursor) -> Option<String> {
    let before = &cursor.tokens[..cursor.at];
    let is_in_step =
        |token: &Token| token.kind == K::Name || matches!(token.text, "/" | "//" | "@" | "*" | "~");
    let start = before.iter().rposition(|token| !is_in_step(token))?;
    let is_path = before[start].kind == K::Variable && start + 1 < before.len();
    is_path.then(|| before[start..].iter().map(|token| token.text).collect())
}

pub(super) fn for_stray(error: Diagnostic, cursor: Cursor) -> Diagnostic {
    let starts_item = cursor.token(0).is_some_and(|token| {
        matches!(token.kind, K::Name | K::Variable | K::String | K::Number)
            || matches!(token.symbol, "{" | "doc")
    });
    let help = match cursor.text(0).to_ascii_lowercase().as_str() {
        _ if cursor.is(-1, K::String) && cursor.text(-1).ends_with("\\\"") => QUOTES,
        "=>" if cursor.text(-1) == "]" => {
            let set =
                format!("{{{}}}", if cursor.is(1, K::Variable) { cursor.text(1) } else { "…" });
            let number = Cursor { at: cursor.at.saturating_sub(2), ..cursor };
            return match by_position(number, &set).filter(|_| number.text(-1) == "[") {
                Some(pick) => error.help(format!(
                    "`[…]` picks no position: bind them all, and write `{pick}` in the result"
                )),
                None => error.help(PREDICATE),
            };
        }
        "=>" if cursor.text(-1) == ")" => {
            "the variable goes before the parenthesis: `/book=>$b(/title=>$t)`"
        }
        "order" | "sort" | "sort_by" | "orderby" => {
            "sort a set by writing after it: `{…} orderby ($x desc)`"
        }
        "group" | "group_by" => {
            "group by marking the key with `%`: `{year=>(@is=>$y%, {title=>$t})}`"
        }
        "limit" => "take the first members of a set with `{…}.(1..10)`",
        "like" => "test text with `contains`, `starts-with`, `ends-with` or `matches`",
        "is" => "test for a missing value with `empty($x)` or `exists($x)`",
        "in" => "`=` compares with each value of a list: `$x = (1, 2)`",
        "return" | "select" => "the result comes after `construct`",
        "where" => "`where` goes after the whole pattern, or last in a set: `{$t where $t > 1}`",
        "[" if let Some(path) = path_before(cursor)
            && let Some(pick) =
                by_position(Cursor { at: cursor.at + 1, ..cursor }, &format!("({path})")) =>
        {
            let pick = if cursor.text(1) == "1" { format!("head({path})") } else { pick };
            return error.help(format!("`[…]` picks no position: write `{pick}`"));
        }
        "[" => PREDICATE,
        "." => "steps are written with `/`, as in `$b/title`; a slice is `.(1..3)`",
        "::" => "XTQ has no named axes: `/` is a child, `//` a descendant and `@` an attribute",
        ":" => "a name is joined to its content by `=>`: `title=>$t`",
        "-" if cursor.is(-1, K::Variable) => "a variable's name holds no `-`: use `_`",
        "," => "conditions are joined by `and` or `or`",
        ";" => "only a namespace declaration ends in `;`",
        ")" | "]" | "}" => "remove it, or add the bracket that it should close",
        "=" | "!=" | "<" | "<=" | ">" | ">=" => {
            "a comparison has two sides and goes after `where`: `where 1 < $x and $x < 9`"
        }
        _ if starts_item => "a `,` or an operator may be missing before it",
        _ => return error,
    };
    error.help(help)
}
