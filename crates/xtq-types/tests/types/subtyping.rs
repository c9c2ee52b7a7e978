//! Inclusion, counter-examples and the checks of declarations.

use xtq_syntax::alg::ast::Item;
use xtq_types::{Definitions, Type};

use crate::{define, errors, items, lower, parse};

/// Each `fun name(v : A) : B` of a fixture asks whether A is a subtype of B.
#[test]
fn fixtures() {
    insta::glob!("../../../../fixtures", "types/*.alg", |path| {
        let text = std::fs::read_to_string(path).unwrap();
        let definitions = define(&text);
        let mut report = String::new();
        for item in items(&text) {
            let Item::Fun(question) = item else { continue };
            let narrow = lower(question.parameters().next().unwrap().declared());
            let wide = lower(question.result());
            report += &match definitions.counter_example(&narrow, &wide).unwrap() {
                None => format!("{narrow}  <:  {wide}\n"),
                Some(value) => format!("{narrow}  is not  {wide}  because of  {value}\n"),
            };
        }
        insta::assert_snapshot!(report);
    });
}

#[test]
fn faulty_declarations_are_named() {
    let faulty =
        |text| errors(text).iter().map(|error| error.name().to_owned()).collect::<Vec<_>>();
    assert_eq!(
        faulty("type A = a[], A, b[] | ()  type B = B  type C = C?, c[]  type D = (d[], D)*"),
        ["A", "B", "C", "D"]
    );
    assert_eq!(faulty("type A = B | ()  type B = a[], A, b[]"), ["B"]);
    assert_eq!(
        faulty("type A = a[]  type A = b[]  type UrTree = a[]  type String = a[]"),
        ["A", "UrTree", "String"]
    );
    assert_eq!(errors("type A = a[Bok]")[0].to_string(), "`A` uses the undeclared type `Bok`");
}

#[test]
fn wrapped_items_are_covariant_and_apart() {
    let example = |narrow: &Type, wide: &Type| {
        Definitions::default().counter_example(narrow, wide).unwrap().map(|value| value.to_string())
    };
    let tuple = |first, second| Type::wrapped("tuple", vec![parse(first), parse(second)]);
    assert_eq!(tuple("a[], b[]", "String").to_string(), "tuple(a[], b[]; String)");
    assert_eq!(example(&tuple("Integer", "a[]"), &tuple("Decimal", "a[]*")), None);
    assert_eq!(example(&tuple("a[]", "()"), &tuple("()", "a[]")).unwrap(), "tuple(a[]; ())");
    assert_eq!(example(&Type::wrapped("Null", vec![]), &parse("UrTree | Null[]")).unwrap(), "Null");
    let set = |member| Type::set(parse(member));
    assert_eq!(set("a[] | b[]").to_string(), "{a[] | b[]}");
    assert_eq!(example(&set("none"), &parse("none")).unwrap(), "{}");
    assert_eq!(
        example(&set("a[] | b[]"), &Type::choice([set("a[]"), set("b[]")])).unwrap().len(),
        "{a[]; b[]}".len()
    );
}

#[test]
fn an_exponential_question_ends_with_an_error() {
    let doubling: String = (0..60)
        .map(|n| format!("type A{n} = a[A{0}, A{0}] type B{n} = B{0}, B{0} ", n + 1))
        .collect();
    let definitions = define(&(doubling + "type A60 = a[] type B60 = b[]"));
    assert_eq!(definitions.is_subtype(&parse("A0"), &parse("a[]")), Ok(false));
    assert!(definitions.counter_example(&parse("A0"), &parse("a[]")).is_err());
    assert!(definitions.is_subtype(&parse("B0"), &parse("b[]*")).is_err());
}

#[test]
fn deep_and_shared_types_are_safe() {
    let deep = |core| (0..20_000).fold(parse(core), |inner, _| Type::element("a", inner));
    let value = Definitions::default()
        .counter_example(&deep("Decimal"), &deep("Integer"))
        .unwrap()
        .unwrap();
    assert_eq!(value.to_string(), deep("Decimal").to_string().replace("Decimal", "0.5"));

    let doubled = (0..100).fold(parse("a[], b[]"), |half, _| Type::sequence([half.clone(), half]));
    assert_eq!(Definitions::default().units(&doubled), [parse("a[]"), parse("b[]")]);
    assert!(doubled.to_string().ends_with('…'));
}

#[test]
fn a_large_ambiguous_schema_includes_its_renamed_copy() {
    let declare = |side: char| {
        let name = move |n: usize| format!("{side}{}", n % 300);
        (0..300).map(move |n| {
            format!("type {} = a[{}* | {}, {}]\n", name(n), name(n + 1), name(n + 1), name(n * 3))
        })
    };
    let types = define(&declare('L').chain(declare('R')).collect::<String>());
    assert_eq!(types.is_subtype(&parse("L0"), &parse("R0")), Ok(true));
    assert_eq!(types.is_subtype(&parse("L0"), &parse("a[R1+]")), Ok(false));
}
