//! Checks calls against their signatures. Only a mismatch that is certain is an error.

use std::collections::BTreeMap;
use std::fmt;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Builtin, Sort};

use super::{Checker, Outcome};
use crate::xtq::hir::{Callee, Constant, Expr, ExprKind, Signature, Type};
use crate::xtq::levels::{LevelId, LevelKind, Part, Reading};

/// The declared types of what a function's `[…]` binds.
type Bound = BTreeMap<LevelId, Type>;

impl Checker<'_> {
    pub(super) fn check_types<'e>(
        &mut self,
        exprs: impl Iterator<Item = &'e Expr>,
        signature: Option<&Signature>,
    ) {
        let bound = self.types_of_input(signature);
        for expr in exprs.flat_map(Expr::descendants) {
            let outcome = match &expr.kind {
                _ if self.report.is_full() => return,
                ExprKind::Call(Callee::Builtin(builtin), arguments) => self
                    .builtin_call(*builtin, arguments, expr.span)
                    .and_then(|()| self.takes_numbers(*builtin, arguments, expr.span)),
                ExprKind::Call(Callee::Declared(name), arguments) => match self
                    .environment
                    .signature(name)
                {
                    Some(signature) => self.declared_call(signature, arguments, expr.span, &bound),
                    None => Ok(()),
                },
                ExprKind::JustBefore(left, right) => {
                    self.is_place(left, &bound).and(self.is_place(right, &bound))
                }
                ExprKind::Arithmetic(_, left, right) => {
                    let outcome = self.is_one_number(left);
                    self.record(outcome);
                    self.is_one_number(right)
                }
                ExprKind::Compare(operator, left, right) if !operator.is_equality() => {
                    let is_tuple = |side| matches!(self.type_of(side, &bound), Type::Tuple(_));
                    match (is_tuple(left), is_tuple(right)) {
                        (true, false) => self.is_no_list(left),
                        (false, true) => self.is_no_list(right),
                        _ => Ok(()),
                    }
                }
                ExprKind::If(test, ..) => self.can_fail(test),
                _ => Ok(()),
            };
            self.record(outcome);
        }
    }

    pub(super) fn types_of_input(&self, signature: Option<&Signature>) -> Bound {
        let mut bound = Bound::new();
        if let Some(signature) = signature {
            let argument = match signature.parameters.as_slice() {
                [only] => only.clone(),
                several => Type::Tuple(several.to_vec()),
            };
            let inputs = self.levels.levels.iter().filter(|level| level.kind == LevelKind::Input);
            inputs.for_each(|input| self.match_type(&input.below, &argument, &mut bound));
        }
        bound
    }

    fn match_type(&self, part: &Part, given: &Type, bound: &mut Bound) {
        match (part, given) {
            (Part::Level(id), _) => match (&self.levels[*id].kind, given) {
                (LevelKind::Value, _) => {
                    bound.insert(*id, given.clone());
                    self.match_type(&self.levels[*id].below, given, bound);
                }
                (LevelKind::Members, Type::Set(member)) => {
                    self.match_type(&self.levels[*id].below, member, bound)
                }
                (LevelKind::Choice { branches, by_side: false }, _) => {
                    branches.iter().for_each(|branch| self.match_type(branch, given, bound));
                }
                _ => {}
            },
            (Part::Tuple(parts), Type::Tuple(types)) if parts.len() == types.len() => {
                parts
                    .iter()
                    .zip(types)
                    .for_each(|(part, given)| self.match_type(part, given, bound));
            }
            (Part::Cons(head, tail), Type::Set(member)) => {
                self.match_type(head, member, bound);
                self.match_type(tail, given, bound);
            }
            _ => {}
        }
    }

    /// [`Type::Any`] stands for "not known", and [`Type::Doc`] for any content.
    fn type_of(&self, expr: &Expr, bound: &Bound) -> Type {
        let all = |parts: &[Expr]| parts.iter().map(|part| self.type_of(part, bound)).collect();
        match &expr.kind {
            ExprKind::Constant(Constant::Text(_)) | ExprKind::External(_) => Type::Cdata,
            ExprKind::Constant(Constant::Number(_)) | ExprKind::Arithmetic(..) => Type::Num,
            ExprKind::Path(..) | ExprKind::Element(..) | ExprKind::Attribute(..) => Type::Doc,
            ExprKind::Variable(variable) => match self.levels[*variable].places.as_slice() {
                places
                    if places.iter().all(|place| {
                        matches!(self.levels[place.level].kind, LevelKind::Path { .. })
                    }) =>
                {
                    Type::Doc
                }
                [place] if place.reading == Reading::Value => {
                    bound.get(&place.level).cloned().unwrap_or(Type::Any)
                }
                _ => Type::Any,
            },
            ExprKind::Nil | ExprKind::Cons(..) | ExprKind::Slice(..) => {
                Type::Set(Box::new(Type::Any))
            }
            ExprKind::Set(set) => Type::Set(Box::new(self.type_of(&set.member, bound))),
            ExprKind::Tuple(parts) => Type::Tuple(all(parts)),
            ExprKind::Option(parts) => Type::Option(all(parts)),
            ExprKind::Union(parts) => Type::Union(all(parts)),
            ExprKind::If(_, then, otherwise) => {
                Type::Option(vec![self.type_of(then, bound), self.type_of(otherwise, bound)])
            }
            ExprKind::Labelled(label, inner) => {
                Type::Labelled(label.clone(), Box::new(self.type_of(inner, bound)))
            }
            ExprKind::Key(inner) | ExprKind::Hid(inner, _) | ExprKind::Elim(inner, _) => {
                self.type_of(inner, bound)
            }
            ExprKind::Call(Callee::Builtin(builtin), _) => match builtin.signature().result {
                Sort::Text => Type::Cdata,
                Sort::Number => Type::Num,
                Sort::Bool => Type::Bool,
                Sort::Location => Type::Loc,
                Sort::Set => Type::Set(Box::new(Type::Any)),
                _ => Type::Any,
            },
            // A function with a `||` result returns only the sides that were built, so the type is
            // not known.
            ExprKind::Call(Callee::Declared(name), _) => match self.environment.signature(name) {
                Some(signature) if !matches!(signature.result, Type::Union(_)) => {
                    signature.result.clone()
                }
                _ => Type::Any,
            },
            _ => Type::Bool,
        }
    }

    fn builtin_call(&self, builtin: Builtin, arguments: &[Expr], span: Span) -> Outcome {
        let name = builtin.name();
        let signature = builtin.signature();
        if !signature.accepts(arguments.len()) {
            let wanted = match (signature.required, signature.parameters.len()) {
                (least, _) if signature.repeats => format!("at least {}", counted(least)),
                (least, most) if least == most => counted(least),
                (least, most) => format!("{least} to {}", counted(most)),
            };
            let words: Vec<&str> =
                signature.parameters.iter().map(|&sort| sort_in_words(sort)).collect();
            let error = wrong_count(name, &wanted, arguments.len(), span);
            return Err(error.help(format!("call it as `{name}({})`", words.join(", "))));
        }
        let mut pairs = signature.parameters.iter().zip(arguments);
        match pairs.find(|(sort, argument)| {
            **sort == Sort::Variable && !matches!(argument.kind, ExprKind::Variable(_))
        }) {
            None => Ok(()),
            Some((_, argument)) => {
                Err(mismatch(format!("`{name}` takes a variable of the pattern"))
                    .label(argument.span, "this is a value, which does not know where it came from")
                    .help(format!(
                        "bind the node in the pattern, as in `/title=>$t`, and write `{name}($t)`"
                    )))
            }
        }
    }

    fn declared_call(
        &self,
        signature: &Signature,
        arguments: &[Expr],
        span: Span,
        bound: &Bound,
    ) -> Outcome {
        let name = &signature.name;
        let declared =
            || format!("it is declared as `{name}{}`", Type::Tuple(signature.parameters.clone()));
        if arguments.len() != signature.parameters.len() {
            return Err(wrong_count(
                name,
                &counted(signature.parameters.len()),
                arguments.len(),
                span,
            )
            .note(declared()));
        }
        for (argument, wanted) in arguments.iter().zip(&signature.parameters) {
            let given = self.type_of(argument, bound);
            let is_no_number = matches!(&argument.kind, ExprKind::Constant(Constant::Text(text)) if text.trim().parse::<f64>().is_err());
            if passes_for(&given, wanted) && !(is_no_number && *wanted == Type::Num) {
                continue;
            }
            let error = mismatch(format!("`{name}` takes `{wanted}` here, not `{given}`"))
                .label(argument.span, format!("this is `{given}`"))
                .note(declared());
            return Err(error.help(match (&given, wanted) {
                (Type::Set(_), Type::Set(_)) => {
                    format!("make each member fit, or declare the argument as `{given}`")
                }
                (Type::Set(_), _) => {
                    format!("call it for each member, `{{{name}(…)}}`, or declare the argument as `{given}`")
                }
                _ => format!("pass a value of the form `{wanted}`, or change the declaration"),
            }));
        }
        Ok(())
    }

    fn is_place(&self, side: &Expr, bound: &Bound) -> Outcome {
        if matches!(side.kind, ExprKind::Variable(_))
            || passes_for(&self.type_of(side, bound), &Type::Loc)
        {
            return Ok(());
        }
        Err(mismatch("`<<` compares places in a document".into())
            .label(side.span, "this is neither a variable nor a `loc(…)`")
            .note("`$a << $b` holds if `$a` is the sibling just before `$b`")
            .help("to compare values, write `<`"))
    }
}

