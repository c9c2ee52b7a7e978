//! The values of items. The library computes them, on the draft's trees.

use std::sync::Arc;

use xtq_algebra::{Op, Reading, SetComparison};
use xtq_functions::xdm::{
    Content, Host, Operator, Range, finish_document, finish_element, name_in,
};
use xtq_functions::{Accumulator, Aggregate, Builtin, is_just_before};
use xtq_value::{Error, Node, Number, Value, with_stack};
use xtq_xml::TreeBuilder;

use super::{State, selects};
use crate::draft::{View, plain};
use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};
use crate::sources::Sources;

/// The longest text that is passed to a library function.
const MAX_TEXT: usize = 1 << 20;

impl<'p> WitnessSearch<'p> {
    pub(crate) fn view(&mut self) -> &View {
        if self.draft.is_unseen() {
            self.spend(20 + 2 * self.draft.len());
        }
        self.draft.view()
    }

    pub(crate) fn value(&mut self, item: &Item<'p>) -> Value {
        let gone = |this: &Self, id: usize| Value::text(this.draft[id].text.as_str());
        with_stack(|| match &item.form {
            Form::Fixed(value) => value.clone(),
            Form::Node(id) => self.view().node(*id).map_or_else(|| gone(self, *id), Value::Node),
            Form::Content(id) => {
                self.view().node(*id).map_or_else(|| gone(self, *id), Value::Content)
            }
            Form::Match(number) => Value::Match(self.current(*number) as u32),
            Form::Computed(memo, member) => {
                let whole = memo.get(self.cache_stamp(), |site| self.compute(site));
                member.map_or(whole.clone(), |at| {
                    whole.members().nth(at).cloned().unwrap_or_else(Value::empty)
                })
            }
            Form::Atomized(item) => {
                self.value(item).atomize().map_or_else(|_| Value::empty(), Value::from)
            }
            Form::Numbered(item, at) => {
                Value::Tuple(vec![self.value(item), Value::Number((*at).into())].into())
            }
            Form::Set(members) => {
                Value::Set(members.iter().map(|member| self.value(member)).collect())
            }
        })
    }

