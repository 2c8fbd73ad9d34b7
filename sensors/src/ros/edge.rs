//! The poses of one frame in its parent, with a bounded history.

use std::collections::VecDeque;

use nalgebra::Isometry3;

use super::names::is_world_frame;
use crate::geometry::interpolate;

/// Samples kept of each transform: eight seconds at 1 kHz.
const MAX_SAMPLES: usize = 8192;
/// Samples farther apart than this are not interpolated, in seconds.
const MAX_GAP: f64 = 2.0;
/// How far a motion is continued beyond its samples, in seconds.
const MAX_EXTRAPOLATION: f64 = 0.1;
/// Two stamps in a row that are this much older than the one before mean that the clock was set
/// back, in seconds.
const MIN_STEP_BACK: f64 = 0.15;
/// A pose that leaps this far, in metres or radians, and is back with the next message, came from
/// another publisher. It must do so this often, and with more acceleration than a vehicle has.
const MIN_LEAP: f64 = 0.1;
const MAX_ACCELERATION: f64 = 30.0;
const MIN_LEAPS: u32 = 8;

/// The time of a message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct When {
    pub(crate) stamp: f64,
    /// On a clock that is never set back. It tells apart two messages with the same stamp.
    pub(crate) arrival: f64,
}

impl When {
    fn offset(self) -> f64 {
        self.stamp - self.arrival
    }
}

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

type Sample = (When, Isometry3<f64>);

#[derive(Debug)]
pub(super) struct Edge {
    pub(super) parent: String,
    pub(super) motion: Motion,
    /// Another parent that the frame was given at the same time.
    pub(super) rival: Option<String>,
    /// By stamp; never empty.
    samples: VecDeque<Sample>,
    /// Those from before the clock was last set back. Scans of that time may still be waiting.
    earlier: VecDeque<Sample>,
    /// A sample that went back in time, until the next shows whether the clock did.
    doubtful: Option<Sample>,
    /// The last two poses to arrive, and how often a third has leapt back to the first.
    recent: [Sample; 2],
    leaps: u32,
    /// The messages are being read again, and none has come yet.
    is_rewound: bool,
}

impl Edge {
    /// A transform without a time holds for all time.
    pub(super) fn new(parent: &str, when: Option<When>, pose: Isometry3<f64>) -> Self {
        let sample = (when.unwrap_or(When { stamp: 0.0, arrival: 0.0 }), pose);
        Self {
            parent: parent.into(),
            motion: if when.is_some() { Motion::Still } else { Motion::Fixed },
            rival: None,
            samples: [sample].into(),
            earlier: VecDeque::new(),
            doubtful: None,
            recent: [sample; 2],
            leaps: 0,
            is_rewound: false,
        }
    }

    pub(super) fn add(&mut self, parent: &str, when: Option<When>, pose: Isometry3<f64>) {
        let is_fixed = self.motion == Motion::Fixed;
        match when {
            // Of two nodes that claim the same child, the first keeps it while it goes on publishing.
            Some(when)
                if parent != self.parent
                    && (is_fixed
                        || self.is_rewound
                        || when.arrival < self.last().0.arrival + MAX_GAP) =>
            {
                self.rival.get_or_insert_with(|| parent.into());
            }
            Some(when) if parent == self.parent && !is_fixed => self.push((when, pose)),
            None if parent == self.parent && is_fixed => self.samples[0].1 = pose,
            _ => *self = Self::new(parent, when, pose),
        }
    }

    /// Whether the poses alternate between two tracks.
    pub(super) fn has_two_publishers(&self) -> bool {
        self.leaps >= MIN_LEAPS
    }

    /// The stamps of the first and last samples at hand.
    pub(super) fn span(&self) -> [f64; 2] {
        [self.samples[0].0.stamp, self.last().0.stamp]
    }

    fn last(&self) -> Sample {
        self.samples[self.samples.len() - 1]
    }

    fn push(&mut self, sample: Sample) {
        if sample.1 != self.samples[0].1 {
            self.motion = Motion::Moving;
        }
        self.count_leaps(sample);
        if std::mem::take(&mut self.is_rewound) {
            self.samples[0] = sample;
            return;
        }
        let doubtful = self.doubtful.take();
        if sample.0.stamp < self.last().0.stamp - MIN_STEP_BACK {
            match doubtful.filter(|first| first.0.stamp < sample.0.stamp) {
                Some(first) => self.start_again(first),
                None => return self.doubtful = Some(sample),
            }
        } else if let Some(late) = doubtful {
            self.insert(late);
        }
        self.insert(sample);
    }

