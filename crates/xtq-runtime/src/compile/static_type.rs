//! Static types: what is known of the items that some code gives, and of their number.
//!
//! The inference is deliberately small. It only has to prove that a type check is needless, or that
//! there is exactly one item, and "unknown" is always a safe answer.

use xtq_functions::xdm::{
    AtomicType, Calculation, ItemType, NamePattern, NodeTest, Occurrence, Operator, SequenceType,
    Space,
};
use xtq_value::Value;

use super::{Arithmetic, Code, Instruction, NodeName, Path, PathStep, Primitive};

/// The functions whose result is some of the items of their first argument.
const PASS_ITEMS_ON: [&str; 5] =
    ["fn:head", "fn:tail", "fn:subsequence", "fn:remove", "fn:reverse"];

#[derive(Clone, PartialEq)]
pub(crate) struct StaticType {
    /// `None` if there is never an item.
    item: Option<ItemType>,
    may_be_empty: bool,
    may_be_several: bool,
}

impl StaticType {
    pub(super) const UNKNOWN: StaticType = StaticType::any(ItemType::Item);
    pub(super) const ITEM: StaticType = StaticType::one(ItemType::Item);
    pub(super) const NODE: StaticType = StaticType::one(ItemType::Node(NodeTest::Any));
    pub(super) const INTEGER: StaticType = StaticType::atomic(AtomicType::Integer);
    const BOOLEAN: StaticType = StaticType::atomic(AtomicType::Boolean);
    const EMPTY: StaticType = StaticType { item: None, may_be_empty: true, may_be_several: false };
    /// The type of code that always fails.
    const NEVER: StaticType = StaticType { item: None, may_be_empty: false, may_be_several: false };

    const fn one(item: ItemType) -> StaticType {
        StaticType { item: Some(item), may_be_empty: false, may_be_several: false }
    }

    const fn any(item: ItemType) -> StaticType {
        StaticType { item: Some(item), may_be_empty: true, may_be_several: true }
    }

    const fn atomic(atomic: AtomicType) -> StaticType {
        StaticType::one(ItemType::Atomic(atomic))
    }

    pub(super) fn is_one(&self) -> bool {
        !self.may_be_empty && !self.may_be_several
    }

    pub(super) fn may_be_empty(&self) -> bool {
        self.may_be_empty
    }

    pub(super) fn is_boolean(&self) -> bool {
        *self == StaticType::BOOLEAN
    }

    pub(super) fn may_be_number(&self) -> bool {
        match self.item {
            Some(ItemType::Atomic(atomic)) => {
                atomic == AtomicType::AnyAtomic || atomic.is_numeric()
            }
            Some(ItemType::Item) => true,
            Some(ItemType::Node(_)) | None => false,
        }
    }

    pub(super) fn has_only_nodes(&self) -> bool {
        matches!(self.item, Some(ItemType::Node(_)))
    }

    /// The type of one of its items.
    pub(super) fn item(&self) -> StaticType {
        StaticType::one(self.item.clone().unwrap_or(ItemType::Item))
    }

    /// The type of any number of its items.
    fn repeated(&self) -> StaticType {
        StaticType { item: self.item.clone(), may_be_empty: true, may_be_several: true }
    }

    /// Whether each value of this type has the other.
    pub(super) fn is_subtype_of(&self, other: &StaticType) -> bool {
        let do_items_fit = match (&self.item, &other.item) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(own), Some(other)) => is_item_subtype(own, other),
        };
        do_items_fit
            && (!self.may_be_empty || other.may_be_empty)
            && (!self.may_be_several || other.may_be_several)
    }

    /// The type of a value that has one of the two.
    fn or(&self, other: &StaticType) -> StaticType {
        StaticType {
            item: common_item(&self.item, &other.item),
            may_be_empty: self.may_be_empty || other.may_be_empty,
            may_be_several: self.may_be_several || other.may_be_several,
        }
    }

    /// The type of a value of this type, followed by one of the other.
    fn then(&self, other: &StaticType) -> StaticType {
        let have_both_items = self.item.is_some() && other.item.is_some();
        StaticType {
            item: common_item(&self.item, &other.item),
            may_be_empty: self.may_be_empty && other.may_be_empty,
            may_be_several: self.may_be_several || other.may_be_several || have_both_items,
        }
    }

    /// The type of an instruction's result, from the types of its operands. The compiler itself
    /// supplies the types of variables and calls.
    pub(super) fn of(instruction: &Instruction) -> StaticType {
        use Instruction::*;
        match instruction {
            Integer(_) | Count(_) | CountRelated(_) => StaticType::INTEGER,
            Constant(value) => of_constant(value),
            Fail(_) => StaticType::NEVER,
            If { then, otherwise, .. } => then.static_type.or(&otherwise.static_type),
            Let { body, .. } | LazyLet { body, .. } => body.static_type.clone(),
            Sequence(parts) => {
                parts.iter().fold(StaticType::EMPTY, |all, part| all.then(&part.static_type))
            }
            For(looped) => looped.body.static_type.repeated(),
            Group(group) => group.body.static_type.repeated(),
            Arithmetic(arithmetic) => of_arithmetic(arithmetic),
            Compare(_) | And(_) | Or(_) | Not(_) | Truth(_) | IsEmpty(_) | InstanceOf { .. } => {
                StaticType::BOOLEAN
            }
            TypeCheck(check) => of_operator(&check.operator, &[]),
            Range { .. } => StaticType::INTEGER.repeated(),
            Slice { items, take: Some(1), .. } => items.static_type.item().or(&StaticType::EMPTY),
            Slice { items, .. } | Select { items, .. } | InOrder(items) => {
                items.static_type.repeated()
            }
            Positions(positions) => positions.items.static_type.repeated(),
            Step { test, .. } => StaticType::any(ItemType::Node(test.clone())),
            Path(path) => of_path(path),
            Combine { .. } => StaticType::NODE.repeated(),
            Lookup(lookup) => lookup.source.static_type.repeated(),
            Memo(memo) => memo.value.static_type.clone(),
            NewElement(element) => of_element(&element.name),
            NewDocument { .. } => StaticType::one(ItemType::Node(NodeTest::Document(None))),
            Apply { operator, operands } => of_operator(operator, operands),
            Primitive { primitive: self::Primitive::Tuple, .. } => StaticType::ITEM,
            _ => StaticType::UNKNOWN,
        }
    }
}

