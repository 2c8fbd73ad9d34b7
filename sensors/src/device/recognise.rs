//! Telling from its bytes which kind of device sent them.

use crate::bytes::{Cursor, find};
use crate::device::Device;

impl Device {
    /// The maker whose sensors send their points in such UDP payloads. The model may still be one
    /// that its decoder refuses.
    pub(crate) fn of_datagram(payload: &[u8]) -> Option<Self> {
        Some(match (payload.len(), payload) {
            (Self::VELODYNE_PACKET, [0xff, 0xee, ..]) => Self::Velodyne,
            (1256 | 1260 | 1262 | 1266, [0xff, 0xee, ..])
            | (513.., [0xee, 0xff, 1..=7 | 20 | 64, ..]) => Self::Hesai,
            (1248, [0x55, 0xaa, 0x05, 0x0a | 0x5a, ..])
            | (1000.., [0x55, 0xaa, 0x5a, 0xa5, ..]) => Self::Robosense,
            _ if matches!(livox_content(payload), Some(1..)) => Self::Livox,
            // The first generation: a header of 18 bytes, and a fixed number of points of each type.
            (678 | 786 | 918 | 978 | 1278 | 1318 | 1362, [5, ..]) if payload[9] <= 8 => Self::Livox,
            _ if is_ouster(payload) => Self::Ouster,
            _ => return None,
        })
    }

    /// The maker whose sensors send such payloads to another port, and whose decoder wants them:
    /// RoboSense's device information, and Livox's IMU readings.
    pub(crate) fn of_companion(payload: &[u8]) -> Option<Self> {
        if payload.starts_with(&[0xa5, 0xff, 0x00, 0x5a]) {
            return Some(Self::Robosense);
        }
        (livox_content(payload) == Some(0)).then_some(Self::Livox)
    }

    /// The device that sends such a run of bytes, which may start in the middle of a frame.
    pub(crate) fn of_stream(bytes: &[u8]) -> Option<Self> {
        let repeats = |mark: [u8; 2], stride: usize, times: usize| {
            let marked = |at: usize| bytes.get(at..at + 2) == Some(&mark);
            (0..bytes.len()).any(|start| (0..times).all(|k| marked(start + k * stride)))
        };
        let has = |mark: &[u8]| find(bytes, mark).is_some();
        let is_velodyne = repeats([0xff, 0xee], 100, 12) || repeats([0xff, 0xbb], 400, 3);
        if bytes.starts_with(&[0xff, 0xee]) && is_velodyne {
            Some(Self::Velodyne)
        } else if has(&[2]) && (has(b"sSN LMDscandata ") || has(b"sRA LMDscandata ")) {
            Some(Self::Sick)
        } else if has(b"\n00P\n") || has(b"\n99b\n") {
            Some(Self::Hokuyo)
        } else if repeats([0x54, 0x2c], 47, 4) {
            Some(Self::Ld06)
        // A YDLIDAR starts its scan with the same descriptor as an RPLIDAR.
        } else if (0..bytes.len()).any(|start| is_ydlidar(&bytes[start..])) {
            Some(Self::Ydlidar)
        } else if bytes.windows(7).any(|w| matches!(w, [0xa5, 0x5a, _, 0, 0, 0x40, 0x81..=0x85])) {
            Some(Self::Rplidar)
        } else {
            None
        }
    }
}

/// The data type of a Livox packet whose header agrees with its length.
fn livox_content(payload: &[u8]) -> Option<u8> {
    let (fields, content) = (Cursor::little(payload), *payload.get(10)?);
    let records = usize::from(fields.at(5).u16()?) * [24, 14, 8, 10].get(usize::from(content))?;
    let len = usize::from(fields.at(1).u16()?);
    (payload[0] == 0 && len == payload.len() && len == 36 + records && records > 0)
        .then_some(content)
}

/// A packet has a power of two of columns, each of 16 to 256 pixels.
fn is_ouster(payload: &[u8]) -> bool {
    let fits = |margins: usize, column: usize, pixel: usize| {
        [16, 32, 64, 128, 256].iter().any(|beams| {
            let (body, column) = (payload.len().saturating_sub(margins), column + beams * pixel);
            body.is_multiple_of(column) && (body / column).is_power_of_two()
        })
    };
    // A legacy packet has no header, but each column ends in its status.
    let has_status = matches!(payload.last_chunk(), Some([0, 0, 0, 0] | [0xff, 0xff, 0xff, 0xff]));
    (has_status && fits(0, 20, 12))
        || (payload.starts_with(&[1]) && (1..=6).any(|words| fits(64, 12, 4 * words)))
}

/// Whether three packets follow one another here, with samples of two or of three bytes.
fn is_ydlidar(bytes: &[u8]) -> bool {
    let after = |at: usize, sample_len: usize| match *bytes.get(at..)? {
        [0xaa, 0x55, _, samples @ 1..=255, first, _, last, ..] if first & last & 1 == 1 => {
            Some(at + 10 + usize::from(samples) * sample_len)
        }
        _ => None,
    };
    [2, 3].into_iter().any(|sample_len| (0..3).try_fold(0, |at, _| after(at, sample_len)).is_some())
}
