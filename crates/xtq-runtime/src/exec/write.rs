//! Evaluates the main query straight into the output. Elements and arrays are written, not built
//! first.

use xtq_algebra::{COMPUTED_KEY, Model};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Content, Statics};
use xtq_value::{Error, Value, write_attribute};
use xtq_xml::Sink;

use super::{Flow, Worker, computed_name};
use crate::compile::{Code, Element, Instruction, NodeName, Primitive};
use crate::output::{Format, json};

/// How much output is gathered before it is handed on.
pub(super) const CHUNK: usize = 64 << 10;

/// A place in the output at which items are written, with what the next one depends on.
#[derive(Clone)]
pub(crate) enum Site<'p> {
    Top,
    /// In an element of XTQ's.
    Content {
        in_set: bool,
    },
    /// In an element of XQuery's.
    Element {
        content: Content,
        statics: &'p Statics,
    },
    JsonArray {
        key: Option<&'p str>,
        has_member: bool,
    },
}

impl Site<'_> {
    /// Whether the next items would be written alike at two states of one place.
    pub(crate) fn goes_on_like(&self, other: &Site) -> bool {
        match (self, other) {
            (Site::Element { content, .. }, Site::Element { content: other, .. }) => {
                content.goes_on_like(other)
            }
            (Site::JsonArray { has_member, .. }, Site::JsonArray { has_member: other, .. }) => {
                has_member == other
            }
            _ => true,
        }
    }
}

impl<'p> Worker<'p> {
    pub(crate) fn write_at(&mut self, site: &mut Site<'p>, code: &'p Code) -> Flow {
        match site {
            Site::Top => self.write(code),
            Site::Content { in_set } => self.write_content(code, *in_set),
            Site::Element { content, statics } => self.write_in_element(content, code, statics),
            Site::JsonArray { key, has_member } => self.write_json_members(code, *key, has_member),
        }
    }

