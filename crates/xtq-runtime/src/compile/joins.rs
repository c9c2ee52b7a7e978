//! Compiles joins and hoisted work, and decides how long their caches live.

use xtq_algebra::pattern::LevelId;
use xtq_algebra::{Expr, Model, Var, facts};
use xtq_diagnostics::Span;

use super::slots::Binding;
use super::static_type::StaticType;
use super::{
    Cache, Code, Compiler, Fixpoint, Instruction, JoinCondition, Lookup, Memo, Primitive, Slot,
};

impl Compiler<'_> {
    /// `sides` has the keys and the probes of each relation in turn.
    pub(super) fn lookup(
        &mut self,
        lookup: &xtq_algebra::Lookup,
        source: &Expr,
        sides: &[Expr],
    ) -> Box<Lookup> {
        let searches_subtree = source.searches_subtree();
        let cache = self.cache(!source.may_build());
        let source = self.compile(source);
        let reads = self.slots.of_all(&lookup.reads);
        self.join_caches.push((cache, reads.clone()));
        let item = self.slots.declare(lookup.item, source.static_type.item());
        let conditions = lookup.relations.iter().zip(sides.as_chunks().0);
        let conditions = conditions.map(|(&relation, [keys, probes])| JoinCondition {
            relation,
            keys: self.compile(keys),
            probes: self.compile(probes),
        });
        Box::new(Lookup {
            source,
            item,
            conditions: conditions.collect(),
            any_order: lookup.any_order,
            is_exact: self.exactness(lookup.cache),
            searches_subtree,
            cache,
            reads,
        })
    }

    /// A test that is skipped while the index with this cache gives only items that pass it.
    pub(super) fn recheck(&mut self, cache: Var, test: &Expr, span: Span) -> Code {
        let is_exact = self.exactness(cache);
        let tests = vec![self.slots.read_slot(is_exact, span), self.compile(test)];
        Code::new(Instruction::Or(tests), span)
    }

    fn exactness(&mut self, cache: Var) -> Slot {
        match self.slots.binding(cache) {
            Binding::Slot(slot) => slot,
            _ => self.slots.declare(cache, StaticType::UNKNOWN),
        }
    }

    /// A memo holds one value. One that serves a loop is not shared by the calls of a recursion,
    /// which would take turns to replace it.
    pub(super) fn memo(&mut self, reads: &[Var], value: &Expr, span: Span) -> Code {
        let memo = Memo {
            value: self.compile(value),
            cache: self.cache(reads.is_empty() || self.loop_depth == 0 || !self.is_recursive()),
            reads: self.slots.of_all(reads),
        };
        Code::new(Instruction::Memo(Box::new(memo)), span)
    }

    /// An XQuery function's pattern names only documents, so all its calls share one match.
    pub(super) fn match_root(&mut self, root: LevelId, argument: &Expr, span: Span) -> Instruction {
        let operands = vec![self.compile(argument)];
        let instruction = Instruction::Primitive { primitive: Primitive::Match(root), operands };
        if !self.is_callee() || self.function.model != Model::Xdm {
            return instruction;
        }
        let value = Code::new(instruction, span);
        Instruction::Memo(Box::new(Memo { value, cache: self.cache(true), reads: Vec::new() }))
    }

    pub(super) fn fixpoint(
        &mut self,
        spec: &facts::Fixpoint,
        seeds: &Expr,
        steps: &Expr,
    ) -> Fixpoint {
        let seeds = self.compile(seeds);
        let round = self.slots.declare(spec.round, StaticType::ITEM);
        let steps = self.compile(steps);
        let of_one_round = self.join_caches.iter().filter(|(_, reads)| reads.contains(&round));
        let round_caches = of_one_round.map(|(cache, _)| *cache).collect();
        Fixpoint { spec: spec.clone(), round, seeds, steps, round_caches }
    }

    /// The matches of an XTQ function end with its call, and so must any cache that holds them.
    fn cache(&mut self, may_outlive_call: bool) -> Cache {
        if may_outlive_call && self.is_callee() && self.function.model == Model::Xdm {
            *self.cache_count += 1;
            Cache::Worker(*self.cache_count - 1)
        } else {
            Cache::Frame(self.slots.fresh(StaticType::UNKNOWN))
        }
    }

    fn is_recursive(&self) -> bool {
        *self.is_recursive.get_or_init(|| {
            let name = self.function.name.as_ref();
            name.is_some_and(|name| {
                self.function.body.callees(&self.plan.program.functions).contains(name)
            })
        })
    }
}
