//! Chooses the instruction for each operator of the algebra.

use xtq_algebra::facts::FactOp;
use xtq_algebra::pattern::LevelKind;
use xtq_algebra::{Expr, Model, Op, Reading, Semantics};
use xtq_functions::Aggregate;
use xtq_functions::xdm::Operator;
use xtq_value::{Error, with_stack};

use super::static_type::StaticType;
use super::type_checks::Check;
use super::*;

impl Compiler<'_> {
    pub(super) fn compile(&mut self, expr: &Expr) -> Code {
        with_stack(|| {
            self.control_flow(expr).unwrap_or_else(|| {
                let instruction = self.instruction(expr).unwrap_or_else(|| not_reduced(&expr.op));
                Code::new(instruction, expr.span)
            })
        })
    }

    pub(super) fn boxed(&mut self, expr: &Expr) -> Box<Code> {
        Box::new(self.compile(expr))
    }

    pub(super) fn compile_all(&mut self, exprs: &[Expr]) -> Vec<Code> {
        exprs.iter().map(|expr| self.compile(expr)).collect()
    }

    /// The operators that may leave no instruction of their own, or whose type the compiler
    /// supplies.
    fn control_flow(&mut self, expr: &Expr) -> Option<Code> {
        let span = expr.span;
        Some(match (&expr.op, expr.args.as_slice()) {
            (Op::Variable(var), _) => self.slots.read(*var, span),
            (Op::Global(name), _) => self.global(name, span),
            (Op::Call(name), arguments) => self.call(name, arguments, span),
            (Op::If, [test, then, otherwise]) => self.conditional(test, then, otherwise, span),
            (Op::Let(var), [value, body]) => self.binding(*var, value, body, span),
            (Op::For(var), [source, body]) => self.for_loop(*var, source, body, span),
            (Op::Field(index), [tuple]) => self.field(tuple, *index, span),
            (Op::Sequence, [only]) | (Op::Ascribe(_), [only]) => self.compile(only),
            // The content of a node is one value already.
            (Op::Single, [read @ Expr { op: Op::Read(level, _), .. }])
                if self.function.patterns.holds_nodes(*level) =>
            {
                self.compile(read)
            }
            (Op::Sequence, parts) => self.sequence(parts, span),
            (Op::Aggregate(_), _) => self.folded(expr)?,
            (Op::InOrder, [items]) => self.in_order(items, span),
            (Op::Path(Model::Xdm, twig), [starts]) => {
                self.path_from(starts, PathStep::Twig(twig.clone()), span)
            }
            (Op::Recheck(cache), [test]) => self.recheck(*cache, test, span),
            (Op::Invariant { reads, .. }, [value]) => self.memo(reads, value, span),
            (Op::Apply(Operator::Truth), [value]) => self.truth(value, span),
            (Op::Apply(operator), [value]) if let Some(check) = Check::of(operator, span) => {
                let mut value = self.compile(value);
                if !self.converts_result(expr) {
                    return Some(check.around(value));
                }
                check.push_into(&mut value);
                value
            }
            (Op::Read(level, reading), [of]) => {
                let code =
                    Code::new(Instruction::Read { of: self.boxed(of), reading: *reading }, span);
                let is_node = matches!(self.function.patterns[*level].kind, LevelKind::Twig(_))
                    && matches!(reading, Reading::Node | Reading::BareNode);
                if is_node { code.typed(StaticType::NODE) } else { code }
            }
            _ => return None,
        })
    }

    /// `None` for a form that the laws must remove before it can run.
    fn instruction(&mut self, expr: &Expr) -> Option<Instruction> {
        use Instruction as I;
        Some(match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(constant), _) => match constant.value() {
                value if let Some(integer) = value.as_integer() => I::Integer(integer),
                value => I::Constant(value),
            },
            (Op::Fail, _) => I::Fail(Error::new("no-value", "this has no value".to_owned())),
            (Op::Input, _) => I::Input,
            (Op::External(name, _), default) => I::External {
                name: name.clone(),
                default: default.first().map(|it| self.boxed(it)),
            },

            (Op::Case(pattern, first, second), [subject, then, otherwise]) => {
                I::Case(Box::new(self.case(pattern, [*first, *second], [subject, then, otherwise])))
            }
            (Op::Group { item, group }, [rows, key, body]) => {
                self.group(*item, *group, [rows, key, body])
            }
            (Op::Try(error, names), [body, handlers @ ..]) => {
                I::Try(Box::new(self.try_catch(*error, names, body, handlers)))
            }

            (Op::And, tests) => I::And(self.compile_all(tests)),
            (Op::Or, tests) => I::Or(self.compile_all(tests)),
            (Op::Not, [test]) => I::Not(self.boxed(test)),
            (Op::Compare(operator, sets), [left, right]) => {
                let has_constant =
                    [left, right].iter().any(|side| matches!(side.op, Op::Constant(_)));
                let rules = CompareRules::Loose { sets: *sets, has_constant };
                self.comparison(*operator, rules, left, right)
            }
            (Op::Arithmetic(operator), [left, right]) => {
                self.loose_arithmetic(*operator, left, right)?
            }

            (Op::Aggregate(Aggregate::Count), [items]) => I::Count(self.boxed(items)),
            (Op::Aggregate(Aggregate::Empty), [items]) => I::IsEmpty(self.boxed(items)),
            (&Op::Aggregate(aggregate), [items]) => {
                I::Aggregate { aggregate, items: self.boxed(items) }
            }
            (&Op::Total(aggregate), [items]) => {
                let total =
                    Code::new(I::Aggregate { aggregate, items: self.boxed(items) }, expr.span);
                I::Primitive { primitive: Primitive::Total(aggregate), operands: vec![total] }
            }
            (&Op::Slice { skip, take }, [items]) => {
                I::Slice { items: self.boxed(items), skip, take }
            }
            (Op::Numbered, [items]) => I::Numbered(self.boxed(items)),
            (Op::Members, [value]) => I::Members(self.boxed(value)),
            (Op::Set, [items]) => I::Set(self.boxed(items)),
            (Op::Sort(specs, semantics), [rows]) => {
                let order = match semantics {
                    Semantics::Xtq => SortOrder::Loose(specs.clone()),
                    Semantics::XPath => SortOrder::Typed(specs.clone()),
                };
                I::Sort { rows: self.boxed(rows), order }
            }
            (Op::Arrange(fields), [rows]) => {
                I::Sort { rows: self.boxed(rows), order: SortOrder::Matches(fields.clone()) }
            }
            (&Op::Windows { bounds, is_sliding, only_end }, [count, starts, ends @ ..]) => {
                I::Windows(Box::new(Windows {
                    count: self.compile(count),
                    bounds: self.slots.declare(bounds, StaticType::ITEM),
                    starts: self.compile(starts),
                    ends: ends.first().map(|ends| self.compile(ends)),
                    is_sliding,
                    only_end,
                }))
            }

            (Op::Step(axis, test), [starts]) => {
                I::Step { starts: self.boxed(starts), axis: *axis, test: test.clone() }
            }
            (&Op::Below(level, only), [parent]) => {
                let index = self.function.patterns[level].parent.map_or(0, |(_, index)| index);
                I::Below(Below { parent: self.boxed(parent), level, index, only })
            }
            (&Op::Match(root), [argument]) => self.match_root(root, argument, expr.span),
            (Op::IsMatched, [of]) => I::IsMatched(self.boxed(of)),
            (&Op::Took(branch), [of]) => I::Took { of: self.boxed(of), branch },
            (Op::Lookup(lookup), [source, sides @ ..]) => {
                I::Lookup(self.lookup(lookup, source, sides))
            }
            (Op::CountRelated(lookup), [source, sides @ ..]) => {
                I::CountRelated(self.lookup(lookup, source, sides))
            }

            (Op::Element(fixed), [computed @ .., content]) => {
                let name = self.loose_name(fixed, computed)?;
                self.element(name, content)
            }
            (Op::Attribute(fixed), [computed @ .., value]) => {
                I::Attribute { name: self.loose_name(fixed, computed)?, value: self.boxed(value) }
            }
            (Op::NewElement { .. }, [name, parts @ ..]) => {
                self.new_element(&expr.op, name, parts)?
            }
            (Op::NewDocument(statics), [content]) => {
                I::NewDocument { content: self.boxed(content), statics: statics.clone() }
            }

            (Op::Apply(operator), operands) => self.xpath_operator(operator, operands),
            (Op::Facts(FactOp::Fixpoint(spec)), [seeds, steps]) => {
                I::Fixpoint(Box::new(self.fixpoint(spec, seeds, steps)))
            }
            (Op::Facts(op), operands) => {
                I::Facts { op: op.clone(), operands: self.compile_all(operands) }
            }
            (op, operands) => {
                I::Primitive { primitive: primitive(op)?, operands: self.compile_all(operands) }
            }
        })
    }
}

