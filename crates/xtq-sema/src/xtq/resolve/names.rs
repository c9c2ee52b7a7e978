//! The names of variables, functions, elements and attributes.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Builtin, Sort};
use xtq_syntax::xtq::{SyntaxKind, SyntaxToken, ast};

use super::Resolver;
use crate::messages::{abridge, nearest};
use crate::xtq::hir::{BuiltName, Callee, ExprKind, NameTest, Step};

/// The one prefix that XML declares itself.
const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

impl Resolver<'_> {
    pub(super) fn variable(&mut self, token: &SyntaxToken) -> Option<ExprKind> {
        let name = &token.text()[1..];
        if let Some(&id) = self.variable_ids.get(name) {
            Some(ExprKind::Variable(id))
        } else if self.environment.variables.contains(name) {
            Some(ExprKind::External(name.to_owned()))
        } else if self.report.is_full() {
            None
        } else {
            self.fail(self.unbound_variable(name, self.token_span(token)))
        }
    }

    fn unbound_variable(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error("unbound-variable", format!("`${name}` is not bound"))
            .label(span, "the pattern does not bind this");
        let bound = self.variables.iter().map(|variable| variable.name.as_str());
        let known: Vec<&str> =
            bound.chain(self.environment.variables.iter().map(String::as_str)).collect();
        if let Some(near) = nearest(name, known.iter().copied()) {
            let help = format!("did you mean `${near}`?");
            return error
                .help(help)
                .repair(format!("write `${near}`"), [(span, format!("${near}"))]);
        }
        let note = match known.as_slice() {
            [] => "the pattern binds no variable".to_owned(),
            _ => format!("the variables here are {}", abridge(&format!("${}", known.join(", $")))),
        };
        let help = format!(
            "bind it in the pattern, as in `/{name}=>${name}`, or pass it with `--var {name}=TEXT`"
        );
        error.note(note).help(help)
    }

    /// An unknown function is reported and then taken as declared, since the checks need not know
    /// what it does. With no `call`, the name is the string in a `#func`.
    pub(super) fn callee(&mut self, name: &str, span: Span, call: Option<&ast::Call>) -> Callee {
        if !self.environment.functions.contains_key(name) {
            if let Some(builtin) = Builtin::lookup(name) {
                return Callee::Builtin(builtin);
            }
            if !self.report.is_full() {
                self.report.push(self.unknown_function(name, span, call));
            }
        }
        Callee::Declared(name.to_owned())
    }

    fn unknown_function(&self, name: &str, span: Span, call: Option<&ast::Call>) -> Diagnostic {
        let error = Diagnostic::error(
            "unknown-function",
            format!("there is no function `{}`", abridge(name)),
        )
        .label(span, "neither built in nor declared");
        if let Some(help) = instead_of_function(name) {
            return error.help(help);
        }
        let arguments = call.map(|call| Vec::from_iter(call.arguments()));
        let fits =
            |name: &&str| arguments.as_ref().is_none_or(|arguments| self.accepts(name, arguments));
        let declared = self.environment.functions.keys().map(String::as_str);
        let known = declared.chain(Builtin::ALL.iter().map(|builtin| builtin.name()));
        let local = name.strip_prefix("fn:").unwrap_or(name);
        // Other languages have one word for the length of a string and that of a list.
        let counted = matches!(local, "length" | "len").then_some("count");
        match synonym(local)
            .into_iter()
            .chain(counted)
            .find(fits)
            .or_else(|| nearest(local, known.filter(fits)))
        {
            Some(near) => {
                let spelt = if call.is_some() { near.to_owned() } else { format!("\"{near}\"") };
                error
                    .help(format!("did you mean `{near}`?"))
                    .repair(format!("write `{near}`"), [(span, spelt)])
            }
            None => error
                .help("declare it before the query: `declare NAME(*):* as (query #input[$x] construct …)`")
                .help(format!("to build an element, write `{}=>(…)`", abridge(local))),
        }
    }

    /// Whether the function takes so many arguments, and a set wherever one is written.
    fn accepts(&self, function: &str, arguments: &[ast::Expr]) -> bool {
        if let Some(declared) = self.environment.functions.get(function) {
            return declared.as_ref().is_none_or(|it| it.parameters.len() == arguments.len());
        }
        let Some(signature) = Builtin::lookup(function).map(Builtin::signature) else {
            return false;
        };
        let fits = |(sort, argument): (&Sort, &ast::Expr)| match (sort, argument) {
            (Sort::Variable, argument) => matches!(argument, ast::Expr::Variable(_)),
            (sort, ast::Expr::Set(_)) => matches!(sort, Sort::Set | Sort::Any),
            _ => true,
        };
        signature.accepts(arguments.len()) && signature.parameters.iter().zip(arguments).all(fits)
    }

    pub(super) fn step(&self, step: &ast::Step) -> Option<Step> {
        let token = step.test()?;
        let name = if token.kind() == SyntaxKind::Variable { "*" } else { token.text() };
        let test = name_test(name, self.environment);
        let span = Span::new(self.span(step.syntax()).start, self.token_span(&token).end);
        Some(Step { descends: step.is_deep(), is_attribute: step.is_attribute(), test, span })
    }

    pub(super) fn built_name(&mut self, token: &SyntaxToken) -> BuiltName {
        let (prefix, local) = token.text().split_once(':').unwrap_or(("", token.text()));
        let namespace = match (prefix, self.environment.namespaces.get(prefix)) {
            ("", _) => "",
            ("xml", _) => XML_NAMESPACE,
            (_, Some(namespace)) => namespace,
            (_, None) => {
                self.report.push(undeclared_prefix(prefix, local, self.token_span(token)));
                ""
            }
        };
        BuiltName::Fixed { prefix: prefix.into(), local: local.into(), namespace: namespace.into() }
    }
}

