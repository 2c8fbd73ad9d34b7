//! Growing the tentacles.

use alloc::vec::Vec;

use crate::clothoid::advance;
use crate::math::{Curve, Station, prelude::*};
use crate::{PlannerConfig, ReferencePath, Tentacle, TentacleKind, VehicleState};

/// Clothoid pieces in a tentacle.
pub(crate) const SEGMENTS: usize = 48;
/// Stations of the reference path behind the vehicle, for the traffic there.
const BEHIND: usize = SEGMENTS / 2;
/// The share of the lateral acceleration limit that a change of lane uses.
const LANE_CHANGE_SHARE: f64 = 0.55;
/// The share that it may use to straighten out again.
const STRAIGHTENING_SHARE: f64 = 0.8;
/// The sine of the steepest angle at which a lane tentacle crosses the road.
const MAX_CROSSING: f64 = 0.6;

/// Detours, as shares of the widest lane offset and of the tentacles' length.
const DETOUR_OFFSETS: [f64; 4] = [-0.85, -0.6, 0.6, 0.85];
const DETOUR_DISTANCES: [f64; 3] = [0.2, 0.35, 0.55];

/// What all the tentacles of one plan share.
#[derive(Debug)]
pub(crate) struct Fan<'a> {
    config: &'a PlannerConfig,
    /// The rear axle.
    pub start: Station,
    pub step: f64,
    speed: f64,
    /// Shapes are designed for at least this speed, so that they exist at standstill.
    creep_speed: f64,
    max_curvature: f64,
}

impl<'a> Fan<'a> {
    pub(crate) fn new(config: &'a PlannerConfig, vehicle: &VehicleState) -> Self {
        let max_curvature = config.vehicle.max_curvature();
        let frame =
            Frame::of(&vehicle.world_from_vehicle).shifted(-config.vehicle.rear_axle_offset, 0.0);
        let curvature = vehicle.curvature.clamp(-max_curvature, max_curvature);
        let speed = vehicle.speed;
        let stopping = config.speed.brake_delay + speed / (2.0 * config.speed.max_deceleration);
        let length = config.fan.min_length + speed * config.fan.horizon.max(stopping);
        Self {
            config,
            start: Station { frame, curvature },
            step: length / SEGMENTS as f64,
            speed,
            creep_speed: 0.5 * config.fan.min_length / config.fan.horizon,
            max_curvature,
        }
    }

    /// Resamples the stretch of `path` around the vehicle; without one, the line straight ahead.
    pub(crate) fn sample_reference(&self, path: Option<&ReferencePath>, out: &mut Vec<Station>) {
        let shifts = (0..BEHIND + 3 * SEGMENTS / 2).map(|i| (i as f64 - BEHIND as f64) * self.step);
        out.clear();
        if let Some(path) = path {
            let here = path.locate(&self.start.frame, self.config.vehicle.length);
            let window = self.config.vehicle.wheelbase.max(2.0 * self.step);
            out.extend(
                shifts.map(|shift| path.station(here + shift, window, self.config.vehicle.front())),
            );
        } else {
            let frame = self.start.frame;
            out.extend(shifts.map(|x| Station { frame: frame.shifted(x, 0.0), curvature: 0.0 }));
        }
    }

    /// The station of the sampled reference that is beside the vehicle.
    pub(crate) fn reference_cursor() -> usize {
        BEHIND
    }

