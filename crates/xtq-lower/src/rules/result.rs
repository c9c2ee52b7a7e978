//! The printed document, in the shape that a format needs.

use xtq_algebra::facts::FactOp;
use xtq_algebra::step::Step;
use xtq_algebra::twig::Twig;
use xtq_algebra::{Expr, Model, Op};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::{NamePattern, NodeTest};
use xtq_sema::rules::hir::{Content, ExprKind, Item, Node, NodeName, Rule, ungrouped};
use xtq_sema::rules::in_program;
use xtq_types::{Scalar, Type};
use xtq_value::Name;

use super::Lowerer;
use crate::Target;
use crate::xtq::fields::written_keys;

fn step(is_attribute: bool, name: Option<&Name>) -> Step {
    let name = NamePattern::new(name.map(Name::namespace), name.map(Name::local));
    let test = if is_attribute { NodeTest::Attribute(name) } else { NodeTest::Element(name) };
    Step::new(false, test, Span::default())
}

fn path_of(steps: Vec<Step>) -> Op {
    Op::Path(Model::Content, Twig(steps))
}

fn fixed_name(node: &Node) -> Option<&Name> {
    if let NodeName::Fixed(name) = &node.name { Some(name) } else { None }
}

impl Lowerer<'_> {
    pub(super) fn result(&mut self, target: Target) -> Result<Expr, Diagnostic> {
        let document = self.finished[&self.program.printed].clone();
        let records =
            document.clone().under(path_of(vec![step(false, None); 2])).under(Op::Members);
        let record = self.frame.variables.fresh("record");
        Ok(match target {
            Target::Markup => FactOp::Print.of([document]).under(Op::Ascribe(self.result_type())),
            Target::Data => {
                Expr::choose(FactOp::Print.of([document.clone()]).exists(), document, Expr::null())
            }
            Target::Lines if self.has_one_kind_of_record() => records,
            Target::Lines => {
                let root = document.under(path_of(vec![step(false, None)])).under(Op::Members);
                Expr::for_each(record, root, FactOp::Children.of([Expr::variable(record)]))
            }
            Target::Table => {
                let (keys, paths): (Vec<String>, Vec<_>) = self.columns()?.into_iter().unzip();
                let keys = written_keys(keys.iter().map(String::as_str));
                let header = Expr::new(Op::Record(keys.into()), vec![Expr::null(); paths.len()]);
                let cell = |path: Vec<Step>| match path.is_empty() {
                    true => Expr::variable(record),
                    false => Expr::variable(record).under(path_of(path)).under(Op::Single),
                };
                let row = Expr::tuple(paths.into_iter().map(cell));
                Expr::new(Op::Sequence, [header, Expr::for_each(record, records, row)])
            }
        })
    }

    /// Whether the root holds only elements of one name, which then says nothing.
    fn has_one_kind_of_record(&self) -> bool {
        let items =
            self.rules(self.program.printed).flat_map(|rule| ungrouped(rule.head.root.items()));
        let mut names = items.map(|(item, _)| match item {
            Item::Node(node) if !node.is_attribute => fixed_name(node),
            _ => None,
        });
        names.next().flatten().is_some_and(|first| names.all(|name| name == Some(first)))
    }

    /// The key of each column, and the path to it from a child of the root.
    fn columns(&self) -> Result<Vec<(String, Vec<Step>)>, Diagnostic> {
        let mut columns: Vec<(String, Vec<Step>)> = Vec::new();
        for &at in &self.program.documents[self.program.printed].rules {
            let (offset, rule) = &self.program.rules[at];
            let refusal = |span| {
                Diagnostic::error("not-a-table", "a table needs records of one name, with one value in each field")
                    .label(in_program(span, *offset), "this does not fit a row")
                    .help("write heads such as `/rows/row: (name: $n, price: $p)`; `string-join` makes one value of a list")
            };
            let mut found = Vec::new();
            match ungrouped(rule.head.root.items())[..] {
                [(Item::Node(record), _)] if self.has_one_kind_of_record() => {
                    match record.content {
                        Content::Each(_) => found.extend(
                            fixed_name(record).map(|it| (it.qualified().to_owned(), vec![])),
                        ),
                        Content::Items(_) => {
                            fields(rule, record, "", &[], &mut found).map_err(refusal)?
                        }
                    }
                }
                _ => return Err(refusal(rule.head.root.span)),
            }
            found.retain(|column| !columns.contains(column));
            columns.extend(found);
        }
        Ok(columns)
    }

    /// The names of the root and of its children. Merging may give those any content.
    fn result_type(&self) -> Type {
        let string = || Type::scalar(Scalar::String);
        let anything = Type::choice([Type::attribute("~", string()), string(), Type::ur_element()]);
        let tag = |node| fixed_name(node).map_or("~", Name::qualified);
        let roots = self.rules(self.program.printed).map(|rule| &rule.head.root);
        let children =
            roots.clone().flat_map(|root| ungrouped(root.items())).map(|(item, _)| match item {
                Item::Node(node) if node.is_attribute => Type::attribute(tag(node), string()),
                Item::Node(node) => Type::element(tag(node), anything.clone().star()),
                _ => anything.clone(),
            });
        let content = Type::choice(children).star();
        let root =
            Type::choice(roots.clone().map(|root| Type::element(tag(root), content.clone())));
        if self.rules(self.program.printed).any(|rule| rule.head.computed_url.is_some()) {
            root.star()
        } else {
            root.optional()
        }
    }
}

/// Adds the columns of a record. A record inside it gives columns such as `address.city`.
fn fields(
    rule: &Rule,
    record: &Node,
    prefix: &str,
    path: &[Step],
    found: &mut Vec<(String, Vec<Step>)>,
) -> Result<(), Span> {
    for item in record.items() {
        let (node, name) = match item {
            Item::Node(node) => (node, fixed_name(node).ok_or(node.span)?),
            Item::Value(value) => return Err(value.span),
            Item::Group(_, span) => return Err(*span),
        };
        let sign = if node.is_attribute && prefix.is_empty() { "@" } else { "" };
        let key = format!("{prefix}{sign}{}", name.qualified());
        let path = [path, &[step(node.is_attribute, Some(name))]].concat();
        let is_list = |kind: &ExprKind| matches!(kind, ExprKind::Variable(id) if rule.variables[id.0].is_list());
        match &node.content {
            Content::Items(_) => fields(rule, node, &format!("{key}."), &path, found)?,
            Content::Each(values) if !node.is_attribute && is_list(&values.kind) => {
                return Err(values.span);
            }
            Content::Each(_) if found.iter().any(|(_, known)| *known == path) => {
                return Err(node.span);
            }
            Content::Each(_) => found.push((key, path)),
        }
    }
    Ok(())
}
