use super::*;
use crate::xdm::calendar::Date;

fn check_casts(table: &str) {
    check(table, |words| {
        cast_value(
            &value(words[0]),
            CastTarget::lookup(words[1]).unwrap(),
            false,
            &Statics::default(),
        )
    });
}

#[test]
fn numbers() {
    check_casts(
        "string:_+007_ integer => integer:7
        string:1.0 integer => FORG0001
        string:1e2 decimal => FORG0001
        string:-.50 decimal => decimal:-0.5
        string:5. decimal => decimal:5
        string:-0 unsignedByte => unsignedByte:0
        string:256 unsignedByte => FORG0001
        string:18446744073709551615 unsignedLong => unsignedLong:18446744073709551615
        string:-9223372036854775809 long => FORG0001
        string:0 positiveInteger => FORG0001
        string:1000000 double => double:1.0E6
        string:999999.5 double => double:999999.5
        string:1e-6 double => double:0.000001
        string:1e-6 float => float:0.000001
        string:-25e-8 double => double:-2.5E-7
        string:-0.0 double => double:-0
        string:1e39 float => float:INF
        string:inf double => FORG0001
        string:+INF double => FORG0001
        string:-NaN double => FORG0001
        string:1e double => FORG0001
        double:-2.9 integer => integer:-2
        double:0.375 decimal => decimal:0.375
        double:1e20 integer => integer:100000000000000000000
        double:NaN integer => FOCA0002
        float:INF decimal => FOCA0002
        decimal:127.9 byte => byte:127
        float:0.1 double => double:0.10000000149011612
        double:NaN boolean => boolean:false
        boolean:1 float => float:1
        string:TRUE boolean => FORG0001
        string:3 numeric => double:3
        short:3 numeric => short:3",
    );
}

#[test]
fn texts_names_and_binaries() {
    check_casts(
        "string:_a__b_ token => token:a_b
        string:_a__b_ normalizedString => normalizedString:_a__b_
        string:de-1996 language => language:de-1996
        string:1996-de language => FORG0001
        string::a Name => Name::a
        string:a:b NCName => FORG0001
        integer:12 NMTOKEN => NMTOKEN:12
        integer:12 ID => FORG0001
        string:a_b IDREFS => IDREF:a,IDREF:b
        string:_ NMTOKENS => FORG0001
        string:_xs:a_ QName => QName:xs:a
        string:p:a QName => FONS0004
        string::a QName => FORG0001
        string:a/b%2 anyURI => FORG0001
        hexBinary:4d616e base64Binary => base64Binary:TWFu
        base64Binary:T_Q_=_= hexBinary => hexBinary:4D
        string:TR== base64Binary => FORG0001
        string:TQ base64Binary => FORG0001
        string:TQ==TQ== base64Binary => FORG0001
        string:==== base64Binary => FORG0001
        string:ABC hexBinary => FORG0001",
    );
}

#[test]
fn dates_and_durations() {
    check_casts(
        "string:1999-12-31T24:00:00-00:00 dateTime => dateTime:2000-01-01T00:00:00Z
        string:24:00:00 time => time:00:00:00
        string:24:00:01 time => FORG0001
        string:23:59:60 time => FORG0001
        string:08:05:03.2500-05:30 time => time:08:05:03.25-05:30
        string:08:05:03+14:01 time => FORG0001
        string:08:05:03. time => FORG0001
        string:08:05:03+é:00 time => FORG0001
        string:1900-02-29 date => FORG0001
        string:0000-01-01 date => FORG0001
        string:02000-01-01 date => FORG0001
        string:-0044-03-15 date => date:-0044-03-15
        string:99999999999999999999-01-01 date => FODT0001
        string:--02-29 gMonthDay => gMonthDay:--02-29
        string:--04-31 gMonthDay => FORG0001
        string:---31-08:00 gDay => gDay:---31-08:00
        dateTime:2021-06-07T08:09:10+02:00 gMonth => gMonth:--06+02:00
        dateTime:2021-06-07T08:09:10 time => time:08:09:10
        date:2021-06-07Z dateTime => dateTime:2021-06-07T00:00:00Z
        string:P14MT36H90.50S duration => duration:P1Y2M1DT12H1M30.5S
        string:-P0D yearMonthDuration => FORG0001
        string:-P0D dayTimeDuration => dayTimeDuration:PT0S
        string:P1DT duration => FORG0001
        string:P1M1Y duration => FORG0001
        string:P1.5D duration => FORG0001
        string:P99999999999999999999999999999999999999999D duration => FODT0002
        duration:-P1Y3D yearMonthDuration => yearMonthDuration:-P1Y
        dayTimeDuration:P3D yearMonthDuration => yearMonthDuration:P0M",
    );
}

/// The table of Functions and Operators 3.1, section 19.1, but for the casts from and to text.
#[test]
fn the_primitive_types_cast_within_their_groups() {
    let numbers = "float double decimal integer boolean";
    let durations = "duration yearMonthDuration dayTimeDuration";
    let table = [
        ("float:1", numbers),
        ("double:1", numbers),
        ("decimal:1", numbers),
        ("integer:1", numbers),
        ("boolean:1", numbers),
        ("duration:P1D", durations),
        ("yearMonthDuration:P1Y", durations),
        ("dayTimeDuration:P1D", durations),
        (
            "dateTime:2001-02-03T04:05:06",
            "dateTime time date gYearMonth gYear gMonthDay gDay gMonth",
        ),
        ("time:04:05:06", "time"),
        ("date:2001-02-03", "dateTime date gYearMonth gYear gMonthDay gDay gMonth"),
        ("gYearMonth:2001-02", "gYearMonth"),
        ("gYear:2001", "gYear"),
        ("gMonthDay:--02-03", "gMonthDay"),
        ("gDay:---03", "gDay"),
        ("gMonth:--02", "gMonth"),
        ("base64Binary:", "base64Binary hexBinary"),
        ("hexBinary:", "base64Binary hexBinary"),
        ("anyURI:1", "anyURI"),
        ("QName:a", "QName"),
    ];
    for (source, allowed) in table {
        for to in table.map(|(other, _)| value(other).atomic_type().unwrap()) {
            let code = value(source)
                .atomize()
                .unwrap()
                .cast(to, &Statics::default())
                .err()
                .map(|error| error.code());
            let is_allowed = allowed.split(' ').any(|name| name == to.local_name());
            assert_eq!(code, (!is_allowed).then_some("XPTY0004"), "{source} to {to}");
        }
    }
}

#[test]
fn days_follow_each_other_through_the_calendar() {
    assert_eq!(Date { year: 2000, month: 3, day: 1 }.days(), 11_017);
    let mut date = Date { year: -401, month: 1, day: 1 };
    for days in (date.days()..).take(300_000) {
        assert_eq!((date.days(), Date::from_days(days)), (days, date));
        date = match date {
            Date { day, .. } if day < date.days_in_month() => Date { day: day + 1, ..date },
            Date { year, month, .. } => {
                Date { year: year + month / 12, month: month % 12 + 1, day: 1 }
            }
        };
    }
}
