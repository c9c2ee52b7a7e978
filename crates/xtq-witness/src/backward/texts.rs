//! Inverts the functions on text.

use regex_syntax::hir::{Class, Hir, HirKind};
use xtq_value::{Value, with_stack};

use crate::search::WitnessSearch;
use crate::site::{Form, Item, Site};

/// The longest text that is made up, for a length or a regular expression.
const MAX_LENGTH: usize = 10_000;

impl<'p> WitnessSearch<'p> {
    /// Shares a text out among items that are written one after the other.
    pub(super) fn set_joined(&mut self, items: &[Item<'p>], text: &str) -> bool {
        let [first, rest @ ..] = items else { return text.is_empty() };
        let (Some(next), now) = (rest.first(), self.text(first)) else {
            return self.set(first, text);
        };
        let mut cuts = Vec::from_iter(text.starts_with(&now).then_some(now.len()));
        if !self.is_constant(first) {
            let following = self.text(next);
            let found = text.match_indices(&following).map(|(at, _)| at).filter(|&at| at > 0);
            cuts.extend(found.take(if following.is_empty() { 0 } else { 2 }));
            if !self.is_constant(next) {
                // Each of the items that follow should get something too.
                let starts =
                    Vec::from_iter(text.char_indices().map(|(at, _)| at).chain([text.len()]));
                let even =
                    (starts.len() / items.len()).clamp(starts.len().min(2) - 1, starts.len() - 1);
                cuts.push(starts[if self.chance(60) { even } else { self.below(starts.len()) }]);
            }
            cuts.extend([0, text.len()]);
        }
        cuts.into_iter().any(|cut| {
            self.succeeds(|this| {
                this.set(first, &text[..cut]) && this.set_joined(rest, &text[cut..])
            })
        })
    }

    /// `None` for a function whose inverse is not known.
    pub(super) fn invert_text_function(
        &mut self,
        site: &Site<'p>,
        member: Option<usize>,
        text: &str,
    ) -> Option<bool> {
        let mut arguments = site.each_operand();
        let mut next_argument = |this: &mut Self| arguments.next().map(|it| this.text_at(&it));
        let subject = next_argument(self)?;
        let second = next_argument(self).unwrap_or_default();
        let whole = match site.function() {
            "concat" => {
                let parts = Vec::from_iter(
                    site.operands()
                        .iter()
                        .filter_map(|part| self.unshown(|this| this.obtain(part))),
                );
                return Some(self.set_joined(&parts, text));
            }
            "string-join" => return Some(self.set_separated(site, &second, text)),
            "substring-before" => {
                format!(
                    "{text}{second}{}",
                    subject.split_once(&second).map_or("", |(_, after)| after)
                )
            }
            "substring-after" => format!(
                "{}{second}{text}",
                subject.split_once(&second).map_or(&*subject, |(before, _)| before)
            ),
            "upper-case" | "lower-case" => {
                let capitalized = text
                    .chars()
                    .take(1)
                    .flat_map(char::to_uppercase)
                    .chain(text.to_lowercase().chars().skip(1))
                    .collect();
                let spellings = vec![
                    text.to_owned(),
                    text.to_owned(),
                    text.to_lowercase(),
                    text.to_uppercase(),
                    capitalized,
                ];
                let spellings = self.shuffled(spellings);
                let is_done = |this: &mut Self| this.text_at(site) == text;
                return Some(
                    is_done(self)
                        || self.choose(
                            spellings.len(),
                            &|this, at| this.set_at(&site.input(), &spellings[at]),
                            &is_done,
                        ),
                );
            }
            "string-length" => {
                let Some(length) = text.parse().ok().filter(|&length| length <= MAX_LENGTH) else {
                    return Some(false);
                };
                let padded =
                    subject.chars().chain(std::iter::repeat('1')).take(length).collect::<String>();
                let kept = self.chance(70) || subject.chars().count() >= length;
                if kept { padded } else { "1".repeat(length - subject.chars().count()) + &subject }
            }
            "substring" => {
                let skip = second
                    .parse::<usize>()
                    .ok()
                    .filter(|&start| start <= MAX_LENGTH)?
                    .saturating_sub(1);
                let take = next_argument(self)
                    .and_then(|take| take.parse::<usize>().ok())
                    .filter(|&take| take == text.chars().count());
                let before = subject.chars().chain(std::iter::repeat('1')).take(skip);
                before
                    .chain(text.chars())
                    .chain(subject.chars().skip(take.map_or(usize::MAX, |take| skip + take)))
                    .collect()
            }
            "tokenize" => {
                let separator = self.separator(site)?;
                let mut tokens = Vec::from_iter(
                    self.compute(site).members().map(|it| it.joined_text().into_owned()),
                );
                *tokens.get_mut(member.unwrap_or(0))? = text.to_owned();
                tokens.join(&separator)
            }
            _ => return None,
        };
        Some(self.set_at(&site.input(), &whole))
    }

    fn set_separated(&mut self, site: &Site<'p>, separator: &str, text: &str) -> bool {
        let source = site.input();
        let pieces = if separator.is_empty() { 1 } else { text.split(separator).count() };
        let count = if text.is_empty() {
            0
        } else if self.chance(85) {
            pieces
        } else {
            1
        };
        for _ in self.all_members(&source).len()..count {
            self.grow(&source);
        }
        let gap = site.item(Form::Fixed(Value::text(separator)));
        let members = self.all_members(&source);
        let items =
            Vec::from_iter(members.into_iter().flat_map(|member| [gap.clone(), member]).skip(1));
        self.set_joined(&items, text)
            || self.reduce(&source, count) && (count == 0 || self.set_at(&source, text))
    }

    fn separator(&mut self, tokenize: &Site<'p>) -> Option<String> {
        match tokenize.sides() {
            Some([_, pattern]) => self.sample_at(&pattern),
            None => Some(" ".to_owned()),
        }
    }

    pub(super) fn add_token(&mut self, tokenize: &Site<'p>) -> bool {
        let now = self.text_at(&tokenize.input());
        let number = self.draft.version;
        self.separator(tokenize)
            .is_some_and(|gap| self.set_at(&tokenize.input(), &format!("{now}{gap}{number}")))
    }

    /// `contains` and its kin.
    pub(super) fn force_text_test(&mut self, site: &Site<'p>, holds: bool) -> bool {
        let Some([subject, sought]) = site.sides() else { return false };
        let Some((whole, part)) = self.obtain(&subject).zip(self.obtain(&sought)) else {
            return false;
        };
        let is_regex = site.function() == "matches";
        let now = self.text(&whole);
        let samples = if is_regex {
            Vec::from_iter((0..4).filter_map(|_| self.sample_at(&sought)))
        } else {
            vec![self.text(&part)]
        };
        let gap = if site.function() == "contains-token" { " " } else { "" };
        let mut moves = Vec::new();
        for needle in samples {
            let texts = match holds {
                true => vec![
                    needle.clone(),
                    format!("{now}{gap}{needle}"),
                    format!("{needle}{gap}{now}"),
                    inserted(&now, &needle),
                ],
                false => vec![
                    now.replace(&needle, ""),
                    format!("x{now}"),
                    format!("{now}x"),
                    "0".to_owned(),
                    "x".to_owned(),
                    String::new(),
                ],
            };
            moves.extend(texts.into_iter().map(|text| (&whole, text)));
        }
        moves.push((&part, if holds { now.clone() } else { format!("{now}x") }));
        let is_done = |this: &mut Self| this.test(site) == holds;
        is_done(self)
            || self.choose(moves.len(), &|this, at| this.set(moves[at].0, &moves[at].1), &is_done)
    }

    /// A text that the regular expression at a site matches.
    fn sample_at(&mut self, pattern: &Site<'p>) -> Option<String> {
        let pattern = regex_syntax::parse(&self.text_at(pattern)).ok()?;
        let mut sample = String::new();
        self.sample(&pattern, &mut sample);
        Some(sample)
    }

    fn sample(&mut self, pattern: &Hir, out: &mut String) {
        if out.len() > MAX_LENGTH || !self.spend(1) {
            return;
        }
        with_stack(|| match pattern.kind() {
            HirKind::Literal(literal) => out.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => {
                let is_member =
                    |c: &char| class.iter().any(|range| (range.start()..=range.end()).contains(c));
                let plain = ('a'..='z').chain('1'..='9').chain(' '..='~').find(is_member);
                out.extend(
                    plain.or(class.iter().map(|range| range.start()).find(|c| !c.is_control())),
                );
            }
            HirKind::Repetition(repetition) => {
                let extra = u32::from(repetition.max != Some(repetition.min) && self.chance(30));
                (0..(repetition.min + extra).min(MAX_LENGTH as u32))
                    .for_each(|_| self.sample(&repetition.sub, out));
            }
            HirKind::Capture(capture) => self.sample(&capture.sub, out),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.sample(part, out)),
            HirKind::Alternation(options) => {
                let at = self.below(options.len());
                self.sample(&options[at], out);
            }
            _ => {}
        })
    }
}

/// Keeps both ends of a text, for the tests that look at them.
fn inserted(text: &str, middle: &str) -> String {
    format!("{text}{middle}{text}")
}
