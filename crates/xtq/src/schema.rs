use std::path::Path;

use xtq_db::Language;

use crate::query::{Compilation, read_source};
use crate::{CompileOptions, Error};

/// What a query's inputs are expected to look like. It gives warnings and types, and changes no
/// result.
#[derive(Clone, Debug)]
pub struct Schema(pub(crate) xtq_types::Schema);

impl Schema {
    /// Reads an XML Schema (`.xsd`), a file of the algebra's types (`.alg`), or else a DTD.
    pub fn read(path: &Path) -> Result<Schema, Error> {
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        let schema = match extension.as_ref().and_then(|extension| extension.to_str()) {
            Some("alg") => return of_types(path),
            Some("xsd") => xtq_types::Schema::from_xsd(path),
            _ => xtq_types::Schema::from_dtd(path),
        };
        schema.map(Schema).map_err(|error| Error::Input(error.to_string()))
    }

    /// Where the types allow more than the schema does, and why.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }
}

fn of_types(path: &Path) -> Result<Schema, Error> {
    let text = read_source(path)?;
    let name = path.display().to_string();
    let options = CompileOptions {
        name: name.clone(),
        language: Some(Language::Algebra),
        ..CompileOptions::default()
    };
    let (report, definitions) = Compilation::run(&text, &options, |compilation| {
        (compilation.report(), compilation.db.definitions(compilation.file))
    });
    if !report.diagnostics().is_empty() {
        return Err(Error::Input(format!("{name} is faulty\n{}", report.render(false).trim_end())));
    }
    Ok(Schema(xtq_types::Schema::from_definitions(definitions)))
}
