//! Fits the prediction's constants to recorded traffic, and scores them on scenes left out.

mod family;
mod fit;
mod recordings;
mod report;
mod samples;
mod score;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clearway_riskmap::{Class, PredictionConfig};

use recordings::Track;
use score::Outcome;

const USAGE: &str = "\
Fits the prediction's constants to recorded traffic, and scores them on scenes left out of the fit.

Usage: calibrate DATA [--out DIR]

DATA holds pedestrians/ (ETH and UCY), kitti-tracking/ and commonroad/. DIR, by default
out/calibrate, gets prediction.toml, scores.md and reliability.svg.";

const CLASSES: [(Class, &str); 3] =
    [(Class::Car, "cars"), (Class::Pedestrian, "pedestrians"), (Class::Cyclist, "cyclists")];

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    run(&arguments).map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(arguments: &[PathBuf]) -> Result<()> {
    let (data, out) = match arguments {
        [flag] if flag == "--help" => return Ok(writeln!(std::io::stdout(), "{USAGE}")?),
        [data] => (data, Path::new("out/calibrate")),
        [data, flag, out] if flag == "--out" => (data, out.as_path()),
        _ => bail!("expected DATA [--out DIR] (see --help)"),
    };
    let tracks = recordings::read_all(data)?;
    let Calibration { config, scores } = calibrate(&tracks)?;

    let (mut tables, mut plot) = (String::new(), String::new());
    report::tables(&mut tables, &scores)?;
    report::reliability_svg(&mut plot, &scores)?;
    // Laid out as the `--config` file of the `lidar` and `risk` examples.
    let settings = BTreeMap::from([("risk", BTreeMap::from([("prediction", config)]))]);
    let settings = toml::to_string(&settings)?;
    for (name, text) in [
        ("prediction.toml", &format!("version = 1\n\n{settings}")),
        ("scores.md", &tables),
        ("reliability.svg", &plot),
    ] {
        write_whole(out, name, text)
            .with_context(|| format!("cannot write {}", out.join(name).display()))?;
    }
    Ok(writeln!(std::io::stdout(), "{tables}\nWrote {}", out.display())?)
}

struct Calibration<'a> {
    /// Fitted to every scene.
    config: PredictionConfig,
    scores: Vec<(&'a str, Vec<Outcome<'a>>)>,
}

fn calibrate(tracks: &[Track]) -> Result<Calibration<'_>> {
    let (mut config, mut scores) = (PredictionConfig::default(), Vec::new());
    for (class, name) in CLASSES {
        let of_class = tracks.iter().filter(|track| track.class == class);
        let samples: Vec<_> = of_class.flat_map(samples::of_track).collect();
        let several = samples.iter().any(|sample| sample.scene != samples[0].scene);
        ensure!(several, "{name} must be recorded in at least two scenes");
        fit::configure(&mut config, class, &samples);
        scores.push((name, score::cross_validate(&config, class, &samples)?));
    }
    Ok(Calibration { config, scores })
}

fn write_whole(folder: &Path, name: &str, text: &str) -> Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut file =
        tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.persist(folder.join(name))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::score::{coverage, mean};

    #[test]
    #[ignore = "needs CLEARWAY_DATA"]
    fn the_defaults_are_the_fit_and_it_holds_on_scenes_left_out() {
        let data = std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data folder");
        let tracks = recordings::read_all(Path::new(&data)).unwrap();
        let Calibration { config, scores } = calibrate(&tracks).unwrap();
        assert_eq!(config, PredictionConfig::default());
        for (name, outcomes) in &scores[..2] {
            for horizon in samples::HORIZONS {
                let due = |outcome: &Outcome<'_>| outcome.sample.horizon == horizon;
                let all = coverage(outcomes, 0.9, |o| due(o).then_some(o.ours));
                let moving =
                    coverage(outcomes, 0.9, |o| (due(o) && o.sample.is_moving()).then_some(o.ours));
                for held in [all, moving] {
                    assert!((0.85..=0.95).contains(&held), "{name} at {horizon} s: {held}");
                }
                let ours = mean(outcomes, |o| due(o).then_some(o.ours.log_density));
                assert!(ours > mean(outcomes, |o| due(o).then_some(o.gaussian.log_density)));
                assert!(ours > mean(outcomes, |o| due(o).then_some(o.likeliest_gaussian)));
            }
        }
    }
}
