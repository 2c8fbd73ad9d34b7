//! The assignment solver and the scores, against other libraries' results.

use approx::assert_abs_diff_eq;
use clearway_tracking::{Assignment, ClearMot, Gospa};
use nalgebra::Point2;
use serde_json::{Value, from_value};

fn vectors(name: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("../peers/vectors.json")).unwrap()[name].take()
}

fn number(case: &Value, name: &str) -> f64 {
    case[name].as_f64().unwrap()
}

#[test]
fn assignments_cost_what_scipys_do_at_any_scale() {
    let mut solver = Assignment::new();
    for case in vectors("assignment").as_array().unwrap() {
        let costs: Vec<Vec<f64>> = from_value(case["costs"].clone()).unwrap();
        let (rows, columns, scale) = (costs.len(), costs[0].len(), number(case, "scale"));
        let chosen =
            solver.solve(rows, columns, f64::INFINITY, |i, j| costs[i][j] * scale).unwrap();
        assert_eq!(chosen.iter().flatten().count(), rows.min(columns));
        let total: f64 = costs.iter().zip(chosen).filter_map(|(row, j)| Some(row[(*j)?])).sum();
        assert_eq!(total, number(case, "total"));
    }
}

#[test]
fn forbidden_pairs_and_the_price_of_no_pair_are_respected() {
    let mut solver = Assignment::new();
    let mut solve = |costs: [[f64; 2]; 2], max_cost| {
        solver.solve(2, 2, max_cost, |i, j| costs[i][j]).map(<[_]>::to_vec)
    };
    let costs = [[1.0, 8.0], [7.0, f64::INFINITY]];
    assert_eq!(solve(costs, f64::INFINITY).unwrap(), [Some(1), Some(0)]);
    // 1 + 10 for one pair is less than 8 + 7 for two.
    assert_eq!(solve(costs, 10.0).unwrap(), [Some(0), None]);
    assert_eq!(solve([[0.0; 2]; 2], 1.0).unwrap().iter().flatten().count(), 2);
    assert_eq!(solve([[1e-3, 1e18], [2e-3, 1e18]], 1.0).unwrap(), [Some(0), None]);
    let refusal = solve([[f64::NAN; 2]; 2], 1.0).unwrap_err().to_string();
    assert!(refusal.starts_with("a cost is NaN"), "{refusal}");
    assert_eq!(solver.solve(2, 0, 1.0, |_, _| 0.0).unwrap(), [None, None]);
    assert!(solver.solve(usize::MAX, 0, 1.0, |_, _| 0.0).is_err());
}

#[test]
fn gospa_is_stone_soups() {
    for case in vectors("gospa").as_array().unwrap() {
        let [truth, tracks] = ["truth", "tracks"].map(|name| {
            let points: Vec<[f64; 2]> = from_value(case[name].clone()).unwrap();
            points.into_iter().map(Point2::from).collect::<Vec<_>>()
        });
        let score = Gospa::between(&truth, &tracks, number(case, "cutoff"), number(case, "order"));
        assert_abs_diff_eq!(score.unwrap().distance, number(case, "distance"), epsilon = 1e-9);
    }
    assert_eq!(Gospa::between::<2>(&[], &[], 1.0, 2.0).unwrap().distance, 0.0);
    assert!(Gospa::between(&[Point2::new(f64::NAN, 0.0)], &[], 1.0, 2.0).is_err());
}

#[test]
fn clear_mot_is_motmetrics() {
    let (case, mut score) = (vectors("clear_mot"), ClearMot::new(1.5).unwrap());
    assert_eq!((score.mota(), score.motp()), (None, None));
    for frame in from_value::<Vec<[Vec<(u64, [f64; 2])>; 2]>>(case["frames"].clone()).unwrap() {
        let [truth, tracks] = frame.map(|side| {
            side.into_iter().map(|(id, at)| (id, Point2::from(at))).collect::<Vec<_>>()
        });
        score.add_frame(&truth, &tracks).unwrap();
    }
    assert!(score.add_frame(&[(1, Point2::origin()); 2], &[]).is_err());
    assert_eq!(
        [score.missed(), score.false_tracks(), score.switches()].map(|count| count as f64),
        ["num_misses", "num_false_positives", "num_switches"].map(|name| number(&case, name))
    );
    assert_abs_diff_eq!(score.mota().unwrap(), number(&case, "mota"), epsilon = 1e-12);
    assert_abs_diff_eq!(score.motp().unwrap(), number(&case, "motp"), epsilon = 1e-12);
}
