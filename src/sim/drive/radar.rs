//! The four radars of Mouhagir et al. 2019, section IV-C.

use clearway_tentacles::Obstacle;
use nalgebra::{Isometry2, Point2};

use super::boxes::{corners, hides};
use crate::sim::Body;

/// Metres, within 30° of straight ahead and of straight behind.
const LONG_RANGE: f64 = 80.0;
/// Metres, to the sides.
const SHORT_RANGE: f64 = 25.0;

/// The exact box and velocity of each body that has its centre or a corner in range and in sight.
pub(super) fn detect(world_from_vehicle: &Isometry2<f64>, bodies: &[Body]) -> Vec<Obstacle> {
    let radar = world_from_vehicle * Point2::origin();
    let in_range = |point: Point2<f64>| {
        let at = world_from_vehicle.inverse_transform_point(&point);
        let fore_or_aft = at.y.abs().atan2(at.x.abs()) <= 30f64.to_radians();
        at.coords.norm() <= if fore_or_aft { LONG_RANGE } else { SHORT_RANGE }
    };
    let is_detected = |&(index, body): &(usize, &Body)| {
        let in_sight = |point| {
            bodies
                .iter()
                .enumerate()
                .all(|(other, body)| other == index || !hides(body, radar, point))
        };
        let mut points = corners(body).into_iter().chain([body.world_from_body * Point2::origin()]);
        points.any(|point| in_range(point) && in_sight(point))
    };
    let detected = bodies.iter().enumerate().filter(is_detected);
    detected
        .map(|(_, body)| {
            Obstacle::new(body.world_from_body, body.length, body.width, body.velocity)
        })
        .collect()
}
