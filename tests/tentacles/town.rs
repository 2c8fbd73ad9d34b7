//! People near the road, and traffic close by.

use clearway::sim::{Body, Outcome, Scene};

use crate::common::data;
use crate::record::{record, record_as_given};

/// A two-lane street that the vehicle drives at `speed`, with these actors in it.
fn drive(speed: f64, duration: f64, actors: &str, cautious: bool) -> Outcome {
    let scene = Scene::from_toml(&format!(
        "duration = {duration}\nreference = [[-30, 0], [250, 0]]\nego = {{ speed = {speed} }}
        lanes = [{{ center = [[-30, 0], [250, 0]], width = 3.5 }}]\nactors = [{actors}]
        settings.pipeline.planner.speed.cruise_speed = 12
        settings.pipeline.caution.enabled = {cautious}"
    ))
    .unwrap();
    record(&scene, scene.config().clone(), 0).outcome
}

const LORRY: &str = "{ class = 'truck', x = 42, y = -3, length = 12, width = 2.4, height = 3.2 }";

#[test]
#[ignore = "slow"]
fn it_waits_a_while_for_someone_who_walks_out_of_sight_behind_a_lorry() {
    // The walker is hidden after about a second, and stops at the lorry's front.
    let actors = format!(
        "{LORRY}, {{ class = 'pedestrian', x = 49, y = -9, waypoints = [{{ time = 3, x = 49, y = -3 }}, {{ time = 9, x = 49, y = -3 }}] }}"
    );
    // Without the memory it has passed the walker by then; with it, it is still short.
    assert!(drive(12.0, 5.5, &actors, false).distance > 49.0);
    assert!(drive(12.0, 5.5, &actors, true).distance < 46.0);
    let outcome = drive(12.0, 10.0, &actors, true);
    assert!(outcome.contact.is_none() && outcome.distance > 55.0, "{outcome:?}");
}

#[test]
#[ignore = "slow"]
fn it_keeps_its_speed_past_an_empty_lorry_and_someone_on_the_pavement() {
    let walker = "{ class = 'pedestrian', x = 25, y = 4.5, speed = 1.4 }";
    let outcome = drive(12.0, 5.0, &format!("{LORRY}, {walker}"), true);
    assert!(outcome.min_speed > 11.5, "{outcome:?}");
}

#[test]
fn a_car_that_pulls_away_inside_the_blind_ring_leaves_no_wall_behind() {
    // At the first scan its rear is 1 m from the bumper. No ray is low enough to clear a cell within 4.8 m.
    let outcome =
        drive(3.0, 1.5, "{ class = 'car', x = 8.5, y = 0, length = 4.5, speed = 6 }", true);
    assert!(outcome.min_speed > 2.0 && outcome.contact.is_none(), "{outcome:?}");
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn what_is_low_long_or_at_the_bumper_is_not_touched() {
    for name in ["child", "long_low_vehicle", "low_block", "masked_adult", "tram", "trolley"] {
        let text = std::fs::read_to_string(data(&format!("scenes/{name}.toml"))).unwrap();
        let outcome = record_as_given(&Scene::from_toml(&text).unwrap()).outcome;
        println!("{name}: {outcome:.2?}");
        assert!(outcome.contact.is_none(), "{name}");
    }
}

#[test]
#[ignore = "slow"]
fn in_town_it_passes_fast_only_with_room_and_changes_pace_gently() {
    let record = record_as_given(&Scene::built_in("town").unwrap());
    for moment in &record.moments {
        // Corner to side is enough, since everything here lies nearly along the road.
        let side_gap = |body: &Body| {
            let at = moment.ego.world_from_vehicle.inv_mul(&body.world_from_body).translation;
            (at.x.abs() < 0.5 * (4.5 + body.length))
                .then_some(at.y.abs() - 0.5 * (1.6 + body.width))
        };
        for gap in ["van", "oncoming"].iter().filter_map(|&id| side_gap(&moment.actors[id])) {
            assert!(gap > 0.07 * moment.ego.speed, "{gap} m at {:?}", moment.ego);
        }
    }
    let jerks = record
        .moments
        .windows(2)
        .map(|pair| (pair[1].command.acceleration - pair[0].command.acceleration).abs() / 0.1);
    let harsh = jerks.filter(|&jerk| jerk > 5.0).count();
    println!("{harsh} of {} steps over 5 m/s³; {:.2?}", record.moments.len(), record.outcome);
    assert!(100 * harsh <= record.moments.len());
}
