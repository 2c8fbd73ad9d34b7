//! People near the road, and traffic close by.

use clearway::sim::{Outcome, Scene};

use crate::record::record;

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
fn it_waits_for_someone_who_walks_out_of_sight_behind_a_lorry() {
    // At 12 m/s the bumper gets there after 3.9 s, just as the walker does.
    let actors = format!(
        "{LORRY}, {{ class = 'pedestrian', x = 48.8, y = -8, waypoints = [{{ time = 7, x = 48.8, y = 4.6 }}] }}"
    );
    assert!(drive(12.0, 5.0, &actors, false).contact.is_some());
    let outcome = drive(12.0, 11.0, &actors, true);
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
