//! XQuery's constructors.
//!
//! A constructor in the content of another adds to the same tree, also from inside the functions
//! that the content calls. So a recursive transformation copies each node once, and not once for
//! each level above it. At the top of a query, the tree is the output itself.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Content, Operator, Statics, finish_document, finish_element, name_in, push_joined, resolve_uri,
};
use xtq_value::{Error, Value};
use xtq_xml::{Name, Sink, TreeBuilder};

use super::write::CHUNK;
use super::{Flow, Site, Worker};
use crate::compile::{Code, Instruction, NewElement, NodeName};

/// Making an element takes about as long as this many steps, and a tree of its own as this many.
const STEPS_PER_ELEMENT: u64 = 4;
const STEPS_PER_TREE: u64 = 32;

/// A tree under construction.
#[derive(Default)]
struct Construction {
    /// `None` if it goes straight to the output.
    builder: Option<TreeBuilder>,
    content: Content,
    /// A buffer for the text of an attribute or of a text node.
    text: String,
}

impl Construction {
    fn in_memory() -> Construction {
        Construction { builder: Some(TreeBuilder::new()), ..Construction::default() }
    }

    /// Whether a copy of the element would have the same namespaces as one built in its place.
    fn copies_faithfully(&self, element: &NewElement, statics: &Statics) -> bool {
        !element.undeclares_namespace
            && statics.preserves_namespaces
            && statics.inherits_namespaces
            && !self.builder.as_ref().is_some_and(TreeBuilder::adds_bindings_to_copies)
    }
}

impl<'p> Worker<'p> {
    #[inline(never)]
    pub(super) fn build_element(&mut self, element: &'p NewElement, span: Span) -> Flow<Value> {
        let mut tree = Construction::in_memory();
        self.add_element(&mut tree, element, span)?;
        self.meter.other_work += STEPS_PER_TREE;
        let built =
            finish_element(tree.builder.unwrap_or_default(), self.base_uri(&element.statics));
        self.at(built, span).map(Value::Node)
    }

    #[inline(never)]
    pub(super) fn build_document(
        &mut self,
        content: &'p Code,
        statics: &'p Statics,
        span: Span,
    ) -> Flow<Value> {
        let mut tree = Construction::in_memory();
        self.fill(&mut tree, content, statics)?;
        self.meter.other_work += STEPS_PER_TREE;
        let built = finish_document(tree.builder.unwrap_or_default(), self.base_uri(statics));
        self.at(built, span).map(Value::Node)
    }

    pub(super) fn write_new_element(&mut self, element: &'p NewElement, span: Span) -> Flow {
        self.add_element(&mut Construction::default(), element, span)
    }

    /// Adds items to an element that is open in the output.
    pub(super) fn write_in_element(
        &mut self,
        content: &mut Content,
        items: &'p Code,
        statics: &'p Statics,
    ) -> Flow {
        let mut tree = Construction { content: std::mem::take(content), ..Construction::default() };
        let outcome = self.fill(&mut tree, items, statics);
        *content = tree.content;
        outcome
    }

    fn base_uri(&self, statics: &Statics) -> Option<std::sync::Arc<str>> {
        match (&statics.base_uri, &self.shared.base_uri) {
            (Some(own), Some(outer)) => {
                Some(resolve_uri(own, outer).map_or_else(|_| own.clone(), Into::into))
            }
            (own, outer) => own.clone().or_else(|| outer.clone()),
        }
    }

    /// Runs `add` on the tree's content, its sink and its buffer.
    #[inline]
    fn add<T>(
        &mut self,
        tree: &mut Construction,
        add: impl FnOnce(&mut Content, &mut dyn Sink, &str) -> T,
    ) -> T {
        let sink = match &mut tree.builder {
            Some(builder) => builder,
            None => self.output.sink(),
        };
        add(&mut tree.content, sink, &tree.text)
    }

