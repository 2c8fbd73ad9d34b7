//! The two framings of SICK's telegrams: the binary CoLa-B, and CoLa-A, which is text.

use alloc::vec::Vec;

use crate::bytes::Cursor;
use crate::stream::ByteStream;

const START: [u8; 4] = [2; 4];
const END_OF_TEXT: u8 = 3;
/// The start mark and the length.
const HEADER_LEN: usize = 8;
/// Five echoes with intensities at the finest resolution take about half of this in binary.
const MAX_TELEGRAM: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Binary,
    Text,
}

impl Dialect {
    pub(super) fn other(self) -> Self {
        if self == Self::Binary { Self::Text } else { Self::Binary }
    }

    /// A command with its framing, and its arguments as each dialect spells them.
    pub(super) fn frame(self, name: &str, binary: &[u8], text: &str) -> Vec<u8> {
        let name = name.as_bytes();
        match self {
            Self::Text => [&START[..1], name, text.as_bytes(), &[END_OF_TEXT]].concat(),
            Self::Binary => {
                let payload = [name, binary].concat();
                let len = (payload.len() as u32).to_be_bytes();
                [&START[..], &len, &payload, &[checksum(&payload)]].concat()
            }
        }
    }

    /// The bytes before the payload. One more follows it.
    pub(super) fn header_len(self) -> usize {
        if self == Self::Binary { HEADER_LEN } else { 1 }
    }
}

fn checksum(payload: &[u8]) -> u8 {
    payload.iter().fold(0, |sum, byte| sum ^ byte)
}

/// Moves to the next whole telegram, and gives its dialect and the length of its payload.
pub(super) fn find_telegram(stream: &mut ByteStream) -> Option<(Dialect, usize)> {
    while stream.has(HEADER_LEN) {
        let bytes = stream.unread();
        let len = Cursor::big(bytes).at(START.len()).u32()? as usize;
        if bytes.starts_with(&START) && len <= MAX_TELEGRAM {
            match bytes.get(HEADER_LEN + len) {
                Some(&sum) if sum == checksum(&bytes[HEADER_LEN..][..len]) => {
                    return Some((Dialect::Binary, len));
                }
                None if !stream.flushed => return None,
                _ => stream.counters.damaged_records += 1,
            }
        } else if let [2, b's', b'A'..=b'Z', b'A'..=b'Z', b' ', ..] = bytes {
            let text = &bytes[1..bytes.len().min(3 * MAX_TELEGRAM)];
            match text.iter().position(|byte| !(b' '..=b'~').contains(byte)) {
                Some(len) if text[len] == END_OF_TEXT => return Some((Dialect::Text, len)),
                None if !stream.flushed && bytes.len() < 3 * MAX_TELEGRAM => return None,
                _ => stream.counters.damaged_records += 1,
            }
        }
        stream.skip(1);
    }
    None
}

/// Writes the text of a scan in its binary layout, as far as its channels go.
pub(super) fn scan_to_binary(text: &[u8], binary: &mut Vec<u8>) -> Option<()> {
    binary.clear();
    let mut fields = Fields { words: str::from_utf8(text).ok()?.split_ascii_whitespace(), binary };
    // From the version to the measuring frequency.
    fields.copy(&[2, 2, 4, 1, 1, 2, 2, 4, 4, 1, 1, 1, 1, 2, 4, 4])?;
    for _encoder in 0..fields.copy(&[2])? {
        fields.copy(&[4, 2])?;
    }
    for value_len in [2, 1] {
        for _channel in 0..fields.copy(&[2])? {
            let name = fields.words.next().filter(|name| name.len() == 5)?;
            fields.binary.extend_from_slice(name.as_bytes());
            // Scale, offset, start, step and count.
            for _ in 0..fields.copy(&[4, 4, 4, 2, 2])? {
                fields.copy(&[value_len])?;
            }
        }
    }
    Some(())
}

struct Fields<'a> {
    words: core::str::SplitAsciiWhitespace<'a>,
    binary: &'a mut Vec<u8>,
}

impl Fields<'_> {
    /// Copies numbers of these sizes in bytes, and gives the last. They are hexadecimal unless signed.
    fn copy(&mut self, sizes: &[usize]) -> Option<u32> {
        sizes.iter().try_fold(0, |_, &size| {
            let word = self.words.next()?;
            let value = match word.starts_with(['+', '-']) {
                true => word.parse::<i32>().ok()?.cast_unsigned(),
                false => u32::from_str_radix(word, 16)
                    .ok()
                    .filter(|&value| u64::from(value) >> (8 * size) == 0)?,
            };
            self.binary.extend_from_slice(&value.to_be_bytes()[4 - size..]);
            Some(value)
        })
    }
}
