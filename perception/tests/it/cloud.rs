use crate::scene::seeded;
use clearway_perception::{Bounds, Crop, Motion, VoxelFilter};
use nalgebra::{Isometry3, Matrix4, Point3, Vector3};
use proptest::prelude::*;
use std::collections::BTreeMap;

/// The exponential of the twist's 4 × 4 matrix, by its power series.
fn exponential(motion: &Motion, dt: f64) -> Matrix4<f64> {
    let mut twist = motion.angular_velocity.cross_matrix().fixed_resize::<4, 4>(0.0);
    twist.fixed_view_mut::<3, 1>(0, 3).copy_from(&motion.velocity);
    (1..40)
        .rev()
        .fold(Matrix4::identity(), |sum, k| Matrix4::identity() + twist * sum * dt / f64::from(k))
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn motion_is_the_matrix_exponential_and_between_inverts_it(
        velocity in prop::array::uniform3(-30.0..30.0_f64),
        turn in prop::array::uniform3(-1.5..1.5_f64),
        dt in prop_oneof![1e-4..1e-2_f64, 0.01..1.0_f64],
        point in prop::array::uniform3(-50.0..50.0_f32),
    ) {
        let motion = Motion::new(velocity.into(), turn.into());
        prop_assert!((motion.after(dt).to_homogeneous() - exponential(&motion, dt)).norm() < 1e-8);

        let start = Isometry3::new(Vector3::new(5.0, -3.0, 1.0), Vector3::new(0.3, 0.2, 2.0));
        let found = Motion::between(&start, &(start * motion.after(dt)), dt).unwrap();
        prop_assert!((found.velocity - motion.velocity).norm() < 1e-6);
        prop_assert!((found.angular_velocity - motion.angular_velocity).norm() < 1e-6);

        let mut points = [point.into(), Point3::origin(), point.into()];
        motion.correct(&mut points, &[-dt as f32, 0.1, f32::NAN]).unwrap();
        let expected = exponential(&motion, -dt).transform_point(&Point3::from(point).cast());
        prop_assert!((points[0].cast() - expected).norm() < 1e-4);
        prop_assert_eq!(&points[1..], [Point3::origin(), point.into()]);
    }

    #[test]
    fn the_voxel_filter_gives_the_mean_of_each_cube(
        points in prop::collection::vec(prop::array::uniform3(-2.0..2.0_f32), 0..300),
        resolution in 0.2..3.0_f64,
    ) {
        let mut cubes: BTreeMap<[i64; 3], Vec<(usize, Vector3<f32>)>> = BTreeMap::new();
        for (index, point) in points.iter().enumerate() {
            let cube = point.map(|value| (f64::from(value) / resolution).floor() as i64);
            cubes.entry(cube).or_default().push((index, (*point).into()));
        }
        let mut cubes: Vec<_> = cubes.into_values().collect();
        cubes.sort_by_key(|cube| cube[0].0);

        let junk = [[0.0; 3], [f32::NAN, 1.0, 1.0], [1.0, f32::INFINITY, 1.0]];
        let points: Vec<_> = junk.into_iter().chain(points).map(Point3::from).collect();
        let mut filter = VoxelFilter::new(resolution).unwrap();
        let thinned = filter.filter(&points).unwrap();
        prop_assert_eq!(thinned.len(), cubes.len());
        for (point, cube) in thinned.iter().zip(cubes) {
            let mean = cube.iter().map(|(_, point)| point).sum::<Vector3<f32>>() / cube.len() as f32;
            prop_assert!((point.coords - mean).norm() < 1e-5);
        }
    }
}

#[test]
fn the_voxel_filter_refuses_map_coordinates() {
    let error = VoxelFilter::new(0.2).unwrap().filter(&[Point3::new(5e5, 4e6, 0.0)]).unwrap_err();
    assert!(error.to_string().starts_with("a point's coordinate is 4000000"));
}

#[test]
fn the_crop_applies_both_ranges_and_the_region() {
    let mut crop = Crop::default();
    (crop.min_range, crop.max_range) = (1.0, 10.0);
    crop.region = Some(Bounds::new([0.0, f64::NEG_INFINITY, -2.0], [f64::INFINITY; 3]));
    let mut points = [0.5, 2.0, -2.0, 10.0, 10.5].map(|x| Point3::new(x, 0.0, 0.0)).to_vec();
    crop.retain(&mut points).unwrap();
    assert_eq!(points.iter().map(|point| point.x).collect::<Vec<_>>(), [2.0, 10.0]);
}

#[cfg(feature = "serde")]
#[test]
fn an_open_box_survives_json_and_toml() {
    use clearway_perception::Bounds;

    let open = Bounds::new([0.0, f64::NEG_INFINITY, -3.0], [f64::INFINITY, 9.0, 3.5]);
    assert_eq!(
        serde_json::from_str::<Bounds>(&serde_json::to_string(&open).unwrap()).unwrap(),
        open
    );
    assert_eq!(toml::from_str::<Bounds>(&toml::to_string(&open).unwrap()).unwrap(), open);
    assert_eq!(toml::from_str::<Bounds>("min = [0, -inf, -3]\nmax = [inf, 9, 3.5]").unwrap(), open);
    let first_release = r#"{"min":[0.0,null,-3.0],"max":[null,9.0,3.5]}"#;
    assert_eq!(serde_json::from_str::<Bounds>(first_release).unwrap(), open);
    assert!(toml::from_str::<Bounds>("min = [0, 'left', 0]\nmax = [1, 1, 1]").is_err());
}
