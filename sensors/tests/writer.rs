//! Written clouds, read back.

#![cfg(all(feature = "pcd", feature = "ply"))]

use std::fs::File;

use clearway_sensors::nalgebra::{Isometry3, Point3, Vector3};
use clearway_sensors::{CloudWriter, Return, Scan, SourceConfig};

fn ring_of_points() -> Scan {
    let mut scan = Scan::new();
    for step in 0..500_u16 {
        let share = f32::from(step) / 500.0;
        let (sin, cos) = (share * 6.0).sin_cos();
        let echo = Return::new(Point3::new(9.0 * cos, 7.0 * sin, share - 0.3));
        scan.push(
            echo.with_intensity(share * 90.0).with_ring(step % 16).with_time_offset(share / 10.0),
        );
    }
    scan
}

/// The scans in the PCD file and in the PLY file.
fn read_back(writer: CloudWriter<'_>) -> [Scan; 2] {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["cloud.pcd", "cloud.ply"].map(|name| folder.path().join(name));
    writer.write_pcd(File::create(&paths[0]).unwrap()).unwrap();
    writer.write_ply(File::create(&paths[1]).unwrap()).unwrap();
    paths.map(|path| {
        let mut scan = Scan::new();
        let mut source = clearway_sensors::open(path, &SourceConfig::default()).unwrap();
        assert!(source.read(&mut scan).unwrap());
        scan
    })
}

#[test]
fn a_scan_comes_back_with_every_field() {
    let scan = ring_of_points();
    for read in read_back(CloudWriter::from_scan(&scan)) {
        assert_eq!((read.points(), read.rings()), (scan.points(), scan.rings()));
        assert_eq!(read.intensities(), scan.intensities());
        assert_eq!(read.time_offsets(), scan.time_offsets());
    }
}

#[test]
fn a_cloud_keeps_its_place_in_the_world_to_a_millimetre() {
    let scan = ring_of_points();
    for place in [Vector3::new(30.0, -5.0, 2.0), Vector3::new(512_345.678, 5_412_345.678, 300.0)] {
        let pose = Isometry3::new(place, Vector3::new(0.1, 0.0, 2.0));
        for read in read_back(CloudWriter::from_scan(&scan).with_pose(pose)) {
            assert_eq!((read.rings(), read.intensities()), (scan.rings(), scan.intensities()));
            assert_eq!(read.points().len(), 500);
            for (found, given) in read.points().iter().zip(scan.points()) {
                let stored = read.input_from_sensor.unwrap_or_default() * found.cast::<f64>();
                assert!((stored - pose * given.cast::<f64>()).norm() < 1e-3);
            }
        }
    }
}

#[test]
fn a_full_disk_and_a_broken_pose_are_errors() {
    let scan = ring_of_points();
    let writer = CloudWriter::new(&scan.points()[..20]);
    assert!(writer.write_ply(&mut [0; 200][..]).is_err());
    let mut file = Vec::new();
    assert!(
        writer.with_pose(Isometry3::translation(f64::NAN, 0.0, 0.0)).write_pcd(&mut file).is_err()
    );
    assert!(file.is_empty());
}
