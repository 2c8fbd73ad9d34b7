//! Seeded random streets. `CLEARWAY_SCENES` sets how many, and `CLEARWAY_FIRST_SEED` which.

use clearway::nalgebra::{Isometry2, Point2};
use clearway::sim::{Body, Scene};
use rayon::prelude::*;

use crate::record::{Record, record};

/// Whether the default vehicle at `ego` overlaps `body`, by sampling its footprint every 10 cm.
fn overlaps(ego: &Isometry2<f64>, body: &Body) -> bool {
    let body_from_ego = body.world_from_body.inv_mul(ego);
    let mut points = (0..=45)
        .flat_map(|x| (0..=16).map(move |y| (0.1 * f64::from(x) - 2.25, 0.1 * f64::from(y) - 0.8)));
    points.any(|(x, y)| {
        let at = body_from_ego * Point2::new(x, y);
        at.x.abs() <= 0.5 * body.length && at.y.abs() <= 0.5 * body.width
    })
}

/// Whether full braking along the same path, from the first LiDAR return off the actor, would have
/// kept the vehicle clear of it until it stood still and the time of the contact had passed.
fn was_avoidable(record: &Record, id: &str, contact_time: f64) -> bool {
    let Some(&seen) = record.first_seen.get(id) else { return false };
    let moments = &record.moments[seen..];
    let mut driven = vec![0.0];
    for pair in moments.windows(2) {
        driven.push(driven[driven.len() - 1] + 0.05 * (pair[0].ego.speed + pair[1].ego.speed));
    }
    let (start, speed) = (moments[0].ego.time, moments[0].ego.speed);
    moments
        .iter()
        .take_while(|moment| moment.ego.time <= contact_time.max(start + speed / 8.0) + 0.1)
        .all(|moment| {
            let braking = (moment.ego.time - start).min(speed / 8.0);
            let distance = speed * braking - 4.0 * braking * braking;
            let there = driven.partition_point(|&driven| driven <= distance) - 1;
            let ego = moments[there].ego.world_from_vehicle
                * Isometry2::translation(distance - driven[there], 0.0);
            moment.actors.get(id).is_none_or(|body| !overlaps(&ego, body))
        })
}

#[test]
#[ignore = "slow"]
fn no_avoidable_collision_and_nine_in_ten_finish() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count) = (number("CLEARWAY_FIRST_SEED", 0), number("CLEARWAY_SCENES", 20));
    let judge = |seed| {
        let scene = Scene::random(seed);
        let record = record(&scene, scene.config().clone(), seed);
        let contact = record.outcome.contact.as_ref();
        let avoidable =
            contact.is_some_and(|contact| was_avoidable(&record, &contact.id, contact.time));
        if let Some(contact) = contact {
            let speed = record.moments[(10.0 * contact.time) as usize].ego.speed;
            let length = record.moments[0].actors[&contact.id].length;
            println!(
                "scene {seed}: {contact:.1?}, {length:.1} m long, at {speed:.1} m/s; avoidable: {avoidable}"
            );
        }
        if record.outcome.goal_reached_at.is_none() || record.outcome.left_road_at.is_some() {
            println!("scene {seed}: {:.1?}", record.outcome);
        }
        (record.outcome, avoidable)
    };
    let runs: Vec<_> = (first..first + count).into_par_iter().map(judge).collect();
    let finished = runs
        .iter()
        .filter(|(run, _)| run.goal_reached_at.is_some() && run.contact.is_none())
        .count();
    let avoidable = runs.iter().filter(|(_, avoidable)| *avoidable).count();
    let off_road = runs.iter().filter(|(run, _)| run.left_road_at.is_some()).count();
    println!(
        "{count} scenes: {finished} finished, {avoidable} avoidable contacts, {off_road} left the road"
    );
    assert!(avoidable == 0 && off_road == 0 && 10 * finished >= 9 * runs.len());
}

#[test]
#[ignore = "slow"]
fn the_hardest_streets_end_without_contact_and_on_the_road() {
    // People who step out from behind a vehicle or cross while it overtakes, and a late stop.
    [29, 89, 123, 187, 283, 308, 366, 453].into_par_iter().for_each(|seed| {
        let scene = Scene::random(seed);
        let outcome = record(&scene, scene.config().clone(), seed).outcome;
        assert!(outcome.contact.is_none() && outcome.left_road_at.is_none(), "{seed}: {outcome:?}");
    });
}

#[test]
fn a_seed_fixes_the_scene() {
    assert_eq!(Scene::random(3), Scene::random(3));
    assert_ne!(Scene::random(3), Scene::random(4));
}

#[test]
fn the_judge_blames_a_vehicle_that_drives_into_what_it_saw_but_not_one_that_had_no_time() {
    for (x, avoidable) in [(30, true), (8, false)] {
        // Its returns are recorded, but it is made too short-sighted to act on them in time.
        let scene = Scene::from_toml(&format!(
            "duration = 3\nego = {{ speed = 12 }}\nactors = [{{ id = 'wall', class = 'unknown', x = {x}, y = 0, width = 30 }}]
            [settings.pipeline.planner]\nspeed.adaptive = false\ngrid.unknown = 'pass'\nfan = {{ count = 1, navigable_duration = 0 }}
            [settings.pipeline.detector.crop]\nmax_range = 8"
        ))
        .unwrap();
        let record = record(&scene, scene.config().clone(), 0);
        let contact = record.outcome.contact.as_ref().unwrap();
        assert_eq!(was_avoidable(&record, &contact.id, contact.time), avoidable);
    }
}
