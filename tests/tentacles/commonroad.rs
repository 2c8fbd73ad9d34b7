//! Recorded traffic from the CommonRoad benchmarks.

use clearway::sim::Scene;

use crate::common::data;
use crate::record::record;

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
