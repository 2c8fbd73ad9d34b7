//! The commands that find, start and stop a Mid-360. Nothing here does I/O.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::bytes::Cursor;

/// The sensor's own ports.
pub(crate) const DISCOVERY_PORT: u16 = 56_000;
pub(crate) const COMMAND_PORT: u16 = 56_100;
const STATUS_PORT: u16 = 56_200;
const POINT_PORT: u16 = 56_300;
const IMU_PORT: u16 = 56_400;

const HEADER_LEN: usize = 24;
const DISCOVER: u16 = 0x0000;
const CONFIGURE: u16 = 0x0100;
const STATUS: u16 = 0x0102;
const WORK_MODE: u16 = 0x001a;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Discover,
    /// Says where to send the points and the status, and where the IMU's readings.
    Direct {
        points: SocketAddrV4,
        imu_port: u16,
    },
    Start,
    Stop,
}

impl Request {
    pub(crate) fn frame(self, sequence: u32) -> Vec<u8> {
        let route = |to: SocketAddrV4, port: u16, from: u16| {
            [&to.ip().octets()[..], &port.to_le_bytes(), &from.to_le_bytes()].concat()
        };
        let settings: Vec<(u16, Vec<u8>)> = match self {
            Self::Discover => return frame(DISCOVER, sequence, &[]),
            Self::Direct { points, imu_port } => vec![
                (0x0005, route(points, points.port(), STATUS_PORT)),
                (0x0006, route(points, points.port(), POINT_PORT)),
                (0x0007, route(points, imu_port, IMU_PORT)),
            ],
            // Millimetres, the IMU on, and sampling.
            Self::Start => vec![(0x0000, vec![1]), (0x001c, vec![1]), (WORK_MODE, vec![1])],
            // Idle, in which the motor rests.
            Self::Stop => vec![(WORK_MODE, vec![2])],
        };
        let mut data = vec![settings.len() as u8, 0, 0, 0];
        for (key, value) in settings {
            data.extend([key, value.len() as u16].map(u16::to_le_bytes).concat());
            data.extend(value);
        }
        frame(CONFIGURE, sequence, &data)
    }
}

fn frame(command: u16, sequence: u32, data: &[u8]) -> Vec<u8> {
    let len = (HEADER_LEN + data.len()) as u16;
    let mut frame = [
        &[0xaa, 0][..],
        &len.to_le_bytes(),
        &sequence.to_le_bytes(),
        &command.to_le_bytes(),
        &[0; 8],
    ]
    .concat();
    frame.extend(crc16(&frame).to_le_bytes());
    frame.extend(crc32fast::hash(data).to_le_bytes());
    frame.extend(data);
    frame
}

/// CRC-16/CCITT-FALSE.
fn crc16(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { (crc << 1) ^ 0x1021 };
    bytes.iter().fold(0xffff, |crc, &byte| (0..8).fold(crc ^ (u16::from(byte) << 8), shift))
}

/// What the sensor says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Found {
        serial_number: String,
        address: Ipv4Addr,
        command_port: u16,
    },
    /// To the request of this sequence number. A `code` of 0 is success; else `key` was refused.
    Configured {
        sequence: u32,
        code: u8,
        key: u16,
    },
    /// The sensor reports itself broken.
    Fault,
}

impl Reply {
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let header = Cursor::little(bytes.get(..HEADER_LEN)?);
        let mut data = Cursor::little(bytes.get(HEADER_LEN..header.at(2).u16()?.into())?);
        let is_sound = bytes[..2] == [0xaa, 0]
            && header.at(18).u16()? == crc16(&bytes[..18])
            && header.at(20).u32()? == crc32fast::hash(data.rest());
        let is_answer = bytes[10] == 1;
        match header.at(8).u16().filter(|_| is_sound)? {
            DISCOVER if is_answer && data.u8()? == 0 => Some(Self::Found {
                serial_number: String::from_utf8_lossy(data.at(1).take(16)?).replace('\0', ""),
                address: data.at(17).array()?.into(),
                command_port: data.at(21).u16()?,
            }),
            CONFIGURE if is_answer => Some(Self::Configured {
                sequence: header.at(4).u32()?,
                code: data.u8()?,
                key: data.u16().unwrap_or_default(),
            }),
            STATUS => {
                data.take(4)?;
                let mut values = std::iter::from_fn(|| {
                    let (key, len) = (data.u16()?, data.u16()?);
                    Some((key, data.take(len.into())?))
                });
                let is_error = |level: u8| level & 0x0f >= 2 || level >> 4 >= 2;
                let is_fault = |value: (u16, &[u8])| match value {
                    // The working state, and a level of trouble for each of four modules.
                    (0x8006, &[state]) => state == 4,
                    (0x800e, &[low, high]) => is_error(low) || is_error(high),
                    _ => false,
                };
                values.any(is_fault).then_some(Self::Fault)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_header_checksum_has_its_catalogued_check_value() {
        assert_eq!(super::crc16(b"123456789"), 0x29b1);
    }
}
