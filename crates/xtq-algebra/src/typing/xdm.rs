//! The types of the operators of XPath's data model. An atomic type that the algebra lacks passes
//! for a string.

use xtq_functions::Aggregate;
use xtq_functions::xdm::{
    AtomicType, Axis, CastTarget, ItemType, NamePattern, NodeTest, Occurrence, Operator,
    SequenceType,
};
use xtq_types::{Scalar, Type};

use super::Typer;
use super::nested::{any, anything, tuple};
use crate::{Constant, Expr, Op, Operand, Semantics};

fn atomic(kind: AtomicType) -> Type {
    match kind {
        AtomicType::AnyAtomic => {
            Type::choice([Scalar::String, Scalar::Decimal, Scalar::Boolean].map(Type::scalar))
        }
        AtomicType::Boolean => Type::scalar(Scalar::Boolean),
        _ if kind.derives_from(AtomicType::Integer) => Type::scalar(Scalar::Integer),
        _ if kind.is_numeric() || kind == AtomicType::Numeric => Type::scalar(Scalar::Decimal),
        _ => Type::scalar(Scalar::String),
    }
}

fn node(test: &NodeTest) -> Type {
    let string = Type::scalar(Scalar::String);
    // A name in a namespace may be written with any prefix.
    fn tag(name: &NamePattern) -> &str {
        name.local.as_deref().filter(|_| name.namespace() == Some("")).unwrap_or("~")
    }
    match test {
        NodeTest::Element(name) => Type::element(tag(name), anything()),
        NodeTest::Attribute(name) => Type::attribute(tag(name), string),
        NodeTest::Text | NodeTest::Comment | NodeTest::Instruction(_) => string,
        _ => any(),
    }
}

fn stated(stated: &SequenceType) -> Type {
    let SequenceType::Of(item, occurrence) = stated else { return Type::empty() };
    let item = match item {
        ItemType::Atomic(kind) => atomic(*kind),
        ItemType::Node(test) => node(test),
        ItemType::Item => any(),
    };
    match occurrence {
        Occurrence::One => item,
        Occurrence::Optional => item.optional(),
        Occurrence::Any => item.star(),
        Occurrence::AtLeastOne => item.plus(),
    }
}

/// The name of a constructor's node, or the wildcard.
fn tag(name: &Expr) -> String {
    if let Op::Constant(Constant::Atomic(name)) = &name.op {
        name.to_text().into_owned()
    } else {
        "~".to_owned()
    }
}

impl Typer<'_> {
    pub(super) fn infer_xdm(&mut self, expr: &Expr) -> Option<Type> {
        Some(match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(Constant::Atomic(constant)), _) => atomic(constant.type_of()),
            (Op::Step(Axis::Attribute, test @ NodeTest::Attribute(name)), _)
                if name.local.is_some() && name.namespace().is_some() =>
            {
                node(test).optional()
            }
            (Op::Step(_, test), _) => node(test).star(),
            (Op::InOrder | Op::Sort(_, Semantics::XPath), [items]) => self.infer_item(items).star(),
            (Op::Numbered, [items]) => {
                tuple(vec![self.infer_item(items), atomic(AtomicType::Integer)]).star()
            }
            (Op::NewElement { .. }, [name, parts @ ..]) => Type::element(
                &*tag(name),
                Type::sequence(Vec::from_iter(parts.iter().map(|part| self.infer_content(part)))),
            ),
            (Op::NewDocument(_), [content]) => self.infer_content(content),
            (Op::Try(..), sides) => {
                Type::choice(Vec::from_iter(sides.iter().map(|side| self.infer(side))))
            }
            (Op::External(_, Semantics::XPath) | Op::Windows { .. }, _) => any().star(),
            (Op::Aggregate(Aggregate::Typed(_)), _) => atomic(AtomicType::AnyAtomic).optional(),
            (Op::Apply(operator), _) => self.infer_operator(operator, expr),
            _ => return None,
        })
    }

    fn infer_operator(&mut self, operator: &Operator, expr: &Expr) -> Type {
        use Operator::*;
        match operator {
            Call(function, _) => stated(function.result()),
            Expect(SequenceType::Of(ItemType::Item | ItemType::Node(_), _), _) => {
                self.infer(expr.operand())
            }
            Expect(wanted, _) | Convert(wanted) => stated(wanted),
            Select | Last | Between => self.infer_item(&expr[Operand::Source]).star(),
            Combine(_) => Type::choice(
                [Operand::Left, Operand::Right].map(|side| self.infer_item(&expr[side])),
            )
            .star(),
            Attribute => Type::attribute(&*tag(&expr[Operand::Name]), Type::scalar(Scalar::String)),
            Text if matches!(expr.operand().op, Op::Constant(_)) => Type::scalar(Scalar::String),
            Text | Comment | Instruction => Type::scalar(Scalar::String).optional(),
            Range => atomic(AtomicType::Integer).star(),
            CompareValues(..) | Relate(_) => atomic(AtomicType::Boolean).optional(),
            Fail(..) => Type::none(),
            Root => any(),
            _ if operator.is_test() => atomic(AtomicType::Boolean),
            Cast { target: CastTarget::Atomic(kind), .. } => atomic(*kind).optional(),
            Cast { .. } => Type::scalar(Scalar::String).star(),
            _ => atomic(AtomicType::AnyAtomic).optional(),
        }
    }
}
