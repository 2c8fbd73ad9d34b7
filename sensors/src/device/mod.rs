//! The kinds of device: how to recognise each, and which decoder it needs.

mod recognise;

use std::net::{IpAddr, SocketAddr};
use std::path::Path;

use crate::{Decoder, Error, SourceConfig};

pub(crate) type BoxedDecoder = Box<dyn Decoder + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Device {
    Velodyne,
    Ouster,
    Hesai,
    Robosense,
    Livox,
    Ld06,
    Rplidar,
    Ydlidar,
    Hokuyo,
    Sick,
}

impl Device {
    pub(crate) const VELODYNE_PACKET: usize = 1206;

    const ALL: [Self; 10] = [
        Self::Velodyne,
        Self::Ouster,
        Self::Hesai,
        Self::Robosense,
        Self::Livox,
        Self::Ld06,
        Self::Rplidar,
        Self::Ydlidar,
        Self::Hokuyo,
        Self::Sick,
    ];

    pub(crate) fn of_scheme(scheme: &str) -> Option<Self> {
        let scheme = if scheme == "ld19" { "ld06" } else { scheme };
        Self::ALL.into_iter().find(|device| device.feature() == scheme)
    }

    /// Every scheme, for a message.
    pub(crate) fn schemes() -> String {
        Self::ALL.map(Self::feature).join(", ")
    }

    /// The Cargo feature, which is also the scheme of its source strings.
    pub(crate) fn feature(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Velodyne => ("velodyne", "Velodyne packets"),
            Self::Ouster => ("ouster", "Ouster packets"),
            Self::Hesai => ("hesai", "Hesai packets"),
            Self::Robosense => ("robosense", "RoboSense packets"),
            Self::Livox => ("livox", "Livox packets"),
            Self::Ydlidar => ("ydlidar", "YDLIDAR scans"),
            Self::Ld06 => ("ld06", "LD06 frames"),
            Self::Rplidar => ("rplidar", "RPLIDAR scans"),
            Self::Hokuyo => ("hokuyo", "Hokuyo SCIP replies"),
            Self::Sick => ("sick", "SICK CoLa telegrams"),
        }
    }

    pub(crate) fn disabled(self) -> Error {
        Error::disabled(self.names().1, self.feature())
    }

    /// What to check when nothing comes from a sensor that sends UDP.
    pub(crate) fn silence_hint(self) -> &'static str {
        match self {
            Self::Ouster => "an Ouster sends only to its udp_dest, which must be this computer",
            Self::Robosense => {
                "a RoboSense sends only to its destination, 192.168.1.102 as delivered"
            }
            Self::Livox => {
                "a Livox sends only where it was last told to; livox://SENSOR_IP tells it"
            }
            _ => "the sensor must send to this port, at this computer's address or 255.255.255.255",
        }
    }

    /// A decoder for a Velodyne, Hesai or RoboSense. Unless it `cuts`, a turn ends only at a flush.
    #[cfg(feature = "_spinning")]
    pub(crate) fn spinning_decoder(
        self,
        calibration: Option<crate::Calibration>,
        cuts: bool,
    ) -> Result<BoxedDecoder, Error> {
        macro_rules! boxed {
            ($decoder:ty) => {{
                let mut decoder =
                    calibration.map_or_else(<$decoder>::new, <$decoder>::with_calibration);
                decoder.turns.cuts = cuts;
                Ok(Box::new(decoder))
            }};
        }
        match self {
            #[cfg(feature = "velodyne")]
            Self::Velodyne => boxed!(crate::velodyne::VelodyneDecoder),
            #[cfg(feature = "hesai")]
            Self::Hesai => boxed!(crate::hesai::HesaiDecoder),
            #[cfg(feature = "robosense")]
            Self::Robosense => boxed!(crate::robosense::RobosenseDecoder),
            _ => Err(self.disabled()),
        }
    }

    /// `sample` is the capture being read and a packet from it, by which metadata is found.
    pub(crate) fn decoder(
        self,
        config: &SourceConfig,
        sample: Option<(&Path, &[u8])>,
    ) -> Result<BoxedDecoder, Error> {
        match self {
            #[cfg(feature = "_spinning")]
            Self::Velodyne | Self::Hesai | Self::Robosense => {
                let calibration = config.calibration.as_ref().map(crate::Calibration::read);
                self.spinning_decoder(calibration.transpose()?, true)
            }
            #[cfg(feature = "livox")]
            Self::Livox => {
                Ok(Box::new(crate::livox::LivoxDecoder::with_period(config.scan_period)?))
            }
            #[cfg(feature = "ydlidar")]
            Self::Ydlidar => {
                let named = config.model.as_deref().map(crate::ydlidar::YdlidarDecoder::for_model);
                Ok(Box::new(named.transpose()?.unwrap_or_default()))
            }
            #[cfg(feature = "ld06")]
            Self::Ld06 if config.near_filter => {
                Ok(Box::new(crate::ld06::Ld06Decoder::new().with_near_filter()))
            }
            #[cfg(feature = "ld06")]
            Self::Ld06 => Ok(Box::new(crate::ld06::Ld06Decoder::new())),
            #[cfg(feature = "rplidar")]
            Self::Rplidar if config.express => {
                Ok(Box::new(crate::rplidar::RplidarDecoder::express()))
            }
            #[cfg(feature = "rplidar")]
            Self::Rplidar => Ok(Box::new(crate::rplidar::RplidarDecoder::new())),
            #[cfg(feature = "hokuyo")]
            Self::Hokuyo if config.baud.is_none() => {
                Ok(Box::new(crate::hokuyo::HokuyoDecoder::new().with_baud(115_200)))
            }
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
    pub(crate) address: Option<IpAddr>,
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
