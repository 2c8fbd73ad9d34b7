//! The simulation loop: sense, decide, and fly one movement.

use anyhow::Result;
use clearway::nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3, Vector6};
use clearway::reachset::{
    Aircraft, Decision, Mission, Planner, Scan, Situation, VehicleModel, Waypoint,
};

use crate::mission::MissionFile;
use crate::outcome::Outcome;
use crate::world::{Body, World};

/// The truth is sampled ten times a second.
const SAMPLE_RATE: f64 = 10.0;

/// One sample of the truth, and the decision that is being flown.
pub(crate) struct Moment<'a> {
    pub time: f64,
    pub world_from_vehicle: Isometry3<f64>,
    pub bodies: &'a [Body],
    pub reached: usize,
    /// `None` once the flight is over.
    pub command: Option<Command<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Command<'a> {
    pub decision: Decision<'a>,
    pub movement: &'a str,
    /// The pose and the returns that it was made from.
    pub scan: Scan<'a>,
}

fn pose(state: &Vector6<f64>) -> Isometry3<f64> {
    let rotation = UnitQuaternion::from_euler_angles(state[3], state[4], state[5]);
    Isometry3::from_parts(state.xyz().into(), rotation)
}

/// Flies until the last waypoint or the time limit. The planner comes back ready for another flight.
pub(crate) fn fly(
    file: &MissionFile,
    planner: Planner,
    world: &mut World,
    mut observe: impl FnMut(&Moment) -> Result<()>,
) -> Result<(Outcome, Planner)> {
    let waypoint =
        |&position: &[f64; 3]| Waypoint::new(Point3::from(position), file.waypoint_radius);
    let mut mission = Mission::new(planner, file.waypoints.iter().map(waypoint).collect())?;
    let aircraft = Aircraft::new(file.aircraft.clone())?;
    let (movements, duration) = (aircraft.movements(), aircraft.movement_duration());
    let wind = Vector3::from(file.wind).fixed_resize::<6, 1>(0.0);

    let [x, y, z] = file.start;
    let mut state = Vector6::new(x, y, z, 0.0, 0.0, file.start_yaw);
    let (mut outcome, mut samples) = (Outcome::default(), 0);
    for step in 0u32.. {
        let (start, world_from_vehicle) = (f64::from(step) * duration, pose(&state));
        world.advance(start, &world_from_vehicle);
        let (points, intruders) =
            (world.scan(&world_from_vehicle), world.reported_intruders(start)?);
        let (scans, map) =
            ([Scan::new(&points, world_from_vehicle, world.lidar)], world.map.clone());
        let situation = Situation::new(start, world_from_vehicle)
            .with_scans(&scans)
            .with_map(&map)
            .with_intruders(&intruders);

        let reached = mission.reached();
        let decision = mission.step(&situation)?.filter(|_| start < file.time_limit);
        let command = decision.map(|decision| {
            outcome.count(&decision);
            Command {
                decision,
                movement: &movements[decision.plan().movements[0]].name,
                scan: scans[0],
            }
        });
        let mut sample = |time: f64, state: &Vector6<f64>| {
            let world_from_vehicle = pose(state);
            world.advance(time, &world_from_vehicle);
            let moment =
                Moment { time, world_from_vehicle, bodies: &world.bodies(time), reached, command };
            outcome.measure(&moment, file.planner.safety_margin);
            observe(&moment)
        };
        let next_sample = |samples: u32| f64::from(samples) / SAMPLE_RATE;

        let Some(decision) = decision else {
            if next_sample(samples) <= start + 1e-9 {
                sample(next_sample(samples), &state)?;
            }
            (outcome.duration, outcome.reached) = (start, mission.reached());
            break;
        };
        // The truth integrates the model itself, and owes nothing to the planner's prediction.
        let input = &movements[decision.plan().movements[0]].input;
        let (mut time, end) = (start, start + duration);
        while time < end {
            let due = Some(next_sample(samples)).filter(|&due| due < end - 1e-9);
            let dt = due.unwrap_or(end) - time;
            state = aircraft.advance(&state, input, time - start, dt) + wind * dt;
            time = due.unwrap_or(end);
            if due.is_some() {
                sample(time, &state)?;
                samples += 1;
            }
        }
    }
    let mut planner = mission.into_planner();
    planner.clear();
    Ok((outcome, planner))
}