fn passes_for(given: &Type, wanted: &Type) -> bool {
    use Type::*;
    let pairwise = |given: &[Type], wanted: &[Type]| {
        given.len() == wanted.len()
            && given.iter().zip(wanted).all(|(given, wanted)| passes_for(given, wanted))
    };
    match (given, wanted) {
        (Any, _) | (_, Any) => true,
        (Option(cases), _) => cases.iter().all(|case| passes_for(case, wanted)),
        (_, Option(cases)) => cases.iter().any(|case| passes_for(given, case)),
        (Set(given), Set(wanted)) => passes_for(given, wanted),
        (Union(sides), Set(_)) => sides.iter().all(|side| passes_for(side, wanted)),
        (_, Set(member)) => passes_for(given, member),
        (Tuple(given), Tuple(wanted)) | (Union(given), Union(wanted)) => pairwise(given, wanted),
        (Labelled(label, given), Labelled(other, wanted)) => {
            label == other && passes_for(given, wanted)
        }
        // Elements side by side are a piece of a document.
        (Tuple(_) | Union(_), Doc) => true,
        (Doc | Cdata | Num, Doc | Cdata | Num) => true,
        _ => given == wanted,
    }
}

fn mismatch(message: String) -> Diagnostic {
    Diagnostic::error("type-mismatch", message)
}

