//! The items of an expression.

use std::rc::Rc;

use xtq_algebra::{Model, Op, Operand, Semantics, Var};
use xtq_functions::Aggregate;
use xtq_functions::xdm::{Atomic, Axis, NodeTest, Operator};
use xtq_value::{Value, with_stack};

use super::{OutputRegion, is_element, selects};
use crate::search::WitnessSearch;
use crate::site::{Entry, Form, Frame, Item, Memo, Scope, Site};

const MAX_CALLS: usize = 100;

impl<'p> WitnessSearch<'p> {
    pub(crate) fn items(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        let mut items = Vec::new();
        self.gather(site, usize::MAX, &mut items);
        items
    }

    pub(crate) fn first(&mut self, site: &Site<'p>) -> Option<Item<'p>> {
        let mut items = Vec::new();
        self.gather(site, 1, &mut items);
        items.into_iter().next()
    }

    pub(crate) fn single(&mut self, site: &Site<'p>) -> Item<'p> {
        self.first(site).unwrap_or_else(|| site.fixed(Value::Null))
    }

    /// Adds items to `out`, and may stop once that holds `enough`.
    fn gather(&mut self, site: &Site<'p>, enough: usize, out: &mut Vec<Item<'p>>) {
        if out.len() >= enough || !self.spend(1) {
            return;
        }
        with_stack(|| match site.op() {
            Op::Constant(constant) => out.push(site.fixed(constant.value())),
            Op::Variable(var) => self.gather_variable(site, *var, out),
            Op::Sequence => site.each_operand().for_each(|part| self.gather(&part, enough, out)),
            Op::If => {
                let holds = self.test(&site.operand(Operand::Test));
                let branch = self.branch(site, holds);
                self.gather(&branch, enough, out);
            }
            Op::For(var) => {
                for item in self.items(&site.operand(Operand::Source)) {
                    let scope = self.push(&site.scope, Entry::Item(*var, item));
                    self.gather(&site.operand_in(Operand::Body, scope), enough, out);
                }
            }
            Op::Group { .. } => {
                for rows in self.groups(site) {
                    let body = self.group_body(site, rows[0].clone(), Some(rows));
                    self.gather(&body, enough, out);
                }
            }
            _ => match self.inner(site) {
                Some(inner) => self.gather(&inner, enough, out),
                None => out.extend(self.operator_items(site)),
            },
        })
    }

    fn gather_variable(&mut self, site: &Site<'p>, var: Var, out: &mut Vec<Item<'p>>) {
        let version = self.cache_stamp();
        let items = match site.scope.lookup(var) {
            Some(Entry::Item(_, item)) => return out.push(site.item(item.form.clone())),
            Some(Entry::Let(_, memo)) => memo.get(version, |value| self.items(value).into()),
            Some(Entry::Group(_, row, memo)) => memo.get(version, |group| {
                let key = self.key(group, row);
                let mut rows = self.items(&group.input());
                rows.retain(|other| self.key(group, other) == key);
                rows.into()
            }),
            _ => return,
        };
        self.spend(items.len());
        out.extend(items.iter().map(|item| self.handed_on(&site.scope, item)));
    }

    pub(crate) fn handed_on(&mut self, scope: &Scope<'p>, item: &Item<'p>) -> Item<'p> {
        Item { form: item.form.clone(), cause: self.push(scope, Entry::Via(item.clone())) }
    }

    fn operator_items(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        match site.op() {
            Op::Field(at) => {
                self.first(&site.input()).map_or(Vec::new(), |tuple| self.field(&tuple, *at))
            }
            Op::Members => self.all_members(&site.input()),
            Op::Aggregate(Aggregate::Head) => vec![self.single(&site.input())],
            Op::Match(_)
            | Op::MatchResult(_)
            | Op::Below(..)
            | Op::Read(..)
            | Op::Path(Model::Content, _) => self.matched(site),
            Op::Return { as_set: false } => {
                let result = self.single(&site.input());
                let built = self.built_sides(&result);
                vec![if built.len() > 1 {
                    result
                } else {
                    built.into_iter().next().unwrap_or(site.fixed(Value::Null))
                }]
            }
            Op::External(name, Semantics::Xtq) => {
                Vec::from_iter(self.given(name).map(|text| site.fixed(Value::text(text))))
            }
            Op::External(name, Semantics::XPath) => match self.given(name) {
                Some(text) => vec![site.fixed(Atomic::Untyped(text.into()).into())],
                None if &**name == "." => {
                    Vec::from_iter(self.sources.find(None).map(|id| site.item(Form::Node(id))))
                }
                None => self.items(&site.operand(Operand::Default)),
            },
            Op::Input => {
                Vec::from_iter(self.sources.find(None).map(|id| site.item(Form::Node(id))))
            }
            Op::Step(axis, test) => {
                let mut found = Vec::new();
                for start in self.items(&site.input()) {
                    if let Some(built) = start.site().filter(|it| {
                        is_element(it)
                            && matches!(
                                (axis, test),
                                (Axis::Child, NodeTest::Element(_))
                                    | (Axis::Attribute, NodeTest::Attribute(_))
                            )
                    }) {
                        // Use the original nodes, since a copy cannot be traced back to the draft.
                        for (leaf, _) in self.leaves(&OutputRegion::inside(built)) {
                            if self
                                .value(&leaf)
                                .node()
                                .is_some_and(|node| test.accepts(&node.tree, node.id))
                            {
                                found.push(self.handed_on(&site.scope, &leaf));
                            }
                        }
                        continue;
                    }
                    let Value::Node(start) = self.value(&start) else { continue };
                    axis.walk(&start.tree, start.id, test, |id| {
                        found.push(self.item_of(site, Value::Node(start.at(id))));
                        true
                    });
                    self.spend(found.len());
                }
                found
            }
            op if selects(site) && !matches!(op, Op::Builtin(_)) => self.selection(site),
            Op::Apply(Operator::Text) if self.first(&site.input()).is_none() => Vec::new(),
            Op::Apply(operator) if !operator.is_test() && !is_constructor(operator) => {
                self.results(&site.computed())
            }
            _ => vec![site.computed()],
        }
    }

    fn given(&self, name: &str) -> Option<&'p str> {
        self.variables.iter().rfind(|(known, _)| known == name).map(|(_, text)| text.as_str())
    }

