//! ADS-B traffic as intruders in a local east-north-up frame.
//!
//! A [`Receiver`] turns a recording or a receiver's TCP port into [`Report`]s, and [`Traffic`]
//! turns those into the position and velocity of each aircraft at any time.
//!
//! ```
//! use clearway_sensors::adsb::{Geodetic, Receiver, ReceiverConfig, Traffic, TrafficConfig};
//!
//! let log = "MSG,3,1,1,ABC123,1,2024/05/01,12:00:00.000,,,,1000,,,52.01,4.0,,,,,,0\n\
//!            MSG,4,1,1,ABC123,1,2024/05/01,12:00:00.500,,,,,100,90,,,0,,,,,0\n";
//! let mut receiver = Receiver::from_reader(log.as_bytes(), ReceiverConfig::default())?;
//! let origin = Geodetic::from_degrees(52.0, 4.0, 0.0)?;
//! let mut traffic = Traffic::new(origin, TrafficConfig::default())?;
//! let mut now = 0.0;
//! while let Some(report) = receiver.next_report()? {
//!     traffic.update(&report)?;
//!     now = report.time.unwrap();
//! }
//!
//! // 1.1 km to the north, and half a second further east than it reported.
//! let flight = traffic.flights(now).next().unwrap();
//! assert_eq!(flight.position.map(f64::round), [26.0, 1113.0, 305.0].into());
//! # Ok::<(), clearway_sensors::Error>(())
//! ```
//!
//! | Format | Looks like | Time in a recording |
//! |---|---|---|
//! | Beast (port 30005) | binary | seconds from the first frame |
//! | hex (port 30002) | `*8D…;`, `@` with a 12-digit clock, or a table with a time column before the frame | none; from the first frame; as written |
//! | SBS-1 (port 30003) | `MSG,3,…` | Unix time, reading the date as UTC |
//!
//! Only airborne extended squitters (DF 17 and 18) are decoded, and only with a correct checksum.
//! Aircraft on the ground, without ADS-B or without an altitude do not appear, so an empty list
//! does not mean an empty sky. ADS-B is not authenticated.
//!
//! **Altitudes are pressure altitudes** on the 1013.25 hPa scale, unless an aircraft sends only a
//! GNSS height. They can differ from true height by hundreds of metres: give your own vehicle's
//! altitude on the same scale.

mod beast;
mod cpr;
mod decoder;
mod geodetic;
mod line;
mod receiver;
mod report;
mod squitter;
mod stream;
mod traffic;

pub use geodetic::Geodetic;
pub use receiver::{Receiver, ReceiverConfig};
pub use report::Report;
pub use traffic::{Flight, Traffic, TrafficConfig};

use crate::Error;

const FOOT: f64 = 0.3048;
const KNOT: f64 = 1852.0 / 3600.0;
/// The most aircraft that are followed at once.
const MAX_AIRCRAFT: usize = 10_000;

fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}
