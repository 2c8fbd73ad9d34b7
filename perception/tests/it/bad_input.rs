use crate::scene::*;
use clearway_perception::*;
use nalgebra::{Isometry3, Point3};
use proptest::prelude::*;

fn detector() -> Detector {
    Detector::new(DetectorConfig::default()).unwrap()
}

#[test]
fn clouds_with_no_usable_point_have_no_obstacles() {
    let mut detector = detector();
    for point in [[0.0; 3], [f32::NAN; 3], [1.0, f32::INFINITY, 1.0], [f32::MAX; 3]] {
        for count in [0, 1, 1000] {
            let found =
                detector.detect(&vec![point.into(); count], &Isometry3::identity()).unwrap();
            assert_eq!(found.labels(), vec![Label::Ignored; count]);
            assert_eq!(found.heights(), vec![0.0; count]);
            assert_eq!((found.obstacles().len(), found.sensor_height()), (0, None));
        }
    }
}

#[test]
fn missing_returns_and_earlier_clouds_change_nothing() {
    let pose = at(0.0, 0.0, 1.8);
    let scan = Scene::level([Block::car([8.0, 3.0], 0.4)]).scan(BEAMS_16, &pose);
    let clean = detector().detect(&scan.points, &pose).unwrap().clone();
    let holed: Vec<_> =
        scan.points.iter().flat_map(|&p| [p, Point3::origin(), [f32::NAN; 3].into()]).collect();
    let mut used = detector();
    used.detect(&Scene::level([Block::car([7.0, 2.0], 1.0)]).scan(BEAMS_32, &pose).points, &pose)
        .unwrap();
    let found = used.detect(&holed, &pose).unwrap();
    assert_eq!(found.obstacles(), clean.obstacles());
    assert!(found.labels().iter().step_by(3).eq(clean.labels()));
}

#[test]
fn errors_name_the_cause_and_leave_the_last_result() {
    let mut config = DetectorConfig::default();
    config.cluster.tolerance = -1.0;
    let message = Detector::new(config).unwrap_err().to_string();
    assert_eq!(message, "cluster.tolerance is -1, but must be from 0.01 to 10 m");
    let mut config = DetectorConfig::default();
    config.crop.region = Some(Bounds::new([0.0, 2.0, 0.0], [1.0; 3]));
    assert!(Detector::new(config).unwrap_err().to_string().starts_with("crop.region.min is 2"));

    let mut detector = detector();
    let before =
        detector.detect(&[Point3::new(1.0, 0.0, 0.0)], &at(0.0, 0.0, 0.0)).unwrap().clone();
    let error = detector.detect(&[], &at(f64::NAN, 0.0, 0.0)).unwrap_err();
    assert_eq!(error.to_string(), "world_from_sensor is not a finite rigid transform");
    assert_eq!(detector.segmentation(), &before);
}

pub(crate) fn wild_cloud() -> impl Strategy<Value = Vec<Point3<f32>>> {
    let value = prop_oneof![6 => -3.0..3.0_f32, 3 => -130.0..130.0_f32, 1 => prop::num::f32::ANY];
    prop::collection::vec(prop::array::uniform3(value).prop_map(Point3::from), 0..600)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_cloud_gives_finite_results_and_both_kernels_agree(
        points in wild_cloud(),
        turn in prop::array::uniform3(-2.0..2.0_f64),
    ) {
        let pose = Isometry3::rotation(turn.into());
        let mut config = DetectorConfig::default();
        config.crop.own_vehicle = Some(Bounds::new([-1.0; 3], [0.5; 3]));
        config.crop.region = Some(Bounds::new([-90.0; 3], [f64::INFINITY; 3]));
        let mut detector = Detector::new(config).unwrap();
        let found = detector.detect(&points, &pose).unwrap().clone();
        prop_assert!(found.heights().iter().all(|height| height.is_finite()));
        for obstacle in found.obstacles() {
            let sum = obstacle.reference.x + obstacle.reference_covariance.sum() + obstacle.ground_z;
            prop_assert!(sum.is_finite() && obstacle.base <= obstacle.height);
        }
        detector.set_simd(false);
        prop_assert_eq!(detector.detect(&points, &pose).unwrap(), &found);

        let mut clusterer = Clusterer::new(ClusterConfig::default()).unwrap();
        prop_assert_eq!(clusterer.cluster(&points).unwrap().labels().len(), points.len());
        prop_assert!(OrientedBox::fit(&points).is_none_or(|fitted| fitted.length >= fitted.width));
    }
}
