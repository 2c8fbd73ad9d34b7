//! The one account of what is there: cells that stand still, and tracks that move.
//!
//! Whatever was seen stays until its place is seen empty at its height, or it is seen to leave.

mod body;
mod change;
mod objects;
mod sensed;
mod sightings;
mod views;

use clearway_occgrid::{Grid, GridGeometry, GridSize, ObstacleMemory};
use clearway_riskmap::StillPoint;
use clearway_tracking::Track;
use nalgebra::{Point2, Vector2};

pub(crate) use sensed::Sensed;
pub(crate) use sightings::Sighting;

use crate::mapping::Mapping;
use crate::{Cause, CauseKind, Classifier, Error, PipelineConfig};
use body::Body;
use change::Change;
use objects::Objects;
use sightings::Sightings;
use views::{View, Views};

/// The memory's window, against the grids': it also holds what is seen beyond the free space.
const WINDOW_SHARE: f64 = 1.5;
/// A cell that has been hit for this long is not part of something that only brushes past it, s.
const SETTLING: f64 = 0.5;
/// Blind zones are searched up to this many vehicle lengths from its centre.
const BLIND_REACH: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Known {
    memory: ObstacleMemory,
    views: Views,
    objects: Objects,
    sightings: Sightings,
    half_size: Vector2<f64>,
    walking_speed: f64,
    movers: Vec<Track>,
    /// Of the movers that the last scan saw.
    bodies: Vec<Body>,
    /// All that stands still. From `first_unseen` on, it is where someone out of sight may be.
    still: Vec<StillPoint>,
    first_unseen: usize,
    points: Vec<Point2<f64>>,
    blocked: Grid<bool>,
    /// The cells that the vehicle has stood on, or that rays have passed over beside it.
    visited: Grid<bool>,
    margin: f64,
}

impl Known {
    pub(crate) fn new(config: &PipelineConfig, grid: &GridGeometry) -> Result<Self, Error> {
        let side = (WINDOW_SHARE * grid.width() as f64) as usize;
        let window =
            GridGeometry::centered(grid.resolution(), GridSize::new(side, side), Point2::origin())?;
        let (vehicle, caution) = (&config.planner.vehicle, &config.caution);
        Ok(Self {
            memory: ObstacleMemory::new(window),
            views: Views::default(),
            objects: Objects::new(config)?,
            sightings: Sightings::new(caution.walking_speed, caution.memory_duration),
            half_size: 0.5 * Vector2::new(vehicle.length, vehicle.width),
            walking_speed: caution.walking_speed,
            movers: Vec::new(),
            bodies: Vec::new(),
            still: Vec::new(),
            first_unseen: 0,
            points: Vec::new(),
            blocked: Grid::new(window, false),
            visited: Grid::new(*grid, false),
            margin: config.guard_margin,
        })
    }

    pub(crate) fn update(
        &mut self,
        sensed: &Sensed<'_>,
        classifier: Option<&mut dyn Classifier>,
    ) -> Result<(), Error> {
        let is_first = self.views.iter().next().is_none();
        self.remember_and_track(sensed, classifier)?;
        self.note_surroundings(sensed, is_first)?;
        let has_emerged = self.note_sightings(sensed);
        self.drop_what_has_left(sensed, has_emerged);
        self.list_what_stands(sensed);
        Ok(())
    }

