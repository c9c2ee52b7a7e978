//! Makes an expression give an item.

use xtq_algebra::{Model, Op, Operand, Reading, Semantics};
use xtq_functions::Aggregate;
use xtq_functions::xdm::{Axis, NodeTest, Operator};
use xtq_value::{Comparison, Value};

use super::{Demand, Want};
use crate::forward::{State, selects};
use crate::search::WitnessSearch;
use crate::site::{Entry, Form, Item, Site};

/// How many items a selection is fed, beyond those that it is known to skip, before it is given up.
const MAX_FED: usize = 12;

/// Takes an item of a loop's source, and whether that is new.
type Body<'b, 'p> = &'b dyn Fn(&mut WitnessSearch<'p>, Item<'p>, bool) -> Option<Item<'p>>;

impl<'p> WitnessSearch<'p> {
    /// An item of the site. Unless `any_will_do`, it is one that the site did not give before.
    pub(crate) fn produce(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        self.attempt(|this| match (site.op(), site.function()) {
            (Op::Variable(_), _) => this.produce_variable(site, want, any_will_do),
            (Op::Sequence, _) => this.produce_in_one_of(site.operands(), want, any_will_do),
            (Op::If, _) => this.produce_in_branch(site, want, any_will_do),
            (Op::For(var), _) => {
                this.produce_in_loop(&site.operand(Operand::Source), &|this, item, is_new| {
                    let scope = this.push(&site.scope, Entry::Item(*var, item));
                    this.produce(
                        &site.operand_in(Operand::Body, scope),
                        want,
                        any_will_do || is_new,
                    )
                })
            }
            (Op::Group { .. }, _) => {
                this.produce_in_loop(&site.operand(Operand::Source), &|this, row, is_new| {
                    let body = this.group_body(site, row, None);
                    this.produce(&body, want, any_will_do || is_new)
                })
            }
            (Op::Sort(..), _) => this.produce_sorted(site, want, any_will_do),
            (Op::Field(at), _) => {
                let tuple = this.first(&site.input())?;
                match this.field_site(&tuple, *at) {
                    Some(field) => this.produce(&field, want, any_will_do),
                    None => this
                        .field(&tuple, *at)
                        .pop()
                        .and_then(|item| this.offer(item, want, any_will_do)),
                }
            }
            (Op::Members, _) => this.produce(&site.input(), want.or_value(), any_will_do),
            (Op::Return { as_set: false } | Op::InOrder | Op::Arrange(_), _) => {
                this.produce(&site.input(), want, any_will_do)
            }
            (Op::Aggregate(Aggregate::Head), _) => {
                match this.first(&site.input()).filter(|head| !this.is_null(head)) {
                    Some(head) => this.offer(head, want, any_will_do),
                    None => this.produce(&site.input(), want, true),
                }
            }
            (Op::Apply(Operator::Combine(_)), _) => this.produce_combined(site, want, any_will_do),
            (Op::Match(_) | Op::MatchResult(_), _) => this.produce_root(site, any_will_do),
            (Op::Below(level, only), _) => this.produce_match(site, *level, *only),
            (Op::Read(_, reading), _) => this.produce_reading(site, *reading, want, any_will_do),
            (Op::Step(..) | Op::Path(Model::Content, _), _) => {
                this.produce_node(site, want, any_will_do)
            }
            (op, _) if selects(site) && !matches!(op, Op::Builtin(_)) => {
                this.produce_selected(site, want, any_will_do)
            }
            _ => match this.inner(site) {
                Some(inner) => this.produce_in_call(site, &inner, want, any_will_do),
                None => this.produce_result(site, want, any_will_do),
            },
        })
    }

