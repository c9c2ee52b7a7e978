//! Simplification, and the operations that typing rules are made of.

use xtq_types::{Count, Definitions, Pattern, Scalar, Type};

use crate::{define, parse};

fn parts() -> Definitions {
    define(
        "type Part = Basic | Composite  type Basic = basic[cost[Integer]]  type Endless = e[Endless]
         type Composite = composite[@id[String], assembly_cost[Integer], subparts[Part+]]",
    )
}

#[test]
fn constructors_simplify() {
    for (written, shown) in [
        ("(), (), A+", "A+"),
        ("(A | ())+", "A*"),
        ("A, A*", "A+"),
        ("A*, A?, A+", "A+"),
        ("A+, A+", "A+, A+"),
        ("A, B, (A, B)*", "(A, B)+"),
        ("(A?)*", "A*"),
        ("(A*, B?)+", "(A | B)*"),
        ("A | none | (B | A)", "A | B"),
        ("a[none]?", "()"),
        ("A | A+ | ()", "A*"),
        ("Integer | Decimal", "Decimal"),
        ("A, B | ~[()], @x[String]", "(A, B) | (~[], @x[String])"),
    ] {
        assert_eq!(parse(written).to_string(), shown, "{written}");
    }
}

#[test]
fn mapping_keeps_the_structure_and_the_names() {
    let keep_basic = |unit: &Type| parts().split(unit, &Pattern::Tag("basic".into())).0.optional();
    assert_eq!(parts().map_units(&parse("Part+"), keep_basic), parse("Basic*"));
    assert_eq!(parts().map_units(&parse("Part+, (a[], Endless)?"), Type::clone), parse("Part+"));
    assert_eq!(
        parts().units(&parse("Part, Basic | b[], Endless")),
        [parse("Basic"), parse("Composite")]
    );
    assert_eq!(
        parts().children(&parse("Composite")),
        parse("assembly_cost[Integer], subparts[Part+]")
    );
    assert_eq!(parts().attributes(&parse("Part")), parse("@id[String]?"));
}

#[test]
fn splits() {
    for (whole, pattern, fits, rest) in [
        ("Part", Pattern::Tag("basic".into()), "Basic", "Composite"),
        ("~[String]", Pattern::Tag("a".into()), "a[String]", "~[String]"),
        ("UrTree", Pattern::AnyElement, "~[UrTree*]", "UrScalar"),
        ("UrTree", Pattern::Scalar(Scalar::Ur), "UrScalar", "~[UrTree*]"),
        ("UrScalar", Pattern::Scalar(Scalar::String), "String", "Integer | Boolean"),
        ("Decimal", Pattern::Scalar(Scalar::Integer), "Integer", "Decimal"),
    ] {
        assert_eq!(parts().split(&parse(whole), &pattern), (parse(fits), parse(rest)), "{whole}");
    }
}

#[test]
fn counts_by_meaning() {
    assert!(parts().is_single(&parse("Endless*, Part")));
    assert!(parts().is_empty(&parse("a[Endless]")));
    assert_eq!(parts().count(&parse("Part?")), Some((Count::Zero, Count::One)));
    assert_eq!(parts().count(&parse("Part, Part+")), Some((Count::Many, Count::Many)));
    assert_eq!(parts().count(&parse("Endless+")), None);
}
