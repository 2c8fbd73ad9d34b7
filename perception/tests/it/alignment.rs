//! Two clouds of one place, whose true poses are known.

use std::path::Path;

use clearway_perception::nalgebra::{Isometry3, Matrix4, Point3, Vector3, Vector6};
use clearway_perception::{AlignerConfig, Alignment, CloudAligner, Fit};
use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};

/// A rectangle: a corner and two sides.
type Face = [[f64; 3]; 3];

const FLOOR: Face = [[-10.0, -3.0, -1.5], [20.0, 0.0, 0.0], [0.0, 7.0, 0.0]];
const LEFT: Face = [[-10.0, 4.0, -1.5], [20.0, 0.0, 0.0], [0.0, 0.0, 3.0]];
const RIGHT: Face = [[-10.0, -3.0, -1.5], [20.0, 0.0, 0.0], [0.0, 0.0, 3.0]];
const END: Face = [[10.0, -3.0, -1.5], [0.0, 7.0, 0.0], [0.0, 0.0, 3.0]];
const SCREEN: Face = [[-6.0, -1.0, -1.5], [1.0, 3.0, 0.0], [0.0, 0.0, 2.0]];
const HALL: [Face; 5] = [FLOOR, LEFT, RIGHT, END, SCREEN];

/// From −1 to 1.
fn uniform(random: &mut Pcg64) -> f64 {
    f64::from(random.next_u32()) / f64::from(1_u32 << 31) - 1.0
}

/// 30 points a square metre, each off by up to 4 cm along each axis.
fn sample(faces: &[Face], sensor: &Isometry3<f64>, random: &mut Pcg64) -> Vec<Point3<f32>> {
    let mut points = Vec::new();
    for [corner, u, v] in faces.iter().map(|face| face.map(Vector3::from)) {
        for _ in 0..(30.0 * u.cross(&v).norm()) as usize {
            let on_face =
                corner + (u * (1.0 + uniform(random)) + v * (1.0 + uniform(random))) / 2.0;
            let noisy = on_face + Vector3::from_fn(|_, _| 0.04 * uniform(random));
            points.push(sensor.inverse_transform_point(&noisy.into()).cast());
        }
    }
    points
}

fn aligner() -> CloudAligner {
    CloudAligner::new(AlignerConfig::default()).unwrap()
}

fn align(faces: &[Face], moved: &Isometry3<f64>, random: &mut Pcg64) -> Alignment {
    let (source, target) =
        (sample(faces, moved, random), sample(faces, &Isometry3::identity(), random));
    aligner().align(&source, &target, &Isometry3::identity()).unwrap()
}

fn error(found: &Alignment, truth: &Isometry3<f64>) -> Vector6<f64> {
    let shift = found.target_from_source.translation.vector - truth.translation.vector;
    let turn = (found.target_from_source.rotation / truth.rotation).scaled_axis();
    Vector6::new(shift.x, shift.y, shift.z, turn.x, turn.y, turn.z)
}

#[test]
fn the_errors_are_as_large_as_the_covariance_says() {
    let (mut random, mut total) = (Pcg64::seed_from_u64(1), 0.0);
    for _ in 0..30 {
        let [shift, turn] =
            [0.7, 0.07].map(|most| Vector3::from_fn(|_, _| most * uniform(&mut random)));
        let moved = Isometry3::new(shift, turn);
        let found = align(&HALL, &moved, &mut random);
        let error = error(&found, &moved);
        assert!(found.fit == Fit::Constrained && error.amax() < 0.02, "{found:?}");
        total += error.dot(&found.covariance.cholesky().unwrap().solve(&error));
    }
    // χ² with 6 degrees of freedom has the mean 6. The covariance may be up to three times too wide.
    println!("mean NEES {}", total / 30.0);
    assert!((2.0..7.5).contains(&(total / 30.0)), "{}", total / 30.0);
}

#[test]
fn along_a_corridor_the_guess_stands_and_the_covariance_says_so() {
    let moved = Isometry3::new(Vector3::new(0.8, 0.3, 0.1), Vector3::z() * 0.05);
    let found = align(&[FLOOR, LEFT, RIGHT], &moved, &mut Pcg64::seed_from_u64(2));
    let (error, std) = (error(&found, &moved), found.covariance.diagonal().map(f64::sqrt));
    assert_eq!(found.fit, Fit::Unconstrained);
    assert!((error.x + 0.8).abs() < 0.05 && error.rows(1, 5).amax() < 0.01, "{error}");
    assert!(std.x > 2.9 && std.rows(1, 5).max() < 0.02, "{std}");
}

