//! The few lines that end a run, and warnings about how it is going.

use std::collections::{BTreeMap, BTreeSet};

use clearway::Pipeline;
use clearway::nalgebra::Vector2;
use clearway::pipeline::{PoseSource, Step};
use clearway::sensors::{Scan, Source};

use crate::Preset;

/// Step times are counted in bins of this many a millisecond, so that a long run needs no more memory.
const BINS_PER_MILLISECOND: f64 = 20.0;
/// Shorter moves wait until they add up, or a sensor at rest would seem to travel, m.
const POSE_NOISE: f64 = 0.05;

#[derive(Default)]
pub(crate) struct Summary {
    pub(crate) warnings: Vec<String>,
    vehicle: String,
    scans: u64,
    points: u64,
    start: f64,
    last: Option<Step>,
    distance: f64,
    milestone: Vector2<f64>,
    estimated: u64,
    unconstrained: u64,
    lost: u64,
    /// The live tracks that have moved.
    movers: BTreeSet<u64>,
    mover_count: u64,
    max_risk: f64,
    brakes: BTreeMap<String, u64>,
    step_times: BTreeMap<u64, u64>,
}

impl Summary {
    pub(crate) fn new(pipeline: &Pipeline, preset: Option<Preset>) -> Self {
        let vehicle = &pipeline.config().planner.vehicle;
        let flag = match preset {
            Some(Preset::SmallRobot) => "--preset small-robot",
            Some(_) => "--preset car",
            None => "--vehicle",
        };
        let vehicle = format!("{} x {} m, from {flag}", vehicle.length, vehicle.width);
        Self { vehicle, ..Self::default() }
    }

    pub(crate) fn scans(&self) -> u64 {
        self.scans
    }

    pub(crate) fn add(&mut self, pipeline: &Pipeline, scan: &Scan, step: &Step) {
        if step.new_world {
            let scan = self.scans;
            self.warnings
                .push(format!("the poses begin or jump at scan {scan}: the map starts afresh"));
        }
        if self.last.replace(*step).is_none() {
            self.start = step.time;
        }
        let position = step.world_from_vehicle.translation.vector;
        let moved = (position - self.milestone).norm();
        if self.scans == 0 || step.new_world {
            self.milestone = position;
        } else if moved > POSE_NOISE {
            (self.distance, self.milestone) = (self.distance + moved, position);
        }
        self.scans += 1;
        self.points += scan.points().len() as u64;
        self.estimated += u64::from(step.pose_source != PoseSource::Given);
        self.unconstrained += u64::from(step.pose_source == PoseSource::Unconstrained);
        self.lost += u64::from(step.pose_source == PoseSource::Lost);
        self.movers.retain(|&id| pipeline.tracks().any(|track| track.id == id));
        for track in pipeline.tracks().filter(|track| track.moving) {
            self.mover_count += u64::from(self.movers.insert(track.id));
        }
        self.max_risk = self.max_risk.max(step.risk);
        if let Some(reason) = step.command.brake {
            *self.brakes.entry(reason.to_string()).or_default() += 1;
        }
        let bin = (step.timings.total.as_secs_f64() * 1e3 * BINS_PER_MILLISECOND).round();
        *self.step_times.entry(bin as u64).or_default() += 1;
    }

    pub(crate) fn lines(&self, source: &dyn Source) -> Vec<(&'static str, String)> {
        let seconds = self.last.map_or(0.0, |last| last.time - self.start);
        let (scans, each) = (self.scans, self.points / self.scans.max(1));
        let mut poses = match self.estimated {
            0 => "given by the source".to_owned(),
            count if count == scans => "estimated by odometry".to_owned(),
            count => {
                format!("given by the source, but estimated by odometry in {count} of {scans}")
            }
        };
        let last = self.last.map(|step| step.world_from_vehicle.translation.vector);
        let rest =
            last.filter(|_| self.distance > 0.0).map_or(0.0, |end| (end - self.milestone).norm());
        poses += &format!("; {:.2} m travelled", self.distance + rest);
        if self.unconstrained > 0 {
            let count = self.unconstrained;
            poses += &format!("; geometry left the motion unconstrained in {count} of {scans}");
        }
        if self.lost > 0 {
            poses += &format!("; lost in {} of {scans}", self.lost);
        }
        let brakes: Vec<_> =
            self.brakes.iter().map(|(why, n)| format!("in {n} of {scans} ({why})")).collect();
        let mut lines = vec![
            ("source", source.description()),
            ("scans", format!("{scans} over {seconds:.1} s, about {each} points each")),
            ("vehicle", self.vehicle.clone()),
            ("poses", poses),
            ("tracks", format!("{} seen moving", self.mover_count)),
            ("risk", format!("at most {:.2}", self.max_risk)),
            ("brake", if brakes.is_empty() { "never".to_owned() } else { brakes.join(", ") }),
            ("step", self.step_time()),
        ];
        lines.extend(losses(source).map(|losses| ("lost", losses)));
        lines
    }

    fn step_time(&self) -> String {
        let mut counted = 0;
        let middle = self.step_times.iter().find(|&(_, count)| {
            counted += count;
            2 * counted >= self.scans
        });
        let [median, worst] = [middle, self.step_times.last_key_value()]
            .map(|entry| entry.map_or(0.0, |(&bin, _)| bin as f64 / BINS_PER_MILLISECOND));
        let threads = rayon::current_num_threads();
        format!("median {median:.1} ms, worst {worst:.1} ms, with --threads {threads}")
    }
}

fn losses(source: &dyn Source) -> Option<String> {
    let counters = source.counters();
    let counts = [
        (counters.lost_packets, "packets"),
        (counters.damaged_records, "damaged records"),
        (counters.dropped_scans, "scans dropped to keep up"),
        (counters.timeouts, "timeouts"),
        (counters.reconnects, "reconnections"),
    ];
    let listed = counts.iter().filter(|(count, _)| *count > 0);
    listed.map(|(count, what)| format!("{count} {what}")).reduce(|a, b| format!("{a}, {b}"))
}
