//! Compares every byte and message across thread counts, with threads that start at once so that
//! the samples can be small.

mod samples;

use std::io::{self, Cursor, Read};

use self::samples::{FORMATS, Pack, Random, bzip2_blocks, gzip_at};
use super::bzip2_magic::{BLOCK_MAGIC, END_MAGIC, find_magic};
use super::format::Signature;
use super::*;

fn eager(threads: usize) -> Threading {
    Threading { threads, start_after: 0, batch_output: 4000 }
}

/// Gives its bytes in reads of seeded sizes, as a pipe may.
struct Uneven(Cursor<Vec<u8>>, Random);

impl Read for Uneven {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = 1 << self.1.below(17);
        let length = buffer.len().min(1 + self.1.below(most));
        self.0.read(&mut buffer[..length])
    }
}

/// The bytes, and the error after them.
type Outcome = (Vec<u8>, Option<String>);

fn drain(mut reader: impl Read, read_size: usize) -> Outcome {
    let mut bytes = Vec::new();
    let mut buffer = vec![0; read_size];
    loop {
        match reader.read(&mut buffer) {
            Ok(0) => return (bytes, None),
            Ok(length) => bytes.extend_from_slice(&buffer[..length]),
            Err(error) => return (bytes, Some(error.to_string())),
        }
    }
}

/// The outcome, which must not depend on the threads, or on the sizes of the reads on either side.
#[track_caller]
fn check(packed: &[u8]) -> Outcome {
    let whole = |threads| unpack_with(&mut packed.to_vec(), Box::new(io::empty()), eager(threads));
    let uneven = |threads| {
        let (head, rest) = packed.split_at(SIGNATURE_LENGTH);
        let rest = Uneven(Cursor::new(rest.to_vec()), Random(packed.len() as u64));
        unpack_with(&mut head.to_vec(), Box::new(rest), eager(threads))
    };
    let serial = drain(whole(1), 1 << 16);
    for other in [drain(whole(2), 5000), drain(uneven(1), 777), drain(uneven(3), 1 << 17)] {
        assert_eq!((other.0.len(), &other.1), (serial.0.len(), &serial.1));
        assert!(other.0 == serial.0, "the bytes differ");
    }
    serial
}

#[track_caller]
fn check_intact(packed: &[u8], expected: &[u8]) {
    let (bytes, error) = check(packed);
    assert_eq!((bytes.len(), error), (expected.len(), None));
    assert!(bytes == expected, "the bytes differ");
}

fn members(pack: Pack, data: &[u8], size: usize) -> Vec<u8> {
    data.chunks(size).flat_map(pack).collect()
}

/// `data` in many members of each format, and in many blocks of one bzip2 stream.
fn in_all_formats(data: &[u8], size: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut samples = FORMATS.map(|(name, pack)| (name, members(pack, data, size))).to_vec();
    samples.push(("bzip2", bzip2_blocks(1, data.chunks(size))));
    samples
}

#[test]
fn members_of_any_size_give_their_bytes() {
    for (length, size) in [(40, 1), (30_000, 700), (400_000, 130_000)] {
        let data = Random(1).text(length);
        for (_, packed) in in_all_formats(&data, size) {
            check_intact(&packed, &data);
        }
    }
}

#[test]
fn workers_unpack_nearly_everything() {
    fn share<F: Format>(packed: Vec<u8>) -> usize {
        let mut unpacker = Unpacker::<F>::new(Packed::part(packed, 0), eager(2));
        let mut served = 0;
        while let length @ 1.. = unpacker.read(&mut [0; 4096]).unwrap() {
            if unpacker.was_served_by_worker() {
                served += length;
            }
        }
        served / 1000
    }
    let data = Random(2).text(100_000);
    assert_eq!(share::<Bzip2>(bzip2_blocks(1, data.chunks(1000))), 100);
    assert_eq!(share::<Bzip2>(members(samples::bzip2, &data, 1000)), 100);
    assert!(share::<Gzip>(members(samples::gzip, &data, 1000)) > 90);
    assert!(share::<Xz>(members(samples::xz, &data, 1000)) > 90);
    assert!(share::<Zstd>(members(samples::zstd, &data, 1000)) > 90);
}

#[test]
fn a_small_input_or_a_single_member_starts_no_threads() {
    let starts_threads = |packed, threads| {
        let mut unpacker = Unpacker::<Gzip>::new(Packed::part(packed, 0), Threading::new(threads));
        let mut has_started = false;
        while unpacker.read(&mut [0; 4096]).unwrap() > 0 {
            has_started |= unpacker.has_threads();
        }
        has_started
    };
    let data = Random(3).text(600_000);
    assert!(!starts_threads(samples::gzip(&data), 2));
    assert!(!starts_threads(members(samples::gzip, &data[..100_000], 10_000), 2));
    assert!(!starts_threads(members(samples::gzip, &data, 10_000), 1));
    assert!(starts_threads(members(samples::gzip, &data, 10_000), 2));
}

#[test]
fn damage_has_one_outcome() {
    let mut random = Random(4);
    for (length, size, rounds) in [(6000, 500, 80), (210_000, 70_000, 6)] {
        let data = random.text(length);
        for (name, intact) in in_all_formats(&data, size) {
            for _ in 0..rounds {
                let mut packed = intact.clone();
                let place = SIGNATURE_LENGTH + random.below(packed.len() - SIGNATURE_LENGTH);
                packed[place] ^= 1 << random.below(8);
                // Some bits, such as those of a time stamp, change nothing.
                match check(&packed) {
                    (_, Some(error)) => assert!(error.starts_with(&format!("the {name} data"))),
                    (bytes, None) => assert!(bytes == data, "{name}, byte {place}"),
                }
            }
        }
    }
}

