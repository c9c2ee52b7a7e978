//! Expressions. Each becomes algebra that gives exactly one value, which may be null or a set.

use xtq_algebra::twig::Twig;
use xtq_algebra::{Expr, Model, Op, Operand, Reading, Semantics};
use xtq_diagnostics::Span;
use xtq_functions::{Aggregate, Builtin, Sort};
use xtq_sema::xtq::hir::{self, BuiltName, Callee, ExprKind};
use xtq_sema::xtq::levels::{self, LevelKind, LevelSet, VariableId};
use xtq_value::{Name, with_stack};

use super::Lowerer;
use super::pattern::{constant, level_id, steps};
use super::scope::RowContext;

/// The members of a value, without making the set first.
pub(crate) fn members(value: Expr) -> Expr {
    if value.op == Op::Set { value.into_operand() } else { value.under(Op::Members) }
}

pub(crate) fn slice(set: Expr, first: usize, last: Option<usize>, span: Span) -> Expr {
    let skip = first.saturating_sub(1);
    let take = last.map(|last| last.saturating_sub(skip));
    members(set).under(Op::Slice { skip, take }).at(span).under(Op::Set)
}

impl<'a> Lowerer<'a> {
    pub(crate) fn value(&mut self, place: &RowContext<'a>, expr: &'a hir::Expr) -> Expr {
        with_stack(|| self.unplaced_value(place, expr)).at(expr.span)
    }

    fn unplaced_value(&mut self, place: &RowContext<'a>, expr: &'a hir::Expr) -> Expr {
        let apply = |this: &mut Self, op| {
            Expr::new(
                op,
                Vec::from_iter(expr.parts().into_iter().map(|part| this.value(place, part))),
            )
        };
        match &expr.kind {
            ExprKind::Constant(value) => Expr::constant(constant(value)),
            ExprKind::Nil => Expr::nothing().under(Op::Set),
            ExprKind::Variable(variable) => self.read(place, *variable, None),
            ExprKind::External(name) => {
                Expr::new(Op::External(name.as_str().into(), Semantics::Xtq), [])
            }
            ExprKind::Key(inner) | ExprKind::Hid(inner, _) | ExprKind::Elim(inner, _) => {
                self.value(place, inner)
            }
            ExprKind::Path(_, path) => apply(self, Op::Path(Model::Content, Twig(steps(path)))),
            ExprKind::Tuple(_) => apply(self, Op::Tuple),
            ExprKind::Labelled(label, _) => apply(self, Op::Labelled(label.as_str().into())),
            ExprKind::Cons(..) => apply(self, Op::Cons),
            ExprKind::Arithmetic(operator, ..) => apply(self, Op::Arithmetic(*operator)),
            ExprKind::Element(name, content) => self.node(place, Op::Element, name, content, expr),
            ExprKind::Attribute(name, content) => {
                self.node(place, Op::Attribute, name, content, expr)
            }
            ExprKind::Set(set) => self
                .members(place, set, &mut |this, place| this.value(place, &set.member))
                .under(Op::Set),
            ExprKind::Slice(set, first, last) => {
                slice(self.value(place, set), *first, *last, expr.span)
            }
            ExprKind::Option(alternatives) => {
                (0..alternatives.len()).rfold(Expr::null(), |otherwise, at| {
                    let is_taken = self.is_taken(place, alternatives, at);
                    Expr::choose(is_taken, self.value(place, &alternatives[at]), otherwise)
                })
            }
            ExprKind::Union(sides) => {
                let sides = sides
                    .iter()
                    .map(|side| self.side(place, side, &mut |this, place| this.value(place, side)));
                Expr::new(Op::Union, Vec::from_iter(sides))
            }
            ExprKind::Quantified(quantifier, domain, test) => match domain.as_set() {
                Some(domain) => self.quantified(place, *quantifier, domain, test),
                None => Expr::new(Op::Fail, []),
            },
            ExprKind::Compare(operator, left, right) => {
                self.compare(place, *operator, left, right, expr.span)
            }
            ExprKind::JustBefore(left, right) => {
                Expr::new(Op::JustBefore, [self.location(place, left), self.location(place, right)])
            }
            ExprKind::Not(test) => self.truth(place, test).negated(),
            ExprKind::And(tests) | ExprKind::With(tests) | ExprKind::Par(tests) => {
                Expr::all(Vec::from_iter(tests.iter().map(|test| self.truth(place, test))))
            }
            ExprKind::Or(tests) => {
                Expr::any(Vec::from_iter(tests.iter().map(|test| self.truth(place, test))))
            }
            ExprKind::If(test, then, otherwise) => Expr::choose(
                self.truth(place, test),
                self.value(place, then),
                self.value(place, otherwise),
            ),
            ExprKind::Call(Callee::Declared(name), arguments) => {
                let tuple = apply(self, Op::Tuple);
                if arguments.len() == 1 { tuple.into_operand() } else { tuple }
                    .under(Op::Call(name.as_str().into()))
            }
            ExprKind::Call(Callee::Builtin(builtin), arguments) => {
                match (builtin.signature().parameters, arguments.as_slice()) {
                    ([Sort::Set, ..], _) => self.call_on_set(place, *builtin, arguments),
                    (_, [variable]) if *builtin == Builtin::Loc => self.location(place, variable),
                    ([Sort::Variable], [variable]) => {
                        self.location(place, variable).under(Op::Builtin(*builtin))
                    }
                    _ => apply(self, Op::Builtin(*builtin)),
                }
            }
        }
    }

