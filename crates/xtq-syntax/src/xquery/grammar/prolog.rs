//! Modules and their prologs.

use chumsky::prelude::end;

use super::*;

#[rustfmt::skip]
const FORMAT_PROPERTIES: &[&str] = &[
    "decimal-separator", "grouping-separator", "infinity", "minus-sign", "NaN", "percent", "per-mille", "zero-digit",
    "digit", "pattern-separator", "exponent-separator",
];

/// The rule for a whole text. It never fails, and consumes every token.
pub(in crate::xquery) fn program<'t>() -> Rule<'t> {
    let parts = Parts::new();
    let early = either([setter(), namespace(), import()]);
    let late =
        either([definition(&parts), mistake(Problem::Expected(LATE_DECLARATION), early.clone())]);
    let prolog = all([many(terminated(early)), many(terminated(late))]);
    let module = all([opening(&["module"], &["namespace"]), word("namespace"), prefix(), uri()]);
    let finish =
        |what| either([end().boxed(), mistake(Problem::Expected(what), many(token_if(|_| true)))]);
    all([
        optional(terminated(version())),
        either([
            all([terminated(node(K::ModuleDecl, module)), prolog.clone(), finish(DECLARATION)]),
            all([prolog, node(K::QueryBody, parts.any), finish(END)]),
        ]),
    ])
}

fn terminated(declaration: Rule<'_>) -> Rule<'_> {
    all([
        declaration,
        either([
            symbol(";"),
            all([missing(SEMICOLON), optional(stray(&[])), optional(symbol(";"))]),
        ]),
    ])
}

fn version<'t>() -> Rule<'t> {
    let part = |keyword| optional(all([word(keyword), expect("a string", string())]));
    node(
        K::VersionDecl,
        all([opening(&["xquery"], &["version", "encoding"]), part("version"), part("encoding")]),
    )
}

/// `declare`, a `keyword` and the `rest`.
fn declare<'t>(kind: K, keyword: &'static str, rest: Rule<'t>) -> Rule<'t> {
    node(kind, all([word("declare"), word(keyword), rest]))
}

/// `declare default`, one of the `keywords` and the `rest`.
fn declare_default<'t>(kind: K, keywords: &'static [&'static str], rest: Rule<'t>) -> Rule<'t> {
    declare(kind, "default", all([one_of(keywords), rest]))
}

fn prefix<'t>() -> Rule<'t> {
    all([expect("a prefix", local_name()), expect("`=`", symbol("="))])
}

fn setter<'t>() -> Rule<'t> {
    let space = expect("`preserve` or `strip`", one_of(&["preserve", "strip"]));
    let empty = all([
        expect("`empty`", word("empty")),
        expect("`greatest` or `least`", one_of(&["greatest", "least"])),
    ]);
    let copying = all([
        expect("`preserve` or `no-preserve`", one_of(&["preserve", "no-preserve"])),
        expect("`,`", symbol(",")),
        expect("`inherit` or `no-inherit`", one_of(&["inherit", "no-inherit"])),
    ]);
    let property =
        all([one_of(FORMAT_PROPERTIES), expect("`=`", symbol("=")), expect("a string", string())]);
    let properties = many(node(K::Property, property));
    either([
        declare(K::BoundarySpaceDecl, "boundary-space", space.clone()),
        declare(K::BaseUriDecl, "base-uri", uri()),
        declare(K::ConstructionDecl, "construction", space),
        declare(
            K::OrderingDecl,
            "ordering",
            expect("`ordered` or `unordered`", one_of(&["ordered", "unordered"])),
        ),
        declare(K::CopyNamespacesDecl, "copy-namespaces", copying),
        declare(
            K::DecimalFormatDecl,
            "decimal-format",
            all([expect("a name", name()), properties.clone()]),
        ),
        declare_default(K::DecimalFormatDecl, &["decimal-format"], properties),
        declare_default(K::CollationDecl, &["collation"], uri()),
        declare_default(K::EmptyOrderDecl, &["order"], empty),
    ])
}

fn namespace<'t>() -> Rule<'t> {
    let default = all([expect("`namespace`", word("namespace")), uri()]);
    let unknown = missing("`element`, `function`, `collation`, `order` or `decimal-format`");
    either([
        declare(K::NamespaceDecl, "namespace", all([prefix(), uri()])),
        declare_default(K::DefaultNamespaceDecl, &["element", "function"], default),
        all([word("declare"), word("default"), unknown]),
    ])
}

fn import<'t>() -> Rule<'t> {
    let prefixed = all([word("namespace"), prefix()]);
    let default = all([
        word("default"),
        expect("`element namespace`", all([word("element"), word("namespace")])),
    ]);
    let import = |kind, keyword, binding| {
        let locations = optional(all([word("at"), separated(uri())]));
        node(kind, all([word("import"), word(keyword), optional(binding), uri(), locations]))
    };
    either([
        import(K::SchemaImport, "schema", either([prefixed.clone(), default])),
        import(K::ModuleImport, "module", prefixed),
    ])
}

/// The declarations that come last in a prolog.
fn definition<'t>(parts: &Parts<'t>) -> Rule<'t> {
    let assigned = all([assignment(), parts.single.clone()]);
    let value = expect(
        "`:=` or `external`",
        either([assigned.clone(), all([word("external"), optional(assigned)])]),
    );
    let context_item = all([
        expect("`item`", word("item")),
        optional(all([word("as"), parts.types.item.clone()])),
        value.clone(),
    ]);
    let variable = all([word("variable"), expect(VARIABLE, parts.binding.clone()), value]);
    let function = all([
        word("function"),
        expect(FUNCTION_NAME, all([not_ahead(one_of(RESERVED_FUNCTION_NAMES)), name()])),
        parts.signature(),
        either([word("external"), parts.body()]),
    ]);
    let annotated = all([word("declare"), many(annotation())]);
    either([
        node(K::FunctionDecl, all([annotated.clone(), function])),
        node(K::VariableDecl, all([annotated.clone(), variable])),
        declare(K::ContextItemDecl, "context", context_item),
        declare(
            K::OptionDecl,
            "option",
            all([expect("a name", name()), expect("a string", string())]),
        ),
        all([ahead(opening(&["declare"], &["%"])), annotated, missing("`variable` or `function`")]),
    ])
}
