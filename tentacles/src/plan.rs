//! What the planner answers.

use alloc::vec::Vec;
use core::fmt;

use nalgebra::Isometry2;

use crate::conflict::Motion;
use crate::fan::SEGMENTS;
use crate::math::{Curve, Station};
use crate::traffic::STEPS;

/// A steering and speed command, with every tentacle that was weighed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The curvature to reach by the next plan, in 1/m, positive to the left.
    pub curvature: f64,
    /// The speed to make for, in m/s; 0 when braking.
    pub speed: f64,
    /// The acceleration to hold until the next plan, in m/s²; negative slows down.
    pub acceleration: f64,
    /// Why the vehicle must stop, if it must. Slowing for a bend or for traffic is not braking.
    pub brake: Option<BrakeReason>,
    /// The index in `tentacles` of the one to follow, or to brake along.
    pub chosen: usize,
    /// The fan from right to left, then the lane tentacles and the detours likewise.
    pub tentacles: Vec<Tentacle>,
}

/// Why a [`Plan`] stops the vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum BrakeReason {
    /// The grid's time differs from the vehicle's by more than
    /// [`PlanningGridConfig::max_age`](crate::PlanningGridConfig::max_age).
    StaleGrid,
    /// Every tentacle is blocked close by; the chosen one is the clearest.
    NoNavigableTentacle,
    /// The best tentacle is blocked too near to go on, or to stop in comfort.
    Blocked,
    /// Nothing ahead is known to be free.
    UnknownSpace,
    /// The grid ends just ahead, or the vehicle is outside it.
    OffMap,
    /// A tracked obstacle or the timed cost calls for a stop.
    Traffic,
}

impl fmt::Display for BrakeReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::StaleGrid => "the grid is stale",
            Self::NoNavigableTentacle => "no tentacle is navigable",
            Self::Blocked => "the way is blocked",
            Self::UnknownSpace => "the space ahead is unknown",
            Self::OffMap => "the map ends",
            Self::Traffic => "traffic is in the way",
        })
    }
}

/// How a tentacle is shaped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TentacleKind {
    /// The paper's: one clothoid from the present curvature, then an arc.
    #[non_exhaustive]
    Fan {
        /// The curvature of the arc, in 1/m.
        curvature: f64,
    },
    /// A chain of clothoids that comes back parallel to the reference path.
    #[non_exhaustive]
    Lane {
        /// Metres to the left of the path at which it settles.
        offset: f64,
    },
    /// A lane tentacle that returns to the reference path, to pass something before oncoming
    /// traffic arrives.
    #[non_exhaustive]
    Detour {
        /// Metres to the left of the path that it makes for.
        offset: f64,
        /// Metres after which it turns back.
        distance: f64,
    },
}

impl TentacleKind {
    /// The kind that carries on the same way from `travel` metres along it; `None` for an arc.
    pub(crate) fn after(self, travel: f64) -> Option<Self> {
        match self {
            Self::Detour { offset, distance } if distance > travel => {
                Some(Self::Detour { offset, distance: distance - travel })
            }
            Self::Detour { .. } => Some(Self::Lane { offset: 0.0 }),
            Self::Lane { .. } => Some(self),
            Self::Fan { .. } => None,
        }
    }
}

/// What sets a tentacle's speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SpeedLimit {
    /// Nothing but the target speed.
    Target,
    /// Lateral acceleration in a bend, or the rate of steering into it.
    Curvature,
    /// Stopping before a blocked cell or the road's edge.
    Blocked,
    /// Stopping within the distance known to be free.
    UnknownSpace,
    /// Stopping before the grid ends.
    OffMap,
    /// Following or giving way to a tracked obstacle, or the timed cost.
    Traffic,
    /// Passing close to a blocked cell.
    Clearance,
}

/// The terms of a tentacle's reward. The first three are (12) of Mouhagir et al. 2019; the others
/// are never positive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Reward {
    /// Σ γ_tᵏ·(R_t − d), for keeping to the reference path: (7)-(10).
    pub reference: f64,
    /// Σ γ_oᵏ·R(state k), by the chosen [`Rule`](crate::Rule).
    pub occupancy: f64,
    /// The bonus for going left.
    pub overtaking: f64,
    /// For parting from the tentacle chosen last, or from the lanes.
    pub consistency: f64,
    /// For speed lost along the reference path, and for braking beyond comfort.
    pub speed: f64,
    /// For being blocked, or passing close to occupied cells.
    pub clearance: f64,
    /// For meeting, passing close to or cutting in on tracked obstacles.
    pub traffic: f64,
    /// For the [`TimedCost`](crate::TimedCost). It is not asked about a tentacle that has lost
    /// already, for which this stays 0.
    pub timed_cost: f64,
}

