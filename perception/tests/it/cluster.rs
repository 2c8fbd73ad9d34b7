use crate::scene::seeded;
use clearway_perception::{ClusterConfig, Clusterer, OrientedBox};
use nalgebra::{Point3, Rotation2, Vector2};
use proptest::prelude::*;

/// The definition, by flooding over all pairs, with every tolerance scaled by `slack`.
fn flood(points: &[Point3<f32>], config: &ClusterConfig, slack: f64) -> Vec<Option<u32>> {
    let points: Vec<Point3<f64>> = points.iter().map(|point| point.cast()).collect();
    let near = |a: &Point3<f64>, b: &Point3<f64>| {
        let ranges = [a, b].map(|point| point.xy().coords.norm());
        let tolerance = config.tolerance + config.tolerance_growth * ranges[0].min(ranges[1]);
        (a - b).norm() <= tolerance * slack
    };
    let (mut labels, mut seen) = (vec![None; points.len()], vec![false; points.len()]);
    let mut count = 0;
    for start in 0..points.len() {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let (mut group, mut next) = (vec![start], 0);
        while let Some(&member) = group.get(next) {
            for other in 0..points.len() {
                if !seen[other] && near(&points[member], &points[other]) {
                    seen[other] = true;
                    group.push(other);
                }
            }
            next += 1;
        }
        if group.len() >= config.min_points {
            group.iter().for_each(|&member| labels[member] = Some(count));
            count += 1;
        }
    }
    labels
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn both_kernels_give_the_clusters_of_the_definition(
        cloud in prop::collection::vec((-5.0..5.0_f32, -5.0..5.0_f32, -0.5..0.5_f32), 0..200),
        offset in (-30.0..30.0_f32, -30.0..30.0_f32),
        settings in (0.05..0.8, 0.0..0.03, 1..5_usize),
    ) {
        let points: Vec<_> =
            cloud.iter().map(|&(x, y, z)| Point3::new(x + offset.0, y + offset.1, z)).collect();
        let mut config = ClusterConfig::default();
        (config.tolerance, config.tolerance_growth, config.min_points) = settings;
        let expected = flood(&points, &config, 0.9999);
        prop_assume!(expected == flood(&points, &config, 1.0001), "a gap is within rounding");
        let mut clusterer = Clusterer::new(config).unwrap();
        for simd in [true, false] {
            clusterer.set_simd(simd);
            prop_assert_eq!(clusterer.cluster(&points).unwrap().labels(), &expected);
        }
    }

    #[test]
    fn a_box_fitted_to_two_sides_is_the_box(
        yaw in -1.5..1.5_f64, length in 3.0..12.0_f64, width in 1.2..2.5_f64,
        corner in (-80.0..80.0_f64, -80.0..80.0_f64),
    ) {
        let place = |x, y| Vector2::new(corner.0, corner.1) + Rotation2::new(yaw) * Vector2::new(x, y);
        let points: Vec<_> = (0..=40)
            .flat_map(|i| [place(length * f64::from(i) / 40.0, 0.0), place(0.0, width * f64::from(i) / 40.0)])
            .map(|at| Point3::new(at.x as f32, at.y as f32, 0.0))
            .collect();
        let fitted = OrientedBox::fit(&points).unwrap();
        prop_assert!((fitted.yaw - yaw).abs() < 0.01, "{fitted:?}");
        prop_assert!((fitted.length - length).abs() < 0.03 && (fitted.width - width).abs() < 0.1);
        prop_assert!((fitted.center.coords - place(length / 2.0, width / 2.0)).norm() < 0.06);
        prop_assert!((fitted.corners()[2].coords - place(0.0, 0.0)).norm() < 0.1);
    }
}

#[test]
fn the_same_gap_splits_near_points_and_joins_far_ones() {
    let pair = |x: f32| [Point3::new(x, 0.0, 0.0), Point3::new(x, 0.6, 0.0)];
    let mut config = ClusterConfig::default();
    config.min_points = 1;
    let mut clusterer = Clusterer::new(config).unwrap();
    assert_eq!(clusterer.cluster(&[pair(5.0), pair(60.0)].concat()).unwrap().sizes(), [1, 1, 2]);
}
