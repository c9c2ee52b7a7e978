use super::*;
use crate::Comparison;
use crate::xdm::Collation;

fn check_arithmetic(table: &str) {
    use Calculation::*;
    check(table, |words| {
        let all = [Add, Subtract, Multiply, Divide, IntegerDivide, Modulo];
        let operator = all.into_iter().find(|operator| operator.symbol() == words[1]).unwrap();
        calculate(operator, &value(words[0]), &value(words[2]))
    });
}

#[test]
fn arithmetic_on_numbers() {
    check_arithmetic(
        "byte:127 + byte:1 => integer:128
        integer:9223372036854775807 + integer:1 => integer:9223372036854775808
        integer:-9223372036854775808 idiv integer:-1 => integer:9223372036854775808
        integer:6 div integer:3 => decimal:2
        decimal:0.5 + decimal:0.5 => decimal:1
        decimal:-3.5 idiv integer:3 => integer:-1
        decimal:0.9999999999999999999999 idiv integer:1 => integer:0
        integer:-7 mod integer:2 => integer:-1
        integer:1 mod integer:0 => FOAR0001
        integer:1 div double:-0 => double:-INF
        double:1 idiv integer:0 => FOAR0001
        double:INF idiv integer:2 => FOAR0002
        integer:2 idiv float:INF => integer:0
        double:-4 mod integer:2 => double:-0
        float:0.1 + decimal:0.2 => float:0.3
        untypedAtomic:_2_ * integer:3 => double:6
        untypedAtomic:two * integer:3 => FORG0001
        string:2 * integer:3 => XPTY0004
        integer:1,integer:2 + integer:3 => XPTY0004
        () + integer:3 => ()",
    );
}

#[test]
fn arithmetic_on_dates_and_durations() {
    check_arithmetic(
        "date:2024-01-31 + yearMonthDuration:P1M => date:2024-02-29
        date:2024-03-01Z - dayTimeDuration:PT1S => date:2024-02-29Z
        date:0001-01-01 - dayTimeDuration:P1D => date:-0001-12-31
        date:999999999-12-31 + dayTimeDuration:P1D => FODT0001
        dayTimeDuration:P3DT2H + time:23:30:00 => time:01:30:00
        time:12:00:00 + yearMonthDuration:P1M => XPTY0004
        date:2024-01-01 + duration:P1D => XPTY0004
        time:01:00:00+02:00 - time:01:00:00 => dayTimeDuration:-PT2H
        date:2025-01-01 - date:2024-01-01 => dayTimeDuration:P366D
        gYear:2025 - gYear:2024 => XPTY0004
        yearMonthDuration:P5M * decimal:0.5 => yearMonthDuration:P3M
        yearMonthDuration:P5M div integer:-2 => yearMonthDuration:-P2M
        double:1.1 * dayTimeDuration:P100D => dayTimeDuration:P110D
        dayTimeDuration:P1D div double:INF => dayTimeDuration:PT0S
        dayTimeDuration:P1D div integer:0 => FODT0002
        dayTimeDuration:P1D * double:NaN => FOCA0005
        dayTimeDuration:P1D div dayTimeDuration:PT16H => decimal:1.5
        dayTimeDuration:P1D div dayTimeDuration:PT0S => FOAR0001
        dayTimeDuration:P1D + yearMonthDuration:P1M => XPTY0004",
    );
}

