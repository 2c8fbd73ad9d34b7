//! What a motion costs, and whether it is allowed at all.

use clearway_occgrid::{Cell, Occupancy};

use crate::arc::{Arc, Gear, Stride};
use crate::config::RouterConfig;
use crate::curve::Curve;
use crate::floor::Floor;
use crate::footprint::{Fit, Footprint};
use crate::prelude::*;

/// The settings, and what follows from them for one size of cell.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub config: RouterConfig,
    pub footprint: Footprint,
    pub resolution: f64,
    /// Metres from the rear axle to the farthest corner.
    pub reach: f64,
    /// The radius of the tightest arc in a route. A vehicle that can turn on the spot does that
    /// rather than circle within its own diagonal.
    pub radius: f64,
    /// The surcharge of [`CellSearch`](crate::CellSearch) by clearance, for seen and unknown cells.
    surcharges: [[u8; 256]; 2],
}

impl Model {
    pub(crate) fn new(config: RouterConfig, resolution: f64) -> Self {
        let reach = (0.5 * config.length + config.rear_axle_offset).hypot(0.5 * config.width);
        let radius = if config.turns_on_the_spot() { 2.0 * reach } else { config.turning_radius };
        let footprint = Footprint::new(&config, resolution);
        let mut model =
            Self { config, footprint, resolution, reach, radius, surcharges: [[0; 256]; 2] };
        let unit = model.clearance_range() / f64::from(u8::MAX);
        model.surcharges = [false, true].map(|unknown| {
            core::array::from_fn(|level| {
                let clearance = level as f64 * unit - model.footprint.half_width;
                (10.0 * (model.rate(clearance, unknown) - 1.0)).round() as u8
            })
        });
        model
    }

    /// The greatest clearance that matters, in metres.
    pub(crate) fn clearance_range(&self) -> f64 {
        self.footprint.in_the_open + self.resolution
    }

    pub(crate) fn stride(&self, arc: Arc) -> Stride {
        Stride::new(arc, self.reach, self.resolution)
    }

    pub(crate) fn centre_of(&self, world_from_axle: &Isometry2<f64>) -> Isometry2<f64> {
        shifted(world_from_axle, self.config.rear_axle_offset)
    }

    pub(crate) fn axle_of(&self, world_from_vehicle: &Isometry2<f64>) -> Isometry2<f64> {
        shifted(world_from_vehicle, -self.config.rear_axle_offset)
    }

    /// The cost of an arc over open, seen floor.
    #[inline]
    pub(crate) fn effort(&self, arc: Arc) -> f64 {
        let backwards = (-arc.length).max(0.0) * self.config.reverse_cost;
        arc.length.abs() + backwards + arc.turn.abs() * self.config.turn_cost
    }

    #[inline]
    pub(crate) fn gear_change(&self, before: Option<Gear>, arc: Arc) -> f64 {
        if before.is_some_and(|gear| gear != arc.gear()) { self.config.stop_cost } else { 0.0 }
    }

    /// The cost of a curve over open, seen floor.
    pub(crate) fn curve_effort(&self, mut gear: Option<Gear>, curve: &Curve) -> f64 {
        let each = |arc: &Arc| self.effort(*arc) + self.gear_change(gear.replace(arc.gear()), *arc);
        curve.arcs().iter().map(each).sum()
    }

    #[inline]
    fn rate(&self, clearance: f64, unknown: bool) -> f64 {
        let closeness = (1.0 - clearance / self.config.comfortable_clearance).clamp(0.0, 1.0);
        let unknown = if unknown { self.config.unknown_cost } else { 0.0 };
        1.0 + self.config.proximity_cost * closeness * closeness + unknown
    }
}

#[inline]
fn shifted(pose: &Isometry2<f64>, ahead: f64) -> Isometry2<f64> {
    let mut pose = *pose;
    pose.translation.x += ahead * pose.rotation.re;
    pose.translation.y += ahead * pose.rotation.im;
    pose
}

/// Where a route starts. A vehicle that stands within its margin of something must be able to
/// leave, so the margin gives way there, at a price.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Departure {
    /// In grid coordinates.
    centre: Point2<f64>,
    intrusion: f64,
    clearance: f64,
}

/// A vehicle on a map.
#[derive(Clone, Copy)]
pub(crate) struct Costs<'a> {
    pub model: &'a Model,
    pub floor: &'a Floor,
    pub departure: Departure,
}

