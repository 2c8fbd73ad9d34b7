//! Tracks and tentacles as RViz markers.

use clearway_tentacles::Tentacle;
use clearway_tracking::Track;
use nalgebra::Isometry2;

use super::types::{Color, Header, Marker, Pose};
use crate::Pipeline;
use crate::pipeline::Step;

const STILL: Color = [0.6, 0.6, 0.6, 0.5];
const MOVING: Color = [1.0, 0.6, 0.1, 0.8];
const LABEL: Color = [1.0, 1.0, 1.0, 1.0];
const VEHICLE: Color = [0.2, 0.5, 1.0, 0.8];
const NAVIGABLE: Color = [0.3, 0.7, 0.9, 0.6];
const BLOCKED: Color = [0.9, 0.2, 0.2, 0.6];
const CHOSEN: Color = [0.1, 0.9, 0.3, 1.0];
/// Enough to draw any tentacle as a smooth line.
const POINTS_PER_TENTACLE: usize = 16;

/// Makes the markers of one step.
pub(super) struct Painter<'a> {
    header: Header<'a>,
    ground_z: f64,
    /// Lines and letters are sized by the vehicle, to suit a car and a small robot alike.
    unit: f64,
}

/// Removes the markers of the step before, so that a lost track does not linger.
pub(super) fn eraser(header: Header<'_>) -> Marker<'_> {
    Marker { header, action: Marker::DELETEALL, ..Marker::default() }
}

/// The centre of the footprint along a tentacle, as far as the vehicle could get.
pub(super) fn open_stretch(tentacle: &Tentacle) -> Vec<Isometry2<f64>> {
    let reach = tentacle.blocked_at.unwrap_or(f64::INFINITY);
    let open = tentacle.points().take_while(|point| point.distance <= reach);
    open.map(|point| point.world_from_vehicle).collect()
}

impl<'a> Painter<'a> {
    pub(super) fn new(header: Header<'a>, ground_z: f64, pipeline: &Pipeline) -> Self {
        Self { header, ground_z, unit: pipeline.config().planner.vehicle.width }
    }

    pub(super) fn tracks(&self, pipeline: &Pipeline) -> Vec<Marker<'a>> {
        let mut markers = vec![eraser(self.header)];
        for track in pipeline.tracks() {
            self.add_track(track, &mut markers);
        }
        markers
    }

    pub(super) fn tentacles(&self, pipeline: &Pipeline, step: &Step) -> Vec<Marker<'a>> {
        let vehicle = &pipeline.config().planner.vehicle;
        let size = [vehicle.length, vehicle.width, 0.1 * self.unit];
        let body = Marker {
            pose: Pose::level(&step.world_from_vehicle, self.ground_z + size[2] / 2.0),
            ..self.marker("vehicle", Marker::CUBE, size, VEHICLE)
        };
        let thin = [0.02 * self.unit, 0.0, 0.0];
        let mut navigable = self.marker("navigable", Marker::LINE_LIST, thin, NAVIGABLE);
        let mut blocked = self.marker("blocked", Marker::LINE_LIST, thin, BLOCKED);
        let thick = [0.08 * self.unit, 0.0, 0.0];
        let mut chosen = self.marker("chosen", Marker::LINE_STRIP, thick, CHOSEN);
        if let Some(plan) = pipeline.plan() {
            for (index, tentacle) in plan.tentacles.iter().enumerate() {
                let line = self.line(tentacle);
                let group = if tentacle.navigable { &mut navigable } else { &mut blocked };
                group.points.extend(line.windows(2).flatten());
                if index == plan.chosen {
                    chosen.points = line;
                }
            }
        }
        // RViz reports a line without points as a fault.
        let lines = [navigable, blocked, chosen].into_iter().filter(|line| line.points.len() > 1);
        [eraser(self.header), body].into_iter().chain(lines).collect()
    }

    fn add_track(&self, track: &Track, markers: &mut Vec<Marker<'a>>) {
        let id = (track.id % (1 << 31)) as i32;
        // A 2D scanner's boxes have no height, and RViz reports a size of zero as a fault.
        let size = [track.length, track.width, track.height].map(|side| side.max(0.1 * self.unit));
        let place = Isometry2::new(track.position.coords, track.yaw);
        let color = if track.moving { MOVING } else { STILL };
        let pose = Pose::level(&place, track.z);
        markers.push(Marker { id, pose, ..self.marker("boxes", Marker::CUBE, size, color) });
        if !track.moving {
            return;
        }
        let top = track.z + size[2] / 2.0;
        let ends = [track.position, track.position + track.velocity];
        let arrow = [0.1 * self.unit, 0.25 * self.unit, 0.0];
        markers.push(Marker {
            id,
            points: ends.map(|end| [end.x, end.y, top]).into(),
            ..self.marker("velocities", Marker::ARROW, arrow, MOVING)
        });
        let (class, letters) = (format!("{:?}", track.class).to_lowercase(), 0.4 * self.unit);
        markers.push(Marker {
            id,
            pose: Pose::level(&place, top + letters),
            text: format!("{class} {}\n{:.1} m/s", track.id, track.velocity.norm()),
            ..self.marker("labels", Marker::TEXT_VIEW_FACING, [0.0, 0.0, letters], LABEL)
        });
    }

    /// Just above the grids, which would otherwise hide it.
    fn line(&self, tentacle: &Tentacle) -> Vec<[f64; 3]> {
        let (poses, z) = (open_stretch(tentacle), self.ground_z + 0.05 * self.unit);
        let stride = poses.len().div_ceil(POINTS_PER_TENTACLE).max(1);
        let kept =
            poses.iter().enumerate().filter(|(i, _)| i % stride == 0 || i + 1 == poses.len());
        kept.map(|(_, pose)| [pose.translation.x, pose.translation.y, z]).collect()
    }

    fn marker(&self, ns: &'a str, r#type: i32, scale: [f64; 3], color: Color) -> Marker<'a> {
        Marker { header: self.header, ns, r#type, scale, color, ..Marker::default() }
    }
}
