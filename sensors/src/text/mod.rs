//! Text files as people save them.
//!
//! UTF-8 and UTF-16, with or without a byte-order mark, and any line ending are read alike. What
//! could be read in two ways is an error that names the line.
//!
//! - [`read`] and [`decode`] give a whole file as a string, for a TOML, YAML or XML parser.
//! - [`Lines`] streams a file line by line.
//! - [`Table`] streams rows of CSV and of columns separated by spaces.

mod encoding;
mod fields;
mod layout;
mod lines;
mod number;
mod table;

use std::io::Read;
use std::path::Path;

pub(crate) use encoding::sample;
pub use lines::Lines;
pub use table::{Row, Table};

use crate::Error;

/// The largest file that [`read`] loads, in bytes.
const MAX_FILE: usize = 64 << 20;

/// Reads a whole text file, as [`decode`] does.
///
/// # Errors
/// When the file cannot be read, is larger than 64 MiB, or is not UTF-8 or UTF-16.
pub fn read(path: impl AsRef<Path>) -> Result<String, Error> {
    let load = || {
        let file = std::fs::File::open(&path)?;
        let what = "the size of the text in bytes";
        Error::check_size(what, file.metadata()?.len(), MAX_FILE)?;
        // A pipe has no size to check beforehand.
        let mut bytes = Vec::new();
        file.take(MAX_FILE as u64 + 1).read_to_end(&mut bytes)?;
        Error::check_size(what, bytes.len() as u64, MAX_FILE)?;
        decode(&bytes)
    };
    load().map_err(|error| error.with_input(path.as_ref().display()))
}

/// Decodes UTF-8 or UTF-16. The result has no byte-order mark, and its lines end in `\n`.
///
/// # Errors
/// When the bytes are in another encoding, since a legacy code page cannot be told from the others.
///
/// ```
/// let text = clearway_sensors::text::decode(b"\xff\xfea\0\r\0\n\0b\0")?;
/// assert_eq!(text, "a\nb");
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let text = encoding::decode_lossy(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let valid = str::from_utf8(bytes).is_ok();
    match text.find(|c| c == '\0' || (c == char::REPLACEMENT_CHARACTER && !valid)) {
        None => Ok(text),
        Some(at) => Err(error(1 + text[..at].matches('\n').count() as u64, None, NOT_UNICODE)),
    }
}

const NOT_UNICODE: &str = "this is not UTF-8 or UTF-16 text; save the file as UTF-8";

fn error(line: u64, column: Option<usize>, problem: impl std::fmt::Display) -> Error {
    Error::Text { input: String::new(), line, column, problem: crate::error::one_line(problem) }
}

/// The start of `text`, short enough for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// A number in a file whose fields are always separated by spaces, so that a comma is the decimal
/// mark of the program's locale. Microsoft's C library writes NaN as `1.#QNAN` or `-nan(ind)`.
pub(crate) fn parse_number(word: &str) -> Option<f64> {
    let windows_nan = || (word.contains("1.#") || word.contains("nan(")).then_some(f64::NAN);
    number::parse(word).map(|(value, _)| value).or_else(windows_nan)
}
