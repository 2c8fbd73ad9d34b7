use approx::assert_abs_diff_eq;
use clearway_tentacles::evidential::{self, CellMass, MassGrid};
use clearway_tentacles::nalgebra::Point2;
use clearway_tentacles::{Planner, PlannerConfig, Rule};
use proptest::prelude::*;

use crate::world::{at_speed, free, grid_of, plan_with, seeded, straight};

/// A planner with one tentacle and one state, whose circle is centred on (12, 0) at standstill.
fn one_state(grid: &MassGrid, simd: bool) -> Planner {
    let mut config = PlannerConfig::default();
    (config.fan.count, config.reward.states, config.reward.count_shares) = (1, 1, false);
    let mut planner = Planner::new(config).unwrap();
    planner.set_simd(simd);
    planner.plan(&at_speed(0.0, grid)).unwrap();
    planner
}

fn reward(planner: &Planner, rule: Rule) -> f64 {
    planner.occupancy_rewards(rule).next().unwrap()
}

fn state_cells(grid: &MassGrid) -> Vec<CellMass> {
    let inside = |cell| (grid.geometry().cell_center(cell) - Point2::new(12.0, 0.0)).norm() <= 1.0;
    grid.iter().filter(|(cell, _)| inside(*cell)).map(|(_, mass)| mass).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn all_four_rules_match_cell_by_cell_combination_with_table_two(
        masses in prop::collection::vec((0.0..1.0f32, 0.0..1.0f32, 0.0..0.1f32), 97),
        strength in prop::sample::select(vec![0.005f32, 0.05, 0.89]),
    ) {
        let grid = grid_of(0.2, 140, |at| {
            let (mass, lean, conflict) = masses[((at.x * 5.0 + at.y * 55.0).abs() as usize) % 97];
            let mass = mass * strength;
            CellMass::with_conflict(mass * lean, mass * (1.0 - lean), conflict * strength).unwrap()
        });
        let cells = state_cells(&grid);
        let combined = |rule| {
            let wide = |cell: &CellMass| {
                let [free, occupied, conflict] = [cell.free(), cell.occupied(), cell.conflict()].map(f64::from);
                CellMass::with_conflict(free, occupied, conflict).unwrap()
            };
            cells.iter().map(wide).reduce(|all, cell| all.combine(cell, rule).unwrap()).unwrap()
        };
        let (both, dempster) = (combined(evidential::Rule::Conjunctive), combined(evidential::Rule::Dempster));
        let count = |mass: fn(CellMass) -> f32| cells.iter().filter(|cell| mass(**cell) > 0.5).count() as f64;
        let any_occupied = cells.iter().any(|cell| cell.occupied() + cell.conflict() > cell.free());
        let expected = [
            if any_occupied { -50.0 } else { 20.0 },
            20.0 * count(CellMass::free) - 50.0 * count(CellMass::occupied) - 2.0 * (cells.len() as f64 - count(CellMass::free) - count(CellMass::occupied)),
            10.0 * both.free() - 10.0 * both.occupied() - both.unknown() - 10.0 * both.conflict(),
            50.0 * dempster.free() - 20.0 * dempster.occupied() - dempster.unknown(),
        ];
        for simd in [false, true] {
            let planner = one_state(&grid, simd);
            for (&rule, expected) in Rule::ALL.iter().zip(expected) {
                let found = reward(&planner, rule);
                prop_assert!((found - expected).abs() < 2e-3, "{rule}, simd {simd}: {found} for {expected}");
            }
        }
    }

    #[test]
    fn whole_plans_agree_with_and_without_simd(
        speed in 0.0..20.0, seed in 1.0..9.0f64, rule in prop::sample::select(Rule::ALL),
    ) {
        let grid = grid_of(0.25, 120, |at| match ((at.x * seed).sin() * (at.y * seed * 1.7).cos() * 10.0) as i32 {
            9 if at.x > 8.0 => CellMass::from_occupied(0.8).unwrap(),
            0 => CellMass::vacuous(),
            _ => free(),
        });
        let mut config = PlannerConfig::default();
        (config.reward.rule, config.fan.count) = (rule, 7);
        let mut scalar = Planner::new(config.clone()).unwrap();
        scalar.set_simd(false);
        let situation = at_speed(speed, &grid);
        let vector = plan_with(config, &situation);
        for (a, b) in scalar.plan(&situation).unwrap().tentacles.iter().zip(&vector.tentacles) {
            prop_assert_eq!((a.blocked_at, a.unknown_at), (b.blocked_at, b.unknown_at));
            prop_assert!((a.reward.total() - b.reward.total()).abs() < 1e-2);
        }
    }
}

#[test]
fn dempsters_rule_survives_products_that_underflow() {
    // Over 1,200 cells: the halves mirror each other, so free and occupied tie at one half each.
    let grid = grid_of(0.05, 560, |at| {
        if at.y > 0.0 { CellMass::from_free(0.99) } else { CellMass::from_occupied(0.99) }.unwrap()
    });
    for simd in [false, true] {
        let planner = one_state(&grid, simd);
        assert_abs_diff_eq!(reward(&planner, Rule::Dempster), 0.5 * (50.0 - 20.0), epsilon = 0.01);
        assert_abs_diff_eq!(reward(&planner, Rule::Conjunctive), -10.0, epsilon = 1e-9);
    }
}

#[test]
fn total_conflict_earns_the_conflict_weight() {
    let grid = grid_of(0.2, 140, |at| {
        if at.y > 0.8 { CellMass::from_occupied(1.0) } else { CellMass::from_free(1.0) }.unwrap()
    });
    for simd in [false, true] {
        assert_eq!(reward(&one_state(&grid, simd), Rule::Dempster), -20.0);
    }
}

#[test]
fn shares_make_the_cell_count_independent_of_the_resolution() {
    for (resolution, cells) in [(0.1, 300), (0.5, 60), (3.0, 20)] {
        let grid = grid_of(resolution, cells, |_| free());
        let plan = plan_with(PlannerConfig::default(), &at_speed(0.0, &grid));
        let discounts = (1.0 - 0.7f64.powi(16)) / 0.3;
        assert_abs_diff_eq!(straight(&plan).reward.occupancy, 20.0 * discounts, epsilon = 1e-9);
    }
}

#[test]
fn rules_are_read_by_name() {
    for &rule in Rule::ALL {
        assert_eq!(rule.to_string().parse(), Ok(rule));
    }
    assert_eq!("Cell_Count".parse(), Ok(Rule::CellCount));
    assert!("yager".parse::<Rule>().is_err());
}
