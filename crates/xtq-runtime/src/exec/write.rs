//! Evaluates the main query straight into the output. Elements and arrays are written, not built first.

use xtq_algebra::{COMPUTED_KEY, Expr, Model, Op};
use xtq_functions::{Value, with_stack, write_attribute};

use super::eval::computed_name;
use super::{Flow, Machine};
use crate::output::{Format, json};
use crate::plan::{gives_only_elements, has_late_attribute};

/// How much output is gathered before it is handed on.
pub(super) const CHUNK: usize = 64 << 10;

impl<'p> Machine<'p, '_> {
    pub(super) fn write(&mut self, expr: &'p Expr) -> Flow {
        self.walk(expr, &mut |this, expr| match this.plan.format {
            Format::Xml | Format::Text | Format::Algebra => this.write_lines(expr),
            Format::Json if this.plan.model() == Model::Xdm => this.write_items(expr),
            Format::Json => {
                let has_content = this.write_json(expr, None)?;
                this.output.end_json(has_content);
                Ok(())
            }
            Format::JsonLines | Format::Csv | Format::Tsv => this.write_items(expr),
        })
    }

    /// Hands the output on, if there is this much of it and no open start tag may still change.
    pub(super) fn flush(&mut self, at_least: usize) -> Flow {
        if !self.output.wants_flush(at_least) {
            return Ok(());
        }
        if self.open.iter().any(|content| has_late_attribute(self.plan, self.function, content)) {
            self.output.postpone_flush();
            return Ok(());
        }
        Ok(self.output.flush()?)
    }

    fn write_items(&mut self, expr: &'p Expr) -> Flow {
        self.give(expr, &mut |this, item| {
            let written = this.output.item(&item);
            this.at(written, expr)?;
            this.flush(CHUNK)
        })
    }

    /// The top level: one item a line.
    fn write_lines(&mut self, expr: &'p Expr) -> Flow {
        match expr.op {
            Op::Tuple | Op::Set | Op::Union => {
                expr.args.iter().try_for_each(|part| with_stack(|| self.write(part)))
            }
            Op::Element(_) => {
                self.write_element(expr)?;
                self.output.end_line();
                self.flush(CHUNK)
            }
            Op::NewElement { .. } => {
                self.write_new_element(expr)?;
                self.output.end_line();
                self.flush(CHUNK)
            }
            _ => self.write_items(expr),
        }
    }

    fn write_element(&mut self, expr: &'p Expr) -> Flow {
        let content = &expr.args[expr.args.len() - 1];
        if let Op::Element(Some(name)) = &expr.op {
            self.output.sink().start(name);
        } else {
            let name =
                self.eval(&expr.args[0]).and_then(|name| self.at(computed_name(&name), expr))?;
            self.output.sink().start(&name);
        }
        if self.options.indent && gives_only_elements(content) {
            self.output.sink().element_only();
        }
        self.open.push(content);
        with_stack(|| self.write_content(content, false))?;
        self.open.pop();
        self.output.sink().end();
        Ok(())
    }

    fn write_content(&mut self, content: &'p Expr, in_set: bool) -> Flow {
        self.walk(content, &mut |this, expr| {
            match &expr.op {
                Op::Tuple | Op::Union => {
                    expr.args.iter().try_for_each(|part| this.write_content(part, in_set))?
                }
                Op::Set => this.write_content(&expr.args[0], true)?,
                Op::Element(_) => this.write_element(expr)?,
                Op::Attribute(Some(name)) => {
                    let value = this.eval(&expr.args[0])?;
                    let written = value
                        .to_text()
                        .and_then(|text| write_attribute(this.output.sink(), name, &text));
                    this.at(written, expr)?;
                }
                _ => this.give(expr, &mut |this, item| {
                    let sink = this.output.sink();
                    let written = item
                        .write_attributes(sink, in_set)
                        .and_then(|()| item.write_children(sink));
                    this.at(written, expr)?;
                    if in_set { this.flush(CHUNK) } else { Ok(()) }
                })?,
            }
            if in_set { this.flush(CHUNK) } else { Ok(()) }
        })
    }

    /// Writes one value, and returns whether it is more than null or `[]`. `key` is the innermost around it.
    fn write_json(&mut self, expr: &'p Expr, key: Option<&str>) -> Flow<bool> {
        match &expr.op {
            Op::Set => {
                let mut is_first = true;
                self.output.json().push(b'[');
                self.walk(&expr.args[0], &mut |this, member| {
                    let mut separate = |this: &mut Self| {
                        this.output.json().extend((!std::mem::take(&mut is_first)).then_some(b','))
                    };
                    if matches!(member.op, Op::Set | Op::Record(_)) {
                        separate(this);
                        with_stack(|| this.write_json(member, key))?;
                        return this.flush(CHUNK);
                    }
                    this.give(member, &mut |this, item| {
                        separate(this);
                        this.write_json_value(&item, key, member)?;
                        this.flush(CHUNK)
                    })
                })?;
                self.output.json().push(b']');
                Ok(!is_first)
            }
            Op::Record(keys) if !keys.is_empty() && !keys.iter().any(|key| key == COMPUTED_KEY) => {
                for (at, (key, value)) in keys.iter().zip(&expr.args).enumerate() {
                    json::write_key(if at == 0 { b'{' } else { b',' }, key, self.output.json());
                    with_stack(|| self.write_json(value, Some(key)))?;
                }
                self.output.json().push(b'}');
                Ok(true)
            }
            _ => {
                let value = self.eval(expr)?;
                self.write_json_value(&value, key, expr)?;
                Ok(value.members().next().is_some())
            }
        }
    }

    fn write_json_value(&mut self, value: &Value, key: Option<&str>, expr: &'p Expr) -> Flow {
        let written = self.output.json_value(value, key);
        self.at(written, expr)
    }
}
