//! What a case is given: documents, variables, and parts of the static context.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use roxmltree::Node;
use xtq_functions::xdm::{DecimalFormat, resolve_uri};
use xtq_value::Name;

use super::catalog::{attribute, children, flag};
use crate::Result;

#[derive(Default)]
pub(super) struct Environment {
    pub(super) has_schema: bool,
    /// The document that is the context item.
    pub(super) input: Option<PathBuf>,
    pub(super) parameters: Vec<Parameter>,
    /// The file for each URI.
    pub(super) documents: Vec<(String, PathBuf)>,
    pub(super) collections: Vec<(String, Vec<PathBuf>)>,
    pub(super) namespaces: Vec<(String, String)>,
    pub(super) decimal_formats: Vec<(Option<Name>, DecimalFormat)>,
    pub(super) base_uri: BaseUri,
    pub(super) default_collation: Option<String>,
    /// A part that the library cannot be given, which fails the case.
    pub(super) obstacle: Option<String>,
}

#[derive(Default)]
pub(super) enum BaseUri {
    #[default]
    OfQuery,
    Given(String),
    Absent,
}

pub(super) struct Parameter {
    /// `local`, `Q{uri}local`, or `.` for the context item.
    pub(super) name: String,
    /// The query that gives its value.
    pub(super) select: String,
    /// Whether the query knows it without being told.
    pub(super) is_declared: bool,
}

pub(super) fn file_uri(path: &Path) -> String {
    let path = path.to_string_lossy().replace('\\', "/");
    path.trim_start_matches('/').bytes().fold("file:///".to_owned(), |mut uri, byte| {
        match byte {
            _ if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) => uri.push(byte.into()),
            _ => _ = write!(uri, "%{byte:02X}"),
        }
        uri
    })
}

fn name_at(element: Node, name: &str) -> Result<Name> {
    let Some((prefix, local)) = name.split_once(':') else { return Ok(Name::new("", name, "")) };
    let namespace = element
        .lookup_namespace_uri(Some(prefix))
        .ok_or(format!("{name} has an unknown prefix"))?;
    Ok(Name::new(prefix, local, namespace))
}

fn variable_name(element: Node, name: &str) -> Result<String> {
    let name = name_at(element, name)?;
    Ok(match name.namespace() {
        "" => name.local().into(),
        namespace => format!("Q{{{namespace}}}{}", name.local()),
    })
}

fn reading(uri: &str) -> String {
    format!("doc('{}')", uri.replace('&', "&amp;").replace('\'', "''"))
}

/// The element's `uri`, made absolute if it can be.
fn uri_of(element: Node, file: &Path) -> Option<String> {
    let uri = element.attribute("uri").filter(|uri| !uri.is_empty())?;
    Some(resolve_uri(uri, &file_uri(file)).unwrap_or_else(|_| uri.into()))
}

impl Environment {
    /// Reads an `environment` element of this file.
    pub(super) fn read(element: Node, file: &Path) -> Environment {
        let mut environment = Environment::default();
        for part in element.children().filter(Node::is_element) {
            if let Err(error) = environment.add(part, file) {
                environment.obstacle = Some(error.to_string());
            }
        }
        environment
    }

    fn add(&mut self, part: Node, file: &Path) -> Result {
        match part.tag_name().name() {
            "schema" => self.has_schema = true,
            "source" | "resource" => _ = self.add_source(part, file)?,
            "param" => self.add_parameter(part, file)?,
            "context-item" => {
                let select = attribute(part, "select")?.into();
                self.parameters.push(Parameter { name: ".".into(), select, is_declared: true });
            }
            "collection" => self.add_collection(part, file)?,
            "namespace" => self
                .namespaces
                .push((attribute(part, "prefix")?.into(), attribute(part, "uri")?.into())),
            "decimal-format" => self.add_decimal_format(part)?,
            "static-base-uri" => {
                self.base_uri = match attribute(part, "uri")? {
                    "#UNDEFINED" => BaseUri::Absent,
                    uri => BaseUri::Given(uri.into()),
                }
            }
            "collation" if flag(part, "default") == Some(true) => {
                self.default_collation = Some(attribute(part, "uri")?.into());
            }
            "collation" | "description" | "created" | "modified" => {}
            other => return Err(format!("the runner cannot supply a `{other}`").into()),
        }
        Ok(())
    }

    fn add_source(&mut self, source: Node, file: &Path) -> Result<PathBuf> {
        let path = file.with_file_name(attribute(source, "file")?);
        let uri = uri_of(source, file);
        self.documents.extend(uri.clone().map(|uri| (uri, path.clone())));
        match source.attribute("role") {
            Some(".") => self.input = Some(path.clone()),
            Some(role) if let Some(name) = role.strip_prefix('$') => {
                self.parameters.push(Parameter {
                    name: variable_name(source, name)?,
                    select: reading(&uri.unwrap_or_else(|| file_uri(&path))),
                    is_declared: false,
                })
            }
            _ => {}
        }
        Ok(path)
    }

    fn add_parameter(&mut self, parameter: Node, file: &Path) -> Result {
        let select = match parameter.attribute("source") {
            Some(source) => reading(&file_uri(&file.with_file_name(source))),
            None => attribute(parameter, "select")?.into(),
        };
        let name = variable_name(parameter, attribute(parameter, "name")?)?;
        self.parameters.push(Parameter {
            name,
            select,
            is_declared: flag(parameter, "declared") == Some(true),
        });
        Ok(())
    }

    fn add_collection(&mut self, collection: Node, file: &Path) -> Result {
        if children(collection, "query").chain(children(collection, "resource")).next().is_some() {
            return Err("a collection can hold only documents".into());
        }
        let files = children(collection, "source").map(|source| self.add_source(source, file));
        let files = files.collect::<Result<_>>()?;
        self.collections.push((uri_of(collection, file).unwrap_or_default(), files));
        Ok(())
    }

    fn add_decimal_format(&mut self, element: Node) -> Result {
        let mut format = DecimalFormat::default();
        for property in element.attributes().filter(|property| property.name() != "name") {
            format.set(property.name(), property.value())?;
        }
        let name = element.attribute("name").map(|name| name_at(element, name)).transpose()?;
        self.decimal_formats.push((name, format));
        Ok(())
    }
}
