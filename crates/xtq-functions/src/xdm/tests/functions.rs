use std::sync::Arc;

use super::*;
use crate::xdm::{FN_NAMESPACE, Function, Host, MATH_NAMESPACE};
use crate::{Context, Node};

struct NoHost;

impl Host for NoHost {
    fn base_uri(&self) -> Option<Arc<str>> {
        None
    }

    fn document(&mut self, uri: &str) -> Result<Node, Error> {
        unreachable!("{uri} is read")
    }

    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error> {
        unreachable!("{uri:?} is read")
    }

    fn bytes(&mut self, uri: &str) -> Result<Vec<u8>, Error> {
        unreachable!("{uri} is read")
    }

    fn trace(&mut self, _: &str) {}
}

/// An argument in quotes is one string, with its commas.
fn check_calls(table: &str) {
    check(table, |words| {
        let function = [FN_NAMESPACE, MATH_NAMESPACE]
            .iter()
            .find_map(|uri| Function::lookup(uri, words[0]))
            .unwrap();
        let argument = |word: &&str| match word.strip_prefix('\'') {
            Some(quoted) => Value::text(quoted.trim_end_matches('\'').replace('_', " ")),
            None => value(word),
        };
        let mut arguments: Vec<Value> = words[1..].iter().map(argument).collect();
        function.call(&mut arguments, &Statics::default(), &mut Context::default(), &mut NoHost)
    });
}

#[test]
fn numbers_and_totals() {
    check_calls(
        "abs byte:-128 => integer:128
        round decimal:-2.5 => decimal:-2
        round double:-0.4 => double:-0
        round double:0.49999999999999994 => double:0
        round integer:8450 integer:-2 => integer:8500
        round double:35.425 integer:2 => double:35.42
        round-half-to-even decimal:2.5 => decimal:2
        round-half-to-even float:150.015 integer:2 => float:150.01
        round-half-to-even decimal:1.5 integer:99999999999999999999 => decimal:1.5
        floor untypedAtomic:-1.5 => double:-2
        ceiling decimal:-0.5 => decimal:0
        number boolean:true => double:1
        number anyURI:1 => double:NaN
        pow integer:-1 double:INF => double:1
        sum () => integer:0
        sum () () => ()
        sum integer:1,untypedAtomic:2 => double:3
        sum integer:1,dayTimeDuration:P1D => FORG0006
        avg integer:1,integer:2 => decimal:1.5
        avg yearMonthDuration:P1Y,yearMonthDuration:P2Y => yearMonthDuration:P1Y6M
        max integer:5,float:1 => float:5
        max double:1,float:NaN,integer:2 => double:NaN
        min anyURI:a,string:b => string:a
        min integer:1,string:b => FORG0006
        min duration:P1D => FORG0006",
    );
}

#[test]
fn dates_and_durations() {
    check_calls(
        "year-from-dateTime dateTime:1999-12-31T24:00:00 => integer:2000
        year-from-date date:-0002-06-01 => integer:-2
        seconds-from-time time:13:20:10.5 => decimal:10.5
        timezone-from-date date:2020-01-01-05:30 => dayTimeDuration:-PT5H30M
        hours-from-duration duration:-PT123H => integer:-3
        adjust-date-to-timezone date:2020-03-01+02:00 dayTimeDuration:-PT1H => date:2020-02-29-01:00
        adjust-time-to-timezone time:10:00:00-07:00 => time:17:00:00Z
        adjust-time-to-timezone time:10:00:00-07:00 () => time:10:00:00
        adjust-time-to-timezone time:10:00:00 dayTimeDuration:PT15H => FODT0003
        dateTime date:2020-01-01 time:12:00:00Z => dateTime:2020-01-01T12:00:00Z
        dateTime date:2020-01-01+01:00 time:12:00:00Z => FORG0008",
    );
}

#[test]
fn pictures() {
    check_calls(
        "format-integer integer:-42 '0000' => string:-0042
        format-integer integer:7654321 '#,##0' => string:7,654,321
        format-integer integer:7654321 '#,##,##0' => string:76,54,321
        format-integer integer:112 '1;o' => string:112th
        format-integer integer:2121 'Ww;o' => string:Two_Thousand_One_Hundred_and_Twenty-First
        format-integer integer:1494 'I' => string:MCDXCIV
        format-integer integer:702 'a' => string:zz
        format-integer integer:0 'a' => string:0
        format-integer integer:35 '०००' => string:०३५
        format-integer integer:1 '0,' => FODF1310
        format-date date:2021-01-03 '[FNn,*-3],_[D1o]_[MNn]_[Y01]' => string:Sun,_3rd_January_21
        format-date date:2021-01-03 '[[[W]-[F1]]]' => string:[53-7]
        format-date date:2021-01-03 '[Mn]' 'fr' () () => string:[Language:_en]january
        format-date date:2021-01-03 '[H]' => FOFD1350
        format-date date:2021-01-03 '[Y' => FOFD1340
        format-date date:2021-01-03 '[Y,99999999999]' => FOFD1340
        format-time time:00:07:09.087-03:30 '[h]:[m]:[s].[f01]_[PN]_[z]' => string:12:07:09.08_AM_GMT-03:30
        format-time time:00:00:00+02:00 '[Z0]_[Z0000]_[ZZ]' => string:+2_+0200_B",
    );
}
