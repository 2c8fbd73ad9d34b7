//! The risk from people whom no sensor can see yet.

use clearway_occgrid::Occupancy;

use super::RiskAssessor;
use crate::error::{Error, require};
use crate::math::*;

/// The most places looked at along one step of the path.
const MAX_STATIONS: usize = 256;

/// Settings of [`RiskAssessor::hidden_risk`]. Each is from 0.01 to 20 unless it says otherwise.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct HiddenSpaceConfig {
    /// People who step out, per second and per metre of hidden ground along the path; 0 to 20.
    /// The default is an assumption for a busy street, not a measurement.
    pub emergence_rate: f64,
    /// How fast they cross, in m/s.
    pub walking_speed: f64,
    /// Seconds from someone appearing to full braking; 0 to 20.
    pub brake_delay: f64,
    /// What the brakes give, in m/s².
    pub max_deceleration: f64,
    /// The spacing of the places looked at, in metres. Use that of your grid.
    pub resolution: f64,
}

impl Default for HiddenSpaceConfig {
    fn default() -> Self {
        Self {
            emergence_rate: 0.01,
            walking_speed: 2.0,
            brake_delay: 0.5,
            max_deceleration: 6.0,
            resolution: 0.2,
        }
    }
}

impl RiskAssessor {
    /// The probability that someone steps out of unknown space into the last assessment's path,
    /// too late for the vehicle to stop. Going slower or giving a wider berth lowers it.
    /// `occupancy` says what is known of a world position. Nothing is allocated.
    ///
    /// From each place on the path it looks left and right for unknown ground with only free
    /// ground before it. Someone who leaves there, `d` metres away at speed `v`, is in front of the
    /// vehicle if they left between `d/v` and `(d + width)/v` before it arrives, and cannot be
    /// stopped for if that is under `brake_delay + speed/(2·max_deceleration)`. Those windows,
    /// summed along the path and times the rate, give `n`; the probability is `1 − e⁻ⁿ`.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn hidden_risk(
        &self,
        config: &HiddenSpaceConfig,
        occupancy: impl Fn(Point2<f64>) -> Occupancy,
    ) -> Result<f64, Error> {
        config.validate()?;
        let mut exposure = 0.0;
        for (before, step) in self.path.steps.iter().zip(self.path.steps.iter().skip(1)) {
            let shift = step.body.center - before.body.center;
            let Some(forward) = shift.try_normalize(1e-9) else { continue };
            let (length, half) = (shift.norm(), step.body.half_in_frame(forward));
            let speed = length / (step.time - before.time);
            let too_late = config.brake_delay + speed / (2.0 * config.max_deceleration);
            let stations = ((length / config.resolution).ceil() as usize).clamp(1, MAX_STATIONS);
            for share in (0..stations).map(|station| (station as f64 + 0.5) / stations as f64) {
                let front = before.body.center + shift * share + forward * half.x;
                let notice = too_late.min(lerp(before.time, step.time, share));
                for outwards in [left_of(forward), -left_of(forward)] {
                    let side = front + outwards * half.y;
                    let at = |distance: f64| occupancy(side + outwards * distance);
                    exposure += config.window(notice, 2.0 * half.y, at) * length / stations as f64;
                }
            }
        }
        Ok(1.0 - (-config.emergence_rate * exposure).exp())
    }
}

impl HiddenSpaceConfig {
    fn validate(&self) -> Result<(), Error> {
        for (name, value) in
            [("emergence_rate", self.emergence_rate), ("brake_delay", self.brake_delay)]
        {
            require((0.0..=20.0).contains(&value), name, value, "from 0 to 20")?;
        }
        for (name, value) in [
            ("walking_speed", self.walking_speed),
            ("max_deceleration", self.max_deceleration),
            ("resolution", self.resolution),
        ] {
            require((0.01..=20.0).contains(&value), name, value, "from 0.01 to 20")?;
        }
        Ok(())
    }

    /// For how many of the last `notice` seconds stepping out on one side ends in a collision.
    fn window(&self, notice: f64, width: f64, occupancy_at: impl Fn(f64) -> Occupancy) -> f64 {
        let reach = notice * self.walking_speed;
        let nearest = (0..)
            .map(|cell| f64::from(cell) * self.resolution)
            .take_while(|&distance| distance < reach)
            .map(|distance| (distance, occupancy_at(distance + self.resolution / 2.0)))
            .find(|&(_, state)| state != Occupancy::Free);
        match nearest {
            Some((distance, Occupancy::Unknown)) => {
                (reach - distance).min(width) / self.walking_speed
            }
            _ => 0.0,
        }
    }
}

setters!(HiddenSpaceConfig {
    with_emergence_rate(emergence_rate: f64),
    with_walking_speed(walking_speed: f64),
    with_brake_delay(brake_delay: f64),
    with_max_deceleration(max_deceleration: f64),
    with_resolution(resolution: f64),
});
