//! Evaluates a rule's head straight into a pending fact. Its elements are never built as values.

use smallvec::SmallVec;
use xtq_algebra::facts::{FactOp, Fixpoint};
use xtq_diagnostics::Span;
use xtq_value::{Error, Name, Value};

use super::store::Derivation;
use super::{Facts, rows};
use crate::compile::{Code, Instruction};
use crate::exec::{Flow, Worker, attribute_name, computed_name};

impl<'p> Worker<'p> {
    /// Stores all the facts that some rules give.
    pub(super) fn derive_all(&mut self, fixpoint: &Fixpoint, rules: &'p Code) -> Flow {
        self.walk(rules, &mut |this: &mut Self, fact: &'p Code| match &fact.instruction {
            Instruction::Facts { op: FactOp::Fact { document, rule }, operands }
                if let [url, root, ranks @ ..] = operands.as_slice() =>
            {
                let url = this.eval(url)?;
                this.facts.pending.clear();
                this.add_content(root)?;
                let ranks: SmallVec<[u32; 8]> =
                    ranks.iter().map(|it| this.eval(it).map(rank)).collect::<Flow<_>>()?;
                let url = this.at(url.to_text(), fact.span)?;
                let derivation =
                    Derivation { document: *document, url: &url, rule: *rule, ranks: &ranks };
                this.store_pending(fixpoint, &derivation, fact.span)
            }
            _ => this.eval(fact).map(drop),
        })
    }

    fn store_pending(&mut self, fixpoint: &Fixpoint, derivation: &Derivation, span: Span) -> Flow {
        let Facts { store, pending, .. } = &mut *self.facts;
        let added =
            store.add(pending, derivation).map_err(|roots| two_roots(fixpoint, derivation, &roots));
        let added = self.at(added, span)?;
        if added.new_size > 0 {
            self.keep_headroom(added.new_size, span)?;
        }
        self.charge(added, span)
    }

    fn add_content(&mut self, content: &'p Code) -> Flow {
        if self.is_stack_full() {
            return self.on_new_stack(content.span, |this| this.add_content(content));
        }
        self.walk(content, &mut |this: &mut Self, part: &'p Code| {
            match &part.instruction {
                Instruction::Facts { op: FactOp::Member(slot), operands }
                    if let [member] = operands.as_slice() =>
                {
                    let outer = this.facts.pending.start_member(*slot);
                    this.add_content(member)?;
                    this.facts.pending.end_member(outer);
                }
                Instruction::Element(element) => {
                    let name = this.loose_name(&element.name, computed_name, part.span)?;
                    let Facts { store, pending, .. } = &mut *this.facts;
                    pending.start(&mut store.names, &name);
                    this.add_content(&element.content)?;
                    this.facts.pending.end();
                }
                Instruction::Attribute { name, value } => {
                    let name = this.loose_name(name, attribute_name, part.span)?;
                    let value = this.eval(value)?;
                    let Facts { store, pending, .. } = &mut *this.facts;
                    pending.attribute(&mut store.names, &mut store.texts, &name, &value);
                }
                _ => {
                    let value = this.eval(part)?;
                    let Facts { store, pending, .. } = &mut *this.facts;
                    pending.values(&mut store.names, &mut store.texts, &value);
                }
            }
            Ok(())
        })
    }
}

fn two_roots(fixpoint: &Fixpoint, derivation: &Derivation, [first, second]: &[Name; 2]) -> Error {
    let document = match derivation.url {
        "" => fixpoint.documents[derivation.document].name.clone(),
        url => format!("{url:?}"),
    };
    let roots = format!("`{}` and `{}`", first.qualified(), second.qualified());
    Error::new("two-roots", format!("{document} would have two root elements, {roots}"))
}

/// Where a loop stands: at a node of its tree, or at a row or a position.
fn rank(place: Value) -> u32 {
    match place {
        Value::Location(node) => node.id,
        other => rows::number(&other),
    }
}
