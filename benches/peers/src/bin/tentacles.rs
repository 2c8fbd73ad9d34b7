//! Scores 41 tentacles by each rule on the evidential grid of a KITTI drive.
//!
//! Arguments: the drive's folder, and the grid's resolution in metres.

use anyhow::{Context, Result};
use clearway::evidential::{self, CellMass, MassGrid};
use clearway::nalgebra::{Point2, Vector2};
use clearway::occgrid::Cell;
use clearway::sensors::{self, Scan, SourceConfig};
use clearway::tentacles::{Plan, Planner, RewardConfig, Rule, Situation, VehicleState};
use clearway::{Pipeline, PipelineConfig};
use clearway_peers::median_seconds;

const RUNS: usize = 101;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let mut source =
        sensors::open(arguments.next().context("no drive")?, &SourceConfig::default())?;
    let mut config = PipelineConfig::default();
    config.resolution = arguments.next().context("no resolution")?.parse()?;
    let mut pipeline = Pipeline::new(config.clone())?;
    let (mut scan, mut last) = (Scan::new(), None);
    while source.read(&mut scan)? {
        last = Some(pipeline.step(&scan)?);
    }
    let step = last.context("no scans")?;
    let grid = pipeline.evidence().masses();
    let vehicle = VehicleState::new(step.time, step.world_from_vehicle, step.velocity.x, 0.0);
    let mut planner = Planner::new(config.planner.clone())?;
    let plan = planner.plan(&Situation::new(vehicle, grid, step.time))?.clone();

    let weights = &config.planner.reward;
    let expected = plain_rewards(&plan, grid, weights);
    let errors =
        planner.occupancy_rewards(Rule::Dempster).zip(expected).map(|(a, b)| (a - b).abs());
    let difference = errors.fold(0.0, f64::max);
    let mut time = |rule, simd| {
        planner.set_simd(simd);
        median_seconds(RUNS, || planner.occupancy_rewards(rule).sum::<f64>())
    };
    let result = serde_json::json!({
        "dempster": time(Rule::Dempster, true),
        "scalar": time(Rule::Dempster, false),
        "cell_count": time(Rule::CellCount, true),
        "difference": difference,
    });
    println!("{result}");
    Ok(())
}

/// An independent check of each occupancy term: the cells of a state combined pair by pair.
fn plain_rewards(plan: &Plan, grid: &MassGrid, config: &RewardConfig) -> Vec<f64> {
    let reward = |center| {
        let mass = combined(grid, center, 0.5 * config.state_diameter);
        let weights = &config.dempster;
        mass.map_or(weights.conflict, |mass| {
            weights.free * mass.free()
                + weights.occupied * mass.occupied()
                + weights.unknown * mass.unknown()
        })
    };
    let term = |tentacle: &clearway::tentacles::Tentacle| {
        let stride = (tentacle.points().len() - 1) / config.states;
        let states = tentacle.points().step_by(stride).skip(1);
        let rewards = states.map(|point| reward(point.world_from_vehicle * Point2::origin()));
        rewards.zip(0..).map(|(reward, k)| config.occupancy_discount.powi(k) * reward).sum()
    };
    plan.tentacles.iter().map(term).collect()
}

fn combined(grid: &MassGrid, center: Point2<f64>, radius: f64) -> Option<CellMass<f64>> {
    let geometry = grid.geometry();
    let [low, high] =
        [-radius, radius].map(|by| geometry.grid_coordinates(center + Vector2::repeat(by)));
    let mut all = CellMass::vacuous();
    for y in low.y as usize..=high.y as usize {
        for x in low.x as usize..=high.x as usize {
            let cell = Cell::new(x, y);
            if (geometry.cell_center(cell) - center).norm_squared() <= radius * radius
                && let Some(mass) = grid.get(cell)
            {
                let [free, occupied, conflict] =
                    [mass.free(), mass.occupied(), mass.conflict()].map(f64::from);
                let mass = CellMass::with_conflict(free, occupied, conflict).ok()?;
                all = all.combine(mass, evidential::Rule::Dempster).ok()?;
            }
        }
    }
    Some(all)
}