    /// The members of what an operator gives.
    fn results(&mut self, whole: &Item<'p>) -> Vec<Item<'p>> {
        let (value, Form::Computed(memo, None)) = (self.value(whole), &whole.form) else {
            return vec![whole.clone()];
        };
        let has_members = matches!(value, Value::Set(_) | Value::Sequence(_));
        self.spend(value.members().count());
        let members = value.members().enumerate().map(|(at, member)| match member {
            Value::Node(_) => self.item_of(&memo.site, member.clone()),
            _ => whole.with(Form::Computed(memo.clone(), has_members.then_some(at))),
        });
        members.collect()
    }

    /// The site that an operator stands for, if it only passes that site's items on.
    pub(crate) fn inner(&mut self, site: &Site<'p>) -> Option<Site<'p>> {
        match site.op() {
            Op::Let(var) => {
                let scope = self.push(
                    &site.scope,
                    Entry::Let(*var, Rc::new(Memo::new(site.operand(Operand::Value)))),
                );
                Some(site.operand_in(Operand::Body, scope))
            }
            Op::Call(name) | Op::Global(name) => self.enter(site, name, site.operands()),
            Op::CallByName => {
                let name = self.text_at(&site.operand(Operand::Name));
                self.enter(site, &name, vec![site.operand(Operand::Argument)])
            }
            Op::Ascribe(_) | Op::Try(..) | Op::Single | Op::Apply(Operator::Expect(..)) => {
                Some(site.input())
            }
            Op::Apply(operator @ Operator::Convert(_)) if !operator.is_atomic() => {
                Some(site.input())
            }
            _ => None,
        }
    }

    fn enter(&mut self, site: &Site<'p>, name: &str, arguments: Vec<Site<'p>>) -> Option<Site<'p>> {
        let function = self
            .program
            .functions
            .iter()
            .find(|function| function.name.as_deref() == Some(name))?;
        let calls = site.scope.calls + 1;
        let serial = self.next_serial();
        let mut scope = Rc::new(Frame {
            outer: Some(site.scope.clone()),
            entry: Entry::Call,
            function,
            calls,
            serial,
        });
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            scope = self.push(&scope, Entry::Let(parameter, Rc::new(Memo::new(argument))));
        }
        self.is_too_deep |= calls > MAX_CALLS;
        (calls <= MAX_CALLS && self.spend(calls)).then_some(Site { expr: &function.body, scope })
    }

