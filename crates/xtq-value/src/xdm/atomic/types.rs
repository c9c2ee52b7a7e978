//! The built-in atomic types of XML Schema, and how they derive from each other.

use std::fmt;

/// Declares each type with its local name and the type that it restricts.
macro_rules! atomic_types {
    ($($variant:ident $name:literal $base:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType {
            $($variant,)*
        }

        impl AtomicType {
            /// The type with this local name in XML Schema's namespace.
            pub fn lookup(local: &str) -> Option<AtomicType> {
                match local {
                    $($name => Some(AtomicType::$variant),)*
                    _ => None,
                }
            }

            pub fn local_name(self) -> &'static str {
                match self {
                    $(AtomicType::$variant => $name,)*
                }
            }

            #[inline]
            fn base(self) -> AtomicType {
                match self {
                    $(AtomicType::$variant => AtomicType::$base,)*
                }
            }
        }
    };
}

atomic_types! {
    AnyAtomic "anyAtomicType" AnyAtomic,
    Untyped "untypedAtomic" AnyAtomic,
    String "string" AnyAtomic,
    NormalizedString "normalizedString" String,
    Token "token" NormalizedString,
    Language "language" Token,
    NmToken "NMTOKEN" Token,
    Name "Name" Token,
    NcName "NCName" Name,
    Id "ID" NcName,
    IdRef "IDREF" NcName,
    Entity "ENTITY" NcName,
    Boolean "boolean" AnyAtomic,
    Numeric "numeric" AnyAtomic,
    Double "double" Numeric,
    Float "float" Numeric,
    Decimal "decimal" Numeric,
    Integer "integer" Decimal,
    NonPositiveInteger "nonPositiveInteger" Integer,
    NegativeInteger "negativeInteger" NonPositiveInteger,
    Long "long" Integer,
    Int "int" Long,
    Short "short" Int,
    Byte "byte" Short,
    NonNegativeInteger "nonNegativeInteger" Integer,
    PositiveInteger "positiveInteger" NonNegativeInteger,
    UnsignedLong "unsignedLong" NonNegativeInteger,
    UnsignedInt "unsignedInt" UnsignedLong,
    UnsignedShort "unsignedShort" UnsignedInt,
    UnsignedByte "unsignedByte" UnsignedShort,
    Duration "duration" AnyAtomic,
    YearMonthDuration "yearMonthDuration" Duration,
    DayTimeDuration "dayTimeDuration" Duration,
    DateTime "dateTime" AnyAtomic,
    Date "date" AnyAtomic,
    Time "time" AnyAtomic,
    GYearMonth "gYearMonth" AnyAtomic,
    GYear "gYear" AnyAtomic,
    GMonthDay "gMonthDay" AnyAtomic,
    GDay "gDay" AnyAtomic,
    GMonth "gMonth" AnyAtomic,
    HexBinary "hexBinary" AnyAtomic,
    Base64Binary "base64Binary" AnyAtomic,
    AnyUri "anyURI" AnyAtomic,
    QName "QName" AnyAtomic,
    Notation "NOTATION" AnyAtomic,
}

impl AtomicType {
    /// Whether each of its values is one of `other`. The members of the union `xs:numeric` derive
    /// from it.
    #[inline]
    pub fn derives_from(mut self, other: AtomicType) -> bool {
        while self != other && self != AtomicType::AnyAtomic {
            self = self.base();
        }
        self == other
    }

    pub fn is_numeric(self) -> bool {
        self.derives_from(AtomicType::Numeric)
    }

    /// Whether nothing can be cast to it (XPST0080), so that it has no constructor either.
    pub fn is_abstract(self) -> bool {
        matches!(self, AtomicType::AnyAtomic | AtomicType::Notation)
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.local_name())
    }
}

/// A type that `cast as` can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CastTarget {
    Atomic(AtomicType),
    /// `xs:NMTOKENS`, `xs:IDREFS` or `xs:ENTITIES`, by the type of its members.
    List(AtomicType),
}

impl CastTarget {
    /// The type with this local name. It may be an abstract one.
    pub fn lookup(local: &str) -> Option<CastTarget> {
        match local {
            "NMTOKENS" => Some(CastTarget::List(AtomicType::NmToken)),
            "IDREFS" => Some(CastTarget::List(AtomicType::IdRef)),
            "ENTITIES" => Some(CastTarget::List(AtomicType::Entity)),
            _ => AtomicType::lookup(local).map(CastTarget::Atomic),
        }
    }
}

impl fmt::Display for CastTarget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CastTarget::Atomic(atomic) => atomic.fmt(f),
            CastTarget::List(AtomicType::Entity) => f.write_str("xs:ENTITIES"),
            CastTarget::List(member) => write!(f, "{member}S"),
        }
    }
}

/// How many items a sequence may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    One,
    Optional,
    Any,
    AtLeastOne,
}

impl Occurrence {
    pub fn symbol(self) -> &'static str {
        match self {
            Occurrence::One => "",
            Occurrence::Optional => "?",
            Occurrence::Any => "*",
            Occurrence::AtLeastOne => "+",
        }
    }

    #[inline]
    pub fn accepts(self, count: usize) -> bool {
        match count {
            0 => matches!(self, Occurrence::Optional | Occurrence::Any),
            1 => true,
            _ => matches!(self, Occurrence::Any | Occurrence::AtLeastOne),
        }
    }
}