    /// Shapes the fan, and lane tentacles and detours along `lane` if there is one. A `kept` detour
    /// takes the place of the one most like it, so that it turns back where it was planned to.
    pub(crate) fn grow(
        &self,
        lane: Option<Curve<'_>>,
        kept: Option<TentacleKind>,
        tentacles: &mut Vec<Tentacle>,
    ) {
        let kinds = self.kinds(lane.is_some() && self.config.fan.lane_offsets > 0);
        tentacles.resize_with(kinds.clone().count(), Tentacle::empty);
        let unlikeness = |kind| match (kind, kept?) {
            (
                TentacleKind::Detour { offset, distance },
                TentacleKind::Detour { offset: same, distance: other },
            ) => (offset == same).then(|| (distance - other).abs()),
            _ => None,
        };
        let alike = kinds.clone().filter_map(|kind| Some((kind, unlikeness(kind)?)));
        let replaced = alike.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(kind, _)| kind);
        for (tentacle, kind) in tentacles.iter_mut().zip(kinds) {
            let kind = kept.filter(|_| replaced == Some(kind)).unwrap_or(kind);
            (tentacle.kind, tentacle.step) = (kind, self.step);
            tentacle.rear_axle_offset = self.config.vehicle.rear_axle_offset;
            let stations = &mut tentacle.stations;
            stations.clear();
            stations.push(self.start);
            match (kind, lane) {
                (TentacleKind::Fan { curvature }, _) => self.grow_clothoid(curvature, stations),
                (TentacleKind::Lane { offset }, Some(lane)) => {
                    self.grow_lane(lane, offset, f64::INFINITY, stations)
                }
                (TentacleKind::Detour { offset, distance }, Some(lane)) => {
                    self.grow_lane(lane, offset, distance, stations)
                }
                (_, None) => {}
            }
        }
    }

    fn kinds(&self, with_lanes: bool) -> impl Iterator<Item = TentacleKind> + Clone {
        let fan = &self.config.fan;
        let (half, limit) = ((fan.count / 2) as i32, self.curvature_limit(self.design_speed()));
        let arcs = (-half..=half).map(move |index| TentacleKind::Fan {
            curvature: limit * f64::from(index) / f64::from(half.max(1)),
        });
        let (offsets, spacing) = (fan.lane_offsets as i32, fan.lane_spacing);
        let lanes = (-offsets..=offsets)
            .map(move |index| TentacleKind::Lane { offset: spacing * f64::from(index) });
        let (widest, length) = (spacing * f64::from(offsets), self.step * SEGMENTS as f64);
        let detours = DETOUR_OFFSETS.into_iter().flat_map(move |across| {
            DETOUR_DISTANCES.map(|along| TentacleKind::Detour {
                offset: across * widest,
                distance: along * length,
            })
        });
        arcs.chain(lanes.chain(detours).filter(move |_| with_lanes))
    }

    /// The curvature that `tentacle` has when the next plan is due.
    pub(crate) fn command(&self, tentacle: &Tentacle) -> f64 {
        let steps = self.design_speed() * self.config.fan.period / self.step;
        let index = (steps as usize).min(SEGMENTS - 1);
        let [from, to] = [index, index + 1].map(|index| tentacle.stations[index].curvature);
        from + (to - from) * (steps - index as f64).min(1.0)
    }

    fn design_speed(&self) -> f64 {
        self.speed.max(self.creep_speed)
    }

    /// ρ_max of (2), or the steering limit where that is tighter.
    fn curvature_limit(&self, speed: f64) -> f64 {
        self.max_curvature.min(self.config.vehicle.max_lateral_acceleration / (speed * speed))
    }

    /// The fastest change of curvature per metre that the steering achieves at any angle.
    fn sharpness_limit(&self, speed: f64) -> f64 {
        self.config.vehicle.max_steering_rate / (self.config.vehicle.wheelbase * speed)
    }

    fn grow_clothoid(&self, curvature: f64, stations: &mut Vec<Station>) {
        let speed = self.design_speed();
        let change = curvature - self.start.curvature;
        let ramp =
            (speed * self.config.fan.ramp_duration).max(change.abs() / self.sharpness_limit(speed));
        let ramp_steps = (ramp / self.step).ceil().max(1.0);
        let mut station = self.start;
        for index in 1..=SEGMENTS {
            let share = (index as f64 / ramp_steps).min(1.0);
            station = advance(&station, self.start.curvature + change * share, self.step);
            stations.push(station);
        }
    }

    /// Steers onto the line `offset` metres left of `lane` by feedback, so that the next plan,
    /// started from further along, continues the same curve. After `distance` metres it steers
    /// back onto `lane`.
    fn grow_lane(&self, lane: Curve<'_>, offset: f64, distance: f64, stations: &mut Vec<Station>) {
        let lateral = self.config.vehicle.max_lateral_acceleration;
        let mut cursor = BEHIND;
        let mut station = self.start;
        for index in 1..=SEGMENTS {
            let beside = lane.project(station.frame.position, &mut cursor);
            let bend = lane.at(beside.along + self.step).curvature;
            let bend = bend / (1.0 - bend * beside.offset).max(0.5);

            // The vehicle will have slowed for the bend, as far as its brakes allow.
            let braked = 2.0 * self.config.speed.comfortable_deceleration * self.step;
            let slowest = self.speed * self.speed - braked * (index - 1) as f64;
            let cornering = (self.speed * self.speed).min(lateral / bend.abs());
            let speed = slowest.max(cornering).sqrt().max(self.creep_speed);
            let limit = self.curvature_limit(speed);
            let swerve = self.max_curvature.min(LANE_CHANGE_SHARE * lateral / (speed * speed));
            let sharpness = self.sharpness_limit(speed).min(3.0 * limit / speed);

            // Any shorter, and the steering lags enough to make the tentacle weave.
            let response = (0.3 * speed)
                .max(0.3 / self.max_curvature)
                .max(0.6 * swerve / sharpness)
                .max(2.0 * self.step);
            let wanted_offset = if index as f64 * self.step <= distance { offset } else { 0.0 };
            let error = wanted_offset - beside.offset;
            let crossing = (error.abs() / (3.0 * response))
                .min((swerve * error.abs()).sqrt())
                .min(MAX_CROSSING)
                .copysign(error);
            let direction = beside.station.frame.local_vector(station.frame.direction);
            let sine = if direction.x > 0.0 { direction.y } else { direction.y.signum() };
            let turn = (crossing - sine) / response;
            // A vehicle that has sped up since it pulled out would otherwise overshoot.
            let most =
                if turn * sine < 0.0 { STRAIGHTENING_SHARE * limit } else { 0.0 }.max(swerve);
            let wanted = bend + turn.clamp(-most, most);

            let reach = sharpness * self.step;
            let change = (wanted.clamp(-limit, limit) - station.curvature).clamp(-reach, reach);
            station = advance(&station, station.curvature + change, self.step);
            stations.push(station);
        }
    }
}
