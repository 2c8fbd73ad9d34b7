//! Planning on recordings, with no reference path.

use clearway::sensors::{self, Scan, Source, SourceConfig};
use clearway::sim::Street;
use clearway::{Pipeline, PipelineConfig};

use crate::common::data;

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn it_keeps_its_speed_on_the_open_road_of_the_kitti_drive() {
    let drive = data("kitti-drive/2011_09_26/2011_09_26_drive_0013_sync");
    let mut source = sensors::open(drive, &SourceConfig::default()).unwrap();
    let (mut pipeline, mut scan) = (Pipeline::new(PipelineConfig::default()).unwrap(), Scan::new());
    let mut commands = Vec::new();
    while source.read(&mut scan).unwrap() {
        commands.push(pipeline.step(&scan).unwrap().command);
    }
    commands.iter().for_each(|command| println!("{command}"));
    assert!(commands.iter().all(|command| command.brake.is_none()));
    // The first scans have no speed and no tracks yet.
    assert!(
        commands[5..].iter().all(|command| command.speed > 9.0 && command.curvature.abs() < 0.02)
    );
}

#[test]
#[ignore = "slow"]
fn it_does_not_turn_into_a_side_street_to_pass_a_pedestrian() {
    let (mut street, mut scan) = (Street::new(0), Scan::new());
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    while street.read(&mut scan).unwrap() {
        pipeline.step(&scan).unwrap();
        let plan = pipeline.plan().unwrap();
        let mut near =
            plan.tentacles[plan.chosen].points().take_while(|point| point.distance < 15.0);
        let stays = near.all(|point| point.world_from_vehicle.rotation.angle().abs() < 0.8);
        assert!(stays || plan.brake.is_some(), "at {:.1} s", scan.time);
    }
}
