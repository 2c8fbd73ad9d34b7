//! Seeded missions with obstacles in the way and intruders on collision courses.

use std::f64::consts::PI;

use clearway::nalgebra::{Rotation3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::mission::{Ball, MissionFile, ScriptedIntruder};

/// Replaces the route, obstacles and intruders, at the scale of the paper's aircraft.
///
/// There are three legs of 20 to 30 m, with turns of up to 120° and climbs of up to 6 m. Each has
/// two or three uncharted balls of 0.3 to 2.5 m within 2 m of its line along each axis. Three to six
/// intruders at 0.5 to 1.5 m/s each appear at least 5 m away, from any side, on a course that would
/// hit in 6 to 10 s if the aircraft flew straight on.
pub(crate) fn populate(mission: &mut MissionFile, seed: u64) {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut route = vec![Vector3::from(mission.start)];
    let mut yaw = mission.start_yaw;
    for leg in 0..3 {
        let step =
            Vector3::new(random.random_range(20.0..30.0), 0.0, random.random_range(-6.0..6.0));
        route.push(route[leg] + Rotation3::from_euler_angles(0.0, 0.0, yaw) * step);
        yaw += random.random_range(-2.0 * PI / 3.0..2.0 * PI / 3.0);
    }
    mission.waypoints = route[1..].iter().map(|&point| point.into()).collect();

    mission.obstacles.clear();
    for leg in route.windows(2) {
        let balls = random.random_range(2..=3);
        let draws = std::iter::repeat_with(|| {
            let offset = Vector3::from_fn(|_, _| random.random_range(-2.0..2.0));
            (leg[0].lerp(&leg[1], random.random()) + offset, random.random_range(0.3..2.5))
        });
        // A waypoint inside an obstacle's margin could not be reached by any planner.
        let clear = draws.filter(|(center, radius)| {
            route.iter().all(|point| (point - center).norm() > radius + 3.0)
        });
        let ball = |(center, radius): (Vector3<f64>, f64)| Ball {
            center: center.into(),
            radius,
            charted: false,
        };
        mission.obstacles.extend(clear.take(balls).map(ball));
    }

    let count = random.random_range(3..=6);
    let draws = std::iter::repeat_with(|| {
        let (pitch, yaw) = (random.random_range(-0.3..0.3), random.random_range(-PI..PI));
        let velocity = Rotation3::from_euler_angles(0.0, pitch, yaw)
            * Vector3::x()
            * random.random_range(0.5..1.5);
        ScriptedIntruder {
            time: random.random_range(0.0..60.0),
            position: ((Vector3::x() - velocity) * random.random_range(6.0..10.0)).into(),
            velocity: velocity.into(),
            radius: random.random_range(0.3..0.8),
            relative: true,
            horizontal_spread: PI / 16.0,
            vertical_spread: PI / 24.0,
        }
    });
    let distant = draws.filter(|intruder| Vector3::from(intruder.position).norm() >= 5.0);
    mission.intruders = distant.take(count).collect();
}
