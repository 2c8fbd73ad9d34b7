use clearway::camera::StereoGrid;
use clearway::evidential::{CellState, EvidentialGrid, SensorModel};
use clearway::nalgebra::{Isometry2, Point2, Vector2};
use clearway::occgrid::{GridGeometry, GridSize, Occupancy, OccupancyGrid, RosMap};
use clearway::perception::camera::*;

use crate::common::{data, refusal, run};

#[test]
fn both_grids_get_the_road_and_a_box_and_nothing_unseen() {
    // A level camera 1.5 m up, with f·b = 250, and a box 2 m wide and tall at 12.1 m.
    let size = ImageSize::new(640, 480).unwrap();
    let camera = PinholeCamera::new(size, Vector2::repeat(500.0), Point2::new(320.0, 240.0));
    let disparity = DisparityMap::from_fn(size, |x, y| {
        let (aside, down) = ((x as f32 - 320.0) / 500.0, (y as f32 - 240.0) / 500.0);
        let on_box = (aside * 12.1).abs() < 1.0 && (-0.5..1.5).contains(&(down * 12.1));
        Some(if on_box { 250.0 / 12.1 } else { 250.0 * down / 1.5 })
    });
    let rig = StereoRig::new(camera.unwrap(), 0.5).unwrap();
    let mut segmenter = RoadSegmenter::new(rig, RoadConfig::default()).unwrap();
    let scene = segmenter.segment(&disparity).unwrap();

    let world_from_road = Isometry2::new(Vector2::new(100.0, 50.0), std::f64::consts::FRAC_PI_2);
    let geometry =
        GridGeometry::new(0.2, GridSize::new(300, 300), Point2::new(70.0, 40.0)).unwrap();
    let mut seen = StereoGrid::new(geometry, &SensorModel::default()).unwrap();
    seen.observe(scene, geometry, &world_from_road);
    let mut map = OccupancyGrid::new(geometry, Default::default()).unwrap();
    seen.apply_to(&mut map).unwrap();
    let mut evidence = EvidentialGrid::new(geometry, Default::default()).unwrap();
    evidence.update_with_masses(seen.masses(), 0.0).unwrap();

    let at = |x, y| world_from_road * Point2::new(x, y);
    for (position, occupancy, state) in [
        (at(6.1, 0.1), Occupancy::Free, CellState::Free),
        (at(12.1, 0.1), Occupancy::Occupied, CellState::Occupied),
        (at(16.1, 0.1), Occupancy::Unknown, CellState::Unknown),
        (at(5.1, 8.1), Occupancy::Unknown, CellState::Unknown),
        (at(-5.1, 0.1), Occupancy::Unknown, CellState::Unknown),
        (at(40.1, 9.1), Occupancy::Unknown, CellState::Unknown),
    ] {
        assert_eq!(map.occupancy_at(position), occupancy, "{position}");
        assert_eq!(evidence.masses().at(position).unwrap().state(), state, "{position}");
    }
    // The range is √(2.5 × 250 / 0.5) m, and no cell between two rows of pixels is left out.
    for x in (50..160).map(|cell| 0.2 * f64::from(cell) + 0.1) {
        let expected = SensorModel::default().free_mass * (1.0 - (x * x + 4.1 * 4.1) / 1250.0);
        let free = seen.masses().at(at(x, 4.1)).unwrap().free();
        assert!((f64::from(free) - expected).abs() < 1e-3, "{free} at {x} m");
    }
    seen.observe(scene, geometry, &Isometry2::translation(f64::NAN, 0.0));
    assert!(seen.masses().iter().all(|(_, mass)| mass.unknown() == 1.0));
}

#[test]
fn the_example_writes_256ths_of_a_pixel_and_names_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for (name, width, shift) in [("left.png", 96, 0), ("right.png", 96, 9), ("wide.png", 97, 9)] {
        let wall = |x: u32, y: u32| (x * x * 31 + y * 17) * (x + y * y + 7) % 251;
        let picture =
            image::GrayImage::from_fn(width, 32, |x, y| [wall(x + shift, y) as u8].into());
        picture.save(path(name)).unwrap();
    }
    let (left, right, out) = (path("left.png"), path("right.png"), path("out"));
    run("stereo", &[&left, &right, &"--max-disparity", &"32", &"--out", &out]);
    let disparity = image::open(out.join("disparity.png")).unwrap();
    let disparity = disparity.as_luma16().unwrap();
    assert!(disparity[(50, 16)][0].abs_diff(9 * 256) < 64 && disparity[(4, 16)][0] == 0);

    std::fs::write(path("calib.txt"), "P2: 70 0 48 0 0 70 16 0 0 0 1 0\n").unwrap();
    for (line, cause) in [
        (
            refusal("stereo", &[&left, &path("wide.png")]),
            "97 x 32 pixels, but the left image is 96",
        ),
        (refusal("stereo", &[&left, &path("calib.txt")]), "calib.txt"),
        (refusal("stereo", &[&left, &right, &"--calib", &path("calib.txt")]), "has no P3"),
        (refusal("stereo", &[&left, &right, &"--max-disparity", &"300"]), "max_disparity is 300"),
    ] {
        assert!(line.contains(cause), "{line}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_kitti_map_has_a_free_lane() {
    let drive = "stereo/kitti/2011_09_26_drive_0001_sync";
    let [left, right] =
        [2, 3].map(|index| data(&format!("{drive}/image_0{index}/data/0000000005.png")));
    let (calibration, out) =
        (data("stereo/kitti/calib_cam_to_cam.txt"), tempfile::tempdir().unwrap());
    run("stereo", &[&left, &right, &"--calib", &calibration, &"--out", &out.path()]);
    let map = RosMap::load(out.path().join("map.yaml")).unwrap().to_occupancy();
    let lane: Vec<_> = (map.iter().map(|(cell, &state)| (map.geometry().cell_center(cell), state)))
        .filter(|(center, _)| (7.0..35.0).contains(&center.x) && center.y.abs() < 1.5)
        .map(|(_, state)| state)
        .collect();
    let free = lane.iter().filter(|&&state| state == Occupancy::Free).count();
    println!("{free} of {} cells of the lane are free", lane.len());
    assert!(free * 100 >= lane.len() * 95 && !lane.contains(&Occupancy::Occupied));
    assert_eq!(map.at(Point2::new(5.0, 15.0)), Some(&Occupancy::Unknown));
}