#[test]
fn another_place_or_no_points_are_lost_and_keep_the_guess() {
    let (mut random, here) = (Pcg64::seed_from_u64(3), Isometry3::identity());
    let hall = sample(&HALL, &here, &mut random);
    let screens =
        [-8.0, -3.0, 2.0, 7.0].map(|x| [[x, -2.0, -1.5], [2.0, 5.0, 0.0], [0.0, 0.0, 3.0]]);
    let elsewhere = sample(&[&screens[..], &[FLOOR]].concat(), &here, &mut random);
    let guess = Isometry3::translation(0.1, 0.0, 0.0);
    let nothing = [Point3::origin(), Point3::new(f32::NAN, 1.0, 1.0)];
    for (source, target) in [(&elsewhere[..], &hall[..]), (&nothing, &hall), (&hall, &[])] {
        let found = aligner().align(source, target, &guess).unwrap();
        assert_eq!((found.fit, found.target_from_source), (Fit::Lost, guess));
        assert!(found.covariance[(0, 0)] >= 9.0);
    }
    assert!(aligner().align(&hall, &hall, &Isometry3::translation(f64::NAN, 0.0, 0.0)).is_err());
    assert!(CloudAligner::new(AlignerConfig::default().with_max_distance(0.1)).is_err());
}

#[test]
fn planar_scans_move_in_their_plane_without_allocating() {
    let moved = Isometry3::new(Vector3::new(0.5, -0.3, 0.0), Vector3::z() * 0.1);
    let mut random = Pcg64::seed_from_u64(4);
    let [source, target] = [moved, Isometry3::identity()].map(|sensor| -> Vec<_> {
        sample(&HALL[1..], &sensor, &mut random)
            .iter()
            .map(|p| Point3::new(p.x, p.y, 0.0))
            .collect()
    });
    let mut aligner = aligner();
    let mut run = || aligner.align(&source, &target, &Isometry3::identity()).unwrap();
    let found = run();
    assert!(found.fit == Fit::Constrained && error(&found, &moved).amax() < 0.01, "{found:?}");
    assert!(error(&found, &moved).rows(2, 3).amax() < 1e-9);
    assert_eq!(allocation_counter::measure(|| assert_eq!(run(), found)).count_total, 0);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_recorded_pair_is_aligned_or_lost_but_never_wrong() {
    let read = |name: &str| {
        let folder = std::env::var("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data");
        let path = Path::new(&folder).join(format!("clouds/lidar-pair-{name}"));
        std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    };
    let [source, target] = ["source.ply", "target.ply"].map(|name| -> Vec<_> {
        let bytes = read(name);
        let start = bytes.windows(11).position(|line| line == b"end_header\n").unwrap() + 11;
        let records = bytes[start..].as_chunks::<4>().0.chunks_exact(4);
        records.map(|r| Point3::from([r[0], r[1], r[2]].map(f32::from_le_bytes))).collect()
    });
    let text = String::from_utf8(read("T_target_source.txt")).unwrap();
    let matrix =
        Matrix4::from_row_iterator(text.split_whitespace().map(|n| n.parse::<f64>().unwrap()));
    let rotation = nalgebra::UnitQuaternion::from_matrix(&matrix.fixed_view::<3, 3>(0, 0).into());
    let reference = Isometry3::from_parts(matrix.column(3).xyz().into(), rotation);

    let (mut random, mut aligner) = (Pcg64::seed_from_u64(5), aligner());
    for (most_shift, most_yaw, may_be_lost) in [(1.0, 0.15, false), (6.0, 3.0, true)] {
        let mut lost = 0;
        for _ in 0..20 {
            let [x, y, yaw] =
                [most_shift, most_shift, most_yaw].map(|most| most * uniform(&mut random));
            let guess = reference * Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw);
            let found = aligner.align(&source, &target, &guess).unwrap();
            let error = error(&found, &reference);
            let is_right = error.xyz().norm() < 0.05 && error.rows(3, 3).norm() < 0.01;
            assert!(is_right || may_be_lost && found.fit == Fit::Lost, "{found:?}");
            lost += usize::from(found.fit == Fit::Lost);
        }
        println!("guesses within {most_shift} m and {most_yaw} rad: {lost} of 20 lost");
        assert!(may_be_lost || lost == 0);
    }
    let found = aligner.align(&source, &target, &Isometry3::identity()).unwrap();
    let std = found.covariance.diagonal().map(f64::sqrt);
    println!("error {:.4}, deviation {std:.4}", error(&found, &reference));
}
