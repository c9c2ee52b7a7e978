//! Draws a diagnostic for a terminal.

use ariadne::{Color, Config, Fmt, Report, ReportKind, Source};

use crate::excerpt::{Excerpt, line_and_column, printable};
use crate::{Diagnostic, Span};

impl Diagnostic {
    /// Draws the diagnostic over `text`, the query that its spans count in.
    ///
    /// The first line is `error[code]: message` or `warning[code]: message`, and the last ends in a
    /// newline.
    pub fn render(&self, file_name: &str, text: &str, colour: bool) -> String {
        let (word, tint) =
            if self.is_error() { ("error", Color::Red) } else { ("warning", Color::Yellow) };
        let paint = |text: &str, tint: Color| text.fg(colour.then_some(tint)).to_string();
        let head = paint(&format!("{word}[{}]", one_line(self.code())), tint);
        let mut drawn = format!("{head}: {}\n", one_line(self.message()));
        if let Some(place) = self.span() {
            let (line, column) = line_and_column(text, place.start as usize);
            let heading = format!("{}:{line}:{column}", one_line(file_name));
            // ariadne counts columns in the excerpt, which may be shorter than the line.
            for (at, row) in self.draw_labels(text, colour, tint).lines().skip(1).enumerate() {
                match row.split_once(PLACEHOLDER).filter(|_| at == 0) {
                    Some((before, after)) => {
                        let after =
                            after.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit());
                        drawn.extend([before, &heading, after]);
                    }
                    None => drawn += row.trim_end(),
                }
                drawn.push('\n');
            }
        }
        for (word, paragraphs) in [("note", self.notes()), ("help", self.helps())] {
            for paragraph in paragraphs {
                let lines: Vec<_> = paragraph.lines().map(one_line).collect();
                drawn += &format!("{}: {}\n", paint(word, Color::Cyan), lines.join("\n      "));
            }
        }
        drawn
    }

    fn draw_labels(&self, text: &str, colour: bool, tint: Color) -> String {
        let spans: Vec<Span> = self.labels().iter().map(|label| label.span).collect();
        let excerpt = Excerpt::new(text, &spans);
        let mut labels: Vec<_> = self.labels().iter().enumerate().collect();
        // Out of order, ariadne would draw the same lines several times.
        labels.sort_by_key(|(_, label)| label.span.end);
        let labels = labels.into_iter().map(|(rank, label)| {
            ariadne::Label::new((PLACEHOLDER, excerpt.characters(label.span)))
                .with_message(one_line(&label.text))
                .with_color(if rank == 0 { tint } else { Color::Blue })
        });
        let report = Report::build(ReportKind::Error, (PLACEHOLDER, 0..0))
            .with_config(Config::new().with_color(colour))
            .with_labels(labels)
            .finish();
        let mut drawn = Vec::new();
        report
            .write((PLACEHOLDER, Source::from(excerpt.text.as_str())), &mut drawn)
            .expect("writing to memory cannot fail");
        String::from_utf8_lossy(&drawn).into_owned()
    }
}

/// The file name that ariadne is given, to be replaced along with its line and column.
const PLACEHOLDER: &str = "<file>";

fn one_line(text: &str) -> String {
    text.chars().map(printable).collect()
}
