//! What is done to output on its way to a person: colour, and escapes for what a terminal would
//! obey.

mod controls;
mod paint;

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use clap::ColorChoice;
use xtq::{Error, Format};

use self::controls::Escaper;
pub(crate) use self::controls::escape_controls;
use self::paint::Painter;

static CHOICE: OnceLock<ColorChoice> = OnceLock::new();

/// Applies `--color`.
pub(crate) fn choose_colour(choice: ColorChoice) {
    CHOICE.get_or_init(|| choice);
}

pub(crate) fn takes_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    match CHOICE.get().copied().unwrap_or_default() {
        ColorChoice::Auto => {
            stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
        }
        choice => choice == ColorChoice::Always,
    }
}

/// Calls `write` with standard output, for a result in this format. If it needs neither colour nor
/// escapes, it is not wrapped.
pub(crate) fn show<T>(
    format: Format,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut out = io::stdout().lock();
    let escaper = out.is_terminal().then(|| Escaper::new(format));
    let painter = Painter::new(format).filter(|_| takes_colour(&out));
    if escaper.is_none() && painter.is_none() {
        return write(&mut out);
    }
    let mut screen = Screen { out, escaper, painter };
    let written = write(&mut screen);
    // A run that fails must not leave the terminal in colour.
    let finished = screen.finish().map_err(Error::Output);
    written.and_then(|value| finished.map(|()| value))
}

struct Screen<W> {
    out: W,
    escaper: Option<Escaper>,
    painter: Option<Painter>,
}

impl<W: Write> Screen<W> {
    fn finish(&mut self) -> io::Result<()> {
        self.out.write_all(self.painter.as_ref().map_or(b"", Painter::ending))?;
        self.out.flush()
    }
}

impl<W: Write> Write for Screen<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let escaped = self.escaper.as_mut().map(|escaper| escaper.escape(bytes));
        let plain = escaped.as_deref().unwrap_or(bytes);
        let painted = self.painter.as_mut().map(|painter| painter.paint(plain));
        self.out.write_all(painted.as_deref().unwrap_or(plain))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown<'p>(format: Format, pieces: impl IntoIterator<Item = &'p [u8]>) -> String {
        let escaper = Some(Escaper::new(format));
        let painter = Painter::new(format);
        let mut screen = Screen { out: Vec::new(), escaper, painter };
        pieces.into_iter().for_each(|piece| screen.write_all(piece).unwrap());
        screen.finish().unwrap();
        String::from_utf8(screen.out).unwrap()
    }

    #[test]
    fn it_makes_no_difference_where_the_bytes_are_split() {
        for (format, text) in [
            (
                Format::Xml,
                "<é a=\"1>'\" b='£'>\u{9b}<!-- <a> -> --><?p ?a>?><![CDATA[<]>]]></é>\n<cut",
            ),
            (Format::Json, "{\"é\\\"\":[\"\\\\\",-1e3,{\"£\":null}],\"b\":\"\u{9b}\"}\n"),
            (Format::Text, "£\u{1b}[2J\u{9b}\u{a0}"),
        ] {
            let bytes = text.as_bytes();
            let whole = shown(format, [text.as_bytes()]);
            assert_eq!(shown(format, bytes.chunks(1)), whole);
            for at in 0..bytes.len() {
                assert_eq!(shown(format, [&bytes[..at], &bytes[at..]]), whole);
            }
        }
    }
}
