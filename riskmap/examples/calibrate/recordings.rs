//! Reads the public recordings as tracks of positions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clearway_riskmap::Class;
use clearway_riskmap::nalgebra::{Matrix3x4, Point2, Vector4};

/// One road user's positions on the ground, in time order.
pub(crate) struct Track {
    /// Recordings of one place share a scene, and are left out of a fit together.
    pub(crate) scene: String,
    pub(crate) class: Class,
    pub(crate) points: Vec<(f64, Point2<f64>)>,
}

pub(crate) fn read_all(data: &Path) -> Result<Vec<Track>> {
    let mut tracks = Vec::new();
    let mut read = |folder: &str,
                    extension: &str,
                    parse: &dyn Fn(&str, &str) -> Result<Vec<Track>>| {
        for file in files(&data.join(folder), extension)? {
            let name = file.file_stem().unwrap_or_default().to_string_lossy();
            tracks.extend(parse(&name, &text(&file)?).with_context(|| file.display().to_string())?);
        }
        anyhow::Ok(())
    };
    read("pedestrians/all_data", "txt", &eth_ucy)?;
    read("kitti-tracking/training/label_02", "txt", &|name, labels| {
        let poses = data.join(format!("kitti-tracking/orbslam3_poses/{name}/CameraTrajectory.txt"));
        kitti(name, labels, &text(&poses)?)
    })?;
    read("commonroad", "xml", &commonroad)?;

    // Some scenarios replay the same traffic.
    let mut seen = Vec::new();
    tracks.retain(|track| {
        let ends =
            (track.scene.clone(), track.points.first().copied(), track.points.last().copied());
        !seen.contains(&ends) && {
            seen.push(ends);
            true
        }
    });
    Ok(tracks)
}

fn text(file: &Path) -> Result<String> {
    std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))
}

fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|found| found == extension));
    ensure!(!files.is_empty(), "{} has no .{extension} file", folder.display());
    files.sort();
    Ok(files)
}

/// The numbers in the given columns of a line.
fn numbers<const N: usize>(line: &str, columns: [usize; N]) -> Result<[f64; N]> {
    let fields: Vec<_> = line.split_whitespace().collect();
    let mut values = [0.0; N];
    for (value, column) in values.iter_mut().zip(columns) {
        let parsed = fields.get(column).and_then(|field| field.parse::<f64>().ok());
        let finite = parsed.filter(|value| value.is_finite());
        *value =
            finite.with_context(|| format!("no number in column {} of {line:?}", column + 1))?;
    }
    Ok(values)
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim().is_empty())
}

fn group(scene: &str, rows: Vec<(i64, Class, f64, Point2<f64>)>) -> Vec<Track> {
    let mut tracks = BTreeMap::new();
    for (id, class, time, position) in rows {
        let new = || Track { scene: scene.to_owned(), class, points: Vec::new() };
        tracks.entry(id).or_insert_with(new).points.push((time, position));
    }
    tracks.values_mut().for_each(|track| track.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    tracks.into_values().collect()
}

fn eth_ucy(name: &str, text: &str) -> Result<Vec<Track>> {
    let rows = lines(text).map(|line| {
        let [frame, id, x, y] = numbers(line, [0, 1, 2, 3])?;
        Ok((id as i64, Class::Pedestrian, frame * 0.04, Point2::new(x, y)))
    });
    let scene = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    Ok(group(scene, rows.collect::<Result<_>>()?))
}

fn kitti(name: &str, labels: &str, poses: &str) -> Result<Vec<Track>> {
    let pose =
        |line| Ok(Matrix3x4::from_row_slice(&numbers::<12>(line, std::array::from_fn(|i| i))?));
    let poses = lines(poses).map(pose).collect::<Result<Vec<_>>>()?;
    let mut rows = Vec::new();
    for line in lines(labels) {
        let class = match line.split_whitespace().nth(2) {
            Some("Car" | "Van" | "Truck") => Class::Car,
            Some("Cyclist") => Class::Cyclist,
            Some("Pedestrian") => Class::Pedestrian,
            _ => continue,
        };
        let [frame, id, x, y, z] = numbers(line, [0, 1, 13, 14, 15])?;
        let pose =
            poses.get(frame as usize).with_context(|| format!("frame {frame} has no pose"))?;
        // The first camera's frame has x to the right and z forwards.
        let world = pose * Vector4::new(x, y, z, 1.0);
        rows.push((id as i64, class, frame * 0.1, Point2::new(world.z, -world.x)));
    }
    Ok(group(&format!("kitti-{name}"), rows))
}

fn commonroad(name: &str, text: &str) -> Result<Vec<Track>> {
    let document = roxmltree::Document::parse(text)?;
    let root = document.root_element();
    let source = root.attribute("source").unwrap_or_default();
    if !source.contains("NGSIM") || source.contains("optimized") {
        return Ok(Vec::new()); // not traffic as it was recorded
    }
    let dt: f64 = root.attribute("timeStepSize").context("no timeStepSize")?.parse()?;
    let number = |node: roxmltree::Node<'_, '_>, path: &[&str]| {
        let leaf =
            path.iter().try_fold(node, |node, &tag| node.children().find(|c| c.has_tag_name(tag)));
        let value = leaf.and_then(|leaf| leaf.text()?.trim().parse::<f64>().ok());
        value.with_context(|| format!("a state has no {}", path.join("/")))
    };
    let mut rows = Vec::new();
    let obstacles =
        root.children().filter(|node| node.children().any(|c| c.has_tag_name("trajectory")));
    for (id, obstacle) in (0..).zip(obstacles) {
        let is_state = |node: &roxmltree::Node<'_, '_>| {
            matches!(node.tag_name().name(), "initialState" | "state")
        };
        for state in obstacle.descendants().filter(is_state) {
            let [x, y] = ["x", "y"].map(|axis| number(state, &["position", "point", axis]));
            rows.push((
                id,
                Class::Car,
                number(state, &["time", "exact"])? * dt,
                Point2::new(x?, y?),
            ));
        }
    }
    Ok(group(name.split('-').next().unwrap_or(name), rows))
}
