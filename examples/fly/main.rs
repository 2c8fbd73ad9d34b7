//! Flies a simulated aircraft through waypoints, past obstacles and other traffic.
//!
//! ```text
//! cargo run --release --example fly -- static
//! cargo run --release --example fly -- random --runs 1000
//! cargo run --release --example fly --features adsb -- adsb --recording FILE
//! ```

#[path = "../common/mod.rs"]
mod common;
mod flight;
mod mission;
mod outcome;
mod output;
mod random;
mod recorded;
mod world;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};

use mission::MissionFile;
use output::Output;
use world::World;

/// Flies a simulated aircraft through waypoints, and writes flight.csv and report.html.
#[derive(clap::Parser)]
struct Arguments {
    /// static, intruders, random, adsb, or a FILE.toml (--print-config shows the form)
    #[arg(default_value = "static")]
    mission: PathBuf,
    /// Chooses the random mission
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Fly N random missions, from --seed on, and write only runs.csv
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    runs: Option<u64>,
    /// The ADS-B recording (Beast, hex or SBS-1) for a mission with an [adsb] section
    #[arg(long, value_name = "FILE")]
    recording: Option<PathBuf>,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/fly")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(|arguments: Arguments| {
        let base = MissionFile::find(&arguments.mission, arguments.seed)?;
        let Some(mission) = arguments.settings.load(base)? else { return Ok(()) };
        match arguments.runs {
            None => fly_one(&mission, &arguments),
            Some(runs) => {
                ensure!(
                    arguments.mission == Path::new("random"),
                    "--runs needs the mission `random`"
                );
                fly_many(mission, runs, &arguments)
            }
        }
    })
}

fn fly_one(mission: &MissionFile, arguments: &Arguments) -> Result<()> {
    let mut world = World::new(mission, arguments.recording.as_deref())?;
    let planner = mission.build_planner()?;
    let title = format!("Flight: {}", arguments.mission.file_stem().unwrap_or_default().display());
    let mut output = Output::new(&title, mission, &arguments.out)?;
    let progress = common::progress(Some(mission.waypoints.len() as u64), "waypoints");
    let (outcome, _) = flight::fly(mission, planner, &mut world, |moment| {
        progress.set_position(moment.reached as u64);
        output.record(moment)
    })?;
    progress.finish_and_clear();

    let mut summary = outcome.summary(mission);
    summary.extend(world.notes(outcome.duration));
    let report = output.finish(&summary)?;
    for (name, text) in summary {
        println!("{name}: {text}");
    }
    println!("report: {}", report.display());
    outcome.verdict(mission)
}

fn fly_many(mut mission: MissionFile, runs: u64, arguments: &Arguments) -> Result<()> {
    let mut planner = mission.build_planner()?;
    let mut table = common::OutputFile::create(arguments.out.join("runs.csv"))?;
    writeln!(
        table,
        "seed,complete,duration,clearance,decisions,unsafe_decisions,breach,unwarned_breach"
    )?;
    let [mut complete, mut warned, mut breached, mut unwarned] = [0; 4];
    let progress = common::progress(Some(runs), "missions");
    for seed in (0..runs).map(|run| arguments.seed.wrapping_add(run)) {
        random::populate(&mut mission, seed);
        let outcome;
        (outcome, planner) =
            flight::fly(&mission, planner, &mut World::new(&mission, None)?, |_| Ok(()))?;
        let done = u8::from(outcome.reached == mission.waypoints.len());
        let (breach, silent) =
            (u8::from(outcome.breach.is_some()), u8::from(outcome.unwarned_breach));
        let clearance = outcome.closest().map_or(f64::INFINITY, |closest| closest.clearance);
        let (duration, decisions, unsafe_decisions) =
            (outcome.duration, outcome.decisions, outcome.unsafe_decisions);
        writeln!(
            table,
            "{seed},{done},{duration},{clearance:.3},{decisions},{unsafe_decisions},{breach},{silent}"
        )?;
        complete += u64::from(done);
        warned += u64::from(unsafe_decisions > 0);
        breached += u64::from(breach);
        unwarned += u64::from(silent);
        progress.inc(1);
    }
    progress.finish_and_clear();
    table.finish()?;
    println!("missions: {runs}, of which {complete} complete");
    println!("with no safe trajectory at some time: {warned}");
    println!("with a breach of the margin: {breached}, of which {unwarned} on a plan called safe");
    ensure!(unwarned == 0, "the margin was breached on a plan called safe: see runs.csv");
    Ok(())
}
