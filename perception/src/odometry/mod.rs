//! Poses from the scans themselves.

mod align;
mod config;
mod constraint;
mod guess;
mod map;
mod path;
mod registration;
mod scale;
mod search;
mod surfel;
mod sweep;
mod uncertainty;

pub use config::OdometryConfig;
pub use guess::Guess;
pub use registration::{Fit, Registration};

use crate::{
    Motion,
    cloud::{CropTest, is_planar, require_supported_size, require_time_offsets},
    error::{Error, require, require_rigid},
    ground::Floor,
};
use align::Aligner;
use alloc::vec::Vec;
use constraint::keep_constrained;
use map::Map;
use nalgebra::{Isometry3, Point3, Vector3, Vector6};
use path::Path;
use sweep::Sweep;

/// A scan that thins to fewer points than this says nothing.
const MIN_POINTS: usize = 10;
/// A scan with less overlap than this is lost.
const MIN_OVERLAP: f64 = 0.1;
/// So is one in which less than this share of the points next to upright surfaces lie on them.
const MIN_AGREEMENT: f64 = 0.35;
/// A guess is followed for at most this long, s.
const MAX_GUESS_TIME: f64 = 60.0;

/// A scan joins the map if the sensor has moved a voxel or turned this far since the last did, rad.
const KEYFRAME_TURN: f64 = 0.05;
/// So do this many scans at the start, to fill in a sparse map.
const FIRST_KEYFRAMES: u32 = 3;
/// And so does a scan with less than this share of the usual overlap.
const CHANGED_SCENE: f64 = 0.7;

/// Estimates a LiDAR's path by registering each scan to a map of the scans before it.
///
/// The map holds a small plane for each voxel whose points are flat, at five voxel sizes. A scan
/// starts where a [`Guess`] or steady motion would put it, and is moved to minimise its points' distances from
/// those planes, under a weight that ignores traffic. When it fits badly, and for the second scan,
/// starts up to seven voxels (3.5 m outdoors) or 30° (60° in 2D) away are tried too, so the sensor may be moving already.
///
/// This is odometry, not SLAM: the map forgets what is out of sight, no loop is closed, and the
/// pose drifts. Check [`Registration::fit`] before acting on a pose. Memory is allocated only while
/// the map grows to hold the last few dozen scans.
///
/// ```
/// use clearway_perception::{Fit, Odometry, OdometryConfig};
/// use clearway_perception::nalgebra::Point3;
///
/// // A 2D scan of a room of 10 m by 6 m, from `x` metres past its middle.
/// let scan = |x: f32| -> Vec<Point3<f32>> {
///     let hit = |(sin, cos): (f32, f32)| {
///         let range = ((5.0_f32.copysign(cos) - x) / cos).min(3.0 / sin.abs());
///         Point3::new(range * cos, range * sin, 0.0)
///     };
///     (0..720).map(|beam| hit((beam as f32 / 2.0).to_radians().sin_cos())).collect()
/// };
///
/// let mut odometry = Odometry::new(OdometryConfig::default())?;
/// odometry.register(&scan(0.0), None, 0.0)?;
/// let second = odometry.register(&scan(0.2), None, 0.1)?;
/// assert_eq!(second.fit, Fit::Constrained);
/// assert!((second.world_from_sensor.translation.x - 0.2).abs() < 0.005);
/// assert!((second.motion.velocity.x - 2.0).abs() < 0.05);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Odometry {
    resolution: Option<f64>,
    crop: CropTest,
    floor: Option<Floor>,
    world_from_map: Isometry3<f64>,
    path: Path,
    map: Map,
    sweep: Sweep,
    /// The first scan, kept until its motion is known.
    first_sweep: Sweep,
    points: Vec<Vector3<f64>>,
    aligner: Aligner,
}

impl Odometry {
    /// Odometry whose world frame is the sensor's frame at the first scan.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a setting is outside its range.
    pub fn new(config: OdometryConfig) -> Result<Self, Error> {
        require("resolution", config.resolution.unwrap_or(1.0), 0.02..=5.0, "from 0.02 to 5 m")?;
        Ok(Self {
            resolution: config.resolution,
            crop: CropTest::new(&config.crop)?,
            floor: None,
            world_from_map: Isometry3::identity(),
            path: Path::default(),
            map: Map::default(),
            sweep: Sweep::default(),
            first_sweep: Sweep::default(),
            points: Vec::new(),
            aligner: Aligner::default(),
        })
    }

