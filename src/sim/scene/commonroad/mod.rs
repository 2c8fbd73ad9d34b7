//! Scenes from CommonRoad XML, formats 2018b and 2020a (Althoff, Koschi and Manzinger, 2017).

mod network;
mod obstacles;
mod route;
mod xml;

use clearway_tentacles::{Policy, ReferencePath};
use nalgebra::Vector2;
use roxmltree::Document;

use super::goal::{Goal, mean};
use super::{MAX_DURATION, Scene};
use crate::sim::{DriveConfig, SceneError};
use network::Network;
use xml::{Element, Result};

/// The speed in m/s to make for from a slow start, unless a lower limit is posted.
const TOWN_SPEED: f64 = 10.0;
/// Recorded traffic does not slow down for the vehicle, so it may go this many m/s faster than it
/// began.
const SPEED_HEADROOM: f64 = 2.0;
/// The default LiDAR shows the road free for about 32 m, which allows this many m/s. A vehicle that
/// starts faster relies on its tracks beyond that.
const SIGHT_SPEED: f64 = 13.0;

/// Turns time steps into seconds from the start of the planning problem.
#[derive(Clone, Copy, Debug)]
struct Clock {
    first_step: f64,
    step_duration: f64,
}

impl Clock {
    fn seconds(self, step: f64) -> f64 {
        (step - self.first_step) * self.step_duration
    }
}

pub(super) fn read(text: &str) -> Result<Scene> {
    let document = Document::parse(text.trim_start_matches('\u{feff}'))
        .map_err(|error| syntax_error(text, &error))?;
    let root = Element(document.root_element());
    let problem = planning_problem(root)?;
    let initial_state = problem.child("initialState")?;
    let clock = clock(root, initial_state)?;
    let start = obstacles::keyframe(initial_state, clock)?;
    let speed = initial_state.child("velocity")?.value()?;
    if speed < -0.1 {
        return Err(initial_state.error("starts in reverse, which the planner cannot drive"));
    }

    let mut network = Network::read(root)?;
    let (mut goals, mut goal_lanelets) = (Vec::new(), Vec::new());
    for state in problem.all("goalState") {
        goals.push(goal(state, clock, &network, &mut goal_lanelets)?);
    }
    let lanelets = &mut network.lanelets;
    let route = route::route(lanelets, &start.pose(), &goal_lanelets);
    route::close_oncoming_lanes(lanelets, &route);
    let reference = ReferencePath::new(&route::center_line(lanelets, &route, start.position))
        .map_err(|_| problem.error("starts on a lanelet too short to follow"))?;

    let actors = root.elements().filter_map(|child| obstacles::read(child, clock).transpose());
    let actors = actors.collect::<Result<Vec<_>>>()?;
    let traffic_ends =
        actors.iter().filter(|actor| actor.recorded).filter_map(|actor| actor.script.last());
    let traffic_end =
        traffic_ends.map(|frame| frame.time).filter(|&time| time > 0.0).reduce(f64::max);
    let goal_end =
        goals.iter().filter_map(|goal| Some(*goal.time.as_ref()?.end())).reduce(f64::max);
    let duration = traffic_end.or(goal_end).unwrap_or(0.0);
    if !(duration > 0.0 && duration <= MAX_DURATION) {
        return Err(
            problem.error(format!("lasts {duration} s, but must last from 0 to {MAX_DURATION} s"))
        );
    }

    let limit =
        lanelets[route[0]].speed_limit.filter(|&limit| limit > 0.0).unwrap_or(f64::INFINITY);
    let mut config = DriveConfig::default();
    let planner = &mut config.pipeline.planner;
    planner.speed.cruise_speed = (speed + SPEED_HEADROOM).max(TOWN_SPEED).min(limit).max(speed);
    if speed > SIGHT_SPEED {
        (planner.grid.unknown, planner.grid.off_map) = (Policy::Pass, Policy::Pass);
    }
    Ok(Scene {
        name: root.attribute("benchmarkID").unwrap_or("CommonRoad").to_owned(),
        duration,
        start: start.pose(),
        speed: speed.max(0.0),
        lanes: network.lanelets.into_iter().map(|lanelet| lanelet.lane).collect(),
        reference: Some(reference),
        actors,
        goals,
        ends_at_goal: false,
        config,
    })
}

fn syntax_error(text: &str, error: &roxmltree::Error) -> SceneError {
    use roxmltree::Error::{NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
    SceneError::new(match error {
        NoRootNode => "line 1: there is no XML element".to_owned(),
        UnclosedRootNode | UnexpectedEndOfStream => {
            format!("line {}: the XML is cut short", text.lines().count())
        }
        _ => format!("line {}, column {}: bad XML: {error}", error.pos().row, error.pos().col),
    })
}

fn planning_problem(root: Element<'_>) -> Result<Element<'_>> {
    if root.name() != "commonRoad" {
        return Err(root.error("is not <commonRoad>"));
    }
    match root.attribute("commonRoadVersion")? {
        "2018b" | "2020a" => root.child("planningProblem"),
        other => {
            Err(root
                .error(format!("has version {other:.20}, but only 2018b and 2020a can be read")))
        }
    }
}

fn clock(root: Element<'_>, initial_state: Element<'_>) -> Result<Clock> {
    let size = root
        .attribute("timeStepSize")?
        .parse()
        .ok()
        .filter(|size: &f64| (1e-3..=10.0).contains(size));
    let step_duration = size.ok_or_else(|| root.error("needs a timeStepSize from 0.001 to 10"))?;
    Ok(Clock { first_step: initial_state.child("time")?.value()?, step_duration })
}

/// Reads a `<goalState>`, and adds the lanelets that lead to it to `lanelets`.
fn goal(
    state: Element<'_>,
    clock: Clock,
    network: &Network<'_>,
    lanelets: &mut Vec<(usize, f64)>,
) -> Result<Goal> {
    let interval = |name| state.find(name).map(Element::interval).transpose();
    let mut goal = Goal {
        areas: Vec::new(),
        time: interval("time")?
            .map(|steps| clock.seconds(*steps.start())..=clock.seconds(*steps.end())),
        speed: interval("velocity")?,
        yaw: interval("orientation")?,
    };
    let Some(position) = state.find("position") else { return Ok(goal) };
    goal.areas = position.shapes()?;
    let narrow = goal.yaw.as_ref().filter(|yaw| yaw.end() - yaw.start() < 2.0);
    let yaw = narrow.map(|yaw| yaw.start().midpoint(*yaw.end()));
    for area in &goal.areas {
        let direction = yaw.map(|yaw| Vector2::new(yaw.cos(), yaw.sin()));
        lanelets.extend(route::lanelets_at(&network.lanelets, mean(area), direction));
    }
    for reference in position.all("lanelet") {
        let index = network.index(reference)?;
        lanelets.push((index, 0.0));
        goal.areas.push(network.lanelets[index].lane.outline());
    }
    if goal.areas.is_empty() {
        Err(position.error("has neither a shape nor a lanelet"))
    } else {
        Ok(goal)
    }
}
