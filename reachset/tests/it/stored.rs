use clearway_reachset::*;
use serde_json::{Value, json};

use crate::scene::{DEFAULT_SET, aircraft, with};

const SAMPLE: &str = include_str!("../stored/v1/reach_set.json");

#[test]
fn a_saved_set_loads_whole() {
    let set = ReachSet::new(aircraft(), crate::scene::grid(4), Reduction::default()).unwrap();
    assert!(
        serde_json::from_str::<ReachSet>(&serde_json::to_string(&set).unwrap()).unwrap() == set
    );
    let config = with(|c: &mut PlannerConfig| c.rating.timing = Timing::FutureMovement);
    assert_eq!(
        serde_json::from_value::<PlannerConfig>(json!({"rating": {"timing": "future_movement"}}))
            .unwrap(),
        config
    );
    let automaton = serde_json::to_value(DEFAULT_SET.automaton()).unwrap();
    assert_eq!(
        &serde_json::from_value::<MovementAutomaton>(automaton).unwrap(),
        DEFAULT_SET.automaton()
    );
}

/// The sample is a slider that goes 1 m straight or drifts 0.4 m to the left, in a 2.5 m grid.
#[test]
fn the_version_1_sample_opens() {
    let set: ReachSet = serde_json::from_str(SAMPLE).unwrap();
    assert_eq!(set.automaton().movement_names().collect::<Vec<_>>(), ["straight", "drift"]);
    let chains: Vec<_> = set.trajectories().map(|t| t.movements()).collect();
    assert_eq!(chains, [[0, 0], [0, 1], [1, 0]]);
    assert_eq!(set.trajectories().last().unwrap().positions()[1], [2.0, 0.4, 0.0].into());
}

#[test]
fn a_damaged_set_is_refused() {
    for (pointer, value, cause) in [
        ("/version", json!(2), "version is 2"),
        ("/automaton/version", json!(0), "version is 0"),
        ("/automaton/movement_duration", json!(0.0), "movement_duration is 0"),
        ("/automaton/movements/0/successors/0", json!(7), "successor is 7"),
        ("/automaton/attitudes/0/paths/0/end_attitude", json!(1), "end_attitude is 1"),
        ("/automaton/attitudes", json!([]), "the number of attitudes is 0"),
        ("/grid/layers", json!(1000), "too many layers"),
        ("/grid/max_range", json!(1.5), "movement 0 is not allowed at place 1"),
        ("/grid/max_range", json!(9.0), "a trajectory's number of movements is 2"),
        ("/trees", json!([]), "the number of trees is 0"),
        ("/trees/0", json!([]), "no allowed movement"),
        ("/trees/0/2", json!([5, 0]), "a node's parent is 5"),
        ("/trees/0/4", json!([2, 1]), "movement 1 is not allowed at place 1"),
    ] {
        let mut stored: Value = serde_json::from_str(SAMPLE).unwrap();
        *stored.pointer_mut(pointer).unwrap() = value;
        let message = serde_json::from_value::<ReachSet>(stored).unwrap_err().to_string();
        assert!(message.starts_with(cause), "{pointer}: {message}");
    }
}
