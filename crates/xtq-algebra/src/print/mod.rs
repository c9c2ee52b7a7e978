//! The printer. The core is written as in the paper, and every other operator as a call.

mod patterns;

use std::fmt;

use xtq_functions::xdm::Operator;
use xtq_types::{Form, Type};
use xtq_value::{Name, with_stack};

use crate::twig::braced;
use crate::view::Join;
use crate::{
    CasePattern, Constant, Expr, Function, MatchFilter, Model, Op, Operand, Program, Reading,
    Relation, Role, Semantics, Var,
};

/// The longest expression that stays on one line.
const WIDTH: usize = 80;
/// Lines this deep are not indented further, which keeps the text of a huge query small.
const MAX_INDENT: usize = 120;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types =
            self.declared.definitions.iter().map(|(name, body)| format!("type {name} = {body}\n"));
        let functions =
            self.iter().filter(|function| function.role != Role::Driver).map(ToString::to_string);
        let types = Some(types.collect::<String>()).filter(|types| !types.is_empty());
        f.write_str(&types.into_iter().chain(functions).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let typed = |name: String, stated: Option<&Type>| {
            stated.map_or(name.clone(), |stated| format!("{name} : {stated}"))
        };
        let name = self.name.as_deref().unwrap_or_default();
        let signature = self.signature.as_ref();
        let parameters =
            self.parameters.iter().enumerate().map(|(at, &var)| {
                typed(self.show_var(var), signature.map(|it| &it.parameters[at]))
            });
        let result = signature.map(|signature| &signature.result);
        match self.role {
            Role::Function => writeln!(
                f,
                "{} =",
                typed(format!("fun {name}({})", Vec::from_iter(parameters).join("; ")), result)
            )?,
            Role::Global => writeln!(f, "{} =", typed(name.to_owned(), result))?,
            _ => writeln!(f, "query")?,
        }
        writeln!(f, "{}", indent(&self.show(&self.body)))
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Null => f.write_str("null"),
            Constant::Bool(holds) => write!(f, "{holds}"),
            Constant::Number(number) => write!(f, "{number}"),
            Constant::Text(text) => f.write_str(&quoted(text)),
            Constant::Atomic(atomic) => write!(f, "{atomic}"),
        }
    }
}

/// A string, as the algebra writes one.
pub fn quoted(text: &str) -> String {
    let escapes = [("\\", "\\\\"), ("\"", "\\\""), ("\n", "\\n"), ("\t", "\\t"), ("\r", "\\r")];
    format!(
        "\"{}\"",
        escapes.iter().fold(text.to_owned(), |text, (plain, escaped)| text.replace(plain, escaped))
    )
}

/// After a colon in an expression, a comma would end the type and a bar the branch of a `case`.
fn annotation(stated: &Type) -> String {
    if matches!(stated.form(), Form::Sequence(_) | Form::Choice(_)) {
        format!("({stated})")
    } else {
        stated.to_string()
    }
}

pub(crate) fn indent(text: &str) -> String {
    let is_deep = |line: &str| line.len() - line.trim_start().len() >= MAX_INDENT;
    let lines =
        text.lines().map(|line| if is_deep(line) { line.to_owned() } else { format!("  {line}") });
    lines.collect::<Vec<_>>().join("\n")
}

pub(crate) fn fits(text: &str) -> bool {
    text.len() <= WIDTH && !text.contains('\n')
}

fn enclose(open: &str, parts: &[String], separator: &str, close: &str) -> String {
    let flat = format!("{open}{}{close}", parts.join(&format!("{separator} ")));
    if fits(&flat) || parts.is_empty() {
        return flat;
    }
    format!("{open}\n{}{close}", indent(&parts.join(&format!("{separator}\n"))))
}

fn headed(head: String, body: &str) -> String {
    let flat = format!("{head} {body}");
    if fits(&flat) { flat } else { format!("{head}\n{}", indent(body)) }
}

impl Function {
    #[doc(hidden)]
    pub fn show_var(&self, var: Var) -> String {
        format!("{}_{}", self.variables.name(var), var.0)
    }

    /// An expression of this function, as text.
    #[doc(hidden)]
    pub fn show(&self, expr: &Expr) -> String {
        with_stack(|| {
            self.show_binder(expr)
                .or_else(|| self.show_infix(expr))
                .unwrap_or_else(|| self.show_call(expr))
        })
    }

    /// In brackets if it would otherwise run on into what follows.
    fn show_operand(&self, expr: &Expr) -> String {
        use Op::*;
        let is_open = matches!(
            expr.op,
            If | Let(_)
                | TypedLet(..)
                | For(_)
                | Where
                | Group { .. }
                | And
                | Or
                | Compare(..)
                | Order(_)
                | Arithmetic(_)
                | JustBefore
                | Cons
        ) || expr.operator().is_some_and(Operator::is_infix);
        if is_open { enclose("(", &[self.show(expr)], "", ")") } else { self.show(expr) }
    }

