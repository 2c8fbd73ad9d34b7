//! How a flight went, judged on the truth.

use anyhow::{Result, bail, ensure};
use clearway::reachset::{Decision, Replan};

use crate::flight::Moment;
use crate::mission::MissionFile;
use crate::world::Body;

#[derive(Clone, Debug)]
pub(crate) struct Encounter {
    pub time: f64,
    pub body: Body,
    /// From the aircraft's centre to the body's surface.
    pub clearance: f64,
}

impl Moment<'_> {
    /// The nearest intruder, or the nearest obstacle.
    pub(crate) fn nearest(&self, intruder: bool) -> Option<Encounter> {
        let position = self.world_from_vehicle.translation.vector;
        let clearance = |body: &Body| (body.center.coords - position).norm() - body.radius;
        let kind = self.bodies.iter().filter(|body| body.velocity.is_some() == intruder);
        let body = kind.min_by(|a, b| clearance(a).total_cmp(&clearance(b)))?;
        Some(Encounter { time: self.time, body: body.clone(), clearance: clearance(body) })
    }
}

#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub duration: f64,
    pub reached: usize,
    pub decisions: usize,
    pub unsafe_decisions: usize,
    corrections: usize,
    /// The first time that the margin did not hold.
    pub breach: Option<Encounter>,
    /// Whether the aircraft ever came inside the margin while flying a plan that was called safe.
    pub unwarned_breach: bool,
    /// Whether the previous sample was flown on a safe plan, and was inside the margin.
    previous: Option<(bool, bool)>,
    /// To an obstacle, and to an intruder.
    closest: [Option<Encounter>; 2],
}

impl Outcome {
    pub(crate) fn count(&mut self, decision: &Decision) {
        self.decisions += 1;
        self.unsafe_decisions += usize::from(!decision.is_safe());
        self.corrections += usize::from(decision.plan().replan == Some(Replan::Correction));
    }

    pub(crate) fn measure(&mut self, moment: &Moment, margin: f64) {
        let mut inside = false;
        for (closest, intruder) in self.closest.iter_mut().zip([false, true]) {
            let Some(now) = moment.nearest(intruder) else { continue };
            if now.clearance < margin {
                inside = true;
                self.breach.get_or_insert_with(|| now.clone());
            }
            if closest.as_ref().is_none_or(|closest| now.clearance < closest.clearance) {
                *closest = Some(now);
            }
        }
        // A warning must come first, so the plan that led here counts as well as the one from here.
        let safe = moment.command.is_some_and(|command| command.decision.is_safe());
        self.unwarned_breach |= inside && (safe || self.previous == Some((true, false)));
        self.previous = Some((safe, inside));
    }

    pub(crate) fn closest(&self) -> Option<&Encounter> {
        self.closest.iter().flatten().min_by(|a, b| a.clearance.total_cmp(&b.clearance))
    }

    pub(crate) fn summary(&self, mission: &MissionFile) -> Vec<(&'static str, String)> {
        let Self { reached, duration, decisions, unsafe_decisions, corrections, .. } = self;
        let mut lines = vec![
            (
                "waypoints",
                format!("{reached} of {} reached in {duration:.1} s", mission.waypoints.len()),
            ),
            (
                "decisions",
                format!(
                    "{decisions}, of which {unsafe_decisions} found no safe trajectory and {corrections} corrected the prediction"
                ),
            ),
            ("safety margin", format!("{} m", mission.planner.safety_margin)),
        ];
        for (name, closest) in
            ["closest obstacle", "closest intruder"].into_iter().zip(&self.closest)
        {
            if let Some(Encounter { time, body: Body { id, radius, .. }, clearance }) = closest {
                let centers = clearance + radius;
                lines.push((name, format!("{clearance:.2} m from the surface of {id} ({centers:.2} m between centres) at {time:.1} s")));
            }
        }
        lines
    }

    /// Fails unless the mission was flown whole and the margin held.
    pub(crate) fn verdict(&self, mission: &MissionFile) -> Result<()> {
        if let Some(Encounter { time, body, .. }) = &self.breach {
            let warning = if self.unwarned_breach {
                "on a plan called safe"
            } else {
                "after a warning of no safe trajectory"
            };
            bail!("the safety margin from {} was breached at {time:.1} s, {warning}", body.id);
        }
        let (next, limit) = (self.reached + 1, mission.time_limit);
        ensure!(
            self.reached == mission.waypoints.len(),
            "waypoint {next} was not reached within the time_limit of {limit} s"
        );
        Ok(())
    }
}
