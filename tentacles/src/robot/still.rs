//! The points near the robot, sorted into bins so that a pose looks at few of them.

use alloc::vec::Vec;

use super::RobotConfig;
use crate::math::prelude::*;

/// Bins along each side of the square that the robot can reach.
const BINS: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct StillPoints {
    half: Vector2<f64>,
    /// Beyond this clearance nothing is told apart.
    range: f64,
    bin_size: f64,
    /// Where each bin starts in `sorted`, row by row, and then where the last ends.
    starts: Vec<u32>,
    sorted: Vec<[f32; 2]>,
    binned: Vec<(u32, [f32; 2])>,
    /// Those that are within the margin already, with their distance. They may not get nearer.
    too_close: Vec<(Point2<f64>, f64)>,
}

impl StillPoints {
    /// Takes the points that matter within `travel` metres of `start`, into its frame.
    pub(super) fn load(
        &mut self,
        config: &RobotConfig,
        start: &Frame,
        points: &[Point2<f64>],
        travel: f64,
    ) {
        self.half = 0.5 * Vector2::new(config.length, config.width);
        self.range = config.margin
            + config.comfortable_clearance.max(config.side_headway * config.max_speed);
        let extent = travel + self.half.norm() + self.range;
        self.bin_size = 2.0 * extent / BINS as f64;
        self.starts.clear();
        self.starts.resize(BINS * BINS + 1, 0);
        self.binned.clear();
        self.binned.reserve(points.len());
        self.too_close.clear();
        for at in points.iter().map(|&point| start.local(point)).filter(|at| at.amax() < extent) {
            let distance = self.signed_distance(at);
            if distance < config.margin {
                self.too_close.push((at.into(), distance));
            } else {
                let bin = self.bin(at.y) * BINS + self.bin(at.x);
                self.starts[bin] += 1;
                self.binned.push((bin as u32, [at.x as f32, at.y as f32]));
            }
        }
        for bin in 1..self.starts.len() {
            self.starts[bin] += self.starts[bin - 1];
        }
        self.sorted.clear();
        self.sorted.reserve(points.len());
        self.sorted.resize(self.binned.len(), [0.0; 2]);
        for &(bin, at) in &self.binned {
            self.starts[bin as usize] -= 1;
            self.sorted[self.starts[bin as usize] as usize] = at;
        }
    }

    /// Metres from the footprint to the nearest point, or 0 if it has closed in on one that was
    /// too close already.
    #[inline]
    pub(super) fn clearance(&self, centre: &Frame) -> f64 {
        let closes_in = |&(point, was): &(Point2<f64>, f64)| {
            self.signed_distance(centre.local(point)) < was - 1e-9
        };
        if self.too_close.iter().any(closes_in) {
            return 0.0;
        }
        let (at, cos, sin) = (centre.position, centre.direction.x, centre.direction.y);
        let across_x = self.half.x * cos.abs() + self.half.y * sin.abs() + self.range;
        let across_y = self.half.x * sin.abs() + self.half.y * cos.abs() + self.range;
        let (left, right) = (self.bin(at.x - across_x), self.bin(at.x + across_x));
        let [x, y, cos, sin, length, width] =
            [at.x, at.y, cos, sin, self.half.x, self.half.y].map(|value| value as f32);
        let mut least = (self.range * self.range) as f32;
        for row in self.bin(at.y - across_y)..=self.bin(at.y + across_y) {
            let [first, end] =
                [left, right + 1].map(|column| self.starts[row * BINS + column] as usize);
            for point in &self.sorted[first..end] {
                let (dx, dy) = (point[0] - x, point[1] - y);
                let ahead = ((cos * dx + sin * dy).abs() - length).max(0.0);
                let aside = ((cos * dy - sin * dx).abs() - width).max(0.0);
                least = least.min(ahead * ahead + aside * aside);
            }
        }
        f64::from(least).sqrt()
    }

    /// From the footprint to a point in its own frame; negative inside.
    #[inline]
    pub(super) fn signed_distance(&self, at: Vector2<f64>) -> f64 {
        let (ahead, aside) = (at.x.abs() - self.half.x, at.y.abs() - self.half.y);
        (ahead.max(0.0).powi(2) + aside.max(0.0).powi(2)).sqrt() + ahead.max(aside).min(0.0)
    }

    #[inline]
    fn bin(&self, coordinate: f64) -> usize {
        ((coordinate / self.bin_size + 0.5 * BINS as f64) as u32 as usize).min(BINS - 1)
    }
}
