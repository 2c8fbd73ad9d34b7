//! Odometry against the poses that come with the public recordings.

use clearway::perception::{Fit, Odometry, OdometryConfig};
use clearway::sensors::{self, Scan, SourceConfig};
use nalgebra::{Isometry3, Matrix4, UnitQuaternion};

use crate::common::data;

const KITTI: &str = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync";

fn read(source: &str, count: usize) -> Vec<Scan> {
    let mut source = sensors::open(data(source), &SourceConfig::default()).unwrap();
    let next = || {
        let mut scan = Scan::new();
        source.read(&mut scan).unwrap().then_some(scan)
    };
    std::iter::from_fn(next).take(count).collect()
}

/// The estimated poses, all of which must be measured ones.
fn estimate<'a>(scans: impl IntoIterator<Item = &'a Scan>) -> Vec<Isometry3<f64>> {
    let mut odometry = Odometry::new(OdometryConfig::default()).unwrap();
    let register = |(index, scan): (usize, &Scan)| {
        let found = odometry.register(scan.points(), scan.time_offsets(), scan.time).unwrap();
        assert_eq!(
            found.fit,
            if index == 0 { Fit::First } else { Fit::Constrained },
            "scan {index}"
        );
        found.world_from_sensor
    };
    scans.into_iter().enumerate().map(register).collect()
}

/// Metres and degrees.
fn size(pose: &Isometry3<f64>) -> (f64, f64) {
    (pose.translation.vector.norm(), pose.rotation.angle().to_degrees())
}

fn length(poses: &[Isometry3<f64>]) -> f64 {
    poses.windows(2).map(|pair| size(&pair[0].inv_mul(&pair[1])).0).sum()
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_kitti_drive_is_within_one_percent_even_at_three_times_the_speed() {
    let scans = read(KITTI, 25);
    for stride in [1, 3] {
        let travelled = length(&estimate(scans.iter().step_by(stride)));
        println!("KITTI, one scan in {stride}: {travelled:.2} m");
        assert!((travelled / 27.76 - 1.0).abs() < 0.01);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_ply_pair_registers_to_its_given_transform() {
    let text = std::fs::read_to_string(data("clouds/lidar-pair-T_target_source.txt")).unwrap();
    let matrix = Matrix4::<f64>::from_row_iterator(
        text.split_whitespace().map(|value| value.parse().unwrap()),
    );
    let rotation = UnitQuaternion::from_matrix(&matrix.fixed_view::<3, 3>(0, 0).into());
    let given = Isometry3::from_parts(matrix.column(3).xyz().into(), rotation);
    let pair = ["target", "source"]
        .map(|name| read(&format!("clouds/lidar-pair-{name}.ply"), 1).remove(0));
    let (metres, degrees) = size(&given.inv_mul(&estimate(&pair)[1]));
    println!("PLY pair: {metres:.3} m, {degrees:.2}°");
    assert!(metres < 0.05 && degrees < 0.5);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_2d_scanner_follows_the_corrected_poses_of_freiburg_079() {
    let scans = read("carmen/freiburg-079-corrected.log.gz", 1000);
    let given: Vec<_> = scans.iter().map(|scan| scan.world_from_sensor.unwrap()).collect();
    let errors = given
        .iter()
        .zip(estimate(&scans))
        .map(|(pose, ours)| size(&(given[0] * ours).inv_mul(pose)).0);
    let worst = errors.fold(0.0, f64::max);
    println!("Freiburg 079: at most {worst:.2} m off over {:.0} m", length(&given));
    assert!(worst < 0.01 * length(&given));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn scans_of_different_streets_are_lost_although_their_ground_matches() {
    let mut odometry = Odometry::new(OdometryConfig::default()).unwrap();
    let scans = read("semantic-kitti/sequences/unknown/velodyne", 4);
    let fit = |scan: &Scan| odometry.register(scan.points(), None, scan.time).unwrap().fit;
    assert_eq!(
        scans.iter().map(fit).collect::<Vec<_>>(),
        [Fit::First, Fit::Lost, Fit::Lost, Fit::Lost]
    );
}

#[cfg(any(feature = "velodyne", feature = "rosbag1"))]
fn assert_at_rest(source: &str, count: usize) {
    let poses = estimate(read(source, count).iter().filter(|scan| !scan.partial));
    let (metres, degrees) =
        poses.iter().map(size).fold((0.0, 0.0), |(a, b), (m, d)| (m.max(a), d.max(b)));
    println!("{source}, {} scans: at most {metres:.3} m, {degrees:.2}°", poses.len());
    assert!(poses.len() >= 3 && metres < 0.05 && degrees < 1.0);
}

#[cfg(feature = "velodyne")]
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_velodyne_at_rest_stays_at_rest() {
    // The vehicle waits while cars pass, and pulls away after these scans.
    assert_at_rest("velodyne/hdl32e-monterey-street-moving-cars.pcap", 9);
    assert_at_rest("velodyne/vlp16-indoor-gps.pcap", 5);
}

#[cfg(feature = "rosbag1")]
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_2d_scanner_at_rest_among_walking_people_stays_at_rest() {
    assert_at_rest("ros/hokuyo-stationary-people-walking.bag", 1265);
}