    pub(crate) fn write(&mut self, code: &'p Code) -> Flow {
        if self.is_stack_full() {
            return self.on_new_stack(code.span, |this| this.write(code));
        }
        let plan = self.shared.plan;
        let is_xdm = plan.model() == Model::Xdm;
        self.walk(code, &mut |this: &mut Self, part: &'p Code| match (
            plan.format,
            &part.instruction,
        ) {
            (format, Instruction::For(batches)) if is_xdm || format != Format::Json => {
                this.write_batches(batches, Site::Top).map(drop)
            }
            (_, Instruction::Call(call)) if is_xdm => this.call(call, part.span, Self::write),
            (Format::Xml | Format::Text | Format::Algebra, _) => this.write_lines(part),
            (Format::Json, _) if !is_xdm => {
                let has_content = this.write_json(part, None)?;
                this.output.end_json(has_content);
                Ok(())
            }
            (Format::JsonLines, Instruction::Primitive { primitive: Primitive::Record(_), .. })
                if !is_xdm =>
            {
                this.write_json(part, None)?;
                this.output.end_line();
                this.flush(CHUNK)
            }
            (
                Format::Csv | Format::Tsv,
                Instruction::Primitive { primitive: Primitive::Tuple, operands },
            ) => this.write_row(operands, part.span),
            (Format::Json | Format::JsonLines | Format::Csv | Format::Tsv, _) => {
                this.write_items(part)
            }
        })
    }

    /// Hands the output on, if there is this much of it and no open start tag may still change.
    #[inline]
    pub(crate) fn flush(&mut self, at_least: usize) -> Flow {
        if !self.output.wants_flush(at_least) {
            return Ok(());
        }
        if self.open_start_tags > 0 {
            self.output.postpone_flush();
            return Ok(());
        }
        Ok(self.output.flush()?)
    }

    fn write_items(&mut self, code: &'p Code) -> Flow {
        self.give(code, &mut |this, item| {
            let written = this.output.item(&item);
            this.at(written, code.span)?;
            this.flush(CHUNK)
        })
    }

    fn write_row(&mut self, cells: &'p [Code], span: Span) -> Flow {
        for (column, cell) in cells.iter().enumerate() {
            let written = match self.match_read_by(cell) {
                Some(number) => self.output.cell(column, self.matches.value(number)),
                None => {
                    let value = self.eval(cell)?;
                    self.output.cell(column, &value)
                }
            };
            self.at(written, span)?;
        }
        self.output.end_row();
        self.flush(CHUNK)
    }

    /// The top level: one item a line.
    fn write_lines(&mut self, code: &'p Code) -> Flow {
        match &code.instruction {
            Instruction::Primitive { primitive: Primitive::Tuple | Primitive::Union, operands } => {
                return operands.iter().try_for_each(|part| self.write(part));
            }
            Instruction::Set(items) => return self.write(items),
            Instruction::Element(element) => self.write_element(element, code.span)?,
            Instruction::NewElement(element) => self.write_new_element(element, code.span)?,
            _ => return self.write_items(code),
        }
        self.output.end_line();
        self.flush(CHUNK)
    }

    fn write_element(&mut self, element: &'p Element, span: Span) -> Flow {
        let name = self.loose_name(&element.name, computed_name, span)?;
        self.output.sink().start(&name);
        if element.is_element_only && self.shared.options.indent {
            self.output.sink().element_only();
        }
        self.open_start_tags += usize::from(element.has_late_attribute);
        self.write_content(&element.content, false)?;
        self.open_start_tags -= usize::from(element.has_late_attribute);
        self.output.sink().end();
        Ok(())
    }

    /// Content that a set copies leaves its own attributes behind.
    fn write_content(&mut self, content: &'p Code, in_set: bool) -> Flow {
        if self.is_stack_full() {
            return self.on_new_stack(content.span, |this| this.write_content(content, in_set));
        }
        self.walk(content, &mut |this: &mut Self, part: &'p Code| {
            this.write_part(part, in_set)?;
            if in_set { this.flush(CHUNK) } else { Ok(()) }
        })
    }

    fn write_part(&mut self, part: &'p Code, in_set: bool) -> Flow {
        match &part.instruction {
            Instruction::Primitive { primitive: Primitive::Tuple | Primitive::Union, operands } => {
                operands.iter().try_for_each(|part| self.write_content(part, in_set))
            }
            Instruction::For(batches) => {
                self.write_batches(batches, Site::Content { in_set }).map(drop)
            }
            Instruction::Set(items) => self.write_content(items, true),
            Instruction::Element(element) => self.write_element(element, part.span),
            Instruction::Attribute { name: NodeName::Fixed(name), value } => {
                let value = self.eval(value)?;
                let written =
                    value.to_text().and_then(|it| write_attribute(self.output.sink(), name, &it));
                self.at(written, part.span)
            }
            Instruction::Memo(memo)
                if matches!(memo.value.instruction, Instruction::Set(_))
                    && self.is_first_use(memo) =>
            {
                self.write_content(&memo.value, in_set)
            }
            _ if let Some(number) = self.match_read_by(part) => {
                let written = write_value(self.matches.value(number), self.output.sink(), in_set);
                self.at(written, part.span)
            }
            _ => self.give(part, &mut |this, item| {
                let written = write_value(&item, this.output.sink(), in_set);
                this.at(written, part.span)?;
                if in_set { this.flush(CHUNK) } else { Ok(()) }
            }),
        }
    }

    /// Writes one value, and returns whether it is more than null or `[]`. `key` is the innermost
    /// key around it.
    fn write_json(&mut self, code: &'p Code, key: Option<&'p str>) -> Flow<bool> {
        if self.is_stack_full() {
            return self.on_new_stack(code.span, |this| this.write_json(code, key));
        }
        match &code.instruction {
            Instruction::Set(items) => self.write_json_array(items, key),
            Instruction::Primitive { primitive: Primitive::Record(keys), operands }
                if !keys.is_empty() && !keys.iter().any(|key| key == COMPUTED_KEY) =>
            {
                for (index, (key, value)) in keys.iter().zip(operands).enumerate() {
                    json::write_key(if index == 0 { b'{' } else { b',' }, key, self.output.json());
                    self.write_json(value, Some(key))?;
                }
                self.output.json().push(b'}');
                Ok(true)
            }
            _ if let Some(number) = self.match_read_by(code) => {
                let value = self.matches.value(number);
                let written = self.output.json_value(value, key);
                self.at(written, code.span)?;
                Ok(value.members().next().is_some())
            }
            _ => {
                let value = self.eval(code)?;
                self.write_json_value(&value, key, code.span)?;
                Ok(value.members().next().is_some())
            }
        }
    }

    /// Returns whether there was a member.
    fn write_json_array(&mut self, items: &'p Code, key: Option<&'p str>) -> Flow<bool> {
        let mut has_member = false;
        self.output.json().push(b'[');
        self.write_json_members(items, key, &mut has_member)?;
        self.output.json().push(b']');
        Ok(has_member)
    }

    fn write_json_members(
        &mut self,
        items: &'p Code,
        key: Option<&'p str>,
        has_member: &mut bool,
    ) -> Flow {
        let start_member = |this: &mut Self, has_member: &mut bool| {
            if std::mem::replace(has_member, true) {
                this.output.json().push(b',');
            }
        };
        self.walk(items, &mut |this: &mut Self, member: &'p Code| match &member.instruction {
            Instruction::For(batches) => {
                let site = Site::JsonArray { key, has_member: *has_member };
                let site = this.write_batches(batches, site)?;
                *has_member = matches!(site, Site::JsonArray { has_member: true, .. });
                Ok(())
            }
            Instruction::Set(_)
            | Instruction::Primitive { primitive: Primitive::Record(_), .. } => {
                start_member(this, has_member);
                this.write_json(member, key)?;
                this.flush(CHUNK)
            }
            _ => this.give(member, &mut |this, item| {
                start_member(this, has_member);
                this.write_json_value(&item, key, member.span)?;
                this.flush(CHUNK)
            }),
        })
    }

    fn write_json_value(&mut self, value: &Value, key: Option<&str>, span: Span) -> Flow {
        let written = self.output.json_value(value, key);
        self.at(written, span)
    }
}

/// Gives the open element the attributes and the children that a value holds.
#[inline]
fn write_value(value: &Value, sink: &mut dyn Sink, in_set: bool) -> Result<(), Error> {
    value.write_attributes(sink, in_set).and_then(|()| value.write_children(sink))
}
