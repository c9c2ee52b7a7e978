//! What `fn:serialize` does: the XML and text methods of Serialization 3.1.

use xtq_limits::Appender;
use xtq_xml::{Kind, NodeId, Sink, Tree, TreeBuilder, XmlWriter};

use super::{Content, finish_document};
use crate::xdm::Statics;
use crate::{Error, Node, Value, trim};

const OUTPUT_NAMESPACE: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

#[derive(Default)]
pub(crate) struct Serialization {
    is_text: bool,
    indents: bool,
    declares: bool,
    standalone: Option<bool>,
    encoding: Option<String>,
    separator: Option<String>,
}

impl Serialization {
    /// Reads an `output:serialization-parameters` element.
    pub(crate) fn from_element(parameters: &Value) -> Result<Serialization, Error> {
        let is_right = |Node { tree, id }: &&Node| {
            let name = (tree.name(*id).namespace(), tree.name(*id).local());
            tree.kind(*id) == Kind::Element
                && name == (OUTPUT_NAMESPACE, "serialization-parameters")
        };
        let Some(Node { tree, id }) = parameters.node().filter(is_right) else {
            let found = parameters.describe_typed();
            return Err(Error::new(
                "XPTY0004",
                format!("{found} is no output:serialization-parameters element"),
            ));
        };
        if let Some(attribute) = plain_attributes(tree, *id).next() {
            return Err(invalid(format!(
                "there is no attribute `{}`",
                tree.name(attribute).local()
            )));
        }
        let mut serialization = Serialization::default();
        let mut seen = Vec::new();
        for parameter in tree.children(*id).filter(|&child| tree.kind(child) == Kind::Element) {
            let name = tree.name(parameter);
            if seen.iter().any(|&earlier| name.means_same(earlier)) {
                return Err(Error::new(
                    "SEPM0019",
                    format!("the parameter `{}` is given twice", name.local()),
                ));
            }
            seen.push(name);
            match name.namespace() {
                OUTPUT_NAMESPACE => serialization.set(name.local(), value_of(tree, parameter)?)?,
                "" => return Err(invalid(format!("`{}` is not in their namespace", name.local()))),
                _ => {}
            }
        }
        Ok(serialization)
    }

    fn set(&mut self, name: &str, written: &str) -> Result<(), Error> {
        let value = trim(written);
        let truth = || match value {
            "yes" | "true" | "1" => Ok(true),
            "no" | "false" | "0" => Ok(false),
            _ => Err(invalid(format!("`{name}` must be yes or no, not {value:?}"))),
        };
        match (name, value) {
            ("method", "xml" | "text") => self.is_text = value == "text",
            ("indent", _) => self.indents = truth()?,
            ("omit-xml-declaration", _) => self.declares = !truth()?,
            ("standalone", "omit") | ("version", "1.0") | ("normalization-form", "none") => {}
            ("standalone", _) => self.standalone = Some(truth()?),
            ("encoding", _) => self.encoding = Some(value.to_owned()),
            ("item-separator", _) => self.separator = Some(written.to_owned()),
            // These change nothing in a string that the XML 1.0 or the text method makes.
            ("media-type" | "html-version" | "json-node-output-method", _) => {}
            (
                "byte-order-mark"
                | "escape-uri-attributes"
                | "include-content-type"
                | "undeclare-prefixes"
                | "allow-duplicate-names",
                _,
            ) => drop(truth()?),
            (
                "cdata-section-elements"
                | "suppress-indentation"
                | "doctype-public"
                | "doctype-system",
                "",
            ) => {}
            (
                "method"
                | "version"
                | "normalization-form"
                | "cdata-section-elements"
                | "suppress-indentation"
                | "doctype-public"
                | "doctype-system",
                _,
            ) => return Err(unsupported(&format!("{name}={value:?}"))),
            _ => return Err(invalid(format!("there is no parameter `{name}`"))),
        }
        Ok(())
    }

    pub(crate) fn apply(&self, items: &Value) -> Result<Value, Error> {
        if self.is_text {
            let mut builder = TreeBuilder::new();
            self.normalize(items, &mut builder)?;
            return copy_of(finish_document(builder, None)?.tree.text(Tree::DOCUMENT));
        }
        let mut writer = XmlWriter::new(self.indents);
        let mut bytes = self.declaration()?.into_bytes();
        self.normalize(items, &mut writer)?;
        let drained = writer.drain_to(&mut Appender(&mut bytes));
        drop(writer);
        xtq_limits::check()?;
        drained.map_err(|error| Error::new("SERE0006", error.to_string()))?;
        copy_of(&String::from_utf8_lossy(&bytes))
    }

    /// Section 2: the items become the content of one document.
    fn normalize(&self, items: &Value, sink: &mut dyn Sink) -> Result<(), Error> {
        let mut content = Content::default();
        let statics = Statics::default();
        for (index, item) in items.members().enumerate() {
            if item.node().is_some_and(|node| node.kind() == Kind::Attribute) {
                let message = format!("{} cannot be serialized by itself", item.describe_typed());
                return Err(Error::new("SENR0001", message));
            }
            if let Some(separator) = self.separator.as_deref().filter(|_| index > 0) {
                content.text(sink, separator);
            }
            content.item(sink, item, &statics)?;
        }
        Ok(())
    }

    fn declaration(&self) -> Result<String, Error> {
        let standalone = match (self.declares, self.standalone) {
            (false, None) => return Ok(String::new()),
            (false, Some(_)) => {
                return Err(Error::new(
                    "SEPM0009",
                    "`standalone` needs the XML declaration".to_owned(),
                ));
            }
            (true, None) => "",
            (true, Some(true)) => r#" standalone="yes""#,
            (true, Some(false)) => r#" standalone="no""#,
        };
        let encoding = self.encoding.as_deref().unwrap_or("UTF-8");
        Ok(format!(r#"<?xml version="1.0" encoding="{encoding}"{standalone}?>"#))
    }
}

fn copy_of(text: &str) -> Result<Value, Error> {
    xtq_limits::reserve(text.len())?;
    Ok(Value::text(text))
}

fn plain_attributes(tree: &Tree, element: NodeId) -> impl Iterator<Item = NodeId> {
    tree.attributes(element).filter(|&id| tree.name(id).namespace().is_empty())
}

fn value_of(tree: &Tree, parameter: NodeId) -> Result<&str, Error> {
    let name = tree.name(parameter).local();
    let mut attributes = plain_attributes(tree, parameter);
    match (attributes.next(), attributes.next()) {
        (Some(only), None) if tree.name(only).local() == "value" => Ok(tree.text(only)),
        (None, _) if name == "use-character-maps" => Err(unsupported(name)),
        _ => Err(invalid(format!("`{name}` must have the attribute `value`, and no other"))),
    }
}

fn invalid(cause: String) -> Error {
    Error::new("SEPM0017", format!("the serialization parameters are faulty: {cause}"))
}

fn unsupported(parameter: &str) -> Error {
    Error::new(
        "not-supported",
        format!("the serialization parameter {parameter} is not supported yet"),
    )
}
