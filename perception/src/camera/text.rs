//! Small text files, as editors and spreadsheets save them.

use alloc::string::String;
use alloc::vec::Vec;
use std::io::Read;
use std::path::Path;

use super::Error;

const MAX_BYTES: u64 = 64 << 20;

/// UTF-8, or UTF-16 with or without its mark. Other bytes can only be in names, and are replaced.
pub(super) fn read(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::file(path, error))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::file(path, "the file is over the limit of 64 MiB"));
    }
    let unmarked = match bytes[..] {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    Ok(unmarked.decode(&bytes).0.into_owned())
}

/// Trimmed lines with their numbers from 1, without blank ones and `#` comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
    (1..)
        .zip(text.split(ending).map(move |line| line.trim_matches(is_padding)))
        .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

pub(super) fn number(word: &str) -> Result<f64, Error> {
    let number = word.parse::<f64>().ok().filter(|number| number.is_finite());
    number.ok_or_else(|| Error::malformed(format_args!("`{word:.40}` is not a finite number")))
}
