//! A text file, line by line.

use std::fmt::{self, Display};
use std::io::{BufRead, Read};
use std::path::Path;

use crate::Error;
use crate::input::Input;

/// The longest line, in bytes.
pub(super) const MAX_LINE: usize = 1 << 20;

/// Streams the lines of a UTF-8 or UTF-16 file, whatever they end in.
///
/// Bytes of another encoding become U+FFFD, so that a comment in a legacy code page does no harm.
///
/// ```
/// use clearway_sensors::text::Lines;
///
/// let mut lines = Lines::from_reader(&b"\xef\xbb\xbfone\r\ntwo"[..]);
/// assert_eq!(lines.next_line()?, Some("one"));
/// assert_eq!(lines.next_line()?, Some("two"));
/// assert_eq!(lines.error("expected three").to_string(), "line 2: expected three");
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
pub struct Lines {
    input: Input,
    name: String,
    bytes: Vec<u8>,
    line: String,
    number: u64,
    terminated: bool,
}

impl Lines {
    /// Opens a file, which may be compressed with gzip or bzip2.
    ///
    /// # Errors
    /// When the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        Ok(Self { name, ..Self::from_input(Input::open(path.as_ref())?) })
    }

    /// Reads from any stream of bytes.
    pub fn from_reader(reader: impl Read + Send + 'static) -> Self {
        Self::from_input(Input::new(Box::new(reader)))
    }

    pub(crate) fn from_input(input: Input) -> Self {
        Self {
            input: super::encoding::to_utf8(input),
            name: String::new(),
            bytes: Vec::new(),
            line: String::new(),
            number: 0,
            terminated: true,
        }
    }

    /// The next line without its ending, or `None` after the last.
    ///
    /// # Errors
    /// When reading fails, or the line is longer than 1 MiB.
    pub fn next_line(&mut self) -> Result<Option<&str>, Error> {
        self.bytes.clear();
        let mut terminated = false;
        while !terminated {
            let available =
                self.input.fill_buf().map_err(|cause| Error::from(cause).with_input(&self.name))?;
            if available.is_empty() {
                break;
            }
            let end = available.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let len = end.unwrap_or(available.len());
            self.bytes.extend_from_slice(&available[..len]);
            self.input.consume(len);
            if self.bytes.len() > MAX_LINE {
                return Err(self.error_at(self.number + 1, None, "the line is longer than 1 MiB"));
            }
            if end.is_some() {
                terminated = true;
                if self.input.next(1) == Some(b"\r") && self.input.peek(1) == b"\n" {
                    self.input.consume(1);
                }
            }
        }
        // DOS programs end a file with Ctrl-Z.
        if !terminated && matches!(self.bytes[..], [] | [0x1a]) {
            return Ok(None);
        }
        self.number += 1;
        self.terminated = terminated;
        self.line.clear();
        self.line.push_str(&String::from_utf8_lossy(&self.bytes));
        Ok(Some(self.current()))
    }

    /// The number of the line read last, from 1.
    pub fn line_number(&self) -> u64 {
        self.number
    }

    /// An error that names the file and the line read last.
    pub fn error(&self, problem: impl Display) -> Error {
        self.error_at(self.number, None, problem)
    }

    pub(super) fn error_at(
        &self,
        line: u64,
        column: Option<usize>,
        problem: impl Display,
    ) -> Error {
        super::error(line, column, problem).with_input(&self.name)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The line read last. Files that were joined have byte-order marks in the middle.
    pub(crate) fn current(&self) -> &str {
        self.line.trim_start_matches('\u{feff}')
    }

    /// Whether the line read last had an ending. One that has none may have been cut short.
    pub(crate) fn terminated(&self) -> bool {
        self.terminated
    }

    /// The bytes that follow a header of text.
    pub(crate) fn input(&mut self) -> &mut Input {
        &mut self.input
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = f.debug_struct("Lines");
        lines.field("name", &self.name).field("number", &self.number).finish_non_exhaustive()
    }
}
