//! Resolving for an editor: the resolver runs as usual, and tells a [`Recorder`] what it finds.
//!
//! The text may then have syntax errors, and no diagnostics are wanted.

use xtq_syntax::xquery::SyntaxNode;
use xtq_syntax::xquery::ast::{self, View};
use xtq_value::with_stack;

use super::Resolver;
use crate::source_map::SourceMap;
use crate::xquery::environment::Environment;
use crate::xquery::outline::Recorder;

/// Resolves all of a module, for the sake of what `recorder` writes down.
pub(in crate::xquery) fn record_module(
    program: &ast::Program,
    environment: &Environment,
    recorder: &mut Recorder,
) {
    let mut resolver = Resolver::new(environment, None, SourceMap::default());
    resolver.recorder = Some(recorder);
    for item in program.syntax().children() {
        resolver.scoped(&item, |this| this.declaration(&item));
    }
}

impl Resolver<'_> {
    /// Does nothing in an ordinary compilation.
    pub(super) fn record<T>(&mut self, event: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
        let recorder = self.recorder.as_deref_mut()?;
        recorder.set_statics(&self.statics);
        Some(event(recorder))
    }

    /// Leaves `node`, which has bound all but the first `outer` variables in scope.
    pub(super) fn record_end(&mut self, node: &SyntaxNode, outer: usize) {
        if self.recorder.is_some() {
            self.resolve_skipped_parts(node);
            let bound: Vec<_> = self.scope[outer..].iter().filter_map(|it| it.symbol).collect();
            self.record(|recorder| recorder.leave(node, &bound));
        }
    }

    /// Resolves the parts of `node` that were passed over because of an error.
    /// That way an editor knows every name, however early the code for a form gives up.
    fn resolve_skipped_parts(&mut self, node: &SyntaxNode) {
        for part in node.children() {
            if self.record(|recorder| recorder.has_seen(&part)) != Some(false) {
                continue;
            }
            match ast::Expr::cast(part.clone()) {
                Some(expr) => drop(self.expr(&expr)),
                None => with_stack(|| self.scoped(&part, |_| ())),
            }
        }
    }
}