    /// Goes on from `first`, although later stamps have been seen.
    fn start_again(&mut self, first: Sample) {
        let stray = self.samples.len() - 1;
        if stray > 0 && self.samples[stray - 1].0.stamp < first.0.stamp {
            // The clock is as it was, and one stamp came from the future.
            self.samples[stray] = first;
        } else {
            self.earlier = std::mem::replace(&mut self.samples, [first].into());
        }
    }

    fn insert(&mut self, sample: Sample) {
        if self.samples.len() == MAX_SAMPLES {
            self.samples.pop_front();
        }
        let place = self.samples.binary_search_by(|held| held.0.stamp.total_cmp(&sample.0.stamp));
        if let Err(at) = place {
            self.samples.insert(at, sample);
        }
    }

    fn count_leaps(&mut self, third: Sample) {
        let apart = |a: &Isometry3<f64>, b: &Isometry3<f64>| {
            (a.translation.vector - b.translation.vector).norm() + a.rotation.angle_to(&b.rotation)
        };
        let [first, second] = self.recent;
        self.recent = [second, third];
        let leap = apart(&first.1, &second.1);
        let half = (third.0.stamp - first.0.stamp).max(third.0.arrival - first.0.arrival) / 2.0;
        let least = MIN_LEAP.max(MAX_ACCELERATION * half * half / 2.0);
        if leap > least && apart(&first.1, &third.1) < leap / 4.0 {
            self.leaps = self.leaps.saturating_add(1);
        }
    }

    /// With `final_answer`, does what it can with the samples at hand and never says `NotYet`.
    pub(super) fn at(&self, when: When, final_answer: bool) -> Result<Isometry3<f64>, Absent> {
        let misfit = |sample: &Sample| (sample.0.offset() - when.offset()).abs();
        // Near the step, a stamp runs as far ahead of its arrival as the others of its side do.
        let is_earlier = self.earlier.back().is_some_and(|last| {
            when.stamp <= last.0.stamp + MAX_EXTRAPOLATION
                && misfit(last) < misfit(&self.samples[0])
        });
        // A vehicle that stood still may have moved since; a mounting has not.
        let is_mounting = self.motion == Motion::Still && !is_world_frame(&self.parent);
        let is_ahead = self.is_rewound || (!is_earlier && when.stamp > self.last().0.stamp);
        match self.motion {
            Motion::Fixed => Ok(self.samples[0].1),
            _ if is_ahead && !final_answer => Err(Absent::NotYet),
            _ if is_mounting => Ok(self.samples[0].1),
            _ => between(if is_earlier { &self.earlier } else { &self.samples }, when.stamp),
        }
    }

    pub(super) fn rewind(&mut self) {
        self.samples.truncate(1);
        self.earlier.clear();
        (self.doubtful, self.is_rewound) = (None, self.motion != Motion::Fixed);
    }
}

fn between(samples: &VecDeque<Sample>, time: f64) -> Result<Isometry3<f64>, Absent> {
    let sample = |at: usize| (samples[at].0.stamp, samples[at].1);
    let last = samples.len() - 1;
    if !(sample(0).0 - MAX_EXTRAPOLATION..=sample(last).0 + MAX_EXTRAPOLATION).contains(&time) {
        return Err(Absent::Never);
    }
    let next = samples.partition_point(|sample| sample.0.stamp < time).max(1).min(last);
    let (before, after) = (sample(next.saturating_sub(1)), sample(next));
    let (gap, nearest) =
        (after.0 - before.0, if time - before.0 < after.0 - time { before } else { after });
    match (time - before.0) / gap {
        // Far beyond two close samples, their noise would be magnified.
        fraction if gap > 0.0 && gap <= MAX_GAP => {
            Ok(interpolate(&before.1, &after.1, fraction.clamp(-5.0, 6.0)))
        }
        _ if before.1 == after.1 || (time - nearest.0).abs() <= MAX_EXTRAPOLATION => Ok(nearest.1),
        _ => Err(Absent::Never),
    }
}