    fn add_element(
        &mut self,
        tree: &mut Construction,
        element: &'p NewElement,
        span: Span,
    ) -> Flow {
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.add_element(tree, element, span));
        }
        self.meter.other_work += STEPS_PER_ELEMENT;
        match &element.name {
            NodeName::Fixed(name) => self.start_element(tree, element, name, span)?,
            NodeName::Computed(name) => {
                let name = self.eval(name)?;
                self.start_element(tree, element, self.at(name_in(&name), span)?, span)?;
            }
        }
        for part in &element.parts {
            self.fill(tree, part, &element.statics)?;
            tree.content.separate();
        }
        self.add(tree, |content, sink, _| content.end(sink));
        Ok(())
    }

    #[inline]
    fn start_element(
        &mut self,
        tree: &mut Construction,
        element: &NewElement,
        name: &Name,
        span: Span,
    ) -> Flow {
        let is_indented = element.is_element_only && self.shared.options.indent;
        let started: Result<(), Error> = self.add(tree, |content, sink, _| {
            content.start(sink, name, &element.declared)?;
            if is_indented {
                sink.element_only();
            }
            Ok(())
        });
        self.at(started, span)
    }

    /// Adds the items of the code to the open element.
    fn fill(&mut self, tree: &mut Construction, content: &'p Code, statics: &'p Statics) -> Flow {
        self.walk(content, &mut |this: &mut Self, part: &'p Code| {
            this.add_part(tree, part, statics)?;
            this.after_adding(tree, part.span)
        })
    }

    fn add_part(&mut self, tree: &mut Construction, part: &'p Code, statics: &'p Statics) -> Flow {
        let span = part.span;
        match &part.instruction {
            Instruction::NewElement(element)
                if element.is_nested || tree.copies_faithfully(element, statics) =>
            {
                self.add_element(tree, element, span)
            }
            Instruction::For(batches) if tree.builder.is_none() => {
                let site = Site::Element { content: std::mem::take(&mut tree.content), statics };
                if let Site::Element { content, .. } = self.write_batches(batches, site)? {
                    tree.content = content;
                }
                Ok(())
            }
            Instruction::Call(_) if self.is_stack_full() => {
                self.on_new_stack(span, |this| this.add_part(tree, part, statics))
            }
            Instruction::Call(call) => {
                self.call(call, span, |this, body| this.fill(tree, body, statics))
            }
            Instruction::Apply { operator: Operator::Attribute, operands }
                if let [name, parts @ ..] = operands.as_slice() =>
            {
                self.add_attribute(tree, name, parts, span)
            }
            Instruction::Apply { operator: Operator::Text, operands }
                if let [text] = operands.as_slice() =>
            {
                self.add_text(tree, text, span)
            }
            _ => self.give(part, &mut |this, item| {
                let added = this.add(tree, |content, sink, _| content.item(sink, &item, statics));
                this.at(added, span)?;
                this.after_adding(tree, span)
            }),
        }
    }

    /// Hands on what has gathered in the output, or stops if the tree has outgrown the memory.
    #[inline]
    fn after_adding(&mut self, tree: &Construction, span: Span) -> Flow {
        match &tree.builder {
            Some(_) => self.at(xtq_limits::check(), span),
            None => self.flush(CHUNK),
        }
    }

    fn add_text(&mut self, tree: &mut Construction, text: &'p Code, span: Span) -> Flow {
        if let Instruction::Constant(Value::Text(text)) = &text.instruction {
            self.add(tree, |content, sink, _| content.text(sink, text));
            return Ok(());
        }
        let value = self.eval(text)?;
        // The empty sequence makes no text node, and so does not part two atomic values.
        if value.item_count() > 0 {
            tree.text.clear();
            self.at(push_joined(&value, &mut tree.text), span)?;
            self.add(tree, |content, sink, text| content.text(sink, text));
        }
        Ok(())
    }

    fn add_attribute(
        &mut self,
        tree: &mut Construction,
        name: &'p Code,
        parts: &'p [Code],
        span: Span,
    ) -> Flow {
        let name = self.eval(name)?;
        tree.text.clear();
        for part in parts {
            let value = match &part.instruction {
                Instruction::Apply { operator: Operator::Text, operands }
                    if let [text] = operands.as_slice() =>
                {
                    self.eval(text)?
                }
                _ => self.eval(part)?,
            };
            self.at(push_joined(&value, &mut tree.text), part.span)?;
        }
        let added: Result<(), Error> =
            self.add(tree, |content, sink, text| content.attribute(sink, name_in(&name)?, text));
        self.at(added, span)
    }
}
