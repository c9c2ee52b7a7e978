//! What the unpacker and the workers need from a compressed format.

use std::io;

use super::packed::Packed;

/// The size of the buffer for a format that has [`Format::NEEDS_FIXED_READS`].
pub(super) const FIXED_READ: usize = 32 << 10;

/// How many bytes, from the one in which a signature starts, are enough to recognise it. A job's
/// input runs on by this much, since a bzip2 block is not complete without the next magic.
pub(super) const SIGNATURE_SPAN: usize = 8;

/// A place where one member may end and another may start. It can also be chance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Signature {
    pub(super) bit: usize,
    /// False for the magic that ends a bzip2 stream.
    pub(super) starts_member: bool,
}

/// A decoder that stops between members.
///
/// What it gives before an error must not depend on how its input is divided into reads.
pub(super) trait Format: Default + Send + 'static {
    const NAME: &'static str;

    /// Whether an error loses the output of the call that finds it. Such a decoder is always given
    /// [`FIXED_READ`] bytes to fill, so that it always loses the same ones.
    const NEEDS_FIXED_READS: bool = false;

    /// Whether a job may have several members. Not if [`Format::next_member`] keeps a state.
    const CAN_BATCH: bool = true;

    /// How many bytes a job may unpack before its worker waits for them to be read.
    const OUTPUT_AHEAD: usize = 2 << 20;

    /// A member that unpacks to more is left to the unpacker. Its worker would mostly wait for the
    /// output to be read, and the decoder's window would grow with that.
    const MAX_MEMBER_OUTPUT: u64 = 2 << 20;

    /// The first signature that starts at bit `from` of `bytes`, or after it.
    fn find_signature(bytes: &[u8], from: usize) -> Option<Signature>;

    /// A decoder for a worker, which starts at a member under the given [`Format::level`].
    fn for_job(_level: u8) -> Self {
        Self::default()
    }

    /// What a member's decoding depends on from outside the member: bzip2's block size.
    fn level(&self) -> u8 {
        0
    }

    /// Passes what lies before the next member. Returns false at a proper end of the input.
    fn next_member(&mut self, packed: &mut Packed) -> io::Result<bool> {
        Ok(!packed.peek(1)?.is_empty())
    }

    /// Unpacks more of the member into `output`, which is not empty. Returns 0 once the member has
    /// been verified, and leaves `packed` at its end.
    fn read_member(&mut self, packed: &mut Packed, output: &mut [u8]) -> io::Result<usize>;
}

/// [`Format::find_signature`] for a format whose members start on whole bytes, with `magic`.
pub(super) fn find_bytes(magic: &[u8], bytes: &[u8], from: usize) -> Option<Signature> {
    let start = from.div_ceil(8);
    let offset = memchr::memmem::find(bytes.get(start..)?, magic)?;
    Some(Signature { bit: (start + offset) * 8, starts_member: true })
}