impl Costs<'_> {
    /// `None` if something is inside the footprint itself, by more than the grid can err.
    pub(crate) fn departing(mut self, world_from_vehicle: &Isometry2<f64>) -> Option<Self> {
        let (centre, fit) = self.fit(world_from_vehicle);
        let margin = self.model.config.margin;
        self.departure = Departure {
            centre,
            intrusion: if fit.intrusion > 0.0 { fit.intrusion.max(margin) } else { 0.0 },
            clearance: self.floor.clearance_of(self.floor.index_near(centre))
                - self.model.resolution,
        };
        (fit.intrusion <= margin + 2.0 * self.model.resolution).then_some(self)
    }

    #[inline]
    pub(crate) fn fit(&self, world_from_vehicle: &Isometry2<f64>) -> (Point2<f64>, Fit) {
        let Isometry2 { translation, rotation } = world_from_vehicle;
        let centre = self.floor.geometry().grid_coordinates(translation.vector.into());
        (
            centre,
            self.model.footprint.fit(self.floor, centre, Vector2::new(rotation.re, rotation.im)),
        )
    }

    /// The cost of ending one part of a stride at a pose; `None` if it does not fit there.
    #[inline]
    pub(crate) fn arrive(&self, world_from_vehicle: &Isometry2<f64>, part: Arc) -> Option<f64> {
        let Model { config, resolution, .. } = self.model;
        let (centre, fit) = self.fit(world_from_vehicle);
        let size = self.floor.geometry().size();
        let on_map = (0.0..size.width as f64).contains(&centre.x)
            && (0.0..size.height as f64).contains(&centre.y);
        let tolerated = fit.intrusion <= self.departure.intrusion && self.is_departing(centre);
        if !on_map || (fit.intrusion > 0.0 && !tolerated) {
            return None;
        }
        let unknown =
            |at| self.floor.cells.as_slice()[self.floor.index_near(at)] == Occupancy::Unknown;
        let mut rate = self.model.rate(fit.clearance, unknown(centre));
        // Steep enough that the way out which intrudes least is the cheapest.
        rate += 100.0 * fit.intrusion / resolution;
        if part.length < 0.0 {
            // A vehicle backs only into what it has seen, so such a route may not be drivable.
            let tail = shifted(world_from_vehicle, -0.5 * config.length).translation.vector;
            if unknown(self.floor.geometry().grid_coordinates(tail.into())) {
                rate += 10.0 * config.unknown_cost;
            }
        }
        Some(rate * self.model.effort(part))
    }

    /// The cost of a stride, after which `world_from_axle` is at its end.
    #[inline]
    pub(crate) fn drive(
        &self,
        world_from_axle: &mut Isometry2<f64>,
        stride: &Stride,
    ) -> Option<f64> {
        let mut cost = 0.0;
        for _ in 0..stride.parts {
            *world_from_axle *= stride.start_from_end;
            cost += self.arrive(&self.model.centre_of(world_from_axle), stride.part)?;
        }
        Some(cost)
    }

    /// The cost of a curve, if it fits and costs less than `limit`.
    pub(crate) fn follow(
        &self,
        mut world_from_axle: Isometry2<f64>,
        mut gear: Option<Gear>,
        curve: &Curve,
        limit: f64,
    ) -> Option<f64> {
        let mut cost = 0.0;
        if self.model.curve_effort(gear, curve) >= limit {
            return None;
        }
        for &arc in curve.arcs() {
            cost += self.model.gear_change(gear.replace(arc.gear()), arc);
            cost += self.drive(&mut world_from_axle, &self.model.stride(arc))?;
        }
        (cost < limit).then_some(cost)
    }

    /// For the search over cells, which stands for the largest disc within the footprint.
    #[inline]
    pub(crate) fn surcharge(&self, cell: Cell) -> Option<u8> {
        let Model { config, footprint, surcharges, resolution, .. } = self.model;
        let index = cell.y * self.floor.geometry().width() + cell.x;
        let clearance = self.floor.clearance_of(index);
        let needed = footprint.half_width - 0.5 * (config.width - config.length).max(0.0);
        let leaving = || {
            clearance >= self.departure.clearance.max(0.5 * resolution)
                && self.is_departing(Point2::new(cell.x as f64 + 0.5, cell.y as f64 + 0.5))
        };
        (clearance >= needed || leaving()).then(|| {
            let unknown = self.floor.cells.as_slice()[index] == Occupancy::Unknown;
            surcharges[usize::from(unknown)][usize::from(self.floor.clearance.as_slice()[index])]
        })
    }

    /// Whether the vehicle started within its margin of something, and a pose is still near there.
    pub(crate) fn is_squeezed(&self, pose: &Isometry2<f64>) -> bool {
        self.departure.intrusion > 0.0
            && self.is_departing(
                self.floor.geometry().grid_coordinates(pose.translation.vector.into()),
            )
    }

    /// Within twice the vehicle's diagonal of the start.
    #[inline]
    fn is_departing(&self, at: Point2<f64>) -> bool {
        let cells = 4.0 * self.model.reach / self.model.resolution;
        (at - self.departure.centre).norm_squared() <= cells * cells
    }
}