    /// Forgets every scan. The next one is the first again, and has the given pose.
    ///
    /// # Errors
    /// [`Error::InvalidPose`].
    pub fn restart(&mut self, world_from_sensor: &Isometry3<f64>) -> Result<(), Error> {
        require_rigid("world_from_sensor", world_from_sensor)?;
        (self.world_from_map, self.path) = (*world_from_sensor, Path::default());
        self.map.reset(1.0, false);
        Ok(())
    }

    /// Says how the sensor is mounted, in a frame whose x-y plane is the floor. Where a 2D scanner
    /// is tilted at the floor, the line that it draws there moves along with it, and is left out.
    ///
    /// # Errors
    /// [`Error::InvalidPose`].
    pub fn set_mounting(
        &mut self,
        ground_from_sensor: Option<&Isometry3<f64>>,
    ) -> Result<(), Error> {
        self.floor = Floor::under(ground_from_sensor)?;
        Ok(())
    }

    /// Finds the pose of the next scan, whose `points` are in the sensor frame.
    ///
    /// With `time_offsets`, in seconds after `time`, the scan is corrected for its own motion.
    /// A cloud whose z are all zero is a 2D scan, and moves only in its plane. Scans may share a
    /// `time`, as in a log with no clock: they are then taken as evenly spaced, with no motion
    /// reported. A scan with too few usable points is [`Fit::Lost`], not an error.
    ///
    /// # Errors
    /// [`Error::LateScan`], [`Error::TimeOffsetsMismatch`], [`Error::TooManyPoints`], or
    /// [`Error::InvalidParameter`] if `time` is not finite or a point's time is over 10 s from it.
    pub fn register(
        &mut self,
        points: &[Point3<f32>],
        time_offsets: Option<&[f32]>,
        time: f64,
    ) -> Result<Registration, Error> {
        self.register_with(points, time_offsets, time, Guess::default())
    }

    /// As [`register`](Self::register), starting from what wheels or an IMU measured.
    ///
    /// The surfaces in view overrule the guess. It stands for any motion that they do not fix, and
    /// for all of it when the scan is lost.
    ///
    /// # Errors
    /// As [`register`](Self::register), or if a rate of the guess is not finite or is over 10000.
    pub fn register_with(
        &mut self,
        points: &[Point3<f32>],
        time_offsets: Option<&[f32]>,
        time: f64,
        guess: Guess,
    ) -> Result<Registration, Error> {
        self.check(points, time_offsets, time)?;
        guess.validate()?;
        let is_planar = is_planar(points);
        let has_map = !self.map.is_empty() && self.map.is_planar == is_planar;
        let resolution = self.resolution.unwrap_or_else(|| {
            scale::resolution_for(
                points,
                &self.crop,
                is_planar,
                has_map.then(|| self.map.resolution()),
            )
        });
        if has_map {
            self.map.rescale(resolution);
        }
        let floor = self.floor.filter(|_| is_planar);
        let keeps = |point: &Point3<f32>| {
            self.crop.keeps(point) && !floor.is_some_and(|floor| floor.holds(point, f32::MAX))
        };
        self.sweep.load(points, time_offsets, keeps, resolution, is_planar);
        let middle = time + self.sweep.middle;
        let dt = self.path.times.map_or(0.0, |(_, previous)| middle - previous);
        let guess = guess.completed(&self.path.motion(), is_planar);
        let guessed =
            guess.map(|motion| self.path.pose * motion.after(dt.clamp(0.0, MAX_GUESS_TIME)));
        let predicted = guessed.unwrap_or_else(|| self.path.predict(dt));

        let is_usable = self.sweep.len() >= MIN_POINTS;
        let can_match = is_usable && has_map;
        let measured = if can_match { self.measure(&predicted, guess, dt) } else { None };
        let fit = match measured {
            Some((_, None)) => Fit::Constrained,
            Some((_, Some(_))) => Fit::Unconstrained,
            None if is_usable && self.map.is_empty() => Fit::First,
            None => Fit::Lost,
        };
        match measured {
            Some((pose, _)) => self.advance(pose, dt),
            None if guess.is_some() => self.path = self.path.to(predicted, dt),
            None => self.path.pose = predicted,
        }
        // One bad scan is skipped, unless the map has never matched, as when it is a part of a turn.
        let is_map_useless = self.path.was_lost || self.path.usual_overlap.is_none();
        if fit == Fit::First || (fit == Fit::Lost && is_usable && is_map_useless) {
            self.map.reset(resolution, is_planar);
            self.add_keyframe();
            self.first_sweep.clone_from(&self.sweep);
        }
        (self.path.times, self.path.was_lost) = (Some((time, middle)), fit == Fit::Lost);

        let motion = self.path.motion();
        let sensor_from_map = self.path.pose.rotation.inverse();
        let [position_std, rotation_std] = match fit {
            Fit::First => [0.0; 2],
            Fit::Constrained => uncertainty::deviations(&self.aligner.pairs, is_planar),
            Fit::Unconstrained | Fit::Lost => [f64::INFINITY; 2],
        };
        Ok(Registration {
            world_from_sensor: self.world_from_map
                * self.path.pose
                * motion.after(-self.sweep.middle),
            motion,
            fit,
            unconstrained: measured.and_then(|(_, weakest)| weakest).map(|weakest| {
                let part = |first| sensor_from_map * weakest.fixed_rows::<3>(first).into_owned();
                Motion::new(part(0), part(3))
            }),
            overlap: if can_match { self.aligner.overlap() } else { 0.0 },
            position_std,
            rotation_std,
        })
    }

