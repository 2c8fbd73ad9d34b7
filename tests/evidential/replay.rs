//! A recording, scan by scan, into an evidential grid with the default settings.

use clearway::evidential::EvidentialGrid;
use clearway::nalgebra::{Isometry3, Point2};
use clearway::occgrid::{
    CloudConfig, GridGeometry, GridSize, GroundPoints, Observation, PointKind,
};
use clearway::perception::{Bounds, Detector, DetectorConfig, Label};
use clearway::sensors::{Scan, open};

use crate::common::data;

/// Calls `inspect` after each scan with its index, the map, `world_from_sensor` and what it saw.
pub(crate) fn replay(
    recording: &str,
    mut inspect: impl FnMut(usize, &EvidentialGrid, &Isometry3<f64>, &Observation),
) {
    let mut source = open(data(recording), &Default::default()).unwrap();
    let mut config = DetectorConfig::default();
    config.crop.own_vehicle = Some(Bounds::new([-2.3, -1.6, -2.5], [2.7, 1.6, 0.3]));
    let mut detector = Detector::new(config).unwrap();
    let window = GridGeometry::centered(0.2, GridSize::new(400, 400), Point2::origin()).unwrap();
    let mut map = EvidentialGrid::new(window, Default::default()).unwrap();
    let (mut scan, mut observation) = (Scan::new(), Observation::new(window));
    for index in 0.. {
        if !source.read(&mut scan).unwrap() {
            break;
        }
        let pose = scan.world_from_sensor.unwrap_or_default();
        let labels = detector.detect(scan.points(), &pose).unwrap().labels();
        let kinds: Vec<PointKind> = labels.iter().map(|&label| kind(label)).collect();
        observation.reset(window.centered_on(pose.translation.vector.xy().into()).unwrap());
        let ground = GroundPoints::Labeled(&kinds);
        observation.add_cloud(scan.points(), ground, &pose, &CloudConfig::default()).unwrap();
        map.update(&observation, scan.time).unwrap();
        inspect(index, &map, &pose, &observation);
    }
}

fn kind(label: Label) -> PointKind {
    match label {
        Label::Ground => PointKind::Ground,
        Label::Overhead => PointKind::Overhead,
        _ if label.blocks() => PointKind::Obstacle,
        _ => PointKind::Ignored,
    }
}
