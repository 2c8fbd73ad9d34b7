//! A route, and how far along it the vehicle is.

use alloc::vec::Vec;
use core::f64::consts::PI;

use crate::arc::{Arc, Gear};
use crate::cost::{Costs, Departure, Model};
use crate::prelude::*;

/// A pose on a route. No point of the vehicle moves more than a cell from one to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// The centre of the footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// The motion that ends here. That of the first waypoint is already behind the vehicle.
    pub arc: Arc,
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    waypoints: Vec<Waypoint>,
    passed: usize,
    departure: Departure,
    /// Whether it leads all the way, and has not been cut short at an obstacle.
    pub complete: bool,
}

impl Route {
    /// Waypoints for which there is room from the start: over 500 m at 5 cm cells.
    pub(crate) const ROOM: usize = 1 << 14;

    pub(crate) fn new() -> Self {
        let waypoints = Vec::with_capacity(Self::ROOM);
        Self { waypoints, passed: 0, departure: Departure::default(), complete: false }
    }

    pub(crate) fn clear(&mut self) {
        self.waypoints.clear();
        (self.passed, self.complete) = (0, false);
    }

    pub(crate) fn begin(&mut self, world_from_vehicle: Isometry2<f64>, departure: Departure) {
        self.clear();
        self.waypoints.push(Waypoint { world_from_vehicle, arc: Arc::default() });
        (self.departure, self.complete) = (departure, true);
    }

    pub(crate) fn extend(&mut self, model: &Model, arc: Arc) {
        let Some(last) = self.waypoints.last() else { return };
        let (mut world_from_axle, stride) =
            (model.axle_of(&last.world_from_vehicle), model.stride(arc));
        for _ in 0..stride.parts {
            world_from_axle *= stride.start_from_end;
            let world_from_vehicle = model.centre_of(&world_from_axle);
            self.waypoints.push(Waypoint { world_from_vehicle, arc: stride.part });
        }
    }

    pub(crate) fn ahead(&self) -> &[Waypoint] {
        &self.waypoints[self.passed..]
    }

    /// The gear of the next motion.
    pub(crate) fn gear(&self) -> Option<Gear> {
        self.ahead().get(1).map(|waypoint| waypoint.arc.gear())
    }

    /// Drops the waypoints that the vehicle has passed, and returns its distance from the next.
    ///
    /// A route runs back over itself at a cusp, so the vehicle must get there before any waypoint
    /// beyond it counts.
    pub(crate) fn advance(&mut self, model: &Model, world_from_vehicle: &Isometry2<f64>) -> f64 {
        let place = |waypoint: &Waypoint| {
            (waypoint.world_from_vehicle.translation.vector - world_from_vehicle.translation.vector)
                .norm()
        };
        let apart = |waypoint: &Waypoint| {
            let (a, b) = (waypoint.world_from_vehicle.rotation, world_from_vehicle.rotation);
            place(waypoint).powi(2)
                + model.reach.powi(2) * ((a.re - b.re).powi(2) + (a.im - b.im).powi(2))
        };
        // Far enough to see past half a turn on the spot.
        let window = (PI * model.reach / model.resolution) as usize + 2;
        loop {
            let Some((here, rest)) = self.ahead().split_first() else { return 0.0 };
            let mut direction = 0.0;
            let leg = rest.iter().take(window).take_while(|waypoint| {
                direction = if direction == 0.0 { waypoint.arc.length } else { direction };
                direction * waypoint.arc.length >= 0.0
            });
            match leg.map(apart).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((index, nearest)) if nearest <= apart(here) => self.passed += index + 1,
                _ => return place(here),
            }
        }
    }

    /// The cost of what is left, on today's map. A route that no longer fits is cut short.
    pub(crate) fn review(&mut self, costs: Costs<'_>, mut gear: Option<Gear>) -> f64 {
        let costs = Costs { departure: self.departure, ..costs };
        let mut total = 0.0;
        for index in self.passed + 1..self.waypoints.len() {
            let Waypoint { world_from_vehicle, arc } = self.waypoints[index];
            let Some(cost) = costs.arrive(&world_from_vehicle, arc) else {
                self.waypoints.truncate(index);
                self.complete = false;
                break;
            };
            total += cost + costs.model.gear_change(gear.replace(arc.gear()), arc);
        }
        if self.complete { total } else { f64::INFINITY }
    }
}
