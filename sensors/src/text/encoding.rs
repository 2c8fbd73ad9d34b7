//! Telling UTF-8 from UTF-16, and turning either into UTF-8.

use std::io::{self, BufRead, Read};

use crate::input::Input;

/// Bytes looked at to recognise UTF-16 that has no byte-order mark.
const PROBE: usize = 256;

/// The length of the byte-order mark, and for UTF-16 whether it is big-endian.
fn detect(head: &[u8]) -> (usize, Option<bool>) {
    match head {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(false)),
        [0xfe, 0xff, ..] => (2, Some(true)),
        _ => {
            let units = head[..head.len().min(PROBE)].as_chunks::<2>().0;
            let mostly_ascii = |high: usize| {
                let ascii = units.iter().filter(|unit| unit[high] == 0 && unit[1 - high] != 0);
                ascii.count() * 4 > units.len() * 3
            };
            (0, [false, true].into_iter().find(|&big| mostly_ascii(usize::from(!big))))
        }
    }
}

fn unit(bytes: [u8; 2], big_endian: bool) -> u16 {
    if big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
}

fn utf16_lossy(bytes: &[u8], big_endian: bool) -> impl Iterator<Item = char> {
    let (units, odd_byte) = bytes.as_chunks::<2>();
    char::decode_utf16(units.iter().map(move |&bytes| unit(bytes, big_endian)))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .chain(odd_byte.iter().map(|_| char::REPLACEMENT_CHARACTER))
}

/// What cannot be decoded becomes U+FFFD.
pub(super) fn decode_lossy(bytes: &[u8]) -> String {
    match detect(bytes) {
        (mark, None) => String::from_utf8_lossy(&bytes[mark..]).into_owned(),
        (mark, Some(big_endian)) => utf16_lossy(&bytes[mark..], big_endian).collect(),
    }
}

/// The text at the start of a file, up to the first character that no text holds, and whether
/// that is all of `head`.
pub(crate) fn sample(head: &[u8]) -> (String, bool) {
    let mut text = decode_lossy(head);
    let binary = text.find(|c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\x1a');
    text.truncate(binary.unwrap_or(text.len()));
    (text, binary.is_none())
}

/// The same text as a stream of UTF-8 without a byte-order mark.
pub(super) fn to_utf8(mut input: Input) -> Input {
    let (mark, utf16) = detect(input.peek(PROBE));
    input.consume(mark);
    match utf16 {
        None => input,
        Some(big_endian) => Input::new(Box::new(Utf16 { input, big_endian })),
    }
}

struct Utf16 {
    input: Input,
    big_endian: bool,
}

impl Read for Utf16 {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        // Two bytes become three at most.
        let mut bytes = self.input.peek(into.len() / 3 * 2);
        if let Some((before, &last)) = bytes.split_last_chunk::<2>()
            && !before.is_empty()
            && (0xd800..0xdc00).contains(&unit(last, self.big_endian))
        {
            bytes = before; // Keeps a surrogate pair together.
        }
        let (used, mut written) = (bytes.len(), 0);
        for character in utf16_lossy(bytes, self.big_endian) {
            written += character.encode_utf8(&mut into[written..]).len();
        }
        self.input.consume(used);
        if used == 0 {
            self.input.check()?;
        }
        Ok(written)
    }
}
