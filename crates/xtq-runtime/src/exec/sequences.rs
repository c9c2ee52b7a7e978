//! The instructions that make sequences, take parts of them, or reduce them to one value.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Operator, in_document_order};
use xtq_functions::{Accumulator, Aggregate};
use xtq_value::{Comparison, Value};

use super::scalars::Scalar;
use super::sequence_builder::SequenceBuilder;
use super::{Consumer, Flow, Stop, Worker};
use crate::compile::{Code, Instruction, Positions};

/// Joining two sequences takes about as long as this many steps.
const STEPS_PER_JOIN: u64 = 8;

impl<'p> Worker<'p> {
    /// The items of a generator that is no branch and no loop.
    #[inline(never)]
    pub(super) fn generate(&mut self, code: &'p Code, consume: Consumer<'_, 'p>) -> Flow {
        use Instruction::*;
        let span = code.span;
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.generate(code, consume));
        }
        let items = match &code.instruction {
            Below(below) => return self.each_below(below, span, consume),
            Lookup(lookup) => return self.look_up(lookup, consume),
            Path(path) => return self.each_in_path(path, consume),
            Step { starts, axis, test } => {
                return self.each_on_axis(starts, *axis, test, span, consume);
            }
            Slice { items, skip, take } => return self.each_in_slice(items, *skip, *take, consume),
            Numbered(items) => return self.each_numbered(items, consume),
            Windows(windows) => return self.each_window(windows, span, consume),
            Batches => return self.each_batch(consume),
            For(looped) if looped.is_over_batches() => {
                return self.each_batch(&mut |this, found| {
                    this.bind(looped.item, found);
                    this.each(&looped.body, consume)
                });
            }
            Range { first, last } => {
                return self.each_in_range(first, last, 0..usize::MAX, span, consume);
            }
            Members(value) => {
                return self
                    .eval(value)?
                    .members()
                    .try_for_each(|member| consume(self, member.clone()));
            }
            Sort { rows, order } => self.sort(rows, order, span)?,
            InOrder(items) => self.in_order(items, span)?,
            _ => return self.each(code, consume),
        };
        items.into_iter().try_for_each(|item| consume(self, item))
    }

    pub(crate) fn collect(&mut self, code: &'p Code) -> Flow<Vec<Value>> {
        let mut items = Vec::new();
        self.each(code, &mut |this, item| this.at(xtq_limits::push(&mut items, item), code.span))?;
        Ok(items)
    }

    /// The items of a generator, as one value.
    #[inline(never)]
    pub(super) fn gather(&mut self, code: &'p Code) -> Flow<Value> {
        let mut builder = SequenceBuilder::default();
        self.walk(code, &mut |this: &mut Self, part: &'p Code| {
            let is_stored = match &part.instruction {
                Instruction::Slice { items, .. } => !items.is_generator(),
                _ => !part.is_generator(),
            };
            if !is_stored {
                return this
                    .generate(part, &mut |this, item| this.at(builder.push(item), part.span));
            }
            let value = this.eval(part)?;
            this.at(builder.append(value), part.span)
        })?;
        if builder.shares_a_list() {
            self.meter.other_work += STEPS_PER_JOIN;
        }
        self.at(builder.finish(), code.span)
    }

    /// A part of a stored sequence, which shares its storage.
    #[inline(never)]
    pub(super) fn slice_of(
        &mut self,
        items: &'p Code,
        skip: usize,
        take: Option<usize>,
    ) -> Flow<Value> {
        let wanted = skip..take.map_or(usize::MAX, |take| skip.saturating_add(take));
        Ok(match self.eval(items)? {
            items @ Value::Sequence(_) => items.slice(wanted),
            item if wanted.contains(&0) => item,
            _ => Value::empty(),
        })
    }

    fn each_in_slice(
        &mut self,
        items: &'p Code,
        skip: usize,
        take: Option<usize>,
        consume: Consumer<'_, 'p>,
    ) -> Flow {
        let end = take.map_or(usize::MAX, |take| skip.saturating_add(take));
        if let Instruction::Range { first, last } = &items.instruction {
            return self.each_in_range(first, last, skip..end, items.span, consume);
        }
        if !items.is_generator() {
            let part = self.slice_of(items, skip, take)?;
            return self.each_item(part, consume);
        }
        let mut seen = 0;
        self.each_while(items, |this, item| {
            if (skip..end).contains(&seen) {
                consume(this, item)?;
            }
            seen += 1;
            Ok(seen < end)
        })
    }

    fn each_numbered(&mut self, items: &'p Code, consume: Consumer<'_, 'p>) -> Flow {
        let mut position = 0;
        self.each(items, &mut |this, item| {
            position += 1;
            consume(this, Value::Tuple(vec![item, Value::integer(position)].into()))
        })
    }

    #[inline(never)]
    pub(super) fn select(
        &mut self,
        items: &'p Code,
        predicate: &'p Code,
        span: Span,
    ) -> Flow<Value> {
        let items = self.eval(items)?;
        let predicate = self.eval(predicate)?;
        match predicate.as_integer().and_then(|position| usize::try_from(position).ok()) {
            Some(position @ 1..) => Ok(items.slice(position - 1..position)),
            _ => self.apply_to(&Operator::Select, &mut [items, predicate], span),
        }
    }

    #[inline(never)]
    pub(super) fn at_positions(&mut self, positions: &'p Positions) -> Flow<Value> {
        let Positions { items, test } = positions;
        let items = self.eval(items)?;
        if items.item_count() == 0 {
            return Ok(items);
        }
        let bound = self.eval(&test.right)?;
        if let Some(bound) = bound.as_integer() {
            let up_to = |last: i64| usize::try_from(last).unwrap_or(0);
            return Ok(items.slice(match test.operator {
                Comparison::Less => 0..up_to(bound.saturating_sub(1)),
                Comparison::LessOrEqual => 0..up_to(bound),
                Comparison::Greater => up_to(bound)..usize::MAX,
                _ => up_to(bound.saturating_sub(1))..usize::MAX,
            }));
        }
        let span = test.left.span;
        let mut kept = SequenceBuilder::default();
        for (position, item) in (1..).zip(items.members()) {
            self.step(span)?;
            if self.compare_values(test, &Value::integer(position), &bound, span)? {
                self.at(kept.push(item.clone()), span)?;
            }
        }
        self.at(kept.finish(), span)
    }

    fn in_order(&mut self, items: &'p Code, span: Span) -> Flow<Vec<Value>> {
        let mut items = self.collect(items)?;
        if !matches!(items.first(), Some(Value::Match(_))) {
            return self.at(in_document_order(items), span);
        }
        let rank = |item: &Value| match item {
            Value::Match(number) => self.matches.position(*number),
            _ => None,
        };
        items.sort_by_key(rank);
        items.dedup_by_key(|item| rank(item));
        Ok(items)
    }

    /// Counts without making the items, where it can.
    #[inline(never)]
    pub(super) fn count(&mut self, items: &'p Code) -> Flow<usize> {
        let mut count = 0;
        self.walk(items, &mut |this: &mut Self, part: &'p Code| {
            match &part.instruction {
                Instruction::Integer(_) => count += 1,
                Instruction::Path(path) => count += this.count_in_path(path)?,
                _ if let Some(value) = this.peek(part) => count += length(value),
                _ if !part.is_generator() => count += length(&this.eval(part)?),
                _ => this.generate(part, &mut |_, _| {
                    count += 1;
                    Ok(())
                })?,
            }
            Ok(())
        })?;
        Ok(count)
    }

    #[inline(never)]
    pub(super) fn is_empty(&mut self, items: &'p Code) -> Flow<bool> {
        let mut is_empty = true;
        let outcome = self.walk(items, &mut |this: &mut Self, part: &'p Code| {
            match &part.instruction {
                Instruction::Integer(_) => is_empty = false,
                Instruction::Path(path) => is_empty = !this.exists_in_path(path)?,
                _ if let Some(value) = this.peek(part) => is_empty = length(value) == 0,
                _ => this.give(part, &mut |_, _| {
                    is_empty = false;
                    Err(Stop::Break)
                })?,
            }
            if is_empty { Ok(()) } else { Err(Stop::Break) }
        });
        if is_empty { outcome.map(|()| true) } else { Ok(false) }
    }

    /// A node settles the effective boolean value, whatever follows it.
    #[inline(never)]
    pub(super) fn effective_boolean(&mut self, items: &'p Code, span: Span) -> Flow<bool> {
        let items = self.branch(items)?;
        if !items.is_generator() {
            let value = self.eval(items)?;
            return self.at(value.effective_boolean(), span);
        }
        let mut leading = SequenceBuilder::default();
        self.each_while(items, |this, item| {
            let goes_on = leading.is_empty() && !matches!(item, Value::Node(_));
            this.at(leading.push(item), span)?;
            Ok(goes_on)
        })?;
        self.at(leading.finish().and_then(|items| items.effective_boolean()), span)
    }

    #[inline(never)]
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        items: &'p Code,
        span: Span,
    ) -> Flow<Value> {
        if aggregate == Aggregate::Head {
            return self.head(items);
        }
        let mut accumulator = Accumulator::new(aggregate);
        self.accumulate(&mut accumulator, items, span)?;
        self.report(span, accumulator.take_suspicion());
        self.at(accumulator.finish(), span)
    }

    /// The first item, or null.
    fn head(&mut self, items: &'p Code) -> Flow<Value> {
        let first_of = |value: &Value| match value {
            Value::Sequence(items) => items.get(0).cloned(),
            item => Some(item.clone()),
        };
        let mut first = None;
        let outcome = self.walk(items, &mut |this: &mut Self, part: &'p Code| {
            match (this.peek(part), this.match_read_by(part)) {
                (Some(value), _) => first = first_of(value),
                (_, Some(number)) => first = first_of(this.matches.value(number)),
                _ => this.give(part, &mut |_, item| {
                    first = Some(item);
                    Err(Stop::Break)
                })?,
            }
            if first.is_some() { Err(Stop::Break) } else { Ok(()) }
        });
        first.map_or_else(|| outcome.map(|()| Value::Null), Ok)
    }

    pub(crate) fn accumulate(
        &mut self,
        accumulator: &mut Accumulator,
        items: &'p Code,
        span: Span,
    ) -> Flow {
        let mut add = |this: &mut Self, item| {
            this.at(accumulator.add(item), span)?;
            if accumulator.is_settled() { Err(Stop::Break) } else { Ok(()) }
        };
        let outcome = self.walk(items, &mut |this: &mut Self, part: &'p Code| {
            if let Instruction::Arithmetic(_) | Instruction::Call(_) = part.instruction {
                match this.scalar(part)? {
                    Scalar::Spilled => {
                        let items = this.value_of(Scalar::Spilled);
                        this.each_item(items, &mut add)
                    }
                    number => {
                        let number = this.value_of(number);
                        add(this, number)
                    }
                }
            } else if part.is_generator() {
                this.generate(part, &mut add)
            } else {
                this.each_of_value(part, &mut add)
            }
        });
        if accumulator.is_settled() { Ok(()) } else { outcome }
    }
}

/// How many items a value stands for. XTQ's null is one.
#[inline]
fn length(value: &Value) -> usize {
    if let Value::Sequence(items) = value { items.len() } else { 1 }
}
