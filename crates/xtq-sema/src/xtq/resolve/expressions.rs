//! Conditions and constructs.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::{SyntaxKind, ast};
use xtq_value::{Arithmetic, Comparison};

use super::{Resolver, constant, every};
use crate::xtq::hir::{BuiltName, Constant, Expr, ExprKind, Ordering, Quantifier, Set};

impl Resolver<'_> {
    /// The condition of a `where` clause: the one place for `with` and `par`.
    pub(super) fn stages(&mut self, expr: &ast::Expr) -> Option<Expr> {
        let (list, stage): (_, fn(_) -> _) = match expr {
            ast::Expr::Paren(paren)
                if let Some(inner @ (ast::Expr::List(_) | ast::Expr::Paren(_))) = paren.inner() =>
            {
                return self.stages(&inner);
            }
            ast::Expr::List(list) if list.operator()?.text() == "with" => (list, ExprKind::With),
            ast::Expr::List(list) if list.operator()?.text() == "par" => (list, ExprKind::Par),
            _ => return self.expr(expr),
        };
        let parts = every(list.parts().map(|part| self.stages(&part)))?;
        Some(Expr { kind: stage(parts), span: self.span(expr.syntax()) })
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Option<Expr> {
        let span = self.span(expr.syntax());
        let kind = match expr {
            ast::Expr::Paren(paren) => match paren.inner() {
                Some(ast::Expr::Tuple(tuple)) => ExprKind::Tuple(self.exprs(tuple.parts())?),
                Some(inner) => return self.expr(&inner),
                None => ExprKind::Tuple(Vec::new()),
            },
            ast::Expr::Literal(literal) => match literal.token()? {
                token if token.text() == "~" => ExprKind::Tuple(Vec::new()),
                token if token.text() == "nil" => ExprKind::Nil,
                token => ExprKind::Constant(constant(&token)),
            },
            ast::Expr::Variable(variable) => self.variable(&variable.name()?)?,
            ast::Expr::Path(path) => self.path_from_variable(path)?,
            ast::Expr::Call(call) => self.call(call)?,
            ast::Expr::If(choice) => self.if_then_else(choice)?,
            ast::Expr::Set(set) => self.set(set)?,
            ast::Expr::GroupBy(group_by) => self.group_by(group_by)?,
            ast::Expr::OrderBy(order_by) => self.order_by(order_by)?,
            ast::Expr::Slice(slice) => self.slice(slice)?,
            ast::Expr::Quantifier(quantifier) => self.quantifier(quantifier)?,
            ast::Expr::Key(key) => ExprKind::Key(self.boxed(key.inner())?),
            ast::Expr::Prefix(prefix) => self.prefix(prefix)?,
            ast::Expr::Label(label) => {
                ExprKind::Labelled(label.label()?.text().into(), self.boxed(label.inner())?)
            }
            ast::Expr::Build(build) => self.build(build)?,
            ast::Expr::Binary(binary) => self.binary(binary)?,
            ast::Expr::Tuple(tuple) => ExprKind::Tuple(self.exprs(tuple.parts())?),
            ast::Expr::List(list) => self.list(list)?,
        };
        Some(Expr { kind, span })
    }

    fn boxed(&mut self, expr: Option<ast::Expr>) -> Option<Box<Expr>> {
        self.expr(&expr?).map(Box::new)
    }

    fn exprs(&mut self, exprs: impl Iterator<Item = ast::Expr>) -> Option<Vec<Expr>> {
        every(exprs.map(|expr| self.expr(&expr)))
    }

    fn path_from_variable(&mut self, path: &ast::PathExpr) -> Option<ExprKind> {
        let start = self.boxed(path.start());
        let mut tests = path.steps().filter_map(|step| step.test());
        if let Some(variable) = tests.find(|test| test.kind() == SyntaxKind::Variable) {
            return self.fail(
                Diagnostic::error("syntax", "only in the pattern can a variable stand for a name")
                    .label(self.token_span(&variable), "expected a name, `*` or `~`")
                    .help("to divide, write `div`; to choose by name, match `/$n=>$x` and compare `$n`"),
            );
        }
        Some(ExprKind::Path(
            start?,
            path.steps().map(|step| self.step(&step)).collect::<Option<_>>()?,
        ))
    }

    fn call(&mut self, call: &ast::Call) -> Option<ExprKind> {
        let name = call.name()?;
        let is_constant = call.arguments().next().is_none()
            && !self.environment.functions.contains_key(name.text());
        if let (true, Ok(truth)) = (is_constant, name.text().parse()) {
            return Some(ExprKind::Constant(Constant::Bool(truth)));
        }
        let callee = self.callee(name.text(), self.token_span(&name), Some(call));
        Some(ExprKind::Call(callee, self.exprs(call.arguments())?))
    }

    fn if_then_else(&mut self, choice: &ast::If) -> Option<ExprKind> {
        let head = choice.head()?;
        let Ok([test]) = <[_; 1]>::try_from(head.arguments().collect::<Vec<_>>()) else {
            return self.fail(
                Diagnostic::error("syntax", "`if` takes one condition")
                    .label(self.span(head.syntax()), "expected `if (C)`")
                    .help("join conditions with `and` or `or`"),
            );
        };
        let [test, then, otherwise] =
            [Some(test), choice.then(), choice.otherwise()].map(|part| self.boxed(part));
        Some(ExprKind::If(test?, then?, otherwise?))
    }

    fn set(&mut self, set: &ast::Set) -> Option<ExprKind> {
        let member = self.expr(&set.member()?);
        let filter = match set.filter() {
            Some(clause) => Some(self.expr(&clause.condition()?)?),
            None => None,
        };
        Some(set_of(member?, filter))
    }

    /// The set before `groupby` or `orderby`.
    fn set_before(&mut self, expr: Option<ast::Expr>, word: &str) -> Option<Box<Set>> {
        let expr = self.expr(&expr?)?;
        let help = match expr.kind {
            ExprKind::Set(set) => return Some(set),
            ExprKind::Slice(..) => format!("put the slice last: `{{…}} {word} (…).(1..3)`"),
            _ => format!("write it right after the closing brace: `{{…}} {word} (…)`"),
        };
        let error = Diagnostic::error("syntax", format!("`{word}` must follow a set"));
        self.fail(error.label(expr.span, "this is not written as `{…}`").help(help))
    }

    fn group_by(&mut self, group_by: &ast::GroupBy) -> Option<ExprKind> {
        let set = self.set_before(group_by.set(), "groupby");
        let term = self.expr(&group_by.term()?);
        Some(ExprKind::Set(Box::new(Set { group_by: Some(term?), ..*set? })))
    }

    fn order_by(&mut self, order_by: &ast::OrderBy) -> Option<ExprKind> {
        let set = self.set_before(order_by.set(), "orderby");
        let order_by = every(order_by.items().map(|item| {
            let descending = item.direction().is_some_and(|word| word.text() == "desc");
            Some(Ordering { key: self.expr(&item.value()?)?, descending })
        }))?;
        Some(ExprKind::Set(Box::new(Set { order_by, ..*set? })))
    }

    fn slice(&mut self, slice: &ast::Slice) -> Option<ExprKind> {
        let set = self.boxed(slice.set());
        // A number too large to read is past the end of any set.
        let mut bounds =
            slice.bounds().map(|bound| (bound.text().parse().unwrap_or(usize::MAX), bound));
        match bounds.next()? {
            (0, zero) => self.fail(
                Diagnostic::error("syntax", "positions count from 1")
                    .label(self.token_span(&zero), "there is no member 0")
                    .help("the first three members are `.(1..3)`"),
            ),
            (first, _) => Some(ExprKind::Slice(set?, first, bounds.next().map(|(last, _)| last))),
        }
    }

    fn quantifier(&mut self, quantified: &ast::Quantifier) -> Option<ExprKind> {
        let word = quantified.word()?;
        let quantifier = if word.text() == "foreach" { Quantifier::Each } else { Quantifier::Some };
        let written: Vec<_> = quantified.parts().collect();
        if let [term, domain, _] = written.as_slice()
            && matches!(domain, ast::Expr::Path(_) | ast::Expr::Variable(_) | ast::Expr::Call(_))
        {
            return self.fail(not_a_domain(
                word.text(),
                self.report.quote(self.span(term.syntax())),
                self.span(domain.syntax()),
            ));
        }
        let mut parts = self.exprs(written.into_iter())?;
        let test = parts.pop()?;
        let last = parts.pop()?;
        let domain = match parts.pop() {
            None => Expr { span: last.span, kind: set_of(last, None) },
            Some(_) if last.as_set().is_some() => last,
            Some(term) => {
                return self.fail(not_a_domain(
                    word.text(),
                    self.report.quote(term.span),
                    last.span,
                ));
            }
        };
        Some(ExprKind::Quantified(quantifier, Box::new(domain), Box::new(test)))
    }

    fn prefix(&mut self, prefix: &ast::Prefix) -> Option<ExprKind> {
        let operator = prefix.operator()?;
        let operand = self.boxed(prefix.operand())?;
        if operator.text() == "not" {
            return Some(ExprKind::Not(operand));
        }
        let zero = Expr {
            kind: ExprKind::Constant(Constant::Number("0".into())),
            span: self.token_span(&operator),
        };
        Some(ExprKind::Arithmetic(Arithmetic::Subtract, Box::new(zero), operand))
    }

    fn build(&mut self, build: &ast::Build) -> Option<ExprKind> {
        let plain_name = build.plain_name().map(|name| self.built_name(&name));
        let mut parts = self.exprs(build.parts())?;
        let content = Box::new(parts.pop()?);
        let name = match parts.pop().map(Box::new) {
            Some(path) if matches!(path.kind, ExprKind::Path(..)) => {
                return self.path_test(path, content);
            }
            Some(computed) => BuiltName::Computed(computed),
            None => plain_name?,
        };
        Some(if build.is_attribute() {
            ExprKind::Attribute(name, content)
        } else {
            ExprKind::Element(name, content)
        })
    }

    /// `$x/path=>"c"` is a comparison.
    fn path_test(&mut self, path: Box<Expr>, wanted: Box<Expr>) -> Option<ExprKind> {
        if matches!(wanted.kind, ExprKind::Constant(_)) {
            return Some(ExprKind::Compare(Comparison::Equal, path, wanted));
        }
        let path = self.report.quote(path.span);
        self.fail(
            Diagnostic::error("syntax", format!("`{path}=>` must be followed by a constant"))
                .label(wanted.span, "not a constant")
                .help(format!(
                    "to compare, write `{path} = …`; to name an element by it, `string({path})=>…`"
                )),
        )
    }

    fn binary(&mut self, binary: &ast::Binary) -> Option<ExprKind> {
        let left = self.boxed(binary.left());
        let right = self.boxed(binary.right());
        let left = left?;
        let right = right?;
        Some(match binary.operator()?.text() {
            "hid" => ExprKind::Hid(left, right),
            "elim" => ExprKind::Elim(left, right),
            "::" => ExprKind::Cons(left, right),
            "<<" => ExprKind::JustBefore(left, right),
            "=" => ExprKind::Compare(Comparison::Equal, left, right),
            "!=" => ExprKind::Compare(Comparison::NotEqual, left, right),
            "<" => ExprKind::Compare(Comparison::Less, left, right),
            "<=" => ExprKind::Compare(Comparison::LessOrEqual, left, right),
            ">" => ExprKind::Compare(Comparison::Greater, left, right),
            ">=" => ExprKind::Compare(Comparison::GreaterOrEqual, left, right),
            "+" => ExprKind::Arithmetic(Arithmetic::Add, left, right),
            "-" => ExprKind::Arithmetic(Arithmetic::Subtract, left, right),
            "*" => ExprKind::Arithmetic(Arithmetic::Multiply, left, right),
            "div" => ExprKind::Arithmetic(Arithmetic::Divide, left, right),
            _ => ExprKind::Arithmetic(Arithmetic::Modulo, left, right),
        })
    }

    fn list(&mut self, list: &ast::List) -> Option<ExprKind> {
        let operator = list.operator()?;
        let join = match operator.text() {
            "and" => ExprKind::And,
            "or" => ExprKind::Or,
            "|" => ExprKind::Option,
            "||" => ExprKind::Union,
            word => {
                return self.fail(
                    Diagnostic::error(
                        "syntax",
                        format!("`{word}` only joins the stages of the query's `where`"),
                    )
                    .label(self.token_span(&operator), "this is inside something else")
                    .help("move it to the top of the `where` clause, outside every set, call and other operator"),
                );
            }
        };
        self.exprs(list.parts()).map(join)
    }
}

fn set_of(member: Expr, filter: Option<Expr>) -> ExprKind {
    ExprKind::Set(Box::new(Set { member, group_by: None, order_by: Vec::new(), filter }))
}

fn not_a_domain(word: &str, term: String, domain: Span) -> Diagnostic {
    Diagnostic::error("type-mismatch", format!("`{word} … in` needs a set in braces"))
        .label(domain, "this is not written as `{…}`")
        .note(format!(
            "`{word}` binds no variable: it goes through the matches of one that the pattern binds"
        ))
        .help(format!("bind `{term}` in the pattern, and write `{word} {term}. CONDITION`"))
}
