//! What the client says when it starts the server.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde::de::Error;
use serde_json::Value;

use crate::files::path_of;
use crate::text::Encoding;

pub(crate) struct Options {
    pub(crate) encoding: Encoding,
    pub(crate) shows_markdown: bool,
    /// The folders of the workspace.
    pub(crate) roots: Vec<PathBuf>,
    pub(crate) given: Given,
    /// Why some of the `initializationOptions` are not used.
    pub(crate) faults: Vec<String>,
}

/// The `initializationOptions`, which stand in for the command's arguments.
#[derive(Default)]
pub(crate) struct Given {
    pub(crate) schema: Option<PathBuf>,
    pub(crate) inputs: Vec<String>,
    pub(crate) variables: Vec<String>,
    pub(crate) namespaces: BTreeMap<String, String>,
    pub(crate) documents: BTreeMap<String, PathBuf>,
}

impl Given {
    fn set(&mut self, name: &str, value: &Value) -> Result<(), serde_json::Error> {
        match name {
            // Lua has one empty table, for lists and for maps.
            _ if value.as_array().is_some_and(Vec::is_empty) => {}
            "schema" => self.schema = Deserialize::deserialize(value)?,
            "inputs" => self.inputs = Deserialize::deserialize(value)?,
            "variables" => self.variables = Deserialize::deserialize(value)?,
            "namespaces" => self.namespaces = Deserialize::deserialize(value)?,
            "documents" => self.documents = Deserialize::deserialize(value)?,
            _ => {
                return Err(Error::unknown_field(
                    name,
                    &["schema", "inputs", "variables", "namespaces", "documents"],
                ));
            }
        }
        Ok(())
    }
}

impl Options {
    /// Only the few fields that matter are read, so no client is refused for what else it sends.
    pub(crate) fn new(params: &Value) -> Options {
        let list =
            |pointer| params.pointer(pointer).and_then(Value::as_array).into_iter().flatten();
        let folders =
            list("/workspaceFolders").map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let mut roots: Vec<PathBuf> =
            folders.filter_map(Value::as_str).filter_map(path_of).collect();
        roots.dedup();
        let offers_utf8 = list("/capabilities/general/positionEncodings").any(|it| it == "utf-8");
        let mut options = Options {
            encoding: if offers_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            shows_markdown: list("/capabilities/textDocument/hover/contentFormat")
                .any(|it| it == "markdown"),
            roots,
            given: Given::default(),
            faults: Vec::new(),
        };
        for (name, value) in params["initializationOptions"].as_object().into_iter().flatten() {
            let fault = options.given.set(name, value).err();
            options
                .faults
                .extend(fault.map(|cause| format!("the option `{name}` is not used: {cause}")));
        }
        let folder = options.folder();
        let Given { schema, documents, variables, .. } = &mut options.given;
        schema.iter_mut().chain(documents.values_mut()).for_each(|path| *path = folder.join(&path));
        variables.iter_mut().for_each(|name| *name = name.trim_start_matches('$').to_owned());
        options
    }

    /// What paths are relative to, where no file says otherwise.
    pub(crate) fn folder(&self) -> PathBuf {
        self.roots.first().cloned().unwrap_or_else(|| ".".into())
    }
}