    fn check(
        &self,
        points: &[Point3<f32>],
        time_offsets: Option<&[f32]>,
        time: f64,
    ) -> Result<(), Error> {
        require_supported_size(points)?;
        require("time", time, .., "finite")?;
        if let Some(times) = time_offsets {
            require_time_offsets(points, times)?;
            let stray = times.iter().find(|time| time.is_finite() && time.abs() > 10.0);
            let stray = stray.map_or(0.0, |&time| time.into());
            require("a point's time", stray, -10.0..=10.0, "within 10 s of the scan's time")?;
        }
        match self.path.times {
            Some((latest, _)) if time < latest => Err(Error::LateScan { time, latest }),
            _ => Ok(()),
        }
    }

    /// The pose of the loaded sweep and its least constrained motion, or `None` if it is lost.
    fn measure(
        &mut self,
        predicted: &Isometry3<f64>,
        guess: Option<Motion>,
        dt: f64,
    ) -> Option<(Isometry3<f64>, Option<Vector6<f64>>)> {
        let Self { path, map, sweep, points, aligner, .. } = self;
        sweep.corrected(&guess.unwrap_or_else(|| path.motion()), points);
        let starts = [&path.pose, predicted, &path.predict(dt)];
        let mut pose = search::best_pose(aligner, map, points, starts, path.usual_overlap);
        // The ground of any street matches the ground of any other.
        let walls_disagree = aligner.upright_agreement().is_some_and(|share| share < MIN_AGREEMENT);
        if aligner.overlap() < MIN_OVERLAP || walls_disagree {
            return None;
        }
        if sweep.is_timed {
            // The motion just measured corrects the sweep better than the predicted one did.
            let measured = keep_constrained(&aligner.pairs, &pose, predicted, map.is_planar).0;
            let motion = path.to(measured, dt).motion();
            if path.usual_overlap.is_none() {
                map.reset(map.resolution(), map.is_planar);
                self.first_sweep.add_to(map, &motion, &path.keyframe, points);
                self.world_from_map *= motion.after(self.first_sweep.middle);
            }
            sweep.corrected(&motion, points);
            let stage = search::last_stage(map, &path.pose.inv_mul(&measured));
            pose = aligner.align(map, points, measured, &[stage]);
        }
        (!aligner.pairs.is_empty())
            .then(|| keep_constrained(&aligner.pairs, &pose, predicted, map.is_planar))
    }

    fn advance(&mut self, pose: Isometry3<f64>, dt: f64) {
        self.path = self.path.to(pose, dt);
        let overlap = self.aligner.upright_overlap();
        let usual = self.path.usual_overlap.unwrap_or(overlap);
        self.path.usual_overlap = Some(usual + 0.3 * (overlap - usual));
        // At rest the map stays as it is, so that the pose cannot creep.
        let since = self.path.keyframe.inv_mul(&pose);
        let has_moved = since.translation.vector.norm() > self.map.resolution()
            || since.rotation.angle() > KEYFRAME_TURN;
        if has_moved || self.map.keyframes() < FIRST_KEYFRAMES || overlap < CHANGED_SCENE * usual {
            self.add_keyframe();
        }
    }

    fn add_keyframe(&mut self) {
        self.sweep.add_to(&mut self.map, &self.path.motion(), &self.path.pose, &mut self.points);
        self.path.keyframe = self.path.pose;
    }
}
