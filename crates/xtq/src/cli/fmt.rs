//! `xtq fmt`

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use xtq::{Error, Format, Language};

use crate::compile::LanguageName;
use crate::destination::{Destination, is_replaceable};
use crate::messages::{Failure, exit_code, has_colour, print, say};
use crate::screen;

#[derive(Args)]
pub(crate) struct Fmt {
    /// Query files, which are changed in place, or - for standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// The language [default: by the file's extension, else by how the text starts]
    #[arg(long, value_enum)]
    lang: Option<LanguageName>,
}

impl Fmt {
    /// Takes every file, and gives the worst exit code.
    pub(crate) fn run(&self) -> u8 {
        let code =
            |file: &PathBuf| self.format(file).unwrap_or_else(|failure| exit_code(Err(failure)));
        self.files.iter().map(code).max().unwrap_or(0)
    }

    fn format(&self, file: &Path) -> Result<u8, Failure> {
        let is_piped = file == Path::new("-");
        let name = if is_piped { "<stdin>".to_owned() } else { file.display().to_string() };
        let (text, encoding) =
            read(file, is_piped).map_err(|error| Error::Input(format!("{name}: {error}")))?;
        let formatted = match xtq_fmt::format(&text, self.language(file, &name, &text)?) {
            Ok(formatted) => formatted,
            Err(xtq_fmt::Error::Syntax(mistakes)) => {
                mistakes
                    .iter()
                    .for_each(|mistake| say(&mistake.render(&name, &text, has_colour())));
                return Ok(1);
            }
            Err(fault) => {
                return Err(Error::Output(io::Error::other(format!("{name}: {fault}"))).into());
            }
        };
        let changes = formatted != text;
        if self.check && changes {
            return Ok(exit_code(print(&format!("{name}\n"))).max(1));
        } else if is_piped && !self.check {
            let bytes = encode(&formatted, encoding);
            screen::show(Format::Text, |out| out.write_all(&bytes).map_err(Error::Output))?;
        } else if changes {
            let naming = |error| Error::Output(io::Error::other(format!("{name}: {error}")));
            replace(file, &encode(&formatted, encoding)).map_err(naming)?;
        }
        Ok(0)
    }

    fn language(&self, file: &Path, name: &str, text: &str) -> Result<xtq_fmt::Language, Failure> {
        let stated = self.lang.map(Language::from).or_else(|| Language::of_path(file));
        let refusal = match stated.unwrap_or_else(|| Language::of(text)) {
            Language::Xtq => return Ok(xtq_fmt::Language::Xtq),
            Language::Algebra => return Ok(xtq_fmt::Language::Algebra),
            Language::Rules => return Ok(xtq_fmt::Language::Rules),
            _ if stated.is_some() => "is XQuery, which xtq fmt does not format",
            _ => {
                "is taken for XQuery, which xtq fmt does not format; if it is not, name its language with --lang"
            }
        };
        Err(Failure::Usage(format!("{name} {refusal}")))
    }
}

/// The text, with its byte order mark if it has one.
fn read(file: &Path, is_piped: bool) -> io::Result<(String, &'static Encoding)> {
    let bytes = match is_piped {
        true => io::stdin().lock().bytes().collect::<io::Result<_>>()?,
        false => fs::read(file).map_err(|error| io::Error::other(xtq_xml::unreadable(&error)))?,
    };
    let encoding = Encoding::for_bom(&bytes).map_or(UTF_8, |(encoding, _)| encoding);
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes) {
        Some(text) => Ok((text.into_owned(), encoding)),
        None => Err(io::Error::other(format!(
            "this is not {}; save the file as UTF-8",
            encoding.name()
        ))),
    }
}

fn encode(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into(),
    }
}

fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    if !is_replaceable(file) {
        return Err(io::Error::other(
            "only a file can be formatted in place; give - for standard input",
        ));
    }
    let mut destination = Destination::create(file)?;
    destination.writer().write_all(bytes)?;
    destination.commit()
}
