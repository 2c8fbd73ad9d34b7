//! The paper's test scenario.

use clearway::sim::{Outcome, Scene};
use clearway::tentacles::Rule;

use crate::record::{Record, record, record_as_given};

/// Metres from the lead's front bumper to the ego's rear one, when a corner of the ego first comes
/// back over the line between the lanes.
fn cut_in_gap(record: &Record) -> Option<f64> {
    let rightmost = |moment: &&crate::record::Moment| {
        let pose = moment.ego.world_from_vehicle;
        pose.translation.y - 0.8 * pose.rotation.re - 2.25 * pose.rotation.im.abs()
    };
    let mut out = record.moments.iter().skip_while(|moment| rightmost(moment) < 1.75);
    let back = out.find(|moment| rightmost(moment) < 1.75)?;
    Some(
        back.ego.world_from_vehicle.translation.x
            - back.actors["lead"].world_from_body.translation.x
            - 4.25,
    )
}

#[test]
#[ignore = "slow"]
fn it_overtakes_on_the_left_and_cuts_back_in_at_a_safe_distance_by_every_rule() {
    let scene = Scene::built_in("overtake").unwrap();
    for &rule in Rule::ALL {
        let mut config = scene.config().clone();
        config.pipeline.planner.reward.rule = rule;
        let record = record(&scene, config, 0);
        let (outcome, gap) = (&record.outcome, cut_in_gap(&record));
        println!("{rule}: cut in at {gap:.1?} m, {outcome:.2?}");
        assert!(gap.unwrap() >= 15.4);
        assert!(
            outcome.contact.is_none()
                && outcome.left_road_at.is_none()
                && outcome.goal_reached_at.is_some()
        );
        assert!(outcome.min_speed >= 20.0 && outcome.max_lateral_acceleration <= 4.0);
    }
}

#[test]
#[ignore = "slow"]
fn the_other_built_in_scenes_reach_their_goals_untouched() {
    for name in ["town", "indoor"] {
        let outcome = record_as_given(&Scene::built_in(name).unwrap()).outcome;
        assert!(outcome.contact.is_none() && outcome.left_road_at.is_none(), "{name}: {outcome:?}");
        assert!(outcome.goal_reached_at.is_some(), "{name}: {outcome:?}");
    }
}

/// The outcomes by the paper's method on a binary grid, and with edge masses 0.6 and 0.5.
fn by_the_paper(obstacle_x: u32) -> [Outcome; 3] {
    let text = include_str!("../../src/sim/scene/built_in/overtake.toml");
    let scene = Scene::from_toml(&text.replace("x = 410", &format!("x = {obstacle_x}"))).unwrap();
    [(Rule::Binary, 0.6), (Rule::CellCount, 0.6), (Rule::CellCount, 0.5)].map(|(rule, mass)| {
        let mut config = scene.config().clone();
        let planner = &mut config.pipeline.planner;
        *planner = planner.clone().without_additions();
        (planner.reward.rule, planner.grid.road_edge_mass) = (rule, mass);
        let record = record(&scene, config, 0);
        println!("obstacle at {obstacle_x} m, {rule}, edge {mass}: {:.2?}", record.outcome);
        record.outcome
    })
}

#[test]
#[ignore = "slow"]
fn by_the_papers_method_firm_edges_slow_it_and_the_guard_keeps_it_clear() {
    let [roomy, tight] = [410, 300].map(by_the_paper);
    assert!(roomy.iter().chain(&tight).all(|run| run.contact.is_none()));
    let [_, firm_edges, soft_edges] = roomy;
    assert!(firm_edges.min_speed < 20.0 && soft_edges.min_speed > 20.0);
}
