//! Prints the pattern of a `match`.

use xtq_value::with_stack;

use super::{enclose, hyphenate};
use crate::Function;
use crate::pattern::{LevelId, LevelKind, Part, Test};
use crate::twig::braced;

impl Function {
    /// The levels below one, in XTPL.
    pub(super) fn show_edges(&self, id: LevelId) -> Vec<String> {
        let show = |&child: &LevelId| {
            let level = &self.patterns[child];
            let inside = with_stack(|| self.show_edges(child));
            let label = format!("{} = ", level.name);
            let LevelKind::Twig(edge) = &level.kind else {
                let source = if let LevelKind::Document(source) = &level.kind {
                    source.to_string()
                } else {
                    String::new()
                };
                return braced(&format!("{label}{source}"), &inside);
            };
            let optional = if edge.is_required { "" } else { "?" };
            if edge.guards.is_empty() {
                return edge.twig.show(optional, &label, inside);
            }
            let both = edge
                .guards
                .iter()
                .map(ToString::to_string)
                .chain([edge.twig.show("", &label, inside)]);
            braced(&format!("{optional}and"), &Vec::from_iter(both))
        };
        self.patterns[id].children.iter().map(show).collect()
    }

    pub(super) fn show_level(&self, id: LevelId) -> String {
        let level = &self.patterns[id];
        let head = match &level.kind {
            LevelKind::Root => return self.show_part(&level.below),
            LevelKind::Document(source) => source.to_string(),
            LevelKind::Path(steps, test) => {
                let path: String = steps.iter().map(ToString::to_string).collect();
                match test {
                    None => path,
                    Some(Test::Exists) => return format!("exists {path}"),
                    Some(Test::Equals(constant)) => format!("{path} = {constant}"),
                }
            }
            LevelKind::Choice { branches, .. } => {
                enclose("any(", &self.show_parts(branches), ",", ")")
            }
            plain => hyphenate(&format!("{plain:?}")),
        };
        let parts = [(" ", &level.below), (" beside ", &level.beside)]
            .into_iter()
            .filter(|(_, part)| !part.is_empty());
        parts.fold(format!("{}: {head}", level.name), |text, (glue, part)| match part {
            Part::Level(_) => {
                text + &enclose(&format!("{glue}("), &[self.show_part(part)], "", ")")
            }
            _ => text + glue + &self.show_part(part),
        })
    }

    fn show_parts(&self, parts: &[Part]) -> Vec<String> {
        parts.iter().map(|part| self.show_part(part)).collect()
    }

    fn show_part(&self, part: &Part) -> String {
        with_stack(|| match part {
            Part::Level(id) => self.show_level(*id),
            Part::All(parts) => enclose("(", &self.show_parts(parts), ",", ")"),
            Part::Tuple(parts) => enclose("tuple(", &self.show_parts(parts), ",", ")"),
            Part::Optional(part) => enclose("optional(", &[self.show_part(part)], "", ")"),
            Part::Cons(head, tail) => {
                enclose("cons(", &[self.show_part(head), self.show_part(tail)], ",", ")")
            }
            Part::Labelled(label, part) => {
                enclose(&format!("{label}&("), &[self.show_part(part)], "", ")")
            }
            Part::Nil => "nil".to_owned(),
            Part::Constant(constant) => constant.to_string(),
        })
    }
}