fn wrong_count(name: &str, wanted: &str, given: usize, span: Span) -> Diagnostic {
    mismatch(format!("`{name}` takes {wanted}")).label(span, format!("called with {given}"))
}

fn counted(arguments: usize) -> String {
    format!("{arguments} argument{}", if arguments == 1 { "" } else { "s" })
}

fn sort_in_words(sort: Sort) -> &'static str {
    match sort {
        Sort::Text => "TEXT",
        Sort::Number => "NUMBER",
        Sort::Set => "{SET}",
        Sort::Variable => "$variable",
        _ => "VALUE",
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined =
            |parts: &[Type], glue| parts.iter().map(Type::to_string).collect::<Vec<_>>().join(glue);
        match self {
            Type::Any => f.write_str("*"),
            Type::Doc => f.write_str("doc"),
            Type::Cdata => f.write_str("cdata"),
            Type::Num => f.write_str("num"),
            Type::Bool => f.write_str("bool"),
            Type::Loc => f.write_str("loc"),
            Type::Set(member) => write!(f, "{{{member}}}"),
            Type::Tuple(parts) => write!(f, "({})", joined(parts, ", ")),
            Type::Option(parts) => f.write_str(&joined(parts, " | ")),
            Type::Union(parts) => f.write_str(&joined(parts, " || ")),
            Type::Labelled(label, inner) => write!(f, "{label}&{inner}"),
        }
    }
}
