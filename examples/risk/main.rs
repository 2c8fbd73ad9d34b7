//! Collision risk over time, for a built-in scene or a CSV of objects.

#[path = "../common/mod.rs"]
mod common;
mod estimate;
mod output;
mod scenes;
mod sight;
mod trajectory;

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clearway::riskmap::{
    Activation, ActivationConfig, Ego, HiddenSpaceConfig, Object, RiskAssessor, RiskConfig,
    WarningConfig, WarningMonitor, Warnings,
};
use clearway::sensors::text::Lines;

use output::Output;
use trajectory::Trajectories;

/// Collision risk over time, for a built-in scene or a CSV of objects.
///
/// The CSV has the columns t,id,class,x,y,yaw,speed,length,width: box centres in the world frame,
/// in seconds, metres and radians. The class is car, truck, cyclist, pedestrian or unknown. Risk is
/// assessed at each row of the id `ego`. Acceleration and turn come from the rows up to then, and
/// jitter in speed and yaw is averaged out.
///
/// Writes risk.csv, objects.csv (risk by object) and report.html. A built-in scene also writes its
/// trajectory.csv.
#[derive(clap::Parser)]
#[command(name = "risk")]
struct Arguments {
    /// junction, opposite-lane, lane-collision, crosswalk, or a CSV file
    #[arg(value_name = "SCENE or FILE.csv", default_value = "junction")]
    source: PathBuf,
    /// Also assess the risk of someone stepping out from behind an object
    #[arg(long)]
    hidden: bool,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/risk")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    risk: RiskConfig,
    activation: ActivationConfig,
    warnings: WarningConfig,
    hidden: HiddenSpaceConfig,
}

/// Everything known at one of the ego vehicle's rows.
struct Moment<'a> {
    time: f64,
    ego: &'a Ego,
    objects: &'a [Object],
    assessor: &'a RiskAssessor,
    hidden: Option<f64>,
    avoiding: bool,
    warnings: Warnings,
}

/// The worst that one object came to.
#[derive(Clone, Copy)]
struct Peak {
    probability: f64,
    time: f64,
    max: f64,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    let Some(config) = arguments.settings.load(Config::default())? else { return Ok(()) };
    let mut assessor = RiskAssessor::new(config.risk)?;
    let mut activation = Activation::new(config.activation)?;
    let mut monitor = WarningMonitor::new(config.warnings)?;
    let (source, out) = (arguments.source.display().to_string(), &arguments.out);
    let Trajectories { ego: vehicle, others } = load(&arguments.source, out)?;

    let title = arguments.source.file_name().unwrap_or_default().to_string_lossy();
    let mut output = Output::create(out, &title, &others, arguments.hidden)?;
    let mut peaks = vec![None::<Peak>; others.len()];
    let progress = common::progress(Some(vehicle.states.len() as u64), "moments");
    for state in progress.wrap_iter(vehicle.states.iter()) {
        let (time, place) = (state.time, || format!("{source}: line {}", state.line));
        let ego =
            estimate::ego(&vehicle, time, &assessor.config().prediction).with_context(place)?;
        let present =
            (0..).zip(&others).filter_map(|(id, actor)| estimate::object(actor, id, time));
        let objects: Vec<_> = present.collect();

        let risk = assessor.assess(&ego, &objects).with_context(place)?;
        for risk in &risk.objects {
            let peak =
                peaks[risk.id as usize].get_or_insert(Peak { probability: 0.0, time, max: 0.0 });
            if risk.probability > peak.probability {
                (peak.probability, peak.time) = (risk.probability, time);
            }
            peak.max = peak.max.max(risk.max);
        }
        let avoiding = activation.update(time, risk.probability)?;
        let warnings = monitor.update(time, &ego, &objects, None)?;
        let eye = ego.footprint.world_from_footprint.translation.vector.into();
        let hidden =
            || assessor.hidden_risk(&config.hidden, |at| sight::occupancy(eye, &objects, at));
        let hidden = arguments.hidden.then(hidden).transpose()?;
        output.record(&Moment {
            time,
            ego: &ego,
            objects: &objects,
            assessor: &assessor,
            hidden,
            avoiding,
            warnings,
        })?;
    }
    progress.finish_and_clear();
    output.finish(out)?;

    println!("{title}: {} moments, {} other object(s)", vehicle.states.len(), others.len());
    summarise(&others, &peaks)?;
    println!("Open {}", out.join("report.html").display());
    Ok(())
}

fn load(source: &Path, out: &Path) -> Result<Trajectories> {
    let name = source.display().to_string();
    if let Some(csv) = scenes::csv(&name) {
        common::write_file(out.join("trajectory.csv"), &csv)?;
        return trajectory::read(Lines::from_reader(Cursor::new(csv)), &name);
    }
    ensure!(source.exists(), "{name} is neither a file nor one of the scenes {}", scenes::names());
    trajectory::read(Lines::open(source)?, &name)
}

fn summarise(actors: &[trajectory::Actor], peaks: &[Option<Peak>]) -> Result<()> {
    let mut ranked: Vec<_> = actors
        .iter()
        .zip(peaks)
        .filter_map(|(actor, peak)| Some((&actor.name, (*peak)?)))
        .collect();
    ranked.sort_by(|a, b| b.1.probability.total_cmp(&a.1.probability));
    for (name, Peak { probability, time, max }) in ranked.iter().take(5) {
        let when = if *probability > 0.0 { format!(" at {time} s") } else { String::new() };
        let name = name.escape_debug();
        writeln!(
            std::io::stdout(),
            "  {name}: risk up to {probability:.2}{when}, highest cell {max:.2}"
        )?;
    }
    if let Some(first) = peaks.iter().position(Option::is_none) {
        let (count, name) = (actors.len() - ranked.len(), &actors[first].name);
        eprintln!(
            "warning: {count} object(s), such as {name:?}, are never there at a time of `ego` and were left out"
        );
    }
    Ok(())
}
