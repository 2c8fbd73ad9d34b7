//! The text of one SCIP 2.0 reply: an echo of the command, a status, and lines of data.

use alloc::string::String;
use alloc::vec::Vec;

/// What the `PP` command tells of the scanner.
#[derive(Clone, Debug, Default)]
pub(super) struct Parameters {
    pub(super) model: String,
    /// In millimetres.
    pub(super) min_distance: u32,
    pub(super) max_distance: u32,
    pub(super) steps_per_turn: u32,
    pub(super) first_step: u32,
    pub(super) last_step: u32,
    pub(super) front_step: u32,
    pub(super) turns_per_minute: u32,
}

/// What a command for ranges asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub(super) first_step: u32,
    pub(super) last_step: u32,
    /// Steps merged into one range.
    pub(super) cluster: u32,
    /// Characters of one range, and of one range with its intensity.
    pub(super) range_len: usize,
    pub(super) sample_len: usize,
}

pub(super) enum Reply {
    Parameters(Parameters),
    /// The ranges are in the caller's buffer.
    Scan {
        request: Request,
        milliseconds: u32,
    },
    /// A command for ranges was answered with this status.
    Refusal([u8; 2]),
    Damaged,
    Other,
}

/// Reads the last reply in `block`, which may begin with noise or with a reply that was cut off.
/// Also gives the number of bytes before it.
pub(super) fn parse(block: &[u8], data: &mut Vec<u8>) -> (usize, Reply) {
    let (mut found, mut start) = (None, 0);
    let mut lines = block.split(|&byte| byte == b'\n');
    while let Some(line) = lines.next() {
        let status = lines
            .clone()
            .next()
            .and_then(checked)
            .and_then(|status| <[u8; 2]>::try_from(status).ok());
        if let Some(status) = status.filter(|status| status[0].is_ascii_digit())
            && (line.ends_with(b"PP") || request(line).is_some() || found.is_none())
        {
            found = Some((start, line, status, lines.clone().skip(1)));
        }
        start += line.len() + 1;
    }
    let Some((start, echo, status, mut lines)) = found else { return (block.len(), Reply::Other) };
    let reply = match (request(echo), &status) {
        (None, b"00") if echo.ends_with(b"PP") => {
            parameters(lines).map_or(Reply::Damaged, Reply::Parameters)
        }
        (None, _) => Reply::Other,
        // The acknowledgement that precedes a stream of scans.
        (Some(_), b"00") if lines.clone().next().is_none() => Reply::Other,
        (Some(request), b"00" | b"99") => {
            data.clear();
            let time = lines.next().and_then(checked).filter(|time| time.len() == 4);
            let intact =
                lines.all(|line| checked(line).map(|line| data.extend_from_slice(line)).is_some());
            let samples = (request.last_step - request.first_step + 1).div_ceil(request.cluster);
            match time.filter(|_| intact && data.len() == samples as usize * request.sample_len) {
                Some(time) => Reply::Scan { request, milliseconds: decode(time) },
                None => Reply::Damaged,
            }
        }
        (Some(_), _) => Reply::Refusal(status),
    };
    (start, reply)
}

/// Six bits a character, the highest first.
pub(super) fn decode(characters: &[u8]) -> u32 {
    characters.iter().fold(0, |high, &low| high << 6 | u32::from(low.wrapping_sub(b'0') & 0x3f))
}

fn checksum(bytes: &[u8]) -> u8 {
    (bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte)) & 0x3f) + b'0'
}

/// A line without its last character, if that is its checksum.
fn checked(line: &[u8]) -> Option<&[u8]> {
    let (&sum, line) = line.split_last()?;
    (sum == checksum(line) && line.iter().all(|byte| (b'0'..b'0' + 64).contains(byte)))
        .then_some(line)
}

fn number(digits: &[u8]) -> Option<u32> {
    str::from_utf8(digits).ok()?.trim().parse().ok()
}

/// `GD`, `GS`, `GE`, `MD`, `MS` or `ME` at the end of `echo`, before the host's own `;label`.
fn request(echo: &[u8]) -> Option<Request> {
    echo.split(|&byte| byte == b';').find_map(|echo| {
        let digits = echo.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let (name, digits) = echo.split_at(echo.len() - digits);
        let (range_len, sample_len) = match (name, digits.len()) {
            ([.., b'G', kind], 10) | ([.., b'M', kind], 13) => match kind {
                b'S' => (2, 2),
                b'D' => (3, 3),
                b'E' => (3, 6),
                _ => return None,
            },
            _ => return None,
        };
        let (first_step, last_step) = (number(&digits[..4])?, number(&digits[4..8])?);
        let cluster = number(&digits[8..10])?.max(1);
        (first_step <= last_step).then_some(Request {
            first_step,
            last_step,
            cluster,
            range_len,
            sample_len,
        })
    })
}

/// Lines of `NAME:value;` and a checksum that leaves the semicolon out.
fn parameters<'a>(lines: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Parameters> {
    let value = |name: &[u8]| {
        lines.clone().find_map(|line| match line {
            [text @ .., b';', sum] if *sum == checksum(text) => text.strip_prefix(name),
            _ => None,
        })
    };
    let model = String::from_utf8_lossy(value(b"MODL:")?);
    let positive = |name| number(value(name)?).filter(|&value| value > 0);
    Some(Parameters {
        model: model.split('(').next()?.chars().take(40).collect(),
        min_distance: number(value(b"DMIN:")?)?,
        max_distance: positive(b"DMAX:")?,
        steps_per_turn: positive(b"ARES:")?,
        first_step: number(value(b"AMIN:")?)?,
        last_step: positive(b"AMAX:")?,
        front_step: number(value(b"AFRT:")?)?,
        turns_per_minute: positive(b"SCAN:")?,
    })
}
