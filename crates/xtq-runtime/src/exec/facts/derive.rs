//! Evaluates a rule's head straight into a draft. Its elements are never built as values.

use smallvec::SmallVec;
use xtq_algebra::facts::{FactOp, Fixpoint};
use xtq_algebra::{Expr, Op};
use xtq_functions::{Error, Value, with_stack};

use super::store::Derivation;
use super::{Facts, rows};
use crate::exec::eval::{attribute_name, computed_name};
use crate::exec::{Flow, Machine};

impl<'p> Machine<'p, '_> {
    /// Stores all the facts that some rules give.
    pub(super) fn derive_all(&mut self, fixpoint: &'p Fixpoint, rules: &'p Expr) -> Flow {
        self.walk(rules, &mut |this, fact| match (&fact.op, fact.args.as_slice()) {
            (&Op::Facts(FactOp::Fact { document, rule }), [url, root, ranks @ ..]) => {
                let url = this.eval(url)?;
                this.facts.draft.clear();
                this.draft(root)?;
                let ranks: SmallVec<[u32; 8]> =
                    ranks.iter().map(|it| this.eval(it).map(rank)).collect::<Flow<_>>()?;
                let url = this.at(url.to_text(), fact)?;
                let Facts { store, draft, .. } = &mut *this.facts;
                let derivation = Derivation { document, url: &url, rule, ranks: &ranks };
                let added = store.add(draft, &derivation).map_err(|[first, second]| {
                    let name = if url.is_empty() {
                        &fixpoint.documents[document].name
                    } else {
                        &format!("{url:?}")
                    };
                    let (first, second) = (first.qualified(), second.qualified());
                    Error::new(
                        "two-roots",
                        format!("{name} would have two root elements, `{first}` and `{second}`"),
                    )
                });
                let added = this.at(added, fact)?;
                this.charge(added, fact)
            }
            _ => this.eval(fact).map(drop),
        })
    }

    fn draft(&mut self, content: &'p Expr) -> Flow {
        self.walk(content, &mut |this, expr| {
            match (&expr.op, expr.args.last()) {
                (Op::Facts(FactOp::Member(slot)), Some(member)) => {
                    let outer = this.facts.draft.start_member(*slot);
                    with_stack(|| this.draft(member))?;
                    this.facts.draft.end_member(outer);
                }
                (Op::Element(fixed), Some(content)) => {
                    let name = match fixed {
                        Some(name) => name,
                        None => &this
                            .eval(&expr.args[0])
                            .and_then(|it| this.at(computed_name(&it), expr))?,
                    };
                    let Facts { store, draft, .. } = &mut *this.facts;
                    draft.start(&mut store.names, name);
                    with_stack(|| this.draft(content))?;
                    this.facts.draft.end();
                }
                (Op::Attribute(fixed), Some(value)) => {
                    let name = match fixed {
                        Some(name) => name,
                        None => &this
                            .eval(&expr.args[0])
                            .and_then(|it| this.at(attribute_name(&it), expr))?,
                    };
                    let value = this.eval(value)?;
                    let Facts { store, draft, .. } = &mut *this.facts;
                    draft.attribute(&mut store.names, &mut store.texts, name, &value);
                }
                _ => {
                    let value = this.eval(expr)?;
                    let Facts { store, draft, .. } = &mut *this.facts;
                    draft.values(&mut store.names, &mut store.texts, &value);
                }
            }
            Ok(())
        })
    }
}

/// Where a loop stands: at a node of its tree, or at a row or a position.
fn rank(place: Value) -> u32 {
    match place {
        Value::Location(node) => node.id,
        other => rows::number(&other),
    }
}
