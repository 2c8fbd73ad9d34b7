//! A file as a stream of bytes with look-ahead, unpacked if it is compressed.

use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::Error;

/// The largest record, chunk or message that is held in memory, in bytes.
pub(crate) const MAX_RECORD: usize = 512 << 20;
const READ_SIZE: usize = 64 << 10;

pub(crate) type Stream = Box<dyn Read + Send>;

/// A buffered stream. The buffer grows only as bytes really arrive, never by a declared length.
pub(crate) struct Input<R = Stream> {
    stream: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    position: u64,
    ended: bool,
    unpacked: bool,
    /// Empty unless this is a file.
    path: PathBuf,
    /// A read error, held back until the bytes before it have been used.
    failure: Option<io::Error>,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let named = |cause| Error::from(cause).with_input(path.display());
        let mut input = Self::new(Box::new(File::open(path).map_err(named)?));
        input.path = path.into();
        let unpacked: Stream = match input.peek(4) {
            [0x1f, 0x8b, 8, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            [b'B', b'Z', b'h', b'1'..=b'9'] => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            #[cfg(any(feature = "mcap", feature = "rosbag2"))]
            magic if magic == crate::zstd::MAGIC => Box::new(crate::zstd::Decoder::new(input)),
            [] => return input.check().map_err(named).map(|()| input),
            _ => return Ok(input),
        };
        Ok(Self { unpacked: true, path: path.into(), ..Self::new(unpacked) })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file is compressed, so that positions here are not positions in it.
    pub(crate) fn is_unpacked(&self) -> bool {
        self.unpacked
    }
}

impl<R: Read> Input<R> {
    pub(crate) fn new(stream: R) -> Self {
        let buffer = Vec::new();
        Self {
            stream,
            buffer,
            start: 0,
            end: 0,
            position: 0,
            ended: false,
            unpacked: false,
            path: PathBuf::new(),
            failure: None,
        }
    }

    /// The next `len` bytes, or all that are left if they are fewer.
    pub(crate) fn peek(&mut self, len: usize) -> &[u8] {
        while self.end - self.start < len && !self.ended {
            self.read_more();
        }
        &self.buffer[self.start..self.end.min(self.start.saturating_add(len))]
    }

    /// Consumes the next `len` bytes, if there are so many.
    pub(crate) fn next(&mut self, len: usize) -> Option<&[u8]> {
        if self.peek(len).len() < len {
            return None;
        }
        self.consume(len);
        Some(&self.buffer[self.start - len..self.start])
    }

    /// The last `len` bytes consumed. Valid until more is looked at.
    pub(crate) fn last(&self, len: usize) -> &[u8] {
        &self.buffer[self.start - len..self.start]
    }

    /// Passes over `len` bytes without holding them. Returns whether there were so many.
    pub(crate) fn skip(&mut self, mut len: u64) -> bool {
        while len > 0 && !self.at_end() {
            let step = len.min((self.end - self.start) as u64);
            self.consume(step as usize);
            len -= step;
        }
        len == 0
    }

    /// Moves on at least one byte, to where `fits` accepts the next `window` bytes or to the end.
    pub(crate) fn seek_to(&mut self, window: usize, fits: impl Fn(&[u8]) -> bool) {
        while self.skip(1) && !fits(self.peek(window)) {}
    }

    pub(crate) fn at_end(&mut self) -> bool {
        self.peek(1).is_empty()
    }

    /// Bytes consumed so far.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// The error that ended the stream early, if any.
    pub(crate) fn check(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    fn read_more(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() < self.end + READ_SIZE / 2 {
            self.buffer.resize(self.end + READ_SIZE, 0);
        }
        match self.stream.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.ended = true,
            Ok(len) => self.end += len,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => (self.ended, self.failure) = (true, Some(error)),
        }
    }
}

impl<R: Read> BufRead for Input<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at_end() {
            self.check()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.end - self.start);
        self.start += len;
        self.position += len as u64;
    }
}

impl<R: Read> Read for Input<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(into)?;
        self.consume(len);
        Ok(len)
    }
}