    pub(crate) fn truth(&mut self, place: &RowContext<'a>, test: &'a hir::Expr) -> Expr {
        as_test(self.value(place, test))
    }

    fn location(&mut self, place: &RowContext<'a>, expr: &'a hir::Expr) -> Expr {
        let ExprKind::Variable(variable) = expr.shown().kind else {
            return self.value(place, expr);
        };
        let location = self.read(place, variable, Some(Reading::Location));
        if self.levels.places(variable).all(|level| self.levels[level].kind != LevelKind::Value) {
            return location;
        }
        // An argument may have no location in a document. Its value is then used, and raises the
        // error.
        let is_placed =
            self.read(place, variable, Some(Reading::Location)).under(Op::IsNull).negated();
        Expr::choose(is_placed, location, self.value(place, expr))
    }

    /// A variable whose level has no loop here is a key's, or a part of an argument: any row will
    /// do.
    fn read(
        &mut self,
        place: &RowContext<'a>,
        variable: VariableId,
        reading: Option<Reading>,
    ) -> Expr {
        let levels = self.levels.places(variable).collect();
        self.in_first_row(&place.scope, levels, &mut |this, scope| {
            let places = this.levels[variable]
                .places
                .iter()
                .filter(|place| !this.is_absent(&scope, place.level));
            let values = places.map(|place| {
                let reading = reading.unwrap_or(match place.reading {
                    levels::Reading::Value => Reading::Value,
                    levels::Reading::LocalName => Reading::LocalName,
                    levels::Reading::FunctionName => Reading::FunctionName,
                    levels::Reading::FunctionArgument => Reading::FunctionArgument,
                });
                (
                    place.level,
                    scope.variable(place.level).under(Op::Read(level_id(place.level), reading)),
                )
            });
            let first_matched = values.rfold(None, |otherwise, (level, value)| match otherwise {
                Some(otherwise) => {
                    Some(Expr::choose(this.is_matched(&scope, level), value, otherwise))
                }
                None => Some(value),
            });
            first_matched.unwrap_or_else(Expr::null)
        })
    }

    /// Whether the row took this alternative of a `|`, and matched something there.
    pub(crate) fn is_taken(
        &mut self,
        place: &RowContext<'a>,
        alternatives: &'a [hir::Expr],
        at: usize,
    ) -> Expr {
        let branches = self.levels.needed_by(&alternatives[at]);
        let mut own = self.levels.closure(&alternatives[at].direct());
        own.retain(|&level| self.levels[level].branch.is_some());
        // All alternatives ask the same row, so that no more than one is taken.
        let choices = alternatives
            .iter()
            .flat_map(|alternative| self.levels.needed_by(alternative).choices());
        let needed: LevelSet = choices.chain(own.iter().copied()).collect();
        as_test(self.in_first_row(&place.scope, needed, &mut |this, scope| {
            let has_match = Expr::any(own.iter().map(|&level| this.is_matched(&scope, level)));
            Expr::all([
                this.took(&scope, &branches),
                if own.is_empty() { Expr::truth(true) } else { has_match },
            ])
        }))
    }

    /// An element or an attribute, or null if its name or its content is.
    fn node(
        &mut self,
        place: &RowContext<'a>,
        op: fn(Option<Name>) -> Op,
        name: &'a BuiltName,
        content: &'a hir::Expr,
        whole: &hir::Expr,
    ) -> Expr {
        let content = self.value(place, content);
        match name {
            BuiltName::Fixed { prefix, local, namespace } => {
                let op = op(Some(Name::new(prefix, local, namespace)));
                self.unless_null(content, &mut |_, content| {
                    content.under(op.clone()).at(whole.span)
                })
            }
            BuiltName::Computed(name) => {
                let name = self.value(place, name);
                let mut content = content;
                self.unless_null(name, &mut |this, mut name| {
                    this.unless_null(content.take(), &mut |_, content| {
                        Expr::new(op(None), [name.take(), content]).at(whole.span)
                    })
                })
            }
        }
    }

    /// The test for null moves outside what is built, so that nested elements are written without
    /// being made.
    pub(crate) fn unless_null(
        &mut self,
        mut value: Expr,
        build: &mut dyn FnMut(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let inner = match value.op {
            _ if value.is_never_null() => return build(self, value),
            Op::Let(_) => Operand::Body,
            Op::If if value[Operand::Then].op == Expr::null().op => Operand::Otherwise,
            Op::Read(..) if value.operand().args.is_empty() => {
                return Expr::choose(
                    value.clone().under(Op::IsNull),
                    Expr::null(),
                    build(self, value),
                );
            }
            _ => {
                let var = self.variables.fresh("content");
                let built = Expr::choose(
                    Expr::variable(var).under(Op::IsNull),
                    Expr::null(),
                    build(self, Expr::variable(var)),
                );
                return Expr::bind(var, value, built);
            }
        };
        value[inner] = self.unless_null(value[inner].take(), build);
        value
    }
}

fn as_test(value: Expr) -> Expr {
    match value.op {
        _ if value.is_test() => value,
        Op::Set => members(value).under(Op::Aggregate(Aggregate::Empty)).negated(),
        _ => value.under(Op::Holds),
    }
}