#[test]
fn comparisons() {
    let table = "decimal:0.1 eq float:0.1 => boolean:true
        double:0.1 eq float:0.1 => boolean:false
        double:NaN ne double:NaN => boolean:true
        double:NaN lt double:INF => boolean:false
        untypedAtomic:1 eq integer:1 => XPTY0004
        untypedAtomic:1.0 = integer:1 => boolean:true
        untypedAtomic:10 < untypedAtomic:9 => boolean:true
        integer:9 < untypedAtomic:10 => boolean:true
        untypedAtomic:x = integer:1 => FORG0001
        untypedAtomic:1 = boolean:true => boolean:true
        untypedAtomic:1 = NCName:a => boolean:false
        anyURI:a lt string:b => boolean:true
        duration:P12M eq yearMonthDuration:P1Y => boolean:true
        duration:P1D lt duration:P2D => XPTY0004
        time:24:00:00 eq time:00:00:00Z => boolean:true
        time:23:00:00-02:00 eq time:01:00:00Z => boolean:false
        gDay:---02+12:00 eq gDay:---01-12:00 => boolean:true
        gDay:---01 lt gDay:---02 => XPTY0004
        hexBinary:00 eq base64Binary:AA== => XPTY0004
        () eq integer:1 => ()
        () != integer:1 => boolean:false
        integer:1,integer:2 != integer:1 => boolean:true";
    check(table, |words| {
        let left = value(words[0]);
        let right = value(words[2]);
        let operator = match words[1] {
            "eq" | "=" => Comparison::Equal,
            "ne" | "!=" => Comparison::NotEqual,
            _ => Comparison::Less,
        };
        if words[1] == operator.symbol() {
            compare_generally(operator, &left, &right, &Statics::default()).map(Value::Bool)
        } else {
            compare_values(operator, &left, &right, Collation::Codepoint)
        }
    });
}

#[test]
fn equal_values_share_a_key() {
    let table = "integer:3 double:3 => boolean:true
        decimal:0.1 double:0.1 => boolean:true
        double:-0 integer:0 => boolean:true
        double:NaN float:NaN => boolean:true
        integer:1152921504606846976 double:1152921504606846976 => boolean:true
        integer:9007199254740993 integer:9007199254740992 => boolean:false
        untypedAtomic:a anyURI:a => boolean:true
        untypedAtomic:1 integer:1 => boolean:false
        time:13:00:00+01:00 time:12:00:00 => boolean:true
        date:2020-01-01 gYear:2020 => boolean:false";
    check(table, |words| {
        let mut keys = [Vec::new(), Vec::new()];
        for (word, key) in words.iter().zip(&mut keys) {
            value(word).atomize()?.key(Collation::Codepoint, key);
        }
        Ok(Value::Bool(keys[0] == keys[1]))
    });
}

#[test]
fn function_conversion() {
    let table = "untypedAtomic:1,integer:2 double => double:1,double:2
        untypedAtomic:1 numeric => double:1
        byte:1 decimal => byte:1
        anyURI:a string => string:a
        double:1 float => XPTY0004
        decimal:1 integer => XPTY0004
        untypedAtomic:a QName => XPTY0117
        () string => XPTY0004";
    check(table, |words| {
        let item = ItemType::Atomic(AtomicType::lookup(words[1]).unwrap());
        SequenceType::Of(item, Occurrence::AtLeastOne).convert(value(words[0]))
    });
}

#[test]
fn sorting() {
    let table = "up-least integer:2 double:NaN () float:-1 decimal:2 => string:21304
        up-greatest integer:2 double:NaN () float:-1 decimal:2 => string:30412
        down-least integer:2 double:NaN () float:-1 decimal:2 => string:04312
        up-least integer:9007199254740993 integer:9007199254740992 => string:10
        up-least string:longer-than-8b untypedAtomic:longer-than-8a string: => string:210
        up-least string:1 integer:1 => XPTY0004";
    check(table, |words| {
        let descending = words[0].starts_with("down");
        let empty_greatest = words[0].ends_with("greatest");
        let keys = words[1..].iter().map(|word| value(word).atomize_optional().unwrap()).collect();
        let order =
            sort_order(keys, &[OrderSpec { descending, empty_greatest, ..OrderSpec::default() }])?;
        Ok(Value::text(order.iter().map(u32::to_string).collect::<String>()))
    });
}

#[test]
fn distinct_numbers_follow_promotion() {
    let table = "decimal:0.1,float:0.1,double:0.1 => decimal:0.1
        float:0.1,double:0.1,decimal:0.1 => float:0.1,double:0.1
        double:NaN,integer:0,float:NaN,double:-0,decimal:0 => double:NaN,integer:0
        double:2,float:2,decimal:2.00000001 => double:2,decimal:2.00000001";
    check(table, |words| {
        let all = value(words[0]);
        let mut seen = DistinctNumbers::default();
        let new = all.members().filter(|item| seen.insert(&item.atomize().unwrap()).unwrap());
        Ok(Value::sequence(new.cloned().collect()))
    });
}
