//! All the checks of one scanner.

use clearway_sensors::{Finding, Scan, Severity};
use nalgebra::Isometry3;

use super::body::Body;
use super::direction::Direction;
use super::level::Level;
use super::poses::Poses;
use super::travel::Travel;
use super::{degrees, is_room};

/// With no poses to check, nothing more is learnt after this many metres.
const ENOUGH_TRAVEL: f64 = 30.0;

#[derive(Clone, Debug)]
pub(super) struct Watch {
    pub(super) mounting: Option<Isometry3<f64>>,
    pub(super) is_planar: bool,
    pub(super) is_indoors: bool,
    pub(super) ranges: [f32; 2],
    pub(super) level: Level,
    pub(super) direction: Direction,
    pub(super) body: Body,
    travel: Travel,
    poses: Poses,
    distance: f64,
}

impl Watch {
    pub(super) fn new(first: &Scan) -> Self {
        Self {
            mounting: None,
            is_planar: first.planar,
            is_indoors: first.planar || is_room(first),
            ranges: [first.min_range, first.max_range],
            level: Level::default(),
            direction: Direction::default(),
            body: Body::default(),
            travel: Travel::new(),
            poses: Poses::default(),
            distance: 0.0,
        }
    }

    pub(super) fn add(
        &mut self,
        scan: &Scan,
        mounting: Option<Isometry3<f64>>,
        pose: Option<Isometry3<f64>>,
    ) {
        self.mounting = mounting.or(self.mounting);
        if scan.partial {
            return;
        } else if !scan.planar {
            self.level.add(scan.points(), self.mounting);
        }
        if pose.is_none() && self.distance > ENOUGH_TRAVEL {
            return;
        }
        let Some(step) = self.travel.follow(scan, self.mounting.as_ref(), pose) else { return };
        let vehicle_from_sensor = self.mounting.unwrap_or_default();
        self.poses.add(&step, self.mounting);
        // A vehicle may reverse or slide. If its poses and its mounting agree with the scans, it did.
        if step.given.is_none() || self.mounting.is_none() {
            self.direction.add(&step, self.mounting);
        }
        if self.distance <= ENOUGH_TRAVEL {
            let floor = self.level.ground().map(|ground| ground.height);
            self.body.add(self.travel.points(), &step, &vehicle_from_sensor, floor, scan.planar);
        }
        self.distance += step.measured.translation.vector.norm();
    }

    pub(super) fn findings(&self, masked: Option<[f64; 2]>) -> Vec<Finding> {
        let mut findings = vec![self.mounting_note()];
        findings.extend(self.level.finding(self.mounting));
        findings.extend(self.poses.finding());
        findings.extend(self.direction.finding());
        findings.extend(self.body.finding(masked));
        findings
    }

    fn mounting_note(&self) -> Finding {
        let Some(mounting) = self.mounting else {
            let text = "nothing gives the mounting, so the sensor is taken to be level at the centre, facing forward";
            let remedy = "if it is not, give it in the vehicle's description";
            return Finding::new(Severity::Note, "place", text, remedy);
        };
        let ([x, y, z], (roll, pitch, yaw)) =
            (mounting.translation.vector.into(), mounting.rotation.euler_angles());
        let [roll, pitch, yaw] = [roll, pitch, yaw].map(degrees);
        let mut text = format!(
            "the sensor is mounted at ({x:.2}, {y:.2}, {z:.2}) m, with roll {roll}°, pitch {pitch}° and yaw {yaw}°"
        );
        let tilt = (mounting.rotation * nalgebra::Vector3::z()).xy().norm().asin();
        let mut remedy = "";
        if self.is_planar && degrees(tilt) >= 0.5 && z >= 0.05 {
            text += &format!("; its lowest beam meets the floor {:.1} m away", z / tilt.tan());
            remedy = "level it to see farther";
        } else if self.is_planar && degrees(tilt) >= 0.5 {
            remedy = "give its height, or the floor that it sees is taken for a wall";
        }
        Finding::new(Severity::Note, "place", text, remedy)
    }
}