impl From<&SequenceType> for StaticType {
    fn from(stated: &SequenceType) -> StaticType {
        let SequenceType::Of(item, occurrence) = stated else { return StaticType::EMPTY };
        StaticType {
            item: Some(item.clone()),
            may_be_empty: occurrence.accepts(0),
            may_be_several: matches!(occurrence, Occurrence::Any | Occurrence::AtLeastOne),
        }
    }
}

fn is_item_subtype(own: &ItemType, other: &ItemType) -> bool {
    match (own, other) {
        (_, ItemType::Item) | (ItemType::Node(_), ItemType::Node(NodeTest::Any)) => true,
        (ItemType::Atomic(own), ItemType::Atomic(other)) => own.derives_from(*other),
        (ItemType::Node(NodeTest::Element(own)), ItemType::Node(NodeTest::Element(other))) => {
            (other.local.is_none() || other.local == own.local)
                && (other.space == Space::Any || other.space == own.space)
        }
        _ => own == other,
    }
}

/// A type that both are subtypes of.
fn common_item(one: &Option<ItemType>, other: &Option<ItemType>) -> Option<ItemType> {
    let (Some(one), Some(other)) = (one, other) else { return one.clone().or(other.clone()) };
    let candidates = [
        one.clone(),
        other.clone(),
        ItemType::Node(NodeTest::Element(NamePattern::default())),
        ItemType::Node(NodeTest::Any),
        ItemType::Atomic(AtomicType::AnyAtomic),
        ItemType::Item,
    ];
    candidates.into_iter().find(|it| is_item_subtype(one, it) && is_item_subtype(other, it))
}

fn of_constant(value: &Value) -> StaticType {
    value.atomic_type().map_or(StaticType::UNKNOWN, StaticType::atomic)
}

fn of_arithmetic(arithmetic: &Arithmetic) -> StaticType {
    if arithmetic.loose.is_some() {
        return StaticType::UNKNOWN;
    }
    let sides = [&arithmetic.left.static_type, &arithmetic.right.static_type];
    let is =
        |side: &StaticType, atomic| side.is_subtype_of(&StaticType::any(ItemType::Atomic(atomic)));
    let both_are = |atomic| sides.iter().all(|side| is(side, atomic));
    let atomic = match arithmetic.operator {
        Calculation::IntegerDivide => AtomicType::Integer,
        operator if operator != Calculation::Divide && both_are(AtomicType::Integer) => {
            AtomicType::Integer
        }
        _ if both_are(AtomicType::Decimal) => AtomicType::Decimal,
        _ if both_are(AtomicType::Numeric)
            && sides.iter().any(|side| is(side, AtomicType::Double)) =>
        {
            AtomicType::Double
        }
        _ => AtomicType::AnyAtomic,
    };
    let may_be_empty = sides.iter().any(|side| side.may_be_empty);
    StaticType { may_be_empty, ..StaticType::atomic(atomic) }
}

fn of_path(path: &Path) -> StaticType {
    let test = match path.steps.last() {
        Some(PathStep::Axis(_, test)) => Some(test),
        Some(PathStep::Twig(twig)) => twig.0.last().map(|step| &step.test),
        None => None,
    };
    StaticType::any(ItemType::Node(test.cloned().unwrap_or(NodeTest::Any)))
}

fn of_element(name: &NodeName) -> StaticType {
    let pattern = match name {
        NodeName::Fixed(name) => NamePattern {
            space: Space::Namespace(name.namespace().into()),
            local: Some(name.local().into()),
        },
        NodeName::Computed(_) => NamePattern::default(),
    };
    StaticType::one(ItemType::Node(NodeTest::Element(pattern)))
}

fn of_operator(operator: &Operator, operands: &[Code]) -> StaticType {
    match (operator, operands) {
        (Operator::Call(function, _), [items, ..]) if PASS_ITEMS_ON.contains(&function.name()) => {
            let may_be_several = StaticType::from(function.result()).may_be_several;
            StaticType { may_be_several, ..items.static_type.repeated() }
        }
        (Operator::Call(function, _), _) if function.name() == "fn:error" => StaticType::NEVER,
        (Operator::Call(function, _), _) => function.result().into(),
        (Operator::Convert(stated) | Operator::Expect(stated, _), _) => stated.into(),
        (Operator::Attribute | Operator::Comment | Operator::Instruction | Operator::Root, _) => {
            StaticType::NODE
        }
        (Operator::Text, _) => StaticType::NODE.or(&StaticType::EMPTY),
        _ if operator.is_test() => StaticType::BOOLEAN,
        _ => StaticType::UNKNOWN,
    }
}
