//! Our tracker on a scene of point targets: `targets SCENE.json`.

use anyhow::{Context, Result};
use clearway_peers::{median, processor_seconds};
use clearway_tracking::nalgebra::Matrix2;
use clearway_tracking::*;
use serde_json::{Value, json};

fn main() -> Result<()> {
    let path = std::env::args().nth(1).context("usage: targets SCENE.json")?;
    let scene: Value = serde_json::from_slice(&std::fs::read(path)?)?;
    let number = |name: &'static str| scene[name].as_f64().context(name);
    let clutter = ClutterConfig::default()
        .with_density(number("clutter_density")?)
        .with_detection_probability(number("detection_probability")?)
        .with_confirm_probability(number("confirm_probability")?);
    let turns = TurnConfig::default()
        .with_steady_acceleration_std(number("steady_acceleration_std")?)
        .with_steady_duration(number("steady_duration")?);
    let config = TrackerConfig::default()
        .with_initial_speed_std(number("speed_std")?)
        .with_confirm_duration(0.0)
        .with_max_coast_duration(number("max_coast_duration")?)
        .with_turns(turns)
        .with_clutter(clutter);

    let (dt, noise) = (number("dt")?, Matrix2::identity() * number("noise")?.powi(2));
    let point = |&at: &[f64; 2]| Detection::new(at.into(), 0.0, 0.0, 0.0).with_covariance(noise);
    let frames: Vec<Vec<[f64; 2]>> = serde_json::from_value(scene["frames"].clone())?;
    let frames: Vec<Vec<_>> =
        frames.iter().map(|frame| frame.iter().map(point).collect()).collect();
    let run = || -> Result<Vec<Vec<[f64; 2]>>, Error> {
        let mut tracker = Tracker::new(config.clone())?;
        let step = |(index, frame): (usize, &Vec<_>)| {
            let tracks = tracker.update(index as f64 * dt, frame)?.iter();
            let confirmed = tracks.filter(|track| track.status != TrackStatus::Tentative);
            Ok(confirmed.map(|track| track.position.into()).collect())
        };
        frames.iter().enumerate().map(step).collect()
    };
    let seconds = median((0..11).map(|_| processor_seconds(run).1).collect());
    println!("{}", json!({ "seconds": seconds, "tracks": run()? }));
    Ok(())
}
