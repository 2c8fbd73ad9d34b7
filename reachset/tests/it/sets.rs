use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use clearway_reachset::*;
use nalgebra::{Isometry3, Point3};
use proptest::prelude::*;

use crate::automaton::exact_flight;
use crate::scene::{DEFAULT_SET, aircraft, aircraft_with, grid, with};

/// (4.18), with (3.43) to (3.46).
pub(crate) fn cell_by_angles(config: &AvoidanceGridConfig, point: &Point3<f64>) -> Option<Cell> {
    let bin = |share: f64, cells: usize| {
        (0.0..1.0).contains(&share).then_some((share * cells as f64) as usize)
    };
    let elevation = point.z.atan2(point.x.hypot(point.y));
    Some(Cell {
        layer: bin(point.coords.norm() / config.max_range, config.layers)?,
        horizontal: bin(
            point.y.atan2(point.x) / config.horizontal_fov + 0.5,
            config.horizontal_cells,
        )?,
        vertical: bin(elevation / config.vertical_fov + 0.5, config.vertical_cells)?,
    })
}

fn position(movements: &[usize], time: f64) -> Point3<f64> {
    exact_flight(&Isometry3::identity(), movements, time) * Point3::origin()
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn cells_are_even_in_range_and_angle(
        point in prop::array::uniform3(-7.0..7.0f64),
        fov in (prop_oneof![0.5..TAU, Just(TAU)], prop_oneof![0.5..PI, Just(PI)]),
        cells in (1..12usize, 1..8usize),
    ) {
        let config = with(|c: &mut AvoidanceGridConfig| {
            (c.horizontal_fov, c.vertical_fov) = fov;
            (c.horizontal_cells, c.vertical_cells) = cells;
        });
        let grid = AvoidanceGrid::new(config.clone()).unwrap();
        let cell = grid.cell_at(&point.into());
        prop_assert_eq!(cell, cell_by_angles(&config, &point.into()));
        prop_assert_eq!(cell.and_then(|cell| grid.cell_at(&grid.center(cell)?)), cell);
    }
}

#[test]
fn the_full_set_is_every_chain_that_fits() {
    // No movement ends on a border of this grid, where the two computations could round apart.
    let config = with(|c: &mut AvoidanceGridConfig| {
        (c.max_range, c.layers, c.horizontal_fov, c.vertical_fov) = (3.3, 3, 0.71, 0.53);
    });
    let (mut open, mut expected, mut nodes) = (vec![vec![]], BTreeSet::new(), 0);
    while let Some(chain) = open.pop() {
        nodes += 1;
        let fits = |longer: &Vec<usize>| {
            (1..=32).all(|i| {
                cell_by_angles(&config, &position(longer, chain.len() as f64 + f64::from(i) / 32.0))
                    .is_some()
            })
        };
        let longer: Vec<_> =
            (0..9).map(|next| [&chain[..], &[next]].concat()).filter(fits).collect();
        if longer.is_empty() {
            expected.insert(chain);
        }
        open.extend(longer);
    }

    let set =
        ReachSet::new(aircraft(), AvoidanceGrid::new(config).unwrap(), Reduction::Full).unwrap();
    assert_eq!(set.trajectories().map(|t| t.movements()).collect::<BTreeSet<_>>(), expected);
    assert_eq!((set.node_count(), set.coverage().unwrap()), (nodes, 1.0));
    assert!(nodes > 300);
}

#[test]
fn footprints_and_times_agree_with_sampling_the_paths() {
    let set = &*DEFAULT_SET;
    let (mut samples, mut strays) = (0, 0);
    for trajectory in set.trajectories().step_by(7) {
        let (movements, footprint) = (trajectory.movements(), trajectory.footprint());
        for time in (0..20 * movements.len()).map(|i| (i as f64 + 0.5) / 20.0) {
            let cell = cell_by_angles(set.grid().config(), &position(&movements, time)).unwrap();
            let in_time = set.cell_times(cell).is_some_and(|times| times.contains(&time));
            strays += usize::from(!(footprint.contains(&cell) && in_time));
            samples += 1;
        }
        let end = position(&movements, f64::INFINITY);
        assert!((trajectory.positions().last().unwrap() - end).norm() < 1e-7);
    }
    // Footprints follow chords within a millimetre of the path, so a few border samples differ.
    assert!(samples > 10_000 && strays * 500 < samples, "{strays} of {samples}");

    // Nothing is quicker than flying straight.
    let times = set.cell_times(Cell { layer: 6, horizontal: 3, vertical: 2 }).unwrap();
    assert!((times.start - 6.0).abs() < 1e-9 && times.end > 7.0);
    assert_eq!(set.cell_times(Cell { layer: 0, horizontal: 0, vertical: 0 }), None);
}

fn mean_smoothness(set: &ReachSet) -> f64 {
    set.trajectories().map(|t| t.smoothness()).sum::<f64>() / set.trajectories().len() as f64
}