    /// A value of the site, which is made only if there is none.
    pub(super) fn obtain(&mut self, site: &Site<'p>) -> Option<Item<'p>> {
        let known = self.all_members(site);
        let known = self.likeliest(known).into_iter().next();
        known
            .inspect(|item| self.adopt(item, site))
            .or_else(|| self.produce(site, Want::Value, true))
    }

    fn is_new_in_edit(&mut self, item: &Item<'p>) -> bool {
        match &item.form {
            Form::Match(number) => match self.matches[*number].state {
                State::Node(id) => id >= self.strategy.old_nodes,
                _ => true,
            },
            _ => item.node().is_some_and(|id| id >= self.strategy.old_nodes),
        }
    }

    /// A few of the items: mostly those that the current edit has made, or else the last.
    pub(super) fn likeliest(&mut self, mut items: Vec<Item<'p>>) -> Vec<Item<'p>> {
        let other = items.get(self.below(items.len())).filter(|_| items.len() > 1).cloned();
        items.sort_by_cached_key(|item| self.is_new_in_edit(item));
        let mut picks = Vec::from_iter(items.pop().into_iter().chain(other));
        let is_new_in_edit = picks.first().is_some_and(|first| self.is_new_in_edit(first));
        if picks.len() > 1 && self.chance(if is_new_in_edit { 15 } else { 50 }) {
            picks.reverse();
        }
        picks
    }

    fn produce_variable(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let Op::Variable(var) = site.op() else { return None };
        let (value, group) = match site.scope.lookup(*var)? {
            Entry::Item(_, item) => {
                return self.offer(site.item(item.form.clone()), want, any_will_do);
            }
            Entry::Let(_, memo) => (memo.site.clone(), None),
            Entry::Group(_, row, memo) => (memo.site.input(), Some((&memo.site, row))),
            _ => return None,
        };
        let Some((group, row)) = group else { return self.produce(&value, want, any_will_do) };
        let new = self.produce(&value, Want::Anything, false)?;
        let same = Demand::SameKey(self.key_site(group, &new), self.key_site(group, row));
        if !self.meet(&same) {
            return None;
        }
        self.demand(same);
        Some(new)
    }

    pub(super) fn produce_in_one_of(
        &mut self,
        parts: Vec<Site<'p>>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        self.shuffled(parts).iter().find_map(|part| self.produce(part, want, any_will_do))
    }

    fn produce_in_branch(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let test = site.operand(Operand::Test);
        let now = self.test(&test);
        let order = if self.chance(80) { [now, !now] } else { [!now, now] };
        order.into_iter().find_map(|holds| {
            let branch = self.branch(site, holds);
            let is_null =
                branch.expr.op == xtq_algebra::Expr::null().op && !matches!(want, Want::Anything);
            if branch.expr.is_nothing() || is_null || !self.may_show(&branch, want) {
                return None;
            }
            self.attempt(|this| {
                this.force(&test, holds)
                    .then(|| this.produce(&branch, want, any_will_do || holds != now))?
            })
        })
    }

    fn produce_in_loop(&mut self, source: &Site<'p>, body: Body<'_, 'p>) -> Option<Item<'p>> {
        let known = self.items(source);
        // Of all the nodes that `//` passes, the topmost element keeps the document flat.
        let is_anywhere = is_anywhere(source);
        let top = known
            .iter()
            .find(|item| item.node().is_some_and(|id| self.draft[id].parent.is_some()))
            .cloned();
        let mut picks = self.likeliest(known);
        if let Some(top) = top.filter(|_| {
            is_anywhere && self.chance(if self.strategy.inserts_anywhere { 40 } else { 95 })
        }) {
            picks = vec![top];
        }
        let reuse = match picks.first().map(|first| self.is_new_in_edit(first)) {
            _ if is_anywhere => 95,
            Some(true) => 90,
            _ => self.strategy.reuse,
        };
        let old = |this: &mut Self| {
            picks.iter().find_map(|item| {
                this.attempt(|this| {
                    this.adopt(item, source);
                    body(this, item.clone(), false)
                })
            })
        };
        // Which branch a new match should take shows only in the body.
        let tries = if self.is_choice(source) { 3 } else { 1 };
        let new = |this: &mut Self| {
            (0..tries).find_map(|_| {
                this.attempt(|this| {
                    this.produce(source, Want::Anything, false)
                        .and_then(|item| body(this, item, true))
                })
            })
        };
        if self.chance(reuse) {
            old(self).or_else(|| new(self))
        } else {
            new(self).or_else(|| old(self))
        }
    }

    /// A new row is asked to sort last, since answers are built from the left.
    fn produce_sorted(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let Op::Sort(specs, _) = site.op() else { return None };
        let keys = specs.len();
        let descends = specs.first().is_some_and(|spec| spec.descending);
        let order = if descends { Comparison::LessOrEqual } else { Comparison::GreaterOrEqual };
        let earlier = self.items(&site.input());
        self.produce_in_loop(&site.operand(Operand::Source), &|this, row, is_new| {
            let item = match site.op() {
                Op::Sort(_, Semantics::Xtq) => {
                    this.produce(&this.field_site(&row, keys)?, want, any_will_do || is_new)?
                }
                _ => (any_will_do || is_new).then(|| row.clone())?,
            };
            if is_new && let Some(key) = this.field_site(&row, 0).filter(|_| this.chance(85)) {
                let earlier = Vec::from_iter(
                    earlier.iter().rev().take(3).filter_map(|row| this.field_site(row, 0)),
                );
                earlier
                    .into_iter()
                    .for_each(|last| this.demand(Demand::Sorted(key.clone(), order, last)));
            }
            Some(item)
        })
    }

    fn produce_combined(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let item = self.produce_in_one_of(site.operands(), want, any_will_do)?;
        let is_kept = self.items(site).iter().any(|kept| kept.node() == item.node());
        if is_kept { Some(item) } else { self.produce(&site.input(), want, false) }
    }

    /// Feeds a selection until it gives one more item.
    fn produce_selected(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let before = self.selection(site);
        let (skip, take) =
            if let Op::Slice { skip, take } = site.op() { (*skip, *take) } else { (0, None) };
        let is_one = take == Some(1)
            || matches!(site.op(), Op::Apply(Operator::Last))
            || site.function() == "head";
        let is_full = take.is_some_and(|take| before.len() >= take) || is_one && !before.is_empty();
        if is_full || any_will_do && !before.is_empty() && self.chance(70) {
            let known = self
                .likeliest(before)
                .into_iter()
                .find_map(|item| self.offer(item, want, any_will_do));
            // Another item may take the place of the one that is selected.
            return known.or_else(|| {
                let made = self.produce(&site.input(), want, false).filter(|_| any_will_do)?;
                self.selection(site)
                    .iter()
                    .any(|item| item.node().is_some() && item.node() == made.node())
                    .then_some(made)
            });
        }
        let source = if let Op::Windows { .. } = site.op() {
            site.operand(Operand::Count).operands().pop()?
        } else {
            site.input()
        };
        let inner = match (site.op(), site.function()) {
            // These show the text of what they are given, whatever its kind.
            (_, "data" | "distinct-values") => Want::Value,
            (Op::Builtin(_), _) => want.or_value(),
            _ => want,
        };
        for fed in 0..skip.saturating_add(MAX_FED) {
            let made = self.produce(&source, inner, false)?;
            self.open_window(site);
            let mut now = self.selection(site);
            if now.len() > before.len() {
                let is_made = |item: &Item| made.node().is_some() && item.node() == made.node();
                return match now.iter().position(is_made) {
                    Some(at) => Some(now.swap_remove(at)),
                    None if fed == 0 && matches!(site.op(), Op::Slice { .. }) => Some(made),
                    None => self.offer(now.pop()?, want, true),
                };
            }
        }
        None
    }

    /// Makes a window start at the last item.
    fn open_window(&mut self, site: &Site<'p>) {
        if let Op::Windows { bounds, .. } = site.op() {
            let last = self.value_at(&site.operand(Operand::Count));
            let scope = self.push(
                &site.scope,
                Entry::Item(*bounds, site.fixed(Value::Tuple(vec![last; 2].into()))),
            );
            self.force(&site.operand_in(Operand::Starts, scope), true);
        }
    }

    /// A function that takes its argument apart may need more of it, in ways that its body does not
    /// show.
    fn produce_in_call(
        &mut self,
        site: &Site<'p>,
        body: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        self.produce(body, want, any_will_do).or_else(|| {
            let is_outermost = matches!(site.op(), Op::Call(_)) && site.scope.calls == 0;
            let arguments = site
                .operands()
                .into_iter()
                .flat_map(|it| if *it.op() == Op::Tuple { it.operands() } else { vec![it] });
            let fed = self.produce_in_one_of(
                arguments.filter(|_| is_outermost).collect(),
                Want::Value,
                false,
            )?;
            self.enrich(&fed, 0);
            self.produce(body, want, true)
        })
    }

    fn produce_reading(
        &mut self,
        site: &Site<'p>,
        reading: Reading,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let item = self.single(site);
        if reading == Reading::Identity || matches!(want, Want::Anything) || !self.is_null(&item) {
            return self.offer(item, want, any_will_do);
        }
        self.match_at(&site.input()).and_then(|number| self.anchor(number))?;
        self.first(site).and_then(|item| self.offer(item, want, true))
    }

    /// An operator that gives nothing, or null, may give something once its operands do.
    fn produce_result(
        &mut self,
        site: &Site<'p>,
        want: Want,
        any_will_do: bool,
    ) -> Option<Item<'p>> {
        let known =
            self.first(site).filter(|item| matches!(want, Want::Anything) || !self.is_null(item));
        if let Some(item) = known {
            return self
                .offer(item, want, any_will_do)
                .or_else(|| self.produce_further(site, want));
        }
        self.supply(site);
        self.first(site).and_then(|item| self.offer(item, want, true))
    }

    /// One more item of an operator that gives several.
    pub(super) fn produce_further(&mut self, site: &Site<'p>, want: Want) -> Option<Item<'p>> {
        if matches!(site.op(), Op::Builtin(_)) && selects(site) {
            return self.produce_selected(site, want, false);
        }
        let before = self.all_members(site).len();
        let is_fed = match (site.op(), site.function()) {
            (Op::Apply(Operator::Convert(_)), _) => {
                self.produce(&site.input(), Want::Value, false).is_some()
            }
            (Op::Apply(Operator::Range), _) => {
                self.obtain(&site.operand(Operand::Last)).is_some_and(|last| self.raise(&last))
            }
            (_, "tokenize") => self.add_token(site),
            _ => false,
        };
        let mut now = if is_fed { self.all_members(site) } else { Vec::new() };
        now.pop().filter(|_| now.len() >= before).and_then(|item| self.offer(item, want, true))
    }
}

fn is_anywhere(source: &Site) -> bool {
    let step = match source.op() {
        Op::InOrder => source.expr.operand().as_for().map(|each| &each.body.op),
        _ => None,
    };
    step == Some(&Op::Step(Axis::DescendantOrSelf, NodeTest::Any))
}

impl Want<'_> {
    fn or_value(self) -> Self {
        if let Want::Anything = self { Want::Value } else { self }
    }
}
