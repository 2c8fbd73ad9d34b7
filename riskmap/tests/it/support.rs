//! Scenes in a line, and geometry that shares nothing with the crate's.

use clearway_riskmap::nalgebra::{Isometry2, Point2, Vector2};
use clearway_riskmap::*;
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn footprint(x: f64, y: f64, yaw: f64, length: f64, width: f64) -> Footprint {
    Footprint::new(Isometry2::new(Vector2::new(x, y), yaw), length, width)
}

pub(crate) fn ego(speed: f64) -> Ego {
    Ego::new(footprint(0.0, 0.0, 0.0, 4.5, 1.8), speed)
}

pub(crate) fn mover(class: Class, footprint: Footprint, speed: f64) -> Object {
    Object::new(1, class, footprint, footprint.world_from_footprint * Vector2::new(speed, 0.0))
}

pub(crate) fn car(x: f64, y: f64, yaw: f64, speed: f64) -> Object {
    mover(Class::Car, footprint(x, y, yaw, 4.5, 1.8), speed)
}

pub(crate) fn walker(x: f64, y: f64, yaw: f64, speed: f64) -> Object {
    mover(Class::Pedestrian, footprint(x, y, yaw, 0.5, 0.5), speed)
}

pub(crate) fn fixed(mut object: Object) -> Object {
    object.moving = false;
    object
}

pub(crate) fn configured(change: impl FnOnce(&mut RiskConfig)) -> RiskAssessor {
    let mut config = RiskConfig::default();
    change(&mut config);
    RiskAssessor::new(config).unwrap()
}

pub(crate) fn assessor() -> RiskAssessor {
    configured(|_| {})
}

pub(crate) fn predicting(kernel: Kernel, objects: &[Object]) -> Predictor {
    let mut config = PredictionConfig::default();
    config.kernel = kernel;
    let mut predictor = Predictor::new(config).unwrap();
    predictor.update(objects).unwrap();
    predictor
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

/// Whether two footprints overlap: neither has all its corners beyond a side of the other.
pub(crate) fn overlap(a: &Footprint, b: &Footprint) -> bool {
    let clear_of = |a: &Footprint, b: &Footprint| {
        let a_from_b = a.world_from_footprint.inv_mul(&b.world_from_footprint);
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .map(|(x, y)| a_from_b * Point2::new(x * b.length / 2.0, y * b.width / 2.0));
        corners.iter().all(|corner| corner.x > a.length / 2.0)
            || corners.iter().all(|corner| corner.x < -a.length / 2.0)
            || corners.iter().all(|corner| corner.y > a.width / 2.0)
            || corners.iter().all(|corner| corner.y < -a.width / 2.0)
    };
    !clear_of(a, b) && !clear_of(b, a)
}
