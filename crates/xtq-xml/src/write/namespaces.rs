//! Chooses prefixes, and declares them where the output needs them.

use super::XmlWriter;
use crate::Name;
use crate::name::XML_NAMESPACE;

/// The bindings of the open elements, outermost first. Each is a name's prefix and namespace.
///
/// An element also lists the inherited bindings that it uses, so that nothing rebinds them under
/// it.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) bindings: Vec<Name>,
}

impl Scope {
    /// The namespace of `prefix`, and the index of its binding.
    fn lookup(&self, prefix: &str) -> Option<(usize, &str)> {
        let index = self.bindings.iter().rposition(|bound| bound.prefix() == prefix)?;
        Some((index, self.bindings[index].namespace()))
    }

    fn namespace(&self, prefix: &str) -> &str {
        self.lookup(prefix).map_or("", |(_, namespace)| namespace)
    }

    /// Whether `name` can be written as it is, with nothing declared or recorded.
    #[inline]
    pub(super) fn is_plain_element(&self, name: &Name) -> bool {
        name.namespace().is_empty() && name.prefix().is_empty() && self.namespace("").is_empty()
    }

    /// `name` under a prefix that already stands for its namespace, or else under a new one.
    fn renamed(&self, name: &Name) -> Name {
        let stands_for_it =
            |prefix: &&str| !prefix.is_empty() && self.namespace(prefix) == name.namespace();
        let prefix = match self.bindings.iter().map(Name::prefix).rfind(stands_for_it) {
            Some(prefix) => prefix.to_owned(),
            None => (1..)
                .map(|n| format!("ns{n}"))
                .find(|new| self.lookup(new).is_none())
                .unwrap_or_default(),
        };
        Name::new(&prefix, name.local(), name.namespace())
    }
}

/// `name` with its prefix mended, if the rules of namespaces forbid the one that it has.
pub(super) fn with_legal_prefix(name: &Name) -> Option<Name> {
    let prefix = match (name.prefix(), name.namespace()) {
        ("", "") | ("xml", XML_NAMESPACE) => return None,
        (_, XML_NAMESPACE) => "xml",
        (_, "") | ("xml" | "xmlns", _) => "",
        _ => return None,
    };
    Some(Name::new(prefix, name.local(), name.namespace()))
}

impl XmlWriter {
    /// Makes the prefix of `name` stand for its namespace on the open element, unless that would
    /// change the meaning of something already written.
    pub(super) fn try_bind(&mut self, name: &Name) -> bool {
        let Some(open) = self.open.last() else { return false };
        if name.namespace() == XML_NAMESPACE {
            return true;
        }
        let (index, bound) = self.scope.lookup(name.prefix()).unzip();
        let is_right = bound.unwrap_or("") == name.namespace();
        if index.is_some_and(|index| index >= open.first_binding) {
            return is_right;
        }
        if !is_right {
            if (bound.is_some() && open.has_content)
                || !self.buffer.still_holds(open.attributes_end)
            {
                return false;
            }
            let colon = if name.prefix().is_empty() { "" } else { ":" };
            self.put_attribute(&["xmlns", colon, name.prefix()], name.namespace());
        }
        self.scope.bindings.push(name.clone());
        true
    }

    /// Declares what the attribute `name` needs. Returns the name to write instead, if it must
    /// change.
    pub(super) fn bind_attribute(&mut self, name: &Name) -> Option<Name> {
        let with_legal_prefix = with_legal_prefix(name);
        let name = with_legal_prefix.as_ref().unwrap_or(name);
        if name.namespace().is_empty() || (!name.prefix().is_empty() && self.try_bind(name)) {
            return with_legal_prefix;
        }
        let renamed = self.scope.renamed(name);
        self.try_bind(&renamed);
        Some(renamed)
    }
}
