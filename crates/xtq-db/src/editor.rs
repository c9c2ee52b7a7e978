//! What an editor asks of a text, besides its diagnostics.

use std::path::Path;
use std::sync::Arc;

use salsa::{Database as Db, Setter};
use xtq_algebra::{Expr, Function, Op};
use xtq_diagnostics::Span;
use xtq_sema::outline::{self as sema, Outline};
use xtq_types::{Form, Schema, Type};

use crate::{Database, File, Language, Source, alg, rules, xquery, xtq};

#[salsa::tracked]
fn outline(db: &dyn Db, source: Source) -> Arc<Outline> {
    Arc::new(match source.language(db) {
        Language::Xtq => sema::of_xtq(xtq::parse(db, source), &xtq::gather(db, source).0),
        Language::Algebra => sema::of_algebra(alg::parse(db, source)),
        Language::XQuery => sema::of_xquery(xquery::parse(db, source), source.externals(db)),
        Language::Rules => sema::of_rules(rules::parse(db, source), rules::environment(db, source)),
    })
}

#[doc(hidden)]
impl Language {
    /// The language that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Language> {
        Some(match path.extension()?.to_ascii_lowercase().to_str()? {
            "xtq" => Language::Xtq,
            "xq" | "xqy" | "xquery" | "xqm" => Language::XQuery,
            "alg" => Language::Algebra,
            "xrl" => Language::Rules,
            _ => return None,
        })
    }
}

#[doc(hidden)]
impl Database {
    /// Changes the settings that can change while a text is open.
    pub fn reconfigure(&mut self, File(source): File, language: Language, schema: Option<&Schema>) {
        if source.language(self) != language {
            source.set_language(self).to(language);
        }
        if source.schema(self).as_ref() != schema {
            source.set_schema(self).to(schema.cloned());
        }
    }

    /// Its names and paths, however faulty it is.
    pub fn outline(&self, file: File) -> Arc<Outline> {
        outline(self, file.0).clone()
    }

    /// The type that is inferred for the use of a variable at these bytes of a text in the
    /// algebra's syntax.
    pub fn type_of_variable(&self, file: File, bytes: Span) -> Option<Type> {
        let unit = alg::units(self, file.0).into_iter().rfind(|unit| unit.offset <= bytes.start)?;
        let tokens =
            unit.source_map.tokens(Span::new(bytes.start - unit.offset, bytes.end - unit.offset));
        let function = unit.lowered?;
        let declared = alg::declared(self, file.0);
        let prune = Function { body: prune(&function.body, tokens)?, ..(**function).clone() };
        let boxes = declared.definitions.units(&xtq_algebra::infer(&prune, declared).result);
        let contents = boxes.iter().filter_map(|boxed| match boxed.form() {
            Form::Element(_, content) => Some(content.clone()),
            _ => None,
        });
        Some(Type::choice(contents))
    }
}

/// Prunes `expr` to the binders around the variable at `tokens`, and wraps that variable in an
/// element. The type of the result then shows the variable's.
fn prune(expr: &Expr, tokens: Span) -> Option<Expr> {
    if matches!(expr.op, Op::Variable(_) | Op::Global(_)) && expr.span.cover(tokens) == expr.span {
        return Some(Expr::new(Op::Element(None), [Expr::nothing(), expr.clone()]));
    }
    let mut parts: Vec<Option<Expr>> = expr.args.iter().map(|part| prune(part, tokens)).collect();
    let (role, first) = expr.op.roles().zip(&mut parts).find(|(_, part)| part.is_some())?;
    if role.binds.is_none() {
        return first.take();
    }
    let parts = parts.into_iter().map(|part| part.unwrap_or_else(Expr::nothing));
    let mut binder = Expr::new(expr.op.clone(), Vec::from_iter(parts));
    *binder.input_mut() = expr.input().clone();
    Some(binder)
}