#[test]
fn chaotic_sets_cover_harmonic_sets_are_smooth_and_combined_is_their_union() {
    let build = |reduction| ReachSet::new(aircraft(), grid(4), reduction).unwrap();
    let [full, chaotic, harmonic, combined] =
        [Reduction::Full, Reduction::Chaotic(8), Reduction::Harmonic(1), Reduction::default()]
            .map(build);
    let chains =
        |set: &ReachSet| set.trajectories().map(|t| t.movements()).collect::<BTreeSet<_>>();
    let footprints = |set: &ReachSet| {
        set.trajectories().map(|t| t.footprint()).collect::<BTreeSet<_>>().len() as f64
    };

    assert_eq!(chains(&combined), &chains(&chaotic) | &chains(&harmonic));
    assert!(chains(&combined).is_subset(&chains(&full)));
    assert!(chains(&harmonic).contains(&vec![0; 4]) && chains(&harmonic).contains(&vec![1; 4]));
    assert_eq!(combined.coverage().unwrap(), footprints(&combined) / footprints(&full));
    assert!(footprints(&chaotic) > 2.0 * footprints(&harmonic));
    assert!(mean_smoothness(&harmonic) > 2.0 * mean_smoothness(&chaotic));
    let one_turn = harmonic.trajectories().find(|t| t.movements() == [1, 0, 0, 0]).unwrap();
    assert_eq!(one_turn.smoothness(), 0.75);
}

#[test]
fn no_trajectory_breaks_a_transition_rule() {
    let automaton = aircraft_with(|c| c.allow_reversals = false);
    let set = ReachSet::new(automaton.clone(), grid(5), Reduction::default()).unwrap();
    assert!(set.trajectories().len() > 100);
    assert!(
        set.trajectories()
            .all(|t| automaton.predict(&Isometry3::identity(), &t.movements()).is_ok())
    );
}

#[test]
fn what_is_too_large_or_too_small_is_refused() {
    let huge = with(|c: &mut AvoidanceGridConfig| {
        (c.layers, c.horizontal_cells, c.vertical_cells) = (100, 100, 100)
    });
    let message = AvoidanceGrid::new(huge).unwrap_err().to_string();
    assert_eq!(message, "too many cells in the grid: 1000000 against a limit of 65536");
    let endless = with(|c: &mut AvoidanceGridConfig| c.layers = usize::MAX);
    assert!(matches!(AvoidanceGrid::new(endless), Err(Error::TooLarge { limit: 256, .. })));

    let refusal = |automaton, reduction| ReachSet::new(automaton, grid(15), reduction).unwrap_err();
    // Seven attitudes of 1 + 9 + … + 9¹⁵ nodes: an estimate, so nothing was built.
    let nodes = 7 * (9u64.pow(16) - 1) / 8;
    assert!(
        matches!(refusal(aircraft(), Reduction::Full), Error::TooLarge { count, limit: 2_000_000, .. } if count == nodes)
    );
    assert!(matches!(refusal(aircraft(), Reduction::Chaotic(usize::MAX)), Error::TooLarge { .. }));
    assert!(matches!(refusal(aircraft(), Reduction::Harmonic(0)), Error::InvalidParameter { .. }));
    assert!(matches!(
        refusal(aircraft_with(|c| c.speed = 0.01), Reduction::default()),
        Error::TooLarge { limit: 256, .. }
    ));
    assert!(matches!(
        refusal(aircraft_with(|c| c.speed = 20.0), Reduction::default()),
        Error::NoTrajectory { .. }
    ));
    assert!(matches!(DEFAULT_SET.coverage(), Err(Error::TooLarge { .. })));
}

/// Prints this project's Table 6.1.
#[test]
#[ignore = "enumerates a full set"]
fn table_of_reductions() {
    let full = ReachSet::new(aircraft(), grid(5), Reduction::Full).unwrap();
    println!(
        "full set on 5 layers: {} nodes, {} footprints",
        full.node_count(),
        full.footprint_count()
    );
    println!("| Set | Nodes | Trajectories | Cells reached | Smoothness | Coverage on 5 layers |");
    for reduction in [Reduction::Chaotic(9), Reduction::Harmonic(1), Reduction::default()] {
        let set = ReachSet::new(aircraft(), grid(15), reduction).unwrap();
        let cells = set.grid().cells().filter(|&cell| set.cell_times(cell).is_some());
        let cells: Vec<_> = cells.collect();
        let coverage = ReachSet::new(aircraft(), grid(5), reduction).unwrap().coverage().unwrap();
        let (nodes, trajectories, smoothness) =
            (set.node_count(), set.trajectories().len(), mean_smoothness(&set));
        println!(
            "| {reduction:?} | {nodes} | {trajectories} | {} | {smoothness:.2} | {coverage:.3} |",
            cells.len()
        );
        // The bound of (6.5), for nine movements and nine chains a cell.
        assert!(nodes <= 9 * (9 + 1) * 525);
        let far_cells = cells.iter().filter(|cell| cell.layer == 13).count();
        assert!(far_cells == 35 || reduction == Reduction::Harmonic(1));
    }
}
