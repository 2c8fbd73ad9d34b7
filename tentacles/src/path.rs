//! The path that the vehicle should follow.

use alloc::vec::Vec;

use crate::error::{Error, bounded};
use crate::math::{Station, prelude::*};

/// A line to follow in the world frame, such as the middle of a lane.
///
/// It carries straight on beyond both ends: to stop at the last point, lower
/// [`Situation::target_speed`](crate::Situation::target_speed) on the way there.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferencePath {
    points: Vec<Point2<f64>>,
    /// Metres from the first point to each.
    distances: Vec<f64>,
}

impl ReferencePath {
    /// The polyline through `points`, in driving order. Points within a micrometre of the one
    /// before are dropped.
    ///
    /// # Errors
    /// If a coordinate is NaN or beyond ±10⁹, or fewer than two points remain.
    pub fn new(points: &[Point2<f64>]) -> Result<Self, Error> {
        Self::named("the reference path", points)
    }

    pub(crate) fn named(name: &'static str, points: &[Point2<f64>]) -> Result<Self, Error> {
        let mut path = Self { points: Vec::new(), distances: Vec::new() };
        for &point in points {
            bounded("a point's x", point.x)?;
            bounded("a point's y", point.y)?;
            let step = path.points.last().map(|last| (point - last).norm());
            if step.is_none_or(|step| step > 1e-6) {
                path.distances.push(path.length() + step.unwrap_or(0.0));
                path.points.push(point);
            }
        }
        if path.points.len() < 2 {
            return Err(Error::TooFewPoints { name });
        }
        Ok(path)
    }

    /// The corners of the polyline.
    pub fn points(&self) -> &[Point2<f64>] {
        &self.points
    }

    /// Metres from the first point to the last.
    pub fn length(&self) -> f64 {
        self.distances.last().copied().unwrap_or(0.0)
    }

    /// The point `distance` metres from the start.
    pub fn point_at(&self, distance: f64) -> Point2<f64> {
        let inner = &self.distances[1..self.distances.len() - 1];
        let index = inner.partition_point(|&start| start <= distance);
        self.segment(index).0.shifted(distance - self.distances[index], 0.0).position
    }

    /// Metres from the start to the place nearest `position`; negative before the start.
    pub fn distance_along(&self, position: Point2<f64>) -> f64 {
        self.locate(&Frame { position, direction: Vector2::zeros() }, 0.0)
    }

    pub(crate) fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// As [`distance_along`](Self::distance_along), but a stretch that runs against `frame` counts
    /// as up to twice `penalty` metres farther off, which tells the arms of a loop apart.
    pub(crate) fn locate(&self, frame: &Frame, penalty: f64) -> f64 {
        let mut best = (f64::INFINITY, 0.0);
        for index in 0..self.points.len() - 1 {
            let (start, length) = self.segment(index);
            let local = start.local(frame.position);
            let foot = local.x.clamp(0.0, length);
            let cost = Vector2::new(local.x - foot, local.y).norm()
                + penalty * (1.0 - start.direction.dot(&frame.direction));
            if cost < best.0 {
                let beyond = (index == 0 && local.x < 0.0)
                    || (index + 2 == self.points.len() && local.x > length);
                best = (cost, self.distances[index] + if beyond { local.x } else { foot });
            }
        }
        best.1
    }

    /// The path at `distance`, with its corners rounded over `window` metres each way.
    ///
    /// In a bend, a nose that is `overhang` metres ahead of the axle swings out by κ·overhang²/2. The
    /// station lies a quarter of that inside. Lane tentacles turn in early, and add as much again, so
    /// that the whole body is centred on the path.
    pub(crate) fn station(&self, distance: f64, window: f64, overhang: f64) -> Station {
        let inside = |at: f64| {
            let [before, here, after] = [-overhang, 0.0, overhang].map(|by| self.point_at(at + by));
            here + 0.125 * ((before - here) + (after - here))
        };
        let [before, position, after] =
            [-window, 0.0, window].map(|shift| inside(distance + shift));
        let (back, ahead) = (position - before, after - position);
        let direction = (after - before).try_normalize(1e-9).unwrap_or(Vector2::x());
        let curvature = back.perp(&ahead).atan2(back.dot(&ahead))
            / (0.5 * (back.norm() + ahead.norm())).max(0.5 * window);
        Station { frame: Frame { position, direction }, curvature }
    }

    fn segment(&self, index: usize) -> (Frame, f64) {
        let length = self.distances[index + 1] - self.distances[index];
        let direction = (self.points[index + 1] - self.points[index]) / length;
        (Frame { position: self.points[index], direction }, length)
    }
}
