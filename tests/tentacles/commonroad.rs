//! Recorded traffic from the CommonRoad benchmarks.

use clearway::sim::Scene;
use rayon::prelude::*;

use crate::common::data;
use crate::record::{Record, record};

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn fourteen_of_sixteen_are_clear_at_seven_tenths_of_the_starting_pace() {
    let mut files: Vec<_> =
        data("commonroad").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert_eq!(files.len(), 16);
    let (mut clear, mut goals, mut driven, mut holding_speed) = (0, 0, 0.0, 0.0);
    for file in files {
        let scene = Scene::from_commonroad(&std::fs::read_to_string(file).unwrap()).unwrap();
        let record = record(&scene, scene.config().clone(), 0);
        let outcome = &record.outcome;
        println!("{}: {outcome:.1?}", scene.name());
        assert!((record.moments.last().unwrap().ego.time - scene.duration()).abs() < 1e-6);
        clear += u32::from(outcome.contact.is_none() && outcome.left_road_at.is_none());
        goals += u32::from(outcome.goal_reached_at.is_some());
        driven += outcome.distance;
        holding_speed += record.moments[0].ego.speed * scene.duration();
    }
    println!("{clear} clear, {goals} goals, {driven:.0} m of {holding_speed:.0} m");
    assert!(clear >= 14 && driven >= 0.7 * holding_speed);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_scenarios_last_as_long_as_their_longest_trajectory() {
    for (name, steps) in [
        ("USA_US101-4_1", 100.0),
        ("USA_Lanker-1_7", 15.0),
        ("USA_Peach-4_8", 60.0),
        ("DEU_A9-2_1", 50.0),
    ] {
        let text = std::fs::read_to_string(data(&format!("commonroad/{name}_T-1.xml"))).unwrap();
        assert!((Scene::from_commonroad(&text).unwrap().duration() - 0.1 * steps).abs() < 1e-9);
    }
}

/// Whether the first contact was with something ahead of the vehicle's centre, while it was moving.
/// The traffic is replayed, so it runs into a vehicle that is slower than the recorded one was.
fn drove_into_someone(record: &Record) -> bool {
    record.outcome.contact.as_ref().filter(|contact| contact.time > 0.0).is_some_and(|contact| {
        let moment = &record.moments[(10.0 * contact.time).ceil() as usize];
        let Some(other) = moment.actors.get(&contact.id) else { return false };
        let ahead = moment.ego.world_from_vehicle.inv_mul(&other.world_from_body).translation.x;
        ahead > 0.0 && moment.ego.speed > 0.1
    })
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn fifty_six_of_the_towns_are_clear_and_it_drives_into_nobody() {
    let files = data("commonroad-towns").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        files.filter(|file| file.extension().is_some_and(|end| end == "xml")).collect();
    assert_eq!(files.len(), 64);
    let judge = |file: &std::path::PathBuf| {
        let scene = Scene::from_commonroad(&std::fs::read_to_string(file).unwrap()).unwrap();
        let record = record(&scene, scene.config().clone(), 0);
        let (outcome, is_at_fault) = (&record.outcome, drove_into_someone(&record));
        let is_clear = outcome.contact.is_none() && outcome.left_road_at.is_none();
        if !is_clear {
            println!("{}: drove into someone: {is_at_fault}; {outcome:.1?}", scene.name());
        }
        (is_clear, is_at_fault, outcome.distance, record.moments[0].ego.speed * scene.duration())
    };
    let runs: Vec<_> = files.par_iter().map(judge).collect();
    let (clear, at_fault) =
        (runs.iter().filter(|run| run.0).count(), runs.iter().filter(|run| run.1).count());
    let (driven, holding_speed) =
        runs.iter().fold((0.0, 0.0), |sum, run| (sum.0 + run.2, sum.1 + run.3));
    println!("{clear} clear, {at_fault} driven into, {driven:.0} m of {holding_speed:.0} m");
    assert!(clear >= 56 && at_fault == 0);
}
