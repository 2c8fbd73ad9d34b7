//! From link-layer frames to UDP and TCP payloads.
//!
//! Checksums are not verified, since captures made on the sending host lack them. Lengths are
//! upper bounds only, since Velodyne sensors overstate them.

use std::net::{IpAddr, SocketAddr};

use super::fragments::{Fragment, Reassembler};
use super::frames::Frame;
use crate::bytes::Cursor;

const TCP: u8 = 6;
const UDP: u8 = 17;

pub(super) struct Packet<'a> {
    /// The sending address, with the port that tells sensors apart: for UDP the one sent to, for
    /// TCP the sensor's own.
    pub(super) sender: SocketAddr,
    /// For TCP, the position of the payload in its stream.
    pub(super) sequence: Option<u32>,
    pub(super) payload: &'a [u8],
}

pub(super) fn parse<'a>(frame: &Frame<'a>, fragments: &'a mut Reassembler) -> Option<Packet<'a>> {
    let ip = Cursor::big(network_layer(frame)?);
    let (source, protocol, transport) = match ip.at(0).u8()? >> 4 {
        4 => ipv4(ip, fragments)?,
        6 => ipv6(ip, fragments)?,
        _ => return None,
    };
    let header = Cursor::big(transport);
    let (port, sequence, payload) = match protocol {
        UDP => {
            let len = usize::from(header.at(4).u16()?).checked_sub(8)?;
            (header.at(2).u16()?, None, limited(header.at(8), len))
        }
        TCP => {
            let payload = header.at(usize::from(header.at(12).u8()? >> 4) * 4).rest();
            (header.at(0).u16()?, header.at(4).u32(), payload)
        }
        _ => return None,
    };
    Some(Packet { sender: SocketAddr::new(source, port), sequence, payload })
}

fn network_layer<'a>(frame: &Frame<'a>) -> Option<&'a [u8]> {
    let link = Cursor::big(frame.bytes);
    // Where the EtherType is, and where the header ends.
    let (mut kind, mut end) = match frame.link_type {
        1 => (12, 14),
        113 => (14, 16),                                  // Linux "any" interface
        276 => (0, 20),                                   // The same, version 2
        0 | 108 => return frame.bytes.get(4..),           // BSD loopback
        12 | 101 | 228 | 229 => return Some(frame.bytes), // Bare IP
        _ => return None,
    };
    loop {
        match link.at(kind).u16()? {
            0x8100 | 0x88a8 => (kind, end) = (end + 2, end + 4), // VLAN tag
            0x0800 | 0x86dd => return frame.bytes.get(end..),
            _ => return None,
        }
    }
}

fn ipv4<'a>(ip: Cursor<'a>, fragments: &'a mut Reassembler) -> Option<(IpAddr, u8, &'a [u8])> {
    let header_len = usize::from(ip.at(0).u8()? & 0x0f) * 4;
    let (protocol, source) = (ip.at(9).u8()?, ip.at(12).array::<4>()?);
    // Segmentation offload leaves the length 0.
    let len = usize::from(ip.at(2).u16()?).checked_sub(header_len).unwrap_or(usize::MAX);
    let mut bytes = limited(ip.at(header_len), len);
    let flags = ip.at(6).u16()?;
    let (offset, is_last) = (usize::from(flags & 0x1fff) * 8, flags & 0x2000 == 0);
    if offset > 0 || !is_last {
        let datagram = (source.into(), ip.at(16).array::<4>()?.into(), ip.at(4).u16()?.into());
        bytes = fragments.add(Fragment { datagram, offset, is_last, bytes })?;
    }
    Some((source.into(), protocol, bytes))
}

fn ipv6<'a>(ip: Cursor<'a>, fragments: &'a mut Reassembler) -> Option<(IpAddr, u8, &'a [u8])> {
    const FRAGMENT: u8 = 44;
    let (source, destination) = (ip.at(8).array::<16>()?.into(), ip.at(24).array::<16>()?.into());
    let (mut protocol, mut rest) =
        (ip.at(6).u8()?, Cursor::big(limited(ip.at(40), ip.at(4).u16()?.into())));
    // Hop-by-hop, routing and destination options.
    while matches!(protocol, 0 | 43 | 60) {
        (protocol, rest) = (rest.at(0).u8()?, rest.at(8 + 8 * usize::from(rest.at(1).u8()?)));
    }
    if protocol != FRAGMENT {
        return Some((source, protocol, rest.rest()));
    }
    let (flags, datagram) = (rest.at(2).u16()?, (source, destination, rest.at(4).u32()?));
    let (offset, is_last, bytes) = (usize::from(flags & !7), flags & 1 == 0, rest.at(8).rest());
    Some((source, rest.u8()?, fragments.add(Fragment { datagram, offset, is_last, bytes })?))
}

fn limited(cursor: Cursor<'_>, len: usize) -> &[u8] {
    cursor.rest().get(..len).unwrap_or(cursor.rest())
}
