use approx::assert_abs_diff_eq;
use clearway_perception::camera::*;
use nalgebra::{Point2, Point3, Rotation3, Vector3};
use proptest::prelude::*;

use crate::common::{assert_refused, camera, data, mounted, noise, photo, seeded, size};

fn rig() -> StereoRig {
    StereoRig::new(camera(), 0.5).unwrap()
}

fn segmenter() -> RoadSegmenter {
    RoadSegmenter::new(rig(), RoadConfig::default()).unwrap()
}

/// A board across the road, as its distance, its sides, and its bottom and top.
type Board = (f64, [f64; 2], [f64; 2]);

/// A road that climbs at `grade` from 20 m on, with ±0.3 px of noise.
fn view(pose: CameraPose, grade: f64, boards: &[Board]) -> DisparityMap {
    let body = Rotation3::new(Vector3::x() * pose.roll) * Rotation3::new(Vector3::y() * pose.pitch);
    DisparityMap::from_fn(size(640, 480), |x, y| {
        let ray = body * Vector3::new(1.0, (320.0 - x as f64) / 500.0, (240.0 - y as f64) / 500.0);
        let ground = [-pose.height / ray.z, (pose.height + 20.0 * grade) / (grade * ray.x - ray.z)];
        let hits = boards.iter().filter_map(|&(distance, [right, left], [bottom, top])| {
            let depth = distance / ray.x;
            let on_board = (right..left).contains(&(ray.y * depth))
                && (bottom..top).contains(&(pose.height + ray.z * depth));
            on_board.then_some(depth)
        });
        let depth = hits.chain(ground).filter(|&depth| depth > 0.0).reduce(f64::min)?;
        Some((250.0 / depth + 0.6 * (noise(x as i64, y as i64) - 0.5)) as f32)
    })
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn height_pitch_and_roll_come_from_the_road(height in 0.5..2.5, pitch in -0.1..0.4, roll in -0.2..0.2) {
        let map = view(CameraPose::new(height, pitch, roll), 0.0, &[(8.0, [-1.0, 1.0], [0.0, 1.5])]);
        let found = segmenter().segment(&map).unwrap().pose();
        prop_assert!((found.height - height).abs() < 0.02, "{found:?}");
        prop_assert!((found.pitch - pitch).abs() < 0.005 && (found.roll - roll).abs() < 0.005, "{found:?}");
    }
}

#[test]
fn points_follow_equation_2_10() {
    let (h, theta, rho, alpha, b) = (1.4, 0.2_f64, 0.1_f64, 500.0, 0.5);
    let (u, v, delta) = (80.0, -30.0, 16.0);
    let x =
        (b * theta.cos() * rho.sin() * v + b * rho.cos() * u + alpha * b * rho.sin() * theta.sin())
            / delta;
    let y = -h
        + (b * rho.cos() * theta.cos() * v - b * rho.sin() * u
            + alpha * b * rho.cos() * theta.sin())
            / delta;
    let z = (alpha * b * theta.cos() - b * theta.sin() * v) / delta;
    let seen = rig().point(Point2::new(320.0 + u, 240.0 + v), delta).unwrap();
    let point = CameraPose::new(h, theta, -rho).road_from_camera() * seen;
    assert_abs_diff_eq!(point, Point3::new(z, -x, -y), epsilon = 1e-12);
    assert_eq!([0.0, -1.0, f64::NAN].map(|disparity| rig().depth(disparity)), [None; 3]);
}

#[test]
fn a_hill_and_a_kerb_are_free_and_what_stands_or_hangs_in_the_way_is_not() {
    let boards = [
        (6.0, [-3.0, -2.0], [0.0, 0.1]),
        (10.0, [2.0, 3.0], [0.0, 0.6]),
        (15.0, [-1.0, 1.0], [1.0, 1.15]),
        (18.0, [-2.0, 2.0], [3.5, 4.5]),
        (25.0, [3.0, 4.0], [0.0, 1.5]),
    ];
    let map = view(CameraPose::new(1.5, 0.0, 0.0), 0.03, &boards);
    let mut segmenter = segmenter();
    let scene = segmenter.segment(&map).unwrap();
    for ([x, y, z], expected) in [
        ([6.0, -2.5, 0.05], Surface::Free),
        ([10.0, 2.5, 0.5], Surface::Obstacle),
        ([15.0, 0.0, 1.08], Surface::Obstacle),
        ([18.0, 0.0, 4.0], Surface::Overhead),
        ([25.0, 3.5, 0.5], Surface::Obstacle),
        ([30.0, -5.0, 0.3], Surface::Free),
        ([45.0, -8.0, 0.75], Surface::Unknown),
    ] {
        let pixel = mounted(0.0).project(&Point3::new(x, y, z - 1.5)).unwrap();
        let surface = scene.surfaces().get(pixel.x.round() as usize, pixel.y.round() as usize);
        assert_eq!(surface, Some(&expected), "at {x}, {y}, {z}");
    }
    let usage = allocation_counter::measure(|| assert!(segmenter.segment(&map).is_ok()));
    assert_eq!(usage.count_total, 0);
}

#[test]
fn a_wall_that_fills_the_view_is_no_road_but_an_obstacle_at_a_known_pose() {
    let pose = CameraPose::new(1.5, 0.0, 0.0);
    let map = view(pose, 0.0, &[(3.0, [-9.0, 9.0], [0.0, 9.0])]);
    let mut segmenter = segmenter();
    assert_refused(segmenter.segment(&map), "no road is in view");
    let surfaces = segmenter.segment_at(&map, pose).unwrap().surfaces();
    assert_eq!(surfaces.get(320, 300), Some(&Surface::Obstacle));
    assert!(!surfaces.as_slice().contains(&Surface::Free));

    let small = DisparityMap::from_fn(size(64, 48), |_, _| None);
    assert_refused(segmenter.segment(&small), "64 x 48 pixels, but the calibration is 640 x 480");
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_kitti_camera_is_found_at_its_height_above_a_free_road() {
    let drive = "stereo/kitti/2011_09_26_drive_0001_sync";
    let [left, right] =
        [2, 3].map(|index| photo(&format!("{drive}/image_0{index}/data/0000000005.png")));
    let calibration = KittiCalibration::load(data("stereo/kitti")).unwrap();
    let rig = StereoRig::from_kitti(&calibration, [2, 3], left.size()).unwrap();
    assert_abs_diff_eq!(rig.depth(1.0).unwrap(), 384.38, epsilon = 0.05);

    let mut matcher = StereoMatcher::new(StereoConfig::default()).unwrap();
    let mut segmenter = RoadSegmenter::new(rig, RoadConfig::default()).unwrap();
    let scene = segmenter.segment(matcher.compute(&left, &right).unwrap()).unwrap();
    let lane: Vec<Surface> = (scene.points().as_slice().iter().zip(scene.surfaces().as_slice()))
        .filter(|(point, _)| point.is_some_and(|p| p.x < 35.0 && p.y.abs() < 1.5 && p.z < 2.5))
        .map(|(_, &surface)| surface)
        .collect();
    let count = |kind| lane.iter().filter(|&&surface| surface == kind).count();
    let (free, blocked) = (count(Surface::Free), count(Surface::Obstacle));
    println!(
        "{:?}; of {} pixels in the lane, {free} free, {blocked} not",
        scene.pose(),
        lane.len()
    );
    assert_abs_diff_eq!(scene.pose().height, 1.65, epsilon = 0.1);
    assert!(free > 20_000 && free * 100 > lane.len() * 95 && blocked == 0);
}
