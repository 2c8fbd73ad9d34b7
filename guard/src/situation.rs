//! What the guard is told.

use core::fmt;

use nalgebra::{Isometry2, Point2, Vector2};

use crate::Motion;

/// A box that may move, in the world frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its centre, with x along its length.
    pub world_from_obstacle: Isometry2<f64>,
    /// Metres.
    pub length: f64,
    /// Metres.
    pub width: f64,
    /// Over the ground, m/s.
    pub velocity: Vector2<f64>,
    /// The hardest that it may brake, m/s²; 0 trusts it to keep going. Default 10, a little more
    /// than tyres give on a dry road.
    pub max_deceleration: f64,
}

impl Obstacle {
    /// An obstacle that may brake at any moment.
    pub fn new(
        world_from_obstacle: Isometry2<f64>,
        length: f64,
        width: f64,
        velocity: Vector2<f64>,
    ) -> Self {
        Self { world_from_obstacle, length, width, velocity, max_deceleration: 10.0 }
    }

    /// Where it is `time` seconds from now, if it brakes at `deceleration` m/s² until it stops.
    pub fn after(&self, time: f64, deceleration: f64) -> Isometry2<f64> {
        let fading = deceleration / self.velocity.norm().max(f64::MIN_POSITIVE);
        let time = time.min(1.0 / fading);
        let mut pose = self.world_from_obstacle;
        pose.translation.vector += self.velocity * time * (1.0 - (0.5 * fading * time).min(0.5));
        pose
    }

    fn is_valid(&self) -> bool {
        let sizes = [self.length, self.width, self.max_deceleration, self.velocity.norm()];
        is_finite(&self.world_from_obstacle)
            && sizes.iter().all(|size| (0.0..f64::INFINITY).contains(size))
    }
}

/// The vehicle and what is round it, in any one frame that is fixed to the ground.
///
/// With no odometry, give everything in the vehicle's own frame and the identity as its pose: the
/// guard remembers no place from one call to the next.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Situation<'a> {
    /// Now, s.
    pub time: f64,
    /// The centre of the footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// What the vehicle is doing.
    pub motion: Motion,
    /// When the sensors last saw anything, on the clock of `time`. Default now.
    pub sensed_at: f64,
    /// Points on whatever stands still. They should be closer together than the margin at the
    /// vehicle's corners, and than its width elsewhere.
    pub points: &'a [Point2<f64>],
    /// Boxes, with their velocities.
    pub obstacles: &'a [Obstacle],
    /// Whether a place has been seen. `None` takes everywhere as seen.
    pub is_seen: Option<&'a dyn Fn(Point2<f64>) -> bool>,
}

impl<'a> Situation<'a> {
    /// A vehicle with nothing round it.
    pub fn new(time: f64, world_from_vehicle: Isometry2<f64>, motion: Motion) -> Self {
        let (points, obstacles) = (&[], &[]);
        Self { time, world_from_vehicle, motion, sensed_at: time, points, obstacles, is_seen: None }
    }

    /// Sets [`sensed_at`](Self::sensed_at).
    #[must_use]
    pub fn with_sensed_at(self, sensed_at: f64) -> Self {
        Self { sensed_at, ..self }
    }

    /// Sets [`points`](Self::points).
    #[must_use]
    pub fn with_points(self, points: &'a [Point2<f64>]) -> Self {
        Self { points, ..self }
    }

    /// Sets [`obstacles`](Self::obstacles).
    #[must_use]
    pub fn with_obstacles(self, obstacles: &'a [Obstacle]) -> Self {
        Self { obstacles, ..self }
    }

    /// Sets [`is_seen`](Self::is_seen).
    #[must_use]
    pub fn with_seen(self, is_seen: &'a dyn Fn(Point2<f64>) -> bool) -> Self {
        Self { is_seen: Some(is_seen), ..self }
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.time.is_finite()
            && is_finite(&self.world_from_vehicle)
            && self.motion.is_valid()
            && self.points.iter().all(|point| point.x.is_finite() && point.y.is_finite())
            && self.obstacles.iter().all(Obstacle::is_valid)
    }
}

fn is_finite(pose: &Isometry2<f64>) -> bool {
    let numbers = [pose.translation.x, pose.translation.y, pose.rotation.re, pose.rotation.im];
    numbers.iter().all(|number| number.is_finite())
}

impl fmt::Debug for Situation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Situation")
            .field("time", &self.time)
            .field("world_from_vehicle", &self.world_from_vehicle)
            .field("motion", &self.motion)
            .field("sensed_at", &self.sensed_at)
            .finish_non_exhaustive()
    }
}
