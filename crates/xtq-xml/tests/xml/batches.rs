//! How the input is divided into batches.

use std::io::Write;

use xtq_xml::{Batch, Batching, Input, Projection, Reader, Tree};

use crate::{add_path, input, options, show};

const BY_RECORD: Batching = Batching { by_record: true, by_root: false };

fn records(path: &str) -> Projection {
    let mut projection = Projection::new();
    add_path(&mut projection, "/*/@keep");
    let record = add_path(&mut projection, path);
    projection.keep_subtree(record);
    projection.mark_record(record);
    projection
}

fn shown(batch: Batch) -> (String, bool) {
    (show(&batch.tree, Tree::DOCUMENT), batch.ends_root)
}

#[test]
fn each_root_ends_a_batch() {
    let by_root = Batching { by_record: false, by_root: true };
    let reader =
        Reader::new(input("<a>1</a><b/> "), &options(|_| {}), &Projection::everything(), by_root);
    let batches: Vec<_> = reader.map(|batch| shown(batch.unwrap())).collect();
    assert_eq!(batches, [("<a>1</a>".to_owned(), true), ("<b/>".to_owned(), true)]);
}

#[test]
fn a_reader_and_its_trees_can_cross_threads() {
    let mut reader =
        Reader::new(input("<a>b</a>"), &options(|_| {}), &Projection::everything(), BY_RECORD);
    let tree = std::thread::spawn(move || reader.next().unwrap().unwrap().tree).join().unwrap();
    assert_eq!(std::thread::scope(|scope| scope.spawn(|| tree.text(1)).join().unwrap()), "b");
}

#[test]
fn no_inputs_give_one_empty_batch() {
    let reader = Reader::new(Vec::new(), &options(|_| {}), &Projection::new(), BY_RECORD);
    assert_eq!(reader.map(|batch| batch.unwrap().tree.len()).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_pipe_yields_whole_records_as_they_come() {
    let (source, mut pipe) = std::io::pipe().unwrap();
    let inputs = vec![Input::reader("pipe", Box::new(source))];
    let threaded = options(|it| (it.threads, it.window_size) = (2, 1000));
    let mut reader = Reader::new(inputs, &threaded, &records("//a"), BY_RECORD);
    for (sent, expected) in [
        ("<r keep='k' drop='d'><g><a>1</a><a>2<b/>", "<a>1</a>"),
        ("<a/></a></g><g>", "<a>2<b/><a/></a>"),
        ("<a>3</a>", "<a>3</a>"),
    ] {
        pipe.write_all(sent.as_bytes()).unwrap();
        assert_eq!(
            shown(reader.next().unwrap().unwrap()),
            (format!("<r keep=\"k\"><g>{expected}</g></r>"), false)
        );
    }
    // The pipe is still open, so this would hang if it waited for the threads.
    drop(reader);
}

#[test]
fn an_endless_input_is_read_only_as_far_as_needed() {
    struct Endless;
    impl std::io::Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            (&b"<a/>"[..]).read(buffer)
        }
    }
    let inputs = vec![Input::reader("endless", Box::new(Endless))];
    let reader = Reader::new(
        inputs,
        &options(|it| (it.threads, it.window_size) = (3, 64)),
        &records("/a"),
        BY_RECORD,
    );
    let orders: Vec<_> = reader.take(200).map(|batch| batch.unwrap().tree.order(1)).collect();
    assert!(orders.len() == 200 && orders.is_sorted());
}
