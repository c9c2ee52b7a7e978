//! The race as an SVG bar chart.

use super::measure::CAP_SECONDS;
use super::race::Row;

const LEFT: f64 = 44.0;
const TOP: f64 = 48.0;
const ROW_HEIGHT: f64 = 22.0;
const BAR_WIDTH: f64 = 600.0;
/// Longer bars are cut off, or xtq's could not be seen.
const LONGEST_SECONDS: f64 = 10.0;
const COLOURS: [&str; 2] = ["#d9480f", "#adb5bd"];

pub(super) fn draw(rows: &[Row]) -> String {
    let width = LEFT + BAR_WIDTH + 64.0;
    let height = TOP + ROW_HEIGHT * rows.len() as f64 + 8.0;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="10">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        format!(
            r#"<text x="{LEFT}" y="18" font-size="14">XMark at 116 MB: seconds for the whole process</text>"#
        ),
    ];
    for (at, (name, colour)) in
        ["xtq", "the faster of Saxon and BaseX"].iter().zip(COLOURS).enumerate()
    {
        lines.push(bar(LEFT + 60.0 * at as f64, 28.0, 9.0, colour, name));
    }
    for (at, row) in rows.iter().enumerate() {
        let y = TOP + ROW_HEIGHT * at as f64;
        lines.push(format!(
            r#"<text x="{}" y="{}" text-anchor="end">Q{}</text>"#,
            LEFT - 6.0,
            y + 13.0,
            row.number
        ));
        for (side, seconds) in [Some(row.xtq.seconds), row.peers.faster()].into_iter().enumerate() {
            let label = match seconds {
                Some(seconds) if seconds <= LONGEST_SECONDS => format!("{seconds:.2}"),
                Some(seconds) => format!("… {seconds:.1}"),
                None => format!("… over {CAP_SECONDS}"),
            };
            let length =
                BAR_WIDTH * seconds.map_or(1.0, |seconds| (seconds / LONGEST_SECONDS).min(1.0));
            lines.push(bar(LEFT, y + 9.5 * side as f64, length, COLOURS[side], &label));
        }
    }
    lines.join("\n") + "\n</svg>\n"
}

fn bar(x: f64, y: f64, length: f64, colour: &str, label: &str) -> String {
    let label_x = x + length + 4.0;
    let label_y = y + 8.0;
    format!(
        r#"<rect x="{x}" y="{y}" width="{length:.1}" height="9" fill="{colour}"/><text x="{label_x:.1}" y="{label_y}">{label}</text>"#
    )
}