pub(crate) fn name_test(name: &str, environment: &crate::Environment) -> NameTest {
    match (name, name.split_once(':')) {
        ("*", _) => NameTest::Any,
        ("~", _) => NameTest::Text,
        (name, None) => NameTest::Plain(name.into()),
        (_, Some(("*", local))) => NameTest::AnyNamespace(local.into()),
        (_, Some((prefix, local))) => match environment.namespaces.get(prefix) {
            Some(namespace) => {
                NameTest::InNamespace { namespace: namespace.clone(), local: local.into() }
            }
            None => NameTest::Prefixed { prefix: prefix.into(), local: local.into() },
        },
    }
}

pub(crate) fn undeclared_prefix(prefix: &str, local: &str, span: Span) -> Diagnostic {
    let help = match prefix {
        "*" => format!("`*:` only matches; to build, write `{local}` or a declared prefix"),
        "xmlns" => {
            format!(
                "write `declare namespace {local} = \"URI\";` first; the result declares what it uses"
            )
        }
        _ => format!(
            "write `declare namespace {prefix} = \"URI\";` before the query, or pass `--ns {prefix}=URI`"
        ),
    };
    Diagnostic::error("undeclared-prefix", format!("the prefix `{prefix}` is not declared"))
        .label(span, "the result would not say which namespace this is in")
        .help(help)
}

/// What other languages call our functions.
pub(crate) fn synonym(name: &str) -> Option<&'static str> {
    Some(match name {
        "length" | "len" => "string-length",
        "size" => "count",
        "lower" | "ascii_downcase" => "lower-case",
        "upper" | "ascii_upcase" => "upper-case",
        "trim" => "normalize-space",
        "join" => "string-join",
        "split" => "tokenize",
        "distinct" | "unique" => "distinct-values",
        "coalesce" | "ifnull" => "default",
        "first" => "head",
        "text" | "data" | "tostring" => "string",
        "tonumber" | "xs:decimal" | "xs:integer" | "xs:double" => "number",
        _ => return None,
    })
}

/// Functions of other languages whose job XTQ does in another way.
fn instead_of_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "if" => "a choice is written `if (C) then A else B`",
        "not" => "`not` binds more loosely than what is before it: write `(not C)`",
        "select" | "filter" => {
            "filter with `where`, after the pattern or in a set: `{$t where $t > 1}`"
        }
        "position" | "last" => {
            "the first member is `head({…})`, the third `head({…}.(3..3))` and the last `head(reverse({…}))`"
        }
        "sort" | "sort_by" => "sort a set with `{…} orderby ($x asc)`",
        "doc" => {
            "a document is read in the pattern: `query doc(\"a.xml\")//x=>$x, doc(\"b.xml\")//y=>$y`"
        }
        _ => return None,
    })
}
