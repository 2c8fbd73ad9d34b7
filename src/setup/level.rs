//! A 3D sensor's height and tilt, from the ground that it sees.

use std::f64::consts::PI;

use clearway_perception::{Crop, GroundConfig, GroundSegmenter};
use clearway_sensors::{Finding, Severity};
use nalgebra::{Isometry3, Matrix3, Point3, UnitQuaternion, Vector3};

use super::degrees;

/// So many scans are looked at. A single cloud may be of anything, and gets only notes.
const SCANS: usize = 3;
/// The plane is fitted to ground within this range, m, and this near to the ground's surface.
const NEAR: (f32, f32) = (12.0, 0.05);
/// A mounting is measured from the floor only if it is at least this high, m.
const MIN_HEIGHT: f64 = 0.05;
/// The ground may be this far from where the mounting puts it, in metres and radians.
const TOLERANCE: [f64; 2] = [0.15, 0.05];
/// The cosine of the widest angle from a camera's axis, 70°. A dome's beams lie mostly beyond it.
const CAMERA_CONE: f32 = 0.34;

/// A plane that was seen, in the frame that the mounting makes level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ground {
    pub(super) height: f64,
    /// The rotation that would make it level.
    pub(super) correction: UnitQuaternion<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Level {
    scans: usize,
    grounds: Vec<Ground>,
    /// The height above the sensor of a flat surface, in a scan that had no ground.
    ceiling: Option<f64>,
    camera_scans: usize,
}

impl Level {
    pub(super) fn add(&mut self, points: &[Point3<f32>], mounting: Option<Isometry3<f64>>) {
        if self.scans == SCANS {
            return;
        }
        self.scans += 1;
        let rotation = mounting.unwrap_or_default().rotation;
        let in_cone = |point: &Point3<f32>| point.z > CAMERA_CONE * point.coords.norm();
        if mounting.is_none() && points.iter().all(in_cone) {
            self.camera_scans += 1;
        } else if let Some(ground) = find_ground(points, rotation) {
            self.grounds.push(ground);
            self.grounds.sort_by(|a, b| a.height.total_cmp(&b.height));
        } else {
            let inverted = UnitQuaternion::from_euler_angles(PI, 0.0, 0.0) * rotation;
            self.ceiling = find_ground(points, inverted).map(|plane| plane.height).or(self.ceiling);
        }
    }

    pub(super) fn ground(&self) -> Option<Ground> {
        self.grounds.get(self.grounds.len() / 2).copied()
    }

    pub(super) fn is_camera(&self) -> bool {
        self.scans > 0 && self.camera_scans == self.scans
    }

    pub(super) fn finding(&self, mounting: Option<Isometry3<f64>>) -> Option<Finding> {
        let at_most = |severity| if self.scans < SCANS { Severity::Note } else { severity };
        let stated = mounting.map(|mounting| mounting.translation.z).filter(|&z| z >= MIN_HEIGHT);
        let (severity, text, remedy) = match (self.ground(), stated, self.ceiling) {
            _ if self.scans == 0 => return None,
            _ if self.is_camera() => {
                let text = "all points lie around the z axis, as in a camera's optical frame, but x is taken to be forward";
                let remedy = "give the mounting a roll and a yaw of -90° (-1.571)";
                return Some(Finding::new(at_most(Severity::Unsafe), "axes", text, remedy));
            }
            (Some(ground), _, _) => seen(&ground, stated),
            (None, Some(z), _) => {
                let text = format!(
                    "no ground is seen, so it is taken to be {z:.2} m below the sensor, as mounted"
                );
                (Severity::Note, text, String::new())
            }
            (None, None, Some(above)) => (
                Severity::Unsafe,
                format!(
                    "no ground is seen, but a flat surface {above:.2} m above the sensor, so it is upside down or sees only the ceiling"
                ),
                "give its mounting: a roll of 180° (3.142) if it is upside down, and its height"
                    .into(),
            ),
            (None, None, None) => (
                Severity::Warning,
                "no ground is seen, so every return counts as an obstacle".into(),
                "give the sensor's height and tilt in its mounting".into(),
            ),
        };
        Some(Finding::new(at_most(severity), "ground", text, remedy))
    }
}

fn seen(ground: &Ground, stated: Option<f64>) -> (Severity, String, String) {
    let (height, (roll, pitch, _)) = (ground.height, ground.correction.euler_angles());
    let text = format!(
        "the ground is {height:.2} m below the sensor, which is tilted from its mounting by roll {}° and pitch {}°",
        degrees(roll),
        degrees(pitch)
    );
    match stated {
        Some(z) if z > height + TOLERANCE[0] => {
            let remedy = format!(
                "the mounting says {z:.2} m, so the floor may count as an obstacle: correct its height"
            );
            (Severity::Warning, text, remedy)
        }
        Some(z) if z < height - TOLERANCE[0] => {
            let remedy = format!(
                "the mounting says {z:.2} m: measure it from the floor, as `base_footprint` does"
            );
            (Severity::Note, text, remedy)
        }
        _ if ground.correction.angle() > TOLERANCE[1] => (
            Severity::Note,
            text,
            "if the vehicle stands level, add that tilt to the mounting".into(),
        ),
        _ => (Severity::Note, text, String::new()),
    }
}

fn find_ground(points: &[Point3<f32>], level_from_sensor: UnitQuaternion<f64>) -> Option<Ground> {
    let mut segmenter = GroundSegmenter::new(GroundConfig::default(), &Crop::default()).ok()?;
    let pose = Isometry3::from_parts(Vector3::zeros().into(), level_from_sensor);
    let found = segmenter.segment(points, &pose).ok()?;
    let height = found.sensor_height()?;
    let on_ground = (points.iter().zip(found.is_ground()).zip(found.heights()))
        .filter(|&((point, &is_ground), above)| {
            is_ground
                && above.abs() < NEAR.1
                && point.coords.norm() < NEAR.0.max(4.0 * height as f32)
        })
        .map(|((point, _), _)| level_from_sensor * point.coords.cast::<f64>());
    // Least squares for z = a x + b y + c.
    let (mut products, mut moments) = (Matrix3::zeros(), Vector3::zeros());
    for point in on_ground {
        let row = Vector3::new(point.x, point.y, 1.0);
        (products, moments) = (products + row * row.transpose(), moments + row * point.z);
    }
    let plane = products.cholesky().map_or_else(Vector3::zeros, |factor| factor.solve(&moments));
    let up = Vector3::new(-plane.x, -plane.y, 1.0);
    Some(Ground { height, correction: UnitQuaternion::rotation_between(&up, &Vector3::z())? })
}
