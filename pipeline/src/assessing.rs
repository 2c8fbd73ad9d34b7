//! From tracks to risk.

use clearway_riskmap::{self as riskmap, Ego, Footprint, Object, RiskAssessor};
use clearway_tracking::{Class, Track};

use super::PipelineConfig;
use super::locating::Place;
use super::objects::world_from_track;
use crate::Error;

#[derive(Clone, Debug)]
pub(super) struct Assessing {
    pub(super) assessor: RiskAssessor,
    vehicle_size: [f64; 2],
    objects: Vec<Object>,
}

impl Assessing {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        Ok(Self {
            assessor: RiskAssessor::new(config.risk.clone())?,
            vehicle_size: [config.planner.vehicle.length, config.planner.vehicle.width],
            objects: Vec::new(),
        })
    }

    /// The probability of a collision.
    pub(super) fn assess(&mut self, place: &Place, tracks: &[Track]) -> Result<f64, Error> {
        self.objects.clear();
        self.objects.extend(tracks.iter().map(object));
        let [length, width] = self.vehicle_size;
        let footprint = Footprint::new(place.world_from_vehicle, length, width);
        let mut ego = Ego::new(footprint, place.velocity.x);
        ego.yaw_rate = place.yaw_rate;
        Ok(self.assessor.assess(&ego, &self.objects)?.probability)
    }
}

/// A track as something to predict.
pub fn object(track: &Track) -> Object {
    let class = match track.class {
        Class::Car => riskmap::Class::Car,
        Class::Truck => riskmap::Class::Truck,
        Class::Cyclist => riskmap::Class::Cyclist,
        Class::Pedestrian => riskmap::Class::Pedestrian,
        _ => riskmap::Class::Unknown,
    };
    let footprint = Footprint::new(world_from_track(track), track.length, track.width);
    let mut object = Object::new(track.id, class, footprint, track.velocity);
    (object.covariance, object.moving) = (track.covariance, track.moving);
    object
}
