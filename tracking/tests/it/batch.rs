use clearway_tracking::*;
use nalgebra::{Matrix2, Vector2, convert};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{assert_same, standard_normal};

fn matches_single_filters<T: Real>(seed: u64, count: usize, simd: bool, noise: f64, tolerance: T) {
    let random = &mut Pcg64::seed_from_u64(seed);
    let model = ConstantVelocity::<T>::new(convert(1.5)).unwrap();
    let sensor =
        Position::with_covariance((Matrix2::new(1.0, 0.3, 0.3, 2.0) * noise).cast::<T>()).unwrap();
    let (mut batch, mut singles) = (KalmanBatch::new(model), Vec::new());
    batch.set_simd(simd);
    for _ in 0..count {
        let start =
            Estimate::from_std(standard_normal::<4>(random).cast().into(), [T::one(); 4]).unwrap();
        batch.push(start);
        singles.push(KalmanFilter::new(model, start));
    }
    for step in 0..6 {
        let dt = convert(random.random_range(0.2..0.5));
        let measured: Vec<_> = (0..singles.len())
            .map(|_| random.random_bool(0.8).then(|| standard_normal::<2>(random).cast()))
            .collect();
        if step % 2 == 0 {
            batch.step(dt, &sensor, &measured).unwrap();
        } else {
            batch.predict(dt).and_then(|()| batch.update(&sensor, &measured)).unwrap();
        }
        for (index, single) in singles.iter_mut().enumerate() {
            single.predict(dt).unwrap();
            let nis =
                measured[index].map(|measured| single.update(&sensor, &measured).unwrap().nis());
            assert_same(&batch.get(index).unwrap(), single.estimate(), tolerance);
            assert_eq!(batch.nis(index).is_some(), nis.is_some());
            assert!(
                batch
                    .nis(index)
                    .zip(nis)
                    .is_none_or(|(a, b)| (a - b).abs() <= tolerance * (b + T::one()))
            );
        }
        if singles.len() > step {
            assert_same(
                &batch.swap_remove(step).unwrap(),
                singles.swap_remove(step).estimate(),
                tolerance,
            );
        }
        assert_eq!(batch.get(singles.len()), None);
    }
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn a_batch_equals_single_filters(seed: u64, count in prop_oneof![0..27_usize, 60..70_usize], simd: bool, noise in prop_oneof![Just(0.0), 0.01..1.0]) {
        matches_single_filters(seed, count, simd, noise, 1e-12_f64);
        matches_single_filters(seed, count, simd, noise, 1e-4_f32);
    }
}

#[test]
fn one_bad_measurement_stops_the_whole_step_and_steps_do_not_allocate() {
    let start = Estimate::from_std([0.0, 0.0, 1.0, 1.0], [1.0; 4]).unwrap();
    let mut batch = KalmanBatch::new(ConstantVelocity::new(1.0).unwrap());
    (0..20).for_each(|_| batch.push(start));
    let (sensor, mut measured) = (Position::new(1.0).unwrap(), [Some(Vector2::x()); 20]);
    assert!(batch.step(0.1, &sensor, &measured[1..]).is_err());
    assert_eq!(allocation_counter::measure(|| batch.predict(0.0).unwrap()).count_total, 0);
    measured[17] = Some(Vector2::new(f64::NAN, 0.0));
    assert!(matches!(
        batch.step(0.1, &sensor, &measured),
        Err(Error::NotFinite { name: "measurement", .. })
    ));
    assert!((0..20).all(|index| batch.get(index) == Some(start)));
}
