//! The printer. The core is written as in the paper, and every other operator as a call.

mod patterns;

use std::fmt;

use xtq_functions::xdm::Operator;
use xtq_functions::{Name, with_stack};
use xtq_types::{Form, Type};

use crate::twig::braced;
use crate::{
    CasePattern, Constant, Expr, Function, Lookup, Model, Only, Op, Program, Reading, Relation,
    Role, Var,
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
        let (name, signature) = (self.name.as_deref().unwrap_or_default(), self.signature.as_ref());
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
    fn operand(&self, expr: &Expr) -> String {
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
        let (arg, var) = (|at: usize| self.show(&expr.args[at]), |var: &Var| self.show_var(*var));
        let first = || self.operand(&expr.args[0]);
        Some(match &expr.op {
            Op::For(item) => headed(format!("for {} in {} do", var(item), first()), &arg(1)),
            Op::Let(name) => format!("let {} = {} do\n{}", var(name), first(), arg(1)),
            Op::TypedLet(name, stated) => {
                format!("let {} : {stated} = {} do\n{}", var(name), first(), arg(1))
            }
            Op::Where => headed(format!("where {} do", arg(0)), &arg(1)),
            Op::If => {
                let sides = [
                    headed(format!("if {} then", arg(0)), &arg(1)),
                    headed("else".to_owned(), &arg(2)),
                ];
                Some(sides.join(" ")).filter(|flat| fits(flat)).unwrap_or_else(|| sides.join("\n"))
            }
            Op::Case(pattern, then, otherwise) => {
                let pattern = match pattern {
                    CasePattern::Tag(name) => name.qualified(),
                    CasePattern::AnyElement => "~",
                    CasePattern::Scalar(kind) => &kind.to_string(),
                };
                let sides = [
                    headed(format!("{} : {pattern} =>", var(then)), &arg(1)),
                    headed(format!("| {} =>", var(otherwise)), &arg(2)),
                ];
                enclose(&format!("case {} of ", first()), &sides, "", " end")
                    .replace("of \n", "of\n")
            }
            Op::Group { item, group } => {
                let head = format!(
                    "for {} in group({} in {} by {}) do",
                    var(group),
                    var(item),
                    first(),
                    arg(1)
                );
                headed(head, &arg(2))
            }
            Op::Try(error, patterns) => {
                let handlers = patterns.iter().enumerate().map(|(at, names)| {
                    let names = Vec::from_iter(names.iter().map(ToString::to_string)).join(" | ");
                    headed(format!("catch {} : {names} =>", var(error)), &arg(at + 1))
                });
                enclose("try(", &Vec::from_iter([arg(0)].into_iter().chain(handlers)), ",", ")")
            }
            _ => return None,
        })
    }

    fn show_infix(&self, expr: &Expr) -> Option<String> {
        let first = || self.operand(&expr.args[0]);
        let symbol = match &expr.op {
            Op::Constant(constant) => return Some(constant.to_string()),
            Op::Variable(var) => return Some(self.show_var(*var)),
            Op::External(name) => return Some(format!("${name}")),
            Op::Project(name) => return Some(format!("{}/{}", first(), name.qualified())),
            Op::Ascribe(stated) => return Some(format!("({} : {})", first(), annotation(stated))),
            Op::Document(url, stated) => {
                return Some(format!("(doc({}) : {})", quoted(url), annotation(stated)));
            }
            Op::Global(name) => return name.rsplit(' ').next().map(str::to_owned),
            Op::Field(at) => return Some(format!("{}.{}", first(), at + 1)),
            Op::Labelled(label) => return Some(format!("{label}&{}", first())),
            Op::Path(steps) => {
                return Some(steps.iter().fold(first(), |path, step| format!("{path}{step}")));
            }
            Op::Below(level, only) => {
                let only = match only {
                    Only::All => "?".to_owned(),
                    Only::Matched => String::new(),
                    Only::Branch(branch) => format!("#{}", branch + 1),
                };
                return Some(format!("{}.{}{only}", first(), self.patterns[*level].name));
            }
            Op::Step(axis, test) => return Some(format!("{}/{}::{test}", first(), axis.name())),
            Op::Follow(twig) => return Some(braced(&first(), &[twig.to_string()])),
            Op::Apply(operator) if operator.is_infix() => &operator.to_string(),
            Op::And => "and",
            Op::Or => "or",
            Op::Compare(operator, _) | Op::Order(operator) => operator.symbol(),
            Op::Arithmetic(operator) => operator.symbol(),
            Op::JustBefore => "<<",
            Op::Cons => "::",
            _ => return None,
        };
        let sides: Vec<String> = expr.args.iter().map(|side| self.operand(side)).collect();
        Some(
            Some(sides.join(&format!(" {symbol} ")))
                .filter(|flat| fits(flat))
                .unwrap_or_else(|| sides.join(&format!("\n{symbol} "))),
        )
    }

    fn show_call(&self, expr: &Expr) -> String {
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
            Op::NewElement { .. } => match &expr.args[0].op {
                Op::Constant(Constant::Atomic(name)) => {
                    return enclose(&format!("{}[", name.to_text()), &args[1..], ",", "]");
                }
                _ => return node("", &None, args),
            },
            Op::Windows { bounds, is_sliding, only_end } => {
                let (kind, end) = (
                    if *is_sliding { "sliding" } else { "tumbling" },
                    if *only_end { ", only end" } else { "" },
                );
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
            Op::Lookup(lookup) | Op::CountRelated(lookup) => {
                args = self.show_lookup(lookup, &args);
                if matches!(expr.op, Op::Lookup(_)) { "lookup" } else { "count-related" }.to_owned()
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
            Op::Given(name) => format!("given[${name}]"),
            Op::NewDocument(_) => "document".to_owned(),
            Op::OrderBy(keys) => {
                self.call_name(&Op::Sort(keys.iter().map(|key| key.descending).collect()))
            }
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
            Op::Sort(keys) => format!(
                "sort[{}]",
                list(keys.iter().map(|&down| if down { "desc" } else { "asc" }).collect())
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
            Op::Vouched(_) => "unless-indexed".to_owned(),
            Op::Invariant { .. } => "once".to_owned(),
            Op::Return { .. } => "return".to_owned(),
            plain => hyphenate(&format!("{plain:?}")),
        }
    }

    fn show_lookup(&self, lookup: &Lookup, args: &[String]) -> Vec<String> {
        let sides =
            lookup.relations.iter().zip(args[1..].chunks(2)).flat_map(|(relation, sides)| {
                let (index, symbol) = match relation {
                    Relation::Holds(operator) | Relation::Typed(operator, _)
                        if !operator.is_equality() =>
                    {
                        ("sorted", operator.symbol())
                    }
                    Relation::Holds(operator) | Relation::Typed(operator, _) => {
                        ("hashed", operator.symbol())
                    }
                    Relation::NotUnequal => ("hashed", "not !="),
                };
                [headed(format!("{index} by"), &sides[0]), headed(symbol.to_owned(), &sides[1])]
            });
        std::iter::once(format!("{} in {}", self.show_var(lookup.item), args[0]))
            .chain(sides)
            .collect()
    }
}

/// `IsMatched` as `is-matched`.
fn hyphenate(name: &str) -> String {
    let words = name
        .char_indices()
        .flat_map(|(at, c)| [(at > 0 && c.is_uppercase()).then_some('-'), Some(c)]);
    words.flatten().collect::<String>().to_lowercase()
}
