//! Drives a simulated vehicle through a scene, steered by the pipeline from its LiDAR.

#[path = "../common/mod.rs"]
mod common;
mod flat;
#[path = "../common/goals.rs"]
mod goals;
mod picture;
mod summary;
mod trajectory;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use clearway::pipeline::Goal;
use clearway::sim::{Drive, DriveConfig, Scene};
use clearway::tentacles::Rule;

use trajectory::Trajectory;

/// Drives a simulated vehicle through a scene, steered by the pipeline from its LiDAR.
///
/// Writes trajectory.csv (the truth about everyone, every 0.1 s) and report.html. A contact or a
/// missed goal is a result, not a failure: read the summary.
#[derive(Parser)]
#[command(name = "drive")]
struct Arguments {
    /// overtake, town, blocked, indoor, flat or random; a scene in TOML; or a CommonRoad XML file
    #[arg(default_value = "overtake")]
    scene: PathBuf,
    /// The occupancy rule: binary, cell-count, conjunctive or dempster
    #[arg(long)]
    rule: Option<Rule>,
    /// Fixes the LiDAR's noise, and picks the street of the scene `random`
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Plan as Mouhagir et al. 2019 do, without this project's additions
    #[arg(long)]
    paper: bool,
    /// The occupied mass of cells off the road; above 0.5 they block
    #[arg(long, value_name = "MASS")]
    edge_mass: Option<f64>,
    /// In the flat: go there, in metres and radians. Repeat it for a list
    #[arg(long, value_name = "X,Y[,YAW]", value_parser = goals::parse, allow_hyphen_values = true)]
    goal: Vec<Goal>,
    /// In the flat: run live in a browser, at a PORT of 127.0.0.1 (8080) or at HOST:PORT, and go to
    /// wherever is clicked
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = "8080")]
    serve: Option<String>,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "out/drive")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    if arguments.scene == Path::new("flat") && !arguments.scene.is_file() {
        let is_for_roads =
            arguments.paper || arguments.rule.is_some() || arguments.edge_mass.is_some();
        ensure!(!is_for_roads, "--paper, --rule and --edge-mass do not apply to the flat");
        return flat::run(&arguments);
    }
    let is_for_the_flat = arguments.serve.is_some() || !arguments.goal.is_empty();
    ensure!(!is_for_the_flat, "--serve and --goal need the scene flat");
    let scene = open(&arguments.scene, arguments.seed)?;
    let base = with_flags(scene.config().clone(), &arguments);
    let Some(config) = arguments.settings.load(base)? else { return Ok(()) };
    // Flags overrule the file.
    let mut drive = Drive::new(&scene, with_flags(config, &arguments), arguments.seed)?;

    let mut trajectory = Trajectory::create(&arguments.out.join("trajectory.csv"))?;
    let mut report = picture::report(&scene);
    let progress = common::progress(Some((10.0 * scene.duration()) as u64 + 1), "steps");
    while let Some(step) = drive.step()? {
        trajectory.write(&drive)?;
        picture::record(&mut report, &drive, &step);
        progress.inc(1);
    }
    progress.finish_and_clear();

    let summary = summary::lines(&scene, &drive);
    summary.iter().for_each(|(name, text)| report.note(name, text));
    trajectory.finish()?;
    common::write_file(arguments.out.join("report.html"), report.to_html())?;
    println!("{}", scene.name().replace(char::is_control, " "));
    for (name, text) in summary {
        println!("  {name:<22}{text}");
    }
    println!("Wrote trajectory.csv and report.html to {}", arguments.out.display());
    Ok(())
}

fn open(path: &Path, seed: u64) -> Result<Scene> {
    let name = path.to_str().unwrap_or_default();
    if let Some(scene) =
        Scene::built_in(name).or_else(|| (name == "random").then(|| Scene::random(seed)))
    {
        return Ok(scene);
    }
    if path.extension().is_none() && !path.exists() {
        let known: Vec<_> = Scene::built_in_names().chain(["flat", "random"]).collect();
        bail!("{} is neither a file nor a built-in scene ({})", path.display(), known.join(", "));
    }
    let text = common::read_text(path).or_else(|error| xml_in_a_code_page(path).ok_or(error))?;
    let is_xml = text.trim_start().starts_with('<')
        || path.extension().is_some_and(|end| end.eq_ignore_ascii_case("xml"));
    let scene = if is_xml { Scene::from_commonroad(&text) } else { Scene::from_toml(&text) };
    scene.with_context(|| path.display().to_string())
}

/// XML that declares a legacy encoding. All that a scenario means is in ASCII, so losing the other
/// letters, such as those of its authors' names, changes nothing.
fn xml_in_a_code_page(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    // One byte past the limit on a scene, so that a longer file is refused rather than cut.
    File::open(path).ok()?.take((64 << 20) + 1).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let declaration = text.strip_prefix("<?xml")?.split_once("?>")?.0.to_lowercase();
    (declaration.contains("encoding") && !declaration.contains("utf")).then(|| text.into_owned())
}

fn with_flags(mut config: DriveConfig, arguments: &Arguments) -> DriveConfig {
    let planner = &mut config.pipeline.planner;
    if arguments.paper {
        *planner = planner.clone().without_additions();
    }
    planner.reward.rule = arguments.rule.unwrap_or(planner.reward.rule);
    planner.grid.road_edge_mass = arguments.edge_mass.unwrap_or(planner.grid.road_edge_mass);
    config
}
