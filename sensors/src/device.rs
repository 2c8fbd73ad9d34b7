//! The kinds of device: how to recognise each, and which decoder it needs.

use std::net::{IpAddr, SocketAddr};
use std::path::Path;

use crate::bytes::find;
use crate::{Decoder, Error, SourceConfig};

pub(crate) type BoxedDecoder = Box<dyn Decoder + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Device {
    Velodyne,
    Ouster,
    Ld06,
    Rplidar,
    Hokuyo,
    Sick,
}

impl Device {
    pub(crate) const VELODYNE_PACKET: usize = 1206;

    pub(crate) fn of_scheme(scheme: &str) -> Option<Self> {
        let all =
            [Self::Velodyne, Self::Ouster, Self::Ld06, Self::Rplidar, Self::Hokuyo, Self::Sick];
        let scheme = if scheme == "ld19" { "ld06" } else { scheme };
        all.into_iter().find(|device| device.feature() == scheme)
    }

    /// The device that sends such UDP payloads.
    pub(crate) fn of_datagram(payload: &[u8]) -> Option<Self> {
        // An Ouster packet has 16 columns of 16 to 128 pixels.
        let columns_fit = |overhead: usize, pixel: usize| {
            [16, 32, 64, 128].iter().any(|beams| payload.len() == overhead + 16 * beams * pixel)
        };
        if payload.len() == Self::VELODYNE_PACKET && payload.starts_with(&[0xff, 0xee]) {
            Some(Self::Velodyne)
        } else if columns_fit(16 * 20, 12)
            || (payload.first() == Some(&1) && (1..=6).any(|words| columns_fit(256, 4 * words)))
        {
            Some(Self::Ouster)
        } else {
            None
        }
    }

    /// The device that sends such a run of bytes, which may start in the middle of a frame.
    pub(crate) fn of_stream(bytes: &[u8]) -> Option<Self> {
        let repeats = |mark: [u8; 2], stride: usize, times: usize| {
            let marked = |at: usize| bytes.get(at..at + 2) == Some(&mark);
            (0..bytes.len()).any(|start| (0..times).all(|k| marked(start + k * stride)))
        };
        let has = |mark: &[u8]| find(bytes, mark).is_some();
        if bytes.starts_with(&[0xff, 0xee]) && repeats([0xff, 0xee], 100, 12) {
            Some(Self::Velodyne)
        } else if has(&[2; 4]) && (has(b"sSN LMDscandata ") || has(b"sRA LMDscandata ")) {
            Some(Self::Sick)
        } else if has(b"\n00P\n") || has(b"\n99b\n") {
            Some(Self::Hokuyo)
        } else if repeats([0x54, 0x2c], 47, 4) {
            Some(Self::Ld06)
        } else if bytes.windows(7).any(|w| matches!(w, [0xa5, 0x5a, _, 0, 0, 0x40, 0x81..=0x85])) {
            Some(Self::Rplidar)
        } else {
            None
        }
    }

    /// The Cargo feature, which is also the scheme of its source strings.
    pub(crate) fn feature(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Velodyne => ("velodyne", "Velodyne packets"),
            Self::Ouster => ("ouster", "Ouster packets"),
            Self::Ld06 => ("ld06", "LD06 frames"),
            Self::Rplidar => ("rplidar", "RPLIDAR scans"),
            Self::Hokuyo => ("hokuyo", "Hokuyo SCIP replies"),
            Self::Sick => ("sick", "SICK CoLa telegrams"),
        }
    }

    pub(crate) fn disabled(self) -> Error {
        Error::disabled(self.names().1, self.feature())
    }

    /// `sample` is the capture being read and a packet from it, by which metadata is found.
    pub(crate) fn decoder(
        self,
        config: &SourceConfig,
        sample: Option<(&Path, &[u8])>,
    ) -> Result<BoxedDecoder, Error> {
        match self {
            #[cfg(feature = "velodyne")]
            Self::Velodyne => Ok(Box::new(crate::velodyne::VelodyneDecoder::new())),
            #[cfg(feature = "ld06")]
            Self::Ld06 => Ok(Box::new(crate::ld06::Ld06Decoder::new())),
            #[cfg(feature = "rplidar")]
            Self::Rplidar if config.express => {
                Ok(Box::new(crate::rplidar::RplidarDecoder::express()))
            }
            #[cfg(feature = "rplidar")]
            Self::Rplidar => Ok(Box::new(crate::rplidar::RplidarDecoder::new())),
            #[cfg(feature = "hokuyo")]
            Self::Hokuyo => Ok(Box::new(crate::hokuyo::HokuyoDecoder::new())),
            #[cfg(feature = "sick")]
            Self::Sick => Ok(Box::new(crate::sick::SickDecoder::new())),
            #[cfg(feature = "ouster")]
            Self::Ouster => crate::ouster::files::decoder(config.metadata.as_deref(), sample),
            #[allow(unreachable_patterns, reason = "reached when a feature is off")]
            _ => Err(self.disabled()),
        }
    }
}

/// Which of several sensors on one network to read: by its address, the port it sends to, or both.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SenderFilter {
    address: Option<IpAddr>,
    port: Option<u16>,
}

impl SenderFilter {
    pub(crate) fn parse(sender: Option<&str>) -> Result<Self, Error> {
        let Some(sender) = sender else { return Ok(Self::default()) };
        if let Ok(both) = sender.parse::<SocketAddr>() {
            Ok(Self { address: Some(both.ip()), port: Some(both.port()) })
        } else if let Ok(address) = sender.parse() {
            Ok(Self { address: Some(address), port: None })
        } else if let Some(Ok(port)) = sender.strip_prefix(':').map(str::parse) {
            Ok(Self { address: None, port: Some(port) })
        } else {
            Err(Error::selection(format!("sender must be IP, IP:PORT or :PORT, not `{sender}`")))
        }
    }

    pub(crate) fn accepts(&self, sender: SocketAddr) -> bool {
        self.address.is_none_or(|address| address == sender.ip())
            && self.port.is_none_or(|port| port == sender.port())
    }
}
