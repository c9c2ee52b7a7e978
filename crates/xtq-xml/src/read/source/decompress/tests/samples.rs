//! Seeded data, and compressed forms of it.

use std::io::Write;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

pub(super) type Pack = fn(&[u8]) -> Vec<u8>;

pub(super) const FORMATS: [(&str, Pack); 4] =
    [("gzip", gzip), ("bzip2", bzip2), ("xz", xz), ("zstd", zstd)];

/// A xorshift generator.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % limit
    }

    pub(super) fn text(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| b"<a>/ bc\n"[self.below(8)]).collect()
    }
}

pub(super) fn gzip(data: &[u8]) -> Vec<u8> {
    gzip_at(flate2::Compression::new(2), data)
}

pub(super) fn gzip_at(level: flate2::Compression, data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), level);
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn bzip2(data: &[u8]) -> Vec<u8> {
    bzip2_blocks(1, [data])
}

/// One stream, in which each of `parts` ends a block.
pub(super) fn bzip2_blocks<'a>(level: u32, parts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::new(level));
    for part in parts {
        encoder.write_all(part).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

pub(super) fn zstd(data: &[u8]) -> Vec<u8> {
    compress_to_vec(data, CompressionLevel::Fastest)
}

/// A stream of one block of stored chunks, since the xz crate is built without its encoder.
pub(super) fn xz(data: &[u8]) -> Vec<u8> {
    fn crc(bytes: &[u8]) -> [u8; 4] {
        let mut crc = flate2::Crc::new();
        crc.update(bytes);
        crc.sum().to_le_bytes()
    }
    fn pad(bytes: &mut Vec<u8>) {
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
    let flags = [0, 1];
    let block_header = [2, 0, 0x21, 1, 0, 0, 0, 0];
    let mut block = [&block_header[..], &crc(&block_header)].concat();
    for chunk in data.chunks(4096) {
        block.push(1);
        block.extend((chunk.len() as u16 - 1).to_be_bytes());
        block.extend(chunk);
    }
    block.push(0);
    let mut index = vec![0, 1];
    for mut size in [block.len() + 4, data.len()] {
        while size >= 0x80 {
            index.push(size as u8 | 0x80);
            size >>= 7;
        }
        index.push(size as u8);
    }
    pad(&mut block);
    pad(&mut index);
    let footer = [&(index.len() as u32 / 4).to_le_bytes()[..], &flags].concat();
    let header = [&b"\xFD7zXZ\0"[..], &flags, &crc(&flags)].concat();
    [&header[..], &block, &crc(data), &index, &crc(&index), &crc(&footer), &footer, b"YZ"].concat()
}
