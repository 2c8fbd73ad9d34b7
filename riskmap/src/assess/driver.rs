//! The vehicle's own future, which is no more certain than anyone else's.

use crate::ego::Ego;
use crate::error::{Error, require};
use crate::math::*;
use crate::prediction::Spread;

/// How far a driven vehicle strays from its expected path, and how soon a danger is answered.
///
/// The default spreads are fitted to recorded drives. The reaction is an assumption, since those
/// drives hold no collision.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct DriverConfig {
    /// Along the path.
    pub along: Spread,
    /// Across it, when going straight.
    pub across: Spread,
    /// Further metres across it after 1 s, for each m/s² of turning; 0 to 100. Default 0.3.
    pub std_per_turning: f64,
    /// The median time until someone brakes for a danger, s; 0.01 to 1,000. One in ten takes 1.7
    /// times as long. Default 1.
    pub reaction_time: f64,
    /// How hard they then brake, m/s²; 0.01 to 1,000. Default 8.
    pub deceleration: f64,
}

impl Default for DriverConfig {
    fn default() -> Self {
        Self {
            along: Spread::new(0.02, 0.56, 0.0, 0.7),
            across: Spread::new(0.0, 0.07, 0.0, 1.0),
            std_per_turning: 0.3,
            reaction_time: 1.0,
            deceleration: 8.0,
        }
    }
}

impl DriverConfig {
    /// The spreads of `ego` along and across its path.
    pub(super) fn spreads(&self, ego: &Ego) -> [Spread; 2] {
        let mut across = self.across;
        across.moving_std += self.std_per_turning * saturate(ego.speed * ego.yaw_rate).abs();
        [self.along, across]
    }

    /// The chance that a contact `time` seconds away is not averted by braking from `speed`.
    pub(super) fn too_late(&self, time: f64, speed: f64) -> f64 {
        // Stopping takes as much room as going on for half its time would.
        let spare = (time - 0.5 * speed / self.deceleration).max(0.0);
        // Reaction times are taken to be log-logistic, with a long tail.
        1.0 / (1.0 + (spare / self.reaction_time).powi(4))
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.along.validate("driver.along")?;
        self.across.validate("driver.across")?;
        let turning = self.std_per_turning;
        require(
            (0.0..=100.0).contains(&turning),
            "driver.std_per_turning",
            turning,
            "from 0 to 100",
        )?;
        for (name, value) in [
            ("driver.reaction_time", self.reaction_time),
            ("driver.deceleration", self.deceleration),
        ] {
            require((0.01..=1e3).contains(&value), name, value, "from 0.01 to 1000")?;
        }
        Ok(())
    }
}

setters!(DriverConfig {
    with_along(along: Spread),
    with_across(across: Spread),
    with_std_per_turning(std_per_turning: f64),
    with_reaction_time(reaction_time: f64),
    with_deceleration(deceleration: f64),
});
