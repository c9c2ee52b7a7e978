//! A declaration as the unit of checking.

use xtq_diagnostics::Diagnostic;
use xtq_syntax::xtq::ast::{self, View};
use xtq_syntax::xtq::{Parse, SyntaxNode};

use crate::environment::{Environment, signature};
use crate::source_map::SourceMap;
use crate::xtq::doubts::{self, Advice};
use crate::xtq::hir::{Signature, Statement};
use crate::xtq::report::Report;
use crate::xtq::{checks, resolve};

/// A declared function, or the main statement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    /// `None` for the main statement.
    pub name: Option<String>,
    /// Its text, as a tree.
    pub syntax: ItemSyntax,
    /// The byte at which it starts.
    pub offset: u32,
}

/// The tree of an item, without its position. Moving the item in the text leaves it equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ItemSyntax(ast::Detached);

/// What checking an item gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// `None` if the item has errors, those of syntax included. Comments and white space do not
    /// change it.
    pub statement: Option<Statement>,
    /// Turns the statement's spans into bytes.
    pub source_map: SourceMap,
    /// The diagnostics, without those of the parser. Their spans count bytes from the start of the
    /// item.
    pub diagnostics: Vec<Diagnostic>,
    /// For the doubts that a run may raise. Its spans count bytes too.
    pub advice: Vec<Advice>,
}

/// The functions of a program, and then its main statement, which is there however faulty the text.
pub fn items(parse: &Parse) -> Vec<Item> {
    let program = parse.program();
    let item = |name, node: &SyntaxNode| Item {
        name,
        syntax: ItemSyntax(ast::Detached::new(node)),
        offset: node.text_range().start().into(),
    };
    let functions = program.functions().map(|function| {
        item(
            Some(function.name().map(|name| name.text().to_owned()).unwrap_or_default()),
            function.syntax(),
        )
    });
    let main = program.main();
    functions
        .chain([item(None, main.as_ref().map_or(program.syntax(), ast::Statement::syntax))])
        .collect()
}

/// Resolves the names of one item and checks it. A clause with a mistake of syntax is passed over.
pub fn check_item(syntax: &ItemSyntax, environment: &Environment) -> Checked {
    let mut advice = Vec::new();
    let (statement, report) = syntax.with_statement(|body, signature, report| {
        let resolved =
            resolve::statement(body, environment, report, |clause| !ast::has_errors(clause))?;
        checks::run(&resolved, signature.as_ref(), environment, report);
        if ast::has_errors(&syntax.0.root()) || report.has_errors() {
            return None;
        }
        let resolve::Resolved { levels, condition, construct, .. } = resolved;
        let mut statement = Statement {
            levels,
            condition,
            construct: construct?,
            signature,
            doubts: Default::default(),
        };
        (statement.doubts, advice) = doubts::analyze(&statement, report);
        Some(statement)
    });
    let (source_map, diagnostics) = report.finish();
    Checked { statement, source_map, diagnostics, advice }
}

impl ItemSyntax {
    /// Gives `walk` the item's statement, the signature of a function, and a fresh report.
    pub(crate) fn with_statement<T>(
        &self,
        walk: impl FnOnce(&ast::Statement, Option<Signature>, &mut Report) -> Option<T>,
    ) -> (Option<T>, Report) {
        let root = self.0.root();
        let mut report = Report::new(&root);
        let function = ast::Function::cast(root.clone());
        let body =
            function.as_ref().map_or_else(|| ast::Statement::cast(root), ast::Function::body);
        // Every walk recurses, at most a few frames for each token.
        let stack =
            report.source_map().token_count().saturating_mul(8 << 10).clamp(256 << 10, 512 << 20);
        let walk = || walk(&body?, function.as_ref().and_then(signature), &mut report);
        (stacker::maybe_grow(stack, stack, walk), report)
    }
}
