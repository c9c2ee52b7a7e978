//! The examples and links of the README and of docs/. The pages of codes have their tests in
//! `codes`, the Rust of docs/library.md runs as doc tests, and docs/python.md with the Python
//! package's tests.
#![cfg(unix)]

use std::path::{Path, PathBuf};

use crate::pages::{Page, codes, query_script, run};
use crate::workspace;

/// Each command of a `console` block, with what it prints. A command goes on while a quote is open.
fn commands(block: &str) -> Vec<(String, String)> {
    let mut found: Vec<(String, String)> = Vec::new();
    for line in block.lines() {
        match (found.last_mut(), line.strip_prefix("$ ")) {
            (Some((command, _)), _) if command.matches('\'').count() % 2 == 1 => {
                command.extend(["\n", line])
            }
            (_, Some(command)) => found.push((command.to_owned(), String::new())),
            (Some((_, printed)), None) => printed.extend([line, "\n"]),
            (None, None) => panic!("this block does not start with a command: {block}"),
        }
    }
    found
}

#[test]
fn the_examples_print_what_the_manual_says() {
    let lines =
        |text: &str| text.trim().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>();
    let mut examples = 0;
    for page in Page::all() {
        let blocks = page.blocks.iter().filter(|block| block.language == "console");
        for (command, printed) in blocks.flat_map(|block| commands(&block.text)) {
            let ended = run(&command.replace("cargo run -q --release --", "xtq"));
            assert_eq!(
                lines(&(ended.out + &ended.err)),
                lines(&printed),
                "{}: {command}",
                page.path.display()
            );
            examples += 1;
        }
    }
    assert!(examples > 50, "only {examples} examples were found");
}

#[test]
fn every_other_block_is_sound_or_is_not_for_running() {
    for page in Page::all().iter().filter(|page| page.code().is_none()) {
        let name = page.path.to_str().unwrap();
        for block in &page.blocks {
            if let Some(script) = block.script() {
                let ended = run(&script);
                assert_eq!(
                    (ended.code, codes(&ended)),
                    (Some(0), vec![]),
                    "{name}: {script}\n{}",
                    ended.err
                );
                continue;
            }
            let is_accounted_for = match block.language.as_str() {
                "console" | "toml" | "json" | "lua" | "vim" | "elisp" => true,
                "rust" => name == "docs/library.md",
                "python" => name == "docs/python.md",
                "" => !block.text.starts_with("$ ") && !block.text.starts_with("query "),
                _ => false,
            };
            assert!(is_accounted_for, "{name}: no test runs this block:\n{}", block.text);
        }
    }
}

/// A row that holds a whole XTQ query must run, and beside an XPath it must give the same.
#[test]
fn the_translations_hold() {
    let (mut section, mut compared) = ("", 0);
    for line in &Page::read(Path::new("docs/coming-from.md")).prose {
        section = line.strip_prefix("## ").unwrap_or(section);
        let [_, theirs, _, ours, _] = line.split('`').collect::<Vec<_>>()[..] else { continue };
        if !ours.starts_with("query ") {
            continue;
        }
        let ended = run(&query_script("xtq", ours));
        assert!(ended.err.is_empty() && !ended.out.is_empty(), "{ours}: {ended:?}");
        if section == "From XPath" {
            assert_eq!(ended, run(&query_script("xquery", theirs)), "{ours}");
            compared += 1;
        }
    }
    assert!(compared > 5, "only {compared} pairs were found");
}

/// What GitHub makes of each heading.
fn anchors(page: &Page) -> Vec<String> {
    let headings = page.prose.iter().filter(|line| line.starts_with('#'));
    let anchor = |heading: &String| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    headings.map(anchor).collect()
}

/// The file that a relative link leads to, if both it and the heading exist.
fn follow(page: &Page, link: &str) -> Option<PathBuf> {
    let (file, anchor) =
        link.split_once('#').map_or((link, None), |(file, anchor)| (file, Some(anchor)));
    let path = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
    let target = workspace().join(&path).canonicalize().ok()?;
    anchor
        .is_none_or(|anchor| anchors(&Page::read(&path)).iter().any(|it| it == anchor))
        .then_some(target)
}

#[test]
fn every_link_leads_somewhere_and_every_page_is_listed() {
    let (pages, mut listed, mut broken) = (Page::all(), Vec::new(), Vec::new());
    for page in &pages {
        let is_index = ["README.md", "docs/diagnostics.md"].contains(&page.path.to_str().unwrap());
        for link in page.links().iter().filter(|link| !link.contains("://")) {
            match follow(page, link) {
                Some(target) => listed.extend(is_index.then_some(target)),
                None => broken.push(format!("{}: {link}", page.path.display())),
            }
        }
    }
    assert_eq!(broken, [""; 0]);
    for page in pages.iter().filter(|page| page.path.starts_with("docs")) {
        let path = workspace().join(&page.path).canonicalize().unwrap();
        assert!(
            listed.contains(&path),
            "neither the README nor the index of codes lists {:?}",
            page.path
        );
    }
}

#[test]
fn a_missing_file_or_heading_is_a_broken_link() {
    let page = Page::read(Path::new("docs/command.md"));
    let leads = |link| follow(&page, link).is_some();
    assert!(leads("#exit-codes") && leads("input.md#dtds") && leads("../README.md"));
    assert!(!leads("#dtds") && !leads("input.md#exit-codes") && !leads("README.md"));
}
