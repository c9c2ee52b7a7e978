//! The command line's grammar.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use xtq::{CompileOptions, Format, Language, ReadOptions, RunOptions, Stage};

const EXAMPLES: &str = "\
Get data out of XML, or reshape it.

Examples:
  xtq -r 'query //title=>$t construct {$t}' feed.xml
  xtq --to csv 'query //a(@href=>$h, /b=>$b) construct {row=>(url=>$h, text=>$b)}' page.xml
  xtq --to json 'query //testcase(@name=>$n, /failure) construct {$n}' reports/
  xtq -f report.xtq dump.xml.gz -o report.xml";

const EXIT_CODES: &str = "Exit codes: 0 done, 1 faulty query, 2 wrong usage, 3 faulty input, \
4 error at run time or in writing, 5 empty result under -e";

#[derive(Parser)]
#[command(name = "xtq", version, about = EXAMPLES, after_help = EXIT_CODES)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true, args_override_self = true)]
#[command(
    override_usage = "xtq [OPTIONS] QUERY [INPUT]...\n       xtq [OPTIONS] -f FILE [INPUT]...\n       xtq COMMAND"
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) run: Run,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Report the errors and warnings of query files, without running them
    Check {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        compile: Compile,
    },
    /// Show what a stage of the compiler makes of a query
    Explain {
        #[arg(required_unless_present = "file", conflicts_with = "file")]
        query: Option<OsString>,
        /// Read the query from a file
        #[arg(short, long)]
        file: Option<PathBuf>,
        #[arg(long, value_enum, default_value = "plan")]
        stage: StageName,
        #[command(flatten)]
        compile: Compile,
    },
}

#[derive(Args)]
pub(crate) struct Run {
    /// The query, unless -f gives it; then files, folders, or - for standard input
    #[arg(value_name = "QUERY] [INPUT")]
    pub(crate) words: Vec<OsString>,
    /// Read the query from a file
    #[arg(short, long)]
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) compile: Compile,

    /// Write to a file, which is replaced only once the result is whole
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
    /// Lay out XML or JSON on several lines
    #[arg(long, help_heading = "Output")]
    indent: bool,
    /// Put no ' before a cell that a spreadsheet would run
    #[arg(long, help_heading = "Output")]
    verbatim: bool,
    /// Exit with 5 if the result is empty
    #[arg(short, long, help_heading = "Output")]
    pub(crate) exit_status: bool,

    /// Run the query on each input by itself
    #[arg(long, help_heading = "Input")]
    each: bool,
    /// Read FILE where the query names URL
    #[arg(long, value_name = "URL=FILE", value_parser = url_and_file, help_heading = "Input")]
    doc: Vec<(String, PathBuf)>,
    /// The encoding of a file that does not say, or says wrongly
    #[arg(long, value_name = "LABEL", value_parser = encoding, help_heading = "Input")]
    encoding: Option<String>,
    /// Read on past a bare &, a control character or an HTML entity
    #[arg(long, help_heading = "Input")]
    recover: bool,
    /// Allow entities that name local files
    #[arg(long, help_heading = "Input")]
    external_entities: bool,
    /// How many threads parse [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Input")]
    threads: Option<NonZeroUsize>,

    /// How deep elements may nest
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_depth, help_heading = "Limits")]
    max_depth: usize,
    /// How many times its own size entities may make an input
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_expansion, help_heading = "Limits")]
    max_expansion: usize,
    /// How deep calls of declared functions may nest
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_recursion, help_heading = "Limits")]
    max_recursion: usize,
}

#[derive(Args)]
pub(crate) struct Compile {
    /// The query's language [default: algebra for an .alg file, and else xtq]
    #[arg(long, value_enum)]
    lang: Option<LanguageName>,
    /// A DTD, an XSD or an .alg file of types: warn of paths that can never match
    #[arg(long, value_name = "FILE")]
    pub(crate) schema: Option<PathBuf>,
    /// Bind $NAME. The text is a value, never a piece of the query
    #[arg(long, value_name = "NAME=TEXT", value_parser = variable)]
    var: Vec<(String, String)>,
    /// Declare a namespace prefix
    #[arg(long, value_name = "PREFIX=URI", value_parser = namespace)]
    ns: Vec<(String, String)>,
    /// Run the query as it was lowered. The result is the same
    #[arg(long)]
    no_optimize: bool,
    /// The format of the result
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "xml", help_heading = "Output")]
    to: FormatName,
    /// The same as --to text
    #[arg(short, long, conflicts_with = "to", help_heading = "Output")]
    raw: bool,
    /// How deep the query's text may nest
    #[arg(long, value_name = "N", default_value_t = CompileOptions::default().max_nesting, help_heading = "Limits")]
    max_nesting: usize,
}