    pub(crate) fn branch(&mut self, site: &Site<'p>, holds: bool) -> Site<'p> {
        let scope = self.push(&site.scope, Entry::Guard(&site.expr[Operand::Test], holds));
        site.operand_in(if holds { Operand::Then } else { Operand::Otherwise }, scope)
    }

    /// The site of a field of a tuple that the query writes out.
    pub(crate) fn field_site(&self, tuple: &Item<'p>, at: usize) -> Option<Site<'p>> {
        let site = tuple.site().filter(|site| matches!(site.op(), Op::Tuple | Op::Row))?;
        Some(site.beside(site.expr.args.get(at)?))
    }

    pub(crate) fn field(&mut self, tuple: &Item<'p>, at: usize) -> Vec<Item<'p>> {
        let items = match (&tuple.form, self.field_site(tuple, at)) {
            (_, Some(field)) => self.items(&field),
            (Form::Numbered(item, _), _) if at == 0 => vec![(**item).clone()],
            _ => Vec::from_iter(
                self.value(tuple)
                    .parts()
                    .and_then(|parts| parts.get(at))
                    .map(|it| tuple.with(Form::Fixed(it.clone()))),
            ),
        };
        items.iter().map(|item| self.handed_on(&tuple.cause, item)).collect()
    }

    /// The sides of a `||` that are not null, or else the item itself.
    fn built_sides(&mut self, item: &Item<'p>) -> Vec<Item<'p>> {
        let mut sides = match item.site().filter(|site| *site.op() == Op::Union) {
            Some(union) => union.operands().iter().map(|side| self.single(side)).collect(),
            None => vec![item.clone()],
        };
        sides.retain(|side| !self.is_null(side));
        sides
    }

    /// The members of a set, nothing for null, or else the item.
    pub(crate) fn members(&mut self, item: &Item<'p>) -> Vec<Item<'p>> {
        match (&item.form, item.site().map(|site| (site, site.op()))) {
            (Form::Fixed(value), _) => {
                value.members().map(|it| item.with(Form::Fixed(it.clone()))).collect()
            }
            (Form::Set(members), _) => members.to_vec(),
            (_, Some((site, Op::Set))) => self.items(&site.input()),
            (_, Some((site, Op::Cons))) => {
                let head = self.single(&site.operand(Operand::Head));
                [vec![head], self.all_members(&site.operand(Operand::Tail))].concat()
            }
            (_, Some((site, Op::Return { .. }))) => {
                let result = self.single(&site.input());
                self.built_sides(&result)
                    .iter()
                    .flat_map(|side| with_stack(|| self.members(side)))
                    .collect()
            }
            (_, Some((site, Op::Builtin(_)))) if selects(site) => self.selection(site),
            (
                _,
                Some((_, Op::Builtin(_) | Op::Arithmetic(_) | Op::Aggregate(_) | Op::CallByName)),
            ) => self.results(item),
            _ => vec![item.clone()],
        }
    }

    pub(crate) fn all_members(&mut self, site: &Site<'p>) -> Vec<Item<'p>> {
        self.items(site).iter().flat_map(|item| with_stack(|| self.members(item))).collect()
    }

    pub(crate) fn key_site(&mut self, group: &Site<'p>, row: &Item<'p>) -> Site<'p> {
        let var = group.op().variable_in(Operand::Key).unwrap_or(Var(u32::MAX));
        group.operand_in(Operand::Key, self.push(&group.scope, Entry::Item(var, row.clone())))
    }

    fn key(&mut self, group: &Site<'p>, row: &Item<'p>) -> Vec<u8> {
        let key = self.key_site(group, row);
        self.structure(&key)
    }

    fn groups(&mut self, site: &Site<'p>) -> Vec<Vec<Item<'p>>> {
        let mut groups: Vec<(Vec<u8>, Vec<Item>)> = Vec::new();
        for row in self.items(&site.input()) {
            let key = self.key(site, &row);
            match groups.iter_mut().find(|(known, _)| *known == key) {
                Some((_, rows)) => rows.push(row),
                None => groups.push((key, vec![row])),
            }
        }
        groups.into_iter().map(|(_, rows)| rows).collect()
    }

    /// The body of a grouping, for the group of one row. `rows` are all of that group, if they are
    /// known.
    pub(crate) fn group_body(
        &mut self,
        site: &Site<'p>,
        row: Item<'p>,
        rows: Option<Vec<Item<'p>>>,
    ) -> Site<'p> {
        let var = site.op().variable_in(Operand::Body).unwrap_or(Var(u32::MAX));
        let memo = Memo::new(site.clone());
        if let Some(rows) = rows {
            memo.get(self.cache_stamp(), |_| rows.into());
        }
        site.operand_in(Operand::Body, self.push(&site.scope, Entry::Group(var, row, memo)))
    }
}

pub(super) fn is_constructor(operator: &Operator) -> bool {
    matches!(
        operator,
        Operator::Attribute | Operator::Text | Operator::Comment | Operator::Instruction
    )
}
