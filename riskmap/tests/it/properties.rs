//! What holds for every scene.

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::{Isometry2, Matrix4, Vector2};
use clearway_riskmap::occgrid::Occupancy;
use clearway_riskmap::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

fn class() -> impl Strategy<Value = Class> {
    select(vec![Class::Car, Class::Truck, Class::Cyclist, Class::Pedestrian, Class::Unknown])
}

fn kernel() -> impl Strategy<Value = Kernel> {
    select(vec![Kernel::StudentT, Kernel::StudentT, Kernel::Parabolic])
}

fn ordinary_object() -> impl Strategy<Value = Object> {
    let shape = (-5.0..25.0, -6.0..6.0, -3.2..3.2, 0.3..6.0, 0.3..2.5);
    let motion = (-6.0..6.0, -6.0..6.0, -4.0..3.0, -0.4..0.4, 0.0..0.3, any::<bool>());
    let correlation = prop_oneof![Just(0.0), -1.0..1.0];
    (class(), shape, motion, correlation).prop_map(|(class, shape, motion, correlation)| {
        let (x, y, yaw, length, width) = shape;
        let (vx, vy, acceleration, yaw_rate, variance, moving) = motion;
        let mut object =
            Object::new(1, class, footprint(x, y, yaw, length, width), Vector2::new(vx, vy));
        (object.acceleration, object.yaw_rate, object.moving) = (acceleration, yaw_rate, moving);
        object.covariance = Matrix4::identity() * variance;
        object.covariance[(0, 1)] = correlation * variance;
        object.covariance[(1, 0)] = correlation * variance;
        object
    })
}

/// Numbers at which formulas tend to break, and any others.
fn awkward() -> impl Strategy<Value = f64> {
    let special = vec![0.0, 1.0, -1.0, 0.9, 3.0, 1e-310, -1e-170, 1e9, f64::MAX, f64::MIN];
    prop_oneof![3 => select(special), 3 => -8.0..8.0, 1 => prop::num::f64::NORMAL]
}

