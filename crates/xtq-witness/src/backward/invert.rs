//! Gives an item a value, by inverting the operators that compute it.

use xtq_algebra::{Expr, Op, Reading};
use xtq_functions::xdm::{Calculation, Operator};
use xtq_value::{Arithmetic, Number, Value};
use xtq_xml::{Kind, Name};

use super::Want;
use super::numbers::calculate;
use crate::answer::Piece;
use crate::forward::{OutputRegion, is_element, selects};
use crate::search::{WitnessSearch, parts};
use crate::site::{Form, Item, Site};

/// A text for each of the types that a cast may ask for.
const SAMPLES: [&str; 12] = [
    "1",
    "2",
    "0",
    "x",
    "",
    "2001-02-03",
    "2001-02-03T04:05:06",
    "04:05:06",
    "true",
    "P1D",
    "P1Y",
    "-1.5",
];

/// Whether its value is independent of the documents.
pub(super) fn is_constant(expr: &Expr) -> bool {
    parts(expr).all(|part| match &part.op {
        Op::Apply(operator) => !operator.opens_documents(),
        op => matches!(
            op,
            Op::Constant(_)
                | Op::Sequence
                | Op::Tuple
                | Op::Element(_)
                | Op::Attribute(_)
                | Op::NewElement { .. }
                | Op::Builtin(_)
                | Op::Arithmetic(_)
        ),
    })
}

impl<'p> WitnessSearch<'p> {
    pub(super) fn is_constant(&self, item: &Item<'p>) -> bool {
        match &item.form {
            Form::Computed(memo, _) => is_constant(memo.site.expr),
            form => matches!(form, Form::Fixed(_)),
        }
    }

    /// Makes an item's text this, or a number that is equal to it.
    pub(super) fn set(&mut self, item: &Item<'p>, text: &str) -> bool {
        let is_set = |this: &mut Self| {
            let now = this.text(item);
            now == text || Number::parse(&now).is_some_and(|now| Number::parse(text) == Some(now))
        };
        self.succeeds(|this| match &item.form {
            Form::Node(id) | Form::Content(id) => this.write(*id, text),
            Form::Atomized(inner) => this.set(inner, text),
            Form::Computed(memo, member) if !this.is_constant(item) => {
                // The answer's own text is inverted even if it is there by luck, so that it stays.
                let was_set = is_set(this);
                let is_due = !was_set || this.strategy.is_showing;
                is_due
                    && this.succeeds(|this| {
                        this.invert(&memo.site, *member, text, &is_set) && is_set(this)
                    })
                    || was_set
            }
            _ => is_set(this),
        })
    }

    /// Gives a site this value, in whichever branch can have it.
    pub(super) fn set_at(&mut self, site: &Site<'p>, text: &str) -> bool {
        let piece = Piece::leaf(Kind::Text, None, text.to_owned());
        self.succeeds(|this| this.obtain(site).is_some_and(|item| this.set(&item, text)))
            || self.succeeds(|this| {
                let item = this.unshown(|this| {
                    this.produce(site, Want::Piece { piece: &piece, is_top: false }, true)
                });
                item.is_some_and(|item| this.set(&item, text))
            })
    }

    fn set_number(&mut self, site: &Site<'p>, number: Option<Number>) -> bool {
        number.is_some_and(|number| self.set_at(site, &number.to_string()))
    }

    fn invert(
        &mut self,
        site: &Site<'p>,
        member: Option<usize>,
        text: &str,
        is_set: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        use Operator::*;
        let number = Number::parse(text);
        match (site.op(), site.function()) {
            _ if site.expr.is_test() || matches!(self.compute(site), Value::Bool(_)) => {
                matches!(text, "true" | "false") && self.force(site, text == "true")
            }
            (
                Op::Element(_) | Op::Attribute(_) | Op::NewElement { .. } | Op::Apply(Attribute),
                _,
            ) => self.set_region(&OutputRegion::inside(site), !is_element(site), text),
            (Op::Tuple | Op::Set | Op::Union | Op::Apply(Text | Comment), _) => self.set_region(
                &OutputRegion { parts: site.operands(), is_top: false },
                self.is_xdm(),
                text,
            ),
            (Op::Read(_, Reading::LocalName), _) | (_, "name" | "local-name" | "node-name") => {
                self.set_name(site, text)
            }
            (_, "count") => text.parse().is_ok_and(|count| self.set_count(&site.input(), count)),
            (_, "sum" | "avg") => number.is_some_and(|total| self.set_total(site, &total)),
            (_, "min" | "max") => self.set_extreme(site, text, is_set),
            (Op::Arithmetic(operator), _) => {
                number.is_some_and(|result| self.set_operand(site, *operator, &result, is_set))
            }
            (Op::Apply(Calculate(calculation)), _) if let Some(result) = &number => {
                let operator = match calculation {
                    Calculation::Add => Arithmetic::Add,
                    Calculation::Subtract => Arithmetic::Subtract,
                    Calculation::Multiply => Arithmetic::Multiply,
                    Calculation::Divide | Calculation::IntegerDivide => Arithmetic::Divide,
                    Calculation::Modulo => Arithmetic::Modulo,
                };
                self.set_operand(site, operator, result, is_set)
            }
            (Op::Apply(Unary { negates: true }), _) => self.set_number(
                &site.input(),
                number.and_then(|it| calculate(&Number::ZERO, Arithmetic::Subtract, &it)),
            ),
            (Op::Apply(Convert(_)), _) if let Some(at) = member => {
                self.items(&site.input()).get(at).is_some_and(|item| self.set(item, text))
            }
            (Op::Builtin(_), _) if selects(site) => match self.selection(site).first() {
                Some(head) => self.set(head, text),
                None => self.set_at(&site.input(), text),
            },
            (
                Op::Apply(
                    Cast { .. }
                    | Convert(_)
                    | Comparand
                    | Unary { .. }
                    | ElementName(_)
                    | AttributeName(_),
                ),
                _,
            )
            | (
                _,
                "string" | "number" | "normalize-space" | "abs" | "floor" | "ceiling" | "round"
                | "round-half-to-even",
            ) => self.set_at(&site.input(), text),
            _ => self
                .invert_text_function(site, member, text)
                .unwrap_or_else(|| self.guess(site, text, is_set)),
        }
    }

