//! Whether the given poses agree with the scans.

use clearway_sensors::{Finding, Severity};
use nalgebra::{Isometry3, Rotation2};

use super::degrees;
use super::travel::Step;

/// The two motions disagree if their shifts or their turns differ by this share of the larger, plus
/// this much in metres or radians. Turns get more, since wheels skid in them and a driver's stamps lag.
const SHARE: [f64; 2] = [0.4, 0.8];
const SLACK: [f64; 2] = [0.1, 0.15];
/// With no mounting, the poses may be those of a point this far from the sensor, m.
const LEVER: f64 = 1.0;
/// They agree if they have not disagreed after this many metres, radians or seconds.
const STRETCH: [f64; 3] = [1.0, 0.8, 10.0];
/// They must disagree this often in a row, over this many seconds. A brief disagreement may be a
/// localiser's correction, or a wheel that slipped.
const STRIKES: (u32, f64) = (2, 0.75);

#[derive(Clone, Debug, Default)]
pub(super) struct Poses {
    /// Since the last verdict.
    measured: Isometry3<f64>,
    given: Isometry3<f64>,
    duration: f64,
    strikes: (u32, f64),
    /// The measured and the given motion over all of those strikes.
    struck: [Isometry3<f64>; 2],
    /// The metres over which they agreed.
    agreed: f64,
    contradiction: Option<Finding>,
}

impl Poses {
    pub(super) fn add(&mut self, step: &Step, mounting: Option<Isometry3<f64>>) {
        let Some(given) = step.given.filter(|_| step.is_sure) else { return };
        (self.measured, self.given) = (self.measured * step.measured, self.given * given);
        self.duration += step.duration;
        let [measured, given] = [self.measured, self.given].map(|motion| size(&motion));
        let larger = [0, 1].map(|part| measured[part].max(given[part]));
        let lever = if mounting.is_none() { LEVER } else { 0.0 };
        if disagree([self.measured, self.given], lever) {
            self.strikes = (self.strikes.0 + 1, self.strikes.1 + self.duration);
            self.struck = [self.struck[0] * self.measured, self.struck[1] * self.given];
            // What late poses miss in one stretch they make up in the next, while a fault adds up.
            let is_lasting = self.strikes.0 >= STRIKES.0
                && self.strikes.1 >= STRIKES.1
                && disagree(self.struck, lever);
            if is_lasting && self.contradiction.is_none() {
                self.contradiction = Some(self.explain(&mounting.unwrap_or_default()));
            }
        } else if larger[0] > STRETCH[0] || larger[1] > STRETCH[1] || self.duration > STRETCH[2] {
            (self.strikes, self.struck) = Default::default();
            self.agreed += measured[0];
        } else {
            return;
        }
        (self.measured, self.given, self.duration) = Default::default();
    }

    fn explain(&self, vehicle_from_sensor: &Isometry3<f64>) -> Finding {
        let [measured, given] = [self.measured, self.given].map(|motion| size(&motion));
        let [seen, said] = [self.measured, self.given]
            .map(|motion| (vehicle_from_sensor.rotation * motion.translation.vector).xy());
        let yaw = Rotation2::rotation_between(&seen, &said).angle();
        let is_as_far =
            (measured[0] - given[0]).abs() < SHARE[0] * measured[0] && measured[0] > SLACK[0] / 2.0;
        let turns = [self.measured, self.given].map(|motion| motion.rotation.scaled_axis());
        let cause = if given[0] < 0.1 * measured[0] && given[1] < 0.1 * SLACK[1] {
            "the poses stand still, so check that the odometry is not a placeholder".into()
        } else if turns[0].dot(&turns[1]) < 0.0 && measured[1].min(given[1]) > SLACK[1] / 4.0 {
            "they turn opposite ways, so check whether the sensor is upside down".into()
        } else if is_as_far && yaw.abs() > SHARE[0] {
            format!("if the sensor is turned, add {:.0}° to the yaw of its mounting", degrees(yaw))
        } else {
            "check the odometry's scale and clock, and that only one node publishes it".into()
        };
        let text = format!(
            "the scans contradict the poses: in {:.1} s they show {:.2} m and {:.0}° of motion, and the poses {:.2} m and {:.0}°",
            self.duration,
            measured[0],
            degrees(measured[1]),
            given[0],
            degrees(given[1]),
        );
        Finding::new(Severity::Unsafe, "poses", text, format!("{cause}, or use --no-poses"))
    }

    pub(super) fn finding(&self) -> Option<Finding> {
        self.contradiction.clone().or_else(|| {
            let text = format_args!("the scans agree with the poses over {:.1} m", self.agreed);
            (self.agreed > 0.1).then(|| Finding::new(Severity::Note, "poses", text, ""))
        })
    }
}

fn disagree(motions: [Isometry3<f64>; 2], lever: f64) -> bool {
    let [a, b] = motions.map(|motion| size(&motion));
    let error = size(&motions[0].inv_mul(&motions[1]));
    let swing = [lever * a[1].min(b[1]), 0.0];
    // The wheels' error and the lever are independent, so they add in quadrature.
    let allowed = |part: usize| (SHARE[part] * a[part].max(b[part])).hypot(swing[part]);
    (0..2).any(|part| error[part] > SLACK[part] + allowed(part))
}

/// Metres and radians.
fn size(motion: &Isometry3<f64>) -> [f64; 2] {
    [motion.translation.vector.norm(), motion.rotation.angle()]
}