    pub(crate) fn sequence(&mut self, items: &[Item<'p>]) -> Value {
        let values = items.iter().map(|item| self.value(item));
        Value::sequence(values.filter(|value| !matches!(value, Value::Sequence(_))).collect())
    }

    pub(crate) fn value_at(&mut self, site: &Site<'p>) -> Value {
        let items = self.items(site);
        self.sequence(&items)
    }

    pub(crate) fn text(&mut self, item: &Item<'p>) -> String {
        self.value(item).joined_text().into_owned()
    }

    pub(crate) fn text_at(&mut self, site: &Site<'p>) -> String {
        self.value_at(site).joined_text().into_owned()
    }

    pub(crate) fn number(&mut self, item: &Item<'p>) -> Option<Number> {
        Number::parse(&self.text(item))
    }

    /// Bytes that are equal for the keys of one group.
    pub(crate) fn structure(&mut self, site: &Site<'p>) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.value_at(site).encode_structure(&mut bytes).map_or(Vec::new(), |()| bytes)
    }

    pub(crate) fn is_null(&mut self, item: &Item<'p>) -> bool {
        match (&item.form, item.site().map(Site::op)) {
            (
                _,
                Some(
                    Op::Element(_)
                    | Op::Attribute(_)
                    | Op::Tuple
                    | Op::Set
                    | Op::Union
                    | Op::Labelled(_),
                ),
            ) => false,
            (Form::Fixed(_) | Form::Computed(..), _) => self.value(item).is_null(),
            _ => false,
        }
    }

    /// The item for a value, which refers to the draft if the value is one of its nodes.
    pub(crate) fn item_of(&mut self, site: &Site<'p>, value: Value) -> Item<'p> {
        site.item(match (value.node().and_then(|node| self.view().id(node)), &value) {
            (Some(id), Value::Node(_)) => Form::Node(id),
            (Some(id), Value::Content(_)) => Form::Content(id),
            _ => Form::Fixed(value),
        })
    }

    pub(crate) fn test(&mut self, site: &Site<'p>) -> bool {
        self.spend(1)
            && with_stack(|| self.decide(site).unwrap_or_else(|| self.value_at(site).holds()))
    }

    /// The outcome of a test that needs no more than a look at its operands.
    fn decide(&mut self, site: &Site<'p>) -> Option<bool> {
        let state =
            |this: &mut Self| this.match_at(&site.input()).map(|number| this.matches[number].state);
        Some(match (site.op(), site.function()) {
            (Op::And, _) => site.each_operand().all(|operand| self.test(&operand)),
            (Op::Or, _) => site.each_operand().any(|operand| self.test(&operand)),
            (Op::Not, _) => !self.test(&site.input()),
            (Op::Aggregate(Aggregate::Empty), _) | (Op::Apply(_), "empty") => {
                self.first(&site.input()).is_none()
            }
            (Op::Holds, _) => self.value_at(&site.input()).holds(),
            (Op::IsNull, _) => self.first(&site.input()).is_some_and(|item| self.is_null(&item)),
            (Op::IsTuple, _) => {
                matches!(self.value_at(&site.input()), Value::Tuple(_) | Value::Union(_))
            }
            (Op::IsMatched, _) => !matches!(state(self), None | Some(State::Absent | State::Null)),
            (Op::Took(branch), _) => state(self) == Some(State::Ranked(*branch)),
            (Op::Apply(Operator::Evaluated), _) => true,
            _ => return None,
        })
    }

    pub(crate) fn compute(&mut self, site: &Site<'p>) -> Value {
        if let Some(holds) = self.decide(site) {
            return Value::Bool(holds);
        }
        match site.op() {
            Op::Set | Op::Cons | Op::Return { .. } => Value::Set(
                self.members(&site.computed()).iter().map(|member| self.value(member)).collect(),
            ),
            Op::Builtin(_) if selects(site) && site.function() == "head" => {
                self.selection(site).first().map_or(Value::Null, |head| self.value(head))
            }
            Op::Aggregate(Aggregate::Count) => {
                Value::Number(self.items(&site.input()).len().into())
            }
            Op::Read(_, reading) => {
                let node = self
                    .match_at(&site.input())
                    .and_then(|number| self.matches[number].subject.item.node());
                node.and_then(|id| self.view().node(id)).map_or(Value::Null, |node| match reading {
                    Reading::Location => Value::Location(node),
                    _ => Value::text(node.tree.name(node.id).local()),
                })
            }
            _ => {
                let operands = site.each_operand().map(|operand| self.value_at(&operand)).collect();
                self.apply(site, operands)
            }
        }
    }

    /// The operator at a site, on these operands.
    pub(crate) fn apply(&mut self, site: &Site<'p>, mut operands: Vec<Value>) -> Value {
        let bytes = |value: &Value| if let Value::Text(text) = value { text.len() } else { 0 };
        let members = operands.iter().flat_map(Value::members).count();
        let bytes = operands.iter().map(bytes).sum::<usize>();
        let is_affordable = self.spend(2 + members + bytes / 16) && bytes < MAX_TEXT;
        let result =
            is_affordable.then(|| self.try_apply(site, &mut operands)).and_then(Result::ok);
        result.unwrap_or_else(|| {
            self.fault = Some(site.clone());
            if self.is_xdm() { Value::empty() } else { Value::Null }
        })
    }

    fn try_apply(&mut self, site: &Site<'p>, operands: &mut [Value]) -> Result<Value, Error> {
        Ok(match (site.op(), &*operands) {
            (Op::Apply(Operator::Range), [first, last]) => {
                let numbers = Range::new(first, last)?.items(0);
                Value::sequence(numbers.take_while(|_| self.spend(4)).collect())
            }
            (Op::Apply(operator), _) => {
                self.view();
                let mut host = Documents { sources: &mut self.sources, view: self.draft.view() };
                operator.apply(operands, &mut self.context, &mut host)?
            }
            (Op::Builtin(builtin), _) => self.context.call(*builtin, operands)?,
            (Op::CallByName, [name, argument]) => {
                let arguments = match argument {
                    Value::Tuple(parts) => parts.iter().cloned().collect(),
                    single => vec![single.clone()],
                };
                let builtin = Builtin::lookup(&name.joined_text())
                    .filter(|it| it.signature().accepts(arguments.len()));
                self.context.call(builtin.ok_or_else(unknown)?, &arguments)?
            }
            (Op::Aggregate(aggregate), [items]) => {
                let mut total = Accumulator::new(*aggregate);
                items.members().try_for_each(|item| total.add(item.clone()))?;
                total.finish()?
            }
            (
                Op::Compare(operator, SetComparison::AsWholes),
                [left @ Value::Set(_), right @ Value::Set(_)],
            ) => Value::Bool(self.context.compare(*operator, left, right)?),
            (Op::Compare(operator, _), [left, right]) => Value::Bool(left.members().any(|left| {
                right
                    .members()
                    .any(|right| self.context.compare(*operator, left, right).unwrap_or(false))
            })),
            (Op::Arithmetic(operator), [left, right]) => {
                match (left.to_operand()?, right.to_operand()?) {
                    (Some(left), Some(right)) => Value::Number(left.apply(*operator, &right)?),
                    _ => Value::Null,
                }
            }
            (Op::JustBefore, [left, right]) => Value::Bool(is_just_before(left, right)?),
            (Op::Tuple | Op::Row, parts) => Value::Tuple(parts.to_vec().into()),
            (Op::Union, parts) => Value::Union(parts.to_vec().into()),
            (Op::Labelled(label), [value]) => Value::labelled(label.clone(), value.clone()),
            (Op::Element(name), [first, ..]) | (Op::Attribute(name), [first, ..]) => {
                let name = name.clone().unwrap_or_else(|| plain(&first.joined_text()));
                let content = operands[operands.len() - 1].clone();
                match site.op() {
                    Op::Element(_) => Value::element(name, content),
                    _ => Value::attribute(name, content)?,
                }
            }
            (Op::NewElement { .. } | Op::NewDocument(_), _) => {
                Value::Node(construct(site.op(), operands)?)
            }
            _ => return Err(unknown()),
        })
    }
}

fn unknown() -> Error {
    Error::new("no-value", String::new())
}

fn construct(op: &Op, operands: &[Value]) -> Result<Node, Error> {
    let mut builder = TreeBuilder::new();
    let mut content = Content::default();
    match (op, operands) {
        (Op::NewElement { declared, statics, .. }, [name, parts @ ..]) => {
            content.start(&mut builder, name_in(name)?, declared)?;
            for part in parts {
                part.members().try_for_each(|item| content.item(&mut builder, item, statics))?;
                content.separate();
            }
            content.end(&mut builder);
            finish_element(builder, None)
        }
        (Op::NewDocument(statics), [items]) => {
            items.members().try_for_each(|item| content.item(&mut builder, item, statics))?;
            finish_document(builder, None)
        }
        _ => Err(unknown()),
    }
}

/// The world as the library sees it: the draft, and no file.
struct Documents<'a> {
    sources: &'a mut Sources,
    view: &'a View,
}

impl Host for Documents<'_> {
    fn base_uri(&self) -> Option<Arc<str>> {
        None
    }

    fn document(&mut self, uri: &str) -> Result<Node, Error> {
        self.collection(Some(uri))?.pop().ok_or_else(unknown)
    }

    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error> {
        Ok(Vec::from_iter(self.sources.find(uri).and_then(|id| self.view.node(id))))
    }

    fn bytes(&mut self, _: &str) -> Result<Vec<u8>, Error> {
        Err(unknown())
    }

    fn trace(&mut self, _: &str) {}
}