    fn show_binder(&self, expr: &Expr) -> Option<String> {
        let var = |var: &Var| self.show_var(*var);
        let show = |operand: &Expr| self.show(operand);
        Some(match (&expr.op, expr.args.as_slice()) {
            (Op::For(item), [source, body]) => headed(
                format!("for {} in {} do", var(item), self.show_operand(source)),
                &show(body),
            ),
            (Op::Let(name), [value, body]) => {
                format!("let {} = {} do\n{}", var(name), self.show_operand(value), show(body))
            }
            (Op::TypedLet(name, stated), [value, body]) => {
                let value = self.show_operand(value);
                format!("let {} : {stated} = {value} do\n{}", var(name), show(body))
            }
            (Op::Where, [test, body]) => headed(format!("where {} do", show(test)), &show(body)),
            (Op::If, [test, then, otherwise]) => {
                let sides = [
                    headed(format!("if {} then", show(test)), &show(then)),
                    headed("else".to_owned(), &show(otherwise)),
                ];
                Some(sides.join(" ")).filter(|flat| fits(flat)).unwrap_or_else(|| sides.join("\n"))
            }
            (Op::Case(pattern, fitting, other), [subject, then, otherwise]) => {
                let pattern = match pattern {
                    CasePattern::Tag(name) => name.qualified(),
                    CasePattern::AnyElement => "~",
                    CasePattern::Scalar(kind) => &kind.to_string(),
                };
                let sides = [
                    headed(format!("{} : {pattern} =>", var(fitting)), &show(then)),
                    headed(format!("| {} =>", var(other)), &show(otherwise)),
                ];
                enclose(&format!("case {} of ", self.show_operand(subject)), &sides, "", " end")
                    .replace("of \n", "of\n")
            }
            (Op::Group { item, group }, [source, key, body]) => {
                let items = format!("{} in {}", var(item), self.show_operand(source));
                headed(
                    format!("for {} in group({items} by {}) do", var(group), show(key)),
                    &show(body),
                )
            }
            (Op::Try(error, patterns), [body, handlers @ ..]) => {
                let handlers = patterns.iter().zip(handlers).map(|(names, handler)| {
                    let names = Vec::from_iter(names.iter().map(ToString::to_string)).join(" | ");
                    headed(format!("catch {} : {names} =>", var(error)), &show(handler))
                });
                enclose("try(", &Vec::from_iter([show(body)].into_iter().chain(handlers)), ",", ")")
            }
            _ => return None,
        })
    }

    fn show_infix(&self, expr: &Expr) -> Option<String> {
        let operand = || self.show_operand(expr.operand());
        let symbol = match &expr.op {
            Op::Constant(constant) => return Some(constant.to_string()),
            Op::Variable(var) => return Some(self.show_var(*var)),
            Op::External(name, Semantics::Xtq) => return Some(format!("${name}")),
            Op::Project(name) => return Some(format!("{}/{}", operand(), name.qualified())),
            Op::Ascribe(stated) => {
                return Some(format!("({} : {})", operand(), annotation(stated)));
            }
            Op::Document(url, stated) => {
                return Some(format!("(doc({}) : {})", quoted(url), annotation(stated)));
            }
            Op::Global(name) => return name.rsplit(' ').next().map(str::to_owned),
            Op::Field(at) => return Some(format!("{}.{}", operand(), at + 1)),
            Op::Labelled(label) => return Some(format!("{label}&{}", operand())),
            Op::Path(Model::Content, steps) => {
                return Some(steps.iter().fold(operand(), |path, step| format!("{path}{step}")));
            }
            Op::Below(level, only) => {
                let only = match only {
                    MatchFilter::All => "?".to_owned(),
                    MatchFilter::Matched => String::new(),
                    MatchFilter::Branch(branch) => format!("#{}", branch + 1),
                };
                return Some(format!("{}.{}{only}", operand(), self.patterns[*level].name));
            }
            Op::Step(axis, test) => return Some(format!("{}/{}::{test}", operand(), axis.name())),
            Op::Path(Model::Xdm, twig) => return Some(braced(&operand(), &[twig.to_string()])),
            Op::Apply(operator) if operator.is_infix() => &operator.to_string(),
            Op::And => "and",
            Op::Or => "or",
            Op::Compare(operator, _) | Op::Order(operator) => operator.symbol(),
            Op::Arithmetic(operator) => operator.symbol(),
            Op::JustBefore => "<<",
            Op::Cons => "::",
            _ => return None,
        };
        let sides: Vec<String> = expr.args.iter().map(|side| self.show_operand(side)).collect();
        Some(
            Some(sides.join(&format!(" {symbol} ")))
                .filter(|flat| fits(flat))
                .unwrap_or_else(|| sides.join(&format!("\n{symbol} "))),
        )
    }

