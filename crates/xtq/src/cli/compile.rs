//! The options of every command that compiles a query.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use xtq::{CompileOptions, Format, Language};

#[derive(Args)]
pub(crate) struct Compile {
    /// The query's language [default: by the file's extension; else xtq if it starts as XTQ does;
    /// else xquery]
    #[arg(long, value_enum)]
    lang: Option<LanguageName>,
    /// A DTD, an XSD or an .alg file of types: warn of paths that can never match
    #[arg(long, value_name = "FILE")]
    pub(crate) schema: Option<PathBuf>,
    /// Bind $NAME. The text is a value, never a piece of the query
    #[arg(long, value_name = "NAME=TEXT", value_parser = variable)]
    pub(crate) var: Vec<(String, String)>,
    /// Read FILE where the query names URL, as a document or as a module
    #[arg(long, value_name = "URL=FILE", value_parser = url_and_file)]
    pub(crate) doc: Vec<(String, PathBuf)>,
    /// Declare a namespace prefix. With none, set XQuery's default element namespace
    #[arg(long, value_name = "PREFIX=URI", value_parser = namespace)]
    ns: Vec<(String, String)>,
    /// Run the query as it was lowered. The result is the same
    #[arg(long)]
    no_optimize: bool,
    /// Fail on any warning: with 1 before the run, and with 4 during it
    #[arg(long, help_heading = "Warnings")]
    strict: bool,
    /// Give no warning of this code
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = xtq::warning_code, help_heading = "Warnings")]
    allow: Vec<String>,
    /// The format of the result [default: xml]
    #[arg(long, value_enum, value_name = "FORMAT", help_heading = "Output")]
    to: Option<FormatName>,
    /// The same as --to text
    #[arg(short, long, conflicts_with = "to", help_heading = "Output")]
    raw: bool,
    /// How deep the query's text may nest
    #[arg(long, value_name = "N", default_value_t = CompileOptions::default().max_nesting, help_heading = "Limits")]
    max_nesting: usize,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum LanguageName {
    Xtq,
    Xquery,
    Rules,
    Algebra,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum FormatName {
    Xml,
    Text,
    Json,
    Jsonl,
    Csv,
    Tsv,
    Algebra,
}

impl From<LanguageName> for Language {
    fn from(name: LanguageName) -> Language {
        match name {
            LanguageName::Xtq => Language::Xtq,
            LanguageName::Xquery => Language::XQuery,
            LanguageName::Rules => Language::Rules,
            LanguageName::Algebra => Language::Algebra,
        }
    }
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Format {
        match name {
            FormatName::Xml => Format::Xml,
            FormatName::Text => Format::Text,
            FormatName::Json => Format::Json,
            FormatName::Jsonl => Format::JsonLines,
            FormatName::Csv => Format::Csv,
            FormatName::Tsv => Format::Tsv,
            FormatName::Algebra => Format::Algebra,
        }
    }
}

impl Compile {
    pub(crate) fn format(&self) -> Format {
        if self.raw { Format::Text } else { self.to.map_or(Format::Xml, Format::from) }
    }

    pub(crate) fn states_format(&self) -> bool {
        self.raw || self.to.is_some()
    }

    pub(crate) fn options(&self, name: &str, by_extension: Option<Language>) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.name = name.to_owned();
        options.language = self.lang.map(Language::from).or(by_extension);
        options.format = self.format();
        options.variables = self.var.iter().map(|(name, _)| name.clone()).collect();
        options.namespaces = self.ns.clone();
        options.modules = self.doc.clone();
        options.optimize = !self.no_optimize;
        options.strict = self.strict;
        options.allow = self.allow.clone();
        options.max_nesting = self.max_nesting;
        options
    }
}

/// The name is `x`, `prefix:x` or `Q{uri}x`, and a URI may hold `=` itself.
fn variable(text: &str) -> Result<(String, String), String> {
    let text = text.strip_prefix('$').unwrap_or(text);
    let braced = text.find('}').filter(|_| text.starts_with("Q{")).map_or(0, |end| end + 1);
    let (rest, value) = text[braced..].split_once('=').ok_or("it has no =")?;
    let name = &text[..braced + rest.len()];
    match rest.splitn(if braced == 0 { 2 } else { 1 }, ':').all(xtq_xml::is_ncname) {
        true => Ok((name.to_owned(), value.to_owned())),
        false => Err(format!("{name:?} is not a name")),
    }
}

fn namespace(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').ok_or("it has no =")? {
        (prefix, _) if !prefix.is_empty() && !xtq_xml::is_ncname(prefix) => {
            Err(format!("{prefix:?} is not a name"))
        }
        (_, "") => Err("a prefix needs a namespace".to_owned()),
        (prefix, _) if prefix == "xmlns" || prefix == "xml" => {
            Err(format!("the prefix {prefix} is reserved"))
        }
        (prefix, uri) => Ok((prefix.to_owned(), uri.to_owned())),
    }
}

/// A URL may hold `=` itself.
fn url_and_file(text: &str) -> Result<(String, PathBuf), String> {
    text.rsplit_once('=')
        .map(|(url, file)| (url.to_owned(), file.into()))
        .ok_or_else(|| "it has no =".to_owned())
}
