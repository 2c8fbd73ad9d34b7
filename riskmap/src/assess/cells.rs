//! The risk from what stands still, by the cells that it occupies.
//!
//! The vehicle's futures lie side by side, like lanes that widen with time. Each cell closes some of
//! them at its distance, and the risk is the chance of being in a lane and getting that far.

use alloc::vec::Vec;

use super::path::Path;
use crate::math::*;
use crate::prediction::{Kernel, Spread};

/// Equally likely sideways errors of the vehicle.
const LANES: usize = 128;
const KERNEL: Kernel = Kernel::StudentT;

/// A place where something stands still, such as an occupied cell of a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StillPoint {
    /// In the world.
    pub position: Point2<f64>,
    /// The id of the [`Object`](crate::Object) that it is part of, if any.
    pub id: Option<u64>,
}

impl StillPoint {
    /// A point from its fields.
    pub fn new(position: Point2<f64>, id: Option<u64>) -> Self {
        Self { position, id }
    }
}

/// The first point in a lane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closure {
    pub(super) point: StillPoint,
    /// The chance of being in the lane and getting to the point, by the weight of its time.
    pub(super) probability: f64,
    /// When the vehicle is expected there.
    pub(super) time: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Cells {
    pub(super) lanes: [Option<Closure>; LANES],
    /// For each step of the path, the distance travelled.
    distances: Vec<f64>,
    /// Each point that may be hit, and the chance that the vehicle covers it.
    pub(super) positions: Vec<Point2<f64>>,
    pub(super) probabilities: Vec<f32>,
}

impl Cells {
    pub(super) fn new() -> Self {
        Self {
            lanes: [None; LANES],
            distances: Vec::with_capacity(1024),
            positions: Vec::with_capacity(4096),
            probabilities: Vec::with_capacity(4096),
        }
    }

    pub(super) fn assess(
        &mut self,
        path: &Path,
        [along, across]: [Spread; 2],
        points: &[StillPoint],
        weight: impl Fn(f64) -> f64,
    ) {
        self.lanes = [None; LANES];
        self.positions.clear();
        self.probabilities.clear();
        self.distances.clear();
        let centers = path.steps.iter().map(|step| step.body.center);
        self.distances.extend(centers.scan((0.0, path.steps[0].body.center), |(sum, last), at| {
            (*sum, *last) = (*sum + (at - *last).norm(), at);
            Some(*sum)
        }));
        let (first, last) = (&path.steps[0], &path.steps[path.steps.len() - 1]);
        let (speed, length) = (path.motion.speed, self.distances[path.steps.len() - 1]);
        let sign = if first.body.local(last.body.center).x < 0.0 { -1.0 } else { 1.0 };
        let scale = |spread: Spread, time: f64| KERNEL.scale(spread.std(speed, time).powi(2));
        let overshoot = scale(along, last.time);
        let half = first.body.half;
        let reach = length + half.norm() + KERNEL.reach() * overshoot;

        for point in points {
            let start = first.body.local(point.position);
            if sign * start.x < -half.x || start.norm_squared() > reach * reach {
                continue;
            }
            let beyond_nose =
                |index: usize| sign * path.steps[index].body.local(point.position).x - half.x;
            let passed = path
                .steps
                .partition_point(|step| sign * step.body.local(point.position).x > half.x);
            let index = passed.min(path.steps.len() - 1);
            let distance = (self.distances[index] + beyond_nose(index)).max(0.0);
            let time = if passed == 0 { 0.0 } else { last.time * (distance / length).min(2.0) };
            let left = path.steps[index].body.local(point.position).y;
            let [from, to] =
                [-half.y, half.y].map(|side| KERNEL.cdf((left + side) / scale(across, time)));
            let reached =
                if passed == 0 { 1.0 } else { KERNEL.cdf((length - distance) / overshoot) };
            if (to - from) * reached >= 1e-3 {
                self.positions.push(point.position);
                self.probabilities.push(((to - from) * reached) as f32);
            }
            let [from, to] = [from, to].map(|share| (share * LANES as f64 + 0.5) as usize);
            let closure =
                Closure { point: *point, probability: weight(time) * reached / LANES as f64, time };
            for lane in &mut self.lanes[from.min(to)..to.min(LANES)] {
                let is_first = |other: Closure| {
                    (closure.probability, -time) > (other.probability, -other.time)
                };
                if lane.is_none_or(is_first) {
                    *lane = Some(closure);
                }
            }
        }
    }

    pub(super) fn closures(&self) -> impl Iterator<Item = &Closure> + Clone {
        self.lanes.iter().flatten()
    }
}
