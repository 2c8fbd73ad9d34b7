//! A Zstandard stream of any number of frames.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub(crate) const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

pub(crate) struct Decoder<R> {
    packed: R,
    frame: FrameDecoder,
}

impl<R: BufRead> Decoder<R> {
    pub(crate) fn new(packed: R) -> Self {
        Self { packed, frame: FrameDecoder::new() }
    }
}

impl<R: BufRead> Read for Decoder<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            let step = if !self.frame.is_finished() {
                self.frame
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map(drop)
            } else if self.packed.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.frame.reset(&mut self.packed)
            };
            step.map_err(|_| {
                io::Error::new(io::ErrorKind::InvalidData, "the zstd data is truncated or damaged")
            })?;
        }
        self.frame.read(into)
    }
}
