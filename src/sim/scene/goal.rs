//! Where the ego vehicle should get to.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use clearway_tentacles::VehicleState;
use nalgebra::{Isometry2, Point2};

/// Conditions that must all hold at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Goal {
    /// Polygons, one of which must hold the vehicle's centre; anywhere if there are none.
    pub areas: Vec<Vec<Point2<f64>>>,
    pub time: Option<RangeInclusive<f64>>,
    pub speed: Option<RangeInclusive<f64>>,
    pub yaw: Option<RangeInclusive<f64>>,
}

impl Goal {
    pub(crate) fn is_met(&self, vehicle: &VehicleState) -> bool {
        let pose = &vehicle.world_from_vehicle;
        let within = |range: &Option<RangeInclusive<f64>>, value: f64| {
            range
                .as_ref()
                .is_none_or(|range| (range.start() - 1e-6..=range.end() + 1e-6).contains(&value))
        };
        let least_yaw = self.yaw.as_ref().map_or(0.0, |range| *range.start());
        let center = pose * Point2::origin();
        (self.areas.is_empty() || self.areas.iter().any(|area| encloses(area, center)))
            && within(&self.time, vehicle.time)
            && within(&self.speed, vehicle.speed)
            && within(&self.yaw, least_yaw + (pose.rotation.angle() - least_yaw).rem_euclid(TAU))
    }
}

/// The even-odd rule.
pub(crate) fn encloses(polygon: &[Point2<f64>], point: Point2<f64>) -> bool {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let crossed = edges.filter(|(a, b)| {
        (a.y > point.y) != (b.y > point.y)
            && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    });
    crossed.count() % 2 == 1
}

pub(crate) fn rectangle(center: &Isometry2<f64>, length: f64, width: f64) -> [Point2<f64>; 4] {
    [(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]
        .map(|(x, y)| center * Point2::new(x * length, y * width))
}

pub(crate) fn mean(points: &[Point2<f64>]) -> Point2<f64> {
    points.iter().fold(Point2::origin(), |sum, point| sum + point.coords / points.len() as f64)
}
