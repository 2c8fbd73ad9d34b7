//! What each scanner saw over the last half second.

use clearway_occgrid::{Echo, Sightlines, Upright};
use clearway_perception::Label;
use nalgebra::Point2;

use super::Sensed;
use crate::Error;

/// The scans kept of each scanner, and the least time between them, s. The oldest is then about
/// 0.4 s old, in which a slow walker leaves a cell of 0.2 m.
const KEPT: usize = 5;
const MIN_SPACING: f64 = 0.09;

/// One scan.
#[derive(Clone, Debug, Default)]
pub(super) struct Snapshot {
    pub(super) time: f64,
    pub(super) rays: Sightlines,
    /// The cells that it hit, in order of their cluster.
    pub(super) marks: Vec<(u32, Upright)>,
    /// The cluster that each track took, in order of id.
    pub(super) clusters: Vec<(u64, usize)>,
}

impl Snapshot {
    pub(super) fn marks_of(&self, cluster: usize) -> &[(u32, Upright)] {
        let rest =
            &self.marks[self.marks.partition_point(|&(other, _)| (other as usize) < cluster)..];
        &rest[..rest.partition_point(|&(other, _)| other as usize == cluster)]
    }

    pub(super) fn marks_of_track(&self, id: u64) -> &[(u32, Upright)] {
        let found = self.clusters.binary_search_by_key(&id, |&(id, _)| id);
        found.map_or(&[], |index| self.marks_of(self.clusters[index].1))
    }
}

/// One scanner's scans, newest first. Those that saw nothing are left out.
#[derive(Clone, Debug, Default)]
pub(super) struct View {
    scanner: usize,
    pub(super) is_planar: bool,
    /// Above the ground.
    pub(super) height: f64,
    /// Whether it has ever looked ahead of the vehicle, and behind it.
    faces: [bool; 2],
    pub(super) snapshots: [Snapshot; KEPT],
}

impl View {
    pub(super) fn rays(&self) -> &Sightlines {
        &self.snapshots[0].rays
    }

    fn load(&mut self, sensed: &Sensed<'_>, vehicle_length: f64) -> Result<(), Error> {
        let [newest, before, ..] = &self.snapshots;
        if before.rays.is_empty() || newest.time - before.time >= MIN_SPACING {
            self.snapshots.rotate_right(1);
        }
        let Sensed { scan, place, is_planar, .. } = *sensed;
        (self.is_planar, self.height) = (is_planar, sensed.sensor_height());
        let echoes =
            sensed.returns().filter(|(.., label)| !matches!(label, Label::Ignored | Label::Sunken));
        let echoes = echoes.map(|(point, height, label)| Echo::new(point, height, label.blocks()));
        let newest = &mut self.snapshots[0];
        // Something that gave an echo is no pane of glass, so silence from its place means that it has gone.
        let silence = (scan.no_echo(), scan.max_range.into());
        newest.rays.load(&place.world_from_sensor, self.height, echoes, silence)?;
        newest.time = place.time;
        newest.marks.clear();
        newest.clusters.clear();
        for (faces, sign) in self.faces.iter_mut().zip([1.0, -1.0]) {
            let beyond_bumper = Point2::new(sign * 1.5 * vehicle_length, 0.0);
            *faces |= newest.rays.faces(place.world_from_vehicle * beyond_bumper);
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Views(Vec<View>);

impl Views {
    /// Takes in a scan, and gives its scanner's view unless it saw nothing.
    pub(super) fn load(
        &mut self,
        sensed: &Sensed<'_>,
        vehicle_length: f64,
    ) -> Result<Option<&mut View>, Error> {
        let is_blank = sensed.segmentation.labels().iter().all(|&label| label == Label::Ignored);
        if is_blank && sensed.scan.no_echo().is_empty() {
            return Ok(None);
        }
        let scanner = sensed.scan.scanner;
        let index = self.0.iter().position(|view| view.scanner == scanner).unwrap_or_else(|| {
            self.0.push(View { scanner, ..View::default() });
            self.0.len() - 1
        });
        self.0[index].load(sensed, vehicle_length)?;
        Ok(Some(&mut self.0[index]))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &View> + Clone {
        self.0.iter()
    }

    /// The time of the last scan by a scanner that looks the way of travel, or by any if none does.
    /// A rear scanner must not keep a vehicle going whose front one has failed.
    pub(super) fn sensed_at(&self, is_reversing: bool) -> Option<f64> {
        let newest = |is_wanted: &dyn Fn(&&View) -> bool| {
            self.iter().filter(is_wanted).map(|view| view.snapshots[0].time).reduce(f64::max)
        };
        newest(&|view| view.faces[usize::from(is_reversing)]).or_else(|| newest(&|_| true))
    }

    /// Whether something `height` high would be under the beams of all scanners that look its way.
    pub(super) fn pass_over(&self, position: Point2<f64>, height: f64) -> bool {
        let lowest = self.iter().filter_map(|view| {
            Some((
                view.rays().lowest_ray(position)?,
                view.is_planar && view.height <= height + 1e-3,
            ))
        });
        lowest
            .map(|(ray, is_level)| ray > height && !is_level)
            .reduce(|a, b| a && b)
            .unwrap_or(false)
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}
