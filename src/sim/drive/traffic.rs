//! Playing the actors' scripts.

use clearway_tracking::Class;

use super::boxes::gap;
use crate::sim::Body;
use crate::sim::scene::actor::Actor;

/// How a yielding actor brakes and picks up again, m/s².
const DECELERATION: f64 = 4.0;
const ACCELERATION: f64 = 2.0;
/// It starts to brake this many seconds and metres earlier than it must.
const HEADWAY: f64 = 0.5;
const STOP_GAP: f64 = 2.0;

/// The truth about one of a scene's actors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActorState<'a> {
    /// Its name in the scene.
    pub id: &'a str,
    /// What it is.
    pub class: Class,
    /// Its box and velocity.
    pub body: Body,
}

/// How far an actor is through its script. One that yields plays it more slowly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Playback {
    pub time: f64,
    rate: f64,
}

impl Playback {
    pub(super) fn at(time: f64) -> Self {
        Self { time, rate: 1.0 }
    }

    pub(super) fn body(&self, actor: &Actor) -> Option<Body> {
        // Before the start, whatever is there at the start has been keeping its velocity.
        let mut body = actor.body_at(self.time.max(0.0))?.after(self.time.min(0.0));
        body.velocity *= self.rate;
        Some(body)
    }

    /// Plays on for `dt` seconds. A yielding actor keeps clear of `ego` and of `others`, and a
    /// crossing one of `others` alone.
    pub(super) fn advance(&mut self, actor: &Actor, ego: &Body, others: &[Body], dt: f64) {
        let scripted = actor.body_at(self.time).map_or(0.0, |body| body.velocity.norm());
        if (actor.yields || actor.crosses) && scripted > 0.1 {
            let must_brake = (actor.yields.then_some(ego))
                .into_iter()
                .chain(others)
                .any(|other| self.is_closing_on(actor, other, scripted));
            let change = if must_brake { -DECELERATION } else { ACCELERATION };
            self.rate = (self.rate + change * dt / scripted).clamp(0.0, 1.0);
        }
        self.time += self.rate * dt;
    }

    fn is_closing_on(&self, actor: &Actor, other: &Body, scripted_speed: f64) -> bool {
        let Some(body) = self.body(actor) else { return false };
        let speed = body.velocity.norm();
        let ahead = body.world_from_body.inv_mul(&other.world_from_body).translation;
        let other_speed = body.world_from_body.inverse_transform_vector(&other.velocity).x;
        let braking =
            (speed * speed - other_speed * other_speed.abs()).max(0.0) / (2.0 * DECELERATION);
        let reach = braking + speed * HEADWAY + STOP_GAP;
        if ahead.x <= 0.5 * body.length || ahead.x > reach + body.length + other.length {
            return false;
        }
        (1..=reach.ceil() as u32).any(|metres| {
            let later = actor.body_at(self.time + f64::from(metres) / scripted_speed);
            later.is_some_and(|later| gap(&later, other) < 0.2)
        })
    }
}
