//! Footprints against each other and against lines of sight.

use nalgebra::{Point2, Vector2};

use crate::sim::Body;
use crate::sim::scene::goal::rectangle;

pub(super) fn corners(body: &Body) -> [Point2<f64>; 4] {
    rectangle(&body.world_from_body, body.length, body.width)
}

fn half(body: &Body) -> Vector2<f64> {
    0.5 * Vector2::new(body.length, body.width)
}

/// Metres between two footprints; 0 if they touch or overlap.
pub(super) fn gap(a: &Body, b: &Body) -> f64 {
    let seen_from = |body: &Body, other: &Body| {
        let corners = corners(other)
            .map(|corner| body.world_from_body.inverse_transform_point(&corner).coords);
        let half = half(body);
        let beyond =
            |axis: usize, side: f64| corners.iter().all(|corner| side * corner[axis] > half[axis]);
        let separated = (0..2).any(|axis| beyond(axis, 1.0) || beyond(axis, -1.0));
        let distances = corners.map(|corner| (corner.abs() - half).sup(&Vector2::zeros()).norm());
        (separated, distances.into_iter().fold(f64::INFINITY, f64::min))
    };
    let (first, second) = (seen_from(a, b), seen_from(b, a));
    if first.0 || second.0 { first.1.min(second.1) } else { 0.0 }
}

/// Whether the straight line between two points crosses the footprint of `body`.
pub(super) fn hides(body: &Body, from: Point2<f64>, to: Point2<f64>) -> bool {
    let [from, to] = [from, to].map(|point| body.world_from_body.inverse_transform_point(&point));
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for axis in 0..2 {
        let [a, b] = [-1.0, 1.0]
            .map(|side| (side * half(body)[axis] - from[axis]) / (to[axis] - from[axis]));
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    enter <= leave
}

#[cfg(test)]
mod tests {
    use nalgebra::Isometry2;

    use super::*;

    fn bar(x: f64, y: f64, yaw: f64) -> Body {
        Body::new(Isometry2::new(Vector2::new(x, y), yaw), 4.0, 2.0, 1.0)
    }

    #[test]
    fn gaps_are_distances_and_a_cross_with_no_corner_inside_is_contact() {
        assert!((gap(&bar(0.0, 0.0, 0.0), &bar(7.0, 6.0, 0.0)) - 5.0).abs() < 1e-12);
        assert_eq!(gap(&bar(0.0, 0.0, 0.0), &bar(0.0, 0.0, std::f64::consts::FRAC_PI_2)), 0.0);
    }

    #[test]
    fn a_box_hides_only_what_is_behind_it() {
        let seen = |x, y| !hides(&bar(10.0, 0.0, 0.0), Point2::origin(), Point2::new(x, y));
        assert_eq!([seen(5.0, 0.0), seen(20.0, 0.0), seen(20.0, 3.0)], [true, false, true]);
    }
}
