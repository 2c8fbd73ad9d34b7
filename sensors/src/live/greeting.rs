//! Starting a device again until it answers: at another speed, or on a new connection.

use std::io;
use std::net::Shutdown;
use std::time::{Duration, Instant};

use super::link::{Address, Link};
use crate::device::Device;
use crate::log::Log;
use crate::{Severity, SourceConfig};

/// How long an answer may take on a serial line, and over TCP. Each round of speeds adds as much.
const PATIENCE: [Duration; 2] = [Duration::from_millis(400), Duration::from_millis(1500)];

/// The speeds that the makers' own drivers try or ship with, the likeliest first.
fn usual_speeds(device: Device) -> &'static [u32] {
    match device {
        Device::Ld06 => &[230_400, 921_600, 115_200],
        Device::Rplidar => &[115_200, 460_800, 1_000_000, 256_000],
        // It is asked to change to the second.
        Device::Hokuyo => &[19_200, 115_200, 57_600, 38_400, 250_000, 500_000, 750_000],
        // An odd number, so that each comes up with both dialects.
        Device::Sick => &[115_200, 57_600, 38_400, 19_200, 9600],
        Device::Ydlidar => &[128_000, 115_200, 230_400, 512_000, 153_600],
        _ => &[],
    }
}

pub(super) struct Greeting {
    device: Device,
    /// Empty if the device is left to start in its own time.
    speeds: Vec<u32>,
    sent: Instant,
    has_heard: bool,
    /// Since the last connection was made.
    tries: u32,
}

impl Greeting {
    pub(super) fn new(device: Device, config: &SourceConfig) -> Self {
        let usual = usual_speeds(device);
        let speeds =
            config.baud.filter(|_| !usual.is_empty()).map_or(usual.into(), |baud| vec![baud]);
        Self { device, speeds, sent: Instant::now(), has_heard: false, tries: 0 }
    }

    /// Notes that the commands to start have gone out, for the first time or `again`.
    pub(super) fn sent(&mut self, again: bool) {
        self.tries = if again { self.tries + 1 } else { 0 };
        (self.sent, self.has_heard) = (Instant::now(), false);
    }

    pub(super) fn heard(&mut self) {
        self.has_heard = true;
    }

    /// For a device that has not started: whether to start it again now. If so, the link is ready
    /// for that, and `address` has the speed to connect at from now on.
    pub(super) fn prepare_next(
        &mut self,
        link: &mut Link,
        address: &mut Address,
    ) -> io::Result<bool> {
        let Some(rounds) = self.tries.checked_div(self.speeds.len() as u32) else {
            return Ok(false);
        };
        let is_overdue = |patience: Duration| self.sent.elapsed() > patience * (rounds + 1);
        match (&mut *link, &mut *address) {
            (Link::Serial(port), Address::Serial { baud, .. }) if is_overdue(PATIENCE[0]) => {
                let now = self.speeds.iter().position(|speed| speed == baud).unwrap_or(0);
                let next = self.speeds[(now + 1) % self.speeds.len()];
                let mut settings = port.get_configuration()?;
                // An adapter that lacks this speed stays as it is.
                if settings
                    .set_baud_rate(next)
                    .and_then(|()| port.set_configuration(&settings))
                    .is_ok()
                {
                    *baud = next;
                } else if self.speeds.len() > 1 {
                    self.speeds.retain(|&speed| speed != next);
                }
            }
            (Link::Tcp(stream), _) if self.device == Device::Sick && is_overdue(PATIENCE[1]) => {
                // A TiM240 that was addressed in the wrong dialect stays silent on that connection.
                if !self.has_heard {
                    stream.shutdown(Shutdown::Both).ok();
                    *link = Link::connect(address)?;
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Notes what the user may want to know once the first scan has come.
    pub(super) fn answered(&self, address: &Address, log: &mut Log) {
        if let Address::Serial { baud, .. } = address {
            log.report(
                Severity::Note,
                "baud",
                format_args!("the scanner answers at {baud} baud"),
                "",
            );
        }
        if self.device == Device::Rplidar {
            let text = "x is the RPLIDAR's 0°, where Slamtec's ROS drivers have -x";
            log.report(
                Severity::Note,
                "axes",
                text,
                "add 180° to a yaw that is copied from a URDF",
            );
        }
    }

    /// What to check when the device gives no scan.
    pub(super) fn hint(&self, address: &Address) -> String {
        let speeds: Vec<String> = self.speeds.iter().map(u32::to_string).collect();
        match address {
            Address::Serial { .. } if !speeds.is_empty() => format!(
                "tried {} baud; check its power, its kind, that no other program has the port, and ?baud=",
                speeds.join(", ")
            ),
            Address::Serial { .. } => "check its power, its kind and ?baud=".into(),
            _ => "check its kind and its port".into(),
        }
    }
}
