//! Whatever is commanded, nothing that stands still is touched.

use clearway_guard::nalgebra::Point2;
use clearway_guard::{Drive, Guard, GuardConfig, Motion};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::vehicle::Vehicle;

fn configs() -> impl Strategy<Value = GuardConfig> {
    (0..3_u8, 0.0..0.3, 0.5..1.5).prop_map(|(kind, delay, brakes): (u8, f64, f64)| {
        let mut config =
            if kind == 0 { GuardConfig::default() } else { GuardConfig::small_robot() };
        match kind {
            0 => config.max_speed = 14.0,
            1 => (config.max_speed, config.max_acceleration) = (2.0, 3.0),
            _ => (config.length, config.axle_offset) = (0.9, 0.2),
        }
        config.delay = (delay * 1e3).round() / 1e3;
        config.max_deceleration *= brakes;
        config
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_guarded_vehicle_never_touches_a_still_point(
        config in configs(),
        places in prop::collection::vec((-4.0..8.0, -4.0..4.0), 20..60),
        // A speed and a turn as shares of the limits, and for how many commands they are held.
        orders in prop::collection::vec((-0.6..1.2, -1.2..1.2, 1..25), 8),
        interval in prop::sample::select(vec![0.05, 0.1]),
    ) {
        let (mut vehicle, mut guard) = (Vehicle::new(&config, 0.0), Guard::new(config.clone()).unwrap());
        let points = places.iter().map(|&(x, y): &(f64, f64)| config.length * Point2::new(x, y));
        let points: Vec<_> = points.filter(|at| vehicle.distance_to(at) > config.margin).collect();
        let mut nearest = f64::INFINITY;
        for (speed, turn, count) in orders {
            let speed = speed * config.max_speed;
            let wanted = match config.drive {
                Drive::Differential => Motion::turning(speed, turn * config.max_yaw_rate),
                _ => Motion::steering(speed, turn * 0.25),
            };
            for _ in 0..count {
                let verdict = guard.check(&vehicle.situation().with_points(&points), wanted);
                vehicle.drive(verdict.command, interval, |vehicle| {
                    nearest = points.iter().map(|at| vehicle.distance_to(at)).fold(nearest, f64::min);
                });
            }
        }
        prop_assert!(nearest > 0.0, "it came within {nearest} m");
    }
}
