//! How a sensor moves by its scans, beside how its poses say that it does.

use clearway_perception::{Fit, Guess, Motion, Odometry, OdometryConfig};
use clearway_sensors::Scan;
use nalgebra::{Isometry3, Point3};

/// The least time between the scans that are registered, in 3D and in 2D, s.
const INTERVALS: [f64; 2] = [0.18, 0.07];
/// After a longer pause, or a step back in time, the scans have nothing in common, s.
const MAX_PAUSE: f64 = 30.0;
/// With fewer points on known surfaces, a passer-by outvotes the walls.
const MIN_MATCHES: f64 = 50.0;
const MAX_POINTS: usize = 8000;

/// From one registered scan to the next, in the frame of the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) duration: f64,
    pub(super) measured: Isometry3<f64>,
    pub(super) given: Option<Isometry3<f64>>,
    /// Enough surfaces fix all of the motion for it to count as evidence.
    pub(super) is_sure: bool,
}

#[derive(Clone, Copy, Debug)]
struct Last {
    time: f64,
    measured: Isometry3<f64>,
    given: Option<Isometry3<f64>>,
}

#[derive(Clone, Debug)]
pub(super) struct Travel {
    odometry: Odometry,
    last: Option<Last>,
    points: Vec<Point3<f32>>,
    time_offsets: Vec<f32>,
}

impl Travel {
    pub(super) fn new() -> Self {
        let odometry = Odometry::new(OdometryConfig::default()).expect("the defaults are valid");
        Self { odometry, last: None, points: Vec::new(), time_offsets: Vec::new() }
    }

    /// A thinned copy of the scan that was registered last.
    pub(super) fn points(&self) -> &[Point3<f32>] {
        &self.points
    }

    /// `None` if the scan is the first, comes too soon, or is refused by odometry.
    ///
    /// Registration starts from the given motion. Where that is right it stays there, even among
    /// traffic or after a sharp turn, so that a failure of odometry is not blamed on the poses.
    pub(super) fn follow(
        &mut self,
        scan: &Scan,
        mounting: Option<&Isometry3<f64>>,
        given: Option<Isometry3<f64>>,
    ) -> Option<Step> {
        let last = self.last.filter(|last| (0.0..MAX_PAUSE).contains(&(scan.time - last.time)));
        match last {
            Some(last) if scan.time - last.time < INTERVALS[usize::from(scan.planar)] => {
                return None;
            }
            Some(_) => {}
            None => self.odometry.restart(&Isometry3::identity()).ok()?,
        }
        self.thin(scan);
        let poses = last.and_then(|last| Some((last.given?, given?, scan.time - last.time)));
        let guess = match poses {
            Some((before, now, duration)) => Motion::between(&before, &now, duration).ok()?.into(),
            None => Guess::default().with_angular_velocity(scan.angular_velocity),
        };
        let time_offsets = scan.time_offsets().map(|_| &self.time_offsets[..]);
        self.odometry.set_mounting(mounting).ok()?;
        let found = self.odometry.register_with(&self.points, time_offsets, scan.time, guess);
        self.last = found.as_ref().ok().map(|found| Last {
            time: scan.time,
            measured: found.world_from_sensor,
            given,
        });
        let (found, last) = (found.ok()?, last?);
        // A 2D scan does not show the climb onto a ramp.
        let in_view = |step: Isometry3<f64>| if scan.planar { in_plane(&step) } else { step };
        Some(Step {
            duration: scan.time - last.time,
            measured: last.measured.inv_mul(&found.world_from_sensor),
            given: poses.map(|(before, now, _)| in_view(before.inv_mul(&now))),
            is_sure: found.fit == Fit::Constrained
                && found.overlap * self.points.len() as f64 >= MIN_MATCHES,
        })
    }

    fn thin(&mut self, scan: &Scan) {
        let (count, kept) = (scan.points().len(), scan.points().len().min(MAX_POINTS));
        // One from each run of points, at a place that cannot fall in with the order of the beams.
        let pick = |run: usize| {
            let within = if kept < count { run as f64 * 0.618_033_988_75 % 1.0 } else { 0.0 };
            (((run as f64 + within) * (count as f64 / kept as f64)) as usize).min(count - 1)
        };
        self.points.clear();
        self.points.extend((0..kept).map(|run| scan.points()[pick(run)]));
        self.time_offsets.clear();
        if let Some(offsets) = scan.time_offsets() {
            self.time_offsets.extend((0..kept).map(|run| offsets[pick(run)]));
        }
    }
}

fn in_plane(step: &Isometry3<f64>) -> Isometry3<f64> {
    let (shift, yaw) = (step.translation.vector.xy(), step.rotation.euler_angles().2);
    Isometry3::new(shift.push(0.0), nalgebra::Vector3::z() * yaw)
}
