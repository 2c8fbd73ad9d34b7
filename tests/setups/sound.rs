//! Recordings with nothing wrong in their set-up.

use clearway::sensors::{self, Scan, Severity, SourceConfig};
use clearway::setup::Checker;

use crate::common::data;

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn sound_recordings_are_not_blamed() {
    for name in [
        "carmen/aces-corrected.log.gz",
        "carmen/freiburg-079-robotlaser1.log",
        "carmen/intel-corrected.log.gz",
        "carmen/mbicp-raw-odometry.log",
        "carmen/mit-csail-corrected.log.gz",
        "kitti-drive",
        "ros/hokuyo-stationary-people-walking.bag",
        "ros/neato-drive-square.bag",
        "ros/neato-scan-cloud-tf.db3",
        "ros/ouster-os1-pointcloud2-ros1-zstd.mcap",
        "ros/simulated-scan-bz2-chunks.bag",
        "ros/turtlebot4-corridor",
        "velodyne/hdl32e-monterey-street-moving-cars.pcap",
        "velodyne/vlp16-indoor-gps.pcap",
        "velodyne/vlp16-outdoor-driving-truncated.pcap",
    ] {
        let mut source = sensors::open(data(name), &SourceConfig::default()).unwrap();
        let (mut scan, mut checker) = (Scan::new(), Checker::new());
        while source.read(&mut scan).unwrap() {
            checker.add(&scan);
        }
        assert_eq!(checker.take_warnings(), [], "{name}");
        assert!(source.findings().iter().all(|found| found.severity < Severity::Unsafe), "{name}");
    }
}
