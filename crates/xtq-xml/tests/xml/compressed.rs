//! Compressed inputs that are large enough for threads. The unpacker's own tests compare the bytes.

use std::io::{self, Read, Write};
use std::sync::mpsc::{Sender, channel};
use std::thread;

use xtq_xml::{Batching, Input, Projection, Reader, Tree};

use crate::{add_path, input, options, outcome, show};

const RECORDS: usize = 24;

/// A record of seeded letters, which packs to about 12 KB.
fn record(number: usize) -> String {
    let mut state = number as u64;
    let mut letter = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        char::from(b'a' + ((state >> 33) % 26) as u8)
    };
    format!("<a>{}</a>", (0..20_000).map(|_| letter()).collect::<String>())
}

fn document() -> String {
    format!("<r>{}</r>", (0..RECORDS).map(record).collect::<String>())
}

fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(2));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(data: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

fn zstd(data: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(data, ruzstd::encoding::CompressionLevel::Fastest)
}

/// The document as one bzip2 stream, and as many members of each format.
fn packed_documents() -> Vec<Vec<u8>> {
    let document = document();
    let members =
        |pack: fn(&[u8]) -> Vec<u8>| document.as_bytes().chunks(30_000).flat_map(pack).collect();
    [gzip, bzip2, zstd].into_iter().map(members).chain([bzip2(document.as_bytes())]).collect()
}

fn on_threads(threads: usize, packed: &[u8]) -> String {
    outcome(input(packed), &options(|it| it.threads = threads))
}

#[test]
fn any_number_of_threads_reads_the_document() {
    let document = document();
    for packed in packed_documents() {
        for threads in [0, 1, 2, 100] {
            assert!(on_threads(threads, &packed) == document, "{threads} threads");
        }
    }
}

#[test]
fn a_fault_has_the_same_message_and_place_on_any_number_of_threads() {
    for packed in packed_documents() {
        let place = packed.len() * 4 / 5;
        let mut damaged = packed.clone();
        damaged[place] ^= 0x10;
        for faulty in [&damaged, &packed[..place], &[&packed[..], b"garbage"].concat()] {
            let serial = on_threads(1, faulty);
            assert!(serial.starts_with("in:"));
            assert_eq!(on_threads(3, faulty), serial);
        }
    }
}

/// Closes a channel when the stream is dropped.
struct Watched {
    pipe: io::PipeReader,
    _alive: Sender<()>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pipe.read(buffer)
    }
}

#[test]
fn a_pipe_yields_each_member_as_it_comes_and_is_let_go() {
    let mut projection = Projection::new();
    let records = add_path(&mut projection, "/r/a");
    projection.keep_subtree(records);
    projection.mark_record(records);
    for pack in [gzip, bzip2, zstd] {
        let (pipe, mut writer) = io::pipe().unwrap();
        let (alive, dropped) = channel();
        let inputs = vec![Input::reader("pipe", Box::new(Watched { pipe, _alive: alive }))];
        let by_record = Batching { by_record: true, by_root: false };
        let mut reader = Reader::new(inputs, &options(|it| it.threads = 2), &projection, by_record);
        writer.write_all(&pack(b"<r>")).unwrap();
        // Members come in bursts, so that some go to workers.
        for count in [1, RECORDS, 1, 8, 1] {
            let burst: Vec<u8> = (0..count).flat_map(|n| pack(record(n).as_bytes())).collect();
            thread::scope(|scope| {
                scope.spawn(|| writer.write_all(&burst).unwrap());
                let mut seen = 0;
                while seen < count {
                    let batch = reader.next().unwrap().unwrap();
                    seen += show(&batch.tree, Tree::DOCUMENT).matches("</a>").count();
                }
            });
        }
        // The pipe is still open, so this would hang if it waited for the threads.
        drop(reader);
        drop(writer);
        assert!(dropped.recv().is_err());
    }
}