#[derive(Clone, Copy, ValueEnum)]
enum LanguageName {
    Xtq,
    Algebra,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Xml,
    Text,
    Json,
    Jsonl,
    Csv,
    Tsv,
    Algebra,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum StageName {
    Syntax,
    Terms,
    Algebra,
    Laws,
    Types,
    Plan,
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Stage {
        match name {
            StageName::Syntax => Stage::Syntax,
            StageName::Terms => Stage::Terms,
            StageName::Algebra => Stage::Algebra,
            StageName::Laws => Stage::Laws,
            StageName::Types => Stage::Types,
            StageName::Plan => Stage::Plan,
        }
    }
}

impl Compile {
    pub(crate) fn options(&self, name: &str, by_extension: Language) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.name = name.to_owned();
        options.language = match self.lang {
            None => by_extension,
            Some(LanguageName::Xtq) => Language::Xtq,
            Some(LanguageName::Algebra) => Language::Algebra,
        };
        options.format = match if self.raw { FormatName::Text } else { self.to } {
            FormatName::Xml => Format::Xml,
            FormatName::Text => Format::Text,
            FormatName::Json => Format::Json,
            FormatName::Jsonl => Format::JsonLines,
            FormatName::Csv => Format::Csv,
            FormatName::Tsv => Format::Tsv,
            FormatName::Algebra => Format::Algebra,
        };
        options.variables = self.var.iter().map(|(name, _)| name.clone()).collect();
        options.namespaces = self.ns.clone();
        options.optimize = !self.no_optimize;
        options.max_nesting = self.max_nesting;
        options
    }
}

impl Run {
    pub(crate) fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.indent = self.indent;
        options.verbatim = self.verbatim;
        options.each = self.each;
        options.variables = self.compile.var.clone();
        options.documents = self.doc.clone();
        options.base =
            self.file.as_ref().and_then(|file| file.parent()).map(PathBuf::from).unwrap_or_default();
        options.max_recursion = self.max_recursion;
        options.read.threads = self.threads.map_or(0, NonZeroUsize::get);
        options.read.encoding = self.encoding.clone();
        options.read.recover = self.recover;
        options.read.external_entities = self.external_entities;
        options.read.max_depth = self.max_depth;
        options.read.max_expansion = self.max_expansion;
        options
    }
}

fn named(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("it has no =")?;
    if xtq_xml::is_ncname(name) {
        Ok((name.to_owned(), value.to_owned()))
    } else {
        Err(format!("{name:?} is not a name"))
    }
}

fn variable(text: &str) -> Result<(String, String), String> {
    match named(text.strip_prefix('$').unwrap_or(text))? {
        (name, _) if name.contains(['-', '.']) => Err("a variable's name holds no - or .".to_owned()),
        pair => Ok(pair),
    }
}

fn namespace(text: &str) -> Result<(String, String), String> {
    match named(text)? {
        (_, uri) if uri.is_empty() => Err("a prefix needs a namespace".to_owned()),
        (prefix, _) if prefix == "xmlns" || prefix == "xml" => {
            Err(format!("the prefix {prefix} is reserved"))
        }
        pair => Ok(pair),
    }
}

/// A URL may hold `=` itself.
fn url_and_file(text: &str) -> Result<(String, PathBuf), String> {
    text.rsplit_once('=')
        .map(|(url, file)| (url.to_owned(), file.into()))
        .ok_or_else(|| "it has no =".to_owned())
}

fn encoding(label: &str) -> Result<String, String> {
    match xtq_xml::is_known_encoding(label) {
        true => Ok(label.to_owned()),
        false => Err("no such encoding; try utf-8, utf-16, windows-1252 or shift_jis".to_owned()),
    }
}
