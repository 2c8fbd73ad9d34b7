//! Where each scan was taken: as the source says, or by odometry.

use crate::nalgebra::Isometry3;
use crate::perception::{Fit, Guess, Motion, Odometry, Registration};
use crate::sensors::Scan;

use super::{Error, MapConfig};

pub(super) struct Place {
    pub(super) world_from_sensor: Isometry3<f64>,
    /// How the sensor moved during the scan, if that is known.
    pub(super) motion: Option<Motion>,
    /// The source's own poses begin here, so the scans before were placed in another world.
    pub(super) new_world: bool,
}

/// How the scans were placed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoseCounts {
    /// By the source's own poses.
    pub given: usize,
    /// By odometry.
    pub estimated: usize,
    /// Of those estimated, how many the surroundings did not wholly fix.
    pub unconstrained: usize,
    /// Scans that are not in the map.
    pub unplaced: usize,
}

/// The latest scan of the scanner that odometry follows.
#[derive(Clone, Copy, Debug)]
struct Followed {
    scanner: usize,
    time: f64,
    found: Registration,
    mounting: Option<Isometry3<f64>>,
}

#[derive(Debug)]
pub(super) struct Poses {
    use_given: bool,
    odometry: Odometry,
    followed: Option<Followed>,
    /// The time and pose of the first scanner's latest scan that came with one.
    last_given: Option<(f64, Isometry3<f64>)>,
    pub(super) counts: PoseCounts,
}

impl Poses {
    pub(super) fn new(config: &MapConfig) -> Result<Self, Error> {
        let odometry = Odometry::new(config.odometry.clone())?;
        Ok(Self {
            use_given: config.use_poses,
            odometry,
            followed: None,
            last_given: None,
            counts: PoseCounts::default(),
        })
    }

    /// `None` for a scan that would be put in the map only by a guess.
    pub(super) fn place(&mut self, scan: &Scan) -> Result<Option<Place>, Error> {
        let place = match scan.world_from_sensor.filter(|_| self.use_given) {
            Some(pose) => Some(self.accept(scan, pose)),
            None if self.counts.given > 0 => None,
            None => self.estimate(scan)?,
        };
        self.counts.unplaced += usize::from(place.is_none());
        Ok(place)
    }

    fn accept(&mut self, scan: &Scan, pose: Isometry3<f64>) -> Place {
        let new_world = self.counts.estimated > 0;
        self.counts.unplaced += std::mem::take(&mut self.counts.estimated);
        (self.counts.given, self.counts.unconstrained) = (self.counts.given + 1, 0);
        let timed = scan.scanner == 0 && !scan.time_estimated;
        let earlier = if timed { self.last_given.replace((scan.time, pose)) } else { None };
        let motion = earlier
            .and_then(|(time, earlier)| Motion::between(&earlier, &pose, scan.time - time).ok());
        Place { world_from_sensor: pose, motion, new_world }
    }

    fn estimate(&mut self, scan: &Scan) -> Result<Option<Place>, Error> {
        let (world_from_sensor, motion) = match self.followed {
            Some(Followed { scanner, time, found, mounting }) if scanner != scan.scanner => {
                let Some((followed, own)) = mounting.zip(scan.vehicle_from_sensor) else {
                    return Ok(None);
                };
                let moved = found.world_from_sensor * found.motion.after(scan.time - time);
                (moved * followed.inv_mul(&own), None)
            }
            followed => {
                let Scan { scanner, time, vehicle_from_sensor: mounting, .. } = *scan;
                if followed.is_none() {
                    self.odometry
                        .restart(&mounting.or(scan.input_from_sensor).unwrap_or_default())?;
                }
                self.odometry.set_mounting(mounting.as_ref())?;
                let guess = Guess::default().with_angular_velocity(scan.angular_velocity);
                let found =
                    self.odometry.register_with(scan.points(), scan.time_offsets(), time, guess)?;
                self.followed = Some(Followed { scanner, time, found, mounting });
                if found.fit == Fit::Lost && followed.is_some() {
                    return Ok(None);
                }
                self.counts.unconstrained += usize::from(found.fit == Fit::Unconstrained);
                (found.world_from_sensor, Some(found.motion))
            }
        };
        self.counts.estimated += 1;
        Ok(Some(Place { world_from_sensor, motion, new_world: false }))
    }
}
