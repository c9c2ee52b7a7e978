//! The operators that give one value.

use std::sync::Arc;

use xtq_algebra::{Expr, Model, Op, Reading, Semantics, SetComparison, Var};
use xtq_functions::xdm::{Operator, part};
use xtq_functions::{
    Accumulator, Aggregate, Builtin, Comparison, Error, Record, Sort, Value, is_just_before,
    with_stack,
};
use xtq_xml::{Name, is_ncname};

use super::walk::element_name;
use super::{Cell, Flow, Machine};

impl<'p> Machine<'p, '_> {
    /// The items of an expression: the one, or else a sequence.
    #[inline]
    pub(super) fn eval(&mut self, expr: &'p Expr) -> Flow<Value> {
        match &expr.op {
            Op::Variable(var) => self.read(*var),
            Op::Constant(constant) => Ok(constant.value()),
            Op::Read(_, reading) => {
                let number = self.match_number(&expr.args[0])?;
                let value = self.matches.read(number, *reading);
                Ok(if *reading == Reading::Location {
                    self.documents.first_location(value)
                } else {
                    value
                })
            }
            Op::Field(at) => self.field(&expr.args[0], *at),
            _ => with_stack(|| self.eval_compound(expr)),
        }
    }

    fn field(&mut self, tuple: &'p Expr, at: usize) -> Flow<Value> {
        let field = |tuple: &Value| {
            tuple.parts().and_then(|parts| parts.get(at)).cloned().unwrap_or_default()
        };
        let value = match tuple.op {
            Op::Variable(var) if let Cell::Value(tuple) = self.cell(var) => field(tuple),
            _ => field(&self.eval(tuple)?),
        };
        if matches!(value, Value::Opaque(_)) { self.resume(value) } else { Ok(value) }
    }

    fn eval_compound(&mut self, expr: &'p Expr) -> Flow<Value> {
        let args = expr.args.as_slice();
        match &expr.op {
            Op::If => {
                let holds = self.test(&args[0])?;
                self.eval(&args[if holds { 1 } else { 2 }])
            }
            Op::Let(var) => {
                self.set(*var, Cell::Pending(&args[0]));
                self.eval(&args[1])
            }
            // A recursion over a list counts it, and takes its tail, at each call.
            Op::Slice { skip, take } if let Some(list) = self.held_list(&args[0])? => {
                Ok(part(&list, *skip..take.map_or(usize::MAX, |take| skip.saturating_add(take))))
            }
            Op::Aggregate(Aggregate::Count) if let Some(list) = self.held_list(&args[0])? => {
                Ok(Value::Number(list.item_count().into()))
            }
            Op::Sequence
            | Op::For(_)
            | Op::Case(..)
            | Op::Group { .. }
            | Op::Children
            | Op::Members
            | Op::Slice { .. }
            | Op::Sort(_, Semantics::Xtq)
            | Op::Below(..)
            | Op::Arrange(_)
            | Op::Step(..)
            | Op::Path(Model::Xdm, _)
            | Op::InOrder
            | Op::Numbered
            | Op::Sort(_, Semantics::XPath)
            | Op::Windows { .. }
            | Op::Lookup(_) => self.gather(expr),
            Op::Apply(_)
            | Op::Input
            | Op::External(_, Semantics::XPath)
            | Op::NewElement { .. }
            | Op::NewDocument(_)
            | Op::Try(..) => self.eval_xdm(expr),
            Op::And
            | Op::Or
            | Op::Not
            | Op::Compare(..)
            | Op::Holds
            | Op::IsNull
            | Op::IsTuple
            | Op::IsMatched
            | Op::Took(_)
            | Op::Recheck(_) => self.test(expr).map(Value::Bool),
            Op::Aggregate(aggregate) => self.aggregate(*aggregate, expr),
            Op::Global(_)
            | Op::Document(..)
            | Op::Order(_)
            | Op::Total(_)
            | Op::Distinct
            | Op::Answer(_) => self.eval_typed(expr),
            Op::Facts(op) => self.eval_facts(op, expr),
            Op::Set => Ok(Value::Set(self.collect(&args[0])?.into())),
            Op::Call(name) => {
                self.eval_all(args).and_then(|arguments| self.call(name, arguments, expr.span))
            }
            Op::CountRelated(lookup) => self.count_related(lookup, expr),
            Op::Invariant { cache, reads } => self.invariant(*cache, reads, &args[0]),
            Op::Tuple | Op::Row => Ok(Value::Tuple(self.eval_all(args)?.into())),
            Op::Builtin(builtin) if args.len() > 2 => {
                let arguments = self.eval_all(args)?;
                let result = self.context.call(*builtin, &arguments);
                self.at(result, expr)
            }
            Op::Union | Op::Record(_) | Op::MatchResult(_) | Op::CallByName | Op::Probe => {
                self.eval_many(expr)
            }
            _ => {
                let mut operands = [Value::Null, Value::Null];
                for (operand, arg) in operands.iter_mut().zip(args) {
                    *operand = self.eval(arg)?;
                }
                self.apply(expr, operands)
            }
        }
    }

    /// The value of `expr`, if it is a variable that holds a sequence.
    fn held_list(&mut self, expr: &'p Expr) -> Flow<Option<Value>> {
        let Op::Variable(var) = expr.op else { return Ok(None) };
        Ok(Some(self.read(var)?).filter(|value| matches!(value, Value::Sequence(_))))
    }

    fn eval_all(&mut self, exprs: &'p [Expr]) -> Flow<Vec<Value>> {
        let mut values = Vec::with_capacity(exprs.len());
        for expr in exprs {
            values.push(self.eval(expr)?);
        }
        Ok(values)
    }

    #[inline(never)]
    fn eval_many(&mut self, expr: &'p Expr) -> Flow<Value> {
        let mut values = self.eval_all(&expr.args)?;
        match &expr.op {
            Op::Record(keys) => {
                Ok(Value::Record(Arc::new(Record { keys: keys.clone(), values: values.into() })))
            }
            Op::MatchResult(level) => self.match_result(*level, values),
            Op::CallByName => self.call_by_name(values.remove(0), values.remove(0), expr),
            Op::Probe => Ok(self.probe(values)),
            _ => Ok(Value::Union(values.into())),
        }
    }

    /// An operator of at most two operands, all of which it needs.
    #[inline(never)]
    fn apply(&mut self, expr: &'p Expr, operands: [Value; 2]) -> Flow<Value> {
        if let Op::Builtin(builtin) = expr.op {
            let result = self.context.call(builtin, &operands[..expr.args.len()]);
            self.report_suspicion(expr.span);
            return self.at(result, expr);
        }
        let [first, second] = operands;
        let result = match &expr.op {
            Op::Match(root) => return self.match_root(*root, first),
            Op::Arithmetic(operator) => {
                first.to_operand().and_then(|left| match (left, second.to_operand()?) {
                    (Some(left), Some(right)) => left.apply(*operator, &right).map(Value::Number),
                    _ => Ok(Value::Null),
                })
            }
            Op::Element(Some(name)) => Ok(Value::element(name.clone(), first)),
            Op::Element(None) => computed_name(&first).map(|name| Value::element(name, second)),
            Op::Attribute(Some(name)) => Value::attribute(name.clone(), first),
            Op::Attribute(None) => {
                attribute_name(&first).and_then(|name| Value::attribute(name, second))
            }
            Op::Name => {
                Ok(element_name(&first).map_or(Value::Null, |name| Value::text(name.qualified())))
            }
            Op::Labelled(label) => Ok(Value::labelled(label.clone(), first)),
            Op::Cons => second.into_members().prepend(first).map(Value::Set),
            Op::JustBefore => is_just_before(&first, &second).map(Value::Bool),
            Op::Path(Model::Content, steps) => super::paths::path_value(&first, steps),
            Op::Single if matches!(first, Value::Set(_)) => {
                first.to_text().map(|_| first.members().next().cloned().unwrap_or_default())
            }
            Op::Single | Op::Ascribe(_) => Ok(first),
            Op::Return { as_set } => Ok(returned(first, *as_set)),
            Op::External(name, Semantics::Xtq) => {
                match self.options.variables.iter().rfind(|(known, _)| **known == **name) {
                    Some((_, text)) => Ok(Value::text(text.as_str())),
                    None => Err(Error::new(
                        "unbound-variable",
                        format!("no value was given for ${name}"),
                    )),
                }
            }
            Op::Fail => Err(Error::new("no-value", "this has no value".to_owned())),
            other => {
                Err(Error::new("not-reduced", format!("{other:?} must be reduced before it runs")))
            }
        };
        self.at(result, expr)
    }

    pub(super) fn test(&mut self, expr: &'p Expr) -> Flow<bool> {
        let args = expr.args.as_slice();
        Ok(match &expr.op {
            Op::And | Op::Or => {
                let decisive = expr.op == Op::Or;
                for arg in args {
                    if with_stack(|| self.test(arg))? == decisive {
                        return Ok(decisive);
                    }
                }
                !decisive
            }
            Op::Recheck(cache) => self.is_vouched_for(*cache) || self.test(&args[0])?,
            Op::Apply(Operator::CompareGenerally(operator, statics)) => {
                self.compare_generally(*operator, statics, expr)?
            }
            Op::Apply(Operator::Truth) => self.truth(expr)?,
            Op::Apply(Operator::Evaluated) => self.eval(&args[0]).map(|_| true)?,
            Op::Not => !self.test(&args[0])?,
            Op::Holds => self.eval(&args[0])?.holds(),
            Op::IsNull => self.eval(&args[0])?.is_null(),
            Op::IsTuple => matches!(self.eval(&args[0])?, Value::Tuple(_) | Value::Union(_)),
            Op::IsMatched => {
                self.match_number(&args[0]).map(|number| self.matches.is_matched(number))?
            }
            Op::Took(branch) => {
                self.match_number(&args[0]).map(|number| self.matches.took(number, *branch))?
            }
            Op::Compare(operator, two_sets) => self.compare(*operator, *two_sets, expr)?,
            _ => self.eval(expr)?.holds(),
        })
    }

    fn compare(
        &mut self,
        operator: Comparison,
        two_sets: SetComparison,
        expr: &'p Expr,
    ) -> Flow<bool> {
        let left = self.eval(&expr.args[0])?;
        let right = self.eval(&expr.args[1])?;
        let result = match (&left, &right, two_sets) {
            (Value::Set(_), Value::Set(_), SetComparison::AsWholes) => {
                self.context.compare(operator, &left, &right)
            }
            _ => self.context.compare_members(operator, &left, &right),
        };
        if operator == Comparison::NotEqual {
            let has_constant = expr.args.iter().any(|side| matches!(side.op, Op::Constant(_)));
            self.context.suspect_inequality(&left, &right, has_constant);
        }
        self.report_suspicion(expr.span);
        self.at(result, expr)
    }

    pub(super) fn aggregate(&mut self, aggregate: Aggregate, expr: &'p Expr) -> Flow<Value> {
        let mut accumulator = Accumulator::new(aggregate);
        self.accumulate(&mut accumulator, expr)?;
        self.report(expr.span, accumulator.take_suspicion());
        self.at(accumulator.finish(), expr)
    }

    pub(super) fn accumulate(
        &mut self,
        accumulator: &mut Accumulator,
        aggregate: &'p Expr,
    ) -> Flow {
        self.each_while(&aggregate.args[0], |this, item| {
            this.at(accumulator.add(item), aggregate)?;
            Ok(!accumulator.is_settled())
        })
    }

    fn invariant(&mut self, cache: Var, reads: &[Var], expr: &'p Expr) -> Flow<Value> {
        let stamps = || reads.iter().map(|&var| self.stamp(var));
        if let Cell::Kept(kept) = &self.cells[self.base + cache.0 as usize].1
            && kept.0.iter().copied().eq(stamps())
        {
            return Ok(kept.1.clone());
        }
        let value = self.eval(expr)?;
        let mut kept = if let Cell::Kept(kept) = std::mem::take(self.cell(cache)) {
            kept
        } else {
            Box::default()
        };
        kept.0.clear();
        kept.0.extend(reads.iter().map(|&var| self.stamp(var)));
        kept.1 = value.clone();
        *self.cell(cache) = Cell::Kept(kept);
        Ok(value)
    }

    /// A tuple is the arguments of a built-in function, and the one argument of a declared one.
    fn call_by_name(&mut self, name: Value, argument: Value, expr: &'p Expr) -> Flow<Value> {
        let name: Arc<str> = self.at(name.to_text(), expr)?.into();
        let Some(builtin) =
            Builtin::lookup(&name).filter(|_| !self.plan.functions.contains_key(&name))
        else {
            return self.call(&name, vec![argument], expr.span);
        };
        let arguments = match argument {
            Value::Tuple(parts) => parts.iter().cloned().collect(),
            single => vec![single],
        };
        let signature = builtin.signature();
        let result =
            match signature.accepts(arguments.len()) && signature.parameters != [Sort::Variable] {
                true => self.context.call(builtin, &arguments),
                false => Err(Error::new(
                    "type-mismatch",
                    format!("`{name}` cannot take these {} values", arguments.len()),
                )),
            };
        self.report_suspicion(expr.span);
        self.at(result, expr)
    }
}

pub(super) fn computed_name(value: &Value) -> Result<Name, Error> {
    match value.to_text()? {
        text if is_ncname(&text) => Ok(Name::new("", &text, "")),
        _ => Err(Error::new("bad-name", format!("{} is not an XML name", value.describe())).with_help(
            "put the text in an attribute, as in field=>(@name=>$n, …), or mend it with replace(…)",
        )),
    }
}

pub(super) fn attribute_name(value: &Value) -> Result<Name, Error> {
    match computed_name(value)? {
        name if name.local() == "xmlns" => {
            Err(Error::new("bad-name", "no attribute may be called xmlns".to_owned()))
        }
        name => Ok(name),
    }
}

/// Of a `||`, a function gives the sides that were built.
fn returned(value: Value, as_set: bool) -> Value {
    let value = match value {
        Value::Union(sides) => {
            let mut built: Vec<Value> =
                sides.iter().filter(|side| !side.is_null()).cloned().collect();
            match built.len() {
                0 | 1 => built.pop().unwrap_or_default(),
                _ if as_set => Value::Set(built.iter().flat_map(Value::members).cloned().collect()),
                _ => Value::Union(sides),
            }
        }
        other => other,
    };
    if as_set { Value::Set(value.into_members()) } else { value }
}
