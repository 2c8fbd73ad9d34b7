//! Recent frames, kept so that a late one can be put in its place.

use alloc::{borrow::ToOwned, collections::VecDeque, vec::Vec};

use super::{Detection, Tracker, object::Object};
use crate::{Error, check};

/// A bound on memory, whatever the rate of the frames.
const MAX_FRAMES: usize = 1000;

#[derive(Clone, Debug, Default)]
struct Record {
    time: f64,
    detections: Vec<Detection>,
    /// The tracker as this frame found it.
    time_before: Option<f64>,
    objects_before: Vec<Object>,
    /// The index of each detection that started a track, and the track's id.
    births: Vec<(usize, u64)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    records: VecDeque<Record>,
    spare: Vec<Record>,
    /// Of the late frame, while those after it are taken again.
    assignments: Vec<Option<u64>>,
    taken: Vec<(u64, usize)>,
    objects_before_replay: Vec<Object>,
    old_births: Vec<(usize, u64)>,
}

impl History {
    pub(super) fn clear(&mut self) {
        self.spare.extend(self.records.drain(..));
    }

    /// Refuses a frame that cannot be put in its place.
    pub(super) fn admit(&self, latest: f64, max_delay: f64, time: f64) -> Result<(), Error> {
        let first = self.records.front().map_or(Some(latest), |record| record.time_before);
        check::within_delay(latest, first.unwrap_or(f64::MIN), max_delay, time)
    }
}

impl Tracker {
    /// Takes a frame in at its own time, and then every later one again.
    pub(super) fn take_in_order(&mut self, time: f64, detections: &[Detection]) {
        let mut history = core::mem::take(&mut self.history);
        let place = history.records.partition_point(|record| record.time <= time);
        let (is_late, last_old_id) = (place < history.records.len(), self.last_id);
        if is_late {
            history.objects_before_replay.clone_from(&self.objects);
            self.objects.clone_from(&history.records[place].objects_before);
            self.time = history.records[place].time_before;
        }
        let mut record = history.spare.pop().unwrap_or_default();
        record.time = time;
        detections.clone_into(&mut record.detections);
        self.run(&mut record);
        history.records.insert(place, record);
        if is_late {
            self.replay(&mut history, place, last_old_id);
        }

        let oldest = check::oldest_allowed(self.time.unwrap_or(time), self.config.max_delay);
        while history.records.front().is_some_and(|record| record.time <= oldest)
            || history.records.len() > MAX_FRAMES
        {
            history.spare.extend(history.records.pop_front());
        }
        self.history = history;
    }

    fn run(&mut self, record: &mut Record) {
        record.time_before = self.time;
        record.objects_before.clone_from(&self.objects);
        let last_id = self.last_id;
        self.step(record.time, &record.detections, None);
        let born = self.objects.iter().filter(|object| object.id > last_id);
        record.births.clear();
        record.births.extend(born.filter_map(|object| Some((object.detection?, object.id))));
    }

    /// Takes the frames after the late one at `place` again. Ids up to `last_old_id` are known to
    /// the caller, so each goes back to the track that has the detection which started it.
    fn replay(&mut self, history: &mut History, place: usize, last_old_id: u64) {
        history.assignments.clone_from(&self.assignments);
        history.taken.clear();
        history.taken.extend(self.objects.iter().filter_map(|o| Some((o.id, o.detection?))));
        for later in place + 1..history.records.len() {
            history.old_births.clone_from(&history.records[later].births);
            self.run(&mut history.records[later]);
            for birth in 0..history.old_births.len() {
                let (detection, old_id) = history.old_births[birth];
                if let Some(id) = self.assignments[detection].filter(|&id| id > last_old_id) {
                    self.rename(history, place..later + 1, id, old_id);
                }
            }
        }
        self.objects.sort_unstable_by_key(|object| object.id);
        for object in &mut self.objects {
            let old = &history.objects_before_replay;
            if let Ok(index) = old.binary_search_by_key(&object.id, |old| old.id) {
                object.votes.keep_extra(&old[index].votes);
            }
        }
        self.publish();
        // The caller holds the late frame's slice, so indices refer to that.
        self.assignments.clone_from(&history.assignments);
        history.taken.sort_unstable();
        for track in &mut self.tracks {
            let found = history.taken.binary_search_by_key(&track.id, |&(id, _)| id);
            track.detection = found.ok().map(|index| history.taken[index].1);
        }
    }

    fn rename(
        &mut self,
        history: &mut History,
        frames: core::ops::Range<usize>,
        from: u64,
        to: u64,
    ) {
        let rename = |id: &mut u64| *id = if *id == from { to } else { *id };
        self.objects.iter_mut().for_each(|object| rename(&mut object.id));
        self.assignments.iter_mut().chain(&mut history.assignments).flatten().for_each(rename);
        history.taken.iter_mut().for_each(|(id, _)| rename(id));
        for record in history.records.range_mut(frames) {
            record.objects_before.iter_mut().for_each(|object| rename(&mut object.id));
            record.births.iter_mut().for_each(|(_, id)| rename(id));
        }
    }
}
