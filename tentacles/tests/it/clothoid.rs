use std::f64::consts::PI;

use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::{Clothoid, TentacleKind};
use proptest::prelude::*;

use crate::world::{at_speed, ground, plan, seeded};

/// A clothoid is a stretch of the unit Cornu spiral, scaled by √(π/c) and mirrored if c < 0.
fn by_fresnel(curvature: f64, sharpness: f64, distance: f64) -> Point2<f64> {
    let (side, sharpness) = (sharpness.signum(), sharpness.abs());
    let scale = (PI / sharpness).sqrt();
    let start = side * curvature / sharpness;
    let spiral = |s: f64| {
        let (sine, cosine) = fresnel::fresnl(s / scale);
        scale * Vector2::new(cosine, sine)
    };
    let chord = Isometry2::rotation(-0.5 * sharpness * start * start)
        * (spiral(start + distance) - spiral(start));
    Point2::new(chord.x, side * chord.y)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn points_agree_with_the_fresnel_integrals(
        curvature in -0.3..0.3, size in -4.0..-1.0f64, mirrored: bool, distance in -50.0..200.0,
    ) {
        let sharpness = 10f64.powf(size) * if mirrored { -1.0 } else { 1.0 };
        let pose = Clothoid::new(curvature, sharpness).unwrap().pose_at(distance).unwrap();
        let error = (pose * Point2::origin() - by_fresnel(curvature, sharpness, distance)).norm();
        prop_assert!(error < 1e-6, "{error}");
        let yaw = curvature * distance + 0.5 * sharpness * distance * distance;
        prop_assert!(pose.rotation.angle_to(&Isometry2::rotation(yaw).rotation).abs() < 1e-9);
    }
}

#[test]
fn every_fan_tentacle_agrees_with_the_fresnel_integrals_along_its_ramp() {
    let grid = ground(|_| false);
    for (speed, curvature) in [(0.0, 0.1), (5.0, -0.05), (25.0, 0.002)] {
        let mut situation = at_speed(speed, &grid);
        situation.vehicle.curvature = curvature;
        for tentacle in plan(&situation).tentacles {
            let TentacleKind::Fan { curvature: end, .. } = tentacle.kind else { unreachable!() };
            let ramp =
                tentacle.points().find(|point| (point.curvature - end).abs() < 1e-12).unwrap();
            let sharpness = (end - curvature) / ramp.distance;
            for point in tentacle.points().filter(|point| point.distance <= ramp.distance) {
                let rear_axle = point.world_from_vehicle * Point2::new(-1.35, 0.0);
                let expected =
                    by_fresnel(curvature, sharpness, point.distance) - Vector2::new(1.35, 0.0);
                assert!((rear_axle - expected).norm() < 1e-6, "{speed} m/s, {end} 1/m");
            }
        }
    }
}

#[test]
fn a_circle_closes_and_an_endless_spiral_is_refused() {
    let circle = Clothoid::new(0.5, 0.0).unwrap();
    assert!(circle.pose_at(4.0 * PI).unwrap().translation.vector.norm() < 1e-9);
    assert!(circle.pose_at(1e9).is_err() && circle.pose_at(f64::NAN).is_err());
    assert!(Clothoid::new(f64::NAN, 0.0).is_err());
}
