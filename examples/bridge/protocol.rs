//! The lines that a simulator sends.

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use clearway::nalgebra::{Isometry3, Point2, Point3, Vector3};
use clearway::pipeline::{Description, Scanner, Vehicle};
use clearway::sensors::Scan;
use clearway::tentacles::{ReferencePath, Road};
use serde::Deserialize;
use serde::de::DeserializeOwned;

type Line = Vec<[f64; 2]>;

/// The first line.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Setup {
    vehicle: Vehicle,
    scanners: Vec<Scanner>,
    pub(crate) goal: Option<serde_json::Value>,
    pub(crate) route: Option<Line>,
    lanes: Option<Vec<Lane>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lane {
    left: Line,
    right: Line,
}

/// Each later line.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Message {
    pub(crate) t: f64,
    #[serde(default)]
    scanner: usize,
    pose: Option<Pose>,
    pub(crate) speed: Option<f64>,
    pub(crate) yaw_rate: Option<f64>,
    pub(crate) curvature: Option<f64>,
    angle_min: Option<f64>,
    angle_increment: Option<f64>,
    ranges: Option<Vec<Option<f32>>>,
    points: Option<String>,
    pub(crate) goal: Option<serde_json::Value>,
    pub(crate) route: Option<Line>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Pose {
    x: f64,
    y: f64,
    yaw: f64,
}

fn parse<T: DeserializeOwned>(line: &[u8]) -> Result<T> {
    ensure!(line.len() as u64 <= crate::MAX_LINE, "the line is longer than 64 MiB");
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    ensure!(line.starts_with(b"{"), "the line is not a JSON object");
    // The error's own "line 1" would contradict the number of the line in the input.
    serde_json::from_slice(line).map_err(|error| {
        anyhow::anyhow!(error.to_string().replace("at line 1 column", "at column"))
    })
}

fn points(line: &Line) -> Vec<Point2<f64>> {
    line.iter().map(|&point| point.into()).collect()
}

pub(crate) fn route(line: &Line) -> Result<ReferencePath> {
    ReferencePath::new(&points(line)).context("route")
}

impl Setup {
    pub(crate) fn parse(line: &[u8]) -> Result<Self> {
        let setup: Self = parse(line)?;
        ensure!(!setup.scanners.is_empty(), "scanners is empty");
        Ok(setup)
    }

    pub(crate) fn description(&self) -> Description {
        Description::new(self.vehicle.clone(), self.scanners.clone())
    }

    pub(crate) fn road(&self) -> Result<Option<Road>> {
        let Some(lanes) = self.lanes.as_ref().filter(|lanes| !lanes.is_empty()) else {
            return Ok(None);
        };
        let mut road = Road::new();
        for (index, lane) in lanes.iter().enumerate() {
            let added = road.add_lane(&points(&lane.left), &points(&lane.right));
            added.with_context(|| format!("lane {index}"))?;
        }
        Ok(Some(road))
    }
}

impl Message {
    pub(crate) fn parse(line: &[u8]) -> Result<Self> {
        parse(line)
    }

    /// Fills `scan` with this line's returns and pose.
    pub(crate) fn read_scan(&self, scanners: &[Scanner], scan: &mut Scan) -> Result<()> {
        let (index, count) = (self.scanner, scanners.len());
        let scanner = scanners.get(index);
        let scanner =
            scanner.with_context(|| format!("scanner is {index}, but there are {count}"))?;
        scan.clear();
        (scan.time, scan.scanner) = (self.t, index);
        scan.min_range = scanner.min_range as f32;
        scan.max_range = scanner.max_range.unwrap_or(f64::INFINITY) as f32;
        scan.world_from_sensor = self.pose.map(|Pose { x, y, yaw }| {
            Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw)
                * scanner.vehicle_from_sensor()
        });
        match (&self.ranges, &self.points) {
            (Some(ranges), None) => self.read_ranges(ranges, scan),
            (None, Some(points)) => read_points(points, scan),
            _ => bail!("a scan needs either ranges or points"),
        }
    }

    fn read_ranges(&self, ranges: &[Option<f32>], scan: &mut Scan) -> Result<()> {
        let first = self.angle_min.context("ranges need an angle_min")?;
        let step = self.angle_increment.context("ranges need an angle_increment")?;
        ensure!(step != 0.0 || ranges.len() < 2, "angle_increment is 0");
        scan.planar = true;
        for (index, &range) in ranges.iter().enumerate() {
            let (sin, cos) = (first + step * index as f64).sin_cos();
            let direction = Vector3::new(cos as f32, sin as f32, 0.0);
            match range {
                Some(range) if range < 0.0 => bail!("range {index} is {range}, which is negative"),
                Some(range) if range < scan.min_range => scan.push_invalid(),
                Some(range) if range < scan.max_range => scan.push(Point3::from(direction * range)),
                _ => scan.push_no_echo(direction),
            }
        }
        Ok(())
    }
}

fn read_points(text: &str, scan: &mut Scan) -> Result<()> {
    let bytes = BASE64_STANDARD.decode(text).context("points is not base64")?;
    let (triples, rest) = bytes.as_chunks::<12>();
    ensure!(rest.is_empty(), "points holds {} bytes, which is no multiple of 12", bytes.len());
    for triple in triples {
        let coordinates = triple.as_chunks::<4>().0;
        scan.push(Point3::from([0, 1, 2].map(|axis| f32::from_le_bytes(coordinates[axis]))));
    }
    Ok(())
}
