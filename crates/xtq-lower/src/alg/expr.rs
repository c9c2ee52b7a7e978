//! Expressions of the algebra's own syntax.

use xtq_algebra::{CasePattern, Constant, Declared, Expr, Op, Var, Variables};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Aggregate;
use xtq_sema::{SourceMap, nearest};
use xtq_syntax::alg::{SyntaxKind, SyntaxToken, ast};
use xtq_syntax::byte_span;
use xtq_types::{Form, Type};
use xtq_value::{Arithmetic, Comparison, Name, Number, with_stack};

use super::global_key;
use super::types::type_of;

pub(super) const BUILT_IN: [&str; 13] = [
    "avg", "children", "count", "distinct", "doc", "empty", "error", "max", "min", "name", "not",
    "sum", "value",
];

pub(super) struct Reader<'a> {
    declared: &'a Declared,
    source_map: &'a SourceMap,
    scope: Vec<(String, Var)>,
    pub(super) variables: Variables,
    pub(super) errors: Vec<Diagnostic>,
}

fn span_of(token: &SyntaxToken) -> Span {
    byte_span(token.text_range())
}

impl<'a> Reader<'a> {
    pub(super) fn new(declared: &'a Declared, source_map: &'a SourceMap) -> Reader<'a> {
        Reader {
            declared,
            source_map,
            scope: Vec::new(),
            variables: Variables::default(),
            errors: Vec::new(),
        }
    }

    pub(super) fn declare(&mut self, name: &SyntaxToken) -> Var {
        let var = self.variables.fresh(name.text());
        self.scope.push((name.text().to_owned(), var));
        var
    }

    fn refuse(&mut self, error: Diagnostic) -> Expr {
        self.errors.push(error);
        Expr::new(Op::Fail, [])
    }

    fn unknown<'n>(
        code: &'static str,
        what: &str,
        name: &SyntaxToken,
        known: impl Iterator<Item = &'n str>,
    ) -> Diagnostic {
        let error = Diagnostic::error(code, format!("no {what} is called `{}`", name.text()))
            .label(span_of(name), "not declared");
        let Some(near) = nearest(name.text(), known) else { return error };
        error
            .help(format!("did you mean `{near}`?"))
            .repair(format!("write `{near}`"), [(span_of(name), near)])
    }

    pub(super) fn check_type_name(&mut self, named: &ast::NamedType) {
        let types = &self.declared.definitions;
        if let Some(name) =
            named.name().filter(|name| !types.undeclared(&Type::name(name.text())).is_empty())
        {
            let known = types
                .iter()
                .map(|(name, _)| name)
                .chain(["String", "Integer", "Boolean", "UrTree", "UrScalar"]);
            self.errors.push(Self::unknown("bad-type", "type", &name, known));
        }
    }

    /// An expression whose type is stated. For a document, that is the type to read it by.
    pub(super) fn stated(&mut self, value: Option<ast::Expr>, stated: &Type) -> Expr {
        if let Some(whole @ ast::Expr::Call(call)) = &value
            && call.name().is_some_and(|name| name.text() == "doc")
            && let [ast::Expr::Literal(file)] = &call.arguments().collect::<Vec<_>>()[..]
            && let Some(file) = file.token().filter(|file| file.kind() == SyntaxKind::String)
        {
            return Expr::new(Op::Document(ast::unquote(&file).into(), stated.clone()), [])
                .at(self.source_map.tokens(whole.span()));
        }
        self.expr(value)
    }

    /// A missing expression is `()`, as in `a[]`.
    pub(super) fn expr(&mut self, written: Option<ast::Expr>) -> Expr {
        let Some(written) = written else { return Expr::nothing() };
        with_stack(|| self.unplaced(&written))
            .unwrap_or_else(Expr::nothing)
            .at(self.source_map.tokens(written.span()))
    }

    fn all(&mut self, written: impl Iterator<Item = ast::Expr>) -> Vec<Expr> {
        written.map(|part| self.expr(Some(part))).collect()
    }

    fn scoped(&mut self, name: &SyntaxToken, body: Option<ast::Expr>) -> (Var, Expr) {
        let bound = (self.declare(name), self.expr(body));
        self.scope.pop();
        bound
    }

    fn unplaced(&mut self, written: &ast::Expr) -> Option<Expr> {
        use ast::Expr::*;
        Some(match written {
            Literal(literal) => Expr::constant(constant(&literal.token()?)),
            Variable(variable) => self.variable(&variable.name()?),
            Element(element) => {
                self.expr(element.content()).under(Op::Element(Some(self.tag(&element.tag()?))))
            }
            ComputedElement(element) => Expr::new(
                Op::Element(None),
                [self.expr(element.name()), self.expr(element.content())],
            ),
            Paren(paren) => self.expr(paren.inner()),
            Sequence(sequence) => Expr::new(Op::Sequence, self.all(sequence.parts())),
            If(choice) => Expr::new(
                Op::If,
                [choice.condition(), choice.then(), choice.otherwise()].map(|part| self.expr(part)),
            ),
            Where(filter) => {
                Expr::new(Op::Where, [self.expr(filter.condition()), self.expr(filter.body())])
            }
            Let(binding) => {
                let stated = binding.declared().map(|written| type_of(Some(written)));
                let value = match &stated {
                    Some(stated) => self.stated(binding.value(), stated),
                    None => self.expr(binding.value()),
                };
                let (var, body) = self.scoped(&binding.name()?, binding.body());
                Expr::new(
                    stated.map_or(Op::Let(var), |stated| Op::TypedLet(var, stated)),
                    [value, body],
                )
            }
            For(each) => {
                let source = self.expr(each.source());
                let (var, body) = self.scoped(&each.name()?, each.body());
                Expr::for_each(var, source, body)
            }
            Case(case) => {
                let subject = self.expr(case.subject());
                self.case(subject, &case.branches().collect::<Vec<_>>())?
            }
            Call(call) => {
                let arguments = self.all(call.arguments());
                self.call(&call.name()?, arguments)
            }
            Annotated(annotated) => {
                let stated = type_of(annotated.declared());
                Some(self.stated(annotated.inner(), &stated)).map(|value| match value.op {
                    Op::Document(_, ref read) if *read == stated => value,
                    _ => value.under(Op::Ascribe(stated)),
                })?
            }
            Project(projection) => {
                self.expr(projection.source()).under(Op::Project(self.tag(&projection.tag()?)))
            }
            Prefix(prefix) if prefix.operator()?.text() == "not" => {
                self.expr(prefix.operand()).under(Op::Not)
            }
            Prefix(prefix) => Expr::new(
                Op::Arithmetic(Arithmetic::Subtract),
                [Expr::constant(Constant::Number(Number::ZERO)), self.expr(prefix.operand())],
            ),
            Binary(binary) => Expr::new(
                operator(binary.operator()?.text()),
                [self.expr(binary.left()), self.expr(binary.right())],
            ),
            Logic(logic) => Expr::new(
                if logic.operator()?.text() == "and" { Op::And } else { Op::Or },
                self.all(logic.parts()),
            ),
        })
    }

    fn variable(&mut self, name: &SyntaxToken) -> Expr {
        let key = global_key(name.text());
        match self.scope.iter().rfind(|(known, _)| known == name.text()) {
            Some(&(_, var)) => Expr::variable(var),
            None if self.declared.signatures.contains_key(key.as_str()) => {
                Expr::new(Op::Global(key.into()), [])
            }
            None => {
                let globals = self
                    .declared
                    .signatures
                    .keys()
                    .filter_map(|key| key.strip_prefix(&global_key("")));
                let known = self.scope.iter().map(|(known, _)| known.as_str()).chain(globals);
                self.refuse(Self::unknown("unbound-variable", "variable", name, known))
            }
        }
    }

    fn tag(&mut self, tag: &SyntaxToken) -> Name {
        if tag.text().contains(':') {
            let error =
                Diagnostic::error("undeclared-prefix", "the algebra's tags are local names");
            self.errors
                .push(error.label(span_of(tag), "this has a prefix").help("leave the prefix out"));
        }
        Name::new("", tag.text(), "")
    }

    /// Each branch is a `case` of what the ones before it left. What all leave must have the type
    /// `none`.
    fn case(&mut self, subject: Expr, branches: &[ast::Branch]) -> Option<Expr> {
        let Some((branch, rest)) = branches.split_first() else {
            return Some(subject.under(Op::Ascribe(Type::none())));
        };
        let name = branch.name()?;
        let span = subject.span;
        let (fitting, then) = self.scoped(&name, branch.body());
        let (pattern, (other, otherwise)) = match (branch.pattern(), rest) {
            (None, _) => (CasePattern::AnyElement, self.scoped(&name, branch.body())),
            (Some(pattern), [last]) if last.pattern().is_none() => {
                (self.pattern(&pattern), self.scoped(&last.name()?, last.body()))
            }
            (Some(pattern), _) => {
                let other = self.variables.fresh("rest");
                (
                    self.pattern(&pattern),
                    (other, with_stack(|| self.case(Expr::variable(other).at(span), rest))?),
                )
            }
        };
        Some(Expr::new(Op::Case(pattern, fitting, other), [subject, then, otherwise]))
    }

    fn pattern(&mut self, pattern: &SyntaxToken) -> CasePattern {
        match (pattern.text(), Type::name(pattern.text()).form()) {
            ("~", _) => CasePattern::AnyElement,
            (_, Form::Scalar(kind)) => CasePattern::Scalar(*kind),
            _ => CasePattern::Tag(self.tag(pattern)),
        }
    }

    fn call(&mut self, name: &SyntaxToken, arguments: Vec<Expr>) -> Expr {
        let (op, count) = match (name.text(), self.declared.signatures.get(name.text())) {
            ("error", _) => (Op::Fail, 0),
            ("children", _) => (Op::Children, 1),
            ("name", _) => (Op::Name, 1),
            ("value", _) => (Op::Value, 1),
            ("not", _) => (Op::Not, 1),
            ("distinct", _) => (Op::Distinct, 1),
            ("empty", _) => (Op::Aggregate(Aggregate::Empty), 1),
            ("count", _) => (Op::Aggregate(Aggregate::Count), 1),
            ("sum", _) => (Op::Total(Aggregate::Sum), 1),
            ("avg", _) => (Op::Total(Aggregate::Avg), 1),
            ("min", _) => (Op::Total(Aggregate::Min), 1),
            ("max", _) => (Op::Total(Aggregate::Max), 1),
            ("doc", _) => {
                let error = Diagnostic::error(
                    "type-mismatch",
                    "a document needs a file name in quotes, and a type to be read by",
                );
                return self.refuse(
                    error
                        .label(span_of(name), "here")
                        .help("write `doc(\"file.xml\") : UrTree`, or a narrower type"),
                );
            }
            (declared, Some(signature)) => (Op::Call(declared.into()), signature.parameters.len()),
            _ => {
                let declared = self.declared.signatures.iter();
                let declared =
                    declared.filter(|(_, signature)| signature.parameters.len() == arguments.len());
                let built_in = BUILT_IN
                    .into_iter()
                    .filter(|&name| arguments.len() == usize::from(name != "error"));
                let known = declared.map(|(key, _)| &**key).chain(built_in);
                return self.refuse(Self::unknown("unknown-function", "function", name, known));
            }
        };
        if arguments.len() != count {
            let message = format!(
                "`{}` takes {count} and is given {} arguments",
                name.text(),
                arguments.len()
            );
            return self.refuse(
                Diagnostic::error("type-mismatch", message)
                    .label(span_of(name), "here")
                    .help("`;` separates arguments"),
            );
        }
        Expr::new(op, arguments)
    }
}

fn constant(token: &SyntaxToken) -> Constant {
    match (token.kind(), Number::parse(token.text())) {
        (SyntaxKind::String, _) => Constant::Text(ast::unquote(token).into()),
        (SyntaxKind::Number, Some(number)) => Constant::Number(number),
        (SyntaxKind::Number, None) => Constant::Text(token.text().into()),
        _ => Constant::Bool(token.text() == "true"),
    }
}

fn operator(symbol: &str) -> Op {
    use Comparison::*;
    match [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
        .into_iter()
        .find(|it| it.symbol() == symbol)
    {
        Some(comparison) => Op::Order(comparison),
        None if symbol == "+" => Op::Arithmetic(Arithmetic::Add),
        None => Op::Arithmetic(Arithmetic::Subtract),
    }
}
