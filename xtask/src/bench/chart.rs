//! xtq's times beside a peer's, as an SVG bar chart.

use super::measure::CAP_SECONDS;

const WIDTH: f64 = 708.0;
const TOP: f64 = 48.0;
/// Room for the label of the longest bar.
const RIGHT: f64 = 64.0;
const ROW_HEIGHT: f64 = 22.0;
const COLOURS: [&str; 2] = ["#d9480f", "#adb5bd"];

pub(super) struct Chart {
    pub(super) title: String,
    /// What the legend calls the second bar of each pair.
    pub(super) peer: &'static str,
    /// Room for the names of the pairs.
    pub(super) left: f64,
    /// Longer bars are cut off.
    pub(super) longest_seconds: f64,
    pub(super) pairs: Vec<Pair>,
}

/// The seconds that one job took.
pub(super) struct Pair {
    pub(super) name: String,
    pub(super) xtq: f64,
    /// `None` if it was stopped at the cap.
    pub(super) peer: Option<f64>,
}

impl Chart {
    pub(super) fn draw(&self) -> String {
        let Chart { title, left, .. } = self;
        let height = TOP + ROW_HEIGHT * self.pairs.len() as f64 + 8.0;
        let mut lines = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="10">"#
            ),
            r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
            format!(r#"<text x="{left}" y="18" font-size="14">{title}</text>"#),
        ];
        for (at, (name, colour)) in ["xtq", self.peer].iter().zip(COLOURS).enumerate() {
            lines.push(bar(left + 60.0 * at as f64, 28.0, 9.0, colour, name));
        }
        for (at, pair) in self.pairs.iter().enumerate() {
            let y = TOP + ROW_HEIGHT * at as f64;
            lines.push(format!(
                r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#,
                left - 6.0,
                y + 13.0,
                pair.name
            ));
            lines.push(self.time_bar(y, Some(pair.xtq), COLOURS[0]));
            lines.push(self.time_bar(y + 9.5, pair.peer, COLOURS[1]));
        }
        lines.join("\n") + "\n</svg>\n"
    }

    fn time_bar(&self, y: f64, seconds: Option<f64>, colour: &str) -> String {
        let label = match seconds {
            Some(seconds) if seconds <= self.longest_seconds => format!("{seconds:.2}"),
            Some(seconds) => format!("… {seconds:.1}"),
            None => format!("… over {CAP_SECONDS}"),
        };
        let share = seconds.map_or(1.0, |seconds| (seconds / self.longest_seconds).min(1.0));
        bar(self.left, y, (WIDTH - self.left - RIGHT) * share, colour, &label)
    }
}

fn bar(x: f64, y: f64, length: f64, colour: &str, label: &str) -> String {
    let label_x = x + length + 4.0;
    let label_y = y + 8.0;
    format!(
        r#"<rect x="{x}" y="{y}" width="{length:.1}" height="9" fill="{colour}"/><text x="{label_x:.1}" y="{label_y}">{label}</text>"#
    )
}
