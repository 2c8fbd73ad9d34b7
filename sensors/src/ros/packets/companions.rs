//! The topics beside a packet topic that hold the sensor's own angles.

use crate::bytes::find;
use crate::ros::wire::{Encoding, Wire};
use crate::{Calibration, ros};

const DIFOP_HEADER: &[u8] = &[0xa5, 0xff, 0x00, 0x5a];
const DIFOP_LEN: usize = 1248;

/// What one topic has said of a sensor.
#[derive(Clone, Debug, Default)]
pub(crate) struct Companions {
    /// An Ouster's metadata.
    pub(super) metadata: Option<String>,
    /// A RoboSense's device information packet.
    pub(super) info: Option<Vec<u8>>,
    /// A Hesai's angle correction file.
    pub(super) angles: Option<Calibration>,
}

impl Companions {
    pub(crate) fn is_type(package: &str, name: &str) -> bool {
        matches!(
            (package, name),
            ("std_msgs", "String" | "UInt8MultiArray")
                | (_, "rslidarPacket" | "RobosensePacket" | "RobosenseInfoPacket")
        )
    }

    /// `None` if the message is about something else.
    pub(crate) fn of_message(message: &[u8], encoding: Encoding) -> Option<Self> {
        let wire = Wire::new(message, encoding)?;
        let metadata = { wire }.string().filter(|text| text.contains("beam_altitude_angles"));
        let info = find(message, DIFOP_HEADER).and_then(|at| message.get(at..at + DIFOP_LEN));
        let angles = || {
            let mut wire = wire;
            // An array with no dimensions, and its offset.
            (wire.u32()? == 0).then(|| wire.u32())??;
            let text = wire.string().filter(|text| text.contains("Elevation"))?;
            Calibration::from_table(text.into()).ok()
        };
        let found = Self {
            metadata: metadata.map(Into::into),
            info: info.map(Into::into),
            angles: angles(),
        };
        (found.metadata.is_some() || found.info.is_some() || found.angles.is_some())
            .then_some(found)
    }

    /// What the topics in the namespace of `topic` say. Of several, the one whose name is most like
    /// it counts, and none if that leaves a tie.
    pub(crate) fn beside<'a>(
        topic: &str,
        all: impl Iterator<Item = (&'a str, &'a Self)> + Clone,
    ) -> Self {
        fn namespace(name: &str) -> &str {
            name[..name.len() - ros::base_name(name).len()].trim_matches('/')
        }
        let likeness = |name: &str| {
            let pairs = ros::base_name(name).bytes().zip(ros::base_name(topic).bytes());
            pairs.take_while(|(a, b)| a == b).count()
        };
        let closest = |has: fn(&Self) -> bool| {
            let near =
                all.clone().filter(|(name, said)| has(said) && namespace(name) == namespace(topic));
            let most = near.clone().map(|(name, _)| likeness(name)).max();
            let mut best = near.filter(|(name, _)| Some(likeness(name)) == most);
            best.next().filter(|_| best.next().is_none()).map(|(_, said)| said.clone())
        };
        Self {
            metadata: closest(|said| said.metadata.is_some()).and_then(|said| said.metadata),
            info: closest(|said| said.info.is_some()).and_then(|said| said.info),
            angles: closest(|said| said.angles.is_some()).and_then(|said| said.angles),
        }
    }
}
