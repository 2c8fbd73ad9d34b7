//! When a rectangle that drives along an arc first covers a point.

use core::f64::consts::TAU;

use nalgebra::{Point2, Vector2};
use num_traits::Float;

/// A rectangle centred on the origin of the vehicle frame, moving at a constant twist.
pub(super) struct Sweep {
    half_size: Vector2<f64>,
    speed: f64,
    yaw_rate: f64,
    duration: f64,
}

impl Sweep {
    pub(super) fn new(half_size: Vector2<f64>, speed: f64, yaw_rate: f64, duration: f64) -> Self {
        // Below a tenth of a millimetre from straight, the far centre of the turn only costs
        // precision.
        let reach = speed.abs() * duration + half_size.norm();
        if yaw_rate.abs() * duration * reach < 1e-4 {
            return Self { half_size, speed, yaw_rate: 0.0, duration };
        }
        Self { half_size, speed, yaw_rate, duration: duration.min(TAU / yaw_rate.abs()) }
    }

    /// Discs, as centres and one radius, that together hold everything swept.
    pub(super) fn cover(&self) -> (impl Iterator<Item = Point2<f64>>, f64) {
        const STEPS: u32 = 32;
        let dt = self.duration / f64::from(STEPS);
        let centers = (0..=STEPS).map(move |step| self.position(f64::from(step) * dt));
        (centers, self.half_size.norm() + 0.5 * self.speed.abs() * dt)
    }

    /// The time at which the rectangle reaches `point`, which is 0 if it starts on it.
    pub(super) fn first_contact(&self, point: Point2<f64>) -> Option<f64> {
        let half = self.half_size;
        let time = if self.starts_on(point) {
            0.0
        } else if self.yaw_rate != 0.0 {
            self.contact_while_turning(point)
        } else if point.y.abs() <= half.y && point.x * self.speed > 0.0 {
            (point.x.abs() - half.x) / self.speed.abs()
        } else {
            return None;
        };
        (time <= self.duration).then_some(time)
    }

    pub(super) fn starts_on(&self, point: Point2<f64>) -> bool {
        point.x.abs() <= self.half_size.x && point.y.abs() <= self.half_size.y
    }

    /// Whether `point` is outside the rectangle, and either its distance is falling or it will be
    /// reached.
    pub(super) fn closes_in_on(&self, point: Point2<f64>) -> bool {
        let gap = point.coords - point.coords.sup(&-self.half_size).inf(&self.half_size);
        let motion = Vector2::new(self.speed - self.yaw_rate * point.y, self.yaw_rate * point.x);
        gap.dot(&motion) > 0.0 || self.first_contact(point).is_some_and(|time| time > 0.0)
    }

    fn position(&self, time: f64) -> Point2<f64> {
        if self.yaw_rate == 0.0 {
            return Point2::new(self.speed * time, 0.0);
        }
        let (sin, cos) = Float::sin_cos(self.yaw_rate * time);
        Point2::new(sin, 1.0 - cos) * (self.speed / self.yaw_rate)
    }

    /// Seen from the vehicle, the point circles the centre of the turn. It enters the rectangle
    /// where that circle first crosses an edge; the time is infinite if it never does.
    fn contact_while_turning(&self, point: Point2<f64>) -> f64 {
        let (half, center) = (self.half_size, self.speed / self.yaw_rate);
        let from = Vector2::new(point.x, point.y - center);
        // NaN where the circle misses the line, which then fails the test on the edge's extent.
        let other_coordinate = |known: f64| Float::sqrt(from.norm_squared() - known * known);
        let mut earliest = f64::INFINITY;
        for (edge, root) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
            let (x, y) = (edge * half.x, edge * half.y - center);
            let on_end = Vector2::new(x, root * other_coordinate(x));
            let on_side = Vector2::new(root * other_coordinate(y), y);
            let crossings = [
                (on_end, (on_end.y + center).abs() <= half.y),
                (on_side, on_side.x.abs() <= half.x),
            ];
            for (to, _) in crossings.into_iter().filter(|crossing| crossing.1) {
                let angle = Float::atan2(to.perp(&from), to.dot(&from)) * self.yaw_rate.signum();
                let angle = if angle < -1e-12 { angle + TAU } else { angle.max(0.0) };
                earliest = earliest.min(angle / self.yaw_rate.abs());
            }
        }
        earliest
    }
}