    fn remember_and_track(
        &mut self,
        sensed: &Sensed<'_>,
        classifier: Option<&mut dyn Classifier>,
    ) -> Result<(), Error> {
        let mut view = self.views.load(sensed, 2.0 * self.half_size.x)?;
        let center = sensed.place.world_from_vehicle.translation.vector.into();
        let rays = view.as_ref().map_or(&NO_RAYS, |view| view.rays());
        self.memory.update(rays, sensed.hits(), center, sensed.place.time)?;
        if let Some(View { snapshots: [newest, ..], .. }) = view.as_deref_mut() {
            newest
                .marks
                .extend(self.memory.marks().filter_map(|mark| Some((mark.group?, mark.line))));
            newest.marks.sort_unstable_by_key(|&(cluster, _)| cluster);
        }

        let change =
            Change { view: view.as_deref(), tolerance: self.memory.geometry().resolution() };
        let is_confirmed = |cluster| {
            change.view.is_some_and(|view| !view.snapshots[0].marks_of(cluster).is_empty())
        };
        self.objects.update(sensed, is_confirmed, &change, classifier)?;
        self.movers.clear();
        self.movers.extend(self.objects.tracks.iter().filter(|track| track.moving));
        if let Some(view) = view {
            view.snapshots[0].clusters.extend(self.objects.clusters());
        }
        Ok(())
    }

    /// Remembers which cells next to the vehicle were seen, as they pass out of view beside it. Where
    /// it is put down there is taken to be a margin of room, which a scanner on its nose cannot see.
    fn note_surroundings(&mut self, sensed: &Sensed<'_>, is_first: bool) -> Result<(), Error> {
        let vehicle = &sensed.place.world_from_vehicle;
        let center = vehicle.translation.vector.into();
        self.visited.recenter(center, false)?;
        let geometry = *self.visited.geometry();
        let room = self.margin + geometry.resolution();
        for cell in geometry.circle(center, self.half_size.norm() + 2.0 * room) {
            let at = geometry.cell_center(cell);
            let outside =
                (vehicle.inverse_transform_point(&at).coords.abs() - self.half_size).max();
            if let Some(visited) = self.visited.get_mut(cell).filter(|visited| !**visited) {
                *visited = outside <= if is_first { room } else { 0.0 }
                    || self.views.iter().any(|view| view.rays().reaches(at));
            }
        }
        Ok(())
    }

    fn note_sightings(&mut self, sensed: &Sensed<'_>) -> bool {
        let tracks =
            self.objects.tracks.iter().filter(|track| track.has_moved && track.detection.is_some());
        let height =
            |track: &Track| if sensed.is_planar { sensed.sensor_height() } else { track.height };
        let is_blind = |position, height| is_blind(&self.views, sensed, position, height);
        let vehicle = sensed.place.world_from_vehicle.translation.vector.into();
        self.sightings.update(
            (sensed.place.time, vehicle),
            tracks.map(|track| (track, height(track))),
            is_blind,
        )
    }

    /// Gives each cell its track, and drops the cells of what moves: its track stands for them.
    fn drop_what_has_left(&mut self, sensed: &Sensed<'_>, has_emerged: bool) {
        let (movers, tolerance) = (&self.movers, self.memory.geometry().resolution());
        let seen = movers.iter().filter(|track| track.detection.is_some());
        let sensor = sensed.place.world_from_sensor.translation.vector.xy().into();
        self.bodies.clear();
        self.bodies.extend(seen.filter_map(|track| Body::new(track, sensor, tolerance)));
        let bodies = &self.bodies;
        let moves = |owner: Option<u64>| movers.iter().any(|track| Some(track.id) == owner);
        let inside = self.half_size.add_scalar(-tolerance);
        self.memory.retain(|mark| {
            let local =
                sensed.place.world_from_vehicle.inverse_transform_point(&mark.line.position);
            let is_under_vehicle = local.x.abs() < inside.x && local.y.abs() < inside.y;
            if is_under_vehicle || moves(mark.owner) || has_emerged && mark.is_in_doubt {
                return false;
            }
            let owner = mark.group.and_then(|cluster| self.objects.owner_of(cluster));
            if moves(owner) || bodies.iter().any(|body| body.covers(mark)) {
                return mark.last_seen - mark.first_seen >= SETTLING;
            }
            mark.owner = owner.or(mark.owner);
            true
        });
    }