fn small(kernel: Kernel) -> RiskAssessor {
    configured(|config| {
        (config.resolution, config.size, config.prediction.kernel) = (0.4, [24.0; 2], kernel)
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_finite_input_gives_probabilities(
        (kernel, class, moving) in (kernel(), class(), any::<bool>()),
        [x, y, yaw, length, width, vx, vy, a, turn, variance, skew] in [(); 11].map(|()| awkward()),
        [speed, ego_a, ego_turn] in [(); 3].map(|()| awkward()),
    ) {
        let shape = footprint(x, y, yaw, length.abs(), width.abs());
        let mut object = Object::new(1, class, shape, Vector2::new(vx, vy));
        (object.acceleration, object.yaw_rate, object.moving) = (a, turn, moving);
        object.covariance = Matrix4::from_fn(|i, j| if i == j { variance.abs() } else { skew });
        let mut ego = ego(speed);
        (ego.acceleration, ego.yaw_rate) = (ego_a, ego_turn);

        let mut assessor = small(kernel);
        let risk = assessor.assess(&ego, &[object]).unwrap().clone();
        let own = risk.objects[0];
        let mut values = vec![risk.probability, risk.max, risk.mean, risk.median, risk.std, own.max];
        values.push(own.impact.map_or(0.0, |impact| impact.time / 3.0));
        values.push(risk.weighted);
        values.extend(time_to_collision(&ego, &object, 1.0).unwrap());
        values.push(assessor.hidden_risk(&HiddenSpaceConfig::default(), |_| Occupancy::Unknown).unwrap());
        let mut urgency = assessor.risk_map().clone();
        predictive_risk_map(&ego, &[object], &PredictiveMapConfig::default(), &mut urgency).unwrap();
        let mut monitor = WarningMonitor::new(WarningConfig::default()).unwrap();
        let warnings = monitor.update(0.0, &ego, &[object], None).unwrap();
        values.extend(warnings.emergency_brake.map(|threat| threat.time / 63.0));
        values.push(assessor.predictor().hit_probability(&shape, speed));
        values.push(assessor.predictor().hit_probability(&ego.footprint, 1.0));
        for map in [assessor.risk_map(), &urgency, &assessor.occupancy_map(2.0).unwrap()] {
            values.extend(map.as_slice().iter().map(|&cell| f64::from(cell)));
        }
        prop_assert_eq!(values.iter().position(|value| !(0.0..=1.0).contains(value)), None);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn simd_agrees_with_scalar(kernel in kernel(), object in ordinary_object(), speed in 0.0..12.0) {
        let (mut simd, mut scalar) = (small(kernel), small(kernel));
        scalar.set_simd(false);
        let expected = scalar.assess(&ego(speed), &[object]).unwrap().probability;
        prop_assert_eq!(simd.assess(&ego(speed), &[object]).unwrap().probability, expected);
        assert_abs_diff_eq!(simd.risk_map().as_slice(), scalar.risk_map().as_slice(), epsilon = 1e-5);
    }

    #[test]
    fn the_whole_path_is_at_least_as_risky_as_any_moment(object in ordinary_object(), speed in 0.0..12.0) {
        let mut assessor = assessor();
        let risk = assessor.assess(&ego(speed), &[object]).unwrap().clone();
        prop_assert!(risk.max <= risk.probability + 0.02);
        for time in (0..=60).map(|step| f64::from(step) / 20.0) {
            let footprint = assessor.ego_footprint(time).unwrap();
            let now = assessor.predictor().hit_probability(&footprint, time);
            prop_assert!(now <= risk.probability + 0.02, "{now} at {time} s, {risk:?}");
        }
    }

    #[test]
    fn risk_is_the_same_anywhere_on_earth(mut object in ordinary_object(), turn in -3.0..3.0) {
        let (mut assessor, mut ego) = (assessor(), ego(7.0));
        let here = assessor.assess(&ego, &[object]).unwrap().probability;
        let moved = Isometry2::new(Vector2::new(512_345.6, -5_412_345.7), turn);
        ego.footprint.world_from_footprint = moved;
        object.footprint.world_from_footprint = moved * object.footprint.world_from_footprint;
        object.velocity = moved * object.velocity;
        let turn = nalgebra::Matrix2::identity().kronecker(moved.rotation.to_rotation_matrix().matrix());
        object.covariance = turn * object.covariance * turn.transpose();
        assert_abs_diff_eq!(assessor.assess(&ego, &[object]).unwrap().probability, here, epsilon = 0.005);
    }

    #[test]
    fn the_index_loses_no_object(
        posts in prop::collection::vec((-300.0..300.0, -9.0..9.0, -3.2..3.2, 0.1..40.0), 0..200),
        (x, y, yaw) in (-300.0..300.0, -9.0..9.0, -3.2..3.2),
    ) {
        let shapes: Vec<_> = posts.iter().map(|&(x, y, yaw, length)| footprint(x, y, yaw, length, 1.0)).collect();
        let object = |(id, &shape)| fixed(Object::new(id, Class::Unknown, shape, Vector2::zeros()));
        let objects: Vec<_> = (0..).zip(&shapes).map(object).collect();
        let query = footprint(x, y, yaw, 12.0, 2.5);
        let predictor = predicting(Kernel::StudentT, &objects);
        let found: Vec<_> = predictor.hit_probabilities(&query, 1.0).filter(|hit| hit.1 > 0.5).map(|hit| hit.0).collect();
        let with_margin = |o: &Object| Footprint::new(o.footprint.world_from_footprint, o.footprint.length + 1.0, 2.0);
        let expected: Vec<_> = objects.iter().filter(|o| overlap(&with_margin(o), &query)).map(|o| o.id).collect();
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn nothing_is_allocated_after_the_first_scan() {
    let scene = |shift: f64| -> Vec<Object> {
        let row = (0..100).map(|i| f64::from(i) - shift);
        row.flat_map(|x| [fixed(car(x, 2.0, 0.1, 0.0)), walker(x, -3.0, 1.0, 1.3)]).collect()
    };
    let mut assessor = assessor();
    assessor.assess(&ego(1.0), &scene(-500.0)).unwrap();
    let objects = scene(3.0);
    let allocations = allocation_counter::measure(|| {
        assert!(assessor.assess(&ego(33.0), &objects).unwrap().max > 0.9);
        assert!(assessor.predictor().hit_probability(&ego(0.0).footprint, 2.0) > 0.9);
    });
    assert_eq!(allocations.count_total, 0);
}
