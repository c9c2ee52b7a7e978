//! Functions that use regular expressions.

use std::ops::Range;

use fancy_regex::Captures;
use xtq_xml::{Sink, TreeBuilder};

use super::{Call, Entry, FN_NAMESPACE, text};
use crate::xdm::finish_element;
use crate::{Error, Name, Value};

fn matches(call: &mut Call) -> Result<Value, Error> {
    let [input, pattern, flags] = call.texts();
    call.context.regexes.get(&pattern, &flags)?.is_match(&input).map(Value::Bool)
}

fn replace(call: &mut Call) -> Result<Value, Error> {
    let [input, pattern, replacement, flags] = call.texts();
    call.context
        .regexes
        .get_advancing(&pattern, &flags)?
        .replace(&input, &replacement)
        .map(Value::text)
}

fn tokenize(call: &mut Call) -> Result<Value, Error> {
    let [input, pattern, flags] = call.texts();
    if !call.has(1) {
        return text::tokens(text::words(&input).map(Ok)).map(Value::sequence);
    }
    let pattern = call.context.regexes.get_advancing(&pattern, &flags)?;
    if input.is_empty() {
        return Ok(Value::empty());
    }
    text::tokens(pattern.split(&input)).map(Value::sequence)
}

fn analyze_string(call: &mut Call) -> Result<Value, Error> {
    let [input, pattern, flags] = call.texts();
    let base_uri = call.base_uri();
    let pattern = call.context.regexes.get_advancing(&pattern, &flags)?;
    let [result, matched, unmatched, group] =
        ["analyze-string-result", "match", "non-match", "group"]
            .map(|local| Name::new("fn", local, FN_NAMESPACE));
    let mut analysis = Analysis {
        tree: TreeBuilder::new(),
        input: &input,
        parents: &pattern.parents,
        unmatched,
        group,
        number: Name::new("", "nr", ""),
    };
    analysis.tree.start(&result);
    let mut done = 0;
    for captures in pattern.captures(&input)? {
        let captures = captures?;
        let Some(whole) = captures.get(0) else { continue };
        analysis.non_match(done..whole.start());
        analysis.tree.start(&matched);
        analysis.content(&captures, 0, whole.range());
        analysis.tree.end();
        done = whole.end();
    }
    analysis.non_match(done..input.len());
    analysis.tree.end();
    finish_element(analysis.tree, base_uri).map(Value::Node)
}

/// The result of `analyze-string`, as it is built.
struct Analysis<'a> {
    tree: TreeBuilder,
    input: &'a str,
    parents: &'a [usize],
    unmatched: Name,
    group: Name,
    number: Name,
}

impl Analysis<'_> {
    fn non_match(&mut self, bytes: Range<usize>) {
        if !bytes.is_empty() {
            self.tree.start(&self.unmatched);
            self.tree.text(&self.input[bytes]);
            self.tree.end();
        }
    }

    /// What a group matched, with the groups inside it marked.
    fn content(&mut self, captures: &Captures<str>, parent: usize, bytes: Range<usize>) {
        let mut groups: Vec<(usize, Range<usize>)> = (1..self.parents.len())
            .filter(|&number| self.parents[number] == parent)
            .filter_map(|number| Some((number, captures.get(number)?.range())))
            .collect();
        groups.sort_by_key(|(_, inner)| (inner.start, inner.end));
        let mut done = bytes.start;
        for (number, inner) in groups {
            // A group may have last matched in an earlier repetition of its parent.
            if done <= inner.start && inner.end <= bytes.end {
                self.tree.text(&self.input[done..inner.start]);
                done = inner.end;
                self.tree.start(&self.group);
                let _ = self.tree.attribute(&self.number, &number.to_string());
                self.content(captures, number, inner);
                self.tree.end();
            }
        }
        self.tree.text(&self.input[done..bytes.end]);
    }
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:matches(xs:string?, xs:string, xs:string = -) as xs:boolean", matches),
    Entry::new("fn:replace(xs:string?, xs:string, xs:string, xs:string = -) as xs:string", replace),
    Entry::new("fn:tokenize(xs:string?, xs:string = -, xs:string = -) as xs:string*", tokenize),
    Entry::new(
        "fn:analyze-string(xs:string?, xs:string, xs:string = -) as element()",
        analyze_string,
    ),
];
