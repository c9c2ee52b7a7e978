//! XQuery's constructors. One inside another adds to the same tree, and at the top they write to the output.

use xtq_algebra::{Constant, Expr, Op};
use xtq_functions::xdm::{
    Content, Host, Operator, Statics, finish_document, finish_element, name_in, push_joined,
    resolve_uri,
};
use xtq_functions::{Error, Value, with_stack};
use xtq_xml::{Sink, TreeBuilder};

use super::write::CHUNK;
use super::{Flow, Machine};

/// A node under construction.
#[derive(Default)]
struct Draft {
    /// `None` if it goes straight to the output.
    builder: Option<TreeBuilder>,
    content: Content,
    /// Room for an attribute's value.
    text: String,
}

impl Draft {
    /// Whether a copy made here has the same namespaces as an element built in its place.
    fn copies_faithfully(&self, statics: &Statics) -> bool {
        statics.preserves_namespaces
            && statics.inherits_namespaces
            && !self.builder.as_ref().is_some_and(TreeBuilder::adds_bindings_to_copies)
    }
}

impl<'p> Machine<'p, '_> {
    pub(super) fn build(&mut self, expr: &'p Expr) -> Flow<Value> {
        let mut draft = Draft { builder: Some(TreeBuilder::new()), ..Draft::default() };
        let (statics, finish): (_, fn(_, _) -> _) = match &expr.op {
            Op::NewElement { statics, .. } => {
                self.element(&mut draft, expr).map(|()| (statics, finish_element as _))?
            }
            Op::NewDocument(statics) => self
                .fill(&mut draft, &expr.args[0], statics)
                .map(|()| (statics, finish_document as _))?,
            _ => return self.eval(expr),
        };
        let base = match (&statics.base_uri, self.documents.base_uri()) {
            (Some(own), Some(outer)) => {
                Some(resolve_uri(own, &outer).map_or_else(|_| own.clone(), Into::into))
            }
            (own, outer) => own.clone().or(outer),
        };
        self.at(finish(draft.builder.unwrap_or_default(), base), expr).map(Value::Node)
    }

    pub(super) fn write_new_element(&mut self, expr: &'p Expr) -> Flow {
        self.element(&mut Draft::default(), expr)
    }

    /// Runs `add` on the draft's content and its sink.
    #[inline]
    fn add<T>(
        &mut self,
        draft: &mut Draft,
        add: impl FnOnce(&mut Content, &mut dyn Sink, &str) -> T,
    ) -> T {
        let sink = match &mut draft.builder {
            Some(builder) => builder,
            None => self.output.sink(),
        };
        add(&mut draft.content, sink, &draft.text)
    }

    fn element(&mut self, draft: &mut Draft, expr: &'p Expr) -> Flow {
        let (Op::NewElement { declared, statics, .. }, [name, parts @ ..]) =
            (&expr.op, expr.args.as_slice())
        else {
            return Ok(());
        };
        let name = self.eval(name)?;
        let is_indented = self.options.indent && parts.iter().all(gives_no_text);
        let started = self.add(draft, |content, sink, _| {
            content.start(sink, name_in(&name)?, declared)?;
            is_indented.then(|| sink.element_only());
            Ok(())
        });
        self.at(started, expr)?;
        for part in parts {
            with_stack(|| self.fill(draft, part, statics))?;
            draft.content.separate();
        }
        self.add(draft, |content, sink, _| content.end(sink));
        Ok(())
    }

    fn fill(&mut self, draft: &mut Draft, part: &'p Expr, statics: &Statics) -> Flow {
        self.walk(part, &mut |this, expr| {
            match (&expr.op, expr.args.as_slice()) {
                (Op::NewElement { is_nested, .. }, _)
                    if *is_nested || draft.copies_faithfully(statics) =>
                {
                    this.element(draft, expr)?;
                }
                (Op::Apply(Operator::Attribute), [name, parts @ ..]) => {
                    return this.attribute(draft, name, parts, expr);
                }
                (
                    Op::Apply(Operator::Text),
                    [Expr { op: Op::Constant(Constant::Text(text)), .. }],
                ) => {
                    this.add(draft, |content, sink, _| content.text(sink, text));
                }
                _ => this.give(expr, &mut |this, item| {
                    let added =
                        this.add(draft, |content, sink, _| content.item(sink, &item, statics));
                    this.at(added, expr)?;
                    if draft.builder.is_none() { this.flush(CHUNK) } else { Ok(()) }
                })?,
            }
            if draft.builder.is_none() { this.flush(CHUNK) } else { Ok(()) }
        })
    }

    fn attribute(
        &mut self,
        draft: &mut Draft,
        name: &'p Expr,
        parts: &'p [Expr],
        expr: &'p Expr,
    ) -> Flow {
        let name = self.eval(name)?;
        draft.text.clear();
        for part in parts {
            let value = match (part.operator(), part.args.as_slice()) {
                (Some(Operator::Text), [content]) => self.eval(content)?,
                _ => self.eval(part)?,
            };
            self.at(push_joined(&value, &mut draft.text), part)?;
        }
        let added: Result<(), Error> =
            self.add(draft, |content, sink, text| content.attribute(sink, name_in(&name)?, text));
        self.at(added, expr)
    }
}

/// Whether an element with this part can be indented before it ends.
fn gives_no_text(part: &Expr) -> bool {
    part.gives_only(&|item| {
        matches!(item.op, Op::NewElement { .. } | Op::Apply(Operator::Attribute))
    })
}