    /// In an attribute's value, other attributes count as text.
    pub(super) fn set_region(
        &mut self,
        place: &OutputRegion<'p>,
        is_value: bool,
        text: &str,
    ) -> bool {
        if let [only] = &place.parts[..]
            && self.leaves(place).len() < 2
            && self.set_at(only, text)
        {
            return true;
        }
        place.parts.iter().for_each(|part| _ = self.unshown(|this| this.enrich_at(part, 0)));
        let mut leaves = Vec::from_iter(self.leaves(place).into_iter().map(|(leaf, _)| leaf));
        leaves.retain(|leaf| is_value || self.piece(leaf).kind != Kind::Attribute);
        self.set_joined(&leaves, text)
    }

    fn set_name(&mut self, site: &Site<'p>, text: &str) -> bool {
        let item = match site.op() {
            Op::Read(..) => self
                .match_at(&site.input())
                .and_then(|it| self.anchor(it))
                .map(|it| self.matches[it].subject.item.clone()),
            _ => self.obtain(&site.input()),
        };
        let name = match text.split_once(':') {
            Some((prefix, local)) if xtq_xml::is_ncname(prefix) => {
                Name::new(prefix, local, &format!("urn:{prefix}"))
            }
            _ => Name::new("", text, ""),
        };
        item.is_some_and(|item| {
            item.site().is_some_and(is_element)
                || item.node().is_some_and(|id| self.rename(id, name))
        })
    }

    /// For an operator with no known inverse: tries its result, the query's constants and samples
    /// as operands.
    pub(super) fn guess(
        &mut self,
        site: &Site<'p>,
        result: &str,
        is_done: &dyn Fn(&mut Self) -> bool,
    ) -> bool {
        let mut operands =
            Vec::from_iter(site.operands().iter().filter_map(|arg| self.obtain(arg)));
        operands.retain(|operand| !self.is_constant(operand));
        let constants = self.shuffled(self.texts.clone()).into_iter().take(8);
        let padded = format!("{result:0>2}");
        let dates = [
            format!("{result:0>4}-02-03"),
            format!("2001-{padded}-03"),
            format!("2001-01-{padded}"),
        ];
        let plain = [result.to_owned(), result.replace(',', ""), result.to_lowercase()];
        let texts = Vec::from_iter(
            plain.into_iter().chain(dates).chain(SAMPLES.map(str::to_owned)).chain(constants),
        );
        let edit = |this: &mut Self, at: usize| {
            this.set(&operands[at / texts.len()], &texts[at % texts.len()])
        };
        let is_guessed = is_done(self) || self.choose(operands.len() * texts.len(), &edit, is_done);
        if !is_guessed && self.steps_left > 0 && !site.function().is_empty() {
            self.obstacles.note_opaque(site);
        }
        is_guessed
    }

    /// Gives an operator operands on which it has a value: as many as it takes, and of the right
    /// type.
    pub(crate) fn supply(&mut self, site: &Site<'p>) -> bool {
        let has_value = |this: &mut Self| this.compute(site).members().next().is_some();
        let operands = site.operands();
        operands.iter().for_each(|operand| _ = self.unshown(|this| this.obtain(operand)));
        if has_value(self)
            || operands.iter().any(|it| self.succeeds(|this| this.reduce(it, 1) && has_value(this)))
        {
            return true;
        }
        let mut members =
            Vec::from_iter(operands.iter().flat_map(|operand| self.all_members(operand)));
        members.retain(|member| !self.is_constant(member));
        let constants = self.shuffled(self.texts.clone()).into_iter().take(4);
        let texts = Vec::from_iter(SAMPLES.map(str::to_owned).into_iter().chain(constants));
        let edit = |this: &mut Self, at: usize| {
            members.iter().filter(|member| this.set(member, &texts[at])).count() > 0
        };
        self.unshown(|this| this.choose(texts.len(), &edit, &has_value))
    }
}
