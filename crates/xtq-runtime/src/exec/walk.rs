//! Control flow, and the operators that give sequences.

use xtq_algebra::{CasePattern, Expr, Model, Op, Semantics, Var};
use xtq_functions::xdm::Operator;
use xtq_functions::{Value, with_stack};
use xtq_xml::Kind;

use super::{Cell, Flow, Machine, Stop};

/// Takes the items of a sequence.
pub(super) type Consumer<'f, 'p, 'o> = &'f mut dyn FnMut(&mut Machine<'p, 'o>, Value) -> Flow;
/// Takes the expressions that give the items, with their variables bound.
pub(super) type Visitor<'f, 'p, 'o> = &'f mut dyn FnMut(&mut Machine<'p, 'o>, &'p Expr) -> Flow;

impl<'p, 'o> Machine<'p, 'o> {
    /// Runs the loops and choices of `expr`, and hands on each other expression that they arrive at.
    pub(super) fn walk(&mut self, mut expr: &'p Expr, visit: Visitor<'_, 'p, 'o>) -> Flow {
        loop {
            expr = match (&expr.op, expr.args.as_slice()) {
                (Op::If, [test, then, otherwise]) => {
                    if self.test(test)? {
                        then
                    } else {
                        otherwise
                    }
                }
                (Op::Let(var), [value, body]) => {
                    self.set(*var, Cell::Pending(value));
                    body
                }
                (Op::Case(pattern, fitting, other), [subject, then, otherwise]) => {
                    let subject = self.eval(subject)?;
                    let (var, branch) =
                        if fits(pattern, &subject) { (fitting, then) } else { (other, otherwise) };
                    self.bind(*var, subject);
                    branch
                }
                (Op::Sequence, parts) => {
                    return parts.iter().try_for_each(|part| self.walk(part, visit));
                }
                (Op::For(var), [source, body]) => {
                    return with_stack(|| self.run_loop(*var, source, body, visit));
                }
                (Op::Group { item, group }, [rows, key, body]) => {
                    return self.group(rows, *item, key)?.into_iter().try_for_each(|rows| {
                        self.bind(*group, Value::sequence(rows));
                        self.walk(body, visit)
                    });
                }
                _ => return visit(self, expr),
            };
        }
    }

    fn run_loop(
        &mut self,
        var: Var,
        source: &'p Expr,
        body: &'p Expr,
        visit: Visitor<'_, 'p, 'o>,
    ) -> Flow {
        let mut round = |this: &mut Self, item| {
            this.heed_cancel()?;
            this.bind(var, item);
            this.walk(body, visit)
        };
        match source.op {
            Op::Below(..) => self.each_below(source, round),
            Op::Field(_) => match self.eval(source)? {
                Value::Sequence(items) => {
                    items.iter().try_for_each(|item| round(self, item.clone()))
                }
                item => round(self, item),
            },
            _ => self.each(source, &mut round),
        }
    }

    #[inline]
    fn each_below(
        &mut self,
        below: &'p Expr,
        mut consume: impl FnMut(&mut Self, Value) -> Flow,
    ) -> Flow {
        let mut cursor = self.below(below)?;
        while let Some(number) = cursor.next(&self.matches) {
            consume(self, Value::Match(number))?;
        }
        Ok(())
    }

    pub(super) fn each(&mut self, expr: &'p Expr, consume: Consumer<'_, 'p, 'o>) -> Flow {
        self.walk(expr, &mut |this, expr| this.give(expr, consume))
    }

    /// The items of an expression that is no control flow.
    pub(super) fn give(&mut self, expr: &'p Expr, consume: Consumer<'_, 'p, 'o>) -> Flow {
        let items = match &expr.op {
            Op::Below(..) => return self.each_below(expr, consume),
            Op::Lookup(lookup) => return self.look_up(lookup, &expr.args, consume),
            Op::Variable(var) if matches!(self.cell(*var), Cell::Batches) => {
                return self.each_batch(consume);
            }
            Op::Slice { skip, take } => {
                return with_stack(|| self.slice(&expr.args[0], *skip, *take, consume));
            }
            Op::Members => {
                return self
                    .eval(&expr.args[0])?
                    .members()
                    .try_for_each(|member| consume(self, member.clone()));
            }
            Op::Step(..)
            | Op::Path(Model::Xdm, _)
            | Op::InOrder
            | Op::Numbered
            | Op::Sort(_, Semantics::XPath)
            | Op::Windows { .. }
            | Op::Apply(Operator::Range) => return with_stack(|| self.give_xdm(expr, consume)),
            Op::Sort(descending, Semantics::Xtq) => self.sort(expr, descending)?,
            Op::Arrange(keys) => self.arrange(&expr.args[0], keys)?,
            Op::Children => children(&self.eval(&expr.args[0])?),
            _ => {
                return match self.eval(expr)? {
                    Value::Sequence(items) => {
                        items.iter().try_for_each(|item| consume(self, item.clone()))
                    }
                    item => consume(self, item),
                };
            }
        };
        items.into_iter().try_for_each(|item| consume(self, item))
    }

    pub(super) fn collect(&mut self, expr: &'p Expr) -> Flow<Vec<Value>> {
        let mut items = Vec::new();
        self.each(expr, &mut |_, item| {
            items.push(item);
            Ok(())
        })?;
        Ok(items)
    }

    /// The items as one value. Most sequences have one item or none, and so need no list.
    pub(super) fn gather(&mut self, expr: &'p Expr) -> Flow<Value> {
        let (mut first, mut items) = (None, Vec::new());
        self.each(expr, &mut |_, item| {
            if first.is_none() && items.is_empty() {
                first = Some(item);
            } else {
                items.extend(first.take().into_iter().chain([item]));
            }
            Ok(())
        })?;
        Ok(first.unwrap_or_else(|| {
            if items.is_empty() { Value::empty() } else { Value::sequence(items) }
        }))
    }

    /// Gives items to `consume` for as long as it returns true.
    pub(super) fn each_while(
        &mut self,
        expr: &'p Expr,
        mut consume: impl FnMut(&mut Self, Value) -> Flow<bool>,
    ) -> Flow {
        let mut is_ours = false;
        let outcome = self.each(expr, &mut |this, item| {
            is_ours = !consume(this, item)?;
            if is_ours { Err(Stop::Enough) } else { Ok(()) }
        });
        if is_ours { Ok(()) } else { outcome }
    }

    fn slice(
        &mut self,
        items: &'p Expr,
        skip: usize,
        take: Option<usize>,
        consume: Consumer<'_, 'p, 'o>,
    ) -> Flow {
        if items.operator() == Some(&Operator::Range) {
            let mut numbers = self.range(items)?.items(skip).take(take.unwrap_or(usize::MAX));
            return numbers.try_for_each(|number| consume(self, number));
        }
        let (end, mut seen) = (skip.saturating_add(take.unwrap_or(usize::MAX)), 0);
        self.each_while(items, |this, item| {
            if (skip..end).contains(&seen) {
                consume(this, item)?;
            }
            seen += 1;
            Ok(seen < end)
        })
    }
}

pub(super) fn element_name(value: &Value) -> Option<&xtq_xml::Name> {
    match value {
        Value::Built(built) if !built.is_attribute => Some(&built.name),
        Value::Node(node) if node.kind() == Kind::Element => Some(node.tree.name(node.id)),
        _ => None,
    }
}

fn fits(pattern: &CasePattern, subject: &Value) -> bool {
    match pattern {
        CasePattern::Tag(name) => element_name(subject) == Some(name),
        CasePattern::AnyElement => element_name(subject).is_some(),
        CasePattern::Scalar(_) => pattern.accepts_scalar(subject),
    }
}

fn children(value: &Value) -> Vec<Value> {
    match value {
        Value::Built(built) if !built.is_attribute => {
            let is_child =
                |item: &&Value| !matches!(item, Value::Built(inner) if inner.is_attribute);
            built.content.members().filter(is_child).cloned().collect()
        }
        Value::Node(node) => {
            node.tree.children(node.id).map(|child| Value::Node(node.at(child))).collect()
        }
        _ => Vec::new(),
    }
}
