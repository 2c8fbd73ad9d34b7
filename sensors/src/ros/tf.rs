//! The tree of coordinate frames, with a bounded history.

use std::collections::{BTreeMap, VecDeque};

use nalgebra::Isometry3;

use crate::geometry::interpolate;

const MAX_FRAMES: usize = 1024;
const MAX_DEPTH: usize = 64;
/// Samples kept of each transform: eight seconds at 1 kHz.
const MAX_SAMPLES: usize = 8192;
/// Samples farther apart than this are not interpolated, in seconds.
const MAX_GAP: f64 = 2.0;
/// How far a motion is continued beyond its samples, in seconds.
const MAX_EXTRAPOLATION: f64 = 0.1;
/// A stamp this much older than the one before means that the clock was reset, in seconds.
const RESET: f64 = 10.0;

/// Why there is no transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Absent {
    /// A later message may bring it.
    NotYet,
    Never,
}

/// How a transform changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    /// Published as static.
    Fixed,
    /// Published again and again, so far without a change.
    Still,
    Moving,
}

/// The poses of one frame in its parent.
#[derive(Debug)]
pub(super) struct Edge {
    pub(super) parent: String,
    pub(super) motion: Motion,
    /// By time; never empty.
    samples: VecDeque<(f64, Isometry3<f64>)>,
    last_stamp: f64,
}

impl Edge {
    /// A transform without a stamp holds for all time.
    pub(super) fn new(parent: &str, stamp: Option<f64>, pose: Isometry3<f64>) -> Self {
        let motion = if stamp.is_some() { Motion::Still } else { Motion::Fixed };
        let last_stamp = stamp.unwrap_or(0.0);
        Self { parent: parent.into(), motion, samples: [(last_stamp, pose)].into(), last_stamp }
    }

    pub(super) fn add(&mut self, parent: &str, stamp: Option<f64>, pose: Isometry3<f64>) {
        match stamp {
            // Of two nodes that claim the same child, the first keeps it while it goes on publishing.
            Some(time)
                if parent != self.parent
                    && (self.motion == Motion::Fixed || time < self.last_stamp + MAX_GAP) => {}
            Some(time)
                if parent == self.parent
                    && self.motion != Motion::Fixed
                    && time > self.last_stamp - RESET =>
            {
                if pose != self.samples[0].1 {
                    self.motion = Motion::Moving;
                }
                if self.samples.len() == MAX_SAMPLES {
                    self.samples.pop_front();
                }
                if let Err(at) = self.samples.binary_search_by(|sample| sample.0.total_cmp(&time)) {
                    self.samples.insert(at, (time, pose));
                }
                self.last_stamp = time;
            }
            None if parent == self.parent && self.motion == Motion::Fixed => {
                self.samples[0].1 = pose
            }
            _ => *self = Self::new(parent, stamp, pose),
        }
    }

    /// With `final_answer`, does what it can with the samples at hand and never says `NotYet`.
    pub(super) fn at(&self, time: f64, final_answer: bool) -> Result<Isometry3<f64>, Absent> {
        let (first, last) = (self.samples[0], self.samples[self.samples.len() - 1]);
        // A vehicle that stood still may have moved since; a mounting has not.
        let is_mounting = self.motion == Motion::Still && !super::is_world_frame(&self.parent);
        if self.motion == Motion::Fixed {
            return Ok(first.1);
        } else if time > last.0 && !final_answer {
            return Err(Absent::NotYet);
        } else if is_mounting {
            return Ok(first.1);
        } else if !(first.0 - MAX_EXTRAPOLATION..=last.0 + MAX_EXTRAPOLATION).contains(&time) {
            return Err(Absent::Never);
        }
        let next = self
            .samples
            .partition_point(|sample| sample.0 < time)
            .max(1)
            .min(self.samples.len() - 1);
        let (before, after) = (self.samples[next.saturating_sub(1)], self.samples[next]);
        let (gap, nearest) =
            (after.0 - before.0, if time - before.0 < after.0 - time { before } else { after });
        match (time - before.0) / gap {
            // Far beyond two close samples, their noise would be magnified.
            fraction if gap > 0.0 && gap <= MAX_GAP => {
                Ok(interpolate(&before.1, &after.1, fraction.clamp(-5.0, 6.0)))
            }
            _ if before.1 == after.1 || (time - nearest.0).abs() <= MAX_EXTRAPOLATION => {
                Ok(nearest.1)
            }
            _ => Err(Absent::Never),
        }
    }

    pub(super) fn rewind(&mut self) {
        self.samples.truncate(1);
        self.last_stamp = self.samples[0].0;
    }
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    /// By the name of the child.
    edges: BTreeMap<String, Edge>,
}

impl Tree {
    pub(super) fn add(
        &mut self,
        parent: &str,
        child: &str,
        stamp: Option<f64>,
        pose: Isometry3<f64>,
    ) {
        if let Some(edge) = self.edges.get_mut(child) {
            edge.add(parent, stamp, pose);
        } else if self.edges.len() < MAX_FRAMES && self.ancestry(parent).all(|frame| frame != child)
        {
            self.edges.insert(child.into(), Edge::new(parent, stamp, pose));
        }
    }

    /// Forgets the history and keeps the shape, to read the same messages again.
    pub(super) fn rewind(&mut self) {
        self.edges.values_mut().for_each(Edge::rewind);
    }

    /// `frame`, its parent, and so on up to the root.
    pub(super) fn ancestry<'a>(&'a self, frame: &'a str) -> impl Iterator<Item = &'a str> + Clone {
        let parent = |frame: &&str| Some(self.edges.get(*frame)?.parent.as_str());
        std::iter::successors(Some(frame), parent).take(MAX_DEPTH)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (&str, &Edge)> {
        self.edges.iter().map(|(child, edge)| (child.as_str(), edge))
    }

    pub(super) fn motion(&self, child: &str) -> Option<Motion> {
        self.edges.get(child).map(|edge| edge.motion)
    }

    pub(super) fn common_ancestor<'a>(&'a self, a: &'a str, b: &str) -> Option<&'a str> {
        self.ancestry(a).find(|&frame| self.ancestry(b).any(|other| other == frame))
    }

    /// Gives `target_from_source`.
    pub(super) fn lookup(
        &self,
        target: &str,
        source: &str,
        time: f64,
        final_answer: bool,
    ) -> Result<Isometry3<f64>, Absent> {
        let common = self.common_ancestor(target, source).ok_or(Absent::Never)?;
        let common_from = |frame| {
            let mut below = self.ancestry(frame).take_while(|&frame| frame != common);
            below.try_fold(Isometry3::identity(), |pose, frame| {
                Ok(self.edges[frame].at(time, final_answer)? * pose)
            })
        };
        Ok(common_from(target)?.inv_mul(&common_from(source)?))
    }
}