impl Reward {
    /// The sum of the terms. The navigable tentacle with the highest wins.
    pub fn total(&self) -> f64 {
        let added = self.consistency + self.speed + self.clearance + self.traffic + self.timed_cost;
        self.reference + self.occupancy + self.overtaking + added
    }
}

/// One candidate path and its assessment. Distances are metres of travel along it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tentacle {
    /// Its shape.
    pub kind: TentacleKind,
    /// Whether it is clear for [`FanConfig::navigable_duration`](crate::FanConfig) at the present
    /// speed.
    pub navigable: bool,
    /// How far the vehicle gets before it is blocked; `None` if it never is.
    pub blocked_at: Option<f64>,
    /// How far it gets before its front leaves the space known to be free; `None` if it is blocked
    /// or ends first.
    pub unknown_at: Option<f64>,
    /// How far it gets before its front leaves the grid; `None` if it is blocked or ends first.
    pub off_map_at: Option<f64>,
    /// The speed at which to take it, in m/s.
    pub speed: f64,
    /// What sets that speed.
    pub speed_limit: SpeedLimit,
    /// For [`SpeedLimit::Traffic`], the obstacle's index in [`Situation::obstacles`](crate::Situation);
    /// `None` if the timed cost alone is the reason.
    pub limiting_obstacle: Option<usize>,
    /// Why it won or lost.
    pub reward: Reward,
    pub(crate) acceleration: f64,
    /// How it would be driven, over this many seconds.
    pub(crate) motion: (Motion, f64),
    pub(crate) side_gaps: [f32; SEGMENTS],
    /// Metres to leave before `blocked_at`.
    pub(crate) standoff: f64,
    /// The path of the rear axle, which unlike the centre moves along its own direction.
    pub(crate) stations: Vec<Station>,
    pub(crate) step: f64,
    pub(crate) rear_axle_offset: f64,
}

impl Tentacle {
    pub(crate) fn empty() -> Self {
        Self {
            kind: TentacleKind::Fan { curvature: 0.0 },
            navigable: false,
            blocked_at: None,
            unknown_at: None,
            off_map_at: None,
            speed: 0.0,
            speed_limit: SpeedLimit::Target,
            reward: Reward::default(),
            limiting_obstacle: None,
            acceleration: 0.0,
            motion: ([(0.0, 0.0); STEPS + 1], 0.0),
            side_gaps: [f32::INFINITY; SEGMENTS],
            standoff: 0.0,
            stations: Vec::new(),
            step: 0.0,
            rear_axle_offset: 0.0,
        }
    }

    /// Metres from start to end.
    pub fn length(&self) -> f64 {
        self.curve().length()
    }

    /// Evenly spaced points from the vehicle to the end.
    pub fn points(&self) -> impl ExactSizeIterator<Item = TentaclePoint> + Clone {
        self.stations.iter().enumerate().map(|(index, station)| TentaclePoint {
            distance: index as f64 * self.step,
            world_from_vehicle: station.frame.shifted(self.rear_axle_offset, 0.0).isometry(),
            curvature: station.curvature,
        })
    }

    /// The centre of the footprint after `distance` metres.
    pub fn pose_at(&self, distance: f64) -> Isometry2<f64> {
        self.curve().at(distance).frame.shifted(self.rear_axle_offset, 0.0).isometry()
    }

    /// Seconds from now and metres travelled, at even times, if it were driven as planned.
    pub fn schedule(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + Clone {
        let (motion, horizon) = &self.motion;
        motion
            .iter()
            .enumerate()
            .map(move |(step, &(along, _))| (horizon * step as f64 / STEPS as f64, along))
    }

    /// How far the vehicle gets before it passes closest to a blocked cell; `None` if it keeps the
    /// whole clearance.
    pub fn narrowest_at(&self) -> Option<f64> {
        let narrow = self.side_gaps.iter().enumerate().filter(|(_, gap)| gap.is_finite());
        narrow.min_by(|a, b| a.1.total_cmp(b.1)).map(|(piece, _)| (piece as f64 + 0.5) * self.step)
    }

    pub(crate) fn curve(&self) -> Curve<'_> {
        Curve { stations: &self.stations, step: self.step }
    }
}

/// A place on a [`Tentacle`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TentaclePoint {
    /// Metres travelled by the rear axle.
    pub distance: f64,
    /// The centre of the footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// Of the rear axle's path, in 1/m.
    pub curvature: f64,
}
