use clearway_tentacles::evidential::{CellMass, MassGrid};
use clearway_tentacles::nalgebra::{Isometry2, Point2};
use clearway_tentacles::occgrid::{Cell, GridGeometry, OccupancyGrid};
use clearway_tentacles::{Error, EvidenceGrid, Planner, PlannerConfig, ReferencePath, Situation};
use proptest::prelude::*;

use crate::world::{at_speed, car, free, grid_of, ground, lanes, occupied, plan, seeded, x_axis};

#[test]
fn a_grid_of_ones_own_gives_the_same_plan() {
    struct Own<'a>(&'a MassGrid);
    impl EvidenceGrid for Own<'_> {
        fn geometry(&self) -> GridGeometry {
            *self.0.geometry()
        }
        fn mass(&self, cell: Cell) -> CellMass {
            self.0.get(cell).expect("a cell within the geometry")
        }
    }
    let grid = ground(|at| (at - Point2::new(20.0, 0.3)).norm() < 1.0);
    let (situation, own) = (at_speed(12.0, &grid), Own(&grid));
    assert_eq!(plan(&situation), plan(&Situation::new(situation.vehicle, &own, 0.0)));
}

#[test]
fn the_bayesian_grids_give_the_same_obstacle_and_limit_of_sight() {
    let masses = grid_of(0.2, 400, |at| match at {
        _ if (at - Point2::new(20.0, 0.3)).norm() < 1.0 => occupied(),
        _ if at.coords.norm() < 25.0 => free(),
        _ => CellMass::vacuous(),
    });
    let bayesian =
        OccupancyGrid::from_probabilities(masses.to_probabilities(), Default::default()).unwrap();
    let (situation, map) = (at_speed(10.0, &masses), bayesian.to_occupancy());
    let limits = |grid: &dyn EvidenceGrid| -> Vec<_> {
        let plan = plan(&Situation::new(situation.vehicle, grid, 0.0));
        plan.tentacles.iter().map(|tentacle| (tentacle.blocked_at, tentacle.unknown_at)).collect()
    };
    let expected = limits(&masses);
    assert!(expected[20].0.is_some() && expected[0].1.is_some());
    assert_eq!((limits(&bayesian), limits(&map)), (expected.clone(), expected));
}

#[test]
fn bad_input_is_named_and_leaves_the_last_plan() {
    let grid = ground(|_| false);
    let mut planner = Planner::new(PlannerConfig::default()).unwrap();
    let good = planner.plan(&at_speed(5.0, &grid)).unwrap().clone();

    let (mut lost, mut ghost, mut broken) =
        (at_speed(9.0, &grid), at_speed(9.0, &grid), at_speed(9.0, &grid));
    lost.vehicle.world_from_vehicle = Isometry2::rotation(f64::NAN);
    let obstacles = [car(10.0, 0.0, f64::NAN)];
    ghost.obstacles = &obstacles;
    broken.timed_cost = Some(&|_: &Isometry2<f64>, _: f64| f64::NAN);
    let fine = grid_of(0.001, 10, |_| free());
    for (situation, cause) in [
        (at_speed(-1.0, &grid), "vehicle.speed is -1"),
        (lost, "world_from_vehicle"),
        (ghost, "obstacle's speed"),
        (broken, "timed cost"),
        (at_speed(9.0, &fine), "coarser grid"),
    ] {
        let message = planner.plan(&situation).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(planner.last_plan(), Some(&good));
    }
}

#[test]
fn bad_settings_and_paths_are_refused() {
    let mut config = PlannerConfig::default();
    config.fan.count = 40;
    let message = Planner::new(config).unwrap_err().to_string();
    assert_eq!(message, "fan.count is 40, but must be odd and at most 1001");
    let repeated = ReferencePath::new(&[Point2::origin(); 3]);
    assert!(matches!(repeated, Err(Error::TooFewPoints { .. })));
}

#[test]
fn planning_allocates_nothing_after_warm_up() {
    let (grid, road, path) = (ground(|at| at.y < -3.0), lanes(2), x_axis());
    let obstacles = [car(25.0, 0.0, 5.0), car(-10.0, 3.5, 12.0)];
    let mut planner = Planner::new(PlannerConfig::default()).unwrap();
    let mut drive = || {
        for speed in [3.0, 12.0, 7.0, 0.0] {
            let mut situation = at_speed(speed, &grid);
            (situation.obstacles, situation.road, situation.reference) =
                (&obstacles, Some(&road), Some(&path));
            planner.plan(&situation).unwrap();
        }
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        drive();
        assert_eq!(allocation_counter::measure(drive).count_total, 0);
    });
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_valid_situation_gives_a_finite_command_within_the_limits(
        (x, y, yaw) in (-30.0..30.0, -8.0..8.0, -3.2..3.2),
        (speed, curvature) in (prop_oneof![Just(0.0), 0.0..40.0f64], -0.4..0.4),
        cars in prop::collection::vec((-40.0..40.0, -5.0..5.0, -20.0..20.0), 0..4),
        (preset, resolution) in (0..3usize, prop::sample::select(vec![0.3, 1.0, 7.0])),
    ) {
        let config = [PlannerConfig::default(), PlannerConfig::default().without_additions(), PlannerConfig::small_robot()][preset].clone();
        let (grid, road, path) = (grid_of(resolution, 60, |_| free()), lanes(2), x_axis());
        let obstacles: Vec<_> = cars.into_iter().map(|(x, y, speed)| car(x, y, speed)).collect();
        let mut situation = at_speed(speed, &grid);
        situation.vehicle.world_from_vehicle = Isometry2::new([x, y].into(), yaw);
        situation.vehicle.curvature = curvature;
        (situation.obstacles, situation.road, situation.reference) = (&obstacles, Some(&road), Some(&path));
        let plan = crate::world::plan_with(config.clone(), &situation);
        prop_assert!(plan.tentacles.iter().all(|tentacle| tentacle.reward.total().is_finite()));
        prop_assert!(plan.speed >= 0.0 && plan.speed <= config.speed.cruise_speed);
        prop_assert!((-config.speed.max_deceleration..=config.speed.max_acceleration).contains(&plan.acceleration));
        prop_assert!(plan.curvature.abs() * speed * speed <= config.vehicle.max_lateral_acceleration + 1e-9);
        prop_assert!(config.vehicle.steering_angle(plan.curvature).abs() <= config.vehicle.max_steering_angle + 1e-9);
    }
}

#[cfg(feature = "serde")]
#[test]
fn settings_round_trip_through_toml_and_the_stored_sample_opens() {
    let config = PlannerConfig::small_robot();
    assert_eq!(
        toml::from_str::<PlannerConfig>(&toml::to_string(&config).unwrap()).unwrap(),
        config
    );
    let stored: PlannerConfig = toml::from_str(include_str!("../stored/v1/planner.toml")).unwrap();
    assert_eq!((stored.fan.count, stored.reward.rule), (21, clearway_tentacles::Rule::Dempster));
    assert!(Planner::new(stored).is_ok());
    assert!(toml::from_str::<PlannerConfig>("[fan]\ncuont = 3").is_err());
}
