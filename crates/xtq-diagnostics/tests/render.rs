//! Marks land on the right characters, whatever the text.

use xtq_diagnostics::{Diagnostic, Span};

/// Draws an error on the first `marked` in `text`.
fn check(text: &str, marked: &str) -> String {
    let start = text.find(marked).unwrap() as u32;
    draw(text, Span::new(start, start + marked.len() as u32))
}

fn draw(text: &str, span: Span) -> String {
    Diagnostic::error("code", "message").label(span, "here").render("q.xtq", text, false)
}

#[test]
fn counts_characters_past_other_scripts_and_crlf() {
    let expected = "\
error[code]: message
   ╭─[ q.xtq:2:7 ]
   │
 2 │ größe $x
   │       ─┬
   │        ╰── here
───╯
";
    assert_eq!(check("\u{feff}日本語\r\ngröße $x\r\n", "$x"), expected);
}

#[test]
fn marks_empty_text_and_the_end() {
    for (text, at, place) in
        [("", 0, "1:1"), ("ab", 2, "1:3"), ("ab\n", 3, "2:1"), ("ab", 99, "1:3")]
    {
        let drawn = draw(text, Span::new(at, at));
        assert!(drawn.contains(&format!("q.xtq:{place} ")) && drawn.contains("here"), "{drawn}");
    }
}

#[test]
fn draws_any_span() {
    let text = "é\r\n\n\u{2028}𝒳\r\t\u{b}";
    for start in 0..text.len() as u32 + 2 {
        for end in 0..text.len() as u32 + 2 {
            assert!(draw(text, Span::new(start, end)).contains("here"), "{start}..{end}");
        }
    }
}

#[test]
fn cuts_a_long_line_and_keeps_its_column() {
    let drawn = check(&format!("{0}$x{0}", "é".repeat(100_000)), "$x");
    assert!(
        drawn.contains("q.xtq:1:100001 ") && drawn.contains("é$xé") && drawn.len() < 1000,
        "{drawn}"
    );
}

#[test]
fn passes_no_control_character_to_the_terminal() {
    assert!(!check("a \u{1b}[2J b", "b").contains('\u{1b}'));
}

#[test]
fn colours_only_on_request() {
    let warning = Diagnostic::warning("code", "message").note("why").help("first\nsecond");
    assert_eq!(
        warning.render("q", "", false),
        "warning[code]: message\nnote: why\nhelp: first\n      second\n"
    );
    let coloured = warning.label(Span::new(0, 1), "here").render("q", "a", true);
    assert!(coloured.contains('\u{1b}') && coloured.contains("q:1:1 "), "{coloured}");
}

#[test]
fn moves_repairs_along_with_labels() {
    let moved = Diagnostic::error("code", "message")
        .label(Span::new(0, 1), "here")
        .repair("swap", [(Span::new(2, 3), "a"), (Span::new(0, 1), "b")])
        .map_spans(|span| Span::new(span.start + 1, span.end + 1));
    assert_eq!(moved.span(), Some(Span::new(1, 2)));
    assert_eq!(moved.repairs()[0].apply(" a,b").as_deref(), Some(" b,a"));
}