    fn list_what_stands(&mut self, sensed: &Sensed<'_>) {
        self.still.clear();
        self.still.extend(
            self.memory.marks().map(|mark| StillPoint::new(mark.line.position, mark.owner)),
        );
        self.first_unseen = self.still.len();

        let (geometry, place) = (*self.memory.geometry(), sensed.place);
        let center = place.world_from_vehicle.translation.vector.into();
        let reach = BLIND_REACH * 2.0 * self.half_size.x;
        for lost in self.sightings.list.iter_mut().filter(|lost| lost.is_in_blind_zone) {
            let count = self.still.len();
            let (middle, radius) = lost.circle(place.time, self.walking_speed);
            let places = geometry.circle(center, reach).map(|cell| geometry.cell_center(cell));
            let places = places.filter(|&at| {
                (at - middle).norm() <= radius && is_blind(&self.views, sensed, at, lost.height)
            });
            let is_outside = |at: &Point2<f64>| {
                (place.world_from_vehicle.inverse_transform_point(at).coords.abs() - self.half_size)
                    .max()
                    > 0.0
            };
            self.still
                .extend(places.filter(is_outside).map(|at| StillPoint::new(at, Some(lost.id))));
            // Once no blind place is within its reach, the vehicle has left it behind.
            let places = self.still[count..].iter().map(|point| point.position);
            lost.confine((place.time, self.walking_speed), places, geometry.resolution());
        }

        self.points.clear();
        self.points.extend(self.still.iter().map(|point| point.position));
        self.blocked.reset(geometry, false);
        for &point in &self.points {
            if let Some(cell) = self.blocked.at_mut(point) {
                *cell = true;
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        self.memory.clear();
        self.views.clear();
        self.objects.clear();
        self.sightings.list.clear();
        self.movers.clear();
        self.still.clear();
        self.points.clear();
        self.visited.as_mut_slice().fill(false);
    }

    /// Every track that is not tentative, in order of id.
    pub(crate) fn tracks(&self) -> &[Track] {
        &self.objects.tracks
    }

    /// The moving tracks that are likelier to exist than not.
    pub(crate) fn movers(&self) -> impl Iterator<Item = &Track> + Clone {
        self.movers.iter().filter(|track| track.existence >= 0.5)
    }

    pub(crate) fn sightings(&self) -> &[Sighting] {
        &self.sightings.list
    }

    /// A point in each cell where something stands still, or may.
    pub(crate) fn points(&self) -> &[Point2<f64>] {
        &self.points
    }

    /// The same, with their tracks.
    pub(crate) fn still(&self) -> &[StillPoint] {
        &self.still
    }

    /// The same, as a grid.
    pub(crate) fn blocked(&self) -> &Grid<bool> {
        &self.blocked
    }

    /// The point with this index, as a reason to slow down.
    pub(crate) fn cause(&self, index: usize) -> Cause {
        let kind =
            if index < self.first_unseen { CauseKind::Obstacle } else { CauseKind::OutOfSight };
        Cause::at(kind, self.still[index].position, self.still[index].id)
    }

    /// Whether a ray has passed over `position`: low at any time, or at any height in a last scan.
    pub(crate) fn has_seen(&self, mapping: &Mapping, position: Point2<f64>) -> bool {
        [&mapping.was_free, &self.visited].iter().any(|grid| grid.at(position) == Some(&true))
            || self.views.iter().any(|view| view.rays().reaches(position))
    }

    /// When the scanners last showed the way of travel.
    pub(crate) fn sensed_at(&self, is_reversing: bool) -> Option<f64> {
        self.views.sensed_at(is_reversing)
    }
}

static NO_RAYS: clearway_occgrid::Sightlines = clearway_occgrid::Sightlines::new();

/// Whether something `height` high cannot be seen at `position`, for being so near the vehicle.
fn is_blind(views: &Views, sensed: &Sensed<'_>, position: Point2<f64>, height: f64) -> bool {
    let local = sensed.place.world_from_vehicle.inverse_transform_point(&position);
    sensed.returns.masks(local, height, sensed.sensor_height()) || views.pass_over(position, height)
}
