//! Branches and loops. A loop pushes its items to a consumer, so no sequence is stored unless it
//! must be.

use xtq_algebra::CasePattern;
use xtq_diagnostics::Span;
use xtq_value::Value;

use super::frames::Cell;
use super::primitives::element_name;
use super::ranges::Bounds;
use super::{Flow, Stop, Worker};
use crate::compile::{Case, Code, Group, Instruction, Loop, Slot};

/// Takes the items of a sequence.
pub(crate) type Consumer<'f, 'p> = &'f mut dyn FnMut(&mut Worker<'p>, Value) -> Flow;

/// Takes the code that a walk arrives at, with its variables bound.
pub(crate) trait Visitor<'p>: FnMut(&mut Worker<'p>, &'p Code) -> Flow {}

impl<'p, F: FnMut(&mut Worker<'p>, &'p Code) -> Flow> Visitor<'p> for F {}

impl<'p> Worker<'p> {
    /// Runs the tests and the bindings at the top of the code, and returns the code that they lead
    /// to.
    #[inline(always)]
    pub(super) fn branch(&mut self, mut code: &'p Code) -> Flow<&'p Code> {
        loop {
            code = match &code.instruction {
                Instruction::If { test, then, otherwise } => {
                    if self.test(test)? {
                        then
                    } else {
                        otherwise
                    }
                }
                Instruction::Let { slot, value, body } => {
                    self.bind_strictly(*slot, value)?;
                    body
                }
                Instruction::LazyLet { slot, value, body } => {
                    self.bind_lazily(*slot, value);
                    body
                }
                Instruction::Case(case) => self.choose_case(case)?,
                _ => return Ok(code),
            };
        }
    }

    #[inline(never)]
    fn bind_strictly(&mut self, slot: Slot, value: &'p Code) -> Flow {
        self.eval_into(self.frames.index_of(slot), value)
    }

    #[inline(never)]
    fn choose_case(&mut self, case: &'p Case) -> Flow<&'p Code> {
        let subject = self.eval(&case.subject)?;
        let fits = match &case.pattern {
            CasePattern::Tag(name) => element_name(&subject) == Some(name),
            CasePattern::AnyElement => element_name(&subject).is_some(),
            scalar @ CasePattern::Scalar(_) => scalar.accepts_scalar(&subject),
        };
        self.bind(case.slot, subject);
        Ok(if fits { &case.then } else { &case.otherwise })
    }

    /// Runs the branches and the loops of the code, and visits each other instruction that they
    /// arrive at. The visitor decides how that is evaluated. It is also given the loop over the
    /// batches of a stream, whose rounds it may have other workers write.
    #[inline(always)]
    pub(crate) fn walk(&mut self, code: &'p Code, visit: &mut impl Visitor<'p>) -> Flow {
        let code = self.branch(code)?;
        match &code.instruction {
            Instruction::Sequence(parts) if parts.is_empty() => Ok(()),
            Instruction::Sequence(_) | Instruction::For(_) | Instruction::Group(_) => {
                self.walk_many(code, visit)
            }
            _ => visit(self, code),
        }
    }

    #[inline(never)]
    fn walk_many(&mut self, code: &'p Code, visit: &mut impl Visitor<'p>) -> Flow {
        if self.is_stack_full() {
            return self.on_new_stack(code.span, |this| this.walk_many(code, visit));
        }
        let code = self.unpack_row(code)?;
        match &code.instruction {
            Instruction::Sequence(parts) => {
                parts.iter().try_for_each(|part| self.walk(part, visit))
            }
            Instruction::For(looped) if looped.is_over_batches() => visit(self, code),
            Instruction::For(looped) => self.run_loop(looped, code.span, visit),
            Instruction::Group(group) => self.run_groups(group, code.span, visit),
            _ => visit(self, code),
        }
    }

    /// A record or a row is taken apart with one loop for each field. A field mostly holds one
    /// match, and the loop over it is then a binding. Returns the code inside such loops.
    #[inline(always)]
    fn unpack_row(&mut self, mut code: &'p Code) -> Flow<&'p Code> {
        while let Instruction::For(looped) = &code.instruction
            && let Some(number) = self.only_match(&looped.source)
            && looped.position.is_none()
        {
            self.step(code.span)?;
            self.frames.cell_mut(looped.item).set(Cell::Value(Value::Match(number)));
            code = self.branch(&looped.body)?;
        }
        Ok(code)
    }

    /// Each common kind of source has a loop of its own, which writes the item straight to its
    /// slot.
    #[inline]
    fn run_loop(&mut self, looped: &'p Loop, span: Span, visit: &mut impl Visitor<'p>) -> Flow {
        let source = &looped.source;
        let mut count = 0;
        let items = match &source.instruction {
            Instruction::Below(below) => {
                let mut cursor = self.below(below, source.span)?;
                while let Some(number) = cursor.next(&self.matches) {
                    self.frames.cell_mut(looped.item).set(Cell::Value(Value::Match(number)));
                    self.run_round(looped, &mut count, span, visit)?;
                }
                return Ok(());
            }
            Instruction::Range { first, last } => match self.bounds(first, last, source.span)? {
                Bounds::Machine(integers) => {
                    for integer in integers {
                        self.frames.cell_mut(looped.item).set(Cell::Integer(integer));
                        self.run_round(looped, &mut count, span, visit)?;
                    }
                    return Ok(());
                }
                Bounds::Exact(range) => {
                    return range.items(0).try_for_each(|item| {
                        self.bind(looped.item, item);
                        self.run_round(looped, &mut count, span, visit)
                    });
                }
            },
            _ if source.is_generator() => {
                return self.each(source, &mut |this, item| {
                    this.bind(looped.item, item);
                    this.run_round(looped, &mut count, span, visit)
                });
            }
            _ => self.eval(source)?,
        };
        let Value::Sequence(items) = items else {
            self.bind(looped.item, items);
            return self.run_round(looped, &mut count, span, visit);
        };
        for item in items.iter() {
            self.bind(looped.item, item.clone());
            self.run_round(looped, &mut count, span, visit)?;
        }
        Ok(())
    }

    /// One round of a loop whose item is bound. `count` is the number of rounds so far.
    #[inline(never)]
    fn run_round(
        &mut self,
        looped: &'p Loop,
        count: &mut i64,
        span: Span,
        visit: &mut impl Visitor<'p>,
    ) -> Flow {
        // The rounds of loops whose sources are loops run inside one another.
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.run_round(looped, count, span, visit));
        }
        self.step(span)?;
        if let Some(position) = looped.position {
            *count += 1;
            self.frames.cell_mut(position).set(Cell::Integer(*count));
        }
        self.walk(&looped.body, visit)
    }

    fn run_groups(&mut self, group: &'p Group, span: Span, visit: &mut impl Visitor<'p>) -> Flow {
        self.group(group)?.into_iter().try_for_each(|members| {
            self.step(span)?;
            self.bind(group.members, members);
            self.walk(&group.body, visit)
        })
    }

    pub(crate) fn each(&mut self, code: &'p Code, consume: Consumer<'_, 'p>) -> Flow {
        self.walk(code, &mut |this: &mut Self, code: &'p Code| this.give(code, consume))
    }

    /// The items of the code that a walk has arrived at.
    #[inline]
    pub(crate) fn give(&mut self, code: &'p Code, consume: Consumer<'_, 'p>) -> Flow {
        if code.is_generator() {
            self.generate(code, consume)
        } else {
            self.each_of_value(code, consume)
        }
    }

    #[inline(always)]
    pub(super) fn each_of_value(
        &mut self,
        code: &'p Code,
        consume: impl FnMut(&mut Self, Value) -> Flow,
    ) -> Flow {
        let value = self.eval(code)?;
        self.each_item(value, consume)
    }

    #[inline(always)]
    pub(super) fn each_item(
        &mut self,
        value: Value,
        mut consume: impl FnMut(&mut Self, Value) -> Flow,
    ) -> Flow {
        match value {
            Value::Sequence(items) => items.iter().try_for_each(|item| consume(self, item.clone())),
            item => consume(self, item),
        }
    }

    /// Gives items to `consume` for as long as it returns true.
    pub(crate) fn each_while(
        &mut self,
        code: &'p Code,
        mut consume: impl FnMut(&mut Self, Value) -> Flow<bool>,
    ) -> Flow {
        let mut has_enough = false;
        let outcome = self.each(code, &mut |this, item| {
            // Consumers run inside one another, as many as the query has slices of slices.
            has_enough = !match this.is_stack_full() {
                true => this.on_new_stack(code.span, |this| consume(this, item))?,
                false => consume(this, item)?,
            };
            if has_enough { Err(Stop::Break) } else { Ok(()) }
        });
        if has_enough { Ok(()) } else { outcome }
    }
}
