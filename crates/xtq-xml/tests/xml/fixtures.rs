//! The files in `fixtures/xml`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use xtq_xml::{Batching, Input, Projection, ReadOptions, Reader, Tree};

use crate::{input, options, outcome, show};

const MENU: &str =
    "<menu>\n  <dish price=\"4€\">Crème brûlée</dish>\n  <dish>Fish &amp; chips</dish>\n</menu>";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/xml").join(name)
}

fn files(folder: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fixture(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files
        .retain(|file| file.to_string_lossy().rsplit(['/', '\\']).next().unwrap().contains(".xml"));
    files.sort();
    assert!(!files.is_empty());
    files
}

fn report(file: &Path, options: &ReadOptions) -> String {
    let mut reader = Reader::new(
        vec![Input::path(file)],
        options,
        &Projection::everything(),
        Batching::default(),
    );
    let result = reader.next().unwrap();
    let mut text =
        result.map_or_else(|error| format!("error: {error}"), |it| show(&it.tree, Tree::DOCUMENT));
    reader.warnings().iter().for_each(|warning| write!(text, "\nwarning: {warning}").unwrap());
    text.replace(&format!("{}{}", file.parent().unwrap().display(), std::path::MAIN_SEPARATOR), "")
}

#[test]
fn each_file_reads_as_its_snapshot_at_any_window_size() {
    for folder in ["good", "faulty", "recover"] {
        let mut snapshot = String::new();
        for file in files(folder) {
            let whole = report(&file, &options(|it| it.recover = folder == "recover"));
            for size in [1, 5, 33] {
                let small = options(|it| {
                    (it.recover, it.window_size, it.threads) = (folder == "recover", size, 3)
                });
                assert_eq!(report(&file, &small), whole, "{file:?} in windows of {size}");
            }
            writeln!(snapshot, "== {}\n{whole}\n", file.file_name().unwrap().display()).unwrap();
        }
        insta::assert_snapshot!(folder, snapshot);
    }
}

#[test]
fn every_encoding_and_compression_gives_the_same_document() {
    for file in files("menu") {
        for size in [1, 7, 1 << 16] {
            assert_eq!(report(&file, &options(|it| it.window_size = size)), MENU, "{file:?}");
        }
    }
}

#[test]
fn a_folder_is_its_files_and_progress_counts_their_bytes() {
    let progress = Arc::new(AtomicU64::new(0));
    let all = outcome(
        vec![Input::path(fixture("menu"))],
        &options(|it| it.progress = Some(progress.clone())),
    );
    assert_eq!(all, MENU.repeat(files("menu").len()));
    let size: u64 = files("menu").iter().map(|file| file.metadata().unwrap().len()).sum();
    assert_eq!(progress.load(Ordering::Relaxed), size);
}

#[test]
fn compressed_data_that_is_cut_short_is_an_error() {
    for suffix in ["gz", "bz2", "xz", "zst"] {
        let bytes = std::fs::read(fixture(&format!("menu/two-members.xml.{suffix}"))).unwrap();
        for length in 0..bytes.len() {
            let result = outcome(input(&bytes[..length]), &ReadOptions::default());
            assert!(result.starts_with("in:"), "{length} bytes of {suffix}: {result}");
        }
        assert!(
            outcome(input(&bytes[..bytes.len() - 1]), &ReadOptions::default())
                .contains("truncated")
        );
    }
}

#[test]
fn flags_mend_what_their_messages_say() {
    let external = options(|it| it.external_entities = true);
    assert_eq!(report(&fixture("faulty/external-entity.xml"), &external), "<a><h>Café</h></a>");
    assert_eq!(report(&fixture("faulty/dtd-in-another-folder.xml"), &external), "<a>ö</a>");
    assert_eq!(
        report(&fixture("good/unread-parameter-entity.xml"), &external),
        r#"<a early="1" late="1"/>"#
    );
    let told = options(|it| it.encoding = Some("windows-1252".into()));
    assert_eq!(report(&fixture("faulty/undeclared-encoding.xml"), &told), MENU);
    assert!(xtq_xml::is_known_encoding("Latin1") && !xtq_xml::is_known_encoding("iso-2022-kr"));
}

#[test]
fn many_small_files_keep_their_order() {
    let folder = tempfile::tempdir().unwrap();
    let documents: Vec<_> = (0..500).map(|n| format!("<n>{n}</n>")).collect();
    for (n, document) in documents.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{n:03}.xml")), document).unwrap();
    }
    let threaded = options(|it| it.threads = 4);
    assert_eq!(outcome(vec![Input::path(folder.path())], &threaded), documents.concat());
    let with_missing = vec![Input::path(folder.path()), Input::path("absent.xml")];
    assert_eq!(outcome(with_missing, &threaded), "absent.xml: no such file or folder");
}