fn primitive(op: &Op) -> Option<Primitive> {
    Some(match op {
        Op::Builtin(builtin) => Primitive::Builtin(*builtin),
        Op::CallByName => Primitive::CallByName,
        Op::Return { as_set } => Primitive::Return { as_set: *as_set },
        Op::Tuple | Op::Row => Primitive::Tuple,
        Op::Union => Primitive::Union,
        Op::Record(keys) => Primitive::Record(keys.clone()),
        Op::Labelled(label) => Primitive::Labelled(label.clone()),
        Op::Cons => Primitive::Cons,
        Op::Single => Primitive::Single,
        Op::Holds => Primitive::Holds,
        Op::IsNull => Primitive::IsNull,
        Op::IsTuple => Primitive::IsTuple,
        Op::JustBefore => Primitive::JustBefore,
        Op::Name => Primitive::Name,
        Op::Children => Primitive::Children,
        Op::Path(Model::Content, steps) => Primitive::Path(steps.clone()),
        Op::MatchResult(level) => Primitive::MatchResult(*level),
        Op::Document(url, stated) => Primitive::Document(url.clone(), stated.clone()),
        Op::Order(operator) => Primitive::Order(*operator),
        Op::Distinct => Primitive::Distinct,
        Op::Answer(result) => Primitive::Answer(result.clone()),
        Op::Probe => Primitive::Probe,
        _ => return None,
    })
}

fn not_reduced(op: &Op) -> Instruction {
    Instruction::Fail(Error::new("not-reduced", format!("{op:?} must be reduced before it runs")))
}
