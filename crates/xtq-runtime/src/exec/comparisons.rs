//! Comparisons, each by the quickest way that its operands allow.

use std::rc::Rc;

use xtq_algebra::{Relation, SetComparison};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Collation, Statics, compare_generally, compare_values};
use xtq_value::{Comparison, Error, Value};

use super::index::{KeyIndex, Postings};
use super::scalars::Scalar;
use super::{Flow, Worker};
use crate::compile::{Code, Compare, CompareRules, Instruction, Path, Strategy};

impl<'p> Worker<'p> {
    #[inline(never)]
    pub(super) fn compare(&mut self, compare: &'p Compare, span: Span) -> Flow<bool> {
        if compare.strategy != Strategy::Numbers || self.is_stack_full() {
            return self.compare_otherwise(compare, span);
        }
        let left = self.scalar(&compare.left)?;
        if let Scalar::Spilled = left {
            return self.compare_scalars_as_values(compare, left, None, span);
        }
        let right = self.scalar(&compare.right)?;
        let order = match (left, right) {
            (Scalar::Integer(left), Scalar::Integer(right)) => Some(left.cmp(&right)),
            _ => Scalar::promote(left, right).and_then(|(left, right)| left.partial_cmp(&right)),
        };
        match order {
            Some(order) => Ok(compare.operator.accepts(order)),
            None => self.compare_scalars_as_values(compare, left, Some(right), span),
        }
    }

    /// `right` is `None` if it is still to be evaluated.
    #[inline(never)]
    fn compare_scalars_as_values(
        &mut self,
        compare: &'p Compare,
        left: Scalar,
        right: Option<Scalar>,
        span: Span,
    ) -> Flow<bool> {
        let (left, right) = self.operand_values(left, right, &compare.right)?;
        self.compare_values(compare, &left, &right, span)
    }

    #[inline(never)]
    fn compare_otherwise(&mut self, compare: &'p Compare, span: Span) -> Flow<bool> {
        if self.is_stack_full() {
            return self.on_new_stack(span, |this| this.compare(compare, span));
        }
        let Compare { left, right, .. } = compare;
        match (compare.strategy, &left.instruction, &right.instruction) {
            (Strategy::SearchLeft, Instruction::Path(path), _) => {
                let wanted = self.eval(right)?;
                match self.search_path(path, &wanted)? {
                    Some(is_found) => Ok(is_found),
                    None => self
                        .eval(left)
                        .and_then(|it| self.compare_values(compare, &it, &wanted, span)),
                }
            }
            (Strategy::SearchRight, _, Instruction::Path(path)) => {
                let wanted = self.eval(left)?;
                match self.search_path(path, &wanted)? {
                    Some(is_found) => Ok(is_found),
                    None => self
                        .eval(right)
                        .and_then(|it| self.compare_values(compare, &wanted, &it, span)),
                }
            }
            (Strategy::SampleRange, _, Instruction::Range { first, last }) => {
                let left = self.eval(left)?;
                let sample = self.range(first, last, right.span)?.sample_for(&left);
                self.compare_values(compare, &left, &sample, span)
            }
            (.., Instruction::Constant(right)) => {
                let left = self.eval(left)?;
                self.compare_values(compare, &left, right, span)
            }
            _ => {
                let left = self.eval(left)?;
                let right = self.eval(right)?;
                self.compare_values(compare, &left, &right, span)
            }
        }
    }

    /// Whether a node of the path has this text. `None` unless `wanted` is one string.
    fn search_path(&mut self, path: &'p Path, wanted: &Value) -> Flow<Option<bool>> {
        let text = match wanted {
            Value::Text(text) => Some(&**text),
            other => other.untyped_text(),
        };
        text.map(|text| self.any_in_path(path, |tree, id| tree.text(id) == text)).transpose()
    }

    #[inline]
    pub(super) fn compare_values(
        &mut self,
        compare: &Compare,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Flow<bool> {
        let operator = compare.operator;
        let result = match &compare.rules {
            CompareRules::General(statics) => {
                let has_list =
                    matches!(left, Value::Sequence(_)) || matches!(right, Value::Sequence(_));
                if has_list
                    && let Some(is_member) = self.look_up_member(compare, statics, left, right)
                {
                    return self.at(is_member, span);
                }
                compare_generally(operator, left, right, statics)
            }
            CompareRules::Values(collation) => compare_values(operator, left, right, *collation)
                .map(|it| matches!(it, Value::Bool(true))),
            CompareRules::Loose { sets, has_constant } => {
                let result = match (left, right, sets) {
                    (Value::Set(_), Value::Set(_), SetComparison::AsWholes) => {
                        self.context.compare(operator, left, right)
                    }
                    _ => self.context.compare_members(operator, left, right),
                };
                if operator == Comparison::NotEqual {
                    self.context.suspect_inequality(left, right, *has_constant);
                }
                self.report_suspicion(span);
                result
            }
        };
        self.at(result, span)
    }

    /// `$x = $list`, by an index of a long list that has been searched before. `None` if there is
    /// none, or if it cannot tell: a comparison that may be an error is left to the scan.
    #[inline(never)]
    fn look_up_member(
        &mut self,
        compare: &Compare,
        statics: &Statics,
        left: &Value,
        right: &Value,
    ) -> Option<Result<bool, Error>> {
        let (probes, list, list_code): (_, _, &Code) = match left.item_count() > right.item_count()
        {
            true => (right, left, &compare.left),
            false => (left, right, &compare.right),
        };
        if compare.operator != Comparison::Equal
            || statics.collation != Collation::Codepoint
            || !self.is_worth_indexing(list_code, list)
        {
            return None;
        }
        let index = match self.caches.member_index(list, index_of_members) {
            Ok(index) => index?,
            Err(error) => return Some(Err(error)),
        };
        let mut postings = Postings::new();
        for probe in probes.members() {
            index.probe(probe, &mut self.context, &mut postings)?;
        }
        index.unindexed().is_empty().then_some(Ok(!postings.is_empty()))
    }
}

fn index_of_members(list: &Value) -> Result<Rc<KeyIndex>, Error> {
    let mut index = KeyIndex::new(Relation::Typed(Comparison::Equal, Collation::Codepoint));
    for (number, member) in (0..).zip(list.members()) {
        xtq_limits::tick(1)?;
        index.insert(number, Some(member.clone()))?;
    }
    index.reserve_tables()?;
    Ok(Rc::new(index))
}