    fn show_call(&self, expr: &Expr) -> String {
        if let Some(join) = expr.as_lookup() {
            let open = if matches!(expr.op, Op::Lookup(_)) { "lookup(" } else { "count-related(" };
            return enclose(open, &self.show_join(&join), ",", ")");
        }
        let mut args: Vec<String> = expr.args.iter().map(|arg| self.show(arg)).collect();
        let node = |sign: &str, name: &Option<Name>, mut args: Vec<String>| {
            let name = name.as_ref().map_or_else(
                || format!("~({})", args.remove(0)),
                |name| name.qualified().to_owned(),
            );
            enclose(&format!("{sign}{name}["), &args, ",", "]")
        };
        let name = match &expr.op {
            Op::Sequence => return enclose("(", &args, ",", ")"),
            Op::Set => return enclose("{", &args, ",", "}"),
            Op::Element(name) => return node("", name, args),
            Op::Attribute(name) => return node("@", name, args),
            Op::Call(name) => return enclose(&format!("{name}("), &args, ";", ")"),
            Op::NewElement { .. } => match &expr[Operand::Name].op {
                Op::Constant(Constant::Atomic(name)) => {
                    let parts = args.split_first().map_or(&[][..], |(_name, parts)| parts);
                    return enclose(&format!("{}[", name.to_text()), parts, ",", "]");
                }
                _ => return node("", &None, args),
            },
            Op::Windows { bounds, is_sliding, only_end } => {
                let kind = if *is_sliding { "sliding" } else { "tumbling" };
                let end = if *only_end { ", only end" } else { "" };
                format!("{kind}-windows[{}{end}]", self.show_var(*bounds))
            }
            Op::Match(root) if self.model == Model::Xdm => {
                args = self.show_edges(*root);
                "match".to_owned()
            }
            Op::Match(level) | Op::MatchResult(level) => {
                args.push(self.show_level(*level));
                "match".to_owned()
            }
            Op::Record(keys) => {
                args =
                    keys.iter().zip(args).map(|(key, value)| format!("{key:?}: {value}")).collect();
                "record".to_owned()
            }
            op => self.call_name(op),
        };
        enclose(&format!("{name}("), &args, ",", ")")
    }

    fn call_name(&self, op: &Op) -> String {
        let list = |parts: Vec<&str>| parts.join(", ");
        match op {
            Op::Aggregate(aggregate) | Op::Total(aggregate) => aggregate.name().to_owned(),
            Op::Apply(operator) => operator.to_string(),
            Op::External(name, Semantics::XPath) => format!("given[${name}]"),
            Op::NewDocument(_) => "document".to_owned(),
            Op::Facts(op) => op.show(self),
            Op::Fail => "error".to_owned(),
            Op::Probe => "probe".to_owned(),
            Op::Answer(_) => "answer".to_owned(),
            Op::Builtin(builtin) => builtin.name().to_owned(),
            Op::Slice { skip, take } => {
                format!(
                    "slice[{}..{}]",
                    skip + 1,
                    take.map(|take| (skip + take).to_string()).unwrap_or_default()
                )
            }
            Op::Sort(keys, _) => format!(
                "sort[{}]",
                list(keys.iter().map(|key| if key.descending { "desc" } else { "asc" }).collect())
            ),
            Op::Arrange(keys) => {
                format!(
                    "arrange[{}]",
                    list(keys.iter().map(|key| &*self.patterns[key.1].name).collect())
                )
            }
            Op::Took(branch) => format!("took#{}", branch + 1),
            Op::Read(_, Reading::Value) => "content".to_owned(),
            Op::Read(_, reading) => hyphenate(&format!("{reading:?}")),
            Op::Recheck(_) => "unless-indexed".to_owned(),
            Op::Invariant { .. } => "once".to_owned(),
            Op::Return { .. } => "return".to_owned(),
            plain => hyphenate(&format!("{plain:?}")),
        }
    }

    fn show_join(&self, join: &Join) -> Vec<String> {
        let mut parts =
            vec![format!("{} in {}", self.show_var(join.lookup.item), self.show(join.source))];
        for condition in join.conditions() {
            let (index, symbol) = match condition.relation {
                Relation::Holds(operator) | Relation::Typed(operator, _) => {
                    (if operator.is_equality() { "hashed" } else { "sorted" }, operator.symbol())
                }
                Relation::NotUnequal => ("hashed", "not !="),
            };
            parts.push(headed(format!("{index} by"), &self.show(condition.keys)));
            parts.push(headed(symbol.to_owned(), &self.show(condition.probes)));
        }
        parts
    }
}

/// `IsMatched` as `is-matched`.
fn hyphenate(name: &str) -> String {
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !words.is_empty() {
            words.push('-');
        }
        words.extend(letter.to_lowercase());
    }
    words
}
