//! The record of a run.

use clearway_tentacles::{Road, VehicleState};
use nalgebra::Vector2;

use super::ActorState;
use super::boxes::{corners, gap};
use crate::sim::Body;

/// Lanes that should meet are this many metres apart at most in real maps.
const SEAM: f64 = 0.05;

/// How a [`Drive`](super::Drive) has gone so far, judged on the simulator's truth. Times are
/// seconds from the start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Metres driven.
    pub distance: f64,
    /// The lowest speed, in m/s.
    pub min_speed: f64,
    /// The highest speed² × curvature, in m/s².
    pub max_lateral_acceleration: f64,
    /// The least distance to any actor, in metres; `None` while there has been no actor.
    pub min_gap: Option<f64>,
    /// The first contact, whoever caused it. The run goes on through it.
    pub contact: Option<Contact>,
    /// When a corner of the vehicle was first over 5 cm outside every lane. A vehicle that starts
    /// partly off the road is judged from when it is first wholly on it.
    pub left_road_at: Option<f64>,
    /// When the goal was first met.
    pub goal_reached_at: Option<f64>,
    has_been_on_road: bool,
}

/// The vehicle touching an actor.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// Seconds from the start.
    pub time: f64,
    /// The actor's id.
    pub id: String,
}

impl Outcome {
    pub(super) fn new(speed: f64) -> Self {
        Self {
            distance: 0.0,
            min_speed: speed,
            max_lateral_acceleration: 0.0,
            min_gap: None,
            contact: None,
            left_road_at: None,
            goal_reached_at: None,
            has_been_on_road: false,
        }
    }

    pub(super) fn note_motion(&mut self, before: &VehicleState, after: &VehicleState) {
        self.distance += 0.5 * (before.speed + after.speed) * (after.time - before.time);
        self.min_speed = self.min_speed.min(after.speed);
        let lateral = after.speed * after.speed * after.curvature.abs();
        self.max_lateral_acceleration = self.max_lateral_acceleration.max(lateral);
    }

    pub(super) fn note_gaps<'a>(
        &mut self,
        time: f64,
        ego: &Body,
        actors: impl Iterator<Item = ActorState<'a>>,
    ) {
        for actor in actors {
            let gap = gap(ego, &actor.body);
            self.min_gap = Some(self.min_gap.map_or(gap, |least| least.min(gap)));
            if gap == 0.0 && self.contact.is_none() {
                self.contact = Some(Contact { time, id: actor.id.to_owned() });
            }
        }
    }

    pub(super) fn note_road(&mut self, time: f64, ego: &Body, road: &Road) {
        let nudges = [(0.0, 0.0), (SEAM, 0.0), (-SEAM, 0.0), (0.0, SEAM), (0.0, -SEAM)];
        let on_road =
            |point| nudges.iter().any(|&(x, y)| road.contains(point + Vector2::new(x, y)));
        if corners(ego).into_iter().all(on_road) {
            self.has_been_on_road = true;
        } else if self.has_been_on_road || !on_road(ego.world_from_body.translation.vector.into()) {
            self.left_road_at.get_or_insert(time);
        }
    }
}
