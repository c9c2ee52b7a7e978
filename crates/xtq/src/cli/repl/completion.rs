//! What Tab offers.

use std::collections::BTreeSet;

use xtq::{Documents, Language};
use xtq_functions::{Builtin, xdm};
use xtq_xml::Kind;

use super::commands::{COMMANDS, choices};

/// The names in the documents.
pub(super) struct Names {
    elements: BTreeSet<String>,
    attributes: BTreeSet<String>,
}

impl Names {
    pub(super) fn of(documents: &Documents) -> Names {
        Names {
            elements: documents.names(Kind::Element),
            attributes: documents.names(Kind::Attribute),
        }
    }

    /// Where the word that ends `typed` starts, and all that it could become.
    pub(super) fn complete(&self, typed: &str, language: Option<Language>) -> (usize, Vec<String>) {
        let start = typed.trim_end_matches(is_in_name).len();
        // An axis is no part of the name after it.
        let start = typed[start..].rfind("::").map_or(start, |axis| start + axis + 2);
        let (before, word) = typed.split_at(start);
        let mut known: Vec<String> = match before.trim() {
            "" if word.starts_with(':') => {
                COMMANDS.iter().map(|(name, ..)| name.to_string()).collect()
            }
            command if !choices(command).is_empty() => choices(command),
            _ if before.ends_with('@') || before.ends_with("attribute::") => {
                Vec::from_iter(self.attributes.clone())
            }
            _ if before.ends_with(['/', ':']) => Vec::from_iter(self.elements.clone()),
            _ if before.ends_with('$') => variables(before).collect(),
            _ => {
                let functions = functions(language.unwrap_or_else(|| Language::of(typed)));
                functions
                    .into_iter()
                    .map(|name| format!("{name}("))
                    .chain(self.elements.clone())
                    .collect()
            }
        };
        known.retain(|name| name.starts_with(word));
        known.sort_unstable();
        known.dedup();
        (start, known)
    }
}

fn is_in_name(character: char) -> bool {
    matches!(character, '_' | '-' | '.' | ':') || character.is_alphanumeric()
}

fn variables(text: &str) -> impl Iterator<Item = String> {
    let names = text
        .split('$')
        .skip(1)
        .filter_map(|rest| rest.split(|it| it == ':' || !is_in_name(it)).next());
    names.filter(|name| !name.is_empty()).map(str::to_owned)
}

fn functions(language: Language) -> Vec<&'static str> {
    match language {
        Language::XQuery => {
            xdm::Function::all().map(|it| it.name().trim_start_matches("fn:")).collect()
        }
        Language::Algebra => Vec::new(),
        _ => Builtin::ALL.iter().map(|builtin| builtin.name()).collect(),
    }
}

#[cfg(test)]
mod tests {
    use xtq::Input;

    use super::*;

    #[test]
    fn the_place_decides_what_is_offered() {
        let xml = "<shop xmlns:é='u' sort='a'><é:sum sign='+'/><summary/></shop>";
        let documents =
            Documents::load([Input::bytes("x", xml.as_bytes())], &Default::default()).unwrap();
        let names = Names::of(&documents);
        for (before, word, offered) in [
            ("//", "s", "shop summary"),
            ("//shop/", "é:", "é:sum"),
            ("//child::", "su", "summary"),
            ("query //shop(@", "", "sign sort"),
            ("1 + ", "sum", "sum( summary"),
            ("", "string-to", "string-to-codepoints("),
            ("query /shop=>$s construct ", "def", "default("),
            ("query /a(/b=>$one, /c=>$two) construct $", "t", "two"),
            ("", ":l", ":lang :limit"),
            (":to ", "js", "json jsonl"),
        ] {
            let (start, found) = names.complete(&format!("{before}{word}"), None);
            assert_eq!((start, found.join(" ").as_str()), (before.len(), offered));
        }
    }
}