#[test]
fn truncation_has_one_outcome() {
    let mut random = Random(5);
    let data = random.text(6000);
    for (name, packed) in in_all_formats(&data, 500) {
        let seeded = (0..40).map(|_| 1 + random.below(packed.len() - SIGNATURE_LENGTH));
        for missing in (1..20).chain(seeded) {
            let (bytes, error) = check(&packed[..packed.len() - missing]);
            assert!(data.starts_with(&bytes));
            match error {
                Some(error) => assert!(error.contains("truncated")),
                None => assert!(missing >= 20 && bytes.len() % 500 == 0, "{name}, {missing}"),
            }
        }
    }
}

#[test]
fn trailing_garbage_is_an_error_after_all_the_data() {
    let data = Random(6).text(6000);
    for (name, packed) in in_all_formats(&data, 500) {
        for garbage in [&b"\0"[..], b"x", b"some trailing garbage", &packed[..5]] {
            let (bytes, error) = check(&[&packed, garbage].concat());
            assert!(bytes == data && error.is_some(), "{name}, {garbage:?}");
        }
    }
}

#[test]
fn a_failed_read_is_told_after_the_data_before_it() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    let data = Random(7).text(6000);
    for (_, packed) in in_all_formats(&data, 500) {
        for threads in [1, 2] {
            let reader = unpack_with(&mut packed.clone(), Box::new(Broken), eager(threads));
            let (bytes, error) = drain(reader, 4096);
            assert!(bytes == data && error.unwrap().contains("broken"));
        }
    }
}

#[test]
fn what_may_lie_between_members_is_passed() {
    let data = Random(8).text(20_000);
    let between: [(Pack, Vec<u8>); 5] = [
        (samples::gzip, samples::gzip(b"")),
        (samples::bzip2, bzip2_blocks(9, [])),
        (samples::xz, vec![0; 8]),
        (samples::zstd, samples::zstd(b"")),
        (samples::zstd, b"\x50\x2A\x4D\x18\x04\0\0\0\x28\xB5\x2F\xFD".to_vec()),
    ];
    for (pack, filler) in between {
        let packed: Vec<u8> =
            data.chunks(900).flat_map(|part| [pack(part), filler.clone()].concat()).collect();
        check_intact(&packed, &data);
    }
}

#[test]
fn a_member_stored_inside_another_is_data() {
    let stored_gzip: Pack = |data| gzip_at(flate2::Compression::none(), data);
    for pack in [stored_gzip, samples::xz] {
        let inner = members(pack, &Random(9).text(30_000), 1000);
        check_intact(&members(pack, &inner, 7000), &inner);
    }
}

/// A block's header has a bit for each byte value that it uses, so the data can spell a magic.
#[test]
fn a_magic_inside_a_bzip2_block_is_data() {
    let mut random = Random(10);
    for magic in [BLOCK_MAGIC, END_MAGIC] {
        let values: Vec<u8> = (0..48).filter(|bit| magic >> (47 - bit) & 1 != 0).collect();
        let parts: Vec<_> = (0..12).map(|_| values.repeat(1 + random.below(50))).collect();
        let packed = bzip2_blocks(1, parts.iter().map(Vec::as_slice));
        let first = find_magic(&packed, 0);
        let magics = std::iter::successors(first, |last| find_magic(&packed, last.bit + 1));
        assert_eq!(magics.count(), 2 * parts.len() + 1);
        check_intact(&packed, &parts.concat());
    }
}

#[test]
fn a_magic_is_found_at_any_bit() {
    for (magic, starts_member) in [(BLOCK_MAGIC, true), (END_MAGIC, false)] {
        for bit in 0..=80 {
            let bytes = (u128::from(magic) << (80 - bit)).to_be_bytes();
            let bytes = &bytes[..usize::div_ceil(bit + 48, 8)];
            for from in 0..=bit {
                assert_eq!(find_magic(bytes, from), Some(Signature { bit, starts_member }));
            }
            assert_eq!(find_magic(bytes, bit + 1), None);
        }
    }
}

#[test]
fn a_missing_bzip2_block_fails_the_combined_crc() {
    let mut random = Random(11);
    // Only a block of whole bytes can be cut out without shifting the rest.
    let (packed, end) = loop {
        let packed = bzip2_blocks(1, random.text(3000).chunks(500));
        let second = find_magic(&packed, 33).unwrap().bit;
        if second.is_multiple_of(8) {
            break (packed, second / 8);
        }
    };
    let (bytes, error) = check(&[&packed[..4], &packed[end..]].concat());
    assert_eq!(bytes.len(), 2500);
    assert!(error.unwrap().contains("invalid data"));
}

#[test]
fn each_bzip2_stream_has_its_own_block_size() {
    let data = Random(12).text(120_000);
    let small = bzip2_blocks(9, [&data[..100]]);
    let mut large = bzip2_blocks(2, [&data[..]]);
    let packed = [samples::bzip2(b"a"), large.clone(), small.clone()].concat();
    check_intact(&packed, &[&b"a"[..], &data, &data[..100]].concat());
    large[3] = b'1';
    let (bytes, error) = check(&[small, large].concat());
    assert!(bytes == data[..100] && error.is_some());
}

#[test]
fn members_that_outgrow_the_look_ahead_give_their_bytes() {
    let parts = [vec![b'a'; 10], vec![b' '; 6 << 20], vec![b'b'; 9000], vec![b'c'; 9000]];
    for (_, pack) in FORMATS {
        let packed: Vec<u8> = parts.iter().flat_map(|part| pack(part)).collect();
        check_intact(&packed.repeat(2), &parts.concat().repeat(2));
    }
}
